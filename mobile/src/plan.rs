//! What the core asks of its radio in one frame.

use gsm_types::{Arfcn, Bsic, FrameNumber, Timeslot, TimingAdvance};
use phy::layer1::{Emit, Listen, Reception};
use phy::sample::SampleTime;

/// The radio's work for one frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Plan {
    /// None: the phone has no power.
    Off,
    /// Measure these carriers, at most one for each timeslot, and tell [`Phone::measured`](crate::Phone::measured).
    Measure(Vec<Arfcn>),
    /// Look for a cell's FCCH and SCH on this carrier, and tell [`Phone::synchronise`](crate::Phone::synchronise).
    Search(Arfcn),
    /// Follow the cell that was found, and tell [`Phone::receive`](crate::Phone::receive).
    Frame(FramePlan),
}

/// One frame of a phone that is in step with a cell.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FramePlan {
    /// The cell's number for this frame.
    pub number: FrameNumber,
    /// What to receive.
    pub downlink: Option<Downlink>,
    /// What to send.
    pub uplink: Option<Uplink>,
    /// What to do for a neighbouring cell in the time that is left.
    pub probe: Option<Probe>,
    /// The move to another cell, whose frame `number` then is. The last frame's probe is void.
    pub shift: Option<Shift>,
}

/// A look at a beacon. Tell [`Phone::probed`](crate::Phone::probed) within two frames.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// Its carrier.
    pub arfcn: Arfcn,
    /// When, in samples from the start of the serving cell's frame.
    pub start: SampleTime,
    /// What for.
    pub look: Look,
}

/// What a [`Probe`] is for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Look {
    /// The level over part of a timeslot.
    Level,
    /// An SCH that starts within one frame's time.
    Search,
    /// One burst of a block.
    Read {
        /// That cell's number for its frame.
        frame: FrameNumber,
        /// What it should hold.
        listen: Listen,
        /// A timeslot that the phone does not use, under which the decoder can keep the block's bursts.
        store: Timeslot,
    },
}

/// What a [`Probe`] found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// The level, in dBm.
    Level(f32),
    /// An SCH.
    Cell {
        /// The cell's identity code.
        bsic: Bsic,
        /// Samples by which its clock is ahead of the serving cell's, frame numbers included.
        ahead: SampleTime,
    },
    /// No SCH.
    Nothing,
    /// The block that the burst ended.
    Block(Reception),
}

/// A change of the serving cell.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Shift {
    /// The old cell's beacon.
    pub from: Arfcn,
    /// The new cell's beacon.
    pub to: Arfcn,
    /// Samples by which this frame starts later than it would have in the old cell.
    pub start: SampleTime,
}

/// A timeslot to receive.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Downlink {
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Its number.
    pub timeslot: Timeslot,
    /// What it should hold.
    pub listen: Listen,
}

/// A timeslot to send in.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Uplink {
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Its number.
    pub timeslot: Timeslot,
    /// How early to send.
    pub timing_advance: TimingAdvance,
    /// The power at the antenna.
    pub power_dbm: f32,
    /// What to send.
    pub emit: Emit,
}
