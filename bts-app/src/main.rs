//! The `railcell` command. Results go to standard output, logs and errors to standard error.

use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use std::io::{IsTerminal, Write, stderr};
use std::process::ExitCode;
use tracing::Level;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

/// A GSM cell with voice group calls, for a software-defined radio.
#[derive(Parser)]
#[command(name = "railcell", version, after_help = EXIT_STATUS)]
struct Cli {
    /// Log more on standard error; repeat for yet more
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 done, 1 failed while running, 2 bad usage or input.";

#[derive(Subcommand)]
enum Command {
    /// Run the built-in scenario, and tell it as a timeline
    Demo(bts_app::command::demo::Args),
    /// Run a scenario through samples, as fast as the machine goes
    Sim(bts_app::command::sim::Args),
    /// Run the cells live, until Ctrl-C
    Run(bts_app::command::run::Args),
    /// Test phones: a scenario's expectations, or the suite for TS 43.068
    Test(bts_app::command::test::Args),
    /// Play a file's phones on an air that several `run --air` share
    Air(bts_app::command::air::Args),
    /// Check a network file, and print it in a normal form
    Check(bts_app::check::Args),
    /// Run the receiver on a recording
    Decode(bts_app::decode::Args),
    /// Import, add, remove, list or export the subscribers of a store
    Subscriber(bts_app::provision::subscriber::Args),
    /// Import, add, remove, list or export the groups of a store
    Group(bts_app::provision::group::Args),
    /// Print a store's record of calls, as a JSON object a line
    Calls(bts_app::provision::calls::Args),
    /// Find, judge, measure or prove a radio
    #[command(subcommand)]
    Radio(bts_app::radio::command::Command),
    /// Write a network file for the radio that is plugged in
    Init(bts_app::radio::command::init::Args),
    /// Capture a radio's samples as SigMF
    Record(bts_app::radio::command::record::Args),
    #[command(flatten)]
    Manual(bts_app::command::manual::Manual),
}

impl Command {
    fn run(self) -> bts_app::Result<()> {
        match self {
            Self::Subscriber(args) => bts_app::provision::subscriber::run(&args),
            Self::Group(args) => bts_app::provision::group::run(&args),
            Self::Calls(args) => bts_app::provision::calls::run(&args),
            Self::Demo(args) => bts_app::command::demo::run(&args),
            Self::Sim(args) => bts_app::command::sim::run(&args),
            Self::Run(args) => bts_app::command::run::run(&args),
            Self::Test(args) => bts_app::command::test::run(&args),
            Self::Air(args) => bts_app::command::air::run(&args),
            Self::Check(args) => bts_app::check::run(&args),
            Self::Decode(args) => bts_app::decode::run(&args),
            Self::Radio(command) => bts_app::radio::command::run(&command),
            Self::Init(args) => bts_app::radio::command::init::run(&args),
            Self::Record(args) => bts_app::radio::command::record::run(&args),
            Self::Manual(manual) => manual.run(Cli::command()),
        }
    }
}

fn start_reporting(verbose: u8) {
    let level = match verbose {
        0 => Level::WARN,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let colour = stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    // The NATS client repeats each failure to connect, which the cluster tells once.
    let own = Targets::new().with_default(level).with_target("async_nats", LevelFilter::OFF);
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(stderr)
        .with_ansi(colour)
        .without_time()
        .finish()
        .with(own)
        .init();
    // A message stays on one line, so that scripts can search it. This is the only hook, so it is accepted.
    let _ =
        miette::set_hook(Box::new(|_| Box::new(miette::MietteHandlerOpts::new().wrap_lines(false).build())));
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_reporting(cli.verbose);
    let Err(error) = cli.command.run() else { return ExitCode::SUCCESS };
    if let Some(report) = error.report() {
        // If standard error is closed too, the exit status is all that can be said.
        let _ = writeln!(stderr(), "{report:?}");
    }
    ExitCode::from(error.exit_status())
}
