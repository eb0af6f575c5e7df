//! The downlink of the common channels: FCCH, SCH, BCCH and the CCCH with its NCH.

use super::notifier::Notifier;
use crate::abis::SystemInformation;
use crate::message::{Common, NchNotification, Page, PagingRequest};
use crate::{CellSettings, GroupOptions};
use gsm_types::{Bsic, ChannelKind, FILL_FRAME, FrameTime, MacBlock};
use phy::layer1::{Emit, Payload};
use phy::schedule::Position;
use std::collections::VecDeque;

/// Answers beyond these would come after their phones had stopped waiting.
const MOST_GRANTS: usize = 48;

/// So would pages beyond these.
const MOST_PAGES: usize = 128;

#[derive(Debug)]
pub(super) struct CommonChannels {
    pub(super) system_information: Option<SystemInformation>,
    pub(super) notifier: Notifier,
    options: GroupOptions,
    grants: VecDeque<MacBlock>,
    /// Each with its paging group.
    pages: Vec<(u16, Page)>,
}

impl CommonChannels {
    pub(super) fn new(cell: &CellSettings) -> Self {
        let (notifier, grants, pages) = Default::default();
        Self { system_information: None, notifier, options: cell.options, grants, pages }
    }

    /// Pages that wait are dropped if their paging groups no longer hold.
    pub(super) fn inform(&mut self, information: SystemInformation) {
        if self.system_information.as_ref().is_some_and(|old| old.control != information.control) {
            self.pages.clear();
        }
        self.system_information = Some(information);
    }

    pub(super) fn page(&mut self, group: u16, page: Page) {
        if self.pages.len() < MOST_PAGES && !self.pages.contains(&(group, page)) {
            self.pages.push((group, page));
        }
    }

    pub(super) fn paging_space(&self) -> u16 {
        (MOST_PAGES - self.pages.len()) as u16
    }

    /// Gives the block back if it has no room.
    pub(super) fn grant(&mut self, block: MacBlock) -> Option<MacBlock> {
        if self.grants.len() == MOST_GRANTS {
            return Some(block);
        }
        self.grants.push_back(block);
        None
    }

    pub(super) fn sacch_filling(&self) -> &[Vec<u8>] {
        self.system_information.as_ref().map_or(&[], |information| &information.sacch)
    }

    /// The burst at `position`, or nothing if that belongs to a dedicated channel.
    pub(super) fn emit(&mut self, time: FrameTime, position: Position, bsic: Bsic) -> Emit {
        let block: fn(&mut Self, FrameTime) -> Option<MacBlock> = match position.channel.kind {
            ChannelKind::Fcch => return Emit::FrequencyCorrection,
            ChannelKind::Sch => return Emit::Synchronisation(bsic),
            ChannelKind::Bcch => Self::bcch_block,
            ChannelKind::Ccch => Self::ccch_block,
            _ => return Emit::Nothing,
        };
        let payload = (position.index == 0).then(|| Payload::Block(block(self, time).unwrap_or(FILL_FRAME)));
        Emit::Normal { position, tsc: bsic.tsc(), cipher: None, payload }
    }

    fn bcch_block(&mut self, time: FrameTime) -> Option<MacBlock> {
        let tc = time.number().get() / 51 % 8;
        Some(self.system_information.as_ref()?.bcch[tc as usize])
    }

    /// Outside the NCH, pages go first, then access grants, then news of calls.
    fn ccch_block(&mut self, time: FrameTime) -> Option<MacBlock> {
        let &SystemInformation { control, nch, page_mode, nln, .. } = self.system_information.as_ref()?;
        let group = control.paging_group_at(time.number());
        let due = self.pages.extract_if(.., |(own, _)| Some(*own) == group);
        let pages: Vec<_> = due.take(2).map(|(_, page)| page).collect();
        let is_nch = nch.is_some_and(|nch| nch.starts_at(time.number()));
        if !is_nch && pages.is_empty() && !self.grants.is_empty() {
            self.grants.pop_front()
        } else if is_nch || (pages.is_empty() && self.options.early_notification && self.notifier.has_news())
        {
            let (nln, priority_access) = (nln.map(|nln| nln.number), self.options.busy_access());
            self.notifier.block(
                time,
                NchNotification { nln, priority_access, sms: self.options.sms, ..NchNotification::default() },
            )
        } else {
            Common::PagingRequest(PagingRequest { page_mode, pages, nln, ..PagingRequest::default() })
                .encode()
                .ok()
        }
    }
}
