//! The dispatchers of one call, and what each party hears.

use crate::message::Number;
use gsm_types::{FrameTime, Frames, SpeechFrame, Timer};
use speech::{Bridge, FullRateEncoder, Microphone, Takes};
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

/// The keys of a sequence come at most this far apart.
const KEY_TIME: Frames = Frames::from_millis(5000);
/// No sequence is longer.
const MOST_KEYS: usize = 16;

/// What a dispatcher alone is played.
#[derive(Debug, Clone, Copy)]
pub(super) enum Tone {
    /// The call is notified, and it may speak (11.3.1.2).
    Ready,
    /// The talker now hears it (11.3.7.2).
    Grant,
    /// Emergency mode was set or reset (11.4).
    Emergency,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// It dialled, and the call has no channel yet.
    Waiting,
    /// It is being called.
    Ringing,
    Connected,
    Holding,
}

#[derive(Debug)]
pub(super) struct Dispatcher {
    pub(super) number: Number,
    pub(super) state: State,
    /// Whether it started the call.
    pub(super) originator: bool,
    /// Whether it wants the talker to hear it.
    pub(super) unmuted: bool,
    keys: String,
    key_time: Timer,
    tone: VecDeque<SpeechFrame>,
}

impl Dispatcher {
    pub(super) fn new(number: Number, state: State, originator: bool) -> Self {
        Self {
            number,
            state,
            originator,
            unmuted: false,
            keys: String::new(),
            key_time: Timer::default(),
            tone: VecDeque::new(),
        }
    }

    pub(super) fn has_joined(&self) -> bool {
        matches!(self.state, State::Connected | State::Holding)
    }

    /// Takes a key, and gives the index of the sequence that it completes.
    pub(super) fn press(&mut self, now: FrameTime, key: char, sequences: [&str; 3]) -> Option<usize> {
        if self.key_time.expired(now) {
            self.keys.clear();
        } else if self.keys.len() >= MOST_KEYS {
            self.keys.remove(0);
        }
        self.keys.push(key);
        self.key_time.start(now, KEY_TIME);
        let completed = sequences.iter().position(|sequence| self.keys.ends_with(sequence))?;
        self.keys.clear();
        Some(completed)
    }

    pub(super) fn play(&mut self, tone: Tone) {
        let (hz, millis) = match tone {
            Tone::Ready => (1000.0, 400),
            Tone::Grant => (1400.0, 200),
            Tone::Emergency => (1800.0, 600),
        };
        let mut encoder = FullRateEncoder::new();
        self.tone = speech::tone(hz, Duration::from_millis(millis))
            .as_chunks()
            .0
            .iter()
            .map(|frame| encoder.encode(frame))
            .collect();
    }
}

/// A party to the bridge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Port {
    Listeners,
    Talker,
    Dispatcher(u64),
}

#[derive(Debug, Default)]
pub(super) struct Conference {
    /// By the number of their legs.
    pub(super) dispatchers: BTreeMap<u64, Dispatcher>,
    /// Whether those of the first list have been called.
    pub(super) invited: bool,
    /// The emergency mode that they know of.
    emergency: bool,
    /// Originator-to-dispatcher information, as the value of a User-user element.
    pub(super) information: Option<Vec<u8>>,
    bridge: Bridge<Port>,
}

impl Conference {
    /// True at a call's start, and when its emergency mode changes. Those who are there then hear a tone (11.4).
    pub(super) fn needs_inviting(&mut self, emergency: bool) -> bool {
        let changed = std::mem::replace(&mut self.emergency, emergency) != emergency;
        if changed {
            self.dispatchers
                .values_mut()
                .filter(|it| it.has_joined())
                .for_each(|it| it.play(Tone::Emergency));
        }
        changed || !self.invited
    }

    pub(super) fn is_attended(&self) -> bool {
        self.dispatchers.values().any(Dispatcher::has_joined)
    }

    pub(super) fn speak(&mut self, port: Port, frame: SpeechFrame) {
        self.bridge.push(
            port,
            if port == Port::Talker { Microphone::PushToTalk } else { Microphone::Open },
            frame,
        );
    }

    pub(super) fn remove(&mut self, leg: u64) -> Option<Dispatcher> {
        self.bridge.remove(Port::Dispatcher(leg));
        self.dispatchers.remove(&leg)
    }

    /// The next 20 ms for each party that hears something. A talker has its own only on a dedicated channel.
    pub(super) fn mix(&mut self, talker_listens: bool) -> Vec<(Port, SpeechFrame)> {
        self.bridge.advance();
        let on_air = [Port::Listeners].into_iter().chain(talker_listens.then_some(Port::Talker));
        let mut heard: Vec<_> =
            on_air.filter_map(|port| Some((port, self.bridge.heard_by(port, Takes::AnyCodec)?))).collect();
        for (&leg, dispatcher) in
            self.dispatchers.iter_mut().filter(|(_, dispatcher)| dispatcher.state == State::Connected)
        {
            let port = Port::Dispatcher(leg);
            heard.extend(
                dispatcher
                    .tone
                    .pop_front()
                    .or_else(|| self.bridge.heard_by(port, Takes::FullRate))
                    .map(|frame| (port, frame)),
            );
        }
        heard
    }
}
