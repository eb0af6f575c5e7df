//! Handover (TS 23.009 6.1 and 7.1, TS 43.068 11.3.5.2).
//!
//! A connection keeps its first [`Party`] as its name, and only this file knows its present place. That may be
//! a cell of another machine, which then passes its messages on.

use super::mobility::Step;
use super::{CellIndex, Msc, Party};
use crate::Event;
use crate::e_interface::{MOST_MACHINES, Machine};
use gsm_types::{Cgi, FrameTime, Frames, Timer};
use l3_rr::a_interface::{
    CloseCause, ConnectionCommand, ConnectionEvent, ConnectionId, HandoverContext, HandoverId, ToBss,
};
use std::collections::{BTreeMap, VecDeque};

/// The wait for a new cell's answer, which may itself wait for an uplink.
const PREPARATION_TIME: Frames = Frames::from_millis(3000);
/// T102: the wait for the phone in either cell.
const T102: Frames = Frames::from_millis(10_000);
/// The most commands that wait for a handover's end.
const MOST_HELD: usize = 64;

/// The machine that asked for a handover.
pub(super) fn asker(id: HandoverId) -> Machine {
    (id.0 % MOST_MACHINES as u64) as Machine
}

#[derive(Debug)]
enum Attempt {
    Preparing {
        id: HandoverId,
        target: CellIndex,
        others: VecDeque<CellIndex>,
        context: Box<HandoverContext>,
    },
    /// The phone has been sent away. Either of its connections may have been lost since.
    Executing { old: Option<Party>, new: Option<Party>, held: Vec<ConnectionCommand> },
}

#[derive(Debug, Default)]
pub(super) struct Routes {
    /// The place of each connection that has moved, and the name that goes with each such place.
    places: BTreeMap<Party, Party>,
    names: BTreeMap<Party, Party>,
    attempts: BTreeMap<Party, (Attempt, Timer)>,
    numbered: u64,
}

impl Routes {
    pub(super) fn is_empty(&self) -> bool {
        self.places.is_empty() && self.names.is_empty() && self.attempts.is_empty()
    }

    pub(super) fn place(&self, party: Party) -> Party {
        self.places.get(&party).copied().unwrap_or(party)
    }

    /// `None` for a place that its connection has left.
    fn name(&self, place: Party) -> Option<Party> {
        self.names.get(&place).copied().or((!self.places.contains_key(&place)).then_some(place))
    }

    /// Names a new connection. A machine that has started again may reuse the name of one that moved away.
    pub(super) fn christen(&mut self, place: Party) -> Party {
        self.name(place).unwrap_or_else(|| {
            self.numbered += 1;
            let alias = Party { connection: ConnectionId(u64::MAX - self.numbered), ..place };
            self.places.insert(alias, place);
            self.names.insert(place, alias);
            alias
        })
    }

    /// Forgets a connection, and gives the places that it still had.
    fn close(&mut self, party: Party) -> [Option<Party>; 2] {
        let place = self.places.remove(&party).unwrap_or(party);
        let places = match self.attempts.remove(&party) {
            Some((Attempt::Executing { old, new, .. }, _)) => [old, new],
            _ => [Some(place), None],
        };
        for place in places.iter().flatten() {
            self.names.remove(place);
        }
        places
    }

    /// Where a command goes now. While the phone is between cells speech goes to both, and the rest waits.
    pub(super) fn places_for(&mut self, party: Party, command: &ConnectionCommand) -> [Option<Party>; 2] {
        match (command, self.attempts.get_mut(&party)) {
            (ConnectionCommand::Clear | ConnectionCommand::PreEmpt, _) => self.close(party),
            (ConnectionCommand::Speech(_), Some((Attempt::Executing { old, new, .. }, _))) => [*old, *new],
            (_, Some((Attempt::Executing { held, .. }, _))) => {
                held.extend((held.len() < MOST_HELD).then(|| command.clone()));
                [None, None]
            }
            _ => [Some(self.place(party)), None],
        }
    }

    /// The connection that waits for this answer.
    fn awaiting(&self, answer: HandoverId) -> Option<Party> {
        let waits = |attempt: &Attempt| matches!(attempt, Attempt::Preparing { id, .. } if *id == answer);
        self.attempts.iter().find(|(_, (attempt, _))| waits(attempt)).map(|(&party, _)| party)
    }
}

impl Msc {
    /// News of the connection at a place.
    pub(super) fn place_event(&mut self, now: FrameTime, place: Party, event: ConnectionEvent) {
        let name = match event {
            ConnectionEvent::HandoverPrepared(id, command) => return self.prepared(now, place, id, command),
            ConnectionEvent::Opened(_) | ConnectionEvent::TalkerOpened { .. } => {
                Some(self.out.routes.christen(place))
            }
            _ => self.out.routes.name(place),
        };
        let Some(party) = name else { return };
        match event {
            ConnectionEvent::HandoverRequired { candidates, context } => {
                self.handover_required(now, party, &candidates, context)
            }
            ConnectionEvent::HandoverComplete | ConnectionEvent::HandoverFailed => {
                self.arrived(now, party, place)
            }
            ConnectionEvent::Closed(cause) => self.place_closed(now, party, place, cause),
            event => self.connection_event(now, party, event),
        }
    }

    fn handover_required(
        &mut self,
        now: FrameTime,
        party: Party,
        candidates: &[Cgi],
        context: Box<HandoverContext>,
    ) {
        let Some(connection) = self.connections.get(&party) else { return };
        // A phone that is being admitted, or a caller on its way to the group, asks again in a moment.
        let settled =
            matches!(connection.step, Step::Open | Step::InCall(_)) && connection.call() == context.call();
        if !settled || self.out.routes.attempts.contains_key(&party) {
            return;
        }
        let call = context.call().and_then(|reference| self.calls.get(&reference));
        let cells = candidates.iter().filter_map(|&cgi| self.out.sites.find(cgi));
        let cells: VecDeque<_> =
            cells.filter(|cell| call.is_none_or(|call| call.record().cells.contains(cell))).collect();
        match (context.call(), connection.imsi) {
            (Some(reference), Some(imsi)) if cells.is_empty() => {
                self.out.event(Event::TalkerLeftArea(reference, imsi));
                self.clear(now, party);
            }
            _ => self.prepare(now, party, cells, context),
        }
    }

    /// Asks the first of `cells` that can be reached.
    fn prepare(
        &mut self,
        now: FrameTime,
        party: Party,
        mut cells: VecDeque<CellIndex>,
        context: Box<HandoverContext>,
    ) {
        cells
            .retain(|&cell| self.out.sites.machine_of(cell).is_some_and(|machine| self.out.reaches(machine)));
        let Some(target) = cells.pop_front() else {
            return self.out.command(party, ConnectionCommand::HandoverRejected);
        };
        self.out.routes.numbered += 1;
        let id = HandoverId(self.out.routes.numbered * MOST_MACHINES as u64 + self.out.sites.here as u64);
        self.out.cell(target, ToBss::HandoverRequest(id, context.clone()));
        let attempt = Attempt::Preparing { id, target, others: cells, context };
        self.out.routes.attempts.insert(party, (attempt, Timer::started(now, PREPARATION_TIME)));
    }

    pub(super) fn handover_refused(&mut self, now: FrameTime, id: HandoverId) {
        let Some(party) = self.out.routes.awaiting(id) else { return };
        if let Some((Attempt::Preparing { others, context, .. }, _)) = self.out.routes.attempts.remove(&party)
        {
            self.prepare(now, party, others, context);
        }
    }

    fn prepared(&mut self, now: FrameTime, new: Party, id: HandoverId, command: Vec<u8>) {
        let Some(party) = self.out.routes.awaiting(id) else {
            return self.out.command_at(new, ConnectionCommand::Clear);
        };
        self.out.command(party, ConnectionCommand::Handover(command));
        let routes = &mut self.out.routes;
        let attempt = Attempt::Executing { old: Some(routes.place(party)), new: Some(new), held: Vec::new() };
        routes.attempts.insert(party, (attempt, Timer::started(now, T102)));
        routes.names.insert(new, party);
    }

    /// The phone has spoken at one of its two places, so the other is cleared.
    fn arrived(&mut self, now: FrameTime, party: Party, place: Party) {
        let routes = &mut self.out.routes;
        let Some((Attempt::Executing { held, .. }, _)) = routes.attempts.get_mut(&party) else { return };
        let (held, from) = (std::mem::take(held), routes.place(party));
        let other = routes.close(party).into_iter().flatten().find(|&other| other != place);
        if place != party {
            routes.places.insert(party, place);
            routes.names.insert(place, party);
        }
        other.into_iter().for_each(|other| self.out.command_at(other, ConnectionCommand::Clear));
        held.into_iter().for_each(|command| self.out.command(party, command));
        self.centre.link_lost(now, party);
        if let Some(imsi) = self.connections.get(&party).and_then(|connection| connection.imsi) {
            self.out.event(match place == from {
                true => Event::HandoverFailed(imsi, from.cell),
                false => Event::Handover { imsi, from: from.cell, to: place.cell },
            });
        }
    }

    fn place_closed(&mut self, now: FrameTime, party: Party, place: Party, cause: CloseCause) {
        let routes = &mut self.out.routes;
        routes.names.remove(&place);
        if let Some((Attempt::Executing { old, new, .. }, _)) = routes.attempts.get_mut(&party) {
            old.take_if(|old| *old == place);
            new.take_if(|new| *new == place);
            if old.or(*new).is_some() {
                return;
            }
        }
        routes.close(party);
        self.forget(now, party, cause);
    }

    /// These cells have failed, or their machine has gone, with every connection and request in them.
    pub(super) fn lose_cells(&mut self, now: FrameTime, lost: &[CellIndex]) {
        let routes = &self.out.routes;
        let unmoved = self.connections.keys().filter(|party| !routes.places.contains_key(party));
        let places =
            unmoved.map(|&party| (party, party)).chain(routes.names.iter().map(|(&it, &name)| (name, it)));
        let closed: Vec<_> = places.filter(|(_, place)| lost.contains(&place.cell)).collect();
        let asked = routes.attempts.values().filter_map(|(attempt, _)| match attempt {
            Attempt::Preparing { id, target, .. } if lost.contains(target) => Some(*id),
            _ => None,
        });
        let refused: Vec<_> = asked.collect();
        closed.into_iter().for_each(|(party, place)| self.place_closed(now, party, place, CloseCause::Lost));
        refused.into_iter().for_each(|id| self.handover_refused(now, id));
        self.calls.values_mut().for_each(|call| call.lose_cells(now, lost, &mut self.out));
    }

    pub(super) fn tick_handovers(&mut self, now: FrameTime) {
        while let Some((party, attempt)) = self
            .out
            .routes
            .attempts
            .iter_mut()
            .find_map(|(&party, (attempt, timer))| timer.expired(now).then_some((party, attempt)))
        {
            if let Attempt::Preparing { id, .. } = *attempt {
                self.handover_refused(now, id);
            } else {
                self.out.command(party, ConnectionCommand::Clear);
                self.forget(now, party, CloseCause::Lost);
            }
        }
    }
}
