//! The rest of a cluster, as one machine's call control meets it.

use crate::config::{Config, MachineOrder};
use crate::network::call_control;
use crate::{Error, Result};
use cluster::{News, Node, SimulatedBus};
use gsm_types::FrameTime;
use l3_call::e_interface::Machine;
use l3_call::leg::LegSignal;
use l3_call::message::CcCause;
use l3_call::{Msc, MscOutput};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeSet;

#[derive(Debug)]
pub(crate) enum Peers {
    None,
    /// Other processes.
    Nats(Node),
    /// All in this process, whose own machine is the first.
    Simulated(Box<Fleet>),
}

#[derive(Debug)]
pub(crate) struct Fleet {
    config: Config,
    random: StdRng,
    bus: SimulatedBus,
    /// Each machine after the first.
    others: Vec<Msc>,
    /// Each cell's machine.
    owners: Vec<Machine>,
    dead: BTreeSet<Machine>,
}

fn deliver(now: FrameTime, news: News, msc: &mut Msc) {
    match news {
        News::Machine(from, envelope) => msc.handle_machine(now, from, envelope),
        News::Register(claim, verdict) => msc.handle_register(now, claim, verdict),
    }
}

impl Peers {
    pub(crate) fn new(config: &Config, secret: [u8; 32]) -> Result<Self> {
        let Some(cluster) = &config.cluster else { return Ok(Self::None) };
        if let Some(part) = &config.part {
            let node = Node::start(cluster.settings.clone(), part.machine);
            return node
                .map(Self::Nats)
                .map_err(|error| Error::input(format!("cannot join the cluster: {error}")));
        } else if config.store.is_some() {
            return Err(Error::input(
                "each machine of a cluster has its own store, so --data needs --machine",
            ));
        }
        // The first machine has `secret` itself.
        let mut random = StdRng::from_seed(secret.map(|octet| !octet));
        let start = |machine| call_control(&config.served_by(machine), machine, random.random());
        let others = (1..cluster.machines.len()).map(start).collect();
        let (bus, dead) = Default::default();
        Ok(Self::Simulated(Box::new(Fleet {
            config: config.clone(),
            random,
            bus,
            others,
            owners: cluster.owners(),
            dead,
        })))
    }

    /// The call control of one of this process's cells, unless its machine is dead.
    pub(crate) fn msc_of<'a>(&'a mut self, cell: usize, own: &'a mut Msc) -> Option<&'a mut Msc> {
        match self {
            Self::Simulated(fleet) => fleet.alive(fleet.owners[cell], own),
            _ => Some(own),
        }
    }

    /// Delivers what has come, and runs the timers of this process's machines.
    pub(crate) fn advance(&mut self, now: FrameTime, own: &mut Msc) {
        match self {
            Self::None => own.tick(now),
            Self::Nats(node) => {
                std::iter::from_fn(|| node.poll()).for_each(|news| deliver(now, news, own));
                own.tick(now);
            }
            Self::Simulated(fleet) => {
                for (machine, news) in fleet.bus.advance(now) {
                    fleet
                        .alive(machine, own)
                        .into_iter()
                        .zip([news])
                        .for_each(|(msc, news)| deliver(now, news, msc));
                }
                for machine in 0..=fleet.others.len() {
                    fleet.alive(machine, own).into_iter().for_each(|msc| msc.tick(now));
                }
            }
        }
    }

    /// The next output of this process's machines that is not for the cluster.
    pub(crate) fn poll(&mut self, now: FrameTime, own: &mut Msc) -> Option<MscOutput> {
        match self {
            Self::None => own.poll(),
            Self::Nats(node) => loop {
                match own.poll()? {
                    MscOutput::Machine(to, envelope) => node.send(to, envelope),
                    MscOutput::Register(request) => node.ask(request),
                    output => return Some(output),
                }
            },
            Self::Simulated(fleet) => {
                (0..=fleet.others.len()).find_map(|machine| fleet.poll(now, machine, own))
            }
        }
    }

    /// Makes a simulated machine fail or return. Gives the cells that go off the air, or come back, with it.
    pub(crate) fn obey(&mut self, machine: Machine, order: MachineOrder, own: &mut Msc) -> Vec<usize> {
        let Self::Simulated(fleet) = self else { return Vec::new() };
        match order {
            MachineOrder::Kill if fleet.dead.insert(machine) => {
                fleet.bus.kill(machine);
                let fresh = call_control(&fleet.config.served_by(machine), machine, fleet.random.random());
                *machine.checked_sub(1).map_or(own, |other| &mut fleet.others[other]) = fresh;
            }
            MachineOrder::Start if fleet.dead.remove(&machine) => {}
            MachineOrder::Kill | MachineOrder::Start => return Vec::new(),
            MachineOrder::CutOff | MachineOrder::Reconnect => {
                fleet.bus.connect(machine, order == MachineOrder::Reconnect);
                return Vec::new();
            }
        }
        (0..fleet.owners.len()).filter(|&cell| fleet.owners[cell] == machine).collect()
    }

    /// The other machines of this process.
    pub(crate) fn simulated(&mut self) -> &mut [Msc] {
        if let Self::Simulated(fleet) = self { &mut fleet.others } else { &mut [] }
    }

    pub(crate) fn is_idle(&self) -> bool {
        let Self::Simulated(fleet) = self else { return true };
        fleet.bus.is_idle() && fleet.others.iter().all(Msc::is_idle)
    }
}

impl Fleet {
    fn alive<'a>(&'a mut self, machine: Machine, own: &'a mut Msc) -> Option<&'a mut Msc> {
        let alive = !self.dead.contains(&machine);
        machine.checked_sub(1).map_or(Some(own), |other| self.others.get_mut(other)).filter(|_| alive)
    }

    fn poll(&mut self, now: FrameTime, machine: Machine, own: &mut Msc) -> Option<MscOutput> {
        loop {
            let msc = self.alive(machine, own)?;
            match msc.poll()? {
                MscOutput::Machine(to, envelope) => self.bus.send(machine, to, &envelope),
                MscOutput::Register(request) => self.bus.ask(now, machine, request),
                // Only the process's own machine has SIP.
                MscOutput::Leg(leg, _) if machine > 0 => {
                    msc.handle_leg(now, leg, LegSignal::Release(CcCause::UNASSIGNED_NUMBER))
                }
                output => return Some(output),
            }
        }
    }
}
