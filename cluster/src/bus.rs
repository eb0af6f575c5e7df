//! The connection to NATS, and the messages between machines. Each machine has one subject.

use crate::wire::{self, Seal};
use crate::{Login, Settings};
use async_nats::connection::State;
use async_nats::{Client, ConnectOptions, Event};
use futures_util::StreamExt;
use l3_call::e_interface::{Envelope, Machine};
use std::collections::BTreeSet;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::timeout;

/// The longest wait for the server to connect, or to take a message.
const PATIENCE: Duration = Duration::from_secs(1);
/// The pause between tries to connect.
const PAUSE: Duration = Duration::from_millis(200);
/// A connection that misses a few of these pings is made anew.
const PING: Duration = Duration::from_secs(1);

/// Says each trouble once, until all is well again.
#[derive(Debug, Default)]
pub(crate) struct Troubles(Mutex<BTreeSet<String>>);

impl Troubles {
    /// More kinds than this go unsaid.
    const MOST: usize = 32;

    fn is_new(&self, trouble: &str) -> bool {
        self.0.lock().is_ok_and(|mut said| said.len() < Self::MOST && said.insert(trouble.into()))
    }

    pub(crate) fn report(&self, trouble: String) {
        if self.is_new(&trouble) {
            tracing::warn!("{trouble}");
        }
    }

    pub(crate) fn clear(&self) {
        self.0.lock().into_iter().for_each(|mut said| said.clear());
    }
}

/// Gives a client at once, which connects when it can.
pub(crate) async fn connect(settings: &Settings, machine: Machine) -> io::Result<Client> {
    let plain = options(settings, machine).await?;
    let (troubles, servers, probe) = (Arc::new(Troubles::default()), settings.servers.clone(), plain.clone());
    let watch = move |event| {
        match event {
            Event::Connected => troubles.clear(),
            Event::Disconnected => troubles.report("the connection to NATS is lost".into()),
            Event::ClientError(error) if troubles.is_new(&error.to_string()) => {
                tokio::spawn(explain(probe.clone(), servers.clone()));
            }
            Event::ServerError(error) => troubles.report(format!("NATS refuses: {error}")),
            _ => {}
        }
        async {}
    };
    let patient = plain
        .retry_on_initial_connect()
        .reconnect_delay_callback(|tries| if tries <= 1 { Duration::ZERO } else { PAUSE })
        .event_callback(watch);
    patient.connect(&settings.servers).await.map_err(io::Error::other)
}

/// A client that retries tells only the kind of a failure, so this tries once more to learn its cause.
async fn explain(options: ConnectOptions, servers: Vec<String>) {
    if let Err(error) = options.connect(&servers).await {
        tracing::warn!("cannot connect to NATS at {}: {error}", servers.join(", "));
    }
}

async fn options(settings: &Settings, machine: Machine) -> io::Result<ConnectOptions> {
    let mut options = ConnectOptions::new()
        .name(format!("{} {}", settings.name, settings.machines[machine]))
        .ignore_discovered_servers()
        .connection_timeout(PATIENCE)
        .ping_interval(PING)
        .subscription_capacity(crate::MOST_WAITING);
    options = match &settings.login {
        Some(Login::Password(user, password)) => options.user_and_password(user.clone(), password.clone()),
        Some(Login::File(path)) => options
            .credentials_file(path)
            .await
            .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?,
        None => options,
    };
    if let Some(ca) = &settings.ca {
        options = options.add_root_certificates(ca.clone()).require_tls(true);
    }
    if let Some((certificate, key)) = &settings.certificate {
        options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
    }
    Ok(options)
}

/// Sends until `envelopes` is closed. Nothing is kept for later: by then it would be wrong.
pub(crate) async fn send(
    client: &Client,
    settings: &Settings,
    seal: &Seal,
    mut envelopes: mpsc::Receiver<(Machine, Envelope)>,
) {
    while let Some((to, envelope)) = envelopes.recv().await {
        if let Some(to) = settings.machines.get(to).filter(|_| client.connection_state() == State::Connected)
        {
            let message = seal.seal(to, wire::encode(&envelope));
            let _ = timeout(PATIENCE, client.publish(settings.subject(to), message.into())).await;
        }
    }
    let _ = timeout(PATIENCE, client.flush()).await;
}

/// Delivers what comes for this machine, for as long as the client lives.
pub(crate) async fn receive(
    client: &Client,
    settings: &Settings,
    seal: &Seal,
    deliver: &crossbeam_channel::Sender<(Machine, Envelope)>,
) {
    let troubles = Troubles::default();
    let read = |message: &[u8]| -> Result<_, Box<dyn std::error::Error>> {
        let (sender, json) = seal.open(message)?;
        let from = settings.machines.iter().position(|name| name == sender);
        Ok((from.ok_or_else(|| format!("the file has no machine {sender:?}"))?, wire::decode(&json)?))
    };
    let mut messages = match client.subscribe(settings.subject(seal.name())).await {
        Ok(messages) => messages,
        Err(error) => return troubles.report(format!("cannot subscribe on NATS: {error}")),
    };
    while let Some(message) = messages.next().await {
        match read(&message.payload) {
            Ok(message) => drop(deliver.try_send(message)),
            Err(error) => troubles.report(format!("a message from the cluster was dropped: {error}")),
        }
    }
}
