//! System information as the BSC sends it, and its places on the BCCH (TS 45.002 6.3.1.3).

use crate::rsl::Cause;
use gsm_types::{FILL_FRAME, FrameTime, MacBlock, PADDING};
use l3_rr::abis::SystemInformation;
use l3_rr::message::{Common, Nln, PageMode, Si1, Si3};
use std::collections::BTreeMap;

// System Info Types (TS 48.058 9.3.30).
const SI1: u8 = 0x01;
const SI2: u8 = 0x02;
const SI3: u8 = 0x03;
const SI4: u8 = 0x04;
const SI2BIS: u8 = 0x0a;
const SI2TER: u8 = 0x0b;
const SI13: u8 = 0x28;
const SI2QUATER: u8 = 0x29;
const SI9: u8 = 0x2a;
const SI10: u8 = 0x0f;
/// SI 5, 6, 5bis and 5ter, SI 10, EXTENDED MEASUREMENT ORDER, and MEASUREMENT INFORMATION.
const ON_SACCH: [u8; 7] = [0x05, 0x06, 0x0d, 0x0e, SI10, 0x47, 0x48];

/// The frames in which TC takes each of its values once.
const TURN: u64 = 8 * 51;
/// What a SACCH block has room for, from the L2 pseudo length on.
const SACCH_OCTETS: usize = 19;
/// The same, from the short header on.
const SHORT_HEADER_OCTETS: usize = 21;

/// The SACCH's messages by type. `None` withdraws one.
pub(super) type Filling = BTreeMap<u8, Option<Vec<u8>>>;

pub(super) fn fill(filling: &mut Filling, kind: u8, message: Option<&[u8]>) -> Result<(), Cause> {
    if !ON_SACCH.contains(&kind) {
        return Err(Cause::CONTENT);
    }
    let message = message.filter(|message| !message.is_empty());
    let room = |message: &[u8]| if message[0] & 3 == 0 { SHORT_HEADER_OCTETS } else { SACCH_OCTETS };
    filling.insert(kind, message.map(|message| message.iter().take(room(message)).copied().collect()));
    Ok(())
}

/// A channel's filling that has none of the cell's.
pub(super) fn withdrawn() -> Filling {
    ON_SACCH.into_iter().map(|kind| (kind, None)).collect()
}

/// A message with its padding.
pub(super) fn block(message: &[u8]) -> Result<MacBlock, Cause> {
    let mut block = [PADDING; 23];
    block.get_mut(..message.len()).filter(|it| !it.is_empty()).ok_or(Cause::LENGTH)?.copy_from_slice(message);
    Ok(block)
}

#[derive(Debug, Default)]
pub(super) struct Information {
    /// By type and instance.
    bcch: BTreeMap<(u8, u8), MacBlock>,
    pub sacch: Filling,
    pub nln: Option<Nln>,
}

impl Information {
    /// BCCH INFORMATION. Nothing is said of GPRS, so that no phone tries it.
    pub fn set(&mut self, kind: u8, message: Option<&[u8]>) -> Result<(), Cause> {
        let message = message.filter(|message| !message.is_empty());
        if message.is_some() && ![SI1, SI2, SI3, SI4, SI2BIS, SI2TER, SI9, SI13, SI2QUATER].contains(&kind) {
            return Err(Cause::unsupported("that system information is not supported"));
        }
        let block = message.map(block).transpose()?.map(|block| without_gprs(kind, block));
        // SI 2quater has its index and its last index after three bits (TS 44.018 10.5.2.33b).
        let (index, last) = match block {
            Some([_, _, _, a, b, ..]) if kind == SI2QUATER => (a >> 1 & 15, (a & 1) << 3 | b >> 5),
            _ => (0, 0),
        };
        self.bcch.retain(|&(own, instance), _| own != kind || (block.is_some() && instance <= last));
        self.bcch.extend(block.map(|block| ((kind, index), block)));
        Ok(())
    }

    fn decoded(&self, kind: u8) -> Option<Common> {
        Common::decode(self.bcch.get(&(kind, 0))?).ok()
    }

    pub fn si1(&self) -> Option<Si1> {
        if let Common::Si1(si1) = self.decoded(SI1)? { Some(si1) } else { None }
    }

    pub fn si3(&self) -> Option<Si3> {
        if let Common::Si3(si3) = self.decoded(SI3)? { Some(si3) } else { None }
    }

    /// Whether the messages that share a value of TC must now change places.
    pub fn turn_is_over(&self, now: FrameTime) -> bool {
        now.0.is_multiple_of(TURN)
    }

    /// The cell's filling, with a channel's `own` in its place.
    pub fn filling(&self, own: &Filling) -> Vec<Vec<u8>> {
        let all: BTreeMap<_, _> = self.sacch.iter().chain(own).collect();
        all.into_values().flatten().cloned().collect()
    }

    /// What the BTS is to send until the turn is over. `None` without SI 3, which lays out the CCCH.
    pub fn schedule(&self, now: FrameTime) -> Option<SystemInformation> {
        let all = |kind| self.bcch.range((kind, 0)..=(kind, u8::MAX)).map(|(_, &block)| block);
        let si2 = all(SI2).next().unwrap_or(FILL_FRAME);
        let in_turn = |kinds: &[u8]| {
            let blocks: Vec<_> = kinds.iter().flat_map(|&kind| all(kind)).collect();
            (now.0 / TURN).checked_rem(blocks.len() as u64).map_or(si2, |turn| blocks[turn as usize])
        };
        // The first of these that exists has TC 5, and the rest share TC 4 with SI 9.
        let lists: Vec<_> =
            [SI2BIS, SI2TER, SI2QUATER].into_iter().filter(|&it| all(it).count() > 0).collect();
        let (first, rest) = lists.split_at(lists.len().min(1));
        let [si1, si3, si4] = [SI1, SI3, SI4].map(|kind| in_turn(&[kind]));
        Some(SystemInformation {
            bcch: [si1, si2, si3, si4, in_turn(&[rest, &[SI9]].concat()), in_turn(first), si3, si4],
            sacch: self.filling(&Filling::new()),
            control: self.si3()?.control_channel,
            nch: self.si1().and_then(|si1| si1.nch),
            page_mode: PageMode::Normal,
            nln: self.nln,
        })
    }
}

/// Takes the GPRS indicator out of the rest octets of SI 3 and SI 4 (TS 44.018 10.5.2.34 and 10.5.2.35).
fn without_gprs(kind: u8, block: MacBlock) -> MacBlock {
    /// The rest octets are a row of options, each L, or H with so many bits. This width is the indicator's.
    const GPRS: usize = 4;
    let widths: &[usize] = match kind {
        SI3 => &[15, 2, 0, 0, 3, GPRS, 0, 1],
        SI4 => &[15, 2, GPRS],
        _ => return block,
    };
    let bit = |block: &MacBlock, at: usize| block.get(at / 8).map(|octet| octet << (at % 8) & 0x80 != 0);
    let is_high = |at: usize| bit(&block, at) != bit(&[PADDING; 23], at);
    let start = (1 + usize::from(block[0] >> 2)).min(block.len());
    let (mut from, mut to, mut had_gprs, mut result) = (8 * start, 8 * start, false, block);
    result[start..].fill(PADDING);
    let mut flip =
        |at: usize| result.get_mut(at / 8).into_iter().for_each(|octet| *octet ^= 0x80 >> (at % 8));
    for &width in widths {
        let present = is_high(from);
        had_gprs |= present && width == GPRS;
        if present && width != GPRS {
            flip(to);
            (1..=width)
                .filter(|n| bit(&block, from + n) != bit(&[PADDING; 23], to + n))
                .for_each(|n| flip(to + n));
            to += width;
        }
        (from, to) = (from + 1 + if present { width } else { 0 }, to + 1);
    }
    if had_gprs { result } else { block }
}
