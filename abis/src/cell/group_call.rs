//! What RSL has for group and broadcast calls: notifications, and the use of the uplink.

use super::{Cell, Done, read};
use crate::rsl::{Cause, Message, tag};
use gsm_types::{CallKind, ChannelDescription, FrameTime, Link, MobileAllocation, TalkerPriority};
use l3_rr::ChannelId;
use l3_rr::abis::{ChannelCommand, ToBts, UplinkUse};
use l3_rr::message::{
    DescriptiveReference, FacchNotification, Nln, NotifiedCall, PriorityAccess, ShortHeader,
};

/// More calls than a cell has channels for.
const MOST_CALLS: usize = 128;
/// How often a new call is notified on each active channel.
const FACCH_NOTIFICATIONS: usize = 3;

/// An uplink that no talker can have, on which listeners are still heard.
const TAKEN: UplinkUse = UplinkUse::Busy(TalkerPriority::Emergency);
/// The start of UPLINK BUSY (TS 44.018 9.1.46).
const UPLINK_BUSY: [u8; 2] = [0x06, 0x2a];

impl Cell {
    /// 5.8. A stop that names no call stops them all.
    pub(super) fn notify(&mut self, now: FrameTime, message: &Message) -> Done {
        const START: u8 = 0;
        const STOP: u8 = 1;
        let call = message.elements.get(tag::CALL_REFERENCE).map(read::<DescriptiveReference>).transpose()?;
        match message.octet(tag::COMMAND)? {
            START => {
                let channel =
                    message.elements.get(tag::CHANNEL_DESCRIPTION).map(group_channel).transpose()?;
                let call = call.ok_or(Cause::MISSING)?;
                self.start_notifying(now, NotifiedCall { call, channel, vstk_rand: None, emergency: false })?;
            }
            STOP => {
                let stopped =
                    self.notified.extract_if(.., |&it| call.is_none_or(|call| call.reference == it));
                stopped.for_each(|reference| self.bts.handle(now, ToBts::StopNotifying(reference)));
            }
            _ => return Err(Cause::CONTENT),
        }
        if let Some(drx) = message.elements.octet(tag::NCH_DRX) {
            self.information.nln = Some(Nln { number: drx & 3, status: drx & 0x20 != 0 });
            self.broadcast(now);
        }
        Ok(())
    }

    /// Phones in other calls do not read the NCH, so each active channel tells of the call too.
    fn start_notifying(&mut self, now: FrameTime, call: NotifiedCall) -> Done {
        if self.notified.len() >= MOST_CALLS && !self.notified.contains(&call.call.reference) {
            return Err(Cause::TOO_MANY_CALLS);
        }
        self.notified.insert(call.call.reference);
        self.bts.handle(now, ToBts::StartNotifying(Box::new(call)));
        let (priority_access, sms) = (PriorityAccess::Rach, Default::default());
        let notice = ShortHeader::Notification(FacchNotification { call, count: None, priority_access, sms });
        for id in self.channels().collect::<Vec<_>>().repeat(FACCH_NOTIFICATIONS) {
            self.command(now, id, ChannelCommand::Announce(Link::Main, Box::new(notice.clone())));
        }
        Ok(())
    }

    /// Says who may use a group channel's uplink. The last talker's link goes, once what was sent to it is out.
    pub(super) fn set_uplink(&mut self, now: FrameTime, id: ChannelId, usage: UplinkUse) {
        let Some(active) = self.channels.get_mut(&id).filter(|active| active.call.is_some()) else { return };
        let usage = match usage {
            UplinkUse::Open if active.call == Some(CallKind::Broadcast) => TAKEN,
            other => other,
        };
        active.is_free = matches!(usage, UplinkUse::Free { .. });
        active.established.clear();
        self.command(now, id, ChannelCommand::Uplink(usage));
    }

    /// The talker has gone. The next may come before the BSC has sent UPLINK FREE (4.13).
    pub(super) fn lose_talker(&mut self, now: FrameTime, id: ChannelId) {
        if self.channels.get(&id).is_some_and(|active| !active.is_free) {
            self.set_uplink(now, id, UplinkUse::Open);
        }
    }

    /// Acts on unit data for a channel's main link. True if the BTS sends it by itself: it repeats
    /// UPLINK FREE until a talker comes, or until the BSC sends a message without the short header.
    pub(super) fn steer_uplink(
        &mut self,
        now: FrameTime,
        id: ChannelId,
        data: &[u8],
        is_short: bool,
    ) -> bool {
        let Ok(active) = self.active(id) else { return false };
        let (call, is_free) = (active.call, active.is_free);
        match ShortHeader::decode(data) {
            Ok(ShortHeader::UplinkFree { reply_requested, .. }) => {
                active.has_listener = false;
                if call == Some(CallKind::Group) {
                    self.set_uplink(now, id, UplinkUse::Free { emergency: false });
                    if reply_requested {
                        self.command(now, id, ChannelCommand::AskListeners);
                    }
                    return true;
                }
            }
            _ if is_short || !is_free => {}
            _ => {
                self.set_uplink(now, id, if data.starts_with(&UPLINK_BUSY) { TAKEN } else { UplinkUse::Open })
            }
        }
        false
    }
}

/// Three octets of channel description, and then the mobile allocation of a channel that hops.
fn group_channel(octets: &[u8]) -> Result<ChannelDescription, Cause> {
    let (description, allocation) = octets.split_at_checked(3).ok_or(Cause::LENGTH)?;
    Ok(ChannelDescription { allocation: read::<MobileAllocation>(allocation)?, ..read(description)? })
}
