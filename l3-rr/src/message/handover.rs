//! HANDOVER COMMAND (TS 44.018 9.1.15).

use super::AssignmentCommand;
use super::dedicated::UNDERSTOOD_IN_A_CHANGE;
use super::frequency_list::CellAllocation;
use super::wire::{
    Bits, Codes, Decoded, Encoded, Format, Half, Optional, OrDefault, Own, Padded, Reader, Tv, Writer,
};
use gsm_types::{Arfcn, Bsic};

/// HANDOVER COMMAND. A starting time is ignored.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HandoverCommand {
    /// The new cell's beacon.
    pub arfcn: Arfcn,
    /// Its BSIC.
    pub bsic: Bsic,
    /// What the phone's access bursts carry.
    pub reference: u8,
    /// Whether the cells are finely synchronised, so that the phone works out its own timing advance.
    pub synchronised: bool,
    /// The new cell's carriers, if the channel hops.
    pub cell_allocation: Option<Vec<Arfcn>>,
    /// The new channel, as an assignment would give it.
    pub assignment: AssignmentCommand,
}

/// Pseudo-synchronised and pre-synchronised handovers are not supported.
const SYNCHRONISATION: OrDefault<Half<Padded<Codes<'_, bool>>>> =
    OrDefault(Half(0xd0, Padded(2, Codes(2, &[(0, false), (1, true)]))));
const CELL_ALLOCATION: Tv<CellAllocation> = Tv(0x62, CellAllocation);
#[rustfmt::skip]
const OPTIONAL: Optional = Optional {
    fixed: &[
        (0x02, 9), (0x62, 16), (0x63, 1), (0x11, 1), (0x13, 1), (0x14, 1), (0x15, 1), (0x16, 1), (0x17, 1),
        (0x18, 1), (0x64, 3), (0x66, 1), (0x69, 9), (0x7c, 2), (0x7d, 1), (0x12, 9), (0x1c, 3), (0x1d, 3),
        (0x1e, 9), (0x51, 1), (0x6d, 1), (0x6e, 1),
    ],
    understood: UNDERSTOOD_IN_A_CHANGE,
};

impl Format<HandoverCommand> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<HandoverCommand> {
        let (high, bsic, low): (u16, _, u16) = (r.field("cell", Bits(2))?, r.get(Own)?, r.get(Bits(8))?);
        let (channel, reference) = (r.field("channel", Own)?, r.field("reference", Own)?);
        let power_level = r.field("power_level", Padded(3, Bits(5)))?;
        r.get(OPTIONAL)?;
        Ok(HandoverCommand {
            arfcn: Arfcn::masked(high << 8 | low),
            bsic,
            reference,
            synchronised: r.field("synchronised", SYNCHRONISATION)?,
            cell_allocation: r.field("cell_allocation", CELL_ALLOCATION)?,
            assignment: AssignmentCommand::with_elements(r, channel, power_level)?,
        })
    }

    fn write(&self, command: &HandoverCommand, w: &mut Writer) -> Encoded {
        w.bits(2, command.arfcn.get() >> 8)?;
        w.put(Own, &command.bsic)?;
        w.bits(8, command.arfcn.get() & 0xff)?;
        w.field("channel", Own, &command.assignment.channel)?;
        w.put(Own, &command.reference)?;
        w.field("power_level", Padded(3, Bits(5)), &command.assignment.power_level)?;
        w.put(SYNCHRONISATION, &command.synchronised)?;
        w.field("cell_allocation", CELL_ALLOCATION, &command.cell_allocation)?;
        command.assignment.write_elements(w)
    }
}
