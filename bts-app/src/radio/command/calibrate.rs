//! `railcell radio calibrate`.

use super::beacon::Beacon;
use super::capture::{self, Capture};
use super::{arfcn_in, loopback, print};
use crate::config::Config;
use crate::radio::calibration::{Clock, Delay};
use crate::radio::station::{Station, rx_port};
use crate::radio::tuning::HALF_WIDTH;
use crate::radio::{MOST_PPM, permit, say};
use crate::{Error, Result};
use gsm_types::{Arfcn, Band, Direction};
use hw_profiles::profile::Profile;
use hw_profiles::radio::{Radio, Setup};
use indicatif::ProgressIterator;
use phy::dsp::{Mixer, Passband, Resampler};
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE, Sample};
use phy::simd::Kernels;
use phy::sync::SEARCH_SAMPLES;
use std::path::PathBuf;

/// Samples that may still be from before a retune: 20 ms.
const SETTLING: usize = 21_667;
/// How many of a band's strongest carriers are searched for a cell.
const STRONGEST: usize = 16;
/// The clock is measured over so many frames, and needs half of their SCH bursts.
const FRAMES: usize = 8 * 51;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// The delay, through a loopback cable
    Delay,
    /// The clock, through an antenna. It does not transmit
    Clock,
}

/// The arguments of `railcell radio calibrate`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network, with its [radio]
    file: PathBuf,
    /// A cell of the radio that is meant, if the file has several radios
    #[arg(long, value_name = "NAME")]
    cell: Option<String>,
    /// Let the radio transmit. You need a licence, or cables
    #[arg(long)]
    transmit: bool,
    /// Measure one of the two, and keep what is saved of the other
    #[arg(long)]
    only: Option<Part>,
    /// A public network's beacon to measure the clock against [default: the strongest of the band]
    #[arg(long, value_name = "ARFCN")]
    reference: Option<u16>,
    /// The band of that beacon [default: the first cell's, with E-GSM900 for the railway bands]
    #[arg(long, value_parser = super::band)]
    band: Option<Band>,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let config = Config::load(&args.file)?;
    permit(args.transmit || args.only == Some(Part::Clock))?;
    capture::catch_interrupts()?;
    let (mut station, radio) = Station::of_cell(&config, args.cell.as_deref(), &args.file)?;
    station.rehearse(&*radio)?;
    let save = |station: &Station, key: &str, is_overridden: bool| {
        station.calibration.save(&station.calibration_file)?;
        if is_overridden {
            say(format!(
                "`{key}` in [radio] takes the place of this measurement: delete that line to use it."
            ));
        }
        print(format!("Saved in {}.", station.calibration_file.display()))
    };
    if args.only != Some(Part::Delay) {
        match measure_clock(args, &config, &station, &*radio)? {
            Some(ppm) => {
                station.calibration.clock = Some(Clock { source: station.profile.clock.clone(), ppm });
                save(&station, "ppm", station.settings.ppm.is_some())?;
            }
            None if args.only.is_some() || args.reference.is_some() => {
                return Err(Error::failed_with_help(
                    NO_CELL,
                    "put an antenna on the receive port, or try another `--band`",
                ));
            }
            None => print(format!(
                "Clock: {NO_CELL}. Put an antenna on the receive port, and use `--only clock`."
            ))?,
        }
    }
    if args.only != Some(Part::Clock) {
        let echo = loopback::run(&config, &station, &*radio)?;
        if !Profile::DELAYS.contains(&echo.delay_us) {
            return Err(Error::failed(format!(
                "the delay is {:.0} µs, so the radio does not keep its stamps",
                echo.delay_us
            )));
        }
        print(format!(
            "Delay: {:.2} µs, which is {:+.2} samples from the value in use.",
            echo.delay_us, echo.late
        ))?;
        station.calibration.delay =
            Some(Delay { rate: station.tuning.rate, delay_us: (echo.delay_us * 1e3).round() / 1e3 });
        save(&station, "delay_us", station.settings.delay_us.is_some())?;
    }
    Ok(())
}

const NO_CELL: &str = "no GSM cell was heard to measure the clock against";

/// Parts in a million by which the radio's clock is fast.
fn measure_clock(args: &Args, config: &Config, station: &Station, radio: &dyn Radio) -> Result<Option<f64>> {
    let own = config.cells[station.settings.cells[0]].band;
    let band = args.band.unwrap_or(if own.name().contains("R-GSM") { Band::EGsm900 } else { own });
    let hertz = |arfcn| Some((arfcn, band.frequency(arfcn, Direction::Downlink)?));
    let mut carriers: Vec<_> = match args.reference {
        Some(number) => hertz(arfcn_in(band, number)?).into_iter().collect(),
        None => band.arfcns().filter_map(hertz).collect(),
    };
    let Some(&(_, first)) = carriers.first() else { return Ok(None) };
    let mut scanner = Scanner::start(station, radio, first)?;
    if carriers.len() > 1 {
        say(format!("Looking for a cell in {band}."));
        carriers = scanner.strongest(&carriers)?;
    }
    for (arfcn, frequency) in carriers {
        if Beacon::follow(&scanner.listen(frequency, 2 * SEARCH_SAMPLES)?).is_none() {
            continue;
        }
        let beacon = Beacon::follow(&scanner.listen(frequency, FRAMES * FRAME_SAMPLES)?);
        let Some(beacon) = beacon.filter(|beacon| 2 * beacon.sch.good >= beacon.sch.of) else { continue };
        // A fast radio tunes high, and so finds the carrier low.
        let ppm = (-beacon.frequency / frequency * 1e9).round() / 1e3;
        if ppm.abs() <= MOST_PPM {
            print(format!(
                "Clock: {ppm:+.3} ppm, against ARFCN {arfcn} (BSIC {}), which is {:+.0} Hz off.",
                beacon.bsic, beacon.frequency
            ))?;
            return Ok(Some(ppm));
        }
    }
    Ok(None)
}

/// A receiver that goes from carrier to carrier, by its own uncorrected clock.
struct Scanner {
    capture: Capture,
    rate: f64,
    resampler: Resampler,
}

impl Scanner {
    /// Each carrier is received this far above the centre, away from the DC offset.
    const OFFSET: f64 = HALF_WIDTH;

    fn start(station: &Station, radio: &dyn Radio, frequency: f64) -> Result<Self> {
        let setup =
            Setup::receiving(station.tuning.rate, rx_port(&station.description, &station.profile, frequency));
        let streams = radio.start(&station.profile, &setup)?;
        let passband = Passband::keeping(HALF_WIDTH, 60.0, streams.rate, SAMPLE_RATE);
        let resampler =
            Resampler::new(streams.rate, SAMPLE_RATE, passband, Kernels::detect()).map_err(Error::input)?;
        Ok(Self { capture: Capture::new(streams.reader), rate: streams.rate, resampler })
    }

    /// About `count` samples of a carrier, at four a symbol.
    fn listen(&mut self, frequency: f64, count: usize) -> Result<Vec<Sample>> {
        let wide = |narrow: usize| (narrow as f64 * self.rate / SAMPLE_RATE) as usize;
        self.capture.reader.retune(frequency - Self::OFFSET)?;
        self.capture.take(wide(SETTLING))?;
        let (mut samples, mut narrow) = (self.capture.take(wide(count))?, Vec::new());
        Mixer::new(-Self::OFFSET, self.rate, Kernels::detect()).mix(&mut samples);
        self.resampler.process(&samples, &mut narrow);
        self.resampler.finish(&mut narrow);
        Ok(narrow)
    }

    fn strongest(&mut self, carriers: &[(Arfcn, f64)]) -> Result<Vec<(Arfcn, f64)>> {
        // Sums over a symbol and a quarter have a null at each neighbour.
        let power = |samples: &[Sample]| {
            samples.chunks(5).map(|run| run.iter().sum::<Sample>().norm_sqr()).sum::<f32>()
                / samples.len() as f32
        };
        let measure = |&carrier: &(Arfcn, f64)| Ok((power(&self.listen(carrier.1, FRAME_SAMPLES)?), carrier));
        let mut levels = carriers.iter().progress().map(measure).collect::<Result<Vec<_>>>()?;
        levels.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(levels.into_iter().take(STRONGEST).map(|(_, carrier)| carrier).collect())
    }
}
