//! A cell's whole life under a BSC: connecting, being set up, going on the air, and beginning again.

use crate::io::{Event, Input, Outbox, Output, Socket, Status};
use crate::ipa::Unit;
use crate::session::Session;
use gsm_types::{Arfcn, Band, FrameTime, Frames, Timer};
use l3_rr::{ChannelId, FramePlan};
use phy::layer1::Reception;
use std::collections::VecDeque;

/// The TCP port on which a BSC awaits OML.
pub const OML_PORT: u16 = 3002;

/// The wait before the next attempt to connect.
const RETRY: Frames = Frames::from_millis(1000);
/// How long the BSC's set-up may take before the operator is told what it lacks.
const PATIENCE: Frames = Frames::from_millis(3000);
/// The shortest time between two events that would repeat.
const REPEAT: Frames = Frames::from_millis(1000);

/// What a site must know before it meets its BSC.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The BSC's name or IPv4 address.
    pub host: String,
    /// Its port for OML.
    pub port: u16,
    /// Who we are to it.
    pub unit: Unit,
    /// The band that layer 1 is tuned in.
    pub band: Band,
    /// The carriers that layer 1 is tuned to, with the beacon first.
    pub carriers: Vec<Arfcn>,
    /// The level at the antenna of a received sample of magnitude 1.
    pub full_scale_dbm: f32,
}

impl Settings {
    /// For the usual port.
    pub fn new(host: &str, unit: Unit, band: Band, carriers: Vec<Arfcn>) -> Self {
        Self { host: host.into(), port: OML_PORT, unit, band, carriers, full_scale_dbm: 0.0 }
    }
}

/// A BTS with its end of A-bis, without I/O. Layer 1 drives it as it does a [`Bts`](l3_rr::Bts).
///
/// When any link to the BSC is lost, the cell goes silent and forgets all that it was told.
#[derive(Debug)]
pub struct Site {
    settings: Settings,
    session: Option<Session>,
    next_attempt: FrameTime,
    out: Outbox,
    events: VecDeque<Event>,
    /// The last of [`Event::OnAir`] and [`Event::OffAir`].
    told: Option<Event>,
    /// The running session has been on the air, or has had its time to get there.
    settled_by: FrameTime,
    next_retune: FrameTime,
    quiet: Timer,
    status: Status,
}

impl Site {
    /// It connects at its first tick.
    pub fn new(settings: Settings) -> Self {
        let (next_attempt, out, events, settled_by, next_retune, quiet, status) = Default::default();
        Self {
            settings,
            session: None,
            next_attempt,
            out,
            events,
            told: None,
            settled_by,
            next_retune,
            quiet,
            status,
        }
    }

    /// Says that layer 1 is now tuned to these carriers. The links to the BSC stay, and the cell's standing is told again.
    pub fn retune(&mut self, band: Band, carriers: Vec<Arfcn>) {
        (self.settings.band, self.settings.carriers, self.told) = (band, carriers, None);
        self.events.retain(|event| !matches!(event, Event::Retune { .. }));
        self.session.iter_mut().for_each(|session| session.retune(&self.settings));
    }

    /// Takes news of a socket.
    pub fn handle(&mut self, now: FrameTime, socket: Socket, input: Input) {
        if let Some(Err(why)) = self.session.as_mut().map(|it| it.handle(now, socket, input, &mut self.out)) {
            self.give_up(now, why);
        }
    }

    /// Takes a block whose last burst came in frame `now`.
    pub fn receive(&mut self, now: FrameTime, transceiver: usize, reception: &Reception) {
        self.session
            .iter_mut()
            .for_each(|session| session.cell.receive(now, transceiver, reception, &mut self.out));
    }

    /// Acts on the blocks of frame `now`, and runs the timers.
    pub fn tick(&mut self, now: FrameTime) {
        if self.session.is_none() && now >= self.next_attempt {
            self.session = Some(Session::new(now, &self.settings, &mut self.out));
            self.settled_by = now + PATIENCE;
        }
        match self.session.as_mut().map(|session| session.tick(now, &mut self.out)) {
            Some(Ok(news)) => news.into_iter().for_each(|standing| self.stand(now, standing)),
            Some(Err(why)) => self.give_up(now, why),
            None => {}
        }
        self.quiet.expired(now);
        if let Some(last) = self.out.last_dropped.take_if(|_| !self.quiet.is_running()) {
            self.events.push_back(Event::Dropped { count: self.out.counts.dropped, last });
            self.quiet.start(now, REPEAT);
        }
        if now.0.is_multiple_of(REPEAT.0) {
            let status = Status { channels: self.channels().collect(), ..self.out.counts.clone() };
            if std::mem::replace(&mut self.status, status) != self.status {
                self.events.push_back(Event::Status(self.status.clone()));
            }
        }
    }

    /// Plans a transceiver's frame. Call it once for each frame, in order.
    pub fn plan(&mut self, time: FrameTime, transceiver: usize) -> FramePlan {
        let planned = self.session.as_mut().and_then(|session| session.plan(time, transceiver));
        planned.unwrap_or_else(|| {
            let mut plan = FramePlan::default();
            plan.off = true;
            plan
        })
    }

    /// The next thing to do with a socket.
    pub fn poll(&mut self) -> Option<(Socket, Output)> {
        self.out.outputs.pop_front()
    }

    /// The next thing to tell the operator.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub(crate) fn channels(&self) -> impl Iterator<Item = ChannelId> {
        self.session.iter().flat_map(|session| session.cell.channels())
    }

    fn stand(&mut self, now: FrameTime, standing: Event) {
        match standing {
            Event::Retune { .. } if now < self.next_retune => {}
            Event::Retune { .. } => {
                self.next_retune = now + REPEAT;
                self.events.push_back(standing);
            }
            Event::OffAir(_) if now < self.settled_by => {}
            _ => {
                self.settled_by = now;
                self.tell(standing);
            }
        }
    }

    fn tell(&mut self, standing: Event) {
        if self.told.as_ref() != Some(&standing) {
            self.told = Some(standing.clone());
            self.events.push_back(standing);
        }
    }

    fn give_up(&mut self, now: FrameTime, why: String) {
        self.session.take().into_iter().for_each(|session| session.close(&mut self.out));
        self.next_attempt = now + RETRY;
        self.tell(Event::OffAir(format!("the BSC at {}:{} {why}", self.settings.host, self.settings.port)));
    }
}
