//! SYSTEM INFORMATION TYPE 10bis and 10ter: where a call is in the neighbouring cells
//! (TS 44.018 9.1.50a, 9.1.50b, 10.5.2.70).

use super::channel::NotifiedChannel;
use super::frequency_list::CellAllocation;
use super::notification::NCH_ACCESS;
use super::speech::{amr_configuration, settle_amr};
use super::wire::{Bits, DecodeError, Decoded, Encoded, Format, If1, Own, Reader, Spare, Writer, layout};
use super::{KeyCount, NchPosition, PriorityAccess, SmsIndications};
use gsm_types::{Arfcn, Bsic, ChannelDescription, ChannelKind};

/// SYSTEM INFORMATION TYPE 10bis. It holds three neighbours, or two that hop.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Si10bis {
    /// 0 to 3. When it changes, what earlier messages said no longer holds.
    pub sequence: u8,
    /// Some of the neighbours that have a channel for the call.
    pub neighbours: Vec<NeighbourChannel>,
}

/// One neighbour in SI 10bis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NeighbourChannel {
    /// The place of its carrier in the BA list, 0 to 31.
    pub index: u8,
    /// Its BSIC.
    pub bsic: Option<Bsic>,
    /// The call's channel there. If that hops, SI 10ter gives the cell's carriers.
    pub channel: ChannelDescription,
    /// Its count, for a ciphered call.
    pub count: KeyCount,
    /// Where to ask there for an uplink that someone holds, if it says that talker priorities are in use.
    ///
    /// Unconfirmed: it is coded as on the NCH.
    pub priority_access: Option<PriorityAccess>,
}

impl NeighbourChannel {
    fn is_half_rate(&self) -> bool {
        matches!(self.channel.channel.kind, ChannelKind::TchH(_))
    }
}

impl Format<NeighbourChannel> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<NeighbourChannel> {
        let index = r.get(Bits(5))?;
        r.get::<Option<Arfcn>>(If1(Own))?;
        let (bsic, channel) = (r.get(If1(Own))?, r.get(NotifiedChannel)?);
        if r.get(Own)? {
            return Err(DecodeError::Unsupported("frequency_list"));
        }
        let mut neighbour =
            NeighbourChannel { index, bsic, channel, count: r.get(Own)?, priority_access: None };
        let mut configurations = [None; 2];
        if r.get(Own)? {
            neighbour.priority_access = r.get(If1(NCH_ACCESS))?;
            if r.get(Own)? {
                configurations = [r.get(If1(Bits(4)))?, r.get(If1(Bits(4)))?];
            }
            r.get::<Option<SmsIndications>>(If1(Own))?;
            r.get(If1(Spare(6)))?;
        }
        let mut channel = Some(channel);
        settle_amr(&mut channel, configurations[usize::from(neighbour.is_half_rate())]);
        Ok(NeighbourChannel { channel: channel.unwrap_or(neighbour.channel), ..neighbour })
    }

    fn write(&self, neighbour: &NeighbourChannel, w: &mut Writer) -> Encoded {
        w.field("index", Bits(5), &neighbour.index)?;
        w.put(If1(Own), &None::<Arfcn>)?;
        w.put(If1(Own), &neighbour.bsic)?;
        w.field("channel", NotifiedChannel, &neighbour.channel)?;
        // No further frequency list.
        w.bits(1, false)?;
        w.field("count", Own, &neighbour.count)?;
        let amr = amr_configuration(Some(neighbour.channel));
        let differs = amr.is_some() || neighbour.priority_access.is_some();
        w.bits(1, differs)?;
        if !differs {
            return Ok(());
        }
        w.put(If1(NCH_ACCESS), &neighbour.priority_access)?;
        w.bits(1, amr.is_some())?;
        if amr.is_some() {
            for half_rate in [false, true] {
                w.field("amr", If1(Bits(4)), &amr.filter(|_| half_rate == neighbour.is_half_rate()))?;
            }
        }
        // No indications for short messages, and no RACH parameters.
        w.put(Spare(2), &())
    }
}

impl Format<Si10bis> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Si10bis> {
        let mut message = Si10bis { sequence: r.field("sequence", Bits(2))?, neighbours: Vec::new() };
        while r.high() {
            message.neighbours.push(r.field("neighbours", Own)?);
        }
        Ok(message)
    }

    fn write(&self, message: &Si10bis, w: &mut Writer) -> Encoded {
        w.field("sequence", Bits(2), &message.sequence)?;
        message.neighbours.iter().try_for_each(|neighbour| w.high(true).and_then(|()| w.put(Own, neighbour)))
    }
}

/// SYSTEM INFORMATION TYPE 10ter: one neighbour's carriers, and where its NCH is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Si10ter {
    /// Its carriers, which a mobile allocation in SI 10bis counts.
    pub cell_allocation: Vec<Arfcn>,
    /// The sequence number of SI 10bis.
    pub sequence: u8,
    /// The place of its beacon in the BA list, 0 to 31.
    pub index: u8,
    /// Its BSIC.
    pub bsic: Option<Bsic>,
    /// Its NCH.
    pub nch: Option<NchPosition>,
}

layout!(Si10ter {
    cell_allocation: CellAllocation,
    sequence: Bits(2),
    index: Place,
    bsic: If1(Own),
    nch: Own
});

/// The choice of a place in the BA list. A cell that is named by its ARFCN is not supported.
struct Place;

impl Format<u8> for Place {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<u8> {
        if r.get(Own)? { Err(r.unsupported()) } else { r.get(Bits(5)) }
    }

    fn write(&self, index: &u8, w: &mut Writer) -> Encoded {
        w.bits(1, false)?;
        w.bits(5, *index)
    }
}
