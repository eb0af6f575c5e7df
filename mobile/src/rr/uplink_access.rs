//! A listener's ways to the uplink: on the group channel (TS 44.018 3.3.1.2.1), and by the RACH
//! (TS 43.068 7.2).

use super::announcement::Announcement;
use super::cell::Cell;
use super::floor::{Floor, Request};
use super::radio::Radio;
use crate::context::Context;
use gsm_types::{FrameTime, Frames, Timer, TimingAdvance};
use l3_rr::message::{PriorityAccess, RequestReference, UplinkAccess, UplinkCause};

/// The wait for a free uplink.
pub(crate) const T3128: Frames = Frames::from_millis(1000);
/// The length of an attempt.
const T3130: Frames = Frames::from_millis(5000);
const ATTEMPTS: u8 = 3;
/// The bursts of an attempt, which fill its first 480 ms.
const BURSTS: usize = 5;
/// The time between them, and the most that chance adds before each.
pub(super) const REPETITION: Frames = Frames::from_millis(100);
pub(super) const JITTER: u64 = 4;
/// The silence that a phone keeps after its request has lost to another's (TS 43.068 11.3.7.1).
const BACK_OFF: Frames = Frames::from_millis(1000);
/// How long a grant is still awaited after the bursts stop. The network repeats one that was lost, and
/// keeps the uplink from everyone until it is answered.
const LATE_GRANT: Frames = Frames::from_millis(400);
/// The wait for the outcome of a request that the network has acknowledged.
const OUTCOME: Frames = Frames::from_millis(1500);
/// A free uplink shows within this time, so a newcomer waits as long before it leaves for the RACH.
const FIRST_WORD: Frames = Frames::from_millis(250);

#[derive(Debug, Default)]
enum State {
    #[default]
    Idle,
    Investigating {
        t3128: Timer,
    },
    Accessing {
        next: FrameTime,
        t3130: Timer,
    },
    /// The uplink turned busy, perhaps for this phone.
    Busy {
        limit: Timer,
    },
    /// The user let go after the request had gone out.
    Withdrawn {
        limit: Timer,
    },
    /// A connection of its own carries the request.
    Away {
        delivered: bool,
    },
    /// Back from that. A request that the network is seen to have passed over is `refused`.
    Awaiting {
        limit: Timer,
        refused: bool,
    },
}

/// What a request has come to.
#[derive(Debug)]
pub(super) enum Outcome {
    /// With the requests that further grants may name.
    Granted {
        requests: Vec<RequestReference>,
        timing_advance: TimingAdvance,
    },
    /// It is to go by the RACH, with this cause and random reference.
    ByRach(UplinkAccess),
    /// The data has gone, or emergency mode is over.
    Done,
    Denied,
}

#[derive(Debug, Default)]
pub(super) struct Access {
    pub floor: Floor,
    pub request: Request,
    /// The group channel, while the phone is on the RACH or a dedicated channel for the request.
    pub home: Option<Box<Radio>>,
    state: State,
    attempt: u8,
    /// The access bursts of this attempt.
    bursts: Vec<RequestReference>,
    /// The first octet and the token of this attempt's PRIORITY UPLINK REQUEST.
    quoted: Option<(u8, u32)>,
    back_off: Timer,
}

impl Access {
    pub fn is_idle(&self) -> bool {
        matches!(self.state, State::Idle)
    }

    pub fn request(&mut self, context: &mut Context, cell: &Cell, request: Request) {
        (self.request, self.attempt) = (request, 1);
        self.state = State::Investigating { t3128: context.timer(T3128) };
        if self.route(context, cell) == Some(PriorityAccess::GroupChannel) {
            self.start_bursts(context);
        }
    }

    /// Takes back a request to talk.
    pub fn withdraw(&mut self, context: &Context) {
        self.state = match (&self.state, self.request) {
            (State::Withdrawn { .. }, _) | (_, Request::Reset | Request::Data(_)) => return,
            _ if self.bursts.is_empty() && self.quoted.is_none() => State::Idle,
            _ => State::Withdrawn { limit: context.timer(LATE_GRANT) },
        };
    }

    /// The network has echoed the message that holds the request.
    pub fn delivered(&mut self) {
        if let State::Away { delivered } = &mut self.state {
            *delivered = true;
        }
    }

    fn route(&self, context: &Context, cell: &Cell) -> Option<PriorityAccess> {
        self.floor.route(context, self.request, cell.priority_access).filter(|_| !self.back_off.is_running())
    }

    fn start_bursts(&mut self, context: &mut Context) {
        let next = context.now + Frames(1 + context.random_up_to(JITTER));
        self.state = State::Accessing { next, t3130: context.timer(T3130) };
    }

    fn draw(&self, context: &mut Context) -> UplinkAccess {
        let cause = match self.request {
            Request::Talk(priority) => UplinkCause::Talk(self.floor.usable(priority)),
            Request::Reset => UplinkCause::EmergencyReset,
            Request::Data(_) => UplinkCause::ApplicationData,
        };
        UplinkAccess::new(cause, context.random_octet())
    }

    /// UPLINK ACCESS, if one is due. Call in each frame that has a traffic burst.
    pub fn emit(&mut self, context: &mut Context) -> Option<u8> {
        let State::Accessing { next, .. } = &mut self.state else { return None };
        let bursts = if context.settings.misbehaves(crate::Misbehaviour::AsksOnce) { 1 } else { BURSTS };
        if context.now < *next || self.bursts.len() == bursts {
            return None;
        }
        *next = context.now + REPETITION + Frames(context.random_up_to(JITTER));
        let UplinkAccess(value) = self.draw(context);
        self.bursts.push(RequestReference::new(value, context.frame));
        Some(value)
    }

    /// Takes an announcement that the floor has heard already.
    pub fn hear(&mut self, context: &Context, cell: &Cell, announcement: &Announcement) -> Option<Outcome> {
        match *announcement {
            Announcement::Grant { request, timing_advance } if self.is_granted_by(request) => {
                let mut requests = std::mem::take(&mut self.bursts);
                requests.push(request);
                self.finish(None);
                if !matches!(self.request, Request::Talk(_)) {
                    self.state = State::Away { delivered: false };
                }
                Some(Outcome::Granted { requests, timing_advance })
            }
            Announcement::Grant { .. } => self.hear_anothers_grant(context),
            Announcement::Busy(_) => self.hear_busy(context, cell),
            _ => None,
        }
    }

    /// The grant for a PRIORITY UPLINK REQUEST is known by its first octet.
    fn is_granted_by(&self, request: RequestReference) -> bool {
        let quoted = self.quoted.is_some_and(|(octet, _)| octet == request.access());
        self.bursts.contains(&request) || (quoted && matches!(self.request, Request::Talk(_)))
    }

    fn hear_anothers_grant(&mut self, context: &Context) -> Option<Outcome> {
        match self.state {
            State::Accessing { .. } | State::Busy { .. } => {
                self.back_off = context.timer(BACK_OFF);
                self.try_again(context, Frames(BACK_OFF.0 + T3128.0))
            }
            State::Withdrawn { .. } => self.finish(None),
            _ => None,
        }
    }

    fn hear_busy(&mut self, context: &Context, cell: &Cell) -> Option<Outcome> {
        let held_back = self.floor.holds_back(self.request);
        match self.state {
            State::Accessing { .. } if self.route(context, cell) == Some(PriorityAccess::GroupChannel) => {}
            State::Accessing { .. } if self.bursts.is_empty() => return self.try_again(context, T3128),
            State::Accessing { .. } => self.state = State::Busy { limit: context.timer(LATE_GRANT) },
            State::Investigating { .. } if held_back && self.attempt > 1 => {
                return self.finish(Some(Outcome::Denied));
            }
            // A talker of this priority may be this phone, whose grant is still to come.
            State::Awaiting { .. } if held_back || self.is_done() => {}
            State::Awaiting { .. } if self.quoted.is_some_and(|(_, token)| token != self.floor.token) => {
                return self.try_again(context, T3128);
            }
            State::Awaiting { .. } => {
                self.state = State::Awaiting { limit: context.timer(LATE_GRANT), refused: true };
            }
            _ => {}
        }
        None
    }

    /// Whether emergency mode has ended, as this request asked.
    fn is_done(&self) -> bool {
        self.request == Request::Reset && self.floor.known && !self.floor.emergency
    }

    /// Call in each frame of group receive mode. `tuned` is how long the phone has been on the channel.
    pub fn tick(&mut self, context: &mut Context, cell: &Cell, tuned: Frames) -> Option<Outcome> {
        let (now, done) = (context.now, self.is_done());
        self.back_off.expired(now);
        match &mut self.state {
            State::Investigating { .. } | State::Awaiting { .. } if done => self.finish(Some(Outcome::Done)),
            State::Investigating { t3128 } => {
                let expired = t3128.expired(now);
                self.investigate(context, cell, tuned, expired)
            }
            State::Accessing { t3130, .. } => {
                t3130.expired(now).then(|| self.next_attempt(context, Frames(0)))?
            }
            State::Busy { limit } | State::Awaiting { limit, refused: false } => {
                limit.expired(now).then(|| self.try_again(context, T3128))?
            }
            State::Awaiting { limit, .. } => {
                limit.expired(now).then(|| self.finish(Some(Outcome::Denied)))?
            }
            State::Withdrawn { limit } => limit.expired(now).then(|| self.finish(None))?,
            State::Away { delivered: false } => self.try_again(context, T3128),
            State::Away { .. } if matches!(self.request, Request::Data(_)) => {
                self.finish(Some(Outcome::Done))
            }
            State::Away { .. } => {
                self.state = State::Awaiting { limit: context.timer(OUTCOME), refused: false };
                None
            }
            State::Idle => None,
        }
    }

    fn investigate(
        &mut self,
        context: &mut Context,
        cell: &Cell,
        tuned: Frames,
        late: bool,
    ) -> Option<Outcome> {
        match self.route(context, cell) {
            Some(PriorityAccess::GroupChannel) => self.start_bursts(context),
            Some(PriorityAccess::Rach)
                if cell.allows_access(context) && (self.floor.known || tuned > FIRST_WORD) =>
            {
                let access = self.draw(context);
                (self.quoted, self.state) =
                    (Some((access.0, self.floor.token)), State::Away { delivered: false });
                return Some(Outcome::ByRach(access));
            }
            _ if late => return self.finish(Some(Outcome::Denied)),
            _ => {}
        }
        None
    }

    /// Asks again, unless the talker stands in the way. A normal request always finds that one does.
    fn try_again(&mut self, context: &Context, patience: Frames) -> Option<Outcome> {
        if self.floor.holds_back(self.request) {
            return self.finish(Some(Outcome::Denied));
        }
        self.next_attempt(context, patience)
    }

    fn next_attempt(&mut self, context: &Context, patience: Frames) -> Option<Outcome> {
        if self.attempt == ATTEMPTS {
            return self.finish(Some(Outcome::Denied));
        }
        self.finish(None);
        (self.attempt, self.state) =
            (self.attempt + 1, State::Investigating { t3128: context.timer(patience) });
        None
    }

    fn finish(&mut self, outcome: Option<Outcome>) -> Option<Outcome> {
        (self.state, self.quoted) = (State::Idle, None);
        self.bursts.clear();
        outcome
    }
}
