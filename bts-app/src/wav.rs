//! Sound files: speech in from any common WAV, and out as 8 kHz mono.

use crate::{Error, Result};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use phy::dsp::{Passband, Resampler};
use phy::sample::Sample;
use phy::simd::Kernels;
use speech::SAMPLE_RATE;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Chain, Cursor, Read, Seek};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const RATES: RangeInclusive<u32> = 4000..=384_000;
const MAX_MINUTES: u32 = 60;

/// The telephone band is kept, and whatever would alias is removed.
const PASS_HZ: f64 = 3400.0;
const ATTENUATION_DB: f64 = 70.0;

/// A WAV file counts its bytes in 32 bits.
const MAX_SAMPLES_WRITTEN: usize = (u32::MAX as usize - 44) / 2;

/// Chunks that may come before the samples.
const MAX_CHUNKS: usize = 64;

/// A program that writes to a pipe states a length from here up, since it cannot go back.
const UNKNOWN_LENGTH: u32 = 0x7fff_0000;

type Reader = WavReader<Chain<Cursor<Vec<u8>>, BufReader<File>>>;

fn unreadable(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("cannot read the WAV file {}: {cause}", path.display()))
}

/// Reads up to the first sample, and gives a header of just the format and the true length.
/// `hound` takes neither a chunk of odd length nor an unknown length, and both are common.
fn plain_header(file: &mut BufReader<File>) -> io::Result<Vec<u8>> {
    let mut header = vec![0; 12];
    file.read_exact(&mut header)?;
    for _ in 0..MAX_CHUNKS {
        let (mut name, mut stated) = ([0; 4], [0; 4]);
        file.read_exact(&mut name)?;
        file.read_exact(&mut stated)?;
        let length = u32::from_le_bytes(stated);
        match &name {
            b"data" => {
                let left = file.get_ref().metadata()?.len().saturating_sub(file.stream_position()?);
                let left = u32::try_from(left).unwrap_or(u32::MAX);
                if (left.saturating_add(1)..UNKNOWN_LENGTH).contains(&length) {
                    return Err(io::Error::other(
                        "it is cut short: its header promises more sound than it has",
                    ));
                }
                header.extend([name, length.min(left).to_le_bytes()].concat());
                return Ok(header);
            }
            b"fmt " if length <= 64 => {
                header.extend([name, stated].concat());
                file.take(length.into()).read_to_end(&mut header)?;
            }
            _ => file.seek_relative(i64::from(length) + i64::from(length % 2))?,
        }
    }
    Err(io::ErrorKind::UnexpectedEof.into())
}

fn open(path: &Path) -> Result<Reader> {
    const DAMAGED: &str = "it is damaged, or no WAV file";
    let mut file = BufReader::new(File::open(path).map_err(|error| unreadable(path, error))?);
    let header = plain_header(&mut file).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => unreadable(path, DAMAGED),
        _ => unreadable(path, error),
    })?;
    let reader = WavReader::new(Cursor::new(header).chain(file)).map_err(|error| match error {
        hound::Error::Unsupported => unreadable(path, "it is compressed; save it as PCM"),
        hound::Error::FormatError(cause) => unreadable(path, format!("{cause}; save it as 16-bit PCM")),
        _ => unreadable(path, DAMAGED),
    })?;
    let WavSpec { sample_rate, bits_per_sample, sample_format, .. } = reader.spec();
    if !matches!((sample_format, bits_per_sample), (SampleFormat::Int, 8 | 16 | 24) | (_, 32)) {
        Err(unreadable(path, format!("it has {bits_per_sample} bits a sample; save it with 8, 16, 24 or 32")))
    } else if !RATES.contains(&sample_rate) {
        Err(unreadable(
            path,
            format!("its rate of {sample_rate} Hz is not from {} to {}", RATES.start(), RATES.end()),
        ))
    } else if reader.duration() > MAX_MINUTES * 60 * sample_rate {
        Err(unreadable(path, format!("it is longer than {MAX_MINUTES} minutes")))
    } else {
        Ok(reader)
    }
}

/// Judges a file by its header alone.
pub(crate) fn check(path: &Path) -> Result<()> {
    open(path).map(drop)
}

/// The sound of a file at 8 kHz, with its channels averaged. 16-bit mono at 8 kHz comes unchanged.
pub fn read(path: &Path) -> Result<Vec<i16>> {
    let reader = open(path)?;
    let spec = reader.spec();
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    match spec.sample_format {
        SampleFormat::Float => convert(path, spec, reader.into_samples()),
        SampleFormat::Int => {
            convert(path, spec, reader.into_samples::<i32>().map(|value| Ok(value? as f32 / full_scale)))
        }
    }
}

fn convert(path: &Path, spec: WavSpec, values: impl Iterator<Item = hound::Result<f32>>) -> Result<Vec<i16>> {
    let (from, to) = (f64::from(spec.sample_rate), f64::from(SAMPLE_RATE));
    let nyquist = from.min(to) / 2.0;
    let passband =
        Passband { pass: PASS_HZ * 2.0 * nyquist / to, stop: nyquist, attenuation_db: ATTENUATION_DB };
    let mut resampler =
        Resampler::new(from, to, passband, Kernels::detect()).map_err(|error| unreadable(path, error))?;
    let to_pcm = |sample: Sample| (sample.re * 32768.0).round() as i16;
    let (mut pcm, mut resampled, mut sum) = (Vec::new(), Vec::new(), 0.0);
    for (value, channel) in values.zip((1..=spec.channels).cycle()) {
        sum += value.map_err(|error| unreadable(path, error))?;
        if !sum.is_finite() {
            return Err(unreadable(path, "it holds a sample that is NaN or infinite"));
        }
        if channel == spec.channels {
            let mean = std::mem::take(&mut sum) / f32::from(spec.channels);
            resampler.process(&[Sample::new(mean, 0.0)], &mut resampled);
            pcm.extend(resampled.drain(..).map(to_pcm));
        }
    }
    resampler.finish(&mut resampled);
    pcm.extend(resampled.into_iter().map(to_pcm));
    Ok(pcm)
}

const WRITTEN: WavSpec =
    WavSpec { channels: 1, sample_rate: SAMPLE_RATE, bits_per_sample: 16, sample_format: SampleFormat::Int };

/// The octets of a file that holds these few samples.
pub(crate) fn in_memory(samples: &[i16]) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    let written = WavWriter::new(&mut file, WRITTEN).and_then(|mut wav| {
        samples.iter().try_for_each(|&sample| wav.write_sample(sample)).and_then(|()| wav.finalize())
    });
    written.expect("memory takes every write");
    file.into_inner()
}

/// Writes 16-bit mono at 8 kHz as it comes. Dropping it also completes the file, but hides any error.
pub struct Writer {
    path: PathBuf,
    wav: WavWriter<BufWriter<File>>,
}

fn unwritable(path: &Path, cause: impl Display) -> Error {
    Error::failed(format!("cannot write {}: {cause}", path.display()))
}

impl Writer {
    /// Creates or empties the file.
    pub fn create(path: &Path) -> Result<Self> {
        let wav = WavWriter::create(path, WRITTEN).map_err(|error| unwritable(path, error))?;
        Ok(Self { path: path.to_owned(), wav })
    }

    /// Appends samples.
    pub fn write(&mut self, samples: &[i16]) -> Result<()> {
        if self.wav.len() as usize + samples.len() > MAX_SAMPLES_WRITTEN {
            return Err(unwritable(&self.path, "a WAV file holds at most 4 GiB"));
        }
        let written = samples.iter().try_for_each(|&sample| self.wav.write_sample(sample));
        written.map_err(|error| unwritable(&self.path, error))
    }

    /// Completes the header.
    pub fn finish(self) -> Result<()> {
        self.wav.finalize().map_err(|error| unwritable(&self.path, error))
    }
}
