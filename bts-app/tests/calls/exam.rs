//! Phone tests, as a user runs them: expectations, cases, the shipped suite and the reports.

use crate::command::railcell;
use serde_json::Value;
use std::path::Path;
use tempfile::TempDir;

const BENCH: &str = "[[cell]]\nband = 'GSM900'\narfcn = 10\n\
    [[phone]]\nname = 'cab'\nimsi = '001010000000001'\ngroups = [200]\n";
const GROUP: &str = "[[group]]\nid = 200\n";

struct Tested {
    status: i32,
    results: Vec<Value>,
    log: String,
    folder: TempDir,
}

impl Tested {
    fn run(file: &str, arguments: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("bench.toml"), file).unwrap();
        let output = railcell(folder.path(), arguments);
        let lines = String::from_utf8(output.stdout).unwrap();
        let results = lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let log = lines + &String::from_utf8(output.stderr).unwrap();
        Self { status: output.status.code().unwrap(), results, log, folder }
    }

    fn file(file: &str, options: &str) -> Self {
        Self::run(file, format!("test bench.toml --bursts --json --out out {options}").trim())
    }

    /// The name and the finding of each case with this result.
    fn with(&self, result: &str) -> Vec<(&str, &str)> {
        let cases = self.results.iter().filter(|case| case["result"] == result);
        cases
            .map(|case| (case["case"].as_str().unwrap(), case["finding"].as_str().unwrap_or_default()))
            .collect()
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join("out").join(name)).unwrap()
    }
}

#[test]
fn the_suite_passes_with_our_phone() {
    let tested = Tested::run("", "test --bursts --json --out out");
    assert_eq!((tested.status, tested.with("passed").len()), (0, tested.results.len()), "{}", tested.log);
    assert!(tested.results.len() >= 24);
    assert!(
        tested.results[1..].iter().all(|case| case["clause"].as_str().unwrap().starts_with("TS 43.068 "))
    );
    assert!(tested.read("junit.xml").contains(r#"failures="0" errors="0" skipped="0""#));

    // Whatever the ladder names, a scenario can expect.
    let report = tested.read("report.html");
    let arrows = report.split("<summary class=").skip(1).map(|rest| rest.split(['>', '<']).nth(1).unwrap());
    let names: std::collections::BTreeSet<_> = arrows.collect();
    let expect = |name: &&str| format!("[[expect]]\nby = 1\nmessage = '{name}'\n");
    let checked =
        Tested::run(&(BENCH.to_owned() + &names.iter().map(expect).collect::<String>()), "check bench.toml");
    assert!(names.len() > 25 && checked.status == 0, "{names:?} {}", checked.log);
}

#[test]
fn the_suite_finds_each_way_to_misbehave() {
    // With a word of the case that finds it, and the finding.
    let ways = [
        ("joins-any-group", "another", "responded to the call of a group that is not on its SIM"),
        ("rejoins", "Stays", "joined a call again that its user had left"),
        ("ignores-busy-uplink", "busy", "asked for a busy uplink with no higher priority"),
        ("keeps-uplink", "gives", "kept the uplink after its user had let go"),
        ("asks-once", "Repeats", "did not repeat an UPLINK ACCESS"),
        ("ignores-mute", "Mutes", "played its downlink, though it was told to mute it"),
        ("no-uplink-reply", "demand", "did not reply when the cell asked for listeners"),
        ("ignores-reconfiguration", "reconfiguration", "did not follow the call to its new channel"),
        ("ignores-paging-in-call", "page", "did not answer a page on the group channel"),
    ];
    for (way, case, finding) in ways {
        let tested = Tested::file(
            &format!("{BENCH}misbehave = '{way}'"),
            &format!("--suite --case {case} --case 4.2.8"),
        );
        let failed = tested.with("failed");
        assert!(
            tested.status == 1 && failed.len() == 1 && failed[0].1.contains(finding),
            "{way}: {}",
            tested.log
        );
        // The failure does not spill into the next case.
        assert_eq!(tested.results.last().unwrap()["result"], "passed", "{way}");
        assert!(
            tested.read("junit.xml").contains(r#"failures="1""#)
                && tested.read("report.html").contains(finding)
        );
    }
}

#[test]
fn the_suite_takes_the_files_cipher_and_skips_what_does_not_apply() {
    let group = format!("{GROUP}cipher = 'a5/3'\n{}", crate::run::KEY);
    let tested =
        Tested::file(&format!("{BENCH}{group}"), "--suite --case plays --case dedicated --case privileged");
    let skipped: Vec<_> =
        tested.with("skipped").iter().map(|case| case.1.split('`').nth(1).unwrap()).collect();
    assert_eq!(
        (tested.status, skipped),
        (0, vec!["privileged", "talker-on-dedicated-channel"]),
        "{}",
        tested.log
    );
    assert!(tested.read("events.jsonl").contains(r#""cipher":"a5/3""#));
}

#[test]
fn a_phone_that_cannot_register_is_tried_no_further() {
    let cases = "[[case]]\nname = 'a'\nrequired = true\nstep = { event = 'attached', within = 3 }\n\
        [[case]]\nname = 'b'\nstep = { event = 'denied', never = true }";
    let tested = Tested::file(&format!("{BENCH}subscribed = false\n{cases}"), "");
    assert_eq!(tested.with("failed"), [("a", "Expected `attached` from cab within 3 s, but saw none.")]);
    assert_eq!((tested.status, tested.with("skipped").len()), (1, 1));
}

#[test]
fn sim_honours_expectations() {
    let scenario = |expect: &str| {
        let file = format!(
            "{BENCH}{GROUP}[sim]\nduration = 3.5\n[[step]]\nat = 2.2\ndo = 'call'\n[[expect]]\n{expect}"
        );
        Tested::run(&file, "sim bench.toml --out out")
    };
    let met = scenario(
        "event = 'talker'\nphone = 'cab'\nwith.reference = 200\nfrom = 2\n[[expect]]\nevent = 'denied'\nnever = true",
    );
    assert!(
        met.status == 0 && met.log.contains("2 passed, 0 failed") && met.log.contains("is attached"),
        "{}",
        met.log
    );
    let late = scenario("event = 'talker'\nby = 2.3");
    assert!(late.status == 1 && late.read("junit.xml").contains("<failure"), "{}", late.log);
}

#[test]
fn the_example_passes() {
    let tested = Tested::file(include_str!("../../../examples/phone-test.toml"), "");
    assert_eq!((tested.status, tested.with("passed").len()), (0, 4), "{}", tested.log);
}

#[test]
fn each_key_of_an_expectation_narrows_it() {
    let expects = [
        ("event = 'talker'", ""),
        ("event = 'Call Started'\nwith.cipher = 'NONE'", ""),
        ("event = 'talker'\nfrom = 4", "but saw none"),
        ("event = 'talker'\ncount = 2", "but saw 1"),
        (
            "event = 'talker'\nphone = 'other'",
            "but saw only this: network gives the uplink of call 200 to cab",
        ),
        ("event = 'talking'\nphone = 'other'", "but saw none"),
        ("event = 'listening'\nphone = 'other'\nwith.reference = '201'", "but saw only this"),
        ("event = 'connected'\nphone = 'cab'\nnever = true", "but saw this at 3."),
        ("event = 'speech'", "but saw none"),
        ("message = 'setup'\nphone = 'cab'\ndirection = 'uplink'\ncontaining = '200'", ""),
        ("message = 'SETUP'\nphone = 'other'", "but saw only this: SETUP"),
        ("message = 'SETUP'\ndirection = 'downlink'", "but saw none"),
        ("message = 'SETUP'\ncontaining = '201'", "but saw only this: SETUP"),
    ];
    let mut file = format!(
        "{BENCH}[[phone]]\nname = 'other'\nimsi = '001010000000002'\ngroups = [200]\n{GROUP}\
         [sim]\nduration = 5\n[[step]]\nat = 3\nphone = 'cab'\ndo = 'call'\n"
    );
    file.extend(
        expects.iter().enumerate().map(|(name, (keys, _))| format!("[[expect]]\nname = {name}\n{keys}\n")),
    );
    let tested = Tested::file(&file, "");
    assert_eq!(tested.results.len(), expects.len(), "{}", tested.log);
    for result in &tested.results {
        let (keys, finding) = expects[result["case"].as_str().unwrap().parse::<usize>().unwrap()];
        let found = result["finding"].as_str().unwrap_or_default();
        assert!(found.contains(finding) && found.is_empty() == finding.is_empty(), "{keys}: {found}");
    }
}

#[test]
fn the_network_drops_what_it_is_told_to_and_a_refused_order_is_no_pass() {
    let cases = "[[case]]\nname = 'dropped'\nstep = [{ wait = 3 }, { do = 'drop', message = 'CONNECT', count = 2 }, { do = 'call' },\
        { event = 'message-dropped', count = 2 }, { event = 'connected' }, { wait = 0 }, { event = 'message-dropped', never = true, within = 1 }]\n\
        [[case]]\nname = 'deaf'\nstep = [{ do = 'drop', message = 'CHANNEL REQUEST', count = 99 }, { do = 'call' },\
        { message = 'CHANNEL REQUEST', count = 2 }, { message = 'IMMEDIATE ASSIGNMENT', never = true, within = 2 }]\n\
        [[case]]\nname = 'refused'\nstep = [{ do = 'reset' }, { do = 'seize-uplink' }, { event = 'pre-empted', never = true, within = 1 }]";
    let tested = Tested::file(&format!("{BENCH}{GROUP}{cases}"), "");
    assert_eq!(tested.with("passed"), [("dropped", ""), ("deaf", "")], "{}", tested.log);
    assert!(tested.status == 1 && tested.with("unfinished")[0].1.contains("the call is not running"));
}

const HOSTILE: &str = "<script>alert(\"x\")</script> & ']]>' \u{1b}[2J é";

fn hostile_run() -> Tested {
    let text = serde_json::to_string(HOSTILE).unwrap();
    let steps = format!(
        "[{{ wait = 3 }}, {{ do = 'call', prompt = {text} }}, {{ event = 'talker' }}, {{ do = 'say', words = 'one' }},\
         {{ event = 'text', with.text = {text}, within = 1, finding = {text} }}]"
    );
    let bench = BENCH.replace("'cab'", "\"a&b's\"");
    Tested::run(
        &format!("{bench}{GROUP}[[case]]\nname = {text}\nclause = {text}\nstep = {steps}"),
        "test bench.toml --bursts --out out",
    )
}

#[test]
fn users_text_stays_text_and_the_report_is_whole_and_repeatable() {
    let (tested, again) = (hostile_run(), hostile_run());
    let report = tested.read("report.html");
    assert!(report == again.read("report.html") && !tested.log.contains('\u{1b}'));
    for text in [&report, &tested.read("junit.xml")] {
        assert!(text.contains("&#60;script&#62;alert(&#34;x&#34;)"));
        assert!(!["<script", "]]>", "\u{1b}", "a&b"].iter().any(|raw| text.contains(raw)));
    }
    for part in [
        "<svg",
        "class=\"points\"",
        "src=\"data:audio/wav;base64,UklGR",
        ">CM SERVICE REQUEST<",
        "is attached",
    ] {
        assert!(report.contains(part), "{part}");
    }
    assert!(!["http:", "https:", "<link", "url("].iter().any(|outside| report.contains(outside)));
}

#[test]
#[ignore = "needs Python"]
fn an_xml_parser_reads_the_text_back() {
    let tested = hostile_run();
    let script = "import sys, xml.etree.ElementTree as xml; print(xml.parse(sys.argv[1]).find('*/testcase[failure]').get('name'))";
    let output = test_support::python()
        .args(["-X", "utf8", "-c", script])
        .arg(tested.folder.path().join("out/junit.xml"))
        .output()
        .unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap().trim(), HOSTILE.replace('\u{1b}', "\u{fffd}"));
}

#[test]
fn a_test_that_could_not_fail_or_makes_no_sense_is_refused() {
    let refusals = [
        ("", "the file expects nothing"),
        ("[[expect]]\nby = 1\nevent = 'talkr'\nnever = true", "did you mean `talker`?"),
        ("[[expect]]\nby = 1\nmessage = 'UPLINK ACESS'", "did you mean `UPLINK ACCESS`?"),
        ("[[expect]]\nby = 1\nevent = 'talker'\nwith.referense = 1", "did you mean `reference`?"),
        ("[[expect]]\nby = 1\nevent = 'uplink-free'\nphone = 'cab'", "which `uplink-free` lacks"),
        ("[[expect]]\nby = 1\nevent = 'talker'\nnever = true\ncount = 2", "`count` does not go with `never`"),
        ("[[expect]]\nby = 1\nfrom = 1\nevent = 'talker'", "`from` must be before `by`"),
        ("[[expect]]\nevent = 'talker'", "needs `by`"),
        ("[sim]\nduration = 1\n[[expect]]\nby = 2\nevent = 'talker'", "after the end"),
        ("[[case]]\nname = 'a'\nstep = { do = 'call' }", "could not fail"),
        ("[[case]]\nname = 'a'\nstep = { do = 'call', event = 'talker' }", "does not take `event`"),
        ("[[case]]\nname = 'a'\nstep = { wait = 1, within = 1 }", "`within` does not go with `wait`"),
        ("[[step]]\nat = 1\ndo = 'drop'\nmessage = 'HELLO THERE'", "unknown message"),
    ];
    for (text, cause) in refusals {
        let tested = Tested::file(&format!("{BENCH}{GROUP}{text}"), "");
        assert!(tested.status == 2 && tested.log.contains(cause), "{text}: {}", tested.log);
    }
    for (options, cause) in
        [("--suite --phone x", "no phone `x`"), ("--suite --case xyz", "no case has `xyz`")]
    {
        let tested = Tested::file(BENCH, options);
        assert!(tested.status == 2 && tested.log.contains(cause), "{}", tested.log);
    }
}

#[test]
fn the_copy_of_the_suite_is_a_file_with_a_normal_form() {
    let suite = Tested::file(BENCH, "--suite --case Registers").read("suite.toml");
    let file =
        format!("{BENCH}{suite}\n[[expect]]\nby = 3\nevent = 'talker'\nphone = 'cab'\nwith.reference = 1");
    let parse = |text: &str| bts_app::config::Config::parse(Path::new("a.toml"), text).unwrap();
    assert_eq!(parse(&parse(&file).normal_form()), parse(&file));
}
