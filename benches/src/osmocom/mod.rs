//! `railcell-bench osmocom`: one loaded carrier on railcell, and at the same time on osmo-bts-trx and osmo-trx.
//!
//! ```text
//! osmo-bsc -- calls -- osmo-bts-trx -- osmo-trx -- tape -- phones
//!     '------ calls -- railcell ------------------ tape -- phones
//! ```

mod calls;
mod phones;
mod programs;
#[path = "../../../test-radio/src/module/tape.rs"]
mod tape;

use crate::osmo_trx::output;
use calls::Calls;
use gsm_types::{Algorithm, Bsic, Cipher, Key};
use hw_profiles::radio::{Urgency, raise_priority};
use miette::{IntoDiagnostic, Result, WrapErr, ensure};
use phones::{Phones, Words};
use programs::Program;
use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::Write;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::process::Command;
use std::time::{Duration, Instant};

/// Each holds a call. Timeslot 0 has the CCCH and an SDCCH/4.
const TIMESLOTS: RangeInclusive<u8> = 1..=7;
const BSIC: Bsic = Bsic::masked(63);
const CIPHER: Cipher = Cipher { algorithm: Algorithm::A53, key: Key([7; 16]) };
/// Where the BSC tells the peer's BTS and ours to connect RSL.
const RSL: [Ipv4Addr; 2] = [Ipv4Addr::new(127, 0, 0, 2), Ipv4Addr::new(127, 0, 0, 3)];
/// The most that our CPU may be of the peer's.
const TARGET: f64 = 1.0 / 3.0;
/// The share of the speech that each must carry each way, if its CPU is to count.
const CARRIED: f64 = 0.9;
const PATIENCE: Duration = Duration::from_secs(60);
const WARM_UP: Duration = Duration::from_secs(3);
/// Set in the process that runs inside the namespaces.
const INSIDE: &str = "RAILCELL_ISOLATED";

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// How long the CPU is counted
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u64).range(5..=3600))]
    seconds: u64,
    /// The radio that the test module plays for railcell
    #[arg(long, default_value = "lime-usb", value_parser = ["lime-usb", "b200"])]
    model: String,
}

/// One BTS, with all that loads it.
struct Side {
    name: &'static str,
    programs: Vec<Program>,
    calls: Calls,
    phones: Phones,
}

/// What a side has used and done so far.
struct Reading {
    /// By program and thread.
    seconds: BTreeMap<String, f64>,
    /// Speech frames, up and down.
    speech: [u64; 2],
}

impl Side {
    fn read(&self) -> Result<Reading> {
        let mut seconds = BTreeMap::new();
        self.programs.iter().try_for_each(|program| program.add_seconds(&mut seconds))?;
        Ok(Reading { seconds, speech: [self.calls.heard(), self.phones.heard()] })
    }

    fn serve(&mut self, deadline: Instant) -> Result<()> {
        self.programs.iter_mut().try_for_each(Program::check)?;
        self.phones.serve().into_diagnostic()?;
        if self.phones.are_sending() && !self.calls.are_up() {
            self.calls.set_up()?;
            self.phones.greet();
        }
        ensure!(self.calls.are_up() || Instant::now() < deadline, "{} has not come on the air", self.name);
        Ok(())
    }
}

/// Osmocom's programs have fixed ports, and some listen on every address. So they get a network of their own,
/// which has only loopback, and the kernel ends them when we end.
fn isolate() -> Result<()> {
    let mut unshare = Command::new("unshare");
    if output(Command::new("unshare").args(["--net", "true"])).is_err() {
        unshare.arg("--map-root-user");
    }
    unshare.args(["--net", "--pid", "--kill-child", "--mount-proc"]).env(INSIDE, "1");
    unshare.arg(std::env::current_exe().into_diagnostic()?).args(std::env::args_os().skip(1));
    let status = unshare.status().into_diagnostic().wrap_err("cannot run unshare")?;
    std::process::exit(status.code().unwrap_or(1))
}

/// Runs both, and prints their figures.
pub fn run(args: &Args) -> Result<()> {
    if std::env::var_os(INSIDE).is_none() {
        return isolate();
    }
    output(Command::new("ip").args(["link", "set", "lo", "up"]))?;
    let temporary = tempfile::tempdir().into_diagnostic()?;
    let folder = temporary.path();
    crate::osmo_trx::build_stand_in(folder, include_str!("tape.c"))?;
    // Every thread of both sides inherits it.
    let has_priority = raise_priority(Urgency::Frames);

    let (mut bsc, words) = (programs::bsc(folder)?, Words::new());
    let side = |name, tape: &str, rsl| -> Result<_> {
        let phones = Phones::new(&folder.join(tape), words.clone()).into_diagnostic()?;
        Ok(Side { name, programs: Vec::new(), calls: Calls::listen(rsl, words.clone())?, phones })
    };
    let mut sides = [side("Osmocom", "osmocom.tape", RSL[0])?, side("railcell", "railcell.tape", RSL[1])?];
    sides[0].programs = programs::osmocom(folder)?;
    sides[1].programs = vec![programs::railcell(folder, &args.model)?];

    let deadline = Instant::now() + PATIENCE;
    let mut serve_for = |time: Duration| -> Result<[Reading; 2]> {
        let mut start = Instant::now();
        while start.elapsed() < time {
            bsc.check()?;
            sides.iter_mut().try_for_each(|side| side.serve(deadline))?;
            if !sides.iter().all(|side| side.calls.are_up()) {
                start = Instant::now();
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok([sides[0].read()?, sides[1].read()?])
    };
    let (before, start) = (serve_for(WARM_UP)?, Instant::now());
    let after = serve_for(Duration::from_secs(args.seconds))?;
    report(
        sides.each_ref().map(|side| side.name),
        &before,
        &after,
        start.elapsed().as_secs_f64(),
        has_priority,
    )
}

fn report(
    names: [&str; 2],
    before: &[Reading],
    after: &[Reading],
    seconds: f64,
    has_priority: bool,
) -> Result<()> {
    let calls = TIMESLOTS.len();
    let mut text = format!("{calls} ciphered calls for {seconds:.0} s, real-time priority: {has_priority}\n");
    let (mut totals, mut least) = (Vec::new(), f64::INFINITY);
    for ((name, before), after) in names.iter().zip(before).zip(after) {
        let share = |(thread, used): (&String, &f64)| {
            (thread.clone(), 100.0 * (used - before.seconds.get(thread).unwrap_or(&0.0)) / seconds)
        };
        let threads: Vec<_> = after.seconds.iter().map(share).collect();
        let total: f64 = threads.iter().map(|(_, share)| share).sum();
        let [up, down] = [0, 1]
            .map(|way| (after.speech[way] - before.speech[way]) as f64 / (50.0 * calls as f64 * seconds));
        let _ = writeln!(
            text,
            "{name}: {total:.2}% of a core. Speech carried: {:.1}% up, {:.1}% down",
            100.0 * up,
            100.0 * down
        );
        for (thread, share) in threads.iter().filter(|(_, share)| *share >= 0.005) {
            let _ = writeln!(text, "  {share:6.2}%  {thread}");
        }
        totals.push(total);
        least = least.min(up).min(down);
    }
    let ratio = totals[1] / totals[0];
    let _ = writeln!(text, "railcell takes {ratio:.3} of Osmocom's CPU. The target is at most {TARGET:.3}.");
    std::io::stdout().write_all(text.as_bytes()).into_diagnostic()?;
    ensure!(least >= CARRIED, "too much speech was lost for these figures to count");
    ensure!(ratio <= TARGET, "the target is missed");
    Ok(())
}
