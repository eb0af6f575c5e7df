//! The processes, their settings and their CPU time.

use super::{BSIC, RSL, TIMESLOTS};
use crate::child::Running;
use crate::osmo_trx;
use miette::{IntoDiagnostic, Result, WrapErr, bail, ensure};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The thread of the test radio that plays the hardware. The peer's stand-in has none.
const HARDWARE: &str = "test radio";
const LOG: &str = "log stderr\n logging filter all 1\n logging color 0\n logging level set-all error\n";

/// A process, which ends when this is dropped.
pub struct Program {
    name: &'static str,
    child: Running,
    log: PathBuf,
}

impl Program {
    /// The command reads its settings from `NAME.cfg`.
    fn start(name: &'static str, command: &mut Command, folder: &Path, settings: &str) -> Result<Self> {
        let log = folder.join(format!("{name}.log"));
        let mut start = || {
            fs::write(folder.join(format!("{name}.cfg")), settings)?;
            command
                .current_dir(folder)
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(File::create(&log)?)
                .spawn()
        };
        let child = start().into_diagnostic().wrap_err_with(|| format!("cannot start {name}"))?;
        Ok(Self { name, child: Running(child), log })
    }

    fn of_osmocom(name: &'static str, folder: &Path, settings: &str) -> Result<Self> {
        Self::start(
            name,
            Command::new(name).args(["-c", &format!("{name}.cfg")]),
            folder,
            &[LOG, settings].concat(),
        )
    }

    /// Fails if it has ended.
    pub fn check(&mut self) -> Result<()> {
        let Some(status) = self.child.0.try_wait().into_diagnostic()? else { return Ok(()) };
        let log = fs::read_to_string(&self.log).unwrap_or_default();
        let lines: Vec<_> = log.lines().collect();
        bail!(
            "{} has ended with {status}:\n{}",
            self.name,
            lines[lines.len().saturating_sub(10)..].join("\n")
        )
    }

    fn wait_for_port(mut self, port: u16) -> Result<Self> {
        let start = Instant::now();
        while TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
            self.check()?;
            ensure!(start.elapsed() < super::PATIENCE, "{} does not listen", self.name);
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(self)
    }

    /// Adds the CPU time of each thread so far, the kernel's share included.
    pub fn add_seconds(&self, seconds: &mut BTreeMap<String, f64>) -> Result<()> {
        for thread in fs::read_dir(format!("/proc/{}/task", self.child.0.id())).into_diagnostic()?.flatten() {
            let read = |name| fs::read_to_string(thread.path().join(name)).into_diagnostic();
            let (name, counts) = (read("comm")?, read("schedstat")?);
            let nanoseconds: f64 = counts.split(' ').next().unwrap_or_default().parse().into_diagnostic()?;
            if name.trim() != HARDWARE {
                *seconds.entry(format!("{}: {}", self.name, name.trim())).or_default() += 1e-9 * nanoseconds;
            }
        }
        Ok(())
    }
}

/// A BSC with two cells that are alike. Its MSC is on TCP, so that it needs no SCTP, and is not there.
pub fn bsc(folder: &Path) -> Result<Program> {
    let mut settings = String::from(
        "e1_input\n e1_line 0 driver ipa\n ipa bind 127.0.0.1\n\
         cs7 instance 0\n point-code 0.0.2\n asp msc 5000 0 ipa\n  remote-ip 127.0.0.1\n\
         \x20as msc ipa\n  asp msc\n  routing-key 0 0.0.2\n\
         network\n network country code 1\n mobile network code 1\n",
    );
    for (n, rsl) in RSL.iter().enumerate() {
        settings += &format!(
            " bts {n}\n  type osmo-bts\n  band GSM900\n  cell_identity {n}\n  location_area_code 1\n\
             \x20 base_station_id_code {}\n  ipa unit-id 180{n} 0\n  ipa rsl-ip {rsl}\n  gprs mode none\n\
             \x20 trx 0\n   arfcn {}\n   timeslot 0\n    phys_chan_config CCCH+SDCCH4\n",
            BSIC.get(),
            10 + 10 * n
        );
        settings.extend(
            TIMESLOTS.map(|timeslot| format!("   timeslot {timeslot}\n    phys_chan_config TCH/F\n")),
        );
    }
    Program::of_osmocom("osmo-bsc", folder, &(settings + "msc 0\n asp-protocol ipa\n"))?.wait_for_port(4242)
}

/// The BTS works further ahead than by default, so that a busy machine makes it drop no burst.
pub fn osmocom(folder: &Path) -> Result<Vec<Program>> {
    let settings = osmo_trx::configuration(Ipv4Addr::LOCALHOST);
    let mut command = osmo_trx::command(folder, "osmo-trx.cfg".as_ref());
    let transceiver = Program::start("osmo-trx", &mut command, folder, &settings)?.wait_for_port(4237)?;
    let settings = "phy 0\n osmotrx ip local 127.0.0.1\n osmotrx ip remote 127.0.0.1\n osmotrx fn-advance 10\n instance 0\n\
         bts 0\n band 900\n ipa unit-id 1800 0\n oml remote-ip 127.0.0.1\n pcu-socket pcu\n trx 0\n  phy 0 instance 0\n";
    Ok(vec![transceiver, Program::of_osmocom("osmo-bts-trx", folder, settings)?])
}

/// Ours, on the test radio.
pub fn railcell(folder: &Path, model: &str) -> Result<Program> {
    let settings = format!(
        "[abis]\nbsc = '127.0.0.1'\nunit = '1801/0'\n[[cell]]\nband = 'GSM900'\narfcn = 20\n\
         [radio]\nargs = 'driver=railcell_test,time=real,model={model},tape=railcell.tape'\nlead = 6\n"
    );
    let mut command = crate::child::railcell()?;
    Program::start("railcell", command.args(["run", "railcell.cfg", "--transmit"]), folder, &settings)
}
