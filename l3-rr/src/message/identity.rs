//! The elements that say who and what a phone is, and which cell this is (TS 24.008 10.5.1).

use super::wire::{Bits, Decoded, Encoded, Format, Own, Reader, Spare, Writer, layout};
use gsm_types::{Algorithm, Band, Cgi, Imsi, Lai, Tmsi};
use serde::{Deserialize, Serialize};

layout!(Tmsi(Own));
layout!(Lai, Own, |octets| Some(Lai::from_octets(octets)), |lai: &Lai| lai.octets());
layout!(Cgi { cell: Own, lai: Own });

/// Mobile identity (TS 24.008 10.5.1.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MobileIdentity {
    /// No identity.
    None,
    /// The subscriber's permanent identity.
    Imsi(Imsi),
    /// The 15 digits that name the equipment.
    Imei(u64),
    /// The 16 digits that name the equipment and its software.
    Imeisv(u64),
    /// The subscriber's temporary identity.
    Tmsi(Tmsi),
}

const FILLER: u8 = 0xf;

impl Format<MobileIdentity> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<MobileIdentity> {
        let (first, odd, kind): (u8, bool, u8) = (r.get(Bits(4))?, r.get(Own)?, r.get(Bits(3))?);
        match kind {
            0 => return Ok(MobileIdentity::None),
            4 => return r.get(Own).map(MobileIdentity::Tmsi),
            _ => {}
        }
        let octets: Vec<u8> = r.get(Own)?;
        let mut digits = vec![first];
        digits.extend(octets.iter().flat_map(|octet| [octet & 0xf, octet >> 4]));
        if !odd {
            digits.pop();
        }
        let text: Option<String> = digits.iter().map(|&digit| char::from_digit(digit.into(), 10)).collect();
        let identity = text.and_then(|text| match (kind, text.len()) {
            (1, _) => text.parse().ok().map(MobileIdentity::Imsi),
            (2, 15) => text.parse().ok().map(MobileIdentity::Imei),
            (3, 16) => text.parse().ok().map(MobileIdentity::Imeisv),
            _ => None,
        });
        identity.ok_or(r.invalid())
    }

    fn write(&self, identity: &MobileIdentity, w: &mut Writer) -> Encoded {
        let (kind, text) = match *identity {
            MobileIdentity::None => return w.bits(8, FILLER << 4),
            MobileIdentity::Tmsi(tmsi) => return w.bits(8, FILLER << 4 | 4).and_then(|()| w.put(Own, &tmsi)),
            MobileIdentity::Imsi(imsi) => (1, imsi.to_string()),
            MobileIdentity::Imei(imei @ ..1_000_000_000_000_000) => (2, format!("{imei:015}")),
            MobileIdentity::Imeisv(imeisv @ ..10_000_000_000_000_000) => (3, format!("{imeisv:016}")),
            _ => return Err(w.out_of_range()),
        };
        let mut halves = vec![(text.len() as u8 % 2) << 3 | kind];
        halves.extend(text.bytes().map(|digit| digit - b'0'));
        halves.chunks(2).try_for_each(|pair| w.bits(8, pair.get(1).unwrap_or(&FILLER) << 4 | pair[0]))
    }
}

/// The format of a ciphering key sequence number in half an octet: 0 to 6, or `None` for no key
/// (TS 24.008 10.5.1.2).
pub struct KeySequence;

impl Format<Option<u8>> for KeySequence {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Option<u8>> {
        r.get(Spare(1))?;
        Ok(Some(r.get(Bits(3))?).filter(|&number| number < 7))
    }

    fn write(&self, number: &Option<u8>, w: &mut Writer) -> Encoded {
        match *number {
            Some(7..) => Err(w.out_of_range()),
            number => w.bits(4, number.unwrap_or(7)),
        }
    }
}

/// Mobile station classmark 1 (TS 24.008 10.5.1.5).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Classmark1(pub u8);

layout!(Classmark1(Own));

impl Classmark1 {
    const RELEASE_99: u8 = 0x40;
    const EARLY_SENDING: u8 = 0x10;
    const NO_A51: u8 = 0x08;

    /// Whether the phone has A5/1.
    pub const fn has_a51(self) -> bool {
        self.0 & Self::NO_A51 == 0
    }

    /// Whether the phone sends CLASSMARK CHANGE unasked, where the cell allows that.
    pub const fn sends_early(self) -> bool {
        self.0 & Self::EARLY_SENDING != 0
    }
}

/// Mobile station classmark 2 (TS 24.008 10.5.1.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Classmark2(pub [u8; 3]);

layout!(Classmark2(Own));

impl Classmark2 {
    const PHASE_2_SCREENING: u8 = 0x10;
    const SMS: u8 = 0x08;
    const VBS: u8 = 0x04;
    const VGCS: u8 = 0x02;
    const EXTENDED_BAND: u8 = 0x01;
    const CLASSMARK_3: u8 = 0x80;
    const A53: u8 = 0x02;

    /// A Release 99 handheld with VGCS, VBS, SMS, A5/1 and A5/3, which sends a classmark 3 early.
    pub const fn handheld(band: Band) -> Self {
        let (power_class, extended) = match band {
            Band::Dcs1800 | Band::Pcs1900 => (1, 0),
            Band::Gsm850 => (4, 0),
            _ => (4, Self::EXTENDED_BAND),
        };
        Self([
            Classmark1::RELEASE_99 | Classmark1::EARLY_SENDING | (power_class - 1),
            Self::PHASE_2_SCREENING | Self::SMS | Self::VBS | Self::VGCS | extended,
            Self::CLASSMARK_3 | Self::A53,
        ])
    }

    /// Its first octet.
    pub const fn classmark1(self) -> Classmark1 {
        Classmark1(self.0[0])
    }

    /// Whether the phone has a cipher. Only a classmark 3 can tell of A5/4.
    pub fn supports(self, algorithm: Algorithm, classmark3: Option<&Classmark3>) -> bool {
        match algorithm {
            Algorithm::A51 => self.classmark1().has_a51(),
            Algorithm::A53 => self.0[2] & Self::A53 != 0,
            Algorithm::A54 => classmark3.is_some_and(Classmark3::has_a54),
        }
    }

    /// Whether the phone wants notifications of group calls.
    pub const fn has_vgcs(self) -> bool {
        self.0[1] & Self::VGCS != 0
    }

    /// Whether the phone wants notifications of broadcast calls.
    pub const fn has_vbs(self) -> bool {
        self.0[1] & Self::VBS != 0
    }
}

/// Mobile station classmark 3 (TS 24.008 10.5.1.7).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Classmark3(pub Vec<u8>);

layout!(Classmark3(Own));

impl Classmark3 {
    const A54: u8 = 0x01;

    /// A phone of one band that has A5/4 and no other option.
    pub fn with_a54() -> Self {
        Self(vec![Self::A54, 0])
    }

    /// Whether the phone has A5/4.
    pub fn has_a54(&self) -> bool {
        self.0.first().is_some_and(|octet| octet & Self::A54 != 0)
    }
}
