//! A traffic channel's RTP connection, and the messages of ip.access that steer it.

use super::{Cell, Done, Request, about};
use crate::io::{Input, Outbox, Output, Socket};
use crate::rsl::{Cause, Message, group, kind, tag};
use crate::rtp::{self, Packet};
use gsm_types::{Codec, FrameTime, SpeechFrame};
use l3_rr::abis::{ChannelCommand, ToBts};
use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddrV4};

pub(super) const REQUESTS: [u8; 3] =
    [kind::CREATE_CONNECTION, kind::MODIFY_CONNECTION, kind::DELETE_CONNECTION];

/// Frames that may wait for the downlink. A late packet leaves a gap, and those after it then wait longer.
const MOST_WAITING: usize = 10;
/// A frame that was never needed over so many is dropped, so that the delay shrinks again.
const SHRINK_AFTER: u8 = 100;
/// A packet that is no further behind than this has been overtaken. Otherwise its sender has started anew.
const MOST_REORDERING: i16 = 50;
const FRAME_SAMPLES: u32 = 160;

/// The count of 20 ms periods. Three end in each 13 frames.
fn period(now: FrameTime) -> u64 {
    now.0 / 13 * 3 + (now.0 % 13 / 4).min(2)
}

#[derive(Debug, Default)]
struct Tally {
    packets: u32,
    octets: u32,
}

impl Tally {
    fn count(&mut self, packet: &Packet) {
        self.packets = self.packets.wrapping_add(1);
        self.octets = self.octets.wrapping_add(packet.payload.len() as u32);
    }
}

#[derive(Debug)]
pub(super) struct Media {
    socket: Socket,
    local: Option<SocketAddrV4>,
    remote: Option<SocketAddrV4>,
    payload_type: Option<u8>,
    /// The same, if it came in the element that the ACK repeats.
    echoed_type: Option<u8>,
    last_sent: Option<u64>,
    /// The source and sequence number of the newest packet, and its delay plus some constant.
    newest: Option<(u32, u16, u32)>,
    waiting: VecDeque<SpeechFrame>,
    surplus: u8,
    sent: Tally,
    received: Tally,
    lost: u32,
    /// In samples (RFC 3550 6.4.1).
    jitter: f32,
}

impl Media {
    fn new(socket: Socket) -> Self {
        let (local, remote, payload_type, echoed_type, last_sent) = Default::default();
        let (newest, waiting, surplus, sent, received, lost, jitter) = Default::default();
        Self {
            socket,
            local,
            remote,
            payload_type,
            echoed_type,
            last_sent,
            newest,
            waiting,
            surplus,
            sent,
            received,
            lost,
            jitter,
        }
    }

    /// A far end with no address is the BSC. As with osmo-bts, speech then flows both ways, whatever the speech mode says.
    fn modify(&mut self, request: &Request<'_>) {
        let elements = &request.message.elements;
        let address =
            elements.array(tag::REMOTE_ADDRESS).map(Ipv4Addr::from).filter(|it| !it.is_unspecified());
        if let Some(port) = elements.word(tag::REMOTE_PORT) {
            self.remote = (port != 0).then(|| SocketAddrV4::new(address.unwrap_or(request.ends.1), port));
        }
        self.echoed_type = elements.octet(tag::PAYLOAD_TYPE_2);
        self.payload_type = self.echoed_type.or(elements.octet(tag::PAYLOAD_TYPE)).or(self.payload_type);
    }

    fn describe(&self, ack: Message) -> Option<Message> {
        let local = self.local?;
        let ack = ack.with(tag::CONNECTION, &[0; 2]).with(tag::LOCAL_ADDRESS, &local.ip().octets());
        let ack = ack.with(tag::LOCAL_PORT, &local.port().to_be_bytes());
        Some(ack.with_some(tag::PAYLOAD_TYPE_2, self.echoed_type.as_ref().map(std::slice::from_ref)))
    }

    /// Closes its socket, and adds its statistics to a message. The last of them, the delay, is not known.
    pub fn close(self, message: Message, out: &mut Outbox) -> Message {
        out.order(self.socket, Output::Close);
        let Self { sent, received, lost, jitter, .. } = self;
        let counts = [sent.packets, sent.octets, received.packets, received.octets, lost, jitter as u32, 0];
        message
            .with(tag::CONNECTION, &[0; 2])
            .with(tag::STATISTICS, counts.map(u32::to_be_bytes).as_flattened())
    }

    pub fn send(&mut self, now: FrameTime, frame: &SpeechFrame, out: &mut Outbox) {
        let Some(remote) = self.remote else { return };
        let packet = Packet {
            marker: self.last_sent.replace(period(now)).is_none_or(|last| last + 1 < period(now)),
            payload_type: self.payload_type.unwrap_or(rtp::payload_type(frame.codec())),
            sequence: self.sent.packets as u16,
            timestamp: (period(now) as u32).wrapping_mul(FRAME_SAMPLES),
            ssrc: self.local.map_or(0, |local| u32::from(local.port()) << 16) ^ self.socket.0 as u32,
            payload: rtp::payload(frame),
        };
        if let Some(octets) = packet.encode() {
            self.sent.count(&packet);
            out.counts.packets_sent += 1;
            out.order(self.socket, Output::SendTo(remote, octets));
        }
    }

    fn receive(&mut self, now: FrameTime, packet: &Packet, codec: Option<Codec>) {
        let delay = ((now.0 * 3 * u64::from(FRAME_SAMPLES) / 13) as u32).wrapping_sub(packet.timestamp);
        if let Some((_, sequence, last_delay)) = self.newest.filter(|newest| newest.0 == packet.ssrc) {
            match packet.sequence.wrapping_sub(sequence) as i16 {
                step @ 1.. => self.lost = self.lost.wrapping_add(step as u32 - 1),
                step if step >= -MOST_REORDERING => return,
                _ => {}
            }
            self.jitter += ((delay.wrapping_sub(last_delay) as i32 as f32).abs() - self.jitter) / 16.0;
        }
        self.newest = Some((packet.ssrc, packet.sequence, delay));
        self.received.count(packet);
        if let Some(frame) = codec.and_then(|codec| packet.speech(codec)) {
            self.waiting.drain(..self.waiting.len().saturating_sub(MOST_WAITING - 1));
            self.waiting.push_back(frame);
        }
    }

    fn next_frame(&mut self) -> Option<SpeechFrame> {
        self.surplus = if self.waiting.len() > 2 { self.surplus + 1 } else { 0 };
        if self.surplus == SHRINK_AFTER {
            self.surplus = 0;
            self.waiting.pop_front();
        }
        self.waiting.pop_front()
    }
}

impl Cell {
    pub(super) fn ip_access(&mut self, request: &Request<'_>, out: &mut Outbox) -> Done {
        match request.message.kind {
            kind::POWER_CONTROL_DEFAULTS => return Ok(()),
            other if !REQUESTS.contains(&other) => return Err(Cause::MESSAGE_TYPE),
            _ if request.message.elements.get(tag::OSMUX).is_some() => {
                return Err(Cause::unsupported("Osmux is not supported"));
            }
            _ => {}
        }
        let id =
            Some(request.channel()?).filter(|id| id.channel.is_traffic()).ok_or(Cause::NO_SUCH_CHANNEL)?;
        let (media, ack) = (&mut self.active(id)?.media, request.ack()?);
        match request.message.kind {
            // Its ACK waits for the socket.
            kind::CREATE_CONNECTION => {
                media.iter().for_each(|old| out.order(old.socket, Output::Close));
                media.insert(Media::new(out.open(Output::Bind(request.ends.0)))).modify(request);
            }
            kind::MODIFY_CONNECTION => {
                let media = media.as_mut().ok_or(Cause::NO_SOCKET)?;
                media.modify(request);
                out.send(id.transceiver, media.describe(ack).ok_or(Cause::NO_SOCKET)?);
            }
            _ => {
                let ack = media.take().into_iter().fold(ack, |ack, media| media.close(ack, out));
                out.send(id.transceiver, ack);
            }
        }
        Ok(())
    }

    /// Whether a connection's socket is still to be bound.
    pub fn awaits_socket(&self) -> bool {
        self.channels.values().filter_map(|active| active.media.as_ref()).any(|media| media.local.is_none())
    }

    /// News of a socket that may be a channel's.
    pub fn handle_media(&mut self, now: FrameTime, socket: Socket, input: Input, out: &mut Outbox) {
        let mut channels = self.channels.iter_mut();
        let owner = channels.find(|(_, active)| active.media.as_ref().is_some_and(|it| it.socket == socket));
        let Some((&id, active)) = owner else { return };
        let Some(media) = &mut active.media else { return };
        let answer = |step| about(id, group::IP_ACCESS, kind::CREATE_CONNECTION + step);
        match input {
            Input::Bound(local) => {
                media.local = Some(local);
                media.describe(answer(1)).into_iter().for_each(|ack| out.send(id.transceiver, ack));
            }
            Input::Closed(why) => {
                out.count_dropped("an RTP connection", why.unwrap_or_default());
                out.order(socket, Output::Close);
                out.send(id.transceiver, answer(2).with(tag::CAUSE, &[Cause::NO_SOCKET.0]));
                active.media = None;
            }
            // osmo-mgw sends one octet to keep a path open.
            Input::Datagram(_, octets) if octets.len() == 1 => {}
            Input::Datagram(from, octets) => match (media.remote, Packet::decode(&octets)) {
                (None, _) => {}
                (Some(remote), _) if *remote.ip() != from => out.count_dropped(
                    "an RTP packet",
                    format_args!("it came from {from}, not from the far end"),
                ),
                (_, Some(packet)) => {
                    out.counts.packets_received += 1;
                    media.receive(now, &packet, active.mode.codec(id.channel.kind));
                }
                (_, None) => out.count_dropped("an RTP packet", crate::Malformed::Header),
            },
            _ => {}
        }
    }

    /// Gives each channel its next frame, every 20 ms.
    pub(super) fn play(&mut self, now: FrameTime) {
        if [0, 4, 8].contains(&(now.0 % 13)) {
            for (&id, active) in &mut self.channels {
                if let Some(frame) = active.media.as_mut().and_then(Media::next_frame) {
                    self.bts.handle(now, ToBts::Channel(id, ChannelCommand::Speech(frame)));
                }
            }
        }
    }
}
