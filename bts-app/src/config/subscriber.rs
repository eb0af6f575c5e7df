//! The keys that `[[phone]]` and `[[outside_phone]]` share.

use super::value::{self, Choices};
use super::{Config, Names, NormalForm, OutsidePhone, Parsed, Phone, Subscription, Table, names};
use gsm_types::{GroupId, Imsi, Key};
use l3_call::security::Credentials;

pub(super) const KEYS: &[&str] =
    &["name", "cell", "imsi", "number", "groups", "auth", "ki", "opc", "subscription"];

pub(crate) const AUTHS: Choices<Auth> = Choices(&[
    ("milenage", Auth::Milenage),
    ("comp128v1", Auth::Comp128v1),
    ("comp128v2", Auth::Comp128v2),
    ("comp128v3", Auth::Comp128v3),
    ("xor", Auth::Xor),
]);

/// The holder of a phone of either kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Subscriber {
    /// Unique among phones of both kinds, and safe in a file name.
    pub name: String,
    /// Unique.
    pub imsi: Imsi,
    /// Its telephone number, which is unique.
    pub number: Option<String>,
    /// The groups on its SIM. The network need not have them.
    pub groups: Vec<GroupId>,
    /// What the network holds of it.
    pub subscription: Subscription,
    /// Where it starts.
    pub cell: usize,
}

/// The authentication algorithm of a SIM.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Auth {
    /// TS 35.206.
    Milenage,
    /// COMP128, version 1.
    Comp128v1,
    /// COMP128, version 2.
    Comp128v2,
    /// COMP128, version 3.
    Comp128v3,
    /// The algorithm of test SIMs.
    Xor,
}

impl Auth {
    /// `None` if Milenage lacks its `opc`.
    pub(crate) fn credentials(self, ki: Key, opc: Option<Key>) -> Option<Credentials> {
        Some(match self {
            Self::Milenage => Credentials::Milenage { ki, opc: opc? },
            Self::Comp128v1 => Credentials::Comp128v1(ki),
            Self::Comp128v2 => Credentials::Comp128v2(ki),
            Self::Comp128v3 => Credentials::Comp128v3(ki),
            Self::Xor => Credentials::Xor(ki),
        })
    }
}

/// Those of the simulated phones, and then those of the outside phones.
pub(super) fn all<'a>(
    phones: &'a [Phone],
    outside_phones: &'a [OutsidePhone],
) -> impl Iterator<Item = &'a Subscriber> {
    phones.iter().map(|phone| &phone.subscriber).chain(outside_phones.iter().map(|phone| &phone.subscriber))
}

/// The one with this place among [`all`].
pub(super) fn at<'a>(
    phones: &'a [Phone],
    outside_phones: &'a [OutsidePhone],
    index: usize,
) -> &'a Subscriber {
    phones
        .get(index)
        .map_or_else(|| &outside_phones[index - phones.len()].subscriber, |phone| &phone.subscriber)
}

impl Subscriber {
    pub(super) fn read(table: &Table, cells: &Names) -> Parsed<Self> {
        Ok(Self {
            imsi: table.required("imsi", value::imsi)?,
            name: table.required("name", names::name)?,
            number: table.optional("number", value::number)?,
            groups: table.set("groups", value::group_id)?,
            subscription: Subscription::read(table)?,
            cell: cells.find_or_only(table, "cell")?,
        })
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.text("name", &self.name);
        form.text("imsi", self.imsi);
        form.set_if_some("number", self.number.as_deref());
        form.texts("groups", &self.groups);
        self.subscription.show(form);
        form.text("cell", &config.cells[self.cell].name);
    }
}
