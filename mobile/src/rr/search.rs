//! Cell selection: the stored carriers first, then the strongest of its bands (TS 45.008 6.2 to 6.4).

use super::cell::{Beacon, Cell};
use crate::context::Context;
use crate::{Downlink, Plan, Settings};
use gsm_types::{Arfcn, Band, Bsic, ChannelKind, Frames, Timer, Timeslot, rx_lev};
use l3_rr::message::Common;
use phy::layer1::{Content, Reception};
use phy::schedule::Layout;

/// How long a carrier is searched for an SCH, which comes five times in this time.
const SYNCHRONISATION: Frames = Frames(56);
/// How long SI 3 is awaited. It comes in every fourth multiframe, so this allows three tries.
const SYSTEM_INFORMATION: Frames = Frames(13 * 51);
/// How many of the strongest carriers are tried after a scan.
const STRONGEST: usize = 6;

#[derive(Debug)]
enum State {
    /// Between two candidates.
    Choosing,
    Scanning {
        next: usize,
        levels: Vec<(Arfcn, f32)>,
    },
    Synchronising {
        arfcn: Arfcn,
        limit: Timer,
    },
    Reading {
        beacon: Beacon,
        /// What came before SI 3.
        earlier: Vec<Common>,
        limit: Timer,
    },
}

#[derive(Debug)]
pub(super) struct Search {
    state: State,
    band: Vec<Arfcn>,
    stored: Vec<Arfcn>,
    /// The carriers still to try, the next one last.
    candidates: Vec<Arfcn>,
}

impl Search {
    /// A search that tries `last`, the carrier of the cell that was lost, after the SIM's.
    pub fn new(settings: &Settings, last: Option<Arfcn>) -> Self {
        let last = last.filter(|arfcn| !settings.carriers.contains(arfcn));
        let in_band = |&arfcn: &Arfcn| settings.band_of(arfcn).is_some();
        let stored: Vec<_> = settings.carriers.iter().copied().chain(last).filter(in_band).rev().collect();
        let own = |band: Band| band.arfcns().filter(move |&arfcn| settings.band_of(arfcn) == Some(band));
        Self {
            state: State::Choosing,
            band: settings.bands().flat_map(own).collect(),
            candidates: stored.clone(),
            stored,
        }
    }

    pub fn tick(&mut self, context: &Context) {
        let finished = match &mut self.state {
            State::Choosing => true,
            State::Synchronising { limit, .. } | State::Reading { limit, .. } => limit.expired(context.now),
            State::Scanning { next, levels } => {
                *next += Timeslot::ALL.len();
                let finished = *next >= self.band.len();
                if finished {
                    levels.sort_by(|a, b| b.1.total_cmp(&a.1));
                    self.candidates.clone_from(&self.stored);
                    self.candidates.extend(levels.iter().take(STRONGEST).rev().map(|&(arfcn, _)| arfcn));
                }
                finished
            }
        };
        if finished {
            self.state = match self.candidates.pop() {
                Some(arfcn) => State::Synchronising { arfcn, limit: context.timer(SYNCHRONISATION) },
                None => State::Scanning { next: 0, levels: Vec::new() },
            };
        }
    }

    /// The radio's work, unless it is in step with a carrier.
    pub fn plan(&self) -> Option<Plan> {
        match self.state {
            State::Choosing => Some(Plan::Measure(Vec::new())),
            State::Scanning { next, .. } => {
                Some(Plan::Measure(self.band.iter().skip(next).take(Timeslot::ALL.len()).copied().collect()))
            }
            State::Synchronising { arfcn, .. } => Some(Plan::Search(arfcn)),
            State::Reading { .. } => None,
        }
    }

    pub fn measured(&mut self, arfcn: Arfcn, dbm: f32) {
        if let State::Scanning { levels, .. } = &mut self.state
            && dbm.is_finite()
        {
            levels.push((arfcn, dbm));
        }
    }

    /// False if no carrier was being searched.
    pub fn synchronise(&mut self, context: &Context, bsic: Bsic) -> bool {
        let State::Synchronising { arfcn, .. } = self.state else { return false };
        let limit = context.timer(SYSTEM_INFORMATION);
        self.state = State::Reading { beacon: Beacon { arfcn, bsic }, earlier: Vec::new(), limit };
        true
    }

    /// The SCH is read beside the BCCH so that the radio can settle its timing and frequency.
    pub fn listen(&self, context: &Context) -> Option<Downlink> {
        let State::Reading { beacon, .. } = self.state else { return None };
        beacon
            .listen(Layout::Ccch, context.frame, |kind| matches!(kind, ChannelKind::Bcch | ChannelKind::Sch))
    }

    /// Gives the cell once it is known to be suitable: not barred, and strong enough.
    pub fn receive(&mut self, context: &Context, reception: &Reception) -> Option<Cell> {
        let (State::Reading { beacon, earlier, .. }, Content::Block(block)) =
            (&mut self.state, reception.content)
        else {
            return None;
        };
        match Common::decode(&block).ok()? {
            read @ (Common::Si1(_) | Common::Si2(_) | Common::Si2bis { .. }) => earlier.push(read),
            Common::Si3(si3) if si3.rach.cell_barred => self.state = State::Choosing,
            Common::Si3(si3)
                if rx_lev(reception.quality.measurement.level_db) >= si3.selection.min_rx_lev =>
            {
                let mut cell = Cell::new(context.now, *beacon, si3);
                earlier.drain(..).for_each(|message| cell.read(context, message));
                return Some(cell);
            }
            _ => {}
        }
        None
    }
}
