//! Joins call control to a store. The disk is worked by threads of its own, so the air never waits for it.

use super::kept::{Entry, Fingerprint, fingerprint};
use super::watcher::{News, Watcher};
use super::{Store, StoreError, Stored};
use crate::Result;
use crate::config::{Config, Group};
use crate::network::{group_record, subscribers};
use crossbeam_channel::{Receiver, Sender};
use gsm_types::{CallReference, FrameTime, GroupId};
use l3_call::keep::Keep;
use l3_call::{Event, Msc};
use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::SystemTime;

/// Changes that call control takes in one frame, so that a large import makes no frame late.
const NEWS_A_FRAME: usize = 250;
/// Writes that may wait for the disk. Any more fail at once.
const MOST_WAITING: usize = 10_000;

/// Which store a network uses, and how.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreUse {
    folder: PathBuf,
    live: bool,
}

impl StoreUse {
    /// For a network in real time, which never waits for the disk and follows the store's changes.
    pub fn live(folder: PathBuf) -> Self {
        Self { folder, live: true }
    }

    /// For a simulation, whose time stands still while the disk works.
    pub fn simulated(folder: PathBuf) -> Self {
        Self { folder, live: false }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }
}

#[derive(Debug)]
pub(crate) struct Keeper {
    config: Config,
    live: bool,
    /// The groups of the file and the store together, as call control has them.
    groups: BTreeMap<CallReference, Group>,
    to_restore: Vec<Keep>,
    news: Receiver<News>,
    to_write: Option<Sender<Entry>>,
    written: Receiver<(Entry, bool)>,
    waiting: usize,
    writer: Option<JoinHandle<()>>,
    /// Two networks on one store would use the same counts.
    _lock: File,
}

fn lock(folder: &Path) -> Stored<File> {
    let file = Store::private_file(folder.join("railcell.lock"))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(StoreError::InUse),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

/// Writes whatever waits in one transaction, and hands each entry back with whether it is on the disk.
fn write_all(store: &Store, folder: &Path, entries: &Receiver<Entry>, written: &Sender<(Entry, bool)>) {
    let mut failing = false;
    while let Ok(first) = entries.recv() {
        let batch: Vec<_> = std::iter::once(first).chain(entries.try_iter().take(MOST_WAITING)).collect();
        let result = store.change(|change| batch.iter().try_for_each(|entry| change.write(entry)));
        let was_failing = std::mem::replace(&mut failing, result.is_err());
        if let (Err(error), false) = (result, was_failing) {
            tracing::warn!(
                "{}. Until it works again, texts are refused and calls are not recorded",
                error.in_folder(folder)
            );
        }
        batch.into_iter().for_each(|entry| drop(written.send((entry, !failing))));
    }
}

fn unix_seconds() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

impl Keeper {
    /// Opens the store, and gives `msc` its subscribers and groups.
    pub(crate) fn start(config: &Config, usage: &StoreUse, msc: &mut Msc) -> Result<Self> {
        Self::open(config, usage, msc).map_err(|error| error.in_folder(&usage.folder))
    }

    fn open(config: &Config, StoreUse { folder, live }: &StoreUse, msc: &mut Msc) -> Stored<Self> {
        let store = Store::open_or_create(folder)?;
        let lock = lock(folder)?;
        let mut watcher = Watcher::new(Store::open(folder)?, config);
        let (to_write, entries) = crossbeam_channel::bounded(MOST_WAITING);
        let (done, written) = crossbeam_channel::unbounded();
        let (tell, news) = crossbeam_channel::bounded(4 * NEWS_A_FRAME);
        let mut keeper = Self {
            config: config.clone(),
            live: *live,
            groups: BTreeMap::new(),
            to_restore: store.kept()?,
            news,
            to_write: Some(to_write),
            written,
            waiting: 0,
            writer: None,
            _lock: lock,
        };
        watcher.look(|news| keeper.take(FrameTime::default(), news, msc))?;

        let (thread, place) = (|name: &str| std::thread::Builder::new().name(name.into()), folder.clone());
        keeper.writer =
            Some(thread("store writer").spawn(move || write_all(&store, &place, &entries, &done))?);
        if *live {
            let place = folder.clone();
            thread("store watcher").spawn(move || watcher.follow(&place, &tell))?;
        }
        Ok(keeper)
    }

    /// Gives call control what the store has for it. Call it in each frame, before the timers run.
    pub(crate) fn serve(&mut self, now: FrameTime, msc: &mut Msc) {
        self.to_restore.drain(..).for_each(|keep| msc.restore(now, keep));
        while self.waiting > 0
            && let Some((entry, kept)) =
                if self.live { self.written.try_recv().ok() } else { self.written.recv().ok() }
        {
            self.waiting -= 1;
            // Counts that were kept for a key which has since been changed are no use.
            match entry {
                Entry::Keep(keep, keys) if kept && keys == self.keys_counted_by(&keep) => {
                    msc.kept(now, &keep)
                }
                Entry::Keep(keep, _) => msc.not_kept(now, &keep),
                _ => {}
            }
        }
        for _ in 0..NEWS_A_FRAME {
            let Ok(news) = self.news.try_recv() else { break };
            self.take(now, news, msc);
        }
    }

    pub(crate) fn keep(&mut self, now: FrameTime, keep: Keep, msc: &mut Msc) {
        if !self.write(Entry::Keep(keep.clone(), self.keys_counted_by(&keep))) {
            msc.not_kept(now, &keep);
        }
    }

    /// Makes the record of a group call.
    pub(crate) fn note(&mut self, event: &Event) {
        match *event {
            Event::CallStarted { reference, caller, .. } => {
                self.write(Entry::GroupCallStarted { reference, caller, at: unix_seconds() })
            }
            Event::CallEnded(reference, cause) => {
                self.write(Entry::GroupCallEnded { reference, cause: cause.to_string(), at: unix_seconds() })
            }
            _ => false,
        };
    }

    fn write(&mut self, entry: Entry) -> bool {
        let sent = self.to_write.as_ref().is_some_and(|writer| writer.try_send(entry).is_ok());
        self.waiting += usize::from(sent);
        sent
    }

    fn keys_counted_by(&self, keep: &Keep) -> Vec<Fingerprint> {
        match keep {
            Keep::GroupCalls { group, .. } => self.keys_of(*group),
            _ => Vec::new(),
        }
    }

    fn keys_of(&self, id: GroupId) -> Vec<Fingerprint> {
        self.groups
            .values()
            .filter(|group| group.id == id)
            .filter_map(Group::master_key)
            .map(fingerprint)
            .collect()
    }

    /// The store wins over the file, and what is removed from the store is the file's again.
    fn take(&mut self, now: FrameTime, news: News, msc: &mut Msc) {
        match news {
            News::Subscriber(imsi, stored) => {
                match stored.or_else(|| subscribers(&self.config).find(|known| known.imsi == imsi)) {
                    Some(subscriber) => msc.provision_subscriber(subscriber),
                    None => msc.remove_subscriber(now, imsi),
                }
            }
            News::Groups(groups, key_uses) => self.replace_groups(now, groups, &key_uses, msc),
            News::Quiet => {}
        }
    }

    fn replace_groups(
        &mut self,
        now: FrameTime,
        groups: BTreeMap<CallReference, Group>,
        key_uses: &BTreeMap<Fingerprint, u64>,
        msc: &mut Msc,
    ) {
        let old_keys: BTreeMap<_, _> =
            groups.values().map(|group| (group.id, self.keys_of(group.id))).collect();
        let old = std::mem::replace(&mut self.groups, groups);
        old.keys()
            .filter(|reference| !self.groups.contains_key(reference))
            .for_each(|&reference| msc.remove_group(reference));
        self.groups
            .values()
            .filter(|group| old.get(&group.reference) != Some(group))
            .for_each(|group| msc.provision_group(group_record(group)));
        for (group, old_keys) in old_keys {
            let keys = self.keys_of(group);
            if let Some(&reserved) =
                keys.iter().filter_map(|key| key_uses.get(key)).max().filter(|_| keys != old_keys)
            {
                msc.restore(now, Keep::GroupCalls { group, reserved });
            }
        }
    }
}

impl Drop for Keeper {
    /// Waits until all is written.
    fn drop(&mut self) {
        self.to_write = None;
        if let Some(writer) = self.writer.take() {
            let _ = writer.join();
        }
    }
}
