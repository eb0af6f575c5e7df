//! Whether a neighbour is the better cell, by the criteria C1 and C2 (TS 45.008 6.4 and 6.6.2), and what
//! a listener must learn of it before it goes there (TS 43.068 11.3.5.1).

use super::{Activity, Hints, Known, Wanted};
use crate::context::Context;
use crate::rr::cell::{Beacon, Cell};
use gsm_types::{Arfcn, CallReference, ChannelDescription, FrameNumber, FrameTime, Frames, Frequency};
use l3_rr::message::{
    KeyCount, NchNotification, NeighbourAccess, NeighbourParameters, NotifiedCall, PriorityAccess, Si3,
};

/// A cell whose SCH has not been read for this long is forgotten.
const FORGOTTEN: Frames = Frames::from_millis(20_000);
/// A listener reads the BCCH of a neighbour that is this near to being better.
const NEAR_DB: f32 = 14.0;
/// A listener reads a better cell's NCH for its call this long at most, and trusts it for the second time.
const NCH_READING: Frames = Frames::from_millis(3000);
const NCH_FRESH: Frames = Frames::from_millis(5000);

/// When a neighbour counts as the better cell.
struct Rule {
    margin_db: f32,
    /// The margin for a time after a change of cell.
    recent: (f32, Frames),
    /// How long it must beat the margin, unless it does so by `at_once_db`.
    time: Frames,
    at_once_db: f32,
}

/// 6.6.2, but a phone does not wait beside a far better cell: on a train its own would be gone by then.
const IDLE: Rule = Rule {
    margin_db: 0.0,
    recent: (5.0, Frames::from_millis(15_000)),
    time: Frames::from_millis(5000),
    at_once_db: 10.0,
};
/// A train would be far into the next cell by then, so a phone in a call trades the time for a margin.
///
/// Unconfirmed: these figures are our own.
const IN_CALL: Rule = Rule {
    margin_db: 4.0,
    recent: (6.0, Frames::from_millis(5000)),
    time: Frames::from_millis(500),
    at_once_db: 6.0,
};

/// What a neighbour's NCH has said of the phone's call.
#[derive(Debug)]
pub(super) struct NchReading {
    call: CallReference,
    started: FrameTime,
    notified: Option<NotifiedCall>,
    count: Option<KeyCount>,
    priority_access: Option<PriorityAccess>,
    empty_blocks: u8,
}

impl NchReading {
    fn new(call: CallReference, started: FrameTime) -> Self {
        Self { call, started, notified: None, count: None, priority_access: None, empty_blocks: 0 }
    }

    pub fn read(&mut self, nch: &NchNotification, first: FrameNumber) {
        let empty = nch.calls.is_empty() && nch.second_segments.is_empty();
        self.empty_blocks = if empty { self.empty_blocks.saturating_add(1) } else { 0 };
        self.notified = nch.calls.iter().find(|it| it.call.reference == self.call).copied().or(self.notified);
        self.count = nch.cell_global_count.map(|count| KeyCount::heard(count, first)).or(self.count);
        self.priority_access = nch.priority_access;
    }

    fn lead(&self) -> Option<Lead> {
        let notified = self.notified.filter(|it| it.call.key_number == 0 || self.count.is_some())?;
        let (channel, count, priority_access) = (notified.channel, self.count, self.priority_access);
        Some(Lead { channel, count, priority_access, notified: Some(notified) })
    }
}

/// Where a listener finds its call in another cell.
#[derive(Debug, Clone, Copy)]
pub(in crate::rr) struct Lead {
    /// `None` if the cell gives one only on demand.
    pub channel: Option<ChannelDescription>,
    pub count: Option<KeyCount>,
    pub priority_access: Option<PriorityAccess>,
    /// The call's notification there, unless SI 10bis told of it.
    pub notified: Option<NotifiedCall>,
}

impl Lead {
    fn hops(&self) -> bool {
        self.channel.is_some_and(|channel| matches!(channel.frequency, Frequency::Hopping { .. }))
    }
}

/// A cell's parameters, as a phone that camps on `serving` sees them.
fn parameters(si3: &Si3, serving: &Si3) -> NeighbourParameters {
    let reselection = si3.reselection.unwrap_or_default();
    NeighbourParameters {
        hysteresis_db: (si3.cgi.lai != serving.cgi.lai).then_some(serving.selection.hysteresis_db),
        max_power_level: si3.selection.max_power_level,
        min_rx_lev: si3.selection.min_rx_lev,
        offset: reselection.offset,
        temporary_offset: reselection.temporary_offset,
        penalty_time: reselection.penalty_time,
    }
}

/// C2, if C1 is above 0. The penalty time runs from when the cell was `found`.
fn c2(
    context: &Context,
    arfcn: Arfcn,
    dbm: f32,
    cell: NeighbourParameters,
    found: Option<FrameTime>,
) -> Option<f32> {
    let highest = *context.settings.power_band(arfcn).power_levels().start();
    let lacking = 2 * highest.saturating_sub(cell.max_power_level);
    let c1 = dbm + 111.0 - f32::from(cell.min_rx_lev) - f32::from(lacking);
    let penalty = Frames::from_millis(20_000 * (u64::from(cell.penalty_time) + 1));
    let temporary = match cell.temporary_offset {
        _ if found.is_none_or(|found| context.now - found >= penalty) => 0.0,
        7 => f32::INFINITY,
        steps => 10.0 * f32::from(steps),
    };
    let offset = 2.0 * f32::from(cell.offset);
    (c1 > 0.0).then_some(if cell.penalty_time == 31 { c1 - offset } else { c1 + offset - temporary })
}

impl Known {
    /// Its own SI 3 has the last word, and SI 10 serves until that is read.
    fn access(&self, serving: &Si3, hinted: NeighbourAccess) -> NeighbourAccess {
        match &self.si3 {
            Some(si3) if si3.rach.cell_barred || si3.cgi.lai.plmn != serving.cgi.lai.plmn => {
                NeighbourAccess::Barred
            }
            Some(si3) => NeighbourAccess::Open(parameters(si3, serving)),
            None => hinted,
        }
    }

    fn has_been_better(&self, now: FrameTime, rule: &Rule) -> bool {
        self.better_since.is_some_and(|since| now - since >= rule.time || self.excess > Some(rule.at_once_db))
    }

    fn lead(&self, now: FrameTime, beacon: Beacon, hints: &Hints) -> Option<Lead> {
        self.nch.as_ref().and_then(NchReading::lead).or_else(|| {
            let hint = hints.channel(now, beacon)?;
            let (channel, count) = (Some(hint.channel), Some(hint.count));
            Some(Lead { channel, count, priority_access: hint.priority_access, notified: None })
        })
    }

    /// A listener reads little, since a block that overlaps its timeslot costs 40 ms of speech.
    fn prepare(&mut self, now: FrameTime, call: CallReference, beacon: Beacon, hints: &Hints, near: bool) {
        if self.carriers.is_none() {
            self.carriers = hints.carriers(beacon).cloned();
        }
        self.nch.take_if(|reading| reading.call != call || now - reading.started >= NCH_FRESH);
        let lead = self.lead(now, beacon, hints);
        let blocks = self.carriers.as_ref().map_or(1, |it| it.nch.map_or(0, |position| position.blocks));
        let nch = self.better_since.is_some() && lead.is_none() && {
            let reading = self.nch.get_or_insert_with(|| NchReading::new(call, now));
            now - reading.started < NCH_READING && reading.empty_blocks < blocks
        };
        let si1 = near && self.carriers.is_none() && lead.is_none_or(|lead| lead.hops());
        self.wanted = Wanted { si1, si3: near && self.si3.is_none(), nch };
    }
}

impl Cell {
    /// Ranks the neighbours, and settles what to read of each. Call it every few frames.
    pub(in crate::rr) fn review_neighbours(&mut self, context: &Context, activity: Activity) {
        let (now, survey) = (context.now, &mut self.neighbours);
        survey.cells.sort_unstable_by(|a, b| b.level.dbm.total_cmp(&a.level.dbm));
        let rule = if activity == Activity::Idle { &IDLE } else { &IN_CALL };
        let recent = survey.changed.is_some_and(|changed| now - changed < rule.recent.1);
        let margin = if recent { rule.recent.0 } else { rule.margin_db };
        // Any suitable cell is better than one that is not.
        let own = c2(context, self.beacon.arfcn, survey.serving.dbm, parameters(&self.si3, &self.si3), None)
            .unwrap_or(-1000.0);
        let audible = survey.audible();
        for (rank, cell) in survey.cells.iter_mut().enumerate() {
            cell.known.take_if(|known| now - known.seen > FORGOTTEN);
            let Some(known) = &mut cell.known else { continue };
            let beacon = Beacon { arfcn: cell.arfcn, bsic: known.bsic };
            let (cell_parameters, open) = match known.access(&self.si3, self.hints.access(beacon)) {
                NeighbourAccess::Open(parameters) => (parameters, true),
                access => (parameters(&self.si3, &self.si3), access != NeighbourAccess::Barred),
            };
            let margin = margin.max(cell_parameters.hysteresis_db.map_or(0.0, f32::from));
            let theirs = c2(context, cell.arfcn, cell.level.dbm, cell_parameters, known.found);
            known.excess = theirs.filter(|_| open && rank < audible).map(|theirs| theirs - own - margin);
            known.better_since = (known.excess > Some(0.0)).then(|| known.better_since.unwrap_or(now));
            let near = known.excess > Some(-NEAR_DB);
            if let Activity::Listening(call) = activity {
                known.prepare(now, call, beacon, &self.hints, near);
            } else {
                let si3 = now >= known.si3_due || (near && known.si3.is_none());
                (known.wanted, known.nch) = (Wanted { si3, ..Wanted::default() }, None);
            }
        }
    }

    /// The suitable neighbour with the highest C2, of those that have been read and that `pass`.
    fn best(&self, pass: impl Fn(Beacon, &Known) -> bool) -> Option<(Beacon, &Known)> {
        let suitable = self.neighbours.cells.iter().filter_map(|cell| {
            let known = cell.known.as_ref().filter(|known| known.si3.is_some())?;
            Some((known.excess?, Beacon { arfcn: cell.arfcn, bsic: known.bsic }, known))
        });
        let best =
            suitable.filter(|&(_, beacon, known)| pass(beacon, known)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, beacon, known)| (beacon, known))
    }

    /// Where to go when this cell is lost.
    pub(in crate::rr) fn refuge(&self) -> Option<Beacon> {
        self.best(|_, _| true).map(|(beacon, _)| beacon)
    }

    /// A cell that has been the better one for long enough. A listener takes one that lacks its call
    /// by the rule of an idle phone.
    pub(in crate::rr) fn better_cell(&self, now: FrameTime, activity: Activity) -> Option<Beacon> {
        let rule = if activity == Activity::Stranded { &IN_CALL } else { &IDLE };
        self.best(|_, known| known.has_been_better(now, rule)).map(|(beacon, _)| beacon)
    }

    /// A better cell that has the listener's call.
    pub(in crate::rr) fn better_cell_of_call(&self, now: FrameTime) -> Option<(Beacon, Lead)> {
        let lead = |beacon, known: &Known| {
            known.lead(now, beacon, &self.hints).filter(|lead| !lead.hops() || known.carriers.is_some())
        };
        let (beacon, known) =
            self.best(|beacon, known| known.has_been_better(now, &IN_CALL) && lead(beacon, known).is_some())?;
        Some((beacon, lead(beacon, known)?))
    }
}
