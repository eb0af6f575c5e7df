//! Sound from a WAV file.

use super::wav::{Encoding, Header};
use super::{RecordingError, SampleFormat};
use audio_codec_algorithms::{decode_alaw, decode_ulaw};
use std::fs::File;
use std::io::{Read, Seek, Take};
use std::path::{Path, PathBuf};

/// No speech is this long, so such a length is only a writer's guess.
const UNKNOWN_LENGTH: u64 = 1 << 31;

/// Bytes that are read at a time: more than a header can give to one instant.
const PIECE: usize = 1 << 16;

/// Reads PCM, floats or G.711, with the channels averaged and full scale at 1.
#[derive(Debug)]
pub struct SoundReader {
    path: PathBuf,
    file: Take<File>,
    header: Header,
}

impl SoundReader {
    /// Reads the header, and refuses a file that has less sound than that promises.
    pub fn open(path: &Path) -> Result<Self, RecordingError> {
        // Opening a pipe would wait for its writer.
        let metadata = path.metadata().map_err(RecordingError::io(path))?;
        if !metadata.is_file() {
            return Err(RecordingError::malformed(path, "this is no WAV file, but a folder, pipe or device"));
        }
        let mut file = File::open(path).map_err(RecordingError::io(path))?;
        let header = Header::read(&mut file, metadata.len(), path)?;
        let left = metadata.len().saturating_sub(file.stream_position().map_err(RecordingError::io(path))?);
        let length = header.length.unwrap_or(left);
        if (left + 1..UNKNOWN_LENGTH).contains(&length) {
            let problem = "it is cut short: its header promises more sound than it has";
            return Err(RecordingError::malformed(path, problem));
        }
        Ok(Self { path: path.to_owned(), file: file.take(length.min(left)), header })
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.header.rate
    }

    /// How many samples are still to come.
    pub fn remaining(&self) -> u64 {
        self.file.limit() / self.block() as u64
    }

    /// The next samples. There are none only at the end of the file.
    pub fn read(&mut self) -> Result<Vec<f32>, RecordingError> {
        let channels = usize::from(self.header.channels);
        let count = self.remaining().min((PIECE / self.block()) as u64) as usize;
        let (mut bytes, mut values) = (vec![0; count * self.block()], vec![0.0; count * channels]);
        self.file.read_exact(&mut bytes).map_err(RecordingError::io(&self.path))?;
        let mut expand = |decode: fn(u8) -> i16| {
            values
                .iter_mut()
                .zip(&bytes)
                .for_each(|(value, &byte)| *value = f32::from(decode(byte)) / 32768.0)
        };
        match self.header.encoding {
            Encoding::ALaw => expand(decode_alaw),
            Encoding::MuLaw => expand(decode_ulaw),
            // Silence is 128 in sound, where a tuner's middle is 127.5.
            Encoding::Plain(SampleFormat::Cu8) => expand(|byte| (i16::from(byte) - 128) << 8),
            Encoding::Plain(format) => format.convert(&bytes, &mut values),
        }
        if !values.iter().all(|value| value.is_finite()) {
            return Err(RecordingError::malformed(&self.path, "it holds a sample that is NaN or infinite"));
        }
        Ok(values.chunks(channels).map(|instant| instant.iter().sum::<f32>() / channels as f32).collect())
    }

    /// Bytes in one instant of all channels.
    fn block(&self) -> usize {
        let each = match self.header.encoding {
            Encoding::Plain(format) => format.size() / 2,
            Encoding::ALaw | Encoding::MuLaw => 1,
        };
        each * usize::from(self.header.channels)
    }
}
