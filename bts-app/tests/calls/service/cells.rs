//! A call over several cells: their failures, and handover.

use super::*;
use crate::ordinary::numbered;
use std::ops::Range;

const YARD: u16 = 971;
const LINE: u16 = 975;
/// A phone leaves the yard then, and is on the line six seconds later.
const LEAVES: f64 = 7.0;
const MOVE: &str = "move cell = 'line'\nover = 6";
/// By now it has been handed over.
const AFTER: Range<f64> = 14.0..16.0;

impl Scenario {
    /// A second cell.
    fn and_line(mut self, keys: &str) -> Self {
        self.rest += &format!("[[cell]]\nname = 'line'\nband = 'R-GSM900'\narfcn = {LINE}\n{keys}\n");
        self
    }
}

/// The driver talks while it goes from the yard to the line, and the signaller listens in the yard.
fn talker_moves(line: &str) -> Scenario {
    Scenario::default()
        .and_line(line)
        .member("driver", "cell = 'yard'")
        .member("signaller", "cell = 'yard'")
        .steps(&[(4.0, "driver", "call"), (LEAVES, "driver", MOVE)])
}

impl Run {
    /// Whether each handover succeeded.
    fn handovers(&self) -> Vec<bool> {
        self.told(|event| match event {
            Event::Handover { .. } => Some(true),
            Event::HandoverFailed(..) => Some(false),
            _ => None,
        })
    }

    fn handover_commands(&self) -> Vec<Sent<l3_rr::message::HandoverCommand>> {
        self.rr(
            Direction::Downlink,
            |it| if let Dedicated::HandoverCommand(it) = it { Some(it) } else { None },
        )
    }

    /// The carriers on which the network received speech in a span.
    fn uplink_carriers(&self, span: Range<f64>) -> Vec<u16> {
        let speech = self.packets().filter(|(time, packet)| {
            let is_speech = matches!(packet.content, Content::Speech(_));
            span.contains(time) && packet.direction == Direction::Uplink && is_speech
        });
        changes(speech.map(|(_, packet)| packet.arfcn.get()))
    }

    /// Asserts that the driver changed cell once, and was heard for all but 0.25 s.
    #[track_caller]
    fn assert_talker_moved(&self, case: &str) {
        assert_eq!(self.handovers(), [true], "{case}");
        assert_eq!(self.story("driver"), "attached connected talking cell", "{case}");
        let lost = (1.0 - self.hears("signaller", LEAVES..AFTER.end)) * (AFTER.end - LEAVES);
        assert!(lost <= 0.25, "{case}: {lost:.2} s were lost");
        assert!(!self.uplink_carriers(AFTER).contains(&YARD), "{case}");
    }
}

#[test]
fn a_talker_is_handed_over_with_and_without_physical_information() {
    for (yard, line) in [(false, false), (true, false), (true, true)] {
        let mut scenario = talker_moves(&format!("synchronised = {line}")).with_group(CIPHERED);
        scenario.cell = format!("synchronised = {yard}");
        let run = scenario.on_bursts(AFTER.end);
        run.assert_talker_moved(&scenario.cell);
        let told =
            run.rr(Direction::Downlink, |it| matches!(it, Dedicated::PhysicalInformation(_)).then_some(()));
        assert_eq!((run.handover_commands()[0].what.synchronised, told.is_empty()), (line, line));
    }
}

#[test]
fn a_talker_is_handed_over_to_any_kind_of_channel_and_then_listens_there() {
    for (line, group) in [
        ("lac = 2", ""),
        ("carriers = [977, 979]\nhopping = true\nuic = 9", ""),
        ("", "on_demand = true"),
        ("", "talker_channel = 'dedicated'"),
    ] {
        let scenario =
            talker_moves(line).with_network("cipher = 'a5/1'").with_group(CIPHERED).with_group(group);
        scenario.on_bursts(AFTER.end).assert_talker_moved(&format!("{line}{group}"));
        let run = scenario.steps(&[(13.0, "driver", "release"), (14.0, "signaller", "talk")]).on_bursts(19.0);
        assert!(run.hears("driver", 18.0..19.0) > 0.9, "{line}{group}: {}", run.story("driver"));
    }
}

#[test]
#[cfg(feature = "amr")]
fn a_talker_takes_up_the_codec_of_its_new_cell() {
    let half_rate =
        "codec = 'amr-hr-7.4'\ntimeslots = ['ccch', 'sdcch8', 'tchh', 'off', 'off', 'off', 'off', 'off']";
    for line in ["codec = 'efr'", half_rate] {
        let run =
            talker_moves(line).step(AFTER.start, "driver", "say words = 'line clear'").on_bursts(AFTER.end);
        run.assert_talker_moved(line);
        let said = speech::Voice::new(105.0).say("line clear").unwrap();
        assert!(crate::speech::likeness(&run.sound("signaller"), AFTER.start, &said) > 0.5, "{line}");
    }
}

#[test]
fn either_kind_of_handover_gives_the_new_timing_advance() {
    for synchronised in [false, true] {
        let key = format!("synchronised = {synchronised}\nkm = ");
        let mut scenario = Scenario::default()
            .and_line(&format!("{key}20"))
            .member("driver", "cell = 'yard'\nebn0 = 75")
            .steps(&[(3.0, "driver", "call"), (5.0, "driver", "move cell = 'line'\nover = 24")])
            // From half way it goes at a train's speed.
            .step(17.5, "driver", "move cell = 'line'\nover = 75");
        scenario.cell = format!("{key}0");
        let run = scenario.on_bursts(32.0);
        let sent = run.handover_commands()[0].time;
        let used = run.read(Direction::Uplink, |_, link, block| (link == Link::Sacch).then_some(block[1]));
        let (before, after) = used.split_at(used.partition_point(|it| it.time < sent + 0.1));
        let (old, new) = (before.last().unwrap().what, after[0].what);
        // The cells are 36 steps of the advance apart.
        assert!((old + new).abs_diff(36) <= 2 && old >= new + 3, "{synchronised}: {old}, then {new}");
    }
}

#[test]
fn an_ordinary_call_is_handed_over_with_its_cipher() {
    let scenario = numbered(&["anna", "ben"], "cell = 'yard'").and_line("").with_network("cipher = 'a5/3'");
    let steps = [(3.0, "anna", "dial to = '102'"), (6.5, "ben", "answer"), (LEAVES, "anna", MOVE)];
    let run = scenario.steps(&steps).step(AFTER.end, "ben", "hang-up").on_bursts(17.0);
    assert_eq!(run.handovers(), [true]);
    assert_eq!(run.story("anna"), "attached alerting answered cell ended");
    for phone in ["anna", "ben"] {
        assert!(run.hears(phone, 8.0..AFTER.end) >= 1.0 - 0.25 / 8.0, "{phone}");
    }
}

#[test]
fn a_long_text_goes_on_across_a_handover_between_sdcchs() {
    let text = "All wagons are ready. ".repeat(50);
    let scenario = numbered(&["anna", "ben"], "cell = 'yard'").and_line("").with_network("cipher = 'a5/3'");
    let run = scenario
        .step(4.0, "anna", &format!("text to = '102'\ntext = '{text}'"))
        .step(LEAVES, "anna", MOVE)
        .on_bursts(35.0);
    assert_eq!(run.handovers(), [true]);
    assert!(!run.handover_commands()[0].what.assignment.channel.channel.is_traffic());
    let got = |(_, event)| if let mobile::Event::Text { text, .. } = event { Some(text) } else { None };
    assert_eq!(run.events("ben").into_iter().filter_map(got).collect::<Vec<_>>(), [text]);
}

#[test]
fn a_talker_comes_back_when_its_new_cell_fails_and_goes_there_once_it_is_restored() {
    for synchronised in [false, true] {
        let key = format!("synchronised = {synchronised}\nkm = ");
        let mut scenario = talker_moves(&format!("{key}1"));
        scenario.cell = format!("{key}0");
        let sent = scenario.on_bursts(AFTER.start).handover_commands()[0].time;
        let run = scenario
            .order(sent, "fail-cell cell = 'line'")
            .order(AFTER.end, "restore-cell cell = 'line'")
            .on_bursts(22.0);
        assert_eq!(run.handovers(), [false, true]);
        assert_eq!(run.uplink_carriers(LEAVES..22.0), [YARD, LINE]);
        assert!(run.talkers() == ["driver"] && run.hears("signaller", AFTER) > 0.95);
    }
}

#[test]
fn a_talker_and_a_listener_change_band_through_samples() {
    let mut scenario = Scenario::default().with_group(CIPHERED).member("signaller", "cell = 'yard'");
    scenario.rest += "[[cell]]\nname = 'line'\nband = 'DCS1800'\narfcn = 600\n";
    for name in ["driver", "guard"] {
        scenario = scenario.member(name, "cell = 'yard'").step(LEAVES, name, MOVE);
    }
    let run = scenario.step(4.0, "driver", "call").on_samples(AFTER.end);
    run.assert_talker_moved("");
    assert_eq!(run.story("guard"), "attached listening cell");
    assert!(run.hears("guard", LEAVES..AFTER.end) > 1.0 - 0.5 / (AFTER.end - LEAVES));
}

#[test]
fn the_cells_on_either_side_may_share_a_carrier() {
    let mut scenario = talker_moves("").with_group(CIPHERED).member("guard", "cell = 'yard'");
    scenario.rest += &format!("[[cell]]\nname = 'far'\nband = 'R-GSM900'\narfcn = {YARD}\n");
    let onwards = "move cell = 'far'\nover = 6";
    let run = scenario
        .steps(&[(LEAVES, "guard", MOVE), (18.0, "guard", onwards), (18.0, "driver", onwards)])
        .on_bursts(26.0);
    assert_eq!((run.handovers(), run.story("guard")), (vec![true; 2], "attached listening cell cell".into()));
    assert!(run.hears("guard", 18.0..26.0) > 1.0 - 0.5 / 8.0);
}

#[test]
#[ignore = "needs tshark and pycrate"]
fn outside_decoders_read_a_handover_and_the_lists_of_neighbours() {
    use test_support::{layer3_messages, pycrate, read_gsmtap, tshark_capture};
    let folder = tempfile::tempdir().unwrap();
    let scenario = talker_moves("bsic = 7\nlac = 2\ncarriers = [977]").with_group(CIPHERED);
    std::fs::write(folder.path().join("move.toml"), scenario.text(AFTER.start)).unwrap();
    crate::command::succeed(folder.path(), "sim move.toml --out .");
    let capture = folder.path().join("air.pcap");
    let messages = layer3_messages(&read_gsmtap(&capture)).into_iter().map(|(_, message)| message);
    let mut seen = std::collections::BTreeSet::new();
    let messages: Vec<_> = messages.filter(|message| seen.insert(message.octets.clone())).collect();
    let assert_found = |readings: Vec<test_support::Reading>, expected: &[&str]| {
        for fields in expected {
            assert!(readings.iter().any(|reading| reading.differences(fields).is_empty()), "{fields}");
        }
    };
    assert_found(
        pycrate(&messages),
        &[
            "message=RRSystemInfo2 OriginARFCN=975",
            "message=RRSystemInfo5 OriginARFCN=975",
            "message=RRHandoverCmd NCC=0 BCC=7 ARFCN=975 TargetMode=1 GroupCipherKeyNum=1 LACInd=1 CellInd=1",
            "message=RRPhysicalInfo",
            "message=RRHandoverComplete RRCause=0",
            // SI 10, 10bis and 10ter.
            "first_frequency=00000 bsic=000111 cell_reselect_hysteresis=010 ms_txpwr_max_cch=00101",
            "position_in_si5_list=00000 bsic=000111 cell_global_count=00",
            "position_in_si5_list=00000 bsic=000111 nch_position=00000",
        ],
    );
    assert_found(
        tshark_capture(&capture),
        &[
            "msg_rr_type=0x15 no_ncell_m=1 bcch_freq_ncell=0 bsic_ncell=7",
            "msg_rr_type=0x2d",
            "msg_rr_type=0x2c RRcause=0",
        ],
    );
}

#[test]
fn a_talker_that_leaves_the_area_loses_the_uplink() {
    let run = talker_moves("")
        .with_group("cells = ['yard']")
        .step(AFTER.start, "signaller", "talk")
        .on_bursts(20.0);
    assert!(run.handover_commands().is_empty() && !run.uplink_carriers(0.0..20.0).contains(&LINE));
    assert_eq!(run.talkers(), ["driver", "signaller"]);
    assert!(run.story("driver").contains("ended"), "{}", run.story("driver"));
}

/// The chief presses in either cell, at each moment of the driver's handover.
#[test]
fn a_pre_emption_in_the_middle_of_a_handover_leaves_one_talker() {
    for (cell, carrier, route, seat) in [
        ("yard", YARD, "rach", "dedicated"),
        ("line", LINE, "rach", "group"),
        ("line", LINE, "group-channel", "dedicated"),
    ] {
        let mut scenario = talker_moves("km = 1")
            .with_network(&format!("priority_access = '{route}'"))
            .with_group(&format!("talker_channel = '{seat}'"))
            .member("chief", &format!("cell = '{cell}'\n{CHIEF}"));
        scenario.cell = "km = 0".into();
        let sent = scenario.on_bursts(AFTER.start).handover_commands()[0].time;
        for early in [-0.1, 0.02, 0.14, 0.38, 0.62] {
            let run = scenario.clone().step(sent - early, "chief", EMERGENCY).on_bursts(sent + 4.0);
            let (case, end) = (format!("{cell} {route} {seat} {early:.2}"), sent + 3.0..sent + 4.0);
            assert_eq!(run.talkers(), ["driver", "chief"], "{case}");
            assert!(run.story("driver").contains("pre-empted"), "{case}: {}", run.story("driver"));
            assert!(run.story("chief").contains("talking"), "{case}: {}", run.story("chief"));
            assert!(run.hears("driver", end.clone()) > 0.9, "{case}: {}", run.story("driver"));
            assert_eq!(run.uplink_carriers(end.clone()), [carrier], "{case}");
            assert!(run.hears("signaller", end) > 0.9, "{case}");
        }
    }
}

#[test]
fn a_cell_that_fails_or_starts_late_joins_the_call_when_it_can() {
    for fails in [0.0, 7.0] {
        let run = Scenario::default()
            .and_line("")
            .with_group(CIPHERED)
            .member("driver", "cell = 'yard'")
            .member("guard", "cell = 'line'")
            .step(4.0, "driver", "call")
            .order(fails, "fail-cell cell = 'line'")
            .order(10.0, "restore-cell cell = 'line'")
            .on_bursts(18.0);
        assert!(
            !run.packets().any(|(time, it)| (fails + 0.1..10.0).contains(&time) && it.arfcn.get() == LINE)
        );
        assert_eq!(run.story("driver"), "attached connected talking");
        assert!(run.hears("guard", 17.0..18.0) > 0.9, "{}", run.story("guard"));
    }
}

#[test]
fn a_full_cell_joins_the_call_when_it_has_room_and_a_talker_waits_for_that() {
    let line = "km = 1\ntimeslots = ['ccch', 'sdcch8', 'tchf', 'off', 'off', 'off', 'off', 'off']";
    let mut scenario = talker_moves(line)
        .and_group(200, "cells = ['line']")
        .member("guard", "cell = 'line'")
        .order(1.0, "start-call group = 200")
        .order(AFTER.start, "end-call group = 200");
    scenario.cell = "km = 0".into();
    let run = scenario.on_bursts(19.0);
    assert!(run.handovers() == [true] && run.handover_commands()[0].time > AFTER.start);
    assert!(run.hears("guard", 18.0..19.0) > 0.9 && run.talkers() == ["driver"]);
}

#[test]
fn listeners_are_told_of_the_neighbours_in_the_area_and_of_their_channels() {
    let mut scenario = Scenario::default()
        .and_line("bsic = 7\nlac = 2\nnch_blocks = 2")
        .with_group("cells = ['yard', 'line']");
    scenario.rest += "[[cell]]\nband = 'R-GSM900'\narfcn = 973\n";
    let run = scenario.order(1.0, "start-call").order(6.0, "reconfigure").on_bursts(12.0);
    // In the yard's list, the line comes after the cell that is outside the area.
    let told = run.short(|message| match message {
        ShortHeader::Si10(it) if it.neighbours.iter().any(|cell| cell.bsic.get() == 7) => Some(it.neighbours),
        _ => None,
    });
    assert!(told.len() >= 3 && told.iter().all(|sent| sent.what.len() == 1 && sent.what[0].index == 1));
    let channels = run.short(|message| match message {
        ShortHeader::Si10bis(it) if it.neighbours[0].index == 1 => {
            Some((it.sequence, it.neighbours[0].channel))
        }
        _ => None,
    });
    let notified = run.nch().into_iter().filter_map(|sent| sent.what.calls.first()?.channel);
    let on_line =
        notified.filter(|it| matches!(it.frequency, gsm_types::Frequency::Fixed(it) if it.get() == LINE));
    assert_eq!(changes(values(channels)), (0..).zip(changes(on_line)).collect::<Vec<_>>());
    let nch = run
        .short(|it| if let ShortHeader::Si10ter(it) = it { it.nch.filter(|_| it.index == 1) } else { None });
    assert_eq!(changes(values(nch).iter().map(|nch| nch.blocks)), [2]);
}
