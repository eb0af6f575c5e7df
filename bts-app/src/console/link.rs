//! The console's way into a running flow graph.

use super::scope::{Scope, Tap};
use super::{Answer, lock};
use crate::Network;
use crate::config::{Cell, Config};
use crossbeam_channel::{Receiver, Sender};
use gsm_types::FrameTime;
use phy::flow::{Graph, Monitor};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use web::Fault;

const MOST_JOBS: usize = 16;
/// The stack stands still while a radio is away.
const PATIENCE: Duration = Duration::from_secs(2);

type Job = Box<dyn FnOnce(FrameTime, &mut Network) + Send>;

struct Shared {
    jobs: (Sender<Job>, Receiver<Job>),
    /// By the names of their cells.
    scopes: Mutex<BTreeMap<String, Arc<Scope>>>,
    monitor: Mutex<Monitor>,
}

/// Its clones are handles to the same.
#[derive(Clone)]
pub(crate) struct Link(Arc<Shared>);

impl Default for Link {
    fn default() -> Self {
        let jobs = crossbeam_channel::bounded(MOST_JOBS);
        Self(Arc::new(Shared { jobs, scopes: Mutex::default(), monitor: Mutex::default() }))
    }
}

impl std::fmt::Debug for Link {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Link")
    }
}

impl Link {
    /// Does at most one job. The stack calls this in each frame.
    pub(crate) fn serve(&self, now: FrameTime, network: &mut Network) {
        if let Ok(job) = self.0.jobs.1.try_recv() {
            job(now, network);
        }
    }

    /// The tap for a cell's receiver, whose samples of magnitude 1 are at `full_scale_dbm`.
    pub(crate) fn tap(&self, graph: &mut Graph<'_>, cell: &Cell, full_scale_dbm: f32) -> Tap {
        let (scope, tap) = Scope::new(graph, cell, full_scale_dbm);
        lock(&self.0.scopes).insert(cell.name.clone(), Arc::new(scope));
        tap
    }

    /// Call it once the graph is whole.
    pub(crate) fn watch(&self, graph: &Graph<'_>) {
        *lock(&self.0.monitor) = graph.monitor();
    }

    pub(super) fn monitor(&self) -> Monitor {
        lock(&self.0.monitor).clone()
    }

    /// Has the stack do something short between two frames. If it is too late for the answer, it is not done.
    pub(super) fn ask<T: Send + 'static>(
        &self,
        work: impl FnOnce(FrameTime, &mut Network) -> T + Send + 'static,
    ) -> Answer<T> {
        let ((reply, answer), deadline) = (crossbeam_channel::bounded(1), Instant::now() + PATIENCE);
        let job: Job = Box::new(move |now, network| {
            if Instant::now() < deadline {
                let _ = reply.try_send(work(now, network));
            }
        });
        let answer = self.0.jobs.0.try_send(job).ok().and_then(|()| answer.recv_deadline(deadline).ok());
        answer.ok_or_else(|| Fault::Unavailable.because("the network stands still"))
    }

    /// What the receiver of the named cell hears, or else that of the first.
    pub(super) fn signal(&self, config: &Config, cell: Option<&str>) -> Answer {
        let named = |known: &&Cell| cell.is_none_or(|name| known.name.to_lowercase() == name.to_lowercase());
        let cell =
            config.cells.iter().find(named).ok_or_else(|| Fault::Unknown.because("there is no such cell"))?;
        let scope = lock(&self.0.scopes).get(&cell.name).cloned();
        let signal = scope.and_then(|scope| scope.look());
        signal.ok_or_else(|| Fault::Unavailable.because("no samples are coming in"))
    }
}
