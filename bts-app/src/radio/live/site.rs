//! The time that the radios of one process share.
//!
//! It is that of the radio which is furthest on. One that starts, or starts again, joins it to within a frame.

use gsm_types::{FrameTime, Frames};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, AtomicUsize};

/// A radio that stays this far behind has drifted, and is started again.
pub(super) const DRIFTED: Frames = Frames(3);
/// The cells of other radios do not wait for one that is this far behind.
pub(super) const LAGGING: Frames = Frames(5);

#[derive(Debug, Default)]
pub(super) struct Site {
    next: AtomicU64,
    running: AtomicUsize,
}

impl Site {
    /// The first frame that no radio has received.
    pub(super) fn next(&self) -> FrameTime {
        FrameTime(self.next.load(SeqCst))
    }

    pub(super) fn received(&self, frame: FrameTime) {
        self.next.fetch_max(frame.0 + 1, SeqCst);
    }

    /// Whether any radio gives the time. If none does, the machine's clock must.
    pub(super) fn has_clock(&self) -> bool {
        self.running.load(Relaxed) > 0
    }

    pub(super) fn radio_started(&self) {
        self.running.fetch_add(1, Relaxed);
    }

    pub(super) fn radio_stopped(&self) {
        self.running.fetch_sub(1, Relaxed);
    }
}
