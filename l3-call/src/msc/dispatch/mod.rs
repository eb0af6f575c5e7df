//! Dispatchers: ordinary calls whose other end is a group call (TS 43.068 11.3.1.2, 11.3.1.5,
//! 11.3.2.2, 11.3.3, 11.3.7.2).

mod conference;
mod information;

pub(super) use information::Information;

use super::cc::End;
use super::{Engagement, Msc, Party};
use crate::leg::{LegSignal, Offer};
use crate::message::{CcCause, Number};
use crate::{DispatcherEvent, EndCause, Event, Refusal};
use conference::{Conference, Dispatcher, Port, State, Tone};
use gsm_types::{CallKind, CallReference, FrameTime, SpeechFrame};
use l3_rr::a_interface::{ConnectionCommand, GroupCommand};
use std::collections::{BTreeMap, VecDeque};

/// The bridge works in these of every 13 frames: just after each uplink speech frame has ended.
const MIXING_FRAMES: [u64; 3] = [4, 8, 12];

#[derive(Debug, Default)]
pub(super) struct Dispatch {
    conferences: BTreeMap<CallReference, Conference>,
    /// What dispatchers' legs have said. It waits for the next frame, so that the switch is never re-entered.
    inbox: VecDeque<(CallReference, u64, LegSignal)>,
    /// The legs of calls that have ended.
    to_release: Vec<End>,
}

impl Dispatch {
    pub(super) fn signal(&mut self, reference: CallReference, leg: u64, signal: LegSignal) {
        self.inbox.push_back((reference, leg, signal));
    }

    pub(super) fn call_opened(&mut self, reference: CallReference) {
        self.conferences.insert(reference, Conference::default());
    }

    pub(super) fn inform(&mut self, reference: CallReference, information: Information) {
        self.conferences
            .entry(reference)
            .and_modify(|conference| conference.information = information.value());
    }

    pub(super) fn call_ended(&mut self, reference: CallReference) {
        let legs = self
            .conferences
            .remove(&reference)
            .into_iter()
            .flat_map(|conference| conference.dispatchers.into_keys());
        self.to_release.extend(legs.map(|leg| End::Group(reference, leg)));
    }

    fn dispatcher(&mut self, reference: CallReference, leg: u64) -> Option<&mut Dispatcher> {
        self.conferences.get_mut(&reference)?.dispatchers.get_mut(&leg)
    }
}

impl Msc {
    /// The talker's speech goes straight to the cells while no dispatcher is there.
    pub(super) fn talker_speech(&mut self, party: Party, frame: SpeechFrame) {
        let Some(call) =
            self.connections.get(&party).and_then(|connection| self.calls.get(&connection.call()?))
        else {
            return;
        };
        if !call.hears(party) {
            return;
        }
        match self
            .dispatch
            .conferences
            .get_mut(&call.record().reference)
            .filter(|conference| conference.is_attended())
        {
            Some(conference) => conference.speak(Port::Talker, frame),
            None => call.tell_cells(&GroupCommand::Speech(frame), &mut self.out),
        }
    }

    pub(super) fn tick_dispatchers(&mut self, now: FrameTime) {
        while let Some((reference, leg, signal)) = self.dispatch.inbox.pop_front() {
            self.dispatcher_signal(now, reference, leg, signal);
        }
        for end in std::mem::take(&mut self.dispatch.to_release) {
            self.pass(now, end, LegSignal::Release(CcCause::NORMAL));
        }
        let established = self.calls.iter().filter(|(_, call)| call.is_active());
        let to_invite = established.filter(|(reference, call)| {
            self.dispatch
                .conferences
                .get_mut(reference)
                .is_some_and(|it| it.needs_inviting(call.is_in_emergency()))
        });
        for reference in to_invite.map(|(&reference, _)| reference).collect::<Vec<_>>() {
            self.invite(now, reference);
        }
        if MIXING_FRAMES.contains(&(now.0 % 13)) {
            self.mix(now);
        }
    }

    fn dispatcher_signal(&mut self, now: FrameTime, reference: CallReference, leg: u64, signal: LegSignal) {
        if let LegSignal::Offer(offer) = signal {
            return self.dialled_in(now, reference, leg, &offer);
        }
        let Some(dispatcher) = self.dispatch.dispatcher(reference, leg) else { return };
        match (signal, dispatcher.state) {
            (LegSignal::Answer, State::Ringing) => self.join(now, reference, leg),
            (LegSignal::Release(_), _) => self.leave(now, reference, leg),
            (LegSignal::Hold, State::Connected) => dispatcher.state = State::Holding,
            (LegSignal::Retrieve, State::Holding) => dispatcher.state = State::Connected,
            (LegSignal::Dtmf(key), State::Connected) => self.key_pressed(now, reference, leg, key),
            (LegSignal::Speech(frame), State::Connected) => {
                // In a broadcast only its caller speaks.
                let may_speak = dispatcher.originator
                    || self.calls.get(&reference).is_some_and(|call| call.record().kind == CallKind::Group);
                if let Some(conference) = self.dispatch.conferences.get_mut(&reference).filter(|_| may_speak)
                {
                    conference.speak(Port::Dispatcher(leg), frame);
                }
            }
            _ => {}
        }
    }

    /// A dispatcher starts the call, or joins it if it is running (11.3.1.2).
    fn dialled_in(&mut self, now: FrameTime, reference: CallReference, leg: u64, offer: &Offer) {
        let from = offer.from;
        let entitled = |number: &Number| {
            let record = self.gcr.record(reference);
            record.is_some_and(|record| offer.entitled || number.is_among(&record.dispatchers.may_start))
        };
        let admitted = match from.filter(entitled) {
            None => Err(Refusal::NotDispatcher),
            Some(number) if self.calls.contains_key(&reference) => Ok((number, false)),
            Some(number) => self.open_call(now, reference, None).map(|()| (number, true)),
        };
        match (admitted, self.dispatch.conferences.get_mut(&reference)) {
            (Ok((number, originator)), Some(conference)) => {
                conference.dispatchers.insert(leg, Dispatcher::new(number, State::Waiting, originator));
                if conference.invited {
                    self.answer(now, reference, leg);
                }
            }
            (refused, _) => {
                let refusal = refused.err().unwrap_or(Refusal::NotRunning);
                self.out.event(Event::Dispatcher(reference, from, DispatcherEvent::Refused(refusal)));
                let cause = if refusal == Refusal::NotDispatcher {
                    CcCause::REJECTED
                } else {
                    CcCause::TEMPORARY_FAILURE
                };
                self.pass(now, End::Group(reference, leg), LegSignal::Release(cause));
            }
        }
    }

    /// Answers those who dialled a call, and calls those of the first list who are not in it.
    fn invite(&mut self, now: FrameTime, reference: CallReference) {
        let (Some(conference), Some(call)) =
            (self.dispatch.conferences.get_mut(&reference), self.calls.get(&reference))
        else {
            return;
        };
        conference.invited = true;
        let waiting = conference.dispatchers.iter().filter(|(_, it)| it.state == State::Waiting);
        let waiting: Vec<_> = waiting.map(|(&leg, _)| leg).collect();
        let caller = call.status().caller.and_then(|imsi| self.subscribers.get(imsi)?.subscriber.number);
        let present: Vec<_> =
            conference.dispatchers.values().map(|dispatcher| dispatcher.number).chain(caller).collect();
        let (from, user_user) = (
            format!("{}{reference}", self.services.group_prefix).parse().ok(),
            conference.information.take(),
        );
        let mut offers = Vec::new();
        for &number in call.record().dispatchers.called.iter().filter(|&&number| !number.is_among(&present)) {
            let leg = self.switch.number();
            conference.dispatchers.insert(leg, Dispatcher::new(number, State::Ringing, false));
            offers.push((leg, Offer { user_user: user_user.clone(), ..Offer::new(from, number) }));
        }
        waiting.into_iter().for_each(|leg| self.answer(now, reference, leg));
        offers.into_iter().for_each(|(leg, offer)| self.route(now, End::Group(reference, leg), offer));
    }

    fn answer(&mut self, now: FrameTime, reference: CallReference, leg: u64) {
        self.pass(now, End::Group(reference, leg), LegSignal::Answer);
        self.join(now, reference, leg);
        if let Some(dispatcher) = self.dispatch.dispatcher(reference, leg) {
            dispatcher.play(Tone::Ready);
        }
    }

    fn join(&mut self, now: FrameTime, reference: CallReference, leg: u64) {
        let Some(dispatcher) = self.dispatch.dispatcher(reference, leg) else { return };
        dispatcher.state = State::Connected;
        self.out.event(Event::Dispatcher(reference, Some(dispatcher.number), DispatcherEvent::Joined));
        self.engage(now, reference, Engagement::Dispatchers, true);
    }

    /// Leaving does not end a call (11.3.3), unless it is a broadcast that has lost its only voice.
    fn leave(&mut self, now: FrameTime, reference: CallReference, leg: u64) {
        let Some(conference) = self.dispatch.conferences.get_mut(&reference) else { return };
        let Some(dispatcher) = conference.remove(leg) else { return };
        let attended = conference.is_attended();
        let event = if dispatcher.has_joined() { DispatcherEvent::Left } else { DispatcherEvent::NotReached };
        self.out.event(Event::Dispatcher(reference, Some(dispatcher.number), event));
        if dispatcher.has_joined() {
            self.engage(now, reference, Engagement::Dispatchers, attended);
        }
        if dispatcher.unmuted {
            self.update_muting(reference);
        }
        if let Some(call) = self
            .calls
            .get_mut(&reference)
            .filter(|call| dispatcher.originator && call.record().kind == CallKind::Broadcast)
        {
            call.end(EndCause::Dispatcher, &mut self.out);
        }
    }

    fn key_pressed(&mut self, now: FrameTime, reference: CallReference, leg: u64, key: char) {
        let (Some(dispatcher), Some(call)) =
            (self.dispatch.dispatcher(reference, leg), self.calls.get_mut(&reference))
        else {
            return;
        };
        let sequences = &self.services.dtmf;
        let event = match dispatcher.press(now, key, [&sequences.end, &sequences.unmute, &sequences.mute]) {
            None => return,
            Some(0)
                if dispatcher.originator
                    || dispatcher.number.is_among(&call.record().dispatchers.may_end) =>
            {
                return call.end(EndCause::Dispatcher, &mut self.out);
            }
            Some(0) => DispatcherEvent::Refused(Refusal::NotDispatcher),
            Some(1) => DispatcherEvent::Unmuted,
            Some(_) => DispatcherEvent::Muted,
        };
        self.out.event(Event::Dispatcher(reference, Some(dispatcher.number), event));
        if event == DispatcherEvent::Unmuted {
            dispatcher.play(Tone::Grant);
        }
        if matches!(event, DispatcherEvent::Unmuted | DispatcherEvent::Muted) {
            dispatcher.unmuted = event == DispatcherEvent::Unmuted;
            self.update_muting(reference);
        }
    }

    /// The talker hears the downlink for as long as any dispatcher wants it to.
    fn update_muting(&mut self, reference: CallReference) {
        let (Some(conference), Some(call)) =
            (self.dispatch.conferences.get(&reference), self.calls.get_mut(&reference))
        else {
            return;
        };
        call.mute(
            self.options.mute_talker && !conference.dispatchers.values().any(|dispatcher| dispatcher.unmuted),
            &mut self.out,
        );
    }

    fn mix(&mut self, now: FrameTime) {
        let mut to_dispatchers = Vec::new();
        for (&reference, conference) in
            self.dispatch.conferences.iter_mut().filter(|(_, conference)| conference.is_attended())
        {
            let Some(call) = self.calls.get(&reference) else { continue };
            let talker = call.dedicated_talker();
            for (port, frame) in conference.mix(talker.is_some()) {
                match port {
                    Port::Listeners => call.tell_cells(&GroupCommand::Speech(frame), &mut self.out),
                    Port::Talker => talker
                        .into_iter()
                        .for_each(|party| self.out.command(party, ConnectionCommand::Speech(frame))),
                    Port::Dispatcher(leg) => to_dispatchers.push((End::Group(reference, leg), frame)),
                }
            }
        }
        to_dispatchers.into_iter().for_each(|(end, frame)| self.pass(now, end, LegSignal::Speech(frame)));
    }
}
