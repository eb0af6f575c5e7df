//! GCC and BCC towards one phone: who may start a call and end it (TS 43.068 11.3.1.1, 11.3.2.1, 11.3.6).

use super::anchor::{Anchor, Caller};
use super::cluster::Question;
use super::dispatch::Information;
use super::mobility::{Connection, Step};
use super::{CellIndex, Msc, Party};
use crate::e_interface::MOST_MACHINES;
use crate::gcr::CallKey;
use crate::message::{Gcc, GccCause, GccMessage, Transaction};
use crate::{Event, GroupCallRecord, Refusal, TalkerChannel};
use gsm_types::{CallKind, CallReference, FrameTime, Imsi, Key, TalkerPriority};
use l3_rr::a_interface::GroupSetup;
use l3_rr::message::PriorityAccess;
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// What a SETUP or IMMEDIATE SETUP asked for.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Dialled {
    pub(super) kind: CallKind,
    pub(super) transaction: Transaction,
    /// The group ID, in the element that elsewhere holds a reference.
    pub(super) number: CallReference,
    pub(super) priority: TalkerPriority,
    pub(super) information: Information,
}

impl Dialled {
    pub(super) fn termination(self, refusal: Refusal) -> GccMessage {
        GccMessage {
            kind: self.kind,
            transaction: self.transaction.reply(),
            body: Gcc::Termination { cause: cause_of(refusal) },
        }
    }
}

pub(super) fn cause_of(refusal: Refusal) -> GccCause {
    match refusal {
        Refusal::UnknownSubscriber | Refusal::WrongKey | Refusal::Barred | Refusal::NotDispatcher => {
            GccCause::NOT_AUTHORIZED
        }
        Refusal::UnknownGroup
        | Refusal::NotMember
        | Refusal::Roaming
        | Refusal::PriorityNotSubscribed
        | Refusal::ResetNotSubscribed
        | Refusal::DataNotSubscribed => GccCause::NOT_SUBSCRIBED,
        Refusal::CipherUnsupported
        | Refusal::ServiceUnsupported
        | Refusal::NoIndividualKey
        | Refusal::TalkerChannelFixed => GccCause::NOT_SUPPORTED,
        Refusal::NoAnswer | Refusal::StoreFailed | Refusal::CutOff => GccCause::NETWORK_FAILURE,
        Refusal::NotRunning | Refusal::NoTalker => GccCause::UNKNOWN_CALL,
        Refusal::Busy | Refusal::UplinkBusy => GccCause::BUSY,
        Refusal::Congestion => GccCause::CONGESTION,
        Refusal::KeyExhausted => GccCause::OUT_OF_ORDER,
        Refusal::NotCaller => GccCause::NOT_ORIGINATOR,
    }
}

impl Msc {
    pub(super) fn call_message(
        &mut self,
        now: FrameTime,
        party: Party,
        GccMessage { kind, transaction, body }: GccMessage,
    ) {
        let Some(&Connection { ref step, imsi: Some(imsi), .. }) = self.connections.get(&party) else {
            return;
        };
        match (body, step) {
            (Gcc::Setup { call, talker_priority: priority, to_dispatcher, .. }, Step::Setup) => {
                let information = Information::plain(&to_dispatcher.unwrap_or_default());
                self.set_up(
                    now,
                    party,
                    imsi,
                    Dialled { kind, transaction, number: call.reference, priority, information },
                )
            }
            (Gcc::TerminationRequest { .. }, Step::InCall(_)) => {
                self.with_call(party, |call, out| call.termination_requested(transaction, out))
            }
            _ => {}
        }
    }

    /// A call that this machine does not serve may be another's (11.5B).
    pub(super) fn set_up(&mut self, now: FrameTime, party: Party, imsi: Imsi, dialled: Dialled) {
        if self.dialled_record(party, dialled).is_some() {
            self.anchor_call(now, party, imsi, dialled);
        } else {
            self.enter(now, party, Step::GroupCallInfo);
            self.ask(now, party, None, Question::GroupCallInfo { party, imsi, dialled });
        }
    }

    /// The call that a phone means, if this machine may anchor it.
    pub(super) fn dialled_record(&self, party: Party, dialled: Dialled) -> Option<&GroupCallRecord> {
        let found =
            self.gcr.find(dialled.number.get(), dialled.kind, party.cell, self.options.default_prefix);
        found.filter(|record| self.may_anchor(record))
    }

    pub(super) fn anchor_call(&mut self, now: FrameTime, party: Party, imsi: Imsi, dialled: Dialled) {
        match self.call_for(now, party, imsi, dialled) {
            Ok(reference) => {
                self.dispatch.inform(reference, dialled.information);
                self.enter(now, party, Step::InCall(reference));
            }
            Err(refusal) => self.refuse_call(now, party, imsi, dialled, refusal),
        }
    }

    pub(super) fn refuse_call(
        &mut self,
        now: FrameTime,
        party: Party,
        imsi: Imsi,
        dialled: Dialled,
        refusal: Refusal,
    ) {
        self.out.event(Event::Refused(Some(imsi), refusal));
        self.out.gcc(party, &dialled.termination(refusal));
        self.clear(now, party);
    }

    /// A talker priority above the caller's subscription is lowered, not refused (4.2.1.1).
    fn call_for(
        &mut self,
        now: FrameTime,
        party: Party,
        imsi: Imsi,
        dialled: Dialled,
    ) -> Result<CallReference, Refusal> {
        let Dialled { kind, transaction, priority, .. } = dialled;
        let record = self.dialled_record(party, dialled).ok_or(Refusal::UnknownGroup)?;
        let (reference, member) = (record.reference, self.member(imsi, record, party.cell)?);
        if member.entitlements.barred {
            return Err(Refusal::Barred);
        }
        let offered = self.options.talker_priorities && kind == CallKind::Group;
        let priority =
            if offered { priority.min(member.entitlements.talker_priority) } else { TalkerPriority::Normal };
        self.open_call(now, reference, Some(Caller { party, member, priority, transaction }))
            .map(|()| reference)
    }

    pub(super) fn open_call(
        &mut self,
        now: FrameTime,
        reference: CallReference,
        caller: Option<Caller>,
    ) -> Result<(), Refusal> {
        if self.calls.contains_key(&reference) || self.anchor_of(reference).is_some() {
            return Err(Refusal::Busy);
        }
        let mut record = self.gcr.record(reference).ok_or(Refusal::UnknownGroup)?.clone();
        if !self.may_anchor(&record) {
            return Err(Refusal::CutOff);
        }
        // Listeners could not be heard on a group channel that had a talker (7.2 ii).
        if self.options.priority_access == PriorityAccess::GroupChannel && record.kind == CallKind::Group {
            record.talker_channel = TalkerChannel::Dedicated;
        }
        let needs_own_key = record.cipher.is_some() && record.talker_channel != TalkerChannel::Group;
        if needs_own_key && self.cipher.is_none() {
            return Err(Refusal::NoIndividualKey);
        }
        // Each member of a pool counts the group's calls for itself, so its number keeps their keys apart.
        let (here, machines) =
            (self.out.sites.here, if self.out.links.is_empty() { 1 } else { MOST_MACHINES });
        let draw = |cipher| {
            let random = self.random.random::<u32>().wrapping_mul(machines as u32).wrapping_add(here as u32);
            self.gcr.draw_key(record.group, cipher, random).ok_or(Refusal::KeyExhausted)
        };
        let key = record.cipher.map(draw).transpose()?;
        let origin = caller.as_ref().map(|caller| caller.party.cell);
        let mut call = Anchor::new(now, here, record, self.options, caller);
        for cell in call.record().cells.clone() {
            let setup = self.group_setup(&call, key.as_ref(), cell, origin == Some(cell));
            call.add_cell(&self.out.sites, cell, setup);
        }
        call.claim(now, self.cluster.next_claim(), &mut self.out);
        self.calls.insert(reference, call);
        self.dispatch.call_opened(reference);
        Ok(())
    }

    fn group_setup(
        &mut self,
        call: &Anchor,
        key: Option<&CallKey>,
        cell: CellIndex,
        originating: bool,
    ) -> GroupSetup {
        let record = call.record();
        GroupSetup {
            kind: record.kind,
            codec: record.codec,
            ciphering: key.map(|key| key.for_cell(self.out.sites.cgi(cell))),
            token_seed: key.map(|_| Key(self.random.random())),
            priority: record.priority,
            acknowledge: record.acknowledge,
            on_demand: record.on_demand,
            originating,
            dedicated_talker: record.talker_channel == TalkerChannel::Dedicated,
            uplink: call.uplink_state(),
        }
    }
}
