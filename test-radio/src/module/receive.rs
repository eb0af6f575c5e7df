//! How each driver gives its received samples.

use super::bus::Bus;
use super::model::Driver;
use super::options::FaultKind;
use super::{NOT_SUPPORTED, OVERFLOW, RX, STREAM_ERROR, TIME_ERROR, TIMEOUT, Unit};
use phy::sample::Sample;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// One read in so many is cut short, as by a timeout.
const SHORT_READS: u64 = 61;

struct Packet {
    position: i64,
    /// The counter's zero as the packet was made.
    zero: i64,
    channels: Vec<Vec<Sample>>,
    taken: usize,
    follows_loss: bool,
}

#[derive(Default)]
pub struct Receiver {
    pub channels: usize,
    pub stamped: bool,
    pub low_latency: bool,
    fifo: VecDeque<Packet>,
    losing: bool,
    /// What a LimeSDR's status would say.
    status: Option<i32>,
    reads: u64,
}

impl Receiver {
    pub fn backlog(&self) -> usize {
        self.fifo.len()
    }

    pub fn flush(&mut self) {
        (self.fifo, self.losing) = (VecDeque::new(), false);
    }
}

impl Bus {
    /// Takes the packet that starts at `position` from the converters.
    pub fn deliver(&mut self, position: i64, channels: Vec<Vec<Sample>>) {
        let is_odd = position / channels[0].len() as i64 % 2 == 1;
        let is_lost = self.suffers(FaultKind::Gap) || (self.suffers(FaultKind::Half) && is_odd);
        if !self.ports[RX].active {
            return;
        }
        if is_lost || self.rx.backlog() >= self.options.model.fifo() {
            (self.rx.losing, self.rx.status) = (true, Some(if is_lost { TIME_ERROR } else { OVERFLOW }));
        } else {
            let follows_loss = std::mem::take(&mut self.rx.losing);
            self.rx.fifo.push_back(Packet { position, zero: self.zero, channels, taken: 0, follows_loss });
        }
    }

    pub fn receive_status(&mut self) -> i32 {
        if self.options.model.driver == Driver::Lime {
            self.rx.status.take().unwrap_or(TIMEOUT)
        } else {
            NOT_SUPPORTED
        }
    }

    fn can_read(&self) -> bool {
        !self.rx.fifo.is_empty() && !self.suffers(FaultKind::Stall) && !self.suffers(FaultKind::Pause)
    }
}

/// Gives `copy` each channel, place and piece. The answer is the count and the stamp, or SoapySDR's code.
pub fn read(
    unit: &'static Unit,
    mut wanted: usize,
    timeout: Duration,
    mut copy: impl FnMut(usize, usize, &[Sample]),
) -> Result<(usize, Option<i64>), i32> {
    let (mut bus, began) = (unit.bus(), Instant::now());
    let driver = bus.options.model.driver;
    bus.rx.reads += 1;
    match driver {
        Driver::BladeRf => wanted = wanted.min(bus.options.model.packet()),
        _ if bus.rx.reads.is_multiple_of(SHORT_READS) => wanted = wanted.div_ceil(3),
        _ => {}
    }
    let (mut count, mut stamp) = (0, None);
    while count < wanted {
        while !bus.can_read() {
            // In simulated time, a timeout passes only when no samples are coming.
            let can_time_out = bus.options.real_time || !bus.ports[RX].active;
            if bus.unplugged && driver == Driver::BladeRf {
                return Err(STREAM_ERROR);
            } else if can_time_out && began.elapsed() >= timeout {
                return if count > 0 { Ok((count, stamp)) } else { Err(TIMEOUT) };
            }
            bus = unit.wait(bus, timeout);
        }
        let mut packet = bus.rx.fifo.pop_front().expect("there is one to read");
        // LimeSuite joins packets without a look at their stamps.
        if packet.follows_loss && driver != Driver::Lime {
            packet.follows_loss = count > 0;
            bus.rx.fifo.push_front(packet);
            return if count > 0 { Ok((count, stamp)) } else { Err(OVERFLOW) };
        }
        if count == 0 && bus.rx.stamped {
            stamp = Some(bus.nanos(packet.position + packet.taken as i64 - packet.zero + bus.zero));
        }
        let length = (packet.channels[0].len() - packet.taken).min(wanted - count);
        for (channel, samples) in packet.channels.iter().enumerate().take(bus.rx.channels) {
            copy(channel, count, &samples[packet.taken..][..length]);
        }
        (count, packet.taken) = (count + length, packet.taken + length);
        if packet.taken < packet.channels[0].len() {
            bus.rx.fifo.push_front(packet);
        }
        if !bus.options.real_time {
            unit.changed.notify_all();
        }
    }
    Ok((count, stamp))
}
