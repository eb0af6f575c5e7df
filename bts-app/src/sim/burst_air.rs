//! The block that carries bursts between the cells and the file's phones, within one process.

use super::burst_medium::{BurstMedium, Frame};
use super::pace::Pace;
use super::wire_cell;
use crate::config::Config;
use crate::graph::{DownlinkBursts, LEAD, Records, Stack, UplinkBursts, frame_time, sample_time};
use gsm_types::{FrameTime, Frames};
use phy::flow::{Block, Graph, Input, Output, Stop};
use std::ops::Range;

pub(super) struct BurstAir {
    cells: Vec<(Output<UplinkBursts>, Input<DownlinkBursts>)>,
    medium: BurstMedium,
    pace: Pace,
    records: Output<Records>,
    /// The frames that the phones take at one go. Each needs only the downlink of the one before, so that is
    /// one more than the cells plan ahead.
    window: [Frame; LEAD as usize + 1],
    first: FrameTime,
    /// How many of them have their downlink.
    filled: usize,
    /// Those whose uplink is yet to go.
    unsent: Range<usize>,
}

impl BurstAir {
    pub(super) fn new(
        graph: &mut Graph<'_>,
        stack: &mut Stack,
        config: &Config,
        medium: BurstMedium,
        pace: Pace,
        records: Output<Records>,
    ) -> Self {
        let cells = config.cells.iter().map(|cell| wire_cell(graph, stack, cell)).collect();
        let window = std::array::from_fn(|_| Frame::new(config));
        // The first frame has none before it.
        Self { cells, medium, pace, records, window, first: config.sim.start(), filled: 1, unsent: 0..0 }
    }

    /// Takes the next frame of every cell. Nothing is consumed unless all are there.
    fn take_downlink(&mut self) -> Result<(), Stop> {
        let mut now = FrameTime::default();
        for (_, downlink) in &mut self.cells {
            now = frame_time(downlink.read()?.time()) + Frames(1);
        }
        self.pace.wait_for(now)?;
        for ((_, downlink), site) in self.cells.iter_mut().zip(&mut self.window[self.filled].sites) {
            let mut bursts = downlink.read()?;
            std::mem::swap(&mut site.downlink, &mut bursts);
            bursts.consume();
        }
        if self.filled == 0 {
            self.first = now;
        }
        self.filled += 1;
        Ok(())
    }

    fn give_uplink(&mut self) -> Result<(), Stop> {
        let mut records = self.records.write()?;
        self.cells.iter_mut().try_for_each(|(uplink, _)| uplink.write().map(drop))?;
        let (frame, now) =
            (&mut self.window[self.unsent.start], self.first + Frames(self.unsent.start as u64));
        for ((uplink, _), site) in self.cells.iter_mut().zip(&mut frame.sites) {
            let mut bursts = uplink.write()?;
            std::mem::swap(&mut *bursts, &mut site.uplink);
            bursts.send(sample_time(now));
        }
        std::mem::swap(&mut *records, &mut frame.records);
        records.send(sample_time(now + Frames(1)));
        self.unsent.start += 1;
        Ok(())
    }
}

impl Block for BurstAir {
    fn work(&mut self) -> Result<(), Stop> {
        if !self.unsent.is_empty() {
            return self.give_uplink();
        }
        match self.take_downlink() {
            Ok(()) if self.filled < self.window.len() => return Ok(()),
            Err(Stop::Finished) if self.filled > 0 => {}
            other => other?,
        }
        self.unsent = 0..std::mem::take(&mut self.filled);
        self.medium.run(self.first, &mut self.window[self.unsent.clone()]);
        Ok(())
    }
}
