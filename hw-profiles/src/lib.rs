//! Radios: real, recorded and simulated.
#![deny(unsafe_code)]

pub mod air;
pub mod profile;
pub mod radio;
pub mod recording;
pub mod text;
