//! The header of a WAV file, of sound or of I and Q.
//!
//! Recorders write RF64 past 4 GB, leave the length unset when stopped, and add chunks of odd length.
//! `hound` takes none of those.

use super::{Description, RecordingError, SampleFormat};
use std::io::{self, ErrorKind, Read};
use std::ops::RangeInclusive;
use std::path::Path;

/// Chunks that may come before the samples.
const MAX_CHUNKS: usize = 64;
/// Bytes in each of those chunks, which may hold a picture.
const MAX_CHUNK_MIB: u64 = 64;
/// Bytes that are kept of each: all of the longest `fmt `.
const KEPT: usize = 40;
/// The lengths that sox and arecord state on a pipe, where they cannot go back to put the real one.
const PLACEHOLDERS: RangeInclusive<u64> = 0x7fff_0000..=0x8000_0000;

/// How one channel's sample lies in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// As the I or the Q of this format.
    Plain(SampleFormat),
    ALaw,
    MuLaw,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub encoding: Encoding,
    pub channels: u16,
    pub rate: u32,
    /// Bytes of samples, unless the writer left that open.
    pub length: Option<u64>,
}

impl Header {
    /// Reads up to the first sample. `size` is that of the whole file, or 0 for a pipe.
    pub fn read(file: &mut impl Read, size: u64, path: &Path) -> Result<Self, RecordingError> {
        header(file, size).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => RecordingError::malformed(
                path,
                "this is no WAV file: it is empty, or truncated in its header",
            ),
            ErrorKind::InvalidData => RecordingError::malformed(path, error.to_string()),
            _ => RecordingError::io(path)(error),
        })
    }

    /// The file as two channels, with I on the left.
    pub fn as_iq(self, path: &Path) -> Result<Description, RecordingError> {
        let problem = match (self.channels, self.encoding) {
            (2, Encoding::Plain(format)) => {
                let rate = Some(self.rate.into());
                return Ok(Description { rate, length: self.length, ..Description::raw(format) });
            }
            (2, _) => "G.711 is for speech, and an IQ recording has plain samples".into(),
            (channels, _) => format!("an IQ recording has two channels, and this WAV file has {channels}"),
        };
        Err(RecordingError::malformed(path, problem))
    }
}

fn invalid(problem: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, problem.into())
}

/// A little-endian number.
fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn header(file: &mut impl Read, file_size: u64) -> io::Result<Header> {
    let mut riff = [0; 12];
    file.read_exact(&mut riff)?;
    check_kind(&riff)?;
    let (mut header, mut long_length) = (None, None);
    for _ in 0..MAX_CHUNKS {
        let mut head = [0; 8];
        file.read_exact(&mut head)?;
        let (name, size) = (&head[..4], number(&head[4..]));
        if name == b"data" {
            // Some recorders go on past 4 GiB and let the length wrap.
            let is_stated =
                size.max(file_size.saturating_sub(8)) < u64::from(u32::MAX) && !PLACEHOLDERS.contains(&size);
            let length = if is_stated { Some(size) } else { long_length };
            let header = header.ok_or_else(|| invalid("the WAV header has no format"))?;
            return Ok(Header { length: length.filter(|&length| length > 0), ..header });
        }
        if size > MAX_CHUNK_MIB << 20 {
            return Err(invalid(format!("a chunk of the WAV header is over {MAX_CHUNK_MIB} MiB")));
        }
        let (mut body, kept) = ([0; KEPT], size.min(KEPT as u64));
        file.read_exact(&mut body[..kept as usize])?;
        io::copy(&mut file.take(size.next_multiple_of(2) - kept), &mut io::sink())?;
        match name {
            b"fmt " => header = Some(format(&body)?),
            b"ds64" => long_length = Some(number(&body[8..16])),
            _ => {}
        }
    }
    Err(invalid(format!("the first {MAX_CHUNKS} chunks of the WAV file hold no samples")))
}

/// Names the kinds of sound file that are often given a WAV's name.
fn check_kind(start: &[u8; 12]) -> io::Result<()> {
    let kind = match (&start[..4], &start[4..8], &start[8..]) {
        (b"RIFF" | b"RF64" | b"BW64", _, b"WAVE") => return Ok(()),
        (b"RIFX", ..) => "big-endian WAV",
        (b"riff", ..) => "Wave64",
        (b"FORM", ..) => "AIFF",
        (b"fLaC", ..) => "FLAC",
        (b"OggS", ..) => "Ogg",
        (_, b"ftyp", _) => "MP4",
        ([b'I', b'D', b'3', _] | [0xff, 0xe0..=0xfb, ..], ..) => "MP3",
        _ => return Err(invalid("this is no WAV file")),
    };
    Err(invalid(format!("this is {kind}: save it as a PCM WAV file")))
}

fn format(body: &[u8; KEPT]) -> io::Result<Header> {
    const INTEGER: u64 = 1;
    const FLOAT: u64 = 3;
    const A_LAW: u64 = 6;
    const MU_LAW: u64 = 7;
    const EXTENSIBLE: u64 = 0xfffe;
    let (channels, block) = (number(&body[2..4]), number(&body[12..14]));
    let tag = match number(&body[..2]) {
        EXTENSIBLE => number(&body[24..26]),
        tag => tag,
    };
    // A depth such as 12 or 20 bits fills the top of whole bytes, so only those count.
    let bytes = block.checked_div(channels).filter(|bytes| bytes * channels == block);
    let encoding = match (tag, bytes) {
        (INTEGER, Some(1)) => Encoding::Plain(SampleFormat::Cu8),
        (INTEGER, Some(2)) => Encoding::Plain(SampleFormat::Cs16),
        (INTEGER, Some(3)) => Encoding::Plain(SampleFormat::Cs24),
        (INTEGER, Some(4)) => Encoding::Plain(SampleFormat::Cs32),
        (FLOAT, Some(4)) => Encoding::Plain(SampleFormat::Cf32),
        (FLOAT, Some(8)) => Encoding::Plain(SampleFormat::Cf64),
        (A_LAW, Some(1)) => Encoding::ALaw,
        (MU_LAW, Some(1)) => Encoding::MuLaw,
        (INTEGER | FLOAT | A_LAW | MU_LAW, _) => {
            return Err(invalid(format!("the WAV header gives {block} bytes to {channels} channels")));
        }
        _ => return Err(invalid(format!("it is compressed, in WAV encoding {tag}: save it as PCM"))),
    };
    Ok(Header { encoding, channels: channels as u16, rate: number(&body[4..8]) as u32, length: None })
}
