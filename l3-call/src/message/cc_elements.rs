//! The elements of call control (TS 24.008 10.5.4).

use l3_rr::message::wire::{Bits, Decoded, Encoded, Format, Own, Padded, Reader, Spare, Writer, layout};
use serde::{Deserialize, Serialize};

/// The extension bit, the GSM coding standard and a spare bit, which lead a cause or a progress indicator.
const LAST_AND_GSM: u8 = 0b1110;

/// Why a call ends or a request fails, 0 to 127 (TS 24.008 table 10.5.123). The numbers are those of Q.850.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct CcCause(pub u8);

impl CcCause {
    /// Unassigned number.
    pub const UNASSIGNED_NUMBER: Self = Self(1);
    /// Operator determined barring.
    pub const BARRED: Self = Self(8);
    /// Normal call clearing.
    pub const NORMAL: Self = Self(16);
    /// User busy.
    pub const BUSY: Self = Self(17);
    /// No user responding.
    pub const NO_RESPONSE: Self = Self(18);
    /// User alerting, no answer.
    pub const NO_ANSWER: Self = Self(19);
    /// Subscriber absent.
    pub const ABSENT: Self = Self(20);
    /// Call rejected.
    pub const REJECTED: Self = Self(21);
    /// Destination out of order.
    pub const OUT_OF_ORDER: Self = Self(27);
    /// Invalid number format.
    pub const INVALID_NUMBER: Self = Self(28);
    /// Facility rejected.
    pub const FACILITY_REJECTED: Self = Self(29);
    /// Response to STATUS ENQUIRY.
    pub const STATUS_RESPONSE: Self = Self(30);
    /// Normal, unspecified.
    pub const UNSPECIFIED: Self = Self(31);
    /// No channel available.
    pub const NO_CHANNEL: Self = Self(34);
    /// Temporary failure.
    pub const TEMPORARY_FAILURE: Self = Self(41);
    /// Bearer service not implemented.
    pub const BEARER_UNSUPPORTED: Self = Self(65);
    /// Service or option not implemented.
    pub const NOT_IMPLEMENTED: Self = Self(79);
    /// Invalid transaction identifier value.
    pub const INVALID_TRANSACTION: Self = Self(81);
    /// Incompatible destination.
    pub const INCOMPATIBLE: Self = Self(88);
    /// Invalid mandatory information.
    pub const INVALID_MANDATORY_INFORMATION: Self = Self(96);
    /// Message type non-existent or not implemented.
    pub const UNKNOWN_MESSAGE_TYPE: Self = Self(97);
    /// Message type not compatible with the protocol state.
    pub const WRONG_STATE: Self = Self(98);
    /// Recovery on timer expiry.
    pub const TIMER_EXPIRED: Self = Self(102);

    /// The element that a phone sends.
    pub const fn at_user(self) -> LocatedCause {
        LocatedCause { location: 0, cause: Self(self.0 & 0x7f) }
    }

    /// The element that the network sends.
    pub const fn at_network(self) -> LocatedCause {
        LocatedCause { location: LOCAL_NETWORK, cause: Self(self.0 & 0x7f) }
    }
}

/// The location "public network serving the local user".
const LOCAL_NETWORK: u8 = 2;

/// The Cause element (10.5.4.11). Its diagnostics are ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct LocatedCause {
    /// Where it arose.
    pub location: u8,
    /// What it is.
    pub cause: CcCause,
}

impl Format<LocatedCause> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<LocatedCause> {
        let last: bool = r.get(Own)?;
        let location = r.get(Padded(3, Bits(4)))?;
        r.get(Spare(if last { 1 } else { 9 }))?;
        Ok(LocatedCause { location, cause: CcCause(r.get(Bits(7))?) })
    }

    fn write(&self, element: &LocatedCause, w: &mut Writer) -> Encoded {
        w.bits(4, LAST_AND_GSM)?;
        w.bits(4, element.location)?;
        w.bits(1, true)?;
        w.bits(7, element.cause.0)
    }
}

/// The description in a progress indicator (10.5.4.21).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress(pub u8);

impl Progress {
    /// In-band information is available.
    pub const IN_BAND: Self = Self(8);

    /// Whether the phone must now play what the network sends (5.5.1).
    pub const fn attaches_user(self) -> bool {
        matches!(self.0, 1..=3 | 6..=20)
    }
}

impl Format<Progress> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Progress> {
        r.get(Padded(9, Bits(7))).map(Progress)
    }

    fn write(&self, progress: &Progress, w: &mut Writer) -> Encoded {
        w.put(Own, &CcCause(progress.0).at_network())
    }
}

/// Bearer capability (10.5.4.5), as its octets.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bearer(pub Vec<u8>);

layout!(Bearer(Own));

impl Bearer {
    /// Full-rate speech, version 1, which every phone has.
    pub fn speech() -> Self {
        Self(vec![0xa0])
    }

    /// Whether it is for speech, and not for data or fax.
    pub fn is_speech(&self) -> bool {
        self.0.first().is_some_and(|octet| octet & 0x0f == 0)
    }
}

/// The state of a call, at either end (10.5.4.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CcState {
    /// U0 and N0.
    Null,
    /// U0.1 and N0.1: there is no MM connection yet.
    ConnectionPending,
    /// U1 and N1: the phone has sent SETUP.
    Initiated,
    /// U3 and N3: the network has sent CALL PROCEEDING.
    Proceeding,
    /// U4 and N4: the network has sent ALERTING.
    Delivered,
    /// U6 and N6: the network has sent SETUP.
    Present,
    /// U7 and N7: the phone has sent ALERTING.
    Received,
    /// U8 and N8: the phone has sent CONNECT.
    ConnectRequest,
    /// U9 and N9: the phone has sent CALL CONFIRMED.
    Confirmed,
    /// U10 and N10.
    Active,
    /// U11: the phone has sent DISCONNECT.
    DisconnectRequest,
    /// U12 and N12: the network has sent DISCONNECT.
    DisconnectIndication,
    /// U19 and N19: RELEASE is sent.
    ReleaseRequest,
    /// N28: the network has sent CONNECT.
    ConnectIndication,
}

impl CcState {
    const CODES: [(u8, Self); 14] = [
        (0, Self::Null),
        (2, Self::ConnectionPending),
        (1, Self::Initiated),
        (3, Self::Proceeding),
        (4, Self::Delivered),
        (6, Self::Present),
        (7, Self::Received),
        (8, Self::ConnectRequest),
        (9, Self::Confirmed),
        (10, Self::Active),
        (11, Self::DisconnectRequest),
        (12, Self::DisconnectIndication),
        (19, Self::ReleaseRequest),
        (28, Self::ConnectIndication),
    ];
}

/// A state that is not known is taken as active, as one of another coding standard must be.
impl Format<CcState> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<CcState> {
        let code: u8 = r.get(Padded(2, Bits(6)))?;
        Ok(CcState::CODES.iter().find(|entry| entry.0 == code).map_or(CcState::Active, |entry| entry.1))
    }

    fn write(&self, state: &CcState, w: &mut Writer) -> Encoded {
        w.bits(2, 0b11u8)?;
        w.put(l3_rr::message::wire::Codes(6, &CcState::CODES), state)
    }
}

/// Whether a telephone's keypad has this key (10.5.4.17).
pub fn is_dtmf_key(key: char) -> bool {
    matches!(key, '0'..='9' | 'A'..='D' | '*' | '#')
}
