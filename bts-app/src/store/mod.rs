//! The store: one SQLite file in the folder given by `--data`. `docs/subscribers.md` describes it.

mod fields;
mod groups;
mod keeper;
mod kept;
mod schema;
mod subscriber;
mod subscribers;
mod watcher;

pub(crate) use groups::StoredGroup;
pub(crate) use keeper::Keeper;
pub use keeper::StoreUse;
pub(crate) use subscriber::{Column, StoredSubscriber};

use crate::Error;
use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};
use std::fs::{DirBuilder, OpenOptions};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

const FILE_NAME: &str = "railcell.sqlite";

/// The wait for another process that is writing.
const PATIENCE: Duration = Duration::from_secs(30);

/// Why the store could not do something.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("there is none; `subscriber import`, `subscriber add` or `run` makes it")]
    Missing,
    #[error("it has format {0}, from a newer railcell; this one reads up to format {latest}", latest = schema::VERSION)]
    Newer(i64),
    #[error("it is damaged ({0}); move it away, and restore a copy or import again")]
    Damaged(String),
    #[error("it cannot be written, most likely as the disk is full ({0})")]
    Full(rusqlite::Error),
    #[error("another railcell is running on it")]
    InUse,
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Sqlite(rusqlite::Error),
    /// What was asked is wrong. The text stands alone.
    #[error("{0}")]
    Refused(String),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::Damaged(error.to_string()),
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Self::Full(error),
            _ => Self::Sqlite(error),
        }
    }
}

impl StoreError {
    /// The error as a command reports it.
    pub(crate) fn in_folder(self, folder: &Path) -> Error {
        let message = format!("the store {}: {self}. Nothing was changed", folder.join(FILE_NAME).display());
        match self {
            Self::Refused(message) => Error::input(format!("{message}. Nothing was changed")),
            Self::Missing | Self::Newer(_) | Self::Damaged(_) | Self::InUse => Error::input(message),
            Self::Full(_) | Self::Io(_) | Self::Sqlite(_) => Error::failed(message),
        }
    }
}

pub(crate) type Stored<T> = Result<T, StoreError>;

/// One connection to a store. Several processes may each have one.
#[derive(Debug)]
pub(crate) struct Store(Connection);

/// A transaction. What it changes carries its revision, by which a running cell finds it.
pub(crate) struct Change<'a> {
    store: &'a Store,
    revision: i64,
}

impl Store {
    /// Opens the store in `folder`, and makes it if there is none. Only its owner may read it.
    pub(crate) fn open_or_create(folder: &Path) -> Stored<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        if !Self::exists(folder) {
            Self::private_file(folder.join(FILE_NAME))?;
        }
        Self::open(folder)
    }

    /// Opens and checks a store, and brings an older one up to date.
    pub(crate) fn open(folder: &Path) -> Stored<Self> {
        let path = folder.join(FILE_NAME);
        if !Self::exists(folder) {
            return Err(StoreError::Missing);
        }
        let connection = Connection::open_with_flags(
            &path,
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        connection.busy_timeout(PATIENCE)?;
        schema::check(&connection)?;
        // A restored copy may have come with wider rights. SQLite gives its side files the same as this.
        if path.metadata()?.permissions().mode() & 0o077 != 0 {
            std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600))?;
        }
        schema::migrate(&connection)?;
        Ok(Self(connection))
    }

    /// An empty store that lasts only as long as this value.
    pub(crate) fn in_memory() -> Stored<Self> {
        let connection = Connection::open_in_memory()?;
        schema::migrate(&connection)?;
        Ok(Self(connection))
    }

    pub(crate) fn exists(folder: &Path) -> bool {
        folder.join(FILE_NAME).exists()
    }

    fn private_file(path: PathBuf) -> std::io::Result<std::fs::File> {
        OpenOptions::new().create(true).append(true).mode(0o600).open(path)
    }

    /// Does all of `work`, on the disk by the time that it returns, or none of it.
    pub(crate) fn change<T>(&self, work: impl FnOnce(&Change<'_>) -> Stored<T>) -> Stored<T> {
        let transaction = rusqlite::Transaction::new_unchecked(&self.0, TransactionBehavior::Immediate)?;
        let revision = self.0.query_row(
            "UPDATE counters SET value = value + 1 WHERE name = 'revision' RETURNING value",
            [],
            |row| row.get(0),
        )?;
        let result = work(&Change { store: self, revision })?;
        transaction.commit()?;
        Ok(result)
    }
}

impl std::ops::Deref for Change<'_> {
    type Target = Store;

    fn deref(&self) -> &Store {
        self.store
    }
}
