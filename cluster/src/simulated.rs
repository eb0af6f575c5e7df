//! NATS and its register in simulated time, for a whole cluster in one process. Everything takes one frame.

use crate::News;
use crate::register::{LIFE, TRUST};
use crate::wire;
use gsm_types::{CallReference, FrameTime, Frames};
use l3_call::e_interface::{Claim, Envelope, Machine, ToRegister, Verdict};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug)]
struct Key {
    machine: Machine,
    /// The claim that renews it, while there is one.
    claim: Option<Claim>,
    written: FrameTime,
}

/// What lies between the machines of a simulation.
#[derive(Debug, Default)]
pub struct SimulatedBus {
    cut_off: BTreeSet<Machine>,
    keys: BTreeMap<CallReference, Key>,
    on_the_way: Vec<(Machine, News)>,
}

impl SimulatedBus {
    /// Lets a machine reach the bus, or not.
    pub fn connect(&mut self, machine: Machine, connected: bool) {
        let _ = if connected { self.cut_off.remove(&machine) } else { self.cut_off.insert(machine) };
    }

    /// A machine's process has died. Its keys stay until they expire.
    pub fn kill(&mut self, machine: Machine) {
        self.keys.values_mut().filter(|key| key.machine == machine).for_each(|key| key.claim = None);
        self.on_the_way.retain(|&(to, _)| to != machine);
    }

    /// Sends a message, in the form that NATS would carry.
    pub fn send(&mut self, from: Machine, to: Machine, envelope: &Envelope) {
        if !self.cut_off.contains(&from) && !self.cut_off.contains(&to) {
            let read = wire::decode(&wire::encode(envelope));
            self.on_the_way.extend(read.map(|envelope| (to, News::Machine(from, envelope))));
        }
    }

    /// Asks the register.
    pub fn ask(&mut self, now: FrameTime, machine: Machine, request: ToRegister) {
        let connected = !self.cut_off.contains(&machine);
        match request {
            ToRegister::Claim(claim) => {
                let verdict = match self.keys.get(&claim.reference) {
                    _ if !connected => Verdict::Lost,
                    Some(key) => Verdict::Taken(Some(key.machine)),
                    None => {
                        self.keys.insert(claim.reference, Key { machine, claim: Some(claim), written: now });
                        Verdict::Granted
                    }
                };
                self.on_the_way.push((machine, News::Register(claim, verdict)));
            }
            ToRegister::Release(claim) => self.keys.retain(|_, key| {
                let released = key.machine == machine && key.claim.take_if(|held| *held == claim).is_some();
                !(released && connected)
            }),
        }
    }

    /// What arrives in this frame, each with its machine.
    pub fn advance(&mut self, now: FrameTime) -> Vec<(Machine, News)> {
        self.keys.retain(|_, key| {
            if key.claim.is_some() && !self.cut_off.contains(&key.machine) {
                key.written = now;
            }
            let lost = key.claim.take_if(|_| now >= key.written + Frames::from_duration(TRUST));
            self.on_the_way.extend(lost.map(|claim| (key.machine, News::Register(claim, Verdict::Lost))));
            now < key.written + Frames::from_duration(LIFE)
        });
        std::mem::take(&mut self.on_the_way)
    }

    /// Whether the register holds no call.
    pub fn is_idle(&self) -> bool {
        self.keys.is_empty()
    }
}
