//! The mixer and the resampler: against a mask, in pieces, and fast against plain.

use phy::dsp::{DesignError, Mixer, Passband, Resampler, moments};
use phy::sample::{SAMPLE_RATE, SYMBOL_RATE, Sample};
use phy::simd::Kernels;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::f64::consts::TAU;
use test_support::allocations_during;

const RATES: [f64; 8] =
    [SAMPLE_RATE + 0.05, SAMPLE_RATE + 4.0, SYMBOL_RATE, 500e3, 1e6, 1_234_567.0, 4e6, 30.72e6];

fn both_ways() -> impl Iterator<Item = (f64, f64)> {
    RATES.into_iter().flat_map(|rate| [(rate, SAMPLE_RATE), (SAMPLE_RATE, rate)])
}

fn tone(hertz: f64, rate: f64, length: usize) -> Vec<Sample> {
    (0..length).map(|n| Sample::cis((TAU * (hertz / rate * n as f64).fract()) as f32)).collect()
}

fn random(length: usize) -> Vec<Sample> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(length as u64);
    (0..length).map(|_| Sample::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0))).collect()
}

fn worst_difference(a: &[Sample], b: &[Sample]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, f32::max)
}

fn resampler(from: f64, to: f64, kernels: Kernels) -> Resampler {
    Resampler::new(from, to, Passband::keeping(200e3, 70.0, from, to), kernels).unwrap()
}

fn whole(resampler: &mut Resampler, input: &[Sample]) -> Vec<Sample> {
    let mut output = Vec::new();
    resampler.process(input, &mut output);
    resampler.finish(&mut output);
    output
}

#[test]
fn the_resampler_meets_its_mask_and_keeps_time() {
    let limit = 10f32.powf(-70.0 / 20.0);
    for (from, to) in both_ways() {
        let band = Passband::keeping(200e3, 70.0, from, to);
        let mut resampler = resampler(from, to, Kernels::detect());
        let (length, edge) = ((from * 1e-3) as usize, (resampler.delay() * to) as usize + 2);
        for step in -10..=10 {
            // Against the ideal tone, ripple, images and a wrong delay all show as error.
            let hertz = band.pass * f64::from(step) / 10.0;
            let output = whole(&mut resampler, &tone(hertz, from, length));
            let middle = edge..output.len() - edge;
            let error =
                worst_difference(&output[middle.clone()], &tone(hertz, to, output.len())[middle.clone()]);
            assert!(error < 2.0 * limit, "{from} to {to}: {error} at {hertz} Hz");

            let hertz = band.stop + (from / 2.0 - band.stop) * f64::from(step + 10).powi(2) / 400.0;
            if band.stop < from / 2.0 {
                let output = whole(&mut resampler, &tone(hertz, from, length));
                let leak = output[middle].iter().map(|sample| sample.norm()).fold(0.0, f32::max);
                assert!(leak < limit, "{from} to {to}: {leak} at {hertz} Hz");
            }
        }
    }
}

#[test]
fn the_resampler_holds_back_just_its_delay() {
    for (from, to) in both_ways() {
        let mut resampler = resampler(from, to, Kernels::detect());
        let mut output = Vec::new();
        resampler.process(&random(2000), &mut output);
        assert!((output.len() as f64 - (2000.0 / from - resampler.delay()) * to).abs() < 1.001);
        resampler.finish(&mut output);
        assert!((output.len() as f64 - 2000.0 / from * to).abs() < 1.001);
    }
}

#[test]
fn splitting_the_input_changes_nothing() {
    let input = random(9000);
    for (from, to) in both_ways() {
        let mut resampler = resampler(from, to, Kernels::detect());
        let expected = whole(&mut resampler, &input);
        for size in [1, 37, 4097] {
            let mut output = Vec::with_capacity(expected.len());
            let work = || input.chunks(size).for_each(|piece| resampler.process(piece, &mut output));
            assert_eq!(allocations_during(work), 0);
            resampler.finish(&mut output);
            assert!(output == expected, "{from} to {to} in pieces of {size}");
        }
    }
}

#[test]
fn the_fast_resampler_equals_the_plain_one() {
    let input = random(3000);
    for (from, to) in both_ways() {
        let [plain, fast] = [Kernels::Plain, Kernels::detect()]
            .map(|kernels| whole(&mut resampler(from, to, kernels), &input));
        assert!(worst_difference(&plain, &fast) < 1e-5, "{from} to {to}");
    }
}

#[test]
fn equal_rates_pass_untouched() {
    let mut resampler = resampler(SAMPLE_RATE, SAMPLE_RATE, Kernels::detect());
    assert_eq!(resampler.delay(), 0.0);
    assert_eq!(whole(&mut resampler, &random(100)), random(100));
}

#[test]
fn impossible_filters_are_refused() {
    let refusal = |from, pass, stop, attenuation_db| {
        Resampler::new(from, 1e6, Passband { pass, stop, attenuation_db }, Kernels::Plain).unwrap_err()
    };
    for rate in [0.0, -1e6, 1e12, f64::NAN] {
        assert_eq!(refusal(rate, 1e5, 2e5, 60.0), DesignError::Rates);
    }
    assert_eq!(refusal(2e6, 2e5, 1e5, 60.0), DesignError::Edges);
    assert_eq!(refusal(2e6, 4e5, 7e5, 60.0), DesignError::Edges);
    assert_eq!(refusal(2e6, 1e5, 2e5, 200.0), DesignError::Attenuation);
    assert_eq!(refusal(2e6, 1e5, 1e5 + 1.0, 60.0), DesignError::TooSharp);
}

#[test]
fn the_mixer_gives_a_pure_tone_however_it_is_fed() {
    let expected = tone(-123_456.7, 1e6, 200_000);
    for size in [1, 33, 200_000] {
        let mut mixer = Mixer::new(-123_456.7, 1e6, Kernels::detect());
        let mut samples = vec![Sample::ONE; expected.len()];
        samples.chunks_mut(size).for_each(|piece| mixer.mix(piece));
        assert!(worst_difference(&samples, &expected) < 2e-6, "pieces of {size}");
    }
}

#[test]
fn the_fast_mixer_equals_the_plain_one_at_every_length() {
    for length in 0..200 {
        let [plain, fast] = [Kernels::Plain, Kernels::detect()].map(|kernels| {
            let mut samples = random(length);
            Mixer::new(31e3, SAMPLE_RATE, kernels).mix(&mut samples);
            samples
        });
        assert!(worst_difference(&plain, &fast) < 1e-6, "length {length}");
    }
}

#[test]
fn the_fast_moments_equal_the_plain_ones_at_every_length() {
    assert_eq!(moments(&[Sample::new(3.0, -4.0); 2], Kernels::Plain), (Sample::new(6.0, -8.0), 50.0));
    for length in 0..200 {
        let [plain, fast] =
            [Kernels::Plain, Kernels::detect()].map(|kernels| moments(&random(length), kernels));
        assert!((plain.0 - fast.0).norm() < 1e-4 && (plain.1 - fast.1).abs() < 1e-3, "length {length}");
    }
}
