//! The `railcell-bench` command.

mod child;
mod latency;
mod load;
mod osmo_trx;
mod osmocom;
mod radio;
mod scaling;
mod sensitivity;
mod speed;
mod transmitter;

use clap::{CommandFactory, Parser};
use std::process::ExitCode;

/// Measures railcell, beside its packaged peers where they are installed.
#[derive(Parser)]
#[command(name = "railcell-bench", version)]
enum Command {
    /// How weak a signal the receiver reads
    Sensitivity(Box<sensitivity::Args>),
    /// How many frames the steps of a group call take
    Latency(latency::Args),
    /// The speech that is lost as a train changes cell
    Train(latency::train::Args),
    /// A loaded cell in real time on the test radio, beside a bare timer thread
    Radio(radio::Args),
    /// The CPU of one loaded carrier, beside osmo-bts-trx and osmo-trx
    Osmocom(osmocom::Args),
    /// Many listeners in one cell, many presses at once, many cells, and several machines
    Load(load::Args),
    /// A simulated day of calls, texts, journeys and faults
    Soak(load::soak::Args),
    /// What each stage costs in CPU time
    Speed(speed::Args),
    /// Phase error, spectra and power ramps, against TS 45.005
    Transmitter(transmitter::Args),
    /// How the time and memory of each file reader grow with its file
    Scaling(scaling::Args),
    #[command(flatten)]
    Manual(bts_app::command::manual::Manual),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Sensitivity(args) => sensitivity::run(&args),
        Command::Latency(args) => latency::run(&args),
        Command::Train(args) => latency::train::run(&args),
        Command::Radio(args) => radio::run(&args),
        Command::Osmocom(args) => osmocom::run(&args),
        Command::Load(args) => load::run(&args),
        Command::Soak(args) => load::soak::run(&args),
        Command::Speed(args) => speed::run(&args),
        Command::Transmitter(args) => transmitter::run(&args),
        Command::Scaling(args) => scaling::run(&args),
        Command::Manual(manual) => manual.run(Command::command()).map_err(miette::Report::msg),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    eprintln!("{error:?}");
    ExitCode::from(if error.is::<sensitivity::BadInput>() { 2 } else { 1 })
}
