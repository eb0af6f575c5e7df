//! Our own recordings.

use super::names;
use crate::recording::RecordingError;
use phy::sample::Sample;
use serde_json::json;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

/// Writes a SigMF recording of cf32 samples.
#[derive(Debug)]
pub struct SigmfWriter {
    path: PathBuf,
    data: BufWriter<File>,
}

impl SigmfWriter {
    /// Writes `STEM.sigmf-meta` and starts `STEM.sigmf-data`. `rate` and `frequency` are in hertz.
    pub fn create(
        stem: &Path,
        rate: f64,
        frequency: Option<f64>,
        description: &str,
    ) -> Result<Self, RecordingError> {
        let (path, meta_path) = names(stem);
        let mut meta = json!({
            "global": {
                "core:datatype": if cfg!(target_endian = "little") { "cf32_le" } else { "cf32_be" },
                "core:sample_rate": rate,
                "core:version": "1.0.0",
                "core:description": description,
            },
            "captures": [{ "core:sample_start": 0 }],
            "annotations": [],
        });
        if let Some(frequency) = frequency {
            meta["captures"][0]["core:frequency"] = frequency.into();
        }
        serde_json::to_string_pretty(&meta)
            .map_err(std::io::Error::from)
            .and_then(|text| std::fs::write(&meta_path, text + "\n"))
            .map_err(RecordingError::io(&meta_path))?;
        let file = File::create(&path).map_err(RecordingError::io(&path))?;
        Ok(Self { path, data: BufWriter::with_capacity(1 << 18, file) })
    }

    /// Appends samples.
    pub fn write(&mut self, samples: &[Sample]) -> Result<(), RecordingError> {
        self.data.write_all(bytemuck::cast_slice(samples)).map_err(RecordingError::io(&self.path))
    }

    /// Writes what is still buffered. Dropping the writer does so too, but hides an error.
    pub fn finish(mut self) -> Result<(), RecordingError> {
        self.data.flush().map_err(RecordingError::io(&self.path))
    }
}
