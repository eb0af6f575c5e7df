//! The old cell's part in a handover (TS 48.008 3.1.5.1, 3.1.5.3).

use super::Bsc;
use super::assignment::{Change, Step};
use super::decision::Reports;
use crate::a_interface::{ChannelUse, ConnectionEvent, ConnectionId, HandoverContext};
use crate::abis::MeasurementResult;
use crate::message::Dedicated;
use gsm_types::{FrameTime, Frames};

/// The wait before HANDOVER REQUIRED is repeated: every second report.
const T7: Frames = Frames::from_millis(900);
/// The wait for the phone to come back, or for word that it has arrived. It outlasts the new cell's T3103.
const T8: Frames = Frames::from_millis(5000);
/// By now any answer to a HANDOVER REQUIRED has come.
const ANSWER_TIME: Frames = Frames::from_millis(3000);

/// What a connection has measured, and asked for.
#[derive(Debug, Default)]
pub(super) struct Watch {
    pub(super) reports: Reports,
    /// The last HANDOVER REQUIRED.
    asked: Option<(FrameTime, HandoverContext)>,
}

impl Watch {
    /// A command must fit the context that was last sent, so another waits until the first is answered.
    fn may_ask(&self, now: FrameTime, context: &HandoverContext) -> bool {
        self.asked
            .as_ref()
            .is_none_or(|(at, last)| now >= *at + if last == context { T7 } else { ANSWER_TIME })
    }
}

impl Bsc {
    /// `None` while the connection is changing, so that what a new cell prepared would not fit.
    fn context_of(&self, id: ConnectionId) -> Option<HandoverContext> {
        let connection = self.connections.get(&id)?;
        if connection.change.is_some() || connection.claim.is_some() || connection.awaits_cipher {
            return None;
        }
        let talker = match connection.call {
            Some(reference) => Some((reference, self.calls.get(&reference)?.setup.uplink.talker?)),
            None => None,
        };
        let own = if connection.speech { ChannelUse::Speech } else { ChannelUse::Signalling };
        Some(HandoverContext {
            from: self.settings.cgi,
            synchronised: self.settings.synchronised,
            channel: if self.groups.contains_key(&connection.channel) { ChannelUse::Group } else { own },
            cipher: connection.cipher,
            priority: connection.priority,
            talker,
        })
    }

    pub(super) fn measured(&mut self, now: FrameTime, id: ConnectionId, result: &MeasurementResult) {
        let context = self.context_of(id);
        let Some(connection) = self.connections.get_mut(&id) else { return };
        connection.advance = result.timing_advance;
        let (watch, cell) = (&mut connection.watch, &self.settings);
        watch
            .reports
            .add(result, |index, bsic| cell.find_neighbour(*cell.ba_list().get(usize::from(index))?, bsic));
        let candidates: Vec<_> =
            watch.reports.candidates(now).into_iter().map(|place| cell.neighbours[place].cgi).collect();
        if let Some(context) = context.filter(|context| !candidates.is_empty() && watch.may_ask(now, context))
        {
            watch.asked = Some((now, context.clone()));
            self.out
                .connection(id, ConnectionEvent::HandoverRequired { candidates, context: Box::new(context) });
        }
    }

    /// Sends the phone to another cell.
    pub(super) fn hand_over(&mut self, now: FrameTime, id: ConnectionId, message: Vec<u8>) {
        let context = self.context_of(id);
        let Some(connection) = self.connections.get_mut(&id) else { return };
        let fits = connection.watch.asked.as_ref().is_some_and(|(_, asked)| Some(asked) == context.as_ref());
        let (true, Ok(Dedicated::HandoverCommand(command))) = (fits, Dedicated::decode(&message)) else {
            return self.out.connection(id, ConnectionEvent::HandoverFailed);
        };
        // The penalty counts only if the phone comes back.
        if let Some(target) = self.settings.find_neighbour(command.arfcn, command.bsic) {
            connection.watch.reports.penalise(now, target);
        }
        self.out.data(connection.channel, message);
        connection.change = Some(Change::new(now, Step::Departure, connection.channel, T8));
    }

    /// The phone is back.
    pub(super) fn handover_failed(&mut self, now: FrameTime, id: ConnectionId) {
        let Some(connection) = self.connections.get_mut(&id).filter(|it| it.is_at(Step::Departure)) else {
            return;
        };
        connection.watch.asked.iter_mut().for_each(|(at, _)| *at = now);
        connection.lose_sms_link(id, &mut self.out);
        self.end_change(id);
        self.out.connection(id, ConnectionEvent::HandoverFailed);
    }

    /// Forgets a connection whose phone is in another cell, and so can be told nothing.
    pub(super) fn drop_locally(&mut self, now: FrameTime, id: ConnectionId) {
        let Some(channel) = self.connections.remove(&id).map(|connection| connection.channel) else { return };
        if self.groups.contains_key(&channel) {
            self.leave_channel(now, channel)
        } else {
            self.free_channel(channel)
        }
    }
}
