//! `railcell test` on a phone that it cannot reach into, with a script as its operator.

use crate::fake::Fake;
use crate::{Process, free_trx_port, outside_phone};
use mobile::Command as Key;
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

/// Runs `railcell test` with an outside phone. `answer` takes each prompt, and `None` closes standard input.
/// Gives the exit status, each case's result and finding, and the report.
fn operate(
    cases: &str,
    options: &[&str],
    mut answer: impl FnMut(&Value, u16) -> Option<&'static str>,
) -> (i32, Vec<String>, String) {
    let (folder, port) = (tempfile::tempdir().unwrap(), free_trx_port());
    let file = format!("[[cell]]\nband = 'GSM900'\narfcn = 10\n{}{cases}", outside_phone(1, port));
    std::fs::write(folder.path().join("bench.toml"), file).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_railcell"));
    command.current_dir(&folder).args(["test", "bench.toml", "--json", "--out", "."]).args(options);
    let mut process = Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    let (mut input, output) = (process.0.stdin.take(), process.0.stdout.take().unwrap());
    let mut results = Vec::new();
    for line in BufReader::new(output).lines() {
        let line: Value = serde_json::from_str(&line.unwrap()).unwrap();
        if let Some(result) = line["result"].as_str() {
            results
                .push(format!("{result} {}", line["finding"].as_str().unwrap_or_default()).trim().to_owned());
        } else if let Some((words, input)) = answer(&line, port).zip(input.as_mut()) {
            writeln!(input, "{words}").unwrap();
        } else {
            input = None;
        }
    }
    let status = process.exit_status().unwrap();
    (status, results, std::fs::read_to_string(folder.path().join("report.html")).unwrap())
}

#[test]
fn a_script_walks_an_outside_phone_through_cases_of_the_suite() {
    let (mut phone, mut prompts) = (None, Vec::new());
    let operator = |prompt: &Value, port| {
        prompts.push(prompt["text"].as_str().unwrap().to_owned());
        let phone = phone.get_or_insert_with(|| Fake::start(1, port));
        match (prompt["step"]["do"].as_str(), prompt["step"]["event"].as_str()) {
            (Some("switch-on"), _) => {}
            (Some("talk"), _) => phone.command(Key::Talk),
            (Some("release"), _) => phone.command(Key::Release),
            (Some("say"), _) => phone.hum(500.0),
            (_, Some("sound")) => phone.hears(25),
            (_, Some(event)) => phone.reports(event),
            _ => panic!("{prompt}"),
        }
        Some("y")
    };
    let (status, results, report) =
        operate("", &["--suite", "--case", "plays it", "--case", "gives it back"], operator);
    assert_eq!((status, results), (0, vec!["passed".to_owned(); 3]));
    for words in ["bb1: Press and hold push-to-talk.", "bb1: Did the phone play a tone?"] {
        assert!(prompts.iter().any(|prompt| prompt == words) && report.contains(words), "{prompts:?}");
    }
    assert!(report.contains("the cell hears speech") && report.contains("worked by an operator"));
}

#[test]
fn the_operators_answers_decide_and_the_cell_does_not_take_their_word() {
    let steps = [
        "{ event = 'ringing', finding = 'It is silent.' }",
        "{ event = 'ringing', never = true, within = 0.1 }",
        "[{ do = 'talk' }, { message = 'UPLINK ACCESS', within = 0.1 }]",
        "[{ tell = 'Open the box.' }, { ask = 'Is it shut?', answer = 'no' }]",
        "{ ask = 'Are you there?' }",
    ];
    let cases: String = steps
        .iter()
        .enumerate()
        .map(|(name, step)| format!("[[case]]\nname = {name}\nstep = {step}\n"))
        .collect();
    let mut answers = ["perhaps", "n", "N", "", "", "s"].into_iter();
    let (status, results, _) = operate(&cases, &[], |_, _| answers.next());
    let expected = [
        "failed It is silent. bb1: Did the phone ring? The operator answered no.",
        "passed",
        "failed Expected UPLINK ACCESS within 0.1 s, but saw none.",
        "skipped The operator skipped it.",
        "unfinished Standard input ended before the operator had answered.",
    ];
    assert_eq!((status, results), (1, expected.map(String::from).to_vec()));
}
