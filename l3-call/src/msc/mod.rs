//! One machine's call control: it admits phones, and anchors or relays their group calls.

mod anchor;
mod authentication;
mod call_control;
mod cc;
mod cluster;
mod dispatch;
mod group_requests;
mod handover;
mod keeping;
mod link;
mod mobility;
mod outbox;
mod paging;
mod registration;
mod relay;
mod services;
mod signal;
mod sites;
mod sms;

pub use anchor::{CallStatus, Engagement};
pub use registration::Stranger;
pub use services::Services;
pub(crate) use signal::Signal;

use crate::e_interface::{Envelope, Machine, ToRegister};
use crate::gcr::Gcr;
use crate::keep::{Keep, Reserve};
use crate::leg::{LegId, LegSignal};
use crate::message::{GccMessage, Number, Protocol, WallTime};
use crate::subscribers::Subscribers;
use crate::{EndCause, Event, GroupCallRecord, Refusal, Subscriber};
use anchor::Anchor;
use cluster::{Cluster, Order};
use gsm_types::{Algorithm, CallReference, Cgi, FrameTime, Frames, Imsi, Timer};
use l3_rr::GroupOptions;
use l3_rr::a_interface::{CloseCause, ConnectionCommand, ConnectionEvent, ConnectionId, FromBss, ToBss};
use mobility::{Connection, Step};
use outbox::Outbox;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// A cell's place in [`MscSettings::cells`].
pub type CellIndex = usize;

/// The network's settings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MscSettings {
    /// Its cells, on all its machines.
    pub cells: Vec<Cgi>,
    /// Each cell's neighbours.
    pub neighbours: Vec<Vec<CellIndex>>,
    /// This machine.
    pub machine: Machine,
    /// Each cell's machine. If it is empty, this machine is alone.
    pub owners: Vec<Machine>,
    /// The numbers of this machine's softphones, if it has SIP.
    pub softphones: Option<Vec<Number>>,
    /// The period of a relay's reports on its cells (TS 43.068 13.1.6).
    pub tast: Frames,
    /// How long a call is awaited from a machine that has asked about it (13.1.7).
    pub t3: Frames,
    /// Whether each connection on a dedicated channel is authenticated.
    pub authenticate: bool,
    /// The cipher of dedicated channels. It needs a fresh key, so it implies authentication.
    pub cipher: Option<Algorithm>,
    /// The source of challenges, TMSIs and call keys. On the air it must be secret and new at each start.
    pub seed: [u8; 32],
    /// Whether a store answers [`MscOutput::Keep`]. If not, none is sent, and all counts as kept at once.
    pub store: bool,
    /// Ordinary calls and short messages.
    pub services: Services,
    /// Group calls. The cells must have the same.
    pub options: GroupOptions,
}

impl MscSettings {
    /// A network that authenticates, and does not cipher.
    pub fn new(cells: Vec<Cgi>, seed: [u8; 32]) -> Self {
        Self {
            cells,
            neighbours: Vec::new(),
            machine: 0,
            owners: Vec::new(),
            softphones: None,
            tast: Frames::from_millis(5000),
            t3: Frames::from_millis(5000),
            authenticate: true,
            cipher: None,
            store: false,
            services: Services::default(),
            options: GroupOptions::default(),
            seed,
        }
    }
}

/// What call control has to say.
#[derive(Debug, Clone, PartialEq)]
pub enum MscOutput {
    /// To a cell.
    Bss(CellIndex, ToBss),
    /// To the operator.
    Event(Event),
    /// To the outer leg of an ordinary call.
    Leg(LegId, LegSignal),
    /// To the store.
    Keep(Keep),
    /// To another machine.
    Machine(Machine, Envelope),
    /// To the cluster's register of calls.
    Register(ToRegister),
}

/// One phone's connection, by its place among those of all cells. After a handover it is only a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Party {
    cell: CellIndex,
    connection: ConnectionId,
}

/// The MSC with its registers, without I/O.
#[derive(Debug)]
pub struct Msc {
    cluster: Cluster,
    authenticate: bool,
    cipher: Option<Algorithm>,
    random: StdRng,
    subscribers: Subscribers,
    gcr: Gcr,
    connections: BTreeMap<Party, Connection>,
    calls: BTreeMap<CallReference, Anchor>,
    out: Outbox,
    store: bool,
    services: Services,
    options: GroupOptions,
    clock: Option<(FrameTime, WallTime)>,
    round: Timer,
    challenges: Reserve,
    strangers: VecDeque<Stranger>,
    searches: BTreeMap<Imsi, paging::Search>,
    switch: cc::Switch,
    dispatch: dispatch::Dispatch,
    centre: sms::Centre,
}

impl Msc {
    /// A network with no subscribers and no groups.
    pub fn new(settings: MscSettings) -> Self {
        let (sites, mut random) = (sites::Sites::new(&settings), StdRng::from_seed(settings.seed));
        let links = sites.others().map(|machine| (machine, link::Link::new(random.random()))).collect();
        Self {
            cluster: Cluster::new(&settings),
            authenticate: settings.authenticate || settings.cipher.is_some(),
            cipher: settings.cipher,
            random,
            subscribers: Subscribers::default(),
            gcr: Gcr::default(),
            connections: BTreeMap::new(),
            calls: BTreeMap::new(),
            out: Outbox::new(sites, links),
            store: settings.store,
            services: settings.services,
            options: settings.options,
            clock: None,
            round: Timer::default(),
            challenges: Reserve::starting_at(1, settings.store),
            strangers: VecDeque::new(),
            searches: BTreeMap::new(),
            switch: cc::Switch::default(),
            dispatch: dispatch::Dispatch::default(),
            centre: sms::Centre::default(),
        }
    }

    /// Adds a subscriber, or replaces the one with its IMSI.
    pub fn provision_subscriber(&mut self, subscriber: Subscriber) {
        let imsi = subscriber.imsi;
        self.subscribers.provision(subscriber, None);
        self.share_subscriber(imsi, false);
    }

    /// Adds a group call, or replaces the one with its reference. Cells that the network lacks are left out.
    pub fn provision_group(&mut self, mut record: GroupCallRecord) {
        record.cells.retain(|&cell| self.out.sites.machine_of(cell).is_some());
        self.cluster.directory_stale = true;
        if record.cipher.is_some() {
            self.gcr.counters.entry(record.group).or_insert(Reserve::starting_at(0, self.store));
            self.round.stop();
        }
        self.gcr.provision(record);
    }

    /// Removes a group call, and ends it if it is running.
    pub fn remove_group(&mut self, reference: CallReference) {
        if self.calls.contains_key(&reference) {
            self.end_call(reference);
        }
        self.gcr.remove(reference);
        self.cluster.directory_stale = true;
    }

    /// Starts a call with no caller and a free uplink.
    pub fn start_call(&mut self, now: FrameTime, reference: CallReference) -> Result<(), Refusal> {
        if self.forward_order(reference, Order::Start) {
            Ok(())
        } else {
            self.open_call(now, reference, None)
        }
    }

    /// Ends a call, if it is running.
    pub fn end_call(&mut self, reference: CallReference) {
        self.forward_order(reference, Order::End);
        if let Some(call) = self.calls.get_mut(&reference) {
            call.end(EndCause::Operator, &mut self.out);
        }
        self.forget_ended_calls();
    }

    /// The calls that are running or being set up, on any machine that can be reached.
    pub fn calls(&self) -> impl Iterator<Item = CallReference> {
        let elsewhere = self.cluster.anchored_elsewhere().filter(|call| !self.calls.contains_key(call));
        self.calls.keys().copied().chain(elsewhere)
    }

    /// Whether no connection, call, transfer or search is left.
    pub fn is_idle(&self) -> bool {
        self.connections.is_empty()
            && self.calls.is_empty()
            && self.searches.is_empty()
            && self.switch.is_empty()
            && self.centre.is_quiet()
            && self.out.relays.is_empty()
            && self.out.routes.is_empty()
            && self.cluster.is_idle()
    }

    /// Takes a message from a cell.
    pub fn handle(&mut self, now: FrameTime, cell: CellIndex, message: FromBss) {
        if self.out.sites.is_own(cell) {
            self.own_cell_event(now, cell, message);
        }
        self.forget_ended_calls();
    }

    /// Runs the timers.
    pub fn tick(&mut self, now: FrameTime) {
        self.tick_cluster(now);
        self.tick_round(now);
        self.tick_handovers(now);
        self.tick_connections(now);
        self.tick_lines(now);
        self.tick_dispatchers(now);
        self.tick_searches(now);
        self.tick_exchanges(now);
        self.tick_group_texts(now);
        self.release_unused(now);
        self.calls.values_mut().for_each(|call| call.tick(now, &mut self.out));
        self.forget_ended_calls();
    }

    /// The next message to pass on.
    pub fn poll(&mut self) -> Option<MscOutput> {
        self.out.queue.pop_front()
    }

    fn connection_event(&mut self, now: FrameTime, party: Party, event: ConnectionEvent) {
        match event {
            ConnectionEvent::Opened(message) => self.opened(now, party, &message),
            ConnectionEvent::TalkerOpened { reference, identity, priority } => {
                self.talker_opened(now, party, reference, identity, priority)
            }
            ConnectionEvent::Message(message) => self.message(now, party, &message),
            ConnectionEvent::Ciphered => self.ciphered(now, party),
            ConnectionEvent::OnGroupChannel => {
                self.with_call(party, |call, out| call.talker_moved(now, false, out))
            }
            ConnectionEvent::OnTalkerChannel => {
                self.with_call(party, |call, out| call.talker_moved(now, true, out))
            }
            ConnectionEvent::NoTalkerChannel => self.no_talker_channel(now, party),
            ConnectionEvent::SmsLinkDown => self.centre.link_lost(now, party),
            ConnectionEvent::AssignmentFailed if self.switch.uses(party) => {
                self.call_has_no_channel(now, party)
            }
            ConnectionEvent::Speech(frame) if self.switch.uses(party) => self.call_speech(now, party, frame),
            ConnectionEvent::Speech(frame) => self.talker_speech(party, frame),
            ConnectionEvent::Closed(cause) => self.forget(now, party, cause),
            _ => {}
        }
    }

    /// A message of GCC or BCC that cannot be read is ignored, as TS 24.008 clause 8 lets a network do.
    fn message(&mut self, now: FrameTime, party: Party, message: &[u8]) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        match Protocol::of(message) {
            Some(Protocol::Mm | Protocol::Cc) if connection.is_duplicate(message) => {}
            Some(Protocol::Mm) => self.mobility_message(now, party, message),
            Some(Protocol::Cc) => self.cc_message(now, party, message),
            Some(Protocol::Sms) => self.sms_message(now, party, message),
            Some(Protocol::Gcc | Protocol::Bcc) => GccMessage::decode(message)
                .into_iter()
                .for_each(|message| self.call_message(now, party, message)),
            _ => {}
        }
    }

    /// Runs `act` on the call whose uplink `party` holds.
    fn with_call(&mut self, party: Party, act: impl FnOnce(&mut Anchor, &mut Outbox)) {
        let reference = self.connections.get(&party).and_then(Connection::call);
        if let Some(call) = reference
            .and_then(|reference| self.calls.get_mut(&reference))
            .filter(|call| call.is_held_by(party))
        {
            act(call, &mut self.out);
        }
    }

    /// Ends a connection from our side.
    fn clear(&mut self, now: FrameTime, party: Party) {
        self.out.command(party, ConnectionCommand::Clear);
        self.forget(now, party, CloseCause::Released);
    }

    fn forget(&mut self, now: FrameTime, party: Party, cause: CloseCause) {
        self.with_call(party, |call, out| call.talker_gone(now, cause, out));
        self.connections.remove(&party);
    }

    fn forget_ended_calls(&mut self) {
        while let Some(reference) = self.out.ended.pop() {
            self.calls.remove(&reference);
            self.dispatch.call_ended(reference);
            self.connections.retain(|_, connection| connection.call() != Some(reference));
        }
    }

    fn enter(&mut self, now: FrameTime, party: Party, step: Step) {
        if let Some(connection) = self.connections.get_mut(&party) {
            connection.enter(now, step);
        }
    }
}
