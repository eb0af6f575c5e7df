//! `railcell run` and its peers as processes. The tests with Osmocom's network use this file too.

use serde_json::Value;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Generous, for a loaded machine. Only a test that fails waits this long.
pub const PATIENCE: Duration = Duration::from_secs(40);

/// Waits for a condition. `what` describes it if it does not come.
#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool, what: impl FnOnce() -> String) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "waited in vain for {}", what());
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Lets this much of the air's time pass, which on a loaded machine is more of the wall's. `wav` is what a phone hears.
pub fn let_pass(wav: &Path, seconds: u64) {
    let heard = || wav.metadata().unwrap().len();
    let until = heard() + 16_000 * seconds;
    wait_until(|| heard() >= until, || "time to pass".into());
}

/// A process that does not outlive its test.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command, log: &Path) -> Self {
        let log = File::create(log).unwrap();
        Self(command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap())
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        wait_until(|| self.0.try_wait().unwrap().is_some(), || "the process to end".into());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// `railcell run --out`, in a folder of its own, which a test that fails leaves behind.
pub struct Live {
    pub process: Process,
    pub folder: TempDir,
}

impl Live {
    pub fn start(file: &str, options: &[&str]) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), file, options)
    }

    pub fn start_in(folder: TempDir, file: &str, options: &[&str]) -> Self {
        std::fs::write(folder.path().join("live.toml"), file).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_railcell"));
        command.current_dir(&folder).args(["run", "live.toml", "--out", "out"]).args(options);
        Self { process: Process::start(&mut command, &folder.path().join("log")), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.path("log")).unwrap()
    }

    /// Waits until the log has said `words` this many times.
    #[track_caller]
    pub fn logs(&self, words: &str, times: usize) {
        let what = || format!("{times} of `{words}` in\n{}", self.log());
        wait_until(|| self.log().matches(words).count() >= times, what);
    }

    pub fn events(&self, name: &str) -> Vec<Value> {
        let text = std::fs::read_to_string(self.path("out/events.jsonl")).unwrap();
        let events = text.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        events.filter(|event| event["event"] == name).collect()
    }

    pub fn stop(&mut self) {
        self.process.signal("INT");
        assert_eq!(self.process.exit_status(), Some(0), "{}", self.log());
    }

    /// The seconds for which a phone heard little but this tone.
    pub fn heard(&self, phone: &str, hz: f32) -> f32 {
        let sound = bts_app::wav::read(&self.path(&format!("out/{phone}.wav"))).unwrap();
        seconds_of(hz, &sound)
    }
}

/// The seconds of a sound that hold little but this tone.
pub fn seconds_of(hz: f32, sound: &[i16]) -> f32 {
    let is_tone = |block: &&[i16]| {
        let phase = |n: usize| std::f32::consts::TAU * hz * n as f32 / 8000.0;
        let samples = || block.iter().map(|&sample| f32::from(sample)).enumerate();
        let along = |wave: fn(f32) -> f32| samples().map(|(n, x)| x * wave(phase(n))).sum::<f32>().powi(2);
        let energy: f32 = samples().map(|(_, x)| x * x).sum();
        energy > 1e7 && (along(f32::cos) + along(f32::sin)) * 2.0 / block.len() as f32 > 0.8 * energy
    };
    sound.chunks(160).filter(is_tone).count() as f32 * 0.02
}

impl Drop for Live {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.folder.disable_cleanup(true);
            eprintln!("{}\nThe files are in {}", self.log(), self.folder.path().display());
        }
    }
}

/// 90 s of a tone with short gaps. A steady one would fade into the codec's long-term predictor, and a
/// listener that joins late would not hear it.
pub fn pips(hz: f32) -> Vec<i16> {
    [speech::tone(hz, Duration::from_millis(190)), vec![0; 80]].concat().repeat(450)
}

/// A step in which a phone hums for as long as a test lasts. Its file goes into `folder`.
pub fn hum(folder: &TempDir, phone: &str, hz: f32) -> String {
    let mut file = bts_app::wav::Writer::create(&folder.path().join(format!("{phone}.wav"))).unwrap();
    file.write(&pips(hz)).unwrap();
    file.finish().unwrap();
    format!("[[step]]\nat = 0\nphone = '{phone}'\ndo = 'say'\nwav = '{phone}.wav'\n")
}
