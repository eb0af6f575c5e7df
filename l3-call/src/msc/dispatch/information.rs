//! Originator-to-dispatcher information (TS 43.068 4.2.7).

use serde::{Deserialize, Serialize};

/// The longest value that a SETUP carries.
const MOST_OCTETS: usize = 33;
/// The protocol discriminator of user-to-user information in IA5 characters (TS 24.008 10.5.4.25).
const IA5: u8 = 4;

/// The value of a User-user element, or nothing.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<u8>", from = "Vec<u8>")]
pub(in crate::msc) struct Information([u8; MOST_OCTETS], usize);

impl From<Vec<u8>> for Information {
    fn from(value: Vec<u8>) -> Self {
        Self::plain(&value)
    }
}

impl From<Information> for Vec<u8> {
    fn from(information: Information) -> Self {
        information.value().unwrap_or_default()
    }
}

impl Information {
    pub(in crate::msc) const NONE: Self = Self([0; MOST_OCTETS], 0);

    /// From a SETUP. One that is too long is left out, not cut.
    pub(in crate::msc) fn plain(value: &[u8]) -> Self {
        let mut octets = [0; MOST_OCTETS];
        octets
            .get_mut(..value.len())
            .map(|room| room.copy_from_slice(value))
            .map_or(Self::NONE, |()| Self(octets, value.len()))
    }

    /// From IMMEDIATE SETUP 2.
    ///
    /// Unconfirmed: the 40 bits are a number, which becomes twelve decimal digits (TS 44.068 annex A).
    pub(in crate::msc) fn compressed(bits: [u8; 5]) -> Self {
        let number = bits.iter().fold(0u64, |number, &octet| number << 8 | u64::from(octet));
        Self::plain(&[&[IA5], format!("{number:012}").as_bytes()].concat())
    }

    pub(super) fn value(&self) -> Option<Vec<u8>> {
        (self.1 > 0).then(|| self.0[..self.1].to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compressed_number_becomes_twelve_digits() {
        assert_eq!(Information::compressed([0, 0, 0, 0x26, 0x94]).value().unwrap(), b"\x04000000009876");
        assert_eq!(Information::plain(&[1; 34]).value(), None);
    }
}
