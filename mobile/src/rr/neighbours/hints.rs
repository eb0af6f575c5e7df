//! What a group channel's SACCH says of its call in the neighbouring cells: SI 10, 10bis and 10ter
//! (TS 43.068 11.3.5.1).

use super::{BaList, Carriers};
use crate::rr::cell::Beacon;
use gsm_types::{Arfcn, Bsic, FrameTime, Frames};
use l3_rr::message::{NeighbourAccess, NeighbourChannel, ShortHeader};
use std::collections::BTreeMap;

/// A channel that SI 10bis has stopped naming is trusted this long. The sequence number has only two bits.
const FRESH: Frames = Frames::from_millis(30_000);

/// Hints by carrier, and by BSIC if the message says. The cells on either side may share a carrier.
type Table<T> = BTreeMap<(Arfcn, Option<Bsic>), T>;

fn look_up<T>(table: &Table<T>, beacon: Beacon) -> Option<&T> {
    table.get(&(beacon.arfcn, Some(beacon.bsic))).or_else(|| table.get(&(beacon.arfcn, None)))
}

#[derive(Debug, Default)]
pub(in crate::rr) struct Hints {
    access: Table<NeighbourAccess>,
    sequence: u8,
    channels: Table<(NeighbourChannel, FrameTime)>,
    carriers: Table<Carriers>,
}

impl Hints {
    /// Any other message is passed over.
    pub fn read(&mut self, now: FrameTime, list: &BaList, message: &ShortHeader) {
        match message {
            ShortHeader::Si10(si10) if si10.ba_ind == list.ba_ind() => {
                let named = si10.neighbours.iter().filter_map(|cell| Some((list.carrier(cell.index)?, cell)));
                self.access.extend(named.map(|(arfcn, cell)| ((arfcn, Some(cell.bsic)), cell.access)));
            }
            ShortHeader::Si10bis(si10bis) => {
                self.follow(si10bis.sequence);
                let named = si10bis.neighbours.iter().filter_map(|it| Some((list.carrier(it.index)?, *it)));
                self.channels.extend(named.map(|(arfcn, it)| ((arfcn, it.bsic), (it, now))));
            }
            ShortHeader::Si10ter(si10ter) => {
                self.follow(si10ter.sequence);
                let carriers = Carriers { allocation: si10ter.cell_allocation.clone(), nch: si10ter.nch };
                self.carriers.extend(list.carrier(si10ter.index).map(|it| ((it, si10ter.bsic), carriers)));
            }
            _ => {}
        }
    }

    fn follow(&mut self, sequence: u8) {
        if std::mem::replace(&mut self.sequence, sequence) != sequence {
            self.channels.clear();
            self.carriers.clear();
        }
    }

    pub(super) fn access(&self, beacon: Beacon) -> NeighbourAccess {
        look_up(&self.access, beacon).copied().unwrap_or(NeighbourAccess::Unknown)
    }

    pub(super) fn channel(&self, now: FrameTime, beacon: Beacon) -> Option<NeighbourChannel> {
        look_up(&self.channels, beacon).filter(|(_, heard)| now - *heard < FRESH).map(|&(channel, _)| channel)
    }

    pub(super) fn carriers(&self, beacon: Beacon) -> Option<&Carriers> {
        look_up(&self.carriers, beacon)
    }
}
