//! CCCH LOAD INDICATION (TS 48.058 5.4).

use super::Cell;
use super::common::{PCH, RACH};
use crate::io::Outbox;
use crate::rsl::{Message, group, kind, tag};
use gsm_types::{ChannelKind, FrameTime, Timer};
use l3_rr::FramePlan;
use phy::layer1::{Emit, Listen};

/// What a BSC of ip.access reads as "below the threshold". It pages only while it gets these reports.
const LIGHT_LOAD: u16 = u16::MAX;

/// Counts over one period.
#[derive(Debug, Default)]
pub(super) struct Load {
    pub pages: u64,
    pub accesses: u64,
    ccch_blocks: u64,
    rach_slots: u64,
    period: Timer,
}

impl Load {
    pub fn count_slots(&mut self, plan: &FramePlan) {
        if let Listen::Access { channel, .. } = plan.listen[0] {
            self.rach_slots += u64::from(channel.kind == ChannelKind::Rach);
        }
        if let Emit::Normal { position, payload: Some(_), .. } = plan.emit[0] {
            self.ccch_blocks += u64::from(position.channel.kind == ChannelKind::Ccch);
        }
    }
}

impl Cell {
    pub(super) fn report_load(&mut self, now: FrameTime, out: &mut Outbox) {
        if self.load.period.expired(now) {
            let Load { pages, accesses, ccch_blocks, rach_slots, .. } = std::mem::take(&mut self.load);
            let is_heavy =
                |used: u64, all: u64| 100 * used >= all * u64::from(self.attributes.load_threshold);
            let word = |count: u64| u16::try_from(count).unwrap_or(u16::MAX).to_be_bytes();
            let report = |channel| Message::about(group::COMMON, kind::CCCH_LOAD, channel);
            let space = if is_heavy(pages, ccch_blocks) { self.bts.paging_space() } else { LIGHT_LOAD };
            out.send(0, report(PCH).with(tag::PAGING_LOAD, &space.to_be_bytes()));
            if is_heavy(accesses, rach_slots) {
                // A slot is known to be busy only by the burst that was read in it.
                let counts = [rach_slots, accesses, accesses].map(word);
                out.send(0, report(RACH).with(tag::RACH_LOAD, counts.as_flattened()));
            }
        }
        if !self.load.period.is_running() {
            self.load.period.start(now, self.attributes.load_period);
        }
    }
}
