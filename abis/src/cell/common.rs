//! Common channel and transceiver management (TS 48.058 5 and 6).

use super::{Cell, Done, Request, information, read};
use crate::rsl::{Cause, Message, group, kind, tag};
use gsm_types::{FrameNumber, FrameTime};
use l3_rr::abis::{FromBts, ToBts};
use l3_rr::message::Page;

/// The channel numbers of the RACH, and of the PCH with the AGCH.
pub(super) const RACH: u8 = 0x88;
pub(super) const PCH: u8 = 0x90;

/// T1', T3 and T2 (9.3.8).
pub(super) fn frame_number(frame: FrameNumber) -> [u8; 2] {
    (((frame.t1() % 32) << 11 | frame.t3() << 5 | frame.t2()) as u16).to_be_bytes()
}

impl Cell {
    pub(super) fn common(&mut self, request: &Request<'_>) -> Done {
        let &Request { now, message, .. } = request;
        let layer_3 = message.elements.get(tag::LAYER_3);
        match message.kind {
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
                // A page for a group that the cell lacks would wait for ever.
                let groups = self.information.si3().map_or(0, |si3| si3.control_channel.paging_groups());
                let group = Some(message.octet(tag::PAGING_GROUP)?.into()).filter(|&group| group < groups);
                self.bts.handle(now, ToBts::Page(group.ok_or(Cause::CONTENT)?, page));
                self.load.pages += 1;
            }
            kind::NOTIFICATION => self.notify(now, message)?,
            // The BTS keeps to its own control of the phones' power, and has none of its own.
            kind::POWER_CONTROL_DEFAULTS | kind::BS_POWER_CONTROL => {}
            _ => return Err(Cause::MESSAGE_TYPE),
        }
        Ok(())
    }

    pub(super) fn broadcast(&mut self, now: FrameTime) {
        if let Some(information) = self.information.schedule(now) {
            self.bts.handle(now, ToBts::SystemInformation(Box::new(information)));
        }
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
