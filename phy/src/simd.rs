//! The choice of vector instructions, made at run time when a stage is built.

use fearless_simd::Level;

/// Which form of its kernels a stage runs.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Kernels {
    /// The plain references, for tests and benchmarks.
    Plain,
    /// Vector instructions.
    Vector(Level),
}

impl Kernels {
    /// The best that this processor has.
    pub fn detect() -> Self {
        Self::Vector(Level::new())
    }
}

/// Asks the processor to bring a value into its cache, without waiting for that. It does nothing on some processors.
#[doc(hidden)]
#[inline]
pub fn prefetch<T: ?Sized>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(value) + std::ptr::from_ref(value).addr() % 64).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        #[expect(unsafe_code, reason = "stable Rust has no safe prefetch")]
        // SAFETY: every x86-64 has SSE, and a prefetch cannot fault.
        unsafe {
            _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast::<i8>().wrapping_add(offset));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// What the tests of private kernels share.
#[cfg(test)]
pub(crate) mod tests {
    use super::{Kernels, Level};
    use proptest::test_runner::{Config, RngSeed};

    /// Every level that this processor has.
    pub fn levels() -> Vec<Kernels> {
        let best = Level::new();
        let mut levels = vec![Level::baseline(), best];
        #[cfg(target_arch = "x86_64")]
        levels
            .extend([best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)].iter().flatten());
        levels.into_iter().map(Kernels::Vector).collect()
    }

    /// A property test of so many cases, the same in each run.
    pub fn cases(cases: u32) -> Config {
        Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
    }
}
