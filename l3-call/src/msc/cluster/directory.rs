//! Which machine a number or an order goes to (TS 43.068 5.3.1).

use crate::e_interface::Machine;
use crate::message::Number;
use crate::msc::{Msc, Signal};
use crate::{Event, GroupCallRecord, Refusal};
use gsm_types::{CallReference, FrameTime};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// What a machine serves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Directory {
    /// The calls whose pool it belongs to.
    calls: BTreeSet<CallReference>,
    /// The numbers of its softphones, if it has SIP.
    softphones: Option<Vec<Number>>,
}

/// An operator's order, for a call's anchor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Order {
    Start,
    End,
    MuteTalker(bool),
    MoveTalker { dedicated: bool },
}

impl Msc {
    pub(super) fn directory(&self) -> Directory {
        Directory { calls: self.gcr.references().collect(), softphones: self.cluster.softphones.clone() }
    }

    fn serves(&self, machine: Machine, reference: CallReference) -> bool {
        self.cluster.directories.get(&machine).is_some_and(|directory| directory.calls.contains(&reference))
    }

    /// The group call of any machine that a number stands for: the prefix and then a reference (9.2 d).
    pub(in crate::msc) fn group_with(&self, number: Number) -> Option<CallReference> {
        let reference = number.digits().strip_prefix(&self.services.group_prefix)?.parse().ok()?;
        let elsewhere = || self.out.links.keys().any(|&machine| self.serves(machine, reference));
        (self.gcr.record(reference).is_some() || elsewhere()).then_some(reference)
    }

    /// A call whose area is all one machine's is left to that machine, which then needs no register for it.
    pub(in crate::msc) fn may_anchor(&self, record: &GroupCallRecord) -> bool {
        self.out.sites.sole_machine(&record.cells).is_none_or(|sole| !self.serves(sole, record.reference))
    }

    /// The other machine that anchors this call now.
    pub(in crate::msc) fn anchor_of(&self, reference: CallReference) -> Option<Machine> {
        self.cluster.anchors.get(&reference).copied().filter(|_| !self.calls.contains_key(&reference))
    }

    /// The other machine that anchors this call, or that would if it were started.
    pub(in crate::msc) fn machine_for_call(&self, reference: CallReference) -> Option<Machine> {
        self.anchor_of(reference).or_else(|| match self.gcr.record(reference) {
            Some(record) if self.may_anchor(record) => None,
            Some(record) => self.out.sites.sole_machine(&record.cells).filter(|&sole| self.out.reaches(sole)),
            None => self.out.peers().find(|&machine| self.serves(machine, reference)),
        })
    }

    fn gateways(&self) -> impl Iterator<Item = (Machine, &Vec<Number>)> {
        self.out.peers().filter_map(|machine| {
            Some((machine, self.cluster.directories.get(&machine)?.softphones.as_ref()?))
        })
    }

    /// The other machine that has a softphone which this one lacks.
    pub(in crate::msc) fn machine_of_softphone(&self, number: Number) -> Option<Machine> {
        let own = self.cluster.softphones.as_ref().is_some_and(|own| number.is_among(own));
        self.gateways()
            .find(|(_, softphones)| !own && number.is_among(softphones))
            .map(|(machine, _)| machine)
    }

    /// The other machine whose SIP a number goes out by.
    pub(in crate::msc) fn gateway_for(&self, number: Number) -> Option<Machine> {
        let any = self.gateways().next().filter(|_| self.cluster.softphones.is_none());
        self.machine_of_softphone(number).or(any.map(|(machine, _)| machine))
    }

    /// Passes an order on if its call is another machine's. The anchor reports a refusal itself.
    pub(in crate::msc) fn forward_order(&mut self, reference: CallReference, order: Order) -> bool {
        let machine = match order {
            Order::Start => self.machine_for_call(reference).filter(|_| self.anchor_of(reference).is_none()),
            _ => self.anchor_of(reference),
        };
        machine.inspect(|&machine| self.out.send(machine, Signal::Order(reference, order))).is_some()
    }

    pub(super) fn obey(&mut self, now: FrameTime, reference: CallReference, order: Order) {
        let done = match order {
            Order::Start => self.open_call(now, reference, None),
            _ if !self.calls.contains_key(&reference) => Err(Refusal::NotRunning),
            Order::End => {
                self.end_call(reference);
                Ok(())
            }
            Order::MuteTalker(muted) => self.mute_talker(reference, muted),
            Order::MoveTalker { dedicated } => self.move_talker(reference, dedicated),
        };
        done.err().into_iter().for_each(|refusal| self.out.event(Event::OrderRefused(reference, refusal)));
    }
}
