//! What cells and the operator ask of a running call, with the checks of who may (TS 43.068 4.2.2.1, 4.2.8).

use super::anchor::{Anchor, CallStatus, Engagement, Member};
use super::cluster::Order;
use super::mobility::{Purpose, Step};
use super::relay::{Cells, FromRelay, Relay};
use super::{CellIndex, Msc, Party};
use crate::e_interface::Machine;
use crate::{Event, GroupCallRecord, Refusal};
use gsm_types::{CallReference, FrameTime, Imsi, TalkerPriority, Tmsi};
use l3_rr::a_interface::{CloseCause, GroupCommand, GroupEvent, PriorityRequest};
use l3_rr::message::{ApplicationData, MobileIdentity};

impl Msc {
    /// How each call stands that this machine anchors or relays.
    pub fn statuses(&self) -> impl Iterator<Item = CallStatus> {
        let relayed = self.out.relays.values().filter(|relay| relay.anchor() != self.out.sites.here);
        self.calls.values().map(Anchor::status).chain(relayed.map(Relay::status))
    }

    /// Says whether something holds off a call's no-activity timer. When nothing does, it starts afresh.
    pub fn engage(&mut self, now: FrameTime, reference: CallReference, engagement: Engagement, on: bool) {
        self.calls.entry(reference).and_modify(|call| call.engage(now, engagement, on));
    }

    /// Mutes or unmutes the downlink of a call's talker, and of its later talkers.
    pub fn mute_talker(&mut self, reference: CallReference, muted: bool) -> Result<(), Refusal> {
        if !self.forward_order(reference, Order::MuteTalker(muted)) {
            self.calls.get_mut(&reference).ok_or(Refusal::NotRunning)?.mute(muted, &mut self.out);
        }
        Ok(())
    }

    /// Moves a call's talker to a dedicated channel, or back to the group channel.
    pub fn move_talker(&mut self, reference: CallReference, dedicated: bool) -> Result<(), Refusal> {
        if self.forward_order(reference, Order::MoveTalker { dedicated }) {
            return Ok(());
        }
        self.calls.get(&reference).ok_or(Refusal::NotRunning)?.move_talker(dedicated, &mut self.out)
    }

    /// A subscriber that may use a group here. A visitor may use only supra-PLMN groups (11.3.1.1.1).
    pub(super) fn member(
        &self,
        imsi: Imsi,
        call: &GroupCallRecord,
        cell: CellIndex,
    ) -> Result<Member, Refusal> {
        let record = self.subscribers.get(imsi).ok_or(Refusal::UnknownSubscriber)?;
        let (entitlements, plmn) =
            (record.subscriber.entitlements.clone(), self.out.sites.cgi(cell).lai.plmn);
        let at_home = imsi.to_string().starts_with(&(plmn.mcc() + &plmn.mnc()));
        if !self.subscribers.is_member(imsi, call.group) {
            Err(Refusal::NotMember)
        } else if at_home || (entitlements.roaming && call.supra_plmn) {
            Ok(Member { imsi, entitlements, cipher: record.cipher })
        } else {
            Err(Refusal::Roaming)
        }
    }

    /// Runs `act` for a member of a running call. A refusal is reported, and the phone is not told why.
    fn for_member(
        &mut self,
        cell: CellIndex,
        reference: CallReference,
        identity: MobileIdentity,
        act: impl FnOnce(&mut Self, Member) -> Result<(), Refusal>,
    ) {
        let Some(call) = self.calls.get(&reference) else { return };
        let imsi = self.subscribers.resolve(identity);
        let member =
            imsi.ok_or(Refusal::UnknownSubscriber).and_then(|imsi| self.member(imsi, call.record(), cell));
        if let Err(refusal) = member.and_then(|member| act(self, member)) {
            self.out.event(Event::Refused(imsi, refusal));
        }
    }

    /// Takes a message from a relay of a call that is anchored here.
    pub(super) fn relay_event(
        &mut self,
        now: FrameTime,
        from: Machine,
        reference: CallReference,
        message: FromRelay,
    ) {
        let Some(call) = self.calls.get_mut(&reference).filter(|call| call.has_relay(from)) else { return };
        let its_own = |cell| self.out.sites.machine_of(cell) == Some(from);
        match message {
            FromRelay::SendGroupCallEndSignal(cell) if its_own(cell) => {
                call.cell_opened(now, cell, &mut self.out)
            }
            FromRelay::ProcessGroupCallSignalling(cell, event) if its_own(cell) => {
                self.group_event(now, cell, reference, event)
            }
            FromRelay::AssignmentStatus(changes) => changes
                .into_iter()
                .filter(|&(cell, _)| its_own(cell))
                .for_each(|(cell, on)| call.cell_status(cell, on)),
            FromRelay::Abort => call.lose_relay(now, from, &mut self.out),
            _ => {}
        }
    }

    fn group_event(&mut self, now: FrameTime, cell: CellIndex, reference: CallReference, event: GroupEvent) {
        let Some(call) = self.calls.get_mut(&reference) else { return };
        match event {
            GroupEvent::Congested => call.cell_congested(cell, &mut self.out),
            GroupEvent::Described(channel) => call.cell_described(cell, Some(channel), &mut self.out),
            GroupEvent::UplinkRequested => call.uplink_requested(now, cell, &mut self.out),
            GroupEvent::UplinkAbandoned => call.uplink_abandoned(now, cell, &mut self.out),
            GroupEvent::PriorityRequested(request) => self.priority_requested(now, cell, reference, request),
            GroupEvent::EmergencyReset(identity) => {
                self.for_member(cell, reference, identity, |msc, member| {
                    msc.calls
                        .get_mut(&reference)
                        .ok_or(Refusal::NotRunning)?
                        .reset_emergency(&member, &mut msc.out)
                })
            }
            GroupEvent::Data { tmsi, data, distributed } => {
                // Data that is refused is no activity, unless the cell has passed it on already.
                if distributed {
                    call.note_activity(now);
                }
                self.relay_data(now, cell, reference, tmsi, data, distributed)
            }
            _ => {}
        }
    }

    fn priority_requested(
        &mut self,
        now: FrameTime,
        cell: CellIndex,
        reference: CallReference,
        request: PriorityRequest,
    ) {
        self.for_member(cell, reference, request.identity, |msc, member| {
            let call = msc.calls.get_mut(&reference).ok_or(Refusal::NotRunning)?;
            let old = call.priority_requested(now, cell, &member, request, &mut msc.out)?;
            old.into_iter().for_each(|old| msc.forget(now, old, CloseCause::Released));
            Ok(())
        });
    }

    /// 4.2.8.4.1.
    ///
    /// Unconfirmed: the sender's MSISDN is its BCD digits, with no type of number before them.
    fn relay_data(
        &mut self,
        now: FrameTime,
        cell: CellIndex,
        reference: CallReference,
        tmsi: Tmsi,
        data: ApplicationData,
        distributed: bool,
    ) {
        self.for_member(cell, reference, MobileIdentity::Tmsi(tmsi), |msc, member| {
            if !member.entitlements.send_data {
                return Err(Refusal::DataNotSubscribed);
            }
            msc.calls.entry(reference).and_modify(|call| call.note_activity(now));
            msc.out.event(Event::Data { reference, from: member.imsi, data });
            let number = msc.subscribers.number(member.imsi).filter(|_| msc.options.data_sender);
            let command = GroupCommand::Data { data, sender: number.map(|number| number.to_bcd()) };
            if let Some(call) = msc.calls.get(&reference).filter(|_| data.is_for_subscribers()) {
                call.tell(if distributed { Cells::AllBut(cell) } else { Cells::All }, command, &mut msc.out);
            }
            Ok(())
        });
    }

    pub(super) fn talker_opened(
        &mut self,
        now: FrameTime,
        party: Party,
        reference: CallReference,
        identity: MobileIdentity,
        priority: TalkerPriority,
    ) {
        if self.calls.get_mut(&reference).is_some_and(|call| call.talker_came(party, priority)) {
            self.identify(now, party, Purpose::Talk(reference), identity);
        } else {
            self.clear(now, party);
        }
    }

    pub(super) fn admit_talker(
        &mut self,
        now: FrameTime,
        party: Party,
        imsi: Imsi,
        reference: CallReference,
    ) {
        let call = self.calls.get(&reference).ok_or(Refusal::NotRunning);
        let member = call.and_then(|call| self.member(imsi, call.record(), party.cell));
        let admitted = member.and_then(|member| {
            self.calls.get_mut(&reference).ok_or(Refusal::NotRunning)?.admit_talker(
                now,
                party,
                member,
                &mut self.out,
            )
        });
        match admitted {
            Ok(old) => {
                self.enter(now, party, Step::InCall(reference));
                old.into_iter().for_each(|old| self.forget(now, old, CloseCause::Released));
            }
            Err(refusal) => self.refuse(now, party, refusal),
        }
    }

    /// A talker that cannot have the channel it needs loses the uplink (11.3.7.1a).
    pub(super) fn no_talker_channel(&mut self, now: FrameTime, party: Party) {
        let mut must_go = false;
        self.with_call(party, |call, out| must_go = call.talker_not_moved(now, out));
        if must_go {
            let imsi = self.connections.get(&party).and_then(|connection| connection.imsi);
            self.out.event(Event::Refused(imsi, Refusal::Congestion));
            self.clear(now, party);
        }
    }
}
