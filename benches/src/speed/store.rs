//! Rows for `railcell subscriber import`, and for an attach while one runs. These are wall-clock times,
//! since the disk is part of the work.

use super::{Row, Timer, railcell};
use bts_app::config::Config;
use bts_app::sim::{Medium, Options, simulate};
use bts_app::{Record, StoreUse};
use miette::{IntoDiagnostic, Result, ensure, miette};
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

/// A round is a whole import, so there are at most so many.
const MAX_ROUNDS: u32 = 5;
const FEW: u32 = 10_000;
const MANY: u32 = 100_000;

fn start_import(folder: &Path, count: u32) -> Result<Child> {
    railcell()?
        .args(["subscriber", "import", &format!("{count}.csv"), "--data", "data"])
        .current_dir(folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .into_diagnostic()
}

fn finish(mut import: Child) -> Result<()> {
    ensure!(import.wait().into_diagnostic()?.success(), "`railcell subscriber import` failed");
    Ok(())
}

fn write_sheet(folder: &Path, count: u32) -> Result<()> {
    let mut text = Vec::new();
    crate::scaling::write_subscribers(&mut text, count).into_diagnostic()?;
    std::fs::write(folder.join(format!("{count}.csv")), text).into_diagnostic()
}

fn forget_store(folder: &Path) {
    // There is none before the first round.
    let _ = std::fs::remove_dir_all(folder.join("data"));
}

/// Seconds for each subscriber, in the best round.
fn import_time(folder: &Path, count: u32, rounds: u32) -> Result<f64> {
    let round = |_| {
        forget_store(folder);
        let start = Instant::now();
        finish(start_import(folder, count)?)?;
        Ok(start.elapsed().as_secs_f64() / f64::from(count))
    };
    (0..rounds).map(round).try_fold(f64::INFINITY, |best, time: Result<f64>| Ok(best.min(time?)))
}

/// Seconds on the air from power-on to `attached`, in real time. The import starts as the phone finds the cell.
fn attach_time(folder: &Path, importing: bool) -> Result<f64> {
    const SCENARIO: &str = "cell = { band = 'GSM900', arfcn = 1 }\nphone = { name = 'a', imsi = '001010000000001' }\nsim = { duration = 4 }";
    forget_store(folder);
    let mut config = Config::parse(Path::new("attach.toml"), SCENARIO).map_err(|error| miette!("{error}"))?;
    config.store = Some(StoreUse::live(folder.join("data")));
    let (mut options, mut import, mut attached, start) = (Options::default(), None, None, Instant::now());
    options.medium = Medium::Bursts { loss: 0.0 };
    let ran = simulate(&config, &options, |time, record| {
        std::thread::sleep(time.saturating_sub(start.elapsed()));
        if importing && time > Duration::from_millis(500) {
            import.get_or_insert_with(|| start_import(folder, MANY));
        }
        if matches!(record, Record::Phone(_, mobile::Event::Attached)) {
            attached = Some(start.elapsed().as_secs_f64());
        }
        Ok(())
    });
    ran.map_err(|error| miette!("{error}"))?;
    import.transpose()?.map(finish).transpose()?;
    attached.ok_or_else(|| miette!("the phone did not attach"))
}

pub(super) fn rows(timer: &Timer) -> Result<Vec<Row>> {
    let (folder, rounds) = (tempfile::tempdir().into_diagnostic()?, timer.rounds.min(MAX_ROUNDS));
    let folder = folder.path();
    write_sheet(folder, FEW).and(write_sheet(folder, MANY))?;
    let (few, many) = (import_time(folder, FEW, rounds)?, import_time(folder, MANY, rounds)?);
    let (alone, beside) = (attach_time(folder, false)?, attach_time(folder, true)?);
    Ok(vec![
        Row::new("Import a subscriber, of 100,000 (wall clock)", many).peer("the same, of 10,000", Some(few)),
        Row::new("Attach during that import (wall clock)", beside)
            .peer("the same with no import", Some(alone)),
    ])
}
