//! Call control's way out: to the operator, to a connection wherever it now is, and to relays and other machines.

use super::handover::Routes;
use super::link::Link;
use super::relay::{Cells, Relay, ToRelay};
use super::sites::Sites;
use super::{CellIndex, MscOutput, Party, Signal};
use crate::Event;
use crate::e_interface::Machine;
use crate::message::{GccMessage, Mm};
use gsm_types::CallReference;
use l3_rr::a_interface::{ConnectionCommand, GroupCommand, ToBss};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, VecDeque};

#[derive(Debug)]
pub(super) struct Outbox {
    pub(super) queue: VecDeque<MscOutput>,
    pub(super) sites: Sites,
    pub(super) links: BTreeMap<Machine, Link>,
    pub(super) relays: BTreeMap<CallReference, Relay>,
    pub(super) routes: Routes,
    /// Calls that have ended, and are yet to be forgotten.
    pub(super) ended: Vec<CallReference>,
}

impl Outbox {
    pub(super) fn new(sites: Sites, links: BTreeMap<Machine, Link>) -> Self {
        let (queue, relays, routes, ended) = Default::default();
        Self { queue, sites, links, relays, routes, ended }
    }

    pub(super) fn push(&mut self, output: MscOutput) {
        self.queue.push_back(output);
    }

    pub(super) fn event(&mut self, event: Event) {
        self.push(MscOutput::Event(event));
    }

    /// Whether a machine can be reached. This one always can.
    pub(super) fn reaches(&self, machine: Machine) -> bool {
        machine == self.sites.here || self.links.get(&machine).is_some_and(Link::is_up)
    }

    /// The other machines that can be reached.
    pub(super) fn peers(&self) -> impl Iterator<Item = Machine> {
        self.links.iter().filter(|(_, link)| link.is_up()).map(|(&machine, _)| machine)
    }

    /// Sends to another machine, unless its link is down.
    pub(super) fn send(&mut self, machine: Machine, signal: Signal) {
        if let Some(envelope) = self.links.get_mut(&machine).and_then(|link| link.wrap(signal)) {
            self.push(MscOutput::Machine(machine, envelope));
        }
    }

    pub(super) fn send_to_all(&mut self, signal: &Signal) {
        let wrap = |(&machine, link): (&Machine, &mut Link)| {
            link.wrap(signal.clone()).map(|envelope| MscOutput::Machine(machine, envelope))
        };
        self.queue.extend(self.links.iter_mut().filter_map(wrap));
    }

    pub(super) fn cell(&mut self, cell: CellIndex, message: ToBss) {
        match self.sites.machine_of(cell) {
            Some(machine) if machine != self.sites.here => self.send(machine, Signal::ToCell(cell, message)),
            Some(_) => self.push(MscOutput::Bss(cell, message)),
            None => {}
        }
    }

    /// From a call's anchor here to its relay on any machine. False if the relay here refuses.
    pub(super) fn relay(&mut self, machine: Machine, reference: CallReference, message: ToRelay) -> bool {
        if machine == self.sites.here {
            return self.obey_anchor(machine, reference, message);
        }
        self.send(machine, Signal::ToRelay(reference, message));
        true
    }

    /// Gives a message to the relay here. False if that is another anchor's, or has gone.
    pub(super) fn obey_anchor(
        &mut self,
        anchor: Machine,
        reference: CallReference,
        message: ToRelay,
    ) -> bool {
        match (self.relays.entry(reference), message) {
            (Entry::Vacant(place), ToRelay::PrepareGroupCall(mut preparation)) => {
                (preparation.status.anchor, preparation.status.reference) = (anchor, reference);
                preparation.cells.retain(|&(cell, _)| self.sites.is_own(cell));
                place.insert(Relay::new(*preparation, &mut self.queue));
            }
            (Entry::Occupied(mut relay), message) if relay.get().anchor() == anchor => match message {
                ToRelay::ForwardGroupCallSignalling(cells, command) => {
                    relay.get_mut().command(cells, &command, &mut self.queue)
                }
                ToRelay::Talker(imsi) => relay.get_mut().name_talker(imsi),
                ToRelay::EndSignalAck => {
                    relay.remove().forward(Cells::All, &GroupCommand::Clear, &mut self.queue)
                }
                ToRelay::PrepareGroupCall(_) => {}
            },
            _ => return false,
        }
        true
    }

    /// From a call's anchor here to one cell of its area.
    pub(super) fn group(&mut self, cell: CellIndex, reference: CallReference, command: GroupCommand) {
        if let Some(machine) = self.sites.machine_of(cell) {
            self.relay(machine, reference, ToRelay::ForwardGroupCallSignalling(Cells::Only(cell), command));
        }
    }

    /// To the connection that stands at this very place.
    pub(super) fn command_at(&mut self, place: Party, command: ConnectionCommand) {
        self.cell(place.cell, ToBss::Connection(place.connection, command));
    }

    /// To a phone, wherever handovers have taken it.
    pub(super) fn command(&mut self, party: Party, command: ConnectionCommand) {
        for place in self.routes.places_for(party, &command).into_iter().flatten() {
            self.command_at(place, command.clone());
        }
    }

    /// A message cannot be written if another machine gave a field that is out of range, and is then dropped.
    fn message(&mut self, party: Party, octets: Option<Vec<u8>>) {
        octets.into_iter().for_each(|octets| self.command(party, ConnectionCommand::Message(octets)));
    }

    pub(super) fn mm(&mut self, party: Party, message: &Mm) {
        self.message(party, message.encode(0).ok());
    }

    pub(super) fn gcc(&mut self, party: Party, message: &GccMessage) {
        self.message(party, message.encode(0).ok());
    }
}
