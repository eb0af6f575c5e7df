//! `codec`, and whether this build and these cells can serve each group with it.

use super::table::Value;
use super::value::Choices;
use super::{Action, Cell, Config, Group, Parsed, Problem, Table};
use gsm_types::{AmrMode, ChannelMode, Codec};
use phy::schedule::Layout;
use speech::Unavailable;

/// The AMR modes are those that a notification can name alone.
pub const CODECS: Choices<Codec> = Choices(&[
    ("fr", Codec::FullRate),
    ("hr", Codec::HalfRate),
    ("efr", Codec::EnhancedFullRate),
    ("amr-12.2", Codec::Amr(AmrMode::Kbit12_2)),
    ("amr-10.2", Codec::Amr(AmrMode::Kbit10_2)),
    ("amr-7.95", Codec::Amr(AmrMode::Kbit7_95)),
    ("amr-7.4", Codec::Amr(AmrMode::Kbit7_4)),
    ("amr-6.7", Codec::Amr(AmrMode::Kbit6_7)),
    ("amr-5.9", Codec::Amr(AmrMode::Kbit5_9)),
    ("amr-4.75", Codec::Amr(AmrMode::Kbit4_75)),
    ("amr-hr-7.95", Codec::AmrHalfRate(AmrMode::Kbit7_95)),
    ("amr-hr-7.4", Codec::AmrHalfRate(AmrMode::Kbit7_4)),
    ("amr-hr-6.7", Codec::AmrHalfRate(AmrMode::Kbit6_7)),
    ("amr-hr-5.9", Codec::AmrHalfRate(AmrMode::Kbit5_9)),
    ("amr-hr-4.75", Codec::AmrHalfRate(AmrMode::Kbit4_75)),
    ("amr", Codec::Amr(AmrMode::Kbit12_2)),
    ("amr-hr", Codec::AmrHalfRate(AmrMode::Kbit5_9)),
]);

impl Group {
    /// The codec of its calls in a cell.
    pub fn codec_in(&self, cell: &Cell) -> Codec {
        cell.codec.unwrap_or(self.codec)
    }
}

/// One group in one cell.
struct Service<'a, 'v> {
    group: &'a Group,
    index: usize,
    cell: &'a Cell,
    codec: Codec,
    /// The `codec` that chose it, or else the group's table.
    source: Option<Value<'v>>,
}

/// Judges the groups of a network, one after another.
pub(crate) struct CodecCheck<'a> {
    config: &'a Config,
    /// Each cell's AMR modes so far, at full and at half rate.
    amr: Vec<[Option<AmrMode>; 2]>,
}

impl<'a> CodecCheck<'a> {
    pub(crate) fn new(config: &'a Config) -> Self {
        Self { config, amr: vec![[None; 2]; config.cells.len()] }
    }

    /// For a group that is not in the file.
    pub(crate) fn admit(&mut self, group: &Group) -> Result<(), String> {
        self.check(group, |_| None).map_err(Problem::in_words)
    }

    fn check<'v>(&mut self, group: &Group, source: impl Fn(usize) -> Option<Value<'v>>) -> Parsed<()> {
        for &index in &group.cells {
            let cell = &self.config.cells[index];
            let service = Service { group, index, cell, codec: group.codec_in(cell), source: source(index) };
            service.has_channel()?;
            if self.config.network.options.release_99
                && ChannelMode::of(service.codec) != ChannelMode::SpeechV1
            {
                return Err(service.problem("but the notifications of Release 99 can name only FR and HR"));
            }
            service.can_be_mixed(self.config)?;
            service.suits_phones(self.config)?;
            service.agrees_on_amr(&mut self.amr[index][usize::from(service.codec.is_half_rate())])?;
        }
        Ok(())
    }
}

pub(super) fn check(root: &Table, config: &Config) -> Parsed<()> {
    let [groups, cells] = ["group", "cell"].map(|name| root.value(name).map_or(Vec::new(), Value::items));
    let mut codecs = CodecCheck::new(config);
    config.groups.iter().zip(groups).try_for_each(|(group, table)| {
        codecs.check(group, |cell| {
            cells.get(cell).and_then(|it| it.entry("codec")).or(table.entry("codec")).or(Some(table))
        })
    })
}

impl Service<'_, '_> {
    fn problem(&self, fault: impl std::fmt::Display) -> Problem {
        let Self { group, cell, codec, .. } = self;
        let message = format!("group {} uses {codec} in cell `{}`, {fault}", group.id, cell.name);
        self.source.map_or_else(|| Problem::new(None, &message), |source| source.problem(&message))
    }

    fn has_channel(&self) -> Parsed<()> {
        let has = |layout| self.cell.timeslots.contains(&Some(layout));
        let full_rate = has(Layout::TchF) || !self.cell.carriers.is_empty();
        match (self.codec.is_half_rate(), has(Layout::TchH)) {
            (true, false) => {
                Err(self.problem("which has no half-rate channel").help("put a `tchh` in its `timeslots`"))
            }
            (false, true) if !full_rate => Err(self
                .problem("which has no full-rate channel")
                .help("put a `tchf` in its `timeslots`, or choose a half-rate `codec`")),
            _ => Ok(()),
        }
    }

    /// `chosen` is the cell's AMR mode at this rate.
    fn agrees_on_amr(&self, chosen: &mut Option<AmrMode>) -> Parsed<()> {
        let Some(mode) = self.codec.amr_mode() else { return Ok(()) };
        match *chosen.get_or_insert(mode) {
            other if other == mode => Ok(()),
            other => Err(self
                .problem(format!("where another group has the mode {other}"))
                .help("a cell's NCH names one AMR mode for each rate")),
        }
    }

    /// Why the network must make or decode this group's speech, if it must.
    fn need_of_codec(&self, config: &Config) -> Option<String> {
        if !(self.group.dispatchers.called.is_empty() && self.group.dispatchers.may_start.is_empty()) {
            return Some("it has dispatchers".into());
        }
        if self.group.warning_tone.is_some() {
            return Some("it has a `warning_tone`".into());
        }
        let cells = self.group.cells.iter().map(|&cell| &config.cells[cell]);
        let mut others = cells.map(|cell| (cell, self.group.codec_in(cell)));
        let (cell, codec) = others.find(|(_, codec)| !codec.shares_frames_with(self.codec))?;
        Some(format!("cell `{}` uses {codec}", cell.name))
    }

    fn can_be_mixed(&self, config: &Config) -> Parsed<()> {
        match (self.need_of_codec(config), speech::available(self.codec)) {
            (Some(need), Err(why)) => {
                Err(self.problem(format!("but {need}, which needs the codec")).help(why))
            }
            _ => Ok(()),
        }
    }

    /// A simulated phone may carry HR, but nothing can make it speak that.
    fn suits_phones(&self, config: &Config) -> Parsed<()> {
        let Err(why) = speech::available(self.codec) else { return Ok(()) };
        let says = |phone| {
            config.steps.iter().any(|step| step.phone == phone && matches!(step.action, Action::Say { .. }))
        };
        for (n, phone) in config.phones.iter().enumerate() {
            let needs = matches!(why, Unavailable::NotBuiltIn(_))
                || (phone.cell == self.index && phone.groups.len() == 1 && says(n));
            if needs && phone.groups.contains(&self.group.id) {
                return Err(self
                    .problem(format!("which the simulated phone `{}` cannot speak", phone.name))
                    .help(why));
            }
        }
        Ok(())
    }
}
