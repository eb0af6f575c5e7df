//! Set-up and uplink access across machines, beside the same in one cell.
//!
//! Each is real processes in real time: a `railcell air` with the phones, and a `railcell run` for each machine.
//! Both run at once with the same presses, so they meet the same load and the same places in the multiframes.

use super::railway::{Railway, step_keys};
use crate::child::{Running, railcell};
use gsm_types::Frames;
use miette::{IntoDiagnostic, Result, bail, ensure, miette};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Lines};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// The most frames that several machines may add, on average.
const TARGET: f64 = 10.0;
const GROUP: usize = 299;
const CALLER: usize = 0;
const TALKER: usize = 1;
const LISTENER: usize = 2;
/// Seconds for the processes to meet, and the phones to attach.
const START: f64 = 15.0;
/// Seconds into a call of its second talker's press, and of the next call.
const TALK: f64 = 3.0;
const CYCLE: f64 = 7.5;
const NATS_PATIENCE: Duration = Duration::from_secs(30);

/// Each interval's name, whether it starts at the second talker's press, and the phone and event that end it.
const INTERVALS: [(&str, bool, usize, &str); 4] = [
    ("Set-up, until connected", false, CALLER, "connected"),
    ("  until a listener has joined", false, LISTENER, "listening"),
    ("Uplink access, until talking", true, TALKER, "talking"),
    ("  until a listener has 10 frames", true, LISTENER, "hearing"),
];

/// A line of `railcell air`.
#[derive(Deserialize)]
struct Event {
    t: f64,
    who: String,
    event: String,
    address: Option<String>,
    on: Option<bool>,
}

/// The seconds of each call's two presses.
type Presses = [[f64; 2]];

/// With `nats`, the caller and the talker are in a cell of m1, which has neither their keys nor the group.
/// So m0 anchors, and the listener is in a cell of m2.
fn railway(presses: &Presses, nats: Option<u16>) -> Railway {
    let cells = if nats.is_some() { 3 } else { 1 };
    let mut railway = Railway::new(cells, cells, (START + CYCLE * (presses.len() + 1) as f64) as u64);
    if let Some(port) = nats {
        let relay = "groups = []\nsubscribers = []";
        railway.cluster(
            &format!("nats = ['nats://127.0.0.1:{port}']"),
            &[(&[0], ""), (&[1], relay), (&[2], relay)],
        );
    }
    railway.group(GROUP, 0..cells, "");
    for (phone, cell) in [(CALLER, 1), (TALKER, 1), (LISTENER, 2)] {
        railway.phone(phone, cell % cells, &[GROUP], "");
    }
    for &[call, talk] in presses {
        railway.step(call, &step_keys(CALLER, "call"));
        railway.step(call + 1.8, &step_keys(CALLER, "release"));
        railway.step(talk, &step_keys(TALKER, "talk"));
        railway.step(talk + 1.2, &step_keys(TALKER, "release"));
        railway.step(talk + 1.8, &step_keys(CALLER, "end"));
    }
    railway
}

fn start_nats(program: &Path, folder: &Path) -> Result<(Running, u16)> {
    let port =
        TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|it| it.local_addr()).into_diagnostic()?.port();
    let mut command = Command::new(program);
    command
        .args(["-js", "-a", "127.0.0.1", "-p", &port.to_string(), "-sd"])
        .arg(folder)
        .stderr(Stdio::null());
    let missing = |error| miette!("cannot start {}: {error}. Name it with --nats-server", program.display());
    let (server, deadline) = (Running(command.spawn().map_err(missing)?), Instant::now() + NATS_PATIENCE);
    while TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
        ensure!(Instant::now() < deadline, "{} does not listen", program.display());
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok((server, port))
}

/// An air and the processes on it.
struct Network {
    /// The air is the first.
    processes: Vec<Running>,
    lines: Lines<BufReader<ChildStdout>>,
    folder: TempDir,
}

impl Network {
    /// With no `machines`, one process runs the whole file.
    fn start(railway: &Railway, machines: usize) -> Result<Self> {
        let folder = tempfile::tempdir().into_diagnostic()?;
        let file = folder.path().join("railway.toml");
        fs::write(&file, railway.text()).into_diagnostic()?;
        let mut air = railcell()?;
        air.arg("air").arg(&file).args(["--listen", "127.0.0.1:0"]).stdout(Stdio::piped());
        let mut air = Running(air.spawn().into_diagnostic()?);
        let lines = BufReader::new(air.0.stdout.take().expect("it is piped")).lines();
        let mut network = Self { processes: vec![air], lines, folder };
        let address = network.next()?.address.ok_or_else(|| miette!("the air did not name its address"))?;
        for machine in 0..machines.max(1) {
            let (name, mut run) = (format!("m{machine}"), railcell()?);
            run.arg("run").arg(&file).args(["--air", &address]);
            run.args(["--machine", &name].into_iter().filter(|_| machines > 0));
            run.stderr(File::create(network.folder.path().join(name)).into_diagnostic()?);
            network.processes.push(Running(run.spawn().into_diagnostic()?));
        }
        Ok(network)
    }

    fn next(&mut self) -> Result<Event> {
        let line = self.lines.next().ok_or_else(|| miette!("the air has ended"))?;
        serde_json::from_str(&line.into_diagnostic()?).into_diagnostic()
    }

    /// The frames of each interval, in each call.
    fn measure(mut self, presses: &Presses) -> Result<[Vec<f64>; INTERVALS.len()]> {
        let mut events = Vec::new();
        while events.last().is_none_or(|last: &Event| last.t < START + CYCLE * presses.len() as f64) {
            events.push(self.next()?);
        }
        let mut frames = INTERVALS.map(|_| Vec::new());
        for (frames, (_, is_second, phone, name)) in frames.iter_mut().zip(INTERVALS) {
            let who = format!("p{phone}");
            for press in presses.iter().map(|presses| presses[usize::from(is_second)]) {
                let is_it = |it: &&Event| it.who == who && it.event == name && it.on != Some(false);
                let Some(event) =
                    events.iter().filter(is_it).find(|it| (press..press + TALK).contains(&it.t))
                else {
                    bail!("{who} did not report `{name}` after the press at {press:.1} s\n{}", self.logs());
                };
                frames.push((event.t - press) / Frames(1).seconds());
            }
        }
        Ok(frames)
    }

    fn logs(&self) -> String {
        let log = |machine| fs::read_to_string(self.folder.path().join(format!("m{machine}"))).ok();
        (0..self.processes.len()).filter_map(log).collect::<Vec<_>>().join("\n")
    }
}

/// The table for so many calls of each kind, and whether it meets the target.
pub(super) fn compare(nats_server: &Path, calls: usize, seed: u64) -> Result<(String, bool)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut press = |call, at| START + CYCLE * call as f64 + at + random.random_range(0.0..0.47);
    let presses: Vec<_> = (0..calls).map(|call| [press(call, 0.0), press(call, TALK)]).collect();
    let store = tempfile::tempdir().into_diagnostic()?;
    let (_server, port) = start_nats(nats_server, store.path())?;
    let run = |nats, machines| {
        // A last press is denied or granted, and either way the air then tells its time.
        let mut railway = railway(&presses, nats);
        railway.step(START + CYCLE * calls as f64 + 0.5, &step_keys(TALKER, "talk"));
        Network::start(&railway, machines)?.measure(&presses)
    };
    let (one, several) = std::thread::scope(|scope| {
        let one = scope.spawn(|| run(None, 0));
        let several = run(Some(port), 3);
        (one.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), several)
    });

    let mut table = format!(
        "{:<34}{:>20}{:>20}\n{:<34}{:>10}{:>10}{:>10}{:>10}{:>8}\n",
        format!("Frames from the press, {calls} calls"),
        "one cell",
        "three machines",
        "",
        "mean",
        "most",
        "mean",
        "most",
        "added"
    );
    let mut meets_target = true;
    for ((name, ..), (one, several)) in INTERVALS.iter().zip(one?.iter().zip(&several?)) {
        let mean = |frames: &[f64]| frames.iter().sum::<f64>() / frames.len() as f64;
        let show = |frames: &[f64]| {
            format!("{:>10.1}{:>10.0}", mean(frames), frames.iter().copied().fold(0.0, f64::max))
        };
        let added = mean(several) - mean(one);
        meets_target &= added <= TARGET;
        table += &format!("{name:<34}{}{}{added:>8.1}\n", show(one), show(several));
    }
    Ok((table + &format!("\nThe target for the last column is {TARGET}.\n"), meets_target))
}
