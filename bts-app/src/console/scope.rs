//! A look at what a cell's receiver hears: its spectrum, and the equaliser's symbols.

use super::{lock, tenths};
use crate::config::Cell;
use crate::graph::SPAN;
use gsm_types::{Direction, Timeslot};
use phy::dsp::Spectrum;
use phy::flow::{Graph, Input, Output, WhenFull};
use phy::layer1::Receiver;
use phy::sample::{SAMPLE_RATE, SLOT_SAMPLES, Sample, SampleTime, WINDOW_LEAD};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// The frames in one look.
const FRAMES: usize = 6;
const BINS: usize = 256;
/// Those who ask within this time share one look, so that many pages cost no more than one.
const FRESH: Duration = Duration::from_millis(60);
const PATIENCE: Duration = Duration::from_secs(1);
/// The power that silence is shown with.
const FLOOR: f32 = 1e-20;

/// One frame of one carrier, and of the transceiver that has its number.
#[derive(Clone)]
struct Shot {
    samples: [Sample; SPAN],
    symbols: [Option<[f32; 116]>; 8],
}

/// The receiver's end. It neither allocates nor locks, and while nobody looks it only reads one counter.
#[derive(Default)]
pub(crate) struct Tap {
    /// The frames that are still asked for.
    wanted: Arc<AtomicUsize>,
    ring: Option<Output<Vec<Shot>>>,
    armed: bool,
}

impl Tap {
    /// Call it after each frame, with what the receivers were given.
    pub(crate) fn show(&mut self, time: SampleTime, carriers: &[[Sample; SPAN]], receivers: &mut [Receiver]) {
        if self.armed
            && let Some(Ok(mut shots)) = self.ring.as_mut().map(Output::write)
        {
            shots.iter_mut().zip(carriers).for_each(|(shot, samples)| shot.samples = *samples);
            for (shot, receiver) in shots.iter_mut().zip(&mut *receivers) {
                shot.symbols = Timeslot::ALL.map(|timeslot| receiver.take_symbols(timeslot));
            }
            shots.send(time);
        }
        let armed = self.wanted.fetch_update(Relaxed, Relaxed, |frames| frames.checked_sub(1)).is_ok();
        if std::mem::replace(&mut self.armed, armed) != armed {
            receivers.iter_mut().for_each(|receiver| receiver.keep_symbols(armed));
        }
    }
}

/// The console's end.
pub(super) struct Scope {
    cell: Cell,
    wanted: Arc<AtomicUsize>,
    full_scale_dbm: f32,
    spectrum: Spectrum,
    screen: Mutex<Screen>,
}

struct Screen {
    ring: Input<Vec<Shot>>,
    last: Option<(Instant, Option<Value>)>,
}

impl Scope {
    pub(super) fn new(graph: &mut Graph<'_>, cell: &Cell, full_scale_dbm: f32) -> (Self, Tap) {
        let blank = || vec![Shot { samples: [Sample::ZERO; SPAN], symbols: [None; 8] }; cell.arfcns().len()];
        let (output, ring) = graph.ring(&format!("{} tap", cell.name), FRAMES, WhenFull::Drop, blank);
        let tap = Tap { ring: Some(output), ..Tap::default() };
        let screen = Mutex::new(Screen { ring, last: None });
        (
            Self {
                cell: cell.clone(),
                wanted: tap.wanted.clone(),
                full_scale_dbm,
                spectrum: Spectrum::new(BINS),
                screen,
            },
            tap,
        )
    }

    /// Asks for the next few frames, and waits for them. `None` if they do not come.
    pub(super) fn look(&self) -> Option<Value> {
        let (cell, screen) = (&self.cell, &mut *lock(&self.screen));
        if screen.last.as_ref().is_none_or(|(taken, _)| taken.elapsed() > FRESH) {
            let view = self.take(&mut screen.ring).map(|frames| {
                let carriers = 0..cell.arfcns().len();
                let carriers: Vec<_> = carriers.map(|index| self.carrier(index, &frames)).collect();
                json!({ "cell": cell.name, "span_hz": SAMPLE_RATE.round(), "carriers": carriers })
            });
            screen.last = Some((Instant::now(), view));
        }
        screen.last.as_ref()?.1.clone()
    }

    fn take(&self, ring: &mut Input<Vec<Shot>>) -> Option<Vec<Vec<Shot>>> {
        // A look that ran out of patience leaves its frames behind.
        while let Ok(old) = ring.read() {
            old.consume();
        }
        self.wanted.store(FRAMES, Relaxed);
        let (mut frames, start) = (Vec::new(), Instant::now());
        while frames.len() < FRAMES && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(10));
            while let Ok(shots) = ring.read() {
                frames.push(shots.to_vec());
                shots.consume();
            }
        }
        (!frames.is_empty()).then_some(frames)
    }

    fn carrier(&self, index: usize, frames: &[Vec<Shot>]) -> Value {
        let shots = || frames.iter().map(|shots| &shots[index]);
        let (mut mean, mut peak) = (vec![0.0; BINS], vec![0.0_f32; BINS]);
        for slot in 0..8 {
            let mut sum = vec![0.0; BINS];
            for shot in shots() {
                let power =
                    self.spectrum.power(&shot.samples[WINDOW_LEAD + slot * SLOT_SAMPLES..][..SLOT_SAMPLES]);
                sum.iter_mut().zip(power).for_each(|(sum, power)| *sum += power / frames.len() as f32);
            }
            for ((mean, peak), power) in mean.iter_mut().zip(&mut peak).zip(sum) {
                (*mean, *peak) = (*mean + power / 8.0, peak.max(power));
            }
        }
        let dbm = |bins: Vec<f32>| -> Vec<_> {
            bins.into_iter()
                .map(|power| tenths(self.full_scale_dbm + 10.0 * power.max(FLOOR).log10()))
                .collect()
        };
        let symbols = (0..8).map(|slot| shots().rev().find_map(|shot| shot.symbols[slot]).map(scaled));
        let arfcn = self.cell.arfcns()[index];
        json!({
            "arfcn": arfcn.get(),
            "centre_hz": self.cell.band.frequency(arfcn, Direction::Uplink),
            "mean_dbm": dbm(mean),
            "peak_dbm": dbm(peak),
            "symbols": symbols.collect::<Vec<_>>(),
        })
    }
}

/// To a mean size of 1, and two decimals.
fn scaled(ratios: [f32; 116]) -> Vec<f64> {
    let size = (ratios.iter().map(|ratio| ratio.abs()).sum::<f32>() / ratios.len() as f32).max(FLOOR);
    ratios.iter().map(|ratio| f64::from(100.0 * ratio / size).round() / 100.0).collect()
}
