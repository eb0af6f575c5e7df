//! Who may use the network, and their temporary identities: the HLR and the VLR in one.

use crate::e_interface::Machine;
use crate::keep::Registration;
use crate::message::Number;
use crate::security::Credentials;
use gsm_types::{Cipher, FrameTime, GroupId, Imsi, Lai, TalkerPriority, Tmsi};
use l3_rr::message::{CallPriority, MobileIdentity};
use rand::RngExt;
use rand::rngs::StdRng;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A provisioned subscriber.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Subscriber {
    /// Its identity.
    pub imsi: Imsi,
    /// Its telephone number. Without one it can call and text, but not be reached.
    pub number: Option<Number>,
    /// Its keys. Without them it is refused by a network that authenticates.
    pub credentials: Option<Credentials>,
    /// The groups that it may call and talk in.
    pub groups: Vec<GroupId>,
    /// What it may do in them.
    pub entitlements: Entitlements,
}

/// What a subscriber may do in its groups (TS 43.068 8.2).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entitlements {
    /// The highest talker priority that it may use.
    pub talker_priority: TalkerPriority,
    /// Whether it may reset emergency mode.
    pub emergency_reset: bool,
    /// Whether it may send application data.
    pub send_data: bool,
    /// Its additional talker information, of up to 17 octets, which listeners are told while it talks.
    pub talker_info: Option<Vec<u8>>,
    /// The highest call priority that it may use (TS 23.067).
    pub call_priority: Option<CallPriority>,
    /// Whether its outgoing calls are barred.
    pub barred: bool,
    /// Whether it may use group calls outside its home network.
    pub roaming: bool,
}

impl Default for Entitlements {
    fn default() -> Self {
        Self {
            talker_priority: TalkerPriority::Normal,
            emergency_reset: false,
            send_data: true,
            talker_info: None,
            call_priority: None,
            barred: false,
            roaming: true,
        }
    }
}

impl Subscriber {
    /// A subscriber.
    pub fn new(imsi: Imsi, credentials: Option<Credentials>, groups: Vec<GroupId>) -> Self {
        Self { imsi, number: None, credentials, groups, entitlements: Entitlements::default() }
    }
}

/// A subscriber without its keys, which is all that other machines get.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub(crate) imsi: Imsi,
    number: Option<Number>,
    groups: Vec<GroupId>,
    entitlements: Entitlements,
}

/// What one machine's VLR tells the others of a phone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Visitor {
    pub(crate) profile: Profile,
    pub(crate) home: Machine,
    pub(crate) registration: Registration,
    heard_at: Machine,
    key_sequence: u8,
    cipher: Option<Cipher>,
}

/// Where a subscriber's phone is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    /// It has not been heard, but may have attached before the network started.
    Unknown,
    /// In this area, and last heard in this frame.
    Attached(Lai, FrameTime),
    Detached,
}

#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) subscriber: Subscriber,
    /// The machine that has its keys, unless this one has.
    pub(crate) home: Option<Machine>,
    /// The machine that last heard its phone, unless this one did.
    pub(crate) heard_at: Option<Machine>,
    /// What is added to the network's count of challenges to make its sequence number.
    pub(crate) sequence_offset: u64,
    /// The number of its latest key, 0 to 6.
    pub(crate) key_sequence: u8,
    /// The cipher that its last authentication gave it.
    pub(crate) cipher: Option<Cipher>,
    /// The reference and recipient of the last short message that was taken from it.
    pub(crate) last_submitted: Option<(u8, Number)>,
    /// The time stamp of the last short message for it.
    pub(crate) last_stamp: u64,
    presence: Presence,
    seen: u64,
    tmsi: Option<Tmsi>,
    /// Sent but not acknowledged. The phone may have either (TS 24.008 4.3.1.5).
    offered_tmsi: Option<Tmsi>,
}

impl Record {
    fn new(subscriber: Subscriber) -> Self {
        Self {
            subscriber,
            home: None,
            heard_at: None,
            sequence_offset: 0,
            key_sequence: 0,
            cipher: None,
            last_submitted: None,
            last_stamp: 0,
            presence: Presence::Unknown,
            seen: 0,
            tmsi: None,
            offered_tmsi: None,
        }
    }

    pub(crate) fn presence(&self) -> Presence {
        self.presence
    }

    /// The TMSI that the phone surely has.
    pub(crate) fn certain_tmsi(&self) -> Option<Tmsi> {
        self.tmsi.filter(|_| self.offered_tmsi.is_none())
    }

    pub(crate) fn registration(&self) -> Registration {
        let area = match self.presence {
            Presence::Attached(lai, _) => Some(lai),
            _ => None,
        };
        Registration { imsi: self.subscriber.imsi, tmsi: self.tmsi, area, seen: self.seen }
    }

    pub(crate) fn profile(&self) -> Profile {
        let Subscriber { imsi, number, groups, entitlements, .. } = self.subscriber.clone();
        Profile { imsi, number, groups, entitlements }
    }

    pub(crate) fn visitor(&self, here: Machine) -> Visitor {
        Visitor {
            profile: self.profile(),
            home: self.home.unwrap_or(here),
            registration: self.registration(),
            heard_at: self.heard_at.unwrap_or(here),
            key_sequence: self.key_sequence,
            cipher: self.cipher,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Subscribers {
    records: BTreeMap<Imsi, Record>,
    tmsis: BTreeMap<Tmsi, Imsi>,
    numbers: BTreeMap<Number, Imsi>,
    /// Those that are attached, the longest silent first.
    attached: BTreeSet<(FrameTime, Imsi)>,
}

impl Subscribers {
    /// A visitor never takes a number from one of this machine's own.
    pub(crate) fn provision(&mut self, subscriber: Subscriber, home: Option<Machine>) {
        self.free_number(subscriber.imsi);
        let owned =
            |number: &Number| self.with_number(*number).is_some_and(|other| self.own(other).is_some());
        let number = subscriber.number.filter(|number| home.is_none() || !owned(number));
        self.numbers.extend(number.map(|number| (number.plain(), subscriber.imsi)));
        match self.records.get_mut(&subscriber.imsi) {
            Some(record) => (record.subscriber, record.home) = (subscriber, home),
            None => drop(self.records.insert(subscriber.imsi, Record { home, ..Record::new(subscriber) })),
        }
    }

    /// Takes another machine's subscriber, unless it is provisioned here too.
    pub(crate) fn admit_visitor(
        &mut self,
        Profile { imsi, number, groups, entitlements }: Profile,
        home: Machine,
    ) {
        if self.own(imsi).is_none() {
            self.provision(Subscriber { imsi, number, credentials: None, groups, entitlements }, Some(home));
        }
    }

    pub(crate) fn rehome(&mut self, imsi: Imsi, home: Machine) {
        self.records.entry(imsi).and_modify(|record| record.home = record.home.and(Some(home)));
    }

    pub(crate) fn copy_visitor(&mut self, now: FrameTime, visitor: Visitor, here: Machine) {
        let Visitor { profile, home, registration, heard_at, key_sequence, cipher } = visitor;
        let imsi = profile.imsi;
        self.admit_visitor(profile, home);
        let Some(record) = self.records.get_mut(&imsi) else { return };
        record.heard_at = Some(heard_at).filter(|&machine| machine != here);
        (record.key_sequence, record.cipher) = (key_sequence % 7, cipher);
        if let Some(old) = record.tmsi.take() {
            self.tmsis.remove(&old);
        }
        self.restore(now, Registration { imsi, ..registration });
    }

    /// The phones that were last heard here, or at a machine that may have forgotten them.
    pub(crate) fn visitors_for(&self, machine: Machine) -> impl Iterator<Item = Imsi> {
        let concerns = move |it: &&Record| {
            it.presence != Presence::Unknown && it.heard_at.is_none_or(|at| at == machine)
        };
        self.records.values().filter(concerns).map(|record| record.subscriber.imsi)
    }

    /// A subscriber that is provisioned on this machine.
    pub(crate) fn own(&self, imsi: Imsi) -> Option<&Record> {
        self.get(imsi).filter(|record| record.home.is_none())
    }

    pub(crate) fn remove(&mut self, imsi: Imsi) {
        self.free_number(imsi);
        self.set_presence(imsi, Presence::Detached, None);
        for tmsi in self.records.remove(&imsi).iter().flat_map(|it| [it.tmsi, it.offered_tmsi]).flatten() {
            self.tmsis.remove(&tmsi);
        }
    }

    fn free_number(&mut self, imsi: Imsi) {
        if let Some(number) = self.number(imsi).filter(|&number| self.with_number(number) == Some(imsi)) {
            self.numbers.remove(&number.plain());
        }
    }

    pub(crate) fn record(&mut self, imsi: Imsi) -> Option<&mut Record> {
        self.records.get_mut(&imsi)
    }

    pub(crate) fn get(&self, imsi: Imsi) -> Option<&Record> {
        self.records.get(&imsi)
    }

    pub(crate) fn number(&self, imsi: Imsi) -> Option<Number> {
        self.get(imsi)?.subscriber.number
    }

    pub(crate) fn with_number(&self, number: Number) -> Option<Imsi> {
        self.numbers.get(&number.plain()).copied()
    }

    pub(crate) fn is_member(&self, imsi: Imsi, group: GroupId) -> bool {
        self.records.get(&imsi).is_some_and(|record| record.subscriber.groups.contains(&group))
    }

    /// The IMSI behind an identity, or `None` if the phone must be asked.
    pub(crate) fn resolve(&self, identity: MobileIdentity) -> Option<Imsi> {
        match identity {
            MobileIdentity::Imsi(imsi) => Some(imsi),
            MobileIdentity::Tmsi(tmsi) => self.tmsis.get(&tmsi).copied(),
            _ => None,
        }
    }

    /// `seen` is the time at which the phone itself was heard, if it was.
    pub(crate) fn set_presence(&mut self, imsi: Imsi, presence: Presence, seen: Option<u64>) {
        let Some(record) = self.records.get_mut(&imsi) else { return };
        record.seen = seen.unwrap_or(record.seen);
        if let Presence::Attached(_, heard) = std::mem::replace(&mut record.presence, presence) {
            self.attached.remove(&(heard, imsi));
        }
        if let Presence::Attached(_, heard) = presence {
            self.attached.insert((heard, imsi));
        }
    }

    /// The attached subscriber that has been silent longest, and since when.
    pub(crate) fn longest_silent(&self) -> Option<(FrameTime, Imsi)> {
        self.attached.first().copied()
    }

    pub(crate) fn registrations(&self) -> impl Iterator<Item = Registration> {
        self.records.values().filter(|record| record.presence != Presence::Unknown).map(Record::registration)
    }

    pub(crate) fn restore(&mut self, now: FrameTime, Registration { imsi, tmsi, area, seen }: Registration) {
        self.set_presence(
            imsi,
            area.map_or(Presence::Detached, |lai| Presence::Attached(lai, now)),
            Some(seen),
        );
        if let Some(tmsi) = tmsi.filter(|tmsi| !self.tmsis.contains_key(tmsi))
            && let Some(record) = self.records.get_mut(&imsi).filter(|record| record.tmsi.is_none())
        {
            record.tmsi = Some(tmsi);
            self.tmsis.insert(tmsi, imsi);
        }
    }

    pub(crate) fn offer_tmsi(&mut self, imsi: Imsi, random: &mut StdRng) -> Option<Tmsi> {
        let record = self.records.get_mut(&imsi)?;
        // Values that start with two ones belong to GPRS (TS 23.003 2.4).
        let mut draws = std::iter::repeat_with(|| Tmsi(random.random_range(0..0xc000_0000)));
        let tmsi = record.offered_tmsi.or_else(|| draws.find(|tmsi| !self.tmsis.contains_key(tmsi)))?;
        record.offered_tmsi = Some(tmsi);
        self.tmsis.insert(tmsi, imsi);
        Some(tmsi)
    }

    /// Takes the phone's word for its TMSI, unless another phone has that.
    pub(crate) fn adopt_tmsi(&mut self, imsi: Imsi, tmsi: Tmsi) {
        let Some(record) = self.records.get_mut(&imsi).filter(|_| !self.tmsis.contains_key(&tmsi)) else {
            return;
        };
        for old in [record.tmsi.replace(tmsi), record.offered_tmsi.take()].iter().flatten() {
            self.tmsis.remove(old);
        }
        self.tmsis.insert(tmsi, imsi);
    }

    pub(crate) fn confirm_tmsi(&mut self, imsi: Imsi) {
        if let Some(record) = self.records.get_mut(&imsi)
            && let Some(new) = record.offered_tmsi.take()
            && let Some(old) = record.tmsi.replace(new)
        {
            self.tmsis.remove(&old);
        }
    }
}
