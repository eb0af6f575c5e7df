//! `[[cell]]`.

use super::codec::CODECS;
use super::table::Value;
use super::value::{self, Choices};
use super::{Names, Neighbour, NormalForm, Parsed, Table, names, neighbours};
use gsm_types::{Arfcn, Band, Bsic, Cgi, Codec, Lai, Plmn};
use phy::schedule::Layout;
use std::collections::BTreeSet;

const KEYS: &[&str] = &[
    "name",
    "band",
    "arfcn",
    "bsic",
    "lac",
    "id",
    "timeslots",
    "carriers",
    "hopping",
    "codec",
    "nch_blocks",
    "uic",
    "km",
    "neighbours",
    "synchronised",
];

const MAX_CARRIERS: usize = 8;

/// Longer than any railway.
const MAX_KM: f64 = 20_000.0;

pub(crate) const LAYOUTS: Choices<Option<Layout>> = Choices(&[
    ("ccch", Some(Layout::Ccch)),
    ("ccch+sdcch4", Some(Layout::CcchSdcch4)),
    ("sdcch8", Some(Layout::Sdcch8)),
    ("tchf", Some(Layout::TchF)),
    ("tchh", Some(Layout::TchH)),
    ("off", None),
]);

const DEFAULT_TIMESLOTS: [Option<Layout>; 8] = {
    let mut timeslots = [Some(Layout::TchF); 8];
    (timeslots[0], timeslots[1]) = (Some(Layout::Ccch), Some(Layout::Sdcch8));
    timeslots
};

/// A cell.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// Unique among cells, and safe in a file name.
    pub name: String,
    /// The band of all its carriers.
    pub band: Band,
    /// The carrier of its BCCH.
    pub arfcn: Arfcn,
    /// Its colour codes.
    pub bsic: Bsic,
    /// Location area code.
    pub lac: u16,
    /// Cell identity, unique in its location area.
    pub id: u16,
    /// What each timeslot of the first carrier holds, if it is not off. Timeslot 0 alone has a CCCH.
    pub timeslots: [Option<Layout>; 8],
    /// Up to seven further carriers, which hold only traffic.
    pub carriers: Vec<Arfcn>,
    /// Whether traffic hops. If so, there are further carriers.
    pub hopping: bool,
    /// The CCCH blocks of each multiframe that are the NCH.
    pub nch_blocks: u8,
    /// The uplink identity code of its group channels.
    pub uic: Option<Bsic>,
    /// The codec of every group call here, if not each group's own.
    pub codec: Option<Codec>,
    /// Its place along the line, on simulated air. Every cell has one, or none has.
    pub km: Option<f64>,
    /// The cells that its phones may go to.
    pub neighbours: Vec<Neighbour>,
    /// Whether its frames are timed by a common clock. A handover between two such cells is synchronised.
    pub synchronised: bool,
}

pub(super) fn read_all(root: &Table, plmn: Plmn) -> Parsed<(Vec<Cell>, Names)> {
    let (mut cells, mut names, mut identities) = (Vec::new(), Names::new("cell"), BTreeSet::new());
    let (mut tables, follows) = (root.tables("cell", KEYS)?, super::abis::names_the_carrier(root));
    if follows && root.value("cell").is_none() {
        tables.push(root.table("cell", KEYS)?);
    }
    for table in &tables {
        let cell = Cell::read(table, cells.len() as u16, follows)?;
        names.add(table, &cell.name)?;
        if !identities.insert((cell.lac, cell.id)) {
            let message =
                format!("duplicate cell identity: another cell has lac {} and id {}", cell.lac, cell.id);
            return Err(table.problem("id", message));
        }
        if cells.first().is_some_and(|first: &Cell| first.km.is_some() != cell.km.is_some()) {
            return Err(table.problem("km", "give `km` for every cell, or for none"));
        }
        cells.push(cell);
    }
    if cells.is_empty() {
        return Err(root
            .problem("cell", "the file has no [[cell]]")
            .help("add one, with `band` and `arfcn`"));
    }
    for (index, table) in tables.iter().enumerate() {
        cells[index].neighbours = neighbours::read(table, index, &cells, &names, plmn)?;
    }
    Ok((cells, names))
}

impl Cell {
    pub(crate) fn cgi(&self, plmn: Plmn) -> Cgi {
        Cgi { lai: Lai { plmn, lac: self.lac }, cell: self.id }
    }

    /// All its carriers, with the beacon first.
    pub fn arfcns(&self) -> Vec<Arfcn> {
        [&[self.arfcn], &self.carriers[..]].concat()
    }

    /// A cell that `follows` a BSC needs no carrier of its own.
    fn read(table: &Table, index: u16, follows: bool) -> Parsed<Self> {
        let bands: Vec<_> = Band::ALL.iter().map(|&band| (band.name(), band)).collect();
        let band = table.optional("band", |value| Choices(&bands).read(value))?;
        let band = band.or(follows.then_some(Band::Gsm900)).ok_or_else(|| table.missing("band"))?;
        let any_carrier = band.arfcns().nth(index.into()).filter(|_| follows);
        let place = index.wrapping_add(1);
        let timeslots = table.or("timeslots", DEFAULT_TIMESLOTS, timeslots)?;
        let most_nch_blocks = if timeslots[0] == Some(Layout::CcchSdcch4) { 2 } else { 6 };
        let cell = Self {
            name: table.or("name", format!("cell{place}"), names::name)?,
            band,
            arfcn: table
                .optional("arfcn", |value| arfcn(value, band))?
                .or(any_carrier)
                .ok_or_else(|| table.missing("arfcn"))?,
            bsic: Bsic::masked(
                table.or("bsic", !index as u8, |value| value::integer(value, 0..=Bsic::MAX.get()))?,
            ),
            lac: table.or("lac", 1, lac)?,
            id: table.or("id", place, |value| value::integer(value, 0..=u16::MAX))?,
            timeslots,
            carriers: table.set("carriers", |value| arfcn(value, band))?,
            hopping: table.or("hopping", false, value::flag)?,
            nch_blocks: table.or("nch_blocks", 1, |value| value::integer(value, 1..=most_nch_blocks))?,
            uic: table.optional("uic", |value| value::integer(value, 0..=Bsic::MAX.get()))?.map(Bsic::masked),
            codec: table.optional("codec", |value| CODECS.read(value))?,
            km: table.optional("km", |value| value::real(value, -MAX_KM..=MAX_KM))?,
            neighbours: Vec::new(),
            synchronised: table.or("synchronised", false, value::flag)?,
        };
        cell.check_carriers(table)?;
        Ok(cell)
    }

    fn check_carriers(&self, table: &Table) -> Parsed<()> {
        if self.carriers.contains(&self.arfcn) {
            let message =
                format!("`carriers` lists further carriers, but {} is the cell's `arfcn`", self.arfcn);
            Err(table.problem("carriers", message))
        } else if self.carriers.len() >= MAX_CARRIERS {
            Err(table
                .problem("carriers", format!("a cell has at most {MAX_CARRIERS} carriers, with its `arfcn`")))
        } else if self.hopping && self.carriers.is_empty() {
            Err(table.problem("hopping", "`hopping` needs `carriers` to hop over"))
        } else {
            Ok(())
        }
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        form.text("name", &self.name);
        form.text("band", self.band);
        form.integer("arfcn", self.arfcn.get());
        form.integer("bsic", self.bsic.get());
        form.integer("lac", self.lac);
        form.integer("id", self.id);
        form.texts("timeslots", self.timeslots.map(|layout| LAYOUTS.word(layout)));
        form.set("carriers", self.carriers.iter().map(|arfcn| i64::from(arfcn.get())).collect::<Vec<_>>());
        form.set("hopping", self.hopping);
        form.integer("nch_blocks", self.nch_blocks);
        form.set_if_some("uic", self.uic.map(|uic| i64::from(uic.get())));
        form.set_if_some("codec", self.codec.map(|codec| CODECS.word(codec)));
        form.set_if_some("km", self.km);
        form.texts("neighbours", self.neighbours.iter().map(|neighbour| &neighbour.name));
        form.set("synchronised", self.synchronised);
    }
}

fn arfcn(value: Value, band: Band) -> Parsed<Arfcn> {
    let given = value::text(value)?;
    let number = value::integer(value, 0..=Arfcn::MAX.get()).ok();
    let find_in = |band: Band| band.arfcns().find(|arfcn| Some(arfcn.get()) == number);
    find_in(band).ok_or_else(|| {
        let ranges: Vec<_> =
            band.ranges().iter().map(|range| format!("{} to {}", range.start(), range.end())).collect();
        let problem =
            value.problem(format!("ARFCN {given} is outside {band}, which has {}", ranges.join(" and ")));
        match Band::ALL.iter().find(|&&other| find_in(other).is_some()) {
            Some(other) => problem.help(format!("{other} has ARFCN {given}")),
            None => problem,
        }
    })
}

/// 0 and 65534 mark a phone that has no location area (TS 23.003 4.1).
fn lac(value: Value) -> Parsed<u16> {
    match value::integer(value, 1..=u16::MAX)? {
        0xfffe => Err(value.problem("`lac` 65534 is reserved for phones that have no location area")),
        lac => Ok(lac),
    }
}

fn timeslots(value: Value) -> Parsed<[Option<Layout>; 8]> {
    let items: [Value; 8] =
        value.items().try_into().map_err(|_| value.must_be("a list of 8, one for each timeslot"))?;
    let mut layouts = [None; 8];
    for (n, item) in items.into_iter().enumerate() {
        layouts[n] = LAYOUTS.read(item)?;
        if matches!(layouts[n], Some(Layout::Ccch | Layout::CcchSdcch4)) != (n == 0) {
            return Err(item.problem("timeslot 0, and no other, must be `ccch` or `ccch+sdcch4`"));
        }
    }
    Ok(layouts)
}
