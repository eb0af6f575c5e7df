//! The names of groups and their calls (TS 43.068 9.1).

use crate::{InvalidValue, digits};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

macro_rules! eight_digits {
    ($(#[$doc:meta])* $name:ident, $what:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            const INVALID: InvalidValue = InvalidValue::new($what, "1 to 8 digits");

            /// From the binary number that the air carries.
            pub const fn new(value: u32) -> Result<Self, InvalidValue> {
                if value < 100_000_000 { Ok(Self(value)) } else { Err(Self::INVALID) }
            }

            /// The plain number.
            pub const fn get(self) -> u32 {
                self.0
            }
        }

        impl FromStr for $name {
            type Err = InvalidValue;

            fn from_str(text: &str) -> Result<Self, InvalidValue> {
                digits(text, 1..=8).map(|value| Self(value as u32)).ok_or(Self::INVALID)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

eight_digits!(/** A group, as a SIM lists it and a caller dials it. */ GroupId, "a group ID");
eight_digits!(/** A group call reference: the digits of the area, then those of the group ID. */ CallReference, "a group call reference");

impl GroupId {
    /// Ten to the power of its length.
    const fn modulus(self) -> u32 {
        match self.0.checked_ilog10() {
            Some(log) => 10u32.pow(log + 1),
            None => 10,
        }
    }

    /// What a caller dials for it with this prefix before it. `None` if that has more than eight digits.
    pub fn with_prefix(self, prefix: u8) -> Option<Self> {
        Self::new(self.modulus().checked_mul(prefix.into())? + self.0).ok()
    }
}

impl CallReference {
    /// The last digit of its area, which is the prefix where those are used. `None` if it has no area.
    pub fn prefix(self, group: GroupId) -> Option<u8> {
        Some(self.0 / group.modulus()).filter(|&area| area > 0).map(|area| (area % 10) as u8)
    }

    /// Whether its last digits are this group ID.
    pub const fn ends_with(self, group: GroupId) -> bool {
        self.0 % group.modulus() == group.0
    }

    /// The longest of `groups` that it ends with: the group that a phone takes it for.
    pub fn longest_match(self, groups: impl IntoIterator<Item = GroupId>) -> Option<GroupId> {
        groups.into_iter().filter(|&group| self.ends_with(group)).max()
    }
}

/// The two services.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum CallKind {
    /// VGCS (TS 43.068): members take turns to talk.
    Group,
    /// VBS (TS 43.069): only the caller talks.
    Broadcast,
}

/// A talker's priority, from lowest to highest (TS 43.068 4.2.2.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Serialize, Deserialize)]
pub enum TalkerPriority {
    /// Any member.
    #[default]
    Normal,
    /// Pre-empts a normal talker.
    Privileged,
    /// Pre-empts both, and sets emergency mode.
    Emergency,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_group_id_wins() {
        let reference = CallReference(12_345_299);
        assert_eq!(reference.longest_match([99, 299, 5, 1299].map(GroupId)), Some(GroupId(299)));
        assert_eq!(reference.longest_match([29, 0].map(GroupId)), None);
    }
}
