//! `railcell test`.

use super::files::{Files, cannot_write};
use super::run::{catch_interrupt, is_interrupted};
use crate::config::{Config, Deed};
use crate::exam::{Exam, Operator, Outcome, Tally, printable, suite};
use crate::graph::Control;
use crate::radio::Reporter;
use crate::sim::{Medium, Options, simulate};
use crate::{Error, Result};
use serde_json::json;
use std::io::{Write, stderr, stdout};
use std::path::{Path, PathBuf};
use std::time::Duration;

const JUNIT: &str = "junit.xml";
const REPORT: &str = "report.html";

/// Cases end a simulation themselves, long before this.
const OPEN_END: Duration = Duration::from_secs(u32::MAX as u64);

/// The arguments of `railcell test`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A scenario with [[expect]] or [[case]], or the network for `--suite`. Without it, the suite tries our own phone
    file: Option<PathBuf>,
    /// Walk one of the file's phones through TS 43.068, in place of the file's groups, steps and cases
    #[arg(long)]
    suite: bool,
    /// The phone that the suite tries, if the file has several
    #[arg(long, value_name = "NAME", requires = "suite")]
    phone: Option<String>,
    /// Run only the cases whose name or clause holds these words, and the required ones. It may be repeated
    #[arg(long = "case", value_name = "WORDS")]
    cases: Vec<String>,
    /// Print the cases, and run nothing
    #[arg(long)]
    list: bool,
    /// The folder for report.html, junit.xml and the files of `sim`
    #[arg(long, value_name = "DIR", default_value = "railcell-test")]
    out: PathBuf,
    /// Print prompts and results as a JSON object a line, for a script that works the phone
    #[arg(long)]
    json: bool,
    /// The source of all that is random in a simulation
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Simulate bursts and not samples, which is quicker
    #[arg(long)]
    bursts: bool,
    /// Let the file's radio transmit. You need a licence, or a shielded box
    #[arg(long, conflicts_with = "bursts")]
    transmit: bool,
}

/// What standard output gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Telling {
    Results,
    /// Every event, with the results among them.
    Timeline,
    Json,
}

/// Runs a file's tests, or the shipped suite.
pub fn run(args: &Args) -> Result<()> {
    let mut config = args.file.as_deref().map_or_else(suite::bench, Config::load)?;
    let suite = (args.suite || args.file.is_none()).then(|| suite::apply(&mut config, args.phone.as_deref()));
    let suite = suite.transpose()?;
    select(&mut config, &args.cases)?;
    if args.list {
        let mut names =
            config.cases.iter().map(|case| heading(&crate::exam::name(case, &config), &case.clause));
        return names.try_for_each(|name| writeln!(stdout(), "{name}")).map_err(Error::stdout);
    }
    if args.bursts && !config.outside_phones.is_empty() {
        return Err(Error::input_with_help("an outside phone needs samples", "leave out `--bursts`"));
    }
    let radio = crate::radio::for_run(&config, args.file.as_deref(), args.transmit)?;
    config.live = radio.is_some() || config.sip.is_some() || !config.outside_phones.is_empty();
    let medium = if args.bursts { Medium::Bursts { loss: 0.0 } } else { Medium::Samples };
    let options = Options { seed: args.seed, medium, threaded: config.live, radio, ..Options::default() };
    // A copy that is there already may hold the user's changes.
    let copy = args.out.join(suite::FILE_NAME);
    if let Some(text) = suite.as_ref().filter(|_| !copy.exists()) {
        let written = std::fs::create_dir_all(&args.out).and_then(|()| std::fs::write(&copy, text));
        written.map_err(|error| Error::input(cannot_write(&copy, error)))?;
    }
    let title = args.file.as_deref().filter(|_| suite.is_none()).map_or(suite::TITLE.into(), title);
    examine(&config, options, &args.out, &title, if args.json { Telling::Json } else { Telling::Results })
}

/// What a file's tests are called.
pub(super) fn title(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn heading(name: &str, clause: &Option<String>) -> String {
    printable(&clause.as_ref().map_or_else(|| name.to_owned(), |clause| format!("{name} ({clause})")))
}

fn select(config: &mut Config, wanted: &[String]) -> Result<()> {
    if config.cases.is_empty() {
        let help = "add [[expect]] or [[case]] to it, or give `--suite` to try one of its phones";
        return Err(Error::input_with_help("the file expects nothing", help));
    }
    let headings: Vec<_> = config
        .cases
        .iter()
        .map(|case| heading(&crate::exam::name(case, config), &case.clause).to_lowercase())
        .collect();
    let holds = |heading: &String, words: &String| heading.contains(&words.to_lowercase());
    if let Some(words) = wanted.iter().find(|words| !headings.iter().any(|heading| holds(heading, words))) {
        return Err(Error::input_with_help(
            format!("no case has `{words}` in its name or clause"),
            "`--list` prints them",
        ));
    }
    let mut chosen =
        headings.iter().map(|heading| wanted.is_empty() || wanted.iter().any(|words| holds(heading, words)));
    config.cases.retain(|case| chosen.next() == Some(true) || case.required);
    Ok(())
}

/// Runs the network until its tests are over, and writes the files. It fails unless they pass.
pub(super) fn examine(
    config: &Config,
    mut options: Options,
    folder: &Path,
    title: &str,
    telling: Telling,
) -> Result<()> {
    let mut files = Files::create(config, folder)?;
    let (control, orders) = crossbeam_channel::unbounded();
    catch_interrupt(control.clone())?;
    options.live = config.live.then(|| orders.clone());
    options.orders = Some(orders);
    let remote = options.remote();
    let mut reporter = options.radio.clone().map(Reporter::new);
    let mut exam = Exam::new(config, options.radio.is_some(), Operator::new(telling == Telling::Json));
    let mut open_ended = config.clone();
    open_ended.sim.duration = OPEN_END;
    let mut ending = false;
    let ran = simulate(&open_ended, &options, |time, record| {
        // What a shut-down does to the calls must not pass for the phone's doing.
        if ending || is_interrupted() {
            return Ok(());
        }
        reporter.iter_mut().for_each(|reporter| reporter.observe(time, record));
        exam.observe(time, record).iter().for_each(|outcome| tell(outcome, telling));
        if let Some(told) = record.told(config).filter(|_| telling == Telling::Timeline) {
            let _ = writeln!(stdout(), "{}", told.line(time));
        }
        for deed in exam.take_deeds() {
            match deed {
                Deed::Phone(step, _) => remote.step(step.phone, &step.action)?,
                Deed::Network(order) => control.send(Control::Order(order)).map_err(Error::failed)?,
            }
        }
        ending = exam.is_over() && time >= config.sim.duration;
        if ending {
            return control.send(Control::ShutDown).map_err(Error::failed);
        }
        files.write(time, record)
    });
    let ran = reporter.map_or(Ok(()), Reporter::finish).and(ran).and(files.finish());
    exam.finish().iter().for_each(|outcome| tell(outcome, telling));
    for (name, text) in [(JUNIT, exam.junit(title)), (REPORT, exam.report(title, &air(config, &options)))] {
        let path = folder.join(name);
        std::fs::write(&path, text).map_err(|error| cannot_write(&path, error))?;
    }
    ran.and(conclude(Tally::of(&exam.outcomes()), &folder.join(REPORT)))
}

fn air(config: &Config, options: &Options) -> String {
    let medium = if options.medium == Medium::Samples { "samples" } else { "bursts" };
    match (&options.radio, config.live) {
        (Some(_), _) => "a radio".into(),
        (None, true) => format!("simulated {medium}, in real time"),
        (None, false) => format!("simulated {medium}, with seed {}", options.seed),
    }
}

/// The files are the result, so they are finished even if nobody reads this.
fn tell(outcome: &Outcome, telling: Telling) {
    let (result, finding) = (outcome.verdict.word(), outcome.verdict.finding());
    let _ = if telling == Telling::Json {
        let line =
            json!({ "case": outcome.name, "clause": outcome.clause, "result": result, "finding": finding });
        writeln!(stdout(), "{line}")
    } else {
        let finding = finding.map(|finding| format!("\n{:12}{}", "", printable(finding))).unwrap_or_default();
        writeln!(stdout(), "{:12}{}{finding}", result.to_uppercase(), heading(&outcome.name, &outcome.clause))
    };
}

fn conclude(tally: Tally, report: &Path) -> Result<()> {
    let summary = format!("{tally}. The report is {}", report.display());
    if !tally.is_success() {
        return Err(Error::failed(summary));
    }
    let _ = writeln!(stderr(), "{summary}");
    Ok(())
}
