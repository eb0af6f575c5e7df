//! The subscribers and groups of the store and of the file, without their keys.

use super::{Answer, Live, lock, reference, refusal, status};
use crate::config::{CALL_PRIORITIES, Config, Group};
use crate::provision::{Source, group, subscriber};
use crate::store::{Store, Stored, StoredSubscriber};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::Path;
use web::{Fault, Register};

/// A search finds the others.
const MOST_LISTED: usize = 500;

fn folder(config: &Config) -> Answer<&Path> {
    let missing = || Fault::Conflict.because("this needs a store: start `railcell run` with `--data DIR`");
    config.store.as_ref().map(|usage| usage.folder()).ok_or_else(missing)
}

/// Opening a store checks all of it, so the connection is kept for as long as it works.
fn in_store<T>(live: &Live, work: impl FnOnce(&Store) -> Stored<T>) -> Answer<T> {
    let (config, mut kept) = (live.config(), lock(&live.store));
    let folder = folder(&config)?;
    let done = kept.take().map_or_else(|| Store::open_or_create(folder), Ok).and_then(|store| {
        let result = work(&store)?;
        *kept = Some(store);
        Ok(result)
    });
    done.map_err(|error| refusal(error.in_folder(folder)))
}

/// The entries that a search has found, by their IMSIs or references.
struct Found {
    search: String,
    entries: BTreeMap<String, Value>,
}

impl Found {
    /// The store comes last, since it wins over the file. Gives whether the entry is listed.
    fn add(&mut self, key: String, mut entry: Value, stored: bool) -> bool {
        let mut values = entry.as_object().into_iter().flat_map(|fields| fields.values());
        let matches =
            self.search.is_empty() || values.any(|it| it.to_string().to_lowercase().contains(&self.search));
        self.entries.remove(&key);
        if matches {
            entry["stored"] = stored.into();
            self.entries.insert(key, entry);
        }
        matches
    }

    fn subscribers(&mut self, live: &Live, config: &Config) -> Answer<()> {
        let served = config.part.as_ref().map(|part| config.served_by(part.machine));
        for own in crate::network::subscribers(served.as_ref().unwrap_or(config)) {
            let mut shown = StoredSubscriber::new(own.imsi);
            (shown.number, shown.groups, shown.entitlements) = (own.number, own.groups, own.entitlements);
            self.add(own.imsi.to_string(), subscriber::as_json(&shown), false);
        }
        let mut listed = 0;
        let add = |stored: StoredSubscriber| {
            listed += usize::from(self.add(stored.imsi.to_string(), subscriber::as_json(&stored), true));
            if listed > MOST_LISTED { Err(()) } else { Ok(()) }
        };
        config.store.as_ref().map_or(Ok(()), |_| in_store(live, |store| store.each_subscriber(add).map(drop)))
    }

    fn groups(&mut self, live: &Live, config: &Config) -> Answer<()> {
        let stored = config.store.as_ref().map(|_| in_store(live, Store::groups)).transpose()?;
        let cells: Vec<_> = config.whole().cells.iter().map(|cell| cell.name.as_str()).collect();
        for group in &config.groups {
            self.add(format!("{:08}", group.reference.get()), group_json(group, &cells), false);
        }
        for (reference, group) in stored.into_iter().flatten() {
            let left_out = |cause| json!({ "reference": reference.to_string(), "problem": cause });
            let entry = group.read(&cells).map_or_else(left_out, |group| group_json(&group, &cells));
            self.add(format!("{reference:08}"), entry, true);
        }
        Ok(())
    }
}

fn group_json(group: &Group, cells: &[&str]) -> Value {
    json!({
        "reference": group.reference.to_string(),
        "id": group.id.to_string(),
        "kind": status::kind(group.kind),
        "cells": group.cells.iter().filter_map(|&cell| cells.get(cell)).collect::<Vec<_>>(),
        "cipher": group.cipher.map(|cipher| cipher.to_string()),
        "priority": group.priority.map(|level| CALL_PRIORITIES.word(level)),
        "no_activity_seconds": group.no_activity.as_secs_f64(),
    })
}

pub(super) fn list(live: &Live, register: Register, search: &str) -> Answer {
    let mut found = Found { search: search.trim().to_lowercase(), entries: BTreeMap::new() };
    match register {
        Register::Subscribers => found.subscribers(live, &live.config())?,
        Register::Groups => found.groups(live, &live.config())?,
    }
    let more = found.entries.len() > MOST_LISTED;
    Ok(json!({ "entries": found.entries.into_values().take(MOST_LISTED).collect::<Vec<_>>(), "more": more }))
}

pub(super) fn export(live: &Live, register: Register) -> Answer<Vec<u8>> {
    let mut csv = Vec::new();
    let written = in_store(live, |store| match register {
        Register::Subscribers => subscriber::export(store, false, &mut csv),
        Register::Groups => group::export(store, false, &mut csv),
    });
    written?.map(|()| csv).map_err(|error| Fault::Unavailable.because(error))
}

pub(super) fn import(config: &Config, register: Register, csv: &[u8]) -> Answer {
    let (source, folder) = (Source::Upload(csv), folder(config)?);
    let imported = match register {
        Register::Subscribers => subscriber::import(source, folder),
        Register::Groups => group::import(source, folder),
    };
    imported.map(|(new, updated)| json!({ "new": new, "updated": updated })).map_err(refusal)
}

pub(super) fn remove(live: &Live, register: Register, key: &str) -> Answer<()> {
    match register {
        Register::Subscribers => {
            let imsi = key.parse().map_err(|error| Fault::Invalid.because(error))?;
            in_store(live, |store| store.change(|change| change.remove_subscriber(imsi)))
        }
        Register::Groups => {
            let reference = reference(key)?;
            in_store(live, |store| store.change(|change| change.remove_group(reference)))
        }
    }
}
