//! Samples from a file of any format.

use super::wav::Header;
use super::{Description, RecordingError, SampleFormat, extension, open_file, sigmf};
use phy::sample::Sample;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Take};
use std::path::{Path, PathBuf};

/// Reads a recording from start to end. A pipe will do, but for a SigMF archive.
#[derive(Debug)]
pub struct SampleReader {
    path: PathBuf,
    file: Take<File>,
    description: Description,
    length: Option<u64>,
    bytes: Vec<u8>,
    truncated: bool,
}

impl SampleReader {
    /// Opens a WAV file, a SigMF recording by either of its names, their stem or its archive, or raw samples.
    ///
    /// `format` overrides what the file or its extension says. A file that says nothing is cf32.
    pub fn open(path: &Path, format: Option<SampleFormat>) -> Result<Self, RecordingError> {
        let (path, file, mut description) = match sigmf::open(path, format)? {
            Some(opened) => opened,
            None => {
                let (mut file, size) = open_file(path)?;
                let description = match extension(path).as_str() {
                    "wav" | "wave" | "rf64" => {
                        Header::read(&mut file, size.unwrap_or(0), path)?.as_iq(path)?
                    }
                    _ => Description::raw(SampleFormat::from_extension(path).unwrap_or(SampleFormat::Cf32)),
                };
                (path.to_owned(), file, description)
            }
        };
        let metadata = file.metadata().map_err(RecordingError::io(&path))?;
        description.format = format.unwrap_or(description.format);
        let bytes = description.length.or(metadata.is_file().then_some(metadata.len()));
        Ok(Self {
            path,
            file: file.take(description.length.unwrap_or(u64::MAX)),
            description,
            length: bytes.map(|bytes| bytes / description.format.size() as u64),
            bytes: Vec::new(),
            truncated: false,
        })
    }

    /// The format that it reads.
    pub fn format(&self) -> SampleFormat {
        self.description.format
    }

    /// Samples a second, if the file says.
    pub fn rate(&self) -> Option<f64> {
        self.description.rate
    }

    /// The frequency at the middle of the recording in hertz, if the file says.
    pub fn frequency(&self) -> Option<f64> {
        self.description.frequency
    }

    /// About how many samples the whole file has. A pipe cannot tell.
    pub fn length(&self) -> Option<u64> {
        self.length
    }

    /// Whether the end came in the middle of a sample, or sooner than the header promised.
    pub fn was_truncated(&self) -> bool {
        self.truncated
    }

    /// Fills `samples`, and returns their number, which is less only at the end of the file.
    pub fn read(&mut self, samples: &mut [Sample]) -> Result<usize, RecordingError> {
        let Description { format, big_endian, length, .. } = self.description;
        let wanted = samples.len() * format.size();
        let got = if format == SampleFormat::Cf32 && !big_endian && cfg!(target_endian = "little") {
            fill(&mut self.file, bytemuck::cast_slice_mut(samples)).map_err(RecordingError::io(&self.path))?
        } else {
            self.bytes.resize(wanted, 0);
            let got = fill(&mut self.file, &mut self.bytes).map_err(RecordingError::io(&self.path))?;
            if big_endian {
                self.bytes.chunks_exact_mut(format.size() / 2).for_each(<[u8]>::reverse);
            }
            format.convert(&self.bytes[..got], bytemuck::cast_slice_mut(samples));
            got
        };
        self.truncated |=
            got % format.size() != 0 || (got < wanted && length.is_some() && self.file.limit() > 0);
        Ok(got / format.size())
    }
}

/// Reads until `bytes` is full or the file ends.
fn fill(file: &mut impl Read, bytes: &mut [u8]) -> io::Result<usize> {
    let mut got = 0;
    while got < bytes.len() {
        match file.read(&mut bytes[got..]) {
            Ok(0) => break,
            Ok(count) => got += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(got)
}
