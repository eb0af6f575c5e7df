//! `railcell-bench train`: the speech that is lost as a train changes cell, through samples.

use super::trace::Trace;
use gsm_types::{Direction, SpeechFrame};
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result, ensure};
use rayon::prelude::*;
use std::fmt::Write as _;
use std::io::Write;

const SCENARIO: &str = include_str!("../../../examples/train.toml");
const DRIVER: usize = 0;
const GUARD: usize = 1;
const SIGNALLER: usize = 2;
const CHANGES: usize = 4;
/// Every frame counts that is missing within so many seconds of a change, whatever the cause.
const AROUND: f64 = 1.5;
const FRAME_SECONDS: f64 = 0.02;
/// When the driver has let go, and the other two press.
const PRESSES: f64 = 56.0;

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// Journeys with each kind of handover
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    journeys: u64,
    /// The seed of the first journey. Each further one takes the next
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

#[derive(Debug)]
struct Journey {
    /// Seconds of the driver's speech that the signaller missed at each handover.
    talker: Vec<f64>,
    /// The same for the guard, at each of its own changes.
    listener: Vec<f64>,
    /// How many of the two that pressed got the uplink, and how many were denied.
    presses: [usize; 2],
}

/// The bits that have no protection may differ. With the wrong key, half of all would.
fn resembles(heard: &SpeechFrame, said: &SpeechFrame) -> bool {
    let wrong: u32 = heard.octets().iter().zip(said.octets()).map(|(a, b)| (a ^ b).count_ones()).sum();
    wrong as usize <= said.octets().len()
}

/// Seconds of the driver's speech that `listener` missed at each change of cell by `traveller`.
fn losses(trace: &Trace, traveller: usize, listener: usize) -> Vec<f64> {
    let frames = |phone, way| trace.speech_of(phone).filter(move |(_, it)| it.direction == way);
    let said: Vec<_> = frames(DRIVER, Direction::Uplink).collect();
    let was_said = |time: f64, heard: &SpeechFrame| {
        let earlier = said[..said.partition_point(|(at, _)| *at <= time)].iter().rev();
        earlier.take(15).any(|(_, it)| resembles(heard, &it.speech))
    };
    let loss = |change: f64| {
        let near = frames(listener, Direction::Downlink).filter(|(time, _)| (time - change).abs() < AROUND);
        let heard = near.filter(|(time, it)| was_said(*time, &it.speech)).count();
        2.0 * AROUND - heard as f64 * FRAME_SECONDS
    };
    trace.events(traveller, "cell").map(loss).collect()
}

fn travel(synchronised: bool, seed: u64) -> Result<Journey> {
    let scenario = SCENARIO.replace("[[cell]]", &format!("[[cell]]\nsynchronised = {synchronised}"));
    let trace = Trace::of(&scenario, seed)?;
    let pressed = |event| {
        let times = [GUARD, SIGNALLER].into_iter().flat_map(|phone| trace.events(phone, event));
        times.filter(|&time| time >= PRESSES).count()
    };
    let journey = Journey {
        talker: losses(&trace, DRIVER, SIGNALLER),
        listener: losses(&trace, GUARD, GUARD),
        presses: ["talking", "denied"].map(pressed),
    };
    let kept_talking =
        trace.events(DRIVER, "talking").count() == 1 && trace.event(DRIVER, "pre-empted").is_none();
    let arrived = journey.talker.len() >= CHANGES && journey.listener.len() >= CHANGES;
    ensure!(kept_talking && arrived, "with seed {seed}, a phone did not stay in the call: {journey:?}");
    Ok(journey)
}

fn row(name: &str, journeys: &[Journey], losses: fn(&Journey) -> &[f64]) -> String {
    let mut all: Vec<_> = journeys.iter().flat_map(losses).copied().collect();
    all.sort_by(f64::total_cmp);
    let [least, median, most] = [0, all.len() / 2, all.len() - 1].map(|place| all[place]);
    format!("  {name:<42}{:>8}{least:>7.2}{median:>7.2}{most:>7.2}\n", all.len())
}

/// Makes the journeys and prints the table.
pub fn run(args: &Args) -> Result<()> {
    let progress = ProgressBar::new(2 * args.journeys);
    let journeys = |synchronised| {
        let seeds = (0..args.journeys).into_par_iter().map(|journey| u64::from(args.seed) + journey);
        seeds.map(|seed| travel(synchronised, seed)).inspect(|_| progress.inc(1)).collect::<Result<Vec<_>>>()
    };
    let (mut all, synchronised) = (journeys(false)?, journeys(true)?);
    progress.finish_and_clear();

    let mut table = format!(
        "{:<44}{:>8}{:>7}{:>7}{:>7}\n",
        "Seconds of speech lost", "changes", "least", "median", "most"
    );
    table += &row("The talker, not synchronised", &all, |it| &it.talker);
    table += &row("The talker, synchronised", &synchronised, |it| &it.talker);
    all.extend(synchronised);
    table += &row("A listener on the same train", &all, |it| &it.listener);
    let decided = all.iter().filter(|journey| journey.presses == [1, 1]).count();
    writeln!(table, "\nOf two presses at once, exactly one won in {decided} of {} journeys.", all.len())
        .into_diagnostic()?;
    std::io::stdout().write_all(table.as_bytes()).into_diagnostic()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_train_passes_five_cells_at_300_kmh_and_one_of_two_presses_wins() {
        let journey = travel(false, 0).unwrap();
        let within =
            |losses: &[f64], most| losses.len() == CHANGES && losses.iter().all(|&loss| loss <= most);
        assert!(within(&journey.talker, 0.25) && within(&journey.listener, 0.5), "{journey:?}");
        assert_eq!(journey.presses, [1, 1]);
    }
}
