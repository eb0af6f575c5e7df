//! What a running cell must survive, with each driver.

use crate::bench::{Bench, Outcome, number_after};
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE};

const TALK: &str = r#"
    { at = 3, phone = "driver", do = "call", group = 299 },
    { at = 6.5, phone = "driver", do = "say", words = "move back slowly, five wagons, move back slowly, five wagons, over" },"#;

fn survives(model: &str, faults: &str) -> Outcome {
    let outcome = Bench::new(&format!("model={model},faults={faults}")).steps(TALK, 8.0).run();
    assert_eq!(outcome.events("radio", "fault").count(), faults.split(';').count());
    assert_eq!(outcome.story("driver"), "attached connected talking", "{}", outcome.stderr);
    assert_eq!(outcome.story("guard"), "attached listening", "{}", outcome.stderr);
    outcome.assert_heard("driver", "guard", 6.7..7.8);
    let starts = outcome.figures("beacon", "start");
    assert!(starts.iter().all(|start| (start - starts[0]).abs() < 2.0), "the downlink moved: {starts:?}");
    outcome
}

fn survives_gaps_lateness_a_pause_and_a_stall(model: &str) {
    let faults = "gap@4+0.002;gap@4.2+0.1;late@4.6+0.04;pause@5+0.5;stall@5.9+0.3";
    let outcome = survives(model, faults);
    assert!(number_after(&outcome.stderr, "receive gaps ") >= 2.0, "{}", outcome.stderr);
    assert!(number_after(&outcome.stderr, "late transmits ") >= 2.0, "{}", outcome.stderr);
    assert!(number_after(&outcome.stderr, "lead ") > 4.0, "{}", outcome.stderr);
    // While the reader stood still, the beacon went on.
    assert!(number_after(&outcome.stderr, "filled frames ") >= 20.0, "{}", outcome.stderr);
    assert!(outcome.diagnoses().len() <= 3, "{}", outcome.stderr);
}

#[test]
fn a_call_survives_on_uhd() {
    survives_gaps_lateness_a_pause_and_a_stall("b200");
}

#[test]
fn a_call_survives_on_lime() {
    survives_gaps_lateness_a_pause_and_a_stall("lime-usb");
}

#[test]
fn a_call_survives_on_bladerf() {
    survives_gaps_lateness_a_pause_and_a_stall("bladerf");
}

#[test]
fn lateness_that_the_driver_does_not_report_is_noticed() {
    let outcome = survives("lime-mini", "late@5+0.04");
    assert!(outcome.events("radio", "late-packet").count() > 0);
    assert!(number_after(&outcome.stderr, "late transmits ") >= 1.0, "{}", outcome.stderr);
}

fn comes_back(model: &str, fault: &str, diagnosis: &str) {
    let steps = format!(
        "{TALK} {{ at = 12, phone = 'guard', do = 'talk' }}, {{ at = 12.2, phone = 'guard', do = 'say', words = 'move back slowly, five wagons, over' }}"
    );
    let outcome = Bench::new(&format!("model={model},faults={fault}")).steps(&steps, 14.0).run();
    assert_eq!(outcome.events("radio", "transmitter-on").count(), 2, "{}", outcome.stderr);
    assert!(outcome.stderr.contains(diagnosis), "{}", outcome.stderr);
    // It is the same call, and so the same key.
    assert_eq!(outcome.stderr.matches("opens call").count(), 1);
    outcome.assert_heard("guard", "driver", 12.5..13.8);

    // The frame of the last sample before the fault, and that of the first after it.
    let starts = outcome.figures("beacon", "start");
    let frame = |seconds: f64, start: f64| (seconds * SAMPLE_RATE - start) / FRAME_SAMPLES as f64;
    let last = frame(outcome.figures("transmitter-off", "t")[0], starts[0]);
    let first = frame(outcome.figures("first-sample", "at")[1], starts[starts.len() - 1]);
    assert!(first.round() > last, "frame {last}, and then {first}");
    assert!(outcome.figures("beacon", "frame").is_sorted_by(|earlier, later| earlier < later));
}

#[test]
fn the_cell_comes_back_after_its_stamps_are_reset() {
    comes_back("lime-usb", "reset@4.5", "timestamps jumped");
}

#[test]
fn the_cell_comes_back_after_its_stamps_leap() {
    comes_back("n210", "jump@4.5+100000", "timestamps jumped");
}

/// A short leap looks like lost samples. The next stamps are then those of samples that still wait to be sent.
#[test]
fn the_downlink_keeps_its_place_in_the_frame_after_a_short_leap() {
    for model in ["b200", "lime-usb", "lime-mini", "bladerf"] {
        let steps =
            "{ at = 0, phone = 'guard', do = 'vanish' }, { at = 2, phone = 'guard', do = 'switch-on' }";
        let outcome = Bench::new(&format!("model={model},faults=jump@1+0.1")).steps(steps, 6.0).run();
        let starts = outcome.figures("beacon", "start");
        let moved = (starts[0] - starts[starts.len() - 1]) / SAMPLE_RATE;
        assert!((moved - 0.1).abs() < 2e-6, "{model}: the downlink moved by {moved} s");
        assert_eq!(outcome.story("guard"), "attached", "{model}: {}", outcome.stderr);
    }
}

#[test]
fn the_cell_comes_back_after_a_silent_unplugging() {
    comes_back("b200", "unplug@4.5+1", "went away");
}

#[test]
fn the_cell_comes_back_after_an_unplugging_with_errors() {
    comes_back("bladerf", "unplug@4.5+1", "went away");
}

#[test]
fn losing_half_the_samples_gives_one_diagnosis() {
    for model in ["b200", "lime-usb"] {
        let outcome = Bench::new(&format!("model={model},faults=half@0+1000")).steps("", 8.0).run();
        let diagnoses = outcome.diagnoses();
        assert!(diagnoses.len() == 1 && outcome.stderr.lines().count() < 16, "{}", outcome.stderr);
        assert!((number_after(diagnoses[0], "the radio lost ") - 50.0).abs() < 2.0, "{}", outcome.stderr);
    }
}
