//! `railcell-bench load`: many listeners in one cell with many presses at once, then many cells, and then several machines.
//!
//! The cell's cost is measured in a second run that has no phones, from a tape of their bursts.

mod cell;
mod crowd;
mod machines;
mod memory;
mod network;
mod railway;
pub mod soak;

use crate::speed::thread_seconds;
use bts_app::config::Config;
use cell::Cell;
use crowd::Crowd;
use gsm_types::Frames;
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result, ensure, miette};
use mobile::{Command, Event};
use std::fmt::Write as _;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

const CALLS: usize = 7;
/// The listeners of the first call that press at once. The callers come before them.
const PRESSERS: Range<usize> = CALLS..CALLS + 20;
/// The time from the press on, over which the cell's cost is measured.
const WINDOW: Frames = Frames::from_millis(10_000);
/// The cost is the least of this many runs.
const ROUNDS: usize = 7;

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// The numbers of listeners to try
    #[arg(long, default_values_t = [30, 100, 1000], value_delimiter = ',', value_parser = clap::value_parser!(u16).range(20..=10_000))]
    listeners: Vec<u16>,
    /// The cells of the large network, with 25 phones each. It is rounded up to a multiple of 40
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u16).range(1..=240))]
    cells: u16,
    /// The calls that are timed across machines, and as many in one cell
    #[arg(long, default_value_t = 40, value_parser = clap::value_parser!(u16).range(1..=1000))]
    calls: u16,
    /// The NATS server that the machines meet at. It is started on loopback
    #[arg(long, value_name = "PROGRAM", default_value = "nats-server")]
    nats_server: PathBuf,
    /// Measure only this
    #[arg(long)]
    only: Option<Part>,
    /// Run a network of so many cells in this process, and print its figures as JSON
    #[arg(long, hide = true)]
    alone: Option<u16>,
    /// The source of everything random
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Many listeners in one cell
    Cell,
    /// Many cells
    Network,
    /// Set-up and uplink access across machines, in real time
    Machines,
}

#[derive(Debug)]
struct Outcome {
    /// Seconds until the last phone had attached.
    attached: f64,
    /// Listeners that heard speech for at least half of the window.
    hearing: usize,
    won: usize,
    denied: usize,
    /// Seconds from the press until the last presser knew.
    told: f64,
    /// The cell's seconds of CPU time for each second on the air.
    cost: f64,
}

fn network(listeners: usize) -> Result<Config> {
    let mut text = String::from(
        r#"network = { authenticate = false }
        [[cell]]
        name = "cell"
        band = "R-GSM900"
        arfcn = 971
        carriers = [973]
        bsic = 45
        timeslots = ["ccch", "sdcch8", "sdcch8", "sdcch8", "tchf", "tchf", "tchf", "tchf"]
        "#,
    );
    for call in 0..CALLS {
        writeln!(text, "[[group]]\nid = \"20{call}\"").into_diagnostic()?;
    }
    for phone in 0..CALLS + listeners {
        let call = if PRESSERS.contains(&phone) { 0 } else { phone % CALLS };
        writeln!(
            text,
            "[[phone]]\nname = \"p{phone}\"\nimsi = \"00101{phone:010}\"\ngroups = [\"20{call}\"]"
        )
        .into_diagnostic()?;
    }
    Config::parse(Path::new("load.toml"), &text).map_err(|error| miette!("{error:?}"))
}

/// Starts every call, waits for its listeners, and frees the uplink of the first.
fn start_calls(crowd: &mut Crowd, config: &Config) -> Result<()> {
    crowd.run(Frames::from_millis(2000));
    for caller in 0..CALLS {
        crowd.command(caller, Command::Call(config.phones[caller].groups[0]));
        crowd.until("start a call", 20, |crowd| crowd.members[caller].events.contains(&Event::Talking))?;
    }
    crowd.command(0, Command::Release);
    let listens = |member: &crowd::Member| matches!(member.events.last(), Some(Event::Listening { .. }));
    crowd.until("join the calls", 20, |crowd| crowd.members[CALLS..].iter().all(listens))?;
    crowd.run(Frames::from_millis(2000));
    Ok(())
}

/// The cell's cost over the end of the tape, with nothing else running.
fn cost(crowd: &Crowd, config: &Config) -> Result<f64> {
    let (before, window) = crowd.tape.split_at(crowd.tape.len() - WINDOW.0 as usize);
    let mut cell = Cell::new(config)?;
    let mut play = |tape: &[cell::Uplink]| {
        let start = thread_seconds();
        for uplink in tape {
            std::hint::black_box(cell.transmit());
            cell.receive(uplink);
        }
        thread_seconds() - start
    };
    play(before);
    let seconds = play(window);
    ensure!(
        cell.events == crowd.cell.events,
        "the cell did not do the same when its uplink was played again"
    );
    Ok(seconds / WINDOW.seconds())
}

fn measure(listeners: usize, seed: u64, rounds: usize) -> Result<Outcome> {
    let config = network(listeners)?;
    let mut crowd = Crowd::attached(&config, seed)?;
    let attached = Frames(crowd.cell.now.0).seconds();
    start_calls(&mut crowd, &config)?;

    for member in &mut crowd.members {
        (member.events, member.heard) = (Vec::new(), 0);
    }
    let pressed = crowd.cell.now;
    PRESSERS.for_each(|presser| crowd.command(presser, Command::Talk));
    let all_know = |crowd: &Crowd| crowd.members[PRESSERS].iter().all(|member| !member.events.is_empty());
    crowd.until("learn who has the uplink", 9, all_know)?;
    let told = crowd.cell.now - pressed;
    crowd.run(Frames(WINDOW.0 - told.0));

    let only = |event: Event| {
        crowd.members[PRESSERS].iter().filter(|member| member.events == [event.clone()]).count()
    };
    let costs = (0..rounds).map(|_| cost(&crowd, &config)).collect::<Result<Vec<_>>>()?;
    Ok(Outcome {
        attached,
        hearing: crowd.members[CALLS..]
            .iter()
            .filter(|member| member.heard as f64 > 25.0 * WINDOW.seconds())
            .count(),
        won: only(Event::Talking),
        denied: only(Event::Denied),
        told: told.seconds(),
        cost: costs.into_iter().fold(f64::INFINITY, f64::min),
    })
}

/// Prints the table of each part.
pub fn run(args: &Args) -> Result<()> {
    let print = |text: &str| writeln!(std::io::stdout(), "{text}").into_diagnostic();
    let whole_calls =
        |cells: u16, calls: usize| usize::from(cells).next_multiple_of(calls * network::CALL_CELLS);
    if let Some(cells) = args.alone {
        let outcome = network::measure(whole_calls(cells, 1), args.seed.into())?;
        return print(&serde_json::to_string(&outcome).into_diagnostic()?);
    }
    let wanted = |part| args.only.is_none_or(|only| only == part);
    let mut missed = Vec::new();
    if wanted(Part::Cell) {
        crowds(args)?;
    }
    if wanted(Part::Network) {
        let (table, meets_target) = network::compare(whole_calls(args.cells, 10), args.seed.into())?;
        print(&table)?;
        missed.extend((!meets_target).then_some("the large network costs more than its target"));
    }
    if wanted(Part::Machines) {
        let (table, meets_target) =
            machines::compare(&args.nats_server, args.calls.into(), args.seed.into())?;
        print(&table)?;
        missed.extend((!meets_target).then_some("calls across machines are slower than their target"));
    }
    ensure!(missed.is_empty(), "{}", missed.join(", and "));
    Ok(())
}

/// Measures each crowd and prints the table. It fails unless just one press wins in each.
fn crowds(args: &Args) -> Result<()> {
    let progress = ProgressBar::new(args.listeners.len() as u64);
    let mut table = format!(
        "{CALLS} calls on two carriers; {} listeners of one call press at once.\n\n\
         listeners  attached in  hearing  won  denied  all told in  cell's CPU time\n",
        PRESSERS.len()
    );
    let mut sound = true;
    for &listeners in &args.listeners {
        let Outcome { attached, hearing, won, denied, told, cost } =
            measure(listeners.into(), args.seed.into(), ROUNDS)?;
        sound &= (won, denied) == (1, PRESSERS.len() - 1);
        writeln!(
            table,
            "{listeners:>9}{attached:>11.1} s{hearing:>9}{won:>5}{denied:>8}{told:>11.2} s{:>12.2} ms/s",
            1e3 * cost
        )
        .into_diagnostic()?;
        progress.inc(1);
    }
    progress.finish_and_clear();
    writeln!(std::io::stdout(), "{table}").into_diagnostic()?;
    ensure!(sound, "the presses did not have one winner and a denial for each other");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_of_twenty_presses_wins_and_the_others_are_told() {
        let outcome = measure(30, 0, 1).unwrap();
        assert_eq!((outcome.won, outcome.denied, outcome.hearing), (1, 19, 29), "{outcome:?}");
    }
}
