//! The device's arguments.

use super::model::Model;
use std::collections::BTreeMap;
use std::str::FromStr;

/// SoapySDR's `key=value` pairs.
pub struct Pairs<'a>(BTreeMap<&'a str, &'a str>);

impl<'a> Pairs<'a> {
    pub fn new(text: &'a str) -> Self {
        let pairs = text.split(',').filter_map(|pair| pair.split_once('='));
        Self(pairs.map(|(key, value)| (key.trim(), value.trim())).collect())
    }

    pub fn text(&self, key: &str) -> &'a str {
        self.0.get(key).copied().unwrap_or_default()
    }

    pub fn get<T: FromStr>(&self, key: &str) -> Result<Option<T>, String> {
        self.0.get(key).map(|value| value.parse().map_err(|_| format!("bad value for {key}"))).transpose()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultKind {
    /// Received packets are lost.
    Gap,
    /// Every second received packet is lost.
    Half,
    /// A write is held up on its way.
    Late,
    /// The program stands still.
    Pause,
    /// The reader stands still.
    Stall,
    /// The counter returns to zero.
    Reset,
    /// The counter leaps by so many seconds.
    Jump,
    Unplug,
}

/// Times are in seconds of the radio's.
#[derive(Debug, Clone, Copy)]
pub struct Fault {
    pub kind: FaultKind,
    pub at: f64,
    pub length: f64,
}

impl Fault {
    /// As in `gap@7.5+0.02`.
    fn parse(text: &str) -> Option<Self> {
        use FaultKind::*;
        let (name, times) = text.split_once('@')?;
        let (at, length) = times.split_once('+').unwrap_or((times, "0"));
        let is_named = |kind: &FaultKind| format!("{kind:?}").eq_ignore_ascii_case(name);
        let kind = [Gap, Half, Late, Pause, Stall, Reset, Jump, Unplug].into_iter().find(is_named)?;
        Some(Self { kind, at: at.parse().ok()?, length: length.parse().ok()? })
    }
}

#[derive(Debug, Clone)]
pub struct Options {
    /// Which radio of the process it is, and of the scene.
    pub unit: usize,
    pub model: Model,
    pub scene: Option<String>,
    pub log: Option<String>,
    pub tape: Option<String>,
    /// Samples at four a symbol that are added to the model's delay.
    pub delay: f64,
    pub ppm: f64,
    pub loopback_db: Option<f64>,
    pub nearby_hz: Option<f64>,
    /// `absent`, `busy`, `unlocked`, `uncalibrated` or `deaf`.
    pub flaw: String,
    pub faults: Vec<Fault>,
    pub real_time: bool,
}

impl Options {
    pub fn parse(text: &str) -> Result<Self, String> {
        let pairs = Pairs::new(text);
        let name = pairs.get("model")?.unwrap_or("b200".to_owned());
        let mut model = Model::named(&name).ok_or(format!("no model {name}"))?;
        if model.hardware.starts_with('B') {
            model.master_clock = pairs.get("master_clock_rate")?.unwrap_or(model.master_clock);
        }
        let faults = pairs.text("faults").split(';').filter(|text| !text.is_empty());
        Ok(Self {
            unit: pairs.get("unit")?.unwrap_or(0),
            model,
            scene: pairs.get("scene")?,
            log: pairs.get("log")?,
            tape: pairs.get("tape")?,
            delay: pairs.get("delay")?.unwrap_or(0.0),
            ppm: pairs.get("ppm")?.unwrap_or(0.0),
            loopback_db: pairs.get("loopback")?,
            nearby_hz: pairs.get("nearby")?,
            flaw: pairs.text("flaw").into(),
            faults: faults
                .map(|text| Fault::parse(text).ok_or(format!("bad fault {text}")))
                .collect::<Result<_, _>>()?,
            real_time: pairs.text("time") == "real",
        })
    }
}
