//! Common channel and transceiver management (TS 48.058 5 and 6).

use super::{Cell, Done, Request, information, read};
use crate::rsl::{Cause, Message, group, kind, tag};
use gsm_types::{ChannelDescription, FrameNumber, FrameTime, Link, MobileAllocation};
use l3_rr::abis::{ChannelCommand, FromBts, ToBts};
use l3_rr::message::{
    DescriptiveReference, FacchNotification, Nln, NotifiedCall, Page, PriorityAccess, ShortHeader,
};

/// The channel numbers of the RACH, and of the PCH with the AGCH.
pub(super) const RACH: u8 = 0x88;
pub(super) const PCH: u8 = 0x90;

/// More calls than a cell has channels for.
const MOST_CALLS: usize = 128;
/// How often a new call is notified on each active channel.
const FACCH_NOTIFICATIONS: usize = 3;

/// T1', T3 and T2 (9.3.8).
pub(super) fn frame_number(frame: FrameNumber) -> [u8; 2] {
    (((frame.t1() % 32) << 11 | frame.t3() << 5 | frame.t2()) as u16).to_be_bytes()
}

impl Cell {
    pub(super) fn common(&mut self, request: &Request<'_>) -> Done {
        let &Request { now, message, .. } = request;
        let layer_3 = message.elements.get(tag::LAYER_3);
        match message.kind {
            kind::BCCH_INFORMATION | kind::SACCH_FILLING if message.needed(tag::STARTING_TIME).is_ok() => {
                return Err(Cause::unsupported("a starting time is not supported"));
            }
            kind::BCCH_INFORMATION => {
                let block = message.elements.get(tag::FULL_BCCH).or(layer_3);
                self.information.set(message.octet(tag::INFORMATION_TYPE)?, block)?;
                self.broadcast(now);
            }
            kind::SACCH_FILLING => {
                information::fill(
                    &mut self.information.sacch,
                    message.octet(tag::INFORMATION_TYPE)?,
                    layer_3,
                )?;
                self.broadcast(now);
                self.channels().collect::<Vec<_>>().into_iter().for_each(|id| self.refill(now, id));
            }
            kind::IMMEDIATE_ASSIGN => {
                let block = information::block(message.needed(tag::FULL_IMMEDIATE_ASSIGN)?)?;
                self.bts.handle(now, ToBts::ImmediateAssign(block));
            }
            kind::PAGING => {
                let optional = |tag| message.elements.octet(tag).unwrap_or(0);
                let page = Page {
                    identity: read(message.needed(tag::IDENTITY)?)?,
                    channel_needed: read(&[optional(tag::CHANNEL_NEEDED) << 6])?,
                    priority: read(&[optional(tag::PRIORITY) << 5])?,
                };
                self.bts.handle(now, ToBts::Page(message.octet(tag::PAGING_GROUP)?.into(), page));
                self.load.pages += 1;
            }
            kind::NOTIFICATION => self.notify(now, message)?,
            // The BTS keeps to its own power control.
            kind::POWER_CONTROL_DEFAULTS => {}
            _ => return Err(Cause::MESSAGE_TYPE),
        }
        Ok(())
    }

    pub(super) fn broadcast(&mut self, now: FrameTime) {
        if let Some(information) = self.information.schedule(now) {
            self.bts.handle(now, ToBts::SystemInformation(Box::new(information)));
        }
    }

    /// 5.8. A stop that names no call stops them all.
    fn notify(&mut self, now: FrameTime, message: &Message) -> Done {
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
        if self.notified.len() >= MOST_CALLS {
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

    pub(super) fn common_event(&mut self, news: FromBts) -> Option<Message> {
        match news {
            FromBts::ChannelRequired(access) => {
                self.load.accesses += 1;
                let ([high, low], delay) = (frame_number(access.frame), access.timing_advance.get());
                let message = Message::about(group::COMMON, kind::CHANNEL_REQUIRED, RACH)
                    .with(tag::REQUEST_REFERENCE, &[access.value, high, low]);
                (delay <= self.attributes.max_timing_advance)
                    .then(|| message.with(tag::ACCESS_DELAY, &[delay]))
            }
            FromBts::Deleted(block) => Some(
                Message::about(group::COMMON, kind::DELETE_INDICATION, PCH)
                    .with(tag::FULL_IMMEDIATE_ASSIGN, &block),
            ),
            _ => None,
        }
    }
}

/// Three octets of channel description, and then the mobile allocation of a channel that hops.
fn group_channel(octets: &[u8]) -> Result<ChannelDescription, Cause> {
    let (description, allocation) = octets.split_at_checked(3).ok_or(Cause::LENGTH)?;
    Ok(ChannelDescription { allocation: read::<MobileAllocation>(allocation)?, ..read(description)? })
}
