//! When the one receiver looks at which neighbour (TS 45.008 7.2 and 8.1.3).
//!
//! Times are in samples from the start of the serving cell's frame. The phone receives in its own
//! timeslot and sends three later. What fits between those is free, and the rest takes the place of its
//! own reception.

use super::{AUDIBLE_DBM, Activity, Known, Neighbour, Neighbours, STRONGEST};
use crate::context::Context;
use crate::rr::cell::Beacon;
use crate::{Look, Probe};
use gsm_types::{Arfcn, ChannelKind, FrameNumber, FrameTime, Frames, Timeslot};
use l3_rr::message::NchPosition;
use phy::layer1::Listen;
use phy::sample::{FRAME_SAMPLES, SLOT_SAMPLES, SampleTime, WINDOW_LEAD};
use phy::schedule::Layout;

const SLOT: SampleTime = SLOT_SAMPLES as SampleTime;
const FRAME: SampleTime = FRAME_SAMPLES as SampleTime;
/// From the phone's timeslot to a measurement, which lies between its burst and the next frame's probe.
const LEVEL: SampleTime = 9 * SLOT / 2;
/// From the phone's timeslot to the earliest beacon burst that a frame's probe takes in.
const EARLIEST: SampleTime = -5 * SLOT / 2;
/// Two bursts are both received if their starts are this far apart, which leaves a timeslot to retune.
const APART: SampleTime = 2 * SLOT - WINDOW_LEAD as SampleTime;
/// Frames that are searched before a carrier rests. Eleven idle frames of a traffic channel hold an SCH.
const TRIES: u8 = 24;
const REST: Frames = Frames::from_millis(10_000);
/// A carrier that has risen this much is searched before its rest is over.
const RISE_DB: f32 = 4.0;
/// How often a known cell's SCH is read again, in a call and while idle.
const CONFIRM_IN_CALL: Frames = Frames::from_millis(4000);
const CONFIRM_IDLE: Frames = Frames::from_millis(10_000);
/// Every second measurement goes to the serving cell or to one of this many of the strongest.
const FAVOURED: usize = 3;

/// What the serving cell asks of the radio in this frame.
#[derive(Debug, Clone, Copy)]
pub(in crate::rr) struct Slack {
    pub activity: Activity,
    pub beacon: Arfcn,
    pub timeslot: Timeslot,
    pub receives: bool,
    pub sends: bool,
    /// Whether an idle phone's paging block or the NCH is on the air.
    pub precious: bool,
}

impl Slack {
    fn own(self) -> SampleTime {
        self.timeslot.index() as SampleTime * SLOT
    }

    /// Whether `probe` leaves no time for the phone's own timeslot.
    pub fn clashes(self, probe: &Probe) -> bool {
        match probe.look {
            Look::Level => false,
            Look::Search => true,
            Look::Read { .. } => (probe.start - self.own()).abs() < APART,
        }
    }

    /// Whether a whole frame can go to a search. A listener gives up speech only if that is `urgent`.
    fn allows_search(self, urgent: bool) -> bool {
        !self.sends
            && match self.activity {
                Activity::Idle | Activity::Stranded => !self.precious,
                Activity::Listening(_) => !self.receives || urgent,
                Activity::Connected => !self.receives,
            }
    }
}

/// The search of a carrier whose cell is not known.
#[derive(Debug, Default)]
pub(super) struct Search {
    tries: u8,
    /// The carrier's level at the first of them.
    level_dbm: f32,
    rests_until: FrameTime,
}

impl Search {
    /// Counts another try, unless the carrier rests.
    fn try_again(&mut self, now: FrameTime, level_dbm: f32) -> bool {
        if self.tries == TRIES && (now >= self.rests_until || level_dbm > self.level_dbm + RISE_DB) {
            self.tries = 0;
        }
        if self.tries == 0 {
            self.level_dbm = level_dbm;
        }
        if self.tries == TRIES {
            return false;
        }
        (self.tries, self.rests_until) = (self.tries + 1, now + REST);
        true
    }
}

impl Known {
    /// Its frame whose first burst lies within this frame's reach, and when that starts.
    fn burst(&self, frame: FrameNumber, slack: Slack) -> (FrameNumber, SampleTime) {
        let frames = (slack.own() + EARLIEST + self.ahead + FRAME - 1).div_euclid(FRAME);
        (frame.offset(frames), frames * FRAME - self.ahead)
    }

    /// Whether a wanted block starts in this frame of its own. TS 45.002 6.3.1.3 gives the BCCH's order.
    fn wants(&self, frame: FrameNumber) -> bool {
        let nch = self.carriers.as_ref().and_then(|carriers| carriers.nch);
        match (frame.t3(), frame.get() / 51 % 8) {
            (2, 0) => self.wanted.si1,
            (2, 2 | 6) => self.wanted.si3,
            _ => self.wanted.nch && nch.unwrap_or(NchPosition { first_block: 0, blocks: 1 }).starts_at(frame),
        }
    }
}

impl Neighbour {
    /// The next burst of a block that is `begun`, or the first of one that is wanted.
    fn read(&self, context: &Context, slack: Slack, begun: bool) -> Option<Probe> {
        let known =
            self.known.as_ref().filter(|it| begun || it.wanted.si1 || it.wanted.si3 || it.wanted.nch)?;
        let (frame, start) = known.burst(context.frame, slack);
        let beacon = Beacon { arfcn: self.arfcn, bsic: known.bsic };
        let listen = beacon.listen(Layout::Ccch, frame, |kind| kind != ChannelKind::Fcch)?.listen;
        let Listen::Normal { position, .. } = listen else { return None };
        let store = Timeslot::masked(slack.timeslot.get() ^ 4);
        let probe = Probe { arfcn: self.arfcn, start, look: Look::Read { frame, listen, store } };
        if begun { position.index > 0 } else { known.wants(frame) }.then_some(probe)
    }

    fn is_due_for_confirmation(&self, context: &Context, slack: Slack) -> bool {
        let period = if slack.activity == Activity::Idle { CONFIRM_IDLE } else { CONFIRM_IN_CALL };
        self.known.as_ref().is_some_and(|known| {
            context.now - known.seen >= period && known.burst(context.frame, slack).0.t3() % 10 == 1
        })
    }
}

impl Neighbours {
    /// What the receiver does for the neighbours in this frame.
    pub fn probe(&mut self, context: &Context, slack: Slack) -> Option<Probe> {
        self.activity = slack.activity;
        self.read(context, slack)
            .or_else(|| self.search(context, slack))
            .or_else(|| self.level(context, slack))
    }

    /// How many of the first cells are worth identifying.
    pub(super) fn audible(&self) -> usize {
        self.cells.iter().take(STRONGEST).take_while(|cell| cell.level.dbm > AUDIBLE_DBM).count()
    }

    fn read(&mut self, context: &Context, slack: Slack) -> Option<Probe> {
        let begun = self.reading.take();
        if slack.sends || slack.activity == Activity::Connected {
            return None;
        }
        let rest = begun.and_then(|arfcn| self.find(arfcn)?.read(context, slack, true));
        let probe =
            rest.or_else(|| self.cells.iter().take(STRONGEST).find_map(|it| it.read(context, slack, false)))?;
        self.reading = Some(probe.arfcn);
        Some(probe)
    }

    fn search(&mut self, context: &Context, slack: Slack) -> Option<Probe> {
        if !slack.allows_search(true) {
            return None;
        }
        let (audible, serving) = (self.audible(), self.serving.dbm);
        let cells = &mut self.cells[..audible];
        let confirm =
            |cell: &Neighbour| slack.allows_search(false) && cell.is_due_for_confirmation(context, slack);
        let identify = |cell: &mut Neighbour| {
            cell.known.is_none()
                && slack.allows_search(cell.level.dbm > serving)
                && cell.search.try_again(context.now, cell.level.dbm)
        };
        let place = cells.iter().position(confirm).or_else(|| cells.iter_mut().position(identify))?;
        Some(Probe { arfcn: cells[place].arfcn, start: slack.own() + EARLIEST, look: Look::Search })
    }

    fn level(&mut self, context: &Context, slack: Slack) -> Option<Probe> {
        let interval = match slack.activity {
            Activity::Connected => 1,
            Activity::Listening(_) | Activity::Stranded => 2,
            Activity::Idle => 4,
        };
        if !context.now.0.is_multiple_of(interval) {
            return None;
        }
        self.turn = self.turn.wrapping_add(1);
        let arfcn = if self.turn.is_multiple_of(2) {
            self.cells.iter().min_by_key(|cell| cell.level.last)?.arfcn
        } else {
            let favoured = &self.cells[..self.audible().min(FAVOURED)];
            favoured.get(self.turn / 2 % (favoured.len() + 1)).map_or(slack.beacon, |cell| cell.arfcn)
        };
        Some(Probe { arfcn, start: slack.own() + LEVEL, look: Look::Level })
    }
}
