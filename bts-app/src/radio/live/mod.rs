//! The blocks that keep cells on the air through a radio.
//!
//! ```text
//! radio in -> receive -> stack -> radio out
//!     '------------ the clock ------^
//! ```
//!
//! `radio in` owns the radio, and starts it again when it fails. `radio out` waits for nobody.
//! Each radio has both. A transceiver takes the place of `receive` and `stack`.

mod clock;
mod filler;
mod input;
mod output;
mod pacing;
mod receive;
mod site;
mod status;

pub(crate) use output::halt;
pub use status::{Fault, Margins, Status};

use super::station::Station;
use crate::config::Config;
use crate::graph::{Control, MOST_RADIOS};
use crate::sim::{Options, Upper, simulate};
use crate::sync::lock;
use crate::{Error, Record, Result};
use clock::Clock;
use gsm_types::FrameTime;
use hw_profiles::radio::{Radio, Urgency, raise_priority};
use output::Feed;
use phy::flow::{Block, Graph, Monitor};
use site::Site;
use status::Counters;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

const FEW_CARRIERS: usize = 2;

/// What one radio's blocks and their watchers share. No lock is taken while the radio runs.
struct Shared {
    station: Station,
    site: Arc<Site>,
    /// What makes its levels comparable with the first radio's.
    level_offset_db: f32,
    clock: Clock,
    counters: Counters,
    /// The last uplink frame that has come in.
    newest: AtomicU64,
    /// Whether `radio out` holds the transmitter.
    sending: AtomicBool,
    /// Until the blocks are made.
    radio: Mutex<Option<Box<dyn Radio>>>,
    /// Why the radio did not start.
    failure: Mutex<Option<Error>>,
    /// Why the radio is away, while it is.
    absence: Mutex<Option<String>>,
}

/// The radios that are ready to carry a file's cells, once. Its clones are handles to the same.
#[derive(Clone)]
pub struct OnAir {
    /// At least one.
    radios: Vec<Arc<Shared>>,
    full_scale_dbm: f32,
    monitor: Arc<OnceLock<Monitor>>,
    block_clock: fn() -> Duration,
}

impl std::fmt::Debug for OnAir {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.radios.iter().map(|radio| &radio.station.description.args)).finish()
    }
}

impl OnAir {
    /// Opens and tries the radios of `config`, which was read from `file`, and says what they will transmit.
    pub fn open(config: &Config, file: &Path) -> Result<Self> {
        if config.radios.len() > MOST_RADIOS {
            return Err(Error::input(format!("one process drives at most {MOST_RADIOS} radios")));
        }
        let mut opened: Vec<(Station, _)> = Vec::new();
        for settings in &config.radios {
            let (station, radio) = Station::open(config, settings, file)?;
            if opened.iter().any(|(other, _)| other.is_same_radio(&station)) {
                return Err(Error::input_with_help(
                    format!("two of [[radio]] are the same {}", station.description.hardware),
                    "give each its `serial=` in `args`, as `railcell radio list` prints them",
                ));
            }
            opened.push((station, radio));
        }
        Self::rehearse(opened)
    }

    fn rehearse(opened: Vec<(Station, Box<dyn Radio>)>) -> Result<Self> {
        let (site, mut radios, mut first_dbm) = (Arc::new(Site::default()), Vec::new(), None);
        for (station, radio) in opened {
            let full_scale_dbm = station.full_scale_dbm(station.rehearse(&*radio)?);
            radios.push(Arc::new(Shared {
                station,
                site: site.clone(),
                level_offset_db: full_scale_dbm - *first_dbm.get_or_insert(full_scale_dbm),
                clock: Clock::new(),
                counters: Counters::new(),
                newest: AtomicU64::new(0),
                sending: AtomicBool::new(false),
                radio: Mutex::new(Some(radio)),
                failure: Mutex::new(None),
                absence: Mutex::new(None),
            }));
        }
        radios.iter().for_each(|radio| radio.station.announce());
        let full_scale_dbm = first_dbm.ok_or_else(super::no_radio)?;
        Ok(Self { radios, full_scale_dbm, monitor: Arc::default(), block_clock: || Duration::ZERO })
    }

    /// Times each block by `clock`, as [`Graph::with_clock`] does.
    pub fn with_clock(self, clock: fn() -> Duration) -> Self {
        Self { block_clock: clock, ..self }
    }

    /// Transmits for `duration` of the radio's time, and gives `observe` each record.
    pub fn run_for(
        &self,
        config: &Config,
        duration: Duration,
        mut observe: impl FnMut(Duration, &Record) + Send,
    ) -> Result<()> {
        let (control, live) = crossbeam_channel::bounded(1);
        let options =
            Options { threaded: true, live: Some(live), radio: Some(self.clone()), ..Options::default() };
        let ran = simulate(config, &options, |time, record| {
            if time >= duration {
                let _ = control.try_send(Control::ShutDown);
            }
            observe(time, record);
            Ok(())
        });
        self.started().and(ran)
    }

    /// The faults and margins so far, of all the radios together.
    pub fn status(&self) -> Status {
        self.statuses().into_iter().reduce(Status::and).unwrap_or_default()
    }

    /// Those of each radio, in the order of the file.
    pub fn statuses(&self) -> Vec<Status> {
        self.radios.iter().map(|radio| radio.counters.status(lock(&radio.absence).clone())).collect()
    }

    /// The blocks and rings, once they run.
    pub fn monitor(&self) -> Option<&Monitor> {
        self.monitor.get()
    }

    /// The error that kept a radio from starting, if one did.
    pub(super) fn started(&self) -> Result<()> {
        self.radios.iter().find_map(|radio| lock(&radio.failure).take()).map_or(Ok(()), Err)
    }

    pub(crate) fn is_calibrated(&self) -> bool {
        self.radios.iter().all(|radio| radio.station.known_delay_us().is_some())
    }

    pub(crate) fn full_scale_dbm(&self) -> f32 {
        self.full_scale_dbm
    }

    /// Of each carrier of the first radio.
    pub(crate) fn power_dbm(&self) -> f64 {
        self.radios[0].station.power_dbm
    }

    pub(crate) fn graph<'a>(&self) -> Graph<'a> {
        Graph::with_clock(self.block_clock)
    }

    pub(crate) fn watch(&self, graph: &Graph<'_>) {
        self.monitor.get_or_init(|| graph.monitor());
    }

    /// Adds the radios' blocks, and joins each cell to what stands above its bursts.
    pub(crate) fn attach(&self, graph: &mut Graph<'_>, upper: &mut Upper, config: &Config, first: FrameTime) {
        if let (Upper::Stack(stack), 2..) = (&mut *upper, self.radios.len()) {
            stack.outrun_transmitters();
        }
        // The receiver of a few carriers is too little work to be worth another thread's wake-up.
        let carriers: usize = config.cells.iter().map(|cell| cell.arfcns().len()).sum();
        let thread = if carriers <= FEW_CARRIERS { "stack" } else { "receive" };
        let mut ends: Vec<_> = self.radios.iter().map(|_| (Vec::new(), Vec::new())).collect();
        for (index, cell) in config.cells.iter().enumerate() {
            let carries = |(radio, _): &(&Arc<Shared>, _)| radio.station.settings.cells.contains(&index);
            let (radio, (uplinks, feeds)) =
                self.radios.iter().zip(&mut ends).find(carries).expect("the file gives each cell a radio");
            let (uplink, frames) = receive::ring(graph, cell, radio.station.antennas());
            uplinks.push(uplink);
            feeds.push(match upper {
                Upper::Transceiver(transceiver) => Feed::Bursts(transceiver.attach(graph, cell, frames)),
                Upper::Stack(stack) => {
                    let tap = stack.tap(graph, cell, radio.level_offset_db);
                    let plans = stack.attach(graph, cell, |graph, plans| {
                        let (block, heard) =
                            receive::Receive::new(graph, cell, frames, plans, radio.clone(), tap);
                        graph.add_on(
                            thread,
                            &format!("{} receive", cell.name),
                            urgent(radio, Urgency::Frames, block),
                        );
                        heard
                    });
                    Feed::plans(cell, plans)
                }
            });
        }
        for (index, (radio, (uplinks, feeds))) in self.radios.iter().zip(ends).enumerate() {
            let (orders, inbox) = crossbeam_channel::bounded(2);
            let input = input::RadioIn::new(radio.clone(), uplinks, orders, first);
            let output = output::RadioOut::new(radio.clone(), feeds, inbox, upper.lead().of_radio(index));
            let name = self.name(index);
            graph.add(&format!("{name} in"), urgent(radio, Urgency::Samples, input));
            graph.add(&format!("{name} out"), urgent(radio, Urgency::Samples, output));
        }
        let radio = self.radios[0].clone();
        upper.on_start(move || radio.raise_priority(Urgency::Frames));
    }

    /// `radio`, with its place in the file if there are several.
    pub(super) fn name(&self, index: usize) -> String {
        if self.radios.len() > 1 { format!("radio {}", index + 1) } else { "radio".into() }
    }
}

fn urgent<B: Block>(radio: &Arc<Shared>, urgency: Urgency, mut block: B) -> impl Block + use<B> {
    let mut starting = Some(radio.clone());
    move || {
        if let Some(radio) = starting.take() {
            radio.raise_priority(urgency);
        }
        block.work()
    }
}

impl Shared {
    fn raise_priority(&self, urgency: Urgency) {
        if self.station.settings.real_time && !raise_priority(urgency) {
            self.counters.priority_refused.store(true, Relaxed);
        }
    }
}
