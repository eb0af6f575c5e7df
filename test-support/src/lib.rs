//! What the tests of several crates share: the reference folder, outside peers and captures.

mod allocations;
mod capture;
mod layer3;
mod witness;

pub use allocations::{CountingAllocator, allocations, allocations_during};
pub use capture::{Captured, GsmtapPacket, captured, read_gsmtap, udp_packets};
pub use layer3::{Carriage, Layer3, damaged_copies, layer3_messages};
pub use witness::{Reading, assert_abis_is_well_formed, assert_witnessed, pycrate, tshark, tshark_capture};

use std::io::Write;
use std::path::PathBuf;

/// Says that a test was skipped. It writes past the test harness, which would hide the line.
pub fn skipped(reason: &str) {
    let thread = std::thread::current();
    let _ = writeln!(std::io::stderr(), "skipped {}: {reason}", thread.name().unwrap_or("a test"));
}

/// A file of the reference folder, or `None` if `RAILCELL_REFERENCE` is unset.
///
/// # Panics
/// If it is set and the file is missing.
pub fn reference(name: &str) -> Option<PathBuf> {
    let Some(folder) = std::env::var_os("RAILCELL_REFERENCE") else {
        skipped("RAILCELL_REFERENCE is not set");
        return None;
    };
    let path = PathBuf::from(folder).join(name);
    assert!(path.exists(), "{} is missing from the reference folder", path.display());
    Some(path)
}

/// The lines of a text file of the reference folder, without comments and empty lines.
pub fn reference_lines(name: &str) -> Option<Vec<String>> {
    let text = std::fs::read_to_string(reference(name)?).expect("a reference file is text");
    Some(text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect())
}

/// The octets of a hex string.
pub fn octets<const N: usize>(text: &str) -> [u8; N] {
    hex::decode(text).expect("hex digits").try_into().expect("the right number of octets")
}

/// The Python that has pycrate and gr-gsm: `RAILCELL_PYTHON`, or the system's.
pub fn python() -> std::process::Command {
    std::process::Command::new(std::env::var_os("RAILCELL_PYTHON").unwrap_or("/usr/bin/python3".into()))
}
