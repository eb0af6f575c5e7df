//! Counts each address's connections and requests.

use crate::limits;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A token bucket that holds a second's worth.
#[derive(Debug)]
pub(crate) struct Allowance {
    rate: f64,
    left: f64,
    counted: Instant,
}

impl Allowance {
    pub(crate) fn new(rate: f64) -> Self {
        Self { rate, left: rate, counted: Instant::now() }
    }

    pub(crate) fn spend(&mut self) -> bool {
        let before = std::mem::replace(&mut self.counted, Instant::now());
        self.left = self.rate.min(self.left + self.rate * (self.counted - before).as_secs_f64());
        let allowed = self.left >= 1.0;
        self.left -= f64::from(allowed);
        allowed
    }

    fn is_refilled(&self) -> bool {
        self.counted.elapsed() > Duration::from_secs(1)
    }
}

#[derive(Debug)]
struct Client {
    connections: usize,
    requests: Allowance,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Clients(Arc<Mutex<BTreeMap<IpAddr, Client>>>);

impl Clients {
    fn all(&self) -> MutexGuard<'_, BTreeMap<IpAddr, Client>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn connections(&self) -> usize {
        self.all().values().map(|client| client.connections).sum()
    }

    /// A place for a new connection, if there is one.
    pub(crate) fn admit(&self, address: IpAddr) -> Option<Seat> {
        if self.connections() >= limits::CONNECTIONS {
            return None;
        }
        let mut all = self.all();
        // An address is remembered for as long as its allowance is short, so connecting anew gains nothing.
        all.retain(|_, client| client.connections > 0 || !client.requests.is_refilled());
        let new = || Client { connections: 0, requests: Allowance::new(limits::REQUESTS_A_SECOND) };
        let client = all.entry(address).or_insert_with(new);
        (client.connections < limits::CONNECTIONS_OF_ONE_ADDRESS).then(|| {
            client.connections += 1;
            Seat { clients: self.clone(), address }
        })
    }

    pub(crate) fn may_ask(&self, address: IpAddr) -> bool {
        self.all().get_mut(&address).is_some_and(|client| client.requests.spend())
    }
}

/// One connection's place, which is free again when this is dropped.
#[derive(Debug)]
pub(crate) struct Seat {
    clients: Clients,
    address: IpAddr,
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.clients.all().entry(self.address).and_modify(|client| client.connections -= 1);
    }
}
