//! The serving cell, and idle mode on it (TS 44.018 3.2, TS 45.008 6.5).

use super::monitor::Monitor;
use super::neighbours::{BaList, Hints, Neighbours};
use crate::Downlink;
use crate::context::Context;
use gsm_types::{
    Arfcn, Bsic, Cgi, ChannelDescription, ChannelKind, ChannelMode, Direction, FrameNumber, FrameTime,
    Frames, Frequency, Timer, Timeslot,
};
use l3_rr::message::{Common, NchPosition, NeighbourList, NotifiedCall, PriorityAccess, Si3};
use phy::layer1::{Content, Listen, Reception};
use phy::schedule::Layout;

/// How often the BCCH is read again (TS 45.008 6.6.1).
const BCCH_PERIOD: Frames = Frames::from_millis(30_000);
/// Each reading lasts two rounds of the BCCH's eight multiframes.
const BCCH_READING: Frames = Frames(16 * 51);

/// A BCCH carrier that the phone is in step with.
#[derive(Debug, Clone, Copy)]
pub(super) struct Beacon {
    pub arfcn: Arfcn,
    pub bsic: Bsic,
}

impl Beacon {
    /// Listens to this frame's burst of timeslot 0, if its channel is `wanted`.
    pub fn listen(
        self,
        layout: Layout,
        frame: FrameNumber,
        wanted: impl Fn(ChannelKind) -> bool,
    ) -> Option<Downlink> {
        let timeslot = Timeslot::default();
        let position = layout.position(timeslot, Direction::Downlink, frame)?;
        let listen = match position.channel.kind {
            kind if !wanted(kind) => return None,
            ChannelKind::Sch => Listen::Synchronisation,
            _ => Listen::Normal {
                position,
                tsc: self.bsic.tsc(),
                cipher: None,
                mode: ChannelMode::Signalling,
                access: None,
            },
        };
        Some(Downlink { arfcn: self.arfcn, timeslot, listen })
    }
}

/// The cell that the phone camps on.
#[derive(Debug)]
pub(super) struct Cell {
    pub beacon: Beacon,
    pub si3: Si3,
    /// False after a handover, while `si3` is still that of the last cell and names that one.
    pub identified: bool,
    /// The carriers of SI 1. Only hopping needs them, so the phone camps without.
    pub allocation: Option<Vec<Arfcn>>,
    /// Set once a hopping channel came before SI 1 did.
    needs_allocation: bool,
    /// The wait that IMMEDIATE ASSIGNMENT REJECT ordered.
    pub t3122: Timer,
    /// The downlink signalling failure counter.
    dsc: u8,
    camped: FrameTime,
    /// Where SI 1 puts the NCH, once that has been read.
    pub nch: Option<Option<NchPosition>>,
    /// How many blocks of the NCH in a row have been empty.
    pub empty_blocks: u8,
    /// A ciphered call whose VSTK_RAND is to come in a second segment.
    pub first_segment: Option<NotifiedCall>,
    /// The last notification list number of the NCH or the SACCH.
    pub nln: Option<u8>,
    /// Where the NCH says to ask for a busy uplink.
    pub priority_access: PriorityAccess,
    /// Set from a paging reorganisation until SI 3 has been read again.
    pub outdated: bool,
    pub monitor: Monitor,
    pub list: BaList,
    pub neighbours: Neighbours,
    pub hints: Hints,
}

impl Cell {
    pub fn new(now: FrameTime, beacon: Beacon, si3: Si3) -> Self {
        Self {
            beacon,
            si3,
            identified: true,
            allocation: None,
            needs_allocation: false,
            t3122: Timer::default(),
            dsc: full_dsc(&si3),
            camped: now,
            nch: None,
            empty_blocks: 0,
            first_segment: None,
            nln: None,
            priority_access: PriorityAccess::default(),
            outdated: false,
            monitor: Monitor::default(),
            list: BaList::default(),
            neighbours: Neighbours::default(),
            hints: Hints::default(),
        }
    }

    /// Takes the identity of a cell that the phone was handed over to.
    pub fn identify(&mut self, cgi: Cgi) {
        if !std::mem::replace(&mut self.identified, true) {
            self.si3.cgi = cgi;
        }
    }

    pub fn layout(&self) -> Layout {
        if self.si3.control_channel.combined { Layout::CcchSdcch4 } else { Layout::Ccch }
    }

    /// Whether the phone may start a random access (TS 44.018 3.3.1.1.1). Its class is its IMSI's last digit.
    pub fn allows_access(&self, context: &Context) -> bool {
        let barred = self.si3.rach.barred_classes >> (context.settings.imsi.mod_1000() % 10) & 1 == 1;
        !barred && !self.t3122.is_running() && (self.allocation.is_some() || !self.needs_allocation)
    }

    /// The carriers of a channel, in the order that hopping counts them. `None` if it cannot be tuned to.
    pub fn carriers(&mut self, context: &Context, channel: &ChannelDescription) -> Option<Vec<Arfcn>> {
        let carriers = match channel.frequency {
            Frequency::Fixed(arfcn) => vec![arfcn],
            Frequency::Hopping { .. } => {
                self.needs_allocation = true;
                let all = self.allocation.as_ref()?.iter().zip(0..u64::BITS);
                all.filter(|(_, bit)| channel.allocation.0 >> bit & 1 == 1).map(|(&arfcn, _)| arfcn).collect()
            }
        };
        let in_band = |&arfcn: &Arfcn| context.settings.band_of(arfcn).is_some();
        (!carriers.is_empty() && carriers.iter().all(in_band)).then_some(carriers)
    }

    /// Whether the phone's paging block starts in this frame.
    pub fn pages_at(&self, context: &Context, frame: FrameNumber) -> bool {
        let control = self.si3.control_channel;
        let group = control.paging_group_at(frame);
        group.is_some() && group == control.paging_group(context.settings.imsi)
    }

    /// Whether this frame has a burst of the phone's paging block or of the NCH.
    pub fn calls_in(&self, context: &Context) -> bool {
        let notifies = |first| self.nch.flatten().is_some_and(|nch| nch.starts_at(first));
        (0..4)
            .map(|burst| context.frame.offset(-burst))
            .any(|first| notifies(first) || self.pages_at(context, first))
    }

    /// Every CCCH block is read, since a call's first notifications may come in any. With reduced
    /// monitoring only the paging block is, until the NCH changes.
    pub fn listen(&self, context: &Context) -> Option<Downlink> {
        let rereading = (context.now - self.camped).0 % BCCH_PERIOD.0 >= BCCH_PERIOD.0 - BCCH_READING.0;
        self.beacon.listen(self.layout(), context.frame, |kind| match kind {
            ChannelKind::Ccch => {
                let paging = || (0..4).any(|burst| self.pages_at(context, context.frame.offset(-burst)));
                self.outdated || self.monitor.is_awake(context) || paging()
            }
            ChannelKind::Bcch => {
                rereading || self.outdated || self.allocation.is_none() || self.list.carriers().is_none()
            }
            ChannelKind::Sch => context.frame.t3() == 1,
            _ => false,
        })
    }

    /// Takes a block of timeslot 0. False if the cell is lost.
    pub fn still_serves(&mut self, context: &Context, reception: &Reception) -> bool {
        if let Content::Synchronisation { bsic, frame } = reception.content {
            return (bsic, frame) == (self.beacon.bsic, reception.first);
        }
        if self.pages_at(context, reception.first) {
            self.dsc = match reception.content {
                Content::Lost => self.dsc.saturating_sub(4),
                _ => (self.dsc + 1).min(full_dsc(&self.si3)),
            };
        }
        self.dsc > 0 && !self.si3.rach.cell_barred
    }

    /// Keeps the system information up to date.
    pub fn read(&mut self, context: &Context, message: Common) {
        match message {
            Common::Si1(si1) => {
                (self.allocation, self.si3.rach, self.nch) =
                    (Some(si1.cell_allocation), si1.rach, Some(si1.nch))
            }
            Common::Si2(si2) => {
                (self.si3.rach, self.list.ncc_permitted) = (si2.rach, Some(si2.ncc_permitted));
                self.read_list(context, &si2.neighbours, false);
            }
            Common::Si2bis { neighbours, .. } => self.read_list(context, &neighbours, true),
            Common::Si3(si3) => (self.si3, self.outdated, self.identified) = (si3, false, true),
            Common::Si4(si4) => (self.si3.selection, self.si3.rach) = (si4.selection, si4.rach),
            _ => {}
        }
    }

    /// Takes a part of the BA list, from the BCCH or the SACCH.
    pub fn read_list(&mut self, context: &Context, part: &NeighbourList, extension: bool) {
        if self.list.read(part, extension) {
            self.watch_list(context);
        }
    }
}

/// The nearest whole number to 90 / BS_PA_MFRMS.
fn full_dsc(si3: &Si3) -> u8 {
    (90.0 / f32::from(si3.control_channel.paging_multiframes)).round() as u8
}
