//! Taking part in a call: listening, talking, ending and leaving (TS 44.068 6.3 and 6.4).

use super::{Call, CallControl, State, Told};
use crate::Event;
use crate::context::Context;
use crate::rr::{Request, Rr, Status};
use gsm_types::{CallKind, Frames, TalkerPriority};
use l3_call::message::{CalledGroup, Gcc};

/// How long a call is kept without a channel.
const T_NO_CHANNEL: Frames = Frames::from_millis(3000);
/// The wait for the answer to TERMINATION REQUEST.
const T_TERM: Frames = Frames::from_millis(10_000);
/// A talker above the normal priority speaks only after SET PARAMETER. Without it for this long, it
/// takes it that a refusal was lost, for another talker may still have the floor.
const PROBATION: Frames = Frames::from_millis(2000);

impl Call {
    /// Whether the wait for the network to confirm the talker's priority has just run out.
    fn fails_probation(&mut self, context: &Context) -> bool {
        if std::mem::take(&mut self.on_trial) {
            self.probation = context.timer(PROBATION);
        }
        if self.parameters.is_some() {
            self.probation.stop();
        }
        self.probation.expired(context.now)
    }

    fn tell(&mut self, context: &mut Context, told: Told, event: Event) {
        if std::mem::replace(&mut self.told, told) != told {
            context.report(event);
        }
    }
}

impl CallControl {
    pub(super) fn follow(&mut self, context: &mut Context, rr: &mut Rr) {
        let State::Active(call) = &mut self.state else { return };
        call.assignment.expired(context.now);
        call.first_press.expired(context.now);
        match rr.status() {
            Status::NoCell | Status::Idle | Status::Joining => self.without_channel(context, rr),
            Status::Changing => {}
            Status::Listening | Status::Seizing => {
                call.t_no_channel.stop();
                if self.summons.is_none() && !self.wishes.leave {
                    call.tell(context, Told::Listening, Event::Listening { reference: call.reference });
                }
                self.as_listener(context, rr);
            }
            Status::Dedicated | Status::Transmitting => self.as_talker(context, rr),
        }
    }

    /// Whether the user wants out, for good or for another call.
    fn is_leaving(&self) -> bool {
        self.wishes.leave || self.dial.is_some() || self.summons.is_some()
    }

    fn leave(&mut self, context: &mut Context, rr: &mut Rr) {
        rr.abort(context);
        self.forget_call(context);
    }

    pub(super) fn forget_call(&mut self, context: &mut Context) {
        if let State::Active(call) = &self.state {
            if self.wishes.leave && !context.settings.misbehaves(crate::Misbehaviour::Rejoins) {
                self.ignored.left(call.reference);
                self.alarms.forget(call.reference);
            } else if self.dial.is_some() {
                self.forsaken = Some(call.reference);
            }
        }
        self.quit(context);
    }

    /// The next notification leads back to the channel (TS 43.068 4.2.2.2).
    fn without_channel(&mut self, context: &mut Context, rr: &mut Rr) {
        if self.is_leaving() {
            return self.leave(context, rr);
        }
        let State::Active(call) = &mut self.state else { return };
        if call.told == Told::Nothing && rr.status() != Status::Joining {
            self.ignored.unheard(context, call.reference);
            self.quit(context);
        } else if call.t_no_channel.expired(context.now) {
            self.end(context);
        } else if !call.t_no_channel.is_running() {
            call.t_no_channel = context.timer(T_NO_CHANNEL);
        }
    }

    fn as_listener(&mut self, context: &mut Context, rr: &mut Rr) {
        let (pressed, leaving) = (self.holds_press(), self.is_leaving());
        let State::Active(call) = &mut self.state else { return };
        let wanted = pressed || self.wishes.end;
        let priority = if pressed { self.wishes.priority } else { TalkerPriority::Normal };
        self.wishes.hold &= self.dial.is_some();
        match rr.status() {
            Status::Seizing if !wanted || priority > call.talker_priority => rr.release_uplink(context),
            Status::Seizing => {}
            _ if leaving => self.leave(context, rr),
            _ if wanted && call.group.kind == CallKind::Broadcast => self.uplink_refused(context),
            _ if wanted => {
                (call.talker_priority, call.on_trial) = (priority, priority > TalkerPriority::Normal);
                call.probation.stop();
                rr.request_uplink(context, Request::Talk(priority));
            }
            _ => call.errands.front().into_iter().for_each(|&request| rr.request_uplink(context, request)),
        }
    }

    fn as_talker(&mut self, context: &mut Context, rr: &mut Rr) {
        let (pressed, leaving) = (self.holds_press(), self.is_leaving());
        let State::Active(call) = &mut self.state else { return };
        // A talker that wants a higher priority lets go, and asks again.
        let pressed = pressed
            && (self.wishes.priority <= call.talker_priority || call.group.kind == CallKind::Broadcast);
        if call.fails_probation(context) {
            rr.release_uplink(context);
            return self.uplink_refused(context);
        }
        if !call.probation.is_running() && pressed && rr.carries_speech() {
            call.tell(context, Told::Talking, Event::Talking);
        }
        call.errands.drain(..).for_each(|request| rr.request_as_talker(context, request));
        let holding = self.wishes.hold && call.first_press.is_running() && !leaving;
        // A broadcast call has no talker but its caller, who keeps the uplink to the end.
        let broadcast = call.group.kind == CallKind::Broadcast;
        if call.t_term.expired(context.now) {
            rr.abort(context);
            return self.end(context);
        }
        if call.t_term.is_running() {
            return;
        }
        self.wishes.unmet = None;
        if self.wishes.end || (broadcast && leaving) {
            call.t_term = context.timer(T_TERM);
            let (kind, talker_priority) = (call.group.kind, call.talker_priority);
            let call = CalledGroup { reference: call.reference, priority: None };
            let request = Gcc::TerminationRequest { call, talker_priority };
            rr.send(&self.numbered(kind, Default::default(), request));
        } else if !pressed && broadcast {
            call.told = Told::Between;
        } else if !pressed && !holding && (rr.carries_speech() || !call.assignment.is_running()) {
            if call.told == Told::Talking {
                call.told = Told::Between;
            }
            rr.release_uplink(context);
        }
    }
}
