//! `railcell group`.

use super::sheet::{Export, Sheet, plain};
use super::{Data, Source, change, rehearse, say};
use crate::config::Group;
use crate::store::{Change, Store, StoreError, Stored, StoredGroup};
use crate::{Error, Result};
use gsm_types::CallReference;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The arguments of `railcell group`.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Add or update the groups of a CSV file, all or none
    Import {
        /// With a column for each key of a [[group]] that it sets, and at least `id`
        csv: PathBuf,
        #[command(flatten)]
        data: Data,
    },
    /// Add one group, or change the given settings of one
    Add {
        /// What its members dial
        id: String,
        /// The digits that come before the ID in its reference
        #[arg(long)]
        area: Option<String>,
        /// The names of its cells, with commas between [default: all]
        #[arg(long, value_name = "NAMES")]
        cells: Option<String>,
        /// Any other key of a [[group]], as in no_activity=20s. An empty value gives the default back
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
        #[command(flatten)]
        data: Data,
    },
    /// Remove groups, and end their calls
    Remove {
        /// The area and then the ID
        #[arg(required = true)]
        reference: Vec<CallReference>,
        #[command(flatten)]
        data: Data,
    },
    /// List the groups, without their keys
    List {
        /// Print a JSON object a line
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Print the groups as CSV that `import` reads
    Export {
        /// Include the secret keys
        #[arg(long)]
        keys: bool,
        #[command(flatten)]
        data: Data,
    },
}

/// Runs the command.
pub fn run(args: &Args) -> Result<()> {
    match &args.action {
        Action::Import { csv, data } => {
            let (new, updated) = import(Source::File(csv), &data.folder)?;
            say(&format!("Imported {} groups: {new} new and {updated} updated.", new + updated))
        }
        Action::Add { id, area, cells, set, data } => {
            let named = [("id", Some(id)), ("area", area.as_ref()), ("cells", cells.as_ref())];
            let mut settings: BTreeMap<_, _> =
                named.into_iter().filter_map(|(key, text)| Some((key.to_owned(), text?.clone()))).collect();
            for setting in set {
                let (key, text) =
                    setting.split_once('=').ok_or_else(|| Error::input("`--set` takes KEY=VALUE"))?;
                settings.insert(key.trim().to_ascii_lowercase(), text.trim().to_owned());
            }
            let new = change(&data.folder, |change| apply(change, [(String::new(), settings)]))?;
            say(&format!("{} group {id}.", if new == 1 { "Added" } else { "Updated" }))
        }
        Action::Remove { reference, data } => data.existing(|store| {
            store.change(|change| reference.iter().try_for_each(|&reference| change.remove_group(reference)))
        }),
        Action::List { json, data } => data.print(|store, out| {
            Ok(store
                .groups()?
                .into_iter()
                .try_for_each(|(reference, group)| list(reference, group, *json, out)))
        }),
        Action::Export { keys, data } => data.print(|store, out| export(store, *keys, out)),
    }
}

fn read(source: Source<'_>) -> Result<Vec<(String, BTreeMap<String, String>)>> {
    let sheet = Sheet::open(source, "id", &Group::KEYS.iter().map(|key| plain(key)).collect::<Vec<_>>())?;
    let key_of = |heading: &String| Group::KEYS.iter().find(|key| plain(key) == *heading);
    let keys: Vec<_> = sheet.headings.iter().map(key_of).collect();
    sheet.rows(|line, fields| {
        let mut settings = BTreeMap::new();
        for (key, text) in keys.iter().zip(fields).filter_map(|(key, text)| Some((*(*key)?, *text))) {
            if text.contains(char::REPLACEMENT_CHARACTER) {
                return Err(format!("`{key}` is not UTF-8 text: save the file as UTF-8"));
            }
            if settings.insert(key.to_owned(), StoredGroup::tidy(key, text)?).is_some() {
                return Err(format!("two columns give `{key}`"));
            }
        }
        Ok((sheet.at(line, ""), settings))
    })
}

/// A CSV file as `export --keys` would give it back from an empty store. It changes nothing.
pub fn normal_form(file: &Path) -> Result<Vec<u8>> {
    let rows = read(Source::File(file))?;
    rehearse(|change| apply(change, rows), |store, csv| export(store, true, csv))
}

/// Gives how many groups were new, and how many updated.
pub(crate) fn import(source: Source<'_>, folder: &Path) -> Result<(usize, usize)> {
    let rows = read(source)?;
    let count = rows.len();
    let new = change(folder, |change| apply(change, rows))?;
    Ok((new, count - new))
}

/// Lays each row's settings over the group that the store has, and gives the count of those that it had not.
/// A row comes with the start of any message about it.
fn apply(
    change: &Change<'_>,
    rows: impl IntoIterator<Item = (String, BTreeMap<String, String>)>,
) -> Stored<usize> {
    let (mut known, mut seen, mut new) =
        (change.groups()?.into_iter().collect::<BTreeMap<_, _>>(), BTreeSet::new(), 0);
    for (place, settings) in rows {
        let refuse = |cause: String| StoreError::Refused(format!("{place}{cause}"));
        let name =
            settings.iter().filter(|(key, text)| ["id", "area"].contains(&key.as_str()) && !text.is_empty());
        let reference = StoredGroup(name.map(|(key, text)| (key.clone(), text.clone())).collect())
            .read_alone()
            .map_err(refuse)?
            .reference;
        if !seen.insert(reference) {
            return Err(refuse(format!("an earlier line has the reference {reference} too")));
        }
        let stored = known.remove(&reference.get());
        new += usize::from(stored.is_none());
        let mut group = stored.unwrap_or_default();
        group.0.remove("area");
        group.0.extend(settings);
        group.0.retain(|_, text| !text.is_empty());
        group.read_alone().map_err(refuse)?;
        change.put_group(reference, &group)?;
    }
    Ok(new)
}

fn list(reference: u32, mut group: StoredGroup, as_json: bool, out: &mut impl Write) -> io::Result<()> {
    group.0.retain(|key, _| !StoredGroup::is_secret(key));
    if as_json {
        group.0.insert("reference".into(), reference.to_string());
        return writeln!(out, "{}", json!(group.0));
    }
    let settings: Vec<_> = group.0.iter().map(|(key, text)| format!("{key}={text}")).collect();
    writeln!(out, "{reference:<10}{}", settings.join("  "))
}

pub(crate) fn export(store: &Store, keys: bool, out: impl Write) -> Stored<io::Result<()>> {
    let columns = || Group::KEYS.iter().filter(|key| keys || !StoredGroup::is_secret(key));
    let mut export = Export::new(out);
    let heading = export.row(columns().map(ToString::to_string));
    let rows = store.groups()?.iter().try_for_each(|(_, group)| {
        export.row(columns().map(|key| group.0.get(*key).cloned().unwrap_or_default()))
    });
    Ok(heading.and(rows).and(export.finish()))
}
