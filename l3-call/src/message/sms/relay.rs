//! The messages of the control and relay protocols (TS 24.011 7 and 8).

use crate::message::{DecodeError, Number, Transaction};
use gsm_types::Direction;
use l3_rr::message::wire::{Bits, Decoded, Encoded, Lv, Own, Padded, Reader, Writer, messages};
use serde::{Deserialize, Serialize};

/// A message of the control protocol, with its header.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CpMessage {
    /// The transfer that it belongs to.
    pub transaction: Transaction,
    /// What it says.
    pub body: Cp,
}

/// What a message of the control protocol says.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cp {
    /// CP-DATA.
    Data {
        /// A message of the relay protocol.
        rpdu: Vec<u8>,
    },
    /// CP-ACK.
    Ack,
    /// CP-ERROR, with its cause.
    Error(u8),
}

messages!(Cp { 0x01 => Data { rpdu: Lv(Own) }, 0x04 => Ack, 0x10 => Error(cause) });

impl CpMessage {
    const PROTOCOL: u8 = 9;

    /// Reads a message.
    pub fn decode(message: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(message);
        let transaction = r.get(Own)?;
        if r.bits(4)? != Self::PROTOCOL.into() {
            return Err(DecodeError::OtherProtocol(message[0]));
        }
        Ok(Self { transaction, body: Cp::read_body(r.get(Own)?, r)? })
    }

    /// Writes the message.
    pub fn encode(&self) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        w.put(Own, &self.transaction)?;
        w.bits(4, Self::PROTOCOL)?;
        w.bits(8, self.body.message_type())?;
        self.body.write_body(&mut w)?;
        w.finish()
    }
}

/// Why a short message is refused (TS 24.011 8.2.5.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct RpCause(pub u8);

impl RpCause {
    /// Unassigned number.
    pub const UNASSIGNED_NUMBER: Self = Self(1);
    /// Short message transfer rejected.
    pub const REJECTED: Self = Self(21);
    /// Memory capacity exceeded.
    pub const MEMORY_FULL: Self = Self(22);
    /// Destination out of order.
    pub const OUT_OF_ORDER: Self = Self(27);
    /// Temporary failure.
    pub const TEMPORARY_FAILURE: Self = Self(41);
    /// Congestion.
    pub const CONGESTION: Self = Self(42);
    /// Invalid mandatory information.
    pub const INVALID_MANDATORY_INFORMATION: Self = Self(96);
}

/// A message of the relay protocol.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rp {
    /// Who sends it.
    pub direction: Direction,
    /// The number that pairs a report with what it answers.
    pub reference: u8,
    /// What it says.
    pub body: RpBody,
}

/// What a message of the relay protocol says.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum RpBody {
    /// RP-DATA.
    Data {
        /// The service centre.
        centre: Option<Number>,
        /// An SMS-SUBMIT or SMS-DELIVER.
        tpdu: Vec<u8>,
    },
    /// RP-ACK.
    Ack,
    /// RP-ERROR.
    Error(RpCause),
    /// RP-SMMA: the phone has room again.
    MemoryAvailable,
}

impl Rp {
    /// Reads a message.
    pub fn decode(rpdu: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(rpdu);
        let message_type: u8 = r.get(Padded(5, Bits(3)))?;
        let reference = r.get(Own)?;
        let body = match message_type {
            0 | 1 => {
                let addresses: [Vec<u8>; 2] = [r.field("from", Lv(Own))?, r.field("to", Lv(Own))?];
                let centre = Reader::new(&addresses[usize::from(message_type == 0)]).get(Own).ok();
                RpBody::Data { centre, tpdu: r.field("tpdu", Lv(Own))? }
            }
            2 | 3 => RpBody::Ack,
            4 | 5 => RpBody::Error(RpCause(r.field("cause", Lv(Padded(1, Bits(7))))?)),
            6 => RpBody::MemoryAvailable,
            other => return Err(DecodeError::UnknownType(other)),
        };
        let direction = if message_type & 1 == 0 { Direction::Uplink } else { Direction::Downlink };
        Ok(Self { direction, reference, body })
    }

    /// Writes the message.
    pub fn encode(&self) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        let down = self.direction == Direction::Downlink;
        let mut start = |uplink_type: u8| w.put(Own, &[uplink_type + u8::from(down), self.reference]);
        match &self.body {
            RpBody::Data { centre, tpdu } => {
                start(0)?;
                for address in if down { [*centre, None] } else { [None, *centre] } {
                    match address {
                        Some(number) => w.put(Lv(Own), &number)?,
                        None => w.bits(8, 0u8)?,
                    }
                }
                w.field("tpdu", Lv(Own), tpdu)?;
            }
            RpBody::Ack => start(2)?,
            RpBody::Error(cause) => {
                start(4)?;
                w.field("cause", Lv(Padded(1, Bits(7))), &cause.0)?;
            }
            RpBody::MemoryAvailable => start(6)?,
        }
        w.finish()
    }
}
