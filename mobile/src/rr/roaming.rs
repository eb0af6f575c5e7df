//! Changing cell: by reselection, as a listener (TS 43.068 11.3.5.1), or on the network's order.

use super::cell::{Beacon, Cell};
use super::ciphering::Ciphering;
use super::listener::Listener;
use super::neighbours::{Activity, Lead, Slack};
use super::radio::Radio;
use super::search::Search;
use super::uplink_access::Access;
use super::{Closure, Indication, Mode, Notification, Rr, Scope, State, Status};
use crate::context::Context;
use crate::{Event, Finding, FramePlan, Shift, Uplink};
use gsm_types::{Arfcn, CallReference, Timeslot};
use l3_rr::message::VgcsCiphering;
use phy::sample::{FRAME_SAMPLES, OVERSAMPLING, SampleTime};

const FRAME: SampleTime = FRAME_SAMPLES as SampleTime;
/// Frames from one review of the neighbours to the next.
const REVIEW: u64 = 13;

/// The cell that the phone has just left, for the way back.
#[derive(Debug)]
pub(super) struct Departure {
    cell: Box<Cell>,
    /// Samples by which the new cell's clock is ahead of that one's.
    ahead: SampleTime,
}

impl Departure {
    /// Symbols by which the new cell's frames arrive later than the old one's, whatever their numbers.
    pub fn lag_symbols(&self) -> f32 {
        split(self.ahead).1 as f32 / OVERSAMPLING as f32
    }
}

/// The nearest whole frames to a clock's lead, and the samples by which its frames then start late.
fn split(ahead: SampleTime) -> (i64, SampleTime) {
    let frames = (ahead + FRAME / 2).div_euclid(FRAME);
    (frames, frames * FRAME - ahead)
}

impl Scope<'_> {
    /// Makes a neighbour the serving cell, with its frame number and timing. `None` if its SCH has not
    /// been read.
    pub(super) fn change_cell(&mut self, beacon: Beacon) -> Option<Departure> {
        let ahead = self.cell.neighbours.ahead(beacon)?;
        let cell = self.cell.neighbour(self.context.now, beacon)?;
        Some(Departure { cell: Box::new(self.camp_on(cell, ahead)), ahead })
    }

    /// Undoes [`Self::change_cell`].
    pub(super) fn return_to(&mut self, departure: Departure) {
        self.camp_on(*departure.cell, -departure.ahead);
    }

    /// Gives the old cell.
    fn camp_on(&mut self, cell: Cell, ahead: SampleTime) -> Cell {
        let mut old = std::mem::replace(self.cell, cell);
        self.cell.succeed(self.context, &mut old, ahead);
        (self.access.floor, self.access.home) = Default::default();
        let (frames, start) = split(ahead);
        let earlier = self.context.shift.map_or((old.beacon.arfcn, 0), |shift| (shift.from, shift.start));
        self.context.frame = self.context.frame.offset(frames);
        self.context.shift =
            Some(Shift { from: earlier.0, to: self.cell.beacon.arfcn, start: earlier.1 + start });
        old
    }

    fn reselect(&mut self, activity: Activity) -> Option<Mode> {
        self.change_cell(self.cell.better_cell(self.context.now, activity)?)?;
        Some(Mode::Idle)
    }

    /// Takes a listener to its call's channel in a better cell, or to where it can ask for one.
    fn follow_call(&mut self, listener: &Listener) -> Option<Mode> {
        let (beacon, lead) = self.cell.better_cell_of_call(self.context.now)?;
        self.change_cell(beacon)?;
        *self.access = Access::default();
        self.cell.priority_access = lead.priority_access.unwrap_or(self.cell.priority_access);
        if let Some(radio) = self.tune_to(&lead, &listener.radio.ciphering) {
            return Some(Listener::new(radio).into());
        }
        if let Some(notified) = lead.notified {
            self.notify(Notification { notified, count: lead.count, emergency: None });
        }
        Some(Mode::Idle)
    }

    /// The call keeps its VSTK, and each cell derives its own key from that (TS 43.020 annex F).
    fn tune_to(&mut self, lead: &Lead, old: &Ciphering) -> Option<Radio> {
        let mut radio = Radio::tune(self.context, self.cell, lead.channel?)?;
        let ciphered = matches!(old, Ciphering::Group(_));
        let key_number = lead.notified.map_or(ciphered.into(), |notified| notified.call.key_number);
        let vstk_rand = lead.notified.and_then(|notified| notified.vstk_rand);
        let parameters = lead.count.map(|count| VgcsCiphering { count, cell: None, lai: None, vstk_rand });
        radio.ciphering = old.for_group(self.context, self.cell.si3.cgi, key_number, parameters)?;
        Some(radio)
    }
}

impl Rr {
    /// Prefetches the boxes that a listener uses in every frame.
    pub fn prefetch(&self) {
        let State::Camped(cell, mode) = &self.state else { return };
        cell.neighbours.prefetch();
        if let Mode::Listening(listener) = mode {
            phy::simd::prefetch(&**listener);
        }
    }

    fn activity(&self, call: Option<CallReference>) -> Activity {
        match (self.status(), call) {
            (Status::Idle, Some(_)) => Activity::Stranded,
            (Status::Idle | Status::NoCell, _) => Activity::Idle,
            (Status::Joining | Status::Listening, Some(call)) if self.access.is_idle() => {
                Activity::Listening(call)
            }
            _ => Activity::Connected,
        }
    }

    /// Goes to a better cell if there is one. `call` is the group call that the phone is in.
    pub fn roam(&mut self, context: &mut Context, call: Option<CallReference>) {
        if context.now.0.is_multiple_of(REVIEW) {
            let activity = self.activity(call);
            self.step(context, |scope, mode| {
                scope.cell.review_neighbours(scope.context, activity);
                match (mode, activity) {
                    (_, Activity::Connected) => None,
                    (Mode::Listening(listener), _) => {
                        scope.follow_call(listener).or_else(|| scope.reselect(activity))
                    }
                    _ => scope.reselect(activity),
                }
            });
        }
        // A handover may yet fail while it is under way.
        if let State::Camped(cell, mode) = &self.state
            && !matches!(mode, Mode::Connected(connection) if connection.is_changing_cell())
            && cell.identified
            && self.status() != Status::Changing
            && context.cell.replace(cell.si3.cgi).is_some_and(|last| last != cell.si3.cgi)
        {
            context.report(Event::Cell(cell.si3.cgi));
        }
    }

    /// The serving cell is lost or barred (TS 45.008 6.5). The phone takes the next best, or searches.
    pub(super) fn abandon_cell(&mut self, context: &mut Context) {
        let State::Camped(cell, mode) = &self.state else { return };
        if matches!(mode, Mode::Access(_)) {
            self.indications.push_back(Indication::Closed(Closure::NoAnswer));
        }
        self.access = Access::default();
        if let Some(beacon) = cell.refuge() {
            self.step(context, |scope, _| {
                let lost = scope.change_cell(beacon)?.cell.beacon;
                scope.cell.neighbours.forget(lost.arfcn);
                Some(Mode::Idle)
            });
        } else {
            let likely = cell.neighbours.stronger_carrier().unwrap_or(cell.beacon.arfcn);
            self.state = State::Searching(Search::new(&context.settings, Some(likely)));
        }
    }

    /// The radio's work in a frame of the serving cell. A frame in which that changes goes to retuning.
    pub fn plan(
        &mut self,
        context: &mut Context,
        uplink: Option<Uplink>,
        call: Option<CallReference>,
    ) -> FramePlan {
        let mut plan = FramePlan {
            number: context.frame,
            downlink: None,
            uplink: None,
            probe: None,
            shift: context.shift.take(),
        };
        if plan.shift.is_some() {
            return plan;
        }
        (plan.downlink, plan.uplink) = (self.listen(context), uplink);
        let activity = self.activity(call);
        if let State::Camped(cell, mode) = &mut self.state
            && !cell.neighbours.is_empty()
        {
            let (timeslot, precious) = match mode {
                Mode::Idle | Mode::Access(_) => (Timeslot::default(), cell.calls_in(context)),
                Mode::Connected(connection) => (connection.radio.channel().timeslot, false),
                Mode::Listening(listener) => (listener.radio.channel().timeslot, false),
            };
            let (receives, sends) = (plan.downlink.is_some(), uplink.is_some());
            let slack = Slack { activity, beacon: cell.beacon.arfcn, timeslot, receives, sends, precious };
            plan.probe = cell.neighbours.probe(context, slack);
            plan.downlink.take_if(|_| plan.probe.is_some_and(|probe| slack.clashes(&probe)));
        }
        plan
    }

    pub fn probed(&mut self, context: &Context, arfcn: Arfcn, finding: &Finding) {
        if let State::Camped(cell, _) = &mut self.state {
            cell.probed(context.now, arfcn, finding);
        }
    }

    /// Whether the phone listens to a call in which nobody has the uplink.
    pub fn hears_free_uplink(&self, context: &Context) -> bool {
        self.access.floor.is_free(context)
    }
}
