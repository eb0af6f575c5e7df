//! The elements of system information that say how to use a cell.

use super::wire::{Bits, Inverted, Own, Spare, Table, layout};
use gsm_types::{FrameNumber, Imsi};
use phy::schedule::CCCH_BLOCKS;

/// RACH control parameters (TS 44.018 10.5.2.29).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RachControl {
    /// How often a request may be repeated: 1, 2, 4 or 7.
    pub max_retransmissions: u8,
    /// The slots that requests are spread over: 3 to 12, 14, 16, 20, 25, 32 or 50.
    pub tx_integer: u8,
    /// Whether the cell is barred.
    pub cell_barred: bool,
    /// Whether calls may be re-established.
    pub reestablishment: bool,
    /// Bit `n` bars access class `n`. Bit 10 bars emergency calls.
    pub barred_classes: u16,
}

layout!(RachControl {
    max_retransmissions: Table(2, &[1, 2, 4, 7]),
    tx_integer: Table(4, &[3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20, 25, 32, 50]),
    cell_barred: Own,
    reestablishment: Inverted,
    barred_classes: Own,
});

/// Control channel description (TS 44.018 10.5.2.11).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ControlChannel {
    /// Whether the MSC is of Release 99 or later.
    pub msc_release_99: bool,
    /// Whether phones must attach and detach.
    pub attach: bool,
    /// BS_AG_BLKS_RES: the CCCH blocks of a multiframe that carry no paging, 0 to 7. The NCH lies in them.
    pub reserved_blocks: u8,
    /// The timeslots that carry a CCCH, 1 to 4.
    pub ccch_timeslots: u8,
    /// Whether the CCCH shares its timeslot with SDCCH/4.
    pub combined: bool,
    /// BS_PA_MFRMS: the multiframes between a phone's paging blocks, 2 to 9.
    pub paging_multiframes: u8,
    /// T3212, the period of location updates, in tenths of an hour. 0 is never.
    pub t3212: u8,
}

layout!(ControlChannel {
    msc_release_99: Own,
    attach: Own,
    reserved_blocks: Bits(3),
    ccch_timeslots: Table(2, &[1, 2, 3, 4]),
    combined: Own,
    [Spare(5)] paging_multiframes: Table(3, &[2, 3, 4, 5, 6, 7, 8, 9]),
    t3212: Own,
});

/// The number of the CCCH block that starts at `frame`.
fn ccch_block(frame: FrameNumber) -> Option<u8> {
    CCCH_BLOCKS.iter().position(|&start| start == frame.t3()).map(|block| block as u8)
}

impl ControlChannel {
    fn paging_blocks(self) -> u8 {
        u8::saturating_sub(if self.combined { 3 } else { 9 }, self.reserved_blocks)
    }

    /// How many paging groups a CCCH has.
    pub fn paging_groups(self) -> u16 {
        u16::from(self.paging_blocks()) * u16::from(self.paging_multiframes)
    }

    /// A subscriber's PAGING_GROUP on its CCCH (TS 45.002 6.5.2). `None` if no block is left for paging.
    pub fn paging_group(self, imsi: Imsi) -> Option<u16> {
        imsi.mod_1000().checked_rem(self.paging_groups())
    }

    /// The paging group of the block that starts at `frame`, if one does (TS 45.002 6.5.3).
    pub fn paging_group_at(self, frame: FrameNumber) -> Option<u16> {
        let index = ccch_block(frame)?.checked_sub(self.reserved_blocks)?;
        let multiframe = (frame.get() / 51).checked_rem(self.paging_multiframes.into())? as u16;
        (index < self.paging_blocks())
            .then(|| multiframe * u16::from(self.paging_blocks()) + u16::from(index))
    }
}

/// Where the NCH lies among the CCCH blocks of a multiframe (TS 44.018 10.5.2.32).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NchPosition {
    /// The number of its first block, from 0.
    pub first_block: u8,
    /// How many blocks it has, from 1. The last must be block 6 or an earlier one.
    pub blocks: u8,
}

impl NchPosition {
    /// The meaning of each code. They go by length, then by first block. The last four name no NCH.
    fn codes() -> Vec<Option<Self>> {
        let of_length = |blocks| (0..=7 - blocks).map(move |first_block| Some(Self { first_block, blocks }));
        (1..=7).flat_map(of_length).chain([None; 4]).collect()
    }

    /// Whether one of its blocks starts at `frame`.
    pub fn starts_at(self, frame: FrameNumber) -> bool {
        ccch_block(frame)
            .and_then(|block| block.checked_sub(self.first_block))
            .is_some_and(|n| n < self.blocks)
    }
}

layout!(Option<NchPosition>, Table(5, &NchPosition::codes()));

/// Cell options (TS 44.018 10.5.2.3 and 10.5.2.3a).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CellOptions {
    /// PWRC: a hopping phone leaves the BCCH carrier out of its measurements.
    pub power_control: bool,
    /// Uplink DTX: 0 allowed, 1 required, 2 forbidden.
    pub dtx: u8,
    /// On the SACCH, whether a TCH/H may or must use DTX as a TCH/F does. The BCCH has a spare bit here.
    pub half_rate_dtx: bool,
    /// The radio link timeout in SACCH blocks: a multiple of 4, up to 64.
    pub radio_link_timeout: u8,
}

layout!(CellOptions {
    half_rate_dtx: Own,
    power_control: Own,
    dtx: Bits(2),
    radio_link_timeout: Table(4, &[4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64]),
});

/// The format of CELL_RESELECT_HYSTERESIS, in dB.
pub(super) const HYSTERESIS: Table<'_, u8> = Table(3, &[0, 2, 4, 6, 8, 10, 12, 14]);

/// Cell selection parameters (TS 44.018 10.5.2.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CellSelection {
    /// The hysteresis towards another location area: an even number of dB, up to 14.
    pub hysteresis_db: u8,
    /// MS_TXPWR_MAX_CCH: the power control level for access, 0 to 31.
    pub max_power_level: u8,
    /// NECI: whether the newer establishment causes are used.
    pub neci: bool,
    /// RXLEV_ACCESS_MIN, 0 to 63.
    pub min_rx_lev: u8,
}

layout!(CellSelection {
    hysteresis_db: HYSTERESIS,
    max_power_level: Bits(5),
    [Spare(1)] neci: Own,
    min_rx_lev: Bits(6),
});

/// The parameters of the criterion C2, as they are coded (TS 45.008 6.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Reselection {
    /// CELL_BAR_QUALIFY.
    pub bar_qualify: bool,
    /// CELL_RESELECT_OFFSET in steps of 2 dB, 0 to 63.
    pub offset: u8,
    /// TEMPORARY_OFFSET in steps of 10 dB, 0 to 7.
    pub temporary_offset: u8,
    /// PENALTY_TIME in steps of 20 s, 0 to 31.
    pub penalty_time: u8,
}

layout!(Reselection { bar_qualify: Own, offset: Bits(6), temporary_offset: Bits(3), penalty_time: Bits(5) });
