//! Logical channels (TS 45.002 3, TS 44.018 10.5.2.5, TS 48.058 9.3.1).

use crate::{AmrMode, Arfcn, Codec, Timeslot, Tsc};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Which way a signal goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From the cell to a phone.
    Downlink,
    /// From a phone to the cell.
    Uplink,
}

/// The type of a logical channel, with its sub-channel where it has several.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum ChannelKind {
    /// Frequency correction.
    Fcch,
    /// Synchronisation.
    Sch,
    /// System information.
    Bcch,
    /// The downlink CCCH: PCH, AGCH and NCH.
    Ccch,
    /// Random access.
    Rach,
    /// One of four SDCCHs that share timeslot 0 with the CCCH.
    Sdcch4(u8),
    /// One of eight SDCCHs.
    Sdcch8(u8),
    /// A full-rate traffic channel.
    TchF,
    /// One of two half-rate traffic channels.
    TchH(u8),
}

/// A logical channel of one carrier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Channel {
    /// Its timeslot.
    pub timeslot: Timeslot,
    /// Its type and sub-channel.
    pub kind: ChannelKind,
}

impl Channel {
    /// The dedicated channel that this "channel type and TDMA offset, TN" octet names.
    pub const fn from_octet(octet: u8) -> Option<Self> {
        let kind = match octet >> 3 {
            1 => ChannelKind::TchF,
            code @ 2..=3 => ChannelKind::TchH(code - 2),
            code @ 4..=7 => ChannelKind::Sdcch4(code - 4),
            code @ 8..=15 => ChannelKind::Sdcch8(code - 8),
            _ => return None,
        };
        Some(Self { timeslot: Timeslot::masked(octet), kind })
    }

    /// The reverse of [`Self::from_octet`]. Common channels get their A-bis channel numbers.
    pub const fn octet(self) -> u8 {
        let code = match self.kind {
            ChannelKind::TchF => 1,
            ChannelKind::TchH(sub) => 2 + (sub & 1),
            ChannelKind::Sdcch4(sub) => 4 + (sub & 3),
            ChannelKind::Sdcch8(sub) => 8 + (sub & 7),
            ChannelKind::Fcch | ChannelKind::Sch | ChannelKind::Bcch => 16,
            ChannelKind::Rach => 17,
            ChannelKind::Ccch => 18,
        };
        code << 3 | self.timeslot.get()
    }

    /// Whether it can carry speech.
    pub const fn is_traffic(self) -> bool {
        matches!(self.kind, ChannelKind::TchF | ChannelKind::TchH(_))
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            ChannelKind::Fcch => write!(f, "FCCH"),
            ChannelKind::Sch => write!(f, "SCH"),
            ChannelKind::Bcch => write!(f, "BCCH"),
            ChannelKind::Ccch => write!(f, "CCCH"),
            ChannelKind::Rach => write!(f, "RACH"),
            ChannelKind::Sdcch4(sub) => write!(f, "SDCCH/4 {sub}"),
            ChannelKind::Sdcch8(sub) => write!(f, "SDCCH/8 {sub}"),
            ChannelKind::TchF => write!(f, "TCH/F"),
            ChannelKind::TchH(sub) => write!(f, "TCH/H {sub}"),
        }?;
        write!(f, " on timeslot {}", self.timeslot)
    }
}

/// The two halves of a dedicated channel. A common channel has only the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Link {
    /// The SDCCH, or the TCH with its FACCH.
    Main,
    /// The SACCH.
    Sacch,
}

/// A LAPDm service access point (TS 44.006 3.3.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Sapi {
    /// SAPI 0: RR, MM and call control.
    Signalling,
    /// SAPI 3: short messages.
    Sms,
}

/// What a traffic channel carries (TS 44.018 10.5.2.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ChannelMode {
    /// FACCH alone.
    Signalling,
    /// Speech version 1: GSM full rate on a TCH/F, half rate on a TCH/H.
    SpeechV1,
    /// Speech version 2: EFR, on a TCH/F.
    SpeechV2,
    /// Speech version 3: AMR, with one mode in its active set. On the air that is an element of its own.
    SpeechV3(AmrMode),
}

impl ChannelMode {
    /// The mode of a channel that carries `codec`.
    pub const fn of(codec: Codec) -> Self {
        match codec {
            Codec::FullRate | Codec::HalfRate => Self::SpeechV1,
            Codec::EnhancedFullRate => Self::SpeechV2,
            Codec::Amr(mode) | Codec::AmrHalfRate(mode) => Self::SpeechV3(mode),
        }
    }

    /// The codec of a channel of this kind, if it can carry speech in this mode.
    pub fn codec(self, kind: ChannelKind) -> Option<Codec> {
        let codec = match (self, kind) {
            (Self::SpeechV1, ChannelKind::TchF) => Codec::FullRate,
            (Self::SpeechV1, ChannelKind::TchH(_)) => Codec::HalfRate,
            (Self::SpeechV2, ChannelKind::TchF) => Codec::EnhancedFullRate,
            (Self::SpeechV3(mode), ChannelKind::TchF) => Codec::Amr(mode),
            (Self::SpeechV3(mode), ChannelKind::TchH(_)) => Codec::AmrHalfRate(mode),
            _ => return None,
        };
        codec.exists().then_some(codec)
    }
}

/// Where in the band a channel lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Frequency {
    /// On one carrier.
    Fixed(Arfcn),
    /// Hopping over the carriers of a [`MobileAllocation`] (TS 45.002 6.2).
    Hopping {
        /// Mobile allocation index offset, 0 to 63.
        maio: u8,
        /// Hopping sequence number, 0 to 63.
        hsn: u8,
    },
}

/// The carriers that a channel hops over (TS 44.018 10.5.2.21).
///
/// Bit `n` stands for entry `n` of the cell allocation, which is in rising order with ARFCN 0 last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub struct MobileAllocation(pub u64);

/// All that a phone needs to tune to a dedicated or group channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ChannelDescription {
    /// Its type and timeslot.
    pub channel: Channel,
    /// Its training sequence.
    pub tsc: Tsc,
    /// Its carrier or hopping sequence.
    pub frequency: Frequency,
    /// Empty unless it hops. On the air this is an element of its own.
    pub allocation: MobileAllocation,
    /// Its mode when it carries speech. It is version 1 unless the message names another: in a group
    /// channel's description, or as the channel mode beside it.
    pub speech: ChannelMode,
}
