//! A BSC that is absent, goes away, or talks nonsense.

use super::bench::{BTS_ATTRIBUTES, Bench, HERE, SI1, SI3, SI5, are, octets};
use super::channels::{SDCCH, connected};
use crate::ipa::{self, Frame};
use crate::{Event, Input, Output, Socket, Sockets, oml, rsl};
use gsm_types::Link;
use proptest::prelude::*;
use std::net::TcpListener;
use std::time::{Duration, Instant};

/// With a phone on an SDCCH, and a notified group call with its RTP socket.
fn busy() -> Bench {
    let mut bench = connected();
    for message in
        ["0821 010a 0301 060400011801", "7e70 010a f10fa4", "0c1f 0190 320100 2f0500009a5000 30030ae00a"]
    {
        bench.rsl(message);
    }
    assert_eq!((bench.site.channels().count(), bench.open.len()), (2, 3));
    bench
}

/// Asserts that the cell has gone silent with nothing left open, and comes back as new when the BSC does.
#[track_caller]
fn recovers(mut bench: Bench, reason: &str) {
    assert_eq!(bench.reasons()[0], format!("the BSC at bsc:3002 {reason}"));
    assert!(!bench.is_on_air() && bench.open.is_empty() && bench.site.channels().count() == 0);
    (bench.listens, bench.answers, bench.phone) = (true, true, None);
    bench.air.clear();
    bench.run(1100);
    assert!(bench.air.is_empty());
    bench.go_on_air();
    bench.run(1000);
    assert!(bench.air.iter().all(|it| it.1.timeslot.get() == 0));
    assert!(bench.changes(0x90, Link::Main).iter().all(|block| !block.contains("0026940")));
    are(bench.rsl(SDCCH), &["0822*"]);
    assert!(matches!(
        bench.events.iter().rfind(|it| !matches!(it, Event::Status(_))),
        Some(Event::OnAir { .. })
    ));
}

#[test]
fn an_absent_bsc_is_told_once_and_awaited() {
    let mut bench = Bench::new();
    bench.listens = false;
    bench.run(10_000);
    assert_eq!(bench.reasons().len(), 1);
    recovers(bench, "cannot be reached: Connection refused");
}

#[test]
fn the_loss_of_either_link_ends_everything() {
    for (on_oml, why, reason) in [
        (true, None, "has closed OML"),
        (false, Some("Connection reset"), "is lost on RSL: Connection reset"),
    ] {
        let mut bench = busy();
        bench
            .feed(if on_oml { bench.oml.unwrap() } else { bench.rsl[0] }, Input::Closed(why.map(Into::into)));
        bench.frame();
        recovers(bench, reason);
    }
}

#[test]
fn a_quiet_bsc_is_kept_and_a_silent_one_is_not() {
    let mut bench = busy();
    bench.run(30_000);
    bench.answers = false;
    bench.run(3900);
    assert!(bench.is_on_air());
    while bench.is_on_air() {
        bench.frame();
    }
    assert!(bench.now.0 < gsm_types::Frames::from_millis(37_000).0);
    recovers(bench, "has been silent on RSL for 6 s");
}

#[test]
fn a_bsc_that_only_accepts_is_told_once() {
    let mut bench = Bench::new();
    bench.answers = false;
    bench.run(30_000);
    assert_eq!(bench.reasons(), ["the BSC at bsc:3002 does not answer"]);
}

#[test]
fn a_bsc_that_does_not_know_the_unit_is_named() {
    let mut bench = Bench::new();
    bench.run(10);
    bench.feed(bench.oml.unwrap(), Input::Closed(None));
    assert!(bench.reasons()[0].contains("`ipa unit-id 1800 0`"));
}

#[test]
fn a_stream_may_be_cut_anywhere_and_an_oversized_message_is_passed_over() {
    let frame = |payload| Frame { stream: 0, payload }.encode();
    let stream =
        [frame(octets(SDCCH)), frame(vec![0x08; 65_535]), frame(Vec::new()), frame(octets("082e 0141"))]
            .concat();
    for size in [1, 2, 3, 7, 1500, stream.len()] {
        let mut bench = Bench::on_air();
        stream.chunks(size).for_each(|piece| bench.feed(bench.rsl[0], Input::Received(piece.to_vec())));
        are(bench.run(10), &["0822*", "101c 1a0167", "0833 0141"]);
        assert!(bench.events.iter().any(|it| matches!(it, Event::Dropped { count: 2, .. })));
    }
}

#[test]
pub fn bad_requests_get_the_standards_answers() {
    let mut bench = connected();
    let rsl = [
        ("087d 0141", "101c 1a0161 1c7d 0141"),
        ("4421 0141", "101c 1a0160 1c21 0141"),
        ("0301 0149 0200 0b0002 0521", "101c 1a0162 1c01 0149 0200"),
        ("0301 0141 0200", "101c 1a0164 1c01 0141 0200"),
        ("0301 0141 0200 0b0009 0521", "101c 1a0167 1c01 0141 0200"),
        ("0301 0141 0205 0b0002 0521", "101c 1a0168 1c01 0141 0205"),
        ("0c1d 0190", "101c 1a0161 1c1d 0190"),
        ("0821 0149 0300", "0823 0149 1a0164"),
        ("0821 0149 0300 060400", "0823 0149 1a0167"),
        ("0821 0109 0300 060400030800", "0823 0109 1a0121"),
        ("0821 010a 0301 060400020850", "0823 010a 1a014f"),
        ("0821 010a 0301 060400011801 0709020011223344556677", "0823 010a 1a0140"),
        ("0829 010a 060400010801", "082b 010a 1a0162"),
        ("7e70 0141", "7e72 0141 1a0121"),
    ];
    rsl.iter().for_each(|(request, answer)| are(bench.rsl(request), &[answer]));
    let oml = [
        ("51 040000ff", "53 040000ff 2202"),
        ("74 7700ffff", "76 7700ffff 2206"),
        ("74 0103ffff", "76 0103ffff 2207"),
        ("74 020005ff", "76 020005ff 2208"),
        ("74 03000009", "76 03000009 2209"),
        ("41 0100ffff 0800", "43 0100ffff 2201"),
        ("41 0100ffff 080400", "43 0100ffff 220e"),
        ("47 03000002 0d04", "49 03000002 2210"),
        ("47 03000002 1505", "49 03000002 220f"),
    ];
    oml.iter().for_each(|(request, answer)| are(bench.oml(request), &[answer]));
    // A report of an error is never answered, and nor is what has no header.
    let unanswered =
        [(0xff, "808000"), (0xff, "80400005 7400ffffff"), (0xff, "808000ff 74"), (0xfe, "77"), (0xee, "00")];
    for (stream, payload) in unanswered {
        are(bench.send(bench.oml.unwrap(), stream, octets(payload)), &[]);
    }
    are(bench.rsl("101c 1a0161"), &[]);

    bench.rsl("0301 0141 0200 0b0002 0521");
    bench.run(1100);
    assert!(bench.is_on_air() && bench.reasons().is_empty() && bench.phone().heard == ["0521"]);
    let count = (rsl.len() + oml.len() + unanswered.len() + 1) as u64;
    assert!(bench.events.iter().any(|it| matches!(it, Event::Status(status) if status.dropped == count)));
}

const SOUND: [&str; 16] = [
    SI1,
    SI3,
    SI5,
    BTS_ATTRIBUTES,
    "47 03000002 0d00 1500 1b00 050004000e000a 4007",
    "81 0100ffff 1a00021e41",
    "0821 010b 0302 060400010821 05066441e00a7200 0709020011223344556677 0942 0d0e 1800 1f00 2c060106032d061e 36022080",
    "0821 010a 0381 060400011801",
    "0826 0141 0709020011223344556677 0200 0b0003063501",
    "0834 010a 1e0f 0b000200ab",
    "030a 010a 0200 0b000208ab",
    "0207 010a 0200 1400",
    "0c15 0190 0e08 0c080910100000000010 2802",
    "0c1f 0190 320100 2f0500009a5000 30040af04503 310121",
    "0c11 0180 1e29 2717 050607c01c04a0000000000000000000000000002b2b2b",
    "7e73 010a f07f000001 f10fa4 fce0",
];

fn damaged() -> impl Strategy<Value = (bool, Vec<u8>)> {
    let changes = prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4);
    (0..SOUND.len(), changes, 0..60usize).prop_map(|(which, changes, length)| {
        let mut message = octets(SOUND[which]);
        changes.into_iter().for_each(|(at, value)| *at.get_mut(&mut message) = value);
        message.truncate(length.max(1) * 4);
        ((3..6).contains(&which), message)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_damaged_message_ends_a_link_or_gets_a_malformed_answer(messages in prop::collection::vec(damaged(), 40)) {
        let mut bench = busy();
        for (is_oml, message) in messages {
            if is_oml { bench.oml(&hex::encode(message)) } else { bench.rsl(&hex::encode(message)) };
            bench.run(50);
        }
        prop_assert!(bench.open.contains(&bench.oml.unwrap()) && bench.open.contains(&bench.rsl[0]));
        for Frame { stream, payload } in bench.sent.drain(..).filter(|frame| frame.stream != ipa::CONTROL) {
            let is_read = if stream == ipa::OML { oml::Message::decode(&payload).is_ok() } else { rsl::Message::decode(&payload).is_ok() };
            prop_assert!(is_read);
        }
    }
}

#[test]
fn a_connection_that_is_not_read_is_given_up() {
    let listener = TcpListener::bind((HERE, 0)).unwrap();
    let (mut sockets, start) = (Sockets::start().unwrap(), Instant::now());
    sockets.send(Socket(1), Output::Connect(HERE.to_string(), listener.local_addr().unwrap().port()));
    let why = loop {
        (0..1000).for_each(|_| sockets.send(Socket(1), Output::Send(vec![0; 100])));
        std::thread::sleep(Duration::from_millis(2));
        if let Some((_, Input::Closed(why))) = sockets.poll() {
            break why;
        }
        assert!(start.elapsed() < Duration::from_secs(30));
    };
    assert_eq!(why.as_deref(), Some("it does not read"));
}
