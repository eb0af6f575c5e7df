//! From a cell's frames, of which some may be missing, to its blocks, of which none is.

use super::site::LAGGING;
use super::{Fault, Shared};
use crate::config::Cell;
use crate::console::Tap;
use crate::graph::{Heard, Plans, SPAN, UplinkSamples, frame_time, heard_ring, windows};
use gsm_types::{Direction, FrameTime, Frames};
use phy::flow::{Block, Graph, Input, Output, Stop, WhenFull};
use phy::layer1::{Effort, Receiver, Reception};
use phy::sample::Sample;
use phy::simd::Kernels;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// A frame of each carrier on the first antenna, and then on the second.
pub(super) type Frame = UplinkSamples;

/// Frames that may wait for the receiver: 0.3 s.
const WAITING_FRAMES: usize = 64;
/// A receiver that is this far behind is short of processor time.
const BEHIND: Frames = Frames(2);
/// How long it then goes without its extra passes.
const HURRY: Frames = Frames(26);

/// The writer never waits for it: a frame that finds it full is counted and dropped.
pub(super) fn ring(graph: &mut Graph<'_>, cell: &Cell, antennas: usize) -> (Output<Frame>, Input<Frame>) {
    let blank = || vec![[Sample::ZERO; SPAN]; antennas * cell.arfcns().len()];
    graph.ring(&format!("{} uplink", cell.name), WAITING_FRAMES, WhenFull::Wait, blank)
}

pub(super) struct Receive {
    shared: Arc<Shared>,
    frames: Input<Frame>,
    plans: Input<Plans>,
    heard: Output<Heard>,
    receivers: Vec<Receiver>,
    silence: Frame,
    hurry_until: FrameTime,
    tap: Tap,
}

impl Receive {
    pub(super) fn new(
        graph: &mut Graph<'_>,
        cell: &Cell,
        frames: Input<Frame>,
        plans: Input<Plans>,
        shared: Arc<Shared>,
        tap: Tap,
    ) -> (Self, Input<Heard>) {
        let ((heard, next), carriers) = (heard_ring(graph, cell), cell.arfcns().len());
        let receivers = (0..carriers).map(|_| Receiver::new(Direction::Uplink, Kernels::detect())).collect();
        let silence = vec![[Sample::ZERO; SPAN]; carriers];
        (
            Self { shared, frames, plans, heard, receivers, silence, hurry_until: FrameTime::default(), tap },
            next,
        )
    }
}

impl Block for Receive {
    fn work(&mut self) -> Result<(), Stop> {
        let (plans, mut heard) = (self.plans.read()?, self.heard.write()?);
        let (time, others) = (frame_time(plans.time()), self.shared.site.next());
        let newest = FrameTime(self.shared.newest.load(Relaxed));
        let frame = match self.frames.read() {
            Ok(frame) if frame.time() < plans.time() => {
                frame.consume();
                self.shared.counters.count(Fault::DroppedFrame, 1);
                return Ok(());
            }
            Ok(frame) => Some(frame).filter(|frame| frame.time() == plans.time()),
            // Every cell's receiver is on this thread, so another radio's frame wakes this one too.
            Err(Stop::Empty(_)) if others > time && others > newest + LAGGING => None,
            Err(stop) => return Err(stop),
        };
        if newest >= time + BEHIND {
            self.hurry_until = time + HURRY;
        }
        let hurried = time < self.hurry_until;
        self.shared.counters.count(Fault::HurriedFrame, u64::from(hurried && frame.is_some()));

        // A missing frame is received as silence, so that the links count its blocks as lost.
        let (first, second) = frame.as_deref().unwrap_or(&self.silence).split_at(self.receivers.len());
        heard.clear();
        for (transceiver, (receiver, plan)) in self.receivers.iter_mut().zip(plans.iter()).enumerate() {
            let number = time.number();
            let sink = |mut reception: Reception| {
                reception.quality.measurement.level_db += self.shared.level_offset_db;
                heard.push((transceiver, reception));
            };
            receiver.set_effort(if hurried { Effort::Least } else { Effort::Full });
            if second.is_empty() {
                receiver.receive(number, &plan.listen, windows(plan, first), sink);
            } else {
                receiver.receive_diverse(
                    number,
                    &plan.listen,
                    [windows(plan, first), windows(plan, second)],
                    sink,
                );
            }
        }
        heard.send(plans.time());
        self.tap.show(plans.time(), first, &mut self.receivers);
        plans.consume();
        if let Some(frame) = frame {
            frame.consume();
        }
        Ok(())
    }
}
