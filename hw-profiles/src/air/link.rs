//! The way between one phone and one cell, and the budget of levels on it.

use super::{AirError, check_range};
use phy::fading::{Profile, SPEED_OF_LIGHT, noise_power};
use phy::sample::{SAMPLE_RATE, SYMBOL_RATE};

/// The level at the antenna of a received sample of magnitude 1, at a cell and at a phone. Nothing clips.
pub const FULL_SCALE_DBM: f32 = -50.0;

/// Thermal noise at 290 K.
const THERMAL_DBM_PER_HZ: f32 = -174.0;
/// Of every receiver.
const NOISE_FIGURE_DB: f32 = 8.0;

/// The level at an antenna of a signal that has this Eb/N0.
pub fn level_dbm(ebn0_db: f32) -> f32 {
    THERMAL_DBM_PER_HZ + NOISE_FIGURE_DB + 10.0 * (SYMBOL_RATE as f32).log10() + ebn0_db
}

/// The magnitude of the samples of a signal that has this Eb/N0.
pub(super) fn magnitude(ebn0_db: f32) -> f32 {
    10f32.powf((level_dbm(ebn0_db) - FULL_SCALE_DBM) / 20.0)
}

/// The power of a receiver's own noise in each sample.
pub(super) fn noise_floor() -> f32 {
    magnitude(0.0).powi(2) * noise_power(0.0)
}

/// How a phone and a cell hear each other.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RadioLink {
    /// The fading, which is independent in the two directions.
    pub profile: Profile,
    /// The mean Eb/N0 of a downlink of magnitude 1, and of the uplink with the phone at full power.
    pub ebn0_db: f32,
    /// The distance, which sets the delay and not the level.
    pub distance_km: f64,
    /// The speed at which the two close in. It shifts both directions' frequency, beside the fading's own spread.
    pub closing_kmh: f64,
}

impl RadioLink {
    /// A link with these three, whose length does not change.
    pub fn new(profile: Profile, ebn0_db: f32, distance_km: f64) -> Self {
        Self { profile, ebn0_db, distance_km, closing_kmh: 0.0 }
    }

    pub(super) fn check(&self) -> Result<(), AirError> {
        check_range("the speed in km/h", self.profile.speed_kmh, 0.0, Profile::MAX_SPEED_KMH)?;
        let fastest = 2.0 * Profile::MAX_SPEED_KMH;
        check_range("the closing speed in km/h", self.closing_kmh, -fastest, fastest)?;
        check_range("Eb/N0 in dB", self.ebn0_db.into(), -200.0, 200.0)?;
        check_range("the distance in km", self.distance_km, 0.0, 1000.0)
    }

    /// Hertz by which a carrier arrives high.
    pub(super) fn doppler(&self, carrier_hz: f64) -> f64 {
        self.closing_kmh / 3.6 / SPEED_OF_LIGHT * carrier_hz
    }

    /// Samples of delay, one way.
    pub(super) fn flight(&self) -> f64 {
        self.distance_km * 1e3 / SPEED_OF_LIGHT * SAMPLE_RATE
    }
}
