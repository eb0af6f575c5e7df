//! `[[group]]`.

use super::codec::CODECS;
use super::value::{self, CALL_PRIORITIES, CIPHERS, Choices};
use super::{Config, Names, Network, NormalForm, Parsed, Table};
use gsm_types::{Algorithm, CallKind, CallReference, Codec, GroupId, Key};
use l3_call::TalkerChannel;
use l3_rr::message::{CallPriority, PriorityAccess};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub(super) const KEYS: &[&str] = &[
    "id",
    "area",
    "cells",
    "origins",
    "no_activity",
    "warning_tone",
    "kind",
    "codec",
    "priority",
    "acknowledge",
    "talker_channel",
    "supra_plmn",
    "cipher",
    "key",
    "key2",
    "key_number",
    "on_demand",
    "dispatchers_called",
    "dispatchers_start",
    "dispatchers_end",
];

/// A group without `cells` has them all, which costs the product of the two counts.
const MOST_IMPLIED_CELLS: usize = 2_000_000;

const KINDS: Choices<CallKind> = Choices(&[("group", CallKind::Group), ("broadcast", CallKind::Broadcast)]);
const TALKER_CHANNELS: Choices<TalkerChannel> = Choices(&[
    ("group", TalkerChannel::Group),
    ("dedicated-caller", TalkerChannel::DedicatedCaller),
    ("dedicated", TalkerChannel::Dedicated),
]);

/// A group in one group call area.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// What members dial.
    pub id: GroupId,
    /// The digits of the area, if any.
    pub area: String,
    /// The area and then the ID. It is unique.
    pub reference: CallReference,
    /// The cells of the area: at least one.
    pub cells: Vec<usize>,
    /// Those in which a caller gets this area, if not all. With the ID and any prefix, a cell leads to one area.
    pub origins: Option<Vec<usize>>,
    /// How long a call lasts with no talker.
    pub no_activity: Duration,
    /// How long before that end a tone warns of it. It is shorter than `no_activity`.
    pub warning_tone: Option<Duration>,
    /// Which service it is.
    pub kind: CallKind,
    /// The eMLPP priority of its calls.
    pub priority: Option<CallPriority>,
    /// Whether listeners are to acknowledge its calls.
    pub acknowledge: bool,
    /// Where its talkers speak.
    pub talker_channel: TalkerChannel,
    /// Whether roaming subscribers may use it.
    pub supra_plmn: bool,
    /// Its codec, in the cells that name none.
    pub codec: Codec,
    /// The cipher of its group channels.
    pub cipher: Option<Algorithm>,
    /// The first master key.
    pub key: Option<Key>,
    /// The second.
    pub key2: Option<Key>,
    /// Which of the two is in use. That one is there if `cipher` is.
    pub key_number: u8,
    /// Whether a cell has its group channel only while someone listens.
    pub on_demand: bool,
    /// Its dispatchers.
    pub dispatchers: l3_call::Dispatchers,
}

/// The area that each cell, group ID and prefix leads to.
type Origins = BTreeMap<(usize, GroupId, Option<char>), CallReference>;

pub(super) fn read_all(root: &Table, cells: &Names, network: &Network) -> Parsed<Vec<Group>> {
    let (mut groups, mut references, mut origins) = (Vec::new(), BTreeSet::new(), Origins::new());
    let tables = root.tables("group", KEYS)?;
    let most = MOST_IMPLIED_CELLS / cells.count().max(1);
    if let Some(extra) = tables.iter().filter(|table| table.value("cells").is_none()).nth(most) {
        let message = format!("with {} cells, at most {most} groups may cover them all", cells.count());
        return Err(extra.problem("cells", message).help("give each group its `cells`"));
    }
    for table in tables {
        let mut group = Group::read(&table, cells)?;
        if !references.insert(group.reference) {
            return Err(
                table.problem("id", format!("duplicate reference: another group has {}", group.reference))
            );
        }
        group.fit_to(&table, network)?;
        group.claim_origins(&table, network, &mut origins)?;
        groups.push(group);
    }
    Ok(groups)
}

impl Group {
    /// The master key that its calls use.
    pub(crate) fn master_key(&self) -> Option<Key> {
        self.cipher.and(if self.key_number == 2 { self.key2 } else { self.key })
    }

    pub(super) fn read(table: &Table, names: &Names) -> Parsed<Self> {
        let id = table.required("id", value::group_id)?;
        let area = table.or("area", String::new(), |value| value::digits(value, 0..=15))?;
        let digits = format!("{area}{id}");
        let too_long =
            format!("the reference {digits}, which is `area` then `id`, may have at most 8 digits");
        let cells = |key| table.value(key).map(|_| table.set(key, |value| names.find(value))).transpose();
        let group = Self {
            id,
            area,
            reference: digits.parse().map_err(|_| table.problem("area", too_long))?,
            cells: cells("cells")?.unwrap_or_else(|| (0..names.count()).collect()),
            origins: cells("origins")?,
            no_activity: table.or("no_activity", Duration::from_secs(30), value::positive_duration)?,
            warning_tone: table.optional("warning_tone", value::positive_duration)?,
            kind: table.or("kind", CallKind::Group, |value| KINDS.read(value))?,
            priority: table.optional("priority", |value| CALL_PRIORITIES.read(value))?,
            acknowledge: table.or("acknowledge", false, value::flag)?,
            talker_channel: table
                .or("talker_channel", TalkerChannel::Group, |value| TALKER_CHANNELS.read(value))?,
            supra_plmn: table.or("supra_plmn", true, value::flag)?,
            codec: table.or("codec", Codec::FullRate, |value| CODECS.read(value))?,
            cipher: table.or("cipher", None, |value| CIPHERS.read(value))?,
            key: table.optional("key", value::key)?,
            key2: table.optional("key2", value::key)?,
            key_number: table.or("key_number", 1, |value| value::integer(value, 1..=2))?,
            dispatchers: super::dispatch::read_lists(table)?,
            on_demand: table.or("on_demand", false, value::flag)?,
        };
        group.check(table).map(|()| group)
    }

    fn check(&self, table: &Table) -> Parsed<()> {
        Err(if self.cells.is_empty() {
            table.problem("cells", "`cells` is empty").help("leave it out to mean every cell")
        } else if self.origins.iter().flatten().any(|cell| !self.cells.contains(cell)) {
            table.problem("origins", "each cell of `origins` must be one of the group's `cells`")
        } else if self.warning_tone >= Some(self.no_activity) {
            table.problem("warning_tone", "`warning_tone` must be shorter than `no_activity`")
        } else if self.cipher.is_some() && self.master_key().is_none() {
            let key = if self.key_number == 2 { "key2" } else { "key" };
            table.problem("cipher", format!("a group with a `cipher` needs a `{key}` of 32 hex digits"))
        } else {
            return Ok(());
        })
    }

    /// Where listeners ask on the group channel, every talker is off it (TS 43.068 7.2 ii).
    fn fit_to(&mut self, table: &Table, network: &Network) -> Parsed<()> {
        if self.kind == CallKind::Group && network.options.priority_access == PriorityAccess::GroupChannel {
            let given = std::mem::replace(&mut self.talker_channel, TalkerChannel::Dedicated);
            if table.value("talker_channel").is_some() && given != self.talker_channel {
                let message =
                    "with `priority_access = \"group-channel\"`, every talker needs a dedicated channel";
                return Err(table.problem("talker_channel", message));
            }
        }
        match self.cipher {
            Some(_) if network.options.release_99 => Err(table
                .problem("cipher", "ciphered group calls came after Release 99, which [network] asks for")),
            Some(_) if self.talker_channel != TalkerChannel::Group && network.cipher.is_none() => {
                let message =
                    "this group is ciphered, but its talkers' dedicated channels would be in the clear";
                Err(table.problem("cipher", message).help("give [network] a `cipher` too"))
            }
            _ => Ok(()),
        }
    }

    /// Unless the file says otherwise, a cell that lies in several areas of a group leads to the first.
    fn claim_origins(&mut self, table: &Table, network: &Network, taken: &mut Origins) -> Parsed<()> {
        let (id, prefix) = (self.id, network.options.default_prefix.and(self.area.chars().last()));
        let unclaimed =
            || self.cells.iter().copied().filter(|&cell| !taken.contains_key(&(cell, id, prefix))).collect();
        let origins = self.origins.get_or_insert_with(unclaimed);
        let Some(other) = origins.iter().find_map(|&cell| taken.insert((cell, id, prefix), self.reference))
        else {
            return Ok(());
        };
        let message =
            format!("group {id} shares a cell of origin with reference {other}, which has the same ID");
        Err(table
            .problem("origins", message)
            .help("give that area `origins` too: a caller's cell leads to one area"))
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.text("id", self.id);
        form.text("area", &self.area);
        form.comment(format!("the group call reference is {}", self.reference));
        form.texts("cells", self.cells.iter().map(|&cell| &config.cells[cell].name));
        form.texts(
            "origins",
            self.origins.as_ref().unwrap_or(&self.cells).iter().map(|&cell| &config.cells[cell].name),
        );
        form.time("no_activity", self.no_activity);
        self.warning_tone.into_iter().for_each(|before| form.time("warning_tone", before));
        form.text("kind", KINDS.word(self.kind));
        form.set_if_some("priority", self.priority.map(|level| CALL_PRIORITIES.word(level)));
        form.set("acknowledge", self.acknowledge);
        form.text("talker_channel", TALKER_CHANNELS.word(self.talker_channel));
        form.set("supra_plmn", self.supra_plmn);
        form.text("codec", CODECS.word(self.codec));
        form.text("cipher", CIPHERS.word(self.cipher));
        form.secret("key", self.key);
        form.secret("key2", self.key2);
        form.integer("key_number", self.key_number);
        form.set("on_demand", self.on_demand);
        super::dispatch::show_lists(&self.dispatchers, form);
    }
}
