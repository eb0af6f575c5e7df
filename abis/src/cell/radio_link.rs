//! Radio link layer management (TS 48.058 3), and what it does to a group channel's uplink.

use super::{Cell, Done, Request, about};
use crate::io::Outbox;
use crate::rsl::{Cause, Message, group, kind, tag};
use gsm_types::{FrameTime, Link, Sapi, TalkerPriority};
use l2_lapdm::{ErrorCause, ReleaseMode};
use l3_rr::ChannelId;
use l3_rr::abis::{ChannelCommand, ChannelEvent, UplinkUse};
use l3_rr::message::ShortHeader;

/// An uplink that no talker can have, on which listeners are still heard. A dedicated channel ignores it.
pub(super) const TAKEN: UplinkUse = UplinkUse::Busy(TalkerPriority::Emergency);

/// The bit of a link identifier that names the SACCH (9.3.2).
const ON_SACCH: u8 = 0x40;
/// The start of UPLINK BUSY (TS 44.018 9.1.46).
const UPLINK_BUSY: [u8; 2] = [0x06, 0x2a];

/// The confirmation that the BSC waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Awaited {
    Establishment,
    Release,
}

fn link_message(id: ChannelId, sapi: Sapi, kind: u8) -> Message {
    let link = match sapi {
        Sapi::Signalling => 0,
        Sapi::Sms if id.channel.is_traffic() => ON_SACCH | 3,
        Sapi::Sms => 3,
    };
    let transparent = if kind == kind::DATA_INDICATION { group::TRANSPARENT } else { 0 };
    about(id, group::RADIO_LINK | transparent, kind).with(tag::LINK, &[link])
}

impl Cell {
    pub(super) fn radio_link(&mut self, request: &Request<'_>, out: &mut Outbox) -> Done {
        const KINDS: [u8; 4] =
            [kind::DATA_REQUEST, kind::ESTABLISH_REQUEST, kind::RELEASE_REQUEST, kind::UNIT_DATA_REQUEST];
        let message =
            Some(request.message).filter(|it| KINDS.contains(&it.kind)).ok_or(Cause::MESSAGE_TYPE)?;
        let (id, link) = (request.channel()?, message.octet(tag::LINK)?);
        let sapi = match link & 7 {
            0 => Sapi::Signalling,
            3 => Sapi::Sms,
            _ => return Err(Cause::CONTENT),
        };
        let active = self.active(id)?;
        let command = match message.kind {
            kind::DATA_REQUEST => match message.needed(tag::LAYER_3)? {
                data if (1..=l2_lapdm::MAX_MESSAGE_LENGTH).contains(&data.len()) => {
                    ChannelCommand::Data(sapi, data.to_vec())
                }
                _ => return Err(Cause::LENGTH),
            },
            kind::ESTABLISH_REQUEST => {
                active.awaited.insert(sapi, Awaited::Establishment);
                ChannelCommand::Establish(sapi)
            }
            kind::RELEASE_REQUEST if message.octet(tag::RELEASE_MODE)? & 1 == 0 => {
                active.awaited.insert(sapi, Awaited::Release);
                ChannelCommand::Release(sapi, ReleaseMode::Normal)
            }
            kind::RELEASE_REQUEST => {
                active.awaited.remove(&sapi);
                out.send(id.transceiver, link_message(id, sapi, kind::RELEASE_CONFIRM));
                match (sapi, active.is_group) {
                    (Sapi::Signalling, true) if active.is_free => return Ok(()),
                    // The talker's link goes with the uplink, once what was sent to it is out.
                    (Sapi::Signalling, true) => ChannelCommand::Uplink(TAKEN),
                    _ => ChannelCommand::Release(sapi, ReleaseMode::Local),
                }
            }
            _ => return self.unit_data(request, if link & ON_SACCH == 0 { Link::Main } else { Link::Sacch }),
        };
        self.order(request, command)
    }

    /// 3.6. The BTS repeats UPLINK FREE until a talker comes, or until UPLINK BUSY (4.13).
    fn unit_data(&mut self, request: &Request<'_>, link: Link) -> Done {
        let (data, active) = (request.message.needed(tag::LAYER_3)?, self.active(request.channel()?)?);
        match ShortHeader::decode(data) {
            Ok(ShortHeader::UplinkFree { reply_requested, .. }) if active.is_group => {
                active.is_free = true;
                self.order(request, ChannelCommand::Uplink(UplinkUse::Free { emergency: false }))?;
                if reply_requested { self.order(request, ChannelCommand::AskListeners) } else { Ok(()) }
            }
            Ok(message) => self.order(request, ChannelCommand::Announce(link, Box::new(message))),
            Err(_) if link == Link::Sacch => {
                Err(Cause::unsupported("such unit data is not supported on the SACCH"))
            }
            Err(_) => {
                l2_lapdm::unit_data_block(l2_lapdm::Side::Network, link, data).or(Err(Cause::LENGTH))?;
                if data.starts_with(&UPLINK_BUSY) && std::mem::take(&mut active.is_free) {
                    self.order(request, ChannelCommand::Uplink(TAKEN))?;
                }
                self.order(request, ChannelCommand::UnitData(data.to_vec()))
            }
        }
    }

    pub(super) fn link_event(
        &mut self,
        now: FrameTime,
        id: ChannelId,
        event: ChannelEvent,
        out: &mut Outbox,
    ) {
        let Ok(active) = self.active(id) else { return };
        let message = match event {
            ChannelEvent::Established(sapi, first) => {
                active.failure = Cause::RADIO_LINK_FAILURE;
                let asked = active.awaited.remove(&sapi) == Some(Awaited::Establishment);
                let kind = if asked { kind::ESTABLISH_CONFIRM } else { kind::ESTABLISH_INDICATION };
                link_message(id, sapi, kind).with_some(tag::LAYER_3, first.as_deref())
            }
            ChannelEvent::Data(sapi, data) => {
                link_message(id, sapi, kind::DATA_INDICATION).with(tag::LAYER_3, &data)
            }
            ChannelEvent::Released(sapi) => {
                let asked = active.awaited.remove(&sapi) == Some(Awaited::Release);
                if sapi == Sapi::Signalling && !active.is_free {
                    self.command(now, id, ChannelCommand::Uplink(TAKEN));
                }
                link_message(id, sapi, if asked { kind::RELEASE_CONFIRM } else { kind::RELEASE_INDICATION })
            }
            ChannelEvent::LinkError(sapi, cause) => {
                link_message(id, sapi, kind::ERROR_INDICATION).with(tag::LINK_CAUSE, &[link_cause(cause)])
            }
            _ => return,
        };
        out.send(id.transceiver, message);
    }
}

/// 9.3.22.
fn link_cause(cause: ErrorCause) -> u8 {
    match cause {
        ErrorCause::T200Expired => 1,
        ErrorCause::UnsolicitedUa => 3,
        ErrorCause::UnsolicitedDm => 4,
        ErrorCause::PeerDisconnected => 5,
        ErrorCause::UnsolicitedSupervisory => 6,
        ErrorCause::SequenceError => 7,
        ErrorCause::IncorrectUnnumbered => 8,
        ErrorCause::IncorrectSupervisory => 9,
        ErrorCause::IncorrectMoreBit => 10,
        ErrorCause::IncorrectLength | ErrorCause::MessageTooLong => 11,
        ErrorCause::SabmWithInformation => 14,
        _ => 12,
    }
}
