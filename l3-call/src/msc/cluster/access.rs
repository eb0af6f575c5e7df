//! Between a machine's cells and the machine that controls each connection in them. That is another machine for
//! a talker whose call it anchors, a phone that it handed over, and a phone that it paged.

use crate::e_interface::Machine;
use crate::msc::handover::asker;
use crate::msc::{CellIndex, Msc, MscOutput, Party, Signal};
use gsm_types::{FrameTime, Frames, Imsi, Lai, Timer};
use l3_rr::a_interface::{ConnectionCommand, ConnectionEvent, FromBss, Paging, ToBss};
use l3_rr::message::Dedicated;

/// How long the answer to another machine's page is still that machine's.
const PAGED_TIME: Frames = Frames::from_millis(8000);

impl Msc {
    /// Passes a message of one of this machine's cells to whichever machine it concerns.
    pub(in crate::msc) fn own_cell_event(&mut self, now: FrameTime, cell: CellIndex, message: FromBss) {
        let machine = match &message {
            &FromBss::Group(reference, event) => {
                let Some(relay) = self.out.relays.get_mut(&reference) else { return };
                let report = relay.cell_event(now, self.cluster.tast, cell, event, &mut self.out.queue);
                let anchor = relay.anchor();
                return report
                    .into_iter()
                    .for_each(|it| self.tell_machine(now, anchor, Signal::FromRelay(reference, it)));
            }
            FromBss::Reset => {
                self.cluster.guests.retain(|place, _| place.cell != cell);
                self.tell_every_machine(now, Signal::FromCell(cell, message));
                return self
                    .out
                    .relays
                    .values_mut()
                    .for_each(|relay| relay.cell_reset(cell, &mut self.out.queue));
            }
            &FromBss::HandoverRefused(id) => asker(id),
            &FromBss::Connection(connection, ref event) => self.master_of(Party { cell, connection }, event),
        };
        self.tell_machine(now, machine, Signal::FromCell(cell, message));
    }

    fn master_of(&mut self, place: Party, event: &ConnectionEvent) -> Machine {
        let here = self.out.sites.here;
        let claimant = match event {
            ConnectionEvent::Opened(message) => self.seeker_of(message),
            ConnectionEvent::TalkerOpened { reference, .. } => {
                self.out.relays.get(reference).map(|it| it.anchor())
            }
            &ConnectionEvent::HandoverPrepared(id, _) => Some(asker(id)),
            ConnectionEvent::Closed(_) => return self.cluster.guests.remove(&place).unwrap_or(here),
            _ => return self.cluster.guests.get(&place).copied().unwrap_or(here),
        };
        let master = claimant.filter(|&machine| machine != here && self.out.reaches(machine));
        self.cluster.guests.extend(master.map(|master| (place, master)));
        master.unwrap_or(here)
    }

    /// The other machine whose page this first message answers.
    fn seeker_of(&self, message: &[u8]) -> Option<Machine> {
        self.cluster.paged.first_key_value()?;
        let Ok(Dedicated::PagingResponse { identity, .. }) = Dedicated::decode(message) else { return None };
        let imsi = self.subscribers.resolve(identity).filter(|imsi| !self.searches.contains_key(imsi))?;
        self.cluster.paged.get(&imsi).map(|&(machine, _)| machine)
    }

    pub(super) fn take_from_cell(
        &mut self,
        now: FrameTime,
        from: Machine,
        cell: CellIndex,
        message: FromBss,
    ) {
        match message {
            _ if self.out.sites.machine_of(cell) != Some(from) => {}
            FromBss::Connection(connection, event) => {
                self.place_event(now, Party { cell, connection }, event)
            }
            FromBss::HandoverRefused(id) => self.handover_refused(now, id),
            FromBss::Reset => self.lose_cells(now, &[cell]),
            FromBss::Group(..) => {}
        }
    }

    pub(super) fn pass_to_cell(&mut self, from: Machine, cell: CellIndex, message: ToBss) {
        let allowed = match &message {
            ToBss::HandoverRequest(id, _) => asker(*id) == from && self.out.sites.is_own(cell),
            &ToBss::Connection(connection, ref command) => {
                let place = Party { cell, connection };
                let controls = self.cluster.guests.get(&place) == Some(&from);
                if controls && matches!(command, ConnectionCommand::Clear | ConnectionCommand::PreEmpt) {
                    self.cluster.guests.remove(&place);
                }
                controls
            }
            _ => false,
        };
        self.out.queue.extend(allowed.then_some(MscOutput::Bss(cell, message)));
    }

    pub(super) fn page_here(&mut self, now: FrameTime, from: Machine, paging: Paging, area: Option<Lai>) {
        if from != self.out.sites.here {
            self.cluster.paged.insert(paging.imsi, (from, Timer::started(now, PAGED_TIME)));
            let in_call =
                |party: &Party| self.switch.uses(*party) || self.connections[party].call().is_some();
            if self.parties_of(paging.imsi).iter().any(in_call) {
                self.out.send(from, Signal::Busy(paging.imsi));
            }
        }
        let sites = &self.out.sites;
        let cells = sites.own().iter().filter(|&&cell| area.is_none_or(|lai| lai == sites.cgi(cell).lai));
        self.out.queue.extend(cells.map(|&cell| MscOutput::Bss(cell, ToBss::Page(paging))));
    }

    pub(super) fn stop_paging_here(&mut self, from: Machine, imsi: Imsi) {
        self.cluster.paged.retain(|&paged, &mut (seeker, _)| (paged, seeker) != (imsi, from));
        let cells = self.out.sites.own().iter();
        self.out.queue.extend(cells.map(|&cell| MscOutput::Bss(cell, ToBss::StopPaging(imsi))));
    }
}
