//! Samples to bursts, for a transceiver whose client deciphers and decodes.

use super::{Heard, Receiver};
use crate::modem::{ACCESS_TRAINING, Burst, BurstKind, SoftBurst};
use crate::sample::Window;
use gsm_types::{Timeslot, Tsc};

/// The evidence that an access burst of unknown colour needs. Noise has 2²⁸ times as many words to
/// match as when the colour is known, but the client's check is still to come.
const ACCESS_EVIDENCE: f32 = 40.0;

impl Receiver {
    /// The normal burst in a timeslot's window at one or two antennas, as [`Self::burst`] gives it.
    pub fn normal_burst(&mut self, timeslot: Timeslot, tsc: Tsc, windows: &[&Window]) -> Option<&SoftBurst> {
        let (capture, n) = (&mut *self.capture, timeslot.index());
        self.stages.demodulator.capture(capture, windows);
        self.stages.normal(capture, tsc, &mut self.activity[n], true);
        self.last[n] = Heard::of(capture);
        self.burst(timeslot)
    }

    /// The access burst there, whatever its colour and its code.
    pub fn access_burst(&mut self, timeslot: Timeslot, windows: &[&Window]) -> Option<&SoftBurst> {
        let (stages, capture) = (&mut self.stages, &mut *self.capture);
        stages.demodulator.capture(capture, windows);
        stages.demodulate(capture, BurstKind::Access);
        let decided = capture.burst().map(|burst| {
            Burst::access(&std::array::from_fn(|n| u8::from(burst.bits[ACCESS_TRAINING.len() + n] < 0)))
        });
        if decided.is_some_and(|burst| stages.demodulator.evidence(capture, &burst) < ACCESS_EVIDENCE) {
            capture.dismiss();
        }
        self.last[timeslot.index()] = Heard::of(capture);
        self.burst(timeslot)
    }
}
