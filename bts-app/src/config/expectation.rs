//! What a scenario waits for, or forbids: the keys that `[[expect]]` and the steps of a `[[case]]` share.

use super::step::Scene;
use super::table::Value;
use super::value::{self, Choices};
use super::{Config, NormalForm, Parsed, Table, vocabulary};
use gsm_types::Direction;
use std::time::Duration;

pub(super) const KEYS: &[&str] =
    &["event", "phone", "with", "message", "direction", "containing", "count", "never", "ask", "finding"];

const DIRECTIONS: Choices<Direction> =
    Choices(&[("uplink", Direction::Uplink), ("downlink", Direction::Downlink)]);

const MAX_WORDS: usize = 1000;
const MAX_COUNT: u32 = 10_000;

/// Something that must happen within a time, or must not.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Expectation {
    pub sought: Sought,
    /// How often it must happen at least. 0 is that it must not happen at all.
    pub count: u32,
    pub within: Duration,
    /// How to ask a real phone's operator whether it happened.
    pub ask: Option<String>,
    /// What it means if the expectation is not met.
    pub finding: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Sought {
    Event {
        /// The phone that reports it, unless the network does.
        phone: Option<usize>,
        name: &'static str,
        /// Values that its fields must have.
        with: Vec<(&'static str, String)>,
    },
    Message {
        kind: MessageKind,
        /// Those that are known to be another phone's do not count.
        phone: Option<usize>,
        /// Words that its details must hold.
        containing: Option<String>,
    },
}

/// The messages of one name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MessageKind {
    pub(crate) name: &'static str,
    /// `None` is either way.
    pub(crate) direction: Option<Direction>,
}

impl MessageKind {
    pub(super) fn read(table: &Table) -> Parsed<Self> {
        Ok(Self {
            name: table.required("message", |value| one_of(value, "message", vocabulary::messages()))?,
            direction: table.optional("direction", |value| DIRECTIONS.read(value))?,
        })
    }

    pub(crate) fn covers(self, name: &str, direction: Direction) -> bool {
        self.name == name && self.direction.is_none_or(|own| own == direction)
    }

    pub(super) fn show(self, form: &mut NormalForm) {
        form.text("message", self.name);
        form.set_if_some("direction", self.direction.map(|direction| DIRECTIONS.word(direction)));
    }
}

/// A name that is mistyped is never seen, so a test that forbids it could not fail.
fn one_of(
    value: Value,
    what: &str,
    known: impl Iterator<Item = &'static str> + Clone,
) -> Parsed<&'static str> {
    let given = value::text(value)?;
    known.clone().find(|name| value::same_word(name, &given)).ok_or_else(|| {
        value.problem(format!("unknown {what} `{given}`")).help(super::names::suggest(&given, known))
    })
}

/// Words for people: a name, a question or a finding.
pub(super) fn words(value: Value) -> Parsed<String> {
    let words = Some(value::text(value)?).filter(|words| (1..=MAX_WORDS).contains(&words.chars().count()));
    words.ok_or_else(|| value.must_be(format!("1 to {MAX_WORDS} characters long")))
}

pub(super) fn count(table: &Table) -> Parsed<u32> {
    table.or("count", 1, |value| value::integer(value, 1..=MAX_COUNT))
}

/// Refuses any of `keys`, which do not go with `given`.
pub(super) fn refuse_beside(table: &Table, given: &str, keys: &[&'static str]) -> Parsed<()> {
    match keys.iter().find(|key| table.value(key).is_some()) {
        Some(key) => Err(table.problem(key, format!("`{key}` does not go with `{given}`"))),
        None => Ok(()),
    }
}

impl Expectation {
    pub(super) fn read(table: &Table, scene: &Scene, within: Duration) -> Parsed<Self> {
        let sought = match (table.value("event"), table.value("message")) {
            (Some(event), _) => Sought::event(table, scene, event)?,
            (None, Some(_)) => Sought::message(table, scene)?,
            (None, None) => {
                return Err(table.problem("event", "an expectation needs an `event` or a `message`"));
            }
        };
        let never = table.or("never", false, value::flag)?;
        if never {
            refuse_beside(table, "never", &["count"])?;
        }
        if sought.phone().is_none() && table.value("ask").is_some() {
            return Err(table.problem("ask", "nobody is asked about this, since the network sees it"));
        }
        Ok(Self {
            sought,
            count: if never { 0 } else { count(table)? },
            within,
            ask: table.optional("ask", words)?,
            finding: table.optional("finding", words)?,
        })
    }

    /// Leaves its time to the caller.
    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        match &self.sought {
            Sought::Event { phone, name, with } => {
                form.text("event", name);
                form.set_if_some("phone", phone.map(|phone| config.phone_name(phone)));
                with.iter().for_each(|(field, value)| form.text(&format!("with.{field}"), value));
            }
            Sought::Message { kind, phone, containing } => {
                kind.show(form);
                form.set_if_some("phone", phone.map(|phone| config.phone_name(phone)));
                form.set_if_some("containing", containing.as_deref());
            }
        }
        match self.count {
            0 => form.set("never", true),
            count => form.integer("count", count),
        }
        form.set_if_some("ask", self.ask.as_deref());
        form.set_if_some("finding", self.finding.as_deref());
    }
}

impl Sought {
    /// The phone that alone can tell of it.
    pub(crate) fn phone(&self) -> Option<usize> {
        if let Self::Event { phone, .. } = *self { phone } else { None }
    }

    fn event(table: &Table, scene: &Scene, event: Value) -> Parsed<Self> {
        refuse_beside(table, "event", &["message", "direction", "containing"])?;
        let name = one_of(event, "event", vocabulary::events())?;
        let fields = vocabulary::fields(name);
        let given = table.table("with", fields)?;
        let mut with = Vec::new();
        for &field in fields {
            with.extend(given.optional(field, value::verbatim)?.map(|value| (field, value)));
        }
        if vocabulary::is_of_phone(name) {
            return Ok(Self::Event { phone: Some(scene.names.find_or_only(table, "phone")?), name, with });
        }
        if let Some(phone) = table.optional("phone", |value| scene.names.find(value))? {
            if !fields.contains(&"imsi") || given.value("imsi").is_some() {
                let message =
                    format!("`phone` stands for the field `imsi`, which `{name}` lacks or has already");
                return Err(table.problem("phone", message));
            }
            with.push(("imsi", scene.subscriber(phone).imsi.to_string()));
            with.sort_by_key(|(field, _)| fields.iter().position(|known| known == field));
        }
        Ok(Self::Event { phone: None, name, with })
    }

    fn message(table: &Table, scene: &Scene) -> Parsed<Self> {
        refuse_beside(table, "message", &["with"])?;
        Ok(Self::Message {
            kind: MessageKind::read(table)?,
            phone: table.optional("phone", |value| scene.names.find(value))?,
            containing: table.optional("containing", words)?,
        })
    }
}
