//! Ordinary calls: the switch that joins two legs, each a mobile, a group call, another machine or something outside.

mod mobile_leg;
mod tones;

use super::mobility::Step;
use super::{Msc, MscOutput, Party, Signal};
use crate::Event;
use crate::e_interface::Machine;
use crate::keep::{CallRecord, Keep};
use crate::leg::{LegId, LegSignal, Offer};
use crate::message::{Cc, CcCause, CcMessage, Number, Transaction};
use gsm_types::{CallReference, FrameTime, Imsi, SpeechFrame};
use l3_rr::a_interface::{ConnectionCommand, SpeechRequest};
use l3_rr::message::CallPriority;
use mobile_leg::{Action, MobileLeg};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum End {
    Mobile(u64),
    /// A dispatcher's place in a group call.
    Group(CallReference, u64),
    Outside(LegId),
    /// Another machine, which has the call's group or its SIP.
    Peer(Machine, LegId),
}

/// A mobile's leg, and where it is.
#[derive(Debug)]
struct Line {
    imsi: Imsi,
    /// Its connection, and the identifier that the phone's messages carry. `None` while it is sought.
    place: Option<(Party, Transaction)>,
    priority: Option<CallPriority>,
    leg: MobileLeg,
}

#[derive(Debug, Default)]
pub(super) struct Switch {
    lines: BTreeMap<u64, Line>,
    /// Each call twice, once from each end.
    peers: BTreeMap<End, End>,
    /// By caller.
    records: BTreeMap<End, CallRecord>,
    numbered: u64,
}

impl Switch {
    pub(super) fn is_empty(&self) -> bool {
        self.lines.is_empty() && self.peers.is_empty() && self.records.is_empty()
    }

    pub(super) fn uses(&self, party: Party) -> bool {
        self.on(party).next().is_some()
    }

    pub(super) fn awaits(&self, imsi: Imsi) -> bool {
        self.sought(imsi).is_some()
    }

    pub(super) fn priority_for(&self, imsi: Imsi) -> Option<CallPriority> {
        self.lines[&self.sought(imsi)?].priority
    }

    fn sought(&self, imsi: Imsi) -> Option<u64> {
        self.lines.iter().find(|(_, line)| line.imsi == imsi && line.place.is_none()).map(|(&id, _)| id)
    }

    fn on(&self, party: Party) -> impl Iterator<Item = (u64, &Line)> {
        let here = move |line: &Line| line.place.is_some_and(|place| place.0 == party);
        self.lines.iter().map(|(&id, line)| (id, line)).filter(move |(_, line)| here(line))
    }

    /// The leg that has the connection's speech. There is at most one.
    fn speaking_on(&self, party: Party) -> Option<u64> {
        self.on(party).find(|(_, line)| line.leg.claims_channel()).map(|(id, _)| id)
    }

    pub(super) fn number(&mut self) -> u64 {
        self.numbered += 1;
        self.numbered
    }

    fn add(&mut self, line: Line) -> u64 {
        let id = self.number();
        self.lines.insert(id, line);
        id
    }
}

impl Msc {
    /// Takes a signal from outside. One for a leg that is over is ignored.
    pub fn handle_leg(&mut self, now: FrameTime, leg: LegId, signal: LegSignal) {
        self.take_signal(now, End::Outside(leg), signal);
    }

    /// Takes a signal from another machine, to which our incoming legs are outgoing ones.
    pub(super) fn peer_leg(&mut self, now: FrameTime, from: Machine, leg: LegId, signal: LegSignal) {
        let leg = match leg {
            LegId::Outgoing(number) => LegId::Incoming(number),
            LegId::Incoming(number) => LegId::Outgoing(number),
        };
        self.take_signal(now, End::Peer(from, leg), signal);
    }

    pub(super) fn release_peer_legs(&mut self, now: FrameTime, machine: Machine) {
        let ends =
            self.switch.peers.keys().filter(|end| matches!(end, End::Peer(peer, _) if *peer == machine));
        for end in ends.copied().collect::<Vec<_>>() {
            self.pass(now, end, LegSignal::Release(CcCause::TEMPORARY_FAILURE));
        }
    }

    /// The other machine that a call must go to. One that came from a machine goes no further.
    fn next_machine(&self, caller: End, to: Number) -> Option<Machine> {
        match (caller, self.group_with(to)) {
            (End::Peer(..), _) | (End::Group(..), Some(_)) => None,
            (_, Some(reference)) => self.machine_for_call(reference),
            (End::Outside(_), None) => self.machine_of_softphone(to),
            _ => self.gateway_for(to),
        }
    }

    fn take_signal(&mut self, now: FrameTime, end: End, signal: LegSignal) {
        match signal {
            LegSignal::Offer(offer) if !self.switch.peers.contains_key(&end) => self.route(now, end, offer),
            signal => self.pass(now, end, signal),
        }
    }

    pub(super) fn cc_message(&mut self, now: FrameTime, party: Party, message: &[u8]) {
        let Some((transaction, body)) = CcMessage::interpret(message) else { return };
        let known = self.switch.on(party).find(|(_, line)| line.place == Some((party, transaction)));
        let channel_free = self.switch.speaking_on(party).is_none();
        match (known.map(|(id, _)| id), body) {
            (Some(id), body) => self.drive(now, id, |leg| leg.receive(now, body, channel_free)),
            (None, Ok(Cc::ReleaseComplete { .. })) => {}
            (None, Ok(setup @ (Cc::Setup { .. } | Cc::EmergencySetup))) => {
                if !transaction.to_originator
                    && let Err(cause) = self.originate(now, party, transaction, setup)
                {
                    self.send_cc(party, transaction, Cc::ReleaseComplete { cause: Some(cause.at_network()) });
                }
            }
            (None, _) => {
                let cause = Some(CcCause::INVALID_TRANSACTION.at_network());
                self.send_cc(party, transaction, Cc::ReleaseComplete { cause });
            }
        }
    }

    /// A phone's SETUP (TS 24.008 5.2.1).
    fn originate(
        &mut self,
        now: FrameTime,
        party: Party,
        transaction: Transaction,
        setup: Cc,
    ) -> Result<(), CcCause> {
        let connection = self.connections.get_mut(&party).filter(|it| it.step == Step::Open);
        let connection = connection.ok_or(CcCause::WRONG_STATE)?;
        connection.service_begun();
        let record = connection.admitted().and_then(|imsi| self.subscribers.get(imsi));
        let subscriber = &record.ok_or(CcCause::WRONG_STATE)?.subscriber;
        let (imsi, from, priority) =
            (subscriber.imsi, subscriber.number, subscriber.entitlements.call_priority);
        let Cc::Setup { bearer, called, user_user, .. } = setup else {
            self.out.event(Event::EmergencyCallRefused(Some(imsi)));
            return Err(CcCause::NOT_IMPLEMENTED);
        };
        if !bearer.ok_or(CcCause::INVALID_MANDATORY_INFORMATION)?.is_speech() {
            return Err(CcCause::BEARER_UNSUPPORTED);
        } else if subscriber.entitlements.barred {
            return Err(CcCause::BARRED);
        } else if self.switch.speaking_on(party).is_some() {
            return Err(CcCause::NO_CHANNEL);
        }
        let to = called.ok_or(CcCause::INVALID_NUMBER)?;
        let offer = Offer { caller: Some(imsi), user_user, ..Offer::new(from, to) };
        let leg = MobileLeg::calling(now, self.services.ring_time);
        let id = self.switch.add(Line { imsi, place: Some((party, transaction)), priority, leg });
        self.drive(now, id, |_| {});
        self.route(now, End::Mobile(id), offer);
        self.drive(now, id, MobileLeg::ask_for_channel);
        Ok(())
    }

    /// Gives a new call its second leg.
    pub(super) fn route(&mut self, now: FrameTime, caller: End, offer: Offer) {
        let started = self.time(now).unix_seconds;
        let (from, to) = (offer.from, offer.to);
        let record = CallRecord { from, to, started, answered: None, ended: started, cause: CcCause::NORMAL };
        self.switch.records.insert(caller, record);
        let called = match (self.subscribers.with_number(to), caller) {
            (Some(imsi), _) if self.switch.lines.values().any(|line| line.imsi == imsi) => Err(CcCause::BUSY),
            (Some(imsi), _) => {
                self.seek(imsi);
                let subscriber = offer.caller.and_then(|caller| self.subscribers.get(caller));
                let priority = subscriber.and_then(|record| record.subscriber.entitlements.call_priority);
                let leg = MobileLeg::called(now, self.services.ring_time, offer);
                Ok(End::Mobile(self.switch.add(Line { imsi, place: None, priority, leg })))
            }
            (None, _) if let Some(machine) = self.next_machine(caller, to) => {
                let leg = LegId::Outgoing(self.switch.number());
                self.out.send(machine, Signal::Leg(leg, LegSignal::Offer(offer)));
                Ok(End::Peer(machine, leg))
            }
            (None, End::Mobile(_) | End::Outside(_) | End::Peer(..))
                if let Some(reference) = self.group_with(to) =>
            {
                let leg = self.switch.number();
                self.dispatch.signal(reference, leg, LegSignal::Offer(offer));
                Ok(End::Group(reference, leg))
            }
            (None, End::Mobile(_) | End::Group(..) | End::Peer(..)) => {
                let leg = LegId::Outgoing(self.switch.number());
                self.out.push(MscOutput::Leg(leg, LegSignal::Offer(offer)));
                Ok(End::Outside(leg))
            }
            (None, End::Outside(_)) => Err(CcCause::UNASSIGNED_NUMBER),
        };
        match called {
            Ok(called) => self.switch.peers.extend([(caller, called), (called, caller)]),
            Err(cause) => {
                self.close_record(now, caller, cause);
                self.signal(now, caller, LegSignal::Release(cause));
            }
        }
    }

    /// Takes a signal across a call.
    pub(super) fn pass(&mut self, now: FrameTime, from: End, signal: LegSignal) {
        let Some(&to) = self.switch.peers.get(&from) else { return };
        match signal {
            LegSignal::Answer => {
                let time = self.time(now).unix_seconds;
                if let Some(record) = self.switch.records.get_mut(&to) {
                    record.answered.get_or_insert(time);
                }
            }
            LegSignal::Release(cause) => {
                for end in [from, to] {
                    self.switch.peers.remove(&end);
                    self.close_record(now, end, cause);
                }
            }
            _ => {}
        }
        self.signal(now, to, signal);
    }

    fn close_record(&mut self, now: FrameTime, caller: End, cause: CcCause) {
        if let Some(record) = self.switch.records.remove(&caller) {
            let record = CallRecord { ended: self.time(now).unix_seconds, cause, ..record };
            self.out.event(Event::OrdinaryCallEnded(record));
            self.keep(now, Keep::Call(record));
        }
    }

    fn signal(&mut self, now: FrameTime, to: End, signal: LegSignal) {
        match to {
            End::Mobile(id) => self.drive(now, id, |leg| leg.signal(now, signal)),
            End::Group(reference, leg) => self.dispatch.signal(reference, leg, signal),
            End::Outside(leg) => self.out.push(MscOutput::Leg(leg, signal)),
            End::Peer(machine, leg) => self.out.send(machine, Signal::Leg(leg, signal)),
        }
    }

    /// Gives a mobile's leg an input, and does what it asks.
    fn drive(&mut self, now: FrameTime, id: u64, input: impl FnOnce(&mut MobileLeg)) {
        let Some(line) = self.switch.lines.get_mut(&id) else { return };
        input(&mut line.leg);
        let (actions, place, priority) = (line.leg.take_actions(), line.place, line.priority);
        if line.leg.is_over() {
            self.switch.lines.remove(&id);
        }
        for action in actions {
            match (action, place) {
                (Action::Signal(signal), _) => self.pass(now, End::Mobile(id), signal),
                (Action::Send(body), Some((party, transaction))) => self.send_cc(party, transaction, body),
                (Action::Play(frame), Some((party, _))) => {
                    self.out.command(party, ConnectionCommand::Speech(frame))
                }
                (Action::Assign, Some((party, _))) => {
                    let mut request = SpeechRequest::default();
                    request.priority = priority;
                    self.out.command(party, ConnectionCommand::AssignSpeech(request));
                }
                (_, None) => {}
            }
        }
    }

    fn send_cc(&mut self, party: Party, phones: Transaction, body: Cc) {
        if let Ok(message) = (CcMessage { transaction: phones.reply(), body }).encode(0) {
            self.out.command(party, ConnectionCommand::Message(message));
        }
    }

    /// The phone that a call was looking for is on this connection. It has no other call.
    pub(super) fn present_call(&mut self, now: FrameTime, imsi: Imsi, party: Party) {
        let Some(id) = self.switch.sought(imsi) else { return };
        if self.switch.uses(party) {
            return self.fail_call(now, imsi, CcCause::BUSY);
        }
        let place = (party, Transaction::default().reply());
        self.switch.lines.entry(id).and_modify(|line| line.place = Some(place));
        self.drive(now, id, |leg| leg.present(now));
    }

    /// The phone that a call was looking for cannot be had.
    pub(super) fn fail_call(&mut self, now: FrameTime, imsi: Imsi, cause: CcCause) {
        if let Some(id) = self.switch.sought(imsi) {
            self.drive(now, id, |leg| leg.abandon(cause));
        }
    }

    pub(super) fn call_speech(&mut self, now: FrameTime, party: Party, frame: SpeechFrame) {
        if let Some(id) = self.switch.speaking_on(party) {
            self.drive(now, id, |leg| leg.speech(frame));
        }
    }

    pub(super) fn call_has_no_channel(&mut self, now: FrameTime, party: Party) {
        if let Some(id) = self.switch.speaking_on(party) {
            self.drive(now, id, |leg| leg.clear(now, CcCause::NO_CHANNEL));
        }
    }

    /// Runs the timers, and ends each leg whose connection has gone.
    pub(super) fn tick_lines(&mut self, now: FrameTime) {
        let lost = |line: &Line| line.place.is_some_and(|place| !self.connections.contains_key(&place.0));
        for (id, lost) in self.switch.lines.iter().map(|(&id, line)| (id, lost(line))).collect::<Vec<_>>() {
            self.drive(now, id, |leg| if lost { leg.abandon(CcCause::OUT_OF_ORDER) } else { leg.tick(now) });
        }
    }
}
