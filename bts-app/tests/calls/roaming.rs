//! Idle phones and listeners that move between our cells.

use crate::run::{KEY, Run, Scenario};
use bts_app::Record;
use gsm_types::Direction;
use mobile::Event;

/// `driver` talks in `yard` from 3 s on. The further cells, `c2` and so on, have these keys.
fn line(cells: &[&str], train: &str) -> Scenario {
    let mut scenario = Scenario::default()
        .member("driver", "cell = \"yard\"")
        .member("train", train)
        .step(3.0, "driver", "call");
    scenario.group = format!("cipher = \"a5/3\"\n{KEY}\n");
    for (keys, number) in cells.iter().zip(2..) {
        scenario.cell += &format!(
            "\n[[cell]]\nname = \"c{number}\"\nband = \"R-GSM900\"\narfcn = {}\nbsic = {number}\nid = {number}\n{keys}",
            953 + 2 * number
        );
    }
    scenario
}

const IN_YARD: &str = "cell = \"yard\"";

fn go(cell: &str, seconds: u32) -> String {
    format!("move cell = \"{cell}\"\nover = \"{seconds}s\"")
}

/// The identities of the cells that the train changed to.
fn cells(run: &Run) -> Vec<u16> {
    let identity = |(_, event)| if let Event::Cell(cgi) = event { Some(cgi.cell) } else { None };
    run.events("train").into_iter().filter_map(identity).collect()
}

/// The seconds of speech that the train did not hear between two times.
fn lost(run: &Run, from: f64, to: f64) -> f64 {
    let train = run.index("train");
    let heard = run.records.iter().filter(|(time, record)| {
        matches!(record, Record::Speech(phone, speech) if *phone == train && speech.direction == Direction::Downlink)
            && (from..to).contains(time)
    });
    to - from - 0.02 * heard.count() as f64
}

#[test]
fn a_listener_at_300_kmh_loses_little_speech_through_samples() {
    let train = "cell = \"yard\"\nchannel = \"ra300\"\nebn0 = 30";
    let run = line(&[""], train).step(5.0, "train", &go("c2", 4)).on_samples(11.0);
    assert_eq!(run.story("train"), "attached listening cell");
    let lost = lost(&run, 5.0, 11.0);
    assert!(lost < 0.5, "{lost} s");
}

#[test]
fn a_listener_follows_its_call_through_cells_that_hop_or_have_another_codec() {
    let codec = if cfg!(feature = "amr") { "codec = 'efr'" } else { "" };
    let run = line(&[codec, "carriers = [965, 967]\nhopping = true"], IN_YARD)
        .steps(&[(5.0, "train", &go("c2", 4)), (11.0, "train", &go("c3", 4))])
        .on_bursts(17.0);
    assert_eq!((run.story("train").as_str(), cells(&run)), ("attached listening cell cell", vec![2, 3]));
    for from in [5.0, 11.0] {
        let lost = lost(&run, from, from + 6.0);
        assert!(lost < 0.5, "{lost} s after {from} s");
    }
}

#[test]
fn a_listener_asks_for_a_channel_that_the_next_cell_gives_on_demand() {
    let mut scenario = line(&[""], IN_YARD).step(7.0, "train", &go("c2", 4));
    scenario.group += "on_demand = true";
    let run = scenario.on_bursts(15.0);
    assert_eq!(run.story("train"), "attached listening cell");
    assert!(lost(&run, 7.0, 13.0) < 2.0 && lost(&run, 13.0, 15.0) < 0.1);
}

#[test]
fn a_listener_in_a_new_location_area_updates_in_the_next_pause_or_after_five_seconds() {
    let scenario = line(&["lac = 2"], IN_YARD).step(5.0, "train", &go("c2", 4));
    let updated = |run: &Run| {
        assert_eq!(run.story("train"), "attached listening cell attached listening");
        run.events("train")[3].0 - run.time_of("train", "cell")
    };
    let run = scenario.clone().on_bursts(19.0);
    assert!(updated(&run) > 5.0);
    assert!(lost(&run, 5.0, 12.0) < 0.5 && lost(&run, 17.0, 19.0) < 0.1);

    // A press during the update waits for it.
    let run = scenario.step(9.5, "driver", "release").step(10.0, "train", "talk").on_bursts(14.0);
    assert_eq!(run.story("train"), "attached listening cell attached listening talking");
}

#[test]
fn a_phone_that_leaves_the_area_leaves_the_call_and_joins_when_it_comes_back() {
    let mut scenario =
        line(&[""], IN_YARD).steps(&[(5.0, "train", &go("c2", 4)), (15.0, "train", &go("yard", 4))]);
    scenario.group += "cells = [\"yard\"]";
    let run = scenario.on_bursts(28.0);
    assert_eq!(run.story("train"), "attached listening cell ended cell listening");
}

#[test]
fn an_idle_phone_has_changed_cell_by_the_end_of_its_move_and_calls_from_there() {
    let run = line(&["lac = 2"], IN_YARD)
        .steps(&[(5.0, "driver", "end"), (7.0, "train", &go("c2", 4)), (12.5, "train", "call")])
        .on_bursts(18.0);
    assert_eq!(run.story("train"), "attached listening ended cell attached connected talking");
}
