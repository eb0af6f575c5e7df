//! A-bis over IP: puts a [`Bts`](l3_rr::Bts) under another BSC, which sees it as an osmo-bts.
//!
//! [`ipa`], [`oml`], [`rsl`] and [`rtp`] are the formats. A [`Site`] translates between them and the seam of
//! [`l3_rr::abis`], with no I/O and no clock. [`Sockets`] does its I/O on a thread that nobody waits for.
//!
//! It is a part of the `railcell` program, and its Rust API may change.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod cell;
mod elements;
mod io;
pub mod ipa;
mod link;
mod objects;
pub mod oml;
pub mod rsl;
pub mod rtp;
mod session;
mod site;
mod sockets;
#[cfg(test)]
mod tests;

pub use elements::{Elements, Malformed};
pub use io::{Event, Input, Output, Socket, Status};
pub use site::{OML_PORT, Settings, Site};
pub use sockets::Sockets;
