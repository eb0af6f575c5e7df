//! `[radio]`, or several `[[radio]]`.

use super::table::Value;
use super::{Cell, Config, Names, NormalForm, Parsed, Problem, Table, source, value};
use crate::radio::{MOST_PPM, Tuning, profiles};
use hw_profiles::profile::Profile;
use std::path::Path;
use toml::de::{DeTable, DeValue};

const KEYS: &[&str] =
    &["args", "cells", "profile", "power_dbm", "rate", "delay_us", "ppm", "diversity", "real_time"];

const MAX_PROFILE_MIB: usize = 1;

/// A radio.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Radio {
    /// SoapySDR's arguments, which name a driver.
    pub args: String,
    /// The cells that it carries, in the order of the file: at least one.
    pub cells: Vec<usize>,
    /// The profile and what the file calls it, unless the hardware is to choose.
    pub profile: Option<(String, Profile)>,
    /// Keys that take the place of the profile's.
    pub overrides: toml::Table,
    /// Of each carrier, at the connector.
    pub power_dbm: Option<f64>,
    /// Samples a second, in place of the profile's rates.
    pub rate: Option<f64>,
    /// From transmit to receive, in place of the calibration's and the profile's.
    pub delay_us: Option<f64>,
    /// By which the radio's clock is fast, in place of the calibration's.
    pub ppm: Option<f64>,
    /// Whether to receive on two antennas.
    pub diversity: bool,
    /// Whether to ask for real-time priority.
    pub real_time: bool,
}

impl Radio {
    /// None, or one for each cell.
    pub(super) fn read_all(root: &Table, cells: &[Cell], names: &Names, folder: &Path) -> Parsed<Vec<Self>> {
        let tables = Self::tables(root)?;
        let (mut radios, mut free) = (Vec::new(), vec![true; cells.len()]);
        for table in &tables {
            let mut own = table.set("cells", |value| names.find(value))?;
            own.sort_unstable();
            if own.is_empty() && (tables.len() > 1 || table.value("cells").is_some()) {
                return Err(table.problem("cells", "this radio needs `cells`, the cells that it carries"));
            } else if own.is_empty() {
                own = (0..cells.len()).collect();
            }
            if let Some(&cell) = own.iter().find(|&&cell| !std::mem::take(&mut free[cell])) {
                return Err(table.problem("cells", format!("another radio carries `{}`", cells[cell].name)));
            }
            radios.push(Self::read(table, own, folder)?);
        }
        if let Some(cell) = free.iter().position(|&free| free).filter(|_| !radios.is_empty()) {
            let message = format!("no radio carries `{}`", cells[cell].name);
            return Err(tables[tables.len() - 1]
                .problem("cells", message)
                .help("add it to a radio's `cells`"));
        }
        radios.iter().zip(&tables).try_for_each(|(radio, table)| radio.check(table, &radio.own(cells)))?;
        Ok(radios)
    }

    pub(super) fn tables<'a>(root: &Table<'a>) -> Parsed<Vec<Table<'a>>> {
        let keys = [KEYS, Profile::KEYS].concat();
        match root.value("radio").map(Value::get) {
            Some(DeValue::Table(_)) => Ok(vec![root.table("radio", &keys)?]),
            _ => root.tables("radio", &keys),
        }
    }

    /// Its own among the file's `cells`.
    pub(crate) fn own(&self, cells: &[Cell]) -> Vec<Cell> {
        self.cells.iter().map(|&cell| cells[cell].clone()).collect()
    }

    fn read(table: &Table, cells: Vec<usize>, folder: &Path) -> Parsed<Self> {
        let profile = |value: Value| {
            let name = value::text(value)?;
            let profile = profiles::named(&name, folder).map_err(|error| value.problem(error.with_help()))?;
            Ok((name, profile))
        };
        Ok(Self {
            cells,
            args: table.required("args", args)?,
            profile: table.optional("profile", profile)?,
            overrides: profile_keys(table, Profile::KEYS)?,
            power_dbm: table.optional("power_dbm", |value| value::real(value, -100.0..=60.0))?,
            rate: table.optional("rate", rate)?,
            delay_us: table.optional("delay_us", |value| value::real(value, Profile::DELAYS))?,
            ppm: table.optional("ppm", |value| value::real(value, -MOST_PPM..=MOST_PPM))?,
            diversity: table.or("diversity", false, value::flag)?,
            real_time: table.or("real_time", true, value::flag)?,
        })
    }

    /// As much as can be judged without the hardware.
    fn check(&self, table: &Table, cells: &[Cell]) -> Parsed<()> {
        let base = self.profile.as_ref().map_or_else(Profile::default, |(_, profile)| profile.clone());
        let profile = base.overridden(&self.overrides).map_err(|error| table.problem("profile", error))?;
        let knows_rates = self.profile.is_some() || self.overrides.contains_key("rates");
        let rate = self.rate.or((!knows_rates).then_some(*Profile::RATES.end()));
        let tuning = Tuning::choose(cells, &profile, rate).map_err(|reason| table.problem("rate", reason))?;
        if self.profile.is_some() {
            tuning.power(&profile, self.power_dbm).map_err(|reason| table.problem("power_dbm", reason))?;
        }
        Ok(())
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.table(if config.radios.len() > 1 { "[[radio]]" } else { "[radio]" });
        form.text("args", &self.args);
        form.texts("cells", self.cells.iter().map(|&cell| &config.cells[cell].name));
        form.set_if_some("profile", self.profile.as_ref().map(|(name, _)| name.as_str()));
        form.set_if_some("power_dbm", self.power_dbm);
        form.set_if_some("rate", self.rate);
        form.set_if_some("delay_us", self.delay_us);
        form.set_if_some("ppm", self.ppm);
        form.set("diversity", self.diversity);
        form.set("real_time", self.real_time);
        self.overrides.iter().for_each(|(key, value)| form.set(key, value.clone()));
    }
}

/// Reads a user's profile, whose errors are shown as the network file's are.
pub(crate) fn load_profile(file: &Path) -> crate::Result<Profile> {
    let text = source::read_toml(file, "a profile", MAX_PROFILE_MIB)?;
    let read = || {
        let document = DeTable::parse(&text).map_err(|error| Problem::syntax(&error, &text))?;
        let keys = [&["name", "hardware"], Profile::KEYS].concat();
        let values = profile_keys(&Table::root(document.get_ref(), &keys)?, &keys)?;
        Profile::default().overridden(&values).map_err(|error| Problem::new(None, error))
    };
    read().map_err(|problem| problem.in_file(file, &text))
}

/// Without a driver's name, SoapySDR would have every driver search, and some search the network.
fn args(value: Value) -> Parsed<String> {
    let args = value::text(value)?;
    let names_driver = |pair: &str| pair.split_once('=').is_some_and(|(key, _)| key.trim() == "driver");
    if args.split(',').any(names_driver) {
        Ok(args)
    } else {
        Err(value.must_be("SoapySDR's arguments, with a `driver=`").help("`railcell radio list` prints them"))
    }
}

fn rate(value: Value) -> Parsed<f64> {
    let rate = crate::decode::hertz(&value::text(value)?).ok().filter(|rate| Profile::RATES.contains(rate));
    rate.ok_or_else(|| value.must_be("from 0.8e6 to 32e6 samples a second, as in 3.25e6 or \"13e6/12\""))
}

/// Each is tried alone, so that an error points at its line.
fn profile_keys(table: &Table, keys: &[&'static str]) -> Parsed<toml::Table> {
    let mut all = toml::Table::new();
    for (key, value) in keys.iter().filter_map(|&key| Some((key, table.value(key)?))) {
        let plain =
            plain(value.get()).ok_or_else(|| value.must_be("text, a number, or a list or table of those"))?;
        let accept = |plain| {
            let one = toml::Table::from_iter([(key.to_owned(), plain)]);
            Profile::default().overridden(&one).map(|_| one)
        };
        // As elsewhere in the file, a number or a flag may stand in quotes, and a lone value is a list.
        let unquoted = plain.as_str().and_then(|text| text.trim().to_ascii_lowercase().parse().ok());
        let mut others = unquoted.into_iter().chain([vec![plain.clone()].into()]);
        let accepted = accept(plain).or_else(|error| others.find_map(|form| accept(form).ok()).ok_or(error));
        all.extend(accepted.map_err(|error| value.problem(error))?);
    }
    Ok(all)
}

fn plain(value: &DeValue) -> Option<toml::Value> {
    Some(match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix()).ok()?.into(),
        DeValue::Float(float) => float.as_str().parse::<f64>().ok()?.into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(_) => return None,
        DeValue::Array(items) => {
            items.iter().map(|item| plain(item.get_ref())).collect::<Option<Vec<_>>>()?.into()
        }
        DeValue::Table(entries) => {
            let entries =
                entries.iter().map(|(key, item)| Some((key.get_ref().to_string(), plain(item.get_ref())?)));
            entries.collect::<Option<toml::Table>>()?.into()
        }
    })
}
