//! `[cluster]` and `[[machine]]`.

use super::table::Value;
use super::{Config, Names, NormalForm, Operation, Order, Parsed, Radio, Table, names, operation, value};
use crate::{Error, Result};
use ::cluster::{Login, Settings};
use gsm_types::{CallReference, FrameNumber, Frames, Imsi};
use l3_call::e_interface::MOST_MACHINES;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

const KEYS: &[&str] = &[
    "name",
    "secret",
    "nats",
    "user",
    "password",
    "credentials",
    "ca",
    "certificate",
    "private_key",
    "replicas",
    "tast",
    "t3",
];
const MACHINE_KEYS: &[&str] = &["name", "cells", "groups", "subscribers", "sip"];

/// The machines that share a network, and how they meet.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cluster {
    pub(crate) settings: Settings,
    pub(crate) machines: Vec<Machine>,
    pub(crate) tast: Duration,
    pub(crate) t3: Duration,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Machine {
    pub(crate) name: String,
    /// In the order of the file.
    pub(crate) cells: Vec<usize>,
    /// The file's groups that it may anchor, if not all.
    groups: Option<Vec<CallReference>>,
    /// The file's phones whose keys it has, if not all.
    subscribers: Option<Vec<Imsi>>,
    /// Whether it serves the file's `[sip]`.
    sip: bool,
}

/// One machine's place in a file.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Part {
    pub(crate) machine: usize,
    whole: Arc<Config>,
}

/// The names of the file's machines, which its steps may use.
pub(super) fn machine_names(root: &Table) -> Parsed<Names> {
    let mut names = Names::new("machine");
    for table in root.tables("machine", MACHINE_KEYS)? {
        names.add(&table, &table.required("name", word)?)?;
        if names.count() > MOST_MACHINES {
            return Err(table.problem("name", format!("a cluster has at most {MOST_MACHINES} machines")));
        }
    }
    Ok(names)
}

/// `None` if the file has neither table.
pub(super) fn read(root: &Table, config: &Config) -> Parsed<Option<Cluster>> {
    let (table, tables) = (root.table("cluster", KEYS)?, root.tables("machine", MACHINE_KEYS)?);
    match (root.value("cluster"), tables.first()) {
        (None, None) => return Ok(None),
        (None, Some(first)) => {
            return Err(first.problem("name", "machines need a [cluster], with its `secret`"));
        }
        (Some(_), None) => {
            return Err(root.problem("cluster", "a cluster needs a [[machine]] for each computer"));
        }
        _ => {}
    }
    if let Some(other) = ["abis", "transceiver"].into_iter().find(|other| root.value(other).is_some()) {
        return Err(root.problem(
            "cluster",
            format!("with [{other}] the calls are another network's, so there is no cluster"),
        ));
    }
    let machines = read_machines(&tables, config)?;
    check_radios(root, config, &machines)?;
    let names = machines.iter().map(|machine| machine.name.clone()).collect();
    Ok(Some(Cluster {
        settings: read_settings(&table, names, &config.folder)?,
        machines,
        tast: table.or("tast", Duration::from_secs(5), value::positive_duration)?,
        t3: table.or("t3", Duration::from_secs(5), value::positive_duration)?,
    }))
}

fn read_machines(tables: &[Table], config: &Config) -> Parsed<Vec<Machine>> {
    let cells = Names::of("cell", &config.cells.iter().map(|cell| cell.name.as_str()).collect::<Vec<_>>());
    let imsis = config.phones.iter().map(|it| it.imsi).chain(config.outside_phones.iter().map(|it| it.imsi));
    let imsis: Vec<_> = imsis.collect();
    let phones =
        Names::of("phone", &(0..imsis.len()).map(|phone| config.phone_name(phone)).collect::<Vec<_>>());
    let (mut machines, mut free) = (Vec::new(), vec![true; config.cells.len()]);
    for table in tables {
        let groups = |_| table.set("groups", |value| operation::reference(value, &config.groups));
        let subscribers = |_| table.set("subscribers", |value| Ok(imsis[phones.find(value)?]));
        let mut machine = Machine {
            name: table.required("name", word)?,
            cells: table.set("cells", |value| cells.find(value))?,
            groups: table.value("groups").map(groups).transpose()?,
            subscribers: table.value("subscribers").map(subscribers).transpose()?,
            sip: table.or("sip", machines.is_empty(), value::flag)?,
        };
        machine.cells.sort_unstable();
        if machine.cells.is_empty() {
            return Err(table.problem("cells", "a machine needs `cells`, the cells that it runs"));
        } else if let Some(&cell) = machine.cells.iter().find(|&&cell| !std::mem::take(&mut free[cell])) {
            return Err(table.problem("cells", format!("another machine runs `{}`", config.cells[cell].name)));
        }
        machines.push(machine);
    }
    match (free.iter().position(|&free| free), tables.last()) {
        (Some(cell), Some(table)) => Err(table
            .problem("cells", format!("no machine runs `{}`", config.cells[cell].name))
            .help("add it to a machine's `cells`")),
        _ => Ok(machines),
    }
}

/// A radio is plugged into one machine.
fn check_radios(root: &Table, config: &Config, machines: &[Machine]) -> Parsed<()> {
    for (radio, table) in config.radios.iter().zip(Radio::tables(root)?) {
        let mut users =
            machines.iter().filter(|machine| radio.cells.iter().any(|it| machine.cells.contains(it)));
        if let (Some(one), Some(other)) = (users.next(), users.next()) {
            let message =
                format!("this radio carries cells of two machines, `{}` and `{}`", one.name, other.name);
            return Err(table
                .problem("cells", message)
                .help("give each machine a [[radio]] with its own `cells`"));
        }
    }
    Ok(())
}

fn read_settings(table: &Table, machines: Vec<String>, folder: &Path) -> Parsed<Settings> {
    let mut settings = Settings::new(machines, table.required("secret", value::key)?);
    let path = |key| table.optional(key, |value| Ok(folder.join(value::text(value)?)));
    settings.name = table.or("name", settings.name, word)?;
    settings.replicas =
        table.or("replicas", settings.replicas, |value| value::integer(value, 1..=5u8).map(usize::from))?;
    settings.servers =
        Some(table.list("nats", server)?).filter(|given| !given.is_empty()).unwrap_or(settings.servers);
    settings.ca = path("ca")?;
    settings.certificate = match (path("certificate")?, path("private_key")?) {
        (Some(_), None) => return Err(table.missing("private_key")),
        (None, Some(_)) => return Err(table.missing("certificate")),
        (certificate, key) => certificate.zip(key),
    };
    let password = table.optional("password", super::sip::password)?;
    settings.login = match (table.optional("user", value::text)?, password, path("credentials")?) {
        (None, None, file) => file.map(Login::File),
        (.., Some(_)) => {
            return Err(table.problem("credentials", "give `credentials`, or `user` and `password`"));
        }
        (Some(user), Some(password), _) => Some(Login::Password(user, password.0)),
        (user, ..) => return Err(table.missing(if user.is_some() { "password" } else { "user" })),
    };
    Ok(settings)
}

/// It goes into a NATS subject.
fn word(value: Value) -> Parsed<String> {
    let is_plain = |word: &String| {
        (1..=32).contains(&word.len()) && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    Some(value::text(value)?)
        .filter(is_plain)
        .ok_or_else(|| value.must_be("1 to 32 ASCII letters, digits, `-` or `_`"))
}

fn server(value: Value) -> Parsed<String> {
    let url = value::text(value)?;
    ::cluster::check_server(&url).map(|()| url).map_err(|expected| value.must_be(expected))
}

impl Cluster {
    /// Each cell's machine.
    pub(crate) fn owners(&self) -> Vec<usize> {
        let mut owners = vec![0; self.machines.iter().map(|machine| machine.cells.len()).sum()];
        for (index, machine) in self.machines.iter().enumerate() {
            machine.cells.iter().for_each(|&cell| owners[cell] = index);
        }
        owners
    }

    /// The files that a machine needs to log in.
    fn files(&self) -> [(&'static str, Option<&PathBuf>); 4] {
        let Settings { login, ca, certificate, .. } = &self.settings;
        [
            ("credentials", if let Some(Login::File(path)) = login { Some(path) } else { None }),
            ("ca", ca.as_ref()),
            ("certificate", certificate.as_ref().map(|(certificate, _)| certificate)),
            ("private_key", certificate.as_ref().map(|(_, key)| key)),
        ]
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.table("[cluster]").text("name", &self.settings.name);
        form.secret("secret", Some(self.settings.secret));
        form.texts("nats", &self.settings.servers);
        if let Some(Login::Password(user, _)) = &self.settings.login {
            form.text("user", user);
            form.comment("password is set, and not shown");
        }
        for (key, path) in self.files() {
            let shown =
                |path: &PathBuf| path.strip_prefix(&config.folder).unwrap_or(path).display().to_string();
            form.set_if_some(key, path.map(shown));
        }
        form.integer("replicas", self.settings.replicas as i64);
        form.time("tast", self.tast);
        form.time("t3", self.t3);
        for machine in &self.machines {
            form.table("[[machine]]").text("name", &machine.name);
            form.texts("cells", machine.cells.iter().map(|&cell| &config.cells[cell].name));
            machine.groups.iter().for_each(|groups| form.texts("groups", groups));
            if let Some(subscribers) = &machine.subscribers {
                form.texts("subscribers", subscribers.iter().filter_map(|&imsi| config.name_of(imsi)));
            }
            form.set("sip", machine.sip);
        }
    }
}

impl Config {
    /// The file with every machine's cells and phones. Call control and orders count cells as this does.
    pub(crate) fn whole(&self) -> &Self {
        self.part.as_ref().map_or(self, |part| &part.whole)
    }

    /// The whole file, with only the groups, subscribers and SIP that one machine serves.
    pub(crate) fn served_by(&self, machine: usize) -> Self {
        let mut served = self.whole().clone();
        if let Some(Machine { groups, subscribers, sip, .. }) =
            self.cluster.as_ref().map(|it| &it.machines[machine])
        {
            let has = |imsi| subscribers.as_ref().is_none_or(|own| own.contains(&imsi));
            served.groups.retain(|group| groups.as_ref().is_none_or(|own| own.contains(&group.reference)));
            served.phones.retain(|phone| has(phone.imsi));
            served.outside_phones.retain(|phone| has(phone.imsi));
            served.sip.take_if(|_| !sip);
        }
        served
    }

    /// What one machine of a cluster runs: its own cells, their radios and its share of the orders, and no phones.
    pub(crate) fn part_for(&self, name: &str) -> Result<Self> {
        let cluster =
            self.cluster.as_ref().ok_or_else(|| Error::input("--machine needs a file with a [cluster]"))?;
        let known = || cluster.machines.iter().map(|machine| machine.name.as_str());
        let machine = known().position(|known| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
            Error::input(format!("the file has no machine {name:?}: {}", names::suggest(name, known())))
        })?;
        for (key, path) in cluster.files().into_iter().filter_map(|(key, path)| Some((key, path?))) {
            let unreadable = |error| {
                Error::input(format!("cannot read `{key}` of [cluster], {}: {error}", path.display()))
            };
            std::fs::File::open(path).map_err(unreadable)?;
        }
        let own = &cluster.machines[machine].cells;
        let mut part = Self { part: Some(Part { machine, whole: Arc::new(self.clone()) }), ..self.clone() };
        part.cells = own.iter().map(|&cell| self.cells[cell].clone()).collect();
        part.radios.retain_mut(|radio| {
            radio.cells = radio.cells.iter().filter_map(|cell| own.binary_search(cell).ok()).collect();
            !radio.cells.is_empty()
        });
        (part.phones, part.outside_phones, part.steps) = Default::default();
        part.operations.retain(|operation| self.cell_of(operation).is_some_and(|cell| own.contains(&cell)));
        // A process that starts again must not use a call's keys at frame numbers that they have met.
        let now = Frames::from_duration(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        part.sim.first_frame = FrameNumber::wrapping(now.0 as i64);
        Ok(part)
    }

    /// The cell whose machine carries out an order. The faults of machines are for simulations alone.
    fn cell_of(&self, operation: &Operation) -> Option<usize> {
        match operation.order {
            Order::Machine(..) => None,
            Order::FailCell(cell) | Order::RestoreCell(cell) | Order::ReorganisePaging { cell, .. } => {
                Some(cell)
            }
            Order::Call(reference, _) => {
                self.groups.iter().find(|group| group.reference == reference)?.cells.first().copied()
            }
            _ => Some(0),
        }
    }
}
