//! Recordings on disk: raw samples, SigMF, IQ WAV, sound and demodulated bursts. All are streamed.

mod bursts;
mod format;
mod reader;
mod sigmf;
mod sound;
mod wav;

pub use bursts::{BurstReader, RecordedBurst};
pub use format::SampleFormat;
pub use reader::SampleReader;
pub use sigmf::SigmfWriter;
pub use sound::SoundReader;

use std::fs::File;
use std::path::{Path, PathBuf};

/// Why a recording cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecordingError {
    /// The system refused.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// The file is not what its name or format says.
    #[error("{}: {problem}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
}

impl RecordingError {
    fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { path: path.to_owned(), cause }
    }

    fn malformed(path: &Path, problem: impl Into<String>) -> Self {
        Self::Malformed { path: path.to_owned(), problem: problem.into() }
    }
}

/// What a file says about its own samples.
#[derive(Debug, Clone, Copy)]
struct Description {
    format: SampleFormat,
    big_endian: bool,
    rate: Option<f64>,
    frequency: Option<f64>,
    /// Bytes of samples, if a header promises a number.
    length: Option<u64>,
}

impl Description {
    fn raw(format: SampleFormat) -> Self {
        Self { format, big_endian: false, rate: None, frequency: None, length: None }
    }
}

/// Opens a file, and gives its size unless it is a pipe or a device.
fn open_file(path: &Path) -> Result<(File, Option<u64>), RecordingError> {
    let file = File::open(path).map_err(RecordingError::io(path))?;
    let metadata = file.metadata().map_err(RecordingError::io(path))?;
    if metadata.is_dir() {
        return Err(RecordingError::malformed(path, "this is a folder, not a recording"));
    }
    Ok((file, metadata.is_file().then_some(metadata.len())))
}

/// A path's extension in lower case, or nothing.
fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
