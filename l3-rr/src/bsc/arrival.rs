//! The new cell's part in a handover (TS 48.008 3.1.5.2, TS 43.068 11.3.5.2).

use super::Bsc;
use super::assignment::{Change, Step};
use super::outbox::octets;
use crate::ChannelId;
use crate::a_interface::{
    ChannelUse, CloseCause, ConnectionEvent, ConnectionId, FromBss, HandoverContext, HandoverId,
};
use crate::abis::{HandoverAccess, UplinkUse, Usage};
use crate::message::{Dedicated, EstablishmentCause, HandoverCommand, RrCause, TargetMode, VgcsCiphering};
use gsm_types::{CallReference, ChannelMode, FrameTime, Frames, Frequency, TimingAdvance};

/// The wait for a phone to complete its handover.
const T3103: Frames = Frames::from_millis(4000);
/// How long a request may wait for its channel.
const PATIENCE: Frames = Frames::from_millis(1800);
/// Handover references start with these bits, as no UPLINK ACCESS does.
const REFERENCE_PREFIX: u8 = 0b1000_0000;

/// A HANDOVER REQUEST that has no channel yet.
#[derive(Debug)]
pub(super) struct Request {
    pub(super) since: FrameTime,
    pub(super) context: HandoverContext,
}

impl Bsc {
    pub(super) fn handover_requested(&mut self, now: FrameTime, id: HandoverId, context: HandoverContext) {
        let group = context.call().filter(|_| context.channel == ChannelUse::Group);
        let welcome = self.may_come(&context);
        self.requests.insert(id, Request { since: now, context });
        if let Some(reference) = group.filter(|_| welcome) {
            self.channel_demanded(now, reference);
        }
        self.serve_requests(now);
        self.serve_claims(now);
    }

    /// A talker is not wanted where its call is not, nor once another has outranked it.
    fn may_come(&self, context: &HandoverContext) -> bool {
        let Some((reference, priority)) = context.talker else { return context.channel != ChannelUse::Group };
        self.calls
            .get(&reference)
            .and_then(|call| call.setup.uplink.talker)
            .is_some_and(|now| now <= priority)
    }

    /// Answers the requests that can be answered. Those for speech queue with the cell's other claims.
    pub(super) fn serve_requests(&mut self, now: FrameTime) {
        for id in self.requests.keys().copied().collect::<Vec<_>>() {
            let Request { since, context } = &self.requests[&id];
            if now >= *since + PATIENCE || !self.may_come(context) {
                self.refuse_handover(id);
            } else if context.channel == ChannelUse::Signalling {
                match self.pool.take_for(EstablishmentCause::SdcchProcedure) {
                    Some(channel) => self.prepare_handover(now, id, channel),
                    None => self.refuse_handover(id),
                }
            } else if let Some(channel) = self.vacant_uplink(now, context) {
                self.prepare_handover(now, id, channel);
            }
        }
    }

    /// The group channel for a talker. While a listener has been granted its uplink, the handover is delayed.
    fn vacant_uplink(&self, now: FrameTime, context: &HandoverContext) -> Option<ChannelId> {
        let call = self.calls.get(&context.call()?).filter(|_| context.channel == ChannelUse::Group)?;
        let stays = |id: &ChannelId| self.groups.get(id).is_some_and(|group| group.moving_to.is_none());
        call.channel.filter(|id| call.is_vacant(now) && stays(id))
    }

    pub(super) fn refuse_handover(&mut self, id: HandoverId) {
        self.requests.remove(&id);
        self.out.msc(FromBss::HandoverRefused(id));
    }

    /// Makes a channel wait for the phone, and writes the command that sends it there.
    pub(super) fn prepare_handover(&mut self, now: FrameTime, id: HandoverId, channel: ChannelId) {
        let Some(Request { context, .. }) = self.requests.remove(&id) else { return };
        let connection = self.new_connection(channel, TimingAdvance::default(), context.call());
        let access = HandoverAccess {
            reference: REFERENCE_PREFIX | (connection.0 % 32) as u8,
            synchronised: context.synchronised && self.settings.synchronised,
        };
        let command = self.handover_command(now, channel, access, &context);
        match self.call_on(channel).and_then(|reference| self.calls.get_mut(&reference)) {
            Some(call) => call.await_talker(UplinkUse::Handover(access), &mut self.out),
            None => {
                let mode = command.assignment.mode.unwrap_or(ChannelMode::Signalling);
                self.activate_dedicated(channel, mode, Usage::Handover(access, context.cipher));
            }
        }
        let origin = self.settings.neighbours.iter().position(|neighbour| neighbour.cgi == context.from);
        self.connections.entry(connection).and_modify(|it| {
            (it.cipher, it.priority) = (context.cipher, context.priority);
            it.unknown_cell = Some(self.settings.cgi);
            it.speech = context.channel == ChannelUse::Speech;
            it.change = Some(Change::new(now, Step::Awaited, channel, T3103));
            origin.into_iter().for_each(|origin| it.watch.reports.penalise(now, origin));
        });
        let message = octets(&Dedicated::HandoverCommand(command));
        self.out.connection(connection, ConnectionEvent::HandoverPrepared(id, message));
    }

    /// A phone keeps its own cipher, and a talker on the group channel derives this cell's group key.
    fn handover_command(
        &self,
        now: FrameTime,
        channel: ChannelId,
        access: HandoverAccess,
        context: &HandoverContext,
    ) -> HandoverCommand {
        let cell = &self.settings;
        let mut assignment = self.assignment_to(channel, self.codec_of_call(context.call()));
        if context.channel == ChannelUse::Signalling {
            assignment.mode = Some(ChannelMode::Signalling);
        }
        if let Some(call) = self.call_on(channel).and_then(|reference| self.calls.get(&reference)) {
            assignment.target_mode = Some(TargetMode { group_transmit: true, key_number: call.key_number() });
            assignment.ciphering = call.setup.ciphering.as_ref().map(|keys| VgcsCiphering {
                lai: Some(cell.cgi.lai).filter(|&lai| lai != context.from.lai),
                vstk_rand: None,
                ..keys.parameters(now, Some(cell.cgi))
            });
        }
        let hops = matches!(assignment.channel.frequency, Frequency::Hopping { .. });
        HandoverCommand {
            arfcn: cell.carriers[0],
            bsic: cell.bsic,
            reference: access.reference,
            synchronised: access.synchronised,
            cell_allocation: hops.then(|| cell.carriers.clone()),
            assignment,
        }
    }

    pub(super) fn handover_complete(&mut self, now: FrameTime, id: ConnectionId) {
        let Some(connection) = self.connections.get(&id).filter(|it| it.is_at(Step::Linked)) else { return };
        let (channel, call, speech) = (connection.channel, connection.call, connection.speech);
        self.end_change(id);
        self.out.connection(id, ConnectionEvent::HandoverComplete);
        if speech {
            self.notify_newcomer(now, channel, call);
        }
    }

    /// Cancels the handover of a talker that has lost its call's uplink on the way here.
    pub(super) fn cancel_arrival(&mut self, now: FrameTime, reference: CallReference) {
        let arriving = self.connections.iter().find(|(_, it)| {
            it.call == Some(reference) && (it.is_at(Step::Awaited) || it.is_at(Step::Linked))
        });
        if let Some((&id, _)) = arriving {
            self.close(now, id, CloseCause::Released, RrCause::PREEMPTED);
        }
    }
}
