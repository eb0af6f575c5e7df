//! What is known of each model of radio, as TOML. `docs/radio-profiles.md` describes the keys.

use crate::radio::Description;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use toml::Table;

const BUILT_IN: [&str; 7] = [
    include_str!("../profiles/usrp-b200.toml"),
    include_str!("../profiles/usrp-b210.toml"),
    include_str!("../profiles/usrp-n210.toml"),
    include_str!("../profiles/usrp-x310.toml"),
    include_str!("../profiles/limesdr-usb.toml"),
    include_str!("../profiles/limesdr-mini.toml"),
    include_str!("../profiles/bladerf-2.toml"),
];

/// Why a profile is refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ProfileError(String);

/// A value that may differ between the bands below 1.4 GHz and those above.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected one value of the right kind, or `{ low = …, high = … }`"
)]
#[non_exhaustive]
pub enum PerBand<T> {
    /// For all bands.
    Same(T),
    /// For each half.
    Each {
        /// 850 and 900 MHz.
        low: T,
        /// 1800 and 1900 MHz.
        high: T,
    },
}

impl<T: Clone> PerBand<T> {
    /// The value at this many hertz.
    pub fn at(&self, frequency: f64) -> T {
        match self {
            Self::Each { high, .. } if frequency > 1.4e9 => high.clone(),
            Self::Each { low: value, .. } | Self::Same(value) => value.clone(),
        }
    }
}

/// A sample rate that a radio can take.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rate {
    /// Samples a second.
    pub rate: f64,
    /// Microseconds by which a sample is stamped later at the receiver than at the transmitter.
    pub delay_us: f64,
}

/// One model of radio. The default suits any radio that only receives.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Profile {
    /// What the network file calls it.
    pub name: String,
    /// It suits a radio whose hardware key starts with one of these.
    pub hardware: Vec<String>,
    /// Whether a cell has run on the real thing with these values.
    pub run_on_hardware: bool,
    /// SoapySDR's arguments, added when the radio is opened.
    pub device_args: BTreeMap<String, String>,
    /// The driver's settings, written before the rate.
    pub settings: BTreeMap<String, String>,
    /// The arguments of both streams.
    pub stream_args: BTreeMap<String, String>,
    /// The first that holds the carriers is taken. Never empty.
    pub rates: Vec<Rate>,
    /// Whether the driver makes its stamps from the rate that was asked for, and not the one that it took.
    pub stamps_by_asked_rate: bool,
    /// Samples in a read, if not the driver's own number.
    pub packet: Option<usize>,
    /// The least number of frames by which the downlink is planned ahead.
    pub lead: u8,
    /// Whether to run LimeSuite's calibration.
    pub self_calibration: bool,
    /// Whether two receive channels need two transmit channels, of which the second is silent.
    pub paired_channels: bool,
    /// The reference clock.
    pub clock: String,
    /// The reference clocks that the hardware has.
    pub clocks: Vec<String>,
    /// The sensor that says that an outside reference is locked.
    pub lock_sensor: Option<String>,
    /// How long to wait for that.
    pub lock_seconds: f64,
    /// The receiver's port.
    pub rx_antenna: Option<PerBand<String>>,
    /// The receiver's gain in dB. Without it, the middle of its range.
    pub rx_gain: Option<f64>,
    /// The level in dBm is that in dBFS, less the gain, less this.
    pub rx_level_db: PerBand<f64>,
    /// Hertz by which a lone carrier is received above the centre, away from the DC offset.
    pub rx_offset: f64,
    /// The least width of the receiver's analogue filter, in hertz.
    pub rx_bandwidth: Option<f64>,
    /// The transmitter's port.
    pub tx_antenna: Option<PerBand<String>>,
    /// The most gain that the transmitter may have, in dB.
    pub tx_gain: PerBand<f64>,
    /// What one carrier then gives, in dBm: the limit of power. Without it the radio does not transmit.
    pub tx_dbm: Option<PerBand<f64>>,
    /// The peak of the samples, as a share of full scale.
    pub tx_amplitude: f64,
    /// The least width of the transmitter's analogue filter, in hertz.
    pub tx_bandwidth: Option<f64>,
    /// The highest frequency at which its signal is good enough, in MHz.
    pub tx_highest_mhz: Option<f64>,
    /// The keys as they were written.
    #[serde(skip)]
    table: Table,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            name: "generic".into(),
            hardware: Vec::new(),
            run_on_hardware: false,
            device_args: BTreeMap::new(),
            settings: BTreeMap::new(),
            stream_args: BTreeMap::new(),
            rates: vec![Rate { rate: 2e6, delay_us: 0.0 }],
            stamps_by_asked_rate: false,
            packet: None,
            lead: 4,
            self_calibration: false,
            paired_channels: false,
            clock: INTERNAL.into(),
            clocks: Vec::new(),
            lock_sensor: None,
            lock_seconds: 15.0,
            rx_antenna: None,
            rx_gain: None,
            rx_level_db: PerBand::Same(0.0),
            rx_offset: 200e3,
            rx_bandwidth: None,
            tx_antenna: None,
            tx_gain: PerBand::Same(0.0),
            tx_dbm: None,
            tx_amplitude: 0.3,
            tx_bandwidth: None,
            tx_highest_mhz: None,
            table: Table::new(),
        }
    }
}

const INTERNAL: &str = "internal";

impl Profile {
    /// The keys that describe a radio's behaviour, which a network file may override.
    pub const KEYS: &[&str] = &[
        "device_args",
        "settings",
        "stream_args",
        "rates",
        "stamps_by_asked_rate",
        "packet",
        "lead",
        "self_calibration",
        "paired_channels",
        "clock",
        "clocks",
        "lock_sensor",
        "lock_seconds",
        "rx_antenna",
        "rx_gain",
        "rx_level_db",
        "rx_offset",
        "rx_bandwidth",
        "tx_antenna",
        "tx_gain",
        "tx_dbm",
        "tx_amplitude",
        "tx_bandwidth",
        "tx_highest_mhz",
        "run_on_hardware",
    ];

    /// Samples a second that a radio may run at.
    pub const RATES: RangeInclusive<f64> = 8e5..=32e6;
    /// Microseconds that its delay may have.
    pub const DELAYS: RangeInclusive<f64> = -1e3..=1e3;

    /// The profiles that come with the program.
    pub fn built_in() -> Vec<Self> {
        BUILT_IN.iter().map(|text| Self::parse(text).expect("a test reads every built-in profile")).collect()
    }

    /// Reads a profile.
    pub fn parse(text: &str) -> Result<Self, ProfileError> {
        let table = text.parse().map_err(|error: toml::de::Error| ProfileError(error.to_string()))?;
        Self::default().overridden(&table)
    }

    /// This profile, with the keys of `overrides` in place of its own.
    pub fn overridden(&self, overrides: &Table) -> Result<Self, ProfileError> {
        let mut table = self.table.clone();
        table.extend(overrides.clone());
        let read = Self::deserialize(table.clone());
        let profile = Self {
            table,
            ..read.map_err(|error| ProfileError(error.to_string().trim().replace('\n', " ")))?
        };
        profile.check()?;
        Ok(profile)
    }

    /// Whether it suits the radio with this hardware key.
    pub fn suits(&self, hardware: &str) -> bool {
        self.hardware.iter().any(|start| hardware.to_lowercase().starts_with(&start.to_lowercase()))
    }

    /// Whether the radio runs on its own oscillator.
    pub fn has_own_clock(&self) -> bool {
        self.clock.eq_ignore_ascii_case(INTERNAL)
    }

    /// Gives its clock and antennas the letter case that the radio's driver demands.
    pub fn spell_as(&mut self, radio: &Description) {
        let respell = |name: &mut String, known: &[String]| {
            if let Some(same) = known.iter().find(|known| known.eq_ignore_ascii_case(name)) {
                name.clone_from(same);
            }
        };
        respell(&mut self.clock, &radio.clocks);
        for (antenna, side) in [(&mut self.rx_antenna, &radio.rx), (&mut self.tx_antenna, &radio.tx)] {
            let names = match antenna {
                Some(PerBand::Same(name)) => vec![name],
                Some(PerBand::Each { low, high }) => vec![low, high],
                None => Vec::new(),
            };
            names.into_iter().for_each(|name| respell(name, &side.antennas));
        }
    }

    fn check(&self) -> Result<(), ProfileError> {
        let both = |value: &PerBand<f64>| [value.at(0.0), value.at(f64::INFINITY)];
        let decibels = || -150.0..=150.0;
        within("rate", self.rates.iter().map(|rate| rate.rate), Self::RATES)?;
        within("delay_us", self.rates.iter().map(|rate| rate.delay_us), Self::DELAYS)?;
        within("packet", self.packet.map(|samples| samples as f64), 64.0..=4096.0)?;
        within("lead", [self.lead.into()], 3.0..=8.0)?;
        within("lock_seconds", [self.lock_seconds], 0.0..=3600.0)?;
        within("rx_gain", self.rx_gain, decibels())?;
        within("rx_level_db", both(&self.rx_level_db), decibels())?;
        within("rx_offset", [self.rx_offset], -5e6..=5e6)?;
        within("rx_bandwidth", self.rx_bandwidth, 2e5..=2e8)?;
        within("tx_gain", both(&self.tx_gain), decibels())?;
        within("tx_dbm", self.tx_dbm.iter().flat_map(both), -100.0..=60.0)?;
        within("tx_amplitude", [self.tx_amplitude], 0.01..=0.9)?;
        within("tx_bandwidth", self.tx_bandwidth, 2e5..=2e8)?;
        within("tx_highest_mhz", self.tx_highest_mhz, 0.0..=1e5)?;
        if self.rates.is_empty() {
            return Err(ProfileError("`rates` must list at least one rate".into()));
        }
        match self.table.iter().find(|(key, value)| key.contains('\0') || holds_nul(value)) {
            Some((key, _)) => Err(ProfileError(format!("`{key}` holds a NUL, which no driver can take"))),
            None => Ok(()),
        }
    }
}

fn holds_nul(value: &toml::Value) -> bool {
    match value {
        toml::Value::String(text) => text.contains('\0'),
        toml::Value::Table(table) => table.iter().any(|(key, value)| key.contains('\0') || holds_nul(value)),
        _ => false,
    }
}

fn within(
    key: &str,
    values: impl IntoIterator<Item = f64>,
    range: RangeInclusive<f64>,
) -> Result<(), ProfileError> {
    match values.into_iter().find(|value| !range.contains(value)) {
        Some(value) => Err(ProfileError(format!(
            "`{key}` must be from {} to {}, not {value}",
            range.start(),
            range.end()
        ))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_model_has_one_profile_and_none_claims_to_have_run() {
        let profiles = Profile::built_in();
        for hardware in
            ["B200", "B205mini", "B210", "N210r4", "X310", "LimeSDR-USB", "LimeSDR-Mini_v2", "bladerf2"]
        {
            assert_eq!(profiles.iter().filter(|profile| profile.suits(hardware)).count(), 1, "{hardware}");
        }
        assert!(!profiles.iter().any(|profile| profile.suits("bladerf1") || profile.run_on_hardware));
        let mut keys = profiles.iter().flat_map(|profile| profile.table.keys().map(String::as_str));
        assert!(keys.all(|key| Profile::KEYS.contains(&key) || ["name", "hardware"].contains(&key)));
    }

    #[test]
    fn names_take_the_letter_case_of_the_driver() {
        let mut radio = Description { clocks: vec!["external".into()], ..Description::default() };
        radio.rx.antennas = vec!["LNAL".into(), "LNAH".into()];
        let text = "clock = 'External'\nrx_antenna = { low = 'lnal', high = 'other' }";
        let mut profile = Profile::parse(text).unwrap();
        profile.spell_as(&radio);
        assert_eq!(profile.clock, "external");
        assert_eq!(profile.rx_antenna, Some(PerBand::Each { low: "LNAL".into(), high: "other".into() }));
    }

    #[test]
    fn an_override_replaces_one_key_and_is_checked() {
        let overridden = |text: &str| Profile::built_in()[0].overridden(&text.parse().unwrap());
        let profile = overridden("tx_dbm = { low = 30, high = 20.5 }").unwrap();
        assert_eq!(profile.tx_dbm.map(|dbm| (dbm.at(9e8), dbm.at(1.8e9))), Some((30.0, 20.5)));
        assert_eq!(profile.tx_gain.at(9e8), 89.75);
        for (text, cause) in [
            ("tx_amplitude = 1.5", "from 0.01 to 0.9"),
            ("rx_gain = nan", "rx_gain"),
            ("rates = []", "at least one"),
            ("tx_dbm = { low = 1 }", "low = "),
            ("clock = \"a\\u0000\"", "NUL"),
            ("gain = 1", "unknown field"),
        ] {
            assert!(overridden(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
