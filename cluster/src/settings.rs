//! Where the cluster meets, and what lets a machine in.

use async_nats::ServerAddr;
use gsm_types::Key;
use std::fmt;
use std::net::IpAddr;
use std::path::PathBuf;

/// The same on every machine.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Keeps clusters apart on one NATS. It has only letters, digits, `-` and `_`, as a machine's name has.
    pub name: String,
    /// The machines' names.
    pub machines: Vec<String>,
    /// The NATS servers' URLs.
    pub servers: Vec<String>,
    /// Seals every message between machines.
    pub secret: Key,
    /// How a machine logs in to NATS.
    pub login: Option<Login>,
    /// The authority that signed the servers' certificates, in place of the system's.
    pub ca: Option<PathBuf>,
    /// This machine's certificate and private key.
    pub certificate: Option<(PathBuf, PathBuf)>,
    /// How many servers keep the register.
    pub replicas: usize,
}

impl Settings {
    /// A cluster that meets at a NATS server on this machine.
    pub fn new(machines: Vec<String>, secret: Key) -> Self {
        Self {
            name: "railcell".into(),
            machines,
            servers: vec!["nats://127.0.0.1:4222".into()],
            secret,
            login: None,
            ca: None,
            certificate: None,
            replicas: 1,
        }
    }

    pub(crate) fn subject(&self, machine: &str) -> String {
        format!("{}.to.{machine}", self.name)
    }
}

/// Credentials for NATS.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Login {
    /// A user's name and password.
    Password(String, String),
    /// A `.creds` file, with a user's JWT and seed.
    File(PathBuf),
}

impl fmt::Debug for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Login(..)")
    }
}

/// Says what a server's URL must be, unless it is that.
pub fn check_server(url: &str) -> Result<(), &'static str> {
    let server: ServerAddr = url.parse().map_err(|_| "a URL such as \"tls://nats.example:4222\"")?;
    let on_loopback =
        server.host() == "localhost" || server.host().parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    if server.has_user_pass() || server.password().is_some() {
        Err("a URL with no user or password in it, since those have keys of their own")
    } else if server.is_websocket() || !(server.tls_required() || on_loopback) {
        Err("a tls:// URL, unless it is nats:// on loopback")
    } else {
        Ok(())
    }
}
