//! A file's phones on the air beyond the radio.

use super::front::{Arrival, Front, Shift, amplitude, resampler};
use super::options::Options;
use super::{RX, TX};
use bts_app::Record;
use bts_app::config::Config;
use bts_app::sim::Population;
use gsm_types::{Arfcn, Direction};
use hw_profiles::air::FULL_SCALE_DBM;
use phy::dsp::Resampler;
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE, Sample};
use phy::simd::Kernels;
use phy::sync::{SEARCH_SAMPLES, Searcher};
use serde_json::{Value, json};

/// Frames between two looks at the downlink's frame number.
const WATCH_FRAMES: usize = 102;

pub type Note = (String, &'static str, Value);

pub fn load_scene(options: &Options) -> Result<Option<Config>, String> {
    options
        .scene
        .as_ref()
        .map(|path| Config::load(path.as_ref()).map_err(|error| error.to_string()))
        .transpose()
}

/// One carrier of one of the scene's cells.
struct Carrier {
    cell: usize,
    arfcn: Arfcn,
    hertz: [f64; 2],
    shift: Shift,
    resampler: Resampler,
    /// For each antenna.
    uplinks: Vec<Arrival>,
}

/// The scene's phones and carriers, and a witness of the first beacon.
pub struct Scene {
    pub config: Config,
    /// The links' Eb/N0 holds at the power that the scene asks for.
    nominal_dbm: f64,
    population: Population,
    carriers: Vec<Carrier>,
    searcher: Searcher,
    watched: Vec<Sample>,
    pub ended: bool,
}

impl Scene {
    pub fn new(config: Config, unit: usize, rate: f64, delay: usize) -> Self {
        let radio = config.radios.get(unit);
        let nominal_dbm = radio.and_then(|radio| radio.power_dbm).unwrap_or(-10.0);
        let antennas = 1 + usize::from(radio.is_some_and(|radio| radio.diversity));
        let mut carriers = Vec::new();
        for (index, cell) in config.cells.iter().enumerate() {
            if radio.is_some_and(|radio| !radio.cells.contains(&index)) {
                continue;
            }
            carriers.extend(cell.arfcns().into_iter().map(|arfcn| {
                Carrier {
                    cell: index,
                    arfcn,
                    hertz: [Direction::Downlink, Direction::Uplink]
                        .map(|way| cell.band.frequency(arfcn, way).expect("checked")),
                    shift: Shift(None),
                    resampler: resampler(rate, SAMPLE_RATE),
                    uplinks: (0..antennas).map(|_| Arrival::new(SAMPLE_RATE, rate, delay)).collect(),
                }
            }));
        }
        let population = Population::new(&config, antennas, 1).expect("the scene's phones");
        Self {
            config,
            nominal_dbm,
            population,
            carriers,
            searcher: Searcher::new(Kernels::detect()),
            watched: Vec::new(),
            ended: false,
        }
    }

    /// Puts `sent` on the air, and adds the uplinks to `packets`. False if none of them is heard.
    pub fn pass(
        &mut self,
        front: &Front,
        sent: &[Sample],
        packets: &mut [Vec<Sample>],
        notes: &mut Vec<Note>,
    ) -> bool {
        let gain = front.full_scale_dbm[TX].map(|dbm| amplitude(dbm - self.nominal_dbm));
        let (start, mut narrow, mut is_heard) = (self.population.site(0, 0).0.now(), Vec::new(), false);
        for (index, carrier) in self.carriers.iter_mut().enumerate() {
            let mut tuned = vec![Sample::ZERO; sent.len()];
            carrier.shift.add(
                front.centres[TX] - carrier.hertz[TX],
                front.rate,
                gain,
                &mut sent.to_vec(),
                &mut tuned,
            );
            narrow.clear();
            carrier.resampler.process(&tuned, &mut narrow);
            let (air, cell) = self.population.site(0, carrier.cell);
            air.send_downlink(cell, carrier.arfcn, start, &narrow).expect("it is sent now");
            self.watched.extend_from_slice(if index == 0 { &narrow } else { &[] });
        }
        let mut records = Vec::new();
        self.population.advance(narrow.len(), &mut records);
        notes.extend(records.iter().filter_map(|record| self.note(record)));
        for carrier in &mut self.carriers {
            for (antenna, uplink) in carrier.uplinks.iter_mut().enumerate() {
                let (air, cell) = self.population.site(antenna, carrier.cell);
                air.receive_uplink(cell, carrier.arfcn, start, &mut narrow).expect("it has just passed");
                uplink.resampler.process(&narrow, &mut uplink.waiting);
                is_heard |= uplink.receive(
                    front,
                    carrier.hertz[RX],
                    Some(FULL_SCALE_DBM.into()),
                    &mut packets[antenna],
                );
            }
        }
        notes.extend(self.watch());
        is_heard
    }

    fn note(&self, record: &Record) -> Option<Note> {
        let name = |phone: &usize| self.config.phones[*phone].name.clone();
        match record {
            Record::Phone(phone, mobile::Event::Text { text, .. }) => {
                Some((name(phone), "text", json!({ "text": text })))
            }
            Record::Phone(phone, event) => Some((name(phone), event.name(), json!({}))),
            Record::Speech(phone, timed) => {
                let event = if timed.direction == Direction::Uplink { "spoke" } else { "heard" };
                Some((
                    name(phone),
                    event,
                    json!({ "speech": hex::encode(timed.speech.octets()), "frame": timed.frame.get() }),
                ))
            }
            _ => None,
        }
    }

    /// What a measuring receiver on the transmit port would show.
    fn watch(&mut self) -> Option<Note> {
        if self.watched.len() < WATCH_FRAMES * FRAME_SAMPLES {
            return None;
        }
        let start = self.population.site(0, 0).0.now() - SEARCH_SAMPLES as i64;
        let found = self.searcher.search(start, &self.watched[self.watched.len() - SEARCH_SAMPLES..]);
        self.watched.clear();
        let found = found?;
        let dbm = f64::from(found.level_db) + self.nominal_dbm;
        // When frame 0 would have begun, which stays the same while the downlink keeps its timing.
        let start = found.start - f64::from(found.frame.get()) * FRAME_SAMPLES as f64;
        Some((
            "radio".into(),
            "beacon",
            json!({ "frame": found.frame.get(), "start": start, "hz_off": found.frequency, "dbm": dbm }),
        ))
    }
}
