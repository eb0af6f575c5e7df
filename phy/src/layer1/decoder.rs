//! Bursts to blocks.

use super::lane::{Cursor, DEPTH, Lanes, interleaving, slide};
use super::{Content, Listen, Quality, Reception};
use crate::cipher::Keystream;
use crate::coding::{self, BlockDecoder, Decoded, Interleaving, SoftCodedBurst};
use crate::modem::{ACCESS_TRAINING, Measurement, SYNC_TRAINING, SYNC_TRAINING_START, SoftBit, SoftBurst};
use crate::schedule::Position;
use crate::simd::Kernels;
use gsm_types::{Bsic, Channel, ChannelKind, ChannelMode, Codec, Direction, FrameNumber, Link, Timeslot};

/// The evidence, in bits, that the training sequence of an access or synchronisation burst must have.
/// Random bits have it at most once in 2¹², and must then still pass the burst's code.
const TRAINING_EVIDENCE: f32 = 12.0;

/// Stealing flags below this surely mean speech, so no FACCH is tried.
const SURELY_SPEECH: f32 = -0.6;
/// Stealing flags above this surely mean a FACCH, which when damaged could pass as speech.
const SURELY_STOLEN: f32 = 0.2;

/// Deciphers, deinterleaves and decodes what the eight timeslots of one transceiver receive.
pub struct Decoder {
    direction: Direction,
    blocks: BlockDecoder,
    lanes: Lanes<Lane>,
    /// Blocks that ended in the frame of an access burst, each with its timeslot and that frame.
    delayed: Vec<(Timeslot, FrameNumber, Reception)>,
}

/// The last bursts of one link, the newest last.
struct Lane {
    cursor: Cursor,
    bursts: [SoftCodedBurst; DEPTH],
    /// The frame of each that was listened for.
    frames: [Option<FrameNumber>; DEPTH],
    /// The measurement of each that was detected.
    measurements: [Option<Measurement>; DEPTH],
}

impl Default for Lane {
    fn default() -> Self {
        Self {
            cursor: Cursor::default(),
            bursts: [[0; 116]; DEPTH],
            frames: [None; DEPTH],
            measurements: [None; DEPTH],
        }
    }
}

impl Decoder {
    /// A decoder for the end that receives `direction`.
    pub fn new(direction: Direction, kernels: Kernels) -> Self {
        let delayed = Vec::with_capacity(Timeslot::ALL.len());
        Self { lanes: Lanes::all(), delayed, ..Self::sparse(direction, kernels) }
    }

    /// One that allocates for each channel when it first meets it, for a phone among thousands.
    #[doc(hidden)]
    pub fn sparse(direction: Direction, kernels: Kernels) -> Self {
        Self { direction, blocks: BlockDecoder::new(kernels), lanes: Lanes::none(), delayed: Vec::new() }
    }

    /// See [`BlockDecoder::set_list_decoding`].
    pub fn set_list_decoding(&mut self, on: bool) {
        self.blocks.set_list_decoding(on);
    }

    /// [Prefetches](crate::simd::prefetch) the last bursts of a timeslot's first channel.
    #[doc(hidden)]
    pub fn prefetch(&self, timeslot: Timeslot) {
        self.lanes.first(timeslot).into_iter().for_each(crate::simd::prefetch);
    }

    /// Takes the burst of this frame and timeslot, or `None` if nothing was detected, and gives the block
    /// that it ends.
    ///
    /// A block is given, if only as [`Content::Lost`], when its first and last bursts were listened for.
    /// Bursts between them that were not count as unknown bits. If an access burst takes the place of a
    /// block's last burst, the block follows in the next frame.
    pub fn decode(
        &mut self,
        frame: FrameNumber,
        timeslot: Timeslot,
        listen: &Listen,
        burst: Option<&SoftBurst>,
    ) -> Option<Reception> {
        let reception = match *listen {
            Listen::Nothing => None,
            Listen::Synchronisation => Some(self.synchronisation(frame, timeslot, burst)),
            Listen::Access { channel, colour } => {
                burst.and_then(|burst| self.access(frame, channel, colour, burst))
            }
            Listen::Normal { position, tsc, ref cipher, mode, access } => {
                let access = access.and_then(|colour| self.access(frame, position.channel, colour, burst?));
                let lane = self.lanes.of(timeslot, position);
                let steps = lane.cursor.advance(frame, position, tsc);
                let burst = burst.filter(|_| access.is_none());
                let keystream =
                    burst.and(cipher.as_ref()).map(|key| Keystream::new(key, frame, self.direction));
                lane.push(steps, frame, burst, keystream);
                let block = lane.finish(&self.blocks, position, mode);
                if let (Some(_), Some(block)) = (access, block) {
                    self.delayed.retain(|&(other, ..)| other != timeslot);
                    self.delayed.push((timeslot, frame, block));
                }
                access.or(block)
            }
        };
        reception.or_else(|| {
            let place = self.delayed.iter().position(|&(other, ..)| other == timeslot)?;
            let (_, ended, block) = self.delayed.swap_remove(place);
            (0..DEPTH as i32).contains(&(frame - ended)).then_some(block)
        })
    }

    fn access(
        &self,
        frame: FrameNumber,
        channel: Channel,
        colour: Bsic,
        burst: &SoftBurst,
    ) -> Option<Reception> {
        let (training, coded) = burst.bits.split_at(ACCESS_TRAINING.len());
        if self.blocks.evidence(training, &ACCESS_TRAINING) < TRAINING_EVIDENCE {
            return None;
        }
        let decoded = self.blocks.access(coded.first_chunk()?, colour)?.map(Content::Access);
        Some(reception(frame, channel, Link::Main, Some(decoded), burst.measurement))
    }

    fn synchronisation(
        &self,
        frame: FrameNumber,
        timeslot: Timeslot,
        burst: Option<&SoftBurst>,
    ) -> Reception {
        let decoded = burst.and_then(|burst| {
            let training = &burst.bits[SYNC_TRAINING_START..][..SYNC_TRAINING.len()];
            if self.blocks.evidence(training, &SYNC_TRAINING) < TRAINING_EVIDENCE {
                return None;
            }
            let word = self.blocks.synchronisation(&synchronisation_bits(burst))?;
            let (bsic, frame) = coding::read_synchronisation_word(word.value)?;
            Some(word.map(|_| Content::Synchronisation { bsic, frame }))
        });
        let measurement = mean(&[burst.map(|burst| burst.measurement)]);
        reception(frame, Channel { timeslot, kind: ChannelKind::Sch }, Link::Main, decoded, measurement)
    }
}

impl Lane {
    fn push(&mut self, steps: usize, frame: FrameNumber, burst: Option<&SoftBurst>, key: Option<Keystream>) {
        slide(&mut self.bursts, steps, [0; 116]);
        slide(&mut self.frames, steps, None);
        slide(&mut self.measurements, steps, None);
        self.frames[DEPTH - 1] = Some(frame);
        if let Some(burst) = burst {
            self.measurements[DEPTH - 1] = Some(burst.measurement);
            self.bursts[DEPTH - 1] = coding::coded_bits(&burst.bits);
        }
        if let Some(keystream) = key {
            keystream.apply_soft(&mut self.bursts[DEPTH - 1]);
        }
    }

    /// The block that ends with the newest burst, if one does.
    fn finish(&self, blocks: &BlockDecoder, position: Position, mode: ChannelMode) -> Option<Reception> {
        let (signalling, speech) = endings(position, mode);
        let stolen = match (signalling, speech) {
            (Some(interleaving), Some(_)) => {
                interleaving.stolen(&self.bursts[DEPTH - interleaving.bursts()..])
            }
            _ => 0.0,
        };
        let block = signalling.filter(|_| stolen >= SURELY_SPEECH).and_then(|interleaving| {
            let decoded = blocks.block(interleaving, self.heard(interleaving.bursts())?)?;
            Some((interleaving.bursts(), decoded.map(Content::Block)))
        });
        let found = block.or_else(|| {
            let codec = speech.filter(|_| stolen <= SURELY_STOLEN)?;
            let decoded = blocks.speech(codec, self.heard(coding::speech_bursts(codec))?)?;
            Some((coding::speech_bursts(codec), decoded.map(Content::Speech)))
        });
        let (length, decoded) = found.unzip();
        let start =
            DEPTH - length.or(speech.map(coding::speech_bursts)).or(signalling.map(Interleaving::bursts))?;
        let measurement = mean(&self.measurements[start..]);
        Some(reception(self.frames[start]?, position.channel, position.link, decoded, measurement))
    }

    /// The last `length` bursts, if the first was listened for and any was detected.
    fn heard(&self, length: usize) -> Option<&[SoftCodedBurst]> {
        let start = DEPTH - length;
        let heard = self.frames[start].is_some() && self.measurements[start..].iter().any(Option::is_some);
        heard.then_some(&self.bursts[start..])
    }
}

/// The kinds of signalling block and of speech frame that can end at `position`.
fn endings(position: Position, mode: ChannelMode) -> (Option<Interleaving>, Option<Codec>) {
    let interleaving = interleaving(position);
    let speech = matches!(
        (interleaving, position.index),
        (Interleaving::FullRate, 3) | (Interleaving::HalfRate, 1 | 3)
    );
    let ends = usize::from(position.index) == (interleaving.bursts() - 1) % 4;
    (ends.then_some(interleaving), mode.codec(position.channel.kind).filter(|_| speech))
}

/// A synchronisation burst without its tails and training sequence.
pub(super) fn synchronisation_bits(burst: &SoftBurst) -> [SoftBit; 78] {
    std::array::from_fn(|k| burst.bits[3 + k + if k < 39 { 0 } else { SYNC_TRAINING.len() }])
}

/// A block, or its loss if nothing was `decoded`.
pub(super) fn reception(
    first: FrameNumber,
    channel: Channel,
    link: Link,
    decoded: Option<Decoded<Content>>,
    measurement: Measurement,
) -> Reception {
    let (content, bit_error_rate) = decoded.map_or((Content::Lost, 0.5), |d| (d.value, d.bit_error_rate));
    Reception { first, channel, link, content, quality: Quality { measurement, bit_error_rate } }
}

/// The mean over the bursts that were detected, or the default if none was.
/// A burst in a fade says little of delay and frequency, so there it counts for less.
pub(super) fn mean(measurements: &[Option<Measurement>]) -> Measurement {
    let detected = || measurements.iter().flatten();
    let count = detected().count().max(1) as f32;
    let mean = |field: fn(&Measurement) -> f32| detected().map(field).sum::<f32>() / count;
    let weight = |burst: &Measurement| (burst.snr_db + 10.0).clamp(1.0, 20.0).powi(2);
    let total = detected().map(weight).sum::<f32>().max(1.0);
    let weighted =
        |field: fn(&Measurement) -> f32| detected().map(|burst| weight(burst) / total * field(burst)).sum();
    Measurement {
        level_db: mean(|burst| burst.level_db),
        delay: weighted(|burst| burst.delay),
        frequency: weighted(|burst| burst.frequency),
        snr_db: mean(|burst| burst.snr_db),
    }
}
