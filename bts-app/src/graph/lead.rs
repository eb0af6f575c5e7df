//! How far ahead of the uplink the downlink is planned.

use gsm_types::Frames;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Frames from an uplink burst to the earliest downlink burst that can answer it, as on hardware.
pub(crate) const LEAD: u64 = 3;

/// The longest turn-round that LAPDm's T200 allows for.
pub(crate) const MOST_LEAD: u64 = 8;

/// The most radios that one process drives.
pub(crate) const MOST_RADIOS: usize = 8;

/// The present lead, which a radio's transmitter may change while the stack runs. It is the longest that any asks for.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lead {
    wishes: Arc<[AtomicU64; MOST_RADIOS]>,
    radio: usize,
}

impl Lead {
    /// The handle through which one radio asks.
    pub(crate) fn of_radio(&self, radio: usize) -> Self {
        Self { radio, ..self.clone() }
    }

    pub(crate) fn get(&self) -> Frames {
        Frames(self.wishes.iter().fold(LEAD, |most, wish| most.max(wish.load(Relaxed))))
    }

    pub(crate) fn set(&self, frames: u64) {
        self.wishes[self.radio].store(frames.clamp(LEAD, MOST_LEAD), Relaxed);
    }
}
