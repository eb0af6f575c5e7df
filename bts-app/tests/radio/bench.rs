//! A folder with a network file, the test module, and `railcell` to run in it.

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// The driver calls, and talks until 6 s. Then the guard answers.
pub const CALL: &str = r#"
    { at = 3.5, phone = "driver", do = "call", group = 299 },
    { at = 4.5, phone = "driver", do = "say", words = "driver ready, over" },
    { at = 6, phone = "driver", do = "release" },
    { at = 6.5, phone = "guard", do = "talk" },
    { at = 6.6, phone = "guard", do = "say", words = "move back slowly, five wagons, move back slowly, five wagons, over" },"#;

pub struct Bench {
    folder: tempfile::TempDir,
    /// The module's arguments.
    pub module: String,
    /// Further keys of [radio], and of the cell, and further tables.
    pub radio: String,
    pub cell: String,
    pub rest: String,
    pub steps: String,
    pub seconds: f64,
    /// Further options of `run`.
    pub has_priority: bool,
    pub options: &'static str,
}

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    /// What the module logged.
    pub log: Vec<Value>,
}

impl Bench {
    pub fn new(module: &str) -> Self {
        let (radio, rest, steps) = Default::default();
        let (folder, cell) = (tempfile::tempdir().unwrap(), "band = 'GSM900'\narfcn = 20".into());
        Self {
            folder,
            module: module.into(),
            radio,
            cell,
            rest,
            steps,
            seconds: 3.5,
            has_priority: false,
            options: "",
        }
    }

    pub fn radio(self, keys: &str) -> Self {
        Self { radio: keys.into(), ..self }
    }

    pub fn steps(self, steps: &str, seconds: f64) -> Self {
        Self { steps: steps.into(), seconds, ..self }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Only ever our own driver, so that no other module is asked to search.
    pub fn args(&self) -> String {
        format!("driver=railcell_test,log=radio.log,{}", self.module)
    }

    fn write(&self, scene: &str) {
        let Self { radio, cell, rest, steps, seconds, has_priority, .. } = self;
        let text = format!(
            "step = [{steps}]\n[[radio]]\nargs = '{}{scene}'\nreal_time = {has_priority}\n{radio}\n[network]\ncipher = 'a5/3'\n\
             [[cell]]\n{cell}\n[[group]]\nid = 299\ncipher = 'a5/3'\nkey = '000102030405060708090a0b0c0d0e0f'\n\
             [sim]\nduration = {seconds}\n\
             [[phone]]\nname = 'driver'\nimsi = '001010000000001'\ngroups = [299]\ncell = 'cell1'\n\
             [[phone]]\nname = 'guard'\nimsi = '001010000000002'\ngroups = [299]\ncell = 'cell1'\n{rest}",
            self.args()
        );
        std::fs::write(self.path("cell.toml"), text).unwrap();
    }

    /// Cargo builds the module beside the test's own program.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let module = std::env::current_exe().unwrap().with_file_name("libtest_radio.so");
        assert!(module.exists(), "{} was not built", module.display());
        let _ = std::fs::remove_file(self.path("radio.log"));
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env("SOAPY_SDR_PLUGIN_PATH", module)
            .env("XDG_CONFIG_HOME", self.path(""));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command that ends by itself. `cell.toml` is the file, and `ARGS` stands for the radio's.
    pub fn railcell(&self, line: &str) -> Outcome {
        self.write("");
        let mut command = self.command(env!("CARGO_BIN_EXE_railcell"));
        self.finish(command.args(line.replace("ARGS", &self.args()).split(' ')).spawn().unwrap())
    }

    /// Writes the file with its phones on the module's air.
    pub fn set_scene(&self) {
        self.write(",scene=cell.toml");
    }

    /// Starts the cell.
    pub fn start(&self) -> Child {
        self.set_scene();
        let options = ["run", "cell.toml", "--transmit"].into_iter().chain(self.options.split_whitespace());
        self.command(env!("CARGO_BIN_EXE_railcell")).args(options).spawn().unwrap()
    }

    /// Waits until the module has logged this event.
    pub fn wait_for(&self, child: &mut Child, event: &str) {
        let (began, needle) = (Instant::now(), format!("\"event\":\"{event}\""));
        while !std::fs::read_to_string(self.path("radio.log")).is_ok_and(|log| log.contains(&needle))
            && child.try_wait().unwrap().is_none()
        {
            if began.elapsed() > Duration::from_secs(90) {
                child.kill().unwrap();
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Runs the cell to the end of the scene, and stops it as a user would.
    pub fn run(&self) -> Outcome {
        let mut child = self.start();
        self.wait_for(&mut child, "end");
        signal(&mut child, "INT");
        let outcome = self.finish(child);
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        outcome
    }

    pub fn finish(&self, child: Child) -> Outcome {
        let output = child.wait_with_output().unwrap();
        let log = std::fs::read_to_string(self.path("radio.log")).unwrap_or_default();
        Outcome {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
            log: log.lines().filter_map(|line| serde_json::from_str(line).ok()).collect(),
        }
    }
}

pub fn signal(child: &mut Child, name: &str) {
    if child.try_wait().unwrap().is_none() {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap();
    }
}

/// The number that follows `label`.
pub fn number_after(text: &str, label: &str) -> f64 {
    let (_, rest) = text.rsplit_once(label).unwrap_or_else(|| panic!("no `{label}` in:\n{text}"));
    rest.split([' ', ',', '%', '\n']).next().unwrap().trim_end_matches('.').parse().unwrap()
}

impl Outcome {
    pub fn events<'a>(&'a self, who: &'a str, event: &'a str) -> impl Iterator<Item = &'a Value> {
        self.log.iter().filter(move |line| line["who"] == who && line["event"] == event)
    }

    /// A field of each of the radio's events of this kind.
    pub fn figures(&self, event: &str, field: &str) -> Vec<f64> {
        self.events("radio", event).map(|line| line[field].as_f64().unwrap()).collect()
    }

    /// What a phone went through until the scene's end.
    pub fn story(&self, phone: &str) -> String {
        let own =
            self.log.iter().take_while(|line| line["event"] != "end").filter(|line| line["who"] == phone);
        let events =
            own.filter_map(|line| line["event"].as_str()).filter(|event| !["spoke", "heard"].contains(event));
        events.collect::<Vec<_>>().join(" ")
    }

    /// Nearly all that `talker` said in this span of seconds reached `listener`, bit for bit.
    pub fn assert_heard(&self, talker: &str, listener: &str, span: std::ops::Range<f64>) {
        let heard: Vec<_> = self.events(listener, "heard").map(|line| &line["speech"]).collect();
        let in_span = |line: &&Value| span.contains(&line["t"].as_f64().unwrap());
        let mut spoken: Vec<_> =
            self.events(talker, "spoke").filter(in_span).map(|line| &line["speech"]).collect();
        spoken.dedup();
        let arrived = spoken.iter().filter(|frame| heard.contains(frame)).count();
        assert!(
            spoken.len() >= 20 && arrived * 10 >= spoken.len() * 9,
            "{arrived} of {} frames reached {listener} ({}) from {talker} ({})\n{}",
            spoken.len(),
            self.story(listener),
            self.story(talker),
            self.stderr
        );
    }

    pub fn diagnoses(&self) -> Vec<&str> {
        self.stderr.lines().filter_map(|line| Some(line.split_once("diagnosis")?.1.trim())).collect()
    }

    /// The transmitter was on, and was last switched off with its burst ended.
    pub fn assert_switched_off(&self) {
        let last = self.log.iter().rfind(|line| line["event"].as_str().unwrap().starts_with("transmitter-o"));
        let last = last.unwrap_or_else(|| panic!("it never transmitted: {}", self.stderr));
        assert!(
            last["event"] == "transmitter-off"
                && last["in_burst"] == false
                && last["gain"].as_f64() <= Some(0.0),
            "{last}"
        );
    }
}
