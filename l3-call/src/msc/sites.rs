//! The cells of the whole network: which machine has each, and which lie side by side.

use super::{CellIndex, MscSettings};
use crate::e_interface::Machine;
use gsm_types::Cgi;

#[derive(Debug)]
struct Site {
    cgi: Cgi,
    machine: Machine,
    neighbours: Vec<CellIndex>,
    /// The cells that have it as a neighbour.
    watchers: Vec<CellIndex>,
}

#[derive(Debug)]
pub(super) struct Sites {
    /// This machine.
    pub(super) here: Machine,
    all: Vec<Site>,
    own: Vec<CellIndex>,
}

impl Sites {
    pub(super) fn new(settings: &MscSettings) -> Self {
        let (here, count) = (settings.machine, settings.cells.len());
        let site = |(cell, &cgi): (CellIndex, &Cgi)| Site {
            cgi,
            machine: settings.owners.get(cell).copied().unwrap_or(here),
            neighbours: settings.neighbours.get(cell).cloned().unwrap_or_default(),
            watchers: Vec::new(),
        };
        let mut all: Vec<_> = settings.cells.iter().enumerate().map(site).collect();
        for (cell, neighbours) in settings.neighbours.iter().enumerate().take(count) {
            neighbours
                .iter()
                .filter(|&&other| other < count)
                .for_each(|&other| all[other].watchers.push(cell));
        }
        Self { here, own: (0..count).filter(|&cell| all[cell].machine == here).collect(), all }
    }

    /// Every index from outside is checked by [`Self::machine_of`] first.
    pub(super) fn cgi(&self, cell: CellIndex) -> Cgi {
        self.all[cell].cgi
    }

    pub(super) fn machine_of(&self, cell: CellIndex) -> Option<Machine> {
        self.all.get(cell).map(|site| site.machine)
    }

    pub(super) fn is_own(&self, cell: CellIndex) -> bool {
        self.machine_of(cell) == Some(self.here)
    }

    pub(super) fn own(&self) -> &[CellIndex] {
        &self.own
    }

    pub(super) fn cgis(&self) -> impl Iterator<Item = Cgi> {
        self.all.iter().map(|site| site.cgi)
    }

    pub(super) fn find(&self, cgi: Cgi) -> Option<CellIndex> {
        self.cgis().position(|known| known == cgi)
    }

    pub(super) fn neighbours(&self, cell: CellIndex) -> &[CellIndex] {
        &self.all[cell].neighbours
    }

    pub(super) fn watchers(&self, cell: CellIndex) -> &[CellIndex] {
        &self.all[cell].watchers
    }

    pub(super) fn others(&self) -> impl Iterator<Item = Machine> {
        self.all.iter().map(|site| site.machine).filter(|&machine| machine != self.here)
    }

    /// The one machine that has all of these cells, if one has.
    pub(super) fn sole_machine(&self, cells: &[CellIndex]) -> Option<Machine> {
        let first = self.machine_of(*cells.first()?);
        first.filter(|_| cells.iter().all(|&cell| self.machine_of(cell) == first))
    }

    /// Whether a machine's own account of its cells fits this list. Either list may have more at its end.
    pub(super) fn agree_with(&self, machine: Machine, cells: &[(CellIndex, Cgi)]) -> bool {
        cells
            .iter()
            .all(|&(cell, cgi)| self.all.get(cell).is_none_or(|it| (it.cgi, it.machine) == (cgi, machine)))
    }
}
