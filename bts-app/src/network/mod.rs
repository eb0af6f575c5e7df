//! Everything above layer 1: each cell's BTS and controller, and call control, joined at their seams.

mod orders;
mod settings;

pub(crate) use settings::{call_control, group_record, subscribers};

use crate::config::{Cell, Config, Order};
use crate::console::Desks;
use crate::funnel::Funnel;
use crate::hosted::{Hosted, Shelter};
use crate::meddler::Meddler;
use crate::peers::Peers;
use crate::store::Keeper;
use crate::transcoder::Transcoder;
use crate::{Error, Result};
use gsm_types::{CallReference, FrameTime, Frames};
use l3_call::leg::LegSignal;
use l3_call::message::{CcCause, WallTime};
use l3_call::{CallStatus, Event, Msc, MscOutput, Refusal};
use l3_rr::{Bsc, BscOutput, Bts, ChannelStatus, FramePlan};
use phy::layer1::Reception;
use settings::cell_settings;
use sip::Gateway;
use std::collections::VecDeque;

/// RTP moves in three of every 13 frames, which is each 20 ms: just after the bridge has worked.
const SIP_FRAMES: [u64; 3] = [0, 5, 9];

/// The network of a file. Its store and its SIP work on threads of their own, and it waits for neither.
///
/// For each frame `n`: give it that frame's blocks, call [`Self::advance`], and take the plans of
/// a later frame.
#[derive(Debug)]
pub struct Network {
    cells: Vec<(Bts, Bsc)>,
    /// Each cell's place in the whole file, by which call control and orders know it. They ascend.
    places: Vec<usize>,
    transcoders: Vec<Transcoder>,
    msc: Msc,
    peers: Peers,
    keeper: Option<Keeper>,
    gateway: Option<Gateway>,
    pub(crate) desks: Desks,
    /// A live network tells phones the time, and what a store keeps has dates. A simulation has no clock.
    needs_time: bool,
    events: VecDeque<Event>,
    /// The file's orders that are yet to come.
    orders: VecDeque<(FrameTime, Order)>,
    funnel: Funnel,
    pub(crate) meddler: Meddler,
    /// Under another BSC, this takes the place of all the rest.
    pub(crate) hosted: Option<Hosted>,
}

impl Network {
    /// `secret` seeds its challenges and keys. A received sample of magnitude 1 is at `full_scale_dbm`.
    pub fn new(config: &Config, secret: [u8; 32], full_scale_dbm: f32) -> Result<Self> {
        Self::resume(config, secret, full_scale_dbm, &Shelter::default())
    }

    /// The same, but cells under another BSC go on from an earlier run.
    pub(crate) fn resume(
        config: &Config,
        secret: [u8; 32],
        full_scale_dbm: f32,
        shelter: &Shelter,
    ) -> Result<Self> {
        let hosted = Hosted::start(config, full_scale_dbm, shelter)?;
        let build = |cell: &Cell| {
            let settings = cell_settings(config, cell, full_scale_dbm);
            let bsc = Bsc::new(settings.clone())
                .map_err(|error| Error::input(format!("cell `{}`: {error}", cell.name)))?;
            Ok((Bts::new(settings), bsc))
        };
        let cells = config.cells.iter().map(build).collect::<Result<_>>()?;
        let machine = config.part.as_ref().map_or(0, |part| part.machine);
        let places = match config.cluster.as_ref().filter(|_| config.part.is_some()) {
            Some(cluster) => cluster.machines[machine].cells.clone(),
            None => (0..config.cells.len()).collect(),
        };
        let (peers, served) = (Peers::new(config, secret)?, config.served_by(machine));
        let mut msc = call_control(&served, machine, secret);
        let keeper =
            config.store.as_ref().map(|usage| Keeper::start(&served, usage, &mut msc)).transpose()?;
        let first = config.sim.start();
        let orders =
            config.operations.iter().map(|it| (first + Frames::from_duration(it.at), it.order)).collect();
        let funnel = Funnel::new(full_scale_dbm);
        let transcoders = config
            .cells
            .iter()
            .map(|cell| Transcoder::new(cell.codec, config.network.downlink_dtx))
            .collect();
        let needs_time = config.live || keeper.is_some();
        let gateway = served.sip.as_ref().filter(|_| config.live).map(start_gateway).transpose()?;
        let mut network = Self {
            transcoders,
            cells,
            places,
            msc,
            peers,
            keeper,
            gateway,
            desks: Desks::default(),
            needs_time,
            events: VecDeque::new(),
            orders,
            funnel,
            meddler: Meddler::new(config),
            hosted,
        };
        network.settle(FrameTime::default());
        Ok(network)
    }

    /// Takes a block whose last burst came in frame `now`.
    pub fn receive(&mut self, now: FrameTime, cell: usize, transceiver: usize, reception: &Reception) {
        self.funnel.hear(reception);
        if let Some(hosted) = &mut self.hosted {
            return hosted.receive(now, cell, transceiver, reception);
        }
        self.cells[cell].0.receive(now, transceiver, reception);
    }

    /// Acts on the blocks of frame `now`, and runs the timers.
    pub fn advance(&mut self, now: FrameTime) {
        if let Some(hosted) = &mut self.hosted {
            return hosted.advance(now);
        }
        while let Some((_, order)) = self.orders.pop_front_if(|(at, _)| *at <= now) {
            self.obey(now, order);
        }
        for (bts, bsc) in &mut self.cells {
            bts.tick(now);
            bsc.tick(now);
        }
        if std::mem::take(&mut self.needs_time) {
            self.machines().for_each(|msc| msc.set_time(now, wall_time()));
        }
        if let Some(keeper) = &mut self.keeper {
            keeper.serve(now, &mut self.msc);
        }
        if let Some(gateway) = &self.gateway {
            std::iter::from_fn(|| gateway.poll())
                .for_each(|(leg, signal)| self.msc.handle_leg(now, leg, signal));
        }
        if SIP_FRAMES.contains(&(now.0 % 13)) {
            self.gateway.iter().for_each(Gateway::tick);
            self.desks.tick(now, &mut self.msc);
        }
        self.peers.advance(now, &mut self.msc);
        self.meddler.tick(now, |reference, frame| self.msc.play(reference, frame));
        for (transcoder, (_, bsc)) in self.transcoders.iter_mut().zip(&mut self.cells) {
            transcoder.tick(now, |message| bsc.handle_msc(now, message));
        }
        self.settle(now);
    }

    /// Plans a transceiver's frame. Call it once for each frame, in order.
    pub fn plan(&mut self, time: FrameTime, cell: usize, transceiver: usize) -> FramePlan {
        if let Some(hosted) = &mut self.hosted {
            return hosted.plan(time, cell, transceiver);
        }
        self.cells[cell].0.plan(time, transceiver)
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// The next event of a cell under another BSC.
    pub(crate) fn poll_hosted(&mut self) -> Option<crate::Record> {
        self.hosted.as_mut()?.poll_event().map(|(cell, event)| crate::Record::Abis(cell, event))
    }

    /// How far phones have come towards registering, if that has changed since the last call.
    pub fn poll_funnel(&mut self) -> Option<Funnel> {
        self.funnel.take_news()
    }

    /// Starts a call with no caller and a free uplink.
    pub fn start_call(&mut self, now: FrameTime, reference: CallReference) -> Result<(), Refusal> {
        self.msc.start_call(now, reference)
    }

    /// Ends a call, if it is running.
    pub fn end_call(&mut self, reference: CallReference) {
        self.msc.end_call(reference);
    }

    /// Ends the calls that this process anchors, and takes its cells out of the others.
    pub(crate) fn shut_down(&mut self) {
        self.machines().for_each(Msc::shut_down);
    }

    /// The call control of this process's own machine, and then that of each which it simulates.
    pub(crate) fn machines(&mut self) -> impl Iterator<Item = &mut Msc> {
        std::iter::once(&mut self.msc).chain(self.peers.simulated())
    }

    /// The calls that are running or being set up.
    pub fn calls(&self) -> Vec<CallReference> {
        self.msc.calls().collect()
    }

    /// How each of those calls stands.
    pub fn call_statuses(&self) -> Vec<CallStatus> {
        self.msc.statuses().collect()
    }

    /// Whether no call, connection or channel is left anywhere.
    pub fn is_idle(&self) -> bool {
        self.msc.is_idle() && self.peers.is_idle() && self.cells.iter().all(|(_, bsc)| bsc.is_idle())
    }

    /// The channels of a cell that are in use.
    pub fn channels(&self, cell: usize) -> Vec<ChannelStatus> {
        self.cells[cell].1.channels().collect()
    }

    /// Passes messages across the seams until none is left.
    fn settle(&mut self, now: FrameTime) {
        let mut moved = true;
        while std::mem::take(&mut moved) {
            for (&place, (bts, bsc)) in self.places.iter().zip(&mut self.cells) {
                while let Some(message) = bts.poll() {
                    bsc.handle_bts(now, message);
                }
                while let Some(output) = bsc.poll() {
                    self.funnel.watch_controller(&output);
                    match output {
                        BscOutput::Bts(message) => bts.handle(now, message),
                        BscOutput::Msc(message) => {
                            if let Some(msc) = self.peers.msc_of(place, &mut self.msc) {
                                msc.handle(now, place, message);
                            }
                        }
                    }
                }
            }
            while let Some(output) = self.peers.poll(now, &mut self.msc) {
                moved = true;
                self.funnel.watch_call_control(&output);
                match output {
                    MscOutput::Bss(place, message) => {
                        if let Ok(cell) = self.places.binary_search(&place)
                            && let Some(message) = self.transcoders[cell].pass(message)
                        {
                            self.cells[cell].1.handle_msc(now, message);
                        }
                    }
                    MscOutput::Event(event) => {
                        self.keeper.iter_mut().for_each(|keeper| keeper.note(&event));
                        self.events.push_back(event);
                    }
                    MscOutput::Leg(leg, signal) if Desks::owns(leg) => self.desks.send(leg, signal),
                    MscOutput::Leg(leg, signal) => match &self.gateway {
                        Some(gateway) => gateway.send(leg, signal),
                        None => self.msc.handle_leg(now, leg, LegSignal::Release(CcCause::UNASSIGNED_NUMBER)),
                    },
                    MscOutput::Machine(..) | MscOutput::Register(_) => {}
                    MscOutput::Keep(keep) => match &mut self.keeper {
                        Some(keeper) => keeper.keep(now, keep, &mut self.msc),
                        None => self.msc.kept(now, &keep),
                    },
                }
            }
        }
    }
}

fn start_gateway(settings: &sip::Settings) -> Result<Gateway> {
    Gateway::start(settings.clone())
        .map_err(|error| Error::failed(format!("cannot listen for SIP on {}: {error}", settings.listen)))
}

/// The date and time, in this machine's zone.
fn wall_time() -> WallTime {
    let now = chrono::Local::now();
    WallTime {
        unix_seconds: now.timestamp().try_into().unwrap_or(0),
        utc_offset_minutes: (now.offset().local_minus_utc() / 60) as i16,
    }
}
