//! How well a codeword fits the soft bits, and whether chance could explain it.
//!
//! Noise and a wrong key both give soft bits whose signs are coin tosses, whatever their sizes. Read a
//! soft bit `x` as the log-likelihood ratio `s·x`. A codeword is then likelier than coin tosses by the
//! product of `2 / (1 + exp(∓s·x))` over its bits, and the logarithm of that to base 2, at the best scale
//! `s`, is its *evidence*. By Chernoff's bound, tosses give evidence `e` or more for a given codeword with
//! probability at most 2⁻ᵉ, and so for any of 2ᵏ codewords with probability at most 2ᵏ⁻ᵉ.

use super::{BlockDecoder, Decoded};
use crate::modem::SoftBit;
use std::f32::consts::LOG2_E;
use std::sync::LazyLock;

const SCALES: usize = 16;
/// Table entries count in this fraction of a bit, so that the sum over a block fits 16 bits.
const UNIT: f32 = 128.0;

/// The scales that are tried, and what a right bit of each size is worth at each.
pub(super) struct Scales {
    scales: [f32; SCALES],
    worth: [[u16; SCALES]; 129],
}

/// It is made with the first decoder.
pub(super) static SHARED: LazyLock<Scales> = LazyLock::new(Scales::new);

impl Scales {
    fn new() -> Self {
        let scales: [f32; SCALES] = std::array::from_fn(|n| 0.012 * 1.45f32.powi(n as i32));
        let worth = |ratio: f32| (UNIT * (2.0 / (1.0 + (-ratio).exp())).log2()).round() as u16;
        Self { scales, worth: std::array::from_fn(|size| scales.map(|scale| worth(scale * size as f32))) }
    }
}

/// The size of `soft` if it contradicts `bit`, or else 0.
pub(super) fn contradiction(soft: SoftBit, bit: u8) -> u8 {
    if u8::from(soft < 0) == bit { 0 } else { soft.unsigned_abs() }
}

impl BlockDecoder {
    /// The evidence for `coded`, in bits. It takes up to 456 of them.
    pub(crate) fn evidence(&self, soft: &[SoftBit], coded: &[u8]) -> f32 {
        let mut sums = [0u16; SCALES];
        for soft in soft {
            let worth = &self.scales.worth[usize::from(soft.unsigned_abs())];
            sums = std::array::from_fn(|n| sums[n] + worth[n]);
        }
        let against: u16 = soft
            .iter()
            .zip(coded)
            .fold(0, |sum, (&soft, &bit)| sum.wrapping_add(contradiction(soft, bit).into()));
        let at_scale =
            |(&sum, scale): (&u16, f32)| f32::from(sum) / UNIT - scale * LOG2_E * f32::from(against);
        sums.iter().zip(self.scales.scales).map(at_scale).fold(0.0, f32::max)
    }
}

/// A count of the bits of a codeword that arrived, and of those that arrived wrong.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub(super) arrived: u16,
    pub(super) wrong: u16,
}

impl Tally {
    /// For what was sent as `coded` and received as `soft`.
    pub(super) fn new(soft: &[SoftBit], coded: &[u8]) -> Self {
        let (mut arrived, mut wrong) = (0u16, 0u16);
        for (&soft, &bit) in soft.iter().zip(coded) {
            arrived = arrived.wrapping_add((soft != 0).into());
            wrong = wrong.wrapping_add((contradiction(soft, bit) != 0).into());
        }
        Self { arrived, wrong }
    }

    /// `value` with this error rate.
    pub(super) fn decoded<T>(self, value: T) -> Decoded<T> {
        Decoded { value, bit_error_rate: f32::from(self.wrong) / f32::from(self.arrived.max(1)) }
    }
}

impl<T> Decoded<T> {
    /// `value`, which was sent as `coded` and received as `soft`.
    pub(super) fn new(value: T, soft: &[SoftBit], coded: &[u8]) -> Self {
        Tally::new(soft, coded).decoded(value)
    }
}
