//! `railcell subscriber`.

use super::sheet::{Export, Sheet, plain};
use super::{Data, Source, change, rehearse, say};
use crate::store::{Change, Column, Store, StoreError, Stored, StoredSubscriber};
use crate::{Error, Result};
use gsm_types::Imsi;
use indicatif::ProgressIterator;
use serde_json::json;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Other names that vendors give our columns.
const ALIASES: [(Column, &str); 5] = [
    (Column::Number, "msisdn"),
    (Column::Ki, "k"),
    (Column::Groups, "group"),
    (Column::Auth, "algorithm"),
    (Column::Auth, "algo"),
];

/// The arguments of `railcell subscriber`.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Add or update the subscribers of a CSV file, all or none
    Import {
        /// With the columns imsi, ki, opc, number or msisdn, and optionally groups
        csv: PathBuf,
        #[command(flatten)]
        data: Data,
    },
    /// Add one subscriber, or change the given fields of one
    Add(Box<Fields>),
    /// Remove subscribers
    Remove {
        #[arg(required = true, value_parser = StoredSubscriber::read_imsi)]
        imsi: Vec<Imsi>,
        #[command(flatten)]
        data: Data,
    },
    /// List the subscribers, without their keys
    List {
        /// Print a JSON object a line
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Print the subscribers as CSV that `import` reads
    Export {
        /// Include the secret keys
        #[arg(long)]
        keys: bool,
        #[command(flatten)]
        data: Data,
    },
}

#[derive(Debug, clap::Args)]
struct Fields {
    #[arg(value_parser = StoredSubscriber::read_imsi)]
    imsi: Imsi,
    /// Its telephone number
    #[arg(long, visible_alias = "msisdn")]
    number: Option<String>,
    /// The IDs of its groups, with commas between
    #[arg(long, value_name = "IDS")]
    groups: Option<String>,
    /// Its SIM's key. Other users of this machine can see a command line, which `import` avoids
    #[arg(long, value_name = "HEX")]
    ki: Option<String>,
    /// Its SIM's Milenage constant
    #[arg(long, value_name = "HEX")]
    opc: Option<String>,
    /// milenage, comp128v1, comp128v2, comp128v3 or xor [default: milenage with an OPc, else comp128v1]
    #[arg(long)]
    auth: Option<String>,
    /// Any other column of an export, as in talker_priority=emergency
    #[arg(long, value_name = "COLUMN=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    data: Data,
}

/// The fields that one line gives a subscriber.
struct Row {
    line: usize,
    imsi: Imsi,
    fields: Vec<(Column, String)>,
}

/// Runs the command.
pub fn run(args: &Args) -> Result<()> {
    match &args.action {
        Action::Import { csv, data } => {
            let (new, updated) = import(Source::File(csv), &data.folder)?;
            say(&format!("Imported {} subscribers: {new} new and {updated} updated.", new + updated))
        }
        Action::Add(fields) => add(fields),
        Action::Remove { imsi, data } => data.existing(|store| {
            store.change(|change| imsi.iter().try_for_each(|&imsi| change.remove_subscriber(imsi)))
        }),
        Action::List { json: true, data } => data.print(|store, out| {
            store.each_subscriber(|subscriber| writeln!(out, "{}", as_json(&subscriber)))
        }),
        Action::List { json: false, data } => data.print(|store, out| list(store, out)),
        Action::Export { keys, data } => data.print(|store, out| export(store, *keys, out)),
    }
}

fn column_named(heading: &str) -> Option<Column> {
    Column::ALL.into_iter().chain(ALIASES).find(|(_, name)| plain(name) == heading).map(|(column, _)| column)
}

/// Which field of a row holds each column.
fn columns(sheet: &Sheet) -> Result<Vec<(usize, Column)>, String> {
    let mut columns: Vec<_> = sheet
        .headings
        .iter()
        .enumerate()
        .filter_map(|(index, heading)| Some((index, column_named(heading)?)))
        .collect();
    let has = |heading: &str| sheet.headings.iter().any(|known| known == heading);
    // Beside an MSISDN, a vendor's "number" counts the cards.
    columns.retain(|&(index, _)| !(has("msisdn") && sheet.headings[index] == "number"));
    if let Some((_, twice)) = columns
        .iter()
        .find(|(index, column)| columns.iter().any(|other| other.1 == *column && other.0 != *index))
    {
        return Err(format!("two columns give `{}`", twice.name()));
    }
    if has("op") && !has("opc") {
        return Err("the file has OP, but the store needs each card's OPc: ask the vendor for it".into());
    }
    Ok(columns)
}

fn read(source: Source<'_>) -> Result<(Sheet, Vec<Row>)> {
    let known: Vec<_> = Column::ALL.iter().chain(&ALIASES).map(|(_, name)| plain(name)).collect();
    let sheet = Sheet::open(source, "imsi", &known)?;
    let columns = columns(&sheet).map_err(|cause| Error::input(sheet.at(sheet.header_line(), &cause)))?;
    let mut lines = BTreeMap::new();
    let rows = sheet.rows(|line, fields| {
        let imsi = columns
            .iter()
            .find(|(_, column)| *column == Column::Imsi)
            .map_or("", |&(index, _)| fields[index]);
        let imsi = StoredSubscriber::read_imsi(imsi)?;
        if let Some(first) = lines.insert(imsi, line) {
            return Err(format!("the IMSI {imsi} is on line {first} too"));
        }
        Ok(Row {
            line,
            imsi,
            fields: columns.iter().map(|&(index, column)| (column, fields[index].to_owned())).collect(),
        })
    })?;
    if rows.is_empty() {
        return Err(Error::input(sheet.at(sheet.header_line(), "no subscriber follows the header")));
    }
    Ok((sheet, rows))
}

/// A CSV file as `export --keys` would give it back from an empty store. It changes nothing.
pub fn normal_form(file: &Path) -> Result<Vec<u8>> {
    let (sheet, rows) = read(Source::File(file))?;
    rehearse(
        |change| apply(change, &rows, |row, cause| sheet.at(row.line, cause)),
        |store, csv| export(store, true, csv),
    )
}

/// Gives how many subscribers were new, and how many updated.
pub(crate) fn import(source: Source<'_>, folder: &Path) -> Result<(usize, usize)> {
    let (sheet, rows) = read(source)?;
    let new = change(folder, |change| apply(change, &rows, |row, cause| sheet.at(row.line, cause)))?;
    Ok((new, rows.len() - new))
}

fn add(given: &Fields) -> Result<()> {
    let named = [
        (Column::Number, &given.number),
        (Column::Groups, &given.groups),
        (Column::Ki, &given.ki),
        (Column::Opc, &given.opc),
        (Column::Auth, &given.auth),
    ];
    let mut fields: Vec<_> =
        named.into_iter().filter_map(|(column, text)| Some((column, text.clone()?))).collect();
    for setting in &given.set {
        let field = setting
            .split_once('=')
            .and_then(|(name, text)| Some((column_named(&plain(name))?, text.trim().to_owned())));
        let names = || Column::ALL.map(|(_, name)| name)[1..].join(", ");
        fields.push(
            field.ok_or_else(|| {
                Error::input(format!("`--set` takes COLUMN=VALUE, with one of: {}", names()))
            })?,
        );
    }
    let row = Row { line: 0, imsi: given.imsi, fields };
    let new = change(&given.data.folder, |change| apply(change, &[row], |_, cause| cause.to_owned()))?;
    say(&format!("{} {}.", if new == 1 { "Added" } else { "Updated" }, given.imsi))
}

/// Lays each row over the subscriber that the store has, and gives the count of those that it had not.
fn apply(change: &Change<'_>, rows: &[Row], place: impl Fn(&Row, &str) -> String) -> Stored<usize> {
    // In the order of the store's index, a row costs the same however many there are.
    let mut rows: Vec<_> = rows.iter().collect();
    rows.sort_unstable_by_key(|row| row.imsi);
    let refuse = |(row, cause): (&Row, String)| Err(StoreError::Refused(place(row, &cause)));
    let (mut new, mut keyless, mut faults) = (0, 0, Vec::new());
    for &row in rows.iter().progress() {
        let known = change.subscriber(row.imsi)?;
        new += usize::from(known.is_none());
        match lay_over(known.unwrap_or_else(|| StoredSubscriber::new(row.imsi)), row) {
            Ok(subscriber) => {
                keyless += usize::from(!subscriber.has_key());
                change.put_subscriber(&subscriber)?;
            }
            Err(cause) => faults.push((row, cause)),
        }
    }
    faults.into_iter().min_by_key(|(row, _)| row.line).map_or(Ok(()), refuse)?;
    // Only now, so that two subscribers may swap their numbers.
    let mut clashes = Vec::new();
    for row in rows {
        if let Some(other) = change.shares_number_with(row.imsi)? {
            clashes.push((row, format!("subscriber {other} has that number too")));
        }
    }
    clashes.into_iter().max_by_key(|(row, _)| row.line).map_or(Ok(()), refuse)?;
    if keyless > 0 {
        tracing::warn!(
            "{keyless} of these subscribers have no `ki`, so a network that authenticates will refuse them"
        );
    }
    Ok(new)
}

fn lay_over(mut subscriber: StoredSubscriber, row: &Row) -> std::result::Result<StoredSubscriber, String> {
    // New keys choose their algorithm afresh, unless the row names it.
    let afresh =
        row.fields.iter().any(|(column, _)| *column == Column::Opc).then_some((Column::Auth, String::new()));
    for (column, text) in afresh.iter().chain(&row.fields) {
        subscriber.set(*column, text)?;
    }
    subscriber.settle_keys()?;
    Ok(subscriber)
}

pub(crate) fn as_json(subscriber: &StoredSubscriber) -> serde_json::Value {
    let (may, text) =
        (&subscriber.entitlements, |column| Some(subscriber.get(column)).filter(|text| !text.is_empty()));
    json!({
        "imsi": text(Column::Imsi),
        "number": text(Column::Number),
        "groups": subscriber.groups.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "auth": text(Column::Auth),
        "talker_priority": text(Column::TalkerPriority),
        "emergency_reset": may.emergency_reset,
        "send_data": may.send_data,
        "talker_info": text(Column::TalkerInfo),
        "call_priority": text(Column::CallPriority),
        "barred": may.barred,
        "roaming": may.roaming,
    })
}

fn list(store: &Store, out: &mut impl Write) -> Stored<io::Result<()>> {
    const SHOWN: [Column; 5] =
        [Column::Imsi, Column::Number, Column::Auth, Column::TalkerPriority, Column::Groups];
    let mut line = |[imsi, number, auth, priority, groups]: [String; 5]| {
        writeln!(out, "{imsi:<17}{number:<17}{auth:<11}{priority:<17}{groups}")
    };
    let heading = line(SHOWN.map(|column| column.name().to_owned()));
    Ok(heading.and(store.each_subscriber(|subscriber| line(SHOWN.map(|column| subscriber.get(column))))?))
}

pub(crate) fn export(store: &Store, keys: bool, out: impl Write) -> Stored<io::Result<()>> {
    let columns =
        || Column::ALL.into_iter().map(|(column, _)| column).filter(|column| keys || !column.is_secret());
    let mut export = Export::new(out);
    let heading = export.row(columns().map(|column| column.name().to_owned()));
    let rows =
        store.each_subscriber(|subscriber| export.row(columns().map(|column| subscriber.get(column))))?;
    Ok(heading.and(rows).and(export.finish()))
}
