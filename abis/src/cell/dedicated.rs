//! Dedicated channel management (TS 48.058 4).

use super::common::frame_number;
use super::information::{self, Filling};
use super::media::Media;
use super::radio_link::Awaited;
use super::{Cell, Done, Request, about};
use crate::io::Outbox;
use crate::rsl::{Cause, Message, group, kind, tag};
use gsm_types::{
    Algorithm, AmrMode, CallKind, ChannelDescription, ChannelKind, ChannelMode, Cipher, FrameTime, Frequency,
    Key, MobileAllocation, Sapi, TimingAdvance, Tsc,
};
use l3_rr::ChannelId;
use l3_rr::abis::{
    Activation, ChannelCommand, ChannelEvent, HandoverAccess, PowerOrder, TimeslotUse, ToBts, UplinkUse,
    Usage,
};
use phy::schedule::Layout;
use std::collections::{BTreeMap, BTreeSet};

/// The channel number of Osmocom's PDCH, without its timeslot.
const PDCH: u8 = 0xc0;

/// What RSL must remember of an active channel.
#[derive(Debug)]
pub(super) struct Active {
    pub mode: ChannelMode,
    /// `None` on a dedicated channel.
    pub call: Option<CallKind>,
    /// Whether the BTS repeats UPLINK FREE.
    pub is_free: bool,
    /// Whether one has been reported since the last UPLINK FREE.
    pub has_listener: bool,
    /// What a connection failure would now be.
    pub failure: Cause,
    /// The SACCH blocks that a dedicated channel still waits for its phone.
    pub patience: Option<u8>,
    pub established: BTreeSet<Sapi>,
    pub awaited: BTreeMap<Sapi, Awaited>,
    pub media: Option<Media>,
    filling: Filling,
    /// The number of the next measurement result, or `None` once the SACCH is deactivated.
    pub measurements: Option<u8>,
}

impl Active {
    fn new(mode: ChannelMode, call: Option<CallKind>, patience: Option<u8>) -> Self {
        Self {
            mode,
            call,
            is_free: false,
            has_listener: false,
            failure: Cause::RADIO_LINK_FAILURE,
            patience,
            established: BTreeSet::new(),
            awaited: BTreeMap::new(),
            media: None,
            filling: Filling::new(),
            measurements: Some(0),
        }
    }
}

impl Cell {
    pub(super) fn dedicated(&mut self, request: &Request<'_>, out: &mut Outbox) -> Done {
        let &Request { now, transceiver, message, .. } = request;
        let is_pdch = message.octet(tag::CHANNEL).is_ok_and(|number| number & 0xf8 == PDCH);
        match message.kind {
            // A PDCH stays empty. Its timeslot serves calls as soon as the BSC takes it back.
            kind::PDCH_ACTIVATION | kind::PDCH_DEACTIVATION => out.send(transceiver, request.ack()?),
            kind::ACTIVATION => {
                if !is_pdch {
                    self.activate(request)?;
                }
                out.send(transceiver, request.ack()?.with(tag::FRAME_NUMBER, &frame_number(now.number())));
            }
            kind::RF_RELEASE => {
                if !is_pdch {
                    self.release(now, request.channel()?, out);
                }
                let number = message.octet(tag::CHANNEL)?;
                out.send(transceiver, Message::about(group::DEDICATED, kind::RF_RELEASE_ACK, number));
            }
            kind::MODE_MODIFY => {
                self.modify(request)?;
                out.send(transceiver, request.ack()?);
            }
            kind::SACCH_INFO_MODIFY => {
                let (kind, layer_3) =
                    (message.octet(tag::INFORMATION_TYPE)?, message.elements.get(tag::LAYER_3));
                self.inform(now, request.channel()?, kind, layer_3)?;
            }
            kind::DEACTIVATE_SACCH => {
                self.active(request.channel()?)?.measurements = None;
                self.order(request, ChannelCommand::DeactivateSacch)?;
            }
            // The measurement results go on saying that the power is not reduced.
            kind::BS_POWER_CONTROL => self.active(request.channel()?).map(drop)?,
            kind::MS_POWER_CONTROL => self.order(request, power(message).ok_or(Cause::MISSING)?)?,
            kind::ENCRYPTION => {
                let command = message.needed(tag::LAYER_3)?.to_vec();
                let command = match cipher(message.needed(tag::ENCRYPTION)?)? {
                    Some(cipher) => ChannelCommand::Encrypt(cipher, command),
                    None => ChannelCommand::Data(Sapi::Signalling, command),
                };
                self.order(request, command)?;
            }
            _ => return Err(Cause::MESSAGE_TYPE),
        }
        Ok(())
    }

    /// Passes a command on to the active channel that a request names.
    pub(super) fn order(&mut self, request: &Request<'_>, command: ChannelCommand) -> Done {
        let id = request.channel()?;
        self.active(id)?;
        self.command(request.now, id, command);
        Ok(())
    }

    /// 4.1. osmo-bsc activates a group channel again in order to assign the caller to it.
    fn activate(&mut self, request: &Request<'_>) -> Done {
        const AGAIN: u8 = 0x80;
        let (&Request { now, message, .. }, id) = (request, request.channel()?);
        let (purpose, advance) =
            (message.octet(tag::ACTIVATION_TYPE)?, message.elements.octet(tag::TIMING_ADVANCE));
        let advance = TimingAdvance::new(advance.unwrap_or(0)).or(Err(Cause::CONTENT))?;
        let handover = match purpose & !AGAIN {
            0 | 1 => None,
            code @ (2 | 3) => Some(HandoverAccess {
                reference: message.octet(tag::HANDOVER_REFERENCE)?,
                synchronised: code == 3,
            }),
            _ => return Err(Cause::unsupported("multislot channels are not supported")),
        };
        if purpose & AGAIN == 0 {
            self.start(request, advance, handover)?;
        } else {
            self.modify(request)?;
            self.set_uplink(now, id, handover.map_or(UplinkUse::Assigned(advance), UplinkUse::Handover));
        }
        if handover.is_some() {
            self.active(id)?.failure = Cause::HANDOVER_ACCESS_FAILURE;
        }
        power(message).into_iter().for_each(|power| self.command(now, id, power));
        if sacch_information(message).next().is_some() {
            self.active(id)?.filling = information::withdrawn();
        }
        for (kind, information) in sacch_information(message) {
            // The channel runs by now, so a message that cannot be used is only left out.
            self.inform(now, id, kind, Some(information)).ok();
        }
        Ok(())
    }

    fn start(
        &mut self,
        request: &Request<'_>,
        advance: TimingAdvance,
        handover: Option<HandoverAccess>,
    ) -> Done {
        let (&Request { now, transceiver, message, .. }, id) = (request, request.channel()?);
        let (timeslot, layout) = (id.channel.timeslot, Layout::of(id.channel));
        let slot = self.slots.get(&(transceiver, timeslot)).ok_or(Cause::NO_SUCH_CHANNEL)?;
        let &carrier = self.carriers.get(transceiver).ok_or(Cause::NO_SUCH_CHANNEL)?;
        if slot.layout != Some(layout) && (!slot.dynamic || layout == Layout::CcchSdcch4) {
            return Err(Cause::NO_SUCH_CHANNEL);
        }
        if self
            .channels_on(transceiver, timeslot)
            .any(|other| other == id || Layout::of(other.channel) != layout)
        {
            return Err(Cause::ACTIVE);
        }
        let (mode, call) = mode(message, id.channel.kind)?;
        let usage = match (cipher_for(call, message)?, handover) {
            _ if call.is_some() => Usage::Group(None),
            (cipher, Some(handover)) => Usage::Handover(handover, cipher),
            (cipher, None) => Usage::Dedicated(advance, cipher),
        };
        let named_tsc =
            message.elements.array(tag::CHANNEL_IDENTIFICATION).map(|[_, _, it]| Tsc::masked(it >> 5));
        let hopping = slot.hopping.as_ref().map(|it| Frequency::Hopping { maio: it.maio, hsn: it.hsn });
        let description = ChannelDescription {
            channel: id.channel,
            tsc: named_tsc.or(slot.tsc).unwrap_or(self.attributes.bsic.tsc()),
            frequency: hopping.unwrap_or(Frequency::Fixed(carrier)),
            allocation: MobileAllocation::default(),
            speech: ChannelMode::SpeechV1,
        };
        let usage_of_slot = TimeslotUse { layout: Some(layout), hopping: slot.hopping.clone() };
        self.bts.handle(now, ToBts::Timeslot { transceiver, timeslot, usage: usage_of_slot });
        self.bts.handle(now, ToBts::Activate(id, Box::new(Activation { description, mode, usage })));
        let patience = self.attributes.radio_link_timeout.filter(|_| call.is_none());
        self.channels.insert(id, Active::new(mode, call, patience));
        self.set_uplink(now, id, UplinkUse::Open);
        Ok(())
    }

    /// 4.2.
    fn modify(&mut self, request: &Request<'_>) -> Done {
        let id = request.channel()?;
        let ((mode, call), active) = (mode(request.message, id.channel.kind)?, self.active(id)?);
        cipher_for(call, request.message)?;
        if call != active.call {
            return Err(Cause::unsupported("a channel cannot become a group channel, or stop being one"));
        }
        active.mode = mode;
        self.order(request, ChannelCommand::Mode(mode))
    }

    /// 4.7. A channel that is not active is released already.
    fn release(&mut self, now: FrameTime, id: ChannelId, out: &mut Outbox) {
        self.bts.handle(now, ToBts::Release(id));
        if let Some(media) = self.channels.remove(&id).and_then(|active| active.media) {
            let message = media.close(about(id, group::IP_ACCESS, kind::CONNECTION_DELETED), out);
            out.send(id.transceiver, message.with(tag::CAUSE, &[Cause::NORMAL.0]));
        }
    }

    pub fn release_all(&mut self, out: &mut Outbox) {
        self.channels()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|id| self.release(FrameTime::default(), id, out));
    }

    /// 4.12.
    fn inform(&mut self, now: FrameTime, id: ChannelId, kind: u8, message: Option<&[u8]>) -> Done {
        information::fill(&mut self.active(id)?.filling, kind, message)?;
        self.refill(now, id);
        Ok(())
    }

    /// Renews the filling of a channel that has its own.
    pub(super) fn refill(&mut self, now: FrameTime, id: ChannelId) {
        if let Some(active) = self.channels.get(&id).filter(|active| !active.filling.is_empty()) {
            let filling = self.information.filling(&active.filling);
            self.command(now, id, ChannelCommand::SacchFilling(filling));
        }
    }

    pub(super) fn channel_event(
        &mut self,
        now: FrameTime,
        id: ChannelId,
        event: ChannelEvent,
        out: &mut Outbox,
    ) {
        let Some(active) = self.channels.get_mut(&id) else { return };
        let report = |kind| about(id, group::DEDICATED, kind);
        let message = match event {
            ChannelEvent::Speech(frame) => {
                return active.media.iter_mut().for_each(|it| it.send(now, &frame, out));
            }
            ChannelEvent::Measurement(result) => return self.measured(id, &result, out),
            ChannelEvent::HandoverDetected(delay) => {
                report(kind::HANDOVER_DETECTION).with(tag::ACCESS_DELAY, &[delay.get()])
            }
            ChannelEvent::TalkerDetected(access) => {
                (active.is_free, active.failure) = (false, Cause::TALKER_ACCESS_FAILURE);
                report(kind::TALKER_DETECTION).with(tag::ACCESS_DELAY, &[access.timing_advance.get()])
            }
            ChannelEvent::ListenerDetected if std::mem::replace(&mut active.has_listener, true) => return,
            ChannelEvent::ListenerDetected => report(kind::LISTENER_DETECTION),
            ChannelEvent::ConnectionFailure => {
                let message = report(kind::CONNECTION_FAILURE).with(tag::CAUSE, &[active.failure.0]);
                active.patience = None;
                self.lose_talker(now, id);
                message
            }
            other => return self.link_event(now, id, other, out),
        };
        out.send(id.transceiver, message);
    }
}

/// 9.3.6: the mode, and the kind of call that a group channel is for.
fn mode(message: &Message, kind: ChannelKind) -> Result<(ChannelMode, Option<CallKind>), Cause> {
    const SPEECH: u8 = 1;
    const SIGNALLING: u8 = 3;
    let &[_, content, rate, version] =
        message.needed(tag::CHANNEL_MODE)?.first_chunk().ok_or(Cause::LENGTH)?;
    // The channel number says which rate it is.
    let call = match (rate, kind) {
        (0x01 | 0x08 | 0x09, _) => None,
        (0x18 | 0x19, ChannelKind::TchF | ChannelKind::TchH(_)) => Some(CallKind::Group),
        (0x28 | 0x29, ChannelKind::TchF | ChannelKind::TchH(_)) => Some(CallKind::Broadcast),
        _ => return Err(Cause::unsupported("that rate and type is not supported on that channel")),
    };
    let mode = match (content, version) {
        (SIGNALLING, _) => return Ok((ChannelMode::Signalling, call)),
        (SPEECH, 0x01) => Some(ChannelMode::SpeechV1),
        (SPEECH, 0x11) => Some(ChannelMode::SpeechV2),
        // The in-band signalling always names the first mode of the set, which is its slowest.
        // With no set given, osmo-bts has one that begins with 4.75 kbit/s.
        (SPEECH, 0x21) => {
            let [_, set] = message.elements.array(tag::MULTI_RATE).unwrap_or([0, 1]);
            AmrMode::ALL.get(set.trailing_zeros() as usize).copied().map(ChannelMode::SpeechV3)
        }
        _ => None,
    };
    let mode = mode.filter(|mode| mode.codec(kind).is_some());
    Ok((mode.ok_or(Cause::unsupported("data and that codec are not supported"))?, call))
}

/// The cipher that a message gives a channel. RSL has no way to give a group channel its keys.
fn cipher_for(call: Option<CallKind>, message: &Message) -> Result<Option<Cipher>, Cause> {
    match message.elements.get(tag::ENCRYPTION).map_or(Ok(None), cipher)? {
        Some(_) if call.is_some() => Err(Cause::CIPHER),
        cipher => Ok(cipher),
    }
}

/// 9.3.7. The algorithm's number is one more than that of its A5.
fn cipher(information: &[u8]) -> Result<Option<Cipher>, Cause> {
    let (algorithm, key) = match information {
        [] | [0 | 1, ..] => return Ok(None),
        [number, key @ ..] => (Algorithm::from_number(number - 1).ok_or(Cause::CIPHER)?, key),
    };
    let key =
        if algorithm == Algorithm::A54 { key.try_into().map(Key) } else { key.try_into().map(Key::from_kc) };
    Ok(Some(Cipher { algorithm, key: key.or(Err(Cause::LENGTH))? }))
}

/// 4.8. With parameters the level is a limit for the BTS's own control, and without them it is an order.
fn power(message: &Message) -> Option<ChannelCommand> {
    let level = message.elements.octet(tag::MS_POWER)? & 0x1f;
    let steered = message.elements.get(tag::MS_POWER_PARAMETERS).is_some();
    Some(ChannelCommand::Power(PowerOrder { level, steered }))
}

/// 9.3.29: a count, and then the type, the length and the octets of each message.
fn sacch_information(message: &Message) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest =
        message.elements.get(tag::SACCH_INFORMATION).and_then(|it| it.get(1..)).unwrap_or_default();
    std::iter::from_fn(move || {
        let (&[kind, length], after) = rest.split_first_chunk()?;
        let message;
        (message, rest) = after.split_at_checked(length.into())?;
        Some((kind, message))
    })
}
