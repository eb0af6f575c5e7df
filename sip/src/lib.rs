//! SIP and RTP: a registrar for softphones, and a trunk to a PBX, behind the seam of [`l3_call::leg`].
//!
//! All of it runs on one thread of its own, and nothing here makes the caller wait.
//!
//! It is a part of the `railcell` program, and its Rust API may change.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod call;
mod cause;
mod media;
mod registrar;
mod router;
mod settings;
mod source;

pub use settings::{Password, Settings, Softphone, Trunk};

use l3_call::leg::{LegId, LegSignal};
use router::{Command, Router};
use std::io;
use std::thread::JoinHandle;
use tokio::sync::mpsc;

/// The running SIP side of a network. Dropping it hangs up its calls.
#[derive(Debug)]
pub struct Gateway {
    commands: mpsc::UnboundedSender<Command>,
    signals: crossbeam_channel::Receiver<(LegId, LegSignal)>,
    thread: Option<JoinHandle<()>>,
}

impl Gateway {
    /// Starts to listen.
    pub fn start(settings: Settings) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().enable_time().build()?;
        let (commands, received) = mpsc::unbounded_channel();
        let (to_network, signals) = crossbeam_channel::unbounded();
        let router = runtime.block_on(Router::bind(settings, to_network))?;
        let thread = std::thread::Builder::new()
            .name("sip".into())
            .spawn(move || runtime.block_on(router.run(received)))?;
        Ok(Self { commands, signals, thread: Some(thread) })
    }

    /// Takes a signal from the network.
    pub fn send(&self, leg: LegId, signal: LegSignal) {
        self.command(Command::Signal(leg, signal));
    }

    /// Call this every 20 ms of the radio's clock. Speech moves at that pace, whatever the senders' clocks.
    pub fn tick(&self) {
        self.command(Command::Tick);
    }

    /// The next signal for the network.
    pub fn poll(&self) -> Option<(LegId, LegSignal)> {
        self.signals.try_recv().ok()
    }

    /// If the thread has died, calls fail and the cell goes on.
    fn command(&self, command: Command) {
        let _ = self.commands.send(command);
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        self.command(Command::Stop);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
