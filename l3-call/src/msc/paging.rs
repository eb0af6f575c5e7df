//! Finding a phone for a call or a short message (TS 24.008 4.5.1.3).

use super::mobility::Step;
use super::{Msc, Party, Signal};
use crate::message::CcCause;
use crate::subscribers::Presence;
use gsm_types::{FrameTime, Frames, Imsi, Timer};
use l3_rr::a_interface::Paging;
use l3_rr::message::ChannelNeeded;

/// The wait for an answer to one round of paging.
const T3113: Frames = Frames::from_millis(5000);
/// The first round uses the TMSI in the phone's area. The second uses the IMSI, everywhere.
const ROUNDS: u8 = 2;

/// The search for one phone.
#[derive(Debug, Default)]
pub(super) struct Search {
    rounds: u8,
    t3113: Timer,
}

impl Search {
    /// Allows one more round, if this was the last.
    pub(super) fn start_again(&mut self) {
        self.rounds = self.rounds.min(1);
    }
}

impl Msc {
    pub(super) fn seek(&mut self, imsi: Imsi) {
        self.searches.entry(imsi).or_default();
    }

    pub(super) fn tick_searches(&mut self, now: FrameTime) {
        for imsi in self.searches.keys().copied().collect::<Vec<_>>() {
            let wanted = self.switch.awaits(imsi) || self.centre.awaits(imsi);
            if (!wanted || self.pursue(now, imsi))
                && self.searches.remove(&imsi).is_some_and(|search| search.rounds > 0)
            {
                self.tell_every_machine(now, Signal::StopPaging(imsi));
            }
        }
    }

    /// Takes a search a step further. True if it is over.
    fn pursue(&mut self, now: FrameTime, imsi: Imsi) -> bool {
        let parties = self.parties_of(imsi);
        let in_step =
            |wanted: fn(Step) -> bool| parties.iter().copied().find(|it| wanted(self.connections[it].step));
        if let Some(party) = in_step(|step| step == Step::Open) {
            self.present_call(now, imsi, party);
            self.deliver(now, imsi, party);
            return true;
        }
        match in_step(|step| matches!(step, Step::InCall(_))) {
            Some(talker) => {
                self.fail_call(now, imsi, CcCause::BUSY);
                if self.may_text_talker(talker) {
                    return self.deliver_to_talker(now, imsi, talker);
                }
            }
            // It is being admitted.
            None if !parties.is_empty() => return false,
            None => {}
        }
        let Some(cause) = self.page(now, imsi) else { return false };
        self.fail_call(now, imsi, cause);
        self.put_off_delivery(now, imsi);
        true
    }

    /// A talker has not been challenged yet, unless it made the call.
    fn deliver_to_talker(&mut self, now: FrameTime, imsi: Imsi, talker: Party) -> bool {
        let connection = &self.connections[&talker];
        let proven = connection.proven;
        if proven {
            self.deliver(now, imsi, talker);
        } else if connection.challenge.is_none() {
            self.challenge(now, talker);
        }
        proven
    }

    /// Starts a round of paging if one is due. Gives a cause once there is no hope.
    fn page(&mut self, now: FrameTime, imsi: Imsi) -> Option<CcCause> {
        let Some(record) = self.subscribers.get(imsi).filter(|it| it.presence() != Presence::Detached) else {
            return Some(CcCause::ABSENT);
        };
        let search = self.searches.get_mut(&imsi)?;
        if search.t3113.is_running() && !search.t3113.expired(now) {
            return None;
        }
        if search.rounds == ROUNDS {
            return Some(CcCause::NO_RESPONSE);
        }
        search.rounds += 1;
        search.t3113.start(now, T3113);
        let area = record.registration().area.filter(|_| search.rounds == 1);
        let paging = Paging {
            imsi,
            tmsi: area.and(record.certain_tmsi()),
            channel_needed: ChannelNeeded::Any,
            for_sms: !self.switch.awaits(imsi),
            priority: self.switch.priority_for(imsi),
        };
        self.tell_every_machine(now, Signal::Page(paging, area));
        None
    }
}
