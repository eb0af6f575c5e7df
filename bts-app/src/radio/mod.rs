//! The cells on a real radio, and the commands that prepare one.

mod calibration;
pub mod command;
mod live;
pub(crate) mod profiles;
mod report;
mod station;
mod tuning;
mod wideband;

pub(crate) use calibration::MOST_PPM;
pub(crate) use live::halt;
pub use live::{Fault, Margins, OnAir, Status};
pub(crate) use report::Reporter;
pub use tuning::Tuning;
pub use wideband::{Downlink, Uplink, UplinkFrame};

use crate::config::Config;
use crate::{Error, Result};
use hw_profiles::radio::RadioError;
use std::io::Write;
use std::path::Path;

impl From<RadioError> for Error {
    fn from(error: RadioError) -> Self {
        let help = error.help();
        if error.is_input() {
            Self::input_with_help(error, help)
        } else {
            Self::failed_with_help(error, help)
        }
    }
}

/// The radio that `run` is to use, if its file has one.
pub(crate) fn for_run(config: &Config, file: Option<&Path>, transmit: bool) -> Result<Option<OnAir>> {
    match file.filter(|_| !config.radios.is_empty()) {
        Some(file) => permit(transmit).and_then(|()| OnAir::open(config, file)).map(Some),
        None if transmit => Err(no_radio()),
        None => Ok(None),
    }
}

fn no_radio() -> Error {
    Error::input_with_help("the network file has no [radio]", "`railcell init` writes a file that has one")
}

/// Nothing makes RF unless the user has said so.
fn permit(transmit: bool) -> Result<()> {
    if transmit {
        return Ok(());
    }
    Err(Error::input_with_help(
        "this would make the radio transmit",
        "add `--transmit`, if you have a licence for these frequencies, or the radio is on cables or in a shielded box",
    ))
}

/// Tells the user on standard error. A line is not worth stopping a cell for.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
