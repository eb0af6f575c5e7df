//! Who gets a traffic channel in a full cell: queueing and pre-emption by call priority (TS 23.067,
//! TS 43.068 11.3.6).

use super::Bsc;
use crate::a_interface::{ChannelChange, ChannelUse, CloseCause, ConnectionId, GroupEvent, HandoverId};
use crate::message::{CallPriority, RrCause};
use gsm_types::{CallReference, Codec, FrameTime, Frames};
use std::cmp::Reverse;

/// How long a phone may queue for a channel of its own. A group call queues while it runs.
const T11: Frames = Frames::from_millis(3000);

/// A place in the queue.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    since: FrameTime,
    /// Whether call control knows that it has to wait.
    reported: bool,
}

impl Claim {
    pub(super) fn new(now: FrameTime) -> Self {
        Self { since: now, reported: false }
    }

    pub(super) fn reported(now: FrameTime) -> Self {
        Self { since: now, reported: true }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum User {
    Call(CallReference),
    Phone(ConnectionId),
    Handover(HandoverId),
}

impl Bsc {
    /// Gives free channels to the highest priorities, and among those to the oldest claims.
    pub(super) fn serve_claims(&mut self, now: FrameTime) {
        let calls = self.calls.values().filter_map(|call| {
            Some((Reverse(call.setup.priority), call.claim?.since, User::Call(call.reference)))
        });
        let phones = self
            .connections
            .iter()
            .filter_map(|(&id, it)| Some((Reverse(it.priority), it.claim?.since, User::Phone(id))));
        // A phone that is losing its cell goes before others of its priority.
        let handovers = self.requests.iter().filter(|(_, it)| it.context.channel == ChannelUse::Speech);
        let handovers = handovers
            .map(|(&id, it)| (Reverse(it.context.priority), FrameTime::default(), User::Handover(id)));
        let mut claims: Vec<_> = calls.chain(phones).chain(handovers).collect();
        if claims.is_empty() {
            return;
        }
        claims.sort();
        let mut coming = [Codec::FullRate, Codec::HalfRate].map(|rate| self.channels_coming_free(rate));
        for (Reverse(priority), since, user) in claims {
            let codec = self.codec_of_user(user);
            let coming = &mut coming[usize::from(codec.is_half_rate())];
            if let User::Phone(id) = user
                && (now >= since + T11 || !self.connections.contains_key(&id))
            {
                self.no_channel_for(id);
            } else if let Some(channel) = self.pool.take_traffic(codec) {
                match user {
                    User::Call(reference) => self.open_channel(now, reference, channel),
                    User::Phone(id) => self.assign_dedicated(now, id, channel),
                    User::Handover(id) => self.prepare_handover(now, id, channel),
                }
            } else if *coming > 0 {
                *coming -= 1;
            } else if !self.pre_empt(now, priority, codec) {
                self.keep_waiting(user);
            }
        }
    }

    fn codec_of_user(&self, user: User) -> Codec {
        match user {
            User::Call(reference) => self.codec_of_call(Some(reference)),
            User::Phone(id) => self.codec_of_call(self.connections.get(&id).and_then(|it| it.call)),
            User::Handover(id) => self.codec_of_call(self.requests.get(&id).and_then(|it| it.context.call())),
        }
    }

    fn channels_coming_free(&self, codec: Codec) -> usize {
        let groups = self
            .groups
            .iter()
            .filter(|(id, group)| id.suits(codec) && (group.is_closing() || group.moving_to.is_some()));
        let dedicated = self.dedicated.iter().filter(|(id, channel)| id.suits(codec) && channel.is_leaving());
        groups.count() + dedicated.count()
    }

    /// Starts to clear the channel for `codec` with the lowest priority, if that is below `priority`.
    fn pre_empt(&mut self, now: FrameTime, priority: Option<CallPriority>, codec: Codec) -> bool {
        let calls = self.calls.values().filter(|call| call.channel.is_some_and(|id| id.suits(codec)));
        let calls =
            calls.map(|call| (call.setup.priority, call.setup.uplink.emergency, User::Call(call.reference)));
        let phones = self.connections.iter().filter(|(_, it)| it.speech && it.channel.suits(codec));
        let phones = phones.map(|(&id, it)| (it.priority, false, User::Phone(id)));
        // Among equals, one phone goes before a whole group, and a call in emergency mode goes last.
        let lowest =
            calls.chain(phones).min_by_key(|&(level, emergency, user)| (level, emergency, Reverse(user)));
        match lowest.filter(|&(level, ..)| level < priority && self.settings.options.preemption) {
            Some((.., User::Call(reference))) => self.suspend_call(now, reference, ChannelChange::PreEmpted),
            Some((.., User::Phone(id))) => self.close(now, id, CloseCause::PreEmpted, RrCause::PREEMPTED),
            _ => return false,
        }
        true
    }

    fn keep_waiting(&mut self, user: User) {
        let queueing = self.settings.options.queueing;
        // A traffic channel that only carries signalling is soon free.
        let has_speech = |id| self.connections.values().any(|it| it.channel == id && it.speech);
        let hopeless = !queueing
            && self.dedicated.keys().all(|&id| !id.suits(self.codec_of_user(user)) || has_speech(id));
        match user {
            User::Handover(id) => self.refuse_handover(id),
            User::Phone(id) if hopeless => self.no_channel_for(id),
            User::Call(reference) if queueing || hopeless => {
                let claim = self.calls.get_mut(&reference).and_then(|call| call.claim.as_mut());
                if claim.is_some_and(|claim| !std::mem::replace(&mut claim.reported, true)) {
                    let event = if queueing {
                        GroupEvent::Channel(ChannelChange::Queued)
                    } else {
                        GroupEvent::Congested
                    };
                    self.out.group(reference, event);
                }
            }
            _ => {}
        }
    }
}
