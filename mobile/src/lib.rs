//! A VGCS phone, from cell search to group transmit mode. It knows only what the air tells it.
//!
//! [`Phone`] is the protocol core, which does no I/O. [`SamplePhone`] drives it from an antenna,
//! and [`BurstPhone`] from an air that carries bursts.
#![forbid(unsafe_code)]

mod audio;
mod call;
mod cc;
mod context;
mod data;
mod front;
mod misbehaviour;
mod mm;
mod phone;
mod plan;
mod rr;
mod settings;
mod sms;
mod user;

pub use data::Data;
pub use front::{BurstPhone, SamplePhone, UplinkBurst, as_equalised};
pub use misbehaviour::Misbehaviour;
pub use phone::Phone;
pub use plan::{Downlink, Finding, FramePlan, Look, Plan, Probe, Shift, Uplink};
pub use settings::{Group, GroupKeys, Settings};
pub use user::{CallRequest, Command, Event, TimedSpeech};
