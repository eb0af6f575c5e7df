//! The power spectrum, by Welch's method. It is for display, and not on the sample path.

use crate::sample::Sample;
use rustfft::{Fft, FftPlanner};
use std::f32::consts::PI;
use std::sync::Arc;

/// Measures power in equal bins, from minus half the sample rate upwards.
pub struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
}

impl Spectrum {
    /// With this many bins, and at least two.
    pub fn new(bins: usize) -> Self {
        let bins = bins.max(2);
        let hann = |n: usize| 2.0 / bins as f32 * (PI * n as f32 / bins as f32).sin().powi(2);
        Self { fft: FftPlanner::new().plan_fft_forward(bins), window: (0..bins).map(hann).collect() }
    }

    /// The mean power in each bin. A tone of magnitude 1 in the middle of a bin gives 1.
    /// With fewer samples than bins, all are 0.
    pub fn power(&self, samples: &[Sample]) -> Vec<f32> {
        let bins = self.window.len();
        let segments = samples.windows(bins).step_by(bins / 2);
        let share = 1.0 / segments.len() as f32;
        let mut power = vec![0.0; bins];
        for segment in segments {
            let mut tapered: Vec<_> =
                segment.iter().zip(&self.window).map(|(x, weight)| x * weight).collect();
            self.fft.process(&mut tapered);
            power.iter_mut().zip(&tapered).for_each(|(sum, bin)| *sum += share * bin.norm_sqr());
        }
        power.rotate_right(bins / 2);
        power
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_shows_in_its_bin_at_its_power() {
        let tone: Vec<_> =
            (0..500).map(|n| Sample::from_polar(2.0, -2.0 * PI * 5.0 / 64.0 * n as f32)).collect();
        let power = Spectrum::new(64).power(&tone);
        assert!((power[32 - 5] - 4.0).abs() < 0.01 && power[32 + 5] < 1e-6, "{power:?}");
    }
}
