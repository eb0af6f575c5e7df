//! The keys of `[[phone]]` that say how it behaves in group calls.

use super::table::Value;
use super::value::{self, CALL_PRIORITIES, Choices};
use super::{NormalForm, Parsed, Table};
use gsm_types::GroupId;
use l3_rr::message::CallPriority;
use mobile::Misbehaviour;

pub(super) const KEYS: &[&str] = &[
    "release_99",
    "check_rights",
    "confirm_data",
    "broadcast_groups",
    "inactive_groups",
    "prefixes",
    "auto_answer",
    "reduced_monitoring",
    "to_dispatcher",
    "acknowledge_to",
    "misbehave",
];

const MISBEHAVIOURS: Choices<Misbehaviour> = Choices(&[
    ("joins-any-group", Misbehaviour::JoinsAnyGroup),
    ("rejoins", Misbehaviour::Rejoins),
    ("ignores-busy-uplink", Misbehaviour::IgnoresBusyUplink),
    ("keeps-uplink", Misbehaviour::KeepsUplink),
    ("asks-once", Misbehaviour::AsksOnce),
    ("ignores-mute", Misbehaviour::IgnoresMute),
    ("no-uplink-reply", Misbehaviour::NoUplinkReply),
    ("ignores-reconfiguration", Misbehaviour::IgnoresReconfiguration),
    ("ignores-paging-in-call", Misbehaviour::IgnoresPagingInCall),
]);

/// The choices that the standard leaves to a phone or its user. Each is as in [`mobile::Settings`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Behaviour {
    /// Whether it knows only Release 99.
    pub release_99: bool,
    /// Whether it refuses what its SIM does not allow, rather than ask the network.
    pub check_rights: bool,
    /// Whether it confirms application data.
    pub confirm_data: bool,
    /// Those of its groups that its SIM holds for broadcast calls. A `[[group]]` of the file has the last word.
    pub broadcast_groups: Vec<GroupId>,
    /// Those of its groups that are switched off at first.
    pub inactive_groups: Vec<GroupId>,
    /// The prefixes whose calls it joins, beside the network's default one. With none, it joins all.
    pub prefixes: Vec<u8>,
    /// The lowest level at which it moves by itself to a call of higher priority.
    pub auto_answer: Option<CallPriority>,
    /// Whether it uses reduced NCH monitoring.
    pub reduced_monitoring: bool,
    /// Its originator-to-dispatcher information.
    pub to_dispatcher: Option<String>,
    /// Where it acknowledges flagged calls.
    pub acknowledge_to: Option<l3_call::message::Number>,
    /// The ways in which it breaks the standard on purpose.
    pub misbehave: Vec<Misbehaviour>,
}

impl Behaviour {
    pub(super) fn read(table: &Table, groups: &[GroupId]) -> Parsed<Self> {
        Ok(Self {
            release_99: table.or("release_99", false, value::flag)?,
            check_rights: table.or("check_rights", true, value::flag)?,
            confirm_data: table.or("confirm_data", false, value::flag)?,
            broadcast_groups: table.set("broadcast_groups", |value| own_group(value, groups))?,
            inactive_groups: table.set("inactive_groups", |value| own_group(value, groups))?,
            prefixes: table.set("prefixes", prefix)?,
            auto_answer: table.or("auto_answer", Some(CallPriority::Level4), auto_answer)?,
            to_dispatcher: table.optional("to_dispatcher", super::dispatch::information)?,
            acknowledge_to: table.optional("acknowledge_to", super::services::dialled)?,
            misbehave: table.set("misbehave", |value| MISBEHAVIOURS.read(value))?,
            reduced_monitoring: table.or("reduced_monitoring", false, value::flag)?,
        })
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        form.set("release_99", self.release_99);
        form.set("check_rights", self.check_rights);
        form.set("confirm_data", self.confirm_data);
        form.texts("broadcast_groups", &self.broadcast_groups);
        form.texts("inactive_groups", &self.inactive_groups);
        form.texts("prefixes", &self.prefixes);
        form.text("auto_answer", self.auto_answer.map_or(NEVER, |level| CALL_PRIORITIES.word(level)));
        form.set("reduced_monitoring", self.reduced_monitoring);
        form.set_if_some("to_dispatcher", self.to_dispatcher.as_deref());
        form.set_if_some("acknowledge_to", self.acknowledge_to.map(|number| number.to_string()));
        if !self.misbehave.is_empty() {
            form.texts("misbehave", self.misbehave.iter().map(|&way| MISBEHAVIOURS.word(way)));
        }
    }
}

const NEVER: &str = "never";

fn auto_answer(value: Value) -> Parsed<Option<CallPriority>> {
    let levels = CALL_PRIORITIES.0.iter().map(|&(word, level)| (word, Some(level)));
    Choices(&levels.chain([(NEVER, None)]).collect::<Vec<_>>()).read(value)
}

pub(super) fn prefix(value: Value) -> Parsed<u8> {
    value::integer(value, 0..=9)
}

/// One of the `groups` on a phone's SIM.
pub(super) fn own_group(value: Value, groups: &[GroupId]) -> Parsed<GroupId> {
    let id = value::group_id(value)?;
    if groups.contains(&id) {
        Ok(id)
    } else {
        Err(value.problem(format!("{id} is not among this phone's `groups`")))
    }
}
