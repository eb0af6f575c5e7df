//! The railcell program: wiring, files and commands.
//!
//! To run a network from Rust, read a [`config::Config`] and give it to [`sim::simulate`], which reports each [`Record`].
//! The hidden modules serve our own programs and tests, and may change.
#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod command;
pub mod config;
mod console;
#[doc(hidden)]
pub mod decode;
mod error;
mod exam;
mod funnel;
mod graph;
pub mod gsmtap;
mod hosted;
#[doc(hidden)]
pub mod ladder;
mod meddler;
mod network;
pub mod outside;
mod peers;
#[doc(hidden)]
pub mod provision;
#[doc(hidden)]
pub mod radio;
mod record;
pub mod sim;
mod store;
mod sync;
mod text;
pub mod transceiver;
mod transcoder;
#[doc(hidden)]
pub mod trx;
pub mod wav;

pub use error::{Error, Result};
pub use funnel::Funnel;
pub use network::Network;
pub use record::Record;
pub use store::StoreUse;
