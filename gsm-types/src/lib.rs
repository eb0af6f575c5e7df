//! The words that every layer of railcell shares: time, frequencies, channels, identities and keys.
//!
//! Each type checks its range when it is made, so the layers above need not.
#![forbid(unsafe_code)]

mod channel;
mod group;
mod identity;
mod key;
mod payload;
mod radio;
mod serial;
mod speech;
mod time;

pub use channel::{
    Channel, ChannelDescription, ChannelKind, ChannelMode, Direction, Frequency, Link, MobileAllocation, Sapi,
};
pub use group::{CallKind, CallReference, GroupId, TalkerPriority};
pub use identity::{Cgi, Imsi, Lai, Plmn, Tmsi};
pub use key::{Algorithm, Cipher, Key};
pub use payload::{FILL_FRAME, MacBlock, PADDING};
pub use radio::{Arfcn, Band, Bsic, Timeslot, TimingAdvance, Tsc, rx_lev, rx_lev_dbm, rx_qual};
pub use speech::{AmrMode, Codec, FrameKind, SpeechFrame};
pub use time::{FrameNumber, FrameTime, Frames, Timer};

/// A value that its type cannot hold.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{what} must be {expected}")]
#[non_exhaustive]
pub struct InvalidValue {
    /// The thing that was being made, as in "an IMSI".
    pub what: &'static str,
    /// What would have been accepted.
    pub expected: &'static str,
}

impl InvalidValue {
    pub(crate) const fn new(what: &'static str, expected: &'static str) -> Self {
        Self { what, expected }
    }
}

/// Reads a string of decimal digits whose length lies in `lengths`.
pub(crate) fn digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<u64> {
    let plain = lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| text.parse().ok()).flatten()
}
