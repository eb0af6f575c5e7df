//! Speech over RTP: one frame in a packet, as TS 48.103 and osmo-mgw have it.

use gsm_types::{Codec, FrameKind, SpeechFrame};
use rtp_types::{RtpPacket, RtpPacketBuilder};

/// An RTP packet, without what A-bis does not use.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Packet {
    /// Whether it starts a spurt of speech.
    pub marker: bool,
    /// Its payload type, 0 to 127.
    pub payload_type: u8,
    /// Its sequence number.
    pub sequence: u16,
    /// Its time, in samples.
    pub timestamp: u32,
    /// Its source.
    pub ssrc: u32,
    /// Its payload.
    pub payload: Vec<u8>,
}

impl Packet {
    /// Reads a datagram.
    pub fn decode(octets: &[u8]) -> Option<Self> {
        let packet = RtpPacket::parse(octets).ok()?;
        Some(Self {
            marker: packet.marker_bit(),
            payload_type: packet.payload_type(),
            sequence: packet.sequence_number(),
            timestamp: packet.timestamp(),
            ssrc: packet.ssrc(),
            payload: packet.payload().to_vec(),
        })
    }

    /// `None` if the payload type is out of range.
    pub fn encode(&self) -> Option<Vec<u8>> {
        let header = RtpPacketBuilder::new().marker_bit(self.marker).payload_type(self.payload_type);
        let header = header.sequence_number(self.sequence).timestamp(self.timestamp).ssrc(self.ssrc);
        header.payload(&self.payload[..]).write_vec().ok()
    }

    /// The frame that it carries, if that is a good one of this codec.
    pub fn speech(&self, codec: Codec) -> Option<SpeechFrame> {
        const AMR_GOOD: u8 = 0x04;
        let octets = match (codec, &self.payload[..]) {
            // The mode request comes first (RFC 4867 4.4).
            (Codec::Amr(_) | Codec::AmrHalfRate(_), [_, frame @ ..]) => {
                frame.first().filter(|&contents| contents & 0x84 == AMR_GOOD).and(Some(frame))?
            }
            (Codec::HalfRate, [0 | HALF_RATE_SID, frame @ ..]) if frame.len() == codec.frame_length() => {
                frame
            }
            (Codec::FullRate, frame @ [0xd0..=0xdf, ..])
            | (Codec::EnhancedFullRate, frame @ [0xc0..=0xcf, ..])
            | (Codec::HalfRate, frame) => frame,
            _ => return None,
        };
        SpeechFrame::new(codec, octets)
    }
}

/// The table of contents of a half-rate SID (RFC 5993 5.2).
const HALF_RATE_SID: u8 = 0x20;

/// AMR is octet-aligned, and asks for its own mode. Half rate has the table of contents of RFC 5993.
pub(crate) fn payload(frame: &SpeechFrame) -> Vec<u8> {
    let header = match frame.codec() {
        Codec::HalfRate => Some(if frame.kind() == FrameKind::Speech { 0 } else { HALF_RATE_SID }),
        codec => codec.amr_mode().map(|mode| (mode.index() as u8) << 4),
    };
    header.into_iter().chain(frame.octets().iter().copied()).collect()
}

/// The payload type that Osmocom uses unless it names another.
pub(crate) fn payload_type(codec: Codec) -> u8 {
    match codec {
        Codec::FullRate => 3,
        Codec::HalfRate => 96,
        Codec::EnhancedFullRate => 97,
        _ => 98,
    }
}
