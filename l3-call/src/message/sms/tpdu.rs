//! SMS-SUBMIT and SMS-DELIVER (TS 23.040 9.2).

use crate::message::time::Stamp;
use crate::message::{DecodeError, Number, WallTime};
use l3_rr::message::wire::{Decoded, Encoded, Format, Own, Reader, Writer};

/// The room for user data.
pub(super) const MOST_OCTETS: usize = 140;

/// Bits of the first octet.
const TYPE: u8 = 0x03;
const DELIVER: u8 = 0;
const SUBMIT: u8 = 1;
const REJECT_DUPLICATES: u8 = 0x04;
const NO_MORE_MESSAGES: u8 = 0x04;
const VALIDITY_FORMAT: u8 = 0x18;
const RELATIVE_VALIDITY: u8 = 0x10;
const HAS_HEADER: u8 = 0x40;

/// What a short message carries. The service centre passes it on untouched.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct UserData {
    /// TP-PID.
    pub protocol: u8,
    /// TP-DCS.
    pub coding: u8,
    /// TP-UDHI: whether the octets start with a header.
    pub has_header: bool,
    /// TP-UDL, in septets or in octets as the coding has it.
    pub length: u8,
    /// TP-UD.
    pub octets: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    Default,
    Ucs2,
    /// Data, or compressed text.
    Octets,
}

impl Alphabet {
    /// TS 23.038 4. What is reserved is taken as the default alphabet.
    pub(super) fn of(coding: u8) -> Self {
        match (coding >> 4, coding >> 2 & 3) {
            (2 | 3 | 6 | 7, _) | (0..=7, 1) | (15, 1 | 3) => Self::Octets,
            (0..=7, 2) | (14, _) => Self::Ucs2,
            _ => Self::Default,
        }
    }
}

impl UserData {
    fn read(first: u8, [protocol, coding]: [u8; 2], r: &mut Reader<'_>) -> Decoded<Self> {
        let length: u8 = r.field("user data", Own)?;
        let count = match Alphabet::of(coding) {
            Alphabet::Default => (usize::from(length) * 7).div_ceil(8),
            _ => length.into(),
        };
        if count > MOST_OCTETS {
            return Err(r.invalid());
        }
        Ok(Self { protocol, coding, has_header: first & HAS_HEADER != 0, length, octets: octets(r, count)? })
    }

    fn write(&self, w: &mut Writer) -> Encoded {
        w.put(Own, &self.length)?;
        w.put(Own, &self.octets)
    }
}

/// SMS-SUBMIT: a message from a phone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Submit {
    /// TP-MR, which counts the phone's messages.
    pub reference: u8,
    /// TP-RD: the phone is trying again, and the centre may have the message already.
    pub reject_duplicates: bool,
    /// The recipient.
    pub to: Number,
    /// TP-VP, if it is relative. One of another format is passed over.
    pub validity: Option<u8>,
    /// The message.
    pub data: UserData,
}

impl Submit {
    /// Reads a TPDU.
    pub fn decode(tpdu: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(tpdu);
        let first = first_octet(r, SUBMIT)?;
        let reference = r.get(Own)?;
        let to = r.field("to", Address)?.ok_or(r.invalid())?;
        let kind = r.field("coding", Own)?;
        let validity = match first & VALIDITY_FORMAT {
            0 => None,
            RELATIVE_VALIDITY => Some(r.field("validity", Own)?),
            _ => r.field::<[u8; 7]>("validity", Own).map(|_| None)?,
        };
        let reject_duplicates = first & REJECT_DUPLICATES != 0;
        Ok(Self { reference, reject_duplicates, to, validity, data: UserData::read(first, kind, r)? })
    }

    /// Writes the TPDU.
    pub fn encode(&self) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        let first = SUBMIT
            | flag(self.reject_duplicates, REJECT_DUPLICATES)
            | flag(self.validity.is_some(), RELATIVE_VALIDITY)
            | flag(self.data.has_header, HAS_HEADER);
        w.put(Own, &[first, self.reference])?;
        w.put(Address, &Some(self.to))?;
        w.put(Own, &[self.data.protocol, self.data.coding])?;
        self.validity.iter().try_for_each(|validity| w.put(Own, validity))?;
        self.data.write(&mut w)?;
        w.finish()
    }

    /// How long the sender wants it kept (9.2.3.12.1).
    pub fn validity_seconds(&self) -> Option<u64> {
        const HOUR: u64 = 3600;
        self.validity.map(|code| match u64::from(code) {
            code @ 0..=143 => (code + 1) * 300,
            code @ 144..=167 => 12 * HOUR + (code - 143) * HOUR / 2,
            code @ 168..=196 => (code - 166) * 24 * HOUR,
            code => (code - 192) * 7 * 24 * HOUR,
        })
    }
}

/// SMS-DELIVER: a message to a phone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Deliver {
    /// The sender, if it has a number.
    pub from: Option<Number>,
    /// Whether more messages wait.
    pub more: bool,
    /// When the centre took it.
    pub time: WallTime,
    /// The message.
    pub data: UserData,
}

impl Deliver {
    /// Reads a TPDU.
    pub fn decode(tpdu: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(tpdu);
        let first = first_octet(r, DELIVER)?;
        let from = r.field("from", Address)?;
        let kind = r.field("coding", Own)?;
        let time = r.field("time", Stamp::Local)?;
        Ok(Self { from, more: first & NO_MORE_MESSAGES == 0, time, data: UserData::read(first, kind, r)? })
    }

    /// Writes the TPDU.
    pub fn encode(&self) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        w.bits(8, DELIVER | flag(!self.more, NO_MORE_MESSAGES) | flag(self.data.has_header, HAS_HEADER))?;
        w.put(Address, &self.from)?;
        w.put(Own, &[self.data.protocol, self.data.coding])?;
        w.put(Stamp::Local, &self.time)?;
        self.data.write(&mut w)?;
        w.finish()
    }
}

fn first_octet(r: &mut Reader<'_>, wanted: u8) -> Decoded<u8> {
    let first: u8 = r.get(Own)?;
    if first & TYPE == wanted { Ok(first) } else { Err(DecodeError::UnknownType(first & TYPE)) }
}

fn flag(set: bool, bit: u8) -> u8 {
    if set { bit } else { 0 }
}

fn octets(r: &mut Reader<'_>, count: usize) -> Decoded<Vec<u8>> {
    (0..count).map(|_| r.get(Own)).collect()
}

/// An address field (9.1.2.5). One that is empty, or is a name, is `None`.
struct Address;

impl Format<Option<Number>> for Address {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Option<Number>> {
        let [digits, type_octet] = r.get(Own)?;
        Ok(Number::from_bcd(type_octet, &octets(r, usize::from(digits).div_ceil(2))?))
    }

    fn write(&self, number: &Option<Number>, w: &mut Writer) -> Encoded {
        let Some(number) = number else { return w.put(Own, &[0, 0x80]) };
        w.put(Own, &[number.digits().len() as u8, number.type_octet()])?;
        w.put(Own, &number.to_bcd())
    }
}
