//! A file's phones on an air of samples, whose cells are driven by a flow graph or a simulated radio.

use super::crowd::{Crowd, User};
use crate::config::Config;
use crate::graph::{frame_time, sample_time};
use crate::{Error, Record, Result};
use hw_profiles::air::{Air, AirError, CellId, Oscillator, PhoneId};
use mobile::SamplePhone;
use phy::simd::Kernels;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// A file's phones and their users, in range of its cells.
pub struct Population {
    pub(super) air: Air,
    /// For each antenna, each cell. Only the first antenna is meant to transmit.
    antennas: Vec<Vec<CellId>>,
    pub(super) phones: Vec<(PhoneId, SamplePhone)>,
    crowd: Crowd,
}

impl Population {
    /// Each cell has so many `antennas`, whose links fade independently.
    pub fn new(config: &Config, antennas: usize, seed: u64) -> Result<Self> {
        Self::of(config, Crowd::new(config, None, false)?, antennas, &mut StdRng::seed_from_u64(seed))
    }

    pub(super) fn of(config: &Config, crowd: Crowd, antennas: usize, random: &mut StdRng) -> Result<Self> {
        let start = sample_time(config.sim.start());
        let mut air = Air::new(random.random(), start, Kernels::detect());
        let mut cells = || config.cells.iter().map(|cell| air.add_cell(cell.band, &cell.arfcns())).collect();
        let antennas: Vec<Vec<_>> =
            (0..antennas).map(|_| cells()).collect::<Result<_, _>>().map_err(Error::input)?;
        let mut phones = Vec::new();
        for (phone, user) in config.phones.iter().zip(&crowd.users) {
            let refused = |error| Error::input(format!("phone `{}`: {error}", phone.name));
            let mut oscillator = Oscillator::random(random.random());
            oscillator.ppm = phone.ppm.unwrap_or(oscillator.ppm);
            let id = air.add_phone(oscillator).map_err(refused)?;
            link(&mut air, &antennas, id, user).map_err(refused)?;
            phones.push((id, SamplePhone::new(crowd.settings(config, phone, random.random()))));
        }
        Ok(Self { air, antennas, phones, crowd })
    }

    /// The air, and one antenna of one of the file's cells on it.
    pub fn site(&mut self, antenna: usize, cell: usize) -> (&mut Air, CellId) {
        (&mut self.air, self.antennas[antenna][cell])
    }

    /// Lets at most a frame of samples pass, and appends what the phones report.
    pub fn advance(&mut self, samples: usize, records: &mut Vec<Record>) {
        self.air.advance(samples);
        let now = frame_time(self.air.now());
        self.crowd.take_live_steps(now);
        for ((id, phone), user) in self.phones.iter_mut().zip(&mut self.crowd.users) {
            if user.act(now, phone.phone_mut()) {
                link(&mut self.air, &self.antennas, *id, user).expect("a journey keeps its links in range");
            }
            phone.step(&mut self.air.antenna(*id));
            user.watch(phone.phone_mut(), records);
        }
    }

    /// The air, and the users of the file's outside phones.
    pub(super) fn outside_users(&mut self) -> (&mut Air, &mut [User]) {
        (&mut self.air, &mut self.crowd.users[self.phones.len()..])
    }

    /// Whether no phone has reached for samples of a time that the air does not hold.
    pub(super) fn keeps_time(&mut self) -> bool {
        self.phones.iter().all(|(id, _)| self.air.antenna(*id).mistimed() == 0)
    }
}

/// Puts a phone where its user is.
fn link(air: &mut Air, antennas: &[Vec<CellId>], phone: PhoneId, user: &User) -> Result<(), AirError> {
    let links =
        || antennas.iter().flat_map(|cells| user.links().iter().map(|&(cell, link)| (cells[cell], link)));
    air.retain_links(phone, |known| links().any(|(cell, _)| cell == known));
    links().try_for_each(|(cell, link)| air.set_link(phone, cell, link))
}
