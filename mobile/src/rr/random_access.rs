//! The immediate assignment procedure (TS 44.018 3.3.1.1).

use super::Closure;
use super::cell::Cell;
use crate::Uplink;
use crate::context::Context;
use gsm_types::{ChannelKind, Direction, Frames, Timer, Timeslot, TimingAdvance};
use l3_rr::message::{Common, EstablishmentCause, ImmediateAssignment, RequestReference, Si3};
use phy::layer1::Emit;

/// An answer may name any of this many of the latest requests.
const REMEMBERED: usize = 3;
/// The longest that T3126 may be (11.1.1).
const LONGEST_T3126: Frames = Frames::from_millis(5000);

/// The phones that answer one notification spread over this many RACH slots. Most then see its channel
/// notified before their turn comes.
const RESPONSE_SPREAD: u64 = 100;

/// What a dedicated channel is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// For the upper layers.
    Service,
    /// For one message of a listener, who then goes back.
    Errand,
    /// For NOTIFICATION RESPONSE.
    Response,
}

#[derive(Debug)]
pub(super) struct RandomAccess {
    pub purpose: Purpose,
    cause: EstablishmentCause,
    /// The message that the SABM will carry.
    pub first_message: Vec<u8>,
    /// RACH slots to let pass before the next request.
    slots_to_wait: u64,
    requests_left: u8,
    unanswered: Vec<RequestReference>,
    t3126: Timer,
    rejected: bool,
}

impl RandomAccess {
    pub fn new(
        context: &mut Context,
        cell: &Cell,
        cause: EstablishmentCause,
        first_message: Vec<u8>,
        purpose: Purpose,
    ) -> Self {
        let rach = cell.si3.rach;
        let spread =
            if purpose == Purpose::Response { RESPONSE_SPREAD } else { rach.tx_integer.max(8).into() };
        Self {
            purpose,
            cause,
            first_message,
            slots_to_wait: context.random_up_to(spread - 1),
            requests_left: rach.max_retransmissions + 1,
            unanswered: Vec::new(),
            t3126: Timer::default(),
            rejected: false,
        }
    }

    /// Whether it is for a notification response, and could be dropped with no channel left waiting.
    pub fn is_unsent_response(&self) -> bool {
        self.purpose == Purpose::Response && self.unanswered.is_empty()
    }

    /// CHANNEL REQUEST, if one is due in this frame.
    pub fn emit(&mut self, context: &mut Context, cell: &Cell) -> Option<Uplink> {
        let timeslot = Timeslot::default();
        let position = cell.layout().position(timeslot, Direction::Uplink, context.frame)?;
        if position.channel.kind != ChannelKind::Rach || self.requests_left == 0 {
            return None;
        }
        if self.slots_to_wait > 0 {
            self.slots_to_wait -= 1;
            return None;
        }
        let si3 = &cell.si3;
        let value = self.cause.octet(si3.selection.neci, context.random_octet());
        self.unanswered.truncate(REMEMBERED - 1);
        self.unanswered.insert(0, RequestReference::new(value, context.frame));
        self.slots_to_wait = spacing(si3) + context.random_up_to(u64::from(si3.rach.tx_integer) - 1);
        self.requests_left -= 1;
        if self.requests_left == 0 {
            self.t3126 = context.timer(t3126(si3));
        }
        Some(Uplink {
            arfcn: cell.beacon.arfcn,
            timeslot,
            timing_advance: TimingAdvance::default(),
            power_dbm: context
                .settings
                .power_band(cell.beacon.arfcn)
                .power_dbm(si3.selection.max_power_level),
            emit: Emit::Access { value, colour: cell.beacon.bsic },
        })
    }

    /// Reads a message of the CCCH, and gives the assignment if it holds one for this phone.
    pub fn receive(
        &mut self,
        context: &Context,
        cell: &mut Cell,
        message: &Common,
    ) -> Option<ImmediateAssignment> {
        let assignments = match message {
            Common::ImmediateAssignment { assignment, .. } => std::slice::from_ref(assignment),
            Common::ImmediateAssignmentExtended { assignments, .. } => assignments,
            Common::ImmediateAssignmentReject { rejections, .. } => {
                for rejection in rejections {
                    self.reject(context, cell, rejection.request, rejection.wait_seconds);
                }
                return None;
            }
            _ => return None,
        };
        assignments.iter().find(|assignment| self.unanswered.contains(&assignment.request)).copied()
    }

    /// 3.3.1.1.3.2: no more requests go out, but an earlier one may still be granted.
    fn reject(&mut self, context: &Context, cell: &mut Cell, request: RequestReference, wait_seconds: u8) {
        if !self.unanswered.contains(&request) {
            return;
        }
        self.unanswered.retain(|&other| other != request);
        if !std::mem::replace(&mut self.rejected, true) {
            cell.t3122 = context.timer(Frames::from_millis(1000 * u64::from(wait_seconds)));
        }
        if std::mem::take(&mut self.requests_left) > 0 {
            self.t3126 = context.timer(t3126(&cell.si3));
        }
    }

    /// How the procedure failed, once it has.
    pub fn failure(&mut self, context: &Context) -> Option<Closure> {
        let over = self.t3126.expired(context.now) || (self.rejected && self.unanswered.is_empty());
        over.then_some(if self.rejected { Closure::Congestion } else { Closure::NoAnswer })
    }
}

/// S, the least number of RACH slots between two requests (table 3.3.1.1.2.1).
fn spacing(si3: &Si3) -> u64 {
    let (alone, combined) = match si3.rach.tx_integer {
        3 | 8 | 14 | 50 => (55, 41),
        4 | 9 | 16 => (76, 52),
        5 | 10 | 20 => (109, 58),
        6 | 11 | 25 => (163, 86),
        _ => (217, 115),
    };
    if si3.control_channel.combined { combined } else { alone }
}

/// The time of T + 2S slots. A combined CCCH has 27 in a multiframe.
fn t3126(si3: &Si3) -> Frames {
    let slots = u64::from(si3.rach.tx_integer) + 2 * spacing(si3);
    Frames(if si3.control_channel.combined { (slots * 51).div_ceil(27) } else { slots }).min(LONGEST_T3126)
}
