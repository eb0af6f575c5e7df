//! Blocks to bursts.

use super::lane::{Cursor, DEPTH, Lanes, interleaving, slide};
use super::{Emit, Payload};
use crate::cipher::Keystream;
use crate::coding::bits::unpack_low_first;
use crate::coding::{self, CodedBurst, Interleaving};
use crate::modem::Burst;
use crate::schedule::Position;
use gsm_types::{Codec, Direction, FrameKind, FrameNumber, SpeechFrame, Timeslot};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The bursts that an AMR SID takes, at either rate.
const AMR_SID_BURSTS: usize = 4;

/// Codes, interleaves and ciphers what the eight timeslots of one transceiver send.
pub struct Encoder {
    direction: Direction,
    /// What fills the half of a traffic burst that no block covers. A fixed pattern could pass as speech.
    filler: Xoshiro256PlusPlus,
    lanes: Box<Lanes<Lane>>,
}

/// The bursts of one link, from the current one on.
struct Lane {
    cursor: Cursor,
    bursts: [CodedBurst; DEPTH],
    /// How many of them a block covers.
    covered: usize,
    /// What the last block was, if it was a speech frame.
    last: Option<FrameKind>,
}

impl Default for Lane {
    fn default() -> Self {
        Self { cursor: Cursor::default(), bursts: [[0; 116]; DEPTH], covered: 0, last: None }
    }
}

impl Encoder {
    /// An encoder for the end that transmits in `direction`.
    pub fn new(direction: Direction) -> Self {
        Self { lanes: Box::new(Lanes::all()), ..Self::sparse(direction) }
    }

    /// One that allocates for each channel when it first meets it, for a phone among thousands.
    #[doc(hidden)]
    pub fn sparse(direction: Direction) -> Self {
        Self { direction, filler: SeedableRng::seed_from_u64(0), lanes: Box::new(Lanes::none()) }
    }

    /// The burst of this frame and timeslot, if there is one. Frames may be skipped, and their bursts are
    /// then not sent.
    ///
    /// A payload is ignored where its channel cannot begin it: in the middle of a block, as speech of
    /// another rate, or as the second half-rate frame that a FACCH/H steals. An AMR SID_UPDATE needs whole
    /// bursts, so right after another block it goes as a SID_FIRST.
    pub fn encode(&mut self, frame: FrameNumber, timeslot: Timeslot, emit: &Emit) -> Option<Burst> {
        match *emit {
            Emit::Nothing => None,
            Emit::Dummy => Some(Burst::DUMMY),
            Emit::FrequencyCorrection => Some(Burst::FREQUENCY_CORRECTION),
            Emit::Synchronisation(bsic) => {
                let word = coding::synchronisation_word(bsic, frame);
                Some(Burst::synchronisation(&coding::encode_synchronisation(word)))
            }
            Emit::Access { value, colour } => Some(Burst::access(&coding::encode_access(value, colour))),
            Emit::Normal { position, tsc, ref cipher, ref payload } => {
                let lane = self.lanes.of(timeslot, position);
                let steps = lane.cursor.advance(frame, position, tsc);
                slide(&mut lane.bursts, steps, [0; 116]);
                if interleaving(position) != Interleaving::Rectangular {
                    lane.bursts[DEPTH - steps..].fill_with(|| random_burst(&mut self.filler));
                }
                lane.covered = lane.covered.saturating_sub(steps);
                if let Some(payload) = payload {
                    lane.begin(position, payload);
                }
                let mut coded = (lane.covered > 0).then_some(lane.bursts[0])?;
                if let Some(cipher) = cipher {
                    Keystream::new(cipher, frame, self.direction).apply(&mut coded);
                }
                Some(Burst::normal(&coded, tsc))
            }
        }
    }
}

/// Random data bits, with flags that say that they are not signalling.
fn random_burst(random: &mut Xoshiro256PlusPlus) -> CodedBurst {
    let mut bits = [0; 128];
    unpack_low_first(&random.random::<u128>().to_le_bytes(), &mut bits);
    bits[57..59].fill(0);
    std::array::from_fn(|n| bits[n])
}

impl Lane {
    fn begin(&mut self, position: Position, payload: &Payload) {
        let interleaving = interleaving(position);
        match payload {
            Payload::Block(block) if position.index == 0 => {
                coding::encode_block(interleaving, block, &mut self.bursts);
                (self.covered, self.last) = (interleaving.bursts(), None);
            }
            Payload::Speech(frame) if self.takes_speech(position, frame.codec()) => {
                if frame.codec().amr_mode().is_some() {
                    self.begin_amr(frame);
                } else {
                    self.write(frame, coding::speech_bursts(frame.codec()));
                }
            }
            _ => {}
        }
    }

    fn begin_amr(&mut self, frame: &SpeechFrame) {
        let codec = frame.codec();
        let follows_block = self.covered > 0;
        let unfinished_sid = self.last.filter(|&kind| follows_block && kind != FrameKind::Speech);
        match frame.kind() {
            FrameKind::Speech => {
                if !follows_block || unfinished_sid.is_some() {
                    coding::encode_onset(codec, unfinished_sid, &mut self.bursts);
                }
                self.write(frame, coding::speech_bursts(codec));
            }
            FrameKind::Sid if !follows_block => self.write(frame, AMR_SID_BURSTS),
            FrameKind::Sid | FrameKind::EmptySid if unfinished_sid.is_none() => {
                if let Some(first) = SpeechFrame::amr_sid(codec, None) {
                    self.write(&first, AMR_SID_BURSTS);
                }
            }
            _ => {}
        }
    }

    fn write(&mut self, frame: &SpeechFrame, bursts: usize) {
        coding::encode_speech(frame, &mut self.bursts);
        (self.covered, self.last) = (bursts, Some(frame.kind()));
    }

    fn takes_speech(&self, position: Position, codec: Codec) -> bool {
        // Only a FACCH/H reaches more than two bursts past the start of the next frame.
        position.begins_speech()
            && codec.is_half_rate() == (interleaving(position) == Interleaving::HalfRate)
            && (!codec.is_half_rate() || self.covered <= 2)
    }
}
