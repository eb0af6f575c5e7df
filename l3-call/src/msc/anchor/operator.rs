//! What the operator does to try a phone, standing in for the rest of its group.

use super::uplink::Uplink;
use super::{Anchor, State};
use crate::Refusal;
use crate::msc::outbox::Outbox;
use crate::msc::{Msc, MscOutput, Party};
use gsm_types::{CallReference, FrameTime, Imsi, SpeechFrame, TalkerPriority};
use l3_rr::a_interface::{CloseCause, GroupCommand, Paging, ToBss};
use l3_rr::message::ChannelNeeded;

impl Msc {
    /// Holds a call's uplink as a talker elsewhere would with this priority. Any talker is pre-empted.
    pub fn seize_uplink(
        &mut self,
        now: FrameTime,
        reference: CallReference,
        priority: TalkerPriority,
    ) -> Result<(), Refusal> {
        let call = self.calls.get_mut(&reference).filter(|call| call.state == State::Active);
        let old = call.ok_or(Refusal::NotRunning)?.seize_for_operator(now, priority, &mut self.out);
        old.into_iter().for_each(|old| self.forget(now, old, CloseCause::Released));
        Ok(())
    }

    /// Lets go of an uplink that [`Self::seize_uplink`] took.
    pub fn free_uplink(&mut self, now: FrameTime, reference: CallReference) -> Result<(), Refusal> {
        let call = self.calls.get_mut(&reference).ok_or(Refusal::NotRunning)?;
        match call.uplink {
            Uplink::Seized(_) => call.free_uplink(now, &mut self.out),
            Uplink::Free => {}
            _ => return Err(Refusal::UplinkBusy),
        }
        Ok(())
    }

    /// Sends the next 20 ms of a call's downlink, unless a phone talks.
    pub fn play(&mut self, reference: CallReference, frame: SpeechFrame) {
        if let Some(call) = self.calls.get(&reference).filter(|call| call.holder().is_none()) {
            call.tell_cells(&GroupCommand::Speech(frame), &mut self.out);
        }
    }

    /// Pages a subscriber in this machine's cells, with nothing to deliver. A phone that answers is soon released.
    pub fn page_subscriber(&mut self, imsi: Imsi) {
        let tmsi = self.subscribers.get(imsi).and_then(|record| record.certain_tmsi());
        let paging =
            Paging { imsi, tmsi, channel_needed: ChannelNeeded::Any, for_sms: false, priority: None };
        let cells = self.out.sites.own().iter();
        self.out.queue.extend(cells.map(|&cell| MscOutput::Bss(cell, ToBss::Page(paging))));
    }
}

impl Anchor {
    /// Gives the connection of the talker that loses the uplink.
    fn seize_for_operator(
        &mut self,
        now: FrameTime,
        priority: TalkerPriority,
        out: &mut Outbox,
    ) -> Option<Party> {
        self.emergency |= priority == TalkerPriority::Emergency;
        let old = self.hand_uplink_to(Uplink::Seized(priority), out);
        self.note_activity(now);
        old
    }
}
