//! Blocks of one burst. Their checks are too short to keep noise out, so the samples must also bear
//! out the whole burst that the decoded word would have made.

use super::{Effort, Stages};
use crate::coding::{Decoded, encode_access, encode_synchronisation, read_synchronisation_word};
use crate::layer1::decoder::{reception, synchronisation_bits};
use crate::layer1::{Content, Reception};
use crate::modem::{ACCESS_TRAINING, Burst, BurstKind, Capture, SOFT_SCALE};
use gsm_types::{Bsic, Channel, ChannelKind, FrameNumber, Link, Timeslot};

/// The evidence that an access burst needs. Each unit more makes false ones about half as frequent.
const ACCESS_EVIDENCE: f32 = 26.0;
/// The same for an SCH, which has 2¹⁷ times as many words for noise to match.
const SYNCHRONISATION_EVIDENCE: f32 = 36.0;
/// The log-likelihood ratio by which an access burst's value must beat the next one.
const LEAD: f32 = 2.0;
/// The most by which a word of another colour may beat it.
const SHORTFALL: f32 = 3.0;

impl Stages {
    /// The access burst in `capture`, if there is one of this colour.
    pub(super) fn access(
        &mut self,
        capture: &mut Capture,
        frame: FrameNumber,
        channel: Channel,
        colour: Bsic,
    ) -> Option<Reception> {
        self.demodulate(capture, BurstKind::Access);
        let Some(decoded) = self.read_access(capture, colour) else {
            capture.dismiss();
            return None;
        };
        Some(reception(frame, channel, Link::Main, Some(decoded), capture.measurement()))
    }

    /// The SCH in `capture`, or its loss.
    pub(super) fn synchronisation(
        &mut self,
        capture: &mut Capture,
        frame: FrameNumber,
        timeslot: Timeslot,
    ) -> Reception {
        self.demodulate(capture, BurstKind::Synchronisation);
        let (channel, decoded) =
            (Channel { timeslot, kind: ChannelKind::Sch }, self.read_synchronisation(capture));
        reception(frame, channel, Link::Main, decoded, capture.measurement())
    }

    pub(super) fn demodulate(&mut self, capture: &mut Capture, kind: BurstKind) {
        self.demodulator.detect(capture, kind);
        if self.effort == Effort::Full {
            self.demodulator.refine(capture);
        }
    }

    fn read_access(&mut self, capture: &Capture, colour: Bsic) -> Option<Decoded<Content>> {
        let coded = capture.burst()?.bits[ACCESS_TRAINING.len()..].first_chunk()?;
        let guess = self.blocks.likeliest_access(coded, colour);
        let passes = f32::from(guess.lead) >= LEAD * SOFT_SCALE
            && f32::from(guess.shortfall) <= SHORTFALL * SOFT_SCALE
            && self
                .demodulator
                .evidence(capture, &Burst::access(&encode_access(guess.decoded.value, colour)))
                >= ACCESS_EVIDENCE;
        passes.then(|| guess.decoded.map(Content::Access))
    }

    fn read_synchronisation(&mut self, capture: &Capture) -> Option<Decoded<Content>> {
        let word = self.blocks.synchronisation(&synchronisation_bits(capture.burst()?))?;
        let (bsic, frame) = read_synchronisation_word(word.value)?;
        let burst = Burst::synchronisation(&encode_synchronisation(word.value));
        let passes = self.demodulator.evidence(capture, &burst) >= SYNCHRONISATION_EVIDENCE;
        passes.then(|| word.map(|_| Content::Synchronisation { bsic, frame }))
    }
}
