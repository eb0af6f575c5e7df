//! The seam between layer 1 and the layers above.

use crate::modem::Measurement;
use crate::schedule::Position;
use gsm_types::{Bsic, Channel, ChannelMode, Cipher, FrameNumber, Link, MacBlock, SpeechFrame, Tsc};

/// What a block carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Payload {
    /// Signalling. On a traffic channel's main link this is the FACCH.
    Block(MacBlock),
    /// Speech.
    Speech(SpeechFrame),
}

/// What one timeslot sends in one frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Emit {
    /// No burst.
    #[default]
    Nothing,
    /// A dummy burst.
    Dummy,
    /// A frequency correction burst.
    FrequencyCorrection,
    /// A synchronisation burst.
    Synchronisation(Bsic),
    /// An access burst.
    Access {
        /// Its eight bits.
        value: u8,
        /// The BSIC, or a group channel's uplink identity code.
        colour: Bsic,
    },
    /// The next burst of a logical channel. There is none if no block that was begun covers it.
    Normal {
        /// Its place.
        position: Position,
        /// Its training sequence.
        tsc: Tsc,
        /// The cipher, if any.
        cipher: Option<Cipher>,
        /// The block that begins with this burst, if one does.
        payload: Option<Payload>,
    },
}

/// What one timeslot listens for in one frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Listen {
    /// Nothing.
    #[default]
    Nothing,
    /// A synchronisation burst.
    Synchronisation,
    /// An access burst, up to 63 symbols late.
    Access {
        /// The RACH, or a traffic channel.
        channel: Channel,
        /// The BSIC, or a group channel's uplink identity code.
        colour: Bsic,
    },
    /// The next burst of a logical channel.
    Normal {
        /// Its place.
        position: Position,
        /// Its training sequence.
        tsc: Tsc,
        /// The cipher, if any.
        cipher: Option<Cipher>,
        /// Whether a traffic channel may carry speech, and in which codec.
        mode: ChannelMode,
        /// If set, an access burst of this colour may come in its place, or on top of it.
        access: Option<Bsic>,
    },
}

/// What was received.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// A signalling block that passed its check.
    Block(MacBlock),
    /// A speech frame that passed its check.
    Speech(SpeechFrame),
    /// An access burst's eight bits.
    Access(u8),
    /// The SCH.
    Synchronisation {
        /// The cell's identity code.
        bsic: Bsic,
        /// The frame number that the burst gave.
        frame: FrameNumber,
    },
    /// A block or an SCH was listened for to its end, and was absent or failed its check.
    Lost,
}

/// How well a block arrived.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Quality {
    /// The mean over its bursts.
    pub measurement: Measurement,
    /// The share of its coded bits that were wrong. One half if it was lost.
    pub bit_error_rate: f32,
}

/// A block, given in the frame of its last burst.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reception {
    /// The frame of its first burst.
    pub first: FrameNumber,
    /// Its channel.
    pub channel: Channel,
    /// Its link.
    pub link: Link,
    /// What it held.
    pub content: Content,
    /// How well it arrived.
    pub quality: Quality,
}
