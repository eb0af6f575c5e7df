//! Every call but those that move samples.

use super::bus::Bus;
use super::model::Driver;
use super::options::{Options, Pairs};
use super::scene::load_scene;
use super::tape::Tape;
use super::{HAS_TIME, NOT_SUPPORTED, RX, TX, Unit, world};
use serde_json::json;
use std::sync::Mutex;
use std::time::Instant;

/// The answer, or the text of the driver's exception.
type Answer = Result<String, String>;

pub fn call(unit: &'static Unit, call: &str, direction: usize, value: &str) -> Answer {
    match call {
        "find" => Ok(Options::parse(value).map_or("Misspelt".into(), |options| label(unit, &options))),
        "open" => open(unit, Options::parse(value)?),
        _ => unit.bus().control(call, direction, value),
    }
}

/// Nothing, if the radio is not there.
fn label(unit: &'static Unit, options: &Options) -> String {
    let is_away =
        options.flaw == "absent" || (unit.bus.get().is_some() && Instant::now() < unit.bus().returns);
    if is_away { String::new() } else { format!("Simulated {}", options.model.hardware) }
}

fn open(unit: &'static Unit, options: Options) -> Answer {
    if label(unit, &options).is_empty() {
        return Err("LookupError: no devices found".into());
    } else if options.flaw == "busy" {
        return Err("usb claim interface: LIBUSB_ERROR_BUSY".into());
    }
    if let Some(path) = &options.tape {
        Tape::open(path.as_ref()).map_err(|error| format!("{path}: {error}"))?;
    }
    if unit.bus.get().is_none() {
        let (scene, first) = (load_scene(&options)?, Bus::new(options.clone())?);
        unit.bus.get_or_init(|| Mutex::new(first));
        std::thread::Builder::new()
            .name("test radio".into())
            .spawn(move || world::run(unit, scene))
            .map_err(|error| error.to_string())?;
    }
    let mut bus = unit.bus();
    bus.options.model = options.model;
    bus.power_on();
    Ok(String::new())
}

impl Bus {
    fn control(&mut self, call: &str, direction: usize, value: &str) -> Answer {
        let (model, port) = (self.options.model, &self.ports[direction]);
        Ok(match call {
            "deactivate" => {
                self.deactivate(direction);
                String::new()
            }
            _ if self.unplugged => return Err("LIBUSB_ERROR_NO_DEVICE".into()),
            "hardware" => model.hardware.into(),
            "channels" => model.channels[direction].to_string(),
            "full duplex" => u8::from(model.full_duplex).to_string(),
            "antennas" => model.antennas[direction].into(),
            "antenna" => port.antenna.clone(),
            "gains" => format!("{} {}", model.gains[direction].0, model.gains[direction].1),
            "gain" => port.gain.to_string(),
            "frequencies" => "7e7 3.8e9".into(),
            "frequency" => port.frequency.to_string(),
            "rate" => self.rate().to_string(),
            "clocks" => model.clocks.into(),
            "clock" if model.clocks.is_empty() => String::new(),
            "clock" => self.clock.clone(),
            "sensor" if (model.driver, value) == (Driver::Uhd, "ref_locked") => {
                (self.options.flaw != "unlocked").to_string()
            }
            "sensor" => return Err(format!("unknown sensor {value}")),
            "time" => self.nanos(self.now()).to_string(),
            "mtu" => self.mtu().to_string(),
            "activate" => self.activate(direction, value).to_string(),
            _ => return self.set(call, direction, value).map(|()| String::new()),
        })
    }

    fn set(&mut self, call: &str, direction: usize, value: &str) -> Result<(), String> {
        let (model, port) = (self.options.model, &mut self.ports[direction]);
        let number = || value.parse::<f64>().map_err(|error| error.to_string());
        let lists = |names: &str| names.split(' ').any(|name| name == value);
        match call {
            "set antenna" if lists(model.antennas[direction]) => port.antenna = value.into(),
            "set gain" => {
                port.gain = ((number()? * 4.0).round() / 4.0)
                    .clamp(model.gains[direction].0, model.gains[direction].1)
            }
            "set automatic gain" => self.automatic_gain = number()? != 0.0,
            "set frequency" => port.frequency = number()?.round(),
            "set rate" => self.asked_rate = number()?,
            "set clock" if lists(model.clocks) => self.clock = value.into(),
            "setting" if value.starts_with("CALIBRATE") && self.options.flaw == "uncalibrated" => {
                return Err("Rx calibration: MCU error 5 (Loopback signal weak)".into());
            }
            "set bandwidth" if (model.driver, direction) == (Driver::Lime, TX) && number()? < 5e6 => {
                return Err("Tx LPF is out of range".into());
            }
            // SoapySDR swallows what a driver lacks.
            "set clock" | "setting" | "set bandwidth" => {}
            "set up" => self.set_up(direction, &Pairs::new(value))?,
            _ => return Err(format!("cannot {call} {value}")),
        }
        Ok(())
    }

    fn set_up(&mut self, direction: usize, args: &Pairs) -> Result<(), String> {
        let (model, channels) = (self.options.model, args.get("channels")?.unwrap_or(1));
        if args.text("format") != "CF32" || channels > model.channels[direction] {
            return Err("setupStream: invalid format or channels".into());
        } else if direction == TX && model.hardware == "B210" && channels != self.rx.channels {
            return Err("b200: two receivers need two transmitters".into());
        } else if direction == TX {
            self.note("radio", "transmitter-set-up", json!({}));
        } else {
            let lacks_meta = model.driver == Driver::BladeRf && channels == 2 && args.text("meta") != "meta";
            (self.rx.channels, self.rx.stamped) = (channels, model.stamps && !lacks_meta);
            self.rx.low_latency = args.get::<f64>("latency")?.is_some_and(|latency| latency <= 0.3);
        }
        Ok(())
    }

    fn mtu(&self) -> usize {
        let batch = if self.options.model.driver == Driver::Lime && !self.rx.low_latency { 2 } else { 1 };
        batch * self.options.model.packet()
    }

    /// A start at a given time is not modelled, so it is refused.
    fn activate(&mut self, direction: usize, flags: &str) -> i32 {
        if flags.parse::<i32>().is_ok_and(|flags| flags & HAS_TIME != 0) {
            return NOT_SUPPORTED;
        }
        self.ports[direction].active = true;
        if direction == TX {
            self.note(
                "radio",
                "transmitter-on",
                json!({ "hz": self.ports[TX].frequency * self.speed(), "rate": self.rate() }),
            );
        } else if direction == RX && self.options.real_time {
            self.started.get_or_insert_with(Instant::now);
        }
        0
    }
}
