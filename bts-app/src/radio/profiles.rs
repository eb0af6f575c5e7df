//! Finds a radio's profile: the user's own come before those that are built in.

use crate::config::load_profile;
use crate::{Error, Result};
use hw_profiles::profile::Profile;
use std::path::{Path, PathBuf};

/// Where users keep their own.
pub(super) fn folder() -> Option<PathBuf> {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    Some(set("XDG_CONFIG_HOME").or_else(|| Some(set("HOME")?.join(".config")))?.join("railcell/profiles"))
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

fn all() -> Result<Vec<Profile>> {
    let entries = folder().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<_> =
        entries.map(|entry| entry.path()).filter(|path| is_toml(path) && !is_hidden(path)).collect();
    paths.sort();
    paths.iter().map(|path| load_profile(path)).chain(Profile::built_in().into_iter().map(Ok)).collect()
}

/// The profile of this name, or in this `.toml` file, whose path starts in `folder`.
pub(crate) fn named(name: &str, folder: &Path) -> Result<Profile> {
    if is_toml(Path::new(name)) {
        return load_profile(&folder.join(name));
    }
    let all = all()?;
    all.iter().find(|profile| profile.name.eq_ignore_ascii_case(name)).cloned().ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|profile| profile.name.as_str()).collect();
        Error::input(format!(
            "there is no profile `{name}`: give a .toml file, or one of {}",
            names.join(", ")
        ))
    })
}

/// The profile for this hardware key, or one that only receives.
pub(super) fn suiting(hardware: &str) -> Result<Profile> {
    Ok(all()?.into_iter().find(|profile| profile.suits(hardware)).unwrap_or_default())
}
