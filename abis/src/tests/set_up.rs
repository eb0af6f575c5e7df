//! IPA's identity, OML, and the system information.

use super::bench::{BTS_ATTRIBUTES, Bench, SI1, SI3, are, arfcns, octets, squeezed};
use crate::{Event, ipa};
use gsm_types::{Band, FrameTime, Link};
use phy::layer1::Emit;
use std::collections::BTreeSet;

#[test]
pub fn it_names_its_unit_and_answers_a_ping() {
    let mut bench = Bench::on_air();
    let identities = bench.sent.iter().filter(|frame| frame.stream == ipa::CONTROL && frame.payload[0] == 5);
    assert_eq!(
        identities.filter(|frame| frame.payload.starts_with(b"\x05\x00\x0a\x081800/0/0\0")).count(),
        2
    );
    for socket in [bench.oml.unwrap(), bench.rsl[0]] {
        let before = bench.sent.len();
        bench.send(socket, ipa::CONTROL, vec![0]);
        assert_eq!(bench.sent[before..], [ipa::Frame { stream: ipa::CONTROL, payload: vec![1] }]);
    }
}

#[test]
pub fn objects_go_from_off_line_to_enabled() {
    let mut bench = Bench::new();
    let announced = bench.run(1);
    for report in ["10 0100ffff", "61 0100ffff 2401 07000103 0401", "61 03000007 2401 07000105 0401"] {
        assert!(announced.contains(&squeezed(report)), "{report}");
    }
    are(bench.oml(BTS_ATTRIBUTES), &[&BTS_ATTRIBUTES.replacen("41", "42", 1)]);
    are(bench.oml("69 0100ffff 0402"), &["6a 0100ffff 0402", "61 0100ffff 2401 07000103 0402"]);
    are(bench.oml("74 0100ffff"), &["75 0100ffff", "61 0100ffff 2402 070001ff 0402"]);
    // The transceiver is enabled once RSL is up, and its timeslots can then be started.
    are(bench.oml("74 040000ff"), &["75 040000ff"]);
    let linked = bench.ip_access("e0 040000ff 8500 810bbb");
    assert_eq!(
        (linked.len(), &linked[1][..14], &linked[9]),
        (10, "61040000ff2402", &squeezed("61 03000007 2401 07000103 0401"))
    );
}

/// Hopping, any training sequence, the five codecs, a dynamic SDCCH/8, VBS and VGCS.
#[test]
pub fn the_features_are_those_that_it_has() {
    let answer = Bench::on_air().oml("81 0100ffff 1a0002 1e1c");
    are(answer, &["82 0100ffff 440009 011c 1e0004 0c7c0260"]);
}

#[test]
fn a_terse_bsc_gets_the_cell_on_the_air_in_another_order() {
    let mut bench = Bench::new();
    bench.run(1);
    // Its length counts the manufacturer's name.
    let connect = [&[0x10, 0x80, 0, 19], &b"\x0dcom.ipaccess\0"[..], &octets("e0 040000ff")].concat();
    are(bench.send(bench.oml.unwrap(), ipa::OML, connect), &["e1 040000ff"]);
    // This one is three short, as old BSCs have it.
    are(bench.send(bench.oml.unwrap(), ipa::OML, octets("80800006 81 0100ffff 1a00011e")), &["82*"]);
    bench.rsl(SI3);
    for message in ["47 03000000 0d05", "74 03000000", "74 020000ff", "41 0100ffff 08000a 093f"] {
        bench.oml(message);
    }
    bench.run(3500);
    assert_eq!((bench.is_on_air(), bench.reasons()), (false, vec!["the BSC has locked the carrier"]));
    bench.oml("69 020000ff 0402");
    bench.run(10);
    assert!(bench.is_on_air());
    are(bench.rsl("0821 0120 0300 060400030100"), &["0822 0120 08*"]);
}

#[test]
pub fn a_locked_carrier_is_silent() {
    let mut bench = Bench::on_air();
    for (state, on_air) in [("01", false), ("02", true)] {
        bench.oml(&format!("69 020000ff 04{state}"));
        bench.run(10);
        assert_eq!(bench.is_on_air(), on_air);
    }
    assert_eq!(bench.reasons(), ["the BSC has locked the carrier"]);
}

#[test]
pub fn gprs_is_declined_and_no_phone_hears_of_it() {
    let mut bench = Bench::new();
    bench.run(1);
    are(bench.ip_access("f5 f10000ff 9a000100"), &["f6 f10000ff*", "61 f10000ff 2401 07000107 0401"]);
    are(bench.oml("74 f000ffff"), &["75 f000ffff"]);
    are(bench.oml("81 0100ffff 1a00011e"), &["82 0100ffff 440002 011e"]);
    bench.go_on_air();
    are(bench.oml("47 03000005 0d0d"), &["48*"]);
    are(bench.rsl("0821 01c7 030f"), &["0822 01c7 08*"]);
    // Early classmark sending, the GPRS indicator, and after it 3G's early classmark; then SI 13.
    bench.rsl("0c11 0180 1e03 2717 49061b000100f1100001d00005274e40e50400 3c032b2b");
    bench.rsl("0c11 0180 1e28 2717 01060090 00185a6fc9f2b53042084beb2b2b2b2b2b2b2b");
    bench.air.clear();
    bench.run(2000);
    let blocks: BTreeSet<_> = bench.changes(0x80, Link::Main).into_iter().collect();
    assert!(blocks.contains("49061b000100f1100001d00005274e40e5040039"), "{blocks:?}");
    assert!(blocks.iter().all(|block| !block.starts_with("010600")));

    are(bench.rsl("082e 01c7"), &["0833 01c7"]);
    are(bench.rsl("0821 010f 0301 060400010801"), &["0822 010f 08*"]);
    are(bench.rsl("0821 0117 0301 060400010901"), &["0823 0117 1a0150"]);
    are(bench.arrive(0x0f, None), &["0206 010f 0200"]);
}

#[test]
fn system_information_has_its_places_on_the_bcch() {
    let mut bench = Bench::on_air();
    for (kind, start) in [("02", "59061a"), ("04", "31061c"), ("0a", "550602"), ("0b", "490603")] {
        are(bench.rsl(&format!("0c11 0180 1e{kind} 2703 {start}")), &[]);
    }
    bench.air.clear();
    bench.run(1900);
    let mut sent: Vec<_> =
        bench.blocks(0x80, Link::Main).iter().map(|(at, it)| (at.0 / 51 % 8, it[4..6].to_owned())).collect();
    sent.sort();
    sent.dedup();
    assert_eq!(
        sent.into_iter().map(|it| it.1).collect::<Vec<_>>(),
        ["19", "1a", "1b", "1c", "03", "02", "1b", "1c"]
    );
}

#[test]
pub fn it_follows_the_bsc_to_two_hopping_carriers_on_the_same_links() {
    let mut bench = Bench::on_air();
    bench.set_up_transceiver(
        1,
        14,
        ["00", "00", "00 1500 1b01 050004000a000e", "00", "00", "00", "00", "00"],
    );
    bench.oml("47 03000002 0d00 1500 1b00 050004000e000a");
    bench.run(500);
    assert!(!bench.is_on_air());
    assert!(bench.events.contains(&Event::Retune { band: Band::Gsm900, carriers: arfcns(&[10, 14]) }));
    let links = bench.open.clone();
    bench.site.retune(Band::Gsm900, arfcns(&[10, 14]));
    bench.run(200);
    assert!(bench.is_on_air() && bench.open == links && links.len() == 3);

    for socket in bench.rsl.clone() {
        are(bench.send(socket, 0, octets("0821 010a 0301 060400030800")), &["0822 010a*"]);
    }
    for time in (bench.now.0 + 3..).take(4).map(FrameTime) {
        let [first, second] = [0, 1].map(|transceiver| bench.site.plan(time, transceiver));
        assert_eq!([first.carrier[2], second.carrier[2]], [time.0 as u8 % 2, !time.0 as u8 % 2]);
        assert_eq!([first.carrier[3], second.carrier[3]], [0, 1]);
        assert_eq!(first.emit[2] == Emit::Nothing, second.emit[2] == Emit::Nothing);
    }
}

#[test]
fn system_information_1_tells_pcs_from_dcs() {
    for (rest, band) in [("2b", Band::Dcs1800), ("6b", Band::Pcs1900)] {
        let mut bench = Bench::on_air();
        bench.oml("41 0100ffff 080258");
        bench.rsl(&format!("{}{rest}", SI1.strip_suffix("83").unwrap()));
        bench.run(500);
        assert!(
            bench.events.contains(&Event::Retune { band, carriers: arfcns(&[600]) }),
            "{:?}",
            bench.events
        );
    }
}
