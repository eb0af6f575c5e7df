//! One running call in its anchor MSC, from its establishment to its release (TS 43.068 11.3.1.1, 11.4).

mod activity;
mod area;
mod claim;
mod operator;
mod uplink;

pub use activity::Engagement;
pub(super) use uplink::Member;

use super::call_control::cause_of;
use super::outbox::Outbox;
use super::relay::ToRelay;
use super::{CellIndex, Party, Signal};
use crate::e_interface::Machine;
use crate::message::{CalledGroup, Gcc, GccCause, GccMessage, Transaction};
use crate::{EndCause, Event, GroupCallRecord, Refusal, TalkerChannel};
use activity::Activity;
use gsm_types::{Algorithm, CallKind, CallReference, FrameTime, Frames, Imsi, TalkerPriority, Timer};
use l3_rr::GroupOptions;
use l3_rr::a_interface::ConnectionCommand;
use l3_rr::message::{CallPriority, KeyCount};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use uplink::{Holder, Seat, Uplink};

/// A ciphered call ends this long before its keys would repeat, which leaves time for its release.
const KEY_MARGIN: Frames = Frames::from_millis(60_000);

/// The subscriber who starts a call.
#[derive(Debug, Clone)]
pub(super) struct Caller {
    pub(super) party: Party,
    pub(super) member: Member,
    pub(super) priority: TalkerPriority,
    pub(super) transaction: Transaction,
}

/// How a call stands.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CallStatus {
    /// The call.
    pub reference: CallReference,
    /// Its service.
    pub kind: CallKind,
    /// The cipher of its channels. `None` is in the clear.
    pub cipher: Option<Algorithm>,
    /// Its eMLPP priority.
    pub priority: Option<CallPriority>,
    /// Its area.
    pub cells: Vec<CellIndex>,
    /// The cells that have a channel for it. An anchor learns of a change within Tast, and a relay knows its own.
    pub serving: Vec<CellIndex>,
    /// The machine that anchors it.
    pub anchor: Machine,
    /// False while it waits for its first channel.
    pub established: bool,
    /// Who made it, unless the network did.
    pub caller: Option<Imsi>,
    /// Who holds its uplink.
    pub talker: Option<(Imsi, TalkerPriority)>,
    /// Whether it is in emergency mode.
    pub emergency: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    /// Waiting for the register.
    Claiming,
    /// Waiting for its first group channel, or with that `opened` for its caller's own channel.
    Establishing {
        opened: bool,
    },
    Active,
    Ended,
}

#[derive(Debug)]
pub(super) struct Anchor {
    record: GroupCallRecord,
    machine: Machine,
    entry: Option<claim::Entry>,
    area: area::Area,
    options: GroupOptions,
    originator: Option<Imsi>,
    state: State,
    uplink: Uplink,
    /// In each cell, the last phone that asked on the group channel with a priority.
    contenders: BTreeMap<CellIndex, (Party, TalkerPriority)>,
    emergency: bool,
    /// Whether a talker on the group channel has its downlink muted.
    muted: bool,
    activity: Activity,
    txx: Timer,
    key_life: Timer,
}

impl Anchor {
    pub(super) fn new(
        now: FrameTime,
        machine: Machine,
        record: GroupCallRecord,
        options: GroupOptions,
        caller: Option<Caller>,
    ) -> Self {
        let key_life = Timer::started(now, Frames(KeyCount::PERIOD.0 - KEY_MARGIN.0));
        Self {
            key_life: record.cipher.map_or(Timer::default(), |_| key_life),
            record,
            machine,
            entry: None,
            area: area::Area::new(now),
            options,
            originator: caller.as_ref().map(|caller| caller.member.imsi),
            state: State::Claiming,
            emergency: caller.as_ref().is_some_and(|caller| caller.priority == TalkerPriority::Emergency),
            uplink: caller.map_or(Uplink::Free, |caller| Uplink::Held(Holder::calling(caller))),
            contenders: BTreeMap::new(),
            muted: options.mute_talker,
            activity: Activity::default(),
            txx: Timer::started(now, options.txx),
        }
    }

    pub(super) fn record(&self) -> &GroupCallRecord {
        &self.record
    }

    pub(super) fn status(&self) -> CallStatus {
        CallStatus {
            reference: self.record.reference,
            kind: self.record.kind,
            cipher: self.record.cipher.map(|cipher| cipher.algorithm),
            priority: self.record.priority,
            cells: self.record.cells.clone(),
            serving: self.area.serving.iter().copied().collect(),
            anchor: self.machine,
            established: self.state == State::Active,
            caller: self.originator,
            talker: self.holder().and_then(|holder| Some((holder.member.as_ref()?.imsi, holder.priority))),
            emergency: self.emergency,
        }
    }

    /// Asks for the group channels, and for the caller's own in the first option of 4.2.1.1.
    fn begin(&mut self, now: FrameTime, out: &mut Outbox) {
        self.state = State::Establishing { opened: false };
        out.send_to_all(&Signal::Anchoring(self.record.reference, true));
        self.prepare_relays(now, out);
        if let Some(caller) = self.holder().filter(|_| self.record.talker_channel != TalkerChannel::Group) {
            out.command(caller.party, ConnectionCommand::AssignAsTalker(self.record.reference));
        }
    }

    /// Whether the call still waits for this cell. The caller's cell alone decides (11.3.1.1.2).
    fn waits_for(&self, cell: CellIndex) -> bool {
        self.state == State::Establishing { opened: false }
            && self.holder().is_none_or(|caller| caller.party.cell == cell)
    }

    pub(super) fn cell_opened(&mut self, now: FrameTime, cell: CellIndex, out: &mut Outbox) {
        self.cell_status(cell, true);
        if self.waits_for(cell) {
            self.state = State::Establishing { opened: true };
            self.establish(now, out);
        }
    }

    pub(super) fn cell_congested(&mut self, cell: CellIndex, out: &mut Outbox) {
        if self.waits_for(cell) && self.holder().is_some() {
            self.fail(Refusal::Congestion, out);
        }
    }

    /// Makes the call active if it has its channels. CONNECT goes on the caller's present one, so that it
    /// need not wait for an assignment to the group channel.
    fn establish(&mut self, now: FrameTime, out: &mut Outbox) {
        let to_group = self.record.talker_channel == TalkerChannel::Group;
        let ready = to_group || self.holder().is_none_or(|caller| caller.seat != Seat::Signalling);
        if self.state != (State::Establishing { opened: true }) || !ready {
            return;
        }
        self.state = State::Active;
        self.txx.stop();
        let CallStatus { reference, caller, cipher, priority, talker, .. } = self.status();
        out.event(Event::CallStarted { reference, caller, cipher });
        let (Some(party), Some((imsi, talker_priority))) = (self.holder().map(|caller| caller.party), talker)
        else {
            return self.free_uplink(now, out);
        };
        self.report_priority(imsi, talker_priority, self.emergency, out);
        let call = CalledGroup { reference, priority };
        self.tell_holder(
            Gcc::Connect { call, talker_priority, originator: true, sms: self.options.sms },
            out,
        );
        if to_group {
            out.command(party, ConnectionCommand::AssignToGroup(reference));
        } else {
            self.introduce_talker(out);
        }
    }

    pub(super) fn is_active(&self) -> bool {
        self.state == State::Active
    }

    pub(super) fn is_in_emergency(&self) -> bool {
        self.emergency
    }

    /// Whether this phone's speech goes to the group.
    pub(super) fn hears(&self, party: Party) -> bool {
        self.is_active()
            && self.holder().is_some_and(|holder| holder.party == party && holder.member.is_some())
    }

    /// The talker, if it has a downlink of its own.
    pub(super) fn dedicated_talker(&self) -> Option<Party> {
        self.holder().filter(|holder| holder.seat == Seat::Dedicated).map(|holder| holder.party)
    }

    pub(super) fn termination_requested(&mut self, transaction: Transaction, out: &mut Outbox) {
        let Uplink::Held(holder) = &mut self.uplink else { return };
        holder.transaction = transaction;
        let imsi = holder.member.as_ref().map(|member| member.imsi);
        if imsi == self.originator {
            self.end(EndCause::Caller, out);
        } else {
            out.event(Event::Refused(imsi, Refusal::NotCaller));
            self.tell_holder(Gcc::TerminationReject { cause: cause_of(Refusal::NotCaller) }, out);
        }
    }

    pub(super) fn tick(&mut self, now: FrameTime, out: &mut Outbox) {
        if self.txx.expired(now) {
            self.fail(if self.has_begun() { Refusal::Congestion } else { Refusal::CutOff }, out);
        } else if self.key_life.expired(now) {
            self.end(EndCause::KeysUsedUp, out);
        } else {
            self.tick_claim(now, out);
            self.tick_area(now, out);
            self.tick_activity(now, out);
        }
    }

    pub(super) fn end(&mut self, cause: EndCause, out: &mut Outbox) {
        if self.state == State::Active {
            out.event(Event::CallEnded(self.record.reference, cause));
        }
        self.release(GccCause::NORMAL_CLEARING, out);
    }

    fn fail(&mut self, refusal: Refusal, out: &mut Outbox) {
        out.event(Event::Refused(self.originator, refusal));
        self.release(cause_of(refusal), out);
    }

    /// The cells are cleared before the talker, which would otherwise be sent to listen.
    fn release(&mut self, cause: GccCause, out: &mut Outbox) {
        if std::mem::replace(&mut self.state, State::Ended) == State::Ended {
            return;
        }
        self.tell_holder(Gcc::Termination { cause }, out);
        self.tell_relays(&ToRelay::EndSignalAck, out);
        if let Some(holder) = self.holder() {
            out.command(holder.party, ConnectionCommand::Clear);
        }
        self.give_up_claim(out);
        out.ended.push(self.record.reference);
    }

    fn tell_holder(&self, body: Gcc, out: &mut Outbox) {
        if let Some(holder) = self.holder() {
            let transaction = holder.transaction.reply();
            out.gcc(holder.party, &GccMessage { kind: self.record.kind, transaction, body });
        }
    }
}
