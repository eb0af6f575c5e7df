//! Joins the console's server, which is the `web` crate, to a running network. `docs/console.md` describes it.
//!
//! The network never waits for it. The console learns from the records, asks the stack through a bounded
//! queue of [`link`], and takes samples from the rings of [`scope`], which drop.

mod args;
mod channels;
mod desk;
mod directory;
mod link;
mod messages;
mod metrics;
mod phones;
mod scope;
mod seen;
mod status;
mod steps;

pub(crate) use args::Args;
pub(crate) use desk::Desks;
pub(crate) use link::Link;
pub(crate) use scope::Tap;

use crate::config::{CallOrder, Config};
use crate::radio::OnAir;
use crate::sim::{Options, Remote};
use crate::store::Store;
use crate::sync::lock;
use crate::{Error, Record, Result};
use gsm_types::CallReference;
use seen::Seen;
use serde_json::Value;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use web::{Backend, Events, Fault, Line, Listener, Refusal, Request, Server};

type Answer<T = Value> = Result<T, Refusal>;

/// What the cells are on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Air {
    /// This process's own, with its phones.
    Simulated,
    /// That of a `railcell air`, which carries bursts.
    Shared,
    Radio,
}

/// The console of one run. It serves until it is dropped.
pub(crate) struct Console {
    live: Arc<Live>,
    address: SocketAddr,
    _server: Server,
}

impl Console {
    /// Serves the network that is about to run with these options.
    pub(crate) fn start(listener: Listener, config: &Config, options: &mut Options) -> Result<Self> {
        let live = Arc::new(Live {
            air: match (&options.radio, &options.air) {
                (Some(_), _) => Air::Radio,
                (_, Some(_)) => Air::Shared,
                _ => Air::Simulated,
            },
            link: options.console.insert(Link::default()).clone(),
            remote: options.remote(),
            radio: options.radio.clone(),
            events: Events::default(),
            seen: Mutex::new(Seen::new(config)),
            store: Mutex::default(),
        });
        let address = listener.address();
        let server = listener
            .serve(live.clone(), live.events.clone())
            .map_err(|error| Error::failed(format!("cannot start the console: {error}")))?;
        Ok(Self { live, address, _server: server })
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}/", self.address)
    }

    /// Takes each record of the network, in order.
    pub(crate) fn observe(&self, time: Duration, record: &Record) {
        lock(&self.live.seen)
            .observe(time, record, |told| self.live.events.publish(&told.json_with_words(time)));
    }
}

struct Live {
    air: Air,
    link: Link,
    remote: Remote,
    radio: Option<OnAir>,
    events: Events,
    seen: Mutex<Seen>,
    store: Mutex<Option<Store>>,
}

/// To one decimal, which is all that a level or a load can be trusted to.
fn tenths(value: impl Into<f64>) -> f64 {
    (value.into() * 10.0).round() / 10.0
}

fn reference(text: &str) -> Answer<CallReference> {
    text.parse().map_err(|error| Fault::Invalid.because(error))
}

/// A command's error, as the API gives it.
fn refusal(error: Error) -> Refusal {
    let fault = if matches!(error, Error::Input(_)) { Fault::Invalid } else { Fault::Unavailable };
    fault.because(error.with_help())
}

impl Live {
    fn config(&self) -> Arc<Config> {
        lock(&self.seen).config.clone()
    }

    /// The reference of a call that this process can act on.
    fn own_call(&self, text: &str) -> Answer<CallReference> {
        let config = self.config();
        if config.abis.is_some() || config.transceiver.is_some() {
            return Err(
                Fault::Conflict.because("with [abis] or [transceiver], the calls are another network's")
            );
        }
        reference(text)
    }

    fn order(&self, call: &str, order: CallOrder) -> Answer<()> {
        let reference = self.own_call(call)?;
        let outcome = self.link.ask(move |now, network| network.order_call(now, reference, order))?;
        outcome.map_err(|refusal| match refusal {
            l3_call::Refusal::UnknownGroup => {
                Fault::Unknown.because(format!("no group has the reference {reference}"))
            }
            refusal => Fault::Conflict.because(refusal),
        })
    }
}

impl Backend for Live {
    fn answer(&self, request: Request) -> Answer<Vec<u8>> {
        let (config, done) = (&*self.config(), |()| Vec::new());
        let json = match request {
            Request::Status => status::of(self),
            Request::Metrics => return Ok(metrics::of(self).into_bytes()),
            Request::Signal(_) if self.air == Air::Shared => {
                return Err(Fault::Conflict.because("a shared air carries bursts, and no samples"));
            }
            Request::Signal(cell) => self.link.signal(config, cell.as_deref())?,
            Request::Ladder(query) => messages::ladder(self, &query)?,
            Request::Capture => return messages::capture(self),
            Request::StartCall(call) => return self.order(&call, CallOrder::Start).map(done),
            Request::EndCall(call) => return self.order(&call, CallOrder::End).map(done),
            Request::Step(phone, keys) => return steps::take(self, &phone, &keys).map(done),
            Request::List(register, search) => directory::list(self, register, &search)?,
            Request::Export(register) => return directory::export(self, register),
            Request::Import(register, csv) => directory::import(config, register, &csv)?,
            Request::Remove(register, key) => return directory::remove(self, register, &key).map(done),
        };
        Ok(json.to_string().into_bytes())
    }

    fn dial(&self, call: &str) -> Answer<Box<dyn Line>> {
        desk::dial(&self.link, &self.config(), self.own_call(call)?)
    }
}
