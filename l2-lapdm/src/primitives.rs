//! What passes between layer 3 and the data link (TS 44.006 4).

use gsm_types::{Link, Sapi};

/// An end of the air interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    /// The cell.
    Network,
    /// The mobile station.
    Phone,
}

impl Side {
    pub(crate) const fn peer(self) -> Self {
        match self {
            Self::Network => Self::Phone,
            Self::Phone => Self::Network,
        }
    }
}

/// How a link is released (TS 44.006 5.4.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReleaseMode {
    /// With DISC. [`Indication::Released`] follows.
    Normal,
    /// At once, with no frame and no indication.
    Local,
}

/// Names a message to [`Lapdm::has_gone_out`](crate::Lapdm::has_gone_out).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MessageId(pub(crate) u64);

/// What the data link tells layer 3.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Indication {
    /// The link is up, at either end's request. If it was up already, unacknowledged messages are gone.
    Established {
        /// Which link.
        sapi: Sapi,
        /// At the network, the message that the phone put in its SABM.
        payload: Option<Vec<u8>>,
    },
    /// A whole message of the acknowledged mode.
    Data {
        /// Which link.
        sapi: Sapi,
        /// The message.
        message: Vec<u8>,
    },
    /// The message of a UI frame.
    UnitData {
        /// Where it came.
        link: Link,
        /// As [`Content::UnitData`](crate::Content::UnitData).
        message: Vec<u8>,
    },
    /// A message with the short header.
    ShortHeader {
        /// Where it came.
        link: Link,
        /// As [`Content::ShortHeader`](crate::Content::ShortHeader).
        message: Vec<u8>,
    },
    /// The link is down: released by either end, refused, lost to another phone, or failed.
    Released {
        /// Which link.
        sapi: Sapi,
    },
    /// MDL-ERROR. If the cause [is fatal](ErrorCause::is_fatal), [`Self::Released`] follows.
    Error {
        /// Which link.
        sapi: Sapi,
        /// What went wrong.
        cause: ErrorCause,
    },
}

/// A fault of the peer or the radio path (TS 44.006 4.1.3.5 and annex G).
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorCause {
    /// The peer did not answer.
    #[error("timer T200 expired N200 + 1 times")]
    T200Expired,
    /// The peer acknowledged a frame that was never sent.
    #[error("N(R) sequence error")]
    SequenceError,
    /// The peer says that it has no link.
    #[error("unsolicited DM response in the multiple frame established state")]
    PeerDisconnected,
    /// A DM with the F bit answered no poll.
    #[error("unsolicited DM response")]
    UnsolicitedDm,
    /// A UA answered no SABM or DISC.
    #[error("unsolicited UA response")]
    UnsolicitedUa,
    /// An RR, RNR or REJ with the F bit answered no poll.
    #[error("unsolicited supervisory response")]
    UnsolicitedSupervisory,
    /// A SABM held a message where there is no contention to resolve.
    #[error("SABM with information not allowed in this state")]
    SabmWithInformation,
    /// The frame is for another protocol or SAPI. A [`Lapdm`](crate::Lapdm) drops these silently.
    #[error("unallocated SAPI or link protocol discriminator")]
    UnknownAddress,
    /// An unknown control field, or a wrong C/R, EA or EL bit.
    #[error("frame not implemented")]
    FrameNotImplemented,
    /// An I frame was empty, or longer than its block.
    #[error("I frame with incorrect length")]
    IncorrectLength,
    /// An I frame that was not full had the M bit.
    #[error("I frame with incorrect use of the M bit")]
    IncorrectMoreBit,
    /// An S frame had a length or the M bit.
    #[error("S frame with incorrect parameters")]
    IncorrectSupervisory,
    /// A U frame had a wrong length or the M bit.
    #[error("U frame with incorrect parameters")]
    IncorrectUnnumbered,
    /// Segments added up to more than the longest message. That message is dropped.
    #[error("message longer than 251 octets")]
    MessageTooLong,
}

impl ErrorCause {
    /// Whether it ends the link.
    pub const fn is_fatal(self) -> bool {
        matches!(self, Self::T200Expired | Self::SequenceError | Self::PeerDisconnected)
    }
}

/// Why a request was not taken. Nothing has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refused {
    /// The message is empty or too long.
    #[error("a message of {length} octets cannot be sent: it must have 1 to {limit}")]
    Length {
        /// Octets given.
        length: usize,
        /// The most that fit.
        limit: usize,
    },
    /// [`MAX_QUEUED_MESSAGES`](crate::MAX_QUEUED_MESSAGES) are waiting already.
    #[error("too many messages are waiting to be sent")]
    QueueFull,
    /// The link is down, or being released.
    #[error("the link is not established")]
    NotEstablished,
    /// Only a phone resolves contention, and only on SAPI 0.
    #[error("only a phone's SABM on SAPI 0 may hold a message")]
    PayloadNotAllowed,
    /// The first octet does not end in the two zero bits of the short header.
    #[error("the message does not begin with a short header")]
    NotShortHeader,
}

impl Refused {
    pub(crate) const fn unless_fits(message: &[u8], limit: usize) -> Result<(), Self> {
        let length = message.len();
        if length == 0 || length > limit { Err(Self::Length { length, limit }) } else { Ok(()) }
    }
}
