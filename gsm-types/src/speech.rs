//! Speech codecs and their frames.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::Range;

/// One of the eight bit rates of AMR (TS 26.101 table 1a).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum AmrMode {
    /// 4.75 kbit/s.
    Kbit4_75,
    /// 5.15 kbit/s.
    Kbit5_15,
    /// 5.9 kbit/s.
    Kbit5_9,
    /// 6.7 kbit/s.
    Kbit6_7,
    /// 7.4 kbit/s.
    Kbit7_4,
    /// 7.95 kbit/s.
    Kbit7_95,
    /// 10.2 kbit/s.
    Kbit10_2,
    /// 12.2 kbit/s.
    Kbit12_2,
}

impl AmrMode {
    /// From the slowest to the fastest.
    pub const ALL: [Self; 8] = [
        Self::Kbit4_75,
        Self::Kbit5_15,
        Self::Kbit5_9,
        Self::Kbit6_7,
        Self::Kbit7_4,
        Self::Kbit7_95,
        Self::Kbit10_2,
        Self::Kbit12_2,
    ];

    /// Its place in [`Self::ALL`], which is also its frame type.
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Bits in a speech frame.
    pub const fn bits(self) -> usize {
        [95, 103, 118, 134, 148, 159, 204, 244][self.index()]
    }
}

impl fmt::Display for AmrMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.bits() as f32 / 20.0)
    }
}

/// A speech codec, and the rate of the channel that carries it (TS 26.103 5).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Codec {
    /// GSM 06.10: 33 octets whose first four bits are `0xd` (RFC 3551 4.5.8).
    #[default]
    FullRate,
    /// GSM 06.20: 14 octets (TS 101 318 5.2).
    HalfRate,
    /// GSM 06.60: 31 octets whose first four bits are `0xc` (RFC 3551 4.5.9).
    EnhancedFullRate,
    /// AMR in one mode on a TCH/F: an octet with the frame type, then the bits (RFC 4867 5.3).
    Amr(AmrMode),
    /// The same on a TCH/H, which takes no mode above 7.95 kbit/s.
    AmrHalfRate(AmrMode),
}

impl Codec {
    /// Octets in a frame of speech.
    pub const fn frame_length(self) -> usize {
        match self {
            Self::FullRate => 33,
            Self::HalfRate => 14,
            Self::EnhancedFullRate => 31,
            Self::Amr(mode) | Self::AmrHalfRate(mode) => 1 + mode.bits().div_ceil(8),
        }
    }

    /// Whether it goes on a TCH/H.
    pub const fn is_half_rate(self) -> bool {
        matches!(self, Self::HalfRate | Self::AmrHalfRate(_))
    }

    /// Its mode, if it is AMR.
    pub const fn amr_mode(self) -> Option<AmrMode> {
        match self {
            Self::Amr(mode) | Self::AmrHalfRate(mode) => Some(mode),
            _ => None,
        }
    }

    /// Whether the frames of one serve the other as they are. One AMR mode is the same at both rates.
    pub fn shares_frames_with(self, other: Self) -> bool {
        self == other || self.amr_mode().is_some_and(|mode| other.amr_mode() == Some(mode))
    }

    /// False for the AMR modes that are too fast for a TCH/H.
    pub const fn exists(self) -> bool {
        !matches!(self, Self::AmrHalfRate(AmrMode::Kbit10_2 | AmrMode::Kbit12_2))
    }

    /// The value of every bit of the SID code word, and where in a frame those bits are. AMR has none.
    fn sid_code_word(self) -> (bool, &'static [u8; 33]) {
        match self {
            Self::FullRate => (false, &FULL_RATE_SID),
            Self::HalfRate => (true, &HALF_RATE_SID),
            Self::EnhancedFullRate => (true, &ENHANCED_SID),
            Self::Amr(_) | Self::AmrHalfRate(_) => (true, &[0; 33]),
        }
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FullRate => write!(f, "FR"),
            Self::HalfRate => write!(f, "HR"),
            Self::EnhancedFullRate => write!(f, "EFR"),
            Self::Amr(mode) => write!(f, "AMR {mode}"),
            Self::AmrHalfRate(mode) => write!(f, "half-rate AMR {mode}"),
        }
    }
}

/// `mask` with the bits of `run` set, counted from the highest of its first octet.
const fn with_run(mut mask: [u8; 33], run: Range<usize>) -> [u8; 33] {
    let mut bit = run.start;
    while bit < run.end {
        mask[bit / 8] |= 0x80 >> (bit % 8);
        bit += 1;
    }
    mask
}

/// GSM 06.12 5.2: the 95 bits of the pulses that are in class 1.
const FULL_RATE_SID: [u8; 33] = {
    let (mut mask, mut pulse) = ([0; 33], 0);
    while pulse < 52 {
        let start = 57 + 56 * (pulse / 13) + 3 * (pulse % 13);
        mask = with_run(mask, start..start + if pulse < 43 { 2 } else { 1 });
        pulse += 1;
    }
    mask
};

/// GSM 06.22 5.3: all but the energy and the filter.
const HALF_RATE_SID: [u8; 33] = with_run([0; 33], 33..112);

/// GSM 06.62 table 1, behind the four bits that start a frame.
const ENHANCED_SID: [u8; 33] = {
    const RUNS: [(usize, usize); 7] =
        [(45, 47), (48, 69), (94, 97), (98, 119), (148, 172), (196, 210), (212, 222)];
    let (mut mask, mut n) = ([0; 33], 0);
    while n < RUNS.len() {
        mask = with_run(mask, 4 + RUNS[n].0..4 + RUNS[n].1);
        n += 1;
    }
    mask
};

/// AMR's frame types beside its modes (TS 26.101 table 1a).
const AMR_SID: u8 = 8;
const AMR_NO_DATA: u8 = 15;
/// The bit of a SID's last octet that tells a SID_UPDATE from a SID_FIRST.
const AMR_UPDATE: u8 = 0x10;

/// The octet that starts a good AMR frame of this type.
const fn amr_header(frame_type: u8) -> u8 {
    frame_type << 3 | 0x04
}

/// What a frame stands for. All but speech come from a sender that uses DTX.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameKind {
    /// Speech.
    Speech,
    /// A silence descriptor, which tells of the noise in a pause. In AMR this is the SID_UPDATE.
    Sid,
    /// A pause whose noise is not told: AMR's SID_FIRST, or a SID with too many errors (GSM 06.31 6.1.1).
    EmptySid,
    /// What an AMR encoder gives between SIDs. It is never sent.
    NoData,
}

/// 20 ms of coded speech, in its RTP layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SpeechFrame {
    codec: Codec,
    length: u8,
    octets: [u8; 33],
}

impl SpeechFrame {
    /// A full-rate frame.
    pub const fn full_rate(octets: [u8; 33]) -> Self {
        Self { codec: Codec::FullRate, length: 33, octets }
    }

    /// `None` unless `octets` has the codec's length. An AMR frame must be of the codec's mode, a SID or
    /// NO_DATA, and have the length of that.
    pub fn new(codec: Codec, octets: &[u8]) -> Option<Self> {
        let length = match (codec.amr_mode(), octets.first()? >> 3 & 0x0f) {
            (Some(_), AMR_SID) => 6,
            (Some(_), AMR_NO_DATA) => 1,
            (Some(mode), other) if usize::from(other) != mode.index() => return None,
            _ => codec.frame_length(),
        };
        (codec.exists() && octets.len() == length).then(|| {
            let mut frame = Self { codec, length: length as u8, octets: [0; 33] };
            frame.octets[..length].copy_from_slice(octets);
            frame
        })
    }

    /// An AMR speech frame from its bits, without the octet in front.
    pub fn amr(codec: Codec, bits: &[u8]) -> Option<Self> {
        let mut octets = [amr_header(codec.amr_mode()?.index() as u8); 33];
        octets.get_mut(1..=bits.len())?.copy_from_slice(bits);
        Self::new(codec, &octets[..=bits.len()])
    }

    /// An AMR SID_UPDATE from its 35 bits of comfort noise, or without them a SID_FIRST (TS 26.101 4.2.3).
    pub fn amr_sid(codec: Codec, noise: Option<[u8; 5]>) -> Option<Self> {
        let mode = (codec.amr_mode()?.index() as u8).reverse_bits() >> 4;
        let [a, b, c, d, e] = noise.unwrap_or_default();
        let update = if noise.is_some() { AMR_UPDATE } else { 0 };
        Self::new(codec, &[amr_header(AMR_SID), a, b, c, d, e & 0xe0 | update | mode])
    }

    /// Its codec.
    pub const fn codec(&self) -> Codec {
        self.codec
    }

    /// Its octets.
    pub fn octets(&self) -> &[u8] {
        &self.octets[..usize::from(self.length)]
    }

    /// Whether it is speech or stands for a pause.
    pub fn kind(&self) -> FrameKind {
        if self.codec.amr_mode().is_some() {
            return match self.octets() {
                [_] => FrameKind::NoData,
                [_, _, _, _, _, last] if last & AMR_UPDATE == 0 => FrameKind::EmptySid,
                [_, _, _, _, _, _] => FrameKind::Sid,
                _ => FrameKind::Speech,
            };
        }
        let sid = self.with_sid_code_word();
        match self.octets.iter().zip(sid.octets).map(|(own, sid)| (own ^ sid).count_ones()).sum::<u32>() {
            0..2 => FrameKind::Sid,
            2..16 => FrameKind::EmptySid,
            _ => FrameKind::Speech,
        }
    }

    /// The same frame, marked as a SID. An AMR frame stays as it is.
    pub fn with_sid_code_word(mut self) -> Self {
        let (ones, mask) = self.codec.sid_code_word();
        for (octet, mask) in self.octets.iter_mut().zip(mask) {
            *octet = if ones { *octet | mask } else { *octet & !mask };
        }
        self
    }
}
