//! The UDP sockets to the BTS. None of them ever waits.

use crate::config;
use crate::trx::{CLIENT_PORTS, CONTROL_PORT, DATA_PORT};
use crate::{Error, Result};
use std::io::ErrorKind;
use std::net::UdpSocket;

/// The most datagrams that are read from a socket at a time. The rest wait in the kernel, or are lost there.
const MOST_DATAGRAMS: usize = 256;
/// More than a whole frame of eight carriers takes.
const LONGEST: usize = 16_384;
/// Each carrier has two ports.
const CARRIER_PORTS: u16 = 2;

pub(super) struct Socket(UdpSocket);

pub(super) struct Sockets {
    pub clock: Socket,
    /// By carrier.
    pub control: Vec<Socket>,
    pub data: Vec<Socket>,
}

impl Sockets {
    pub(super) fn open(settings: &config::Transceiver, carriers: usize) -> Result<Self> {
        let each = |offset: u16| {
            (0..carriers as u16)
                .map(|n| Socket::open(settings, offset + CARRIER_PORTS * n))
                .collect::<Result<_>>()
        };
        Ok(Self { clock: Socket::open(settings, 0)?, control: each(CONTROL_PORT)?, data: each(DATA_PORT)? })
    }
}

impl Socket {
    fn open(settings: &config::Transceiver, offset: u16) -> Result<Self> {
        let (address, port) = (settings.listen, settings.port + offset);
        let open = || {
            let socket = UdpSocket::bind((address, port))?;
            socket.connect((settings.bts, port + CLIENT_PORTS))?;
            socket.set_nonblocking(true).map(|()| Self(socket))
        };
        open().map_err(|error| {
            Error::failed_with_help(
                format!("cannot serve the BTS on {address}, UDP port {port}: {error}"),
                "stop osmo-trx, or change `listen` or `port` in [transceiver]",
            )
        })
    }

    /// Nobody need be listening.
    pub(super) fn send(&self, datagram: &[u8]) {
        let _ = self.0.send(datagram);
    }

    /// Gives `take` each datagram that has come.
    pub(super) fn drain(&self, mut take: impl FnMut(&[u8])) {
        let mut datagram = [0; LONGEST];
        for _ in 0..MOST_DATAGRAMS {
            match self.0.recv(&mut datagram) {
                Ok(length) => take(&datagram[..length]),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                // An earlier datagram of ours found no BTS.
                Err(_) => {}
            }
        }
    }
}
