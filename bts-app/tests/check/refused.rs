use crate::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Each case is lines to add to [`YARD`], with `;` for a line end, and words that the error must have.
#[track_caller]
fn refuses(before: &str, cases: &[(&str, &[&str])]) {
    for (lines, words) in cases {
        check(format!("{YARD}{before}{lines}").replace(';', "\n")).is_refused_with(words);
    }
}

#[test]
fn an_unknown_key_or_word_gets_its_line_and_the_nearest() {
    refuses(
        "",
        &[
            ("distance = 3", &["line 11", "unknown key `distance`", "`distance_km`", "distance = 3"]),
            ("[[phones]]", &["line 11", "did you mean `phone`"]),
            ("[[cell]];band = 'GSM900';afrcn = 1", &["line 13", "did you mean `arfcn`"]),
            ("[sim];colour = 1", &["duration, first_frame"]),
            ("[[step]];at = 1;do = 'tlak'", &["line 13", "did you mean `talk`"]),
            ("channel = 'urban'", &["`urban` is not a channel"]),
            ("cell = 'yrad'", &["unknown cell `yrad`", "did you mean `yard`"]),
        ],
    );
}

#[test]
fn a_wrong_cell_is_refused() {
    refuses(
        "cell = 'yard';[[cell]];band = 'GSM900';",
        &[
            ("", &["[[cell]] needs `arfcn`"]),
            ("arfcn = 971", &["line 14", "outside GSM900", "1 to 124", "R-GSM900"]),
            ("arfcn = 1;bsic = 64", &["0 to 63"]),
            ("arfcn = 1;lac = 0", &["1 to 65535"]),
            ("arfcn = 1;id = 1", &["duplicate cell identity"]),
            ("arfcn = 1;name = 'YARD'", &["duplicate name"]),
            ("arfcn = 1;neighbours = ['yrad']", &["unknown cell `yrad`", "did you mean `yard`"]),
            ("arfcn = 1;neighbours = ['cell2']", &["its own neighbour"]),
            ("arfcn = 1;neighbours = ['yard', 'yard']", &["twice"]),
            (
                "arfcn = 1;bsic = 5;neighbours = ['twin'];[[cell]];name = 'twin';band = 'GSM900';arfcn = 1;bsic = 5",
                &["cannot tell `twin` from `cell2`", "another `bsic`"],
            ),
            (
                "arfcn = 1;neighbours = ['d', 'p'];[[cell]];name = 'd';band = 'DCS1800';arfcn = 600;\
                 [[cell]];name = 'p';band = 'PCS1900';arfcn = 601",
                &["DCS1800 and PCS1900 have the same ARFCNs"],
            ),
            ("arfcn = 1;hopping = true", &["needs `carriers`"]),
            ("arfcn = 1;carriers = [1]", &["the cell's `arfcn`"]),
            ("arfcn = 1;carriers = [2, 2]", &["twice"]),
            ("arfcn = 1;carriers = [2, 3, 4, 5, 6, 7, 8, 9]", &["at most 8"]),
            ("arfcn = 1;timeslots = ['ccch']", &["list of 8"]),
            (
                "arfcn = 1;timeslots = ['off', 'off', 'off', 'off', 'off', 'off', 'off', 'off']",
                &["timeslot 0"],
            ),
            ("arfcn = 1;[[phone]];name = 'b';imsi = '001010000000002'", &["needs `cell`"]),
        ],
    );
}

#[test]
fn a_wrong_group_or_network_is_refused() {
    refuses(
        "",
        &[
            ("[[group]];id = 99;area = 2", &["line 12", "duplicate reference"]),
            ("[[group]];id = 299;area = 1;origins = ['yard']", &["shares a cell"]),
            ("[[group]];id = 200;area = 123456", &["123456200", "8 digits"]),
            ("[[group]];id = '020'", &["begin with 0"]),
            ("[[group]];id = 1;cipher = 'a5/1'", &["needs a `key`"]),
            ("[[group]];id = 1;cells = []", &["empty"]),
            ("[[group]];id = 1;no_activity = '0s'", &["longer than 0s"]),
            ("[network];mnc = 1", &["2 to 3 digits", "leading zeros"]),
            ("[network];mcc = 001", &["line 12", "not valid TOML", "in quotes"]),
            ("[network];authenticate = false;cipher = 'a5/3'", &["no key"]),
            ("[[network]]", &["written [network]"]),
        ],
    );
}

#[test]
fn a_wrong_option_is_refused() {
    let ciphered = format!("[[group]];id = 1;cipher = 'a5/1';key = '{KEY}'");
    let many = format!("subscription.groups = {:?}", (1..=51).collect::<Vec<_>>());
    refuses(
        "",
        &[
            (&many, &["at most 50 groups"]),
            ("subscription.bared = true", &["did you mean `barred`"]),
            ("subscription.talker_info = 'eighteen octets...'", &["1 to 17"]),
            ("[network];facch_period = '6s'", &["1s to 5s"]),
            ("[network];release_99 = true;talker_priorities = true", &["after Release 99"]),
            (&format!("{ciphered};[network];release_99 = true"), &["after Release 99"]),
            (&format!("{ciphered};key_number = 2"), &["needs a `key2`"]),
            (&format!("{ciphered};talker_channel = 'dedicated'"), &["in the clear"]),
            (
                "[[group]];id = 1;talker_channel = 'group';[network];priority_access = 'group-channel'",
                &["dedicated channel"],
            ),
            ("[[group]];id = 1;warning_tone = '30s'", &["shorter than `no_activity`"]),
            ("[[step]];at = 1;do = 'start-cal'", &["did you mean `start-call`"]),
            ("[[step]];at = 1;do = 'start-call';group = 298", &["no group 298"]),
            ("[[step]];at = 1;do = 'end-call';phone = 'driver'", &["does not take `phone`"]),
            (
                "[[group]];id = 7;area = 1;[[group]];id = 7;area = 2;[[step]];at = 1;do = 'end-call';group = 7",
                &["several areas"],
            ),
        ],
    );
}

#[test]
fn a_wrong_phone_is_refused() {
    refuses(
        "",
        &[
            ("distance_km = 36", &["0 to 35", "timing advance"]),
            ("ebn0 = nan", &["`ebn0` must be a number"]),
            ("ppm = inf", &["-20 to 20"]),
            ("[[phone]];name = 'b';imsi = '001010000000001'", &["line 13", "duplicate IMSI"]),
            ("[[phone]];name = 'b';imsi = 1010000000002", &["15 digits", "leading zeros"]),
            ("number = 1;[[phone]];name = 'b';imsi = '001010000000002';number = 1", &["duplicate number"]),
        ],
    );
    refuses(
        "[[outside_phone]];imsi = '001010000000002';",
        &[
            ("name = 'Driver'", &["duplicate name"]),
            ("name = 'Network'", &["reserved"]),
            ("name = '../b'", &["not safe"]),
            ("name = 'nul'", &["not safe"]),
            ("name = ''", &["1 to 64"]),
            ("name = 'b'", &["needs `ki`"]),
            ("name = 'b';auth = 'milenage';[network];authenticate = false", &["needs an `opc`"]),
            (
                "name = 'b';[network];authenticate = false;[[step]];at = 1;phone = 'b';do = 'talk'",
                &["takes no steps"],
            ),
        ],
    );
}

#[test]
fn a_wrong_step_is_refused() {
    refuses(
        "[sim];duration = '5s';[[step]];",
        &[
            ("at = '5.1s';do = 'talk'", &["line 14", "after the end", "5s"]),
            ("at = '-1s';do = 'talk'", &["from 0s"]),
            ("at = '1,5s';do = 'talk'", &["1.25s"]),
            ("at = nan;do = 'talk'", &["from 0s"]),
            ("at = 1;do = 'talk';phone = 'drivr'", &["unknown phone", "`driver`"]),
            ("at = 1;do = 'talk';group = 299", &["line 16", "does not take `group`"]),
            ("at = 1;do = 'say'", &["needs `wav`"]),
            ("at = 1;do = 'say';wav = 'absent.wav'", &["line 16", "absent.wav"]),
            ("at = 1;do = 'say';wav = 'yard.toml'", &["no WAV file"]),
        ],
    );
}

#[test]
fn what_this_version_lacks_is_named() {
    refuses("", &[("[abis];unit = '1800/0'", &["[abis] needs `bsc`"])]);
}

#[test]
fn no_error_shows_a_key() {
    let spaced =
        KEY.as_bytes().chunks(2).map(|pair| str::from_utf8(pair).unwrap()).collect::<Vec<_>>().join(" ");
    for lines in [
        format!("ki = '{}'", &KEY[..12]),
        format!("ki = '{}zz{}'", &KEY[..15], &KEY[17..]),
        format!("ki = {KEY}"),
        format!("ki = \"{KEY}"),
        format!("ki = '{KEY}'\nki = '{KEY}'"),
        format!("kii = '{spaced}'"),
        format!("{KEY} = 1"),
        format!("channel = '{KEY}'"),
        format!("opc = '{KEY}'\nebn0 = 'x' # {KEY}\ngroup_key = '{KEY}'"),
        format!("[[group]]\nid = 1\nkey = '''\n{KEY}0\n'''"),
    ] {
        let run = check(format!("{YARD}{lines}"));
        run.is_refused_with(&["line 1"]);
        assert!(!run.stderr.replace(' ', "").contains(&KEY[2..10]), "{}", run.stderr);
    }
}

#[test]
fn a_file_that_is_no_network_is_refused_with_its_cause() {
    check("").is_refused_with(&["no [[cell]]"]);
    check(b"# one\n# f\xfcr").is_refused_with(&["line 2", "UTF-8"]);
    check(b"\xff\xfe#\0\0\xd8").is_refused_with(&["UTF-16"]);
    check(format!("```toml\n{YARD}```")).is_refused_with(&["Markdown"]);
    check("[network]\nmcc = “001”").is_refused_with(&["straight quotes"]);
    check(vec![b'#'; (8 << 20) + 1]).is_refused_with(&["8 MiB"]);
    check_file(Path::new("absent.toml")).is_refused_with(&["cannot read absent.toml"]);
    for deep in [format!("a = {}", "[".repeat(100_000)), format!("{}a = 1", "a.".repeat(100_000))] {
        let run = check(deep);
        run.is_refused_with(&["80 deep"]);
        assert!(run.stderr.len() < 1000);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2000, ..Default::default() })]

    #[test]
    fn a_damaged_file_is_read_whole_or_refused_as_input(
        edits in prop::collection::vec((0..YARD.len() - 8, 0..4usize, "[]\\[=.\"'\n\t{}é𝄞0-9a-f\u{1b} -]{0,3}"), 1..3),
    ) {
        let mut text: Vec<char> = YARD.chars().collect();
        for (place, removed, inserted) in edits {
            text.splice(place..place + removed, inserted.chars());
        }
        match Config::parse(Path::new("yard.toml"), &String::from_iter(text)) {
            Ok(config) => prop_assert_eq!(parse(&config.normal_form()), config),
            Err(error) => {
                prop_assert_eq!(error.exit_status(), 2);
                let shown = format!("{:?}", error.report().unwrap());
                prop_assert!(shown.contains("yard.toml") && !shown.contains("Failed to read"), "{}", shown);
            }
        }
    }
}
