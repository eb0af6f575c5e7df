//! What a running network and its phones report, and how that is told to people and to scripts.

mod abis;
mod cluster;
mod dispatch;
mod group;
mod transceiver;

pub(crate) use self::abis::carriers;

use crate::config::Config;
use crate::gsmtap::Packet;
use gsm_types::Imsi;
use l3_call::message::Number;
use serde_json::{Value, json};
use std::time::Duration;

/// One thing that happened. A phone is named by its place, as [`Config::phone_name`] counts.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[expect(
    clippy::large_enum_variant,
    reason = "sound is the commonest record, and a box would allocate for each"
)]
pub enum Record {
    /// An event of the network.
    Network(l3_call::Event),
    /// How far phones have come towards registering, each time that changes.
    Funnel(crate::Funnel),
    /// Whether no call, connection or channel is left anywhere, within a second of each change.
    Idle(bool),
    /// An event of the transceiver, which then stands in the network's place.
    Transceiver(crate::transceiver::Event),
    /// An event of this cell, under another BSC.
    Abis(usize, ::abis::Event),
    /// A block at a cell.
    Packet(Packet),
    /// The name of a message that the operator had dropped.
    Dropped(&'static str),
    /// An event of a phone.
    Phone(usize, mobile::Event),
    /// What the air noticed of an outside phone.
    Outside(usize, crate::outside::Event),
    /// The next 20 ms of a phone's loudspeaker.
    Sound(usize, [i16; speech::FRAME_SAMPLES]),
    /// A speech frame at a phone's layer 1.
    Speech(usize, mobile::TimedSpeech),
}

/// An event as a user sees it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Told<'a> {
    pub(crate) who: &'a str,
    pub(crate) event: &'static str,
    pub(crate) fields: Value,
    /// What `who` did, in plain words.
    pub(crate) words: String,
}

impl Record {
    /// `None` unless it is an event.
    pub(crate) fn told<'a>(&self, config: &'a Config) -> Option<Told<'a>> {
        let (who, (event, fields, words)) = match self {
            Self::Network(event) => ("network", network_event(config.whole(), event)?),
            Self::Transceiver(event) => ("network", transceiver::event(event)?),
            Self::Phone(phone, event) => (config.phones[*phone].name.as_str(), phone_event(config, event)),
            Self::Dropped(name) => {
                ("network", ("message-dropped", json!({ "message": name }), format!("drops {name}")))
            }
            Self::Abis(cell, event) => ("network", self::abis::event(&config.cells[*cell].name, event)?),
            Self::Outside(phone, event) => (config.phone_name(*phone), outside_event(*event)),
            _ => return None,
        };
        Some(Told { who, event, fields, words })
    }
}

impl Told<'_> {
    /// Its line of `events.jsonl`, without the line's end.
    pub(crate) fn json(&self, time: Duration) -> String {
        format!("{{{}}}", self.members(time))
    }

    /// The same with its `words`, for the console.
    pub(crate) fn json_with_words(&self, time: Duration) -> String {
        format!("{{{},\"words\":{}}}", self.members(time), json!(self.words))
    }

    fn members(&self, time: Duration) -> String {
        let fields =
            self.fields.as_object().into_iter().flatten().map(|(key, value)| format!(",\"{key}\":{value}"));
        let (seconds, who, fields) = (time.as_secs_f64(), json!(self.who), fields.collect::<String>());
        format!("\"t\":{seconds:.4},\"who\":{who},\"event\":\"{}\"{fields}", self.event)
    }

    /// Its line of a timeline.
    pub(crate) fn line(&self, time: Duration) -> String {
        format!("{:8.2} s  {:<10} {}", time.as_secs_f64(), self.who, self.words)
    }
}

type Telling = (&'static str, Value, String);

fn digits(number: Option<Number>) -> Option<String> {
    number.map(|number| number.to_string())
}

fn party(number: Option<Number>) -> String {
    digits(number).unwrap_or_else(|| "an unknown number".into())
}

fn phone_event(config: &Config, event: &mobile::Event) -> Telling {
    use mobile::Event::*;
    let octets = |octets: &[u8], words: &str| {
        let hex = hex::encode(octets);
        (json!({ "hex": hex }), format!("{words} {hex}"))
    };
    let (fields, words) = match event {
        Attached => (json!({}), "is attached".into()),
        Cell(cgi) => {
            let cell = config.cells.iter().find(|cell| (cell.lac, cell.id) == (cgi.lai.lac, cgi.cell));
            let name = cell.map_or_else(|| format!("{}-{}", cgi.lai.lac, cgi.cell), |cell| cell.name.clone());
            (json!({ "name": name }), format!("is in cell {name}"))
        }
        Rejected { cause } => (json!({ "cause": cause }), format!("is rejected with cause {cause}")),
        Connected { reference } => {
            (json!({ "reference": reference.to_string() }), format!("is connected to call {reference}"))
        }
        Listening { reference } => {
            (json!({ "reference": reference.to_string() }), format!("listens to call {reference}"))
        }
        Talking => (json!({}), "talks".into()),
        Denied => (json!({}), "is denied the uplink".into()),
        PreEmpted => (json!({}), "loses the uplink".into()),
        Ended => (json!({}), "is out of the call".into()),
        Emergency { reference, on } => (
            json!({ "on": on, "reference": reference.to_string() }),
            format!("sees emergency mode {} in call {reference}", if *on { "set" } else { "reset" }),
        ),
        Data(data) => octets(data.octets(), "receives the data"),
        Confirmed(data) => octets(data.octets(), "has a confirmation of the data"),
        TalkerInfo(info) => octets(info, "is told that the talker is"),
        AcknowledgementDue { reference } => {
            (json!({ "reference": reference.to_string() }), format!("must acknowledge call {reference}"))
        }
        Ringing { from } => (json!({ "from": digits(*from) }), format!("rings: {} calls", party(*from))),
        Alerting => (json!({}), "hears the ringing tone".into()),
        Answered => (json!({}), "is in an answered call".into()),
        Held { on } => (json!({ "on": on }), format!("{} the call", if *on { "holds" } else { "retrieves" })),
        Cleared { cause } => (json!({ "cause": cause }), format!("is out of the call, with cause {cause}")),
        Text { from, text } => (
            json!({ "from": digits(*from), "text": text }),
            format!("has a text from {}: {text:?}", party(*from)),
        ),
        TextSent => (json!({}), "has sent its text".into()),
        other => (json!({}), other.name().into()),
    };
    (event.name(), fields, words)
}

fn outside_event(event: crate::outside::Event) -> Telling {
    use crate::outside::Event::*;
    match event {
        Tuned => ("tuned", json!({}), "has tuned in".into()),
        Silent => ("silent", json!({}), "has stopped answering".into()),
        Dropped { malformed, mistimed } => (
            "dropped",
            json!({ "malformed": malformed, "mistimed": mistimed }),
            format!("has had datagrams dropped: {malformed} malformed and {mistimed} out of time so far"),
        ),
    }
}

fn network_event(config: &Config, event: &l3_call::Event) -> Option<Telling> {
    use l3_call::Event::*;
    let name = |imsi: Imsi| config.name_of(imsi).map_or_else(|| format!("IMSI {imsi}"), str::to_owned);
    let text = |imsi: Option<Imsi>| imsi.map(|imsi| imsi.to_string());
    Some(match *event {
        Registered(imsi) => {
            ("registered", json!({ "imsi": imsi.to_string() }), format!("registers {}", name(imsi)))
        }
        Detached(imsi) => {
            ("detached", json!({ "imsi": imsi.to_string() }), format!("sees {} switch off", name(imsi)))
        }
        Refused(imsi, reason) => (
            "refused",
            json!({ "imsi": text(imsi), "reason": reason.to_string() }),
            format!("refuses {}: {reason}", imsi.map_or("a phone".into(), name)),
        ),
        EmergencyCallRefused(imsi) => (
            "emergency-call-refused",
            json!({ "imsi": text(imsi) }),
            format!(
                "refuses an EMERGENCY CALL of {}: it cannot put one through",
                imsi.map_or("a phone".into(), name)
            ),
        ),
        OrdinaryCallEnded(call) => {
            let seconds = call.answered.map(|answered| call.ended.saturating_sub(answered));
            (
                "call-record",
                json!({ "from": digits(call.from), "to": call.to.to_string(), "seconds": seconds, "cause": call.cause.0 }),
                format!(
                    "ends the call from {} to {}, with cause {}",
                    party(call.from),
                    call.to,
                    call.cause.0
                ),
            )
        }
        TextTaken { from, to } => (
            "text-taken",
            json!({ "imsi": from.to_string(), "to": to.to_string() }),
            format!("takes a short message from {} for {to}", name(from)),
        ),
        TextDelivered(imsi) => (
            "text-delivered",
            json!({ "imsi": imsi.to_string() }),
            format!("delivers a short message to {}", name(imsi)),
        ),
        TextGivenUp(imsi) => (
            "text-given-up",
            json!({ "imsi": imsi.to_string() }),
            format!("gives up a short message for {}", name(imsi)),
        ),
        CallStarted { reference, caller, cipher } => (
            "call-started",
            json!({ "reference": reference.to_string(), "imsi": text(caller), "cipher": cipher.map_or("none".into(), |cipher| cipher.to_string()) }),
            format!(
                "opens call {reference}{}, {}",
                caller.map(|imsi| format!(" for {}", name(imsi))).unwrap_or_default(),
                cipher.map_or("not ciphered".into(), |cipher| format!("ciphered with {cipher}"))
            ),
        ),
        Talker(reference, imsi) => (
            "talker",
            json!({ "reference": reference.to_string(), "imsi": imsi.to_string() }),
            format!("gives the uplink of call {reference} to {}", name(imsi)),
        ),
        TalkerLost(reference) => (
            "talker-lost",
            json!({ "reference": reference.to_string() }),
            format!("has lost the talker of call {reference}"),
        ),
        UplinkFree(reference) => (
            "uplink-free",
            json!({ "reference": reference.to_string() }),
            format!("frees the uplink of call {reference}"),
        ),
        CallEnded(reference, cause) => (
            "call-ended",
            json!({ "reference": reference.to_string(), "reason": cause.to_string() }),
            format!("ends call {reference}: {cause}"),
        ),
        Dispatcher(reference, number, event) => return dispatch::network_event(reference, number, event),
        ref other => {
            return group::network_event(config, other, name)
                .or_else(|| cluster::network_event(config, other, name));
        }
    })
}
