//! The block that runs the protocols of every cell. It is off the sample path, so it may allocate.

use super::receive::Heard;
use super::{Lead, MOST_LEAD, Plans, Records, frame_time, sample_time};
use crate::config::Cell;
use crate::console::{Link, Tap};
use crate::gsmtap::Packet;
use crate::network::Network;
use crate::record::Record;
use gsm_types::{Arfcn, Direction, FrameNumber, FrameTime, Frames};
use l3_rr::FramePlan;
use phy::flow::{Block, Graph, Input, Output, Stop, WhenFull};
use phy::layer1::{Content, Emit, Payload, Reception};

/// What the operator tells a running network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    /// Ends every call, and stops once their phones have been told.
    ShutDown,
    /// Is carried out in the next frame.
    Order(crate::config::Order),
}

/// The longest that a shut-down waits for group channels to close.
const SHUT_DOWN_TIME: Frames = Frames::from_millis(2000);

/// How often the stack looks whether the network is idle.
const IDLE_PERIOD: Frames = Frames::from_millis(1000);

struct Ports {
    arfcns: Vec<Arfcn>,
    heard: Input<Heard>,
    to_send: Output<Plans>,
    to_listen: Output<Plans>,
}

pub(crate) struct Stack {
    network: Network,
    full_scale_dbm: f32,
    cells: Vec<Ports>,
    records: Output<Records>,
    control: crossbeam_channel::Receiver<Control>,
    lead: Lead,
    /// What becomes of a plan that its transmitter has no room for.
    unsent: WhenFull,
    on_start: Option<Box<dyn FnOnce() + Send>>,
    next_heard: FrameTime,
    next_plan: FrameTime,
    stop_by: Option<FrameTime>,
    was_idle: bool,
    pending: Records,
    pub(crate) console: Option<Link>,
}

impl Stack {
    pub(crate) fn new(
        network: Network,
        full_scale_dbm: f32,
        first: FrameTime,
        records: Output<Records>,
        control: crossbeam_channel::Receiver<Control>,
    ) -> Self {
        Self {
            network,
            full_scale_dbm,
            cells: Vec::new(),
            records,
            control,
            lead: Lead::default(),
            unsent: WhenFull::Wait,
            on_start: None,
            next_heard: first,
            next_plan: first,
            stop_by: None,
            was_idle: true,
            pending: Vec::new(),
            console: None,
        }
    }

    /// The handle that sets how far ahead it plans.
    pub(crate) fn lead(&self) -> Lead {
        self.lead.clone()
    }

    /// Keeps a transmitter that has stalled from holding up the others. Call it before [`Self::attach`].
    pub(crate) fn outrun_transmitters(&mut self) {
        self.unsent = WhenFull::Drop;
    }

    /// Has its thread do this first.
    pub(crate) fn on_start(&mut self, work: impl FnOnce() + Send + 'static) {
        self.on_start = Some(Box::new(work));
    }

    /// The console's tap for a cell's receiver, whose levels are `offset_db` too low.
    pub(crate) fn tap(&self, graph: &mut Graph<'_>, cell: &Cell, offset_db: f32) -> Tap {
        let tap = |link: &Link| link.tap(graph, cell, self.full_scale_dbm + offset_db);
        self.console.as_ref().map(tap).unwrap_or_default()
    }

    /// Joins the next cell of the file. `receive` adds its receiver, given the plans to listen by.
    /// Gives the plans to send by.
    pub(crate) fn attach<'a>(
        &mut self,
        graph: &mut Graph<'a>,
        cell: &Cell,
        receive: impl FnOnce(&mut Graph<'a>, Input<Plans>) -> Input<Heard>,
    ) -> Input<Plans> {
        let arfcns = cell.arfcns();
        let blank = || vec![FramePlan::default(); arfcns.len()];
        let [(to_send, sending), (to_listen, listening)] =
            [("send", self.unsent), ("listen", WhenFull::Wait)].map(|(verb, when_full)| {
                graph.ring(
                    &format!("{} plans to {verb}", cell.name),
                    MOST_LEAD as usize + 2,
                    when_full,
                    blank,
                )
            });
        self.cells.push(Ports { heard: receive(graph, listening), arfcns, to_send, to_listen });
        sending
    }

    /// Takes the next frame of every cell. Nothing is consumed unless all are there.
    fn hear(&mut self) -> Result<FrameTime, Stop> {
        self.cells.iter_mut().try_for_each(|cell| cell.heard.read().map(drop))?;
        let mut now = self.next_heard;
        for (index, cell) in self.cells.iter_mut().enumerate() {
            let heard = cell.heard.read()?;
            now = frame_time(heard.time());
            for (transceiver, reception) in heard.iter() {
                let packet = uplink_packet(cell.arfcns[*transceiver], reception, self.full_scale_dbm);
                let dropped = packet.and_then(|packet| self.network.meddler.drops(&packet));
                if dropped.is_none() {
                    self.network.receive(now, index, *transceiver, reception);
                }
                self.pending
                    .extend(packet.map(Record::Packet).into_iter().chain(dropped.map(Record::Dropped)));
            }
            heard.consume();
        }
        Ok(now)
    }

    fn plan(&mut self) -> Result<(), Stop> {
        let time = self.next_plan;
        for (index, cell) in self.cells.iter_mut().enumerate() {
            let (mut sending, mut listening) = (cell.to_send.write()?, cell.to_listen.write()?);
            for (transceiver, plan) in sending.iter_mut().enumerate() {
                *plan = self.network.plan(time, index, transceiver);
                let arfcn = cell.arfcns[transceiver];
                for emit in &mut plan.emit {
                    let Some(packet) = downlink_packet(arfcn, time.number(), emit) else { continue };
                    let dropped = self.network.meddler.drops(&packet);
                    if let (Some(_), Emit::Normal { payload, .. }) = (dropped, emit) {
                        *payload = None;
                    }
                    self.pending.push(dropped.map_or(Record::Packet(packet), Record::Dropped));
                }
            }
            listening.copy_from_slice(&sending);
            sending.send(sample_time(time));
            listening.send(sample_time(time));
        }
        self.next_plan += Frames(1);
        Ok(())
    }

    /// True when a shut-down is complete.
    fn obey(&mut self, now: FrameTime) -> bool {
        while let Ok(control) = self.control.try_recv() {
            match control {
                Control::ShutDown => self.stop_by = self.stop_by.or(Some(now + SHUT_DOWN_TIME)),
                Control::Order(order) => self.network.obey(now, order),
            }
        }
        let Some(deadline) = self.stop_by else { return false };
        self.network.shut_down();
        let mut channels = (0..self.cells.len()).flat_map(|cell| self.network.channels(cell));
        now >= deadline || channels.all(|channel| channel.call.is_none())
    }
}

impl Block for Stack {
    fn work(&mut self) -> Result<(), Stop> {
        if let Some(work) = self.on_start.take() {
            work();
        }
        drop(self.records.write()?);
        self.cells
            .iter_mut()
            .try_for_each(|cell| cell.to_send.write().map(drop).and(cell.to_listen.write().map(drop)))?;
        // The first frames are planned before anything is heard, which primes the loop.
        let (mut now, mut finished) = (self.next_heard, false);
        if self.next_plan >= self.next_heard + self.lead.get() {
            now = self.hear()?;
            finished = self.obey(now);
            self.console.iter().for_each(|link| link.serve(now, &mut self.network));
            self.network.advance(now);
            self.pending.extend(std::iter::from_fn(|| self.network.poll_event()).map(Record::Network));
            self.pending.extend(std::iter::from_fn(|| self.network.poll_hosted()));
            self.pending.extend(self.network.poll_funnel().map(Record::Funnel));
            if now.0.is_multiple_of(IDLE_PERIOD.0) && self.network.is_idle() != self.was_idle {
                self.was_idle = !self.was_idle;
                self.pending.push(Record::Idle(self.was_idle));
            }
            now += Frames(1);
            self.next_heard = now;
        }
        if self.next_plan < self.next_heard + self.lead.get() {
            self.plan()?;
        }
        let mut records = self.records.write()?;
        std::mem::swap(&mut *records, &mut self.pending);
        records.send(sample_time(now));
        self.pending.clear();
        if finished { Err(Stop::Finished) } else { Ok(()) }
    }
}

fn uplink_packet(arfcn: Arfcn, reception: &Reception, full_scale_dbm: f32) -> Option<Packet> {
    let &Reception { first, channel, link, content, quality } = reception;
    let (level_dbm, snr_db) = (quality.measurement.level_db + full_scale_dbm, quality.measurement.snr_db);
    let packet = Packet {
        arfcn,
        direction: Direction::Uplink,
        channel,
        link,
        frame: first,
        level_dbm,
        snr_db,
        content,
    };
    (content != Content::Lost).then_some(packet)
}

fn downlink_packet(arfcn: Arfcn, frame: FrameNumber, emit: &Emit) -> Option<Packet> {
    let &Emit::Normal { position, payload: Some(payload), .. } = emit else { return None };
    let content = match payload {
        Payload::Block(block) => Content::Block(block),
        Payload::Speech(speech) => Content::Speech(speech),
    };
    let (channel, link) = (position.channel, position.link);
    Some(Packet {
        arfcn,
        direction: Direction::Downlink,
        channel,
        link,
        frame,
        level_dbm: 0.0,
        snr_db: 0.0,
        content,
    })
}
