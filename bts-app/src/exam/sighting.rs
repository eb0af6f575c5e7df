//! What an expectation can be about, and whether it is the thing sought.

use super::ears::Source;
use crate::config::{Config, Sought};
use crate::ladder::Entry;
use crate::record::Told;
use serde_json::Value;

pub(super) enum Sighting<'a> {
    Event(&'a Told<'a>),
    Message(&'a Entry),
    /// 20 ms that are not silent.
    Sound(Source),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Likeness {
    Same,
    /// It has the name that is sought, but differs otherwise.
    Near,
    Unlike,
}

impl Sighting<'_> {
    pub(super) fn compare(&self, sought: &Sought, config: &Config) -> Likeness {
        let same = match (self, sought) {
            (Self::Event(told), Sought::Event { phone, name, with })
                if told.event == *name && told.who == phone.map_or("network", |it| config.phone_name(it)) =>
            {
                with.iter().all(|(field, wanted)| has_value(&told.fields[field], wanted, *field == "text"))
            }
            (Self::Message(entry), Sought::Message { kind, phone, containing })
                if kind.covers(&entry.name, entry.direction) =>
            {
                // An access burst names nobody, so it may be any phone's.
                phone.zip(entry.imsi).is_none_or(|(phone, imsi)| config.subscriber(phone).imsi == imsi)
                    && containing
                        .iter()
                        .all(|words| entry.fields.to_lowercase().contains(&words.to_lowercase()))
            }
            (Self::Sound(Source::Phone(own)), Sought::Event { phone: Some(phone), name: "sound", .. })
                if own == phone =>
            {
                true
            }
            (Self::Sound(Source::Uplink(..)), Sought::Event { name: "speech", .. }) => true,
            _ => return Likeness::Unlike,
        };
        if same { Likeness::Same } else { Likeness::Near }
    }

    pub(super) fn words(&self, config: &Config) -> String {
        match self {
            Self::Event(told) => format!("{} {}", told.who, told.words),
            Self::Message(entry) if entry.fields.is_empty() => entry.name.clone(),
            Self::Message(entry) => format!("{} ({})", entry.name, entry.fields),
            Self::Sound(source) => source.words(config),
        }
    }
}

/// A file may write a number or a flag with quotes or without. Letter case counts only if it is `exact`.
fn has_value(field: &Value, wanted: &str, exact: bool) -> bool {
    match field {
        Value::String(text) if exact => text == wanted,
        Value::String(text) => text.to_lowercase() == wanted.trim().to_lowercase(),
        other => serde_json::from_str::<Value>(&wanted.to_lowercase()).is_ok_and(|wanted| wanted == *other),
    }
}
