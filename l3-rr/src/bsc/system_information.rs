//! System information 1 to 6 for a cell's settings.

use super::Bsc;
use crate::CellSettings;
use crate::abis::{SystemInformation, ToBts};
use crate::message::{
    CallPriority, CellOptions, CellSelection, Common, ControlChannel, EncodeError, Inband, NchInfo,
    NeighbourList, Nln, PageMode, RachControl, Sacch, Si1, Si2, Si3, Si4, Si6,
};
use crate::settings::RADIO_LINK_TIMEOUT;
use gsm_types::{Band, FrameTime, Frames, Timer};

/// Of the spreads that give the shortest wait before a repeat (TS 44.018 table 3.3.1.1.2.1),
/// 14 slots part phones that collide, and delay a first request by 30 ms on average.
const RACH: RachControl = RachControl {
    max_retransmissions: 7,
    tx_integer: 14,
    cell_barred: false,
    reestablishment: false,
    barred_classes: 1 << 10,
};
/// The newer establishment causes tell a text from a call, so that it gets an SDCCH and not the slow SACCH
/// of a traffic channel.
pub(super) const NECI: bool = true;

/// How long a reorganisation of paging is shown: two of the longest paging periods, and more.
const REORGANISATION: Frames = Frames::from_millis(5000);

/// The part of the system information that changes while the cell runs.
#[derive(Debug)]
pub(super) struct Broadcast {
    pub(super) control: ControlChannel,
    pub(super) nln: Nln,
    /// The priority of the call that last changed the NLN.
    pub(super) priority: Option<CallPriority>,
    reorganisation: Timer,
}

impl Broadcast {
    pub(super) fn new(cell: &CellSettings) -> Self {
        let nln = Nln { number: 0, status: false };
        Self { control: cell.control_channel(), nln, priority: None, reorganisation: Timer::default() }
    }

    pub(super) fn page_mode(&self) -> PageMode {
        if self.reorganisation.is_running() { PageMode::Reorganisation } else { PageMode::Normal }
    }
}

impl Bsc {
    /// Gives each phone a paging block every so many multiframes, from 2 to 9, and tells idle phones
    /// and those in calls to read the BCCH again (TS 43.068 11.3.1.3 c).
    pub fn reorganise_paging(&mut self, now: FrameTime, multiframes: u8) {
        self.broadcast.control.paging_multiframes = multiframes.clamp(2, 9);
        self.broadcast.reorganisation.start(now, REORGANISATION);
        self.send_system_information();
    }

    pub(super) fn tick_system_information(&mut self, now: FrameTime) {
        if self.broadcast.reorganisation.expired(now) {
            self.send_system_information();
        }
    }

    pub(super) fn send_system_information(&mut self) {
        let information =
            build(&self.settings, &self.broadcast).expect("it was built from these settings before");
        self.out.bts(ToBts::SystemInformation(Box::new(information)));
    }
}

fn si6(cell: &CellSettings, broadcast: &Broadcast) -> Si6 {
    let options = &cell.options;
    let paging_restructured = broadcast.reorganisation.is_running();
    let Nln { number: nln, status: nln_status } = broadcast.nln;
    let nch = NchInfo { paging_restructured, nln, priority: broadcast.priority, nln_status };
    Si6 {
        cgi: cell.cgi,
        options: CellOptions { half_rate_dtx: cell.uplink_dtx, ..cell_options(cell) },
        ncc_permitted: 0xff,
        nch: (options.reduced_monitoring || paging_restructured).then_some(nch),
        inband: Some(Inband { notifications: options.facch_notification, paging: options.facch_paging }),
        pcs_1900: means_pcs_1900(cell),
    }
}

/// The band indicator. GSM 850 is paired with PCS 1900, and the others with DCS 1800.
fn means_pcs_1900(cell: &CellSettings) -> bool {
    matches!(cell.band, Band::Pcs1900 | Band::Gsm850)
}

fn cell_options(cell: &CellSettings) -> CellOptions {
    let dtx = if cell.uplink_dtx { 1 } else { 2 };
    CellOptions { power_control: false, dtx, half_rate_dtx: false, radio_link_timeout: RADIO_LINK_TIMEOUT }
}

pub(super) fn selection(cell: &CellSettings) -> CellSelection {
    CellSelection {
        hysteresis_db: 4,
        max_power_level: *cell.band.power_levels().start(),
        neci: NECI,
        min_rx_lev: 0,
    }
}

pub(super) fn build(cell: &CellSettings, broadcast: &Broadcast) -> Result<SystemInformation, EncodeError> {
    let pcs_1900 = means_pcs_1900(cell);
    let selection = selection(cell);
    let (neighbours, more_neighbours) = NeighbourList::split(&cell.ba_list(), false)?;

    let si1 = Common::Si1(Si1 {
        cell_allocation: cell.carriers.clone(),
        rach: RACH,
        nch: Some(cell.nch()),
        pcs_1900,
    })
    .encode()?;
    let si2 =
        Common::Si2(Si2 { neighbours: neighbours.clone(), ncc_permitted: 0xff, rach: RACH }).encode()?;
    let si3 = Common::Si3(Si3 {
        cgi: cell.cgi,
        control_channel: broadcast.control,
        options: cell_options(cell),
        selection,
        rach: RACH,
        reselection: None,
        early_classmark: false,
    })
    .encode()?;
    let si4 = Common::Si4(Si4 { lai: cell.cgi.lai, selection, rach: RACH, reselection: None }).encode()?;
    let si2bis = more_neighbours
        .clone()
        .map(|neighbours| Common::Si2bis { neighbours, rach: RACH }.encode())
        .transpose()?;
    let si6 = si6(cell, broadcast);
    let sacch = [Some(Sacch::Si5(neighbours)), Some(Sacch::Si6(si6)), more_neighbours.map(Sacch::Si5bis)];

    Ok(SystemInformation {
        // TS 45.002 6.3.1.3 leaves TC 4 free, and TC 5 too unless there is an SI 2bis.
        bcch: [si1, si2, si3, si4, si1, si2bis.unwrap_or(si2), si3, si4],
        sacch: sacch.iter().flatten().map(Sacch::encode).collect::<Result<_, _>>()?,
        control: broadcast.control,
        nch: Some(cell.nch()),
        page_mode: broadcast.page_mode(),
        nln: cell.options.reduced_monitoring.then_some(broadcast.nln),
    })
}
