//! A change of sample rate by any ratio: a Kaiser-windowed sinc, tabled by phase and interpolated.

use super::kaiser;
use crate::sample::Sample;
use crate::simd::Kernels;
use fearless_simd::{dispatch, f32x16, prelude::*};
use std::f64::consts::TAU;

/// Input samples taken at a time.
const BATCH: usize = 4096;
/// Taps in one vector. A filter has a multiple of this.
const LANES: usize = 8;
const MAX_TAPS: usize = 16_384;
const MAX_RATIO: f64 = 4096.0;
/// Between rates that differ by less than this share, the taps stay the same for a run of outputs.
const NEARLY_EQUAL: f64 = 5e-6;
/// The most taps that such a run keeps at hand.
const RUN_TAPS: usize = 64;
/// One input sample, in the fixed point of [`Resampler::position`].
const ONE: u128 = 1 << 64;

/// What a [`Resampler`] keeps and what it removes, on both sides of 0 Hz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Passband {
    /// The response is flat up to this many hertz.
    pub pass: f64,
    /// From this many hertz, input and images are removed.
    pub stop: f64,
    /// By how much they are removed, from 30 to 100 dB.
    pub attenuation_db: f64,
}

impl Passband {
    /// The cheapest filter that keeps `pass` hertz free of aliases and images between two rates.
    /// It keeps less if the lower rate cannot hold so much.
    pub fn keeping(pass: f64, attenuation_db: f64, input_rate: f64, output_rate: f64) -> Self {
        let lower = input_rate.min(output_rate);
        let pass = pass.min(0.42 * lower);
        Self { pass, stop: lower - pass, attenuation_db }
    }
}

/// Why a [`Resampler`] cannot be made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DesignError {
    /// A rate is not a positive number, or they are too far apart.
    #[error("sample rates must be positive, and within a factor of {MAX_RATIO} of each other")]
    Rates,
    /// The edges are out of order, or would let aliases in.
    #[error("the stop band must start above the pass band, and their edges add up to at most the lower rate")]
    Edges,
    /// The attenuation is out of range.
    #[error("the attenuation must be from 30 to 100 dB")]
    Attenuation,
    /// The filter would be too long.
    #[error("the filter would need over {MAX_TAPS} taps: widen the gap between pass band and stop band")]
    TooSharp,
}

/// A streaming change of rate. Output sample 0 is at the instant of input sample 0.
///
/// Between equal rates it copies its input and filters nothing.
#[derive(Debug, Clone)]
pub struct Resampler {
    kernels: Kernels,
    input_rate: f64,
    /// Zero between equal rates.
    taps: usize,
    phases: usize,
    /// For each phase its taps, then their steps to the next phase. Each stands twice, for I and Q.
    table: Vec<f32>,
    /// Input from the first sample that is still needed.
    held: Vec<Sample>,
    /// Where in `held` the next output's first tap lies.
    position: u128,
    step: u128,
    /// Between nearly equal rates, positions within this grain share their taps. Otherwise it is 1.
    grain: u128,
}

impl Resampler {
    /// Designs the filter. Rates are in samples a second.
    pub fn new(
        input_rate: f64,
        output_rate: f64,
        passband: Passband,
        kernels: Kernels,
    ) -> Result<Self, DesignError> {
        let ratio = input_rate / output_rate;
        if !(input_rate > 0.0 && (1.0 / MAX_RATIO..=MAX_RATIO).contains(&ratio)) {
            return Err(DesignError::Rates);
        }
        let filter = Filter::design(passband, input_rate, output_rate)?;
        let taps = if ratio == 1.0 { 0 } else { filter.taps };
        // A shift by half a grain is below the stop band.
        let has_runs = (ratio - 1.0).abs() < NEARLY_EQUAL && taps <= RUN_TAPS;
        let grain = if has_runs { ONE >> (passband.attenuation_db as u32 / 6 + 2) } else { 1 };
        let mut resampler = Self {
            kernels,
            input_rate,
            taps,
            phases: filter.phases,
            table: if taps == 0 { Vec::new() } else { filter.table() },
            held: Vec::with_capacity(taps + BATCH + LANES),
            position: 0,
            step: (ratio * ONE as f64) as u128,
            grain,
        };
        resampler.reset();
        Ok(resampler)
    }

    /// Seconds by which the input must run ahead of an output sample before that sample is given.
    pub fn delay(&self) -> f64 {
        (self.taps / 2) as f64 / self.input_rate
    }

    /// Takes all of `input` and appends what it completes. It allocates only if `output` lacks room.
    pub fn process(&mut self, input: &[Sample], output: &mut Vec<Sample>) {
        if self.taps == 0 {
            return output.extend_from_slice(input);
        }
        for batch in input.chunks(BATCH) {
            self.held.extend_from_slice(batch);
            self.drain(output);
        }
    }

    /// Ends the stream: appends the output that [`Self::delay`] held back, and starts afresh.
    pub fn finish(&mut self, output: &mut Vec<Sample>) {
        for _ in 0..self.taps / 2 {
            self.process(&[Sample::ZERO], output);
        }
        self.reset();
    }

    fn reset(&mut self) {
        self.held.clear();
        self.held.resize((self.taps / 2).saturating_sub(1), Sample::ZERO);
        self.position = 0;
    }

    fn drain(&mut self, output: &mut Vec<Sample>) {
        let end = (self.held.len() + 1).saturating_sub(self.taps) as u128 * ONE;
        let count = end.saturating_sub(self.position).div_ceil(self.step);
        let before = output.len();
        output.resize(before + count as usize, Sample::ZERO);
        let fresh = &mut output[before..];
        match self.kernels {
            Kernels::Plain => self.plain(fresh),
            Kernels::Vector(level) if self.grain > 1 => {
                // A run's last vector may reach past the input.
                self.held.extend([Sample::ZERO; LANES]);
                dispatch!(level, simd => self.runs(simd, fresh));
                self.held.truncate(self.held.len() - LANES);
            }
            Kernels::Vector(level) => dispatch!(level, simd => self.vector(simd, fresh)),
        }
        self.position += count * self.step;
        let used = self.held.len().min((self.position / ONE) as usize);
        self.held.drain(..used);
        self.position -= used as u128 * ONE;
    }

    /// The input, taps and steps of the output at `position`, and the share of the steps to add.
    #[inline(always)]
    fn operands(&self, position: u128) -> (&[f32], &[f32], &[f32], f32) {
        let position = position & !(self.grain - 1) | self.grain >> 1;
        let phase = (position as u64 >> 32) * self.phases as u64;
        let row = &self.table[(phase >> 32) as usize * 4 * self.taps..][..4 * self.taps];
        let (taps, steps) = row.split_at(2 * self.taps);
        let input = bytemuck::cast_slice(&self.held[(position / ONE) as usize..][..self.taps]);
        (input, taps, steps, phase as u32 as f32 / (1u64 << 32) as f32)
    }

    fn plain(&self, output: &mut [Sample]) {
        let mut position = self.position;
        for sample in output {
            let (input, taps, steps, share) = self.operands(position);
            for n in (0..input.len()).step_by(2) {
                *sample += Sample::new(input[n], input[n + 1]) * (taps[n] + share * steps[n]);
            }
            position += self.step;
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(&self, simd: S, output: &mut [Sample]) {
        let mut position = self.position;
        for sample in output {
            let (input, taps, steps, share) = self.operands(position);
            let mut sum = f32x16::splat(simd, 0.0);
            let rows = taps.chunks_exact(2 * LANES).zip(steps.chunks_exact(2 * LANES));
            for (x, (tap, step)) in input.chunks_exact(2 * LANES).zip(rows) {
                let tap = f32x16::from_slice(simd, step).mul_add(share, f32x16::from_slice(simd, tap));
                sum = f32x16::from_slice(simd, x).mul_add(tap, sum);
            }
            let (low, high) = sum.split();
            let (low, high) = (low + high).split();
            let two = low + high;
            *sample = Sample::new(two[0] + two[2], two[1] + two[3]);
            position += self.step;
        }
    }

    /// A plain filter for each run of outputs that share their taps, with no sum across a vector.
    #[inline(always)]
    fn runs<S: Simd>(&self, simd: S, mut output: &mut [Sample]) {
        let mut position = self.position;
        while !output.is_empty() {
            let (within, creep) = (position & (self.grain - 1), self.step.abs_diff(ONE).max(1));
            let room = if self.step > ONE { self.grain - 1 - within } else { within };
            let length = (room / creep + 1).min(output.len() as u128) as usize;
            let (run, rest) = std::mem::take(&mut output).split_at_mut(length);
            let ((_, taps, steps, share), mut weights) = (self.operands(position), [0.0; RUN_TAPS]);
            let weights = &mut weights[..self.taps];
            for (n, weight) in weights.iter_mut().enumerate() {
                *weight = taps[2 * n] + share * steps[2 * n];
            }
            let input: &[f32] = bytemuck::cast_slice(&self.held[(position / ONE) as usize..]);
            for (n, samples) in run.chunks_mut(LANES).enumerate() {
                let input = &input[2 * LANES * n..][..2 * (self.taps + LANES - 1)];
                // Two sums, so that neither waits for its last product.
                let mut sums = [f32x16::splat(simd, 0.0); 2];
                for (pair, window) in
                    weights.as_chunks::<2>().0.iter().zip(input.windows(2 * LANES + 2).step_by(4))
                {
                    sums[0] = f32x16::from_slice(simd, &window[..2 * LANES]).mul_add(pair[0], sums[0]);
                    sums[1] = f32x16::from_slice(simd, &window[2..]).mul_add(pair[1], sums[1]);
                }
                let (sum, floats) = (sums[0] + sums[1], bytemuck::cast_slice_mut::<_, f32>(samples));
                match floats.len() {
                    16 => sum.store_slice(floats),
                    count => floats.copy_from_slice(&sum.as_slice()[..count]),
                }
            }
            (position, output) = (position + length as u128 * self.step, rest);
        }
    }
}

/// A low-pass filter in continuous time, which is counted in input samples.
struct Filter {
    cutoff: f64,
    beta: f64,
    taps: usize,
    phases: usize,
}

impl Filter {
    fn design(passband: Passband, input_rate: f64, output_rate: f64) -> Result<Self, DesignError> {
        let Passband { pass, stop, attenuation_db } = passband;
        if !(0.0 < pass && pass < stop && stop <= input_rate.min(output_rate) - pass) {
            return Err(DesignError::Edges);
        }
        if !(30.0..=100.0).contains(&attenuation_db) {
            return Err(DesignError::Attenuation);
        }
        // Kaiser's formulas. They fall a little short for short filters, and several images add up.
        let db = attenuation_db + 6.0;
        let taps = (db - 7.95) / (2.285 * TAU * (stop - pass) / input_rate) + 1.0;
        if taps > MAX_TAPS as f64 {
            return Err(DesignError::TooSharp);
        }
        let beta = if db > 50.0 {
            0.1102 * (db - 8.7)
        } else {
            0.5842 * (db - 21.0).powf(0.4) + 0.07886 * (db - 21.0)
        };
        let cutoff = (pass + stop) / 2.0 / input_rate;
        // A straight line between phases `h` apart misses a tone of angular frequency `w` by (wh)^2 / 8.
        let phases = TAU * cutoff / (8.0 * 10f64.powf(-db / 20.0)).sqrt();
        Ok(Self {
            cutoff,
            beta,
            taps: (taps.ceil() as usize).next_multiple_of(LANES),
            phases: phases.ceil() as usize,
        })
    }

    fn response(&self, time: f64) -> f32 {
        kaiser::low_pass(time, self.cutoff, (self.taps / 2) as f64, self.beta)
    }

    fn table(&self) -> Vec<f32> {
        let row = |phase: usize| -> Vec<f32> {
            let centre = (self.taps / 2 - 1) as f64 + phase as f64 / self.phases as f64;
            (0..self.taps).flat_map(|tap| [self.response(tap as f64 - centre); 2]).collect()
        };
        let rows: Vec<_> = (0..=self.phases).map(row).collect();
        let mut table = Vec::with_capacity(4 * self.taps * self.phases);
        for pair in rows.windows(2) {
            table.extend(&pair[0]);
            table.extend(pair[1].iter().zip(&pair[0]).map(|(next, tap)| next - tap));
        }
        table
    }
}
