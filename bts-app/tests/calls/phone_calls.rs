//! Which calls our phone joins, and how it follows them.

use crate::phone_priorities::{accesses, tells};
use crate::run::{KEY, Run, Scenario};
use mobile::Event;

impl Scenario {
    fn with_table(mut self, header: &str, keys: &str) -> Self {
        self.rest += &format!("[[{header}]]\n{keys}\n");
        self
    }

    fn operate(self, at: f64, keys: &str) -> Self {
        self.with_table("step", &format!("at = {at}\n{keys}"))
    }
}

/// The references of the calls that a phone listened to, in turn.
fn listened(run: &Run, phone: &str) -> Vec<u32> {
    let reference =
        |(_, event)| if let Event::Listening { reference } = event { Some(reference.get()) } else { None };
    run.events(phone).into_iter().filter_map(reference).collect()
}

/// The speech frames that a phone heard between two times.
fn heard(run: &Run, phone: &str, times: std::ops::Range<f64>) -> usize {
    let own = |(time, record): &&(f64, bts_app::Record)| {
        matches!(record, bts_app::Record::Speech(index, speech)
            if *index == run.index(phone) && speech.direction == gsm_types::Direction::Downlink && times.contains(time))
    };
    run.records.iter().filter(own).count()
}

#[test]
fn a_caller_that_never_presses_gives_the_uplink_up() {
    let scenario = Scenario::of(&["caller", "guard"]).step(4.0, "caller", "call press = false");
    let run = tells(
        &scenario.clone().step(9.0, "guard", "talk"),
        10.0,
        &[("caller", "connected listening"), ("guard", "listening talking")],
    );
    let kept = run.time_of("caller", "listening") - run.time_of("caller", "connected");
    assert!((3.0..3.5).contains(&kept), "{kept}");
    tells(&scenario.step(6.0, "caller", "talk"), 10.0, &[("caller", "connected talking")]);
}

#[test]
fn a_group_that_is_switched_off_is_neither_joined_nor_called() {
    let scenario = Scenario::of(&["caller"]).member("guard", "inactive_groups = ['299']").steps(&[
        (3.5, "guard", "call"),
        (4.0, "caller", "call"),
        (7.0, "guard", "activate group = '299'"),
        (8.0, "guard", "deactivate group = '299'"),
    ]);
    let run = tells(&scenario, 10.0, &[("guard", "denied listening")]);
    assert!(run.time_of("guard", "listening") > 7.0);
    assert_eq!(heard(&run, "guard", 8.1..10.0), 0);
}

#[test]
fn a_prefix_selects_the_area_and_its_listeners() {
    let mut scenario = Scenario::of(&["caller", "any"])
        .member("same", "prefixes = [7]")
        .member("other", "prefixes = [3]")
        .with_table("group", "id = '299'\narea = '12347'")
        .steps(&[(4.0, "caller", "call prefix = 7"), (7.0, "caller", "end"), (9.0, "caller", "call")]);
    scenario.network = "default_prefix = 5".into();
    let run = scenario.on_bursts(12.0);
    let (seven, default) = (12_347_299, 12_345_299);
    assert_eq!(
        ["any", "same", "other"].map(|phone| listened(&run, phone)),
        [vec![seven, default], vec![seven, default], vec![default]]
    );
}

#[test]
fn a_visitor_joins_only_groups_that_span_networks() {
    for (supra_plmn, story) in [(true, "listening"), (false, "")] {
        let visitor = "name = 'visitor'\nimsi = '262010000000009'\ngroups = ['299']";
        let mut scenario = Scenario::of(&["caller"]).with_table("phone", visitor).step(4.0, "caller", "call");
        scenario.group = format!("supra_plmn = {supra_plmn}");
        tells(&scenario, 7.0, &[("visitor", story)]);
    }
}

#[test]
fn a_phone_moves_by_itself_to_a_higher_call_and_comes_back() {
    let both = "groups = ['299', '300']";
    for network in ["", "facch_notification = false\nreduced_monitoring = true"] {
        let mut scenario = Scenario::of(&["caller"])
            .phone("chief", "groups = ['300']")
            .phone("guard", both)
            .phone("stays", &format!("{both}\nauto_answer = 'never'"))
            .with_table("group", "id = '300'\npriority = '0'")
            .steps(&[(4.0, "caller", "call"), (7.0, "chief", "call"), (11.0, "chief", "end")]);
        scenario.network = network.into();
        let run = scenario.on_bursts(13.0);
        assert_eq!(listened(&run, "guard"), [12_345_299, 300, 12_345_299], "{network}");
        assert_eq!(listened(&run, "stays"), [12_345_299]);
    }
}

#[test]
fn a_talker_is_summoned_too_and_a_member_hears_of_an_emergency_in_another_call() {
    for (priority, story) in [
        ("priority = '0'", "connected talking emergency pre-empted listening"),
        ("", "connected talking emergency"),
    ] {
        let scenario = Scenario::of(&[])
            .phone("caller", "groups = ['299', '300']")
            .phone("chief", "groups = ['300']\ntalker_priority = 'emergency'")
            .with_table("group", &format!("id = '300'\n{priority}"))
            .steps(&[(4.0, "caller", "call group = '299'"), (7.0, "chief", "call priority = 'emergency'")]);
        tells(&scenario, 10.0, &[("caller", story)]);
    }
}

#[test]
fn listeners_get_a_channel_on_demand_and_keep_it_by_replying() {
    for cipher in [String::new(), format!("cipher = 'a5/1'\n{KEY}")] {
        let mut scenario =
            Scenario::of(&["a", "b", "c"]).operate(4.0, "do = 'start-call'").step(22.0, "a", "talk");
        scenario.group = format!("on_demand = true\n{cipher}");
        let run =
            tells(&scenario, 24.0, &[("a", "listening talking"), ("b", "listening"), ("c", "listening")]);
        let (on_rach, replies) = accesses(&run, 8.0);
        assert!(on_rach == 0 && replies > 2, "{on_rach} {replies}");
        assert!(heard(&run, "b", 23.0..24.0) > 40);
    }
}

#[test]
fn talker_and_listeners_follow_a_reconfiguration_without_a_gap() {
    let scenario =
        Scenario::of(&["caller", "guard"]).step(4.0, "caller", "call").operate(7.0, "do = 'reconfigure'");
    let run = tells(&scenario, 11.0, &[("caller", "connected talking"), ("guard", "listening")]);
    assert!(heard(&run, "guard", 7.0..11.0) > 180);
}

#[test]
fn a_talker_hears_the_downlink_only_while_it_is_unmuted() {
    let scenario = Scenario::of(&["caller"])
        .step(4.0, "caller", "call")
        .operate(7.0, "do = 'unmute-talker'")
        .operate(8.0, "do = 'mute-talker'");
    let run = scenario.on_bursts(10.0);
    assert_eq!(
        [6.0..7.0, 7.2..8.0, 8.2..10.0].map(|times| heard(&run, "caller", times) > 0),
        [false, true, false]
    );
}

#[test]
fn a_talker_is_moved_between_channels_and_keys_without_a_break() {
    let mut scenario = Scenario::of(&["caller", "guard"])
        .step(4.0, "caller", "call")
        .operate(7.0, "do = 'move-talker'\nchannel = 'dedicated'")
        .operate(9.0, "do = 'move-talker'\nchannel = 'group'");
    scenario.network = "cipher = 'a5/3'".into();
    scenario.group = format!("cipher = 'a5/3'\n{KEY}\nkey2 = '{}'\nkey_number = 2", "5a".repeat(16));
    let run = tells(&scenario, 11.0, &[("caller", "connected talking"), ("guard", "listening")]);
    assert!(heard(&run, "guard", 7.0..11.0) > 160);
}

#[test]
fn reduced_monitoring_finds_a_call_also_after_paging_is_reorganised() {
    let mut scenario = Scenario::of(&["caller"])
        .member("guard", "reduced_monitoring = true")
        .operate(5.0, "do = 'reorganise-paging'\nmultiframes = 3")
        .step(16.0, "caller", "call");
    (scenario.network, scenario.cell) = ("reduced_monitoring = true".into(), "nch_blocks = 2".into());
    let run = tells(&scenario, 19.0, &[("guard", "listening")]);
    assert!(run.time_of("guard", "listening") < 18.0);
}

#[test]
fn a_flagged_call_is_to_be_acknowledged_when_it_ends() {
    let mut scenario =
        Scenario::of(&["caller", "guard"]).steps(&[(4.0, "caller", "call"), (7.0, "caller", "end")]);
    scenario.group = "acknowledge = true".into();
    assert!(
        scenario.on_bursts(9.0).story("guard").starts_with("attached listening ended acknowledgement-due")
    );
}

#[test]
fn a_call_that_is_asked_for_just_as_the_last_one_ends_is_made() {
    for (left, early) in [(false, 0.05), (true, 0.05), (true, -0.1)] {
        let scenario = Scenario::of(&["caller", "guard"]).step(3.0, "caller", "call");
        let scenario = if left { scenario.step(4.5, "guard", "leave") } else { scenario };
        let run = scenario.steps(&[(5.0 - early, "guard", "call"), (5.0, "caller", "end")]).on_bursts(8.0);
        assert!(run.story("guard").ends_with("connected talking"), "{left} {early}: {}", run.story("guard"));
    }
}

#[test]
fn the_other_party_is_told_when_a_phone_leaves_for_a_higher_group_call() {
    let mut scenario =
        Scenario::of(&["caller"]).member("anna", "number = '101'").phone("ben", "number = '102'");
    scenario.group = "priority = '0'".into();
    let steps = [(3.0, "anna", "dial to = '102'"), (6.5, "ben", "answer"), (8.0, "caller", "call")];
    let run = scenario.steps(&steps).on_bursts(10.0);
    // Normal call clearing, where a lost link would give a failure.
    assert_eq!(run.events("ben").pop().map(|(_, event)| event), Some(Event::Cleared { cause: 16 }));
    assert_eq!(listened(&run, "anna"), [12345299]);
}
