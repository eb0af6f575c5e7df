//! Short messages to a running group call (TS 43.068 11.3.9.1, 8.1.2.3).

use crate::message::sms::{Deliver, RpCause};
use crate::{Engagement, Msc};
use gsm_types::{CallReference, FrameTime, Timer};
use l3_rr::a_interface::GroupCommand;
use l3_rr::message::SmsSegment;
use std::collections::VecDeque;

/// The most messages that wait for one call: about six minutes of its SACCH.
const MOST_WAITING: usize = 32;

/// The messages for one call, as RP-DATA.
#[derive(Debug, Default)]
pub(super) struct Noticeboard {
    waiting: VecDeque<Vec<u8>>,
    on_air: Timer,
}

impl Msc {
    pub(in crate::msc) fn post_to_group(
        &mut self,
        now: FrameTime,
        reference: CallReference,
        mut message: Deliver,
    ) -> Result<(), RpCause> {
        if !self.calls.contains_key(&reference) {
            return Err(RpCause::OUT_OF_ORDER);
        }
        // Listeners tell a new message from a repetition by its stamp.
        self.centre.group_stamp = message.time.unix_seconds.max(self.centre.group_stamp.saturating_add(1));
        message.time.unix_seconds = self.centre.group_stamp;
        let rpdu = message.encode().and_then(|tpdu| self.centre.relayed(tpdu).encode());
        let board = self.centre.boards.entry(reference).or_default();
        if board.waiting.len() >= MOST_WAITING {
            return Err(RpCause::CONGESTION);
        }
        board.waiting.push_back(rpdu.map_err(|_| RpCause::REJECTED)?);
        self.engage(now, reference, Engagement::Messages, true);
        Ok(())
    }

    /// Sends each call its next message, once the last is through.
    pub(in crate::msc) fn tick_group_texts(&mut self, now: FrameTime) {
        self.centre.boards.retain(|reference, board| {
            let Some(call) = self.calls.get_mut(reference) else { return false };
            if board.on_air.is_running() && !board.on_air.expired(now) {
                return true;
            }
            match board.waiting.pop_front() {
                Some(rpdu) => {
                    board.on_air.start(now, SmsSegment::airtime(&rpdu));
                    call.tell_cells(&GroupCommand::Sms(rpdu), &mut self.out);
                }
                None => call.engage(now, Engagement::Messages, false),
            }
            board.on_air.is_running()
        });
    }
}
