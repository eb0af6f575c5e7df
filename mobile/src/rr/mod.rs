//! Radio resource management in the phone (TS 44.018 3): which channel it is on, and why.

mod announcement;
mod cell;
mod ciphering;
mod common;
mod connection;
mod floor;
mod group;
mod listener;
mod monitor;
mod neighbours;
mod paging;
mod radio;
mod random_access;
mod roaming;
mod search;
mod traffic;
mod uplink_access;

pub(crate) use floor::Request;
pub(crate) use uplink_access::T3128;

use crate::context::Context;
use crate::{Downlink, Plan, Settings, Uplink};
use cell::Cell;
use connection::Connection;
use gsm_types::{Arfcn, Bsic, FrameNumber, FrameTime, SpeechFrame};
use l3_rr::message::{
    ApplicationData, CallPriority, Dedicated, EstablishmentCause, KeyCount, NotifiedCall, Page, Si3,
};
use listener::Listener;
use paging::Paged;
use phy::layer1::Reception;
use random_access::{Purpose, RandomAccess};
use search::Search;
use std::collections::VecDeque;
pub(crate) use traffic::Coding;
use uplink_access::Access;

/// What the upper layers can see of RR's state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    NoCell,
    Idle,
    /// A connection is being made, moved or ended.
    Changing,
    Dedicated,
    /// On a group channel where nothing has decoded yet.
    Joining,
    Listening,
    /// Listening, and asking for the uplink.
    Seizing,
    /// In group transmit mode.
    Transmitting,
}

/// Why a connection ended, or never began.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Closure {
    NoAnswer,
    /// IMMEDIATE ASSIGNMENT REJECT.
    Congestion,
    /// A channel was given, but the link did not come up, or another phone won it.
    NotEstablished,
    Lost,
    Released,
}

/// A call that the CCCH or the FACCH told of.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Notification {
    pub notified: NotifiedCall,
    count: Option<KeyCount>,
    /// Whether it is in emergency mode, if the message says.
    pub emergency: Option<bool>,
}

/// What RR tells the upper layers.
#[derive(Debug)]
pub(crate) enum Indication {
    Message(Vec<u8>),
    /// SAPI 3 is down, and its unacknowledged messages are lost.
    SmsLinkDown,
    GroupSms(l3_rr::message::SmsSegment),
    Paged(Page),
    Ciphering,
    Closed(Closure),
    Notified(Notification),
    /// The NCH is empty.
    NoCalls,
    /// The uplink was denied, or taken away.
    UplinkRefused,
    /// A request to send data, or to reset emergency mode, is over.
    ErrandOver {
        done: bool,
    },
    /// The group channel was released with its call.
    CallReleased,
    /// The group channel was released, and its call may go on.
    ChannelWithdrawn,
    /// Whether the present call is in emergency mode.
    Emergency(bool),
    /// Who talks, or `None` when nobody does.
    TalkerInfo(Option<Vec<u8>>),
    Data {
        data: ApplicationData,
        sender: Option<Vec<u8>>,
    },
    /// The NCH has a new call of this priority, which the FACCH will not tell of.
    NchChanged(Option<CallPriority>),
}

/// What a phone that camps on a cell is doing.
#[derive(Debug)]
enum Mode {
    Idle,
    Access(RandomAccess),
    Connected(Box<Connection>),
    Listening(Box<Listener>),
}

impl From<Connection> for Mode {
    fn from(connection: Connection) -> Self {
        Self::Connected(Box::new(connection))
    }
}

impl From<Listener> for Mode {
    fn from(listener: Listener) -> Self {
        Self::Listening(Box::new(listener))
    }
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "a phone has one, and is nearly always camped")]
enum State {
    Searching(Search),
    Camped(Cell, Mode),
}

/// What a mode works with. Its steps return the next mode, if that changes.
struct Scope<'a> {
    context: &'a mut Context,
    cell: &'a mut Cell,
    access: &'a mut Access,
    indications: &'a mut VecDeque<Indication>,
}

impl Scope<'_> {
    fn indicate(&mut self, indication: Indication) {
        self.indications.push_back(indication);
    }

    fn close(&mut self, closure: Closure) -> Mode {
        self.indicate(Indication::Closed(closure));
        Mode::Idle
    }

    /// The mode to take when a step has given `next`. An errand by the RACH ends on the group channel.
    fn settle(&mut self, next: Mode) -> Mode {
        if matches!(next, Mode::Access(_) | Mode::Connected(_)) {
            return next;
        }
        let mut listener = match (next, self.access.home.take()) {
            (Mode::Listening(named), Some(home)) if !named.radio.is_on(&home) => *named,
            (_, Some(home)) => Listener::new(*home),
            (Mode::Idle, None) => {
                (*self.access, self.cell.hints) = Default::default();
                self.cell.monitor.wake(self.context);
                return Mode::Idle;
            }
            (next, None) => return next,
        };
        listener.radio.resume(self.context);
        listener.into()
    }
}

#[derive(Debug)]
pub(crate) struct Rr {
    state: State,
    paged: Option<Paged>,
    /// It outlasts the modes that a phone passes through within one call.
    access: Access,
    /// No notification response starts before this.
    next_response: FrameTime,
    indications: VecDeque<Indication>,
}

/// Towards the radio.
impl Rr {
    pub fn new(settings: &Settings) -> Self {
        Self {
            state: State::Searching(Search::new(settings, None)),
            paged: None,
            access: Access::default(),
            next_response: FrameTime::default(),
            indications: VecDeque::new(),
        }
    }

    /// Lets the present mode take a step, if the phone camps on a cell.
    fn step(&mut self, context: &mut Context, step: impl FnOnce(&mut Scope, &mut Mode) -> Option<Mode>) {
        let State::Camped(cell, mode) = &mut self.state else { return };
        let scope =
            &mut Scope { context, cell, access: &mut self.access, indications: &mut self.indications };
        if let Some(next) = step(scope, mode) {
            *mode = scope.settle(next);
        }
    }

    /// The radio's work while it is in step with no cell.
    pub fn search_plan(&self) -> Option<Plan> {
        match &self.state {
            State::Searching(search) => search.plan(),
            State::Camped(..) => None,
        }
    }

    pub fn measured(&mut self, arfcn: Arfcn, dbm: f32) {
        if let State::Searching(search) = &mut self.state {
            search.measured(arfcn, dbm);
        }
    }

    pub fn synchronise(&mut self, context: &mut Context, bsic: Bsic, frame: FrameNumber) {
        if let State::Searching(search) = &mut self.state
            && search.synchronise(context, bsic)
        {
            context.frame = frame;
        }
    }

    fn listen(&mut self, context: &Context) -> Option<Downlink> {
        match &mut self.state {
            State::Searching(search) => search.listen(context),
            State::Camped(cell, Mode::Idle | Mode::Access(_)) => cell.listen(context),
            State::Camped(_, Mode::Connected(connection)) => connection.radio.listen(context.frame),
            State::Camped(_, Mode::Listening(listener)) => listener.radio.listen(context.frame),
        }
    }

    /// How speech is coded on its own channel, if it has one in a speech mode.
    pub fn coding(&self) -> Option<Coding> {
        let State::Camped(_, Mode::Connected(connection)) = &self.state else { return None };
        Some(Coding { codec: connection.radio.codec()?, dtx: connection.radio.traffic.uses_dtx })
    }

    pub fn emit(&mut self, context: &mut Context, speech: Option<SpeechFrame>) -> Option<Uplink> {
        match &mut self.state {
            State::Searching(_) | State::Camped(_, Mode::Idle) => None,
            State::Camped(cell, Mode::Access(access)) => access.emit(context, cell),
            State::Camped(cell, Mode::Connected(connection)) => {
                connection.radio.keep_time(context);
                connection.emit(context, cell, speech)
            }
            State::Camped(cell, Mode::Listening(listener)) => {
                listener.radio.keep_time(context);
                listener.emit(context, cell, &mut self.access)
            }
        }
    }

    pub fn receive(&mut self, context: &mut Context, reception: &Reception) {
        match &mut self.state {
            State::Searching(search) => {
                if let Some(cell) = search.receive(context, reception) {
                    self.state = State::Camped(cell, Mode::Idle);
                }
                return;
            }
            State::Camped(cell, Mode::Idle | Mode::Access(_)) => {
                if !cell.still_serves(context, reception) {
                    return self.abandon_cell(context);
                }
            }
            State::Camped(..) => {}
        }
        self.step(context, |scope, mode| match mode {
            Mode::Idle => scope.read_common(None, reception),
            Mode::Access(access) => scope.read_common(Some(access), reception),
            Mode::Connected(connection) => connection.receive(scope, reception),
            Mode::Listening(listener) => listener.receive(scope, reception),
        });
    }

    pub fn tick(&mut self, context: &mut Context) {
        if let State::Searching(search) = &mut self.state {
            search.tick(context);
        }
        self.answer_page(context);
        self.step(context, |scope, mode| {
            scope.cell.t3122.expired(scope.context.now);
            match mode {
                Mode::Idle => None,
                Mode::Access(access) => {
                    scope.cell.monitor.wake(scope.context);
                    access.failure(scope.context).map(|closure| scope.close(closure))
                }
                Mode::Connected(connection) => connection.tick(scope),
                Mode::Listening(listener) => listener.tick(scope),
            }
        });
    }
}

/// Towards MM and call control. A request that does not suit the present mode does nothing.
impl Rr {
    pub fn poll(&mut self) -> Option<Indication> {
        self.indications.pop_front()
    }

    pub fn status(&self) -> Status {
        match &self.state {
            State::Searching(_) => Status::NoCell,
            State::Camped(_, Mode::Idle) => Status::Idle,
            State::Camped(_, Mode::Access(_)) => Status::Changing,
            State::Camped(_, Mode::Connected(connection)) => connection.status(),
            State::Camped(_, Mode::Listening(listener)) => listener.status(&self.access),
        }
    }

    /// The serving cell's parameters.
    pub fn si3(&self) -> Option<&Si3> {
        match &self.state {
            State::Searching(_) => None,
            State::Camped(cell, _) => Some(&cell.si3),
        }
    }

    pub fn carries_speech(&self) -> bool {
        matches!(&self.state, State::Camped(_, Mode::Connected(connection)) if connection.carries_speech())
    }

    pub fn is_ciphered(&self) -> bool {
        matches!(&self.state, State::Camped(_, Mode::Connected(it)) if !matches!(it.radio.ciphering, ciphering::Ciphering::Clear))
    }

    /// Whether the cell would take a random access from the phone, if that were idle.
    pub fn allows_access(&self, context: &Context) -> bool {
        matches!(&self.state, State::Camped(cell, _) if cell.allows_access(context))
    }

    pub fn can_connect(&self, context: &Context) -> bool {
        matches!(&self.state, State::Camped(_, Mode::Idle)) && self.allows_access(context)
    }

    /// Whether the network has acknowledged all that was sent on the connection.
    pub fn has_delivered(&self) -> bool {
        matches!(&self.state, State::Camped(_, Mode::Connected(connection)) if connection.has_delivered())
    }

    /// Asks for a dedicated channel, to open with `first_message`.
    pub fn connect(&mut self, context: &mut Context, cause: EstablishmentCause, first_message: Vec<u8>) {
        if let State::Camped(cell, mode @ Mode::Idle) = &mut self.state {
            *mode = Mode::Access(RandomAccess::new(context, cell, cause, first_message, Purpose::Service));
        }
    }

    /// A short message goes on SAPI 3, which is set up if need be.
    pub fn send(&mut self, message: &[u8]) {
        if let State::Camped(_, Mode::Connected(connection)) = &mut self.state {
            connection.send(message);
        }
    }

    /// Goes back to idle mode (3.4.13.3).
    pub fn abort(&mut self, context: &mut Context) {
        self.access.home = None;
        self.step(context, |scope, mode| match mode {
            Mode::Idle | Mode::Listening(_) => Some(Mode::Idle),
            Mode::Access(_) => Some(scope.close(Closure::Released)),
            Mode::Connected(connection) => {
                connection.disconnect(scope.context, None);
                None
            }
        });
    }
}

fn encoded(message: &Dedicated) -> Vec<u8> {
    message.encode().expect("the phone's RR messages hold only values in range")
}
