//! Common and dedicated channels.

use super::bench::{Bench, are, octets, squeezed};
use crate::Event;
use gsm_types::{Algorithm, Frames, Link, Sapi};
use l2_lapdm::ReleaseMode;
use phy::layer1::{Emit, Listen};

pub const SDCCH: &str = "0821 0141 0300 060400030100";
const PAGING_RESPONSE: &str = "06270703331e0105f43b537678";

/// With a phone on the first SDCCH.
pub fn connected() -> Bench {
    let mut bench = Bench::on_air();
    are(bench.rsl(SDCCH), &["0822 0141 08*"]);
    are(bench.arrive(0x41, Some(PAGING_RESPONSE)), &[&format!("0206 0141 0200 0b000d {PAGING_RESPONSE}")]);
    bench
}

#[test]
pub fn a_page_goes_out_in_its_group_and_an_access_is_answered() {
    let mut bench = Bench::on_air();
    bench.air.clear();
    are(bench.rsl("0c15 0190 0e08 0c05f43b537678 2802"), &[]);
    are(bench.rsl("0c15 0190 0e0e 0c05f43b537678"), &["101c 1a0168 1c15 0190"]);
    bench.run(1000);
    let pages: Vec<_> =
        bench.blocks(0x90, Link::Main).into_iter().filter(|it| it.1.contains("3b537678")).collect();
    // Two blocks are reserved, so group 8 has the fourth block of the second multiframe.
    assert_eq!(
        pages.iter().map(|(at, it)| (at.0 % 102, &it[..])).collect::<Vec<_>>(),
        [(51 + 22, "2506212005f43b537678")]
    );

    bench.access(0x88, 0x85);
    are(bench.replies(), &["0c13 0188 1385*"]);
    let assignment = "0c16 0190 2b0c 2d063f0341e00a8525290000";
    are(bench.rsl(assignment), &[]);
    bench.run(100);
    assert!(bench.changes(0x90, Link::Main).contains(&"2d063f0341e00a8525290000".into()));
    are((0..49).flat_map(|_| bench.rsl(assignment)).collect(), &["0c14 0190 2b17 2d063f*"]);
}

#[test]
pub fn the_load_is_reported_each_period() {
    let mut bench = Bench::on_air();
    bench.run(2000);
    are(bench.all("0c12"), &["0c12 0190 0fffff"; 2]);
    for n in 0..100 {
        bench.rsl(&format!("0c15 0190 0e00 0c05f4000000{n:02x}"));
    }
    (0..40).for_each(|_| bench.access(0x88, 0));
    bench.run(700);
    are(bench.all("0c12").split_off(2), &["0c12 0190 0f0020", "0c12 0188 1206 00d9 0028 0028"]);
}

#[test]
pub fn messages_pass_both_ways_on_both_sapis() {
    let (mut bench, long) = (connected(), "a5".repeat(251));
    bench.rsl(&format!("0301 0141 0200 0b00fb {long}"));
    bench.phone().link.send(Sapi::Signalling, &octets("051b")).unwrap();
    are(bench.run(4000), &["0302 0141 0200 0b0002 051b"]);
    bench.rsl("0204 0141 0203");
    are(bench.run(1000), &["0205 0141 0203"]);
    bench.rsl("0301 0141 0203 0b0002 0904");
    bench.phone().link.send(Sapi::Sms, &octets("8904")).unwrap();
    are(bench.run(1000), &["0302 0141 0203 0b0002 8904"]);
    assert_eq!(bench.phone().heard, [&long[..], "0904"]);

    // A local release, one of a link that is down, and one that names no mode.
    are([bench.rsl("0207 0141 0203 1401"), bench.run(500)].concat(), &["0208 0141 0203"]);
    are([bench.rsl("0207 0141 0203 1400"), bench.run(500)].concat(), &["0208 0141 0203"]);
    are(bench.rsl("0207 0141 0200"), &[]);
    are(bench.run(1000), &["0208 0141 0200"]);
    assert!(!bench.phone().link.is_established(Sapi::Signalling));
}

#[test]
pub fn a_released_channel_is_silent_and_can_be_used_again() {
    let mut bench = connected();
    are(bench.rsl(SDCCH), &["0823 0141 1a0150"]);
    bench.rsl("0825 0141");
    bench.phone().link.release(Sapi::Signalling, ReleaseMode::Normal);
    bench.air.clear();
    are(bench.run(1000), &["0209 0141 0200"]);
    assert!(bench.blocks(0x41, Link::Sacch).is_empty());
    for _ in 0..2 {
        are(bench.rsl("082e 0141"), &["0833 0141"]);
    }
    bench.run(1100);
    assert!(
        bench.plans.values().all(|plan| (plan.emit[1], plan.listen[1]) == (Emit::Nothing, Listen::Nothing))
    );
    let mut counts = bench
        .events
        .iter()
        .filter_map(|it| if let Event::Status(it) = it { Some(it.channels.len()) } else { None });
    assert_eq!((counts.clone().max(), counts.next_back()), (Some(1), Some(0)));
    are(bench.rsl(SDCCH), &["0822*"]);
}

#[test]
pub fn ciphering_starts_with_the_uplink() {
    for (information, algorithm) in [
        ("0902 0011223344556677", Algorithm::A51),
        ("0904 0011223344556677", Algorithm::A53),
        ("1105 00112233445566778899aabbccddeeff", Algorithm::A54),
    ] {
        let mut bench = connected();
        are(bench.rsl(&format!("0826 0141 07{information} 0200 0b0003 063501")), &[]);
        let (mut up, mut down) = (Vec::new(), Vec::new());
        for _ in 0..204 {
            bench.frame();
            let plan = bench.plans.values().next_back().unwrap();
            if let Listen::Normal { cipher: Some(cipher), .. } = plan.listen[1] {
                up.push((bench.now, cipher.algorithm));
            }
            if let Emit::Normal { cipher: Some(cipher), .. } = plan.emit[1] {
                down.push((bench.now, cipher.algorithm));
            }
        }
        assert!(up[0].0 < down[0].0 && (up[0].1, down[0].1) == (algorithm, algorithm));
        assert_eq!(bench.phone().heard, ["063501"]);
    }
    are(connected().rsl("0826 0141 070903 0011223344556677 0200 0b0003 063503"), &["101c 1a0140 1c26 0141"]);
}

#[test]
pub fn measurements_go_on_until_the_radio_link_fails() {
    let mut bench = connected();
    bench.oml("41 0100ffff 0e00020104");
    bench.run(1000);
    let report = "0615 3232 0000000000000000000000000000";
    assert_eq!(
        bench.all("0828")[1],
        squeezed(&format!("0828 0141 1b01 1903292900 0400 0a7002 0b0012 {report}"))
    );

    // The new timeout is for new channels. No phone ever comes to this one.
    bench.rsl("0821 0149 0300 060400030100");
    bench.phone = None;
    are(bench.run(2500), &["0824 0149 1a0101"]);
    assert_eq!(bench.all("0828 0149")[1], squeezed("0828 0149 1b01 190300003f 0400"));
    are(bench.run(14_000), &["0824 0141 1a0101"]);
}

#[test]
fn the_sacch_has_the_bscs_power_advance_and_filling() {
    let mut bench = Bench::on_air();
    bench.rsl("0821 010a 0301 060400030800 0d0e 1807");
    bench.rsl("0821 010b 0301 060400030800 2c06 01 06032d061e");
    bench.run(1000);
    are(bench.changes(0x0a, Link::Sacch), &["0e07 0303 49061d10*"]);
    are(bench.changes(0x0b, Link::Sacch), &["0500 0303 2d061e"]);
    for message in
        ["082f 010a 0d09", "0830 010a 0402", "0834 010a 1e05 0b0003 49061d", "030a 010a 0240 0b0003 090636"]
    {
        are(bench.rsl(message), &[]);
    }
    bench.run(1500);
    are(bench.changes(0x0a, Link::Sacch), &["0907 0303 090636", "0907 0303 49061d"]);
}

#[test]
pub fn a_handover_is_detected_and_answered_as_the_attributes_say() {
    const HANDOVER: &str = "0821 010a 0302 060400010801 0942";
    let mut bench = Bench::on_air();
    are(bench.rsl(HANDOVER), &["0822*"]);
    bench.access(0x0a, 0x41);
    are(bench.replies(), &[]);
    bench.access(0x0a, 0x42);
    are(bench.run(2000), &["0827 010a 1100", "0824 010a 1a0102"]);
    let answers = bench.blocks(0x0a, Link::Main);
    assert!(answers.len() == 11 && answers.iter().all(|it| it.1 == "03030d062d00"), "{answers:?}");
    assert!(answers[10].0 - answers[0].0 >= Frames::from_millis(1000));

    bench.rsl("082e 010a");
    bench.rsl(HANDOVER);
    bench.access(0x0a, 0x42);
    are([bench.arrive(0x0a, None), bench.run(2000)].concat(), &["0827 010a 1100", "0206 010a 0200"]);
}

#[test]
pub fn an_unanswered_message_is_an_error_of_the_link() {
    let mut bench = connected();
    bench.phone = None;
    bench.rsl("0301 0141 0200 0b0002 0521");
    assert_eq!(bench.run(10_000)[0], squeezed("0203 0141 0200 160101"));
}
