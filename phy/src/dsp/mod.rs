//! Between a radio's samples and ours: a shift in frequency and a change of rate.

mod channeliser;
mod kaiser;
mod mixer;
mod moments;
mod resampler;
mod spectrum;

pub use channeliser::{CarrierPlan, Channeliser, Combiner, PlanError};
pub use mixer::Mixer;
pub use moments::moments;
pub use resampler::{DesignError, Passband, Resampler};
pub use spectrum::Spectrum;
