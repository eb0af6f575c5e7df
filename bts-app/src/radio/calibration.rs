//! What `radio calibrate` measured, which is kept beside the network file.

use crate::text::{self, CodePage};
use crate::{Error, Result};
use hw_profiles::profile::Profile;
use hw_profiles::radio::Description;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// It holds only for the radio that it names.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Calibration {
    hardware: String,
    serial: String,
    pub delay: Option<Delay>,
    pub clock: Option<Clock>,
}

/// It holds only at its rate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Delay {
    pub rate: f64,
    pub delay_us: f64,
}

/// It holds only for its reference.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Clock {
    pub source: String,
    pub ppm: f64,
}

/// The most that a radio's clock may be off, which is as far as a search reaches at 900 MHz.
pub(crate) const MOST_PPM: f64 = 50.0;

impl Calibration {
    /// Where there are several radios, each is known by its first `cell`.
    pub(super) fn path(network_file: &Path, cell: Option<&str>) -> PathBuf {
        network_file
            .with_extension(cell.map_or("calibration.toml".into(), |cell| format!("{cell}.calibration.toml")))
    }

    /// An empty one, unless this radio has been measured.
    pub(super) fn load(path: &Path, radio: &Description) -> Result<Self> {
        let empty =
            Self { hardware: radio.hardware.clone(), serial: radio.serial.clone(), ..Self::default() };
        if !path.exists() {
            return Ok(empty);
        }
        let damaged = |cause: &str| {
            Error::input_with_help(
                format!("{}: {cause}", path.display()),
                "delete it, and run `railcell radio calibrate`",
            )
        };
        let saved: Self = toml::from_str(&text::read(path, "a calibration", 1, CodePage::Refuse)?)
            .map_err(|error| damaged(error.message()))?;
        if !saved.delay.iter().all(|delay| Profile::DELAYS.contains(&delay.delay_us))
            || !saved.clock.iter().all(|clock| clock.ppm.abs() <= MOST_PPM)
        {
            return Err(damaged("a value is out of range"));
        }
        if (&saved.hardware, &saved.serial) != (&radio.hardware, &radio.serial) {
            tracing::warn!("{} is for another radio, and is not used", path.display());
            return Ok(empty);
        }
        Ok(saved)
    }

    pub(super) fn save(&self, path: &Path) -> Result<()> {
        let text = toml::to_string(self).map_err(Error::failed)?;
        let draft = path.with_extension("new");
        std::fs::write(&draft, format!("# Measured by `railcell radio calibrate`.\n{text}"))
            .and_then(|()| std::fs::rename(&draft, path))
            .map_err(|error| Error::failed(format!("cannot write {}: {error}", path.display())))
    }
}
