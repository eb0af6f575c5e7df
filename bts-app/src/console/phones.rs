//! Each phone of the file, and each other that has been heard: how far it has come, and what it shows.

use super::Air;
use crate::Record;
use crate::config::Config;
use crate::ladder::Entry;
use crate::record::Told;
use gsm_types::{Arfcn, Direction, Imsi};
use l3_call::{Event, Refusal};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::time::Duration;

/// Phones that the file does not have. The one that was heard longest ago makes way.
const MOST_OTHERS: usize = 500;
/// A registration that has stayed at one step for this long has failed.
const STUCK: Duration = Duration::from_secs(8);

/// A phone's name in the file, or else its IMSI.
pub(super) fn name_of(config: &Config, imsi: Imsi) -> String {
    config.name_of(imsi).map_or_else(|| imsi.to_string(), str::to_owned)
}

pub(super) fn cell_of(config: &Config, arfcn: Arfcn) -> Option<&str> {
    config
        .cells
        .iter()
        .find(|cell| cell.arfcn == arfcn || cell.carriers.contains(&arfcn))
        .map(|cell| cell.name.as_str())
}

const UPDATE: &str = "location update";
const AUTHENTICATION: &str = "authentication";
const CIPHERING: &str = "ciphering";

#[derive(Debug, Clone, PartialEq, Eq, Default)]
enum Registration {
    #[default]
    Unheard,
    /// At this step.
    Trying(&'static str),
    /// At this step, for this reason.
    Failed(&'static str, String),
    Registered,
    Detached,
}

#[derive(Debug, Clone, Default)]
struct Phone {
    /// Its place in the file, as [`Config::phone_name`] counts.
    index: Option<usize>,
    registration: Registration,
    heard: Duration,
    cell: Option<String>,
    screen: Screen,
}

/// What a simulated phone shows its user.
#[derive(Debug, Clone, Default)]
struct Screen {
    activity: Option<&'static str>,
    call: Value,
    news: Option<String>,
    text: Value,
}

impl Screen {
    fn show(&mut self, told: &Told<'_>) {
        match told.event {
            "connected" | "listening" => {
                (self.activity, self.call) = (Some("listening"), told.fields["reference"].clone())
            }
            "pre-empted" => self.activity = Some("listening"),
            "talking" | "ringing" | "alerting" | "answered" => self.activity = Some(told.event),
            "ended" => (self.activity, self.call) = (None, Value::Null),
            "text" => self.text = told.fields["text"].clone(),
            _ => {}
        }
        self.news = Some(told.words.clone()).filter(|_| told.event != "text");
    }
}

#[derive(Debug, Clone)]
pub(super) struct Phones {
    known: BTreeMap<Imsi, Phone>,
    most: usize,
}

impl Phones {
    pub(super) fn new(config: &Config) -> Self {
        let imsis = config.subscribers().map(|holder| holder.imsi);
        let known: BTreeMap<_, _> = imsis
            .enumerate()
            .map(|(index, imsi)| (imsi, Phone { index: Some(index), ..Phone::default() }))
            .collect();
        Self { most: known.len() + MOST_OTHERS, known }
    }

    fn phone(&mut self, imsi: Imsi, time: Duration) -> &mut Phone {
        if self.known.len() >= self.most && !self.known.contains_key(&imsi) {
            let others = self.known.iter().filter(|(_, phone)| phone.index.is_none());
            let oldest = others.min_by_key(|(_, phone)| phone.heard).map(|(&imsi, _)| imsi);
            oldest.map(|imsi| self.known.remove(&imsi));
        }
        let phone = self.known.entry(imsi).or_default();
        phone.heard = time;
        phone
    }

    /// The messages show the steps whichever core network is at work.
    pub(super) fn observe_message(&mut self, config: &Config, entry: &Entry) {
        use Registration::{Detached, Failed, Registered, Trying, Unheard};
        let Some(imsi) = entry.imsi.filter(|_| !entry.routine) else { return };
        let phone = self.phone(imsi, entry.time);
        if entry.direction == Direction::Uplink {
            phone.cell = cell_of(config, entry.arfcn).map(str::to_owned);
        }
        phone.registration = match (entry.name.as_str(), &phone.registration) {
            // A request with a TMSI that we do not know has no phone yet.
            ("LOCATION UPDATING REQUEST", _) | ("IDENTITY RESPONSE", Unheard | Failed(..) | Detached) => {
                Trying(UPDATE)
            }
            ("AUTHENTICATION REQUEST", Trying(_)) => Trying(AUTHENTICATION),
            ("CIPHERING MODE COMMAND", Trying(_)) => Trying(CIPHERING),
            ("AUTHENTICATION FAILURE", Trying(_)) => {
                Failed(AUTHENTICATION, "its SIM refused the challenge".into())
            }
            ("AUTHENTICATION REJECT", Trying(_)) => Failed(AUTHENTICATION, Refusal::WrongKey.to_string()),
            ("LOCATION UPDATING REJECT", &Trying(step)) => {
                Failed(step, format!("it was rejected: {}", entry.fields))
            }
            ("LOCATION UPDATING ACCEPT", _) => Registered,
            ("IMSI DETACH INDICATION", _) => Detached,
            _ => return,
        };
    }

    pub(super) fn observe_event(
        &mut self,
        config: &Config,
        time: Duration,
        record: &Record,
        told: &Told<'_>,
    ) {
        let (imsi, registration) = match *record {
            Record::Phone(index, _) => {
                let Some(phone) = self.known.get_mut(&config.phones[index].imsi) else { return };
                if told.event == "cell" {
                    phone.cell = told.fields["name"].as_str().map(str::to_owned);
                }
                return phone.screen.show(told);
            }
            Record::Network(Event::Registered(imsi)) => (imsi, Registration::Registered),
            Record::Network(Event::Detached(imsi)) => (imsi, Registration::Detached),
            Record::Network(Event::Refused(Some(imsi), reason)) => {
                let step = match reason {
                    Refusal::UnknownSubscriber => UPDATE,
                    Refusal::WrongKey | Refusal::StoreFailed => AUTHENTICATION,
                    Refusal::CipherUnsupported => CIPHERING,
                    _ => return,
                };
                (imsi, Registration::Failed(step, reason.to_string()))
            }
            _ => return,
        };
        self.phone(imsi, time).registration = registration;
    }

    pub(super) fn registered(&self) -> usize {
        self.known.values().filter(|phone| phone.registration == Registration::Registered).count()
    }

    /// Those of the file in its order, and then the others.
    pub(super) fn json(&self, config: &Config, air: Air, now: Duration) -> Vec<Value> {
        let mut all: Vec<_> = self.known.iter().collect();
        all.sort_by_key(|(_, phone)| phone.index.unwrap_or(usize::MAX));
        all.into_iter().map(|(&imsi, phone)| phone.json(config, air, imsi, now)).collect()
    }
}

impl Phone {
    fn json(&self, config: &Config, air: Air, imsi: Imsi, now: Duration) -> Value {
        let (state, step, reason) = match &self.registration {
            Registration::Unheard => ("unheard", None, None),
            Registration::Trying(step) if now.saturating_sub(self.heard) > STUCK => {
                ("failed", Some(step), Some("it has not been heard since"))
            }
            Registration::Trying(step) => ("registering", Some(step), None),
            Registration::Failed(step, reason) => ("failed", Some(step), Some(reason.as_str())),
            Registration::Registered => ("registered", None, None),
            Registration::Detached => ("detached", None, None),
        };
        let simulated =
            self.index.and_then(|index| config.phones.get(index)).filter(|_| air == Air::Simulated);
        let Screen { activity, call, news, text } = &self.screen;
        let handset = simulated.map(|phone| {
            json!({
                "number": phone.number,
                "groups": phone.groups.iter().map(ToString::to_string).collect::<Vec<_>>(),
                "activity": activity.unwrap_or("idle"),
                "call": call,
                "news": news,
                "text": text,
            })
        });
        json!({
            "name": name_of(config, imsi),
            "imsi": imsi.to_string(),
            "cell": self.cell,
            "registration": { "state": state, "step": step, "reason": reason },
            "simulated": handset,
        })
    }
}
