//! What passes between a [`Site`](crate::Site) and the world.

use crate::rsl;
use gsm_types::{Arfcn, Band, Bsic, Cgi};
use l3_rr::ChannelId;
use std::collections::VecDeque;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddrV4};

/// Names a TCP or UDP socket. No name is used twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Socket(pub u64);

/// What is to be done with a socket.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// Connects it over TCP to this host and port.
    Connect(String, u16),
    /// Sends this on the connection.
    Send(Vec<u8>),
    /// Binds it to a free RTP port of this address.
    Bind(Ipv4Addr),
    /// Sends a datagram.
    SendTo(SocketAddrV4, Vec<u8>),
    /// Closes it.
    Close,
}

/// What has happened on a socket. It has no `Debug`, since what is received may hold a key.
#[derive(Clone)]
#[non_exhaustive]
pub enum Input {
    /// It is connected.
    Connected {
        /// Our end.
        local: Ipv4Addr,
        /// The other end.
        peer: Ipv4Addr,
    },
    /// The next piece of its stream.
    Received(Vec<u8>),
    /// It is bound to this address.
    Bound(SocketAddrV4),
    /// A datagram, with its sender.
    Datagram(Ipv4Addr, Vec<u8>),
    /// It could not be opened or has failed, for this reason. With none, the other end closed it.
    Closed(Option<String>),
}

/// What a site has to tell its operator.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The cell has begun to transmit, as the BSC set it up.
    OnAir {
        /// Its identity.
        cgi: Cgi,
        /// Its colour code.
        bsic: Bsic,
        /// Its carriers, with the beacon first.
        carriers: Vec<Arfcn>,
    },
    /// The cell does not transmit, for this reason.
    OffAir(String),
    /// The BSC wants other carriers than those of the settings. This is repeated, and the cell stays off
    /// the air, until [`Site::retune`](crate::Site::retune) names these.
    Retune {
        /// A band that holds them all.
        band: Band,
        /// The carriers, with the beacon first.
        carriers: Vec<Arfcn>,
    },
    /// Messages were refused or dropped. This is told at most once a second.
    Dropped {
        /// How many so far.
        count: u64,
        /// The last of them, and why.
        last: String,
    },
    /// How the site stands. This is told at most once a second, if it has changed.
    Status(Status),
}

/// What a site has counted since it began, and what it now carries.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Status {
    /// How often OML has connected.
    pub connections: u64,
    /// OML and RSL messages from the BSC.
    pub messages_received: u64,
    /// Those to it.
    pub messages_sent: u64,
    /// RTP packets from the far ends.
    pub packets_received: u64,
    /// Those to them.
    pub packets_sent: u64,
    /// Messages and packets that were refused or dropped.
    pub dropped: u64,
    /// The channels that the BSC has activated.
    pub channels: Vec<ChannelId>,
}

/// Where every part of a site leaves its results.
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub outputs: VecDeque<(Socket, Output)>,
    /// Each with its transceiver.
    pub rsl: VecDeque<(usize, rsl::Message)>,
    pub counts: Status,
    /// The last dropped message, until that has been told.
    pub last_dropped: Option<String>,
    sockets: u64,
}

impl Outbox {
    pub fn open(&mut self, how: Output) -> Socket {
        self.sockets += 1;
        self.order(Socket(self.sockets), how);
        Socket(self.sockets)
    }

    pub fn order(&mut self, socket: Socket, output: Output) {
        self.outputs.push_back((socket, output));
    }

    pub fn send(&mut self, transceiver: usize, message: rsl::Message) {
        self.rsl.push_back((transceiver, message));
    }

    pub fn count_dropped(&mut self, what: impl fmt::Display, why: impl fmt::Display) {
        self.counts.dropped += 1;
        self.last_dropped = Some(format!("{what}: {why}"));
    }
}
