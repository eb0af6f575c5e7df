//! One connection to the BSC, with the RSL links and all the state that hang on it.

use crate::cell::Cell;
use crate::io::{Event, Input, Outbox, Output, Socket};
use crate::ipa;
use crate::link::{Link, SILENCE};
use crate::objects::{Effect, Objects};
use crate::site::Settings;
use gsm_types::{Arfcn, Band, Direction, FrameTime, Frames};
use l3_rr::FramePlan;
use std::collections::{BTreeMap, VecDeque};

/// The BSC has named all its carriers once OML has been quiet for so long.
const SETTLING: Frames = Frames::from_millis(300);
/// The cell's standing is judged after each message that may change it, and otherwise this often.
const REVIEW: Frames = Frames::from_millis(100);

/// RSL messages that may wait for an RTP socket to be bound.
const MOST_HELD: usize = 4096;
const NO_ANSWER: &str = "does not answer";

/// What the BSC did that ended a session, in words that follow its name.
type Ended = String;

#[derive(Debug)]
pub(crate) struct Session {
    settings: Settings,
    oml: Link,
    /// By transceiver.
    rsl: BTreeMap<usize, Link>,
    /// RSL messages, each with its transceiver. None may overtake the one that opens a socket.
    held: VecDeque<(usize, Vec<u8>)>,
    objects: Objects,
    pub cell: Cell,
    on_air: bool,
    last_oml: Option<FrameTime>,
    next_review: FrameTime,
}

impl Session {
    pub fn new(now: FrameTime, settings: &Settings, out: &mut Outbox) -> Self {
        let socket = out.open(Output::Connect(settings.host.clone(), settings.port));
        Self {
            settings: settings.clone(),
            oml: Link::new(now, socket, settings.unit, 0, ipa::OML),
            rsl: BTreeMap::new(),
            held: VecDeque::new(),
            objects: Objects::new(),
            cell: Cell::new(settings),
            on_air: false,
            last_oml: None,
            next_review: now,
        }
    }

    pub fn retune(&mut self, settings: &Settings) {
        self.settings = settings.clone();
        self.cell.retune(settings);
    }

    pub fn close(mut self, out: &mut Outbox) {
        self.cell.release_all(out);
        out.rsl.clear();
        self.rsl.values().chain([&self.oml]).for_each(|link| out.order(link.socket, Output::Close));
    }

    pub fn handle(
        &mut self,
        now: FrameTime,
        socket: Socket,
        input: Input,
        out: &mut Outbox,
    ) -> Result<(), Ended> {
        if socket == self.oml.socket {
            self.handle_oml(now, input, out)?;
        } else if let Some((&transceiver, link)) = self.rsl.iter_mut().find(|(_, it)| it.socket == socket) {
            match input {
                Input::Connected { local, peer } => link.ends = Some((local, peer)),
                Input::Received(octets) => {
                    for message in link.receive(now, &octets, out) {
                        if self.held.len() < MOST_HELD {
                            self.held.push_back((transceiver, message));
                        } else {
                            out.count_dropped("an RSL message", "too many are waiting");
                        }
                    }
                    if link.identified && self.objects.link_is_up(transceiver) {
                        self.flush_oml(out);
                    }
                }
                Input::Closed(why) if link.ends.is_none() => {
                    return Err(format!("cannot be reached for RSL: {}", why.unwrap_or_default()));
                }
                Input::Closed(why) => return Err(self.loss("RSL", why)),
                _ => {}
            }
        } else {
            self.cell.handle_media(now, socket, input, out);
        }
        while !self.cell.awaits_socket()
            && let Some((transceiver, message)) = self.held.pop_front()
        {
            let ends = self.rsl.get(&transceiver).and_then(|link| link.ends);
            ends.into_iter().for_each(|ends| self.cell.obey(now, transceiver, ends, &message, out));
        }
        self.flush_rsl(out);
        Ok(())
    }

    fn handle_oml(&mut self, now: FrameTime, input: Input, out: &mut Outbox) -> Result<(), Ended> {
        match input {
            Input::Connected { local, peer } => {
                self.oml.ends = Some((local, peer));
                out.counts.connections += 1;
            }
            Input::Received(octets) => {
                let messages = self.oml.receive(now, &octets, out);
                self.flush_oml(out);
                for message in messages {
                    (self.last_oml, self.next_review) = (Some(now), now);
                    self.objects
                        .obey(&message, out)
                        .into_iter()
                        .for_each(|effect| self.apply(now, effect, out));
                    self.flush_oml(out);
                }
            }
            Input::Closed(why) if self.oml.ends.is_none() => {
                return Err(format!("cannot be reached: {}", why.unwrap_or_default()));
            }
            Input::Closed(_) if self.last_oml.is_none() && self.oml.identified => {
                let unit = self.settings.unit;
                return Err(format!(
                    "hangs up on unit {unit}. It needs a BTS with `ipa unit-id {} {}`, and its log says more",
                    unit.site, unit.bts
                ));
            }
            Input::Closed(why) => return Err(self.loss("OML", why)),
            _ => {}
        }
        Ok(())
    }

    fn loss(&self, link: &str, why: Option<String>) -> Ended {
        match (self.objects.refusal().filter(|_| !self.on_air), why) {
            (Some(refusal), _) => format!("hangs up, because {refusal}"),
            (None, Some(why)) => format!("is lost on {link}: {why}"),
            (None, None) => format!("has closed {link}"),
        }
    }

    fn apply(&mut self, now: FrameTime, effect: Effect, out: &mut Outbox) {
        match effect {
            Effect::Attributes(attributes) => self.cell.set_attributes(now, attributes),
            Effect::Timeslot(transceiver, timeslot, slot) => {
                self.cell.set_timeslot(now, transceiver, timeslot, slot)
            }
            Effect::ConnectRsl { transceiver, address, port, stream } => {
                let Some(address) = address.or(self.oml.ends.map(|(_, peer)| peer)) else { return };
                let socket = out.open(Output::Connect(address.to_string(), port));
                let link = Link::new(now, socket, self.settings.unit, transceiver, stream);
                self.rsl
                    .insert(transceiver, link)
                    .iter()
                    .for_each(|old| out.order(old.socket, Output::Close));
            }
        }
    }

    fn flush_oml(&mut self, out: &mut Outbox) {
        if self.oml.identified {
            self.objects.take_messages().iter().for_each(|message| self.oml.send(message.encode(), out));
        }
    }

    fn flush_rsl(&mut self, out: &mut Outbox) {
        while let Some((transceiver, message)) = out.rsl.pop_front() {
            if let Some(link) = self.rsl.get(&transceiver).filter(|link| link.identified) {
                link.send(message.encode(), out);
            }
        }
    }

    /// Gives how the cell stands, from time to time.
    pub fn tick(&mut self, now: FrameTime, out: &mut Outbox) -> Result<Option<Event>, Ended> {
        let rsl = self.rsl.values_mut().map(|link| ("RSL", link));
        for (name, link) in [("OML", &mut self.oml)].into_iter().chain(rsl) {
            if link.timed_out(now, out) {
                return Err(match (link.identified, name) {
                    (false, "OML") => NO_ANSWER.into(),
                    _ => format!("has been silent on {name} for {:.0} s", SILENCE.seconds()),
                });
            }
        }
        self.cell.tick(now, self.on_air, out);
        self.flush_rsl(out);
        if now < self.next_review {
            return Ok(None);
        }
        self.next_review = now + REVIEW;
        let standing = self.standing(now).unwrap_or_else(|why| Some(Event::OffAir(why)));
        self.on_air = matches!(standing, Some(Event::OnAir { .. }));
        Ok(standing)
    }

    /// Why the cell is off the air, or else how it stands, if that is clear yet.
    fn standing(&self, now: FrameTime) -> Result<Option<Event>, String> {
        if !self.oml.identified {
            return Err(format!("the BSC at {}:{} {NO_ANSWER}", self.settings.host, self.settings.port));
        }
        self.objects.readiness()?;
        let (cgi, bsic) = self.cell.identity().ok_or("the BSC has not sent system information 3")?;
        let carriers = self.objects.carriers()?;
        let band = self.band_of(&carriers)?;
        Ok(if (band, &carriers) == (self.settings.band, &self.settings.carriers) {
            Some(Event::OnAir { cgi, bsic, carriers })
        } else {
            self.last_oml.filter(|&last| now >= last + SETTLING).map(|_| Event::Retune { band, carriers })
        })
    }

    /// OML names no band. Where two share their ARFCNs, system information 1 tells them apart.
    fn band_of(&self, carriers: &[Arfcn]) -> Result<Band, String> {
        let suits = |band: &Band| {
            let ruled_out = self.cell.says_pcs().map(|pcs| if pcs { Band::Dcs1800 } else { Band::Pcs1900 });
            Some(*band) != ruled_out
                && carriers.iter().all(|&arfcn| band.frequency(arfcn, Direction::Downlink).is_some())
        };
        [self.settings.band].iter().chain(Band::ALL).copied().find(suits).ok_or_else(|| {
            let carriers: Vec<_> = carriers.iter().map(Arfcn::to_string).collect();
            format!("no one band holds the BSC's ARFCNs: {}", carriers.join(", "))
        })
    }

    /// `None` while the cell is off the air.
    pub fn plan(&mut self, time: FrameTime, transceiver: usize) -> Option<FramePlan> {
        let plan = self.on_air.then(|| self.cell.plan(time, transceiver))?;
        Some(if self.objects.is_locked(transceiver) { FramePlan::default() } else { plan })
    }
}
