//! The commands that work on a store: `subscriber`, `group` and `calls`. They also work while a cell runs on it.

pub mod calls;
pub mod group;
mod sheet;
pub mod subscriber;

use crate::store::{Change, Store, Stored};
use crate::{Error, Result};
use std::io::{BufWriter, StdoutLock, Write, stdout};
use std::path::{Path, PathBuf};

/// Where a CSV file comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    File(&'a Path),
    /// The console, which has limited its length.
    Upload(&'a [u8]),
}

/// Makes one change to the store in `folder`, which is made if need be.
fn change<T>(folder: &Path, work: impl FnOnce(&Change<'_>) -> Stored<T>) -> Result<T> {
    Store::open_or_create(folder)
        .and_then(|store| store.change(work))
        .map_err(|error| error.in_folder(folder))
}

/// The option that each of them takes.
#[derive(Debug, clap::Args)]
struct Data {
    /// The folder of the store
    #[arg(long = "data", value_name = "DIR")]
    folder: PathBuf,
}

impl Data {
    /// Works on a store that exists.
    fn existing<T>(&self, work: impl FnOnce(&Store) -> Stored<T>) -> Result<T> {
        Store::open(&self.folder)
            .and_then(|store| work(&store))
            .map_err(|error| error.in_folder(&self.folder))
    }

    /// Prints from the store. A folder without one holds nothing.
    fn print(
        &self,
        work: impl FnOnce(&Store, &mut BufWriter<StdoutLock<'_>>) -> Stored<std::io::Result<()>>,
    ) -> Result<()> {
        if self.folder.is_dir() && !Store::exists(&self.folder) {
            tracing::warn!("{} has no store yet", self.folder.display());
            return Ok(());
        }
        let mut out = BufWriter::new(stdout().lock());
        self.existing(|store| work(store, &mut out))?.and_then(|()| out.flush()).map_err(Error::stdout)
    }
}

/// What `export` writes of an empty store that `import` has changed.
fn rehearse(
    import: impl FnOnce(&Change<'_>) -> Stored<usize>,
    export: impl FnOnce(&Store, &mut Vec<u8>) -> Stored<std::io::Result<()>>,
) -> Result<Vec<u8>> {
    let mut csv = Vec::new();
    let written =
        Store::in_memory().and_then(|store| store.change(import).and_then(|_| export(&store, &mut csv)));
    written.map_err(|error| error.in_folder(Path::new("memory")))?.map_err(Error::failed)?;
    Ok(csv)
}

fn say(line: &str) -> Result<()> {
    writeln!(stdout(), "{line}").map_err(Error::stdout)
}
