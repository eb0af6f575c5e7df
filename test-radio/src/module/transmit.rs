//! How each driver takes timed samples to send.

use super::bus::Bus;
use super::model::{Driver, Model};
use super::options::FaultKind;
use super::{STREAM_ERROR, TIME_ERROR, TIMEOUT, TX, UNDERFLOW, Unit};
use phy::sample::Sample;
use serde_json::json;
use std::collections::VecDeque;
use std::time::Duration;

/// One write in so many is cut short, as by a timeout.
const SHORT_WRITES: u64 = 13;
/// Packets that the driver holds.
const ROOM: usize = 1024;

#[derive(Default)]
pub struct Transmitter {
    /// Packets in order, each with its position.
    queue: VecDeque<(i64, Vec<Sample>)>,
    /// The position after the last packet.
    cursor: i64,
    /// Whether the writer has a burst open, and whether a USRP's FPGA has.
    in_burst: bool,
    sending: bool,
    /// A LimeSDR's packet that is not yet full.
    partial: Vec<Sample>,
    status: VecDeque<i32>,
    writes: u64,
    /// The position after the writer's last sample, and the most that this has been ahead in the burst.
    written: i64,
    peak: i64,
}

impl Transmitter {
    pub fn is_in_burst(&self) -> bool {
        self.in_burst
    }

    /// Samples by which the writer is further ahead than at its best, so 0 or less. `None` outside a burst.
    pub fn spare(&self, position: i64) -> Option<i64> {
        (self.in_burst && self.written > position).then_some(self.written - position - self.peak)
    }

    pub fn expect_less(&mut self, samples: i64) {
        self.peak -= samples;
    }

    fn report(&mut self, code: i32) {
        if self.status.len() < ROOM {
            self.status.push_back(code);
        }
    }

    /// Fills `samples` with what leaves from `position`. Only UHD clips: the others let a large sample wrap round.
    pub fn take(&mut self, model: Model, position: i64, samples: &mut [Sample]) {
        let convert = |value: f32| {
            let value = if model.driver == Driver::Uhd || value.abs() < 1.0 {
                value.clamp(-1.0, 1.0)
            } else {
                (value + 1.0).rem_euclid(2.0) - 1.0
            };
            (value * model.full_scale) as i32 as f32 / model.full_scale
        };
        samples.fill(Sample::ZERO);
        let end = position + samples.len() as i64;
        for (start, packet) in self.queue.iter().take_while(|(start, _)| *start < end) {
            for at in position.max(*start)..end.min(start + packet.len() as i64) {
                let Sample { re, im } = packet[(at - start) as usize];
                samples[(at - position) as usize] = Sample::new(convert(re), convert(im));
            }
        }
        self.queue.retain(|(start, packet)| start + packet.len() as i64 > end);
    }
}

impl Bus {
    /// Queues a packet, unless it is late, or will be when those before it have left. One tick is rounding.
    fn enqueue(&mut self, position: i64, samples: &[Sample]) -> bool {
        if position < self.now().max(self.tx.cursor - 1) {
            self.note("radio", "late-packet", json!({}));
            return false;
        }
        if self.tx.cursor == 0 {
            self.note("radio", "first-sample", json!({ "at": position as f64 / self.rate() }));
        }
        let position = position.max(self.tx.cursor);
        self.tx.queue.push_back((position, samples.to_vec()));
        self.tx.cursor = position + samples.len() as i64;
        true
    }

    fn notice_starvation(&mut self) {
        let after = match self.options.model.driver {
            Driver::Uhd => 0,
            Driver::Lime => (0.1 * self.rate()) as i64,
            Driver::BladeRf | Driver::Plain => return,
        };
        if self.tx.sending && self.now() > self.tx.cursor + after {
            self.tx.sending = false;
            self.tx.report(UNDERFLOW);
        }
    }

    pub fn transmit_status(&mut self) -> i32 {
        self.notice_starvation();
        let code = self.tx.status.pop_front().unwrap_or(TIMEOUT);
        if self.options.model.driver == Driver::Lime {
            self.tx.status.clear();
        }
        code
    }

    /// A stamp counts only at the start of a burst.
    fn write_uhd(&mut self, mut position: i64, samples: &[Sample], end: bool) {
        for packet in samples.chunks(self.options.model.packet()) {
            self.tx.sending = self.enqueue(if self.tx.sending { self.tx.cursor } else { position }, packet);
            if !self.tx.sending {
                self.tx.report(TIME_ERROR);
            }
            position += packet.len() as i64;
        }
        if end && std::mem::take(&mut self.tx.sending) {
            self.tx.report(0);
        }
    }

    /// A packet leaves when it is full, and takes its time from the last write that touched it.
    fn write_lime(&mut self, mut position: i64, mut samples: &[Sample], end: bool) {
        let size = self.options.model.packet();
        while !samples.is_empty() {
            let (piece, rest) = samples.split_at(samples.len().min(size - self.tx.partial.len()));
            self.tx.partial.extend_from_slice(piece);
            (position, samples) = (position + piece.len() as i64, rest);
            if self.tx.partial.len() == size || (end && rest.is_empty()) {
                let packet = std::mem::take(&mut self.tx.partial);
                if !self.enqueue(position - packet.len() as i64, &packet) && self.options.model.reports_late {
                    self.tx.report(TIME_ERROR);
                }
                self.tx.sending = !end;
            }
        }
    }
}

/// The samples taken, or SoapySDR's code.
pub fn write(unit: &'static Unit, samples: &[Sample], nanos: Option<i64>, end: bool) -> Result<usize, i32> {
    let mut bus = unit.bus();
    while bus.suffers(FaultKind::Late) || bus.suffers(FaultKind::Pause) {
        bus = unit.wait(bus, Duration::from_millis(10));
    }
    let model = bus.options.model;
    if bus.unplugged || !bus.ports[TX].active {
        return Err(if model.driver == Driver::Lime { TIMEOUT } else { STREAM_ERROR });
    } else if model.driver == Driver::Lime && nanos.is_some_and(|nanos| nanos <= 0) {
        return Err(TIME_ERROR);
    } else if bus.tx.queue.len() >= ROOM {
        return Err(TIMEOUT);
    }
    bus.tx.writes += 1;
    let count = match model.driver {
        Driver::BladeRf => samples.len().min(model.packet()),
        _ if bus.tx.writes.is_multiple_of(SHORT_WRITES) => samples.len().div_ceil(3),
        _ => samples.len(),
    };
    let position = nanos.map_or(bus.tx.cursor.max(bus.now()), |nanos| bus.position_of(nanos));
    let (end, samples) = (end && count == samples.len(), &samples[..count]);
    bus.notice_starvation();
    match model.driver {
        Driver::Uhd | Driver::Plain => bus.write_uhd(position, samples, end),
        Driver::Lime => bus.write_lime(position, samples, end),
        Driver::BladeRf if position < bus.tx.cursor || !bus.enqueue(position, samples) => {
            return Err(TIME_ERROR);
        }
        Driver::BladeRf if end => bus.tx.report(0),
        Driver::BladeRf => {}
    }
    let (now, tx) = (bus.position, &mut bus.tx);
    let before = if tx.in_burst && tx.written > now { tx.peak } else { 0 };
    (tx.in_burst, tx.written) = (!end, position + count as i64);
    tx.peak = before.max(tx.written - now);
    Ok(count)
}
