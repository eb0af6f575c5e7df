//! The ladder of a call, as read back from its packets alone.

use crate::run::{Run, Scenario};
use bts_app::ladder::Ladder;
use std::time::Duration;

fn call(cell: &str) -> Run {
    let mut scenario = Scenario::of(&["ann", "bob"]).steps(&[
        (5.0, "ann", "call"),
        (8.0, "ann", "release"),
        (9.0, "bob", "talk"),
    ]);
    scenario.cell = cell.into();
    scenario.on_bursts(11.0)
}

fn ladder_of(run: &Run, most_rungs: usize) -> Ladder {
    let mut ladder = Ladder::new(&run.config, most_rungs);
    run.packets().for_each(|(time, packet)| drop(ladder.read(Duration::from_secs_f64(time), packet)));
    ladder
}

#[track_caller]
fn assert_in_order(names: &[&str], expected: &[&str]) {
    let mut rest = names.iter();
    assert!(expected.iter().all(|name| rest.any(|found| found == name)), "{expected:?} in {names:#?}");
}

#[test]
fn each_message_has_its_name_its_phone_and_its_call() {
    for cell in ["", "carriers = [961, 965]\nhopping = true"] {
        let run = call(cell);
        let ladder = ladder_of(&run, usize::MAX);
        let of = |phone: &str, in_call: bool| -> Vec<&str> {
            let imsi = Some(run.config.phones[run.index(phone)].imsi);
            let call = in_call.then_some(run.config.groups[0].reference);
            ladder.rungs().filter(|it| (it.imsi, it.call) == (imsi, call)).map(|it| &*it.name).collect()
        };
        let start = ["CHANNEL REQUEST", "IMMEDIATE ASSIGNMENT"];
        let update = ["LOCATION UPDATING REQUEST", "AUTHENTICATION RESPONSE", "LOCATION UPDATING ACCEPT"];
        assert_in_order(&of("bob", false), &[&start[..], &update].concat());
        let set_up = ["CM SERVICE REQUEST", "SETUP", "CONNECT", "UPLINK RELEASE"];
        assert_in_order(&of("ann", true), &[&start[..], &set_up].concat());
        assert_in_order(&of("bob", true), &["UPLINK ACCESS", "VGCS UPLINK GRANT", "TALKER INDICATION"]);

        let count = |name: &str| ladder.rungs().filter(|it| it.name.starts_with(name)).count();
        assert_eq!([count("SYSTEM"), count("MEASUREMENT"), count("UNKNOWN")], [0; 3]);
        assert!((1..=2).contains(&count("UPLINK FREE")), "its repeats are left out");
        assert!(ladder.rungs().all(|it| !it.name.starts_with("AUTHENTICATION") || it.fields.is_empty()));
    }
}

#[test]
fn only_the_latest_rungs_are_kept() {
    let run = call("");
    let (all, few) = (ladder_of(&run, usize::MAX), ladder_of(&run, 5));
    assert!(few.rungs().rev().eq(all.rungs().rev().take(5)));
}
