//! Debian's osmo-trx as a peer: a process of its own on loopback, whose radio is a pipe from us.

mod process;

pub use process::{Process, configuration};

use crate::sensitivity::signal::Signal;
use gsm_types::{Direction, Timeslot};
use miette::{IntoDiagnostic, Result, WrapErr, ensure};
use phy::layer1::{Decoder, Reception};
use phy::sample::{SLOT_SAMPLES, Sample, WINDOW_LEAD};
use phy::simd::Kernels;
use std::collections::VecDeque;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

const PROGRAM: &str = "/usr/bin/osmo-trx-lms";
/// From the folder that the peer runs in.
const STAND_IN: &str = "./radio.so";
/// Samples by which osmo-trx expects bit 0 to come before its timeslot.
const EARLY: usize = 9;
/// Frames by which the samples run ahead of the bursts. Past 32 bursts, osmo-trx would drop some.
const AHEAD: usize = 2;

/// The peer, with the stand-in for its radio built.
pub struct OsmoTrx(TempDir);

impl OsmoTrx {
    /// Builds the stand-in in a temporary folder. The error says what is not installed.
    pub fn build() -> Result<Self> {
        let peer = Self(tempfile::tempdir().into_diagnostic()?);
        build_stand_in(peer.0.path(), include_str!("pipe.c")).map(|()| peer)
    }

    /// Runs `signal` through a new process, and its soft bits through our decoder without its list.
    pub fn receive(&self, signal: &mut Signal, mut sink: impl FnMut(Reception)) -> Result<Process> {
        let mut process = Process::start(self.0.path())?;
        let mut decoder = Decoder::new(Direction::Uplink, Kernels::detect());
        decoder.set_list_decoding(false);
        let mut waiting = VecDeque::new();
        loop {
            match signal.frame() {
                Some(frame) => {
                    let slots = frame.windows(0).map(|window| &window[WINDOW_LEAD + EARLY..][..SLOT_SAMPLES]);
                    process.send(slots.into_iter().flatten())?;
                    waiting.push_back((frame.number, frame.listen));
                    if waiting.len() < AHEAD {
                        continue;
                    }
                }
                None if waiting.is_empty() => return Ok(process),
                None => process.send([[Sample::ZERO; SLOT_SAMPLES]; 8].as_flattened())?,
            }
            let Some((number, listen)) = waiting.pop_front() else { continue };
            for (timeslot, listen) in Timeslot::ALL.into_iter().zip(&listen) {
                let burst = process.burst()?;
                decoder.decode(number, timeslot, listen, burst.as_ref()).into_iter().for_each(&mut sink);
            }
        }
    }
}

/// Builds the stand-in in `folder`, with these streams.
pub fn build_stand_in(folder: &Path, streams: &str) -> Result<()> {
    let build = || {
        std::fs::write(folder.join("radio.c"), include_str!("radio.c")).into_diagnostic()?;
        std::fs::write(folder.join("streams.c"), streams).into_diagnostic()?;
        let options = ["-O3", "-shared", "-fPIC", "radio.c", "streams.c", "-o", STAND_IN];
        output(Command::new("cc").args(options).current_dir(folder))?;
        // The loader skips what it cannot preload, and osmo-trx would then look for a real radio.
        // `ldd` asks it what it would load, and does not run the program.
        let loaded =
            output(Command::new("ldd").arg(PROGRAM).current_dir(folder).env("LD_PRELOAD", STAND_IN))?;
        ensure!(loaded.contains(STAND_IN), "cannot preload a library from {}", folder.display());
        Ok(())
    };
    build().wrap_err("this needs a C compiler and the packages osmo-trx and liblimesuite-dev")
}

/// The peer, to run in the `folder` of its stand-in.
pub fn command(folder: &Path, configuration: &Path) -> Command {
    let mut command = Command::new(PROGRAM);
    command.arg("-C").arg(configuration).current_dir(folder).env("LD_PRELOAD", STAND_IN);
    command
}

/// What a command prints, if it succeeds.
pub fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command.output().into_diagnostic().wrap_err_with(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
