//! `subscription` in `[[phone]]` and `[[outside_phone]]`: what the network holds of a subscriber.

use super::table::Value;
use super::value::{self, CALL_PRIORITIES, PRIORITIES};
use super::{NormalForm, Parsed, Table};
use gsm_types::{GroupId, TalkerPriority};
use l3_call::Entitlements;

const KEYS: &[&str] = &[
    "groups",
    "talker_priority",
    "emergency_reset",
    "send_data",
    "talker_info",
    "call_priority",
    "barred",
    "roaming",
];

/// TS 43.068 8.2.1.
pub(crate) const MAX_GROUPS: usize = 50;
/// TS 43.068 4.2.2.1.
pub(crate) const MAX_INFO_OCTETS: usize = 17;

/// A subscriber's groups and entitlements in the network. By default they are those of its SIM.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Subscription {
    /// At most 50.
    pub groups: Vec<GroupId>,
    /// What it may do in them.
    pub entitlements: Entitlements,
}

impl Subscription {
    /// Each key of the subscription takes the place of the phone's own, if it has one.
    pub(super) fn read(phone: &Table) -> Parsed<Self> {
        let own = phone.table("subscription", KEYS)?;
        let holder = |key| if own.value(key).is_some() { &own } else { phone };
        let flag = |key, default| holder(key).or(key, default, value::flag);
        let mut entitlements = Entitlements::default();
        entitlements.talker_priority =
            holder("talker_priority")
                .or("talker_priority", TalkerPriority::Normal, |value| PRIORITIES.read(value))?;
        entitlements.emergency_reset = flag("emergency_reset", entitlements.emergency_reset)?;
        entitlements.send_data = flag("send_data", entitlements.send_data)?;
        entitlements.talker_info = own.optional("talker_info", talker_info)?;
        entitlements.call_priority = own.optional("call_priority", |value| CALL_PRIORITIES.read(value))?;
        entitlements.barred = own.or("barred", entitlements.barred, value::flag)?;
        entitlements.roaming = own.or("roaming", entitlements.roaming, value::flag)?;
        groups(phone)?;
        Ok(Self { groups: groups(holder("groups"))?, entitlements })
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        let entitlements = &self.entitlements;
        form.texts("subscription.groups", &self.groups);
        form.text("subscription.talker_priority", PRIORITIES.word(entitlements.talker_priority));
        form.set("subscription.emergency_reset", entitlements.emergency_reset);
        form.set("subscription.send_data", entitlements.send_data);
        let info = entitlements.talker_info.as_deref().map(String::from_utf8_lossy);
        form.set_if_some("subscription.talker_info", info.as_deref());
        form.set_if_some(
            "subscription.call_priority",
            entitlements.call_priority.map(|level| CALL_PRIORITIES.word(level)),
        );
        form.set("subscription.barred", entitlements.barred);
        form.set("subscription.roaming", entitlements.roaming);
    }
}

fn groups(table: &Table) -> Parsed<Vec<GroupId>> {
    let groups = table.set("groups", value::group_id)?;
    if groups.len() > MAX_GROUPS {
        let message = format!("a subscriber has at most {MAX_GROUPS} groups, not {}", groups.len());
        return Err(table.problem("groups", message));
    }
    Ok(groups)
}

fn talker_info(value: Value) -> Parsed<Vec<u8>> {
    let octets = Some(value::verbatim(value)?.into_bytes());
    let expected = || value.must_be(format!("1 to {MAX_INFO_OCTETS} bytes long"));
    octets.filter(|octets| (1..=MAX_INFO_OCTETS).contains(&octets.len())).ok_or_else(expected)
}
