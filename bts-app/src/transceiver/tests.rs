//! A transceiver that hears its own downlink, with the test in the place of the BTS.

use super::*;
use crate::config::Config;
use crate::graph::{self, DownlinkSamples, modulate, ring};
use crate::trx::{BurstKind, CLIENT_PORTS, Receive, Response, Transmit};
use gsm_types::{FrameNumber, Timeslot, Tsc};
use phy::fading::{Noise, noise_power};
use phy::modem::{Burst, RAMP_LEAD};
use phy::sample::{FRAME_SAMPLES, OVERSAMPLING, WINDOW_LEAD};
use phy::simd::Kernels;
use std::net::UdpSocket;
use std::sync::atomic::{AtomicU16, Ordering};

const FULL_SCALE_DBM: f32 = -40.0;
/// Just before the frame number wraps.
const FIRST: FrameTime = FrameTime(FrameNumber::MODULUS as u64 - 8);

struct Bench {
    graph: Graph<'static>,
    downlink: Input<DownlinkSamples>,
    uplink: Output<UplinkSamples>,
    records: Input<Records>,
    /// The clock's, and then each carrier's two.
    sockets: Vec<UdpSocket>,
    version: Version,
    /// The next frame to be heard.
    now: FrameTime,
    /// Symbols by which the loop delays it, and its Eb/N0.
    delay: usize,
    ebn0: f32,
    events: Vec<Event>,
}

impl Bench {
    /// Two carriers, which are switched off.
    fn new() -> Self {
        Self::on(Some(-10.0))
    }

    /// On a radio of this power, or else on simulated air.
    fn on(radio_dbm: Option<f64>) -> Self {
        static TRIED: AtomicU16 = AtomicU16::new(0);
        let port = || {
            31_000 + (std::process::id() % 7) as u16 * 200 + TRIED.fetch_add(1, Ordering::Relaxed) % 20 * 5
        };
        (0..20).find_map(|_| Self::at(port(), radio_dbm)).expect("free ports")
    }

    fn at(port: u16, radio_dbm: Option<f64>) -> Option<Self> {
        let file =
            format!("[transceiver]\nport = {port}\n[[cell]]\nband = 'GSM900'\narfcn = 10\ncarriers = [14]");
        let config = Config::parse("".as_ref(), &file).unwrap();
        let socket = |port| {
            let socket = UdpSocket::bind(("127.0.0.1", port + CLIENT_PORTS)).ok()?;
            socket.connect(("127.0.0.1", port)).and(socket.set_nonblocking(true)).ok().map(|()| socket)
        };
        let sockets = (port..port + 5).map(socket).collect::<Option<_>>()?;
        let (mut graph, cell) = (Graph::new(), &config.cells[0]);
        let (output, records) = ring(&mut graph, "", "records", Records::new);
        let front = Front { full_scale_dbm: FULL_SCALE_DBM, radio_dbm };
        let mut transceiver =
            Transceiver::open(&config.transceiver?, cell, front, FIRST, output, crossbeam_channel::never())
                .ok()?;
        let (uplink, received) = ring(&mut graph, "", "uplink", || vec![graph::Receive::SILENCE; 2]);
        let bursts = transceiver.attach(&mut graph, cell, received);
        graph.add("transceiver", transceiver);
        let (downlink, events) = (modulate(&mut graph, cell, bursts), Vec::new());
        let mut bench = Self {
            graph,
            downlink,
            uplink,
            records,
            sockets,
            version: Version::V0,
            now: FIRST,
            delay: 0,
            ebn0: 40.0,
            events,
        };
        bench.settle();
        Some(bench)
    }

    /// With every timeslot of both carriers set to this combination.
    fn powered(version: Version, combination: u8) -> Self {
        let mut bench = Self { version, ..Self::new() };
        for carrier in 0..2 {
            assert_eq!(bench.ask(carrier, &format!("SETFORMAT {}", version as u8)).status, version as i32);
            (0..8).for_each(|timeslot| bench.set(carrier, &format!("SETSLOT {timeslot} {combination}")));
        }
        bench.set(0, "SETTSC 5");
        bench.set(0, "POWERON");
        bench
    }

    fn settle(&mut self) {
        (0..8).for_each(|_| _ = self.graph.step().unwrap());
    }

    fn datagrams(&self, socket: usize) -> Vec<Vec<u8>> {
        let mut datagram = [0; 2048];
        std::iter::from_fn(|| {
            self.sockets[socket].recv(&mut datagram).ok().map(|length| datagram[..length].to_vec())
        })
        .collect()
    }

    /// Lets a frame pass, and gives the indications of each carrier.
    fn frame(&mut self) -> [Vec<Pdu<Receive>>; 2] {
        let (sent, mut arriving) = (self.downlink.read().unwrap(), self.uplink.write().unwrap());
        for (seed, (span, sent)) in arriving.iter_mut().zip(sent.iter()).enumerate() {
            let start = WINDOW_LEAD - RAMP_LEAD + OVERSAMPLING * self.delay;
            *span = graph::Receive::SILENCE;
            span[start..].iter_mut().zip(&sent[..FRAME_SAMPLES]).for_each(|(sample, sent)| *sample = *sent);
            Noise::new(seed as u64, Kernels::detect()).add(
                sample_time(self.now),
                noise_power(self.ebn0),
                span,
            );
        }
        arriving.send(sent.time());
        sent.consume();
        self.now += Frames(1);
        self.settle();
        let records = self.records.read().unwrap();
        for record in records.iter() {
            let Record::Transceiver(event) = record else { panic!("{record:?}") };
            self.events.push(event.clone());
        }
        records.consume();
        [2, 4].map(|socket| {
            let datagrams = self.datagrams(socket);
            assert!(self.version < Version::V2 || datagrams.len() <= 1, "version 2 batches a frame");
            let parsed = datagrams.iter().map(|datagram| Pdu::parse_receive(datagram).unwrap());
            parsed
                .inspect(|(version, _)| assert_eq!(*version, self.version))
                .flat_map(|(_, pdus)| pdus)
                .collect()
        })
    }

    fn ask(&mut self, carrier: usize, command: &str) -> Response {
        self.sockets[1 + 2 * carrier].send(format!("CMD {command}\0").as_bytes()).unwrap();
        self.frame();
        Response::parse(&self.datagrams(1 + 2 * carrier)[0]).unwrap()
    }

    #[track_caller]
    fn set(&mut self, carrier: usize, command: &str) {
        assert_eq!(self.ask(carrier, command).status, 0, "{command}");
    }

    fn send(&self, carrier: u8, frame: FrameTime, timeslot: u8, attenuation_db: u8, burst: Burst) {
        let body = Transmit { attenuation_db, burst: Some(burst) };
        let pdu = Pdu { frame: frame.number(), timeslot: Timeslot::masked(timeslot), carrier, body };
        for datagram in Pdu::encode_transmit(self.version, &[pdu]) {
            self.sockets[2 + 2 * usize::from(carrier)].send(&datagram).unwrap();
        }
    }

    /// Sends a burst in timeslot 2 of a frame of traffic, and gives that carrier's indications of that frame.
    fn echo(&mut self, carrier: u8, attenuation_db: u8, burst: Burst) -> Vec<Pdu<Receive>> {
        let frame = (4..).map(|n| self.now + Frames(n)).find(|frame| frame.number().t2() % 13 != 12).unwrap();
        self.send(carrier, frame, 2, attenuation_db, burst);
        (self.now.0..frame.0).for_each(|_| _ = self.frame());
        let pdus = self.frame()[usize::from(carrier)].clone();
        assert!(pdus.iter().all(|pdu| pdu.frame == frame.number()));
        pdus
    }

    /// How a burst arrives, if it does with every bit right.
    fn hears(&mut self, carrier: u8, attenuation_db: u8, burst: Burst) -> Option<phy::modem::Measurement> {
        let pdu =
            self.echo(carrier, attenuation_db, burst).into_iter().find(|pdu| pdu.timeslot.get() == 2)?;
        let (BurstKind::Normal(_), soft) = pdu.body.burst? else { return None };
        burst
            .bits()
            .iter()
            .zip(soft)
            .all(|(&bit, soft)| (bit == 1) == (soft < 0))
            .then_some(pdu.body.measurement)
    }
}

fn normal(tsc: u8) -> Burst {
    Burst::normal(&std::array::from_fn(|n| u8::from(n * n % 7 < 2)), Tsc::masked(tsc))
}

fn access() -> Burst {
    Burst::access(&phy::coding::encode_access(0xa5, gsm_types::Bsic::masked(9)))
}

#[test]
fn bursts_cross_each_carrier_in_each_version() {
    for (version, indications) in [(Version::V0, 1), (Version::V1, 8), (Version::V2, 8)] {
        let mut bench = Bench::powered(version, 1);
        for carrier in 0..2 {
            let pdus = bench.echo(carrier, 0, normal(5));
            assert_eq!(pdus.len(), indications);
            assert_eq!(pdus.iter().filter(|pdu| pdu.body.burst.is_some()).count(), 1);
            let heard = bench.hears(carrier, 0, normal(5)).unwrap();
            assert!((heard.level_db - FULL_SCALE_DBM).abs() <= 1.0 && heard.delay.abs() < 0.2, "{heard:?}");
        }
    }
}

#[test]
fn power_follows_the_carrier_and_the_burst() {
    let mut bench = Bench::powered(Version::V2, 1);
    assert_eq!(bench.ask(0, "NOMTXPOWER").arguments, ["-10"]);
    assert_eq!(bench.ask(0, "SETPOWER -3").arguments, ["0"]);
    assert_eq!(bench.ask(0, "ADJPOWER 6").arguments, ["6"]);
    let heard = bench.hears(0, 4, normal(5)).unwrap();
    assert!((heard.level_db - (FULL_SCALE_DBM - 10.0)).abs() <= 1.0, "{heard:?}");
    let noise: f32 = bench.ask(0, "NOISELEV").arguments[0].parse().unwrap();
    assert!((noise + FULL_SCALE_DBM - bench.ebn0).abs() < 3.0, "{noise}");
    bench.set(0, "RFMUTE 1");
    assert!(bench.hears(0, 0, normal(5)).is_none() && bench.hears(1, 0, normal(5)).is_some());
    bench.set(0, "POWEROFF");
    assert_eq!(bench.echo(1, 0, normal(5)), []);
    bench.events.retain(|event| !matches!(event, Event::Losses(_)));
    assert_eq!(bench.events, [Event::OnAir, Event::OffAir { switched_off: true }]);
}

#[test]
fn a_timeslot_may_have_its_own_training_sequence() {
    let mut bench = Bench::powered(Version::V1, 1);
    bench.set(1, "SETSLOT 2 1 C3/S0");
    assert!(bench.hears(1, 0, normal(3)).is_some() && bench.hears(0, 0, normal(3)).is_none());
    bench.set(1, "SETSLOT 2 8");
    assert_eq!(bench.echo(1, 0, normal(3)).len(), 7);
}

#[test]
fn a_handover_finds_access_bursts_on_any_carrier_and_blinds_none() {
    let mut bench = Bench::powered(Version::V2, 1);
    bench.delay = 40;
    assert!(bench.hears(1, 0, access()).is_none());
    bench.set(0, "HANDOVER 2 0");
    assert_eq!(bench.hears(1, 0, access()).unwrap().delay.round(), 40.0);
    bench.set(0, "SETMAXDLY 39");
    assert!(bench.hears(1, 0, access()).is_none());
    bench.delay = 0;
    assert!(bench.hears(0, 0, access()).is_some() && bench.hears(1, 0, normal(5)).is_some());
    bench.set(0, "NOHANDOVER 2 0");
    assert!(bench.hears(0, 0, access()).is_none());
}

#[test]
fn weak_access_bursts_pass_and_noise_does_not() {
    let mut bench = Bench::powered(Version::V0, 4);
    bench.ebn0 = 2.0;
    let passed =
        (0..40).filter(|_| bench.echo(0, 0, access()).iter().any(|pdu| pdu.timeslot.get() == 2)).count();
    let noise: usize = (0..250).map(|_| bench.frame().concat().len()).sum();
    assert!(passed >= 36 && noise <= 4, "{passed} of 40 bursts, and {noise} of 4000 empty timeslots");
}

#[test]
fn the_clock_runs_while_it_is_powered() {
    let mut bench = Bench::new();
    bench.frame();
    assert!(bench.datagrams(0).is_empty());
    bench.set(0, "POWERON");
    // It waits until the frame number is well past 0.
    let first = FrameTime((FrameNumber::MODULUS + NEAR_ZERO + 1).into());
    (0..RADIO_CLOCK.0 + 100).for_each(|_| _ = bench.frame());
    let clocks: Vec<_> =
        bench.datagrams(0).iter().map(|datagram| Clock::parse(datagram).unwrap().0).collect();
    assert_eq!(clocks, [first, first + RADIO_CLOCK].map(FrameTime::number));
}

#[test]
fn the_simulated_air_holds_back_a_bts_that_has_run_ahead_a_little_at_a_time() {
    let mut bench = Bench::on(None);
    bench.set(0, "POWERON");
    let ahead = bench.now + Frames(100);
    for latest in [ahead, ahead + Frames(1)] {
        bench.send(0, latest, 0, 0, normal(5));
        (0..2 * SIMULATED_CLOCK.0).for_each(|_| _ = bench.frame());
        assert_eq!(bench.datagrams(0), [Clock(latest.number().offset(-32)).encode()]);
    }
}

#[test]
fn what_cannot_be_done_is_refused_or_counted() {
    let mut bench = Bench::powered(Version::V2, 1);
    bench.set(1, "RXTUNE 892800");
    bench.set(0, "TXTUNE 937000");
    assert_eq!(bench.ask(0, "SETFORMAT 9").status, 2);
    for (command, cause) in [
        ("TXTUNE 937800", "ARFCN 14, but [[cell]] gives it 10"),
        ("RXTUNE 1710200", "outside GSM900"),
        ("SETSLOT 8 1", "needs a timeslot"),
        ("SETSLOT 1 1 C1/S2", "first set"),
        ("HANDOVER 1 99999999999999999999", "whole numbers"),
        ("SETFH 1 0", "unknown"),
    ] {
        assert_eq!(bench.ask(0, command).status, 1);
        assert!(
            matches!(bench.events.last(), Some(Event::Refused { reason, .. }) if reason.contains(cause)),
            "{command}"
        );
    }
    bench.send(0, bench.now, 0, 0, normal(5));
    bench.send(0, bench.now + Frames(500), 0, 0, normal(5));
    for (socket, datagram) in [(1, &b"\xff"[..]), (2, b""), (2, &[0x20; 9000])] {
        bench.sockets[socket].send(datagram).unwrap();
    }
    assert!(bench.hears(0, 0, normal(5)).is_some());
    (0..REPORT.0).for_each(|_| _ = bench.frame());
    assert!(bench.events.contains(&Event::Losses(Losses { late: 1, early: 1, malformed: 3 })));
    assert!(bench.events.contains(&Event::OffAir { switched_off: false }));
}
