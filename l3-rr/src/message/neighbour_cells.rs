//! SYSTEM INFORMATION TYPE 10: what a listener needs to change cells (TS 44.018 10.5.2.44).

use super::cell_parameters::HYSTERESIS;
use super::wire::{Bits, Decoded, EncodeError, Encoded, Format, IfH, Own, Reader, Writer, layout};
use gsm_types::Bsic;

/// The places in a BA list that an index can name.
const INDICES: u8 = 32;

/// SYSTEM INFORMATION TYPE 10.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Si10 {
    /// The BA-IND of the list that the indices refer to.
    pub ba_ind: bool,
    /// The neighbours. They take least room in rising order of index, and with equal parameters.
    pub neighbours: Vec<NeighbourCell>,
}

/// One neighbour in SI 10.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NeighbourCell {
    /// The place of its carrier in the BA list, 0 to 31.
    pub index: u8,
    /// Its BSIC.
    pub bsic: Bsic,
    /// Whether and when to select it.
    pub access: NeighbourAccess,
}

/// What SI 10 says of access to a neighbour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NeighbourAccess {
    /// Nothing.
    Unknown,
    /// It is barred.
    Barred,
    /// It may be selected.
    Open(NeighbourParameters),
}

/// A neighbour's parameters for the criteria C1 and C2, as in its own SI 3.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct NeighbourParameters {
    /// The hysteresis, if it is in another location area: an even number of dB, up to 14.
    pub hysteresis_db: Option<u8>,
    /// MS_TXPWR_MAX_CCH, 0 to 31.
    pub max_power_level: u8,
    /// RXLEV_ACCESS_MIN, 0 to 63.
    pub min_rx_lev: u8,
    /// CELL_RESELECT_OFFSET, 0 to 63.
    pub offset: u8,
    /// TEMPORARY_OFFSET, 0 to 7.
    pub temporary_offset: u8,
    /// PENALTY_TIME, 0 to 31.
    pub penalty_time: u8,
}

layout!(NeighbourParameters {
    hysteresis_db: IfH(HYSTERESIS),
    max_power_level: Bits(5),
    min_rx_lev: Bits(6),
    offset: Bits(6),
    temporary_offset: Bits(3),
    penalty_time: Bits(5),
});

impl NeighbourParameters {
    /// The fields that a later neighbour may leave out, with their widths.
    fn differential(&mut self) -> [(&mut u8, u32); 5] {
        [
            (&mut self.max_power_level, 5),
            (&mut self.min_rx_lev, 6),
            (&mut self.offset, 6),
            (&mut self.temporary_offset, 3),
            (&mut self.penalty_time, 5),
        ]
    }
}

/// Parameters as differences from the last ones given.
///
/// Unconfirmed: a parameter that is left out has the value last given, and a neighbour with no parameters at
/// all has unknown ones.
struct After(Option<NeighbourParameters>);

impl Format<NeighbourParameters> for After {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<NeighbourParameters> {
        let hysteresis_db = r.get(IfH(HYSTERESIS))?;
        let mut parameters = NeighbourParameters { hysteresis_db, ..self.0.unwrap_or_default() };
        for (value, width) in parameters.differential() {
            *value = r.get(IfH(Bits(width)))?.unwrap_or(*value);
        }
        Ok(parameters)
    }

    fn write(&self, parameters: &NeighbourParameters, w: &mut Writer) -> Encoded {
        w.put(IfH(HYSTERESIS), &parameters.hysteresis_db)?;
        let (mut new, mut old) = (*parameters, self.0.unwrap_or_default());
        for ((new, width), (old, _)) in new.differential().into_iter().zip(old.differential()) {
            w.put(IfH(Bits(width)), &(self.0.is_none() || new != old).then_some(*new))?;
        }
        Ok(())
    }
}

/// `L | H { H | L <parameters> }`, with the parameters in this format.
struct Access<F>(F);

impl<F: Format<NeighbourParameters>> Format<NeighbourAccess> for Access<F> {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<NeighbourAccess> {
        if !r.high() {
            return Ok(NeighbourAccess::Unknown);
        }
        if r.high() { Ok(NeighbourAccess::Barred) } else { self.0.read(r).map(NeighbourAccess::Open) }
    }

    fn write(&self, access: &NeighbourAccess, w: &mut Writer) -> Encoded {
        w.high(*access != NeighbourAccess::Unknown)?;
        match access {
            NeighbourAccess::Unknown => Ok(()),
            NeighbourAccess::Barred => w.high(true),
            NeighbourAccess::Open(parameters) => w.high(false).and_then(|()| self.0.write(parameters, w)),
        }
    }
}

layout!(NeighbourCell { index: Bits(5), bsic: Own, access: Access(Own) });

/// A neighbour that follows these, of which `last` is the last.
struct Later<'a> {
    earlier: &'a [NeighbourCell],
    last: NeighbourCell,
}

impl<'a> Later<'a> {
    fn after(earlier: &'a [NeighbourCell]) -> Option<Self> {
        earlier.last().map(|&last| Self { earlier, last })
    }

    fn access(&self) -> Access<After> {
        Access(After(self.earlier.iter().rev().find_map(|cell| match cell.access {
            NeighbourAccess::Open(parameters) => Some(parameters),
            _ => None,
        })))
    }
}

impl Format<NeighbourCell> for Later<'_> {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<NeighbourCell> {
        let mut index = (self.last.index + 1) % INDICES;
        while r.high() {
            index = (index + 1) % INDICES;
        }
        let bsic = match r.get(IfH(Bits(3)))? {
            Some::<u8>(bcc) => Bsic::masked(self.last.bsic.get() & !7 | bcc),
            None => r.get(Own)?,
        };
        Ok(NeighbourCell { index, bsic, access: r.get(self.access())? })
    }

    fn write(&self, cell: &NeighbourCell, w: &mut Writer) -> Encoded {
        if cell.index >= INDICES {
            return Err(EncodeError::OutOfRange("index"));
        }
        (0..(cell.index + INDICES - 1 - self.last.index) % INDICES).try_for_each(|_| w.high(true))?;
        w.high(false)?;
        // Always the whole BSIC: OsmocomBB misreads the short form.
        w.high(false)?;
        w.put(Own, &cell.bsic)?;
        w.put(self.access(), &cell.access)
    }
}

impl Format<Si10> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Si10> {
        let mut si10 = Si10 { ba_ind: r.get(Own)?, neighbours: Vec::new() };
        while r.high() {
            si10.neighbours.push(match Later::after(&si10.neighbours) {
                Some(later) => r.field("neighbours", later)?,
                None => r.field("neighbours", Own)?,
            });
        }
        Ok(si10)
    }

    fn write(&self, si10: &Si10, w: &mut Writer) -> Encoded {
        w.put(Own, &si10.ba_ind)?;
        for (place, cell) in si10.neighbours.iter().enumerate() {
            w.high(true)?;
            match Later::after(&si10.neighbours[..place]) {
                Some(later) => w.field("neighbours", later, cell)?,
                None => w.field("neighbours", Own, cell)?,
            }
        }
        Ok(())
    }
}
