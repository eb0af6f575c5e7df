//! A view of a running graph from another thread.

use super::{RingId, ring};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

/// How a block's last call ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// It worked, or has not been called.
    Ready,
    /// It waits for an item.
    Empty(RingId),
    /// It waits for room.
    Full(RingId),
    /// It has ended.
    Finished,
}

impl State {
    fn pack(self) -> usize {
        match self {
            Self::Ready => 0,
            Self::Empty(RingId(ring)) => ring << 2 | 1,
            Self::Full(RingId(ring)) => ring << 2 | 2,
            Self::Finished => 3,
        }
    }

    fn unpack(word: usize) -> Self {
        let ring = RingId(word >> 2);
        [Self::Ready, Self::Empty(ring), Self::Full(ring), Self::Finished][word & 3]
    }
}

/// A block's figures since the start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockStatus<'a> {
    /// Its name.
    pub name: &'a str,
    /// How its last call ended.
    pub state: State,
    /// Calls that did work.
    pub calls: u64,
    /// The time that all its calls took, by the graph's clock. Zero if there is none.
    pub busy: Duration,
    /// The time that the longest took.
    pub longest: Duration,
}

/// A ring's figures since the start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RingStatus<'a> {
    /// Its name.
    pub name: &'a str,
    /// Items that it can hold.
    pub capacity: usize,
    /// Items that have gone into it.
    pub sent: u64,
    /// Items that it holds.
    pub fill: usize,
    /// The most that it has held.
    pub peak: usize,
    /// Items that found it full, and so waited or were lost.
    pub full: u64,
    /// The place in [`Monitor::blocks`] of the block that writes it, once that has tried to.
    pub writer: Option<usize>,
    /// The same for the block that reads it.
    pub reader: Option<usize>,
}

#[derive(Default)]
pub(super) struct Meter {
    pub(super) name: String,
    state: AtomicUsize,
    calls: AtomicU64,
    busy_nanos: AtomicU64,
    longest_nanos: AtomicU64,
}

impl Meter {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Only the block's own thread writes, so nothing need be changed atomically.
    pub(super) fn record(&self, state: State, took: Duration) {
        let nanos = took.as_nanos() as u64;
        self.state.store(state.pack(), Relaxed);
        self.calls.store(self.calls.load(Relaxed) + u64::from(state == State::Ready), Relaxed);
        self.busy_nanos.store(self.busy_nanos.load(Relaxed) + nanos, Relaxed);
        self.longest_nanos.store(self.longest_nanos.load(Relaxed).max(nanos), Relaxed);
    }
}

/// The order to stop. Its lock is taken only when a thread starts and when the order is given.
#[derive(Default)]
pub(super) struct Switch {
    stopped: AtomicBool,
    workers: Mutex<Vec<Thread>>,
}

impl Switch {
    pub(super) fn enrol_this_thread(&self) {
        self.workers.lock().unwrap_or_else(PoisonError::into_inner).push(thread::current());
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.load(SeqCst)
    }

    pub(super) fn stop(&self) {
        self.stopped.store(true, SeqCst);
        self.workers.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(Thread::unpark);
    }
}

/// Reads a graph's figures without disturbing it, and can stop it.
#[derive(Clone, Default)]
pub struct Monitor {
    pub(super) blocks: Vec<Arc<Meter>>,
    pub(super) rings: Vec<Arc<ring::Shared>>,
    pub(super) switch: Arc<Switch>,
}

impl Monitor {
    /// The blocks, in the order in which they were added.
    pub fn blocks(&self) -> impl Iterator<Item = BlockStatus<'_>> {
        self.blocks.iter().map(|meter| BlockStatus {
            name: &meter.name,
            state: State::unpack(meter.state.load(Relaxed)),
            calls: meter.calls.load(Relaxed),
            busy: Duration::from_nanos(meter.busy_nanos.load(Relaxed)),
            longest: Duration::from_nanos(meter.longest_nanos.load(Relaxed)),
        })
    }

    /// The rings, in the order in which they were made.
    pub fn rings(&self) -> impl Iterator<Item = RingStatus<'_>> {
        self.rings.iter().map(|ring| RingStatus {
            name: &ring.name,
            capacity: ring.capacity,
            sent: ring.sent.load(Relaxed),
            fill: ring.fill.load(Relaxed),
            peak: ring.peak.load(Relaxed),
            full: ring.full.load(Relaxed),
            writer: ring.writer.block(),
            reader: ring.reader.block(),
        })
    }

    /// Ends the run once each thread has finished its round. Items still in rings are not read.
    pub fn stop(&self) {
        self.switch.stop();
    }

    /// How often an item has gone into a ring or out of one.
    pub(super) fn moves(&self) -> u64 {
        self.rings().map(|ring| 2 * ring.sent - ring.fill as u64).sum()
    }

    /// What each waiting block waits for, in words.
    pub(super) fn waits(&self) -> String {
        let name = |RingId(ring)| self.rings.get(ring).map_or("another graph's ring", |ring| &ring.name);
        let wait = |block: BlockStatus<'_>| match block.state {
            State::Empty(ring) => Some(format!("`{}` waits for an item from `{}`", block.name, name(ring))),
            State::Full(ring) => Some(format!("`{}` waits for room in `{}`", block.name, name(ring))),
            State::Ready | State::Finished => None,
        };
        self.blocks().filter_map(wait).collect::<Vec<_>>().join("; ")
    }
}
