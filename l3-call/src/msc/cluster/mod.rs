//! An MSC among others: what it does with their signals, and when one comes or goes.

mod access;
mod directory;
mod inquiry;
mod visitors;

pub(crate) use directory::{Directory, Order};
pub(crate) use inquiry::{Question, Reply};

use super::link::LinkEvent;
use super::relay::{FromRelay, ToRelay};
use super::signal::Greeting;
use super::{CellIndex, Msc, MscOutput, MscSettings, Party, Signal};
use crate::e_interface::{Claim, Envelope, Machine, Verdict};
use crate::message::Number;
use crate::{EndCause, Event, MachineState};
use gsm_types::{CallReference, FrameTime, Frames, Imsi, Timer};
use l3_rr::a_interface::ConnectionCommand;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub(super) struct Cluster {
    /// What each machine last said that it serves. It outlasts the link.
    directories: BTreeMap<Machine, Directory>,
    /// Whether this machine's own has changed since it was sent.
    pub(super) directory_stale: bool,
    softphones: Option<Vec<Number>>,
    /// The calls that other machines anchor.
    anchors: BTreeMap<CallReference, Machine>,
    /// Connections in this machine's cells that another controls.
    guests: BTreeMap<Party, Machine>,
    /// Phones that another machine is looking for.
    paged: BTreeMap<Imsi, (Machine, Timer)>,
    inquiries: inquiry::Inquiries,
    /// The visitors that a machine which has just come is yet to be told of.
    backlog: BTreeMap<Machine, Vec<Imsi>>,
    /// Machines whose list of cells is not ours.
    misfits: BTreeSet<Machine>,
    claims: u64,
    pub(super) tast: Frames,
    t3: Frames,
    closing: bool,
}

impl Cluster {
    pub(super) fn new(settings: &MscSettings) -> Self {
        Self {
            softphones: settings.softphones.clone(),
            tast: settings.tast,
            t3: settings.t3,
            ..Self::default()
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.guests.is_empty() && self.anchors.is_empty() && self.inquiries.is_empty()
    }

    pub(super) fn next_claim(&mut self) -> u64 {
        self.claims += 1;
        self.claims
    }

    pub(super) fn anchored_elsewhere(&self) -> impl Iterator<Item = CallReference> {
        self.anchors.keys().copied()
    }
}

impl Msc {
    /// Takes a message from another machine.
    pub fn handle_machine(&mut self, now: FrameTime, from: Machine, envelope: Envelope) {
        let Some(link) = self.out.links.get_mut(&from) else { return };
        if let Signal::Offer(greeting) | Signal::Accept(greeting) = &envelope.signal
            && !self.out.sites.agree_with(from, &greeting.cells)
        {
            if self.cluster.misfits.insert(from) {
                self.out.event(Event::Machine(from, MachineState::OtherCells));
            }
            return;
        }
        link.receive(now, envelope).into_iter().for_each(|event| self.link_event(now, from, event));
        self.forget_ended_calls();
    }

    /// Takes the register's word on a claim.
    pub fn handle_register(&mut self, now: FrameTime, claim: Claim, verdict: Verdict) {
        if let Some(call) = self.calls.get_mut(&claim.reference) {
            call.judged(
                now,
                claim,
                verdict,
                self.cluster.anchors.get(&claim.reference).copied(),
                &mut self.out,
            );
        }
        self.forget_ended_calls();
    }

    /// The other machines, each with whether it can be reached.
    pub fn machines(&self) -> impl Iterator<Item = (Machine, bool)> {
        self.out.links.iter().map(|(&machine, link)| (machine, link.is_up()))
    }

    /// Ends the calls that are anchored here, and leaves the others for good.
    pub fn shut_down(&mut self) {
        self.cluster.closing = true;
        self.calls.values_mut().for_each(|call| call.end(EndCause::Operator, &mut self.out));
        self.forget_ended_calls();
        for (reference, anchor) in self.relayed() {
            self.out.obey_anchor(anchor, reference, ToRelay::EndSignalAck);
            self.out.send(anchor, Signal::FromRelay(reference, FromRelay::Abort));
        }
    }

    fn relayed(&self) -> Vec<(CallReference, Machine)> {
        self.out.relays.iter().map(|(&reference, relay)| (reference, relay.anchor())).collect()
    }

    /// Signals a machine, which may be this one.
    pub(super) fn tell_machine(&mut self, now: FrameTime, machine: Machine, signal: Signal) {
        if machine == self.out.sites.here {
            self.signalled(now, machine, signal);
        } else {
            self.out.send(machine, signal);
        }
    }

    pub(super) fn tell_every_machine(&mut self, now: FrameTime, signal: Signal) {
        self.out.send_to_all(&signal);
        self.signalled(now, self.out.sites.here, signal);
    }

    fn signalled(&mut self, now: FrameTime, from: Machine, signal: Signal) {
        match signal {
            Signal::Offer(_) | Signal::Accept(_) | Signal::Alive => {}
            Signal::Directory(directory) => drop(self.cluster.directories.insert(from, directory)),
            Signal::Anchoring(reference, true) => self.anchored_by(from, reference),
            Signal::Anchoring(reference, false) => {
                self.cluster.anchors.retain(|&call, &mut anchor| (call, anchor) != (reference, from))
            }
            Signal::ToRelay(reference, message) => {
                let prepares = matches!(message, ToRelay::PrepareGroupCall(_));
                if (self.cluster.closing || !self.out.obey_anchor(from, reference, message)) && prepares {
                    self.out.send(from, Signal::FromRelay(reference, FromRelay::Abort));
                }
            }
            Signal::FromRelay(reference, message) => self.relay_event(now, from, reference, message),
            Signal::ToCell(cell, message) => self.pass_to_cell(from, cell, message),
            Signal::FromCell(cell, message) => self.take_from_cell(now, from, cell, message),
            Signal::Page(paging, area) => self.page_here(now, from, paging, area),
            Signal::StopPaging(imsi) => self.stop_paging_here(from, imsi),
            Signal::Busy(imsi) => self.fail_call(now, imsi, crate::message::CcCause::BUSY),
            Signal::Ask(number, question) => {
                let answer = self.answer_question(now, from, question);
                self.out.send(from, Signal::Answer(number, answer));
            }
            Signal::Answer(number, answer) => self.answered(now, from, number, answer),
            Signal::SetUp { party, sequence } => self.take_caller(now, from, party, sequence),
            Signal::Visitor(visitor) => self.visited(now, from, *visitor, true),
            Signal::FormerVisitor(visitor) => self.visited(now, from, *visitor, false),
            Signal::SubscriberData(imsi, profile) => self.subscriber_changed(now, from, imsi, profile),
            Signal::Leg(leg, signal) => self.peer_leg(now, from, leg, signal),
            Signal::Order(reference, order) => self.obey(now, reference, order),
        }
    }

    /// A machine that has the whole area asks no register, so another anchor gives way to it.
    fn anchored_by(&mut self, machine: Machine, reference: CallReference) {
        self.cluster.anchors.insert(reference, machine);
        if let Some(call) = self.calls.get_mut(&reference)
            && self.out.sites.sole_machine(&call.record().cells) == Some(machine)
        {
            call.end(EndCause::CutOff, &mut self.out);
        }
    }

    fn link_event(&mut self, now: FrameTime, machine: Machine, event: LinkEvent) {
        match event {
            LinkEvent::Greet(answering) => {
                let sites = &self.out.sites;
                let cells = sites.own().iter().map(|&cell| (cell, sites.cgi(cell))).collect();
                let envelope = self.out.links[&machine].greet(answering, |tag| Greeting { tag, cells });
                self.out.push(MscOutput::Machine(machine, envelope));
            }
            LinkEvent::Idle => self.out.send(machine, Signal::Alive),
            LinkEvent::Up => self.machine_came(machine),
            LinkEvent::Down => self.machine_went(now, machine),
            LinkEvent::Signal(signal) => self.signalled(now, machine, signal),
        }
    }

    fn machine_came(&mut self, machine: Machine) {
        self.cluster.misfits.remove(&machine);
        self.out.event(Event::Machine(machine, MachineState::Joined));
        self.out.send(machine, Signal::Directory(self.directory()));
        for (&reference, _) in self.calls.iter().filter(|(_, call)| call.has_begun()) {
            self.out.send(machine, Signal::Anchoring(reference, true));
        }
        self.cluster.backlog.insert(machine, self.subscribers.visitors_for(machine).collect());
    }

    /// A relay cannot tell a dead anchor from one that is cut off, so it releases the call either way (11.5).
    fn machine_went(&mut self, now: FrameTime, machine: Machine) {
        self.out.event(Event::Machine(machine, MachineState::Lost));
        for (reference, _) in self.relayed().into_iter().filter(|&(_, anchor)| anchor == machine) {
            self.out.obey_anchor(machine, reference, ToRelay::EndSignalAck);
            self.out.event(Event::AnchorLost(reference));
        }
        for (place, _) in self.cluster.guests.extract_if(.., |_, &mut master| master == machine) {
            self.out.command_at(place, ConnectionCommand::Clear);
        }
        self.cluster.anchors.retain(|_, &mut anchor| anchor != machine);
        self.cluster.paged.retain(|_, &mut (seeker, _)| seeker != machine);
        self.cluster.backlog.remove(&machine);
        self.calls.values_mut().for_each(|call| call.lose_relay(now, machine, &mut self.out));
        let sites = &self.out.sites;
        let cells: Vec<CellIndex> =
            (0..sites.cgis().count()).filter(|&cell| sites.machine_of(cell) == Some(machine)).collect();
        self.lose_cells(now, &cells);
        self.release_peer_legs(now, machine);
        self.no_answers_from(now, machine);
    }

    pub(super) fn tick_cluster(&mut self, now: FrameTime) {
        let tast = self.cluster.tast;
        let reports = self.out.relays.iter_mut().filter_map(|(&reference, relay)| {
            Some((relay.anchor(), Signal::FromRelay(reference, relay.tick(now, tast)?)))
        });
        reports
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|(anchor, report)| self.tell_machine(now, anchor, report));
        if self.out.links.is_empty() {
            return;
        }
        let events =
            self.out.links.iter_mut().filter_map(|(&machine, link)| Some((machine, link.tick(now)?)));
        events
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|(machine, event)| self.link_event(now, machine, event));
        if std::mem::take(&mut self.cluster.directory_stale) {
            self.out.send_to_all(&Signal::Directory(self.directory()));
        }
        self.cluster.paged.retain(|_, (_, timer)| !timer.expired(now));
        self.tick_inquiries(now);
        self.send_backlog();
    }
}
