//! A set of blocks, and the two ways to run it.

use super::monitor::{Meter, Switch};
use super::{Block, Input, Monitor, Output, RingId, State, Stop, WhenFull, ring};
use std::any::Any;
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

/// Why a graph ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlowError {
    /// A block returned [`Stop::Failed`].
    #[error("block `{block}` failed: {cause}")]
    Failed {
        /// Its name.
        block: String,
        /// What it gave as the cause.
        cause: Box<dyn Error + Send + Sync>,
    },
    /// A block panicked.
    #[error("block `{block}` panicked: {message}")]
    Panicked {
        /// Its name.
        block: String,
        /// The panic's message.
        message: String,
    },
    /// On one thread, every block waits.
    #[error("no block can work: {0}")]
    Stalled(String),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(std::io::Error),
}

/// What came of calling each block once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Round {
    /// Some block worked or ended.
    Worked,
    /// All that are left wait.
    Idle,
    /// None is left.
    Finished,
}

type Clock = fn() -> Duration;

struct Node<'a> {
    thread: String,
    block: Option<Box<dyn Block + 'a>>,
    meter: Arc<Meter>,
    /// Its place in the graph, from 1.
    number: usize,
}

/// Blocks and the rings between them. Blocks may borrow for `'a`, which is how results come out.
///
/// If every ring waits when it is full, and every block waits for its inputs, then the output is the same
/// however the graph is run.
pub struct Graph<'a> {
    nodes: Vec<Node<'a>>,
    monitor: Monitor,
    clock: Clock,
}

impl Default for Graph<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Graph<'a> {
    /// An empty graph that reads no clock.
    pub fn new() -> Self {
        Self::with_clock(|| Duration::ZERO)
    }

    /// An empty graph that times each call by `clock`, such as the calling thread's CPU time.
    pub fn with_clock(clock: fn() -> Duration) -> Self {
        Self { nodes: Vec::new(), monitor: Monitor::default(), clock }
    }

    /// Makes a ring for `capacity` items, and all its buffers, by calling `blank`.
    ///
    /// # Panics
    /// If `capacity` is 0.
    pub fn ring<T>(
        &mut self,
        name: &str,
        capacity: usize,
        when_full: WhenFull,
        blank: impl FnMut() -> T,
    ) -> (Output<T>, Input<T>) {
        assert!(capacity > 0, "ring `{name}` could never pass an item");
        let (output, input, shared) =
            ring::new(RingId(self.monitor.rings.len()), name, capacity, when_full, blank);
        self.monitor.rings.push(shared);
        (output, input)
    }

    /// Adds a block, on a thread of its own name.
    pub fn add(&mut self, name: &str, block: impl Block + 'a) {
        self.add_on(name, name, block);
    }

    /// Adds a block that takes turns with the others on the thread of this name.
    pub fn add_on(&mut self, thread: &str, name: &str, block: impl Block + 'a) {
        let meter = Arc::new(Meter::new(name));
        self.monitor.blocks.push(meter.clone());
        let number = self.nodes.len() + 1;
        self.nodes.push(Node { thread: thread.to_owned(), block: Some(Box::new(block)), meter, number });
    }

    /// A view of the blocks and rings that the graph has so far.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Calls each block once, in the order in which they were added.
    pub fn step(&mut self) -> Result<Round, FlowError> {
        round(&mut self.nodes, &self.monitor.switch, self.clock, &mut (self.clock)())
    }

    /// Steps on this thread until every block has ended, or the graph is stopped.
    pub fn run_stepped(mut self) -> Result<(), FlowError> {
        let mut moves = None;
        loop {
            match self.step()? {
                Round::Worked => {}
                // A block may have moved items before it came to wait.
                Round::Idle if moves != Some(self.monitor.moves()) => moves = Some(self.monitor.moves()),
                Round::Idle => return Err(FlowError::Stalled(self.monitor.waits())),
                Round::Finished => return Ok(()),
            }
        }
    }

    /// Runs the blocks on their threads, and waits until every one has ended or the graph is stopped.
    pub fn run_threaded(self) -> Result<(), FlowError> {
        let (switch, clock) = (&*self.monitor.switch, self.clock);
        thread::scope(|scope| {
            let start = |nodes: Vec<Node<'a>>| {
                let builder = thread::Builder::new().name(nodes[0].thread.replace('\0', " "));
                builder.spawn_scoped(scope, move || work(nodes, switch, clock)).inspect_err(|_| switch.stop())
            };
            let workers: Result<Vec<_>, _> = by_thread(self.nodes).into_iter().map(start).collect();
            let mut workers = workers.map_err(FlowError::Thread)?.into_iter();
            workers.try_for_each(|worker| worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    }
}

fn by_thread(nodes: Vec<Node<'_>>) -> Vec<Vec<Node<'_>>> {
    let mut groups: Vec<Vec<Node<'_>>> = Vec::new();
    for node in nodes {
        match groups.iter_mut().find(|group| group[0].thread == node.thread) {
            Some(group) => group.push(node),
            None => groups.push(vec![node]),
        }
    }
    groups
}

/// One thread's life. A wake that comes before the park is remembered, so none is missed.
fn work(mut nodes: Vec<Node<'_>>, switch: &Switch, clock: Clock) -> Result<(), FlowError> {
    ring::IS_WORKER.set(true);
    switch.enrol_this_thread();
    let mut time = clock();
    loop {
        match round(&mut nodes, switch, clock, &mut time)? {
            Round::Worked => {}
            Round::Idle => {
                thread::park();
                time = clock();
            }
            Round::Finished => return Ok(()),
        }
    }
}

/// `time` is the clock's last reading. Each block starts where the last one ended, since a reading may be a system call.
fn round(
    nodes: &mut [Node<'_>],
    switch: &Switch,
    clock: Clock,
    time: &mut Duration,
) -> Result<Round, FlowError> {
    if switch.is_stopped() || nodes.iter().all(|node| node.block.is_none()) {
        return Ok(Round::Finished);
    }
    let mut worked = false;
    for node in nodes {
        worked |= node.call(clock, time).inspect_err(|_| switch.stop())?;
    }
    Ok(if worked { Round::Worked } else { Round::Idle })
}

impl Node<'_> {
    /// Whether the block worked or ended.
    fn call(&mut self, clock: Clock, time: &mut Duration) -> Result<bool, FlowError> {
        let Some(block) = &mut self.block else { return Ok(false) };
        let name = || self.meter.name.clone();
        ring::CALLED.set(self.number);
        // Nothing sees a block's state after its panic, for the graph stops.
        let outcome = catch_unwind(AssertUnwindSafe(|| block.work()));
        ring::CALLED.set(0);
        let state = match outcome {
            Ok(Ok(())) => State::Ready,
            Ok(Err(Stop::Empty(ring))) => State::Empty(ring),
            Ok(Err(Stop::Full(ring))) => State::Full(ring),
            Ok(Err(Stop::Finished)) => State::Finished,
            Ok(Err(Stop::Failed(cause))) => return Err(FlowError::Failed { block: name(), cause }),
            Err(panic) => return Err(FlowError::Panicked { block: name(), message: message(&*panic) }),
        };
        let start = std::mem::replace(time, clock());
        self.meter.record(state, time.saturating_sub(start));
        if state == State::Finished {
            self.block = None;
        }
        Ok(matches!(state, State::Ready | State::Finished))
    }
}

fn message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    text.unwrap_or("no message").to_owned()
}
