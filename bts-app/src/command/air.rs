//! `railcell air`.

use super::files::Files;
use crate::config::Config;
use crate::sim::{Host, News, Options, Remote};
use crate::{Error, Record, Result};
use gsm_types::Direction;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{BufRead, Read, Write, stdin, stdout};
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// Frames of news that may wait for a stalled terminal or disk, before some are lost: about five seconds.
const NEWS_FRAMES: usize = 1024;
/// The longest line of standard input.
const MOST_STEP_OCTETS: u64 = 64 << 10;
/// A phone is hearing after so many speech frames without a pause.
const SPEECH_FRAMES: u32 = 10;
const PAUSE: Duration = Duration::from_millis(500);

/// The arguments of `railcell air`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network, whose phones and steps this process plays
    file: PathBuf,
    /// Where `railcell run --air` finds it, on loopback. Port 0 takes a free one
    #[arg(long, value_name = "ADDR:PORT", value_parser = loopback)]
    listen: SocketAddr,
    /// Write events.jsonl and each phone's WAV to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Take further steps from standard input, one a line, as in: phone = "driver", do = "talk"
    #[arg(long)]
    stdin: bool,
}

/// The shared air has no credentials, so it stays on one machine.
pub(super) fn loopback(text: &str) -> Result<SocketAddr, &'static str> {
    let address = text.parse().ok().filter(|address: &SocketAddr| address.ip().is_loopback());
    address.ok_or("give a loopback address and a port, as in 127.0.0.1:5800")
}

/// Runs the air in real time until it is interrupted.
pub fn run(args: &Args) -> Result<()> {
    let config = Arc::new(Config::load(&args.file)?);
    if let Some(phone) = config.outside_phones.first() {
        return Err(Error::input(format!("outside phone `{}` cannot use a shared air", phone.name)));
    }
    let cannot_listen = |error| Error::failed(format!("cannot listen on {}: {error}", args.listen));
    let listener = TcpListener::bind(args.listen).map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    let files = args.out.as_ref().map(|folder| Files::of_phones(&config, folder)).transpose()?;
    let mut options = Options { seed: rand::random(), ..Options::default() };
    let remote = options.remote();
    let mut host = Host::new(&config, &options, listener)?;

    let stopped = Arc::new(AtomicBool::new(false));
    let stop = stopped.clone();
    ctrlc::set_handler(move || stop.store(true, Relaxed))
        .map_err(|error| Error::failed(format!("cannot catch Ctrl-C: {error}")))?;
    if args.stdin {
        let config = config.clone();
        std::thread::spawn(move || take_steps(&config, &remote));
    }
    tell(Duration::ZERO, "air", "ready", json!({ "address": address.to_string() }));
    let (sender, receiver) = crossbeam_channel::bounded(NEWS_FRAMES);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while !stopped.load(Relaxed) {
                if sender.try_send(host.frame()).is_err_and(|error| error.is_disconnected()) {
                    break;
                }
            }
        });
        let mut teller = Teller { config: &config, files, speech: BTreeMap::new() };
        receiver.into_iter().try_for_each(|news| teller.report(&news))?;
        teller.files.map_or(Ok(()), Files::finish)
    })
}

/// Gives each line of standard input to its phone. A bad line is reported, and the air goes on.
fn take_steps(config: &Config, remote: &Remote) {
    let (mut input, mut line) = (stdin().lock(), Vec::new());
    while input.by_ref().take(MOST_STEP_OCTETS).read_until(b'\n', &mut line).is_ok_and(|read| read > 0) {
        let text = String::from_utf8_lossy(&line);
        let text = text.trim_start_matches('\u{feff}').trim();
        let taken = if line.len() as u64 == MOST_STEP_OCTETS && !line.ends_with(b"\n") {
            let _ = input.skip_until(b'\n');
            Err(Error::input(format!("a step may be at most {MOST_STEP_OCTETS} octets long")))
        } else if text.is_empty() || text.starts_with('#') {
            Ok(())
        } else {
            config.parse_step(text).and_then(|step| remote.step(step.phone, &step.action))
        };
        if let Err(error) = taken {
            print(&json!({ "who": "air", "event": "step-refused", "reason": error.to_string() }).to_string());
        }
        line.clear();
    }
}

/// The air goes on whether or not anyone reads.
fn print(line: &str) {
    let _ = writeln!(stdout(), "{line}");
}

fn tell(time: Duration, who: &str, event: &str, mut fields: Value) {
    fields["t"] = json!((time.as_secs_f64() * 1e4).round() / 1e4);
    (fields["who"], fields["event"]) = (json!(who), json!(event));
    print(&fields.to_string());
}

struct Teller<'a> {
    config: &'a Config,
    files: Option<Files<'a>>,
    /// For each phone that hears speech, its frames since the last pause and the time of the latest.
    speech: BTreeMap<usize, (u32, Duration)>,
}

impl Teller<'_> {
    fn report(&mut self, news: &News) -> Result<()> {
        let (config, time) = (self.config, news.time);
        let hearing = |phone, on: bool| tell(time, config.phone_name(phone), "hearing", json!({ "on": on }));
        if let Some(files) = &mut self.files {
            news.records.iter().try_for_each(|record| files.write(time, record))?;
            files.flush()?;
        }
        for &(cell, on) in &news.cells {
            tell(
                time,
                "air",
                if on { "cell-on" } else { "cell-off" },
                json!({ "name": config.cells[cell].name }),
            );
        }
        for record in &news.records {
            if let Some(told) = record.told(config) {
                print(&told.json(time));
            } else if let Record::Speech(phone, speech) = record
                && speech.direction == Direction::Downlink
            {
                let (frames, latest) = self.speech.entry(*phone).or_default();
                (*frames, *latest) = (frames.saturating_add(1), time);
                if *frames == SPEECH_FRAMES {
                    hearing(*phone, true);
                }
            }
        }
        for (phone, (frames, _)) in self.speech.extract_if(.., |_, (_, latest)| time - *latest > PAUSE) {
            if frames >= SPEECH_FRAMES {
                hearing(phone, false);
            }
        }
        Ok(())
    }
}
