//! What each timeslot carries, and on which carrier (TS 45.002 6.2 and 6.4).

use crate::CellSettings;
use crate::abis::TimeslotUse;
use gsm_types::{FrameNumber, Timeslot};
use phy::schedule::{Layout, hop};

#[derive(Debug, Default)]
struct Slot {
    layout: Option<Layout>,
    hsn: u8,
    maio: u8,
    /// The mobile allocation, as indices into the cell's carriers. Empty unless it hops.
    allocation: Vec<u8>,
}

/// By transceiver.
#[derive(Debug)]
pub(super) struct Timeslots(Vec<[Slot; 8]>);

impl Timeslots {
    pub(super) fn new(cell: &CellSettings) -> Self {
        let mut all = Self(cell.carriers.iter().map(|_| Default::default()).collect());
        for transceiver in 0..cell.carriers.len() {
            for timeslot in Timeslot::ALL {
                all.set(cell, transceiver, timeslot, cell.timeslot_use(transceiver, timeslot));
            }
        }
        all
    }

    /// A timeslot that would hop to a carrier that the cell lacks stays empty.
    pub(super) fn set(
        &mut self,
        cell: &CellSettings,
        transceiver: usize,
        timeslot: Timeslot,
        usage: TimeslotUse,
    ) {
        let Some(slots) = self.0.get_mut(transceiver) else { return };
        let (hsn, maio, mut carriers) =
            usage.hopping.map(|it| (it.hsn, it.maio, it.carriers)).unwrap_or_default();
        carriers.sort_by_key(|arfcn| arfcn.get().wrapping_sub(1));
        let index = |arfcn| cell.carriers.iter().position(|own| own == arfcn).map(|index| index as u8);
        let allocation = carriers.iter().map(index).collect::<Option<_>>();
        slots[timeslot.index()] = allocation
            .map(|allocation| Slot { layout: usage.layout, hsn, maio, allocation })
            .unwrap_or_default();
    }

    pub(super) fn layout(&self, transceiver: usize, timeslot: Timeslot) -> Option<Layout> {
        self.0.get(transceiver)?[timeslot.index()].layout
    }

    /// The index of the carrier that a timeslot uses in one frame.
    pub(super) fn carrier(&self, transceiver: usize, timeslot: Timeslot, frame: FrameNumber) -> u8 {
        let Slot { hsn, maio, allocation, .. } = &self.0[transceiver][timeslot.index()];
        match allocation.len() {
            0 => transceiver as u8,
            count => allocation[hop(frame, *hsn, *maio, count)],
        }
    }
}
