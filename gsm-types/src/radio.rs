//! Bands, carriers, colour codes and levels (TS 45.005 2 and 4.1, TS 45.008 8).

use crate::{Direction, InvalidValue};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::RangeInclusive;

macro_rules! bounded {
    ($(#[$doc:meta])* $name:ident($raw:ty), $max:literal, $what:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
        pub struct $name($raw);

        impl $name {
            /// The highest value.
            pub const MAX: Self = Self($max);

            /// Refuses a value above [`Self::MAX`].
            pub const fn new(value: $raw) -> Result<Self, InvalidValue> {
                match value <= $max {
                    true => Ok(Self(value)),
                    false => Err(InvalidValue::new($what, concat!("from 0 to ", $max))),
                }
            }

            /// Takes as many low bits of `value` as the field has.
            pub const fn masked(value: $raw) -> Self {
                Self(value & $max)
            }

            /// The plain number.
            pub const fn get(self) -> $raw {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

bounded!(/** Absolute radio frequency channel number. */ Arfcn(u16), 1023, "an ARFCN");
bounded!(/** Base station identity code. */ Bsic(u8), 63, "a BSIC");
bounded!(/** Training sequence code. */ Tsc(u8), 7, "a training sequence");
bounded!(/** Timeslot number. */ Timeslot(u8), 7, "a timeslot");
bounded!(/** Timing advance, in symbols. */ TimingAdvance(u8), 63, "a timing advance");

impl Bsic {
    /// The training sequence of the common channels: the base station colour code (TS 45.002 5.2.3).
    pub const fn tsc(self) -> Tsc {
        Tsc::masked(self.0)
    }
}

impl Timeslot {
    /// The eight timeslots in order.
    pub const ALL: [Self; 8] = [Self(0), Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7)];

    /// The number as an index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A frequency band.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Band {
    /// 869 to 894 MHz down.
    Gsm850,
    /// The primary band, 935 to 960 MHz down.
    Gsm900,
    /// From 925 MHz down.
    EGsm900,
    /// The railway band, from 921 MHz down.
    RGsm900,
    /// The extended railway band, from 918 MHz down.
    ErGsm900,
    /// 1805 to 1880 MHz down.
    Dcs1800,
    /// 1930 to 1990 MHz down.
    Pcs1900,
}

impl Band {
    /// Every band.
    pub const ALL: &[Self] = &[
        Self::Gsm850,
        Self::Gsm900,
        Self::EGsm900,
        Self::RGsm900,
        Self::ErGsm900,
        Self::Dcs1800,
        Self::Pcs1900,
    ];

    /// Its name in a network file.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gsm850 => "GSM850",
            Self::Gsm900 => "GSM900",
            Self::EGsm900 => "E-GSM900",
            Self::RGsm900 => "R-GSM900",
            Self::ErGsm900 => "ER-GSM900",
            Self::Dcs1800 => "DCS1800",
            Self::Pcs1900 => "PCS1900",
        }
    }

    /// Its ARFCNs, in order of frequency.
    pub const fn ranges(self) -> &'static [RangeInclusive<u16>] {
        match self {
            Self::Gsm850 => &[128..=251],
            Self::Gsm900 => &[1..=124],
            Self::EGsm900 => &[975..=1023, 0..=124],
            Self::RGsm900 => &[955..=1023, 0..=124],
            Self::ErGsm900 => &[940..=1023, 0..=124],
            Self::Dcs1800 => &[512..=885],
            Self::Pcs1900 => &[512..=810],
        }
    }

    /// Every carrier of the band, in order of frequency.
    pub fn arfcns(self) -> impl Iterator<Item = Arfcn> {
        self.ranges().iter().cloned().flatten().map(Arfcn)
    }

    /// The carrier's frequency in hertz, or `None` if it is outside the band.
    pub fn frequency(self, arfcn: Arfcn, direction: Direction) -> Option<f64> {
        self.ranges().iter().find(|range| range.contains(&arfcn.0))?;
        let n = i32::from(arfcn.0);
        let (uplink_khz, duplex_khz) = match self {
            Self::Gsm850 => (824_200 + 200 * (n - 128), 45_000),
            Self::Dcs1800 => (1_710_200 + 200 * (n - 512), 95_000),
            Self::Pcs1900 => (1_850_200 + 200 * (n - 512), 80_000),
            _ if n > 124 => (890_000 + 200 * (n - 1024), 45_000),
            _ => (890_000 + 200 * n, 45_000),
        };
        let khz = match direction {
            Direction::Uplink => uplink_khz,
            Direction::Downlink => uplink_khz + duplex_khz,
        };
        Some(f64::from(khz) * 1e3)
    }

    /// The power control levels of a handheld phone, from its highest power to its lowest.
    pub const fn power_levels(self) -> RangeInclusive<u8> {
        match self {
            Self::Dcs1800 | Self::Pcs1900 => 0..=15,
            _ => 5..=19,
        }
    }

    /// The output in dBm of a handheld phone that is told to use this power control level.
    pub fn power_dbm(self, level: u8) -> f32 {
        let levels = self.power_levels();
        let (at_zero, level) = match self {
            // Levels above 21 ask for more than level 0, which a handheld cannot give.
            Self::Dcs1800 if level >= 29 => (30.0, 0),
            Self::Pcs1900 if level >= 22 => (30.0, 0),
            Self::Dcs1800 | Self::Pcs1900 => (30.0, level),
            _ => (43.0, level),
        };
        at_zero - 2.0 * f32::from(level.clamp(*levels.start(), *levels.end()))
    }
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// RXLEV for a level in dBm (TS 45.008 8.1.4).
pub fn rx_lev(dbm: f32) -> u8 {
    (dbm + 111.0).clamp(0.0, 63.0) as u8
}

/// The middle of an RXLEV step, in dBm.
pub fn rx_lev_dbm(rx_lev: u8) -> f32 {
    f32::from(rx_lev) - 110.5
}

/// RXQUAL for a share of wrong bits (TS 45.008 8.2.4).
pub fn rx_qual(bit_error_rate: f32) -> u8 {
    (0..7).take_while(|&step| bit_error_rate >= 0.002 * f32::from(1u8 << step)).count() as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn band_edges_have_their_published_frequencies() {
        for (band, arfcn, mhz) in [
            (Band::Gsm900, 10, 937.0),
            (Band::RGsm900, 955, 921.2),
            (Band::ErGsm900, 940, 918.2),
            (Band::Gsm850, 251, 893.8),
            (Band::Dcs1800, 885, 1879.8),
            (Band::Pcs1900, 512, 1930.2),
        ] {
            let hz = band.frequency(Arfcn(arfcn), Direction::Downlink).unwrap();
            assert!((hz - mhz * 1e6).abs() < 1.0, "{band} {arfcn}");
        }
        assert_eq!(Band::EGsm900.frequency(Arfcn(971), Direction::Uplink), None);
    }

    #[test]
    fn levels_follow_the_tables() {
        assert_eq!([rx_lev(-120.0), rx_lev(-109.5), rx_lev(-47.0)], [0, 1, 63]);
        assert_eq!([rx_qual(0.001), rx_qual(0.01), rx_qual(0.2)], [0, 3, 7]);
        assert_eq!([Band::Gsm900.power_dbm(0), Band::Gsm900.power_dbm(19)], [33.0, 5.0]);
    }
}
