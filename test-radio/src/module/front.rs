//! The radio's analogue front, and what a signal meets on its way through it.

use super::bus::{Bus, Port};
use super::model::band;
use super::{RX, TX};
use phy::dsp::{Mixer, Passband, Resampler};
use phy::sample::Sample;
use phy::simd::Kernels;

pub fn amplitude(db: f64) -> f32 {
    10f64.powf(db / 20.0) as f32
}

/// The radio's analogue state during one packet. Frequencies are true ones.
#[derive(Clone, PartialEq)]
pub struct Front {
    pub rate: f64,
    pub centres: [f64; 2],
    /// dBm at the connector for a sample of magnitude 1, if the cable is on the port in use.
    pub full_scale_dbm: [Option<f64>; 2],
    pub antennas: usize,
}

impl Front {
    pub fn of(bus: &Bus) -> Self {
        let (model, speed) = (&bus.options.model, bus.speed());
        let level = |direction: usize| {
            let Port { frequency, gain, antenna, .. } = &bus.ports[direction];
            let (band, rx_gain) =
                (band(*frequency), if bus.automatic_gain { model.gains[RX].1 } else { *gain });
            let dbm =
                if direction == TX { gain + model.tx_level[band] } else { -rx_gain - model.rx_level[band] };
            (antenna.is_empty() || antenna == model.cabled[direction][band]).then_some(dbm)
        };
        let centres = bus.ports.each_ref().map(|port| port.frequency * speed);
        Self {
            rate: bus.rate() * speed,
            centres,
            full_scale_dbm: [TX, RX].map(level),
            antennas: bus.rx.channels.max(1),
        }
    }
}

/// A move by `hertz`, of which nothing is left if that is beyond the radio's filters.
pub struct Shift(pub Option<(f64, Mixer)>);

impl Shift {
    /// Adds `samples` to `sum`, moved and scaled.
    pub fn add(
        &mut self,
        hertz: f64,
        rate: f64,
        gain: Option<f32>,
        samples: &mut [Sample],
        sum: &mut [Sample],
    ) -> bool {
        let Some(gain) = gain.filter(|_| hertz.abs() < 0.45 * rate) else { return false };
        self.0.take_if(|(old, _)| *old != hertz);
        self.0.get_or_insert_with(|| (hertz, Mixer::new(hertz, rate, Kernels::detect()))).1.mix(samples);
        sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += *sample * gain);
        true
    }
}

pub fn resampler(from: f64, to: f64) -> Resampler {
    Resampler::new(from, to, Passband::keeping(220e3, 60.0, from, to), Kernels::detect())
        .expect("a radio's rate")
}

/// A signal on its way to the receiver, which it reaches after the radio's delay.
pub struct Arrival {
    pub resampler: Resampler,
    pub waiting: Vec<Sample>,
    shift: Shift,
}

impl Arrival {
    pub fn new(from: f64, rate: f64, delay: usize) -> Self {
        Self { resampler: resampler(from, rate), waiting: vec![Sample::ZERO; delay], shift: Shift(None) }
    }

    /// `dbm` is the level of a sample of magnitude 1. False if the receiver is tuned elsewhere.
    pub fn receive(&mut self, front: &Front, hertz: f64, dbm: Option<f64>, packet: &mut [Sample]) -> bool {
        let gain = dbm.zip(front.full_scale_dbm[RX]).map(|(dbm, full_scale)| amplitude(dbm - full_scale));
        let is_heard = self.shift.add(
            hertz - front.centres[RX],
            front.rate,
            gain,
            &mut self.waiting[..packet.len()],
            packet,
        );
        self.waiting.drain(..packet.len());
        is_heard
    }
}
