//! A large network beside a tenth of it. Each runs in a process of its own, so that its peak memory is its own.

use super::memory;
use super::railway::{Railway, Tally, number, options, step_keys};
use crate::speed::thread_seconds;
use bts_app::Record;
use bts_app::sim::simulate;
use gsm_types::Direction;
use miette::{IntoDiagnostic, Result, ensure, miette};
use serde::{Deserialize, Serialize};
use std::process::{Command, Stdio};

/// The cells of one call's area.
pub(super) const CALL_CELLS: usize = 4;
const CELL_PHONES: usize = 25;
const CALL_PHONES: usize = CALL_CELLS * CELL_PHONES;
const AREA_CELLS: usize = 5;
const SECONDS: u64 = 54;
/// The most that ten times the network may cost.
const TARGET: f64 = 12.0;
/// A phone that hears so many speech frames has been in its call. It is half of the call, since one
/// that fails to attach in the first rush waits 15 s before it tries again (T3211).
const HEARING_FRAMES: u32 = 750;

/// What phones must report, each with how many of them must in one call's area.
const DUTIES: [(&str, usize); 6] = [
    ("attached", CALL_PHONES),
    ("connected", 1),
    ("listening", CALL_PHONES),
    ("talking", 2),
    ("text", 1),
    // The first talker hears only the second.
    (HEARD, CALL_PHONES - 1),
];
const HEARD: &str = "heard 15 s";

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Outcome {
    tally: Tally,
    /// How many phones did each of [`DUTIES`].
    done: [usize; DUTIES.len()],
    is_idle: bool,
    cpu_seconds: f64,
    /// Above that of the program at its start.
    peak_octets: u64,
}

/// Every phone attaches at once, and then each area has a call of 30 s. In it the first talker travels to the next
/// cell, with a listener from each cell. Then a talker in another cell takes over, and a listener gets a text.
fn railway(cells: usize) -> Railway {
    let mut railway = Railway::new(cells, AREA_CELLS, SECONDS);
    for (call, first) in (0..cells).step_by(CALL_CELLS).enumerate() {
        let (id, area) = (100 + call, first..first + CALL_CELLS);
        railway.group(id, area.clone(), "");
        for phone in first * CELL_PHONES..area.end * CELL_PHONES {
            railway.phone(phone, phone / CELL_PHONES, &[id], "");
        }
        let late = (call % 5) as f64 * 0.2;
        let mut step = |at: f64, phone, action: &str| railway.step(at + late, &step_keys(phone, action));
        let (caller, second) = (first * CELL_PHONES, (area.end - 1) * CELL_PHONES);
        step(12.0, caller, "call");
        step(15.0, caller, &format!("move cell = 'c{}', over = 22", first + 1));
        for cell in area {
            step(15.0, cell * CELL_PHONES + 1, &format!("move cell = 'c{}', over = 22", cell ^ 1));
        }
        step(35.0, caller, "release");
        step(36.5, second, "talk");
        step(38.0, caller + 2, &format!("text to = {}, text = 'Stop'", number(second + 2)));
        step(41.0, second, "release");
        step(42.0, caller, "end");
    }
    railway
}

/// Reads the file and runs it, in this process.
pub(super) fn measure(cells: usize, seed: u64) -> Result<Outcome> {
    let (start, resident) = (thread_seconds(), memory::peak().unwrap_or(0));
    let config = railway(cells).config()?;
    let (mut tally, mut heard, mut is_idle) = (Tally::default(), vec![0; config.phones.len()], true);
    let mut did = vec![[false; DUTIES.len()]; config.phones.len()];
    let mut note = |phone: usize, what: &str| {
        did[phone].iter_mut().zip(DUTIES).for_each(|(did, (duty, _))| *did |= duty == what)
    };
    simulate(&config, &options(seed, 0.0), |_, record| {
        tally.count(record);
        match record {
            Record::Speech(phone, speech) if speech.direction == Direction::Downlink => {
                heard[*phone] += 1;
                if heard[*phone] == HEARING_FRAMES {
                    note(*phone, HEARD);
                }
            }
            Record::Phone(phone, event) => note(*phone, event.name()),
            Record::Idle(idle) => is_idle = *idle,
            _ => {}
        }
        Ok(())
    })
    .map_err(|error| miette!("{error:?}"))?;
    Ok(Outcome {
        tally,
        done: std::array::from_fn(|duty| did.iter().filter(|did| did[duty]).count()),
        is_idle,
        cpu_seconds: thread_seconds() - start,
        peak_octets: memory::peak().unwrap_or(0).saturating_sub(resident),
    })
}

fn measure_apart(cells: usize, seed: u64) -> Result<Outcome> {
    let mut command = Command::new(std::env::current_exe().into_diagnostic()?);
    command.args(["load", &format!("--alone={cells}"), &format!("--seed={seed}")]);
    let output = command.stderr(Stdio::inherit()).output().into_diagnostic()?;
    ensure!(output.status.success(), "the network of {cells} cells failed");
    serde_json::from_slice(&output.stdout).into_diagnostic()
}

/// The table for `cells` and for a tenth of them, and whether it meets the target.
pub(super) fn compare(cells: usize, seed: u64) -> Result<(String, bool)> {
    let sizes = [cells / 10, cells];
    // A shared machine's speed drifts by a third. So the small one runs over and over beside the large one.
    let (large, mut smalls) = std::thread::scope(|scope| {
        let (large, mut smalls) = (scope.spawn(|| measure_apart(cells, seed)), Vec::new());
        while smalls.is_empty() || !large.is_finished() {
            smalls.push(measure_apart(sizes[0], seed)?);
        }
        let large = large.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        large.map(|large| (large, smalls))
    })?;
    let cpu_seconds = smalls.iter().map(|it| it.cpu_seconds).sum::<f64>() / smalls.len() as f64;
    let small = Outcome { cpu_seconds, ..smalls.swap_remove(0) };
    let outcomes = [small, large];

    let mut table =
        format!("A railway for {SECONDS} s.\n\n{:<22}{:>10}{:>10}{:>8}\n", "", "a tenth", "whole", "ratio");
    let mut row = |name: &str, decimals: usize, [small, large]: [f64; 2]| {
        table += &format!("{name:<22}{small:>10.decimals$}{large:>10.decimals$}{:>8.1}\n", large / small);
        large / small
    };
    let each = |figure: &dyn Fn(&Outcome) -> f64| outcomes.each_ref().map(figure);
    row("cells", 0, sizes.map(|cells| cells as f64));
    row("phones", 0, sizes.map(|cells| (cells * CELL_PHONES) as f64));
    for (duty, (name, _)) in DUTIES.iter().enumerate() {
        row(&format!("  {name}"), 0, each(&|it| it.done[duty] as f64));
    }
    for name in Tally::ROWS.into_iter().filter(|name| outcomes[1].tally.of(name) > 0) {
        row(name, 0, each(&|it| it.tally.of(name) as f64));
    }
    let time = row("CPU time, s", 2, each(&|it| it.cpu_seconds));
    let memory = row("peak memory, MB", 1, each(&|it| it.peak_octets as f64 / 1e6));
    for (outcome, cells) in outcomes.iter().zip(sizes) {
        let undone = outcome.undone(cells / CALL_CELLS);
        ensure!(undone.is_empty(), "{table}\nWith {cells} cells these fell short: {}", undone.join(", "));
    }
    Ok((table + &format!("\nThe target for the last two is {TARGET}.\n"), time <= TARGET && memory <= TARGET))
}

impl Outcome {
    /// The work of so many calls that was not done.
    fn undone(&self, calls: usize) -> Vec<&'static str> {
        let phones = DUTIES.iter().zip(self.done).map(|(&(name, each), done)| (name, done >= each * calls));
        let network = ["group calls", "handovers"].map(|row| (row, self.tally.of(row) >= calls as u64));
        let all = phones.chain(network).chain([("idle at the end", self.is_idle)]);
        all.filter(|(_, done)| !done).map(|(name, _)| name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_work_of_one_area_is_done_and_is_too_little_for_two() {
        let outcome = measure(CALL_CELLS, 0).unwrap();
        assert_eq!(outcome.undone(1), [""; 0], "{outcome:?}");
        assert!(outcome.undone(2).len() > DUTIES.len());
    }
}
