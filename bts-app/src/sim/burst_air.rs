//! The block that carries bursts between the cells and the file's phones, within one process.

use super::burst_medium::BurstMedium;
use super::pace::Pace;
use super::wire_cell;
use crate::config::Config;
use crate::graph::{DownlinkBursts, Records, Stack, UplinkBursts, frame_time, sample_time};
use gsm_types::{FrameTime, Frames};
use phy::flow::{Block, Graph, Input, Output, Stop};

pub(super) struct BurstAir {
    cells: Vec<(Output<UplinkBursts>, Input<DownlinkBursts>)>,
    medium: BurstMedium,
    pace: Pace,
    records: Output<Records>,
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
        Self { cells, medium, pace, records }
    }
}

impl Block for BurstAir {
    fn work(&mut self) -> Result<(), Stop> {
        let mut records = self.records.write()?;
        let mut now = FrameTime::default();
        for (uplink, downlink) in &mut self.cells {
            now = frame_time(downlink.read()?.time());
            drop(uplink.write()?);
        }
        self.pace.wait_for(now)?;
        for ((_, downlink), site) in self.cells.iter_mut().zip(&mut self.medium.sites) {
            let bursts = downlink.read()?;
            site.downlink.copy_from_slice(&bursts);
            bursts.consume();
        }
        records.clear();
        self.medium.frame(now, &mut records);
        for ((uplink, _), site) in self.cells.iter_mut().zip(&mut self.medium.sites) {
            let mut bursts = uplink.write()?;
            std::mem::swap(&mut *bursts, &mut site.uplink);
            bursts.send(sample_time(now));
        }
        records.send(sample_time(now + Frames(1)));
        Ok(())
    }
}
