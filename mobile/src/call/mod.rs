//! Group and broadcast call control (TS 44.068, TS 44.069).
//!
//! Commands only record what the user wants. In each frame, [`CallControl::advance`] takes whichever
//! step towards that the state allows, so a command may come at any moment.

mod active;
mod away;
mod messages;
mod notifications;
mod precedence;
mod services;
mod set_up;

use crate::context::Context;
use crate::mm::Mobility;
use crate::rr::{Closure, Request, Rr, Status, T3128};
use crate::{CallRequest, Command, Event, Group};
use away::Away;
use gsm_types::{CallReference, GroupId, TalkerPriority, Timer};
use l3_call::message::StateAttributes;
use l3_rr::message::{CallPriority, ReducedReference};
use notifications::Ignored;
use precedence::Summons;
use services::{Alarms, Exchange};
use set_up::{Dial, asks_for};
use std::collections::VecDeque;

#[derive(Debug, Default)]
enum State {
    #[default]
    Null,
    /// U0.p: the network has yet to accept the service request.
    Pending { group: Group, limit: Timer },
    /// U1: the set-up has gone out.
    Initiated { group: Group, limit: Timer },
    /// U2 to U5, whose differences RR's status shows.
    Active(Box<Call>),
}

/// What the user was last told of a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Told {
    Nothing,
    /// That it exists, but not yet the phone's present part in it.
    Between,
    Listening,
    Talking,
}

#[derive(Debug)]
struct Call {
    reference: CallReference,
    group: Group,
    priority: Option<CallPriority>,
    /// Whether its notification has the acknowledgement flag.
    flagged: bool,
    originator: bool,
    /// What the phone last asked for the uplink with, or was given at set-up.
    talker_priority: TalkerPriority,
    talker_info: Option<Vec<u8>>,
    /// Requests to send data or to reset emergency mode. The first may be under way.
    errands: VecDeque<Request>,
    exchange: Exchange,
    /// Runs while a caller's uplink is kept for a press.
    first_press: Timer,
    /// Runs while a talker whose link is up waits for the network to confirm its priority.
    probation: Timer,
    /// Set from a request above the normal priority until then.
    on_trial: bool,
    told: Told,
    /// From SET PARAMETER, while the link that brought it lasts.
    parameters: Option<StateAttributes>,
    /// Runs while the caller may expect to be moved to the group channel.
    assignment: Timer,
    /// Runs while the phone hears no channel of the call.
    t_no_channel: Timer,
    /// Runs while TERMINATION REQUEST awaits its answer.
    t_term: Timer,
}

impl Call {
    fn new(
        context: &mut Context,
        reference: CallReference,
        group: Group,
        priority: Option<CallPriority>,
    ) -> Self {
        context.call = Some(ReducedReference { reference, kind: group.kind });
        Self {
            reference,
            group,
            priority,
            flagged: false,
            talker_priority: TalkerPriority::Normal,
            talker_info: None,
            errands: VecDeque::new(),
            exchange: Exchange::default(),
            first_press: Timer::default(),
            probation: Timer::default(),
            on_trial: false,
            originator: false,
            told: Told::Nothing,
            parameters: None,
            assignment: Timer::default(),
            t_no_channel: Timer::default(),
            t_term: Timer::default(),
        }
    }
}

/// What the user wants of the present or the coming call.
#[derive(Debug, Default)]
struct Wishes {
    talk: bool,
    priority: TalkerPriority,
    /// To keep a caller's uplink for a press that is still to come.
    hold: bool,
    end: bool,
    leave: bool,
    /// A request that the present call was to meet. If that ends first, the request starts a new one.
    unmet: Option<CallRequest>,
    /// Runs while a press waits for a channel to ask on.
    patience: Timer,
}

#[derive(Debug, Default)]
pub(crate) struct CallControl {
    state: State,
    /// A call that the user asked for and is not yet in.
    dial: Option<Dial>,
    wishes: Wishes,
    ignored: Ignored,
    away: Away,
    /// The priority of the page that the phone's own connection answers.
    paged_priority: Option<CallPriority>,
    summons: Option<Summons>,
    /// The call that the user last left for another, which therefore does not summon the phone back.
    forsaken: Option<CallReference>,
    alarms: Alarms,
    /// Set when the NCH may hold a call that has become of interest.
    unread: bool,
    /// V(SD) (TS 44.068 9.3).
    sequence: u8,
}

impl CallControl {
    pub fn is_null(&self) -> bool {
        matches!(self.state, State::Null)
    }

    pub fn prefetch(&self) {
        if let State::Active(call) = &self.state {
            phy::simd::prefetch(&**call);
        }
    }

    /// Whether the microphone's speech is to go out.
    pub fn is_speaking(&self, rr: &Rr) -> bool {
        let State::Active(call) = &self.state else { return false };
        let attached = call.parameters.is_none_or(|parameters| parameters.uplink_attached);
        call.told == Told::Talking && attached && self.holds_press() && rr.carries_speech()
    }

    /// Whether push-to-talk is down for the present call, and not for one that is dialled.
    fn holds_press(&self) -> bool {
        self.wishes.talk && self.dial.is_none()
    }

    /// Whether a talker hears the downlink (TS 43.068 11.3.7.2). On a channel of its own it does, until told.
    pub fn is_unmuted(&self, rr: &Rr) -> bool {
        let State::Active(call) = &self.state else { return false };
        let attached = call.parameters.map_or(rr.status() == Status::Dedicated, |set| set.downlink_attached);
        attached && self.uses_connection() && rr.carries_speech()
    }

    pub fn command(&mut self, context: &mut Context, command: Command) {
        match command {
            Command::Call(group) => self.place(context, CallRequest::new(group)),
            Command::Place(request) => self.place(context, request),
            Command::Talk => self.press(context, TalkerPriority::Normal),
            Command::TalkAs(priority) => self.press(context, priority),
            Command::Release if context.settings.misbehaves(crate::Misbehaviour::KeepsUplink) => {}
            Command::Release => {
                (self.wishes.talk, self.wishes.priority) = Default::default();
                (self.wishes.hold, self.wishes.unmet) = (false, None);
            }
            Command::End | Command::Leave => self.get_out(command == Command::End),
            Command::ResetEmergency => self.queue(context, Request::Reset),
            Command::SendData(data) => self.send_data(context, data),
            Command::Activate { group, active } => self.activate(context, group, active),
            _ => {}
        }
    }

    fn place(&mut self, context: &mut Context, mut request: CallRequest) {
        let settings = &context.settings;
        if !settings.dialled(request.group).active {
            return context.report(Event::Denied);
        }
        request.talker_priority = request.talker_priority.min(settings.highest_priority());
        request.prefix.take_if(|_| settings.release_99);
        let present =
            matches!(&self.state, State::Active(call) if asks_for(&request, call.reference, call.group));
        self.dial = (!present).then(|| Dial::new(context, request, self.ignored.forget(request.group)));
        let (talk, priority) = (request.press, request.talker_priority);
        let ending = matches!(&self.state, State::Active(call) if call.t_term.is_running());
        let unmet = (present && (talk || ending)).then_some(request);
        self.wishes = Wishes { talk, hold: !talk, priority, unmet, ..Wishes::default() };
    }

    fn press(&mut self, context: &mut Context, priority: TalkerPriority) {
        if priority > context.settings.highest_priority() {
            return context.report(Event::Denied);
        }
        // A caller that has yet to press does so with the priority of its set-up.
        let kept = if self.wishes.talk || self.wishes.hold { self.wishes.priority } else { priority };
        (self.wishes.talk, self.wishes.hold, self.wishes.priority) = (true, false, priority.max(kept));
    }

    fn get_out(&mut self, end: bool) {
        if !matches!(self.state, State::Initiated { .. } | State::Active(_)) {
            self.wishes = Wishes::default();
        } else if end {
            (self.wishes.end, self.wishes.unmet) = (true, None);
            self.wishes.talk &= self.dial.is_none() || !matches!(self.state, State::Active(_));
        } else {
            self.wishes = Wishes { leave: true, ..Wishes::default() };
        }
        (self.dial, self.summons) = (None, None);
    }

    /// TS 43.068 4.1.
    fn activate(&mut self, context: &mut Context, id: GroupId, active: bool) {
        context
            .settings
            .groups
            .iter_mut()
            .filter(|group| group.id == id)
            .for_each(|group| group.active = active);
        if active {
            self.ignored.forget(id);
            self.unread = true;
        } else if matches!(&self.state, State::Active(call) if call.group.id == id) {
            self.get_out(false);
        }
    }

    pub fn advance(&mut self, context: &mut Context, rr: &mut Rr, mm: &mut Mobility) {
        self.ignored.age(context, rr);
        let present = if let State::Active(call) = &self.state { Some(call.reference) } else { None };
        self.alarms.age(context, present);
        if std::mem::take(&mut self.unread)
            || !self.is_null()
            || self.dial.is_some()
            || self.ignored.has_left()
        {
            rr.watch_nch(context);
        }
        match self.state {
            State::Null => {
                if matches!(rr.status(), Status::Joining | Status::Listening | Status::Seizing) {
                    rr.abort(context);
                }
                self.try_dial(context, rr, mm);
            }
            State::Pending { .. } | State::Initiated { .. } => self.watch_set_up(context, rr),
            State::Active(_) if self.away != Away::No => self.step_aside(context, rr),
            State::Active(_) => self.follow(context, rr),
        }
        self.obey_summons(context, rr);
        self.watch_press(context, rr, mm);
    }

    /// Denies a press that finds no channel to ask on within the time that a busy uplink is given. One
    /// that comes during a listener's location update waits for that.
    fn watch_press(&mut self, context: &mut Context, rr: &Rr, mm: &Mobility) {
        let stranded = match self.state {
            State::Null => true,
            State::Active(_) if self.away == Away::Gone && mm.is_updating() => false,
            State::Active(_) => {
                self.away == Away::Gone
                    || matches!(rr.status(), Status::NoCell | Status::Idle | Status::Joining)
            }
            _ => false,
        };
        if !(stranded && self.holds_press()) {
            self.wishes.patience.stop();
        } else if self.wishes.patience.expired(context.now) {
            (self.wishes.talk, self.wishes.unmet) = (false, None);
            context.report(Event::Denied);
        } else if !self.wishes.patience.is_running() {
            self.wishes.patience = context.timer(T3128);
        }
    }

    /// The RR connection is over, or never began.
    pub fn closed(&mut self, context: &mut Context, closure: Closure) {
        (self.sequence, self.paged_priority) = (0, None);
        match &mut self.state {
            State::Null => {}
            State::Pending { .. } | State::Initiated { .. } => self.set_up_failed(context, closure),
            State::Active(call) => {
                call.parameters = None;
                call.t_term.stop();
                if call.told == Told::Talking {
                    self.uplink_refused(context);
                }
            }
        }
    }

    /// The uplink was denied, or taken away. The user must press again.
    pub fn uplink_refused(&mut self, context: &mut Context) {
        let wanted = self.holds_press() || self.wishes.end;
        let State::Active(call) = &mut self.state else { return };
        if call.told == Told::Talking {
            call.told = Told::Between;
            context.report(Event::PreEmpted);
        } else if wanted {
            context.report(Event::Denied);
        }
        self.wishes.talk &= self.dial.is_some();
        self.wishes.hold &= self.dial.is_some();
        (self.wishes.end, self.wishes.unmet) = (false, None);
    }

    /// The call has lost its channel in this cell. Its next notification leads to a new one.
    pub fn channel_withdrawn(&mut self, context: &mut Context) {
        let State::Active(call) = &self.state else { return };
        self.ignored.ended(context, call.reference);
        if call.told == Told::Talking {
            self.uplink_refused(context);
        }
    }

    /// The call is over. Only a user who knew of it is told.
    pub fn end(&mut self, context: &mut Context) {
        let State::Active(call) = &self.state else { return };
        if let Some(request) = self.wishes.unmet {
            self.dial = Some(Dial::new(context, request, false));
        }
        if call.told != Told::Nothing {
            context.report(Event::Ended);
            self.wishes.talk &= self.dial.is_some();
        }
        self.ignored.ended(context, call.reference);
        self.alarms.forget(call.reference);
        self.quit(context);
    }

    fn quit(&mut self, context: &mut Context) {
        if let State::Active(call) = std::mem::take(&mut self.state) {
            call.errands.iter().for_each(|&request| services::fail(context, request));
            if call.flagged && call.told != Told::Nothing {
                context.unacknowledged = Some(call.reference);
                context.report(Event::AcknowledgementDue { reference: call.reference });
            }
        }
        (self.wishes.end, self.wishes.leave, self.wishes.unmet) = (false, false, None);
    }
}
