//! `railcell-bench speed`: what each stage costs, beside its plain kernels and a peer in the same run.

mod air;
mod coding;
mod decode;
mod demo;
mod libosmocore;
mod receiver;
mod store;
mod table;
mod timing;
mod wideband;

pub use timing::thread_seconds;

use crate::child::railcell;
use clap::builder::PossibleValuesParser;
use miette::{IntoDiagnostic, Result};
use std::io::Write;
use table::Row;
use timing::Timer;

/// Rows that are measured together.
struct Group {
    name: &'static str,
    rows: fn(&Timer) -> Result<Vec<Row>>,
}

const GROUPS: &[Group] = &[
    // A child process starts with its parent's peak of memory, so this comes first.
    Group { name: "demo", rows: demo::rows },
    Group { name: "coding", rows: coding::rows },
    Group { name: "modulator", rows: air::modulator_rows },
    Group { name: "air", rows: air::air_rows },
    Group { name: "channeliser", rows: air::channeliser_rows },
    Group { name: "resampler", rows: decode::resampler_rows },
    Group { name: "receiver", rows: receiver::rows },
    Group { name: "wideband", rows: wideband::rows },
    Group { name: "decode", rows: decode::rows },
    Group { name: "store", rows: store::rows },
];

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// The groups of rows to measure [default: all]
    #[arg(value_parser = PossibleValuesParser::new(GROUPS.iter().map(|group| group.name)))]
    groups: Vec<String>,
    /// How often each measurement is repeated. The best counts
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    rounds: u32,
}

/// Measures the chosen groups and prints their table.
pub fn run(args: &Args) -> Result<()> {
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build, so its figures are too high; use --release");
    }
    let chosen = |group: &&Group| args.groups.is_empty() || args.groups.iter().any(|name| name == group.name);
    let groups: Vec<&Group> = GROUPS.iter().filter(chosen).collect();
    let timer = Timer { rounds: args.rounds };
    let mut rows = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        eprintln!("[{}/{}] measuring {}", index + 1, groups.len(), group.name);
        rows.extend((group.rows)(&timer)?);
    }
    std::io::stdout().write_all(table::format(&rows).as_bytes()).into_diagnostic()
}
