//! Transceiver mode: the block that takes the place of the stack when osmo-bts-trx runs the protocols.
//!
//! ```text
//! uplink samples -> transceiver -> downlink bursts
//!                    |       ^
//!                    v       |   TRXC, TRXD and the clock
//!                   osmo-bts-trx
//! ```
//!
//! Like the stack it is off the sample path, and having heard frame n it gives the downlink of frame n + 3.

mod control;
mod queue;
mod sockets;
#[cfg(test)]
mod tests;
mod uplink;

use crate::config::{self, Cell};
use crate::console::{Link, Tap};
use crate::graph::{
    Control, DownlinkBursts, Lead, MOST_LEAD, Records, UplinkSamples, frame_time, sample_time,
};
use crate::trx::{Clock, Command, Pdu, Version};
use crate::{Record, Result};
use control::Settings;
use gsm_types::{FrameNumber, FrameTime, Frames};
use phy::flow::{Block, Graph, Input, Output, Stop, WhenFull};
use queue::Queue;
use sockets::Sockets;
use std::time::{Duration, Instant};
use uplink::Uplink;

/// Frames between two indications of the clock, from a radio and from the simulated air, which keeps worse time.
const RADIO_CLOCK: Frames = Frames(208);
const SIMULATED_CLOCK: Frames = Frames(13);
/// osmo-bts-trx pauses for a clock that is behind its own, and exits if it has paused for 50 frames. So after a stall
/// the simulated air holds it back by no more than this at a time, which is above its greatest `fn-advance`.
const MOST_PAUSE: u64 = 32;
/// osmo-bts-trx 1.5 never starts its own frame timer if its first clock is this near to frame 0, and then shuts down.
const NEAR_ZERO: u32 = 50;
/// The longest that the simulated air waits for a BTS that is late, and how often it looks meanwhile.
const PATIENCE: Duration = Duration::from_millis(100);
const LOOK: Duration = Duration::from_micros(500);
/// A BTS that has sent no burst for this long has stopped.
const STOPPED: Frames = Frames::from_millis(500);
const REPORT: Frames = Frames::from_millis(1000);
/// The most refusals that are told between two reports.
const MOST_REFUSALS: usize = 8;

/// What a transceiver reports.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The BTS's bursts are going on the air.
    OnAir,
    /// The BTS has switched the transceiver off, or has stopped without a word.
    OffAir {
        /// True for the first.
        switched_off: bool,
    },
    /// A command was refused.
    Refused {
        /// Its name and arguments.
        command: String,
        /// Why.
        reason: String,
    },
    /// It comes each second, with that second's counts.
    Losses(Losses),
}

/// What the BTS sent in vain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Losses {
    /// Bursts whose frame had left.
    pub late: u32,
    /// Bursts that came too long before their frame.
    pub early: u32,
    /// Datagrams that could not be read, and bursts for a carrier that is not there.
    pub malformed: u32,
}

/// What a transceiver must know of the air.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Front {
    /// The level at the antenna of a sample of magnitude 1.
    pub full_scale_dbm: f32,
    /// The power of each of a radio's carriers. The simulated air has none, and can wait for the BTS.
    pub radio_dbm: Option<f64>,
}

pub(crate) struct Transceiver {
    sockets: Sockets,
    settings: Settings,
    queue: Queue,
    uplink: Uplink,
    is_simulated: bool,
    lead: Lead,
    records: Output<Records>,
    control: crossbeam_channel::Receiver<Control>,
    on_start: Option<Box<dyn FnOnce() + Send>>,
    /// Both are there once it is attached.
    rings: Option<(Input<UplinkSamples>, Output<DownlinkBursts>)>,
    next_heard: FrameTime,
    next_clock: FrameTime,
    /// How far the BTS had come at the last indication.
    clocked_at: Option<FrameTime>,
    next_report: FrameTime,
    on_air: bool,
    /// Whether the BTS kept up with the last frame.
    punctual: bool,
    losses: Losses,
    refusals: usize,
    pending: Records,
    pub(crate) console: Option<Link>,
    tap: Tap,
}

impl Transceiver {
    pub(crate) fn open(
        settings: &config::Transceiver,
        cell: &Cell,
        front: Front,
        first: FrameTime,
        records: Output<Records>,
        control: crossbeam_channel::Receiver<Control>,
    ) -> Result<Self> {
        let carriers = cell.arfcns().len();
        Ok(Self {
            sockets: Sockets::open(settings, carriers)?,
            settings: Settings::new(cell, front.radio_dbm.unwrap_or_default().round() as i32),
            queue: Queue::new(carriers, first),
            uplink: Uplink::new(carriers, front.full_scale_dbm),
            is_simulated: front.radio_dbm.is_none(),
            lead: Lead::default(),
            records,
            control,
            on_start: None,
            rings: None,
            next_heard: first,
            next_clock: first,
            clocked_at: None,
            next_report: first + REPORT,
            on_air: false,
            punctual: false,
            losses: Losses::default(),
            refusals: 0,
            pending: Vec::new(),
            console: None,
            tap: Tap::default(),
        })
    }

    /// The handle that sets how far ahead it works.
    pub(crate) fn lead(&self) -> Lead {
        self.lead.clone()
    }

    /// Has its thread do this first.
    pub(crate) fn on_start(&mut self, work: impl FnOnce() + Send + 'static) {
        self.on_start = Some(Box::new(work));
    }

    /// Takes the cell's uplink, of which frames may be missing, and gives its downlink.
    pub(crate) fn attach(
        &mut self,
        graph: &mut Graph<'_>,
        cell: &Cell,
        uplink: Input<UplinkSamples>,
    ) -> Input<DownlinkBursts> {
        let (name, blank) =
            (format!("{} downlink bursts", cell.name), || DownlinkBursts::new(cell.arfcns().len()));
        let (output, downlink) = graph.ring(&name, MOST_LEAD as usize + 2, WhenFull::Wait, blank);
        self.rings = Some((uplink, output));
        if let Some(link) = &self.console {
            self.tap = link.tap(graph, cell, self.uplink.full_scale_dbm);
        }
        downlink
    }

    fn report(&mut self, event: Event) {
        self.pending.push(Record::Transceiver(event));
    }

    fn answer_commands(&mut self) {
        let Self { sockets, settings, losses, refusals, pending, .. } = self;
        for (carrier, socket) in sockets.control.iter().enumerate() {
            socket.drain(|datagram| {
                let Ok(command) = Command::parse(datagram) else { return losses.malformed += 1 };
                let (response, refusal) = settings.obey(carrier, &command);
                socket.send(&response.encode());
                if let Some(reason) = refusal.filter(|_| *refusals < MOST_REFUSALS) {
                    let words = std::iter::once(command.name).chain(command.arguments);
                    let command = words.collect::<Vec<_>>().join(" ").chars().take(80).collect();
                    pending.push(Record::Transceiver(Event::Refused { command, reason }));
                    *refusals += 1;
                }
            });
        }
    }

    fn collect_bursts(&mut self) {
        let Self { sockets, settings, queue, losses, .. } = self;
        for (port, socket) in sockets.data.iter().enumerate() {
            socket.drain(|datagram| {
                let Ok((version, pdus)) = Pdu::parse_transmit(datagram) else { return losses.malformed += 1 };
                // A BTS that comes back with version 0 does not say so.
                settings.carriers[port].version = version;
                for pdu in pdus.iter().filter(|_| settings.powered) {
                    queue.put(if version == Version::V2 { pdu.carrier.into() } else { port }, pdu, losses);
                }
            });
        }
    }

    /// The BTS answers with the bursts of this frame plus its `fn-advance`, which may be 0.
    fn send_clock(&mut self) {
        let mut frame = self.queue.next + Frames(1);
        if self.queue.latest.is_none()
            && (frame.number() - FrameNumber::default()).unsigned_abs() <= NEAR_ZERO
        {
            return;
        }
        if let Some(latest) = self.queue.latest.filter(|_| self.is_simulated && self.is_whole()) {
            // A second indication would prolong its pause.
            if self.clocked_at.replace(latest) == Some(latest) {
                return;
            }
            frame = frame.max(FrameTime(latest.0.saturating_sub(MOST_PAUSE)));
        }
        self.sockets.clock.send(&Clock(frame.number()).encode());
        self.next_clock = self.queue.next + if self.is_simulated { SIMULATED_CLOCK } else { RADIO_CLOCK };
    }

    /// A frame is whole once a burst of a later one has come.
    fn is_whole(&self) -> bool {
        self.queue.latest > Some(self.queue.next)
    }

    /// Holds the simulated air up while the machine keeps the BTS from running.
    fn wait_for_bts(&mut self) {
        if self.is_simulated && self.punctual && !self.is_whole() {
            let start = Instant::now();
            self.send_clock();
            while !self.is_whole() && start.elapsed() < PATIENCE {
                std::thread::sleep(LOOK);
                self.collect_bursts();
            }
        }
        self.punctual = self.is_whole();
    }

    /// Serves the sockets, and gives the next frame of the downlink.
    fn transmit(&mut self, bursts: &mut DownlinkBursts) {
        let was_powered = self.settings.powered;
        self.answer_commands();
        self.collect_bursts();
        if was_powered && !self.settings.powered {
            self.queue.clear();
        } else if self.settings.powered {
            if !was_powered || self.queue.next >= self.next_clock {
                self.send_clock();
            }
            self.wait_for_bts();
        }
        let on_air = self.queue.latest.is_some_and(|latest| latest + STOPPED > self.queue.next);
        if std::mem::replace(&mut self.on_air, on_air) != on_air {
            self.report(if on_air {
                Event::OnAir
            } else {
                Event::OffAir { switched_off: !self.settings.powered }
            });
        }
        self.queue.take(|waiting| {
            for (index, (timeslots, carrier)) in waiting.iter().zip(&self.settings.carriers).enumerate() {
                let db = |slot: usize| timeslots[slot].map_or(0.0, |it| f32::from(it.attenuation_db));
                bursts[index] = timeslots.map(|it| it.filter(|_| !carrier.muted)?.burst);
                bursts.attenuation_db[index] =
                    std::array::from_fn(|slot| db(slot) + f32::from(carrier.attenuation_db));
            }
        });
    }

    fn receive(&mut self, now: FrameTime, samples: &UplinkSamples) {
        for (carrier, socket) in self.sockets.data.iter().enumerate() {
            if self.settings.powered {
                let pdus = self.uplink.receive(&mut self.settings, now.number(), carrier, samples);
                let version = self.settings.carriers[carrier].version;
                Pdu::encode_receive(version, &pdus).for_each(|datagram| socket.send(&datagram));
            }
        }
        if now >= self.next_report {
            (self.next_report, self.refusals) = (now + REPORT, 0);
            let losses = std::mem::take(&mut self.losses);
            self.report(Event::Losses(losses));
        }
    }

    /// The downlink is more urgent, so a frame that has come is read only after the one that it makes due.
    fn turn(
        &mut self,
        uplink: &mut Input<UplinkSamples>,
        downlink: &mut Output<DownlinkBursts>,
    ) -> Result<(), Stop> {
        drop(self.records.write()?);
        if self.queue.next < self.next_heard + self.lead.get() {
            let (mut bursts, time) = (downlink.write()?, sample_time(self.queue.next));
            self.transmit(&mut bursts);
            bursts.send(time);
            return Ok(());
        }
        let samples = uplink.read()?;
        let now = frame_time(samples.time());
        if now >= self.next_heard {
            self.next_heard = now + Frames(1);
            self.queue.skip_to(self.next_heard);
            return Ok(());
        }
        self.receive(now, &samples);
        self.tap.show(samples.time(), &samples, &mut []);
        samples.consume();
        let mut records = self.records.write()?;
        std::mem::swap(&mut *records, &mut self.pending);
        records.send(sample_time(now + Frames(1)));
        self.pending.clear();
        Ok(())
    }
}

impl Block for Transceiver {
    fn work(&mut self) -> Result<(), Stop> {
        if let Some(work) = self.on_start.take() {
            work();
        }
        if matches!(self.control.try_recv(), Ok(Control::ShutDown)) {
            return Err(Stop::Finished);
        }
        let (mut uplink, mut downlink) = self.rings.take().ok_or(Stop::Finished)?;
        let turn = self.turn(&mut uplink, &mut downlink);
        self.rings = Some((uplink, downlink));
        turn
    }
}
