//! RTP, and the messages of ip.access that steer it.

use super::bench::{Bench, HERE, are, octets};
use crate::ipa::Frame;
use crate::rtp::Packet;
use crate::{Input, Output};
use gsm_types::{AmrMode, Channel, Codec, Link, SpeechFrame};
use phy::layer1::{Content, Payload};
use std::net::{Ipv4Addr, SocketAddrV4};

/// A call on the channel with this number, which goes from signalling to this mode.
fn in_a_call(number: u8, mode: &str) -> Bench {
    let mut bench = Bench::on_air();
    bench.rsl(&format!("0821 01{number:02x} 0301 060400030800"));
    bench.arrive(number, None);
    for (request, ack) in [
        (format!("0829 01{number:02x} 0604{mode}"), format!("082a 01{number:02x}")),
        (format!("7e70 01{number:02x} f410"), format!("7e71 01{number:02x} f80000 f57f000001 f34000")),
        (format!("7e73 01{number:02x} f10fa4"), format!("7e74 01{number:02x} f80000 f57f000001 f34000")),
    ] {
        are(bench.rsl(&request), &[&ack]);
    }
    bench
}

fn arrives(bench: &mut Bench, from: Ipv4Addr, sequence: u16, payload: Vec<u8>) {
    let timestamp = 160 * u32::from(sequence);
    let packet = Packet { marker: false, payload_type: 3, sequence, timestamp, ssrc: 7, payload };
    bench.feed(bench.rtp.unwrap(), Input::Datagram(from, packet.encode().unwrap()));
}

fn played(bench: &Bench) -> Vec<SpeechFrame> {
    bench
        .air
        .iter()
        .filter_map(|it| if let Payload::Speech(frame) = it.3 { Some(frame) } else { None })
        .collect()
}

fn full_rate(n: u8) -> Vec<u8> {
    [vec![0xd7], vec![n | 0x80; 32]].concat()
}

#[test]
pub fn each_codec_crosses_in_both_directions() {
    for (number, mode, codec, payload_type, header, first) in [
        (0x0a, "00010801", Codec::FullRate, 3, "", 0xd7),
        (0x0a, "00010811", Codec::EnhancedFullRate, 97, "", 0xc7),
        (0x1e, "00010901", Codec::HalfRate, 96, "00", 0x57),
        (0x0a, "00010821 36022080", Codec::Amr(AmrMode::Kbit12_2), 98, "70", 0x3c),
        (0x0a, "00010821", Codec::Amr(AmrMode::Kbit4_75), 98, "00", 0x04),
        (0x16, "00010921 360420240d40", Codec::AmrHalfRate(AmrMode::Kbit5_9), 98, "20", 0x14),
    ] {
        let mut bench = in_a_call(number, mode);
        let frames: Vec<_> =
            (0..30).map(|n| [vec![first], vec![0x40 + n; codec.frame_length() - 1]].concat()).collect();
        let payloads: Vec<_> = frames.iter().map(|frame| [&octets(header)[..], frame].concat()).collect();
        let frames: Vec<_> = frames.iter().map(|frame| SpeechFrame::new(codec, frame).unwrap()).collect();
        for (n, (&frame, payload)) in frames.iter().zip(&payloads).enumerate() {
            arrives(&mut bench, HERE, n as u16, payload.clone());
            bench.receive(Channel::from_octet(number).unwrap(), Link::Main, Content::Speech(frame));
            bench.frame();
            while ![3, 7, 11].contains(&(bench.now.0 % 13)) {
                bench.frame();
            }
        }
        bench.run(100);
        // A fill frame that had begun on a TCH/H still takes the place of the first.
        assert!(
            frames.ends_with(&played(&bench)) && played(&bench).len() >= 29,
            "{codec}: {}",
            played(&bench).len()
        );
        assert!(bench.datagrams.iter().all(|it| it.0 == SocketAddrV4::new(HERE, 4004)));
        let sent: Vec<_> = bench.datagrams.iter().map(|it| Packet::decode(&it.1).unwrap()).collect();
        assert_eq!(sent.iter().map(|it| it.payload.clone()).collect::<Vec<_>>(), payloads, "{codec}");
        for pair in sent[1..].windows(2) {
            let steps = (pair[1].sequence - pair[0].sequence, pair[1].timestamp - pair[0].timestamp);
            assert_eq!((steps, pair[1].payload_type, pair[1].marker), ((1, 160), payload_type, false));
        }
    }
}

#[test]
pub fn strangers_and_late_packets_are_not_played_and_losses_are_counted() {
    let mut bench = in_a_call(0x0a, "00010801");
    for (from, n) in [(HERE, 1), (HERE, 4), (HERE, 3), (Ipv4Addr::new(127, 0, 0, 2), 5), (HERE, 5)] {
        arrives(&mut bench, from, n.into(), full_rate(n));
    }
    bench.feed(bench.rtp.unwrap(), Input::Datagram(HERE, vec![0x80; 5]));
    bench.run(200);
    assert_eq!(
        played(&bench).iter().map(|frame| frame.octets().to_vec()).collect::<Vec<_>>(),
        [1, 4, 5].map(full_rate)
    );
    are(
        bench.rsl("7e77 010a f80000"),
        &["7e78 010a f80000 f61c 00000000 00000000 00000003 00000063 00000002*"],
    );
    assert!(!bench.open.contains(&bench.rtp.unwrap()));
    are(bench.rsl("7e73 010a f10fa4"), &["7e75 010a 1a012f"]);
}

#[test]
pub fn nothing_overtakes_a_connection_whose_socket_is_being_bound() {
    let mut bench = Bench::on_air();
    let messages =
        ["0821 010a 0301 060400010801", "7e70 010a fc60", "7e73 010a f07f000001 f10fa4", "082e 010a"];
    let joined = messages.iter().flat_map(|it| Frame { stream: 0, payload: octets(it) }.encode());
    bench.feed(bench.rsl[0], Input::Received(joined.collect()));
    are(
        bench.replies(),
        &["0822*", "7e71 010a f80000 f57f000001 f34000 fc60", "7e74*", "7e76*", "0833 010a"],
    );
}

#[test]
pub fn a_socket_that_cannot_be_bound_is_a_nack() {
    let mut bench = Bench::on_air();
    bench.rsl("0821 010a 0301 060400010801");
    bench.site.handle(bench.now, bench.rsl[0], Input::Received(octets("000400 7e70010a")));
    let Some((socket, Output::Bind(_))) = bench.site.poll() else { panic!("no socket is asked for") };
    bench.feed(socket, Input::Closed(Some("no port is free".into())));
    are(bench.replies(), &["7e72 010a 1a012f"]);
    are(bench.rsl("7e70 010a"), &["7e71*"]);
}
