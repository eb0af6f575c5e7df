//! What waits for a channel's downlink, outside its acknowledged link.

use crate::message::ShortHeader;
use gsm_types::{Link, MacBlock};
use l2_lapdm::{Side, short_header_block, unit_data_block};
use std::collections::VecDeque;

/// Messages that may wait on each link.
const MOST_BLOCKS: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Queues {
    pub(super) main: VecDeque<MacBlock>,
    sacch: VecDeque<MacBlock>,
    /// The channel's own system information, with the next to send in front.
    information: VecDeque<MacBlock>,
    /// Whether it is the turn of the cell's filling.
    informed: bool,
}

pub(super) fn short_block(link: Link, message: &ShortHeader) -> Option<MacBlock> {
    short_header_block(link, &message.encode(link).ok()?).ok()
}

impl Queues {
    pub(super) fn unit_data(&mut self, message: &[u8]) {
        self.push(Link::Main, unit_data_block(Side::Network, Link::Main, message).ok());
    }

    pub(super) fn announce(&mut self, link: Link, message: &ShortHeader) {
        self.push(link, short_block(link, message));
    }

    pub(super) fn set_information(&mut self, messages: &[ShortHeader]) {
        self.information = messages.iter().filter_map(|message| short_block(Link::Sacch, message)).collect();
    }

    /// An announcement, or else the channel's own information in every second block.
    pub(super) fn next_for_sacch(&mut self) -> Option<MacBlock> {
        self.sacch.pop_front().or_else(|| {
            self.informed ^= true;
            let block = *self.information.front().filter(|_| self.informed)?;
            self.information.rotate_left(1);
            Some(block)
        })
    }

    pub(super) fn push(&mut self, link: Link, block: Option<MacBlock>) {
        let queue = if link == Link::Main { &mut self.main } else { &mut self.sacch };
        if queue.len() < MOST_BLOCKS {
            queue.extend(block);
        }
    }
}
