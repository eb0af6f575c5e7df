//! Where a phone is, and so which cells it hears, how well, how late and with what Doppler shift.
//!
//! `docs/simulated-air.md` states the geometry and the laws.

use crate::config::Cell;
use gsm_types::{FrameTime, Frames};
use hw_profiles::air::RadioLink;
use phy::fading::{Profile, Terrain};
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// A cell is in range while it raises the noise by more than 0.4 dB.
const LEAST_EBN0_DB: f64 = -10.0;
/// The fastest that a railway's radio is specified for. A quicker move has the Doppler shift of this.
const FASTEST_KMH: f64 = 500.0;
/// Doppler shifts change in steps of so much speed, since each step breaks the carrier's phase.
const SPEED_STEP_KMH: f64 = 10.0;
/// No antenna is nearer to the track, so that a Doppler shift turns smoothly as the phone passes.
const NEAREST_KM: f64 = 0.05;
/// The share of the greatest Doppler shift that RA's direct path has already (TS 45.005 C.2).
const RURAL_DIRECT_SHIFT: f64 = 0.7;

/// Among cells with places, the level falls by this for ten times the range, as in Hata's model.
const DB_PER_DECADE: f64 = 35.0;
/// The level is flat within about this range, under the antenna's beam.
const FLAT_KM: f64 = 0.5;
/// No cell is heard from further along the line.
const HORIZON_KM: f64 = 70.0;

/// Among cells without places, no move is longer than this.
const LONGEST_MOVE_KM: f64 = 4.0;
/// The speed of a phone whose `channel` names none.
const USUAL_KMH: f64 = 100.0;
/// The fastest that a cell without a place fades away.
const FALL_DB_PER_SECOND: f64 = 8.0;

const FRAME_HOURS: f64 = 120e-3 / 26.0 / 3600.0;

/// The cells' places, if they have any.
#[derive(Debug, Clone, Default)]
pub(super) struct Line {
    cells: usize,
    km: Arc<[f64]>,
    /// Each place and its cell, in order along the line.
    masts: Arc<[(f64, usize)]>,
}

impl Line {
    pub(super) fn of(cells: &[Cell]) -> Self {
        let km: Arc<[f64]> = cells.iter().filter_map(|cell| cell.km).collect();
        let mut masts: Vec<_> = km.iter().copied().zip(0..).collect();
        masts.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { cells: cells.len(), km, masts: masts.into() }
    }

    fn within(&self, reach: f64, of: f64) -> &[(f64, usize)] {
        let [first, end] = [of - reach, of + reach].map(|km| self.masts.partition_point(|mast| mast.0 < km));
        &self.masts[first..end]
    }
}

/// A quantity that goes evenly to its goal.
#[derive(Debug, Clone, Copy, Default)]
struct Glide {
    now: f64,
    goal: f64,
}

impl Glide {
    const fn at(now: f64) -> Self {
        Self { now, goal: now }
    }

    /// Takes one of the `left` steps that remain, and gives its size.
    fn step(&mut self, left: u64) -> f64 {
        let step = if left == 0 { 0.0 } else { (self.goal - self.now) / left as f64 };
        self.now = if left == 1 { self.goal } else { self.now + step };
        step
    }
}

/// A cell without a place, as one phone finds it.
#[derive(Debug, Clone, Copy)]
struct Near {
    cell: usize,
    /// How much of the way to it the phone has come: 1 at the cell, and 0 at any other.
    share: Glide,
    /// Its distance along the track.
    km: Glide,
    loss_db: f64,
}

#[derive(Debug, Clone)]
enum Place {
    OnLine(Glide),
    Among(Vec<Near>),
}

/// One phone's way among the cells.
#[derive(Debug, Clone)]
pub(super) struct Journey {
    line: Line,
    /// Its link to a cell that it stands at.
    home: RadioLink,
    place: Place,
    /// Frames until it arrives.
    left: u64,
    /// Whether its links will change no more until the next move.
    settled: bool,
    moved: bool,
    last: Option<FrameTime>,
    links: Vec<(usize, RadioLink)>,
}

impl Default for Journey {
    fn default() -> Self {
        Self::new(Line::default(), 0, RadioLink::new(Profile::STATIC, 0.0, 0.0))
    }
}

impl Journey {
    /// A phone that stands at `cell`, and has the link `home` to it.
    pub(super) fn new(line: Line, cell: usize, home: RadioLink) -> Self {
        let place = match line.km.get(cell) {
            Some(&km) => Place::OnLine(Glide::at(km)),
            None => {
                Place::Among(vec![Near { cell, share: Glide::at(1.0), km: Glide::at(0.0), loss_db: 0.0 }])
            }
        };
        let mut journey =
            Self { line, home, place, left: 0, settled: true, moved: false, last: None, links: Vec::new() };
        journey.step();
        journey
    }

    /// Each cell in range, with the link to it.
    pub(super) fn links(&self) -> &[(usize, RadioLink)] {
        &self.links
    }

    /// Leaves for `cell` from wherever the phone is now.
    pub(super) fn set_out(&mut self, cell: usize, over: Frames) {
        if cell >= self.line.cells {
            return;
        }
        (self.left, self.settled, self.moved) = (over.0.max(1), false, true);
        let nears = match &mut self.place {
            Place::OnLine(km) => return km.goal = self.line.km[cell],
            Place::Among(nears) => nears,
        };
        let Profile { terrain, speed_kmh } = self.home.profile;
        let speed = if terrain == Terrain::Static { USUAL_KMH } else { speed_kmh };
        let length = (speed * self.left as f64 * FRAME_HOURS).min(LONGEST_MOVE_KM);
        if nears.iter().all(|near| near.cell != cell) {
            nears.push(Near { cell, share: Glide::at(0.0), km: Glide::at(length), loss_db: f64::INFINITY });
        }
        for near in nears {
            (near.share.goal, near.km.goal) = match near.cell == cell {
                true => (1.0, 0.0),
                false => (0.0, (near.km.now + length).min(2.0 * LONGEST_MOVE_KM)),
            };
        }
    }

    /// Travels until frame `now`. True if its links have changed.
    pub(super) fn advance(&mut self, now: FrameTime) -> bool {
        let frames = self.last.replace(now).map_or(1, |last| (now - last).0);
        let moving = !self.settled && frames > 0;
        if moving {
            (0..frames).for_each(|_| self.step());
        }
        moving
    }

    fn step(&mut self) {
        let (left, home, moved) = (self.left, self.home, self.moved);
        self.left = left.saturating_sub(1);
        self.settled = left == 0;
        self.links.clear();
        let margin_db = (f64::from(home.ebn0_db) - LEAST_EBN0_DB).max(0.0);
        match &mut self.place {
            Place::OnLine(km) => {
                let kmh = (km.step(left) / FRAME_HOURS).clamp(-FASTEST_KMH, FASTEST_KMH);
                let flat = home.distance_km.max(FLAT_KM);
                let mut base = home;
                if kmh != 0.0 {
                    base.profile.speed_kmh = kmh.abs().round();
                }
                let reach = (flat * 10f64.powf(margin_db / DB_PER_DECADE)).min(HORIZON_KM);
                self.links.extend(self.line.within(reach, km.now).iter().map(|&(mast, cell)| {
                    let loss_db = DB_PER_DECADE * ((mast - km.now).hypot(flat) / flat).log10();
                    (cell, link(base, loss_db, mast - km.now, moved.then_some(kmh)))
                }));
            }
            Place::Among(nears) => {
                for near in nears.iter_mut() {
                    near.share.step(left);
                    let kmh = (-near.km.step(left) / FRAME_HOURS).clamp(-FASTEST_KMH, FASTEST_KMH);
                    let loss_db = -20.0 * (FRAC_PI_2 * near.share.now).sin().log10();
                    near.loss_db = loss_db.min(near.loss_db + FALL_DB_PER_SECOND * FRAME_HOURS * 3600.0);
                    if near.loss_db <= margin_db {
                        self.links
                            .push((near.cell, link(home, near.loss_db, near.km.now, moved.then_some(kmh))));
                    }
                }
                nears.retain(|near| near.loss_db <= margin_db || near.share.goal > 0.0);
                self.settled &= nears.len() == 1;
            }
        }
    }
}

/// The link to a mast that is `ahead_km` along the track. A phone that has ever moved has a speed, `kmh`.
fn link(home: RadioLink, loss_db: f64, ahead_km: f64, kmh: Option<f64>) -> RadioLink {
    let distance_km = ahead_km.hypot(home.distance_km);
    let mut link = RadioLink::new(home.profile, home.ebn0_db - loss_db as f32, distance_km);
    if let Some(kmh) = kmh {
        let closing = kmh * ahead_km / distance_km.hypot(NEAREST_KM);
        let closing = (closing / SPEED_STEP_KMH).round() * SPEED_STEP_KMH;
        // Only a direct path is shifted as a whole. Echoes come from all round.
        link.closing_kmh = match home.profile.terrain {
            Terrain::Static => closing,
            Terrain::RuralArea => closing - RURAL_DIRECT_SHIFT * home.profile.speed_kmh,
            _ => 0.0,
        };
    }
    link
}

/// The speed at which a link's direct path shortens. A link that has none gives 0.
pub(super) fn direct_kmh(link: &RadioLink) -> f64 {
    match link.profile.terrain {
        Terrain::RuralArea => link.closing_kmh + RURAL_DIRECT_SHIFT * link.profile.speed_kmh,
        _ => link.closing_kmh,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Trip(Journey, FrameTime);

    impl Trip {
        /// From the first of three cells, at an Eb/N0 of 30 dB.
        fn new(km: &[f64], profile: Profile) -> Self {
            let line = Line { cells: 3, km: km.into(), masts: km.iter().copied().zip(0..).collect() };
            Self(Journey::new(line, 0, RadioLink::new(profile, 30.0, 0.0)), FrameTime(0))
        }

        fn after(&mut self, millis: u64) -> Vec<(usize, RadioLink)> {
            for _ in 0..Frames::from_millis(millis).0 {
                self.1 += Frames(1);
                self.0.advance(self.1);
            }
            self.0.links().to_vec()
        }
    }

    #[test]
    fn a_train_between_two_places_follows_the_law() {
        let mut trip = Trip::new(&[0.0, 2.0, 50.0], Profile::STATIC);
        trip.0.set_out(1, Frames::from_millis(24_000));
        let [(0, behind), (1, ahead)] = trip.after(6000)[..] else { panic!("two cells are in range") };
        // 35 log10 of the square roots of 2 and 10.
        assert!((behind.ebn0_db - 24.73).abs() < 0.02 && (ahead.ebn0_db - 12.5).abs() < 0.02);
        assert!((behind.distance_km - 0.5).abs() < 1e-3 && (ahead.distance_km - 1.5).abs() < 1e-3);
        assert_eq!((behind.closing_kmh, ahead.closing_kmh), (-300.0, 300.0));
        assert_eq!(trip.after(19_000)[1], (1, RadioLink::new(Profile::STATIC, 30.0, 0.0)));
    }

    #[test]
    fn without_places_the_cells_cross_half_way_and_the_old_one_goes() {
        let mut trip = Trip::new(&[], Profile::TU50);
        let home = trip.after(100);
        assert_eq!(home, [(0, RadioLink::new(Profile::TU50, 30.0, 0.0))]);
        trip.0.set_out(2, Frames::from_millis(12_000));
        let middle = trip.after(6000);
        assert!(middle.len() == 2 && middle.iter().all(|(_, link)| (link.ebn0_db - 27.0).abs() < 0.05));
        assert_eq!(trip.after(9000), [(2, home[0].1)]);
    }

    #[test]
    fn moves_of_any_length_chain_without_a_sudden_fall_or_a_wild_shift() {
        let mut trip = Trip::new(&[], Profile::RA250);
        let mut before = trip.after(5);
        for (cell, over, wait) in
            [(1, 0, 300), (2, 9000, 4000), (0, 50, 20), (1, 600_000, 3000), (1, 900, 9000)]
        {
            trip.0.set_out(cell, Frames::from_millis(over));
            for _ in 0..wait / 5 {
                let links = trip.after(5);
                for (cell, old) in &before {
                    let new = links.iter().find(|(known, _)| known == cell).map_or(-10.0, |it| it.1.ebn0_db);
                    assert!(old.ebn0_db - new < 0.1 && (old.closing_kmh + 175.0).abs() <= 500.0);
                }
                assert!(links.iter().any(|(_, link)| link.ebn0_db > 23.0), "{links:?}");
                before = links;
            }
        }
        assert!(matches!(before[..], [(1, _)]));
    }
}
