//! The messages of operation and maintenance (TS 52.021), with those that ip.access adds.

use crate::elements::{Elements, Malformed, Shape};

const FORMATTED: u8 = 0x80;
const MANUFACTURER: u8 = 0x10;
/// The placement of a message that is not segmented.
const ONLY: u8 = 0x80;
const IP_ACCESS: &[u8] = b"\x0dcom.ipaccess\0";

/// Message types (9.1). A request's ACK is the next number, and its NACK the one after.
pub(crate) mod kind {
    pub const SOFTWARE_ACTIVATED: u8 = 0x10;
    pub const SET_BTS_ATTRIBUTES: u8 = 0x41;
    pub const SET_CARRIER_ATTRIBUTES: u8 = 0x44;
    pub const SET_CHANNEL_ATTRIBUTES: u8 = 0x47;
    pub const STATE_CHANGED: u8 = 0x61;
    pub const CHANGE_ADMINISTRATIVE_STATE: u8 = 0x69;
    pub const OPSTART: u8 = 0x74;
    pub const GET_ATTRIBUTES: u8 = 0x81;
    pub const RSL_CONNECT: u8 = 0xe0;
    pub const SET_PACKET_ATTRIBUTES: u8 = 0xf5;
}

/// Attributes (9.4).
pub(crate) mod tag {
    pub const ADMINISTRATIVE_STATE: u8 = 0x04;
    pub const ARFCN_LIST: u8 = 0x05;
    pub const AVAILABILITY: u8 = 0x07;
    pub const BCCH_ARFCN: u8 = 0x08;
    pub const BSIC: u8 = 0x09;
    pub const AIR_TIMER: u8 = 0x0a;
    pub const LOAD_PERIOD: u8 = 0x0b;
    pub const LOAD_THRESHOLD: u8 = 0x0c;
    pub const CHANNEL_COMBINATION: u8 = 0x0d;
    pub const FAILURE_CRITERION: u8 = 0x0e;
    pub const FILE_ID: u8 = 0x12;
    pub const FILE_VERSION: u8 = 0x13;
    pub const HSN: u8 = 0x15;
    pub const REQUIRED_ATTRIBUTES: u8 = 0x1a;
    pub const MAIO: u8 = 0x1b;
    /// Manufacturer Id, where Osmocom has its list of features.
    pub const FEATURES: u8 = 0x1e;
    pub const MAX_TIMING_ADVANCE: u8 = 0x1f;
    pub const NACK_CAUSE: u8 = 0x22;
    pub const NY1: u8 = 0x23;
    pub const OPERATIONAL_STATE: u8 = 0x24;
    pub const STARTING_TIME: u8 = 0x32;
    pub const TSC: u8 = 0x40;
    pub const SOFTWARE_CONFIGURATION: u8 = 0x41;
    pub const SOFTWARE_DESCRIPTION: u8 = 0x42;
    pub const RESPONSE_INFO: u8 = 0x44;
    pub const RSL_ADDRESS: u8 = 0x80;
    pub const RSL_PORT: u8 = 0x81;
    pub const RSL_STREAM: u8 = 0x85;
}

/// NACK causes (9.4.36).
pub(crate) mod cause {
    pub const STRUCTURE: u8 = 0x01;
    pub const MESSAGE_TYPE: u8 = 0x02;
    pub const CLASS: u8 = 0x06;
    pub const BTS_NUMBER: u8 = 0x07;
    pub const TRANSCEIVER_NUMBER: u8 = 0x08;
    pub const INSTANCE: u8 = 0x09;
    pub const RANGE: u8 = 0x0e;
    pub const INCONSISTENT: u8 = 0x0f;
    pub const UNSUPPORTED: u8 = 0x10;
}

pub(crate) fn shape(tag: u8) -> Shape {
    match tag {
        0x42 => Shape::Fixed(0),
        0x04 | 0x06 | 0x09..=0x0d | 0x11 | 0x15 | 0x18 | 0x1b | 0x1c | 0x1f | 0x22..=0x24 | 0x27 | 0x2a => {
            Shape::Fixed(1)
        }
        0x2c | 0x2d | 0x31 | 0x34 | 0x36 | 0x39 | 0x40 | 0x43 | 0x46 | 0x49 | 0x85 | 0xfe => Shape::Fixed(1),
        0x08 | 0x14 | 0x20 | 0x21 | 0x2b | 0x32 | 0x35 | 0x38 | 0x81 | 0x87 | 0x8f => Shape::Fixed(2),
        0x01 | 0x28 | 0x29 => Shape::Fixed(3),
        0x80 | 0x8c => Shape::Fixed(4),
        0x19 | 0x89 => Shape::Fixed(6),
        0x33 => Shape::Fixed(7),
        0x8a => Shape::Fixed(8),
        0x8b => Shape::Fixed(12),
        _ => Shape::Long,
    }
}

/// What a message is, and which managed object it is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    /// Whether it is one of ip.access's own.
    pub manufacturer: bool,
    /// Its message type.
    pub kind: u8,
    /// The object's class.
    pub class: u8,
    /// The object's BTS, transceiver and timeslot. 255 stands for none.
    pub instance: [u8; 3],
}

impl Header {
    /// Reads the header of a message that is not segmented, and gives the octets of its attributes.
    pub(crate) fn decode(octets: &[u8]) -> Option<(Self, &[u8])> {
        let (&[discriminator, ONLY, 0, length], rest) = octets.split_first_chunk()? else { return None };
        let (manufacturer, length) = (discriminator == MANUFACTURER, usize::from(length));
        let body = match (discriminator, rest) {
            // Old BSCs leave the tag and the length of this message's list out of the count.
            (FORMATTED, [kind::GET_ATTRIBUTES, ..]) if rest.len() == length + 3 && length < Message::ROOM => {
                rest
            }
            (FORMATTED, _) => rest.get(..length)?,
            // Some count the manufacturer's name, and some do not.
            (MANUFACTURER, _) if length <= rest.len() => {
                let body = rest.strip_prefix(IP_ACCESS)?;
                body.get(..length).unwrap_or(body)
            }
            _ => return None,
        };
        let (&[kind, class, instance @ ..], attributes) = body.split_first_chunk::<5>()?;
        Some((Self { manufacturer, kind, class, instance }, attributes))
    }
}

/// An OML message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    /// Its type and object.
    pub header: Header,
    /// Its attributes.
    pub attributes: Elements,
}

impl Message {
    /// The most octets of attributes that the length indicator can count.
    pub(crate) const ROOM: usize = 250;

    /// Reads the payload of an IPA frame. An unknown attribute is taken to have two octets of length.
    pub fn decode(octets: &[u8]) -> Result<Self, Malformed> {
        let (header, attributes) = Header::decode(octets).ok_or(Malformed::Header)?;
        Ok(Self { header, attributes: Elements::decode(attributes, shape)? })
    }

    /// The payload of an IPA frame.
    pub fn encode(&self) -> Vec<u8> {
        let Header { manufacturer, kind, class, instance } = self.header;
        let body = [&[kind, class][..], &instance, &self.attributes.encode(shape)].concat();
        let (discriminator, name) =
            if manufacturer { (MANUFACTURER, IP_ACCESS) } else { (FORMATTED, &[][..]) };
        [&[discriminator, ONLY, 0, body.len() as u8], name, &body].concat()
    }
}
