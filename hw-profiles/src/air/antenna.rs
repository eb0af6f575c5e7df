//! A phone's side of the air.

use super::link::{FULL_SCALE_DBM, RadioLink, magnitude, noise_floor};
use super::medium::{Cell, CellId, Seed};
use super::oscillator::Clock;
use super::tape::REACH;
use gsm_types::Arfcn;
use phy::fading::{Fader, Noise, Path};
use phy::sample::{Antenna, Sample, SampleTime};
use phy::simd::Kernels;
use std::ops::Range;

/// Samples ahead that a fader interpolates from. A phone's present lags the air's by as much.
const LOOK_AHEAD: SampleTime = 4;
/// Samples that cover the longest echo, and its interpolation.
const ECHOES: SampleTime = 32;

pub(super) struct Route {
    pub(super) cell: CellId,
    pub(super) link: RadioLink,
    pub(super) downlink: Fader,
    pub(super) uplink: Fader,
}

pub(super) struct Phone {
    pub(super) clock: Clock,
    pub(super) seed: Seed,
    pub(super) kernels: Kernels,
    pub(super) routes: Vec<Route>,
    pub(super) mistimed: u64,
}

/// A phone's radio. All its times are by the phone's own clock.
///
/// It cannot hear the future or send in the past: such samples are silent, and the call is counted.
pub struct PhoneAntenna<'a> {
    phone: &'a mut Phone,
    cells: &'a mut [Cell],
    now: SampleTime,
}

impl<'a> PhoneAntenna<'a> {
    pub(super) fn new(phone: &'a mut Phone, cells: &'a mut [Cell], air_time: SampleTime) -> Self {
        Self { now: phone.clock.phone_time(air_time) - LOOK_AHEAD, phone, cells }
    }

    /// How often this phone has received or sent samples that were out of its reach.
    pub fn mistimed(&self) -> u64 {
        self.phone.mistimed
    }

    /// The indices of those of `length` samples from `start` whose times are `allowed`.
    fn clip(&mut self, start: SampleTime, length: usize, allowed: Range<SampleTime>) -> Range<usize> {
        let index = |time: SampleTime| time.saturating_sub(start).clamp(0, length as SampleTime) as usize;
        let indices = index(allowed.start)..index(allowed.end);
        self.phone.mistimed += u64::from(indices.len() < length);
        indices
    }
}

impl Antenna for PhoneAntenna<'_> {
    fn now(&self) -> SampleTime {
        self.now
    }

    fn receive(&mut self, arfcn: Arfcn, start: SampleTime, samples: &mut [Sample]) {
        samples.fill(Sample::ZERO);
        let indices = self.clip(start, samples.len(), self.now - REACH..self.now);
        if indices.is_empty() {
            return;
        }
        let (start, samples, phone) =
            (start + indices.start as SampleTime, &mut samples[indices], &*self.phone);
        let [first, last] =
            [start, start + samples.len() as SampleTime].map(|time| phone.clock.air_time(time));
        for Route { cell, link, downlink: fader, .. } in &phone.routes {
            let cell = &mut self.cells[cell.0];
            let fader_hz = cell.carriers[0].downlink.hz;
            let Ok(carrier) = cell.carrier(arfcn) else { continue };
            let (side, flight) = (&mut carrier.downlink, link.flight());
            let (gain, carrier_offset) = (magnitude(link.ebn0_db), side.hz - fader_hz);
            let mut path = Path { gain, carrier_offset, ..phone.clock.downlink(flight, side.hz) };
            path.frequency += link.doppler(side.hz);
            let flight = flight as SampleTime;
            for (from, piece) in side.tape.pieces(first - flight - ECHOES..last - flight + LOOK_AHEAD) {
                fader.add(&path, from, piece, start, samples);
            }
        }
        let noise = Noise::new(phone.seed.branch(&[arfcn.get().into()]).0, phone.kernels);
        noise.add(start, noise_floor(), samples);
    }

    fn transmit(&mut self, arfcn: Arfcn, start: SampleTime, samples: &[Sample], power_dbm: f32) {
        let indices = self.clip(start, samples.len(), self.now..self.now + REACH);
        if indices.is_empty() {
            return;
        }
        let (start, samples, phone) = (start + indices.start as SampleTime, &samples[indices], &*self.phone);
        let [first, last] =
            [start, start + samples.len() as SampleTime].map(|time| phone.clock.air_time(time));
        for Route { cell, link, uplink: fader, .. } in &phone.routes {
            let cell = &mut self.cells[cell.0];
            let (fader_hz, full_dbm) = (cell.carriers[0].uplink.hz, cell.band.power_dbm(0));
            let Ok(carrier) = cell.carrier(arfcn) else { continue };
            let (side, flight) = (&mut carrier.uplink, link.flight());
            let (gain, carrier_offset) = (magnitude(link.ebn0_db + power_dbm - full_dbm), side.hz - fader_hz);
            let mut path = Path { gain, carrier_offset, ..phone.clock.uplink(flight, side.hz) };
            path.frequency += link.doppler(side.hz);
            let flight = flight as SampleTime;
            for (time, piece) in side.tape.pieces(first + flight - LOOK_AHEAD..last + flight + ECHOES) {
                fader.add(&path, start, samples, time, piece);
            }
        }
    }

    fn full_scale_dbm(&self) -> f32 {
        FULL_SCALE_DBM
    }
}
