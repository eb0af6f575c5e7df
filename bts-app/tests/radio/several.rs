//! Two radios in one process, each with a cell and a band of its own.

use crate::bench::{Bench, CALL, Outcome, number_after};

/// The second radio is a LimeSDR with these arguments, whose log is joined to the first's.
fn two_radios(second: &str) -> Bench {
    let mut bench = Bench::new("model=b200").radio("cells = ['cell1']");
    bench.rest = format!(
        "[[radio]]\nargs = 'driver=railcell_test,unit=1,model=lime-usb,scene=cell.toml,log=second.log,{second}'\n\
         cells = ['cell2']\nreal_time = false\npower_dbm = -20\n\
         [[cell]]\nband = 'DCS1800'\narfcn = 600\n\
         [[phone]]\nname = 'far'\nimsi = '001010000000003'\ngroups = [299]\ncell = 'cell2'"
    );
    bench
}

/// In simulated time each radio goes at its own pace, and one would race ahead of the other.
fn in_real_time(second: &str) -> Bench {
    let mut bench = two_radios(&format!("time=real,{second}"));
    bench.module += ",time=real";
    bench.rest = bench.rest.replace("real_time = false", "");
    bench.has_priority = true;
    bench
}

/// What each radio logged, with the other's phones added.
fn run(bench: &Bench) -> Outcome {
    let mut outcome = bench.run();
    let second = std::fs::read_to_string(bench.path("second.log")).unwrap();
    let lines = second.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    outcome.log.splice(..0, lines.filter(|line| line["who"] == "far"));
    outcome
}

/// A count in the last summary of a radio.
fn count(outcome: &Outcome, radio: u8, label: &str) -> f64 {
    let summary = outcome.stderr.lines().rfind(|line| line.starts_with(&format!("Radio {radio}:"))).unwrap();
    if summary.contains(label) { number_after(summary, label) } else { 0.0 }
}

#[test]
fn a_call_crosses_from_one_radio_to_the_other_and_back() {
    let outcome = run(&in_real_time("").steps(&CALL.replace("guard", "far"), 8.0));
    outcome.assert_heard("driver", "far", 4.7..5.8);
    outcome.assert_heard("far", "guard", 6.9..7.8);
    let said = &outcome.stderr;
    assert!(
        said.contains("939.0 MHz at about -10.0") && said.contains("1822.8 MHz at about -20.0"),
        "{said}"
    );
    // The two have different gains, and the cells take their levels alike.
    assert!(
        (number_after(said, "level ") - f64::from(hw_profiles::air::level_dbm(30.0))).abs() < 1.5,
        "{said}"
    );
}

#[test]
fn a_call_goes_on_while_the_other_radio_is_away_and_its_cell_returns() {
    let late = "{ at = 13, phone = 'guard', do = 'say', words = 'move back slowly, five wagons, move back slowly, over' }";
    let outcome = run(&in_real_time("faults=unplug@4+1").steps(&format!("{CALL}{late}"), 16.0));
    assert_eq!(outcome.story("driver"), "attached connected talking listening", "{}", outcome.stderr);
    outcome.assert_heard("driver", "guard", 4.7..5.8);
    outcome.assert_heard("guard", "far", 13.2..14.5);
    assert!(outcome.stderr.contains("radio 2: the radio went away"), "{}", outcome.stderr);
    assert_eq!([1, 2].map(|radio| count(&outcome, radio, "outages ")), [0.0, 1.0]);
}

/// A leap of the second's stamps does at once what a difference of their clocks does in hours.
#[test]
fn a_radio_that_falls_behind_the_other_is_set_to_its_time() {
    let bench = in_real_time("faults=jump@1+0.1");
    let comes_later = |phone| {
        format!(
            "{{ at = 0, phone = '{phone}', do = 'vanish' }}, {{ at = 4, phone = '{phone}', do = 'switch-on' }},"
        )
    };
    let steps = ["driver", "far"].map(comes_later).concat()
        + "{ at = 7, phone = 'driver', do = 'call', group = 299 }";
    let outcome = run(&bench.steps(&steps, 11.5));
    assert!(outcome.events("far", "heard").count() > 50, "{}", outcome.stderr);
    assert_eq!([1, 2].map(|radio| count(&outcome, radio, "drifts ")), [1.0, 0.0], "{}", outcome.stderr);
}

#[test]
fn one_radio_cannot_stand_for_two_and_a_command_must_say_which() {
    let mut bench = two_radios("loopback=50");
    bench.rest = bench.rest.replace("scene=cell.toml,", "");
    for (line, words) in [("", "choose one by `--cell`"), (" --cell cell3", "no cell `cell3`")] {
        let refused = bench.railcell(&format!("radio selftest cell.toml --transmit{line}"));
        assert!(refused.status == Some(2) && refused.stderr.contains(words), "{}", refused.stderr);
    }
    let measured = bench.railcell("radio calibrate cell.toml --only delay --transmit --cell cell2");
    assert!(measured.stderr.contains("1822.8 MHz"), "{}", measured.stderr);
    assert!(bench.path("cell.cell2.calibration.toml").exists(), "{}", measured.stderr);

    bench.rest = bench.rest.replace("unit=1,model=lime-usb", "model=b200");
    let refused = bench.railcell("run cell.toml --transmit");
    assert!(refused.status == Some(2) && refused.stderr.contains("are the same B200"), "{}", refused.stderr);
}

/// The other machine's radio is not there, and this one's cell is the file's second.
#[test]
fn a_machine_of_a_cluster_opens_only_its_own_radio() {
    let mut bench = two_radios("");
    bench.module += ",flaw=absent";
    // The test holds the port, and never answers: a machine stays on the air without NATS.
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    bench.rest += &format!(
        "\n[cluster]\nsecret = '{:032}'\nnats = 'nats://{}'\n\
         [[machine]]\nname = 'east'\ncells = 'cell1'\n[[machine]]\nname = 'west'\ncells = 'cell2'",
        1,
        silent.local_addr().unwrap()
    );
    bench.rest = bench.rest.replace("second.log", "radio.log");
    bench.options = "--machine west";
    let outcome = bench.run();
    assert_eq!(outcome.story("far"), "attached", "{}", outcome.stderr);
    assert!(
        outcome.stderr.contains("1822.8 MHz") && !outcome.stderr.contains("939.0 MHz"),
        "{}",
        outcome.stderr
    );
}
