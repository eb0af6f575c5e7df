//! TDMA time (TS 45.002 4.3.3). A frame lasts 120/26 ms.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::{Add, AddAssign, Sub};

/// The frame number on the air, which wraps after 3 h 28 min. Its order is circular, so it is not `Ord`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct FrameNumber(u32);

impl FrameNumber {
    /// Frames in a hyperframe.
    pub const MODULUS: u32 = 26 * 51 * 2048;

    /// `None` at or beyond [`Self::MODULUS`].
    pub const fn new(value: u32) -> Option<Self> {
        if value < Self::MODULUS { Some(Self(value)) } else { None }
    }

    /// `value` modulo the hyperframe.
    pub const fn wrapping(value: i64) -> Self {
        Self(value.rem_euclid(Self::MODULUS as i64) as u32)
    }

    /// The frame with these T1, T2 and T3, if each is in range (TS 45.002 3.3.2.2).
    pub const fn from_parts(t1: u32, t2: u32, t3: u32) -> Option<Self> {
        if t1 >= 2048 || t2 >= 26 || t3 >= 51 {
            return None;
        }
        Some(Self(51 * ((t3 + 26 - t2) % 26) + t3 + 51 * 26 * t1))
    }

    /// The plain number.
    pub const fn get(self) -> u32 {
        self.0
    }

    /// The superframe.
    pub const fn t1(self) -> u32 {
        self.0 / (26 * 51)
    }

    /// The place in the 26-multiframe.
    pub const fn t2(self) -> u32 {
        self.0 % 26
    }

    /// The place in the 51-multiframe.
    pub const fn t3(self) -> u32 {
        self.0 % 51
    }

    /// The frame that lies `frames` later, or earlier if negative.
    pub const fn offset(self, frames: i64) -> Self {
        Self::wrapping(self.0 as i64 + frames)
    }
}

/// The shortest signed distance, across the wrap.
impl Sub for FrameNumber {
    type Output = i32;

    fn sub(self, earlier: Self) -> i32 {
        let modulus = Self::MODULUS as i32;
        (self.0 as i32 - earlier.0 as i32 + modulus / 2).rem_euclid(modulus) - modulus / 2
    }
}

impl fmt::Display for FrameNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A length of time in frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Serialize, Deserialize)]
pub struct Frames(pub u64);

impl Frames {
    /// The fewest frames that last at least `millis`.
    pub const fn from_millis(millis: u64) -> Self {
        Self((millis * 13).div_ceil(60))
    }

    /// The fewest frames that last at least `duration`.
    pub fn from_duration(duration: std::time::Duration) -> Self {
        Self((duration.as_micros() * 13).div_ceil(60_000) as u64)
    }

    /// The length in seconds.
    pub fn seconds(self) -> f64 {
        self.0 as f64 * 0.06 / 13.0
    }
}

/// A count of frames that never wraps: the time of every protocol machine.
///
/// In a cell it equals the frame number modulo the hyperframe. A phone counts from its own start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct FrameTime(pub u64);

impl FrameTime {
    /// The frame number of a cell at this time.
    pub const fn number(self) -> FrameNumber {
        FrameNumber((self.0 % FrameNumber::MODULUS as u64) as u32)
    }
}

impl Add<Frames> for FrameTime {
    type Output = Self;

    fn add(self, later: Frames) -> Self {
        Self(self.0 + later.0)
    }
}

impl AddAssign<Frames> for FrameTime {
    fn add_assign(&mut self, later: Frames) {
        self.0 += later.0;
    }
}

/// The time since `earlier`, or none if that is still to come.
impl Sub for FrameTime {
    type Output = Frames;

    fn sub(self, earlier: Self) -> Frames {
        Frames(self.0.saturating_sub(earlier.0))
    }
}

/// A protocol timer. The default is stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Timer(Option<FrameTime>);

impl Timer {
    /// A timer that expires `length` after `now`.
    pub fn started(now: FrameTime, length: Frames) -> Self {
        Self(Some(now + length))
    }

    /// Starts or restarts it.
    pub fn start(&mut self, now: FrameTime, length: Frames) {
        *self = Self::started(now, length);
    }

    /// Stops it.
    pub fn stop(&mut self) {
        self.0 = None;
    }

    /// Whether it was started, and neither stopped nor seen to expire since.
    pub const fn is_running(self) -> bool {
        self.0.is_some()
    }

    /// True once, at the first call at or after its deadline.
    pub fn expired(&mut self, now: FrameTime) -> bool {
        self.0.take_if(|deadline| *deadline <= now).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distance_crosses_the_wrap() {
        let last = FrameNumber::wrapping(-1);
        assert_eq!(last.offset(3).get(), 2);
        assert_eq!(last.offset(3) - last, 3);
        assert_eq!(last - last.offset(3), -3);
    }

    #[test]
    fn parts_give_the_frame_back() {
        for value in (0..FrameNumber::MODULUS).step_by(997) {
            let frame = FrameNumber(value);
            assert_eq!(FrameNumber::from_parts(frame.t1(), frame.t2(), frame.t3()), Some(frame));
        }
    }

    #[test]
    fn a_timer_expires_once() {
        let mut timer = Timer::started(FrameTime(10), Frames::from_millis(120));
        assert!(!timer.expired(FrameTime(35)));
        assert!(timer.expired(FrameTime(36)));
        assert!(!timer.expired(FrameTime(37)));
    }
}
