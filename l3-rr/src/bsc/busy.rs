//! UPLINK BUSY with its tokens, and the talker's additional information (TS 43.068 7.3, 11.3.7.1, 13.1).

use super::call::Call;
use super::outbox::{Outbox, octets};
use super::uplink::Occupant;
use crate::abis::ChannelCommand;
use crate::message::{Dedicated, PriorityAccess, ShortHeader, TalkerStatus};
use gsm_types::{CallKind, FrameTime, Frames, Key, Link, Timer};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// The tokens of a ciphered call.
struct Tokens {
    random: StdRng,
    current: Option<u32>,
    /// The one before, with Ttv.
    retired: Option<(u32, FrameTime)>,
    /// The end of Tbb, until which there is no new one.
    withheld_until: FrameTime,
}

impl std::fmt::Debug for Tokens {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Tokens")
    }
}

impl Tokens {
    /// A cell that joins a call again is given the same seed, and must not repeat its tokens (7.3).
    fn new(now: FrameTime, seed: Key) -> Self {
        let mut whole = [0; 32];
        whole[..16].copy_from_slice(&seed.0);
        whole[16..24].copy_from_slice(&now.0.to_le_bytes());
        let random = StdRng::from_seed(whole);
        Self { random, current: None, retired: None, withheld_until: FrameTime::default() }
    }

    fn retire(&mut self, now: FrameTime, ttv: Frames) {
        if let Some(token) = self.current.take() {
            self.retired = Some((token, now + ttv));
        }
    }

    fn for_sending(&mut self, now: FrameTime) -> Option<u32> {
        (now >= self.withheld_until).then(|| *self.current.get_or_insert_with(|| self.random.random()))
    }

    fn spend(&mut self, now: FrameTime, token: u32, tbb: Frames) -> bool {
        let valid =
            self.current == Some(token) || self.retired.is_some_and(|(old, end)| old == token && now < end);
        if valid {
            (self.current, self.retired, self.withheld_until) = (None, None, now + tbb);
        }
        valid
    }
}

/// What a call's listeners were last told, and when they are next.
#[derive(Debug)]
pub(super) struct Announcer {
    status: Option<TalkerStatus>,
    info: Option<Vec<u8>>,
    tokens: Option<Tokens>,
    t1: Timer,
    t2: Timer,
    /// One further UPLINK BUSY, for phones that are on their way to the channel.
    soon: Timer,
}

impl Announcer {
    pub(super) fn new(now: FrameTime, token_seed: Option<Key>) -> Self {
        let (t1, t2, soon) = Default::default();
        Self { status: None, info: None, tokens: token_seed.map(|seed| Tokens::new(now, seed)), t1, t2, soon }
    }

    /// Has UPLINK BUSY sent at once, though nothing in it has changed.
    pub(super) fn again(&mut self) {
        self.status = None;
    }

    pub(super) fn answer_soon(&mut self, now: FrameTime, wait: Frames) {
        if !self.soon.is_running() {
            self.soon.start(now, wait);
        }
    }

    /// Whether a request with this token is valid. A token serves once.
    pub(super) fn spend_token(&mut self, now: FrameTime, token: u32, tbb: Frames) -> bool {
        let Some(tokens) = &mut self.tokens else { return true };
        let valid = tokens.spend(now, token, tbb);
        if valid {
            self.soon.start(now, tbb);
        }
        valid
    }
}

impl Call {
    /// `None` while the uplink is free.
    pub(super) fn talker_status(&self) -> Option<TalkerStatus> {
        let taken = !matches!(self.occupant, Occupant::Nobody) && !self.setup.dedicated_talker;
        let access = if taken { PriorityAccess::Rach } else { PriorityAccess::GroupChannel };
        let uplink = &self.setup.uplink;
        uplink.talker.map(|priority| TalkerStatus { emergency: uplink.emergency, access, priority })
    }

    /// Tells the listeners what has changed since the last frame, and what is due again.
    pub(super) fn announce(&mut self, now: FrameTime, out: &mut Outbox) {
        // UPLINK BUSY would end the attempt of a phone that has yet to hear its grant.
        let granting = matches!(self.occupant, Occupant::Granted(grant) if grant.promised_to.is_none());
        if self.channel.is_some() && !granting {
            self.announce_busy(now, out);
            self.announce_info(now, out);
        }
    }

    fn announce_busy(&mut self, now: FrameTime, out: &mut Outbox) {
        let status = self.talker_status().filter(|_| self.setup.kind == CallKind::Group);
        let (announcer, options) = (&mut self.announcer, &self.options);
        let changed = std::mem::replace(&mut announcer.status, status) != status;
        let (periodic, soon) = (announcer.t1.expired(now), announcer.soon.expired(now));
        if let Some(tokens) = announcer.tokens.as_mut().filter(|_| periodic || status.is_none()) {
            tokens.retire(now, options.ttv);
        }
        let Some(status) = status else { return announcer.t1.stop() };
        if !(changed || periodic || soon) {
            return;
        }
        if options.busy_access().is_some() {
            announcer.t1.start(now, options.t1);
        }
        let busy = Dedicated::UplinkBusy {
            status: options.talker_priorities.then_some(status),
            token: announcer.tokens.as_mut().and_then(|tokens| tokens.for_sending(now)),
            talker_identity: None,
            data_access: options.application_data.then_some(status.access),
        };
        self.command(ChannelCommand::UnitData(octets(&busy)), out);
    }

    fn announce_info(&mut self, now: FrameTime, out: &mut Outbox) {
        let (announcer, info) = (&mut self.announcer, &self.setup.uplink.talker_info);
        let link = if announcer.info != *info {
            announcer.info.clone_from(info);
            Link::Main
        } else if announcer.t2.expired(now) {
            Link::Sacch
        } else {
            return;
        };
        if let (Some(talker_identity), Some(channel)) = (info.clone(), self.channel) {
            announcer.t2.start(now, self.options.t2);
            out.announce(channel, link, ShortHeader::AdditionalInfo { talker_identity });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_serves_once_and_outlasts_its_turn_by_ttv() {
        let (tbb, ttv) = (Frames(10), Frames(20));
        let mut tokens = Tokens::new(FrameTime(0), Key([7; 16]));
        let first = tokens.for_sending(FrameTime(0)).unwrap();
        tokens.retire(FrameTime(100), ttv);
        let second = tokens.for_sending(FrameTime(100)).unwrap();
        assert!(!tokens.spend(FrameTime(101), first ^ 1, tbb) && tokens.spend(FrameTime(119), first, tbb));
        assert!(!tokens.spend(FrameTime(119), first, tbb) && !tokens.spend(FrameTime(119), second, tbb));

        assert_eq!(tokens.for_sending(FrameTime(128)), None);
        let third = tokens.for_sending(FrameTime(129)).unwrap();
        tokens.retire(FrameTime(200), ttv);
        assert!(![first, second].contains(&third) && !tokens.spend(FrameTime(220), third, tbb));
    }

    #[test]
    fn a_cell_that_joins_again_has_other_tokens() {
        let first = |now| Tokens::new(FrameTime(now), Key([7; 16])).for_sending(FrameTime(now));
        assert_ne!(first(0), first(500));
    }
}
