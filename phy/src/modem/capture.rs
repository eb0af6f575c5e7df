//! A timeslot's samples and all that has been learnt of its burst.

use super::baseband::{Baseband, ORIGIN};
use super::format::BurstKind;
use super::kernels::Row;
use super::model::Profile;
use super::pass::Track;
use super::search::Peak;
use super::{BURST_BITS, Measurement, SoftBurst};
use crate::sample::SYMBOL_RATE;
use std::f32::consts::TAU;

/// The ratio of signal to noise that is given when there is no burst, in dB.
const NO_SIGNAL_DB: f32 = -20.0;

/// What a [`Demodulator`](super::Demodulator) keeps of a timeslot for further passes.
#[derive(Clone)]
pub(crate) struct Capture {
    pub(super) baseband: Baseband,
    pub(super) kind: BurstKind,
    /// The likeliest place of the burst, unless the timeslot is silent.
    pub(super) peak: Option<Peak>,
    /// `None` until the first pass.
    pub(super) track: Option<Track>,
    /// Each bit's log-likelihood ratio, from the samples alone.
    pub(super) ratios: Row,
    pub(super) doubtful: bool,
    pub(super) soft: SoftBurst,
}

impl Capture {
    pub fn new() -> Self {
        Self {
            baseband: Baseband::SILENT,
            kind: BurstKind::Access,
            peak: None,
            track: None,
            ratios: Row::ZERO,
            doubtful: false,
            soft: SoftBurst { bits: [0; BURST_BITS], measurement: Measurement::default() },
        }
    }

    /// The burst, if it has had a pass.
    pub fn burst(&self) -> Option<&SoftBurst> {
        self.track.and(Some(&self.soft))
    }

    /// The log-likelihood ratios of a normal burst's two runs of data, if it has had a pass.
    pub fn data_ratios(&self) -> Option<[f32; 116]> {
        self.track.map(|_| std::array::from_fn(|n| self.ratios[if n < 58 { 3 + n } else { 29 + n }]))
    }

    /// What was measured. Without a burst, that is only the level.
    pub fn measurement(&self) -> Measurement {
        let unheard = || Measurement {
            level_db: decibels(self.baseband.power),
            snr_db: NO_SIGNAL_DB,
            ..Measurement::default()
        };
        self.burst().map_or_else(unheard, |burst| burst.measurement)
    }

    /// How far its training sequence stood out. Noise gives about 3, and a clean burst 26 or more.
    pub fn strength(&self) -> f32 {
        self.peak.map_or(0.0, |peak| peak.strength)
    }

    /// Whether another pass could change its bits.
    pub fn is_doubtful(&self) -> bool {
        self.track.is_some() && self.doubtful
    }

    /// Forgets the burst, and keeps the samples.
    pub fn dismiss(&mut self) {
        self.track = None;
    }

    /// Notes what a pass found.
    pub(super) fn settle(&mut self, track: Track, profile: &Profile) {
        // A short burst fills only part of the timeslot, so its level comes from the fit.
        let share = if self.kind == BurstKind::Access { profile.signal + profile.noise } else { 1.0 };
        self.track = Some(track);
        self.soft.measurement = Measurement {
            level_db: decibels(self.baseband.power * share),
            delay: track.start as f32 + profile.centre - ORIGIN as f32,
            frequency: track.turn * SYMBOL_RATE as f32 / TAU,
            snr_db: decibels(profile.signal / profile.noise),
        };
    }
}

fn decibels(power: f32) -> f32 {
    10.0 / std::f32::consts::LN_10 * power.ln()
}
