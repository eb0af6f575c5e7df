//! The row for `railcell demo`, files included, in a process of its own so that its memory can be told.

use super::{Row, Timer, railcell};
use crate::child::cost;
use miette::{IntoDiagnostic, Result, miette};

/// A round is a whole run, so there are at most so many.
const MAX_ROUNDS: u32 = 5;

/// The CPU seconds and peak megabytes of one run.
fn run_once() -> Result<(f64, f64)> {
    let folder = tempfile::tempdir().into_diagnostic()?;
    cost(railcell()?.arg("demo").arg("--out").arg(folder.path()))
}

pub(super) fn rows(timer: &Timer) -> Result<Vec<Row>> {
    let simulated =
        bts_app::command::demo::config().map_err(|error| miette!("{error:?}"))?.sim.duration.as_secs_f64();
    let runs: Vec<_> = (0..timer.rounds.min(MAX_ROUNDS)).map(|_| run_once()).collect::<Result<_>>()?;
    let seconds = runs.iter().map(|run| run.0).fold(f64::INFINITY, f64::min);
    let megabytes = runs.iter().map(|run| run.1).fold(0.0, f64::max);
    let frame = gsm_types::Frames(1).seconds();
    let work = format!("A frame of the demo, in at most {megabytes:.0} MB");
    Ok(vec![Row::new(work, seconds / simulated * frame).peer("real time", Some(frame))])
}
