//! The air itself, and the cells' side of it.

use super::antenna::{Phone, PhoneAntenna, Route};
use super::link::noise_floor;
use super::oscillator::Clock;
use super::tape::{REACH, Tape};
use super::{AirError, Oscillator, RadioLink};
use gsm_types::{Arfcn, Band, Direction};
use phy::fading::{Fader, Noise};
use phy::sample::{Sample, SampleTime};
use phy::simd::Kernels;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// A cell of the [`Air`] that gave this out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CellId(pub(super) usize);

/// A phone of the [`Air`] that gave this out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PhoneId(usize);

/// A tree of seeds, so that adding a phone or a cell changes no other's noise or fading.
#[derive(Debug, Clone, Copy)]
pub(super) struct Seed(pub(super) u64);

impl Seed {
    const CELLS: usize = 0;
    const PHONES: usize = 1;
    const LINKS: usize = 2;

    pub(super) fn branch(self, path: &[usize]) -> Self {
        let mix = |seed| SplitMix64::seed_from_u64(seed).next_u64();
        Self(path.iter().fold(self.0, |seed, &step| mix(seed) ^ step as u64))
    }
}

/// One direction of a carrier, at the cell's antenna.
pub(super) struct Side {
    pub(super) hz: f64,
    pub(super) tape: Tape,
}

pub(super) struct Carrier {
    pub(super) arfcn: Arfcn,
    pub(super) downlink: Side,
    pub(super) uplink: Side,
    noise: Noise,
}

pub(super) struct Cell {
    pub(super) band: Band,
    /// Never empty.
    pub(super) carriers: Vec<Carrier>,
}

impl Cell {
    pub(super) fn carrier(&mut self, arfcn: Arfcn) -> Result<&mut Carrier, AirError> {
        self.carriers.iter_mut().find(|carrier| carrier.arfcn == arfcn).ok_or(AirError::NoCarrier(arfcn))
    }
}

/// Cells, phones and the links between them. Only adding one of those allocates.
pub struct Air {
    seed: Seed,
    start: SampleTime,
    now: SampleTime,
    kernels: Kernels,
    cells: Vec<Cell>,
    phones: Vec<Phone>,
}

impl Air {
    /// An empty air whose clock reads `start`. The same seed gives the same noise and fading.
    pub fn new(seed: u64, start: SampleTime, kernels: Kernels) -> Self {
        Self { seed: Seed(seed), start, now: start, kernels, cells: Vec::new(), phones: Vec::new() }
    }

    /// Adds a cell with these carriers, which other cells may use too.
    pub fn add_cell(&mut self, band: Band, arfcns: &[Arfcn]) -> Result<CellId, AirError> {
        if arfcns.is_empty() || (1..arfcns.len()).any(|n| arfcns[..n].contains(&arfcns[n])) {
            return Err(AirError::Carriers);
        }
        let id = self.cells.len();
        let carrier = |&arfcn: &Arfcn| {
            let side = |direction| {
                let hz = band.frequency(arfcn, direction).ok_or(AirError::OutOfBand(arfcn, band))?;
                Ok(Side { hz, tape: Tape::new(self.now) })
            };
            let noise = Noise::new(self.seed.branch(&[Seed::CELLS, id, arfcn.get().into()]).0, self.kernels);
            Ok(Carrier {
                arfcn,
                downlink: side(Direction::Downlink)?,
                uplink: side(Direction::Uplink)?,
                noise,
            })
        };
        let carriers = arfcns.iter().map(carrier).collect::<Result<_, _>>()?;
        self.cells.push(Cell { band, carriers });
        Ok(CellId(id))
    }

    /// Adds a phone, which hears only noise until it has a link.
    pub fn add_phone(&mut self, oscillator: Oscillator) -> Result<PhoneId, AirError> {
        let id = self.phones.len();
        let (clock, seed) = (Clock::new(oscillator, self.start)?, self.seed.branch(&[Seed::PHONES, id]));
        self.phones.push(Phone { clock, seed, kernels: self.kernels, routes: Vec::new(), mistimed: 0 });
        Ok(PhoneId(id))
    }

    /// Puts a phone in range of a cell. Calling it again moves the phone, and with the same profile the
    /// fading goes on unbroken.
    pub fn set_link(&mut self, phone: PhoneId, cell: CellId, link: RadioLink) -> Result<(), AirError> {
        link.check()?;
        let routes = &mut self.phones[phone.0].routes;
        if let Some(route) = routes.iter_mut().find(|it| it.cell == cell && it.link.profile == link.profile) {
            route.link = link;
            return Ok(());
        }
        let fader = |side: &Side, direction| {
            let seed = self.seed.branch(&[Seed::LINKS, phone.0, cell.0, direction]);
            Fader::new(link.profile, side.hz, seed.0, self.kernels)
        };
        let first = &self.cells[cell.0].carriers[0];
        let route =
            Route { cell, link, downlink: fader(&first.downlink, 0), uplink: fader(&first.uplink, 1) };
        let routes = &mut self.phones[phone.0].routes;
        match routes.iter_mut().find(|route| route.cell == cell) {
            Some(old) => *old = route,
            None => routes.push(route),
        }
        Ok(())
    }

    /// Takes a phone out of range of each cell that `keep` does not want.
    pub fn retain_links(&mut self, phone: PhoneId, mut keep: impl FnMut(CellId) -> bool) {
        self.phones[phone.0].routes.retain(|route| keep(route.cell));
    }

    /// The cells' time. Samples before it can be received.
    pub fn now(&self) -> SampleTime {
        self.now
    }

    /// Lets time pass. A downlink that has not been sent up to the new time is silent.
    pub fn advance(&mut self, samples: usize) {
        self.now += samples as SampleTime;
        for carrier in self.cells.iter_mut().flat_map(|cell| &mut cell.carriers) {
            carrier.downlink.tape.advance(self.now);
            carrier.uplink.tape.advance(self.now);
        }
    }

    /// Sends a cell's downlink from `start`, within [`REACH`] of now. Magnitude 1 is its full power.
    pub fn send_downlink(
        &mut self,
        cell: CellId,
        arfcn: Arfcn,
        start: SampleTime,
        samples: &[Sample],
    ) -> Result<(), AirError> {
        let end = self.check_reach(start, samples.len(), REACH)?;
        for (time, piece) in self.cells[cell.0].carrier(arfcn)?.downlink.tape.pieces(start..end) {
            piece.copy_from_slice(&samples[(time - start) as usize..][..piece.len()]);
        }
        Ok(())
    }

    /// Fills `samples` with all that a cell receives on a carrier from `start`, in the last [`REACH`].
    pub fn receive_uplink(
        &mut self,
        cell: CellId,
        arfcn: Arfcn,
        start: SampleTime,
        samples: &mut [Sample],
    ) -> Result<(), AirError> {
        let end = self.check_reach(start, samples.len(), 0)?;
        let carrier = self.cells[cell.0].carrier(arfcn)?;
        for (time, piece) in carrier.uplink.tape.pieces(start..end) {
            samples[(time - start) as usize..][..piece.len()].copy_from_slice(piece);
        }
        carrier.noise.add(start, noise_floor(), samples);
        Ok(())
    }

    /// A phone's radio, for this moment.
    pub fn antenna(&mut self, phone: PhoneId) -> PhoneAntenna<'_> {
        PhoneAntenna::new(&mut self.phones[phone.0], &mut self.cells, self.now)
    }

    /// The time after the last sample, if none is too old or more than `ahead` in the future.
    fn check_reach(
        &self,
        start: SampleTime,
        length: usize,
        ahead: SampleTime,
    ) -> Result<SampleTime, AirError> {
        let (end, now) = (start.saturating_add(length as SampleTime), self.now);
        if start >= now - REACH && end <= now + ahead {
            Ok(end)
        } else {
            Err(AirError::OutOfReach { start, end, now })
        }
    }
}
