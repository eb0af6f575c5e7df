//! A network file and its radio, worked out into settings.

use super::calibration::Calibration;
use super::{Tuning, no_radio, profiles, say};
use crate::config::{self, Config};
use crate::{Error, Result};
use hw_profiles::profile::{Profile, Rate};
use hw_profiles::radio::{self, Description, Port, Radio, RadioError, Setup, Streams, Tick};
use std::path::{Path, PathBuf};

/// How far a radio's rate may be from the one asked for. The resampler makes up for it.
const RATE_TOLERANCE: f64 = 1e-4;

/// Opens a radio with its profile, which the hardware chooses unless `settings` do.
pub(super) fn open(args: &str, settings: Option<&config::Radio>) -> Result<(Box<dyn Radio>, Profile)> {
    let mut radio = radio::open(args)?;
    let mut profile = match settings.and_then(|settings| settings.profile.as_ref()) {
        Some((_, profile)) => profile.clone(),
        None => profiles::suiting(&radio.description().hardware)?,
    };
    if let Some(settings) = settings {
        profile = profile.overridden(&settings.overrides).map_err(Error::input)?;
    }
    // Only an open radio says what it is, but some of what it needs can only be said as it opens.
    let mut args = radio.description().args.clone();
    for (key, value) in &profile.device_args {
        if !args.split(',').any(|pair| pair.starts_with(&format!("{key}="))) {
            args += &format!(",{key}={value}");
        }
    }
    if args != radio.description().args {
        drop(radio);
        radio = radio::open(&args)?;
    }
    profile.spell_as(radio.description());
    Ok((radio, profile))
}

/// The receiver as the profile would have it.
pub(super) fn rx_port(description: &Description, profile: &Profile, frequency: f64) -> Port {
    let gain = profile.rx_gain.unwrap_or(description.rx.least_gain.midpoint(description.rx.most_gain));
    Port::new(frequency, gain, profile.rx_antenna.as_ref().map(|name| name.at(frequency)))
}

/// All that is known of a radio before it starts.
#[derive(Debug, Clone)]
pub(super) struct Station {
    pub description: Description,
    pub profile: Profile,
    pub tuning: Tuning,
    pub calibration: Calibration,
    pub calibration_file: PathBuf,
    pub settings: config::Radio,
    /// Of each carrier.
    pub power_dbm: f64,
    tx_gain: f64,
    pub amplitude: f32,
}

impl Station {
    /// Opens the radio of the cell with this name, or the only one.
    pub(super) fn of_cell(
        config: &Config,
        cell: Option<&str>,
        file: &Path,
    ) -> Result<(Self, Box<dyn Radio>)> {
        let carries =
            |radio: &&config::Radio| radio.cells.iter().any(|&it| Some(&*config.cells[it].name) == cell);
        let settings = match (&config.radios[..], cell) {
            ([], _) => return Err(no_radio()),
            ([only], None) => only,
            (_, None) => {
                return Err(Error::input_with_help("the file has several radios", "choose one by `--cell`"));
            }
            (all, Some(name)) => all
                .iter()
                .find(carries)
                .ok_or_else(|| Error::input(format!("the file has no cell `{name}`")))?,
        };
        Self::open(config, settings, file)
    }

    /// Opens one of the file's radios, and refuses what it cannot do. It does not transmit.
    pub(super) fn open(
        config: &Config,
        settings: &config::Radio,
        file: &Path,
    ) -> Result<(Self, Box<dyn Radio>)> {
        let (radio, profile) = open(&settings.args, Some(settings))?;
        Self::fit(config, settings.clone(), file, radio, profile)
    }

    /// The same for a radio that is open.
    pub(super) fn fit(
        config: &Config,
        settings: config::Radio,
        file: &Path,
        radio: Box<dyn Radio>,
        profile: Profile,
    ) -> Result<(Self, Box<dyn Radio>)> {
        let description = radio.description().clone();
        description.check_for_cell()?;
        if profile.tx_dbm.is_none() {
            // A radio that could never be a cell is not to be told that it needs a profile.
            super::command::probe::judge(&*radio, &profile)?;
        }
        let tuning =
            Tuning::choose(&settings.own(&config.cells), &profile, settings.rate).map_err(Error::input)?;
        let (power_dbm, back_off) = tuning.power(&profile, settings.power_dbm).map_err(Error::input)?;
        // Whole decibels suit every radio's steps. The samples make up the rest, and never add to the power.
        let wanted = profile.tx_gain.at(tuning.downlink.centre) - back_off;
        let tx_gain = wanted.ceil().max(description.tx.least_gain).min(description.tx.most_gain);
        let amplitude = (profile.tx_amplitude * 10f64.powf((wanted - tx_gain).min(0.0) / 20.0)) as f32;
        let first_cell = (config.whole().radios.len() > 1).then(|| &*config.cells[settings.cells[0]].name);
        let calibration_file = Calibration::path(file, first_cell);
        let calibration = Calibration::load(&calibration_file, &description)?;
        Ok((
            Self {
                description,
                profile,
                tuning,
                calibration,
                calibration_file,
                settings,
                power_dbm,
                tx_gain,
                amplitude,
            },
            radio,
        ))
    }

    pub(super) fn is_same_radio(&self, other: &Self) -> bool {
        let (one, other) = (&self.description, &other.description);
        one.args == other.args
            || (!one.serial.is_empty() && (&one.hardware, &one.serial) == (&other.hardware, &other.serial))
    }

    /// The delay, if it is this radio's own and not only its model's.
    pub(super) fn known_delay_us(&self) -> Option<f64> {
        let saved = self.calibration.delay.as_ref().filter(|delay| delay.rate == self.tuning.rate);
        self.settings.delay_us.or(saved.map(|delay| delay.delay_us))
    }

    pub(super) fn delay_us(&self) -> f64 {
        let distance = |listed: &&Rate| (listed.rate - self.tuning.rate).abs() as u64;
        let nearest = self.profile.rates.iter().min_by_key(distance);
        self.known_delay_us().or(nearest.map(|listed| listed.delay_us)).unwrap_or_default()
    }

    pub(super) fn delay_ticks(&self) -> Tick {
        (self.delay_us() * 1e-6 * self.tuning.rate).round() as Tick
    }

    pub(super) fn ppm(&self) -> f64 {
        let saved = self.calibration.clock.as_ref().filter(|clock| clock.source == self.profile.clock);
        self.settings.ppm.or(saved.map(|clock| clock.ppm)).unwrap_or_default()
    }

    /// True hertz for each hertz of the radio's. One oscillator drives its tuning and its samples.
    fn speed(&self) -> f64 {
        1.0 + self.ppm() * 1e-6
    }

    pub(super) fn antennas(&self) -> usize {
        1 + usize::from(self.settings.diversity)
    }

    /// The level at the antenna of a sample of magnitude 1.
    pub(super) fn full_scale_dbm(&self, rx_gain: f64) -> f32 {
        -(rx_gain + self.profile.rx_level_db.at(self.tuning.uplink.centre)) as f32
    }

    fn setup(&self) -> Setup {
        let rx = rx_port(&self.description, &self.profile, self.tuning.uplink.centre / self.speed());
        let mut setup = Setup::receiving(self.tuning.rate, rx);
        let frequency = self.tuning.downlink.centre / self.speed();
        let antenna = self.profile.tx_antenna.as_ref().map(|name| name.at(frequency));
        (setup.diversity, setup.tx) =
            (self.settings.diversity, Some(Port::new(frequency, self.tx_gain, antenna)));
        setup
    }

    /// Runs the receiver alone, which finds nearly all that could stop a cell. Gives the gain that it took.
    pub(super) fn rehearse(&self, radio: &dyn Radio) -> Result<f64, RadioError> {
        let mut setup = self.setup();
        self.description.check(&setup)?;
        setup.tx = None;
        let streams = self.start_with(radio, &setup)?;
        if streams.stamped { Ok(streams.rx_gain) } else { Err(RadioError::NoTimestamps) }
    }

    /// Switches the transmitter on. The rate of the streams is the true one.
    pub(super) fn start(&self, radio: &dyn Radio) -> Result<Streams, RadioError> {
        self.start_with(radio, &self.setup())
    }

    fn start_with(&self, radio: &dyn Radio, setup: &Setup) -> Result<Streams, RadioError> {
        let mut streams = radio.start(&self.profile, setup)?;
        if (streams.rate / setup.rate - 1.0).abs() > RATE_TOLERANCE {
            let (asked, taken) = (setup.rate.to_string(), streams.rate.to_string());
            return Err(RadioError::NotTaken { what: "the sample rate", asked, taken });
        }
        streams.rate *= self.speed();
        Ok(streams)
    }

    /// Says what is about to go on the air.
    pub(super) fn announce(&self) {
        let Self { description, profile, power_dbm, .. } = self;
        let tried = if profile.run_on_hardware { "" } else { ", which has not run on hardware" };
        say(format!(
            "Radio {} at {:.6} MS/s, with the profile {}{tried}. Delay {:.1} µs, clock {} corrected by {:+.3} ppm.",
            description.hardware,
            self.tuning.rate / 1e6,
            profile.name,
            self.delay_us(),
            profile.clock,
            self.ppm()
        ));
        let frequencies: Vec<_> =
            self.tuning.downlink.frequencies().map(|hz| format!("{:.1}", hz / 1e6)).collect();
        say(format!(
            "Transmitting on {} MHz at about {power_dbm:.1} dBm a carrier. You need a licence for that, or a shielded box.",
            frequencies.join(", ")
        ));
    }
}
