//! System parameters (TS 44.006 5.8).

use gsm_types::{ChannelKind, Frames, Link, Sapi};

/// The most octets in a message of the acknowledged mode (5.8.5).
pub const MAX_MESSAGE_LENGTH: usize = 251;

/// The most messages that may wait on one SAPI.
pub const MAX_QUEUED_MESSAGES: usize = 32;

/// N200 for SABM and DISC (5.8.2.1).
pub(crate) const N200_ESTABLISH_RELEASE: u8 = 5;

/// N201: the most octets of information in a frame of format B (5.8.3).
pub(crate) const fn n201(link: Link) -> usize {
    match link {
        Link::Main => 20,
        Link::Sacch => 18,
    }
}

/// What the acknowledged mode of one SAPI takes from its channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameters {
    pub link: Link,
    /// Counted from the first burst of the frame that awaits an answer.
    pub t200: Frames,
    /// Repeats in timer recovery.
    pub n200: u8,
}

impl Parameters {
    /// Each T200 outlasts the slowest prompt answer, given a cell that needs 8 frames to turn round.
    pub const fn new(kind: ChannelKind, sapi: Sapi) -> Self {
        let (link, t200, n200) = match (kind, sapi) {
            // A round trip takes up to 39 frames.
            (ChannelKind::TchF, Sapi::Signalling) => (Link::Main, 43, 34),
            (ChannelKind::TchH(_), Sapi::Signalling) => (Link::Main, 56, 29),
            // Four SACCH periods: the answer may have to let a SAPI 0 frame go first.
            (ChannelKind::TchF | ChannelKind::TchH(_), Sapi::Sms) => (Link::Sacch, 416, 5),
            // The answer comes before the sender's next block.
            (_, Sapi::Signalling) => (Link::Main, 51, 23),
            (_, Sapi::Sms) => (Link::Main, 153, 23),
        };
        Self { link, t200: Frames(t200), n200 }
    }
}
