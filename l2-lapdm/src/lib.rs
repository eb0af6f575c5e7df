//! LAPDm, the data link layer of the air interface (TS 44.006), for both ends and without I/O.
//!
//! A [`Lapdm`] serves one dedicated channel. Layer 3 makes requests and polls for [`Indication`]s.
//! Layer 1 hands in each block that it receives, and pulls each block when it is due.
//! Listeners on a group channel have no link, and use [`parse`] and the `_block` functions.
//!
//! ```
//! use gsm_types::{ChannelKind, FrameTime, Link, Sapi};
//! use l2_lapdm::{Indication, Lapdm, Side};
//!
//! let mut phone = Lapdm::new(Side::Phone, ChannelKind::Sdcch8(0));
//! let mut network = Lapdm::new(Side::Network, ChannelKind::Sdcch8(0));
//! phone.establish(Sapi::Signalling, Some(b"hello"))?;
//! let sabm = phone.pull(FrameTime(15), Link::Main).expect("a SABM is due");
//! network.receive(FrameTime(19), Link::Main, &sabm);
//! let payload = Some(b"hello".to_vec());
//! assert_eq!(network.poll(), Some(Indication::Established { sapi: Sapi::Signalling, payload }));
//! # Ok::<(), l2_lapdm::Refused>(())
//! ```
#![forbid(unsafe_code)]

mod channel;
mod data_link;
mod frame;
mod linkless;
mod observer;
mod parameters;
mod primitives;
mod transfer;

pub use channel::Lapdm;
pub use linkless::{Content, fill_block, is_repeat, parse, short_header_block, unit_data_block};
pub use observer::{Observed, Observer};
pub use parameters::{MAX_MESSAGE_LENGTH, MAX_QUEUED_MESSAGES};
pub use primitives::{ErrorCause, Indication, MessageId, Refused, ReleaseMode, Side};
