//! A radio that receives, and perhaps transmits, by the count of its own samples.
//!
//! That count is called a tick. [`open`] and [`list`] reach SoapySDR if the feature `soapy` is on.

mod error;
mod priority;
#[cfg(feature = "soapy")]
mod soapy;

pub use error::RadioError;
pub use priority::{Urgency, raise_priority, thread_time};
#[cfg(feature = "soapy")]
pub use soapy::{list, open};

use crate::profile::Profile;
use phy::sample::Sample;
use std::ops::RangeInclusive;

/// A count of a radio's samples.
pub type Tick = i64;

/// The radios that match SoapySDR's `args`. Without `driver=`, every installed driver looks for its own.
#[cfg(not(feature = "soapy"))]
pub fn list(_args: &str) -> Result<Vec<Listed>, RadioError> {
    Err(RadioError::NotBuilt)
}

/// Opens the one radio that matches SoapySDR's `args`.
#[cfg(not(feature = "soapy"))]
pub fn open(_args: &str) -> Result<Box<dyn Radio>, RadioError> {
    Err(RadioError::NotBuilt)
}

/// A radio that a driver has found.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listed {
    /// What opens it.
    pub args: String,
    /// What its driver calls it.
    pub label: String,
}

/// What a radio says of itself.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Description {
    /// What opens it again.
    pub args: String,
    /// Its model: SoapySDR's hardware key.
    pub hardware: String,
    /// Its serial number, or nothing.
    pub serial: String,
    /// Whether it can receive while it transmits.
    pub full_duplex: bool,
    /// The reference clocks that its driver offers.
    pub clocks: Vec<String>,
    /// Its receiver.
    pub rx: Side,
    /// Its transmitter.
    pub tx: Side,
}

/// What a receiver or a transmitter can do.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Side {
    /// None, if the radio lacks this side.
    pub channels: usize,
    /// The names of its ports.
    pub antennas: Vec<String>,
    /// Its least gain, in dB.
    pub least_gain: f64,
    /// Its most.
    pub most_gain: f64,
    /// Where it tunes, in hertz.
    pub frequencies: Vec<RangeInclusive<f64>>,
}

/// How one side is set.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Port {
    /// The centre of its stream, in hertz by the radio's own clock.
    pub frequency: f64,
    /// In dB.
    pub gain: f64,
    /// The driver's choice, if there is none.
    pub antenna: Option<String>,
}

impl Port {
    /// A side with these three.
    pub fn new(frequency: f64, gain: f64, antenna: Option<String>) -> Self {
        Self { frequency, gain, antenna }
    }
}

/// How a radio is to run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// Samples a second, both ways.
    pub rate: f64,
    /// Whether the receiver uses two channels.
    pub diversity: bool,
    /// The receiver.
    pub rx: Port,
    /// The transmitter. Without it, the transmitter is not touched.
    pub tx: Option<Port>,
}

impl Setup {
    /// Receives on one channel, and does not transmit.
    pub fn receiving(rate: f64, rx: Port) -> Self {
        Self { rate, diversity: false, rx, tx: None }
    }
}

/// A running radio. It stops when both streams are dropped.
#[non_exhaustive]
pub struct Streams {
    /// The rate that it took, in samples a second by its own clock.
    pub rate: f64,
    /// The receiver's gain that it took, in dB.
    pub rx_gain: f64,
    /// Whether its samples carry the time. If not, ticks only count the samples that were read.
    pub stamped: bool,
    /// What it receives.
    pub reader: Box<dyn Reader>,
    /// What it sends, if the setup asked for that.
    pub writer: Option<Box<dyn Writer>>,
}

/// An open radio.
pub trait Radio: Send {
    /// What it says of itself.
    fn description(&self) -> &Description;

    /// Sets it up, reads each setting back, and starts its streams. Earlier streams must have been dropped.
    fn start(&self, profile: &Profile, setup: &Setup) -> Result<Streams, RadioError>;
}

/// What goes wrong in a stream.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trouble {
    /// No sample moved for a tenth of a second.
    Timeout,
    /// Received samples were lost. The next stamp says how many.
    Overflow,
    /// Samples to send came after their time, or were lost on their way.
    Late,
    /// The transmitter ran out of samples.
    Starved,
    /// The driver failed, with this text.
    Broken(String),
}

/// A radio's received samples. Reading does not allocate.
pub trait Reader: Send {
    /// Waits for at most one packet, and gives the tick of its first sample and each antenna's samples.
    /// The second is empty without diversity.
    fn read(&mut self) -> Result<(Tick, [&mut [Sample]; 2]), Trouble>;

    /// Moves the centre. Samples from before the move may still be read.
    fn retune(&mut self, frequency: f64) -> Result<(), RadioError>;
}

/// A radio's transmitter, which is switched off when this is dropped. Writing does not allocate.
pub trait Writer: Send {
    /// Sends `samples` from `tick`. If they do not follow the last, that burst is ended first.
    fn write(&mut self, tick: Tick, samples: &[Sample]) -> Result<(), Trouble>;

    /// Ends the burst, if one is open.
    fn end_burst(&mut self);

    /// The next trouble that the driver reports. Some drivers never do.
    fn poll(&mut self) -> Option<Trouble>;

    /// Asks the radio for its present tick, which may take a millisecond, and may allocate.
    fn now(&mut self) -> Option<Tick>;
}

impl Description {
    /// Why it cannot be a cell, as far as that shows before it runs.
    pub fn check_for_cell(&self) -> Result<(), RadioError> {
        match (self.rx.channels, self.tx.channels) {
            (0, _) => Err(RadioError::NoChannels),
            (_, 0) => Err(RadioError::NoTransmitter),
            _ if !self.full_duplex => Err(RadioError::HalfDuplex),
            _ => Ok(()),
        }
    }

    /// Refuses a setup that it cannot take.
    pub fn check(&self, setup: &Setup) -> Result<(), RadioError> {
        match self.rx.channels {
            0 => return Err(RadioError::NoChannels),
            1 if setup.diversity => return Err(RadioError::OneChannel),
            _ => self.rx.check("rx", &setup.rx)?,
        }
        setup.tx.iter().try_for_each(|port| self.check_for_cell().and(self.tx.check("tx", port)))
    }
}

impl Side {
    /// Whether it tunes to this many hertz, or does not say.
    pub fn reaches(&self, frequency: f64) -> bool {
        self.frequencies.is_empty() || self.frequencies.iter().any(|range| range.contains(&frequency))
    }

    fn check(&self, side: &'static str, port: &Port) -> Result<(), RadioError> {
        if let Some(name) = port.antenna.as_ref().filter(|name| !self.antennas.contains(name)) {
            Err(RadioError::Antenna { side, name: name.clone(), known: self.antennas.clone() })
        } else if !self.reaches(port.frequency) {
            Err(RadioError::Frequency { side, mhz: port.frequency / 1e6 })
        } else if !(self.least_gain..=self.most_gain).contains(&port.gain) {
            Err(RadioError::Gain { side, gain: port.gain, least: self.least_gain, most: self.most_gain })
        } else {
            Ok(())
        }
    }
}
