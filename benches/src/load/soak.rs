//! `railcell-bench soak`: a day of calls, texts, journeys and faults on the burst air.
//!
//! It goes in rounds. In each, the users do things at random while phones vanish, cells fail, and machines
//! are killed or cut off. Then all is put right, and the network must fall idle by itself. Last comes a roll call, which each phone must answer.

use super::memory;
use super::railway::{Railway, Tally, number, options, step_keys};
use bts_app::Record;
use bts_app::config::Config;
use bts_app::sim::{Remote, simulate};
use gsm_types::{Direction, FrameNumber, Frames};
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result, ensure, miette};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::VecDeque;
use std::io::Write;

const CELLS: usize = 4;
/// Each machine's cells. Any of them may anchor a call.
const MACHINES: [(&[usize], &str); 3] = [(&[0, 1], ""), (&[2], ""), (&[3], "")];
const PHONES: usize = 4;
/// One group has every cell. The other lacks the last, and its talkers have dedicated channels.
const GROUPS: [usize; 2] = [201, 202];
/// The share of the time that each phone is in a fade, in each direction.
const LOSS: f32 = 0.01;
/// The most that memory may grow by, from the first quarter's peak to the last quarter's.
const MOST_GROWTH: u64 = 16 << 10;
/// Findings that are shown.
const MOST_FINDINGS: usize = 30;

/// Seconds into a round at which the disorder ends, the network must be idle, and the round ends.
const CALM: f64 = 150.0;
const ROLL_CALL: f64 = 240.0;
const ROUND: f64 = 300.0;
/// The first hyperframe ends in the thick of the first round. Six more end in a day.
const FIRST_WRAP: Frames = Frames::from_millis(60_000);

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// Simulated hours
    #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u8).range(1..=48))]
    hours: u8,
    /// The source of everything random
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Tell each step and event of this round, counted from 0
    #[arg(long, value_name = "ROUND")]
    trace: Option<usize>,
}

type Random = Xoshiro256PlusPlus;

/// Each step's second in its round, its phone and its action.
type Steps = Vec<(f64, usize, String)>;

/// The file has the failures of cells and machines. The phones' steps are made as it runs, so that they take no memory.
fn railway(rounds: usize, random: &mut Random) -> Railway {
    let mut railway = Railway::new(CELLS, CELLS - 1, (rounds as f64 * ROUND) as u64);
    railway.cluster("", &MACHINES);
    railway.group(GROUPS[0], 0..CELLS, "no_activity = 10");
    railway.group(GROUPS[1], 0..CELLS - 1, "no_activity = 10\ntalker_channel = 'dedicated'");
    for phone in 0..PHONES {
        railway.phone(phone, phone % CELLS, &GROUPS, "talker_priority = 'privileged'");
    }
    for round in 0..rounds {
        let cell = format!("cell = 'c{}'", random.random_range(0..CELLS));
        let mut machine = || format!("machine = 'm{}'", random.random_range(0..MACHINES.len()));
        let faults = [
            ("fail-cell", "restore-cell", cell),
            ("kill-machine", "start-machine", machine()),
            ("cut-off-machine", "reconnect-machine", machine()),
        ];
        for (start, end, which) in faults {
            let at = round as f64 * ROUND + random.random_range(10.0..100.0);
            // As many last less than two seconds as more.
            let length = 0.1 * 450f64.powf(random.random());
            railway.step(at, &format!("do = '{start}', {which}"));
            railway.step(at + length, &format!("do = '{end}', {which}"));
        }
    }
    railway
}

/// What one user does on a whim, each with its seconds from now.
fn whim(phone: usize, random: &mut Random) -> Steps {
    let (other, length) = ((phone + random.random_range(1..PHONES)) % PHONES, random.random_range(0.2..25.0));
    let for_a_while = |start: String, stop: &str| vec![(0.0, phone, start), (length, phone, stop.into())];
    match random.random_range(0..16) {
        0..=2 => for_a_while(format!("call group = {}", GROUPS[random.random_range(0..2)]), "release"),
        3..=4 => for_a_while("talk".into(), "release"),
        5 => for_a_while("talk priority = 'privileged'".into(), "end"),
        6..=7 => {
            let call = for_a_while(format!("dial to = {}", number(other)), "hang-up");
            [call, vec![(2.0, other, "answer".into())]].concat()
        }
        8..=9 => vec![(0.0, phone, format!("text to = {}, text = 'Whim'", number(other)))],
        10 => for_a_while("vanish".into(), "switch-on"),
        11 => for_a_while("switch-off".into(), "switch-on"),
        _ => vec![(
            0.0,
            phone,
            format!("move cell = 'c{}', over = {:.1}", random.random_range(0..CELLS), 10.0 + length),
        )],
    }
}

fn steps_of_round(round: usize, random: &mut Random) -> Steps {
    let (mut steps, mut at) = (Steps::new(), 5.0);
    while at < CALM - 25.0 {
        let whim = whim(random.random_range(0..PHONES), random);
        steps.extend(whim.into_iter().map(|(after, phone, action)| (at + after, phone, action)));
        at += random.random_range(0.0..6.0);
    }
    for phone in 0..PHONES {
        steps.extend(["switch-on", "release", "hang-up"].map(|action| (CALM, phone, action.into())));
        // Each writes to the next. Even phones ring odd ones.
        let text = format!("text to = {}, text = 'Roll call'", number((phone + 1) % PHONES));
        steps.push((ROLL_CALL + 15.0 + 5.0 * phone as f64, phone, text));
        let action =
            if phone % 2 == 0 { format!("dial to = {}", number(phone + 1)) } else { "answer".into() };
        steps.extend([(ROLL_CALL + 40.0, phone, action), (ROLL_CALL + 50.0, phone, "hang-up".into())]);
    }
    steps.push((ROLL_CALL, round % PHONES, format!("call group = {}", GROUPS[0])));
    steps.push((ROLL_CALL + 10.0, round % PHONES, "end".into()));
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    steps
}

/// What one phone has done in a roll call.
#[derive(Default, Clone, Copy)]
struct Presence {
    in_group_call: bool,
    has_speech: bool,
    has_text: bool,
    answered: bool,
}

struct Soak<'a> {
    config: &'a Config,
    remote: Remote,
    random: Random,
    trace: Option<usize>,
    round: usize,
    /// How many of the file's orders have come due.
    faults: usize,
    steps: VecDeque<(f64, usize, String)>,
    /// From the start of the roll call on.
    roll_call: Option<[Presence; PHONES]>,
    is_idle: bool,
    tally: Tally,
    findings: Vec<String>,
    failures: usize,
    /// What was allocated at the end of each round.
    memory: Vec<u64>,
    progress: ProgressBar,
}

impl Soak<'_> {
    fn observe(&mut self, seconds: f64, record: &Record) -> bts_app::Result<()> {
        if seconds >= (self.round + 1) as f64 * ROUND {
            self.end_round();
        }
        let (at, is_traced) = (seconds - self.round as f64 * ROUND, self.trace == Some(self.round));
        while let Some((_, phone, action)) = self.steps.pop_front_if(|step| step.0 <= at) {
            let step = self.config.parse_step(&step_keys(phone, &action))?;
            self.remote.step(step.phone, &step.action)?;
            if is_traced {
                eprintln!("{at:7.2} p{phone} does {action}");
            }
        }
        while let Some(operation) = self.config.operations.get(self.faults)
            && operation.at.as_secs_f64() <= seconds
        {
            self.faults += 1;
            if is_traced {
                eprintln!("{at:7.2} {:?}", operation.order);
            }
        }
        if is_traced && matches!(record, Record::Network(_) | Record::Phone(..) | Record::Idle(_)) {
            eprintln!("{at:7.2}   {record:?}");
        }
        if at >= ROLL_CALL && self.roll_call.is_none() {
            self.roll_call = Some(Default::default());
            if !self.is_idle {
                self.find("the network did not fall idle after the disorder");
            }
        }
        self.tally.count(record);
        match (record, &mut self.roll_call) {
            (Record::Idle(idle), _) => self.is_idle = *idle,
            (Record::Speech(phone, speech), Some(all)) => {
                all[*phone].has_speech |= speech.direction == Direction::Downlink
            }
            (Record::Phone(phone, event), Some(all)) => match event {
                mobile::Event::Listening { .. } | mobile::Event::Talking => all[*phone].in_group_call = true,
                mobile::Event::Text { text, .. } => all[*phone].has_text |= text == "Roll call",
                mobile::Event::Answered => all[*phone].answered = true,
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    fn find(&mut self, what: &str) {
        self.failures += 1;
        if self.findings.len() < MOST_FINDINGS {
            self.findings.push(format!("round {}: {what}", self.round));
        }
    }

    fn end_round(&mut self) {
        for (phone, it) in self.roll_call.take().unwrap_or_default().into_iter().enumerate() {
            let duties = [
                (it.in_group_call, "group call"),
                (it.has_speech, "speech"),
                (it.has_text, "text"),
                (it.answered, "call"),
            ];
            for (_, duty) in duties.iter().filter(|(done, _)| !done) {
                self.find(&format!("p{phone} missed the roll call's {duty}"));
            }
        }
        if !self.is_idle {
            self.find("the network did not fall idle after the roll call");
        }
        self.memory.extend(memory::allocated());
        self.round += 1;
        self.steps = steps_of_round(self.round, &mut self.random).into();
        self.progress.inc(1);
    }
}

struct Outcome {
    tally: Tally,
    findings: Vec<String>,
    failures: usize,
    memory: Vec<u64>,
}

fn soak(rounds: usize, seed: u64, trace: Option<usize>) -> Result<Outcome> {
    let mut config = railway(rounds, &mut Random::seed_from_u64(!seed)).config()?;
    config.sim.first_frame = FrameNumber::wrapping(-(FIRST_WRAP.0 as i64));
    let (mut options, mut random) = (options(seed, LOSS), Random::seed_from_u64(seed));
    let mut soak = Soak {
        config: &config,
        remote: options.remote(),
        steps: steps_of_round(0, &mut random).into(),
        random,
        trace,
        round: 0,
        faults: 0,
        roll_call: None,
        is_idle: true,
        tally: Tally::default(),
        findings: Vec::new(),
        failures: 0,
        memory: Vec::with_capacity(rounds),
        progress: ProgressBar::new(rounds as u64),
    };
    simulate(&config, &options, |time, record| soak.observe(time.as_secs_f64(), record))
        .map_err(|error| miette!("{error:?}"))?;
    if soak.round < rounds {
        soak.end_round();
    }
    soak.progress.finish_and_clear();
    Ok(Outcome { tally: soak.tally, findings: soak.findings, failures: soak.failures, memory: soak.memory })
}

/// Runs the soak and prints its counts. It fails if anything was stuck, or if memory grew.
pub fn run(args: &Args) -> Result<()> {
    memory::count_exactly().into_diagnostic()?;
    let (rounds, start) =
        (usize::from(args.hours) * (3600.0 / ROUND) as usize, crate::speed::thread_seconds());
    let Outcome { tally, findings, failures, memory } = soak(rounds, args.seed.into(), args.trace)?;
    let mut text = format!(
        "{} h in {rounds} rounds, with {CELLS} cells on {} machines and {PHONES} phones, in {:.0} s of CPU time.\n\n",
        args.hours,
        MACHINES.len(),
        crate::speed::thread_seconds() - start
    );
    text.extend(Tally::ROWS.map(|row| format!("{row:<22}{:>10}\n", tally.of(row))));
    let peaks: Vec<_> = memory.chunks(rounds / 4).filter_map(|quarter| quarter.iter().max()).collect();
    text += &format!("\nThe most octets allocated at a round's end, in each quarter: {peaks:?}\n");
    text.extend(findings.iter().map(|finding| format!("{finding}\n")));
    std::io::stdout().write_all(text.as_bytes()).into_diagnostic()?;
    ensure!(failures == 0, "{failures} checks failed; `--trace` tells a round");
    let absent: Vec<_> = Tally::ROWS.into_iter().filter(|row| tally.of(row) == 0).collect();
    ensure!(absent.is_empty(), "there were no {}", absent.join(" or "));
    let growth = peaks.first().zip(peaks.last()).map_or(0, |(first, last)| last.saturating_sub(**first));
    ensure!(growth <= MOST_GROWTH, "memory grew by {growth} octets");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_stuck_after_a_round_of_disorder() {
        let Outcome { tally, findings, .. } = soak(1, 0, None).unwrap();
        assert_eq!(findings, [""; 0]);
        assert!(Tally::ROWS.iter().all(|row| tally.of(row) > 0), "{tally:?}");
    }
}
