//! The two radios that drive the core: one on samples, and one on bursts.

mod bursts;
mod samples;
mod scout;

pub use bursts::{BurstPhone, UplinkBurst, as_equalised};
pub use samples::SamplePhone;
