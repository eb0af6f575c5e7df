//! The table of groups. A stored group is a `[[group]]` of the network file, and is read by the same code.

use super::fields::{quoted, whole_number};
use super::{Change, Store, StoreError, Stored};
use crate::config::Group;
use gsm_types::CallReference;
use rusqlite::params;
use std::collections::BTreeMap;

/// The keys of a `[[group]]`, each as text. The items of a list are parted by semicolons.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct StoredGroup(pub(crate) BTreeMap<String, String>);

fn items(text: &str) -> Vec<&str> {
    text.split([';', ',', '|']).map(str::trim).filter(|item| !item.is_empty()).collect()
}

impl StoredGroup {
    pub(crate) fn is_secret(key: &str) -> bool {
        key.starts_with("key") && key != "key_number"
    }

    /// A sheet's field as it is stored: without what a spreadsheet did to a number, and a word in its usual case.
    pub(crate) fn tidy(key: &str, text: &str) -> Result<String, String> {
        let is_digits = |text: &str| text.bytes().all(|digit| digit.is_ascii_digit());
        Ok(match key {
            "id" | "area" => Some(whole_number(text).map_err(|cause| format!("`{key}` {cause}"))?)
                .filter(|digits| is_digits(digits))
                .ok_or_else(|| format!("`{key}` must be digits, not {}", quoted(text)))?,
            "kind" | "codec" | "cipher" | "talker_channel" | "acknowledge" | "supra_plmn" | "on_demand" => {
                text.to_ascii_lowercase()
            }
            "priority" if text.len() == 1 => text.to_ascii_uppercase(),
            _ => text.strip_suffix(".0").filter(|whole| is_digits(whole)).unwrap_or(text).to_owned(),
        })
    }

    /// The group in a network with cells of these names.
    pub(crate) fn read(&self, cells: &[&str]) -> Result<Group, String> {
        let line = |(key, text): (&String, &String)| {
            let quote = |text: &str| serde_json::Value::from(text).to_string();
            let value = match (text.to_ascii_lowercase().as_str(), &items(text)[..]) {
                (flag @ ("true" | "false"), _) => flag.to_owned(),
                (_, [one]) => quote(one),
                (_, several) => {
                    format!("[{}]", several.iter().map(|item| quote(item)).collect::<Vec<_>>().join(", "))
                }
            };
            format!("{} = {value}\n", quote(key))
        };
        Group::parse(&self.0.iter().map(line).collect::<String>(), cells)
    }

    /// The group in a network that has the cells which it names, for when there is no network file.
    pub(crate) fn read_alone(&self) -> Result<Group, String> {
        let mut cells: Vec<_> = ["cells", "origins"]
            .iter()
            .filter_map(|key| self.0.get(*key))
            .flat_map(|text| items(text))
            .collect();
        cells.sort_unstable();
        cells.dedup();
        self.read(if cells.is_empty() { &["any"] } else { &cells })
    }
}

impl Store {
    /// Every group, in order of reference.
    pub(crate) fn groups(&self) -> Stored<Vec<(u32, StoredGroup)>> {
        let read = |row: &rusqlite::Row<'_>| {
            let reference = row.get(0)?;
            let settings = serde_json::from_str(&row.get::<_, String>(1)?);
            Ok((
                reference,
                StoredGroup(
                    settings.map_err(|_| StoreError::Damaged(format!("group {reference} cannot be read")))?,
                ),
            ))
        };
        self.0
            .prepare_cached("SELECT reference, settings FROM groups ORDER BY reference")?
            .query_and_then([], read)?
            .collect()
    }
}

impl Change<'_> {
    /// Adds a group, or replaces the one with its reference.
    pub(crate) fn put_group(&self, reference: CallReference, group: &StoredGroup) -> Stored<()> {
        let settings = serde_json::json!(group.0).to_string();
        self.0.execute("INSERT OR REPLACE INTO groups VALUES (?, ?)", params![reference.get(), settings])?;
        self.groups_changed()
    }

    pub(crate) fn remove_group(&self, reference: CallReference) -> Stored<()> {
        if self.0.execute("DELETE FROM groups WHERE reference = ?", [reference.get()])? == 0 {
            return Err(StoreError::Refused(format!(
                "the store has no group with the reference {reference}, which is `area` then `id`"
            )));
        }
        self.groups_changed()
    }

    fn groups_changed(&self) -> Stored<()> {
        self.0.execute("UPDATE counters SET value = ? WHERE name = 'groups_revision'", [self.revision])?;
        Ok(())
    }
}
