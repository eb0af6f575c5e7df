//! One burst air for several processes on loopback.
//!
//! The [`Host`] holds the phones and the clock. A [`Guest`] holds some of the cells. It sends the
//! downlink of each frame, and the host answers each with that frame's uplink.

mod guest;
mod host;
mod wire;

pub(crate) use guest::Guest;
pub(crate) use host::{Host, News};
