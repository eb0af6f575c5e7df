//! Joins one machine's call control to the others over NATS. `docs/cluster.md` describes it.
//!
//! Messages go by core NATS, sealed. The register of running calls is a JetStream key-value bucket.
//! All of it runs on a thread of its own, which the cells never wait for.
//!
//! It is a part of the `railcell` program, and its Rust API may change.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod bus;
mod register;
mod settings;
mod simulated;
pub mod wire;

pub use settings::{Login, Settings, check_server};
pub use simulated::SimulatedBus;

use crossbeam_channel::Receiver;
use l3_call::e_interface::{Claim, Envelope, Machine, ToRegister, Verdict};
use std::thread::JoinHandle;
use tokio::sync::mpsc;

/// Messages that may wait in either direction. Any more are lost, which resets their links.
const MOST_WAITING: usize = 16_384;

/// What comes from the cluster.
#[derive(Debug)]
pub enum News {
    /// From another machine.
    Machine(Machine, Envelope),
    /// From the register.
    Register(Claim, Verdict),
}

/// The ways to the other machines, and to the register.
type Outlets = (mpsc::Sender<(Machine, Envelope)>, mpsc::UnboundedSender<ToRegister>);

/// One machine's end of the cluster. Dropping it sends what waits, and gives up its claims.
#[derive(Debug)]
pub struct Node {
    outlets: Option<Outlets>,
    messages: Receiver<(Machine, Envelope)>,
    verdicts: Receiver<(Claim, Verdict)>,
    thread: Option<JoinHandle<()>>,
}

impl Node {
    /// Starts to connect, and goes on trying for as long as it lives. The log says why a try has failed.
    pub fn start(settings: Settings, machine: Machine) -> std::io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let seal = wire::Seal::new(settings.secret, &settings.machines[machine])?;
        let client = runtime.block_on(bus::connect(&settings, machine))?;
        let ((send, sending), (ask, asking)) = (mpsc::channel(MOST_WAITING), mpsc::unbounded_channel());
        let (deliver, messages) = crossbeam_channel::bounded(MOST_WAITING);
        let (judge, verdicts) = crossbeam_channel::unbounded();
        let register = register::Register::new(client.clone(), &settings, seal.process(), judge);
        let work = async move {
            let outward =
                async { tokio::join!(bus::send(&client, &settings, &seal, sending), register.serve(asking)) };
            tokio::select! {
                _ = outward => {}
                () = bus::receive(&client, &settings, &seal, &deliver) => {}
            }
        };
        let thread =
            std::thread::Builder::new().name("cluster".into()).spawn(move || runtime.block_on(work))?;
        Ok(Self { outlets: Some((send, ask)), messages, verdicts, thread: Some(thread) })
    }

    /// Sends to another machine, or loses the message.
    pub fn send(&self, to: Machine, envelope: Envelope) {
        if let Some((send, _)) = &self.outlets {
            let _ = send.try_send((to, envelope));
        }
    }

    /// Asks the register. Each claim gets a verdict.
    pub fn ask(&self, request: ToRegister) {
        if let Some((_, ask)) = &self.outlets {
            let _ = ask.send(request);
        }
    }

    /// The next thing that has come.
    pub fn poll(&self) -> Option<News> {
        let verdict = self.verdicts.try_recv().map(|(claim, verdict)| News::Register(claim, verdict));
        verdict
            .or_else(|_| self.messages.try_recv().map(|(from, envelope)| News::Machine(from, envelope)))
            .ok()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.outlets = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
