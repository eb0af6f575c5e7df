//! `railcell radio selftest`.

use super::beacon::Score;
use super::{capture, loopback, print};
use crate::config::Config;
use crate::radio::permit;
use crate::radio::station::Station;
use crate::{Error, Result};
use l3_rr::message::Common;
use phy::sample::OVERSAMPLING;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// The share of each kind of burst or block that must be read.
const ENOUGH: f64 = 0.85;

/// The arguments of `railcell radio selftest`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network, with its [radio]
    file: PathBuf,
    /// A cell of the radio that is meant, if the file has several radios
    #[arg(long, value_name = "NAME")]
    cell: Option<String>,
    /// Let the radio transmit. You need a licence, or cables
    #[arg(long)]
    transmit: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let config = Config::load(&args.file)?;
    permit(args.transmit)?;
    capture::catch_interrupts()?;
    let (station, radio) = Station::of_cell(&config, args.cell.as_deref(), &args.file)?;
    let echo = loopback::run(&config, &station, &*radio)?;
    let beacon = &echo.beacon;
    let kind = |block| match Common::decode(block).ok()? {
        Common::Si1(_) => Some("1"),
        Common::Si2(_) => Some("2"),
        Common::Si3(_) => Some("3"),
        Common::Si4(_) => Some("4"),
        _ => None,
    };
    let kinds: Vec<_> = beacon.blocks.iter().filter_map(kind).collect::<BTreeSet<_>>().into_iter().collect();
    let scores = [("FCCH", beacon.fcch), ("SCH", beacon.sch), ("BCCH", beacon.bcch)];
    for (name, Score { good, of }) in scores {
        print(format!("{name}: {good} of {of} read"))?;
    }
    print(format!("System information: {}", kinds.join(", ")))?;
    print(format!("Level: {:.1} dBm, {:.1} dBFS", echo.level_dbm, beacon.level_db))?;
    print(format!(
        "Frequency error: {:+.0} Hz (a loopback shares one clock, and cannot show its error)",
        beacon.frequency
    ))?;
    print(format!("Timing error: {:+.1} samples", echo.late))?;

    if !kinds.contains(&"3")
        || scores.iter().any(|(_, score)| f64::from(score.good) < ENOUGH * f64::from(score.of))
    {
        let help = "bring the level to between -50 and -10 dBFS with `rx_gain` or the attenuator, and stop other work";
        Err(Error::failed_with_help("too much of the beacon was lost", help))
    } else if echo.late.abs() > OVERSAMPLING as f64 {
        Err(Error::failed_with_help(
            "the timing is off by more than a symbol",
            "run `railcell radio calibrate`",
        ))
    } else {
        print("The radio passes.")
    }
}
