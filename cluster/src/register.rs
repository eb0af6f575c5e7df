//! The group call register's live state (TS 43.068 5.3.2): a key for each running call, which names its anchor.
//!
//! A key is written only over the revision that its writer has seen, and expires unless it is written again.
//! An anchor that cannot do that gives its call up before the key can expire, so no two ever hold one.

use crate::Settings;
use crate::bus::Troubles;
use async_nats::connection::State;
use async_nats::jetstream::kv::{Operation, Store, UpdateErrorKind};
use async_nats::jetstream::stream::{Config, DiscardPolicy};
use async_nats::{Client, Error};
use gsm_types::CallReference;
use l3_call::e_interface::{Claim, ToRegister, Verdict};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, mpsc, oneshot};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

/// A key expires this long after it was written.
pub(crate) const LIFE: Duration = Duration::from_millis(3000);
/// Its writer relies on it for this long, from before it asked to write it.
pub(crate) const TRUST: Duration = Duration::from_millis(2600);
const RENEWAL: Duration = Duration::from_millis(400);
/// The longest wait for one answer of the server.
const PATIENCE: Duration = Duration::from_millis(1000);

enum Written {
    Revision(u64),
    /// The key holds this other process's name.
    Taken(String),
}

pub(crate) struct Register {
    client: Client,
    bucket: String,
    replicas: usize,
    store: Mutex<Option<Store>>,
    machines: Vec<String>,
    /// The value of our keys.
    process: String,
    verdicts: crossbeam_channel::Sender<(Claim, Verdict)>,
    troubles: Troubles,
}

/// The task that works on one key. Dropping the sender makes it let go.
type Holding = (Option<(Claim, oneshot::Sender<()>)>, JoinHandle<()>);

impl Register {
    pub(crate) fn new(
        client: Client,
        settings: &Settings,
        process: String,
        verdicts: crossbeam_channel::Sender<(Claim, Verdict)>,
    ) -> Arc<Self> {
        let (bucket, replicas) = (format!("{}-calls", settings.name), settings.replicas);
        let (machines, store, troubles) = (settings.machines.clone(), Mutex::default(), Troubles::default());
        Arc::new(Self { client, bucket, replicas, store, machines, process, verdicts, troubles })
    }

    /// Serves until `requests` is closed, and then lets go of every key.
    pub(crate) async fn serve(self: Arc<Self>, mut requests: mpsc::UnboundedReceiver<ToRegister>) {
        tokio::spawn(self.clone().keep_ready());
        let mut holdings = BTreeMap::<CallReference, Holding>::new();
        while let Some(request) = requests.recv().await {
            holdings.retain(|_, (_, task)| !task.is_finished());
            match request {
                ToRegister::Claim(claim) => {
                    let before = holdings.remove(&claim.reference).map(|(_, task)| task);
                    let (keep, released) = oneshot::channel();
                    let task = tokio::spawn(self.clone().hold(claim, before, released));
                    holdings.insert(claim.reference, (Some((claim, keep)), task));
                }
                ToRegister::Release(claim) => {
                    if let Some((held, _)) = holdings.get_mut(&claim.reference) {
                        held.take_if(|(held, _)| *held == claim);
                    }
                }
            }
        }
        for task in holdings.into_values().map(|(_, task)| task).collect::<Vec<_>>() {
            let _ = task.await;
        }
    }

    /// Opens the bucket before a call needs it, so that a fault is told at once.
    async fn keep_ready(self: Arc<Self>) {
        loop {
            if self.client.connection_state() == State::Connected {
                self.attempt(Instant::now() + PATIENCE, self.store()).await;
            }
            sleep(RENEWAL).await;
        }
    }

    async fn store(&self) -> Result<Store, Error> {
        let mut cached = self.store.lock().await;
        if let Some(store) = &*cached {
            return Ok(store.clone());
        }
        let context = async_nats::jetstream::new(self.client.clone());
        context.create_or_update_stream(self.stream()).await?;
        let store = context.get_key_value(&self.bucket).await?;
        self.troubles.clear();
        Ok(cached.insert(store).clone())
    }

    /// The stream that is the bucket. The client's own way to make one fails on servers older than 2.10.
    /// Without `allow_direct`, only the leader answers a read, so none is stale.
    fn stream(&self) -> Config {
        Config {
            name: format!("KV_{}", self.bucket),
            subjects: vec![format!("$KV.{}.>", self.bucket)],
            max_messages_per_subject: 1,
            max_age: LIFE,
            num_replicas: self.replicas,
            discard: DiscardPolicy::New,
            allow_rollup: true,
            deny_delete: true,
            ..Config::default()
        }
    }

    /// After any failure the bucket is opened anew, since the server may have lost it.
    async fn attempt<T>(&self, by: Instant, work: impl Future<Output = Result<T, Error>>) -> Option<T> {
        let error = match timeout_at(by, work).await {
            Ok(Ok(done)) => return Some(done),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "no answer".into(),
        };
        self.troubles
            .report(format!("the register of calls, which needs JetStream, cannot be used: {error}"));
        self.store.try_lock().into_iter().for_each(|mut cached| *cached = None);
        None
    }

    /// Writes our name, unless another's is there. A write whose answer was lost may have left ours.
    async fn write(&self, key: &str, mut revision: u64) -> Result<Written, Error> {
        if self.client.connection_state() != State::Connected {
            return Err("NATS is not connected".into());
        }
        let store = self.store().await?;
        loop {
            match store.update(key, self.process.clone().into(), revision).await {
                Err(error) if error.kind() == UpdateErrorKind::WrongLastRevision => {}
                written => return Ok(Written::Revision(written?)),
            }
            revision = match store.entry(key).await? {
                Some(entry) if entry.operation == Operation::Put && entry.value != self.process => {
                    return Ok(Written::Taken(String::from_utf8_lossy(&entry.value).into()));
                }
                entry => entry.map_or(0, |entry| entry.revision),
            };
        }
    }

    async fn hold(
        self: Arc<Self>,
        claim: Claim,
        before: Option<JoinHandle<()>>,
        mut released: oneshot::Receiver<()>,
    ) {
        if let Some(before) = before {
            let _ = before.await;
        }
        let key = claim.reference.to_string();
        let tell = |verdict| self.verdicts.send((claim, verdict)).unwrap_or_default();
        // The last revision that we wrote, and until when we may rely on it.
        let mut held: Option<(u64, Instant)> = None;
        loop {
            let asked = Instant::now();
            let by = held.map_or(asked + PATIENCE, |(_, until)| until.min(asked + PATIENCE));
            match self.attempt(by, self.write(&key, held.map_or(0, |(revision, _)| revision))).await {
                Some(Written::Revision(revision)) => {
                    let before = held.replace((revision, asked + TRUST));
                    if before.is_none() {
                        tell(Verdict::Granted);
                    }
                }
                Some(Written::Taken(process)) => {
                    let name = process.split(' ').next();
                    return tell(Verdict::Taken(
                        self.machines.iter().position(|it| Some(it.as_str()) == name),
                    ));
                }
                None => {}
            }
            let Some((revision, until)) = held.filter(|&(_, until)| Instant::now() < until) else {
                return tell(Verdict::Lost);
            };
            tokio::select! {
                () = sleep_until(until.min(asked + RENEWAL)) => {}
                _ = &mut released => return drop(timeout(PATIENCE, self.delete(&key, revision)).await),
            }
        }
    }

    async fn delete(&self, key: &str, revision: u64) -> Result<(), Error> {
        Ok(self.store().await?.delete_expect_revision(key, Some(revision)).await?)
    }
}
