//! A file's network and phones on simulated air, as one flow graph.

mod burst_air;
mod burst_medium;
mod crowd;
mod iq;
mod journey;
mod pace;
mod population;
mod sample_air;
mod shared;
#[cfg(test)]
mod tests;
mod upper;

pub use burst_medium::{arrive, collide};
pub use crowd::Remote;
pub use population::Population;
pub(crate) use shared::{Guest, Host, News};
pub(crate) use upper::Upper;

use crate::config::Config;
use crate::graph::{Control, Receive, Records, Stack, encode, ring, sample_time};
use crate::network::Network;
use crate::record::Record;
use crate::transceiver::{Front, Transceiver};
use crate::{Error, Result};
use burst_air::BurstAir;
use burst_medium::BurstMedium;
use gsm_types::Frames;
use pace::Pace;
use phy::flow::{FlowError, Graph, Input, Output, Stop, WhenFull};
use phy::sample::{SAMPLE_RATE, SampleTime};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sample_air::SampleAir;
use std::path::PathBuf;
use std::time::Duration;

/// Frames of a live network's records that may wait for their reader: about five seconds.
const LIVE_RECORD_FRAMES: usize = 1024;
/// The same in a simulation, which waits for its reader. Each keeps the room of its busiest frame.
const RECORD_FRAMES: usize = crate::graph::MOST_LEAD as usize + 2;

/// With a radio, records are read this often, and not in every frame.
const RECORDER_REST: Duration = Duration::from_millis(40);

/// What crosses the simulated air.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Medium {
    /// Samples, with each phone's fading, noise, distance and oscillator.
    #[default]
    Samples,
    /// Bursts, which is much cheaper. Each link fades away for this share of the time, and bursts collide.
    Bursts {
        /// From 0 to 1.
        loss: f32,
    },
}

/// How a simulation runs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The source of everything random.
    pub seed: u64,
    /// What crosses the air.
    pub medium: Medium,
    /// Whether the blocks run on threads. The records are the same.
    pub threaded: bool,
    /// Whether the phones have no loudspeakers, which saves decoding their speech.
    pub silent: bool,
    /// A folder for each carrier's samples.
    pub iq: Option<PathBuf>,
    /// Makes it run in real time, and not end until it is told to.
    pub(crate) live: Option<crossbeam_channel::Receiver<Control>>,
    /// What gives orders to a network that is not live.
    pub(crate) orders: Option<crossbeam_channel::Receiver<Control>>,
    /// A radio, in place of the simulated air and its phones.
    pub(crate) radio: Option<crate::radio::OnAir>,
    /// Another process's air and phones, in place of its own.
    pub(crate) air: Option<Guest>,
    /// Where the cells under another BSC stay between two runs.
    pub(crate) shelter: crate::hosted::Shelter,
    /// What gives the phones steps while it runs.
    pub(crate) remote: Option<(Remote, crowd::LiveSteps)>,
    /// The console that watches it.
    pub(crate) console: Option<crate::console::Link>,
}

impl Options {
    /// A handle that gives steps to the phones of the simulation that runs with these options.
    pub fn remote(&mut self) -> Remote {
        self.remote.get_or_insert_with(Remote::new).0.clone()
    }

    fn crowd(&self, config: &Config) -> Result<crowd::Crowd> {
        crowd::Crowd::new(config, self.remote.as_ref().map(|(_, steps)| steps.clone()), self.silent)
    }
}

/// Runs a file's network, phones and steps, and gives `observe` each record with its time, in order.
pub fn simulate(
    config: &Config,
    options: &Options,
    observe: impl FnMut(Duration, &Record) -> Result<()> + Send,
) -> Result<()> {
    let zero = config.sim.start();
    let first = options.air.as_ref().map_or(zero, |air| air.joined);
    let mut random = StdRng::seed_from_u64(options.seed);
    let mut failure = None;
    let mut graph = match &options.console {
        Some(_) => Graph::with_clock(hw_profiles::radio::thread_time),
        None => options.radio.as_ref().map_or_else(Graph::new, |radio| radio.graph()),
    };

    // A live cell loses records rather than wait for a stalled terminal or disk.
    let (frames, when_full) = if options.live.is_some() {
        (LIVE_RECORD_FRAMES, WhenFull::Drop)
    } else {
        (RECORD_FRAMES, WhenFull::Wait)
    };
    let (network_records, from_network) = graph.ring("network records", frames, when_full, Records::new);
    let (phone_records, from_phones) = graph.ring("phone records", frames, when_full, Records::new);

    let full_scale_dbm = if options.medium == Medium::Samples && options.air.is_none() {
        hw_profiles::air::FULL_SCALE_DBM
    } else {
        0.0
    };
    let full_scale_dbm = options.radio.as_ref().map_or(full_scale_dbm, |radio| radio.full_scale_dbm());
    let control = options.live.clone().or(options.orders.clone()).unwrap_or_else(crossbeam_channel::never);
    let mut upper = if let Some(settings) = &config.transceiver {
        if options.live.is_none() || options.medium != Medium::Samples || options.air.is_some() {
            return Err(Error::input("a file with [transceiver] is only for `railcell run`, on samples"));
        }
        let front =
            Front { full_scale_dbm, radio_dbm: options.radio.as_ref().map(|radio| radio.power_dbm()) };
        Upper::Transceiver(
            Transceiver::open(settings, &config.cells[0], front, first, network_records, control)?.into(),
        )
    } else {
        // A live network's secret comes from the operating system, and never from a seed.
        let secret = if options.live.is_some() { rand::random() } else { random.random() };
        let network = Network::resume(config, secret, full_scale_dbm, &options.shelter)?;
        Upper::Stack(Stack::new(network, full_scale_dbm, first, network_records, control).into())
    };
    options.console.iter().for_each(|link| upper.connect(link));
    let pace = match options.live {
        Some(_) => Pace::real_time(first),
        None => Pace::until(first + Frames::from_duration(config.sim.duration)),
    };
    match (options.medium, &mut upper) {
        _ if let Some(radio) = &options.radio => {
            drop(phone_records);
            radio.attach(&mut graph, &mut upper, config, first);
        }
        (_, Upper::Stack(stack)) if let Some(air) = &options.air => {
            drop(phone_records);
            air.attach(&mut graph, stack, config);
        }
        (Medium::Bursts { loss }, Upper::Stack(stack)) => {
            let medium = BurstMedium::new(config, options.crowd(config)?, loss, &mut random);
            let air = BurstAir::new(&mut graph, stack, config, medium, pace, phone_records);
            graph.add("air", air);
        }
        _ => {
            let air =
                SampleAir::new(&mut graph, &mut upper, config, options, &mut random, pace, phone_records)?;
            graph.add("air", air);
        }
    }
    upper.add_to(&mut graph);
    let rest = options.radio.as_ref().map(|_| RECORDER_REST);
    graph
        .add("record", recorder([from_network, from_phones], sample_time(zero), rest, observe, &mut failure));

    options.radio.iter().for_each(|radio| radio.watch(&graph));
    options.console.iter().for_each(|link| link.watch(&graph));
    let ran = if options.threaded { graph.run_threaded() } else { graph.run_stepped() };
    failure.map_or(ran.map_err(|error: FlowError| Error::failed(error)), Err)
}

/// Joins a cell to the stack. Gives the end that the air writes its uplink to, and its downlink bursts.
fn wire_cell<U: Receive>(
    graph: &mut Graph<'_>,
    stack: &mut Stack,
    cell: &crate::config::Cell,
) -> (Output<Vec<U>>, Input<crate::graph::DownlinkBursts>) {
    let (uplink, received) = ring(graph, &cell.name, "uplink", || vec![U::SILENCE; cell.arfcns().len()]);
    let tap = if U::HAS_SAMPLES { stack.tap(graph, cell, 0.0) } else { Default::default() };
    let plans = stack.attach(graph, cell, |graph, plans| U::add_to(graph, cell, received, plans, tap));
    (uplink, encode(graph, cell, plans))
}

/// The block that merges the records in order of time, which makes their order independent of threads.
fn recorder<'a>(
    mut inputs: [Input<Records>; 2],
    start: SampleTime,
    rest: Option<Duration>,
    mut observe: impl FnMut(Duration, &Record) -> Result<()> + Send + 'a,
    failure: &'a mut Option<Error>,
) -> impl FnMut() -> Result<(), Stop> + Send + 'a {
    let mut next = move || {
        let mut earliest = None;
        for (index, input) in inputs.iter_mut().enumerate() {
            match input.read() {
                Ok(records) if earliest.is_none_or(|(time, _)| records.time() < time) => {
                    earliest = Some((records.time(), index))
                }
                Ok(_) | Err(Stop::Finished) => {}
                Err(stop) => return Err(stop),
            }
        }
        let (time, index) = earliest.ok_or(Stop::Finished)?;
        let records = inputs[index].read()?;
        let time = Duration::from_secs_f64((time - start) as f64 / SAMPLE_RATE);
        *failure = records.iter().try_for_each(|record| observe(time, record)).err();
        records.consume();
        if failure.is_some() { Err(Stop::failed("a record could not be kept")) } else { Ok(()) }
    };
    // It outruns its inputs, so that an observer can steer a stepped run without falling behind.
    move || match ((0..4).try_for_each(|_| next()), rest) {
        (Err(Stop::Empty(_)), Some(rest)) => {
            std::thread::sleep(rest);
            Ok(())
        }
        (outcome, _) => outcome,
    }
}
