//! `railcell air` as a process that a test drives, and `railcell run --air` on it.

use crate::{Live, PATIENCE, Process, wait_until};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Instant;
use tempfile::TempDir;

/// A shared air, on a free port.
pub struct Air {
    pub process: Process,
    /// It holds `air.toml`, and the air's files under `out`.
    pub folder: TempDir,
    pub address: String,
    lines: Receiver<Value>,
    /// The events that have come, and that no wait has taken.
    pub events: Vec<Value>,
}

impl Air {
    pub fn start(file: &str) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), file)
    }

    pub fn start_in(folder: TempDir, file: &str) -> Self {
        std::fs::write(folder.path().join("air.toml"), file).unwrap();
        let mut child = Command::new(env!("CARGO_BIN_EXE_railcell"))
            .args(["air", "air.toml", "--listen", "127.0.0.1:0", "--out", "out", "--stdin"])
            .current_dir(&folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            output
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(serde_json::from_str(&line).unwrap()))
        });
        let mut air =
            Self { process: Process(child), folder, address: String::new(), lines, events: Vec::new() };
        air.address = air.sees("air", "ready")["address"].as_str().unwrap().into();
        air
    }

    /// Starts a process with the cells of `file` on this air.
    pub fn run(&self, file: &str, options: &[&str]) -> Live {
        Live::start(file, &[&["--air", &self.address], options].concat())
    }

    /// `action` is the `do`, then any further keys after a space, as in `move cell = "b", over = 4`.
    pub fn step(&mut self, phone: &str, action: &str) {
        let (verb, keys) = action
            .split_once(' ')
            .map_or((action, String::new()), |(verb, keys)| (verb, format!(", {keys}")));
        writeln!(self.process.0.stdin.as_ref().unwrap(), "phone = '{phone}', do = '{verb}'{keys}").unwrap();
    }

    /// Takes the oldest such event, and waits for one if there is none.
    #[track_caller]
    pub fn sees(&mut self, who: &str, event: &str) -> Value {
        self.sees_with(who, event, json!({}))
    }

    /// The same, for an event that has these fields.
    #[track_caller]
    pub fn sees_with(&mut self, who: &str, event: &str, fields: Value) -> Value {
        let has_fields =
            |it: &Value| fields.as_object().unwrap().iter().all(|(key, value)| it[key] == *value);
        let deadline = Instant::now() + PATIENCE;
        loop {
            let is_it = |it: &Value| it["who"] == who && it["event"] == event && has_fields(it);
            if let Some(found) = self.events.iter().position(is_it) {
                return self.events.remove(found);
            }
            let Ok(next) = self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
                panic!("waited in vain for {who}: {event} {fields}, beside {}", json!(self.events))
            };
            self.events.push(next);
        }
    }

    /// Drops the events so far, so that a wait sees only what comes from now on.
    pub fn forget(&mut self) {
        self.events.clear();
        self.lines.try_iter().for_each(drop);
    }

    pub fn stop(&mut self) {
        self.process.signal("INT");
        assert_eq!(self.process.exit_status(), Some(0));
    }
}

fn cell(name: &str, arfcn: u16) -> String {
    format!("[[cell]]\nname = '{name}'\nband = 'GSM900'\narfcn = {arfcn}\nid = {arfcn}\n")
}

/// A network with these cells, whose phones `a` and `b` are at the first.
fn file(cells: &[(&str, u16)]) -> String {
    let phone = |name, n| {
        format!(
            "[[phone]]\nname = '{name}'\nimsi = '00101000000000{n}'\ngroups = [1]\ncell = '{}'\n",
            cells[0].0
        )
    };
    let tables: String = cells.iter().map(|&(name, arfcn)| cell(name, arfcn)).collect();
    format!("[network]\nauthenticate = false\n{tables}[[group]]\nid = 1\n{}{}", phone("a", 1), phone("b", 2))
}

#[test]
fn a_call_goes_on_while_another_cell_is_frozen_killed_and_restarted() {
    let mut air = Air::start(&file(&[("west", 10), ("east", 20)]));
    let (west, east) = (json!({ "name": "west" }), json!({ "name": "east" }));
    let mut own = air.run(&file(&[("west", 10)]), &[]);
    let other = air.run(&file(&[("east", 20)]), &[]);
    air.sees_with("air", "cell-on", west.clone());
    air.sees_with("air", "cell-on", east.clone());
    for (signal, event) in [("STOP", "cell-off"), ("CONT", "cell-on"), ("KILL", "cell-off")] {
        other.process.signal(signal);
        air.sees_with("air", event, east.clone());
    }
    air.sees("a", "attached");
    air.step("a", "call");
    air.sees_with("b", "hearing", json!({ "on": true }));
    let _again = air.run(&file(&[("east", 20)]), &[]);
    air.sees_with("air", "cell-on", east);

    // The process tells the time by the air's clock.
    wait_until(|| !own.events("call-started").is_empty(), || "the call's event".into());
    let (started, connected) = (&own.events("call-started")[0], air.sees("a", "connected"));
    assert!((started["t"].as_f64().unwrap() - connected["t"].as_f64().unwrap()).abs() < 2.0);
    air.forget();
    own.stop();
    air.sees("b", "ended");
    air.sees_with("air", "cell-off", west);
    air.stop();
    assert!(bts_app::wav::read(&air.folder.path().join("out/b.wav")).unwrap().len() > 8000);
}

#[test]
fn the_air_refuses_what_does_not_fit_and_goes_on() {
    let mut air = Air::start(&file(&[("west", 10)]));
    for garbage in [&b"GET / HTTP/1.1\r\n\r\n"[..], b"\0\0\0\x02{}", b"\0"] {
        std::net::TcpStream::connect(&air.address).unwrap().write_all(garbage).unwrap();
    }
    air.step("nobody", "talk");
    assert_eq!(
        air.sees("air", "step-refused")["reason"].as_str().map(|it| it.contains("nobody")),
        Some(true)
    );
    let mut first = air.run(&file(&[("west", 10)]), &[]);
    air.sees("air", "cell-on");
    for (cell, reason) in [
        (("north", 10), "no cell `north`"),
        (("west", 11), "other carriers"),
        (("west", 10), "on it already"),
    ] {
        let mut refused = air.run(&file(&[cell]), &[]);
        assert_eq!(refused.process.exit_status(), Some(2));
        assert!(refused.log().contains(reason), "{}", refused.log());
    }
    air.stop();
    assert_eq!(first.process.exit_status(), Some(1));
    assert!(first.log().contains("the shared air is lost"));
}
