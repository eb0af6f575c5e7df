//! The hardware's thread, and the signals that reach it: a scene, a tape, a cable and a public network.

use super::front::{Arrival, Front, amplitude, resampler};
use super::model::Model;
use super::options::Options;
use super::scene::{Note, Scene};
use super::tape::{Tape, Track};
use super::{RX, TX, Unit};
use bts_app::config::Config;
use gsm_types::{Bsic, ChannelKind, Direction, FrameNumber, Timeslot};
use hw_profiles::radio::{Urgency, raise_priority};
use phy::dsp::Resampler;
use phy::fading::Noise;
use phy::layer1::{Emit, Transmitter};
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE, Sample};
use phy::schedule::Layout;
use phy::simd::Kernels;
use serde_json::json;
use std::time::Duration;

/// The level of the public network's beacon at the antenna.
const NEARBY_DBM: f64 = -75.0;
/// The receiver's noise in a hertz, where the air does not bring its own.
const NOISE_DBM: f64 = -166.0;
/// The level at the antenna of a tape's sample of magnitude 1, and how far its uplink lies below its downlink.
const TAPE_DBM: f64 = -70.0;
const TAPE_DUPLEX: f64 = 45e6;
const DC_OFFSET: Sample = Sample::new(2e-4, -1e-4);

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
