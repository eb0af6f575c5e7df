//! Keys and cipher algorithms (TS 43.020). No type here prints its key.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A secret of 128 bits.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key(pub [u8; 16]);

impl Key {
    /// A 64-bit Kc, in the order that a SIM returns it, in the first half. The second half is zero.
    pub fn from_kc(kc: [u8; 8]) -> Self {
        let mut key = [0; 16];
        key[..8].copy_from_slice(&kc);
        Self(key)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

/// A cipher of the air interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Algorithm {
    /// A5/1, with 64 bits of key.
    A51,
    /// A5/3, with 64 bits of key.
    A53,
    /// A5/4, with 128 bits of key.
    A54,
}

impl Algorithm {
    /// The `n` of A5/n.
    pub const fn number(self) -> u8 {
        match self {
            Self::A51 => 1,
            Self::A53 => 3,
            Self::A54 => 4,
        }
    }

    /// A5/n, if we have it.
    pub const fn from_number(n: u8) -> Option<Self> {
        match n {
            1 => Some(Self::A51),
            3 => Some(Self::A53),
            4 => Some(Self::A54),
            _ => None,
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a5/{}", self.number())
    }
}

/// An algorithm with its key. A5/1 and A5/3 read only the key's first eight octets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cipher {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The key.
    pub key: Key,
}
