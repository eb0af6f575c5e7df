//! The test signal as a file, and the score of another receiver's answers to it.

use super::options::{Conditions, within};
use super::scenario::Kind;
use super::signal::Signal;
use super::tally::{Place, Tally};
use super::traffic::{BSIC, Sent};
use super::{percent, refuse};
use gsm_types::{Bsic, Codec, FrameNumber, Link, SpeechFrame};
use hw_profiles::recording::SigmfWriter;
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result, WrapErr};
use phy::fading::Profile;
use phy::layer1::Content;
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

/// The most octets in a line of blocks.
const LONGEST_LINE: u64 = 4096;

/// The options of `write`.
#[derive(clap::Args)]
pub struct WriteArgs {
    /// Writes STEM.sigmf-data, STEM.sigmf-meta and STEM.expected.jsonl. A second antenna goes to STEM-2
    stem: PathBuf,
    /// The type of channel on all eight timeslots
    #[arg(long, default_value = "sdcch")]
    channel: Kind,
    /// The fading profile: static, or tu, ra, ht or eq with a speed in km/h
    #[arg(long, default_value = "tu50")]
    profile: Profile,
    #[command(flatten)]
    conditions: Conditions,
    /// Its length. A second takes 8.7 MB
    #[arg(long, default_value_t = 7.5, value_parser = within(0.1..=3600.0))]
    seconds: f64,
    /// Leaves the phones out, so that every block found is false
    #[arg(long)]
    silent: bool,
    /// The seed of the blocks, the fading and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// The options of `score`.
#[derive(clap::Args)]
pub struct ScoreArgs {
    /// The blocks that were sent, from `write`
    expected: PathBuf,
    /// The blocks that a receiver found, as `railcell decode --json` prints them
    answers: PathBuf,
}

/// A block as `railcell decode --json` gives it.
#[derive(Serialize, Deserialize)]
struct Line {
    #[serde(rename = "fn")]
    frame: u32,
    tn: u8,
    #[serde(default)]
    channel: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    data: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bsic: Option<u8>,
}

impl Line {
    fn new(kind: Kind, sent: &Sent) -> Self {
        let (channel, data) = match &sent.content {
            Content::Block(block) if sent.link == Link::Sacch => ("sacch", Some(hex::encode(block))),
            Content::Block(block) if kind == Kind::Sdcch => ("sdcch", Some(hex::encode(block))),
            Content::Block(block) => ("facch", Some(hex::encode(block))),
            Content::Speech(frame) => ("speech", Some(hex::encode(frame.octets()))),
            Content::Access(value) => ("rach", Some(hex::encode([*value]))),
            Content::Synchronisation { .. } | Content::Lost => ("sch", None),
        };
        let bsic = data.is_none().then_some(BSIC.get());
        Self { frame: sent.frame.get(), tn: sent.timeslot.get(), channel: channel.into(), data, bsic }
    }

    /// Its content, which its length tells.
    fn content(&self) -> Result<Content, String> {
        let Some(data) = &self.data else {
            let bsic = self
                .bsic
                .and_then(|bsic| Bsic::new(bsic).ok())
                .ok_or("it needs `data`, or a `bsic` of 0 to 63")?;
            return Ok(Content::Synchronisation { bsic, frame: FrameNumber::wrapping(self.frame.into()) });
        };
        let octets = hex::decode(data).map_err(|error| format!("`data` is not hex: {error}"))?;
        let speech = [Codec::FullRate, Codec::HalfRate, Codec::EnhancedFullRate]
            .into_iter()
            .find_map(|codec| SpeechFrame::new(codec, &octets));
        match (&octets[..], octets[..].try_into(), speech) {
            (&[value], ..) => Ok(Content::Access(value)),
            (_, Ok(block), _) => Ok(Content::Block(block)),
            (.., Some(frame)) => Ok(Content::Speech(frame)),
            _ => Err(format!("`data` has {} octets, not 1, 14, 23, 31 or 33", octets.len())),
        }
    }
}

fn suffixed(stem: &Path, suffix: &str) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}

/// Writes the signal, and says how to read it.
pub fn write(args: &WriteArgs) -> Result<String> {
    if args.channel.codec().is_some_and(|codec| codec.amr_mode().is_some()) {
        return refuse("`railcell decode` and `score` do not read AMR: measure it with `sweep`");
    }
    let mut scenario = args.conditions.scenario(args.channel, args.profile, false);
    scenario.sending = !args.silent;
    let frames = (args.seconds * SAMPLE_RATE / FRAME_SAMPLES as f64).ceil() as u32;
    let description =
        format!("GSM test signal. Sample 0 starts bit 0 of timeslot 0 of frame 0. BSIC {BSIC}. {scenario:?}");
    let create = |suffix: &&str| {
        SigmfWriter::create(
            &suffixed(&args.stem, suffix),
            SAMPLE_RATE,
            Some(1e6 * scenario.carrier_mhz),
            &description,
        )
    };
    let mut writers = ["", "-2"][..scenario.antennas]
        .iter()
        .map(create)
        .collect::<Result<Vec<_>, _>>()
        .into_diagnostic()?;
    let (mut signal, bar) =
        (Signal::new(scenario, frames, args.seed), ProgressBar::new(Signal::length(frames).into()));
    while let Some(frame) = signal.frame() {
        for (antenna, writer) in writers.iter_mut().enumerate() {
            writer.write(frame.samples(antenna)).into_diagnostic()?;
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    writers.into_iter().try_for_each(SigmfWriter::finish).into_diagnostic()?;
    let expected = suffixed(&args.stem, ".expected.jsonl");
    write_lines(&expected, args.channel, &signal.sent)
        .into_diagnostic()
        .wrap_err_with(|| format!("cannot write {}", expected.display()))?;
    let mut text =
        format!("Wrote {} blocks, with training sequence {}.\n", signal.sent.len(), BSIC.tsc().get());
    if let Some(slot) = args.channel.slot_name() {
        let options = format!("--uplink --bsic {BSIC} --first-frame 0 --slot 0-7={slot} --json");
        text += &format!("railcell decode {}.sigmf-data {options} > answers.jsonl\n", args.stem.display());
    }
    Ok(text + &format!("railcell-bench sensitivity score {} answers.jsonl\n", expected.display()))
}

fn write_lines(path: &Path, kind: Kind, blocks: &[Sent]) -> std::io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for sent in blocks {
        serde_json::to_writer(&mut file, &Line::new(kind, sent))?;
        file.write_all(b"\n")?;
    }
    file.flush()
}

fn read_lines(path: &Path) -> Result<Vec<(Place, Content)>> {
    let file = File::open(path)
        .and_then(hw_profiles::text::TextReader::new)
        .or_else(|error| refuse(format!("cannot read {}: {error}", path.display())))?;
    let (mut file, mut text, mut blocks) = (BufReader::new(file), String::new(), Vec::new());
    for number in 1u64.. {
        text.clear();
        let block = match file.by_ref().take(LONGEST_LINE + 1).read_line(&mut text) {
            Ok(0) => break,
            Ok(length) if length as u64 > LONGEST_LINE => {
                Err(format!("it is longer than {LONGEST_LINE} octets"))
            }
            Ok(_) if text.trim().is_empty() => continue,
            Ok(_) => parse(&text),
            Err(error) => Err(error.to_string()),
        };
        blocks.push(
            block.or_else(|cause| {
                refuse(format!("line {number} of {} is no block: {cause}", path.display()))
            })?,
        );
    }
    Ok(blocks)
}

fn parse(text: &str) -> Result<(Place, Content), String> {
    let line: Line = serde_json::from_str(text.trim_end()).map_err(|error| error.to_string())?;
    Ok(((line.frame, line.tn), line.content()?))
}

/// Compares answers with what was sent.
pub fn score(args: &ScoreArgs) -> Result<String> {
    let tally = Tally::score(read_lines(&args.expected)?.into_iter().collect(), read_lines(&args.answers)?);
    let (lost, [low, high]) = (tally.lost(), tally.interval().map(percent));
    let mut text = format!("{} of {} blocks lost", lost.errors, lost.tries);
    if lost.tries > 0 {
        text += &format!(": {} ({low} to {high})", percent(lost.rate()));
    }
    text += &format!("\n{} false\n", tally.false_blocks);
    if tally.class_ii.tries > 0 {
        let [ib, ii] = [tally.class_ib, tally.class_ii].map(|bits| percent(bits.rate()));
        text += &format!("Wrong speech bits: {ib} of class Ib, {ii} of class II\n");
    }
    Ok(text)
}
