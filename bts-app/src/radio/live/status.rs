//! What has gone wrong with a running radio, and how much time it has to spare.

use phy::sample::{SAMPLE_RATE, SampleTime};
use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// Margins are counted in steps of a tenth of a millisecond, up to 40 ms.
const BIN_SECONDS: f64 = 1e-4;
const BINS: usize = 400;

/// Something that a running cell recovers from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Received samples were lost.
    Gap,
    /// A received frame was dropped, for the receiver was far behind.
    DroppedFrame,
    /// A frame was received without the extra passes.
    HurriedFrame,
    /// The transmitter was late or starved, and its burst began again.
    LateTransmit,
    /// A downlink frame was not sent because of that.
    UnsentFrame,
    /// The protocols were late, so a frame went out with the beacon's bursts alone.
    FilledFrame,
    /// The stamps went back, or leapt.
    StampJump,
    /// The radio failed or fell silent.
    Outage,
    /// The radio's clock fell behind another radio's, so it was started again.
    Drift,
}

impl Fault {
    /// Every kind.
    pub const ALL: [Self; 9] = [
        Self::Gap,
        Self::DroppedFrame,
        Self::HurriedFrame,
        Self::LateTransmit,
        Self::UnsentFrame,
        Self::FilledFrame,
        Self::StampJump,
        Self::Outage,
        Self::Drift,
    ];

    /// What a count of them is called.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gap => "receive gaps",
            Self::DroppedFrame => "dropped frames",
            Self::HurriedFrame => "hurried frames",
            Self::LateTransmit => "late transmits",
            Self::UnsentFrame => "unsent frames",
            Self::FilledFrame => "filled frames",
            Self::StampJump => "stamp jumps",
            Self::Outage => "outages",
            Self::Drift => "drifts",
        }
    }
}

pub(super) struct Counters {
    faults: [AtomicU64; Fault::ALL.len()],
    margins: [AtomicU64; BINS],
    pub samples: AtomicU64,
    pub lost_samples: AtomicU64,
    pub lead: AtomicU64,
    pub clock_checks: AtomicU64,
    pub priority_refused: AtomicBool,
}

impl Counters {
    pub(super) fn new() -> Self {
        Self {
            faults: Default::default(),
            margins: [const { AtomicU64::new(0) }; BINS],
            samples: AtomicU64::new(0),
            lost_samples: AtomicU64::new(0),
            lead: AtomicU64::new(0),
            clock_checks: AtomicU64::new(0),
            priority_refused: AtomicBool::new(false),
        }
    }

    pub(super) fn count(&self, fault: Fault, times: u64) {
        self.faults[fault as usize].fetch_add(times, Relaxed);
    }

    pub(super) fn margin(&self, samples: SampleTime) {
        let bin = (samples as f64 / SAMPLE_RATE / BIN_SECONDS) as usize;
        self.margins[bin.min(BINS - 1)].fetch_add(1, Relaxed);
    }

    pub(super) fn status(&self, absence: Option<String>) -> Status {
        Status {
            faults: self.faults.each_ref().map(|count| count.load(Relaxed)),
            margins: Margins(self.margins.iter().map(|count| count.load(Relaxed)).collect()),
            samples: self.samples.load(Relaxed),
            lost_samples: self.lost_samples.load(Relaxed),
            lead: self.lead.load(Relaxed),
            clock_checks: self.clock_checks.load(Relaxed),
            priority_refused: self.priority_refused.load(Relaxed),
            absence,
        }
    }
}

/// How long before its time each frame was handed to the driver. A late one counts as 0.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Margins(Vec<u64>);

impl Margins {
    /// The frames that were handed over.
    pub fn frames(&self) -> u64 {
        self.0.iter().sum()
    }

    /// The margin in milliseconds that this `share` of them did not exceed. 0 gives the least.
    pub fn millis(&self, share: f64) -> f64 {
        let (wanted, mut seen) = ((share * self.frames() as f64).max(1.0), 0);
        let reaches = |count: &u64| {
            seen += count;
            seen as f64 >= wanted
        };
        self.0.iter().position(reaches).unwrap_or(0) as f64 * BIN_SECONDS * 1e3
    }
}

/// A running radio's figures since its start.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Status {
    faults: [u64; Fault::ALL.len()],
    /// The transmit margins.
    pub margins: Margins,
    /// The samples that were received or lost.
    pub samples: u64,
    /// Those that were lost.
    pub lost_samples: u64,
    /// The present lead, in frames.
    pub lead: u64,
    /// How often the radio was asked for its time, because a frame seemed to be short of it.
    pub clock_checks: u64,
    /// Whether real-time priority was asked for and refused.
    pub priority_refused: bool,
    /// Why the radio is away, while it is.
    pub absence: Option<String>,
}

impl Status {
    /// The figures of two radios together.
    pub(super) fn and(mut self, other: Self) -> Self {
        let add =
            |sums: &mut [u64], more: &[u64]| sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        add(&mut self.faults, &other.faults);
        add(&mut self.margins.0, &other.margins.0);
        Self {
            samples: self.samples + other.samples,
            lost_samples: self.lost_samples + other.lost_samples,
            lead: self.lead.max(other.lead),
            clock_checks: self.clock_checks + other.clock_checks,
            priority_refused: self.priority_refused || other.priority_refused,
            absence: self.absence.or(other.absence),
            ..self
        }
    }

    /// How often this has happened.
    pub fn count(&self, fault: Fault) -> u64 {
        self.faults[fault as usize]
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, low, median] = [0.0, 0.01, 0.5].map(|share| self.margins.millis(share));
        write!(
            f,
            "lead {} frames, transmit margin {median:.1} ms (worst 1% {low:.1}, least {least:.1})",
            self.lead
        )?;
        let mut faults = Fault::ALL.into_iter().filter(|&fault| self.count(fault) > 0).peekable();
        if faults.peek().is_none() {
            return f.write_str(", no faults");
        }
        faults.try_for_each(|fault| write!(f, ", {} {}", fault.name(), self.count(fault)))
    }
}
