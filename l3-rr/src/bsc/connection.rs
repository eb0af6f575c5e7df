//! One phone's RR connection, on whichever channel it is: its messages, its ciphering and its end
//! (TS 44.018 3.4.7, 3.4.10, 3.4.13, TS 48.008 3.1.18).

use super::Bsc;
use super::assignment::{Change, Step};
use super::departure::Watch;
use super::outbox::{Outbox, octets};
use super::queue::Claim;
use crate::ChannelId;
use crate::a_interface::{CloseCause, ConnectionCommand, ConnectionEvent, ConnectionId, GroupEvent};
use crate::abis::{ChannelCommand, ChannelEvent};
use crate::message::{CallPriority, CipherMode, Dedicated, Protocol, RrCause, UplinkCause};
use gsm_types::{CallReference, Cgi, Cipher, FrameTime, Sapi, TimingAdvance};

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) channel: ChannelId,
    pub(super) advance: TimingAdvance,
    /// The phone's own cipher, for dedicated channels.
    pub(super) cipher: Option<Cipher>,
    /// Whether the phone has yet to confirm it.
    pub(super) awaits_cipher: bool,
    /// Whether SAPI 3 is up, or on its way up.
    pub(super) sms_link: bool,
    /// Whether it has a dedicated channel that carries speech.
    pub(super) speech: bool,
    /// The priority of its call.
    pub(super) priority: Option<CallPriority>,
    /// The group call whose talker it is.
    pub(super) call: Option<CallReference>,
    /// Its place in the queue, while it waits for a traffic channel.
    pub(super) claim: Option<Claim>,
    pub(super) change: Option<Change>,
    pub(super) watch: Watch,
    /// This cell, if the phone came by handover, and so has not read its BCCH.
    pub(super) unknown_cell: Option<Cgi>,
}

impl Connection {
    /// Goes along with a group channel that has moved.
    pub(super) fn follow(&mut self, from: ChannelId, to: ChannelId) {
        let target = self.change.as_mut().map(|change| &mut change.to);
        target.into_iter().chain([&mut self.channel]).filter(|id| **id == from).for_each(|id| *id = to);
    }

    /// Sends a message on the link of its protocol, or holds it while the phone changes channel.
    pub(super) fn send(&mut self, message: Vec<u8>, out: &mut Outbox) {
        if let Some(change) = &mut self.change {
            return change.held.push(message);
        }
        if Protocol::of(&message) != Some(Protocol::Sms) {
            return out.data(self.channel, message);
        }
        if !std::mem::replace(&mut self.sms_link, true) {
            out.channel(self.channel, ChannelCommand::Establish(Sapi::Sms));
        }
        out.channel(self.channel, ChannelCommand::Data(Sapi::Sms, message));
    }

    /// A change of channel ends SAPI 3 with no word from the phone, and what was on it is lost
    /// (TS 44.018 3.4.3.1).
    pub(super) fn lose_sms_link(&mut self, id: ConnectionId, out: &mut Outbox) {
        if std::mem::take(&mut self.sms_link) {
            out.connection(id, ConnectionEvent::SmsLinkDown);
        }
    }
}

impl Bsc {
    pub(super) fn new_connection(
        &mut self,
        channel: ChannelId,
        advance: TimingAdvance,
        call: Option<CallReference>,
    ) -> ConnectionId {
        self.connections_made += 1;
        let id = ConnectionId(self.connections_made);
        let connection = Connection {
            channel,
            advance,
            cipher: None,
            awaits_cipher: false,
            sms_link: false,
            speech: false,
            priority: None,
            call,
            claim: None,
            change: None,
            watch: Watch::default(),
            unknown_cell: None,
        };
        self.connections.insert(id, connection);
        id
    }

    pub(super) fn connection_on(&self, channel: ChannelId) -> Option<ConnectionId> {
        self.connections.iter().find(|(_, connection)| connection.channel == channel).map(|(&id, _)| id)
    }

    pub(super) fn connection_command(
        &mut self,
        now: FrameTime,
        id: ConnectionId,
        command: ConnectionCommand,
    ) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        match command {
            ConnectionCommand::Message(message) => connection.send(message, &mut self.out),
            ConnectionCommand::AskClassmark => {
                connection.send(octets(&Dedicated::ClassmarkEnquiry), &mut self.out)
            }
            ConnectionCommand::Speech(frame) if connection.speech => {
                self.out.channel(connection.channel, ChannelCommand::Speech(frame))
            }
            ConnectionCommand::Speech(_) | ConnectionCommand::HandoverRejected => {}
            ConnectionCommand::Handover(message) => self.hand_over(now, id, message),
            ConnectionCommand::Cipher(cipher) => {
                connection.cipher = Some(cipher);
                // A group channel stays under the group's key.
                if !self.groups.contains_key(&connection.channel) {
                    connection.awaits_cipher = true;
                    let command = Dedicated::CipheringModeCommand {
                        send_imeisv: false,
                        mode: CipherMode::Ciphered(cipher.algorithm),
                    };
                    self.out.channel(connection.channel, ChannelCommand::Encrypt(cipher, octets(&command)));
                }
            }
            ConnectionCommand::AssignSpeech(request) => self.assign_speech(now, id, request.priority),
            ConnectionCommand::AssignAsTalker(reference) => {
                connection.call = Some(reference);
                self.assign_speech(now, id, self.calls.get(&reference).and_then(|call| call.setup.priority));
            }
            ConnectionCommand::PreEmpt => self.release(now, id, RrCause::PREEMPTED),
            ConnectionCommand::AssignToGroup(reference) => self.assign_to_group(now, id, reference),
            ConnectionCommand::Clear if connection.is_at(Step::Departure) => self.drop_locally(now, id),
            ConnectionCommand::Clear => self.release(now, id, RrCause::NORMAL),
        }
    }

    pub(super) fn connection_event(&mut self, now: FrameTime, id: ConnectionId, event: ChannelEvent) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        match event {
            ChannelEvent::Speech(frame) => self.out.connection(id, ConnectionEvent::Speech(frame)),
            ChannelEvent::Data(_, message) if Protocol::of(&message) != Some(Protocol::Rr) => {
                self.out.connection(id, ConnectionEvent::Message(message))
            }
            ChannelEvent::Data(_, message) => {
                Dedicated::decode(&message).into_iter().for_each(|message| self.rr_message(now, id, message))
            }
            ChannelEvent::Established(Sapi::Sms, _) => connection.sms_link = true,
            ChannelEvent::Released(Sapi::Sms) => {
                connection.sms_link = false;
                self.out.connection(id, ConnectionEvent::SmsLinkDown);
            }
            ChannelEvent::HandoverDetected(advance) if connection.is_at(Step::Awaited) => {
                connection.advance = advance;
                self.out.connection(id, ConnectionEvent::HandoverDetected);
            }
            ChannelEvent::Established(Sapi::Signalling, None) if connection.is_at(Step::Awaited) => {
                connection.change.iter_mut().for_each(|change| change.step = Step::Linked)
            }
            ChannelEvent::ConnectionFailure if connection.is_at(Step::Awaited) => {
                self.close(now, id, CloseCause::Lost, RrCause::NO_ACTIVITY)
            }
            // The phone has left for the new channel, and the change's timer decides.
            _ if connection.change.is_some() => {}
            ChannelEvent::Released(Sapi::Signalling) => self.phone_left(now, id),
            ChannelEvent::ConnectionFailure => self.close(now, id, CloseCause::Lost, RrCause::NO_ACTIVITY),
            _ => {}
        }
    }

    fn rr_message(&mut self, now: FrameTime, id: ConnectionId, message: Dedicated) {
        match message {
            Dedicated::CipheringModeComplete { .. } => {
                self.connections.entry(id).and_modify(|connection| connection.awaits_cipher = false);
                self.out.connection(id, ConnectionEvent::Ciphered)
            }
            Dedicated::HandoverComplete(_) => self.handover_complete(now, id),
            Dedicated::HandoverFailure(_) => self.handover_failed(now, id),
            Dedicated::ClassmarkChange { classmark, classmark3 } => {
                self.out.connection(id, ConnectionEvent::Classmark(classmark, classmark3))
            }
            Dedicated::ChannelModeModifyAcknowledge { mode, .. } => self.mode_acknowledged(now, id, mode),
            Dedicated::AssignmentFailure(_) => self.assignment_failed(now, id),
            Dedicated::UplinkRelease(_) => self.uplink_released(now, id),
            other => self.talker_message(now, id, other),
        }
    }

    /// What a talker says to its call as a whole.
    ///
    /// Unconfirmed: a talker resets emergency mode with PRIORITY UPLINK REQUEST on its own link.
    fn talker_message(&mut self, now: FrameTime, id: ConnectionId, message: Dedicated) {
        let Some(call) = self.connections.get(&id).and_then(|it| self.calls.get_mut(&it.call?)) else {
            return;
        };
        match message {
            Dedicated::DataIndication { tmsi, data } => call.data_indicated(now, tmsi, data, &mut self.out),
            Dedicated::PriorityUplinkRequest { access, identity, .. }
                if access.cause() == Some(UplinkCause::EmergencyReset) =>
            {
                self.out.group(call.reference, GroupEvent::EmergencyReset(identity))
            }
            _ => {}
        }
    }

    /// Ends a connection that call control did not ask to end.
    pub(super) fn close(&mut self, now: FrameTime, id: ConnectionId, why: CloseCause, cause: RrCause) {
        self.out.connection(id, ConnectionEvent::Closed(why));
        self.release(now, id, cause);
    }

    /// Tells the phone to go. A talker only loses the uplink, while its call has a channel.
    pub(super) fn release(&mut self, now: FrameTime, id: ConnectionId, cause: RrCause) {
        if self.connections.get(&id).is_some_and(|connection| connection.is_at(Step::Awaited)) {
            return self.drop_locally(now, id);
        }
        let unused = self.end_change(id);
        let Some(Connection { channel, call, unknown_cell, .. }) = self.connections.remove(&id) else {
            return;
        };
        let message = self.release_to(now, call, cause, unknown_cell);
        match unused {
            Some(unused) if self.groups.contains_key(&unused) => self.leave_channel(now, unused),
            Some(unused) => self.release_on_arrival(now, unused, &message),
            None => {}
        }
        match self.call_on(channel).and_then(|reference| self.calls.get_mut(&reference)) {
            Some(call) => call.dismiss(cause, &mut self.out),
            None if self.groups.contains_key(&channel) => self.out.data(channel, octets(&message)),
            None => self.release_dedicated(now, channel, octets(&message), cause == RrCause::PREEMPTED),
        }
    }

    /// Forgets a connection whose phone has gone by itself.
    fn phone_left(&mut self, now: FrameTime, id: ConnectionId) {
        self.out.connection(id, ConnectionEvent::Closed(CloseCause::Released));
        let unused = self.end_change(id);
        let left = self.connections.remove(&id).map(|connection| connection.channel);
        unused.into_iter().chain(left).for_each(|channel| self.leave_channel(now, channel));
    }

    /// Notes that no phone is on a channel, or on its way there.
    pub(super) fn leave_channel(&mut self, now: FrameTime, id: ChannelId) {
        match self.call_on(id).and_then(|reference| self.calls.get_mut(&reference)) {
            Some(call) => call.vacate(&mut self.out),
            None if self.groups.contains_key(&id) => {}
            None => self.let_lapse(now, id),
        }
    }

    /// A phone that lets go on a dedicated channel is sent to the group channel to listen.
    fn uplink_released(&mut self, now: FrameTime, id: ConnectionId) {
        if self
            .connections
            .get(&id)
            .is_some_and(|it| self.groups.contains_key(&it.channel) && it.change.is_none())
        {
            self.phone_left(now, id);
        } else {
            self.close(now, id, CloseCause::Released, RrCause::NORMAL);
        }
    }
}
