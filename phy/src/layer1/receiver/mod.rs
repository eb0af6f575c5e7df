//! Samples to blocks.

mod bursts;
mod retry;
mod short;

use super::lane::interleaving;
use super::{Content, Decoder, Listen, Reception};
use crate::coding::{BlockDecoder, Interleaving};
use crate::modem::{BurstKind, Capture, Demodulator, Measurement, SoftBurst};
use crate::sample::Window;
use crate::schedule::Position;
use crate::simd::Kernels;
use gsm_types::{Bsic, Cipher, Direction, FrameNumber, Timeslot, Tsc};
use retry::KeptBlock;

/// While a timeslot's activity is above this, a burst too faint to detect is taken to be in a fade.
const ACTIVE: f32 = 5.0;
/// Further passes over a doubtful burst of speech or FACCH.
const TRAFFIC_PASSES: usize = 2;

/// How much work a receiver spends on what it cannot read at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Effort {
    /// Further passes and list decoding.
    #[default]
    Full,
    /// One pass over each burst and one over each block, for a cell that is short of processor time.
    Least,
}

/// Detects, equalises, deciphers and decodes what the eight timeslots of one transceiver receive.
pub struct Receiver {
    stages: Stages,
    decoder: Decoder,
    /// For bursts that no later frame needs.
    capture: Box<Capture>,
    /// Two for each timeslot, since the SACCHs of two TCH/Hs take turns.
    kept: Vec<KeptBlock>,
    last: [Heard; 8],
    /// For each timeslot, a running mean of the strength of its normal bursts.
    activity: [f32; 8],
    keeps_symbols: bool,
    symbols: Box<[Option<[f32; 116]>; 8]>,
}

/// The stages that a further try runs again.
struct Stages {
    direction: Direction,
    effort: Effort,
    demodulator: Demodulator,
    blocks: BlockDecoder,
}

impl Stages {
    /// Looks for a normal burst, and keeps its timeslot's `activity`. If `thorough`, it makes every pass now.
    #[inline]
    fn normal(&mut self, capture: &mut Capture, tsc: Tsc, activity: &mut f32, thorough: bool) {
        self.demodulator.detect(capture, BurstKind::Normal(tsc));
        if *activity > ACTIVE {
            self.demodulator.assume(capture);
        }
        *activity += (capture.strength().min(3.0 * ACTIVE) - *activity) / 8.0;
        if thorough && self.effort == Effort::Full {
            (0..TRAFFIC_PASSES).for_each(|_| self.demodulator.refine(capture));
        }
    }
}

/// What a timeslot last gave.
#[derive(Clone, Copy, Default)]
struct Heard {
    burst: Option<SoftBurst>,
    measurement: Measurement,
}

impl Heard {
    fn of(capture: &Capture) -> Self {
        Self { burst: capture.burst().copied(), measurement: capture.measurement() }
    }
}

/// One timeslot of one frame, at each antenna.
#[derive(Clone, Copy)]
struct Slot<'a> {
    frame: FrameNumber,
    timeslot: Timeslot,
    windows: &'a [&'a Window],
}

impl Receiver {
    /// A receiver for the end that receives `direction`.
    pub fn new(direction: Direction, kernels: Kernels) -> Self {
        let (demodulator, blocks) = (Demodulator::new(direction, kernels), BlockDecoder::new(kernels));
        Self {
            stages: Stages { direction, effort: Effort::Full, demodulator, blocks },
            decoder: Decoder::new(direction, kernels),
            capture: Box::new(Capture::new()),
            kept: vec![KeptBlock::new(); 2 * Timeslot::ALL.len()],
            last: [Heard::default(); 8],
            activity: [0.0; 8],
            keeps_symbols: false,
            symbols: Box::new([None; 8]),
        }
    }

    /// Sets the effort for the frames from now on.
    pub fn set_effort(&mut self, effort: Effort) {
        self.stages.effort = effort;
        self.decoder.set_list_decoding(effort == Effort::Full);
    }

    /// Takes one frame, and gives `sink` each block that ends in it, in the order of the timeslots.
    ///
    /// The window of a timeslot that listens for nothing is not read. Samples may have any magnitude from
    /// 10⁻⁹ to 10¹⁷, and a window that holds a NaN or an infinity counts as silent.
    pub fn receive(
        &mut self,
        frame: FrameNumber,
        listen: &[Listen; 8],
        windows: [&Window; 8],
        mut sink: impl FnMut(Reception),
    ) {
        for (n, timeslot) in Timeslot::ALL.into_iter().enumerate() {
            self.slot(Slot { frame, timeslot, windows: &[windows[n]] }, &listen[n], &mut sink);
        }
    }

    /// The same from two antennas, which must share a clock.
    pub fn receive_diverse(
        &mut self,
        frame: FrameNumber,
        listen: &[Listen; 8],
        [first, second]: [[&Window; 8]; 2],
        mut sink: impl FnMut(Reception),
    ) {
        for (n, timeslot) in Timeslot::ALL.into_iter().enumerate() {
            self.slot(Slot { frame, timeslot, windows: &[first[n], second[n]] }, &listen[n], &mut sink);
        }
    }

    /// The burst that a timeslot held in the last frame, still ciphered, with its fixed bits as certain.
    ///
    /// An access burst is given only if it passed its check. While a timeslot is active, a normal burst
    /// is given even when it was too faint to detect: its soft bits are then small.
    pub fn burst(&self, timeslot: Timeslot) -> Option<&SoftBurst> {
        self.last[timeslot.index()].burst.as_ref()
    }

    /// Sets whether [`Self::take_symbols`] has anything to give, for the frames from now on.
    pub fn keep_symbols(&mut self, keep: bool) {
        self.keeps_symbols = keep;
    }

    /// The equaliser's output for the 116 data bits of the last normal burst that was kept of a timeslot, once.
    /// Each is a log-likelihood ratio, positive for 0. Unlike a soft bit it is not clipped.
    pub fn take_symbols(&mut self, timeslot: Timeslot) -> Option<[f32; 116]> {
        self.symbols[timeslot.index()].take()
    }

    /// What was measured when a timeslot last listened. With no burst, only the level means anything.
    pub fn measurement(&self, timeslot: Timeslot) -> Measurement {
        self.last[timeslot.index()].measurement
    }

    #[inline]
    fn slot(&mut self, slot: Slot, listen: &Listen, sink: &mut dyn FnMut(Reception)) {
        let (stages, capture, last) =
            (&mut self.stages, &mut *self.capture, &mut self.last[slot.timeslot.index()]);
        match *listen {
            Listen::Nothing => last.burst = None,
            Listen::Synchronisation => {
                stages.demodulator.capture(capture, slot.windows);
                sink(stages.synchronisation(capture, slot.frame, slot.timeslot));
                *last = Heard::of(capture);
            }
            Listen::Access { channel, colour } => {
                stages.demodulator.capture(capture, slot.windows);
                stages.access(capture, slot.frame, channel, colour).into_iter().for_each(sink);
                *last = Heard::of(capture);
            }
            Listen::Normal { position, tsc, cipher, mode, access } => {
                let (burst, access) = self.normal(slot, position, tsc, cipher, access);
                let listen = Listen::Normal { position, tsc, cipher, mode, access: None };
                let block = self.decoder.decode(slot.frame, slot.timeslot, &listen, burst.as_ref());
                access
                    .into_iter()
                    .chain(block.map(|block| self.rescue(slot, position, block)))
                    .for_each(sink);
            }
        }
    }

    /// Gives a timeslot's normal burst, and any access burst of the colour `access` that came with it.
    fn normal(
        &mut self,
        slot: Slot,
        position: Position,
        tsc: Tsc,
        cipher: Option<Cipher>,
        access: Option<Bsic>,
    ) -> (Option<SoftBurst>, Option<Reception>) {
        let (stages, n) = (&mut self.stages, slot.timeslot.index());
        let traffic = interleaving(position) != Interleaving::Rectangular;
        let capture = match traffic {
            true => &mut *self.capture,
            false => self.kept[retry::place(slot.timeslot, position)].claim(slot.frame, position, cipher),
        };
        stages.demodulator.capture(capture, slot.windows);
        let access = access.and_then(|colour| stages.access(capture, slot.frame, position.channel, colour));
        let heard_access = access.map(|_| Heard::of(capture));

        // No check covers all the bits of speech, so its passes cannot wait for one to fail.
        stages.normal(capture, tsc, &mut self.activity[n], traffic);
        if self.keeps_symbols {
            self.symbols[n] = capture.data_ratios();
        }
        self.last[n] = heard_access.unwrap_or_else(|| Heard::of(capture));
        (capture.burst().copied(), access)
    }

    /// Tries a lost block again. If it stays lost, it still gets a level.
    fn rescue(&mut self, slot: Slot, position: Position, mut block: Reception) -> Reception {
        if block.content != Content::Lost {
            return block;
        }
        if block.quality.measurement == Measurement::default() {
            block.quality.measurement = self.measurement(slot.timeslot);
        }
        if self.stages.effort == Effort::Full && interleaving(position) == Interleaving::Rectangular {
            return self.kept[retry::place(slot.timeslot, position)]
                .retry(&mut self.stages, &block)
                .unwrap_or(block);
        }
        block
    }
}
