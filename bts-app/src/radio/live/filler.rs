//! What a cell sends when its protocols are late: enough for phones to stay camped.

use crate::config::Cell;
use gsm_types::{Bsic, ChannelKind, Direction, FILL_FRAME, FrameNumber, Timeslot};
use l3_rr::FramePlan;
use phy::layer1::{Emit, Payload};
use phy::schedule::{CCCH_BLOCKS, Layout};

pub(super) struct Filler {
    bsic: Bsic,
    layout: Layout,
    /// It is silent until a plan shows that the cell is on the air.
    off: bool,
    /// The last BCCH block for each value of TC (TS 45.002 6.3.1.3).
    bcch: [Payload; 8],
}

fn tc(frame: FrameNumber) -> usize {
    (frame.get() / 51 % 8) as usize
}

impl Filler {
    pub(super) fn new(cell: &Cell) -> Self {
        let layout = cell.timeslots[0].unwrap_or(Layout::Ccch);
        Self { bsic: cell.bsic, layout, off: true, bcch: [Payload::Block(FILL_FRAME); 8] }
    }

    /// Keeps what the beacon's plan shows of the cell, which a BSC may have set up in place of the file.
    pub(super) fn learn(&mut self, frame: FrameNumber, plan: &FramePlan) {
        self.off = plan.off;
        if let Emit::Synchronisation(bsic) = plan.emit[0] {
            self.bsic = bsic;
        }
        // A combined CCCH has an SDCCH in the place of the fourth block.
        if frame.t3() == CCCH_BLOCKS[3] && !plan.off {
            let is_ccch = matches!(plan.emit[0], Emit::Normal { position, .. } if position.channel.kind == ChannelKind::Ccch);
            self.layout = if is_ccch { Layout::Ccch } else { Layout::CcchSdcch4 };
        }
        if let Emit::Normal { position, payload: Some(block), .. } = plan.emit[0]
            && position.channel.kind == ChannelKind::Bcch
        {
            self.bcch[tc(frame)] = block;
        }
    }

    /// A plan for the beacon. Its other timeslots get dummy bursts, since only the stack knows their keys.
    pub(super) fn plan(&self, frame: FrameNumber) -> FramePlan {
        let mut plan = FramePlan::default();
        plan.off = self.off;
        let position = self.layout.position(Timeslot::default(), Direction::Downlink, frame);
        let Some(position) = position.filter(|_| !self.off) else {
            return plan;
        };
        let normal = |block| Emit::Normal {
            position,
            tsc: self.bsic.tsc(),
            cipher: None,
            payload: (position.index == 0).then_some(block),
        };
        plan.emit[0] = match position.channel.kind {
            ChannelKind::Fcch => Emit::FrequencyCorrection,
            ChannelKind::Sch => Emit::Synchronisation(self.bsic),
            ChannelKind::Bcch => normal(self.bcch[tc(frame)]),
            ChannelKind::Ccch => normal(Payload::Block(FILL_FRAME)),
            _ => Emit::Nothing,
        };
        plan
    }
}
