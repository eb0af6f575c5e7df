//! The group call register: which calls can exist, where, and under which key (TS 43.068 8.1).

use crate::CellIndex;
use crate::keep::Reserve;
use crate::security::{GroupKey, Vstk, VstkRand};
use gsm_types::{Algorithm, CallKind, CallReference, Cgi, Codec, Frames, GroupId, Key, SpeechFrame};
use l3_rr::GroupCiphering;
use l3_rr::message::CallPriority;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The static attributes of one group in one area.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GroupCallRecord {
    /// The call's name on the air.
    pub reference: CallReference,
    /// The group.
    pub group: GroupId,
    /// Group or broadcast.
    pub kind: CallKind,
    /// The codec that cells are asked for (7.2).
    pub codec: Codec,
    /// The group call area.
    pub cells: Vec<CellIndex>,
    /// Where areas of one group overlap, the cells in which a caller gets this one. `None` is all of them.
    pub origins: Option<Vec<CellIndex>>,
    /// How long the uplink may stay free before the call ends. `None` is for ever.
    pub no_activity: Option<Frames>,
    /// How its channels are ciphered.
    pub cipher: Option<GroupCipher>,
    /// The warning that the no-activity timer is about to end it.
    pub warning_tone: Option<WarningTone>,
    /// Its eMLPP priority.
    pub priority: Option<CallPriority>,
    /// Whether listeners are to acknowledge it (4.2.5).
    pub acknowledge: bool,
    /// Whether a cell has its channel only while someone listens: the uplink reply procedure applies.
    pub on_demand: bool,
    /// Where its talkers speak.
    pub talker_channel: TalkerChannel,
    /// Its dispatchers.
    pub dispatchers: crate::Dispatchers,
    /// Whether roaming subscribers may use it.
    pub supra_plmn: bool,
}

impl GroupCallRecord {
    /// A clear group call with no time limit and no priority, which starts from any of its cells.
    pub fn new(reference: CallReference, group: GroupId, cells: Vec<CellIndex>) -> Self {
        Self {
            reference,
            group,
            kind: CallKind::Group,
            codec: Codec::FullRate,
            origins: None,
            cells,
            no_activity: None,
            warning_tone: None,
            cipher: None,
            priority: None,
            acknowledge: false,
            on_demand: false,
            talker_channel: TalkerChannel::Group,
            dispatchers: crate::Dispatchers::default(),
            supra_plmn: true,
        }
    }
}

/// Where a call's talkers speak (4.2.1.1, 8.1.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TalkerChannel {
    /// On the group channel. The caller goes there from its signalling channel.
    Group,
    /// The caller on a dedicated channel for its first turn, and later talkers on the group channel.
    DedicatedCaller,
    /// Always on a dedicated channel: the talker channel parameter.
    Dedicated,
}

/// What listeners hear before the no-activity timer ends a call (11.3.2.3).
#[derive(Debug, Clone)]
pub struct WarningTone {
    /// How long before the end it starts.
    pub before: Frames,
    /// The sound.
    pub frames: Arc<[SpeechFrame]>,
}

/// A group's algorithm and master key.
#[derive(Debug, Clone, Copy)]
pub struct GroupCipher {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// V_Ki.
    pub key: Key,
    /// VK_Id: which of the two master keys of the members' USIMs that is, 1 or 2.
    pub number: u8,
}

/// One call's short-term key.
pub(crate) struct CallKey {
    algorithm: Algorithm,
    number: u8,
    vstk_rand: VstkRand,
    vstk: Vstk,
}

impl CallKey {
    pub(crate) fn for_cell(&self, cgi: Cgi) -> GroupCiphering {
        let ciphers = [0, 1, 2, 3].map(|count| self.vstk.cipher(self.algorithm, cgi, count));
        GroupCiphering { key_number: self.number, vstk_rand: self.vstk_rand, ciphers }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Gcr {
    records: BTreeMap<CallReference, GroupCallRecord>,
    /// Ciphered calls so far, which keeps each VSTK_RAND of a group new.
    pub(crate) counters: BTreeMap<GroupId, Reserve>,
}

impl Gcr {
    pub(crate) fn provision(&mut self, record: GroupCallRecord) {
        self.records.insert(record.reference, record);
    }

    pub(crate) fn remove(&mut self, reference: CallReference) {
        self.records.remove(&reference);
    }

    pub(crate) fn record(&self, reference: CallReference) -> Option<&GroupCallRecord> {
        self.records.get(&reference)
    }

    pub(crate) fn references(&self) -> impl Iterator<Item = CallReference> {
        self.records.keys().copied()
    }

    /// The call that a phone in `cell` means (11.3.1.1.1). Some phones dial the whole reference.
    ///
    /// Unconfirmed: a prefix is dialled as one digit before the group ID.
    pub(crate) fn find(
        &self,
        dialled: u32,
        kind: CallKind,
        cell: CellIndex,
        default_prefix: Option<u8>,
    ) -> Option<&GroupCallRecord> {
        let here =
            || self.records.values().filter(|record| record.kind == kind && record.cells.contains(&cell));
        let areas = |group: u32| {
            here().filter(move |record| {
                record.group.get() == group
                    && record.origins.as_ref().is_none_or(|origins| origins.contains(&cell))
            })
        };
        let with_prefix =
            |group, prefix| areas(group).find(|record| record.reference.prefix(record.group) == Some(prefix));
        let by_default = |group| match default_prefix {
            Some(prefix) => with_prefix(group, prefix)
                .or_else(|| areas(group).find(|record| record.reference.prefix(record.group).is_none())),
            None => areas(group).next(),
        };
        let first_digit = 10u32.pow(dialled.checked_ilog10().unwrap_or(0));
        let (prefix, rest) = ((dialled / first_digit) as u8, dialled % first_digit);
        by_default(dialled)
            .or_else(|| here().find(|record| record.reference.get() == dialled))
            .or_else(|| default_prefix.and_then(|_| with_prefix(rest, prefix).or_else(|| by_default(rest))))
    }

    /// `None` once the master key has no unused counter left.
    pub(crate) fn draw_key(&mut self, group: GroupId, cipher: GroupCipher, random: u32) -> Option<CallKey> {
        let counter = self.counters.get_mut(&group)?.take()?;
        let vstk_rand = VstkRand::from_counter(counter.try_into().ok()?, random)?;
        Some(CallKey {
            algorithm: cipher.algorithm,
            number: cipher.number,
            vstk_rand,
            vstk: GroupKey::new(cipher.key).vstk(vstk_rand),
        })
    }
}
