//! The messages of the radio signalling link (TS 48.058), with those that ip.access adds.

use crate::elements::{Elements, Malformed, Shape};

/// Message discriminators (9.1), without the bit that marks a transparent message.
pub(crate) mod group {
    pub const RADIO_LINK: u8 = 0x02;
    pub const DEDICATED: u8 = 0x08;
    pub const COMMON: u8 = 0x0c;
    pub const TRANSCEIVER: u8 = 0x10;
    pub const IP_ACCESS: u8 = 0x7e;
    pub const TRANSPARENT: u8 = 0x01;
}

/// Message types (9.2). Where a request has an ACK and a NACK, they are the next two numbers.
pub(crate) mod kind {
    pub const DATA_REQUEST: u8 = 0x01;
    pub const DATA_INDICATION: u8 = 0x02;
    pub const ERROR_INDICATION: u8 = 0x03;
    pub const ESTABLISH_REQUEST: u8 = 0x04;
    pub const ESTABLISH_CONFIRM: u8 = 0x05;
    pub const ESTABLISH_INDICATION: u8 = 0x06;
    pub const RELEASE_REQUEST: u8 = 0x07;
    pub const RELEASE_CONFIRM: u8 = 0x08;
    pub const RELEASE_INDICATION: u8 = 0x09;
    pub const UNIT_DATA_REQUEST: u8 = 0x0a;
    pub const BCCH_INFORMATION: u8 = 0x11;
    pub const CCCH_LOAD: u8 = 0x12;
    pub const CHANNEL_REQUIRED: u8 = 0x13;
    pub const DELETE_INDICATION: u8 = 0x14;
    pub const PAGING: u8 = 0x15;
    pub const IMMEDIATE_ASSIGN: u8 = 0x16;
    pub const SACCH_FILLING: u8 = 0x1a;
    pub const ERROR_REPORT: u8 = 0x1c;
    pub const NOTIFICATION: u8 = 0x1f;
    pub const ACTIVATION: u8 = 0x21;
    pub const CONNECTION_FAILURE: u8 = 0x24;
    pub const DEACTIVATE_SACCH: u8 = 0x25;
    pub const ENCRYPTION: u8 = 0x26;
    pub const HANDOVER_DETECTION: u8 = 0x27;
    pub const MEASUREMENT_RESULT: u8 = 0x28;
    pub const MODE_MODIFY: u8 = 0x29;
    pub const RF_RELEASE: u8 = 0x2e;
    pub const MS_POWER_CONTROL: u8 = 0x2f;
    pub const BS_POWER_CONTROL: u8 = 0x30;
    pub const RF_RELEASE_ACK: u8 = 0x33;
    pub const SACCH_INFO_MODIFY: u8 = 0x34;
    pub const TALKER_DETECTION: u8 = 0x35;
    pub const LISTENER_DETECTION: u8 = 0x36;
    pub const PDCH_ACTIVATION: u8 = 0x48;
    pub const PDCH_DEACTIVATION: u8 = 0x4b;
    pub const POWER_CONTROL_DEFAULTS: u8 = 0x60;
    pub const CREATE_CONNECTION: u8 = 0x70;
    pub const MODIFY_CONNECTION: u8 = 0x73;
    pub const CONNECTION_DELETED: u8 = 0x76;
    pub const DELETE_CONNECTION: u8 = 0x77;
}

/// Information elements (9.3).
pub(crate) mod tag {
    pub const CHANNEL: u8 = 0x01;
    pub const LINK: u8 = 0x02;
    pub const ACTIVATION_TYPE: u8 = 0x03;
    pub const BS_POWER: u8 = 0x04;
    pub const CHANNEL_IDENTIFICATION: u8 = 0x05;
    pub const CHANNEL_MODE: u8 = 0x06;
    pub const ENCRYPTION: u8 = 0x07;
    pub const FRAME_NUMBER: u8 = 0x08;
    pub const HANDOVER_REFERENCE: u8 = 0x09;
    pub const LAYER_1: u8 = 0x0a;
    pub const LAYER_3: u8 = 0x0b;
    pub const IDENTITY: u8 = 0x0c;
    pub const MS_POWER: u8 = 0x0d;
    pub const PAGING_GROUP: u8 = 0x0e;
    pub const PAGING_LOAD: u8 = 0x0f;
    pub const ACCESS_DELAY: u8 = 0x11;
    pub const RACH_LOAD: u8 = 0x12;
    pub const REQUEST_REFERENCE: u8 = 0x13;
    pub const RELEASE_MODE: u8 = 0x14;
    pub const LINK_CAUSE: u8 = 0x16;
    pub const TIMING_ADVANCE: u8 = 0x18;
    pub const UPLINK_MEASUREMENTS: u8 = 0x19;
    pub const CAUSE: u8 = 0x1a;
    pub const MEASUREMENT_NUMBER: u8 = 0x1b;
    pub const MESSAGE_TYPE: u8 = 0x1c;
    pub const INFORMATION_TYPE: u8 = 0x1e;
    pub const MS_POWER_PARAMETERS: u8 = 0x1f;
    pub const FULL_BCCH: u8 = 0x27;
    pub const CHANNEL_NEEDED: u8 = 0x28;
    pub const FULL_IMMEDIATE_ASSIGN: u8 = 0x2b;
    pub const SACCH_INFORMATION: u8 = 0x2c;
    pub const CALL_REFERENCE: u8 = 0x2f;
    pub const CHANNEL_DESCRIPTION: u8 = 0x30;
    pub const NCH_DRX: u8 = 0x31;
    pub const COMMAND: u8 = 0x32;
    pub const PRIORITY: u8 = 0x33;
    pub const MULTI_RATE: u8 = 0x36;
    pub const OSMUX: u8 = 0x63;
    pub const REMOTE_ADDRESS: u8 = 0xf0;
    pub const REMOTE_PORT: u8 = 0xf1;
    pub const PAYLOAD_TYPE: u8 = 0xf2;
    pub const LOCAL_PORT: u8 = 0xf3;
    pub const LOCAL_ADDRESS: u8 = 0xf5;
    pub const STATISTICS: u8 = 0xf6;
    pub const CONNECTION: u8 = 0xf8;
    pub const PAYLOAD_TYPE_2: u8 = 0xfc;
}

/// A cause (9.3.26), and its words.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cause(pub u8, pub &'static str);

impl Cause {
    pub const RADIO_LINK_FAILURE: Self = Self(0x01, "radio link failure");
    pub const HANDOVER_ACCESS_FAILURE: Self = Self(0x02, "handover access failure");
    pub const TALKER_ACCESS_FAILURE: Self = Self(0x03, "talker access failure");
    pub const NORMAL: Self = Self(0x0f, "a normal event");
    pub const NO_SUCH_CHANNEL: Self = Self(0x21, "the cell has no such channel");
    pub const TOO_MANY_CALLS: Self = Self(0x29, "too many calls are notified");
    pub const NO_SOCKET: Self = Self(0x2f, "it has no RTP socket");
    pub const CIPHER: Self = Self(0x40, "its cipher is not supported");
    pub const ACTIVE: Self = Self(0x50, "the channel is active already");
    pub const DISCRIMINATOR: Self = Self(0x60, "its discriminator is unknown");
    pub const MESSAGE_TYPE: Self = Self(0x61, "its type is unknown or not supported");
    pub const INACTIVE: Self = Self(0x62, "the channel is not active");
    pub const MISSING: Self = Self(0x64, "a mandatory element is missing");
    pub const LENGTH: Self = Self(0x67, "an element has a wrong length");
    pub const CONTENT: Self = Self(0x68, "an element has an invalid value");

    pub const fn unsupported(words: &'static str) -> Self {
        Self(0x4f, words)
    }
}

fn shape(tag: u8) -> Shape {
    match tag {
        0x01..=0x04 | 0x09 | 0x0d | 0x0e | 0x11 | 0x14 | 0x18 | 0x1b | 0x1c | 0x1e | 0x25 | 0x28 | 0x29 => {
            Shape::Fixed(1)
        }
        0x2d | 0x2e | 0x33 | 0x35 | 0x37 | 0x3a | 0x3b | 0xe2 | 0xf2 | 0xf4 | 0xf9 | 0xfb | 0xfc | 0xfe => {
            Shape::Fixed(1)
        }
        0x08 | 0x0a | 0x0f | 0x17 | 0xe1 | 0xf1 | 0xf3 | 0xf8 | 0xfa => Shape::Fixed(2),
        0x13 => Shape::Fixed(3),
        0xf0 | 0xf5 => Shape::Fixed(4),
        0xfd => Shape::Fixed(8),
        0x24 => Shape::Fixed(23),
        0x0b => Shape::Long,
        _ => Shape::Short,
    }
}

/// An RSL message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    /// Its message discriminator.
    pub discriminator: u8,
    /// Its message type.
    pub kind: u8,
    /// Its elements, from the channel number on.
    pub elements: Elements,
}

impl Message {
    /// Reads the payload of an IPA frame. An unknown element is taken to have one octet of length.
    pub fn decode(octets: &[u8]) -> Result<Self, Malformed> {
        let (&[discriminator, kind], elements) = octets.split_first_chunk().ok_or(Malformed::Header)?;
        Ok(Self { discriminator, kind, elements: Elements::decode(elements, shape)? })
    }

    /// The payload of an IPA frame.
    pub fn encode(&self) -> Vec<u8> {
        [&[self.discriminator, self.kind][..], &self.elements.encode(shape)].concat()
    }

    pub(crate) fn new(discriminator: u8, kind: u8) -> Self {
        Self { discriminator, kind, elements: Elements::default() }
    }

    /// A message about the channel with this number.
    pub(crate) fn about(discriminator: u8, kind: u8, channel: u8) -> Self {
        Self::new(discriminator, kind).with(tag::CHANNEL, &[channel])
    }

    pub(crate) fn with(mut self, tag: u8, value: &[u8]) -> Self {
        self.elements.push(tag, value);
        self
    }

    pub(crate) fn with_some(self, tag: u8, value: Option<&[u8]>) -> Self {
        value.into_iter().fold(self, |message, value| message.with(tag, value))
    }

    /// The value of an element that must be there.
    pub(crate) fn needed(&self, tag: u8) -> Result<&[u8], Cause> {
        self.elements.get(tag).ok_or(Cause::MISSING)
    }

    pub(crate) fn octet(&self, tag: u8) -> Result<u8, Cause> {
        self.needed(tag)?.first().copied().ok_or(Cause::LENGTH)
    }
}
