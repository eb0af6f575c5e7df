//! Which notified calls the phone joins (TS 43.068 4.2.3 and 11.3.1.4).

use super::{Away, Call, CallControl, State, asks_for};
use crate::Group;
use crate::context::Context;
use crate::mm::Mobility;
use crate::rr::{Notification, Rr, Status};
use gsm_types::{CallReference, FrameTime, Frames, GroupId};
use l3_rr::message::{NotifiedCall, VstkRand};

/// A call that the user left is over once the NCH has been read this long without it.
const GONE: Frames = Frames::from_millis(5000);
/// Notifications that were on their way when a call ended are stale for this long.
const STALE: Frames = Frames(51);
/// The pause before another try at a channel that could not be heard, which gives other calls their turn.
const RETRY: Frames = Frames::from_millis(1000);

/// A call that the user left.
#[derive(Debug)]
struct Left {
    reference: CallReference,
    /// Frames of idle mode since its last notification.
    unseen: Frames,
    /// A ciphered call with another of these is a new one.
    vstk_rand: Option<VstkRand>,
}

/// The calls that the phone does not join by itself.
#[derive(Debug, Default)]
pub(super) struct Ignored {
    left: Vec<Left>,
    /// Each with the end of its pause.
    paused: Vec<(CallReference, FrameTime)>,
}

impl Ignored {
    pub fn left(&mut self, reference: CallReference) {
        self.left.push(Left { reference, unseen: Frames(0), vstk_rand: None });
    }

    pub fn ended(&mut self, context: &Context, reference: CallReference) {
        self.paused.push((reference, context.now + STALE));
    }

    pub fn unheard(&mut self, context: &Context, reference: CallReference) {
        self.paused.push((reference, context.now + RETRY));
    }

    /// The user asks for a group again. True if its call was left, and so is thought to be running.
    pub fn forget(&mut self, id: GroupId) -> bool {
        self.left.extract_if(.., |left| left.reference.ends_with(id)).count() > 0
    }

    pub fn has_left(&self) -> bool {
        !self.left.is_empty()
    }

    /// Call once a frame.
    pub fn age(&mut self, context: &Context, rr: &Rr) {
        self.paused.retain(|&(_, until)| context.now < until);
        if rr.status() == Status::Idle {
            self.left.iter_mut().for_each(|left| left.unseen.0 += 1);
            self.left.retain(|left| left.unseen < GONE);
        }
    }

    /// Notes a notification, and says whether it is to be ignored.
    fn hides(&mut self, notified: &NotifiedCall) -> bool {
        let reference = notified.call.reference;
        let is_new =
            |left: &Left| left.vstk_rand.zip(notified.vstk_rand).is_some_and(|(old, new)| old != new);
        self.left.retain(|left| left.reference != reference || !is_new(left));
        if let Some(left) = self.left.iter_mut().find(|left| left.reference == reference) {
            (left.unseen, left.vstk_rand) = (Frames(0), notified.vstk_rand.or(left.vstk_rand));
            return true;
        }
        self.paused.iter().any(|&(paused, _)| paused == reference)
    }
}

impl CallControl {
    pub fn notified(
        &mut self,
        context: &mut Context,
        rr: &mut Rr,
        mm: &Mobility,
        notification: &Notification,
    ) {
        let notified = notification.notified.call;
        let (Some(si3), false) = (rr.si3(), self.ignored.hides(&notification.notified)) else { return };
        let present = match &mut self.state {
            State::Active(call) if call.reference == notified.reference => Some(call),
            _ => None,
        };
        let is_present = present.is_some();
        let group = match present {
            Some(call) => {
                (call.priority, call.flagged) = (notified.priority, notified.acknowledge);
                Some(call.group)
            }
            None => context.settings.group_of(notified.reference, notified.kind, si3.cgi.lai.plmn),
        };
        let Some(group) = group else { return };
        if !mm.has_service(rr) && !is_present {
            self.unread = true;
            return;
        }
        if let Some(on) = notification.emergency {
            self.note_emergency(context, notified.reference, on);
        }
        let free = self.away == Away::No && !rr.is_paged() && self.summons.is_none();
        if is_present {
            if free {
                rr.join(context, notification);
            }
        } else if !(free && self.is_null() && rr.status() == Status::Idle) {
            self.weigh(context, rr, notification, group);
        } else if self.dial.as_ref().is_none_or(|dial| asks_for(&dial.request, notified.reference, group)) {
            self.enter(context, rr, notification, group);
        }
    }

    pub(super) fn enter(
        &mut self,
        context: &mut Context,
        rr: &mut Rr,
        notification: &Notification,
        group: Group,
    ) {
        let notified = notification.notified.call;
        context.group_keys = context.settings.keys_of(group);
        if rr.join(context, notification) {
            let call = Call::new(context, notified.reference, group, notified.priority);
            self.state = State::Active(Box::new(Call { flagged: notified.acknowledge, ..call }));
            self.forsaken.take_if(|forsaken| *forsaken == notified.reference);
            self.wishes.unmet = self.dial.take().map(|dial| dial.request).filter(|_| self.wishes.talk);
        }
    }

    /// The NCH is empty, so whatever call the phone has left, awaits or has lost the channel of is over.
    pub fn no_calls(&mut self, context: &mut Context) {
        self.ignored.left.clear();
        (self.forsaken, self.alarms) = Default::default();
        if let Some(dial) = &mut self.dial {
            dial.notification.stop();
        }
        self.end(context);
    }
}
