//! Who is attached: location update, detach and implicit detach (TS 24.008 4.3.4, 4.3.6, 4.4, TS 23.012 3.6).

use super::mobility::Step;
use super::{CellIndex, Msc, Party};
use crate::Event;
use crate::keep::Keep;
use crate::message::{Mm, Number};
use crate::subscribers::{Presence, Record};
use gsm_types::{FrameTime, Frames, Imsi};
use l3_rr::CellSettings;
use l3_rr::message::MobileIdentity;

/// A phone counts as gone once it has missed two periodic updates, with a minute for the last to succeed.
const IMPLICIT_DETACH: Frames = Frames::from_millis((2 * CellSettings::T3212 as u64 * 6 + 1) * 60_000);
/// Strangers that are remembered. The one that was heard longest ago makes way.
const MOST_STRANGERS: usize = 64;

/// A phone that was turned away since it is no subscriber.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stranger {
    /// Its identity.
    pub imsi: Imsi,
    /// Where it last tried.
    pub cell: CellIndex,
    /// When, in seconds since 1970.
    pub seen: u64,
    /// How often it has tried.
    pub attempts: u32,
}

impl Msc {
    /// Takes a subscriber away, with its connections and the messages that wait for it.
    pub fn remove_subscriber(&mut self, now: FrameTime, imsi: Imsi) {
        while let Some(party) = self.parties_of(imsi).pop() {
            self.clear(now, party);
        }
        self.close_mailbox(now, imsi);
        self.share_subscriber(imsi, true);
        self.subscribers.remove(imsi);
    }

    /// The subscriber that has this number. A `+` makes no difference.
    pub fn subscriber_with(&self, number: Number) -> Option<Imsi> {
        self.subscribers.with_number(number)
    }

    /// The last 64 phones that were turned away and are still no subscribers, the latest first.
    pub fn strangers(&self) -> impl Iterator<Item = Stranger> {
        self.strangers.iter().copied().filter(|stranger| self.subscribers.get(stranger.imsi).is_none())
    }

    pub(super) fn note_stranger(&mut self, now: FrameTime, imsi: Imsi, cell: CellIndex) {
        let known =
            self.strangers.iter().position(|it| it.imsi == imsi).and_then(|at| self.strangers.remove(at));
        let attempts = known.map_or(1, |known| known.attempts.saturating_add(1));
        self.strangers.truncate(MOST_STRANGERS - 1);
        self.strangers.push_front(Stranger { imsi, cell, seen: self.time(now).unix_seconds, attempts });
    }

    pub(super) fn parties_of(&self, imsi: Imsi) -> Vec<Party> {
        self.connections.iter().filter(|(_, it)| it.imsi == Some(imsi)).map(|(&party, _)| party).collect()
    }

    /// A subscriber's phone is surely on this connection, and so on no other.
    pub(super) fn heard(&mut self, now: FrameTime, party: Party, imsi: Imsi) {
        for other in self.parties_of(imsi) {
            if other != party && self.connections.get(&other).is_some_and(|it| it.step == Step::Open) {
                self.clear(now, other);
            }
        }
        let lai = self.out.sites.cgi(party.cell).lai;
        let moved = self.subscribers.get(imsi).is_some_and(|record| record.registration().area != Some(lai));
        self.subscribers.set_presence(imsi, Presence::Attached(lai, now), Some(self.time(now).unix_seconds));
        // A machine that was cut off may have given it. Until all know it, the phone's answers to pages go astray.
        let tmsi = self.connections.get_mut(&party).and_then(|it| it.unknown_tmsi.take());
        tmsi.into_iter().for_each(|tmsi| self.subscribers.adopt_tmsi(imsi, tmsi));
        if moved || tmsi.is_some() {
            self.keep_registration(now, imsi);
        } else {
            self.share_visitor(imsi);
        }
        self.wake_mailbox(imsi);
    }

    pub(super) fn accept_update(&mut self, now: FrameTime, party: Party, imsi: Imsi) {
        let identity = self.subscribers.offer_tmsi(imsi, &mut self.random).map(MobileIdentity::Tmsi);
        self.out.mm(party, &Mm::LocationUpdatingAccept { lai: self.out.sites.cgi(party.cell).lai, identity });
        let (name, time) = (self.services.name.clone(), self.clock.map(|_| self.time(now)));
        let name = name.map(|name| name.chars().take(super::Services::LONGEST_NAME).collect::<String>());
        if name.is_some() || time.is_some() {
            self.out.mm(party, &Mm::Information { name: name.clone(), short_name: name, time });
        }
        self.out.event(Event::Registered(imsi));
        self.enter(now, party, Step::TmsiComplete);
    }

    /// IMSI DETACH INDICATION.
    pub(super) fn detach(&mut self, now: FrameTime, imsi: Imsi) {
        self.mark_detached(now, imsi, Some(self.time(now).unix_seconds));
    }

    fn mark_detached(&mut self, now: FrameTime, imsi: Imsi, seen: Option<u64>) {
        if self.subscribers.get(imsi).is_some() {
            self.subscribers.set_presence(imsi, Presence::Detached, seen);
            self.out.event(Event::Detached(imsi));
            self.keep_registration(now, imsi);
        }
    }

    /// A phone in a call makes no periodic update, and a listener is not heard at all, so these are spared.
    pub(super) fn detach_the_silent(&mut self, now: FrameTime) {
        while let Some((_, imsi)) =
            self.subscribers.longest_silent().filter(|&(heard, _)| heard + IMPLICIT_DETACH <= now)
        {
            // The machine that last heard a phone tells the others when it gives it up.
            let spared = self.out.relays.values().any(|call| self.subscribers.is_member(imsi, call.group))
                || !self.parties_of(imsi).is_empty()
                || self
                    .subscribers
                    .get(imsi)
                    .and_then(|it| it.heard_at)
                    .is_some_and(|at| self.out.reaches(at));
            match self.subscribers.get(imsi).map(Record::presence) {
                Some(Presence::Attached(lai, _)) if spared => {
                    self.subscribers.set_presence(imsi, Presence::Attached(lai, now), None)
                }
                _ => self.mark_detached(now, imsi, None),
            }
        }
    }

    pub(super) fn keep_registration(&mut self, now: FrameTime, imsi: Imsi) {
        self.share_visitor(imsi);
        if let Some(registration) = self.subscribers.own(imsi).map(Record::registration) {
            self.keep(now, Keep::Registration(registration));
        }
    }
}
