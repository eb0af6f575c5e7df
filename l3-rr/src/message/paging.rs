//! Paging requests (TS 44.018 9.1.22 to 9.1.24).

use super::speech::{amr_configuration, settle_amr};
use super::wire::{
    Bits, Decoded, EncodeError, Encoded, Format, If1, IfH, Lv, Optional, OrDefault, Own, Reader, RestOctets,
    Table, Tlv, Writer, layout,
};
use super::{CallPriority, MobileIdentity, NotifiedCall, SecondSegment};
use serde::{Deserialize, Serialize};

/// Which blocks a phone must read besides its own (TS 44.018 10.5.2.26).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum PageMode {
    /// None.
    #[default]
    Normal,
    /// The next paging block but one.
    Extended,
    /// All, and the BCCH.
    Reorganisation,
    /// As before.
    Unchanged,
}

layout!(
    PageMode,
    Table(2, &[PageMode::Normal, PageMode::Extended, PageMode::Reorganisation, PageMode::Unchanged])
);

/// The channel that a paged phone should ask for (TS 44.018 10.5.2.8).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ChannelNeeded {
    /// Any.
    #[default]
    Any,
    /// An SDCCH.
    Sdcch,
    /// A TCH/F.
    TchF,
    /// A TCH/H or a TCH/F.
    Tch,
}

layout!(
    ChannelNeeded,
    Table(2, &[ChannelNeeded::Any, ChannelNeeded::Sdcch, ChannelNeeded::TchF, ChannelNeeded::Tch])
);

/// A call for one phone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Page {
    /// The phone.
    pub identity: MobileIdentity,
    /// What it should ask for.
    pub channel_needed: ChannelNeeded,
    /// The priority of the call.
    pub priority: Option<CallPriority>,
}

// The paging information of NOTIFICATION/FACCH.
layout!(Page { identity: Lv(Own), channel_needed: Own, priority: OrDefault(If1(Own)) });

/// What the PCH says of the NCH.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Nln {
    /// The notification list number, 0 to 3.
    pub number: u8,
    /// The NLN status.
    pub status: bool,
}

layout!(Nln { number: Bits(2), status: Own });

/// PAGING REQUEST of any type. It is written as type 1. The default pages nobody.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct PagingRequest {
    /// The page mode.
    pub page_mode: PageMode,
    /// The phones paged: at most two when written, and four when read.
    pub pages: Vec<Page>,
    /// The state of the NCH.
    pub nln: Option<Nln>,
    /// A call that is notified here too.
    pub group_call: Option<NotifiedCall>,
    /// CELL_GLOBAL_COUNT, 0 to 3. The VSTK_RAND of `group_call` cannot go without it.
    pub cell_global_count: Option<u8>,
    /// The rest of a call that an earlier block began. It cannot go with a VSTK_RAND of `group_call`.
    pub second_segment: Option<SecondSegment>,
}

const LAST_IDENTITY: Tlv<Own> = Tlv(0x17, Own);
const PRIORITY: OrDefault<IfH<Own>> = OrDefault(IfH(Own));

impl PagingRequest {
    /// Reads a request of type 1, 2 or 3, which has one more place for a phone than its number.
    pub(super) fn read(kind: usize, r: &mut Reader<'_>) -> Decoded<Self> {
        let (second, first) = (r.field("channel_needed", Own)?, r.get(Own)?);
        r.bits(2)?;
        let page_mode = r.field("page_mode", Own)?;
        let identities = read_identities(kind, r)?;
        let mut needed = vec![first, second];
        let given = kind > 1 && r.high();
        for _ in 1..kind {
            needed.push(if given { r.field("channel_needed", Own)? } else { ChannelNeeded::Any });
        }
        let mut request = Self { page_mode, nln: r.field("nln", IfH(Own))?, ..Self::default() };
        for (identity, channel_needed) in identities.into_iter().zip(needed) {
            let priority = r.field("priority", PRIORITY)?;
            if identity != MobileIdentity::None {
                request.pages.push(Page { identity, channel_needed, priority });
            }
        }
        if kind == 1 {
            request.read_group_call(r)?;
        }
        Ok(request)
    }

    fn read_group_call(&mut self, r: &mut Reader<'_>) -> Decoded<()> {
        self.group_call = r.field("group_call", IfH(Own))?;
        let [_packet_page_1, _packet_page_2, release_6] = [r.high(), r.high(), r.high()];
        let form: Option<u8> = if release_6 { r.field("vstk_rand", If1(Bits(2)))? } else { None };
        form.map(|form| self.read_ciphering(form, r)).transpose()?;
        // What follows MBMS parameters is not read.
        let reached = self.group_call.is_some() && !(release_6 && r.get(Own).unwrap_or(true));
        let amr = if reached && r.high() { r.get(If1(Bits(4))).unwrap_or(None) } else { None };
        self.group_call.iter_mut().for_each(|call| settle_amr(&mut call.channel, amr));
        Ok(())
    }

    fn read_ciphering(&mut self, form: u8, r: &mut Reader<'_>) -> Decoded<()> {
        if form != 0b10 {
            self.cell_global_count = Some(r.get(Bits(2))?);
        }
        match (form, &mut self.group_call) {
            (0b01, Some(call)) => call.vstk_rand = Some(r.get(Own)?),
            (0b10 | 0b11, _) => self.second_segment = Some(r.get(Own)?),
            _ => {}
        }
        Ok(())
    }

    fn write_group_call(&self, w: &mut Writer) -> Encoded {
        w.field("group_call", IfH(Own), &self.group_call)?;
        let amr = amr_configuration(self.group_call.and_then(|call| call.channel));
        let release_6 = self.cell_global_count.is_some()
            || self.second_segment.is_some()
            || self.group_call.is_some_and(|call| call.vstk_rand.is_some());
        if release_6 || amr.is_some() {
            // Neither page is for packets.
            [false, false, release_6].into_iter().try_for_each(|bit| w.high(bit))?;
        }
        if release_6 {
            self.write_release_6(w)?;
        }
        amr.map_or(Ok(()), |_| w.high(true).and_then(|()| w.field("amr", If1(Bits(4)), &amr)))
    }

    fn write_release_6(&self, w: &mut Writer) -> Encoded {
        let vstk_rand = self.group_call.and_then(|call| call.vstk_rand);
        let form: u8 = match (self.cell_global_count, vstk_rand, self.second_segment) {
            (Some(_), None, None) => 0b00,
            (Some(_), Some(_), None) => 0b01,
            (None, None, Some(_)) => 0b10,
            (Some(_), None, Some(_)) => 0b11,
            _ => return Err(EncodeError::OutOfRange("vstk_rand")),
        };
        w.put(If1(Bits(2)), &Some(form))?;
        self.cell_global_count.iter().try_for_each(|count| w.field("cell_global_count", Bits(2), count))?;
        vstk_rand.iter().try_for_each(|rand| w.put(Own, rand))?;
        self.second_segment.iter().try_for_each(|segment| w.put(Own, segment))?;
        // No MBMS parameters.
        w.bits(1, false)
    }
}

fn read_identities(kind: usize, r: &mut Reader<'_>) -> Decoded<Vec<MobileIdentity>> {
    let mut tmsi = || r.field("identity", Own).map(MobileIdentity::Tmsi);
    let mut identities = match kind {
        1 => vec![r.field("identity", Lv(Own))?],
        2 => vec![tmsi()?, tmsi()?],
        _ => return Ok(vec![tmsi()?, tmsi()?, tmsi()?, tmsi()?]),
    };
    r.get(Optional::PLAIN)?;
    identities.push(r.get(LAST_IDENTITY)?.unwrap_or(MobileIdentity::None));
    Ok(identities)
}

impl Format<PagingRequest> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<PagingRequest> {
        PagingRequest::read(1, r)
    }

    fn write(&self, request: &PagingRequest, w: &mut Writer) -> Encoded {
        if request.pages.len() > 2 {
            return Err(EncodeError::OutOfRange("pages"));
        }
        let (first, second) = (request.pages.first(), request.pages.get(1));
        for page in [second, first] {
            w.put(Own, &page.map(|page| page.channel_needed).unwrap_or_default())?;
        }
        w.bits(2, 0u8)?;
        w.put(Own, &request.page_mode)?;
        w.field("identity", Lv(Own), &first.map_or(MobileIdentity::None, |page| page.identity))?;
        w.put(LAST_IDENTITY, &second.map(|page| page.identity))?;
        w.put(RestOctets, &())?;
        w.field("nln", IfH(Own), &request.nln)?;
        for page in [first, second] {
            w.put(PRIORITY, &page.and_then(|page| page.priority))?;
        }
        request.write_group_call(w)
    }
}
