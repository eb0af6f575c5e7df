//! What the phone knows of the cells around it: the level of each carrier in the BA list, and the
//! identity and timing of the strongest (TS 45.008 6.6.1, 7.2 and 8.4).

mod choice;
mod hints;
mod list;
mod probes;

pub(super) use choice::Lead;
pub(super) use hints::Hints;
pub(super) use list::BaList;
pub(super) use probes::Slack;

use super::cell::{Beacon, Cell};
use crate::Finding;
use crate::context::Context;
use choice::NchReading;
use gsm_types::{Arfcn, Bsic, CallReference, FrameTime, Frames, rx_lev};
use l3_rr::message::{Common, MeasurementReport, NchPosition, NeighbourMeasurement, Si3};
use phy::layer1::{Content, Reception};
use phy::sample::{SLOT_SAMPLES, SampleTime};

/// How many of the strongest carriers are identified and reported.
const STRONGEST: usize = 6;
/// Below this a carrier is too near the noise for its SCH to be worth a search.
const AUDIBLE_DBM: f32 = -106.0;
/// What a carrier with nothing on it counts as.
const SILENCE_DBM: f32 = -120.0;
/// A cell is lost when its SCH is missed more often than this in a row (7.2).
const MISSES: u8 = 3;
/// How long SI 3 of a neighbour holds (6.6.1), and the pause after it could not be read.
const SI3_PERIOD: Frames = Frames::from_millis(300_000);
const SI3_RETRY: Frames = Frames::from_millis(10_000);

/// What the phone is doing, as far as that decides how it watches its neighbours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Activity {
    #[default]
    Idle,
    /// Idle, but in a group call whose channel it has lost.
    Stranded,
    Listening(CallReference),
    /// It has a link or is asking for one, so only the network can move it.
    Connected,
}

impl Activity {
    /// The time constant of the running average. In a call it is as short as fading allows.
    fn averaging(self) -> Frames {
        Frames::from_millis(if self == Self::Idle { 1000 } else { 400 })
    }
}

/// The level of one carrier.
#[derive(Debug, Clone, Copy)]
struct Level {
    /// The running average.
    dbm: f32,
    samples: u16,
    last: FrameTime,
    /// The sum and the count of this reporting period's samples.
    period: (f32, u16),
}

impl Default for Level {
    fn default() -> Self {
        Self { dbm: SILENCE_DBM, samples: 0, last: FrameTime::default(), period: (0.0, 0) }
    }
}

impl Level {
    fn add(&mut self, now: FrameTime, dbm: f32, activity: Activity) {
        let dbm = if dbm.is_nan() { SILENCE_DBM } else { dbm.clamp(SILENCE_DBM, 0.0) };
        let elapsed = (now - self.last).0 as f32 / activity.averaging().0 as f32;
        (self.samples, self.last) = (self.samples.saturating_add(1), now);
        self.dbm += (dbm - self.dbm) * elapsed.min(0.5).max(1.0 / f32::from(self.samples));
        self.period = match activity {
            Activity::Connected => (self.period.0 + dbm, self.period.1.saturating_add(1)),
            _ => (0.0, 0),
        };
    }

    /// RXLEV over the reporting period that ends now.
    fn end_period(&mut self) -> Option<u8> {
        let (sum, count) = std::mem::take(&mut self.period);
        (count > 0).then(|| rx_lev(sum / f32::from(count)))
    }
}

/// What SI 1 or SI 10ter says of a cell.
#[derive(Debug, Clone)]
struct Carriers {
    allocation: Vec<Arfcn>,
    nch: Option<NchPosition>,
}

/// The blocks of a neighbour that are worth reading now.
#[derive(Debug, Clone, Copy, Default)]
struct Wanted {
    si1: bool,
    si3: bool,
    nch: bool,
}

/// A cell whose SCH has been read.
#[derive(Debug)]
struct Known {
    bsic: Bsic,
    /// Samples by which its clock is ahead of the serving cell's, as both arrive.
    ahead: SampleTime,
    /// When its penalty time began. The last serving cell has none (6.4).
    found: Option<FrameTime>,
    seen: FrameTime,
    misses: u8,
    si3: Option<Si3>,
    si3_due: FrameTime,
    carriers: Option<Carriers>,
    wanted: Wanted,
    /// Decibels by which its C2 beats the serving cell's and the margin. `None` if it is not suitable.
    excess: Option<f32>,
    better_since: Option<FrameTime>,
    nch: Option<NchReading>,
}

impl Known {
    fn new(now: FrameTime, bsic: Bsic, ahead: SampleTime) -> Self {
        Self {
            bsic,
            ahead,
            found: Some(now),
            seen: now,
            misses: 0,
            si3: None,
            si3_due: now,
            carriers: None,
            wanted: Wanted::default(),
            excess: None,
            better_since: None,
            nch: None,
        }
    }

    fn read(&mut self, now: FrameTime, reception: &Reception) {
        let message = match reception.content {
            Content::Block(block) => Common::decode(&block).ok(),
            _ => None,
        };
        match message {
            Some(Common::Si1(si1)) => {
                self.carriers = Some(Carriers { allocation: si1.cell_allocation, nch: si1.nch })
            }
            Some(Common::Si3(si3)) => (self.si3, self.si3_due) = (Some(si3), now + SI3_PERIOD),
            Some(Common::Notification(nch)) => {
                self.nch.iter_mut().for_each(|reading| reading.read(&nch, reception.first))
            }
            _ => self.si3_due = self.si3_due.max(now + SI3_RETRY),
        }
    }
}

/// One carrier of the BA list.
#[derive(Debug)]
struct Neighbour {
    arfcn: Arfcn,
    level: Level,
    known: Option<Known>,
    search: probes::Search,
}

impl Neighbour {
    fn new(arfcn: Arfcn) -> Self {
        Self { arfcn, level: Level::default(), known: None, search: probes::Search::default() }
    }

    fn sighted(&mut self, now: FrameTime, bsic: Bsic, ahead: SampleTime) {
        self.search = probes::Search::default();
        match &mut self.known {
            Some(known) if known.bsic == bsic && known.ahead.abs_diff(ahead) < SLOT_SAMPLES as u64 => {
                (known.ahead, known.seen, known.misses) = (ahead, now, 0)
            }
            _ => {
                self.known = Some(Known::new(now, bsic, ahead));
                self.level.period = (0.0, 0);
            }
        }
    }

    fn missed(&mut self) {
        self.known.take_if(|known| {
            known.misses += 1;
            known.misses > MISSES
        });
    }
}

/// The phone's survey of the BA list. It goes with the phone from cell to cell.
#[derive(Debug, Default)]
pub(super) struct Neighbours {
    /// The serving cell's beacon, measured as the others are.
    serving: Level,
    /// The strongest first, as of the last review.
    cells: Vec<Neighbour>,
    activity: Activity,
    /// How many levels have been asked for.
    turn: usize,
    /// The carrier whose block is being read.
    reading: Option<Arfcn>,
    /// When the phone last changed cell.
    changed: Option<FrameTime>,
}

impl Neighbours {
    pub fn prefetch(&self) {
        phy::simd::prefetch(&self.cells[..self.cells.len().min(STRONGEST)]);
    }

    /// Watches just these carriers from now on.
    fn keep_to(&mut self, carriers: impl Iterator<Item = Arfcn> + Clone) {
        self.cells.retain(|cell| carriers.clone().any(|arfcn| arfcn == cell.arfcn));
        for arfcn in carriers {
            if self.find(arfcn).is_none() {
                self.cells.push(Neighbour::new(arfcn));
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    fn find(&mut self, arfcn: Arfcn) -> Option<&mut Neighbour> {
        self.cells.iter_mut().find(|cell| cell.arfcn == arfcn)
    }

    fn known(&self, beacon: Beacon) -> Option<&Known> {
        let cell = self.cells.iter().find(|cell| cell.arfcn == beacon.arfcn)?;
        cell.known.as_ref().filter(|known| known.bsic == beacon.bsic)
    }

    /// Samples by which a cell's clock is ahead of the serving cell's, if its SCH has been read.
    pub fn ahead(&self, beacon: Beacon) -> Option<SampleTime> {
        self.known(beacon).map(|known| known.ahead)
    }

    /// Drops the cell on a carrier, until its SCH is found again.
    pub fn forget(&mut self, arfcn: Arfcn) {
        self.find(arfcn).into_iter().for_each(|cell| cell.known = None);
    }

    /// A carrier that is stronger than the serving cell's.
    pub fn stronger_carrier(&self) -> Option<Arfcn> {
        self.cells.first().filter(|cell| cell.level.dbm > self.serving.dbm).map(|cell| cell.arfcn)
    }
}

impl Cell {
    /// Watches the carriers of its BA list, once that is whole. One receiver cannot tell a second cell on
    /// the serving beacon's carrier from the first.
    pub(super) fn watch_list(&mut self, context: &Context) {
        let usable =
            |arfcn: &Arfcn| *arfcn != self.beacon.arfcn && context.settings.band_of(*arfcn).is_some();
        if let Some(carriers) = self.list.carriers() {
            self.neighbours.keep_to(carriers.iter().copied().filter(usable));
        }
    }

    /// Takes what a probe found.
    pub(super) fn probed(&mut self, now: FrameTime, arfcn: Arfcn, finding: &Finding) {
        let activity = self.neighbours.activity;
        if let (&Finding::Level(dbm), true) = (finding, arfcn == self.beacon.arfcn) {
            return self.neighbours.serving.add(now, dbm, activity);
        }
        let Some(cell) = self.neighbours.find(arfcn) else { return };
        match *finding {
            Finding::Level(dbm) => cell.level.add(now, dbm, activity),
            Finding::Cell { bsic, ahead } => cell.sighted(now, bsic, ahead),
            Finding::Nothing => cell.missed(),
            Finding::Block(reception) => cell.known.iter_mut().for_each(|known| known.read(now, &reception)),
        }
    }

    /// Ends a reporting period, and adds the strongest known cells of the permitted networks to its report.
    pub(super) fn with_neighbours(&mut self, report: MeasurementReport) -> MeasurementReport {
        let measure = |cell: &mut Neighbour| {
            let (rx_lev, bsic) = (cell.level.end_period()?, cell.known.as_ref()?.bsic);
            let index = self.list.index(cell.arfcn).filter(|_| self.list.permits(bsic))?;
            Some(NeighbourMeasurement { rx_lev, index, bsic })
        };
        let mut neighbours: Vec<_> = self.neighbours.cells.iter_mut().filter_map(measure).collect();
        neighbours.sort_by_key(|neighbour| std::cmp::Reverse(neighbour.rx_lev));
        neighbours.truncate(STRONGEST);
        MeasurementReport { ba_used: self.list.ba_ind(), neighbours, ..report }
    }

    /// A neighbour as a cell to camp on. It borrows this one's SI 3 if its own has not been read.
    pub(super) fn neighbour(&self, now: FrameTime, beacon: Beacon) -> Option<Self> {
        let known = self.neighbours.known(beacon)?;
        let mut cell = Self::new(now, beacon, known.si3.unwrap_or(self.si3));
        (cell.identified, cell.outdated) = (known.si3.is_some(), known.si3.is_none());
        if let Some(Carriers { allocation, nch }) = known.carriers.clone() {
            (cell.allocation, cell.nch) = (Some(allocation), Some(nch));
        }
        cell.priority_access = self.priority_access;
        Some(cell)
    }

    /// Takes the survey over from the `old` serving cell, whose clock this one's is `ahead` of.
    pub(super) fn succeed(&mut self, context: &Context, old: &mut Self, ahead: SampleTime) {
        let (now, mut survey) = (context.now, std::mem::take(&mut old.neighbours));
        let level = survey.find(self.beacon.arfcn).map_or_else(Level::default, |cell| cell.level);
        survey.cells.retain(|cell| cell.arfcn != self.beacon.arfcn);
        let known = Known {
            found: None,
            si3: (!old.outdated).then_some(old.si3),
            si3_due: if old.outdated { now } else { now + SI3_PERIOD },
            ..Known::new(now, old.beacon.bsic, 0)
        };
        let level = std::mem::replace(&mut survey.serving, level);
        let left = Neighbour { level, known: Some(known), ..Neighbour::new(old.beacon.arfcn) };
        survey.cells.insert(0, left);
        for known in survey.cells.iter_mut().filter_map(|cell| cell.known.as_mut()) {
            (known.ahead, known.excess, known.better_since) = (known.ahead - ahead, None, None);
        }
        self.neighbours = Neighbours { reading: None, changed: Some(now), ..survey };
        self.watch_list(context);
    }
}
