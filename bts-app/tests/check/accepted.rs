use crate::*;
use bts_app::config::{Action, Auth};
use gsm_types::{Algorithm, Band, CallKind, Key, Plmn};
use phy::fading::Profile;
use phy::schedule::Layout;
use std::time::Duration;

/// Every key that is no secret, each away from its default where this version allows.
const FULL: &str = r#"
network = { mcc = 262, mnc = "010", authenticate = false, group_prefix = "051" }
sim = { duration = "1m30s", first_frame = 2715647 }
step = [
    { at = "2s", phone = "Zoë \u0027B\u0027", do = "call", group = 7, priority = "normal" },
    { at = "3s", phone = "Zoë 'B'", do = "talk" },
    { at = "4s", phone = "Zoë 'B'", do = "release" },
    { at = "5s", phone = "Zoë 'B'", do = "leave" },
    { at = "6s", phone = "Zoë 'B'", do = "end" },
    { at = "7s", do = "fail-cell", cell = "north" },
    { at = "8s", do = "restore-cell", cell = "north" },
    { at = "90s", phone = "Zoë 'B'", do = "vanish" },
]
[[cell]]
band = "DCS1800"
arfcn = 512
[[cell]]
name = "north"
band = "ER-GSM900"
arfcn = 940
bsic = 7
lac = 9
id = 0
timeslots = ["ccch+sdcch4", "off", "sdcch8", "tchf", "tchf", "tchf", "tchf", "off"]
carriers = [0, 1023]
hopping = true
neighbours = []
synchronised = true
[[group]]
id = 20
area = 123456
cells = ["north"]
no_activity = "750ms"
kind = "broadcast"
on_demand = false
[[phone]]
name = "Zoë 'B'"
imsi = 262010000000001
number = "0042"
groups = [20, 8]
cell = "north"
channel = "ra250"
ebn0 = 7.5
distance_km = 35
ppm = -2.5
talker_priority = "normal"
emergency_reset = false
send_data = false
immediate_setup = true
subscribed = false
[[outside_phone]]
name = "bb"
cell = "cell1"
trx_port = 7100
imsi = "001010000000009"
number = 9
groups = [20]
auth = "xor"
"#;

#[test]
fn the_reference_scenario_is_read() {
    let Some(path) = test_support::reference("scenarios/shunting.toml") else { return };
    let config = Config::load(&path).unwrap();
    assert_eq!(config.groups[0].reference.get(), 12_345_299);
    assert_eq!((config.phones[0].channel, config.phones[0].ebn0), (Profile::TU50, 20.0));
    assert_eq!(config.steps.iter().map(|step| step.phone).collect::<Vec<_>>(), [0, 0, 1, 1, 0]);
    assert_eq!(
        check_file(&path),
        Run { status: Some(0), stdout: config.normal_form(), stderr: String::new() }
    );
}

#[test]
fn a_short_file_gets_the_defaults() {
    let config = parse(&format!("{YARD}[[step]]\nat = 3\ndo = 'call'"));
    assert_eq!(
        (config.network.plmn, config.network.authenticate, config.network.cipher),
        (Plmn::TEST, true, None)
    );
    assert_eq!(config.cells[0].timeslots[..3], [Layout::Ccch, Layout::Sdcch8, Layout::TchF].map(Some));
    assert_eq!((config.groups[0].reference.get(), &config.groups[0].cells), (299, &vec![0]));
    let phone = &config.phones[0];
    assert_eq!((phone.channel, phone.ebn0, phone.ppm, phone.subscribed), (Profile::STATIC, 30.0, None, true));
    assert_eq!(phone.ki, Key(*b"k001010000000001"));
    assert!(matches!(config.steps[0].action, Action::Call { group, .. } if group.get() == 299));
    assert_eq!(config.sim.duration, Duration::from_secs(13));
}

#[test]
fn every_key_is_read_and_the_normal_form_reads_back_the_same() {
    let config = parse(FULL);
    assert_eq!(config.network.plmn.to_string(), "262-010");
    assert_eq!((config.sim.duration.as_secs(), config.sim.first_frame.get()), (90, 2_715_647));
    let (cell, group, phone) = (&config.cells[1], &config.groups[0], &config.phones[0]);
    assert_eq!(
        (cell.band, cell.bsic.get(), cell.lac, cell.id, cell.hopping),
        (Band::ErGsm900, 7, 9, 0, true)
    );
    assert_eq!((cell.timeslots[1], cell.carriers.len()), (None, 2));
    assert_eq!(
        (group.kind, group.no_activity.as_millis(), &group.cells),
        (CallKind::Broadcast, 750, &vec![1])
    );
    assert_eq!((phone.cell, phone.number.as_deref(), phone.ppm), (1, Some("0042"), Some(-2.5)));
    assert_eq!((phone.send_data, phone.immediate_setup, phone.subscribed), (false, true, false));
    assert_eq!((config.outside_phones[0].trx_port, config.outside_phones[0].auth), (7100, Auth::Xor));
    assert_eq!(parse(&config.normal_form()), config);
}

#[test]
fn steps_are_sorted_by_time_and_then_as_written() {
    let steps = [("2s", "end"), ("1.25s", "talk"), ("1250 ms", "release"), ("0", "call")];
    let steps = steps.map(|(at, verb)| format!("[[step]]\nat = '{at}'\ndo = '{verb}'\n")).concat();
    let config = parse(&format!("{YARD}{steps}"));
    let order: Vec<_> = config.steps.iter().map(|step| (step.at.as_millis(), step.action.verb())).collect();
    assert_eq!(order, [(0, "call"), (1250, "talk"), (1250, "release"), (2000, "end")]);
}

#[test]
fn keys_are_read_but_never_shown() {
    let group = format!("id = 299\ncipher = 'A5/3'\nkey = '0x{}'", KEY.to_uppercase());
    let text = YARD.replace("id = \"299\"", &group)
        + &format!("ki = '{KEY}'\nopc = '{KEY}'\ngroup_key = '{KEY}'\n")
        + &format!("[[outside_phone]]\nname = 'a'\nimsi = '001010000000002'\nki = '{KEY}'\n")
        + &format!("[[outside_phone]]\nname = 'b'\nimsi = '001010000000003'\nki = '{KEY}'\nopc = '{KEY}'\n");
    let (config, key) = (parse(&text), Key(test_support::octets(KEY)));
    assert_eq!((config.groups[0].cipher, config.groups[0].key), (Some(Algorithm::A53), Some(key)));
    assert_eq!(
        (config.phones[0].ki, config.phones[0].opc, config.phones[0].group_key),
        (key, key, Some(key))
    );
    let outside: Vec<_> = config.outside_phones.iter().map(|phone| (phone.auth, phone.trx_port)).collect();
    assert_eq!(outside, [(Auth::Comp128v1, 6700), (Auth::Milenage, 6900)]);

    let printed = check(&text).stdout;
    assert_eq!(printed.matches("not shown").count(), 7);
    assert!(!format!("{printed}{config:02x?}").to_lowercase().replace(", ", "").contains(&KEY[..8]));
}

#[test]
fn files_as_people_save_them_read_the_same() {
    let text = format!("# Gleis für Rangierer\n{YARD}cell = 'yard'\nchannel = 'tu50'\n");
    let expected = check(&text);
    assert_eq!(expected.status, Some(0));
    let marked = format!("\u{feff}{text}");
    for variant in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace("R-GSM900", " r-gsm 900")
            .replace("'yard'", "'Yard'")
            .replace("tu50", "TU50")
            .into_bytes(),
        text.replace("[\"299\"]", "299").replace("971", "'971'").replace("[[cell]]", "[cell]").into_bytes(),
    ] {
        assert_eq!(check(variant), expected);
    }
}

#[test]
fn the_example_of_the_manual_is_valid() {
    let example = include_str!("../../../docs/network-file.md").split("```").nth(1).unwrap();
    assert_eq!(parse(example.trim_start_matches("toml")).steps.len(), 1);
}

#[test]
fn group_call_options_and_the_operators_steps_read_back_the_same() {
    let config = parse(
        r#"
        network = { tokens = false, priority_access = "group-channel", data_distribution = "bsc", data_repeats = 0, facch_priority = "B", default_prefix = 0, t1 = "1.234s", ttv = 0 }
        cell = { band = "GSM900", arfcn = 1, nch_blocks = 6, uic = 63 }
        group = [
            { id = 1, area = 20, priority = "A", acknowledge = true, warning_tone = "3s", supra_plmn = false },
            { id = 1, area = 30, on_demand = true },
        ]
        phone = { name = "a", imsi = "001010", subscription = { groups = [1], talker_info = "Zoë", call_priority = 2, barred = true } }
        step = [
            { at = 2, do = "move-talker", group = 201, channel = "group" },
            { at = 1, do = "reorganise-paging", multiframes = 9 },
            { at = 3, do = "unmute-talker", group = 301 },
        ]"#,
    );
    assert!(!config.network.options.tokens && config.network.options.immediate_data);
    assert_eq!([&config.groups[0].origins, &config.groups[1].origins], [&Some(vec![0]), &Some(vec![])]);
    assert_eq!((config.operations[0].at.as_secs(), config.sim.duration.as_secs()), (1, 13));
    assert_eq!(parse(&config.normal_form()), config);
}

#[test]
fn a_cells_neighbours_are_the_nearest_32_that_phones_can_tell_apart() {
    let cell = |n: u16| format!("[[cell]]\nband = 'GSM900'\narfcn = {}\nbsic = 0\n", 1 + n % 34);
    let neighbours = |text: String, cell: usize| -> Vec<u16> {
        parse(&text).cells[cell].neighbours.iter().map(|it| it.cell.cgi.cell - 1).collect()
    };
    assert_eq!(neighbours((0..99).map(cell).collect(), 50), (34..50).chain(51..=66).collect::<Vec<_>>());
    assert_eq!(neighbours([0, 1, 34, 35, 2].map(cell).concat(), 0), [1, 4]);
}
