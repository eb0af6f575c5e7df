//! SigMF: raw samples in `NAME.sigmf-data`, described by JSON in `NAME.sigmf-meta`, or both in a tar archive.

mod archive;
mod meta;
mod writer;

pub use writer::SigmfWriter;

use super::{Description, RecordingError, SampleFormat, extension, open_file};
use meta::Meta;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const DATA: &str = "sigmf-data";
const META: &str = "sigmf-meta";

/// A file of samples, read up to the first of them.
type Opened = (PathBuf, File, Description);

/// The data file and the metadata file of a stem, which may itself hold dots.
fn names(stem: &Path) -> (PathBuf, PathBuf) {
    (stem.with_added_extension(DATA), stem.with_added_extension(META))
}

/// The data file and the metadata file, if `path` names such a pair.
fn locate(path: &Path) -> Option<(PathBuf, PathBuf)> {
    match extension(path).as_str() {
        DATA | META => Some(names(&path.with_extension(""))),
        _ => Some(names(path)).filter(|(data, meta)| !path.exists() && (data.exists() || meta.exists())),
    }
}

/// Opens `path` if it names a SigMF recording. Given a `format`, the metadata may be missing.
pub(super) fn open(path: &Path, format: Option<SampleFormat>) -> Result<Option<Opened>, RecordingError> {
    if extension(path) == "sigmf" {
        return archive::open(path).map(Some);
    }
    if extension(&path.with_extension("")) == "sigmf" && ["gz", "xz", "zip"].contains(&&*extension(path)) {
        return Err(RecordingError::malformed(path, "this is a compressed SigMF archive: unpack it"));
    }
    let Some((data, meta_path)) = locate(path) else { return Ok(None) };
    if let Some(format) = format.filter(|_| !meta_path.exists()) {
        let (file, _) = open_file(&data)?;
        return Ok(Some((data, file, Description::raw(format))));
    }
    let (meta_file, size) = open_file(&meta_path)?;
    let meta = Meta::read(meta_file, size.unwrap_or(0), &meta_path)?;
    // A recording that was renamed keeps its old name in its metadata.
    let named = meta.dataset().map(|name| meta_path.with_file_name(name));
    let data = named.filter(|named| named.exists() || !data.exists()).unwrap_or(data);
    let (mut file, size) = open_file(&data)?;
    let description = start(&meta, &mut file, size, &data)?;
    Ok(Some((data, file, description)))
}

/// Passes over any header of a dataset that has `size` bytes, and describes the rest.
fn start(
    meta: &Meta,
    file: &mut File,
    size: Option<u64>,
    path: &Path,
) -> Result<Description, RecordingError> {
    let (header, trailer) = meta.margins();
    let too_short = || RecordingError::malformed(path, "it is shorter than its header and trailing bytes");
    let length = size.map(|size| size.checked_sub(header.saturating_add(trailer)).ok_or_else(too_short));
    let length = length.transpose()?;
    io::copy(&mut file.take(header), &mut io::sink()).map_err(RecordingError::io(path))?;
    Ok(Description { length, ..meta.description })
}
