//! What must hold of each parser, whatever its input. `docs/fuzzing.md` says how to run the targets.
//!
//! Each public function takes one input, panics if a property fails, and says whether the input was accepted.
//! `bts-app`'s tests include this file as a module, so that it is linted and run without a second build.

mod air;
mod bsc;
mod files;
mod lapdm;
mod machines;
mod recordings;
mod sockets;

pub use air::{layer3, sms};
pub use bsc::{ipa, oml, rsl};
pub use files::{csv, network_file, profile};
pub use lapdm::lapdm;
pub use machines::{change_json, cluster};
pub use recordings::{bursts, iq_wav, sigmf, wav};
pub use sockets::{shared_air, trx};

use std::fmt::Debug;
use std::path::{Path, PathBuf};

/// Whatever is read can be written, and then reads the same.
fn round_trip<M: Debug + PartialEq, E: Debug, F: Debug>(
    input: &[u8],
    decode: impl Fn(&[u8]) -> Result<M, E>,
    encode: impl Fn(&M) -> Result<Vec<u8>, F>,
) -> bool {
    let Ok(message) = decode(input) else { return false };
    let written = encode(&message).unwrap_or_else(|error| panic!("{error:?} for {message:?}"));
    assert_eq!(decode(&written).unwrap_or_else(|error| panic!("{error:?} for {message:?}")), message);
    true
}

/// A folder for the readers that take a path.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().expect("a temporary folder"))
    }

    fn file(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).expect("room for a temporary file");
        path
    }
}

/// Plain text as Windows saves it: UTF-16 with a mark, and CRLF. There is none if `input` is not so plain.
fn as_windows_saves(input: &[u8]) -> Option<Vec<u8>> {
    let text = str::from_utf8(input).ok().filter(|text| !text.contains(['\0', '\r']))?;
    Some(
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
    )
}
