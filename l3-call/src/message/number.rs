//! Telephone numbers (TS 24.008 10.5.4.7 and 10.5.4.9).

use l3_rr::message::wire::{Decoded, Encoded, Format, Own, Reader, Writer};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// The most that a short message's address holds (TS 23.040 9.1.2.5).
const MOST_DIGITS: usize = 20;
/// The digit of each half-octet. The value 15 fills the last octet.
const DIGITS: &[u8; 15] = b"0123456789*#abc";
/// The types of number, with the extension bit and the ISDN numbering plan.
const UNKNOWN: u8 = 0x81;
const INTERNATIONAL: u8 = 0x91;
const TYPE_MASK: u8 = 0x70;
const ALPHANUMERIC: u8 = 0x50;

/// A telephone number: up to 20 digits, `*` or `#`, which a `+` may lead.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Number {
    digits: [u8; MOST_DIGITS],
    length: u8,
    international: bool,
}

/// Text that is no [`Number`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a telephone number has 1 to 20 digits, `*` or `#`, which a `+` may lead")]
#[non_exhaustive]
pub struct InvalidNumber;

impl Number {
    fn new(international: bool, given: &[u8]) -> Option<Self> {
        let mut digits = [0; MOST_DIGITS];
        digits.get_mut(..given.len())?.copy_from_slice(given);
        let valid = !given.is_empty() && given.iter().all(|digit| DIGITS.contains(digit));
        valid.then_some(Self { digits, length: given.len() as u8, international })
    }

    /// The number without its `+`.
    pub fn digits(&self) -> &str {
        str::from_utf8(&self.digits[..self.length.into()]).expect("digits are ASCII")
    }

    /// The same digits with no `+`, which is how the network compares numbers.
    pub(crate) fn plain(self) -> Self {
        Self { international: false, ..self }
    }

    /// Whether a list has its digits.
    pub(crate) fn is_among(self, list: &[Self]) -> bool {
        list.iter().any(|known| known.plain() == self.plain())
    }

    pub(super) fn type_octet(&self) -> u8 {
        if self.international { INTERNATIONAL } else { UNKNOWN }
    }

    pub(crate) fn to_bcd(self) -> Vec<u8> {
        let half = |digit: Option<&u8>| DIGITS.iter().position(|it| Some(it) == digit).unwrap_or(15) as u8;
        self.digits().as_bytes().chunks(2).map(|pair| half(pair.get(1)) << 4 | half(pair.first())).collect()
    }

    pub(super) fn from_bcd(type_octet: u8, bcd: &[u8]) -> Option<Self> {
        let halves = bcd.iter().flat_map(|octet| [octet & 15, octet >> 4]);
        let digits: Vec<u8> = halves.map_while(|half| DIGITS.get(usize::from(half)).copied()).collect();
        match type_octet & TYPE_MASK {
            ALPHANUMERIC => None,
            kind => Self::new(kind == INTERNATIONAL & TYPE_MASK, &digits),
        }
    }
}

impl FromStr for Number {
    type Err = InvalidNumber;

    fn from_str(text: &str) -> Result<Self, InvalidNumber> {
        let digits = text.strip_prefix('+');
        Self::new(digits.is_some(), digits.unwrap_or(text).as_bytes()).ok_or(InvalidNumber)
    }
}

impl TryFrom<String> for Number {
    type Error = InvalidNumber;

    fn try_from(text: String) -> Result<Self, InvalidNumber> {
        text.parse()
    }
}

impl From<Number> for String {
    fn from(number: Number) -> Self {
        number.to_string()
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.international { "+" } else { "" }, self.digits())
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The value of a BCD number element. A presentation indicator in it is passed over.
impl Format<Number> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Number> {
        let type_octet: u8 = r.get(Own)?;
        if type_octet < 0x80 {
            r.bits(8)?;
        }
        let bcd: Vec<u8> = r.get(Own)?;
        Number::from_bcd(type_octet, &bcd).ok_or(r.invalid())
    }

    fn write(&self, number: &Number, w: &mut Writer) -> Encoded {
        w.put(Own, &number.type_octet())?;
        w.put(Own, &number.to_bcd())
    }
}
