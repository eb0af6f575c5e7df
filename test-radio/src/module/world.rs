//! The hardware and all beyond it: converters, tuners, cables, the air and the scene's phones.

use super::bus::{Bus, Port};
use super::model::{Model, band};
use super::options::Options;
use super::tape::{Tape, Track};
use super::{RX, TX, Unit};
use bts_app::Record;
use bts_app::config::Config;
use bts_app::sim::Population;
use gsm_types::{Arfcn, Bsic, ChannelKind, Direction, FrameNumber, Timeslot};
use hw_profiles::air::FULL_SCALE_DBM;
use hw_profiles::radio::{Urgency, raise_priority};
use phy::dsp::{Mixer, Passband, Resampler};
use phy::fading::Noise;
use phy::layer1::{Emit, Transmitter};
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE, Sample};
use phy::schedule::Layout;
use phy::simd::Kernels;
use phy::sync::{SEARCH_SAMPLES, Searcher};
use serde_json::{Value, json};
use std::time::Duration;

/// The level of the public network's beacon at the antenna.
const NEARBY_DBM: f64 = -75.0;
/// The receiver's noise in a hertz, where the air does not bring its own.
const NOISE_DBM: f64 = -166.0;
/// The level at the antenna of a tape's sample of magnitude 1, and how far its uplink lies below its downlink.
const TAPE_DBM: f64 = -70.0;
const TAPE_DUPLEX: f64 = 45e6;
const DC_OFFSET: Sample = Sample::new(2e-4, -1e-4);
/// Frames between two looks at the downlink's frame number.
const WATCH_FRAMES: usize = 102;

type Note = (String, &'static str, Value);

pub fn load_scene(options: &Options) -> Result<Option<Config>, String> {
    options
        .scene
        .as_ref()
        .map(|path| Config::load(path.as_ref()).map_err(|error| error.to_string()))
        .transpose()
}

fn amplitude(db: f64) -> f32 {
    10f64.powf(db / 20.0) as f32
}

/// The radio's analogue state during one packet. Frequencies are true ones.
#[derive(Clone, PartialEq)]
struct Front {
    rate: f64,
    centres: [f64; 2],
    /// dBm at the connector for a sample of magnitude 1, if the cable is on the port in use.
    full_scale_dbm: [Option<f64>; 2],
    antennas: usize,
}

impl Front {
    fn of(bus: &Bus) -> Self {
        let (model, speed) = (&bus.options.model, bus.speed());
        let level = |direction: usize| {
            let Port { frequency, gain, antenna, .. } = &bus.ports[direction];
            let (band, rx_gain) =
                (band(*frequency), if bus.automatic_gain { model.gains[RX].1 } else { *gain });
            let dbm =
                if direction == TX { gain + model.tx_level[band] } else { -rx_gain - model.rx_level[band] };
            (antenna.is_empty() || antenna == model.cabled[direction][band]).then_some(dbm)
        };
        let centres = bus.ports.each_ref().map(|port| port.frequency * speed);
        Self {
            rate: bus.rate() * speed,
            centres,
            full_scale_dbm: [TX, RX].map(level),
            antennas: bus.rx.channels.max(1),
        }
    }
}

/// A move by `hertz`, of which nothing is left if that is beyond the radio's filters.
struct Shift(Option<(f64, Mixer)>);

impl Shift {
    /// Adds `samples` to `sum`, moved and scaled.
    fn add(
        &mut self,
        hertz: f64,
        rate: f64,
        gain: Option<f32>,
        samples: &mut [Sample],
        sum: &mut [Sample],
    ) -> bool {
        let Some(gain) = gain.filter(|_| hertz.abs() < 0.45 * rate) else { return false };
        self.0.take_if(|(old, _)| *old != hertz);
        self.0.get_or_insert_with(|| (hertz, Mixer::new(hertz, rate, Kernels::detect()))).1.mix(samples);
        sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += *sample * gain);
        true
    }
}

fn resampler(from: f64, to: f64) -> Resampler {
    Resampler::new(from, to, Passband::keeping(220e3, 60.0, from, to), Kernels::detect())
        .expect("a radio's rate")
}

/// A signal on its way to the receiver, which it reaches after the radio's delay.
struct Arrival {
    resampler: Resampler,
    waiting: Vec<Sample>,
    shift: Shift,
}

impl Arrival {
    fn new(from: f64, rate: f64, delay: usize) -> Self {
        Self { resampler: resampler(from, rate), waiting: vec![Sample::ZERO; delay], shift: Shift(None) }
    }

    /// `dbm` is the level of a sample of magnitude 1. False if the receiver is tuned elsewhere.
    fn receive(&mut self, front: &Front, hertz: f64, dbm: Option<f64>, packet: &mut [Sample]) -> bool {
        let gain = dbm.zip(front.full_scale_dbm[RX]).map(|(dbm, full_scale)| amplitude(dbm - full_scale));
        let is_heard = self.shift.add(
            hertz - front.centres[RX],
            front.rate,
            gain,
            &mut self.waiting[..packet.len()],
            packet,
        );
        self.waiting.drain(..packet.len());
        is_heard
    }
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
struct Scene {
    config: Config,
    /// The links' Eb/N0 holds at the power that the scene asks for.
    nominal_dbm: f64,
    population: Population,
    carriers: Vec<Carrier>,
    searcher: Searcher,
    watched: Vec<Sample>,
    ended: bool,
}

impl Scene {
    fn new(config: Config, unit: usize, rate: f64, delay: usize) -> Self {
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
    fn pass(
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

/// A public network's beacon, whose clock is exact.
struct Nearby {
    transmitter: Transmitter,
    frame: FrameNumber,
    arrival: Arrival,
}

impl Nearby {
    fn pass(&mut self, front: &Front, hertz: f64, packet: &mut [Sample]) {
        while self.arrival.waiting.len() < packet.len() {
            let (mut emit, mut samples) = ([Emit::Dummy; 8], [Sample::ZERO; FRAME_SAMPLES]);
            match Layout::Ccch
                .position(Timeslot::default(), Direction::Downlink, self.frame)
                .map(|at| at.channel.kind)
            {
                Some(ChannelKind::Fcch) => emit[0] = Emit::FrequencyCorrection,
                Some(ChannelKind::Sch) => emit[0] = Emit::Synchronisation(Bsic::masked(7)),
                _ => {}
            }
            self.transmitter.transmit(self.frame, &emit, &mut samples);
            self.arrival.resampler.process(&samples, &mut self.arrival.waiting);
            self.frame = self.frame.offset(1);
        }
        self.arrival.receive(front, hertz, Some(NEARBY_DBM), packet);
    }
}

/// Another process's air, with one carrier at the transmitter's centre.
struct Played {
    tape: Tape,
    now: u64,
    resampler: Resampler,
    arrival: Arrival,
}

impl Played {
    fn pass(&mut self, front: &Front, sent: &[Sample], packet: &mut [Sample]) -> std::io::Result<()> {
        let mut narrow = Vec::new();
        self.resampler.process(sent, &mut narrow);
        self.tape.write(Track::Downlink, self.now, &narrow)?;
        self.tape.read(Track::Uplink, self.now, &mut narrow)?;
        self.arrival.resampler.process(&narrow, &mut self.arrival.waiting);
        self.arrival.receive(front, front.centres[TX] - TAPE_DUPLEX, Some(TAPE_DBM), packet);
        self.now += narrow.len() as u64;
        self.tape.set_now(self.now)
    }
}

struct World {
    rate: f64,
    options: Options,
    scene: Option<Scene>,
    played: Option<Played>,
    nearby: Nearby,
    loopback: Arrival,
}

impl World {
    fn new(options: &Options, scene: Option<Config>, rate: f64) -> Self {
        let delay_us = options.model.delay_us[usize::from(rate > 2e6)];
        let delay = ((delay_us * 1e-6 + options.delay / SAMPLE_RATE) * rate).round() as usize;
        let arrival = Arrival::new(SAMPLE_RATE, rate, 0);
        Self {
            rate,
            options: options.clone(),
            scene: scene.map(|config| Scene::new(config, options.unit, rate, delay)),
            played: options.tape.as_ref().map(|path| Played {
                tape: Tape::open(path.as_ref()).expect("it opened as the radio did"),
                now: 0,
                resampler: resampler(rate, SAMPLE_RATE),
                arrival: Arrival::new(SAMPLE_RATE, rate, delay),
            }),
            nearby: Nearby {
                transmitter: Transmitter::beacon(),
                frame: FrameNumber::wrapping(1_000_000),
                arrival,
            },
            loopback: Arrival::new(rate, rate, delay),
        }
    }

    /// What each antenna receives while `sent` leaves from `position`.
    fn pass(
        &mut self,
        front: &Front,
        position: i64,
        sent: &[Sample],
        notes: &mut Vec<Note>,
    ) -> Vec<Vec<Sample>> {
        let mut packets = vec![vec![DC_OFFSET; sent.len()]; 2];
        let has_noise = self.scene.as_mut().is_some_and(|scene| scene.pass(front, sent, &mut packets, notes));
        if let Some(played) = &mut self.played {
            played.pass(front, sent, &mut packets[0]).expect("the tape can be read and written");
        }
        if let Some(loss) = self.options.loopback_db {
            self.loopback.waiting.extend_from_slice(sent);
            self.loopback.receive(
                front,
                front.centres[TX],
                front.full_scale_dbm[TX].map(|dbm| dbm - loss),
                &mut packets[0],
            );
        }
        if let Some(hertz) = self.options.nearby_hz {
            self.nearby.pass(front, hertz, &mut packets[0]);
        }
        if self.options.flaw == "deaf" {
            packets[0].fill(Sample::ZERO);
        }
        packets.truncate(front.antennas);
        for (antenna, packet) in (0..).zip(&mut packets) {
            if !has_noise {
                let power = amplitude(NOISE_DBM - front.full_scale_dbm[RX].unwrap_or_default()).powi(2)
                    * front.rate as f32;
                Noise::new(antenna, Kernels::detect()).add(position, power, packet);
            }
            digitise(&self.options.model, packet);
        }
        packets
    }
}

fn digitise(model: &Model, samples: &mut [Sample]) {
    let convert = |value: f32| {
        (value.clamp(-1.0, 1.0) * model.full_scale + 0.5f32.copysign(value)) as i32 as f32 / model.full_scale
    };
    samples.iter_mut().for_each(|sample| *sample = Sample::new(convert(sample.re), convert(sample.im)));
}

/// The converters' thread. It never ends.
pub fn run(unit: &'static Unit, scene: Option<Config>) {
    let (mut world, mut bus) = (None::<World>, unit.bus());
    if bus.options.real_time {
        // Hardware does not wait for the processor.
        raise_priority(Urgency::Samples);
    }
    loop {
        let pause = bus.wait_for_packet();
        if !pause.is_zero() {
            bus = unit.wait(bus, pause);
            continue;
        }
        let (front, position) = (Front::of(&bus), bus.position);
        // A radio that is plugged in again has no rate until it is told, but the air goes on.
        world.take_if(|world| bus.ports[RX].active && world.rate != front.rate);
        let world = world.get_or_insert_with(|| World::new(&bus.options, scene.clone(), front.rate));
        let (mut sent, mut notes) = (vec![Sample::ZERO; bus.options.model.packet()], Vec::new());
        let model = bus.options.model;
        bus.tx.take(model, position, &mut sent);
        bus.position += sent.len() as i64;
        drop(bus);

        let packets = world.pass(&Front { rate: world.rate, ..front }, position, &sent, &mut notes);
        bus = unit.bus();
        bus.deliver(position, packets);
        notes.into_iter().for_each(|(who, event, fields)| bus.note(&who, event, fields));
        if let Some(scene) = &mut world.scene
            && Duration::from_secs_f64(bus.seconds()) >= scene.config.sim.duration
            && !std::mem::replace(&mut scene.ended, true)
        {
            bus.note("radio", "end", json!({}));
        }
        bus.begin_fault();
        unit.changed.notify_all();
    }
}
