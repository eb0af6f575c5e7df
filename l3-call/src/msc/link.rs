//! The link to one other machine. While it is up, every signal arrives once and in order.
//!
//! The transport may lose messages, so a gap or a silence takes the link down, and both ends forget what they
//! shared. That one rule covers a machine that died, restarted or was cut off.

use super::Signal;
use super::signal::Greeting;
use crate::e_interface::{Envelope, Header};
use gsm_types::{FrameTime, Frames, Timer};

/// The longest that a machine sends nothing.
const KEEP_ALIVE: Frames = Frames::from_millis(400);
/// A machine that is silent for this long is taken to be gone.
const SILENCE: Frames = Frames::from_millis(1800);

#[derive(Debug)]
pub(super) struct Link {
    /// The tag of the messages that this end takes.
    ours: u64,
    /// The other end's, while the link is up.
    theirs: Option<u64>,
    sent: u64,
    received: u64,
    /// Whether anything was sent in this period of `keep_alive`.
    spoke: bool,
    keep_alive: Timer,
    silence: Timer,
}

/// What a message or the time has done to a link, in order.
#[derive(Debug, PartialEq)]
pub(super) enum LinkEvent {
    Down,
    /// Send an offer, or with the other end's tag the acceptance of one.
    Greet(Option<u64>),
    Up,
    /// Send [`Signal::Alive`].
    Idle,
    Signal(Signal),
}

impl Link {
    pub(super) fn new(tag: u64) -> Self {
        let (keep_alive, silence) = Default::default();
        Self { ours: tag, theirs: None, sent: 0, received: 0, spoke: false, keep_alive, silence }
    }

    pub(super) fn is_up(&self) -> bool {
        self.theirs.is_some()
    }

    /// `None` if the link is down.
    pub(super) fn wrap(&mut self, signal: Signal) -> Option<Envelope> {
        let header = Header { tag: self.theirs?, sequence: self.sent };
        (self.sent, self.spoke) = (self.sent + 1, true);
        Some(Envelope { header, signal })
    }

    pub(super) fn greet(&self, answering: Option<u64>, greeting: impl FnOnce(u64) -> Greeting) -> Envelope {
        let kind = if answering.is_some() { Signal::Accept } else { Signal::Offer };
        let header = Header { tag: answering.unwrap_or_default(), sequence: 0 };
        Envelope { header, signal: kind(greeting(self.ours)) }
    }

    pub(super) fn take_down(&mut self) -> Option<LinkEvent> {
        self.theirs?;
        *self = Self::new(self.ours.wrapping_add(1));
        Some(LinkEvent::Down)
    }

    fn bring_up(&mut self, now: FrameTime, theirs: u64) -> LinkEvent {
        self.theirs = Some(theirs);
        self.silence.start(now, SILENCE);
        LinkEvent::Up
    }

    pub(super) fn receive(
        &mut self,
        now: FrameTime,
        Envelope { header, signal }: Envelope,
    ) -> Vec<LinkEvent> {
        match (signal, self.theirs) {
            (Signal::Offer(Greeting { tag, .. }), Some(theirs)) if tag == theirs => {
                vec![LinkEvent::Greet(Some(tag))]
            }
            (Signal::Offer(Greeting { tag, .. }), _) => {
                let down = self.take_down();
                down.into_iter().chain([LinkEvent::Greet(Some(tag)), self.bring_up(now, tag)]).collect()
            }
            _ if header.tag != self.ours => Vec::new(),
            (Signal::Accept(Greeting { tag, .. }), None) => vec![self.bring_up(now, tag)],
            (Signal::Accept(Greeting { tag, .. }), Some(theirs)) if tag == theirs => Vec::new(),
            (Signal::Accept(_), _) => self.take_down().into_iter().collect(),
            (_, None) => Vec::new(),
            _ if header.sequence < self.received => Vec::new(),
            _ if header.sequence > self.received => self.take_down().into_iter().collect(),
            (signal, _) => {
                self.received += 1;
                self.silence.start(now, SILENCE);
                vec![LinkEvent::Signal(signal)]
            }
        }
    }

    pub(super) fn tick(&mut self, now: FrameTime) -> Option<LinkEvent> {
        if self.silence.expired(now) {
            return self.take_down();
        }
        if self.keep_alive.is_running() && !self.keep_alive.expired(now) {
            return None;
        }
        self.keep_alive.start(now, Frames(KEEP_ALIVE.0 / 2));
        match (self.is_up(), std::mem::take(&mut self.spoke)) {
            (false, _) => Some(LinkEvent::Greet(None)),
            (true, spoke) => (!spoke).then_some(LinkEvent::Idle),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gsm_types::CallReference;
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};
    use std::collections::VecDeque;

    /// One end. It counts its signals afresh each time that its link comes up.
    struct End {
        link: Link,
        inbox: VecDeque<Envelope>,
        sent: u32,
        taken: u32,
    }

    impl End {
        fn new(tag: u64) -> Self {
            Self { link: Link::new(tag), inbox: VecDeque::new(), sent: 0, taken: 0 }
        }

        fn step(&mut self, now: FrameTime, talks: bool) -> Vec<Envelope> {
            let mut out = Vec::new();
            let numbered = |n| Signal::Anchoring(CallReference::new(n).unwrap(), true);
            let mut events = self.inbox.pop_front().map(|it| self.link.receive(now, it)).unwrap_or_default();
            events.extend(self.link.tick(now));
            for event in events {
                match event {
                    LinkEvent::Greet(tag) => {
                        out.push(self.link.greet(tag, |tag| Greeting { tag, cells: Vec::new() }))
                    }
                    LinkEvent::Idle => out.extend(self.link.wrap(Signal::Alive)),
                    LinkEvent::Up | LinkEvent::Down => (self.sent, self.taken) = (0, 0),
                    LinkEvent::Signal(Signal::Alive) => {}
                    LinkEvent::Signal(signal) => {
                        assert_eq!(signal, numbered(self.taken), "a signal was skipped or repeated");
                        self.taken += 1;
                    }
                }
            }
            if talks && let Some(envelope) = self.link.wrap(numbered(self.sent)) {
                self.sent += 1;
                out.push(envelope);
            }
            out
        }
    }

    #[test]
    fn after_losses_repeats_and_restarts_the_ends_agree_again() {
        for seed in 0..60 {
            let mut random = StdRng::seed_from_u64(seed);
            let mut ends = [End::new(random.random()), End::new(random.random())];
            for frame in 0..3000 {
                let (faulty, talking) = (frame < 1500, frame < 2900);
                for side in 0..2 {
                    if faulty && random.random_ratio(1, 700) {
                        ends[side] = End::new(random.random());
                    }
                    for envelope in ends[side].step(FrameTime(frame), talking && random.random_ratio(1, 9)) {
                        let copies =
                            if faulty && random.random_ratio(1, 8) { [0, 2][frame as usize % 2] } else { 1 };
                        ends[1 - side].inbox.extend(std::iter::repeat_n(envelope, copies));
                    }
                }
            }
            let [a, b] = ends;
            assert!(a.taken > 50 && b.taken > 50, "seed {seed}");
            assert_eq!((a.sent, b.sent), (b.taken, a.taken), "seed {seed}");
        }
    }
}
