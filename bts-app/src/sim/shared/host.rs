//! The side of the process that holds a shared air's phones and its clock.

use super::wire::{self, Hello, VERSION, Welcome, Wire};
use crate::config::Config;
use crate::graph::Records;
use crate::sim::Options;
use crate::sim::burst_medium::{BurstMedium, Frame, Site};
use crate::sim::pace::Pace;
use crate::{Error, Result};
use gsm_types::{FrameTime, Frames};
use rand::SeedableRng;
use rand::rngs::StdRng;
use std::io;
use std::net::TcpListener;
use std::time::{Duration, Instant};

/// The longest that the air stands still for a guest's frame. After that it goes on without that guest.
const HOLD: Duration = Duration::from_secs(1);
/// The air waits for a guest that is catching up once it is this near.
const NEARLY_IN_STEP: Frames = Frames::from_millis(500);
/// How long a new connection may take to name its cells.
const GREETING_TIME: Duration = Duration::from_secs(10);
/// Connections that may be silent at once. Another is closed.
const MOST_STRANGERS: usize = 64;

/// What happened on the air in one frame.
#[derive(Debug, Default)]
pub(crate) struct News {
    /// The time since the start, at the frame's end.
    pub(crate) time: Duration,
    pub(crate) records: Records,
    /// The cells that came on the air or fell silent, each with whether it is on now.
    pub(crate) cells: Vec<(usize, bool)>,
}

struct Peer {
    wire: Wire,
    cells: Vec<usize>,
    /// Whether the air waits for it.
    awaited: bool,
    /// Whether it sent the present frame.
    in_step: bool,
    /// No frame before this may come.
    next: FrameTime,
}

impl Peer {
    /// Puts its downlink of frame `now` on the air, and tells it of any earlier one that it is late.
    fn take_downlink(&mut self, now: FrameTime, sites: &mut [Site], deadline: Instant) -> io::Result<()> {
        self.in_step = false;
        while let Some(message) = self.wire.receive(if self.awaited { deadline } else { Instant::now() })? {
            let mut rest = &message[..];
            let time = wire::take_time(&mut rest)?;
            if time < self.next || time > now {
                return Err(wire::malformed());
            }
            (self.next, self.awaited) = (time + Frames(1), now - time <= NEARLY_IN_STEP);
            if time == now {
                self.in_step = true;
                return (self.cells.iter())
                    .try_for_each(|&cell| wire::take_bursts(&mut rest, &mut sites[cell].downlink[..]));
            }
            self.wire.send(&wire::put_time(now))?;
        }
        self.awaited = false;
        Ok(())
    }

    fn give_uplink(&self, now: FrameTime, sites: &[Site]) -> io::Result<()> {
        let mut message = wire::put_time(now + Frames(1));
        self.cells.iter().for_each(|&cell| wire::put_bursts(&mut message, &sites[cell].uplink[..]));
        self.wire.send(&message)
    }
}

/// A file's phones, on an air whose cells other processes bring.
pub(crate) struct Host<'a> {
    config: &'a Config,
    listener: TcpListener,
    medium: BurstMedium,
    frame: Frame,
    /// Its sites hold the present frame's downlink, which the phones hear before they make the next uplink.
    next: Frame,
    pace: Pace,
    first: FrameTime,
    now: FrameTime,
    /// Connections that have not named their cells, each with its last chance to.
    strangers: Vec<(Wire, Instant)>,
    peers: Vec<Peer>,
    /// For each cell, whether it was on the air in the last frame.
    was_on: Vec<bool>,
}

impl<'a> Host<'a> {
    pub(crate) fn new(config: &'a Config, options: &Options, listener: TcpListener) -> Result<Self> {
        listener.set_nonblocking(true).map_err(Error::failed)?;
        let first = config.sim.start();
        let mut random = StdRng::seed_from_u64(options.seed);
        Ok(Self {
            config,
            listener,
            medium: BurstMedium::new(config, options.crowd(config)?, 0.0, &mut random),
            frame: Frame::new(config),
            next: Frame::new(config),
            pace: Pace::real_time(first),
            first,
            now: first,
            strangers: Vec::new(),
            peers: Vec::new(),
            was_on: vec![false; config.cells.len()],
        })
    }

    /// Runs the next frame when it is due.
    pub(crate) fn frame(&mut self) -> News {
        // Real time has no end.
        let _ = self.pace.wait_for(self.now);
        self.admit();
        let (now, deadline, mut news) = (self.now, Instant::now() + HOLD, News::default());
        std::mem::swap(&mut self.frame, &mut self.next);
        let sites = &mut self.next.sites;
        self.peers.retain_mut(|peer| stays(peer.take_downlink(now, sites, deadline)));
        let mut is_on = vec![false; sites.len()];
        self.peers
            .iter()
            .filter(|peer| peer.in_step)
            .flat_map(|peer| &peer.cells)
            .for_each(|&cell| is_on[cell] = true);
        for (cell, site) in sites.iter_mut().enumerate() {
            if !is_on[cell] {
                site.downlink.fill([None; 8]);
            }
            if is_on[cell] != self.was_on[cell] {
                news.cells.push((cell, is_on[cell]));
            }
        }
        self.was_on = is_on;
        self.medium.run(now, std::slice::from_mut(&mut self.frame));
        news.records.append(&mut self.frame.records);
        self.peers.retain(|peer| !peer.in_step || stays(peer.give_uplink(now, &self.frame.sites)));
        self.now += Frames(1);
        News { time: Duration::from_secs_f64((self.now - self.first).seconds()), ..news }
    }

    fn admit(&mut self) {
        let present = Instant::now();
        if let Ok((stream, _)) = self.listener.accept()
            && self.strangers.len() < MOST_STRANGERS
        {
            self.strangers.extend(Wire::new(stream, Some(HOLD)).map(|wire| (wire, present + GREETING_TIME)));
        }
        for (mut wire, last_chance) in std::mem::take(&mut self.strangers) {
            match wire.receive(present) {
                Ok(Some(hello)) => self.answer(wire, &hello),
                Ok(None) if present < last_chance => self.strangers.push((wire, last_chance)),
                _ => {}
            }
        }
    }

    /// A guest that has fallen behind loses its place to one that brings any of its cells.
    fn answer(&mut self, wire: Wire, hello: &[u8]) {
        let cells = self.cells_of(hello);
        let (first, passed) = (self.first.0 as u32, (self.now - self.first).0);
        let answer = cells.as_ref().map(|_| Welcome { first, passed });
        let sent = serde_json::to_vec(&answer).map_err(io::Error::from).and_then(|answer| wire.send(&answer));
        if let (Ok(cells), Ok(())) = (cells, sent) {
            self.peers.retain(|peer| !peer.cells.iter().any(|cell| cells.contains(cell)));
            self.peers.push(Peer { wire, cells, awaited: false, in_step: false, next: self.now });
        }
    }

    /// The cells that a guest names, or why it may not have them.
    fn cells_of(&self, hello: &[u8]) -> Result<Vec<usize>, String> {
        let hello = serde_json::from_slice::<Hello>(hello).ok().filter(|hello| hello.version == VERSION);
        let mut cells = Vec::new();
        for (name, carriers) in hello.ok_or("it is of another version")?.cells {
            let lower = name.to_lowercase();
            let found = self.config.cells.iter().position(|cell| cell.name.to_lowercase() == lower);
            let cell = found.ok_or_else(|| format!("its file has no cell `{name}`"))?;
            if !self.config.cells[cell].arfcns().iter().map(|arfcn| arfcn.get()).eq(carriers) {
                return Err(format!("its file gives cell `{name}` other carriers"));
            }
            if self.was_on[cell] || cells.contains(&cell) {
                return Err(format!("cell `{name}` is on it already"));
            }
            cells.push(cell);
        }
        Ok(cells)
    }
}

/// Whether a guest's connection is still good.
fn stays(outcome: io::Result<()>) -> bool {
    outcome.inspect_err(|error| tracing::info!("a process has left the air: {error}")).is_ok()
}
