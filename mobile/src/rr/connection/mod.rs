//! An RR connection, in dedicated mode or group transmit mode: its link, and how it starts and ends
//! (TS 44.018 3.3.1 and 3.4.13).

mod commands;
mod handover;

use super::announcement::Announcement;
use super::cell::Cell;
use super::ciphering::Ciphering;
use super::floor::Request;
use super::listener::Listener;
use super::radio::Radio;
use super::random_access::{Purpose, RandomAccess};
use super::{Closure, Indication, Mode, Scope, Status, encoded};
use crate::Uplink;
use crate::context::Context;
use gsm_types::{Frames, Link, MacBlock, Sapi, SpeechFrame, Timer};
use l2_lapdm::{Lapdm, Refused, ReleaseMode, Side};
use l3_rr::message::{Classmark3, Dedicated, Protocol, RequestReference, RrCause, Sacch};
use phy::layer1::{Payload, Reception};

/// The wait for the UA that ends a link: time for two repeats of the DISC (11.1.1).
const T3110: Frames = Frames(3 * 51);
/// How long UPLINK RELEASE is repeated on a group channel, where the uplink may be another's by now.
const GIVING_UP: Frames = Frames::from_millis(1000);
/// The same on a dedicated channel, where the network answers with CHANNEL RELEASE.
const GIVING_UP_DEDICATED: Frames = Frames::from_millis(3000);
/// How long a talker waits for its own CHANNEL RELEASE, after that for the listeners.
const LAST_WORD: Frames = Frames::from_millis(300);
/// The wait for the release that follows an errand, and for the one that may wait for a group channel.
const ERRAND: Frames = Frames::from_millis(1000);
const RESPONSE: Frames = Frames::from_millis(10_000);
/// The control octet of a DISC, and the frames that its block may take.
const DISC: u8 = 0x53;
const BLOCK: Frames = Frames(9);

/// Whose channel it is.
#[derive(Debug, Clone)]
enum Role {
    Dedicated,
    /// With the requests that a repeated grant may name.
    Talker(Vec<RequestReference>),
}

#[derive(Debug)]
enum Phase {
    /// Until the UA resolves contention.
    Establishing,
    Established,
    /// The first message was all that the phone had to say.
    Delivered {
        limit: Timer,
    },
    /// On the channel of an ASSIGNMENT COMMAND, with the way back.
    Assigning {
        old: Box<Radio>,
        role: Role,
    },
    /// Back on the old channel.
    Returning,
    /// UPLINK RELEASE is on its way.
    GivingUp {
        limit: Timer,
    },
    /// The listeners were told that the call is over.
    CallOver {
        limit: Timer,
    },
    /// DISC is on its way. Afterwards the phone listens to `next`, or is idle.
    Disconnecting {
        t3110: Timer,
        next: Option<Box<Radio>>,
    },
}

#[derive(Debug)]
pub(super) struct Connection {
    pub radio: Radio,
    link: Lapdm,
    role: Role,
    purpose: Purpose,
    phase: Phase,
    handover: Option<Box<handover::Handover>>,
}

impl Connection {
    /// On the channel of an immediate assignment.
    pub fn dedicated(scope: &Scope, radio: Radio, access: &RandomAccess) -> Self {
        Self::new(scope, radio, Role::Dedicated, &access.first_message, access.purpose)
    }

    /// On a group channel whose uplink was granted.
    pub fn granted(scope: &Scope, radio: Radio, requests: Vec<RequestReference>) -> Self {
        let (context, request) = (&scope.context, scope.access.request);
        let ciphered = matches!(radio.ciphering, Ciphering::Group(_));
        let first_message = match (request, context.tmsi) {
            (Request::Data(data), Some(tmsi)) => Dedicated::DataIndication { tmsi, data },
            _ => Dedicated::TalkerIndication {
                classmark: context.classmark(),
                identity: context.identity(),
                key_sequence: context.key_sequence().filter(|_| ciphered),
            },
        };
        let purpose = if matches!(request, Request::Talk(_)) { Purpose::Service } else { Purpose::Errand };
        Self::new(scope, radio, Role::Talker(requests), &encoded(&first_message), purpose)
    }

    fn new(scope: &Scope, radio: Radio, role: Role, first_message: &[u8], purpose: Purpose) -> Self {
        let mut link = Lapdm::new(Side::Phone, radio.channel().kind);
        link.establish(Sapi::Signalling, Some(first_message)).expect("each first message fits a SABM");
        let mut connection = Self { radio, link, role, purpose, phase: Phase::Establishing, handover: None };
        if scope.cell.si3.early_classmark && purpose == Purpose::Service {
            connection.send_classmark(scope.context);
        }
        connection
    }

    pub fn status(&self) -> Status {
        match (&self.phase, &self.role) {
            (Phase::Established, Role::Dedicated) => Status::Dedicated,
            (Phase::Established, Role::Talker(_)) => Status::Transmitting,
            _ => Status::Changing,
        }
    }

    pub fn carries_speech(&self) -> bool {
        self.radio.codec().is_some() && matches!(self.phase, Phase::Established)
    }

    pub fn has_delivered(&self) -> bool {
        self.link.all_acknowledged()
    }

    /// A link that is going down, or whose queue is full, drops the message. The sender's timer covers that.
    pub fn send(&mut self, message: &[u8]) {
        let sapi = if Protocol::of(message) == Some(Protocol::Sms) { Sapi::Sms } else { Sapi::Signalling };
        if sapi == Sapi::Sms && self.is_changing_cell() {
            return;
        }
        if self.link.send(sapi, message) == Err(Refused::NotEstablished) && sapi == Sapi::Sms {
            let _ = self.link.establish(sapi, None).and_then(|()| self.link.send(sapi, message));
        }
    }

    fn send_classmark(&mut self, context: &Context) {
        let classmark3 = Some(Classmark3::with_a54());
        self.send(&encoded(&Dedicated::ClassmarkChange { classmark: context.classmark(), classmark3 }));
    }

    /// 3.4.13.4.
    pub fn release_uplink(&mut self, context: &Context) {
        self.send(&encoded(&Dedicated::UplinkRelease(RrCause::NORMAL)));
        let limit = if self.is_talker() { GIVING_UP } else { GIVING_UP_DEDICATED };
        self.phase = Phase::GivingUp { limit: context.timer(limit) };
    }

    /// Ends the link, and then listens to `next` or goes idle.
    pub fn disconnect(&mut self, context: &Context, next: Option<Radio>) {
        self.handover = None;
        self.link.release(Sapi::Sms, ReleaseMode::Local);
        self.link.release(Sapi::Signalling, ReleaseMode::Normal);
        self.phase = Phase::Disconnecting { t3110: context.timer(T3110), next: next.map(Box::new) };
    }

    fn is_talker(&self) -> bool {
        matches!(self.role, Role::Talker(_))
    }

    pub fn emit(
        &mut self,
        context: &Context,
        cell: &mut Cell,
        speech: Option<SpeechFrame>,
    ) -> Option<Uplink> {
        self.radio.traffic.offer(speech);
        if self.is_accessing() {
            return self.handover_access(context, cell);
        }
        let position = self.radio.uplink_position(context.frame)?;
        // Whoever does not surely hold a shared uplink sends only what its link must.
        let holds_channel = !self.is_talker() || matches!(self.phase, Phase::Established);
        let payload = match (position.index, position.link) {
            (index, Link::Main) => {
                let block = (index == 0).then(|| self.link.pull(context.now, Link::Main)).flatten();
                block.iter().for_each(|block| self.hurry_back(context, block));
                let fill =
                    || (index == 0 && holds_channel).then(|| l2_lapdm::fill_block(Side::Phone, Link::Main));
                match self.radio.codec() {
                    Some(codec) => self.radio.traffic.payload(context.frame, position, codec, block),
                    None => block.or_else(fill).map(Payload::Block),
                }
            }
            (0, Link::Sacch) if holds_channel => self.sacch_block(context, cell).map(Payload::Block),
            _ => None,
        };
        Some(self.radio.normal_burst(context, position, payload))
    }

    /// A listener that has run its errand does not wait for the answer to its DISC.
    fn hurry_back(&mut self, context: &Context, sent: &MacBlock) {
        if let Phase::Disconnecting { t3110, .. } = &mut self.phase
            && self.purpose == Purpose::Errand
            && sent[1] == DISC
        {
            *t3110 = context.timer(BLOCK);
        }
    }

    fn sacch_block(&mut self, context: &Context, cell: &mut Cell) -> Option<MacBlock> {
        let report = Sacch::MeasurementReport(cell.with_neighbours(self.radio.report()));
        let mut block = match self.link.pull(context.now, Link::Sacch) {
            Some(block) => block,
            None => l2_lapdm::unit_data_block(Side::Phone, Link::Sacch, &report.encode().ok()?).ok()?,
        };
        block[..2].copy_from_slice(&self.radio.header());
        Some(block)
    }

    pub fn receive(&mut self, scope: &mut Scope, reception: &Reception) -> Option<Mode> {
        let block = self.radio.receive(scope.context, reception)?;
        let Some(announcement) = Announcement::read(scope.context, reception.link, &block) else {
            self.link.receive(scope.context.now, reception.link, &block);
            return None;
        };
        if matches!(self.phase, Phase::CallOver { .. }) {
            return None;
        }
        scope.overhear(&mut self.radio, &announcement);
        self.hear(scope, &announcement)
    }

    /// Some networks assign the group channel without saying so. Its announcements give it away.
    fn hear(&mut self, scope: &mut Scope, announcement: &Announcement) -> Option<Mode> {
        match (announcement, &self.role) {
            (Announcement::Grant { request, .. }, Role::Talker(requests)) if requests.contains(request) => {
                None
            }
            (Announcement::Release(_), _) if matches!(self.phase, Phase::Established) => {
                self.phase = Phase::CallOver { limit: scope.context.timer(LAST_WORD) };
                None
            }
            (Announcement::Release(_), _) => Some(scope.close(Closure::Released)),
            // The uplink is no longer this phone's, so the link is dropped without a word.
            (Announcement::Free { free: true, .. } | Announcement::Grant { .. }, _) => {
                self.uplink_taken(scope);
                scope.indicate(Indication::Closed(Closure::Released));
                Some(Listener::new(self.radio.clone()).into())
            }
            _ => None,
        }
    }

    /// Tells call control that the uplink is gone, unless that is known.
    fn uplink_taken(&self, scope: &mut Scope) {
        if self.purpose == Purpose::Service
            && !matches!(
                self.phase,
                Phase::GivingUp { .. } | Phase::Disconnecting { .. } | Phase::CallOver { .. }
            )
        {
            scope.indicate(Indication::UplinkRefused);
        }
    }

    pub fn tick(&mut self, scope: &mut Scope) -> Option<Mode> {
        let now = scope.context.now;
        self.radio.adapt_power(scope.context);
        self.link.tick(now);
        while let Some(indication) = self.link.poll() {
            match indication {
                l2_lapdm::Indication::Established { sapi: Sapi::Signalling, .. } => self.established(scope),
                l2_lapdm::Indication::Data { sapi: Sapi::Signalling, message } => self.read(scope, message),
                l2_lapdm::Indication::Released { sapi: Sapi::Signalling } => return self.link_down(scope),
                l2_lapdm::Indication::Data { sapi: Sapi::Sms, message } => {
                    scope.indicate(Indication::Message(message));
                }
                l2_lapdm::Indication::UnitData { link: Link::Main, message } => {
                    self.read_unit_data(scope.context, &message)
                }
                l2_lapdm::Indication::Released { sapi: Sapi::Sms } if !self.is_changing_cell() => {
                    scope.indicate(Indication::SmsLinkDown)
                }
                _ => {}
            }
        }
        self.tick_handover(scope);
        let lost =
            self.radio.has_timed_out() || (self.is_talker() && self.radio.has_lost_group(scope.context));
        let expired = match &mut self.phase {
            Phase::GivingUp { limit }
            | Phase::Delivered { limit }
            | Phase::CallOver { limit }
            | Phase::Disconnecting { t3110: limit, .. } => limit.expired(now),
            _ => false,
        };
        if lost || expired {
            return self.link_down(scope);
        }
        if matches!(self.phase, Phase::GivingUp { .. }) && self.is_talker() && self.link.all_acknowledged() {
            self.disconnect(scope.context, Some(self.radio.clone()));
        }
        None
    }

    fn established(&mut self, scope: &mut Scope) {
        // Short messages that a handover has lost go again, now that they can.
        if self.handover.take().is_some() || matches!(self.phase, Phase::Returning) {
            scope.indicate(Indication::SmsLinkDown);
        }
        if matches!(self.phase, Phase::Establishing | Phase::Assigning { .. } | Phase::Returning) {
            scope.access.delivered();
            self.phase = match self.purpose {
                Purpose::Service => Phase::Established,
                Purpose::Errand => Phase::Delivered { limit: scope.context.timer(ERRAND) },
                Purpose::Response => Phase::Delivered { limit: scope.context.timer(RESPONSE) },
            };
        }
    }

    fn link_down(&mut self, scope: &mut Scope) -> Option<Mode> {
        if self.return_to_old_channel() || self.return_to_old_cell(scope, RrCause::PROTOCOL_ERROR) {
            return None;
        }
        // A talker that loses its link goes on as a listener (TS 43.068 4.2.2.2).
        let stay = self.is_talker().then(|| self.radio.clone());
        if stay.is_some() {
            self.uplink_taken(scope);
        }
        let (closure, next) = match &mut self.phase {
            Phase::Disconnecting { next, .. } => (Closure::Released, next.take().map(|radio| *radio)),
            Phase::CallOver { .. } => (Closure::Released, None),
            Phase::Establishing => (Closure::NotEstablished, stay),
            _ => (Closure::Lost, stay),
        };
        let idle = scope.close(closure);
        let next = next.filter(|radio| !radio.has_lost_group(scope.context));
        Some(next.map_or(idle, |radio| Listener::new(radio).into()))
    }
}
