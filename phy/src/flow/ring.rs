//! A ring of buffers that are filled and read in place.
//!
//! All its buffers are made at the start. One queue carries full ones to the reader, and another carries
//! them back, so an item of any size costs two moves of a pointer.

use super::Stop;
use crate::sample::SampleTime;
use rtrb::{Consumer, Producer, RingBuffer};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, fence};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};

thread_local! {
    /// Whether a graph started this thread, which then keeps its blocks for life.
    pub(super) static IS_WORKER: Cell<bool> = const { Cell::new(false) };
    /// The block that this thread is calling, counted from 1, or else 0.
    pub(super) static CALLED: Cell<usize> = const { Cell::new(0) };
}

/// A ring's place in [`Monitor::rings`](super::Monitor::rings).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RingId(pub usize);

/// What becomes of an item for which a ring has no room.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WhenFull {
    /// The writer waits, so nothing is lost.
    Wait,
    /// The new item is lost, so the writer is never late. The reader sees a gap in time.
    Drop,
}

/// What one end of a ring shows to the other.
#[derive(Default)]
pub(super) struct End {
    /// The block that uses it, as [`CALLED`] counts.
    block: AtomicUsize,
    thread: OnceLock<Thread>,
    closed: AtomicBool,
}

impl End {
    pub(super) fn block(&self) -> Option<usize> {
        self.block.load(Relaxed).checked_sub(1)
    }

    /// Takes a buffer from `queue`. A worker that finds none is woken at every change from then on.
    fn take<T>(&self, queue: &mut Consumer<T>) -> Option<T> {
        if self.block().is_none() {
            self.block.store(CALLED.get(), Relaxed);
        }
        if queue.is_empty() && self.thread.get().is_none() && IS_WORKER.get() {
            self.thread.get_or_init(thread::current);
            // With the fence in `wake`: either the other end sees this thread, or this end sees its change.
            fence(SeqCst);
        }
        queue.pop().ok()
    }

    fn wake(&self) {
        fence(SeqCst);
        if let Some(thread) = self.thread.get() {
            thread.unpark();
        }
    }
}

#[derive(Default)]
pub(super) struct Shared {
    pub(super) name: String,
    pub(super) capacity: usize,
    pub(super) sent: AtomicU64,
    pub(super) fill: AtomicUsize,
    pub(super) peak: AtomicUsize,
    pub(super) full: AtomicU64,
    pub(super) writer: End,
    pub(super) reader: End,
}

type Stamped<T> = (SampleTime, Box<T>);

pub(super) fn new<T>(
    id: RingId,
    name: &str,
    capacity: usize,
    when_full: WhenFull,
    mut blank: impl FnMut() -> T,
) -> (Output<T>, Input<T>, Arc<Shared>) {
    let shared = Arc::new(Shared { name: name.to_owned(), capacity, ..Shared::default() });
    let (send, receive) = RingBuffer::new(capacity);
    let (mut give_back, free) = RingBuffer::new(capacity);
    for _ in 0..capacity {
        put(&mut give_back, Box::new(blank()));
    }
    let spare = Box::new(blank());
    let output =
        Output { id, shared: shared.clone(), when_full, send, free, held: None, spare, waiting: false };
    (output, Input { id, shared: shared.clone(), receive, give_back, held: None }, shared)
}

fn put<T>(queue: &mut Producer<T>, buffer: T) {
    assert!(queue.push(buffer).is_ok(), "each queue has room for every buffer of its ring");
}

/// The end of a ring that a block writes.
pub struct Output<T> {
    id: RingId,
    shared: Arc<Shared>,
    when_full: WhenFull,
    send: Producer<Stamped<T>>,
    free: Consumer<Box<T>>,
    held: Option<Box<T>>,
    /// Takes an item that will be lost.
    spare: Box<T>,
    /// Whether the next item has been counted as finding the ring full.
    waiting: bool,
}

impl<T> Output<T> {
    /// Room for the next item, which still holds an old one. Nothing is sent before [`Writing::send`].
    ///
    /// Once the reader has gone there is always room, and items are lost.
    pub fn write(&mut self) -> Result<Writing<'_, T>, Stop> {
        if self.held.is_none() {
            self.held = self.shared.writer.take(&mut self.free);
        }
        if self.held.is_none() && !self.is_closed() {
            if !std::mem::replace(&mut self.waiting, true) {
                self.shared.full.fetch_add(1, Relaxed);
            }
            if self.when_full == WhenFull::Wait {
                return Err(Stop::Full(self.id));
            }
        }
        Ok(Writing(self))
    }

    /// Sends a small item. Before the graph runs, this primes a feedback loop.
    pub fn send(&mut self, time: SampleTime, item: T) -> Result<(), Stop> {
        let mut room = self.write()?;
        *room = item;
        room.send(time);
        Ok(())
    }

    /// Whether the reader has gone, which a source may take as its own end.
    pub fn is_closed(&self) -> bool {
        self.shared.reader.closed.load(Acquire)
    }
}

impl<T> Drop for Output<T> {
    fn drop(&mut self) {
        self.shared.writer.closed.store(true, Release);
        self.shared.reader.wake();
    }
}

/// An item being written in place.
#[must_use = "nothing is sent without `send`"]
pub struct Writing<'a, T>(&'a mut Output<T>);

impl<T> Writing<'_, T> {
    /// Hands the item to the reader, with the time of its first sample.
    pub fn send(self, time: SampleTime) {
        let Output { shared, send, held, waiting, .. } = self.0;
        *waiting = false;
        if let Some(buffer) = held.take() {
            shared.sent.fetch_add(1, Relaxed);
            shared.peak.fetch_max(shared.fill.fetch_add(1, Relaxed) + 1, Relaxed);
            put(send, (time, buffer));
            shared.reader.wake();
        }
    }
}

impl<T> Deref for Writing<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.held.as_ref().unwrap_or(&self.0.spare)
    }
}

impl<T> DerefMut for Writing<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.held.as_mut().unwrap_or(&mut self.0.spare)
    }
}

/// The end of a ring that a block reads.
pub struct Input<T> {
    id: RingId,
    shared: Arc<Shared>,
    receive: Consumer<Stamped<T>>,
    give_back: Producer<Box<T>>,
    held: Option<Stamped<T>>,
}

impl<T> Input<T> {
    /// The oldest item, which stays the oldest until [`Reading::consume`].
    ///
    /// The error is [`Stop::Finished`] once the writer has gone and all is read. A block that must not wait
    /// for this input goes on without it when the error is [`Stop::Empty`].
    pub fn read(&mut self) -> Result<Reading<'_, T>, Stop> {
        if self.held.is_none() {
            self.held = self.shared.reader.take(&mut self.receive);
        }
        if self.held.is_none() {
            if !self.shared.writer.closed.load(Acquire) {
                return Err(Stop::Empty(self.id));
            }
            // The writer may have sent its last item since the look above.
            self.held = Some(self.receive.pop().map_err(|_| Stop::Finished)?);
        }
        Ok(Reading(self))
    }
}

impl<T> Drop for Input<T> {
    fn drop(&mut self) {
        self.shared.reader.closed.store(true, Release);
        self.shared.writer.wake();
    }
}

/// An item being read in place. The reader may also change it, to save a copy.
#[must_use = "the item is read again unless it is consumed"]
pub struct Reading<'a, T>(&'a mut Input<T>);

const HELD: &str = "a reading is made only while its input holds an item";

impl<T> Reading<'_, T> {
    /// The time of its first sample.
    pub fn time(&self) -> SampleTime {
        self.0.held.as_ref().expect(HELD).0
    }

    /// Gives its buffer back to the writer.
    pub fn consume(self) {
        let Input { shared, give_back, held, .. } = self.0;
        shared.fill.fetch_sub(1, Relaxed);
        put(give_back, held.take().expect(HELD).1);
        shared.writer.wake();
    }
}

impl<T> Deref for Reading<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.held.as_ref().expect(HELD).1
    }
}

impl<T> DerefMut for Reading<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0.held.as_mut().expect(HELD).1
    }
}
