//! Outside phones, played by a stand-in.

use crate::fake::{Fake, ask, group, socket};
use crate::{Live, free_trx_port, hum, network, outside_phone, wait_until};
use bts_app::trx::{Pdu, Transmit, Version};
use gsm_types::{Bsic, FrameNumber, Timeslot};
use mobile::Command;
use phy::coding::encode_access;
use phy::modem::Burst;
use std::io::{Read, Write};
use std::net::UdpSocket;
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::{Duration, Instant};

/// The first phone is the loudest at the cell, so as a listener it would drown the second.
#[test]
fn a_listeners_dummy_speech_stays_off_the_air_and_its_access_bursts_pass() {
    let ports = [free_trx_port(), free_trx_port()];
    let file = network("", "", "") + &outside_phone(1, ports[0]) + &outside_phone(2, ports[1]);
    let mut live = Live::start(&file, &[]);
    let [loud, faint] = [1, 2].map(|number| Fake::start(number, ports[number - 1]));
    loud.hum(600.0);
    faint.hum(800.0);
    loud.reports("attached");
    faint.command(Command::Call(group()));
    faint.reports("talking");
    // The loud phone is a listener first from the notification, and then as a former talker.
    for (talker, listener) in [(&faint, &loud), (&loud, &faint), (&faint, &loud)] {
        listener.hears(30);
        talker.command(Command::Release);
        talker.reports("listening");
        listener.command(Command::Talk);
        listener.reports("talking");
    }
    live.stop();
    loud.reports("ended");
    assert_eq!(live.events("talker").len(), 4);
    assert!(live.heard("own", 600.0) > 0.3 && live.heard("own", 800.0) > 0.3);
}

#[test]
fn a_phone_may_start_late_vanish_and_start_again() {
    let port = free_trx_port();
    let mut live = Live::start(&(network("authenticate = false", "", "") + &outside_phone(1, port)), &[]);
    live.logs("registers own", 1);
    for life in 1..=2 {
        let phone = Fake::start(1, port);
        live.logs("has tuned in", life);
        live.logs("registers bb1", life);
        drop(phone);
        live.logs("has stopped answering", life);
    }
    live.stop();
}

/// A client that has timeslot 0 on.
fn tuned_client(port: u16) -> [UdpSocket; 2] {
    let (control, data) = (socket(port, 1), socket(port, 2));
    ask(&control, "RXTUNE", &[937_000]);
    ask(&control, "TXTUNE", &[892_000]);
    ask(&control, "SETSLOT", &[0, 4]);
    ask(&control, "POWERON", &[]);
    [control, data]
}

fn next_frame(data: &UdpSocket) -> u32 {
    let (mut datagram, mut length) = ([0; 256], None);
    let arrived = || {
        length = data.recv(&mut datagram).ok();
        length.is_some()
    };
    wait_until(arrived, || "a burst".into());
    Pdu::parse_receive(&datagram[..length.unwrap()]).unwrap().1[0].frame.get()
}

fn silence(frame: u32) -> Vec<u8> {
    [&[0][..], &frame.to_be_bytes(), &[0]].concat()
}

#[test]
fn a_phone_that_has_hung_is_not_waited_for() {
    let port = free_trx_port();
    let _live = Live::start(&(network("", "", "") + &outside_phone(1, port)), &[]);
    let [_control, data] = tuned_client(port);
    for _ in 0..20 {
        data.send(&silence(next_frame(&data) + 2)).unwrap();
    }
    let (start, first) = (Instant::now(), next_frame(&data));
    while next_frame(&data) < first + 200 {}
    // They take 0.92 s, and would take 10 s if each were waited for.
    assert!(start.elapsed() < Duration::from_secs(5));
}

/// OsmocomBB phones that were started in the same second choose the same frames for their access bursts.
#[test]
fn of_three_access_bursts_at_once_one_gets_through() {
    let ports = [(); 3].map(|()| free_trx_port());
    let phones: String = (1..).zip(ports).map(|(number, port)| outside_phone(number, port)).collect();
    let mut live = Live::start(&(network("", "", "") + &phones), &[]);
    let clients = ports.map(tuned_client);
    let start = next_frame(&clients[2][1]) + 30;
    let frames = (start..start + 400).step_by(20);
    for frame in frames.clone() {
        while next_frame(&clients[2][1]) + 20 < frame {}
        for (value, [_, data]) in [0x13, 0x0c, 0x1a].into_iter().zip(&clients) {
            let burst = Some(Burst::access(&encode_access(value, Bsic::MAX)));
            let (frame, timeslot) = (FrameNumber::wrapping(frame.into()), Timeslot::default());
            let pdu = Pdu { frame, timeslot, carrier: 0, body: Transmit { attenuation_db: 5, burst } };
            data.send(&Pdu::encode_transmit(Version::V0, &[pdu]).next().unwrap()).unwrap();
        }
    }
    while next_frame(&clients[2][1]) < start + 400 {}
    live.stop();
    let packets = test_support::read_gsmtap(&live.path("out/air.pcap"));
    let won = |frame: &u32| packets.iter().any(|packet| packet.frame == *frame && packet.data == [0x13]);
    // A stall of this test's own thread may make a round late.
    assert!(frames.filter(won).count() >= 10);
}

#[test]
fn garbage_is_counted_and_dropped() {
    let port = free_trx_port();
    let mut live = Live::start(&(network("", "", "") + &outside_phone(1, port)), &[]);
    let [control, data] = tuned_client(port);
    for garbage in [&b""[..], b"\xff\xfe", &[0x70; 3000]] {
        control.send(garbage).unwrap();
        data.send(garbage).unwrap();
    }
    data.send(&[silence(next_frame(&data) + 5000), vec![0; 148]].concat()).unwrap();
    live.logs("6 malformed and 1 out of time", 1);
    ask(&control, "ECHO", &[]);
    live.stop();
}

#[test]
fn a_port_in_use_is_named() {
    let port = free_trx_port();
    let _taken = UdpSocket::bind(("127.0.0.1", port + 2)).unwrap();
    let mut live = Live::start(&(network("", "", "") + &outside_phone(1, port)), &[]);
    assert_eq!(live.process.exit_status(), Some(1));
    live.logs(&format!("outside phone `bb1`: UDP port {} is in use", port + 2), 1);
}

const RELAY: &str = "mobile_socket = 'mobile'\ntrxcon_socket = 'trxcon'\n";

fn l1ctl(kind: u8, content: &[u8]) -> Vec<u8> {
    [&[0, content.len() as u8 + 4, kind, 0, 0, 0], content].concat()
}

fn read_exactly(mut stream: &UnixStream, length: usize) -> Vec<u8> {
    let mut octets = vec![0; length];
    stream.set_read_timeout(Some(crate::PATIENCE)).unwrap();
    stream.read_exact(&mut octets).unwrap();
    octets
}

#[test]
fn the_relay_passes_messages_and_carries_speech_both_ways() {
    let (port, folder) = (free_trx_port(), tempfile::tempdir().unwrap());
    let file = network("", "", "") + &outside_phone(1, port) + RELAY + &hum(&folder, "bb1", 600.0);
    let listener = UnixListener::bind(folder.path().join("trxcon")).unwrap();
    // What a run that was killed leaves behind.
    drop(UnixListener::bind(folder.path().join("mobile")).unwrap());
    let mut live = Live::start_in(folder, &file, &[]);
    let phone = Fake::start(1, port);
    phone.command(Command::Call(group()));
    phone.reports("talking");

    // A `mobile` that goes away takes its connection to `trxcon` with it.
    drop(UnixStream::connect(live.path("mobile")).unwrap());
    assert_eq!(listener.accept().unwrap().0.read(&mut [0]).unwrap(), 0);
    let (mut mobile, mut trxcon) =
        (UnixStream::connect(live.path("mobile")).unwrap(), listener.accept().unwrap().0);
    let reset = l1ctl(0x0d, &[1, 0, 0, 0]);
    mobile.write_all(&reset).unwrap();
    assert_eq!(read_exactly(&trxcon, reset.len()), reset);

    // Each frame that it speaks is echoed as one that it hears.
    let mut received = l1ctl(0x1e, &[0x0a; 12]);
    for _ in 0..30 {
        trxcon.write_all(&received).unwrap();
        assert_eq!(read_exactly(&mobile, received.len()), received);
        let spoken = read_exactly(&trxcon, 43);
        assert_eq!(spoken[..10], [0, 41, 0x1c, 0, 0, 0, 0x0a, 0, 0, 0]);
        received = l1ctl(0x1e, &[&[0x0a; 12], &spoken[10..]].concat());
    }
    live.stop();
    assert!(live.heard("bb1", 600.0) > 0.2);
    assert!(!live.path("mobile").exists());
}

#[test]
fn a_relay_that_cannot_work_is_refused() {
    let say = "[[step]]\nat = 1\nphone = 'bb1'\ndo = 'say'\nwords = 'go'\n";
    for (keys, status, words) in [
        ("mobile_socket = 'a'", 2, "trxcon_socket"),
        ("mobile_socket = 'a'\ntrxcon_socket = 'a'", 2, "named twice"),
        (say, 2, "no microphone"),
        ("mobile_socket = 'live.toml'\ntrxcon_socket = 'b'", 1, "cannot listen on live.toml"),
    ] {
        let mut live = Live::start(&(network("", "", "") + &outside_phone(1, free_trx_port()) + keys), &[]);
        assert_eq!(live.process.exit_status(), Some(status));
        assert!(live.log().contains(words) && live.path("live.toml").is_file());
    }
}
