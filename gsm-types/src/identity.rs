//! Identities of subscribers, networks and cells (TS 23.003).

use crate::{InvalidValue, digits};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// International mobile subscriber identity: 6 to 15 digits, leading zeros kept.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Imsi {
    value: u64,
    length: u8,
}

impl FromStr for Imsi {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let value = digits(text, 6..=15).ok_or(InvalidValue::new("an IMSI", "6 to 15 digits"))?;
        Ok(Self { value, length: text.len() as u8 })
    }
}

impl Imsi {
    /// The last three digits, which choose the paging group (TS 45.002 6.5.2).
    pub const fn mod_1000(self) -> u16 {
        (self.value % 1000) as u16
    }
}

impl fmt::Display for Imsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:01$}", self.value, usize::from(self.length))
    }
}

impl fmt::Debug for Imsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Imsi({self})")
    }
}

/// Temporary mobile subscriber identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Tmsi(pub u32);

/// A network: its country code and its network code of two or three digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Plmn([u8; 3]);

impl Plmn {
    /// The test network, 001-01.
    pub const TEST: Self = Self([0x00, 0xf1, 0x10]);

    /// From the codes as they are written.
    pub fn new(mcc: &str, mnc: &str) -> Result<Self, InvalidValue> {
        digits(mcc, 3..=3).ok_or(InvalidValue::new("an MCC", "3 digits"))?;
        digits(mnc, 2..=3).ok_or(InvalidValue::new("an MNC", "2 or 3 digits"))?;
        let digit = |text: &str, n: usize| text.as_bytes().get(n).map_or(0xf, |byte| byte - b'0');
        Ok(Self([
            digit(mcc, 1) << 4 | digit(mcc, 0),
            digit(mnc, 2) << 4 | digit(mcc, 2),
            digit(mnc, 1) << 4 | digit(mnc, 0),
        ]))
    }

    /// From the three octets of TS 24.008 10.5.1.3. A phone may send any value there.
    pub const fn from_octets(octets: [u8; 3]) -> Self {
        Self(octets)
    }

    /// The reverse of [`Self::from_octets`].
    pub const fn octets(self) -> [u8; 3] {
        self.0
    }

    /// The mobile country code.
    pub fn mcc(self) -> String {
        format!("{:x}{:x}{:x}", self.0[0] & 0xf, self.0[0] >> 4, self.0[1] & 0xf)
    }

    /// The mobile network code.
    pub fn mnc(self) -> String {
        let all = format!("{:x}{:x}{:x}", self.0[2] & 0xf, self.0[2] >> 4, self.0[1] >> 4);
        all.strip_suffix('f').unwrap_or(&all).to_owned()
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.mcc(), self.mnc())
    }
}

/// Location area identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lai {
    /// The network.
    pub plmn: Plmn,
    /// Location area code.
    pub lac: u16,
}

impl Lai {
    /// From the five octets of TS 24.008 10.5.1.3.
    pub const fn from_octets([a, b, c, high, low]: [u8; 5]) -> Self {
        Self { plmn: Plmn([a, b, c]), lac: u16::from_be_bytes([high, low]) }
    }

    /// The reverse of [`Self::from_octets`].
    pub const fn octets(self) -> [u8; 5] {
        let ([a, b, c], [high, low]) = (self.plmn.0, self.lac.to_be_bytes());
        [a, b, c, high, low]
    }
}

/// Cell global identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cgi {
    /// The location area.
    pub lai: Lai,
    /// Cell identity.
    pub cell: u16,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identities_keep_their_leading_zeros() {
        assert_eq!("001010000000001".parse::<Imsi>().unwrap().to_string(), "001010000000001");
        assert!("1.01E+12".parse::<Imsi>().is_err());
        assert_eq!(Plmn::new("001", "01"), Ok(Plmn::TEST));
        assert_eq!(Plmn::new("310", "026").unwrap().to_string(), "310-026");
        assert_eq!(Plmn::new("262", "02").unwrap().octets(), [0x62, 0xf2, 0x20]);
    }
}
