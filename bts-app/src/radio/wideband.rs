//! Between a radio's samples and the frames of its cells. Neither direction allocates once it is made.
//!
//! Both streams start at the same instant: that of the first sample of a first downlink frame. So what
//! [`Downlink`] gives, fed to [`Uplink`], comes back with no delay.

use super::tuning::{HALF_WIDTH, Stream, Tuning};
use crate::graph::{DownlinkBursts, Encoders, Modulators, SPAN, sample_time};
use crate::{Error, Result};
use gsm_types::{FrameTime, Frames};
use l3_rr::FramePlan;
use phy::dsp::{Channeliser, Combiner, Mixer, Passband, Resampler};
use phy::modem::RAMP_LEAD;
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE, Sample, SampleTime, UPLINK_LAG, WINDOW_LEAD};
use phy::simd::Kernels;

/// Of the radio's samples, the most that are worked on at a time.
const BATCH: usize = 4096;
/// Room for what a filter holds back and then gives at once.
const SLACK: usize = 64;

/// The time of the first sample of both streams.
pub(super) fn origin(first: FrameTime) -> SampleTime {
    sample_time(first) - RAMP_LEAD as SampleTime
}

/// The rate between the resampler and the carriers, and the resampler that gets there from `rate` or back.
fn resampler(tuning: &Tuning, stream: &Stream, rate: f64, inwards: bool) -> Result<(f64, Resampler)> {
    let (inner, reach) = match stream.bank {
        Some(_) => (tuning.rate, stream.offsets.iter().fold(0.0, |most, offset| offset.abs().max(most))),
        None => (SAMPLE_RATE, 0.0),
    };
    // A driver's rounding is no reason to filter: this is one sample in three hours.
    let rate = if (rate / inner - 1.0).abs() < 1e-10 { inner } else { rate };
    let (from, to) = if inwards { (rate, inner) } else { (inner, rate) };
    let passband = Passband::keeping(reach + HALF_WIDTH + 35e3, 80.0, from, to);
    Ok((inner, Resampler::new(from, to, passband, Kernels::detect()).map_err(Error::input)?))
}

struct CellDownlink {
    encoders: Encoders,
    modulators: Modulators,
    bursts: DownlinkBursts,
}

/// From the plans of every cell to the samples that a radio sends.
pub struct Downlink {
    cells: Vec<CellDownlink>,
    carriers: Vec<[Sample; FRAME_SAMPLES]>,
    combiner: Option<Combiner>,
    combined: Vec<Sample>,
    resampler: Resampler,
    amplitude: f32,
    samples: Vec<Sample>,
    /// The frame that the stream has come to, and the samples before it.
    next: (FrameTime, u64),
}

impl Downlink {
    /// The radio's true `rate` may be a little off the tuning's. All carriers together peak at `amplitude`.
    pub fn new(tuning: &Tuning, rate: f64, amplitude: f32, first: FrameTime) -> Result<Self> {
        let count = tuning.downlink.offsets.len();
        let (inner, resampler) = resampler(tuning, &tuning.downlink, rate, false)?;
        let frame_at =
            |rate: f64| Vec::with_capacity((FRAME_SAMPLES as f64 * rate / SAMPLE_RATE) as usize + SLACK);
        let cell = |&carriers: &usize| CellDownlink {
            encoders: Encoders::new(carriers),
            modulators: Modulators::default(),
            bursts: DownlinkBursts::new(carriers),
        };
        Ok(Self {
            cells: tuning.cells.iter().map(cell).collect(),
            carriers: vec![[Sample::ZERO; FRAME_SAMPLES]; count],
            combiner: tuning.downlink.bank.as_ref().map(|bank| Combiner::new(bank, 1.0, Kernels::detect())),
            combined: frame_at(inner),
            resampler,
            amplitude: amplitude / count as f32,
            samples: frame_at(rate),
            next: (first, 0),
        })
    }

    /// Codes one cell's frame, from a plan for each of its transceivers.
    pub fn encode(&mut self, frame: FrameTime, cell: usize, plans: &[FramePlan]) {
        let cell = &mut self.cells[cell];
        cell.encoders.encode(frame.number(), plans, &mut cell.bursts);
    }

    /// Takes one cell's frame that is coded already, or else silence.
    pub(super) fn put(&mut self, cell: usize, bursts: Option<&DownlinkBursts>) {
        match bursts {
            Some(bursts) => self.cells[cell].bursts.copy_from(bursts),
            None => self.cells[cell].bursts.fill([None; 8]),
        }
    }

    /// The samples of the frame that every cell has just encoded, and their place in the stream.
    /// Frames may be left out, but must not go back.
    pub fn modulate(&mut self, frame: FrameTime) -> (u64, &[Sample]) {
        while self.next.0 < frame {
            self.carriers.as_flattened_mut().fill(Sample::ZERO);
            self.convert();
        }
        let mut carriers = &mut self.carriers[..];
        for cell in &mut self.cells {
            let (own, rest) = carriers.split_at_mut(cell.bursts.len());
            cell.modulators.modulate(&cell.bursts, own);
            carriers = rest;
        }
        let place = self.next.1;
        self.convert();
        self.samples.iter_mut().for_each(|sample| *sample *= self.amplitude);
        (place, &self.samples)
    }

    fn convert(&mut self) {
        self.samples.clear();
        match &mut self.combiner {
            Some(combiner) => {
                self.combined.clear();
                combiner.process(&self.carriers, &mut self.combined);
                self.resampler.process(&self.combined, &mut self.samples);
            }
            None => self.resampler.process(&self.carriers[0], &mut self.samples),
        }
        self.next = (self.next.0 + Frames(1), self.next.1 + self.samples.len() as u64);
    }
}

/// What parts the carriers.
enum Splitter {
    Lone(Box<Mixer>),
    Bank(Box<Channeliser>, Vec<Sample>),
}

struct Antenna {
    resampler: Resampler,
    splitter: Splitter,
    carriers: Vec<Vec<Sample>>,
}

impl Antenna {
    fn take(&mut self, samples: &mut [Sample]) {
        match &mut self.splitter {
            Splitter::Lone(mixer) => {
                mixer.mix(samples);
                self.resampler.process(samples, &mut self.carriers[0]);
            }
            Splitter::Bank(channeliser, wide) => {
                wide.clear();
                self.resampler.process(samples, wide);
                channeliser.process(wide, &mut self.carriers);
            }
        }
    }
}

/// One frame of every carrier on every antenna.
pub struct UplinkFrame<'a> {
    /// Which frame it is.
    pub time: FrameTime,
    antennas: &'a [Antenna],
}

impl UplinkFrame<'_> {
    /// A carrier's samples, from the start of timeslot 0's window to the end of timeslot 7's.
    /// The carriers of all cells are counted in turn.
    pub fn carrier(&self, antenna: usize, carrier: usize) -> &[Sample; SPAN] {
        self.antennas[antenna].carriers[carrier]
            .first_chunk()
            .expect("a frame is given only when it is whole")
    }
}

/// From the samples that a radio receives to the frames of every carrier.
pub struct Uplink {
    antennas: Vec<Antenna>,
    next: FrameTime,
    /// Samples that are still to be dropped before that frame starts.
    early: usize,
}

impl Uplink {
    /// The radio's true `rate` may be a little off the tuning's.
    pub fn new(tuning: &Tuning, rate: f64, antennas: usize, first: FrameTime) -> Result<Self> {
        Self::lagging(tuning, rate, antennas, first, UPLINK_LAG + RAMP_LEAD - WINDOW_LEAD)
    }

    /// For a radio that hears its own downlink, whose frames do not lag.
    pub(super) fn looped_back(tuning: &Tuning, rate: f64, first: FrameTime) -> Result<Self> {
        Self::lagging(tuning, rate, 1, first + Frames(1), FRAME_SAMPLES + RAMP_LEAD - WINDOW_LEAD)
    }

    fn lagging(tuning: &Tuning, rate: f64, antennas: usize, first: FrameTime, lag: usize) -> Result<Self> {
        let stream = &tuning.uplink;
        let antenna = |_| {
            let splitter = match &stream.bank {
                Some(bank) => Splitter::Bank(
                    Channeliser::new(bank, Kernels::detect()).into(),
                    Vec::with_capacity(BATCH + SLACK),
                ),
                None => Splitter::Lone(Mixer::new(-stream.offsets[0], rate, Kernels::detect()).into()),
            };
            let carriers = stream.offsets.iter().map(|_| Vec::with_capacity(SPAN + 2 * BATCH)).collect();
            Ok(Antenna { resampler: resampler(tuning, stream, rate, true)?.1, splitter, carriers })
        };
        let banks = if stream.bank.is_some() { Combiner::DELAY + Channeliser::DELAY } else { 0 };
        Ok(Self {
            antennas: (0..antennas).map(antenna).collect::<Result<_>>()?,
            next: first,
            early: lag + banks,
        })
    }

    /// Takes the next samples of each antenna, which it spoils, and gives `sink` each frame that they complete.
    pub fn push(&mut self, samples: &mut [&mut [Sample]], mut sink: impl FnMut(UplinkFrame)) {
        for start in (0..samples[0].len()).step_by(BATCH) {
            for (antenna, samples) in self.antennas.iter_mut().zip(samples.iter_mut()) {
                let end = samples.len().min(start + BATCH);
                antenna.take(&mut samples[start..end]);
            }
            while self.drop_early() >= SPAN {
                sink(UplinkFrame { time: self.next, antennas: &self.antennas });
                (self.next, self.early) = (self.next + Frames(1), FRAME_SAMPLES);
            }
        }
    }

    /// About how many of a carrier's samples the next frame still lacks.
    pub(super) fn lacking(&self) -> usize {
        (SPAN + self.early).saturating_sub(self.antennas[0].carriers[0].len())
    }

    /// Takes silence in place of lost samples. Frames that are lost whole are not given.
    pub fn erase(&mut self, mut count: u64, mut sink: impl FnMut(UplinkFrame)) {
        let begun = self.next;
        while count > 0 {
            let length = count.min(BATCH as u64 / 4) as usize;
            let [mut first, mut second] = [[Sample::ZERO; BATCH / 4]; 2];
            self.push(&mut [&mut first[..length], &mut second[..length]], |frame| {
                if frame.time == begun {
                    sink(frame);
                }
            });
            count -= length as u64;
        }
    }

    /// Gives the samples that are left on each carrier.
    fn drop_early(&mut self) -> usize {
        let dropped = self.early.min(self.antennas[0].carriers[0].len());
        for carrier in self.antennas.iter_mut().flat_map(|antenna| &mut antenna.carriers) {
            carrier.drain(..dropped);
        }
        self.early -= dropped;
        self.antennas[0].carriers[0].len()
    }
}
