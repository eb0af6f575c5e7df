//! A call over several machines, all in one process, and their faults.

use super::*;
use bts_app::sim::Medium;
use l3_call::{EndCause, MachineState};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;

const CELLS: [&str; 3] = ["yard", "line", "summit"];
const MACHINES: [&str; 3] = ["west", "middle", "east"];
const TO_GROUP: &str = "to = '5012345299'";

/// A chief in each of three cells, with a listener beside it: `y` and `y2` in the yard, and so on.
fn railway() -> Scenario {
    let mut scenario = Scenario::default().with_group(CIPHERED).with_network("cipher = 'a5/1'");
    for (n, cell) in CELLS.iter().enumerate() {
        if n > 0 {
            scenario.rest +=
                &format!("[[cell]]\nname = '{cell}'\nband = 'R-GSM900'\narfcn = {}\n", 971 + 4 * n);
        }
        let keys = |number| format!("cell = '{cell}'\nnumber = '{number}'\n{CHIEF}");
        scenario =
            scenario.member(&cell[..1], &keys(101 + n)).member(&format!("{}2", &cell[..1]), &keys(201 + n));
    }
    scenario
}

impl Scenario {
    /// Gives each cell a machine, with these further keys.
    fn on_machines(mut self, keys: [&str; 3]) -> Self {
        self.rest += "[cluster]\nsecret = 'ffeeddccbbaa99887766554433221100'\n";
        for ((name, cell), keys) in MACHINES.iter().zip(CELLS).zip(keys) {
            self.rest += &format!("[[machine]]\nname = '{name}'\ncells = ['{cell}']\n{keys}\n");
        }
        self
    }

    fn clustered(self) -> Self {
        self.on_machines(["", "", ""])
    }

    fn fault(self, at: f64, verb: &str, machine: &str) -> Self {
        self.order(at, &format!("{verb}-machine machine = '{machine}'"))
    }
}

impl Run {
    fn when(&self, is_it: impl Fn(&Event) -> bool) -> Vec<f64> {
        self.network().iter().filter(|(_, event)| is_it(event)).map(|&(time, _)| time).collect()
    }

    fn times_of(&self, phone: &str, event: &str) -> Vec<f64> {
        self.events(phone).iter().filter(|(_, it)| it.name() == event).map(|&(time, _)| time).collect()
    }

    #[track_caller]
    fn assert_heard_by(&self, phones: &[&str], span: std::ops::Range<f64>) {
        for phone in phones {
            assert!(self.hears(phone, span.clone()) > 0.9, "{phone} in {span:?}: {}", self.story(phone));
        }
    }

    #[track_caller]
    fn assert_idle(&self, case: &str) {
        let last = self
            .records
            .iter()
            .rev()
            .find_map(|(_, it)| if let Record::Idle(idle) = it { Some(*idle) } else { None });
        assert_eq!(last, Some(true), "something is left behind {case}");
    }

    /// No phone sends speech in a cell while another does. One that has lost the uplink has `grace` to learn it.
    #[track_caller]
    fn assert_no_cell_has_two_talkers(&self, grace: f64, case: &str) {
        let mut sending = BTreeMap::<usize, (f64, f64)>::new();
        for (time, record) in &self.records {
            if let Record::Speech(phone, sent) = record
                && sent.direction == Direction::Uplink
            {
                sending.retain(|_, (_, last)| time - *last < 0.1);
                let (since, last) = sending.entry(*phone).or_insert((*time, *time));
                let lasted = time - *since;
                *last = *time;
                let cell = self.config.phones[*phone].cell;
                let beside = |(&other, &(since, _)): (&usize, &(f64, f64))| {
                    other != *phone
                        && self.config.phones[other].cell == cell
                        && lasted.min(time - since) > grace
                };
                assert!(!sending.iter().any(beside), "two talkers at {time:.2} s {case}");
            }
        }
    }
}

#[test]
fn priorities_emergency_data_and_texts_are_the_same_as_on_one_machine() {
    let scenario = railway().steps(&[
        (6.0, "l", "call"),
        (10.0, "s", "talk priority = 'privileged'"),
        (11.5, "l", "release"),
        (13.0, "y", EMERGENCY),
        (14.5, "s", "release"),
        (16.0, "y", "release"),
        (18.0, "s", "reset-emergency"),
        (21.0, "y", "send-data hex = '0102'"),
        (24.0, "s2", "talk"),
        (25.0, "s2", &format!("text {TO_GROUP}\ntext = 'stop'")),
        (32.0, "s2", "release"),
        (34.0, "l", "end"),
    ]);
    let (one, three) = (scenario.on_bursts(42.0), scenario.clustered().on_bursts(42.0));
    assert_eq!(three.talkers(), ["l", "s", "y", "s2", "l"]);
    for phone in &one.config.phones {
        assert_eq!(three.story(&phone.name), one.story(&phone.name), "{}", phone.name);
    }
    assert_eq!(three.story("l2"), "attached listening emergency emergency data text ended");
    three.assert_heard_by(&["y2", "l2", "s2"], 9.0..10.0);
    three.assert_heard_by(&["y2", "l2", "s2"], 15.0..16.0);
    three.assert_idle("");
}

#[test]
fn of_two_that_press_on_different_machines_one_wins() {
    let presses = [(6.0, "y", "call"), (9.0, "y", "release"), (11.0, "l", "talk"), (11.0, "s", "talk")];
    let run = railway().steps(&presses).clustered().on_bursts(15.0);
    let [_, winner] = run.talkers()[..] else { panic!("{:?}", run.talkers()) };
    let loser = if winner == "l" { "s" } else { "l" };
    assert!(
        run.story(winner).ends_with("talking") && run.story(loser).contains("denied"),
        "{}",
        run.story(loser)
    );
    run.assert_heard_by(&["y", loser], 14.0..15.0);
}

#[test]
fn callers_on_every_machine_at_once_make_one_call() {
    let run = railway().steps(&["y", "l", "s"].map(|phone| (6.0, phone, "call"))).clustered().on_bursts(13.0);
    assert_eq!((run.started().len(), run.talkers().len()), (1, 1));
    let others: Vec<_> = ["y", "l", "s", "y2"].into_iter().filter(|&it| it != run.talkers()[0]).collect();
    run.assert_heard_by(&others, 12.0..13.0);
}

#[test]
fn a_talker_and_a_listener_cross_two_machines_and_come_back() {
    let mut scenario = railway().step(6.0, "y", "call").step(34.0, "y", "end");
    for (at, cell) in [(9.0, "line"), (17.0, "summit"), (25.0, "yard")] {
        let travel = format!("move cell = '{cell}'\nover = 6");
        scenario = scenario.step(at, "y", &travel).step(at, "y2", &travel);
    }
    let run = scenario.clustered().on_bursts(42.0);
    let cells =
        run.told(|event| if let Event::Handover { from, to, .. } = event { Some((from, to)) } else { None });
    assert_eq!(cells, [(0, 1), (1, 2), (2, 0)]);
    assert_eq!(run.story("y"), "attached connected talking cell cell cell ended");
    let lost = |phone| (1.0 - run.hears(phone, 9.0..33.0)) * 24.0 / 3.0;
    assert!(lost("l2") < 0.25 && lost("y2") < 0.75, "{} and {} s at each change", lost("l2"), lost("y2"));
    run.assert_idle("");
}

#[test]
fn a_subscriber_of_one_machine_calls_from_another_that_lacks_the_group() {
    let machines = ["groups = []\nsubscribers = []", "subscribers = []", "groups = []"];
    let steps = [(6.0, "y", "call"), (11.0, "y", "end")];
    let run = railway().steps(&steps).on_machines(machines).on_bursts(18.0);
    assert_eq!(run.story("y"), "attached connected talking ended");
    run.assert_heard_by(&["y2", "l2", "s2"], 10.0..11.0);
    run.assert_idle("");
}

#[test]
fn a_dispatcher_on_another_machine_joins_speaks_and_ends_the_call() {
    let scenario = railway().with_group("dispatchers_called = [7001]\ndispatchers_end = [7001]");
    let scenario = scenario.phone("desk", "number = '7001'\ncell = 'summit'").steps(&[
        (6.0, "y", "call"),
        (9.0, "y", "release"),
        (12.0, "desk", "answer"),
        (14.0, "desk", "say words = 'stop now'"),
        (17.0, "desk", "dtmf keys = '***'"),
    ]);
    let run = scenario.clustered().on_bursts(27.0);
    assert_eq!(run.story("desk"), "attached ringing answered ended");
    assert!(run.sound("l2")[14 * 8000..16 * 8000].iter().any(|&sample| sample > 2000));
    assert_eq!(run.when(|it| matches!(it, Event::CallEnded(_, EndCause::Dispatcher))).len(), 1);
    run.assert_idle("");
}

#[test]
fn an_ordinary_call_and_a_text_cross_machines() {
    let scenario = railway().steps(&[
        (6.0, "y", "dial to = '103'"),
        (11.0, "s", "answer"),
        (12.0, "s", "move cell = 'line'\nover = 6"),
        (21.0, "y", "hang-up"),
        (25.0, "y2", "text to = '103'\ntext = 'clear'"),
    ]);
    let run = scenario.on_machines(["", "subscribers = []", "subscribers = []"]).on_bursts(38.0);
    assert_eq!(run.story("s"), "attached ringing answered cell ended text");
    run.assert_heard_by(&["y", "s"], 19.0..21.0);
    run.assert_idle("");
}

/// The yard's machine anchors a call, in which `l` talks from 10 s on.
fn relayed_talker() -> Scenario {
    railway().steps(&[(6.0, "y", "call"), (9.0, "y", "release"), (10.0, "l", "talk")]).clustered()
}

#[test]
fn when_a_relay_dies_its_talker_loses_the_uplink_and_the_call_goes_on() {
    let scenario = relayed_talker().fault(12.0, "kill", "middle").fault(18.0, "start", "middle");
    let run = scenario
        .steps(&[(13.0, "l", "release"), (15.0, "s", "talk")])
        .order(30.0, "end-call")
        .on_bursts(40.0);
    let freed = run.when(|it| matches!(it, Event::UplinkFree(_)));
    assert!((12.0..14.0).contains(&freed[1]), "{freed:?}");
    assert_eq!((run.started().len(), run.talkers()), (1, vec!["y", "l", "s"]));
    run.assert_heard_by(&["y2", "s2"], 16.0..30.0);
    run.assert_heard_by(&["l2"], 28.0..30.0);
    run.assert_idle("");
}

#[test]
fn when_the_anchor_dies_phones_are_released_and_call_again_within_five_seconds() {
    let scenario = relayed_talker().fault(12.0, "kill", "west");
    let run =
        scenario.steps(&[(15.0, "s", "call"), (15.0, "l", "release"), (20.0, "s", "end")]).on_bursts(30.0);
    for phone in ["l", "l2", "s", "s2"] {
        assert!(run.time_of(phone, "ended") < 15.0, "{phone}");
    }
    assert!(run.time_of("s", "connected") < 17.0);
    run.assert_heard_by(&["l2", "s2"], 19.0..20.0);
    run.assert_idle("");
}

#[test]
fn a_relay_that_was_cut_off_returns_to_the_same_call() {
    let scenario = relayed_talker().fault(12.0, "cut-off", "middle").fault(20.0, "reconnect", "middle");
    let steps = [(14.5, "l", "release"), (15.0, "s", "talk"), (16.0, "l2", "call"), (19.0, "l2", "release")];
    let run = scenario.steps(&steps).order(27.0, "end-call").on_bursts(35.0);
    assert_eq!((run.started().len(), run.refusals()), (1, vec![Refusal::CutOff]));
    let joined = run.when(|it| matches!(it, Event::Machine(1, MachineState::Joined)));
    assert!(joined.iter().filter(|time| (20.0..20.5).contains(*time)).count() == 2, "{joined:?}");
    run.assert_heard_by(&["y2", "l", "l2"], 24.0..27.0);
    run.assert_no_cell_has_two_talkers(0.0, "");
    run.assert_idle("");
}

#[test]
fn an_anchor_that_is_cut_off_gives_its_call_up_before_another_gets_it() {
    let scenario = relayed_talker().fault(12.0, "cut-off", "west").fault(20.0, "reconnect", "west");
    let run =
        scenario.steps(&[(14.3, "s", "call"), (15.0, "l", "release"), (26.0, "s", "end")]).on_bursts(34.0);
    let ended = run.when(|it| matches!(it, Event::CallEnded(_, EndCause::CutOff)));
    let started = run.when(|it| matches!(it, Event::CallStarted { .. }));
    assert!(started.len() == 2 && ended[0] < started[1] && started[1] < 17.0, "{started:?} {ended:?}");
    run.assert_heard_by(&["y2", "l2"], 24.0..26.0);
    run.assert_idle("");
}

#[test]
fn a_machine_that_is_cut_off_serves_its_own_areas_and_phones() {
    let local = |number| format!("cell = 'summit'\ngroups = [7]\nnumber = '{number}'");
    let scenario = railway().and_group(7, "cells = ['summit']").phone("a", &local(1)).phone("b", &local(2));
    let steps = [(6.0, "a", "call"), (10.0, "a", "end"), (14.0, "a", "text to = '2'\ntext = 'alone'")];
    let run = scenario.steps(&steps).clustered().fault(0.0, "cut-off", "east").on_bursts(24.0);
    assert_eq!(run.story("b"), "attached listening ended text");
    run.assert_heard_by(&["b"], 9.0..10.0);
}

#[test]
fn a_phone_whose_tmsi_is_from_a_machine_that_is_cut_off_can_be_called_on_the_others() {
    let away =
        [(8.0, "s", "switch-off"), (10.0, "s", "switch-on"), (14.0, "s", "move cell = 'line'\nover = 6")];
    for steps in [&[][..], &[(22.0, "s", "text to = '201'\ntext = 'here'")]] {
        let scenario = railway().steps(&away).steps(steps).step(28.0, "y", "dial to = '103'");
        let run = scenario.clustered().fault(5.0, "cut-off", "east").on_bursts(45.0);
        assert!(run.story("s").contains("ringing"), "{}", run.story("s"));
    }
}

#[test]
fn random_faults_leave_no_second_talker_or_call_and_nothing_behind() {
    let seeds = std::env::var("RAILCELL_SEEDS").map_or(8, |count| count.parse().unwrap());
    let (mut turns, mut losses) = (0, 0);
    for seed in 0..seeds {
        let (mut random, case) = (Xoshiro256PlusPlus::seed_from_u64(seed), format!("with seed {seed}"));
        let mut scenario = railway().with_group("no_activity = '6s'").clustered();
        for phone in ["y", "y2", "l", "l2", "s", "s2"] {
            let mut at = random.random_range(6.0..10.0_f64).round();
            while at < 40.0 {
                let press = ["call", "call", "talk", "talk", EMERGENCY].choose(&mut random).unwrap();
                let held = random.random_range(1.0..4.0);
                scenario = scenario.step(at, phone, press).step(at + held, phone, "release");
                at = (at + held + random.random_range(1.0..4.0)).ceil();
            }
        }
        for start in [9.0, 19.0, 29.0] {
            let (machine, at) =
                (MACHINES.choose(&mut random).unwrap(), start + random.random_range(0.0..4.0));
            let (fault, cure) = [("kill", "start"), ("cut-off", "reconnect")].choose(&mut random).unwrap();
            scenario =
                scenario.fault(at, fault, machine).fault(at + random.random_range(0.05..6.0), cure, machine);
        }
        // Afterwards all agree: one more call reaches everyone.
        let scenario = scenario.steps(&[(64.0, "l", "call"), (69.0, "l", "end")]);
        let run = Run::new(scenario.config(78.0), Medium::Bursts { loss: 0.0 }, seed);
        run.assert_no_cell_has_two_talkers(0.3, &case);
        assert_eq!(run.times_of("l", "connected").iter().filter(|&&time| time > 64.0).count(), 1, "{case}");
        for phone in ["y", "y2", "l2", "s", "s2"] {
            assert!(run.hears(phone, 68.0..69.0) > 0.9, "{phone} {case}: {}", run.story(phone));
        }
        run.assert_idle(&case);
        turns += run.talkers().len();
        losses += run.when(|it| matches!(it, Event::AnchorLost(_))).len();
    }
    assert!(turns > 40 && losses > 5, "{turns} {losses}");
}
