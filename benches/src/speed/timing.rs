//! Thread CPU time, as the best of several rounds.

use std::hint::black_box;

/// A round lasts at least this many seconds, so that reading the clock costs next to nothing.
const SHORTEST_ROUND: f64 = 1e-3;

/// Seconds of CPU time that this thread has used.
pub fn thread_seconds() -> f64 {
    hw_profiles::radio::thread_time().as_secs_f64()
}

/// Times work on this thread.
pub struct Timer {
    /// How often each measurement is repeated.
    pub rounds: u32,
}

impl Timer {
    /// Seconds for one call of `work`, in the best round.
    pub fn seconds<T>(&self, mut work: impl FnMut() -> T) -> f64 {
        let mut round = |calls: u32| {
            let start = thread_seconds();
            for _ in 0..calls {
                black_box(work());
            }
            thread_seconds() - start
        };
        let mut calls = 1;
        while round(calls) < SHORTEST_ROUND && calls < 1 << 24 {
            calls *= 2;
        }
        (0..self.rounds).map(|_| round(calls)).fold(f64::INFINITY, f64::min) / f64::from(calls)
    }
}
