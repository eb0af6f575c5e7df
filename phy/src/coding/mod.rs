//! Channel coding (TS 45.003).
//!
//! Encoders are plain functions, and [`BlockDecoder`] undoes each of them from soft bits. A hard bit is
//! an octet that holds 0 or 1.

mod amr;
pub(crate) mod bits;
mod control;
mod convolution;
mod enhanced;
mod fit;
mod inference;
mod interleaving;
mod list;
mod parity;
mod short;
mod speech;
mod speech_class;
mod speech_order;

mod viterbi;

pub use amr::encode_onset;
pub use control::encode_block;
pub use enhanced::{Enhanced, read_enhanced};
pub use interleaving::{CodedBurst, Interleaving, SoftCodedBurst, coded_bits};
pub use short::{
    encode_access, encode_extended_access, encode_synchronisation, read_synchronisation_word,
    synchronisation_word,
};
pub use speech::{encode_speech, speech_bursts};
pub use speech_class::{SpeechClass, speech_classes};

use crate::simd::Kernels;

/// Something that passed its check.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Decoded<T> {
    /// What was sent.
    pub value: T,
    /// The share of the protected coded bits that arrived wrong, among those that arrived.
    pub bit_error_rate: f32,
}

impl<T> Decoded<T> {
    /// The same result with its value changed.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Decoded<U> {
        Decoded { value: change(self.value), bit_error_rate: self.bit_error_rate }
    }
}

/// Decodes blocks from soft bits. It remembers nothing from one block to the next.
///
/// Only the ratios between soft bits matter, so the bursts of a block must share one scale.
#[derive(Clone)]
pub struct BlockDecoder {
    kernels: Kernels,
    list_decoding: bool,
    scales: &'static fit::Scales,
}

impl BlockDecoder {
    /// A decoder with list decoding on.
    pub fn new(kernels: Kernels) -> Self {
        Self { kernels, list_decoding: true, scales: &fit::SHARED }
    }

    /// Sets whether a signalling block whose likeliest path fails the Fire code gets 15 more tries.
    ///
    /// A wrong path passes that code once in 2⁴⁰, so 16 paths let through at most one bad block in 2³⁶:
    /// one in five years on eight timeslots that carry nothing else.
    pub fn set_list_decoding(&mut self, on: bool) {
        self.list_decoding = on;
    }
}
