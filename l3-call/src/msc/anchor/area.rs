//! An anchor's relays and their cells (TS 43.068 11.4, figure 9). A relay that refuses or is lost is asked again
//! for as long as the call lasts.

use super::uplink::Uplink;
use super::{Anchor, State};
use crate::EndCause;
use crate::e_interface::Machine;
use crate::msc::CellIndex;
use crate::msc::outbox::Outbox;
use crate::msc::relay::{Cells, Preparation, ToRelay};
use crate::msc::sites::Sites;
use gsm_types::{FrameNumber, FrameTime, Frames, Timer};
use l3_rr::a_interface::{CallChannel, GroupCommand, GroupSetup};
use std::collections::{BTreeMap, BTreeSet};

/// The time between tries of a relay that is not in the call.
const RETRY: Frames = Frames::from_millis(500);
/// A machine that starts again goes on with the frame number, but counts its wraps afresh. So a ciphered
/// call that a relay joins late ends before a frame number could come round. After that, it ends in place of being joined.
const REJOIN_TIME: Frames = Frames(FrameNumber::MODULUS as u64 - Frames::from_millis(600_000).0);

#[derive(Debug)]
pub(super) struct Area {
    /// What each machine's cells are to be told.
    setups: BTreeMap<Machine, Vec<(CellIndex, GroupSetup)>>,
    /// The relays that are in the call.
    prepared: BTreeSet<Machine>,
    retry: Timer,
    started: FrameTime,
    /// The cells that have a channel, as of the last reports.
    pub(super) serving: BTreeSet<CellIndex>,
    channels: BTreeMap<CellIndex, CallChannel>,
}

impl Area {
    pub(super) fn new(now: FrameTime) -> Self {
        let (setups, prepared, retry, serving, channels) = Default::default();
        Self { setups, prepared, retry, started: now, serving, channels }
    }
}

impl Anchor {
    pub(in crate::msc) fn add_cell(&mut self, sites: &Sites, cell: CellIndex, setup: GroupSetup) {
        if let Some(machine) = sites.machine_of(cell) {
            self.area.setups.entry(machine).or_default().push((cell, setup));
        }
    }

    pub(in crate::msc) fn has_relay(&self, machine: Machine) -> bool {
        self.area.prepared.contains(&machine)
    }

    /// PREPARE GROUP CALL, to each relay that is not in the call and can be reached.
    pub(super) fn prepare_relays(&mut self, now: FrameTime, out: &mut Outbox) {
        let missing =
            self.area.setups.keys().filter(|&&machine| !self.has_relay(machine) && out.reaches(machine));
        for machine in missing.copied().collect::<Vec<_>>() {
            if self.record.cipher.is_some() && now >= self.area.started + REJOIN_TIME {
                return self.end(EndCause::KeysUsedUp, out);
            }
            let mut cells = self.area.setups[&machine].clone();
            cells.iter_mut().for_each(|(_, setup)| setup.originating &= self.state != State::Active);
            let (group, status, uplink) = (self.record.group, self.status(), self.uplink_state());
            let preparation = Box::new(Preparation { group, status, uplink, cells });
            if out.relay(machine, self.record.reference, ToRelay::PrepareGroupCall(preparation)) {
                self.area.prepared.insert(machine);
                if self.record.cipher.is_some() && self.state == State::Active {
                    self.key_life.start(self.area.started, REJOIN_TIME);
                }
            }
        }
        if self.area.prepared.len() < self.area.setups.len() {
            self.area.retry.start(now, RETRY);
        }
    }

    pub(super) fn tick_area(&mut self, now: FrameTime, out: &mut Outbox) {
        if self.area.retry.expired(now) {
            self.prepare_relays(now, out);
        }
    }

    /// A relay has aborted, or its machine has gone.
    pub(in crate::msc) fn lose_relay(&mut self, now: FrameTime, machine: Machine, out: &mut Outbox) {
        if self.area.prepared.remove(&machine) {
            self.area.retry.start(now, RETRY);
            let cells: Vec<_> = self.area.setups[&machine].iter().map(|&(cell, _)| cell).collect();
            self.lose_cells(now, &cells, out);
        }
    }

    pub(in crate::msc) fn lose_cells(&mut self, now: FrameTime, cells: &[CellIndex], out: &mut Outbox) {
        for &cell in cells {
            self.area.serving.remove(&cell);
            self.cell_described(cell, None, out);
        }
        if matches!(self.uplink, Uplink::Requested(cell, _) if cells.contains(&cell)) {
            self.free_uplink(now, out);
        }
    }

    pub(in crate::msc) fn cell_status(&mut self, cell: CellIndex, serving: bool) {
        let _ = if serving { self.area.serving.insert(cell) } else { self.area.serving.remove(&cell) };
    }

    /// Tells the cells around one what it has of the call, for their listeners (11.3.5.1). A cell that is new to
    /// the call learns the same of its own neighbours.
    pub(in crate::msc) fn cell_described(
        &mut self,
        cell: CellIndex,
        channel: Option<CallChannel>,
        out: &mut Outbox,
    ) {
        let channels = &mut self.area.channels;
        let old = match channel {
            Some(channel) => channels.insert(cell, channel),
            None => channels.remove(&cell),
        };
        if old == channel {
            return;
        }
        let (sites, reference) = (&out.sites, self.record.reference);
        let entry = |cell: &CellIndex| (sites.cgi(*cell), channels.get(cell).copied());
        let in_call = |cell: &&CellIndex| channels.contains_key(cell);
        let around =
            sites.watchers(cell).iter().filter(in_call).map(|&watcher| (watcher, vec![entry(&cell)]));
        let own =
            old.is_none().then(|| (cell, sites.neighbours(cell).iter().filter(in_call).map(entry).collect()));
        for (to, entries) in around.chain(own).filter(|(_, entries)| !entries.is_empty()).collect::<Vec<_>>()
        {
            out.group(to, reference, GroupCommand::Neighbours(entries));
        }
    }

    pub(super) fn tell_relays(&self, message: &ToRelay, out: &mut Outbox) {
        for &machine in &self.area.prepared {
            out.relay(machine, self.record.reference, message.clone());
        }
    }

    pub(in crate::msc) fn tell(&self, cells: Cells, command: GroupCommand, out: &mut Outbox) {
        self.tell_relays(&ToRelay::ForwardGroupCallSignalling(cells, command), out);
    }

    pub(in crate::msc) fn tell_cells(&self, command: &GroupCommand, out: &mut Outbox) {
        self.tell(Cells::All, command.clone(), out);
    }
}
