//! Group receive mode (TS 44.018 3.4.15.1).

use super::announcement::Announcement;
use super::cell::Cell;
use super::connection::Connection;
use super::floor::Request;
use super::radio::Radio;
use super::random_access::{Purpose, RandomAccess};
use super::uplink_access::{Access, JITTER, Outcome, REPETITION};
use super::{Indication, Mode, Scope, Status, encoded};
use crate::Uplink;
use crate::context::Context;
use gsm_types::{FrameTime, Frames, Link};
use l3_rr::message::{Dedicated, EstablishmentCause, UplinkAccess, UplinkCause};
use phy::layer1::Reception;

#[derive(Debug)]
pub(super) struct Listener {
    pub radio: Radio,
    /// When the bursts of the uplink reply procedure are due, the next one last.
    replies: Vec<FrameTime>,
}

impl Listener {
    pub fn new(mut radio: Radio) -> Self {
        radio.mode = radio.speech_mode();
        Self { radio, replies: Vec::new() }
    }

    pub fn status(&self, access: &Access) -> Status {
        match (self.radio.is_heard(), access.is_idle()) {
            (false, _) => Status::Joining,
            (true, true) => Status::Listening,
            (true, false) => Status::Seizing,
        }
    }

    /// A listener sends nothing but UPLINK ACCESS.
    pub fn emit(&mut self, context: &mut Context, cell: &Cell, access: &mut Access) -> Option<Uplink> {
        self.radio.uplink_position(context.frame).filter(|position| position.link == Link::Main)?;
        let value = access.emit(context).or_else(|| {
            self.replies.pop_if(|due| *due <= context.now).map(|_| UplinkAccess::new(UplinkCause::Reply, 0).0)
        })?;
        let colour = access.floor.uic.unwrap_or(cell.beacon.bsic);
        Some(self.radio.access_burst(context, cell, value, colour))
    }

    pub fn receive(&mut self, scope: &mut Scope, reception: &Reception) -> Option<Mode> {
        let block = self.radio.receive(scope.context, reception)?;
        let announcement = Announcement::read(scope.context, reception.link, &block)?;
        scope.overhear(&mut self.radio, &announcement);
        match announcement {
            Announcement::Release(_) => return Some(Mode::Idle),
            Announcement::Free { reply: true, .. } if self.replies.is_empty() => self.reply(scope.context),
            Announcement::Grant { .. } => self.replies.clear(),
            _ => {}
        }
        let outcome = scope.access.hear(scope.context, scope.cell, &announcement)?;
        self.conclude(scope, outcome)
    }

    /// The uplink reply procedure (3.4.15.1.3).
    fn reply(&mut self, context: &mut Context) {
        if context.settings.misbehaves(crate::Misbehaviour::NoUplinkReply) {
            return;
        }
        let first = context.now + Frames(1 + context.random_up_to(JITTER));
        self.replies = vec![first + REPETITION + Frames(context.random_up_to(JITTER)), first];
    }

    pub fn tick(&mut self, scope: &mut Scope) -> Option<Mode> {
        if self.radio.has_lost_group(scope.context) {
            return Some(Mode::Idle);
        }
        let outcome = scope.access.tick(scope.context, scope.cell, self.radio.age(scope.context))?;
        self.conclude(scope, outcome)
    }

    fn conclude(&self, scope: &mut Scope, outcome: Outcome) -> Option<Mode> {
        let indication = match (outcome, scope.access.request) {
            (Outcome::Granted { requests, timing_advance }, _) => {
                let mut radio = self.radio.clone();
                radio.start_sending(scope.context, timing_advance, scope.cell.si3.selection.max_power_level);
                return Some(Connection::granted(scope, radio, requests).into());
            }
            (Outcome::ByRach(access), _) => return self.leave_for_rach(scope, access),
            (Outcome::Denied, Request::Talk(_)) => Indication::UplinkRefused,
            (Outcome::Denied, _) => Indication::ErrandOver { done: false },
            (Outcome::Done, _) => Indication::ErrandOver { done: true },
        };
        scope.indicate(indication);
        None
    }

    fn leave_for_rach(&self, scope: &mut Scope, access: UplinkAccess) -> Option<Mode> {
        let context = &mut *scope.context;
        let call = context.call?;
        let message = match scope.access.request {
            Request::Data(data) => Dedicated::DataIndication2 { tmsi: context.tmsi?, call, data },
            _ => {
                let token = scope.access.floor.token;
                Dedicated::PriorityUplinkRequest { access, token, call, identity: context.identity() }
            }
        };
        scope.access.home = Some(Box::new(self.radio.clone()));
        // A traffic channel is twice as quick as an SDCCH, and this may be an emergency.
        let cause = EstablishmentCause::OriginatingCall;
        Some(Mode::Access(RandomAccess::new(context, scope.cell, cause, encoded(&message), Purpose::Errand)))
    }
}
