//! The block that sends the downlink: each frame as soon as it is planned, and on time even if it is not.

use super::clock::Anchor;
use super::filler::Filler;
use super::pacing::Pacing;
use super::{Fault, Shared};
use crate::config::Cell;
use crate::graph::{DownlinkBursts, Lead, MOST_LEAD, Plans, frame_time};
use crate::radio::Downlink;
use crate::radio::wideband::origin;
use crossbeam_channel::Receiver;
use gsm_types::{FrameTime, Frames};
use hw_profiles::radio::{Tick, Trouble, Writer};
use phy::flow::{Block, Input, Stop};
use phy::layer1::Emit;
use phy::sample::{SAMPLE_RATE, SampleTime};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

/// A frame that is due sooner than this, half a millisecond, cannot reach the radio in time.
const TOO_LATE: SampleTime = 540;
/// The most reports of trouble that are read after one frame.
const MOST_REPORTS: usize = 256;
const SHORTEST_WAIT: Duration = Duration::from_micros(250);
/// Well over a frame, so that the next plan usually comes before the timer is even near.
const LONGEST_WAIT: Duration = Duration::from_millis(15);

static HALTED: AtomicBool = AtomicBool::new(false);
/// The blocks that could be transmitting.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// Stops the transmitter at once, for a program that is about to exit without unwinding.
pub(crate) fn halt() {
    HALTED.store(true, SeqCst);
    for _ in (0..100).take_while(|_| RUNNING.load(SeqCst) > 0) {
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// What `radio in` tells this block.
pub(super) enum Order {
    Start(Box<Transmitter>),
    Stop,
}

/// The transmitter, from one start of the radio to the next.
pub(super) struct Transmitter {
    pub writer: Box<dyn Writer>,
    pub downlink: Downlink,
    pub anchor: Anchor,
    pub first: FrameTime,
}

/// How it stands with a frame's plan. The worst of several cells' counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Arrival {
    Come,
    /// A later one has come in its place.
    Lost,
    Awaited,
}

impl Arrival {
    /// With `first` the oldest plan that is not before `frame`.
    fn of(frame: FrameTime, first: FrameTime) -> Self {
        if first == frame { Self::Come } else { Self::Lost }
    }
}

/// Where a cell's frames come from.
pub(super) enum Feed {
    Plans(Box<Source>),
    /// From a transceiver. If one is late there is silence, as with osmo-trx.
    Bursts(Input<DownlinkBursts>),
}

impl Feed {
    pub(super) fn plans(cell: &Cell, plans: Input<Plans>) -> Self {
        Self::Plans(Box::new(Source { plans, filler: Filler::new(cell) }))
    }

    fn catch_up(
        &mut self,
        frame: FrameTime,
        cell: usize,
        downlink: Option<&mut Downlink>,
    ) -> Result<Arrival, Stop> {
        match self {
            Self::Plans(source) => source.catch_up(frame, cell, downlink),
            Self::Bursts(input) => loop {
                match input.read() {
                    Err(Stop::Empty(_)) => return Ok(Arrival::Awaited),
                    Err(stop) => return Err(stop),
                    Ok(bursts) if frame_time(bursts.time()) < frame => bursts.consume(),
                    Ok(bursts) => return Ok(Arrival::of(frame, frame_time(bursts.time()))),
                }
            },
        }
    }

    /// Gives `downlink` the cell's `frame`, or what stands in for it.
    fn give(&mut self, frame: FrameTime, cell: usize, downlink: &mut Downlink) {
        match self {
            Self::Plans(source) => match source.plans.read() {
                Ok(plans) if frame_time(plans.time()) == frame => {
                    downlink.encode(frame, cell, &plans);
                    plans.consume();
                }
                _ => downlink.encode(frame, cell, &[source.filler.plan(frame.number())]),
            },
            Self::Bursts(input) => match input.read() {
                Ok(bursts) if frame_time(bursts.time()) == frame => {
                    downlink.put(cell, Some(&bursts));
                    bursts.consume();
                }
                _ => downlink.put(cell, None),
            },
        }
    }
}

pub(super) struct Source {
    plans: Input<Plans>,
    filler: Filler,
}

impl Source {
    /// Whether the plan of `frame` has come. Older ones still go through the encoder, since a block
    /// that began in one of them can be read without its first bursts.
    fn catch_up(
        &mut self,
        frame: FrameTime,
        cell: usize,
        mut downlink: Option<&mut Downlink>,
    ) -> Result<Arrival, Stop> {
        loop {
            let mut plans = match self.plans.read() {
                Err(Stop::Empty(_)) => return Ok(Arrival::Awaited),
                other => other?,
            };
            let time = frame_time(plans.time());
            self.filler.learn(time.number(), &plans[0]);
            if time >= frame {
                return Ok(Arrival::of(frame, time));
            }
            // The filler has moved that timeslot's encoder on.
            plans[0].emit[0] = Emit::Nothing;
            downlink.iter_mut().for_each(|downlink| downlink.encode(time, cell, &plans));
            plans.consume();
        }
    }
}

pub(super) struct RadioOut {
    shared: Arc<Shared>,
    sources: Vec<Feed>,
    orders: Receiver<Order>,
    transmitter: Option<Box<Transmitter>>,
    pacing: Pacing,
    /// The next frame to send. It never goes back, so no key meets a frame number twice.
    next: FrameTime,
    /// Lateness counts from the first planned frame that has left since the radio started.
    settled: bool,
    /// Until this frame, the driver's reports are about the burst that was ended.
    old_news: FrameTime,
}

impl RadioOut {
    pub(super) fn new(shared: Arc<Shared>, sources: Vec<Feed>, orders: Receiver<Order>, lead: Lead) -> Self {
        RUNNING.fetch_add(1, SeqCst);
        let (pacing, never) = (Pacing::new(lead, shared.station.profile.lead.into()), FrameTime::default());
        Self {
            shared,
            sources,
            orders,
            transmitter: None,
            pacing,
            next: never,
            settled: false,
            old_news: never,
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Start(transmitter) => {
                (self.next, self.settled) = (self.next.max(transmitter.first), false);
                self.transmitter = Some(transmitter);
            }
            Order::Stop if self.transmitter.take().is_some() => self.shared.sending.store(false, Release),
            Order::Stop => {}
        }
    }

    /// The radio is asked only when the estimate leaves the next frame less than its guard.
    fn now(&self, transmitter: &mut Transmitter) -> SampleTime {
        let (clock, worrying) = (&self.shared.clock, origin(self.next) - self.pacing.guard());
        let estimate = clock.now();
        if estimate < worrying {
            return estimate;
        }
        self.shared.counters.clock_checks.fetch_add(1, Relaxed);
        transmitter.writer.now().map_or(estimate, |tick| clock.correct(transmitter.anchor.time_of(tick)))
    }

    fn catch_up(&mut self, frame: FrameTime, mut downlink: Option<&mut Downlink>) -> Result<Arrival, Stop> {
        let mut sources = self.sources.iter_mut().enumerate();
        sources.try_fold(Arrival::Come, |worst, (cell, source)| {
            Ok(source.catch_up(frame, cell, downlink.as_deref_mut())?.max(worst))
        })
    }

    /// Sends a frame or waits for one. False if the transmitter has failed.
    fn turn(&mut self, transmitter: &mut Transmitter) -> Result<bool, Stop> {
        let arrival = self.catch_up(self.next, Some(&mut transmitter.downlink))?;
        let margin = origin(self.next) - self.now(transmitter);
        if margin < TOO_LATE {
            self.begin_again(transmitter, self.next);
        } else if arrival != Arrival::Awaited || margin <= self.pacing.guard() {
            return Ok(self.send(transmitter, arrival == Arrival::Come));
        } else {
            // A plan wakes this thread.
            let wait = Duration::from_secs_f64((margin - self.pacing.guard()) as f64 / SAMPLE_RATE);
            std::thread::park_timeout(wait.clamp(SHORTEST_WAIT, LONGEST_WAIT));
        }
        Ok(true)
    }

    fn send(&mut self, transmitter: &mut Transmitter, planned: bool) -> bool {
        let frame = self.next;
        for (cell, source) in self.sources.iter_mut().enumerate() {
            source.give(frame, cell, &mut transmitter.downlink);
        }
        let (place, samples) = transmitter.downlink.modulate(frame);
        let written = transmitter.writer.write(transmitter.anchor.tick + place as Tick, samples);
        // Some drivers never say that they were late.
        let margin = origin(frame) - self.now(transmitter);
        let reported = std::iter::from_fn(|| transmitter.writer.poll()).take(MOST_REPORTS).count() > 0;
        self.next += Frames(1);
        self.account(frame, margin, planned);
        if written.is_err() || margin < 0 || (reported && frame >= self.old_news) {
            self.begin_again(transmitter, self.next + Frames(1));
        }
        !matches!(written, Err(Trouble::Broken(_)))
    }

    fn account(&mut self, frame: FrameTime, margin: SampleTime, planned: bool) {
        let counters = &self.shared.counters;
        if self.settled {
            counters.margin(margin);
            counters.count(Fault::FilledFrame, u64::from(!planned));
            if planned { self.pacing.sent(frame, margin) } else { self.pacing.trouble(frame) }
        }
        self.settled |= planned;
        counters.lead.store(self.pacing.lead(), Relaxed);
    }

    /// Ends the burst, and goes on at the first frame from `earliest` that leaves a whole guard.
    fn begin_again(&mut self, transmitter: &mut Transmitter, earliest: FrameTime) {
        transmitter.writer.end_burst();
        if self.settled {
            self.pacing.trouble(self.next);
        }
        let in_time = frame_time((self.now(transmitter) + self.pacing.guard()).max(0)) + Frames(1);
        let next = earliest.max(in_time).max(self.next + Frames(1));
        self.shared.counters.count(Fault::LateTransmit, u64::from(self.settled));
        self.shared.counters.count(Fault::UnsentFrame, if self.settled { (next - self.next).0 } else { 0 });
        (self.next, self.old_news) = (next, next + Frames(2 * MOST_LEAD));
    }
}

impl Block for RadioOut {
    fn work(&mut self) -> Result<(), Stop> {
        if HALTED.load(Relaxed) {
            return Err(Stop::Finished);
        }
        if let Ok(order) = self.orders.try_recv() {
            self.obey(order);
        }
        let Some(mut transmitter) = self.transmitter.take() else {
            self.catch_up(frame_time(self.shared.clock.now().max(0)), None)?;
            std::thread::park_timeout(Duration::from_millis(1));
            return Ok(());
        };
        let works = self.turn(&mut transmitter)?;
        self.transmitter = Some(transmitter);
        if !works {
            self.obey(Order::Stop);
        }
        Ok(())
    }
}

impl Drop for RadioOut {
    fn drop(&mut self) {
        self.transmitter = None;
        RUNNING.fetch_sub(1, SeqCst);
    }
}
