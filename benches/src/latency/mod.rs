//! `railcell-bench latency`: how many frames the steps of a group call take, through samples.

mod call;
mod emergency;
mod trace;
pub mod train;

use call::{Kind, Times};
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result};
use rayon::prelude::*;
use std::fmt::Write as _;
use std::io::Write;

/// The time that a railway allows for an emergency call to connect, in seconds.
const ALLOWED: f64 = 2.0;

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// Calls of each kind
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    calls: u64,
    /// The seed of the first call. Each further call takes the next
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

/// One interval over many calls.
struct Row {
    name: &'static str,
    /// Sorted.
    frames: Vec<i32>,
    /// The median of the Osmocom stack on the same measure, from its traces.
    osmocom: Option<i32>,
}

impl Row {
    fn new(
        name: &'static str,
        osmocom: Option<i32>,
        calls: &[Times],
        interval: fn(&Times) -> Option<i32>,
    ) -> Result<Self> {
        let frames: Option<Vec<_>> = calls.iter().map(interval).collect();
        let mut frames =
            frames.ok_or_else(|| miette::miette!("a call on a clean channel did not get from {name}"))?;
        frames.sort_unstable();
        Ok(Self { name, frames, osmocom })
    }

    fn median(&self) -> i32 {
        self.frames[self.frames.len() / 2]
    }
}

fn calls(args: &Args, kind: Kind, progress: &ProgressBar) -> Result<Vec<Times>> {
    let seeds = (0..args.calls).into_par_iter().map(|call| u64::from(args.seed) + call);
    seeds.map(|seed| call::measure(kind, seed)).inspect(|_| progress.inc(1)).collect()
}

fn rows(args: &Args, progress: &ProgressBar) -> Result<Vec<Row>> {
    let (plain, immediate) =
        (calls(args, Kind::Setup, progress)?, calls(args, Kind::ImmediateSetup, progress)?);
    [
        Row::new("CHANNEL REQUEST to CONNECT", Some(343), &plain, |times| times.connect),
        Row::new("  with IMMEDIATE SETUP", None, &immediate, |times| times.connect),
        Row::new("CHANNEL REQUEST to the first notification", Some(241), &plain, |times| times.notification),
        Row::new("  with IMMEDIATE SETUP", None, &immediate, |times| times.notification),
        Row::new("UPLINK ACCESS to VGCS UPLINK GRANT", Some(8), &plain, |times| times.grant),
        Row::new("UPLINK ACCESS to UA", Some(38), &plain, |times| times.link),
        Row::new("Speech, from the talker's layer 1 to a listener's", Some(30), &plain, |times| times.speech),
    ]
    .into_iter()
    .collect()
}

/// Seconds from the key press to `connected` in fading, sorted. A call that failed counts as for ever.
fn set_up_times(args: &Args, progress: &ProgressBar) -> Result<Vec<f64>> {
    let mut seconds: Vec<_> = calls(args, Kind::Fading, progress)?
        .iter()
        .map(|times| times.connected.unwrap_or(f64::INFINITY))
        .collect();
    seconds.sort_by(f64::total_cmp);
    Ok(seconds)
}

/// Seconds from an emergency press on a busy uplink to a listener hearing that talker, sorted.
fn emergency_times(args: &Args, route: &str, progress: &ProgressBar) -> Result<Vec<f64>> {
    let seeds = (0..args.calls).into_par_iter().map(|call| u64::from(args.seed) + call);
    let times = seeds.map(|seed| emergency::measure(route, seed)).inspect(|_| progress.inc(1));
    let mut seconds = times.collect::<Result<Vec<_>>>()?;
    seconds.sort_by(f64::total_cmp);
    Ok(seconds)
}

fn emergency_table(args: &Args, progress: &ProgressBar) -> Result<String> {
    let title = "Seconds from an emergency press to being heard";
    let mut table = format!("\n{title:<52}{:>6}{:>7}{:>6}\n", "least", "median", "most");
    for (route, name) in emergency::ROUTES {
        let seconds = emergency_times(args, route, progress)?;
        let [least, median, most] = [0, seconds.len() / 2, seconds.len() - 1].map(|place| seconds[place]);
        writeln!(table, "  {name:<50}{least:>6.2}{median:>7.2}{most:>6.2}").into_diagnostic()?;
    }
    Ok(table)
}

/// Measures the calls and prints the table.
pub fn run(args: &Args) -> Result<()> {
    let progress = ProgressBar::new(5 * args.calls);
    let (rows, seconds) = (rows(args, &progress)?, set_up_times(args, &progress)?);
    let emergencies = emergency_table(args, &progress)?;
    progress.finish_and_clear();

    let mut table = format!(
        "{:<52}{:>6}{:>7}{:>6}{:>9}\n",
        "TDMA frames between first bursts", "least", "median", "most", "Osmocom"
    );
    for row in &rows {
        let (least, most) = (row.frames[0], row.frames[row.frames.len() - 1]);
        let osmocom = row.osmocom.map(|frames| frames.to_string()).unwrap_or_default();
        writeln!(table, "{:<52}{least:>6}{:>7}{most:>6}{osmocom:>9}", row.name, row.median())
            .into_diagnostic()?;
    }
    writeln!(
        table,
        "\nWith authentication and ciphering, in TU50 at an Eb/N0 of 12 dB, {} of {} calls connected within {ALLOWED} s \
         of the key press (median {:.2} s, longest {:.2} s).",
        seconds.partition_point(|&time| time <= ALLOWED),
        seconds.len(),
        seconds[seconds.len() / 2],
        seconds[seconds.len() - 1]
    )
    .into_diagnostic()?;
    table += &emergencies;
    std::io::stdout().write_all(table.as_bytes()).into_diagnostic()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_emergency_talker_is_heard_as_soon_as_promised() {
        for ((route, _), most) in emergency::ROUTES.into_iter().zip([0.6, 1.2]) {
            let seconds =
                emergency_times(&Args { calls: 3, seed: 0 }, route, &ProgressBar::hidden()).unwrap();
            assert!(seconds[1] <= most && seconds[2].is_finite(), "{route}: {seconds:?}");
        }
    }

    #[test]
    fn signalling_is_as_quick_as_promised() {
        let args = Args { calls: 11, seed: 0 };
        let rows = rows(&args, &ProgressBar::hidden()).unwrap();
        for (row, most) in rows.iter().zip([130, 80, 110, 60, 6, 32, 26]) {
            assert!((3..=most).contains(&row.median()), "{}: {:?}", row.name, row.frames);
        }
        assert!(set_up_times(&args, &ProgressBar::hidden()).unwrap().iter().all(|&time| time <= ALLOWED));
    }
}
