//! A connection's change of channel or of mode (TS 44.018 3.4.3, 3.4.6, TS 43.068 11.3.7.1a).

use super::Bsc;
use super::connection::Connection;
use super::outbox::octets;
use super::queue::Claim;
use crate::ChannelId;
use crate::a_interface::{CloseCause, ConnectionEvent, ConnectionId};
use crate::abis::{ChannelCommand, UplinkUse, Usage};
use crate::message::{AssignmentCommand, CallPriority, CipherMode, Dedicated, RrCause, TargetMode};
use gsm_types::{CallReference, ChannelMode, Cipher, Codec, FrameTime, Frames, Timer};

/// The wait for a change to end, either way.
pub(super) const T3107: Frames = Frames::from_millis(4000);

/// What a connection is in the middle of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// A change of channel or of mode within the cell.
    Assignment,
    /// The phone was sent to another cell.
    Departure,
    /// It is to come from one.
    Awaited,
    /// It has come, and has yet to complete the handover.
    Linked,
}

#[derive(Debug)]
pub(super) struct Change {
    pub(super) step: Step,
    /// The new channel, or the same one if the phone gets no other in this cell.
    pub(super) to: ChannelId,
    /// Messages for the phone, which wait until it is reachable again.
    pub(super) held: Vec<Vec<u8>>,
    /// T3107, T3103 or T8.
    timer: Timer,
}

impl Change {
    pub(super) fn new(now: FrameTime, step: Step, to: ChannelId, limit: Frames) -> Self {
        Self { step, to, held: Vec::new(), timer: Timer::started(now, limit) }
    }
}

fn cipher_mode(cipher: Option<Cipher>) -> Option<CipherMode> {
    Some(cipher.map_or(CipherMode::Clear, |cipher| CipherMode::Ciphered(cipher.algorithm)))
}

impl Connection {
    pub(super) fn is_at(&self, step: Step) -> bool {
        self.change.as_ref().is_some_and(|change| change.step == step)
    }

    fn assigned(&self) -> ConnectionEvent {
        if self.call.is_some() { ConnectionEvent::OnTalkerChannel } else { ConnectionEvent::Assigned }
    }
}

impl Bsc {
    /// The connection that is on its way to a channel.
    pub(super) fn arriving_on(&self, channel: ChannelId) -> Option<ConnectionId> {
        let is_arriving = |it: &Connection| {
            it.channel != channel && it.change.as_ref().is_some_and(|change| change.to == channel)
        };
        self.connections.iter().find(|(_, connection)| is_arriving(connection)).map(|(&id, _)| id)
    }

    /// A talker has the codec of its group call, and any other phone has full rate.
    pub(super) fn codec_of_call(&self, call: Option<CallReference>) -> Codec {
        call.and_then(|reference| self.calls.get(&reference)).map_or(Codec::FullRate, |call| call.setup.codec)
    }

    /// Gives a phone a channel of its own for speech.
    pub(super) fn assign_speech(&mut self, now: FrameTime, id: ConnectionId, priority: Option<CallPriority>) {
        let codec = self.codec_of_call(self.connections.get(&id).and_then(|it| it.call));
        let Some(connection) = self.connections.get_mut(&id).filter(|it| it.change.is_none()) else { return };
        connection.priority = priority;
        let (here, mode) = (connection.channel, ChannelMode::of(codec));
        if connection.speech {
            self.out.connection(id, connection.assigned());
        } else if here.suits(codec) && !self.groups.contains_key(&here) {
            let channel = self.settings.describe(here);
            self.out.channel(here, ChannelCommand::Mode(mode));
            let command = Dedicated::ChannelModeModify { channel, mode, target_mode: None, ciphering: None };
            self.begin_change(now, id, here, &command);
        } else {
            connection.claim.get_or_insert(Claim::new(now));
            self.serve_claims(now);
        }
    }

    /// A talker that leaves the group channel takes up its own key (TS 43.068 7.3).
    pub(super) fn assign_dedicated(&mut self, now: FrameTime, id: ConnectionId, to: ChannelId) {
        let Some(&Connection { channel, advance, cipher, call, .. }) = self.connections.get(&id) else {
            return;
        };
        let codec = self.codec_of_call(call);
        let mut command = self.assignment_to(to, codec);
        if self.groups.contains_key(&channel) {
            command.cipher_mode = cipher_mode(cipher);
            command.target_mode = Some(TargetMode { group_transmit: false, key_number: 0 });
        }
        self.activate_dedicated(to, ChannelMode::of(codec), Usage::Dedicated(advance, cipher));
        self.begin_change(now, id, to, &Dedicated::AssignmentCommand(command));
    }

    pub(super) fn no_channel_for(&mut self, id: ConnectionId) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        connection.claim = None;
        let is_talker = connection.call.is_some();
        self.out.connection(
            id,
            if is_talker { ConnectionEvent::NoTalkerChannel } else { ConnectionEvent::AssignmentFailed },
        );
    }

    pub(super) fn assign_to_group(&mut self, now: FrameTime, id: ConnectionId, reference: CallReference) {
        let Some(connection) = self.connections.get_mut(&id).filter(|it| it.change.is_none()) else { return };
        (connection.call, connection.claim) = (Some(reference), None);
        let Connection { channel: here, advance, unknown_cell, .. } = *connection;
        let channel = self.calls.get(&reference).and_then(|call| call.channel);
        if channel == Some(here) {
            return;
        }
        let Some(to) = channel.filter(|&to| self.connection_on(to).is_none()) else {
            return self.no_channel_for(id);
        };
        let mut command = self.assignment_to(to, self.codec_of_call(Some(reference)));
        if let Some(call) = self.calls.get_mut(&reference) {
            call.await_talker(UplinkUse::Assigned(advance), &mut self.out);
            let keys = call.setup.ciphering.as_ref();
            command.cipher_mode = cipher_mode(keys.map(|keys| keys.cipher_at(now)));
            command.target_mode = Some(TargetMode { group_transmit: true, key_number: call.key_number() });
            command.ciphering = keys.map(|keys| keys.parameters(now, unknown_cell));
        }
        self.begin_change(now, id, to, &Dedicated::AssignmentCommand(command));
    }

    pub(super) fn assignment_to(&self, channel: ChannelId, codec: Codec) -> AssignmentCommand {
        AssignmentCommand {
            channel: self.settings.describe(channel),
            power_level: *self.settings.band.power_levels().start(),
            mode: Some(ChannelMode::of(codec)),
            cipher_mode: None,
            target_mode: None,
            ciphering: None,
        }
    }

    fn begin_change(&mut self, now: FrameTime, id: ConnectionId, to: ChannelId, command: &Dedicated) {
        if let Some(connection) = self.connections.get_mut(&id) {
            self.out.data(connection.channel, octets(command));
            connection.change = Some(Change::new(now, Step::Assignment, to, T3107));
            connection.claim = None;
        }
    }

    /// Ends a change, and sends what was held. Gives the channel that the phone did not come to.
    pub(super) fn end_change(&mut self, id: ConnectionId) -> Option<ChannelId> {
        let connection = self.connections.get_mut(&id)?;
        let change = connection.change.take()?;
        change.held.into_iter().for_each(|message| connection.send(message, &mut self.out));
        (change.to != connection.channel).then_some(change.to)
    }

    pub(super) fn assignment_complete(&mut self, now: FrameTime, id: ConnectionId, channel: ChannelId) {
        let group = self.call_on(channel).and_then(|reference| self.calls.get_mut(&reference));
        let Some(connection) = self.connections.get_mut(&id) else { return };
        let left = std::mem::replace(&mut connection.channel, channel);
        connection.lose_sms_link(id, &mut self.out);
        match group {
            Some(call) => {
                connection.speech = false;
                call.announcer.again();
                self.end_change(id);
                self.out.connection(id, ConnectionEvent::OnGroupChannel);
            }
            None => self.speech_begins(now, id),
        }
        if self.groups.contains_key(&left) { self.leave_channel(now, left) } else { self.free_channel(left) }
    }

    fn speech_begins(&mut self, now: FrameTime, id: ConnectionId) {
        self.end_change(id);
        let Some(connection) = self.connections.get_mut(&id) else { return };
        connection.speech = true;
        self.out.connection(id, connection.assigned());
        let (channel, call) = (connection.channel, connection.call);
        self.notify_newcomer(now, channel, call);
    }

    pub(super) fn mode_acknowledged(&mut self, now: FrameTime, id: ConnectionId, mode: ChannelMode) {
        let Some(connection) = self.connections.get(&id).filter(|it| it.is_at(Step::Assignment)) else {
            return;
        };
        if connection.change.as_ref().is_none_or(|change| change.to != connection.channel) {
            return;
        }
        if mode == ChannelMode::Signalling {
            self.out.channel(connection.channel, ChannelCommand::Mode(mode));
            self.assignment_failed(now, id);
        } else {
            self.speech_begins(now, id);
        }
    }

    /// The phone is back on its old channel.
    pub(super) fn assignment_failed(&mut self, now: FrameTime, id: ConnectionId) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        let Some(change) = connection.change.as_ref().filter(|it| it.step == Step::Assignment) else {
            return;
        };
        if change.to != connection.channel {
            connection.lose_sms_link(id, &mut self.out);
        }
        if let Some(unused) = self.end_change(id) {
            self.leave_channel(now, unused);
        }
        self.no_channel_for(id);
    }

    pub(super) fn tick_changes(&mut self, now: FrameTime) {
        while let Some(id) = self
            .connections
            .iter_mut()
            .find_map(|(&id, connection)| connection.change.as_mut()?.timer.expired(now).then_some(id))
        {
            self.close(now, id, CloseCause::Lost, RrCause::TIMER_EXPIRED);
        }
    }
}
