//! The block that reads the radio, keeps the frame clock, and starts the radio again when it fails.

use super::clock::Anchor;
use super::output::{Order, Transmitter};
use super::receive::Frame;
use super::site::DRIFTED;
use super::{Fault, Shared, lock};
use crate::graph::{frame_time, sample_time};
use crate::radio::wideband::origin;
use crate::radio::{Downlink, Uplink, UplinkFrame};
use crate::{Error, Result};
use crossbeam_channel::Sender;
use gsm_types::{FrameTime, Frames};
use hw_profiles::radio::{self, Radio, RadioError, Reader, Tick, Trouble};
use phy::flow::{Block, Output, Stop};
use phy::sample::{SAMPLE_RATE, Sample, UPLINK_LAG};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::{Duration, Instant};

/// A longer gap than this, in seconds, is taken for a leap of the stamps. No call would outlive it.
const LONGEST_GAP: f64 = 10.0;
/// When reads have cost this much since the last samples, the radio is gone. That is a second of timeouts.
const PATIENCE: u32 = 1000;
/// A radio has drifted when it has been behind another for so many frames: a second.
const DRIFT_FRAMES: u32 = 217;
/// Once in so many frames the reader is there before a packet, and so learns the radio's time.
const PUNCTUAL_FRAMES: u64 = 16;
const RETRY: Duration = Duration::from_millis(500);

/// The rings to the cells' receivers.
struct Cells {
    shared: Arc<Shared>,
    rings: Vec<Output<Frame>>,
    /// The first frame that has not been passed on.
    next: FrameTime,
    /// For how many frames another radio has been well ahead.
    behind: u32,
}

impl Cells {
    /// Without `samples` the frame is silent.
    fn send(&mut self, time: FrameTime, samples: Option<&UplinkFrame>) {
        self.shared.newest.store(time.0, Relaxed);
        self.shared.site.received(time);
        self.behind = if self.shared.site.next() > time + DRIFTED { self.behind + 1 } else { 0 };
        let mut first = 0;
        for (ring, &carriers) in self.rings.iter_mut().zip(&self.shared.station.tuning.cells) {
            if let Ok(mut frame) = ring.write() {
                for (index, span) in frame.iter_mut().enumerate() {
                    match samples {
                        Some(samples) => *span = *samples.carrier(index / carriers, first + index % carriers),
                        None => span.fill(Sample::ZERO),
                    }
                }
                frame.send(sample_time(time));
            } else if samples.is_some() {
                self.shared.counters.count(Fault::DroppedFrame, 1);
            }
            first += carriers;
        }
        self.next = time + Frames(1);
    }
}

struct Running {
    reader: Box<dyn Reader>,
    uplink: Uplink,
    anchor: Anchor,
    /// The tick that the next sample should have.
    expected: Tick,
    /// The most samples that one read has given.
    packet: u64,
    impatience: u32,
    // Dropped after its stream.
    _radio: Box<dyn Radio>,
}

enum State {
    Starting,
    Running(Box<Running>),
    Away { retry: Instant },
}

pub(super) struct RadioIn {
    cells: Cells,
    orders: Sender<Order>,
    state: State,
}

impl RadioIn {
    pub(super) fn new(
        shared: Arc<Shared>,
        rings: Vec<Output<Frame>>,
        orders: Sender<Order>,
        first: FrameTime,
    ) -> Self {
        Self { cells: Cells { shared, rings, next: first, behind: 0 }, orders, state: State::Starting }
    }

    /// Starts the radio at a frame that is no earlier than the other radios, or else the machine's clock, have come to.
    fn start(&mut self, radio: Box<dyn Radio>) -> Result<State> {
        let (shared, station) = (&self.cells.shared, &self.cells.shared.station);
        let streams = station.start(&*radio)?;
        let (mut reader, rate) = (streams.reader, streams.rate);
        let writer = streams.writer.ok_or(RadioError::NoTransmitter)?;
        let mut first = self.cells.next.max(shared.site.next());
        if !shared.site.has_clock() && shared.clock.now() > 0 {
            first = first.max(frame_time(shared.clock.now()) + Frames(1));
        }
        let downlink = Downlink::new(&station.tuning, rate, station.amplitude, first)?;
        let mut uplink = Uplink::new(&station.tuning, rate, station.antennas(), first)?;

        // The next sample is to be the first of an uplink frame.
        let read =
            (0..10).find_map(|_| reader.read().ok().map(|(tick, [samples, _])| tick + samples.len() as Tick));
        let (expected, ratio) = (read.ok_or(RadioError::NoSamples)?, rate / SAMPLE_RATE);
        let before = ((UPLINK_LAG + 128) as f64 * ratio) as Tick;
        uplink.erase(before as u64, |_| {});
        let anchor = Anchor { time: origin(first), tick: expected - before - station.delay_ticks(), ratio };
        shared.clock.set(anchor.time_of(expected));
        shared.sending.store(true, Release);
        shared.site.radio_started();
        *lock(&shared.absence) = None;
        // If `radio out` has ended, this drops the transmitter.
        let _ = self.orders.send(Order::Start(Box::new(Transmitter { writer, downlink, anchor, first })));
        Ok(State::Running(Box::new(Running {
            reader,
            uplink,
            anchor,
            expected,
            packet: 1,
            impatience: 0,
            _radio: radio,
        })))
    }

    /// The cells' timers run on while the radio is away.
    fn wait(&mut self, retry: Instant) -> State {
        std::thread::sleep(Duration::from_millis(10));
        let shared = self.cells.shared.clone();
        let now = frame_time(shared.clock.now().max(0));
        if now > self.cells.next && !shared.site.has_clock() {
            self.cells.send(FrameTime(now.0 - 1), None);
        }
        // SoapySDR would give the old device back while a stream of it is left.
        if Instant::now() < retry || shared.sending.load(Acquire) {
            return State::Away { retry };
        }
        let opened = radio::open(&shared.station.description.args).map_err(Error::from);
        opened.and_then(|radio| self.start(radio)).unwrap_or_else(|error| {
            *lock(&shared.absence) = Some(error.to_string());
            State::Away { retry: Instant::now() + RETRY }
        })
    }
}

impl Running {
    /// Reads until a frame is whole, or a read fails.
    fn read_frame(&mut self, cells: &mut Cells) -> Result<(), (Fault, String)> {
        let awaited = cells.next;
        loop {
            let expected = self.expected;
            self.read(cells)?;
            if cells.next > awaited || self.expected == expected {
                return Ok(());
            }
        }
    }

    /// Reads once. The error is why the radio must start again.
    fn read(&mut self, cells: &mut Cells) -> Result<(), (Fault, String)> {
        if !cells.shared.sending.load(Acquire) {
            return Err((Fault::Outage, "its transmitter failed".into()));
        }
        if cells.behind >= DRIFT_FRAMES {
            cells.behind = 0;
            return Err((Fault::Drift, "it fell behind another radio".into()));
        }
        let (tick, mut samples) = match self.reader.read() {
            Ok(read) => read,
            Err(trouble) => return self.bear(trouble),
        };
        let (gap, count) = (tick.saturating_sub(self.expected), samples[0].len() as u64);
        if gap < -1 || gap as f64 > LONGEST_GAP * SAMPLE_RATE * self.anchor.ratio {
            return Err((Fault::StampJump, "its timestamps jumped".into()));
        }
        // One tick either way is the rounding of nanoseconds.
        let lost = if gap > 1 { gap as u64 } else { 0 };
        (self.expected, self.impatience) = (self.expected + (lost + count) as Tick, 0);
        let (clock, counters) = (&cells.shared.clock, &cells.shared.counters);
        clock.saw(self.anchor.time_of(self.expected));
        counters.count(Fault::Gap, u64::from(lost > 0));
        counters.lost_samples.fetch_add(lost, Relaxed);
        counters.samples.fetch_add(lost + count, Relaxed);
        let before = cells.next;
        let mut pass = |frame: UplinkFrame| cells.send(frame.time, Some(&frame));
        self.uplink.erase(lost, &mut pass);
        self.uplink.push(&mut samples, pass);
        self.packet = self.packet.max(count);
        if cells.next > before && cells.shared.station.settings.real_time {
            self.rest(cells);
        }
        Ok(())
    }

    /// Sleeps until the packet that will complete the next frame. A wake-up costs more than a packet's work.
    fn rest(&self, cells: &Cells) {
        let packets = ((self.uplink.lacking() as f64 * self.anchor.ratio) as u64).div_ceil(self.packet);
        let packets = packets.saturating_sub(cells.next.0.is_multiple_of(PUNCTUAL_FRAMES).into());
        let due = self.anchor.time_of(self.expected + (packets * self.packet) as Tick);
        let wait = (due - cells.shared.clock.now()).max(0);
        std::thread::sleep(Duration::from_secs_f64(wait as f64 / SAMPLE_RATE));
    }

    fn bear(&mut self, trouble: Trouble) -> Result<(), (Fault, String)> {
        self.impatience += match trouble {
            Trouble::Timeout => PATIENCE / 10,
            Trouble::Broken(_) => PATIENCE / 4,
            _ => 1,
        };
        match trouble {
            _ if self.impatience < PATIENCE => Ok(()),
            Trouble::Broken(text) => Err((Fault::Outage, format!("its driver failed: {text}"))),
            _ => Err((Fault::Outage, "it gives no samples".into())),
        }
    }
}

impl Block for RadioIn {
    fn work(&mut self) -> Result<(), Stop> {
        if self.cells.rings.iter().any(Output::is_closed) {
            return Err(Stop::Finished);
        }
        match &mut self.state {
            State::Starting => {
                let radio = lock(&self.cells.shared.radio)
                    .take()
                    .ok_or_else(|| Stop::failed("the radio has run already"))?;
                self.state = self.start(radio).map_err(|error| {
                    *lock(&self.cells.shared.failure) = Some(error);
                    Stop::failed("the radio did not start")
                })?;
            }
            State::Running(running) => {
                if let Err((fault, cause)) = running.read_frame(&mut self.cells) {
                    *lock(&self.cells.shared.absence) = Some(cause);
                    self.cells.shared.counters.count(fault, 1);
                    self.cells.shared.site.radio_stopped();
                    let _ = self.orders.send(Order::Stop);
                    self.state = State::Away { retry: Instant::now() };
                }
            }
            &mut State::Away { retry } => self.state = self.wait(retry),
        }
        Ok(())
    }
}
