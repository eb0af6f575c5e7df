//! Leaving one call for another of higher priority (TS 43.068 4.2.1.2 and 11.3.1.4, TS 23.067).

use super::{Away, CallControl, State};
use crate::Group;
use crate::context::Context;
use crate::rr::{Notification, Rr, Status};
use gsm_types::{Frames, Timer};
use l3_rr::message::{CallPriority, Page};

/// How long the phone may take to get out of one call, before the other's notification is too old.
const FRESH: Frames = Frames::from_millis(3000);

/// A notified call that the phone is on its way to.
#[derive(Debug)]
pub(super) struct Summons {
    notification: Notification,
    group: Group,
    fresh: Timer,
}

/// A call with no priority counts as one of the lowest.
fn level(priority: Option<CallPriority>) -> CallPriority {
    priority.unwrap_or(CallPriority::Level4)
}

/// Whether the phone leaves a call of the priority `present` by itself for one of the priority `new`.
fn outranks(context: &Context, new: Option<CallPriority>, present: Option<CallPriority>) -> bool {
    level(new) > level(present) && context.settings.auto_answer.is_some_and(|lowest| level(new) >= lowest)
}

impl CallControl {
    /// Whether the phone answers a page. A listener does unless its call matters more, and a talker only
    /// if the page does.
    pub fn yields_to(&mut self, context: &Context, page: &Page) -> bool {
        let yields = match &self.state {
            State::Null => self.dial.is_none() && self.summons.is_none(),
            State::Active(call) if self.holds_press() || self.alarms.is_on(call.reference) => {
                outranks(context, page.priority, call.priority)
            }
            State::Active(call) => level(page.priority) >= level(call.priority),
            State::Pending { .. } | State::Initiated { .. } => false,
        };
        if yields {
            self.paged_priority = page.priority;
        }
        yields
    }

    /// Takes the notification of one of the phone's groups while the phone is busy.
    pub(super) fn weigh(
        &mut self,
        context: &mut Context,
        rr: &Rr,
        notification: &Notification,
        group: Group,
    ) {
        let notified = notification.notified.call;
        let ordinary = !self.uses_connection() && rr.status() == Status::Dedicated;
        let present = match (&self.summons, &self.state) {
            (Some(summons), _) => summons.notification.notified.call.priority,
            _ if ordinary => self.paged_priority,
            (None, State::Active(call)) if self.away == Away::No => call.priority,
            _ => return,
        };
        let has_key = notified.key_number == 0 || context.settings.keys_of(group).is_some();
        let wanted = has_key && self.dial.is_none() && self.forsaken != Some(notified.reference);
        if !wanted || !outranks(context, notified.priority, present) {
            return;
        }
        if !ordinary {
            self.uplink_refused(context);
        }
        self.summons = Some(Summons { notification: *notification, group, fresh: context.timer(FRESH) });
    }

    /// Whether the phone is on its way to a call of higher priority.
    pub fn is_summoned(&self) -> bool {
        self.summons.is_some()
    }

    /// Joins the call that it was summoned to, once it is out of the other. Call once a frame.
    pub(super) fn obey_summons(&mut self, context: &mut Context, rr: &mut Rr) {
        self.summons.take_if(|summons| summons.fresh.expired(context.now) || self.dial.is_some());
        let free = self.is_null() && self.away == Away::No && rr.status() == Status::Idle;
        if let Some(summons) = self.summons.take_if(|_| free) {
            self.enter(context, rr, &summons.notification, summons.group);
        }
    }

    /// The SACCH tells of a new call. A listener that it could summon goes to read the NCH for a second.
    pub fn nch_changed(&mut self, context: &mut Context, rr: &mut Rr, priority: Option<CallPriority>) {
        let State::Active(call) = &self.state else { return };
        let has_others =
            context.settings.groups.iter().any(|group| group.active && group.id != call.group.id);
        if has_others && rr.status() == Status::Listening && outranks(context, priority, call.priority) {
            self.ignored.unheard(context, call.reference);
            rr.abort(context);
        }
    }
}
