//! The railcell program: wiring, files and commands.
#![forbid(unsafe_code)]

pub mod check;
pub mod command;
pub mod config;
mod console;
pub mod decode;
mod error;
mod exam;
mod funnel;
mod graph;
pub mod gsmtap;
mod hosted;
pub mod ladder;
mod meddler;
mod network;
pub mod outside;
mod peers;
pub mod provision;
pub mod radio;
mod record;
pub mod sim;
mod store;
mod text;
pub mod transceiver;
mod transcoder;
pub mod trx;
pub mod wav;

pub use error::{Error, Result};
pub use funnel::Funnel;
pub use network::Network;
pub use record::Record;
pub use store::StoreUse;
