//! The controller of one cell: it gives out channels, and joins them to call control.

mod arrival;
mod assignment;
mod busy;
mod call;
mod connection;
mod decision;
mod dedicated;
mod departure;
mod group_channel;
#[cfg(test)]
mod handover_tests;
mod neighbours;
mod notification;
mod outbox;
mod paging;
mod pool;
mod queue;
mod reset;
mod system_information;
mod uplink;

use crate::a_interface::{ConnectionId, FromBss, HandoverId, ToBss};
use crate::abis::{ChannelEvent, FromBts, MeasurementResult, ToBts};
use crate::message::Dedicated;
use crate::{CellSettings, ChannelId, SettingsError};
use call::Call;
use connection::Connection;
use dedicated::DedicatedChannel;
use group_channel::GroupChannel;
use gsm_types::{CallReference, FrameTime};
use outbox::Outbox;
use paging::Pager;
use pool::Pool;
use std::collections::BTreeMap;
use system_information::Broadcast;

/// What a controller has to say.
#[derive(Debug, Clone, PartialEq)]
pub enum BscOutput {
    /// To its BTS.
    Bts(ToBts),
    /// To call control.
    Msc(FromBss),
}

/// A channel that is in use.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChannelStatus {
    /// Which one.
    pub id: ChannelId,
    /// Its call, if it is a group channel.
    pub call: Option<CallReference>,
    /// The last that was measured of its phone.
    pub measurement: Option<MeasurementResult>,
}

/// The radio resource management of one cell, without I/O.
#[derive(Debug)]
pub struct Bsc {
    settings: CellSettings,
    pool: Pool,
    dedicated: BTreeMap<ChannelId, DedicatedChannel>,
    groups: BTreeMap<ChannelId, GroupChannel>,
    calls: BTreeMap<CallReference, Call>,
    broadcast: Broadcast,
    measurements: BTreeMap<ChannelId, MeasurementResult>,
    connections: BTreeMap<ConnectionId, Connection>,
    connections_made: u64,
    requests: BTreeMap<HandoverId, arrival::Request>,
    pager: Pager,
    on_air: bool,
    out: Outbox,
}

impl Bsc {
    /// A controller whose first output is the cell's system information.
    pub fn new(settings: CellSettings) -> Result<Self, SettingsError> {
        settings.check()?;
        let (mut out, broadcast) = (Outbox::default(), Broadcast::new(&settings));
        out.bts(ToBts::SystemInformation(Box::new(system_information::build(&settings, &broadcast)?)));
        Ok(Self {
            pool: Pool::new(&settings),
            settings,
            dedicated: BTreeMap::new(),
            groups: BTreeMap::new(),
            calls: BTreeMap::new(),
            broadcast,
            measurements: BTreeMap::new(),
            connections: BTreeMap::new(),
            connections_made: 0,
            requests: BTreeMap::new(),
            pager: Pager::default(),
            on_air: true,
            out,
        })
    }

    /// Takes a message from the BTS.
    pub fn handle_bts(&mut self, now: FrameTime, message: FromBts) {
        match message {
            _ if !self.on_air => {}
            FromBts::ChannelRequired(access) => self.channel_required(now, access),
            FromBts::Channel(id, event) => self.channel_event(now, id, event),
            // Its channel is freed when nobody comes.
            FromBts::Deleted(_) => {}
        }
    }

    /// Takes a message from call control.
    pub fn handle_msc(&mut self, now: FrameTime, message: ToBss) {
        match message {
            _ if !self.on_air => {}
            ToBss::Connection(connection, command) => self.connection_command(now, connection, command),
            ToBss::Group(reference, command) => self.group_command(now, reference, command),
            ToBss::Page(paging) => self.pager.start(now, paging),
            ToBss::HandoverRequest(id, context) => self.handover_requested(now, id, *context),
            ToBss::StopPaging(imsi) => self.pager.stop(imsi),
        }
    }

    /// Runs the timers.
    pub fn tick(&mut self, now: FrameTime) {
        self.tick_dedicated(now);
        self.tick_changes(now);
        self.tick_paging(now);
        self.tick_group_channels(now);
        self.serve_requests(now);
        self.serve_claims(now);
        self.tick_calls(now);
        self.tick_notifications(now);
        self.tick_system_information(now);
    }

    /// The next message to pass on.
    pub fn poll(&mut self) -> Option<BscOutput> {
        self.out.pop()
    }

    /// Whether the cell has no call, connection or channel, and so no timer of any.
    pub fn is_idle(&self) -> bool {
        self.calls.is_empty()
            && self.requests.is_empty()
            && self.connections.is_empty()
            && self.channels().next().is_none()
    }

    /// The channels that are in use.
    pub fn channels(&self) -> impl Iterator<Item = ChannelStatus> {
        let dedicated = self.dedicated.keys().map(|&id| (id, None));
        let groups = self.groups.iter().map(|(&id, group)| (id, Some(group.reference)));
        dedicated.chain(groups).map(|(id, call)| ChannelStatus {
            id,
            call,
            measurement: self.measurements.get(&id).cloned(),
        })
    }

    fn channel_event(&mut self, now: FrameTime, id: ChannelId, event: ChannelEvent) {
        match (event, self.connection_on(id), self.arriving_on(id)) {
            (ChannelEvent::Measurement(result), present, _) => {
                present.into_iter().for_each(|connection| self.measured(now, connection, &result));
                self.measurements.insert(id, *result);
            }
            (ChannelEvent::Moved, ..) => self.channel_moved(now, id),
            (event, Some(connection), _) => self.connection_event(now, connection, event),
            (ChannelEvent::Data(_, message), _, Some(connection)) => {
                if let Ok(Dedicated::AssignmentComplete(_)) = Dedicated::decode(&message) {
                    self.assignment_complete(now, connection, id);
                }
            }
            (_, _, Some(_)) => {}
            (event, ..) => match self.call_on(id) {
                Some(reference) => self.uplink_event(now, id, reference, event),
                None => self.dedicated_event(now, id, event),
            },
        }
    }

    fn free_channel(&mut self, id: ChannelId) {
        self.dedicated.remove(&id);
        if let Some(kept) = self.groups.remove(&id).and_then(|group| group.moving_to) {
            self.pool.give_back(kept);
            self.out.bts(ToBts::Release(kept));
        }
        self.measurements.remove(&id);
        self.pool.give_back(id);
        self.out.bts(ToBts::Release(id));
    }
}
