//! The managed objects of OML, and their states (TS 52.021 6).

mod attributes;

pub(crate) use attributes::{Attributes, Slot};

use crate::elements::Elements;
use crate::io::Outbox;
use crate::oml::{self, Header, Message, cause, kind, tag};
use gsm_types::{Arfcn, Timeslot};
use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

/// As many as a cell of layer 1 has.
const MOST_CARRIERS: usize = 8;
const RSL_PORT: u16 = 3003;
const NONE: u8 = 0xff;

const DISABLED: u8 = 1;
const ENABLED: u8 = 2;
const LOCKED: u8 = 1;
const UNLOCKED: u8 = 2;
const SHUTTING_DOWN: u8 = 3;
const OFF_LINE: u8 = 3;
const DEPENDENCY: u8 = 5;
const NOT_INSTALLED: u8 = 7;
const AVAILABLE: u8 = 0xff;

/// They are announced in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Object {
    SiteManager,
    /// ip.access's GPRS cell. A BSC turns to it only if it wants GPRS, and then before it asks for the
    /// BTS's features.
    PacketCell,
    Bts,
    Carrier(u8),
    Transceiver(u8),
    Channel(u8, Timeslot),
}

impl Object {
    fn header(self, kind: u8) -> Header {
        let (class, instance) = match self {
            Self::SiteManager => (0, [NONE; 3]),
            Self::PacketCell => (0xf1, [0, 0, NONE]),
            Self::Bts => (1, [0, NONE, NONE]),
            Self::Carrier(n) => (2, [0, n, NONE]),
            Self::Transceiver(n) => (4, [0, n, NONE]),
            Self::Channel(n, timeslot) => (3, [0, n, timeslot.get()]),
        };
        Header { manufacturer: false, kind, class, instance }
    }

    fn of(header: Header) -> Result<Self, Refusal> {
        let [bts, n, timeslot] = header.instance;
        Ok(match header.class {
            _ if ![0, NONE].contains(&bts) => {
                return Err(Refusal::new(cause::BTS_NUMBER, "no such BTS exists"));
            }
            0 => Self::SiteManager,
            1 => Self::Bts,
            2 => Self::Carrier(n),
            3 => Self::Channel(
                n,
                Timeslot::new(timeslot).map_err(|error| Refusal::new(cause::INSTANCE, error))?,
            ),
            4 => Self::Transceiver(n),
            // The NSE and its NS-VCs are never announced.
            0xf0..=0xf2 => Self::PacketCell,
            _ => return Err(Refusal::new(cause::CLASS, "its object class is unknown")),
        })
    }
}

/// A NACK's cause, and the same in words.
struct Refusal(u8, String);

impl Refusal {
    fn new(cause: u8, words: impl ToString) -> Self {
        Self(cause, words.to_string())
    }
}

#[derive(Debug, Default)]
struct Managed {
    attributes: Elements,
    started: bool,
    /// `None` until the BSC has said. It is then reported as locked.
    unlocked: Option<bool>,
    /// The state that the BSC was last told.
    reported: Option<Elements>,
}

/// What a request means for the rest of the site.
pub(crate) enum Effect {
    Attributes(Attributes),
    Timeslot(usize, Timeslot, Slot),
    ConnectRsl { transceiver: usize, address: Option<Ipv4Addr>, port: u16, stream: u8 },
}

#[derive(Debug)]
pub(crate) struct Objects {
    all: BTreeMap<Object, Managed>,
    /// The transceivers whose RSL is up.
    linked: BTreeSet<usize>,
    wants_packets: bool,
    answers: Vec<Message>,
    refusal: Option<String>,
}

impl Objects {
    pub fn new() -> Self {
        let (all, linked, answers) = Default::default();
        let mut objects = Self { all, linked, wants_packets: false, answers, refusal: None };
        objects.install([Object::SiteManager, Object::PacketCell, Object::Bts, Object::Carrier(0)]);
        objects.install_transceiver(0);
        objects
    }

    fn install(&mut self, objects: impl IntoIterator<Item = Object>) {
        for object in objects {
            self.all.entry(object).or_default();
        }
    }

    /// Nothing tells a BTS how many carriers the BSC has for it. So one more is offered than it has set up.
    fn install_transceiver(&mut self, n: u8) {
        self.install([Object::Transceiver(n)]);
        self.install(Timeslot::ALL.map(|timeslot| Object::Channel(n, timeslot)));
        self.install((usize::from(n) + 1 < MOST_CARRIERS).then_some(Object::Carrier(n + 1)));
    }

    /// True if that is news.
    pub fn link_is_up(&mut self, transceiver: usize) -> bool {
        self.linked.insert(transceiver)
    }

    /// Why the last request that was refused was.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    /// The answers so far, and then a report of each state that has changed.
    pub fn take_messages(&mut self) -> Vec<Message> {
        let mut messages = std::mem::take(&mut self.answers);
        let states: Vec<_> = self.all.keys().map(|&object| self.state(object)).collect();
        for ((object, managed), state) in self.all.iter_mut().zip(states) {
            let report = |kind, attributes| Message { header: object.header(kind), attributes };
            let old = managed.reported.replace(state.clone());
            messages.extend(old.is_none().then(|| report(kind::SOFTWARE_ACTIVATED, Elements::default())));
            messages.extend((old.as_ref() != Some(&state)).then(|| report(kind::STATE_CHANGED, state)));
        }
        messages
    }

    fn availability(&self, object: Object) -> u8 {
        let started = self.all.get(&object).is_some_and(|managed| managed.started);
        match object {
            Object::PacketCell if self.wants_packets => NOT_INSTALLED,
            Object::Channel(n, _) if self.availability(Object::Transceiver(n)) != AVAILABLE => DEPENDENCY,
            Object::Transceiver(n) if !self.linked.contains(&n.into()) => OFF_LINE,
            _ if started => AVAILABLE,
            _ => OFF_LINE,
        }
    }

    fn state(&self, object: Object) -> Elements {
        let (mut state, availability) = (Elements::default(), self.availability(object));
        state.push(tag::OPERATIONAL_STATE, &[if availability == AVAILABLE { ENABLED } else { DISABLED }]);
        state.push(tag::AVAILABILITY, &[availability]);
        let unlocked = self.all[&object].unlocked == Some(true);
        state.push(tag::ADMINISTRATIVE_STATE, &[if unlocked { UNLOCKED } else { LOCKED }]);
        state
    }

    /// Answers a request with its ACK or its NACK.
    pub fn obey(&mut self, octets: &[u8], out: &mut Outbox) -> Option<Effect> {
        let Some((header, attributes)) = Header::decode(octets) else {
            out.count_dropped("an OML message", crate::Malformed::Header);
            return None;
        };
        let done = Elements::decode(attributes, oml::shape)
            .map_err(|error| Refusal::new(cause::STRUCTURE, error))
            .and_then(|attributes| self.perform(header, attributes));
        let (step, attributes, effect) = match done {
            Ok((attributes, effect)) => (1, attributes, effect),
            Err(Refusal(cause, words)) => {
                out.count_dropped(format_args!("OML message {:#04x}", header.kind), &words);
                let mut attributes = Elements::default();
                attributes.push(tag::NACK_CAUSE, &[cause]);
                self.refusal = Some(format!("its OML message {:#04x} was refused: {words}", header.kind));
                (2, attributes, None)
            }
        };
        self.answers
            .push(Message { header: Header { kind: header.kind.wrapping_add(step), ..header }, attributes });
        effect
    }

    /// Gives the attributes of the ACK.
    fn perform(&mut self, header: Header, given: Elements) -> Result<(Elements, Option<Effect>), Refusal> {
        let object = Object::of(header)?;
        if let Object::Transceiver(n) | Object::Channel(n, _) = object
            && self.all.contains_key(&Object::Carrier(n))
        {
            self.install_transceiver(n);
        }
        let managed = self
            .all
            .get_mut(&object)
            .ok_or(Refusal::new(cause::TRANSCEIVER_NUMBER, "no such carrier exists"))?;
        self.wants_packets |= object == Object::PacketCell;
        let mut effect = None;
        match (header.manufacturer, header.kind, object) {
            (false, kind::GET_ATTRIBUTES, _) => return Ok((self.describe(object, &given)?, None)),
            (false, kind::OPSTART, _) => managed.started = true,
            (false, kind::CHANGE_ADMINISTRATIVE_STATE, _) => {
                let state = given.octet(tag::ADMINISTRATIVE_STATE);
                let state = state.filter(|state| (LOCKED..=SHUTTING_DOWN).contains(state));
                managed.unlocked =
                    Some(state.ok_or(Refusal::new(cause::RANGE, "it names no state"))? == UNLOCKED);
            }
            (false, kind::SET_BTS_ATTRIBUTES, Object::Bts)
            | (false, kind::SET_CARRIER_ATTRIBUTES, Object::Carrier(_))
            | (false, kind::SET_CHANNEL_ATTRIBUTES, Object::Channel(..)) => {
                effect = self.set(object, &given)?
            }
            // A NACK would make the BSC hang up. The object is reported as not installed instead.
            (true, kind::SET_PACKET_ATTRIBUTES, Object::PacketCell) => {}
            (true, kind::RSL_CONNECT, Object::Transceiver(n) | Object::Carrier(n)) => {
                effect = Some(Effect::ConnectRsl {
                    transceiver: n.into(),
                    address: given
                        .array(tag::RSL_ADDRESS)
                        .map(Ipv4Addr::from)
                        .filter(|it| !it.is_unspecified()),
                    port: given.word(tag::RSL_PORT).unwrap_or(RSL_PORT),
                    stream: given.octet(tag::RSL_STREAM).unwrap_or(0),
                });
            }
            _ => return Err(Refusal::new(cause::MESSAGE_TYPE, "its type is unknown or not supported")),
        }
        Ok((given, effect))
    }

    fn set(&mut self, object: Object, given: &Elements) -> Result<Option<Effect>, Refusal> {
        if given.get(tag::STARTING_TIME).is_some() {
            return Err(Refusal::new(cause::UNSUPPORTED, "a starting time is not supported"));
        }
        let mut merged = self.all[&object].attributes.clone();
        merged.merge(given);
        let effect = match object {
            Object::Channel(n, timeslot) => Some(Effect::Timeslot(
                n.into(),
                timeslot,
                Slot::read(&merged, n == 0 && timeslot.get() == 0)?,
            )),
            Object::Carrier(n) => {
                attributes::arfcns(&merged, tag::ARFCN_LIST)?;
                self.install_transceiver(n);
                None
            }
            _ => Some(Effect::Attributes(Attributes::read(&merged)?)),
        };
        self.all.entry(object).or_default().attributes = merged;
        Ok(effect)
    }

    fn describe(&self, object: Object, request: &Elements) -> Result<Elements, Refusal> {
        let mut known = self.all[&object].attributes.clone();
        known.merge(&self.state(object));
        known.merge(&attributes::software());
        // A BSC that wants GPRS refuses a BTS whose list lacks it, and takes one that gives no list.
        if object == Object::Bts && !self.wants_packets {
            known.merge(&attributes::features());
        }
        let asked = request.get(tag::REQUIRED_ATTRIBUTES);
        Ok(attributes::response(&known, asked.ok_or(Refusal::new(cause::STRUCTURE, "it asks for nothing"))?))
    }

    /// Whether the BSC has locked a transceiver's carrier.
    pub fn is_locked(&self, transceiver: usize) -> bool {
        let carrier = self.all.get(&Object::Carrier(transceiver as u8));
        carrier.is_none_or(|carrier| carrier.unlocked != Some(true))
    }

    /// Why the beacon may not be sent, if it may not. As with osmo-bts, the objects above the carrier need no start.
    pub fn readiness(&self) -> Result<(), &'static str> {
        let is_started = |object| self.all[&object].started;
        if self.all[&Object::Bts].unlocked == Some(false) {
            Err("the BSC has locked the BTS")
        } else if !self.linked.contains(&0) {
            Err("the BSC has not set up RSL")
        } else if self.is_locked(0) {
            Err("the BSC has locked the carrier")
        } else if !is_started(Object::Carrier(0)) || !is_started(Object::Channel(0, Timeslot::default())) {
            Err("the BSC has not started the carrier")
        } else {
            Ok(())
        }
    }

    /// Each transceiver's carrier, and then those that timeslots only hop to.
    pub fn carriers(&self) -> Result<Vec<Arfcn>, String> {
        let named = |object, tag| {
            self.all
                .get(&object)
                .and_then(|it| attributes::arfcns(&it.attributes, tag).ok())
                .unwrap_or_default()
        };
        let mut carriers = named(Object::Bts, tag::BCCH_ARFCN);
        for n in carriers.len() as u8..MOST_CARRIERS as u8 {
            match named(Object::Carrier(n), tag::ARFCN_LIST).first() {
                Some(&arfcn) if !carriers.contains(&arfcn) => carriers.push(arfcn),
                // A transceiver with another's carrier stays silent, and its channels are refused.
                _ => break,
            }
        }
        let hopping = self.all.iter().filter(|(_, managed)| managed.attributes.get(tag::HSN).is_some());
        let hopped: BTreeSet<_> = hopping.flat_map(|(&object, _)| named(object, tag::ARFCN_LIST)).collect();
        let further: Vec<_> = hopped.into_iter().filter(|arfcn| !carriers.contains(arfcn)).collect();
        match carriers.len() + further.len() {
            1..=MOST_CARRIERS => Ok([carriers, further].concat()),
            count => Err(format!("the BSC names {count} carriers, and a cell has 1 to {MOST_CARRIERS}")),
        }
    }
}
