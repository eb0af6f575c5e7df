//! One running call on one machine that has cells of its area (TS 43.068 11.5). The anchor's machine has one
//! too. It hears each command and each frame of speech once, and passes it to all its cells (7.1b).

use super::{CallStatus, CellIndex, MscOutput};
use crate::Event;
use crate::e_interface::Machine;
use gsm_types::{CallReference, FrameTime, Frames, GroupId, Imsi, Timer};
use l3_rr::a_interface::{ChannelChange, GroupCommand, GroupEvent, GroupSetup, ToBss, UplinkState};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// What an anchor tells a relay (12.2).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum ToRelay {
    PrepareGroupCall(Box<Preparation>),
    ForwardGroupCallSignalling(Cells, GroupCommand),
    /// Who has the uplink.
    Talker(Imsi),
    /// The call is over.
    EndSignalAck,
}

/// What a relay tells its anchor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum FromRelay {
    /// The caller's cell, or the relay's first, serves the call.
    SendGroupCallEndSignal(CellIndex),
    ProcessGroupCallSignalling(CellIndex, GroupEvent),
    /// The cells that have gained or lost their channel in the last Tast.
    AssignmentStatus(Vec<(CellIndex, bool)>),
    /// It does not carry the call for this anchor.
    Abort,
}

/// All that a relay needs, so that it need not know the group. Of the keys it gets only its own cells'.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Preparation {
    pub(super) group: GroupId,
    pub(super) status: CallStatus,
    pub(super) uplink: UplinkState,
    pub(super) cells: Vec<(CellIndex, GroupSetup)>,
}

/// Which of a relay's cells are meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cells {
    All,
    Only(CellIndex),
    AllBut(CellIndex),
}

#[derive(Debug)]
struct Cell {
    setup: GroupSetup,
    serving: bool,
    /// What the anchor believes.
    reported: bool,
}

#[derive(Debug)]
pub(super) struct Relay {
    pub(super) group: GroupId,
    /// As it was at the start, but for the talker.
    status: CallStatus,
    uplink: UplinkState,
    cells: BTreeMap<CellIndex, Cell>,
    /// Runs from the first channel on.
    tast: Timer,
}

impl Relay {
    pub(super) fn new(preparation: Preparation, out: &mut VecDeque<MscOutput>) -> Self {
        let Preparation { group, status, uplink, cells } = preparation;
        let cell = |(index, setup)| (index, Cell { setup, serving: false, reported: false });
        let cells = cells.into_iter().map(cell).collect();
        let relay = Self { group, status, uplink, cells, tast: Timer::default() };
        relay.cells.keys().for_each(|&cell| relay.open(cell, out));
        relay
    }

    pub(super) fn anchor(&self) -> Machine {
        self.status.anchor
    }

    pub(super) fn status(&self) -> CallStatus {
        CallStatus {
            established: self.tast.is_running(),
            serving: self.cells.iter().filter(|(_, cell)| cell.serving).map(|(&index, _)| index).collect(),
            emergency: self.uplink.emergency,
            talker: self.status.talker.map(|(imsi, _)| imsi).zip(self.uplink.talker),
            ..self.status.clone()
        }
    }

    fn open(&self, index: CellIndex, out: &mut VecDeque<MscOutput>) {
        if let Some(cell) = self.cells.get(&index) {
            let setup = GroupSetup { uplink: self.uplink.clone(), ..cell.setup.clone() };
            self.forward(Cells::Only(index), &GroupCommand::Open(Box::new(setup)), out);
        }
    }

    /// A cell has started again, and knows nothing of the call (11.3.7a.1).
    pub(super) fn cell_reset(&mut self, index: CellIndex, out: &mut VecDeque<MscOutput>) {
        if let Some(cell) = self.cells.get_mut(&index) {
            (cell.serving, cell.setup.originating) = (false, false);
        }
        self.open(index, out);
    }

    pub(super) fn name_talker(&mut self, imsi: Imsi) {
        self.status.talker = self.uplink.talker.map(|priority| (imsi, priority));
    }

    pub(super) fn command(&mut self, cells: Cells, command: &GroupCommand, out: &mut VecDeque<MscOutput>) {
        if let GroupCommand::Uplink(state) = command {
            self.status.talker.take_if(|_| state.talker.is_none());
            self.uplink = state.clone();
        }
        self.forward(cells, command, out);
    }

    pub(super) fn forward(&self, cells: Cells, command: &GroupCommand, out: &mut VecDeque<MscOutput>) {
        let (range, but) = match cells {
            Cells::All => (0..=CellIndex::MAX, None),
            Cells::Only(cell) => (cell..=cell, None),
            Cells::AllBut(cell) => (0..=CellIndex::MAX, Some(cell)),
        };
        let meant = self.cells.range(range).map(|(&cell, _)| cell).filter(|&cell| Some(cell) != but);
        out.extend(meant.map(|cell| MscOutput::Bss(cell, ToBss::Group(self.reference(), command.clone()))));
    }

    fn reference(&self) -> CallReference {
        self.status.reference
    }

    /// Gives what the anchor must hear of it at once.
    pub(super) fn cell_event(
        &mut self,
        now: FrameTime,
        tast: Frames,
        index: CellIndex,
        event: GroupEvent,
        out: &mut VecDeque<MscOutput>,
    ) -> Option<FromRelay> {
        let reference = self.reference();
        let cell = self.cells.get_mut(&index)?;
        let served = cell.serving;
        let news = match event {
            GroupEvent::Opened => {
                cell.serving = true;
                let first = !self.tast.is_running();
                if first {
                    self.tast.start(now, tast);
                }
                let awaited = first || cell.setup.originating;
                cell.reported |= awaited;
                awaited.then_some(FromRelay::SendGroupCallEndSignal(index))
            }
            GroupEvent::Channel(change) => {
                cell.serving = matches!(change, ChannelChange::Opened | ChannelChange::Moved);
                out.push_back(MscOutput::Event(Event::GroupChannel { reference, cell: index, change }));
                None
            }
            event => return Some(FromRelay::ProcessGroupCallSignalling(index, event)),
        };
        // The report is due at once when the last cell has its channel (7.1b.2).
        if !served && self.tast.is_running() && self.cells.values().all(|cell| cell.serving) {
            self.tast.start(now, Frames(0));
        }
        news
    }

    /// The report of 13.1.6, if it is due and anything has changed.
    pub(super) fn tick(&mut self, now: FrameTime, tast: Frames) -> Option<FromRelay> {
        self.tast.expired(now).then(|| self.tast.start(now, tast))?;
        let changed = self.cells.iter_mut().filter_map(|(&index, cell)| {
            (std::mem::replace(&mut cell.reported, cell.serving) != cell.serving)
                .then_some((index, cell.serving))
        });
        Some(changed.collect::<Vec<_>>()).filter(|it| !it.is_empty()).map(FromRelay::AssignmentStatus)
    }
}
