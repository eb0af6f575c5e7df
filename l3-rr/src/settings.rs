//! A cell's identity and radio configuration, and the channels that follow from them.

use crate::GroupOptions;
use crate::abis::{Hopping, TimeslotUse};
use crate::message::{ControlChannel, EncodeError, NchPosition, NeighbourList};
use gsm_types::{
    Arfcn, Band, Bsic, Cgi, Channel, ChannelDescription, ChannelMode, Codec, Frequency, MobileAllocation,
    Timeslot,
};
use phy::schedule::Layout;
use std::fmt;

/// SACCH periods that either end may miss before it gives a link up (TS 45.008 5).
pub(crate) const RADIO_LINK_TIMEOUT: u8 = 12;

/// One cell.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CellSettings {
    /// Its identity.
    pub cgi: Cgi,
    /// Its band.
    pub band: Band,
    /// Its colour code.
    pub bsic: Bsic,
    /// Its carriers, one for each transceiver. The first is the beacon, and the rest carry traffic.
    pub carriers: Vec<Arfcn>,
    /// What the first transceiver's timeslots carry. Timeslot 0 must be a CCCH.
    pub timeslots: [Option<Layout>; 8],
    /// Whether dedicated and group channels hop over the carriers.
    pub hopping: bool,
    /// Whether phones must use DTX. If not, they must not.
    pub uplink_dtx: bool,
    /// Whether it uses DTX on the channels that are not fixed to its beacon.
    pub downlink_dtx: bool,
    /// The cells that its phones may go to. No two have the same beacon and BSIC.
    pub neighbours: Vec<Neighbour>,
    /// Whether its frames are timed by a common clock. A handover between two such cells is synchronised.
    pub synchronised: bool,
    /// The level at the antenna of a received sample of magnitude 1.
    pub full_scale_dbm: f32,
    /// The CCCH blocks of each multiframe that are the NCH: 1 to 6, or to 2 beside an SDCCH/4.
    pub nch_blocks: u8,
    /// The uplink identity code, which takes the place of the BSIC in access bursts on group channels.
    pub uic: Option<Bsic>,
    /// How it runs group calls.
    pub options: GroupOptions,
}

/// What a cell knows of another.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its identity.
    pub cgi: Cgi,
    /// Its band.
    pub band: Band,
    /// Its beacon.
    pub arfcn: Arfcn,
    /// Its colour code.
    pub bsic: Bsic,
    /// Its further carriers.
    pub carriers: Vec<Arfcn>,
    /// The blocks of its NCH.
    pub nch_blocks: u8,
}

impl Neighbour {
    /// A cell of one carrier, whose NCH has one block.
    pub fn new(cgi: Cgi, band: Band, arfcn: Arfcn, bsic: Bsic) -> Self {
        Self { cgi, band, arfcn, bsic, carriers: Vec::new(), nch_blocks: 1 }
    }
}

/// Settings that no cell can have.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// There are no carriers, or too many.
    #[error("a cell has 1 to 8 carriers, not {0}")]
    Carriers(usize),
    /// The CCCH is missing or misplaced.
    #[error("timeslot 0, and no other, must carry the CCCH")]
    Ccch,
    /// The NCH would have no block, or leave none for paging.
    #[error("the NCH has 1 to 6 blocks, or 1 to 2 on a combined CCCH, not {0}")]
    Nch(u8),
    /// The system information cannot say it.
    #[error("the cell's system information cannot be encoded: {0}")]
    SystemInformation(#[from] EncodeError),
}

/// A logical channel of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelId {
    /// Its transceiver, from 0.
    pub transceiver: usize,
    /// Its place there.
    pub channel: Channel,
}

impl ChannelId {
    /// Whether it is a traffic channel of the rate that `codec` needs.
    pub(crate) fn suits(self, codec: Codec) -> bool {
        ChannelMode::of(codec).codec(self.channel.kind) == Some(codec)
    }
}

impl fmt::Display for ChannelId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.transceiver {
            0 => self.channel.fmt(f),
            n => write!(f, "{} of transceiver {n}", self.channel),
        }
    }
}

impl CellSettings {
    /// Phones update their location every hour.
    pub const T3212: u8 = 10;

    /// A cell of one carrier, with a CCCH, an SDCCH/8 and six traffic channels.
    pub fn new(cgi: Cgi, band: Band, arfcn: Arfcn, bsic: Bsic) -> Self {
        let mut timeslots = [Some(Layout::TchF); 8];
        timeslots[..2].copy_from_slice(&[Some(Layout::Ccch), Some(Layout::Sdcch8)]);
        Self {
            cgi,
            band,
            bsic,
            carriers: vec![arfcn],
            timeslots,
            hopping: false,
            uplink_dtx: false,
            downlink_dtx: false,
            neighbours: Vec::new(),
            synchronised: false,
            full_scale_dbm: 0.0,
            nch_blocks: 1,
            uic: None,
            options: GroupOptions::default(),
        }
    }

    /// What a timeslot carries.
    pub fn layout(&self, transceiver: usize, timeslot: Timeslot) -> Option<Layout> {
        if transceiver == 0 { self.timeslots[timeslot.index()] } else { Some(Layout::TchF) }
    }

    pub(crate) fn check(&self) -> Result<(), SettingsError> {
        let is_ccch = |layout: &Option<Layout>| matches!(layout, Some(Layout::Ccch | Layout::CcchSdcch4));
        if !(1..=8).contains(&self.carriers.len()) {
            return Err(SettingsError::Carriers(self.carriers.len()));
        }
        if !is_ccch(&self.timeslots[0]) || self.timeslots[1..].iter().any(is_ccch) {
            return Err(SettingsError::Ccch);
        }
        if !(1..=if self.is_combined() { 2 } else { 6 }).contains(&self.nch_blocks) {
            return Err(SettingsError::Nch(self.nch_blocks));
        }
        Ok(())
    }

    /// The neighbours' beacons, in the order that measurement reports and SI 10 count them.
    pub(crate) fn ba_list(&self) -> Vec<Arfcn> {
        let arfcns = self.neighbours.iter().map(|neighbour| neighbour.arfcn).collect();
        NeighbourList { arfcns, ..NeighbourList::default() }.joined(&NeighbourList::default())
    }

    /// The place in `neighbours` of the cell that a phone knows by these.
    pub(crate) fn find_neighbour(&self, arfcn: Arfcn, bsic: Bsic) -> Option<usize> {
        self.neighbours.iter().position(|neighbour| (neighbour.arfcn, neighbour.bsic) == (arfcn, bsic))
    }

    pub(crate) fn nch(&self) -> NchPosition {
        NchPosition { first_block: 0, blocks: self.nch_blocks }
    }

    pub(crate) fn is_combined(&self) -> bool {
        self.timeslots[0] == Some(Layout::CcchSdcch4)
    }

    pub(crate) fn control_channel(&self) -> ControlChannel {
        ControlChannel {
            msc_release_99: true,
            attach: true,
            reserved_blocks: self.nch_blocks + u8::from(!self.is_combined()),
            ccch_timeslots: 1,
            combined: self.is_combined(),
            paging_multiframes: 2,
            t3212: Self::T3212,
        }
    }

    /// Every channel that can be given to a phone or a call.
    pub(crate) fn channels(&self) -> impl Iterator<Item = ChannelId> {
        (0..self.carriers.len()).flat_map(move |transceiver| {
            let channels = move |timeslot| Some(self.layout(transceiver, timeslot)?.channels(timeslot));
            Timeslot::ALL
                .into_iter()
                .filter_map(channels)
                .flatten()
                .map(move |channel| ChannelId { transceiver, channel })
        })
    }

    /// A carrier's place in the order that a mobile allocation counts (TS 44.018 10.5.2.21).
    fn rank(carrier: Arfcn, among: &[Arfcn]) -> usize {
        let order = |arfcn: Arfcn| arfcn.get().wrapping_sub(1);
        among.iter().filter(|&&other| order(other) < order(carrier)).count()
    }

    /// With baseband hopping, the transceivers swap carriers within each timeslot, except that the
    /// CCCH keeps timeslot 0 of the beacon. Gives the first transceiver that takes part, if this one does.
    fn first_hopper(&self, transceiver: usize, timeslot: Timeslot) -> Option<usize> {
        let first = usize::from(timeslot.index() == 0);
        (self.hopping && self.carriers.len() > first + 1 && transceiver >= first).then_some(first)
    }

    fn hsn(&self) -> u8 {
        self.bsic.get() % 63 + 1
    }

    pub(crate) fn timeslot_use(&self, transceiver: usize, timeslot: Timeslot) -> TimeslotUse {
        let hopping = self.first_hopper(transceiver, timeslot).map(|first| Hopping {
            hsn: self.hsn(),
            maio: (transceiver - first) as u8,
            carriers: self.carriers[first..].to_vec(),
        });
        TimeslotUse { layout: self.layout(transceiver, timeslot), hopping }
    }

    /// What a phone is told of a channel that carries this codec.
    pub(crate) fn describe_with(&self, id: ChannelId, codec: Codec) -> ChannelDescription {
        ChannelDescription { speech: ChannelMode::of(codec), ..self.describe(id) }
    }

    /// What a phone is told of a channel.
    pub(crate) fn describe(&self, id: ChannelId) -> ChannelDescription {
        let (frequency, allocation) = match self.first_hopper(id.transceiver, id.channel.timeslot) {
            Some(first) => (
                Frequency::Hopping { maio: (id.transceiver - first) as u8, hsn: self.hsn() },
                self.carriers[first..].iter().map(|&carrier| 1 << Self::rank(carrier, &self.carriers)).sum(),
            ),
            None => (Frequency::Fixed(self.carriers[id.transceiver]), 0),
        };
        ChannelDescription {
            channel: id.channel,
            tsc: self.bsic.tsc(),
            frequency,
            allocation: MobileAllocation(allocation),
            speech: ChannelMode::SpeechV1,
        }
    }
}
