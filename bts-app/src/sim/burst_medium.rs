//! The air as bursts, with the file's phones on it, for tests of the protocols and of load.
//! It knows of levels, delays, Doppler shifts, fades, noise and collisions, but not of echoes or clocks.

use super::crowd::{Crowd, User};
use super::journey::direct_kmh;
use crate::config::Config;
use crate::graph::{DownlinkBursts, Receive, Records, UplinkBursts};
use gsm_types::{Arfcn, Band, Direction, FrameTime, Frames, Timeslot};
use hw_profiles::air::{RadioLink, level_dbm};
use mobile::{BurstPhone, UplinkBurst};
use phy::fading::SPEED_OF_LIGHT;
use phy::modem::{Measurement, SoftBurst};
use phy::sample::SYMBOL_RATE;
use phy::simd::prefetch;
use rand::rngs::StdRng;
use rand::{Rng, RngExt, SeedableRng};

/// The mean length of a fade, in frames: long enough to take a block with it.
const FADE_FRAMES: f32 = 8.0;
/// A burst's level varies by this much either way, so that either of two may be the stronger.
const LEVEL_SPREAD_DB: f32 = 8.0;
/// A burst survives a collision if it is this much stronger than the other (TS 45.005 6.3).
const CAPTURE_DB: f32 = 9.0;
/// From this Eb/N0 on a burst has no errors.
const CLEAN_DB: f32 = 10.0;
/// Below this Eb/N0 a burst is not noticed.
const AUDIBLE_DB: f32 = 0.0;

/// One cell's antenna, in one frame.
pub(super) struct Site {
    band: Band,
    arfcns: Vec<Arfcn>,
    /// What it sent in the frame before.
    pub(super) downlink: DownlinkBursts,
    /// What it receives.
    pub(super) uplink: UplinkBursts,
}

/// One frame of the air.
pub(super) struct Frame {
    /// One for each cell of the file.
    pub(super) sites: Vec<Site>,
    /// What the phones report.
    pub(super) records: Records,
}

impl Frame {
    pub(super) fn new(config: &Config) -> Self {
        let site = |cell: &crate::config::Cell| {
            let arfcns = cell.arfcns();
            let (downlink, uplink) =
                (DownlinkBursts::new(arfcns.len()), vec![Receive::SILENCE; arfcns.len()]);
            Site { band: cell.band, arfcns, downlink, uplink }
        };
        Self { sites: config.cells.iter().map(site).collect(), records: Records::new() }
    }
}

struct Station {
    phone: BurstPhone,
    /// Whether its downlink and its uplink are in a fade.
    faded: [bool; 2],
}

pub(super) struct BurstMedium {
    stations: Vec<Station>,
    crowd: Crowd,
    loss: f32,
    random: StdRng,
}

impl BurstMedium {
    /// Each phone is in a fade for the share `loss` of the time.
    pub(super) fn new(config: &Config, crowd: Crowd, loss: f32, random: &mut StdRng) -> Self {
        let station = |phone| Station {
            phone: BurstPhone::new(crowd.settings(config, phone, random.random())),
            faded: [false; 2],
        };
        let stations = config.phones.iter().map(station).collect();
        Self { stations, crowd, loss, random: StdRng::seed_from_u64(random.random()) }
    }

    /// Lets the phones live through these frames, from `first` on: in each they hear the last one's downlink, and make the uplink.
    ///
    /// Each phone takes them all in one turn, since thousands of phones do not stay in the processor's cache.
    pub(super) fn run(&mut self, first: FrameTime, frames: &mut [Frame]) {
        let random = &mut self.random;
        for Frame { sites, records } in &mut *frames {
            sites.iter_mut().flat_map(|site| site.uplink.as_flattened_mut()).for_each(|slot| *slot = None);
            records.clear();
        }
        self.crowd.take_live_steps(first + Frames(1));
        let (stations, users) = (&mut self.stations, &mut self.crowd.users);
        for index in 0..stations.len() {
            for (end, Frame { sites, records }) in (1..).zip(&mut *frames) {
                fetch_ahead(&stations[index + 1..], &users[index + 1..], end);
                let (station, user) = (&mut stations[index], &mut users[index]);
                let heard = if station.faded[0] { &[] } else { user.links() };
                station.phone.hear(|arfcn, timeslot| hear(sites, heard, arfcn, timeslot, random));
                station.fade(self.loss, random);
                user.act(first + Frames(end), station.phone.phone_mut());
                let sent = station.phone.begin_frame();
                user.watch(station.phone.phone_mut(), records);
                if let Some(sent) = sent.filter(|_| !station.faded[1]) {
                    user.links().iter().for_each(|(cell, link)| sites[*cell].receive(&sent, link, random));
                }
            }
        }
    }
}

/// A phone is fetched two turns ahead, and what it points to one turn ahead. Each frame of a turn asks
/// for a part, since the processor waits if it is asked for too much at once.
fn fetch_ahead(stations: &[Station], users: &[User], frame: u64) {
    let ([next, after, ..], [next_user, user_after, ..]) = (stations, users) else { return };
    match frame {
        1 => next.phone.prefetch(),
        2 => next.phone.phone().prefetch(),
        3 => prefetch(after),
        _ => {
            prefetch(next_user.links());
            prefetch(user_after);
        }
    }
}

impl Station {
    /// Each direction enters and leaves fades at random, and is in one for a share `loss` of the time.
    fn fade(&mut self, loss: f32, random: &mut StdRng) {
        for faded in &mut self.faded {
            let change = if *faded { 1.0 } else { loss / (1.0 - loss) } / FADE_FRAMES;
            *faded ^= loss > 0.0 && random.random::<f32>() < change;
        }
    }
}

impl Site {
    fn carrier(&self, arfcn: Arfcn) -> Option<usize> {
        self.arfcns.iter().position(|&known| known == arfcn)
    }

    /// Hertz by which the direct path arrives high, one way.
    fn doppler(&self, arfcn: Arfcn, direction: Direction, link: &RadioLink) -> f32 {
        match direct_kmh(link) {
            0.0 => 0.0,
            kmh => {
                self.band.frequency(arfcn, direction).map_or(0.0, |hz| kmh / 3.6 / SPEED_OF_LIGHT * hz) as f32
            }
        }
    }

    fn receive(&mut self, sent: &UplinkBurst, link: &RadioLink, random: &mut StdRng) {
        let ebn0_db = link.ebn0_db + sent.power_dbm - self.band.power_dbm(0);
        let Some(carrier) = self.carrier(sent.arfcn).filter(|_| ebn0_db >= AUDIBLE_DB) else { return };
        let mut arriving = arrive(sent, self.band, level_dbm(link.ebn0_db), 2.0 * flight(link), random);
        // A phone follows the downlink's frequency, so its shift counts twice.
        arriving.measurement.frequency = 2.0 * self.doppler(sent.arfcn, Direction::Uplink, link);
        add_noise(&mut arriving, ebn0_db, random);
        let slot = &mut self.uplink[carrier][sent.timeslot.index()];
        *slot = Some(slot.map_or(arriving, |other| collide(other, arriving)));
    }
}

/// What a phone with these links finds on a carrier.
fn hear(
    sites: &[Site],
    links: &[(usize, RadioLink)],
    arfcn: Arfcn,
    timeslot: Timeslot,
    random: &mut StdRng,
) -> Option<SoftBurst> {
    let arriving = |(cell, link): &(usize, RadioLink)| {
        let site = &sites[*cell];
        let burst = site.downlink[site.carrier(arfcn)?][timeslot.index()].as_ref()?;
        let (level_db, delay) = (level_dbm(link.ebn0_db), flight(link));
        let frequency = site.doppler(arfcn, Direction::Downlink, link);
        let measurement = Measurement { level_db, delay, frequency, ..Measurement::default() };
        Some(SoftBurst::certain(burst, measurement))
    };
    let audible = links.iter().filter(|(_, link)| link.ebn0_db >= AUDIBLE_DB);
    let mut burst = audible.filter_map(arriving).reduce(collide)?;
    let ebn0_db = burst.measurement.level_db - level_dbm(0.0);
    add_noise(&mut burst, ebn0_db, random);
    Some(burst)
}

/// Symbols of delay, one way.
fn flight(link: &RadioLink) -> f32 {
    (1e3 * link.distance_km / SPEED_OF_LIGHT * SYMBOL_RATE) as f32
}

/// Each bit is wrong with a chance of exp(-Eb/N0) / 2, as for a plain differential receiver.
fn add_noise(burst: &mut SoftBurst, ebn0_db: f32, random: &mut StdRng) {
    if ebn0_db < CLEAN_DB {
        let chance = 0.5 * (-10f32.powf(ebn0_db / 10.0)).exp();
        burst.bits.iter_mut().filter(|_| random.random::<f32>() < chance).for_each(|bit| *bit = -*bit);
    }
}

/// A phone's burst at the cell. At full power it has about `level_dbm`, and with no advance this `delay`.
pub fn arrive(
    sent: &UplinkBurst,
    band: Band,
    level_dbm: f32,
    delay: f32,
    random: &mut impl Rng,
) -> SoftBurst {
    let turned_down = band.power_dbm(0) - sent.power_dbm;
    let level_db = level_dbm - turned_down + random.random_range(-LEVEL_SPREAD_DB..LEVEL_SPREAD_DB);
    let delay = delay - f32::from(sent.timing_advance.get());
    SoftBurst::certain(&sent.burst, Measurement { level_db, delay, ..Measurement::default() })
}

/// What a receiver makes of two bursts at once. With the same bits, one is only an echo of the other.
pub fn collide(first: SoftBurst, second: SoftBurst) -> SoftBurst {
    let (mut stronger, weaker) = if first.measurement.level_db >= second.measurement.level_db {
        (first, second)
    } else {
        (second, first)
    };
    if stronger.measurement.level_db - weaker.measurement.level_db < CAPTURE_DB
        && stronger.bits != weaker.bits
    {
        stronger.bits.fill(0);
    }
    stronger
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::tests::{DOWNLINK_HZ, UNDER_WAY, train};
    use phy::modem::Burst;

    #[test]
    fn the_cell_behind_is_heard_low_and_the_one_ahead_high() {
        let (config, mut random) = (train(), StdRng::seed_from_u64(0));
        let mut air = BurstMedium::new(&config, Crowd::new(&config, None, true).unwrap(), 0.0, &mut random);
        let mut frames = [Frame::new(&config)];
        frames[0].sites.iter_mut().for_each(|site| site.downlink.fill([Some(Burst::DUMMY); 8]));
        (0..UNDER_WAY).for_each(|frame| air.run(FrameTime(frame), &mut frames));
        for (cell, expected) in config.cells.iter().zip([-DOWNLINK_HZ, DOWNLINK_HZ]) {
            let burst = hear(
                &frames[0].sites,
                air.crowd.users[0].links(),
                cell.arfcn,
                Timeslot::default(),
                &mut random,
            );
            let hertz = f64::from(burst.unwrap().measurement.frequency);
            assert!((hertz - expected).abs() < 1.0, "{}: {hertz}", cell.name);
        }
    }
}
