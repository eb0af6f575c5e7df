//! The controller's queue of outputs.

use super::BscOutput;
use crate::ChannelId;
use crate::a_interface::{ConnectionEvent, ConnectionId, FromBss, GroupEvent};
use crate::abis::{ChannelCommand, ToBts};
use crate::message::{Dedicated, ShortHeader};
use gsm_types::{CallReference, Link, Sapi};
use std::collections::VecDeque;

#[derive(Debug, Default)]
pub(super) struct Outbox(VecDeque<BscOutput>);

/// The octets of a message that the controller made itself.
///
/// A field that another machine gave may be out of range. There are then none, and LAPDm sends no empty message.
pub(super) fn octets(message: &Dedicated) -> Vec<u8> {
    message.encode().unwrap_or_default()
}

impl Outbox {
    pub(super) fn pop(&mut self) -> Option<BscOutput> {
        self.0.pop_front()
    }

    pub(super) fn bts(&mut self, message: ToBts) {
        self.0.push_back(BscOutput::Bts(message));
    }

    pub(super) fn channel(&mut self, id: ChannelId, command: ChannelCommand) {
        self.bts(ToBts::Channel(id, command));
    }

    /// Sends a message to the channel's phone, in acknowledged mode.
    pub(super) fn data(&mut self, id: ChannelId, message: Vec<u8>) {
        self.channel(id, ChannelCommand::Data(Sapi::Signalling, message));
    }

    pub(super) fn announce(&mut self, id: ChannelId, link: Link, message: ShortHeader) {
        self.channel(id, ChannelCommand::Announce(link, Box::new(message)));
    }

    pub(super) fn msc(&mut self, message: FromBss) {
        self.0.push_back(BscOutput::Msc(message));
    }

    pub(super) fn connection(&mut self, connection: ConnectionId, event: ConnectionEvent) {
        self.msc(FromBss::Connection(connection, event));
    }

    pub(super) fn group(&mut self, reference: CallReference, event: GroupEvent) {
        self.msc(FromBss::Group(reference, event));
    }
}
