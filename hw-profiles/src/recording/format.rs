//! How one sample lies in a file.

use std::fmt;
use std::path::Path;

/// The type of I and of Q, which follow each other. Integers are read as fractions of full scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleFormat {
    /// 32-bit floats, as GNU Radio writes.
    Cf32,
    /// 64-bit floats.
    Cf64,
    /// Signed 8 bits, as a HackRF gives.
    Cs8,
    /// Signed 16 bits.
    Cs16,
    /// Signed 24 bits.
    Cs24,
    /// Signed 32 bits.
    Cs32,
    /// Unsigned 8 bits, as an RTL-SDR gives.
    Cu8,
    /// Unsigned 16 bits.
    Cu16,
    /// Unsigned 32 bits.
    Cu32,
}

impl SampleFormat {
    /// The format that a raw file's extension names, if it names one.
    pub fn from_extension(path: &Path) -> Option<Self> {
        match super::extension(path).as_str() {
            "cf32" | "fc32" | "cfile" => Some(Self::Cf32),
            "cf64" | "fc64" => Some(Self::Cf64),
            "cs8" | "sc8" | "ci8" => Some(Self::Cs8),
            "cs16" | "sc16" | "ci16" => Some(Self::Cs16),
            "cs32" | "sc32" | "ci32" => Some(Self::Cs32),
            "cu8" => Some(Self::Cu8),
            _ => None,
        }
    }

    /// Bytes in a sample.
    pub const fn size(self) -> usize {
        match self {
            Self::Cs8 | Self::Cu8 => 2,
            Self::Cs16 | Self::Cu16 => 4,
            Self::Cs24 => 6,
            Self::Cf32 | Self::Cs32 | Self::Cu32 => 8,
            Self::Cf64 => 16,
        }
    }

    /// Reads little-endian numbers.
    pub(super) fn convert(self, bytes: &[u8], floats: &mut [f32]) {
        const FULL_32: f32 = (1u32 << 31) as f32;
        match self {
            Self::Cf32 => each(bytes, floats, f32::from_le_bytes),
            Self::Cf64 => each(bytes, floats, |number| f64::from_le_bytes(number) as f32),
            Self::Cs8 => each(bytes, floats, |number| f32::from(i8::from_le_bytes(number)) / 128.0),
            Self::Cs16 => each(bytes, floats, |number| f32::from(i16::from_le_bytes(number)) / 32768.0),
            Self::Cs24 => each(bytes, floats, |[a, b, c]| i32::from_le_bytes([0, a, b, c]) as f32 / FULL_32),
            Self::Cs32 => each(bytes, floats, |number| i32::from_le_bytes(number) as f32 / FULL_32),
            Self::Cu32 => {
                each(bytes, floats, |number| (i32::from_le_bytes(number) ^ i32::MIN) as f32 / FULL_32)
            }
            Self::Cu8 => each(bytes, floats, |[number]| (f32::from(number) - 127.5) / 128.0),
            Self::Cu16 => {
                each(bytes, floats, |number| (f32::from(u16::from_le_bytes(number)) - 32767.5) / 32768.0)
            }
        }
    }
}

fn each<const N: usize>(bytes: &[u8], floats: &mut [f32], read: impl Fn([u8; N]) -> f32) {
    for (float, number) in floats.iter_mut().zip(bytes.as_chunks().0) {
        *float = read(*number);
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
