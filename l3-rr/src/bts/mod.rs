//! The BTS: it decides what each burst carries, and runs what cannot wait for the controller.

mod channel;
mod ciphering;
mod common;
mod handover;
mod link_control;
mod notifier;
mod queues;
mod speech;
mod timeslots;
mod uplink;

use crate::abis::{Access, ChannelEvent, FromBts, Repeats, ToBts};
use crate::settings::RADIO_LINK_TIMEOUT;
use crate::{CellSettings, ChannelId};
use channel::ActiveChannel;
use common::CommonChannels;
use gsm_types::{ChannelKind, Direction, FrameTime, Timeslot, TimingAdvance};
use phy::layer1::{Content, Emit, Listen, Reception};
use std::collections::{BTreeMap, VecDeque};
use timeslots::Timeslots;

/// What one transceiver sends and listens for in one frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct FramePlan {
    /// The downlink, by timeslot.
    pub emit: [Emit; 8],
    /// The uplink, by timeslot.
    pub listen: [Listen; 8],
    /// The carrier of each timeslot, as an index into the cell's. It is the transceiver's own unless it hops.
    pub carrier: [u8; 8],
    /// Whether the cell is off the air, so that not even its beacon sends dummy bursts.
    pub off: bool,
}

/// A cell's BTS, without I/O. Layer 1 pulls each frame's plan a few frames before it is due.
#[derive(Debug)]
pub struct Bts {
    settings: CellSettings,
    timeslots: Timeslots,
    radio_link_timeout: Option<u8>,
    repeats: Option<Repeats>,
    common: CommonChannels,
    channels: BTreeMap<ChannelId, ActiveChannel>,
    /// Channels that are to move, or have: where to, and when if not yet.
    moves: BTreeMap<ChannelId, (ChannelId, Option<FrameTime>)>,
    on_air: bool,
    outbox: VecDeque<FromBts>,
}

impl Bts {
    /// A BTS with no active channel. Its BCCH is empty until it is given system information.
    pub fn new(settings: CellSettings) -> Self {
        Self {
            timeslots: Timeslots::new(&settings),
            radio_link_timeout: Some(RADIO_LINK_TIMEOUT),
            repeats: None,
            common: CommonChannels::new(&settings),
            settings,
            channels: BTreeMap::new(),
            moves: BTreeMap::new(),
            on_air: true,
            outbox: VecDeque::new(),
        }
    }

    /// Takes a command from the controller.
    pub fn handle(&mut self, now: FrameTime, command: ToBts) {
        match command {
            ToBts::Attributes { bsic, radio_link_timeout, repeats } => {
                (self.settings.bsic, self.radio_link_timeout, self.repeats) =
                    (bsic, radio_link_timeout, repeats)
            }
            ToBts::Carriers(band, carriers) => {
                (self.settings.band, self.settings.carriers) = (band, carriers);
                self.timeslots = Timeslots::new(&self.settings);
            }
            ToBts::Timeslot { transceiver, timeslot, usage } => {
                self.timeslots.set(&self.settings, transceiver, timeslot, usage)
            }
            ToBts::SystemInformation(information) => self.common.inform(*information),
            ToBts::ImmediateAssign(block) => {
                self.outbox.extend(self.common.grant(block).map(FromBts::Deleted))
            }
            ToBts::Page(group, page) => self.common.page(group, page),
            ToBts::StartNotifying(notice) => self.common.notifier.start(*notice),
            ToBts::StopNotifying(reference) => self.common.notifier.stop(reference),
            ToBts::Activate(id, activation) => {
                let channel =
                    ActiveChannel::new(&self.settings, self.radio_link_timeout, self.repeats, *activation);
                self.channels.insert(id, channel);
            }
            ToBts::Channel(id, command) => {
                if let Some(channel) = self.channels.get_mut(&self.present_name(id)) {
                    channel.handle(now, command);
                }
            }
            ToBts::OnAir(on_air) => self.on_air = on_air,
            ToBts::Move { from, to, at } => drop(self.moves.insert(from, (to, Some(at)))),
            ToBts::Release(id) => {
                self.moves.remove(&id);
                self.channels.remove(&id);
            }
        }
    }

    /// Takes a block whose last burst came in frame `now`.
    pub fn receive(&mut self, now: FrameTime, transceiver: usize, reception: &Reception) {
        let id = ChannelId { transceiver, channel: reception.channel };
        if let Some(channel) = self.channels.get_mut(&id) {
            channel.receive(now, reception, &mut |event| self.outbox.push_back(FromBts::Channel(id, event)));
        } else if let (ChannelKind::Rach, Some(access)) = (reception.channel.kind, access_of(reception)) {
            self.outbox.push_back(FromBts::ChannelRequired(access));
        }
    }

    /// Runs the timers, once the blocks of frame `now` are in.
    pub fn tick(&mut self, now: FrameTime) {
        for (&id, channel) in &mut self.channels {
            channel.tick(now, &mut |event| self.outbox.push_back(FromBts::Channel(id, event)));
        }
    }

    /// The next message for the controller.
    pub fn poll(&mut self) -> Option<FromBts> {
        self.outbox.pop_front()
    }

    /// How many more pages it can hold.
    pub fn paging_space(&self) -> u16 {
        self.common.paging_space()
    }

    /// Plans a transceiver's frame. Call it once for each frame, in order.
    pub fn plan(&mut self, time: FrameTime, transceiver: usize) -> FramePlan {
        self.move_channels(time);
        let mut plan =
            FramePlan { carrier: [transceiver as u8; 8], off: !self.on_air, ..FramePlan::default() };
        for timeslot in Timeslot::ALL.into_iter().filter(|_| self.on_air) {
            let Some(layout) = self.timeslots.layout(transceiver, timeslot) else { continue };
            let slot = timeslot.index();
            let [down, up] = [Direction::Downlink, Direction::Uplink]
                .map(|way| layout.position(timeslot, way, time.number()));
            if let Some(position) = down {
                plan.emit[slot] =
                    match self.channels.get_mut(&ChannelId { transceiver, channel: position.channel }) {
                        Some(channel) => channel.emit(time, position, self.common.sacch_filling()),
                        None => self.common.emit(time, position, self.settings.bsic),
                    };
            }
            // A group channel's idle frame has no owner, but a phone may ask for the uplink in it.
            let owner = up.map(|position| position.channel).or(layout.channels(timeslot).next());
            if let Some(channel) = owner {
                plan.listen[slot] = match self.channels.get(&ChannelId { transceiver, channel }) {
                    Some(active) => active.listen(time, up),
                    None if channel.kind == ChannelKind::Rach => {
                        Listen::Access { channel, colour: self.settings.bsic }
                    }
                    None => Listen::Nothing,
                };
                plan.carrier[slot] = self.timeslots.carrier(transceiver, timeslot, time.number());
            }
        }
        plan
    }

    fn present_name(&self, id: ChannelId) -> ChannelId {
        if let Some(&(to, None)) = self.moves.get(&id) { to } else { id }
    }

    fn move_channels(&mut self, time: FrameTime) {
        for (&from, (to, at)) in &mut self.moves {
            if let Some(mut channel) = at.take_if(|at| *at <= time).and_then(|_| self.channels.remove(&from))
            {
                channel.retune(&self.settings, self.settings.describe(*to));
                self.channels.insert(*to, channel);
                self.outbox.push_back(FromBts::Channel(from, ChannelEvent::Moved));
            }
        }
    }
}

fn access_of(reception: &Reception) -> Option<Access> {
    let Content::Access(value) = reception.content else { return None };
    let delay = reception.quality.measurement.delay.round().clamp(0.0, 63.0);
    Some(Access { value, frame: reception.first, timing_advance: TimingAdvance::masked(delay as u8) })
}
