//! `railcell sim`.

use super::files::Files;
use super::test::{self, Telling};
use crate::config::Config;
use crate::sim::{Options, simulate};
use crate::{Error, Result};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

/// The arguments of `railcell sim`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The scenario
    file: PathBuf,
    /// The folder for events.jsonl, air.pcap and each phone's WAV
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The source of all that is random. The same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The folder of the store: subscribers, groups, texts and the record of calls
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Also write each cell's samples as SigMF (17 MB for each second and carrier)
    #[arg(long)]
    iq: bool,
}

/// Runs a scenario as fast as the machine goes.
pub fn run(args: &Args) -> Result<()> {
    let mut config = Config::load(&args.file)?;
    if config.sip.is_some() {
        tracing::warn!("SIP needs real time, so `sim` leaves it out: use `railcell run`");
    }
    config.store = args.data.clone().map(crate::StoreUse::simulated);
    if let Some(phone) = config.outside_phones.first() {
        let message = format!("outside phone `{}` needs real time, which `sim` does not keep", phone.name);
        return Err(Error::input_with_help(message, "use `railcell run`"));
    }
    let options = Options { seed: args.seed, iq: args.iq.then(|| args.out.clone()), ..Options::default() };
    if config.cases.is_empty() {
        return play(&config, &options, &args.out);
    }
    test::examine(&config, options, &args.out, &test::title(&args.file), Telling::Timeline)
}

/// Simulates, writes the files, and tells the timeline on standard output.
pub(super) fn play(config: &Config, options: &Options, folder: &Path) -> Result<()> {
    let mut files = Files::create(config, folder)?;
    let style = ProgressStyle::with_template("{bar:40} {pos} of {len} s simulated, {eta} to go")
        .map_err(Error::failed)?;
    let progress = ProgressBar::new(config.sim.duration.as_secs()).with_style(style);
    let mut shown = 0;
    let ran = simulate(config, options, |time, record| {
        if time.as_secs() > shown {
            shown = time.as_secs();
            progress.set_position(shown);
        }
        if let Some(told) = record.told(config) {
            // The files are the result, so they are finished even if nobody reads the timeline.
            let _ = progress.suspend(|| writeln!(stdout(), "{}", told.line(time)));
        }
        files.write(time, record)
    });
    progress.finish_and_clear();
    ran.and(files.finish())
}
