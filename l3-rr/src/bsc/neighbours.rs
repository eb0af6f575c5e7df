//! What a call's listeners are told of the neighbouring cells: SI 10, 10bis and 10ter (TS 43.068 11.3.5.1).

use super::call::Call;
use super::outbox::Outbox;
use super::system_information::selection;
use crate::a_interface::{CallChannel, GroupEvent};
use crate::abis::ChannelCommand;
use crate::message::{
    KeyCount, NchPosition, NeighbourAccess, NeighbourCell, NeighbourChannel, NeighbourParameters,
    ShortHeader, Si10, Si10bis, Si10ter,
};
use crate::{CellSettings, ChannelId, Neighbour};
use gsm_types::{Cgi, FrameTime, Link};
use std::collections::BTreeMap;

/// A call in the cells around.
#[derive(Debug, Default)]
pub(super) struct Surroundings {
    /// By the place in the cell's list of neighbours.
    channels: BTreeMap<usize, CallChannel>,
    sequence: u8,
    /// What the neighbours were last told of this cell.
    described: Option<(Option<ChannelId>, KeyCount)>,
    /// Whether the call's channel sends all that is known.
    broadcast: bool,
}

/// A neighbour in the call's area, with the place of its beacon in the BA list.
type Entry<'a> = (u8, &'a Neighbour, CallChannel);

impl Surroundings {
    pub(super) fn update(&mut self, cell: &CellSettings, news: &[(Cgi, Option<CallChannel>)]) {
        let (mut changed, mut outdated) = (false, false);
        for &(cgi, new) in news {
            let Some(place) = cell.neighbours.iter().position(|it| it.cgi == cgi) else { continue };
            let old = match new {
                Some(new) => self.channels.insert(place, new),
                None => self.channels.remove(&place),
            };
            changed |= old != new;
            outdated |= old != new && old.is_some_and(|old| old.channel.is_some());
        }
        self.broadcast &= !changed;
        self.sequence = (self.sequence + u8::from(outdated)) % 4;
    }

    /// One round of the SACCH. SI 10ter matters least, so the others are repeated before each.
    fn messages(&self, cell: &CellSettings) -> Vec<ShortHeader> {
        let list = cell.ba_list();
        let entry = |(&place, &call): (&usize, _)| {
            let neighbour = &cell.neighbours[place];
            Some((list.iter().position(|&arfcn| arfcn == neighbour.arfcn)? as u8, neighbour, call))
        };
        let mut entries: Vec<Entry> = self.channels.iter().filter_map(entry).collect();
        entries.sort_by_key(|&(index, ..)| index);

        let si10 = |neighbours| ShortHeader::Si10(Si10 { ba_ind: false, neighbours });
        let mut round = packed(entries.iter().map(|entry| cell_of(cell, entry)), si10);
        if entries.is_empty() {
            return vec![si10(Vec::new())];
        } else if cell.options.release_99 {
            return round;
        }
        let si10bis = |neighbours| ShortHeader::Si10bis(Si10bis { sequence: self.sequence, neighbours });
        round.extend(packed(entries.iter().filter_map(|entry| channel_of(cell, entry)), si10bis));
        entries.iter().flat_map(|entry| round.iter().cloned().chain([self.si10ter(entry)])).collect()
    }

    fn si10ter(&self, &(index, neighbour, _): &Entry) -> ShortHeader {
        ShortHeader::Si10ter(Si10ter {
            cell_allocation: [&[neighbour.arfcn], &neighbour.carriers[..]].concat(),
            sequence: self.sequence,
            index,
            bsic: Some(neighbour.bsic),
            nch: Some(NchPosition { first_block: 0, blocks: neighbour.nch_blocks }),
        })
    }
}

/// All cells have the same parameters for selection, but for their bands' highest power.
fn cell_of(cell: &CellSettings, &(index, neighbour, _): &Entry) -> NeighbourCell {
    let selection = selection(cell);
    let parameters = NeighbourParameters {
        hysteresis_db: (neighbour.cgi.lai != cell.cgi.lai).then_some(selection.hysteresis_db),
        max_power_level: *neighbour.band.power_levels().start(),
        min_rx_lev: selection.min_rx_lev,
        ..NeighbourParameters::default()
    };
    NeighbourCell { index, bsic: neighbour.bsic, access: NeighbourAccess::Open(parameters) }
}

fn channel_of(cell: &CellSettings, &(index, neighbour, call): &Entry) -> Option<NeighbourChannel> {
    Some(NeighbourChannel {
        index,
        bsic: Some(neighbour.bsic),
        channel: call.channel?,
        count: call.count,
        priority_access: cell.options.talker_priorities.then_some(cell.options.priority_access),
    })
}

/// Puts items into as few messages as hold them.
fn packed<T: Clone>(
    items: impl Iterator<Item = T>,
    wrap: impl Fn(Vec<T>) -> ShortHeader,
) -> Vec<ShortHeader> {
    let mut parts: Vec<Vec<T>> = Vec::new();
    for item in items {
        let has_room =
            |part: &Vec<T>| wrap(part.iter().chain([&item]).cloned().collect()).encode(Link::Sacch).is_ok();
        match parts.last_mut().filter(|part| has_room(part)) {
            Some(part) => part.push(item),
            None => parts.push(vec![item]),
        }
    }
    parts.into_iter().map(wrap).collect()
}

impl Call {
    /// Tells the neighbours what has changed here, and the listeners what has changed there.
    pub(super) fn tick_surroundings(&mut self, now: FrameTime, cell: &CellSettings, out: &mut Outbox) {
        let (around, count) = (&mut self.surroundings, KeyCount::at(now));
        if around.described.replace((self.channel, count)) != Some((self.channel, count)) {
            let channel = self.channel.map(|id| cell.describe_with(id, self.setup.codec));
            out.group(self.reference, GroupEvent::Described(CallChannel { channel, count }));
            around.broadcast = false;
        }
        if !std::mem::replace(&mut around.broadcast, true) && !cell.neighbours.is_empty() {
            let messages = around.messages(cell);
            self.command(ChannelCommand::SacchInformation(messages), out);
        }
    }
}
