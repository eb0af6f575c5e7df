//! Radio resource management (TS 44.018): its messages, and the network's side of it.
//!
//! A cell is a [`Bts`] and a [`Bsc`], joined by the messages of [`abis`]. The controller speaks to
//! call control through [`a_interface`]. Neither machine does I/O or reads a clock.
#![forbid(unsafe_code)]

pub mod a_interface;
pub mod abis;
mod bsc;
mod bts;
mod group_ciphering;
pub mod message;
mod options;
mod settings;

pub use bsc::{Bsc, BscOutput, ChannelStatus};
pub use bts::{Bts, FramePlan};
pub use group_ciphering::GroupCiphering;
pub use options::GroupOptions;
pub use settings::{CellSettings, ChannelId, Neighbour, SettingsError};
