//! Sound files: speech in from any common WAV, and out as 8 kHz mono.

use crate::{Error, Result};
use hound::{SampleFormat, WavSpec, WavWriter};
use hw_profiles::recording::SoundReader;
use phy::dsp::{Passband, Resampler};
use phy::sample::Sample;
use phy::simd::Kernels;
use speech::SAMPLE_RATE;
use std::fmt::Display;
use std::fs::File;
use std::io::BufWriter;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const RATES: RangeInclusive<u32> = 4000..=384_000;
const MAX_MINUTES: u64 = 60;

/// The telephone band is kept, and whatever would alias is removed.
const PASS_HZ: f64 = 3400.0;
const ATTENUATION_DB: f64 = 70.0;

/// A WAV file counts its bytes in 32 bits.
const MAX_SAMPLES_WRITTEN: usize = (u32::MAX as usize - 44) / 2;

fn unreadable(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("{}: {cause}", path.display()))
}

fn open(path: &Path) -> Result<SoundReader> {
    let reader = SoundReader::open(path).map_err(Error::input)?;
    let rate = reader.rate();
    if !RATES.contains(&rate) {
        Err(unreadable(
            path,
            format!("its rate of {rate} Hz is not from {} to {}", RATES.start(), RATES.end()),
        ))
    } else if reader.remaining() > MAX_MINUTES * 60 * u64::from(rate) {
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
    let mut reader = open(path)?;
    let (from, to) = (f64::from(reader.rate()), f64::from(SAMPLE_RATE));
    let nyquist = from.min(to) / 2.0;
    let passband =
        Passband { pass: PASS_HZ * 2.0 * nyquist / to, stop: nyquist, attenuation_db: ATTENUATION_DB };
    let mut resampler =
        Resampler::new(from, to, passband, Kernels::detect()).map_err(|error| unreadable(path, error))?;
    let to_pcm = |sample: Sample| (sample.re * 32768.0).round() as i16;
    let (mut pcm, mut resampled) = (Vec::new(), Vec::new());
    while reader.remaining() > 0 {
        let piece: Vec<_> = reader.read().map_err(Error::input)?.into_iter().map(Sample::from).collect();
        resampler.process(&piece, &mut resampled);
        pcm.extend(resampled.drain(..).map(to_pcm));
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
