//! Access to a group channel's uplink (TS 44.018 3.3.1.2.2, 3.4.15.2).

use crate::GroupOptions;
use crate::abis::{Access, Repeats};
use crate::message::{ShortHeader, UplinkAccess, UplinkCause};
use gsm_types::{Bsic, FrameTime, Frames, TalkerPriority, Timer};

/// T3115 and Ny2. The wait for a talker's SABM before the grant is repeated is one round trip on the FACCH.
const REPEATS: Repeats = Repeats { period: Frames(26), count: 8 };
/// Ny2 for a phone that asked on another channel, and must first come back.
const NY2_RETURNING: u8 = 20;
/// The longest that speech may keep UPLINK FREE off the downlink. Phones allow 480 ms.
const T3151: Frames = Frames::from_millis(200);
/// How long after an uplink access request its replies may come.
const REPLY_TIME: Frames = Frames::from_millis(400);
/// A talker that is not heard for this long is lost. Everyone else is waiting, so this is far
/// shorter than the radio link timeout. It spans four SACCH blocks, which even DTX sends.
const SILENCE: Frames = Frames::from_millis(2000);

/// Who has a group channel's uplink.
#[derive(Debug)]
pub(super) enum State {
    Closed,
    /// Free, without UPLINK FREE.
    Open,
    Free,
    /// The talker is on another channel.
    Busy(TalkerPriority),
    /// To be granted once the last talker has gone.
    Promised(Access),
    Granted {
        access: Access,
        sent: u16,
        repeats: u8,
        t3115: Timer,
    },
    Assigned,
    Talker {
        silence: Timer,
    },
}

impl State {
    pub(super) fn talker(now: FrameTime) -> Self {
        Self::Talker { silence: Timer::started(now, SILENCE) }
    }

    fn granted(access: Access, repeats: u8) -> Self {
        Self::Granted { access, sent: 0, repeats, t3115: Timer::default() }
    }
}

#[derive(Debug)]
pub(super) struct Uplink {
    pub(super) state: State,
    pub(super) emergency: bool,
    options: GroupOptions,
    uic: Option<Bsic>,
    repeats: Repeats,
    /// When UPLINK FREE must next go out, even in place of speech.
    pub(super) next_free: FrameTime,
    /// Whether an uplink access request is owed.
    asking: bool,
    replies: Timer,
}

impl Uplink {
    pub(super) fn new(options: GroupOptions, uic: Option<Bsic>, repeats: Option<Repeats>) -> Self {
        let ((next_free, replies), repeats) = (Default::default(), repeats.unwrap_or(REPEATS));
        Self {
            state: State::Closed,
            emergency: false,
            options,
            uic,
            repeats,
            next_free,
            asking: false,
            replies,
        }
    }

    /// Whether the uplink is some phone's, or about to be.
    pub(super) fn has_phone(&self) -> bool {
        matches!(self.state, State::Granted { .. } | State::Assigned | State::Talker { .. })
    }

    pub(super) fn awaits_access(&self) -> bool {
        matches!(self.state, State::Open | State::Free | State::Busy(_)) || self.replies.is_running()
    }

    pub(super) fn ask_listeners(&mut self, now: FrameTime) {
        self.asking = true;
        self.replies.start(now, REPLY_TIME);
    }

    /// The order of TS 43.068 4.2.2.1 and 4.2.8.2.2. `None` for what the network does not offer.
    fn rank(&self, access: Access) -> Option<u8> {
        let GroupOptions { talker_priorities, application_data, data_first, .. } = self.options;
        match UplinkAccess(access.value).cause()? {
            UplinkCause::Talk(priority) => Some(1 + if talker_priorities { priority as u8 } else { 0 }),
            UplinkCause::EmergencyReset => talker_priorities.then_some(4),
            UplinkCause::ApplicationData => application_data.then_some(if data_first { 5 } else { 0 }),
            UplinkCause::Reply => None,
        }
    }

    /// Grants an access, if it may have the uplink. Until a grant has gone out, a higher one takes its place.
    pub(super) fn grant(&mut self, access: Access) -> bool {
        let rank = self.rank(access);
        let wins = match (&self.state, UplinkAccess(access.value).cause()) {
            (&State::Busy(talker), Some(UplinkCause::Talk(_))) => rank > Some(1 + talker as u8),
            (State::Open | State::Free | State::Busy(_), _) => rank.is_some(),
            (&State::Granted { access: first, sent: 0, repeats, .. }, _) if repeats == self.repeats.count => {
                rank > self.rank(first)
            }
            _ => false,
        };
        if wins {
            self.state = State::granted(access, self.repeats.count);
        }
        wins
    }

    /// Turns a promise into a grant, and gives its access.
    pub(super) fn keep_promise(&mut self) -> Option<Access> {
        let State::Promised(access) = self.state else { return None };
        self.state = State::granted(access, NY2_RETURNING);
        Some(access)
    }

    /// The access to grant in the block that starts at `time`, if one is due.
    /// Only the talker's SABM stops the grants. Other frames may be the last talker's.
    pub(super) fn grant_due(&mut self, time: FrameTime) -> Option<Access> {
        let State::Granted { access, sent, repeats, t3115 } = &mut self.state else { return None };
        (*sent == 0 || (*sent <= u16::from(*repeats) && t3115.expired(time))).then(|| {
            *sent += 1;
            t3115.start(time, self.repeats.period);
            *access
        })
    }

    /// UPLINK FREE for the block that starts at `time`, if one is due or the block is `idle`.
    pub(super) fn uplink_free(&mut self, time: FrameTime, idle: bool) -> Option<ShortHeader> {
        let reply_requested = std::mem::take(&mut self.asking) && !self.has_phone();
        let due = matches!(self.state, State::Free) && (idle || time >= self.next_free);
        (due || reply_requested).then(|| {
            self.next_free = time + T3151;
            let emergency = self.options.talker_priorities.then_some(self.emergency);
            ShortHeader::UplinkFree { reply_requested, uic: self.uic, emergency }
        })
    }

    /// Runs the timers. True once, when the granted phone has not come or the talker has fallen silent.
    pub(super) fn gave_up(&mut self, now: FrameTime) -> bool {
        self.replies.expired(now);
        match &mut self.state {
            State::Granted { sent, repeats, t3115, .. } => *sent > u16::from(*repeats) && t3115.expired(now),
            State::Talker { silence } => silence.expired(now),
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use TalkerPriority::*;
    use UplinkCause::*;

    fn winners(options: GroupOptions, state: State, causes: &[UplinkCause]) -> Vec<bool> {
        let mut uplink = Uplink { state, ..Uplink::new(options, None, None) };
        let access = |cause| Access {
            value: UplinkAccess::new(cause, 1).0,
            frame: FrameTime(0).number(),
            timing_advance: Default::default(),
        };
        causes.iter().map(|&cause| uplink.grant(access(cause))).collect()
    }

    #[test]
    fn of_simultaneous_accesses_the_highest_wins() {
        let causes =
            [Talk(Normal), Talk(Normal), Talk(Emergency), Talk(Privileged), EmergencyReset, ApplicationData];
        let options = GroupOptions::default();
        assert_eq!(winners(options, State::Free, &causes), [true, false, true, false, true, true]);
        assert_eq!(
            winners(options, State::Busy(Emergency), &causes),
            [false, false, false, false, true, true]
        );
        assert!(!winners(GroupOptions { data_first: false, ..options }, State::Free, &causes)[5]);
        assert_eq!(
            winners(GroupOptions::release_99(), State::Free, &causes[2..]),
            [true, false, false, false]
        );
    }
}
