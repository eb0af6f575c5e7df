//! The blocks of a cell's flow graph, and the buffers between them.
//!
//! ```text
//! uplink -> receive -> stack -> encode -> modulate -> downlink
//!              ^---------'  (what to listen for)
//! ```
//!
//! Each buffer holds one TDMA frame of one cell, and carries the time of that frame's first sample.

mod lead;
mod receive;
mod stack;
#[cfg(test)]
mod tests;
mod transmit;

pub(crate) use lead::{LEAD, Lead, MOST_LEAD, MOST_RADIOS};
pub(crate) use receive::{Heard, Receive, SPAN, UplinkBursts, UplinkSamples, heard_ring, window, windows};
pub(crate) use stack::{Control, Stack};
pub(crate) use transmit::{DownlinkBursts, DownlinkSamples, Encoders, Modulators, encode, modulate};

use crate::record::Record;
use gsm_types::FrameTime;
use l3_rr::FramePlan;
use phy::flow::{Graph, Input, Output, WhenFull};
use phy::sample::{FRAME_SAMPLES, SampleTime};

/// Buffers in a ring: the frames that are on their way round the loop, and one to fill.
const RING_FRAMES: usize = LEAD as usize + 2;

/// A cell's plans for one frame, by transceiver.
pub(crate) type Plans = Vec<FramePlan>;

/// What one block has to report of one frame.
pub(crate) type Records = Vec<Record>;

/// A ring that loses nothing, so that the graph's output does not depend on how it is run.
pub(crate) fn ring<T>(
    graph: &mut Graph<'_>,
    cell: &str,
    name: &str,
    blank: impl FnMut() -> T,
) -> (Output<T>, Input<T>) {
    graph.ring(&format!("{cell} {name}"), RING_FRAMES, WhenFull::Wait, blank)
}

pub(crate) fn sample_time(frame: FrameTime) -> SampleTime {
    frame.0 as SampleTime * FRAME_SAMPLES as SampleTime
}

pub(crate) fn frame_time(time: SampleTime) -> FrameTime {
    FrameTime(time as u64 / FRAME_SAMPLES as u64)
}
