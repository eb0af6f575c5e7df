//! The side of a process that puts its cells on a shared air.

use super::wire::{self, Hello, VERSION, Welcome, Wire};
use crate::config::Config;
use crate::graph::{DownlinkBursts, LEAD, Receive, Stack, UplinkBursts, frame_time, sample_time};
use crate::sim::wire_cell;
use crate::{Error, Result};
use gsm_types::{FrameNumber, FrameTime, Frames};
use phy::flow::{Block, Graph, Input, Output, Stop};
use std::collections::VecDeque;
use std::io;
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

/// How long an air may take to start, or to answer a frame.
const PATIENCE: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_millis(50);
/// Frames in a century, which no air outlives.
const MOST_PASSED: u64 = 700_000_000_000;

/// A place on a shared air, for the cells of a file.
#[derive(Debug, Clone)]
pub(crate) struct Guest {
    wire: Wire,
    /// The air's frame when it was joined.
    pub(crate) joined: FrameTime,
}

impl Guest {
    /// Joins the air, and gives `config` the air's time 0. The orders whose time has passed are dropped.
    pub(crate) fn join(address: SocketAddr, config: &mut Config) -> Result<Self> {
        let (wire, answer) = greet(address, config).map_err(|error| {
            let message = format!("cannot join the air at {address}: {error}");
            Error::failed_with_help(message, format!("start it with `railcell air FILE --listen {address}`"))
        })?;
        let Welcome { first, passed } =
            answer.map_err(|reason| Error::input(format!("the air at {address} refuses: {reason}")))?;
        let passed = Frames(passed.min(MOST_PASSED));
        config.sim.first_frame = FrameNumber::wrapping(first.into());
        let orders = config.operations.len();
        config.operations.retain(|operation| Frames::from_duration(operation.at) >= passed);
        if config.operations.len() < orders {
            let missed = orders - config.operations.len();
            tracing::warn!("{missed} of the network's steps were due before this process joined the air");
        }
        Ok(Self { wire, joined: config.sim.start() + passed })
    }

    /// Adds the blocks between the stack and the air.
    pub(crate) fn attach(&self, graph: &mut Graph<'_>, stack: &mut Stack, config: &Config) {
        let cells = config.cells.iter().map(|cell| wire_cell(graph, stack, cell)).collect();
        let (wire, air_at) = (self.wire.clone(), self.joined);
        graph.add("air", Exchange { wire, cells, air_at, awaited: VecDeque::new() });
    }
}

fn greet(address: SocketAddr, config: &Config) -> io::Result<(Wire, Result<Welcome, String>)> {
    let deadline = Instant::now() + PATIENCE;
    let mut connection = TcpStream::connect(address);
    if connection.is_err() {
        tracing::warn!("waiting up to {} s for the air at {address}", PATIENCE.as_secs());
    }
    while connection.is_err() && Instant::now() < deadline {
        std::thread::sleep(RETRY);
        connection = TcpStream::connect(address);
    }
    let mut wire = Wire::new(connection?, Some(PATIENCE))?;
    let carriers = |cell: &crate::config::Cell| cell.arfcns().iter().map(|arfcn| arfcn.get()).collect();
    let cells = config.cells.iter().map(|cell| (cell.name.clone(), carriers(cell))).collect();
    wire.send(&serde_json::to_vec(&Hello { version: VERSION, cells })?)?;
    let answer = serde_json::from_slice(&answer(&mut wire)?).map_err(|_| wire::malformed())?;
    Ok((wire, answer))
}

fn answer(wire: &mut Wire) -> io::Result<Vec<u8>> {
    wire.receive(Instant::now() + PATIENCE)?.ok_or_else(|| io::Error::other("it does not answer"))
}

fn lost(error: io::Error) -> Stop {
    Stop::failed(format!("the shared air is lost: {error}"))
}

/// The block that trades each frame's downlink for its uplink.
struct Exchange {
    wire: Wire,
    cells: Vec<(Output<UplinkBursts>, Input<DownlinkBursts>)>,
    /// The air has gone past every frame before this, so the cells live through those alone.
    air_at: FrameTime,
    /// The frames whose uplink is still to come, each with whether its downlink was sent.
    awaited: VecDeque<(FrameTime, bool)>,
}

impl Exchange {
    fn send_downlink(&mut self) -> Result<(), Stop> {
        let mut time = FrameTime::default();
        for (_, downlink) in &mut self.cells {
            time = frame_time(downlink.read()?.time());
        }
        let (mut message, in_time) = (wire::put_time(time), time >= self.air_at);
        for (_, downlink) in &mut self.cells {
            let bursts = downlink.read()?;
            wire::put_bursts(&mut message, &bursts[..]);
            bursts.consume();
        }
        self.awaited.push_back((time, in_time));
        if in_time { self.wire.send(&message).map_err(lost) } else { Ok(()) }
    }

    /// An answer that holds only the air's time says that the downlink came too late.
    fn receive_uplink(&mut self, time: FrameTime, was_sent: bool) -> Result<(), Stop> {
        let message =
            if was_sent { answer(&mut self.wire).map_err(lost)? } else { wire::put_time(self.air_at) };
        let mut rest = &message[..];
        self.air_at = wire::take_time(&mut rest).map_err(lost)?;
        let is_silent = rest.is_empty();
        for (uplink, _) in &mut self.cells {
            let mut bursts = uplink.write()?;
            if is_silent {
                bursts.fill(Receive::SILENCE);
            } else {
                wire::take_bursts(&mut rest, &mut bursts[..]).map_err(lost)?;
            }
            bursts.send(sample_time(time));
        }
        Ok(())
    }
}

impl Block for Exchange {
    fn work(&mut self) -> Result<(), Stop> {
        self.cells.iter_mut().try_for_each(|(uplink, _)| uplink.write().map(drop))?;
        while self.awaited.len() < LEAD as usize {
            match self.send_downlink() {
                Err(Stop::Empty(_)) if !self.awaited.is_empty() => break,
                sent => sent?,
            }
        }
        self.awaited.pop_front().map_or(Ok(()), |(time, was_sent)| self.receive_uplink(time, was_sent))
    }
}
