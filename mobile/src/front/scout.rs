//! The probes of a phone on samples, and its move to a cell that they found.

use crate::{Finding, Look, Phone, Probe, Shift};
use gsm_types::{Arfcn, Bsic, FrameNumber, Timeslot};
use phy::dsp::Mixer;
use phy::layer1::{Listen, Receiver};
use phy::sample::{
    Antenna, FRAME_SAMPLES, OVERSAMPLING, SAMPLE_RATE, Sample, SampleTime, WINDOW_LEAD, WINDOW_SAMPLES,
    Window,
};
use phy::simd::Kernels;
use phy::sync::{Found, Searcher, Tracker};

const FRAME: SampleTime = FRAME_SAMPLES as SampleTime;
/// Samples of one measurement of a level, and of one search.
const LEVEL_SAMPLES: usize = 256;
const SEARCH_SAMPLES: usize = FRAME_SAMPLES + WINDOW_SAMPLES;
/// What a sum over one symbol loses of a GMSK signal.
const FILTER_LOSS_DB: f32 = 0.6;
/// A new cell's timing and frequency are some seconds old, so they count as those of a burst this faint.
const STALE_SNR_DB: f32 = 0.0;
const ARFCNS: usize = 1024;

/// The level of a carrier over `samples` from `start`. A sum over each symbol is the channel filter.
pub(super) fn level_dbm(
    antenna: &mut impl Antenna,
    arfcn: Arfcn,
    start: SampleTime,
    samples: &mut [Sample],
) -> f32 {
    antenna.receive(arfcn, start, samples);
    let symbols = samples.as_chunks::<OVERSAMPLING>().0;
    let energy: f32 = symbols.iter().map(|symbol| symbol.iter().sum::<Sample>().norm_sqr()).sum();
    let power = energy / (symbols.len() * OVERSAMPLING * OVERSAMPLING) as f32;
    10.0 * power.log10() + FILTER_LOSS_DB + antenna.full_scale_dbm()
}

/// A probe, placed on the phone's clock.
#[derive(Clone, Copy)]
struct Placed {
    probe: Probe,
    /// The serving cell's frame, and when that starts.
    number: FrameNumber,
    origin: SampleTime,
}

impl Placed {
    /// The first of its samples, and their count.
    fn span(&self) -> (SampleTime, usize) {
        let start = self.origin + self.probe.start;
        match self.probe.look {
            Look::Level => (start, LEVEL_SAMPLES),
            Look::Search => (start - WINDOW_LEAD as SampleTime, SEARCH_SAMPLES),
            Look::Read { .. } => (start - WINDOW_LEAD as SampleTime, WINDOW_SAMPLES),
        }
    }
}

/// A probe outlasts its frame's own timeslot, so its samples are worked on with those of the next frame.
pub(super) struct Scout {
    /// The probes of the last frame and of the present one.
    probes: [Option<Placed>; 2],
    /// The present frame.
    number: FrameNumber,
    /// For each carrier, the hertz by which its cell last arrived high. Each has a Doppler shift of its own.
    frequencies: Vec<f32>,
    samples: Vec<Sample>,
    kernels: Kernels,
}

impl Scout {
    pub fn new() -> Self {
        Self {
            probes: [None; 2],
            number: FrameNumber::default(),
            frequencies: vec![0.0; ARFCNS],
            samples: vec![Sample::ZERO; SEARCH_SAMPLES],
            kernels: Kernels::detect(),
        }
    }

    /// Starts a frame of the serving cell.
    pub fn plan(&mut self, tracker: &Tracker, number: FrameNumber, probe: Option<Probe>) {
        let origin = tracker.slot_start(number, Timeslot::default());
        self.probes = [self.probes[1], probe.map(|probe| Placed { probe, number, origin })];
        self.number = number;
    }

    pub fn cancel(&mut self) {
        self.probes = [None; 2];
    }

    /// When the samples of the last frame's probe are all there.
    pub fn due(&self) -> SampleTime {
        let end = |(start, length): (SampleTime, usize)| start + length as SampleTime;
        self.probes[0].map_or(SampleTime::MIN, |placed| end(placed.span()))
    }

    /// A tracker for the new cell, whose next frame has this `number`.
    pub fn shift(&mut self, old: &Tracker, number: FrameNumber, shift: &Shift) -> Tracker {
        self.cancel();
        *self.frequency(shift.from) = old.frequency();
        let start = old.slot_start(self.number.offset(1), Timeslot::default()) + shift.start;
        Tracker::new(&Found {
            bsic: Bsic::default(),
            frame: number,
            start: start as f64,
            frequency: *self.frequency(shift.to),
            level_db: 0.0,
            snr_db: STALE_SNR_DB,
        })
    }

    fn frequency(&mut self, arfcn: Arfcn) -> &mut f32 {
        &mut self.frequencies[usize::from(arfcn.get())]
    }

    /// Tells the phone what the last frame's probe found.
    pub fn finish(
        &mut self,
        antenna: &mut impl Antenna,
        searcher: &mut Searcher,
        receiver: &mut Receiver,
        phone: &mut Phone,
    ) {
        let Some(placed) = self.probes[0].take() else { return };
        let (arfcn, (start, length)) = (placed.probe.arfcn, placed.span());
        match placed.probe.look {
            Look::Level => phone
                .probed(arfcn, Finding::Level(level_dbm(antenna, arfcn, start, &mut self.samples[..length]))),
            Look::Search => {
                antenna.receive(arfcn, start, &mut self.samples);
                let found = searcher.search(start, &self.samples);
                phone.probed(arfcn, found.map_or(Finding::Nothing, |found| self.sight(&placed, &found)));
            }
            Look::Read { frame, listen, store } => {
                let mut window: Window = [Sample::ZERO; WINDOW_SAMPLES];
                antenna.receive(arfcn, start, &mut window);
                Mixer::new(-f64::from(*self.frequency(arfcn)), SAMPLE_RATE, self.kernels)
                    .mix_alone(&mut window);
                let listen = Timeslot::ALL.map(|slot| if slot == store { listen } else { Listen::Nothing });
                receiver.receive(frame, &listen, [&window; 8], |block| {
                    phone.probed(arfcn, Finding::Block(block))
                });
            }
        }
    }

    fn sight(&mut self, placed: &Placed, found: &Found) -> Finding {
        *self.frequency(placed.probe.arfcn) = found.frequency;
        let late = found.start.round() as SampleTime - placed.origin;
        Finding::Cell {
            bsic: found.bsic,
            ahead: SampleTime::from(found.frame - placed.number) * FRAME - late,
        }
    }
}
