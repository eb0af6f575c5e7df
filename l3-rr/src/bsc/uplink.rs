//! Who is on a group channel's uplink, and the requests for it (TS 43.068 4.2.2.1, 7.2, 11.3.7.1).

use super::Bsc;
use super::call::Call;
use super::outbox::{Outbox, octets};
use crate::ChannelId;
use crate::a_interface::{ConnectionEvent, GroupEvent, PriorityRequest};
use crate::abis::{Access, ChannelCommand, ChannelEvent, UplinkUse};
use crate::message::{Dedicated, MobileIdentity, RrCause, UplinkAccess, UplinkCause};
use gsm_types::{CallKind, CallReference, FrameTime, Frames, Sapi, TalkerPriority, Timer};

/// A BTS has given a grant up by now, unless its report was lost.
const GRANT_TIME: Frames = Frames::from_millis(3500);

/// By now a phone that was sent away has heard so, and has stopped sending.
const CLEARING_TIME: Frames = Frames::from_millis(300);

/// Who is on the uplink in this cell.
#[derive(Debug, Clone, Copy)]
pub(super) enum Occupant {
    Nobody,
    /// A listener that has not yet said who it is.
    Granted(Grant),
    /// A phone with a connection, which may still be on its way here.
    Phone,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Grant {
    access: Access,
    cause: UplinkCause,
    /// Who asked, if it did so by the RACH.
    pub(super) promised_to: Option<MobileIdentity>,
    limit: Timer,
}

impl Grant {
    /// Whether call control keeps the uplink for it. It hears of other requests with the identity.
    fn is_known(&self) -> bool {
        self.promised_to.is_some() || self.cause == UplinkCause::Talk(TalkerPriority::Normal)
    }

    /// False if it was promised to another. An IMSI and a TMSI cannot be compared here.
    fn is_for(&self, identity: MobileIdentity) -> bool {
        use std::mem::discriminant;
        self.promised_to
            .is_none_or(|asker| asker == identity || discriminant(&asker) != discriminant(&identity))
    }
}

impl Call {
    fn tell_bts(&mut self, usage: UplinkUse, out: &mut Outbox) {
        self.usage = Some(usage);
        self.command(ChannelCommand::Uplink(usage), out);
    }

    /// Opens an uplink that no phone is on, as far as the call's state allows.
    pub(super) fn offer_uplink(&mut self, out: &mut Outbox) {
        let uplink = &self.setup.uplink;
        let usage = match (self.setup.kind, uplink.talker) {
            (CallKind::Group, None) => UplinkUse::Free { emergency: uplink.emergency },
            (CallKind::Group, Some(priority)) if self.options.busy_access().is_some() => {
                UplinkUse::Busy(priority)
            }
            _ => UplinkUse::Closed,
        };
        if matches!(self.occupant, Occupant::Nobody) && self.usage != Some(usage) {
            self.tell_bts(usage, out);
        }
    }

    /// Notes that the occupant has gone, or will not come.
    pub(super) fn vacate(&mut self, out: &mut Outbox) {
        self.abandon_grant(out);
        (self.occupant, self.usage) = (Occupant::Nobody, None);
        self.offer_uplink(out);
    }

    pub(super) fn abandon_grant(&self, out: &mut Outbox) {
        if matches!(self.occupant, Occupant::Granted(grant) if grant.is_known()) {
            out.group(self.reference, GroupEvent::UplinkAbandoned);
        }
    }

    /// Keeps the uplink for a talker that comes by assignment or by handover.
    pub(super) fn await_talker(&mut self, usage: UplinkUse, out: &mut Outbox) {
        self.abandon_grant(out);
        self.occupant = Occupant::Phone;
        self.tell_bts(usage, out);
    }

    /// Grants a request that came by the RACH.
    pub(super) fn promise(&mut self, now: FrameTime, request: PriorityRequest, out: &mut Outbox) {
        if self.channel.is_none() || matches!(self.occupant, Occupant::Phone) {
            return out.group(self.reference, GroupEvent::UplinkAbandoned);
        }
        let PriorityRequest { identity, priority, access } = request;
        let (cause, limit) = (UplinkCause::Talk(priority), Timer::started(now, GRANT_TIME));
        self.occupant = Occupant::Granted(Grant { access, cause, promised_to: Some(identity), limit });
        self.tell_bts(UplinkUse::Granted(access), out);
    }

    /// Takes back the grant that call control was told of.
    pub(super) fn reject(&mut self, now: FrameTime, out: &mut Outbox) {
        if matches!(self.occupant, Occupant::Granted(grant) if grant.is_known()) {
            self.occupant = Occupant::Nobody;
            self.vacate(out);
        }
        self.announcer.answer_soon(now, self.options.tbb);
    }

    fn talker_detected(&mut self, now: FrameTime, access: Access, out: &mut Outbox) {
        let cause = match UplinkAccess(access.value).cause() {
            Some(UplinkCause::Talk(_)) if !self.options.talker_priorities => {
                UplinkCause::Talk(TalkerPriority::Normal)
            }
            Some(cause) => cause,
            None => return,
        };
        self.abandon_grant(out);
        let grant = Grant { access, cause, promised_to: None, limit: Timer::started(now, GRANT_TIME) };
        self.occupant = Occupant::Granted(grant);
        if grant.is_known() {
            out.group(self.reference, GroupEvent::UplinkRequested);
        }
    }

    /// Sends away the phone that is on the uplink.
    pub(super) fn dismiss(&mut self, cause: RrCause, out: &mut Outbox) {
        self.command(ChannelCommand::Data(Sapi::Signalling, octets(&Dedicated::UplinkRelease(cause))), out);
        self.vacate(out);
    }

    /// Whether no phone is on the uplink, nor may still be sending there.
    pub(super) fn is_vacant(&self, now: FrameTime) -> bool {
        matches!(self.occupant, Occupant::Nobody) && now >= self.vacant_from
    }

    pub(super) fn tick_uplink(&mut self, now: FrameTime, out: &mut Outbox) {
        if !matches!(self.occupant, Occupant::Nobody) {
            self.vacant_from = now + CLEARING_TIME;
        }
        if let Occupant::Granted(grant) = &mut self.occupant
            && grant.limit.expired(now)
        {
            self.vacate(out);
        }
    }

    /// Takes PRIORITY UPLINK REQUEST, whose octet and whose CHANNEL REQUEST's frame are in `access`.
    ///
    /// Unconfirmed: the grant's request reference is made of those two.
    pub(super) fn priority_requested(
        &mut self,
        now: FrameTime,
        access: Access,
        token: u32,
        identity: MobileIdentity,
        out: &mut Outbox,
    ) {
        if !self.options.talker_priorities || self.setup.kind != CallKind::Group {
            return;
        }
        // Whatever comes of it, the phone hears how things stand once it is back.
        self.announcer.answer_soon(now, self.options.tbb);
        let event = match UplinkAccess(access.value).cause() {
            Some(UplinkCause::EmergencyReset) => GroupEvent::EmergencyReset(identity),
            Some(UplinkCause::Talk(priority))
                if Some(priority) > self.setup.uplink.talker && self.channel.is_some() =>
            {
                GroupEvent::PriorityRequested(PriorityRequest { identity, priority, access })
            }
            _ => return,
        };
        if self.announcer.spend_token(now, token, self.options.tbb) {
            out.group(self.reference, event);
        }
    }
}

impl Bsc {
    /// News of a call's channel that has no connection.
    pub(super) fn uplink_event(
        &mut self,
        now: FrameTime,
        id: ChannelId,
        reference: CallReference,
        event: ChannelEvent,
    ) {
        let Some(call) = self.calls.get_mut(&reference) else { return };
        match (event, call.occupant) {
            (ChannelEvent::ListenerDetected, _) => call.survey.restart(now, call.options.uplink_reply),
            (ChannelEvent::TalkerDetected(access), _) => call.talker_detected(now, access, &mut self.out),
            (ChannelEvent::ConnectionFailure, Occupant::Granted(_)) => call.vacate(&mut self.out),
            (ChannelEvent::Established(Sapi::Signalling, Some(message)), Occupant::Granted(grant)) => {
                self.grant_answered(now, id, reference, grant, message)
            }
            _ => {}
        }
    }

    fn grant_answered(
        &mut self,
        now: FrameTime,
        id: ChannelId,
        reference: CallReference,
        grant: Grant,
        message: Vec<u8>,
    ) {
        let Some(call) = self.calls.get_mut(&reference) else { return };
        match (grant.cause, Dedicated::decode(&message)) {
            // The holder of an earlier grant got in first.
            (_, Ok(Dedicated::TalkerIndication { identity, .. })) if !grant.is_for(identity) => {
                self.out.data(id, octets(&Dedicated::UplinkRelease(RrCause::PREEMPTED)));
                return call.tell_bts(UplinkUse::Granted(grant.access), &mut self.out);
            }
            (UplinkCause::EmergencyReset, Ok(Dedicated::TalkerIndication { identity, .. })) => {
                self.out.group(reference, GroupEvent::EmergencyReset(identity))
            }
            (UplinkCause::Talk(priority), Ok(Dedicated::TalkerIndication { identity, .. })) => {
                call.occupant = Occupant::Phone;
                call.announcer.again();
                let talker = self.new_connection(id, grant.access.timing_advance, Some(reference));
                return self
                    .out
                    .connection(talker, ConnectionEvent::TalkerOpened { reference, identity, priority });
            }
            (_, Ok(Dedicated::DataIndication { tmsi, data })) => {
                call.data_indicated(now, tmsi, data, &mut self.out)
            }
            _ => {}
        }
        call.dismiss(RrCause::NORMAL, &mut self.out);
        // Other listeners heard a grant, and must learn that the talker stays.
        call.announcer.again();
    }
}
