//! The downlink bursts that wait for their frame.

use super::Losses;
use crate::trx::{Pdu, Transmit};
use gsm_types::{FrameTime, Frames};

/// How many frames early a burst may come.
const FRAMES: usize = 128;

/// One frame's bursts, by carrier and timeslot.
pub(super) type Waiting = Vec<[Option<Transmit>; 8]>;

pub(super) struct Queue {
    frames: Vec<Waiting>,
    /// The next frame to leave.
    pub next: FrameTime,
    /// The last frame that a burst has come for.
    pub latest: Option<FrameTime>,
}

impl Queue {
    pub(super) fn new(carriers: usize, first: FrameTime) -> Self {
        Self { frames: vec![vec![[None; 8]; carriers]; FRAMES], next: first, latest: None }
    }

    /// Keeps a burst, or counts why it cannot.
    pub(super) fn put(&mut self, carrier: usize, pdu: &Pdu<Transmit>, losses: &mut Losses) {
        let Ok(ahead) = usize::try_from(pdu.frame - self.next.number()) else { return losses.late += 1 };
        let frame = self.next + Frames(ahead as u64);
        match self.frames[frame.0 as usize % FRAMES].get_mut(carrier) {
            None => losses.malformed += 1,
            Some(_) if ahead >= FRAMES => losses.early += 1,
            Some(timeslots) => {
                timeslots[pdu.timeslot.index()] = Some(pdu.body);
                self.latest = self.latest.max(Some(frame));
            }
        }
    }

    /// Lets `read` see the next frame, and moves on.
    pub(super) fn take(&mut self, read: impl FnOnce(&Waiting)) {
        let waiting = &mut self.frames[self.next.0 as usize % FRAMES];
        read(waiting);
        waiting.fill([None; 8]);
        self.next += Frames(1);
    }

    /// Forgets the frames before `frame`.
    pub(super) fn skip_to(&mut self, frame: FrameTime) {
        (self.next.0..frame.0).take(FRAMES).for_each(|_| self.take(|_| {}));
        self.next = self.next.max(frame);
    }

    /// Forgets every burst.
    pub(super) fn clear(&mut self) {
        self.frames.iter_mut().for_each(|waiting| waiting.fill([None; 8]));
        self.latest = None;
    }
}
