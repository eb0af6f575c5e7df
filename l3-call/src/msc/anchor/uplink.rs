//! A call's one uplink: contention, talker priorities, emergency mode and the talker's channel
//! (TS 43.068 4.2.2.1, 11.3.7, 11.4).

use super::{Anchor, Caller, State};
use crate::message::{Gcc, StateAttributes, Transaction};
use crate::msc::outbox::Outbox;
use crate::msc::relay::ToRelay;
use crate::msc::{CellIndex, Party};
use crate::{EndCause, Entitlements, Event, Refusal, TalkerChannel};
use gsm_types::{CallKind, Cipher, FrameTime, Imsi, TalkerPriority};
use l3_rr::a_interface::{CloseCause, ConnectionCommand, GroupCommand, PriorityRequest, UplinkState};

/// A subscriber that was found to belong to the call's group.
#[derive(Debug, Clone)]
pub(in crate::msc) struct Member {
    pub imsi: Imsi,
    pub entitlements: Entitlements,
    /// Its own cipher, for a dedicated channel.
    pub cipher: Option<Cipher>,
}

/// The kind of channel that a talker is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Seat {
    /// The one that it made the call on.
    Signalling,
    Group,
    Dedicated,
}

/// The phone that holds the uplink.
#[derive(Debug)]
pub(super) struct Holder {
    pub(super) party: Party,
    /// `None` until its membership is checked. Its speech goes nowhere meanwhile.
    pub(super) member: Option<Member>,
    pub(super) priority: TalkerPriority,
    pub(super) transaction: Transaction,
    pub(super) seat: Seat,
}

impl Holder {
    pub(super) fn calling(Caller { party, member, priority, transaction }: Caller) -> Self {
        Self { party, member: Some(member), priority, transaction, seat: Seat::Signalling }
    }

    fn granted(party: Party, priority: TalkerPriority) -> Self {
        Self { party, member: None, priority, transaction: Transaction::default(), seat: Seat::Group }
    }
}

#[derive(Debug)]
pub(super) enum Uplink {
    Free,
    /// Granted in this cell to a phone that has yet to come.
    Requested(CellIndex, TalkerPriority),
    Held(Holder),
    /// Held by the operator.
    Seized(TalkerPriority),
}

impl Anchor {
    pub(super) fn holder(&self) -> Option<&Holder> {
        if let Uplink::Held(holder) = &self.uplink { Some(holder) } else { None }
    }

    pub(in crate::msc) fn is_held_by(&self, party: Party) -> bool {
        self.holder().is_some_and(|holder| holder.party == party)
    }

    pub(in crate::msc) fn talker_has_own_channel(&self) -> bool {
        self.holder().is_some_and(|holder| holder.seat == Seat::Dedicated)
    }

    /// The talker has been authenticated again.
    pub(in crate::msc) fn talker_rekeyed(&mut self, cipher: Option<Cipher>) {
        if let Uplink::Held(Holder { member: Some(member), .. }) = &mut self.uplink {
            member.cipher = cipher;
        }
    }

    pub(in crate::msc) fn uplink_state(&self) -> UplinkState {
        let talker = match &self.uplink {
            Uplink::Free => None,
            Uplink::Seized(priority) => Some(*priority),
            Uplink::Requested(_, priority) | Uplink::Held(Holder { priority, .. }) => Some(*priority),
        };
        let member =
            self.holder().and_then(|holder| holder.member.as_ref()).filter(|_| self.options.talker_info);
        let talker_info = member.and_then(|member| member.entitlements.talker_info.clone());
        UplinkState { talker, talker_info, emergency: self.emergency }
    }

    fn publish(&mut self, now: FrameTime, out: &mut Outbox) {
        self.note_activity(now);
        self.tell_cells(&GroupCommand::Uplink(self.uplink_state()), out);
    }

    /// A listener with normal priority was granted the uplink in a cell. The first wins.
    pub(in crate::msc) fn uplink_requested(&mut self, now: FrameTime, cell: CellIndex, out: &mut Outbox) {
        match self.uplink {
            Uplink::Free => {
                self.uplink = Uplink::Requested(cell, TalkerPriority::Normal);
                self.publish(now, out);
            }
            // It crossed a grant to that cell, which takes its place there. A reject would take that grant back.
            Uplink::Requested(granted, _) if granted == cell => {}
            _ => out.group(cell, self.record.reference, GroupCommand::RejectUplink),
        }
    }

    pub(in crate::msc) fn uplink_abandoned(&mut self, now: FrameTime, cell: CellIndex, out: &mut Outbox) {
        if matches!(self.uplink, Uplink::Requested(requester, _) if requester == cell) {
            self.free_uplink(now, out);
        }
    }

    /// A ciphered call's speech never goes in the clear (7.3).
    fn can_go_dedicated(&self, member: &Member) -> bool {
        self.record.cipher.is_none() || member.cipher.is_some()
    }

    /// Whether a member may have the uplink with this priority.
    fn judge(&self, member: &Member, priority: TalkerPriority) -> Result<(), Refusal> {
        if priority > member.entitlements.talker_priority {
            Err(Refusal::PriorityNotSubscribed)
        } else if self.record.talker_channel == TalkerChannel::Dedicated && !self.can_go_dedicated(member) {
            Err(Refusal::NoIndividualKey)
        } else if self.state != State::Active || Some(priority) <= self.uplink_state().talker {
            Err(Refusal::UplinkBusy)
        } else {
            Ok(())
        }
    }

    /// Takes the uplink from whoever has it. Gives the connection that this ends.
    fn seize(
        &mut self,
        uplink: Uplink,
        imsi: Imsi,
        priority: TalkerPriority,
        out: &mut Outbox,
    ) -> Option<Party> {
        let sets_emergency = priority == TalkerPriority::Emergency && !self.emergency;
        self.emergency |= sets_emergency;
        self.report_priority(imsi, priority, sets_emergency, out);
        self.hand_uplink_to(uplink, out)
    }

    pub(super) fn hand_uplink_to(&mut self, uplink: Uplink, out: &mut Outbox) -> Option<Party> {
        let reference = self.record.reference;
        let old = std::mem::replace(&mut self.uplink, uplink);
        // The cells learn of the new talker first, so that they can tell the old one.
        self.tell_cells(&GroupCommand::Uplink(self.uplink_state()), out);
        match old {
            Uplink::Free | Uplink::Seized(_) => {}
            Uplink::Requested(cell, _) => out.group(cell, reference, GroupCommand::RejectUplink),
            Uplink::Held(Holder { party, member, .. }) => {
                out.command(party, ConnectionCommand::PreEmpt);
                member.into_iter().for_each(|old| out.event(Event::TalkerPreEmpted(reference, old.imsi)));
                return Some(party);
            }
        }
        None
    }

    pub(super) fn report_priority(
        &self,
        imsi: Imsi,
        priority: TalkerPriority,
        sets_emergency: bool,
        out: &mut Outbox,
    ) {
        let reference = self.record.reference;
        if priority > TalkerPriority::Normal {
            out.event(Event::PriorityGranted(reference, imsi, priority));
        }
        if sets_emergency {
            out.event(Event::Emergency { reference, on: true, by: imsi });
        }
    }

    /// Takes a request that came by the RACH. Gives the connection of a talker that it pre-empts.
    pub(in crate::msc) fn priority_requested(
        &mut self,
        now: FrameTime,
        cell: CellIndex,
        member: &Member,
        request: PriorityRequest,
        out: &mut Outbox,
    ) -> Result<Option<Party>, Refusal> {
        self.judge(member, request.priority)?;
        let old = self.seize(Uplink::Requested(cell, request.priority), member.imsi, request.priority, out);
        self.note_activity(now);
        out.group(cell, self.record.reference, GroupCommand::GrantUplink(request));
        Ok(old)
    }

    /// Takes a phone that has come to a group channel's uplink. False if it cannot be the talker, whoever it is.
    pub(in crate::msc) fn talker_came(&mut self, party: Party, priority: TalkerPriority) -> bool {
        match self.uplink {
            // The emergency mode may have been reset meanwhile, and the priority with it.
            Uplink::Requested(cell, kept) if cell == party.cell && kept <= priority => {
                self.uplink = Uplink::Held(Holder::granted(party, kept))
            }
            _ if priority > TalkerPriority::Normal => {
                self.contenders.insert(party.cell, (party, priority));
            }
            _ => return false,
        }
        true
    }

    /// Lets that phone talk, now that it is known. Gives the connection of a talker that it pre-empts.
    pub(in crate::msc) fn admit_talker(
        &mut self,
        now: FrameTime,
        party: Party,
        member: Member,
        out: &mut Outbox,
    ) -> Result<Option<Party>, Refusal> {
        let old = match &mut self.uplink {
            Uplink::Held(holder)
                if holder.party == party && holder.priority > member.entitlements.talker_priority =>
            {
                return Err(Refusal::PriorityNotSubscribed);
            }
            Uplink::Held(holder) if holder.party == party => {
                holder.member = Some(member);
                None
            }
            _ => {
                let contender = self.contenders.remove(&party.cell).filter(|&(known, _)| known == party);
                let (_, priority) = contender.ok_or(Refusal::UplinkBusy)?;
                self.judge(&member, priority)?;
                let imsi = member.imsi;
                let holder = Holder { member: Some(member), ..Holder::granted(party, priority) };
                self.seize(Uplink::Held(holder), imsi, priority, out)
            }
        };
        self.publish(now, out);
        self.introduce_talker(out);
        if self.record.talker_channel == TalkerChannel::Dedicated {
            self.move_talker(true, out)?;
        }
        Ok(old)
    }

    pub(super) fn introduce_talker(&self, out: &mut Outbox) {
        self.set_parameters(out);
        if let Some(&Member { imsi, .. }) = self.holder().and_then(|holder| holder.member.as_ref()) {
            out.event(Event::Talker(self.record.reference, imsi));
            self.tell_relays(&ToRelay::Talker(imsi), out);
        }
    }

    /// On the group channel the talker's downlink is muted, or it would hear its own echo (11.3.7.2).
    fn set_parameters(&self, out: &mut Outbox) {
        let Some(Holder { member: Some(member), seat: seat @ (Seat::Group | Seat::Dedicated), .. }) =
            self.holder()
        else {
            return;
        };
        let attributes = StateAttributes {
            downlink_attached: *seat == Seat::Dedicated || !self.muted,
            uplink_attached: true,
            communication: true,
            originator: self.originator == Some(member.imsi),
        };
        self.tell_holder(Gcc::SetParameter { attributes }, out);
    }

    pub(in crate::msc) fn mute(&mut self, muted: bool, out: &mut Outbox) {
        if std::mem::replace(&mut self.muted, muted) != muted && self.state == State::Active {
            self.set_parameters(out);
        }
    }

    /// Moves the talker to a dedicated channel or to the group channel (11.3.7.1a, 11.3.7.1b).
    pub(in crate::msc) fn move_talker(&self, dedicated: bool, out: &mut Outbox) -> Result<(), Refusal> {
        let Some(Holder { party, member: Some(member), seat, .. }) =
            self.holder().filter(|_| self.state == State::Active)
        else {
            return Err(Refusal::NoTalker);
        };
        let reference = self.record.reference;
        match (dedicated, seat, member.cipher) {
            (false, ..) if self.record.talker_channel == TalkerChannel::Dedicated => {
                return Err(Refusal::TalkerChannelFixed);
            }
            (false, ..) => out.command(*party, ConnectionCommand::AssignToGroup(reference)),
            (true, ..) if !self.can_go_dedicated(member) => return Err(Refusal::NoIndividualKey),
            (true, Seat::Group, cipher) => {
                cipher.into_iter().for_each(|cipher| out.command(*party, ConnectionCommand::Cipher(cipher)));
                out.command(*party, ConnectionCommand::AssignAsTalker(reference));
            }
            (true, ..) => {}
        }
        Ok(())
    }

    /// The talker has completed an assignment.
    pub(in crate::msc) fn talker_moved(&mut self, now: FrameTime, dedicated: bool, out: &mut Outbox) {
        let Uplink::Held(holder) = &mut self.uplink else { return };
        let left = std::mem::replace(&mut holder.seat, if dedicated { Seat::Dedicated } else { Seat::Group });
        match (self.state, left) {
            (State::Active, Seat::Signalling) => self.introduce_talker(out),
            (State::Active, _) => self.set_parameters(out),
            _ => self.establish(now, out),
        }
    }

    /// The talker could not be moved. True if it may not stay where it is.
    pub(in crate::msc) fn talker_not_moved(&mut self, now: FrameTime, out: &mut Outbox) -> bool {
        let seat = self.holder().map(|holder| holder.seat);
        match (self.state, self.record.talker_channel) {
            (State::Active, channel) => {
                return seat == Some(Seat::Signalling) || channel == TalkerChannel::Dedicated;
            }
            (_, TalkerChannel::Dedicated) => self.fail(Refusal::Congestion, out),
            _ => {
                self.record.talker_channel = TalkerChannel::Group;
                self.establish(now, out);
            }
        }
        false
    }

    pub(in crate::msc) fn talker_gone(&mut self, now: FrameTime, cause: CloseCause, out: &mut Outbox) {
        self.uplink = Uplink::Free;
        if cause != CloseCause::Released && self.state == State::Active {
            out.event(Event::TalkerLost(self.record.reference));
        }
        match (self.state, self.record.kind) {
            (State::Active, CallKind::Group) => self.free_uplink(now, out),
            _ => self.end(EndCause::Caller, out),
        }
    }

    pub(super) fn free_uplink(&mut self, now: FrameTime, out: &mut Outbox) {
        self.uplink = Uplink::Free;
        self.publish(now, out);
        if self.record.kind == CallKind::Group {
            out.event(Event::UplinkFree(self.record.reference));
        }
    }

    /// The talker stays, but an emergency talker becomes a normal one.
    pub(in crate::msc) fn reset_emergency(
        &mut self,
        member: &Member,
        out: &mut Outbox,
    ) -> Result<(), Refusal> {
        if !member.entitlements.emergency_reset {
            return Err(Refusal::ResetNotSubscribed);
        }
        if std::mem::take(&mut self.emergency) {
            if let Uplink::Requested(_, priority)
            | Uplink::Seized(priority)
            | Uplink::Held(Holder { priority, .. }) = &mut self.uplink
                && *priority == TalkerPriority::Emergency
            {
                *priority = TalkerPriority::Normal;
            }
            self.tell_cells(&GroupCommand::Uplink(self.uplink_state()), out);
            out.event(Event::Emergency { reference: self.record.reference, on: false, by: member.imsi });
        }
        Ok(())
    }
}
