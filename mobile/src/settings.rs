//! What a phone and its SIM hold when it is switched on.

use gsm_types::{
    Algorithm, Arfcn, Band, CallKind, CallReference, Direction, GroupId, Imsi, Key, Plmn, TalkerPriority,
};
use l3_call::security::Credentials;
use l3_rr::message::CallPriority;

/// A phone and its SIM.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The subscriber.
    pub imsi: Imsi,
    /// The subscriber's secret. Without one, every challenge fails.
    pub credentials: Option<Credentials>,
    /// The band that its classmark describes.
    pub band: Band,
    /// Further bands that it works in. Where two have the same ARFCN, it means the carrier of the first.
    pub other_bands: Vec<Band>,
    /// The groups whose calls it joins.
    pub groups: Vec<Group>,
    /// Whether it starts calls with IMMEDIATE SETUP.
    pub immediate_setup: bool,
    /// The highest talker priority that the SIM allows.
    pub talker_priority: TalkerPriority,
    /// Whether the SIM allows a reset of emergency mode.
    pub emergency_reset: bool,
    /// Whether the SIM allows application data.
    pub send_data: bool,
    /// Whether it keeps to those three. If not, it leaves the check to the network.
    pub check_rights: bool,
    /// Whether it confirms the application data that it receives.
    pub confirm_data: bool,
    /// The prefixes whose calls it joins, with the network's default one. With none, it joins all.
    pub prefixes: Vec<u8>,
    /// The lowest level at which it leaves a call for one of higher priority. `None` is never.
    pub auto_answer: Option<CallPriority>,
    /// Whether it reads only its paging block while the NCH does not change.
    pub reduced_monitoring: bool,
    /// Whether it knows only Release 99: no talker priorities, data, prefixes, group keys or reconfiguration.
    pub release_99: bool,
    /// Text for the dispatchers of each call that it starts with SETUP (TS 43.068 4.2.7): up to 32 of ASCII.
    pub to_dispatcher: Option<String>,
    /// Where it texts `ACK` and the reference after a flagged call (TS 43.068 4.2.5).
    pub acknowledge_to: Option<l3_call::message::Number>,
    /// The ways in which it breaks the standard on purpose.
    pub misbehaviour: Vec<crate::Misbehaviour>,
    /// Carriers to try, in order, before it scans its bands.
    pub carriers: Vec<Arfcn>,
    /// The source of its random choices. Phones that share a cell need different seeds.
    pub seed: u64,
    /// Whether it has a loudspeaker. Without one it decodes no speech, which is cheaper.
    pub loudspeaker: bool,
}

impl Settings {
    /// A phone with no secret and no groups, seeded from its IMSI.
    pub fn new(imsi: Imsi, band: Band) -> Self {
        Self {
            imsi,
            credentials: None,
            band,
            other_bands: Vec::new(),
            groups: Vec::new(),
            immediate_setup: false,
            talker_priority: TalkerPriority::Normal,
            emergency_reset: false,
            send_data: true,
            check_rights: true,
            confirm_data: false,
            prefixes: Vec::new(),
            auto_answer: Some(CallPriority::Level4),
            reduced_monitoring: false,
            release_99: false,
            to_dispatcher: None,
            acknowledge_to: None,
            misbehaviour: Vec::new(),
            carriers: Vec::new(),
            seed: imsi.to_string().parse().unwrap_or_default(),
            loudspeaker: true,
        }
    }

    pub(crate) fn bands(&self) -> impl Iterator<Item = Band> {
        [self.band].into_iter().chain(self.other_bands.iter().copied())
    }

    /// The band of a carrier, if the phone can tune to it.
    pub(crate) fn band_of(&self, arfcn: Arfcn) -> Option<Band> {
        self.bands().find(|band| band.frequency(arfcn, Direction::Downlink).is_some())
    }

    /// The band whose power levels hold on a carrier.
    pub(crate) fn power_band(&self, arfcn: Arfcn) -> Band {
        self.band_of(arfcn).unwrap_or(self.band)
    }

    /// The group that the user means by `id`. The network has the last word on one that the SIM lacks.
    pub(crate) fn dialled(&self, id: GroupId) -> Group {
        self.groups.iter().find(|group| group.id == id).copied().unwrap_or(Group::new(id))
    }

    /// The group that a notified call belongs to: the longest match (TS 43.068 9.1). `None` too if the
    /// phone is not to react to the call in the network `plmn` (4.1, 11.3.1.1.1 and 11.3.1.4).
    pub(crate) fn group_of(&self, reference: CallReference, kind: CallKind, plmn: Plmn) -> Option<Group> {
        let groups = || self.groups.iter().filter(|group| group.kind == kind);
        if self.misbehaves(crate::Misbehaviour::JoinsAnyGroup) {
            return groups().next().copied();
        }
        let id = reference.longest_match(groups().map(|group| group.id))?;
        let group = *groups().find(|group| group.id == id)?;
        let at_home = || self.imsi.to_string().starts_with(&(plmn.mcc() + &plmn.mnc()));
        let prefix = reference.prefix(id).filter(|_| !self.prefixes.is_empty() && !self.release_99);
        let wanted = group.active && prefix.is_none_or(|prefix| self.prefixes.contains(&prefix));
        (wanted && (group.supra_plmn || at_home())).then_some(group)
    }

    /// The highest talker priority that it asks for.
    pub(crate) fn highest_priority(&self) -> TalkerPriority {
        match (self.release_99, self.check_rights) {
            (true, _) => TalkerPriority::Normal,
            (false, true) => self.talker_priority,
            (false, false) => TalkerPriority::Emergency,
        }
    }

    /// Whether it asks for something of a later release, for which its SIM holds this `right`.
    pub(crate) fn asks_with(&self, right: bool) -> bool {
        !self.release_99 && (right || !self.check_rights)
    }

    /// The keys that it can use for a group.
    pub(crate) fn keys_of(&self, group: Group) -> Option<GroupKeys> {
        group.keys.filter(|_| !self.release_99)
    }
}

/// A group on the SIM.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// Its ID.
    pub id: GroupId,
    /// Its service.
    pub kind: CallKind,
    /// Without these, the phone takes part only in its clear calls.
    pub keys: Option<GroupKeys>,
    /// Whether it is switched on. If not, the phone neither joins nor starts its calls.
    pub active: bool,
    /// Whether the phone joins its calls outside its home network too.
    pub supra_plmn: bool,
}

impl Group {
    /// A VGCS group with no keys.
    pub const fn new(id: GroupId) -> Self {
        Self { id, kind: CallKind::Group, keys: None, active: true, supra_plmn: true }
    }
}

/// What a USIM holds for a group's ciphered calls (TS 43.020 annex F).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GroupKeys {
    /// The cipher, which the air does not name.
    pub algorithm: Algorithm,
    /// The master keys V_Ki with the numbers 1 and 2.
    pub master: [Key; 2],
}
