//! Radio link layer management (TS 48.058 3).

use super::{Cell, Done, Request, about};
use crate::io::Outbox;
use crate::rsl::{Cause, Message, group, kind, tag};
use gsm_types::{FrameTime, Link, Sapi};
use l2_lapdm::{ErrorCause, ReleaseMode, Side, short_header_block, unit_data_block};
use l3_rr::ChannelId;
use l3_rr::abis::{ChannelCommand, ChannelEvent};

/// The bit of a link identifier that names the SACCH (9.3.2).
const ON_SACCH: u8 = 0x40;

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
            kind::RELEASE_REQUEST
                if active.established.contains(&sapi)
                    && message.octet(tag::RELEASE_MODE).unwrap_or(0) & 1 == 0 =>
            {
                active.awaited.insert(sapi, Awaited::Release);
                ChannelCommand::Release(sapi, ReleaseMode::Normal)
            }
            kind::RELEASE_REQUEST => {
                active.awaited.remove(&sapi);
                active.established.remove(&sapi);
                out.send(id.transceiver, link_message(id, sapi, kind::RELEASE_CONFIRM));
                if sapi == Sapi::Signalling && active.call.is_some() {
                    self.lose_talker(request.now, id);
                    return Ok(());
                }
                ChannelCommand::Release(sapi, ReleaseMode::Local)
            }
            _ => return self.unit_data(request, if link & ON_SACCH == 0 { Link::Main } else { Link::Sacch }),
        };
        self.order(request, command)
    }

    /// 3.6. The message goes out as it came, with the short header if it has that.
    fn unit_data(&mut self, request: &Request<'_>, link: Link) -> Done {
        let (id, data) = (request.channel()?, request.message.needed(tag::LAYER_3)?);
        let short = short_header_block(link, data).ok();
        let block = short.or(unit_data_block(Side::Network, link, data).ok()).ok_or(Cause::LENGTH)?;
        if link == Link::Main && self.steer_uplink(request.now, id, data, short.is_some()) {
            return Ok(());
        }
        self.order(request, ChannelCommand::Block(link, block))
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
                (active.failure, active.patience) = (Cause::RADIO_LINK_FAILURE, None);
                active.established.insert(sapi);
                let asked = active.awaited.remove(&sapi) == Some(Awaited::Establishment);
                let kind = if asked { kind::ESTABLISH_CONFIRM } else { kind::ESTABLISH_INDICATION };
                link_message(id, sapi, kind).with_some(tag::LAYER_3, first.as_deref())
            }
            ChannelEvent::Data(sapi, data) => {
                link_message(id, sapi, kind::DATA_INDICATION).with(tag::LAYER_3, &data)
            }
            ChannelEvent::Released(sapi) => {
                let awaited = active.awaited.remove(&sapi);
                // A local release has been confirmed already.
                if !active.established.remove(&sapi) && awaited.is_none() {
                    return;
                }
                if sapi == Sapi::Signalling {
                    self.lose_talker(now, id);
                }
                let asked = awaited == Some(Awaited::Release);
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
