//! `railcell-bench scaling`: how the time and memory of each file reader grow with its file.

use crate::child::{cost, railcell};
use miette::{IntoDiagnostic, Result};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The command's options.
#[derive(clap::Args)]
pub struct Args {
    /// How often each run is repeated. The best counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
}

/// Starting the program hides much of the first step, so a second follows.
const SCALES: [u32; 3] = [1, 10, 100];

/// Files are written as a stream, since a child would inherit this process's peak of memory.
type Out = BufWriter<File>;

struct Input {
    usual: &'static str,
    file: &'static str,
    write: fn(&mut Out, u32) -> io::Result<()>,
    command: &'static str,
}

const INPUTS: [Input; 8] = [
    Input {
        usual: "A network of 2 cells, 10 groups, 100 phones, 300 steps",
        file: "a.toml",
        write: network,
        command: "check a.toml",
    },
    Input {
        usual: "A cluster of 10 machines and 20 cells, with 10 expectations",
        file: "a.toml",
        write: cluster,
        command: "check a.toml",
    },
    Input {
        usual: "A CSV of 2000 subscribers",
        file: "a.csv",
        write: subscribers,
        command: "subscriber import a.csv --data data",
    },
    Input {
        usual: "A CSV of 200 groups",
        file: "a.csv",
        write: groups,
        command: "group import a.csv --data data",
    },
    Input {
        usual: "5 s of speech at 44.1 kHz",
        file: "a.wav",
        write: speech,
        command: "sim say.toml --out data",
    },
    Input {
        usual: "0.1 s of IQ WAV at 1 MS/s",
        file: "a.wav",
        write: samples,
        command: "decode a.wav --uplink --bsic 7 --first-frame 0",
    },
    Input {
        usual: "SigMF with 2000 captures and annotations",
        file: "a.sigmf-meta",
        write: metadata,
        command: "decode a.sigmf-meta --uplink --bsic 7 --first-frame 0",
    },
    Input {
        usual: "2000 bursts",
        file: "a.bursts",
        write: bursts,
        command: "decode a.bursts --slot 1-7=sdcch8",
    },
];

const SAY: &str = "cell = { band = 'GSM900', arfcn = 1 }\nphone = { name = 'a', imsi = '001010' }\n\
                   step = { at = 0, do = 'say', wav = 'a.wav' }\nsim = { duration = 0.1 }";

fn network(out: &mut Out, scale: u32) -> io::Result<()> {
    for cell in 0..2 * scale {
        writeln!(out, "[[cell]]\nname = 'c{cell}'\nband = 'DCS1800'\narfcn = {}", 512 + cell)?;
    }
    for group in 1..=10 * scale {
        writeln!(
            out,
            "[[group]]\nid = {group}\ncells = ['c{}', 'c{}']",
            (group - 1) / 10 * 2,
            (group - 1) / 10 * 2 + 1
        )?;
    }
    for phone in 0..100 * scale {
        let (cell, group) = (phone / 50, 1 + phone / 10);
        writeln!(
            out,
            "[[phone]]\nname = 'p{phone}'\nimsi = '00101{phone:010}'\ncell = 'c{cell}'\ngroups = {group}"
        )?;
        for (verb, at) in ["call", "release", "end"].into_iter().zip(phone..) {
            writeln!(out, "[[step]]\nat = {at}\nphone = 'p{phone}'\ndo = '{verb}'")?;
        }
    }
    Ok(())
}

fn cluster(out: &mut Out, scale: u32) -> io::Result<()> {
    writeln!(out, "[cluster]\nsecret = '{:032x}'", 1)?;
    for n in 0..10 * scale {
        for side in ["a", "b"] {
            writeln!(out, "[[cell]]\nname = '{side}{n}'\nband = 'DCS1800'\narfcn = {}", 512 + n % 300)?;
        }
        let (cells, id) = (format!("cells = ['a{n}', 'b{n}']"), n + 1);
        writeln!(out, "[[group]]\nid = {id}\n{cells}")?;
        writeln!(out, "[[machine]]\nname = 'm{n}'\n{cells}\ngroups = {id}\nsubscribers = 'p{n}'")?;
        writeln!(out, "[[phone]]\nname = 'p{n}'\nimsi = '00101{n:010}'\ncell = 'a{n}'")?;
    }
    (0..10 * scale).try_for_each(|n| writeln!(out, "[[expect]]\nby = 9\nevent = 'attached'\nphone = 'p{n}'"))
}

/// A sheet of subscribers in an order that is not their IMSIs', which is the harder case for an index.
pub fn write_subscribers(out: &mut impl Write, count: u32) -> io::Result<()> {
    writeln!(out, "imsi,ki,opc,msisdn,groups")?;
    (0..u64::from(count)).map(|n| n * 7919 % u64::from(count)).try_for_each(|serial| {
        writeln!(out, "00102{serial:010},{serial:032x},{:032x},9{serial},299", !serial)
    })
}

fn subscribers(out: &mut Out, scale: u32) -> io::Result<()> {
    write_subscribers(out, 2000 * scale)
}

fn groups(out: &mut Out, scale: u32) -> io::Result<()> {
    writeln!(out, "id,area,no_activity")?;
    (1..=200 * scale).try_for_each(|id| writeln!(out, "{id},12,20s"))
}

fn noise(out: &mut Out, count: u32) -> io::Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..count).try_for_each(|_| out.write_all(&(rng.next_u32() as i16 / 8).to_le_bytes()))
}

fn wav(out: &mut Out, channels: u32, rate: u32, count: u32) -> io::Result<()> {
    let (block, length) = (2 * channels, 2 * channels * count);
    let format =
        [16, 1 | channels << 16, rate, rate * block, block | 16 << 16].map(u32::to_le_bytes).concat();
    let (whole, data) = ((36 + length).to_le_bytes(), length.to_le_bytes());
    out.write_all(&[&b"RIFF"[..], &whole, b"WAVEfmt ", &format, b"data", &data].concat())?;
    noise(out, channels * count)
}

fn speech(out: &mut Out, scale: u32) -> io::Result<()> {
    wav(out, 1, 44_100, 5 * 44_100 * scale)
}

fn samples(out: &mut Out, scale: u32) -> io::Result<()> {
    wav(out, 2, 1_000_000, 100_000 * scale)
}

fn metadata(out: &mut Out, scale: u32) -> io::Result<()> {
    write!(out, r#"{{"global": {{"core:datatype": "ci16_le", "core:sample_rate": 1e6}}"#)?;
    for list in ["captures", "annotations"] {
        write!(out, r#", "{list}": [{{}}"#)?;
        (1..2000 * scale)
            .try_for_each(|n| write!(out, r#", {{"core:sample_start": {n}, "core:label": "a"}}"#))?;
        write!(out, "]")?;
    }
    write!(out, "}}")
}

fn bursts(out: &mut Out, scale: u32) -> io::Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..2000 * scale).try_for_each(|n| {
        let bits = [rng.next_u64(), rng.next_u64(), rng.next_u64() >> 44];
        writeln!(out, "{} {} {:064b}{:064b}{:020b}", n / 8, n % 8, bits[0], bits[1], bits[2])
    })
}

fn write_file(path: &Path, write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(File::create(path).into_diagnostic()?);
    write(&mut out).and_then(|()| out.flush()).into_diagnostic()
}

/// The least milliseconds of CPU and megabytes that reading it took.
fn measure(input: &Input, scale: u32, rounds: u32) -> Result<[f64; 2]> {
    let folder = tempfile::tempdir().into_diagnostic()?;
    let path = |name| folder.path().join(name);
    write_file(&path(input.file), |out| (input.write)(out, scale))?;
    write_file(&path("a.sigmf-data"), |out| noise(out, 20_000))?;
    fs::write(path("say.toml"), SAY).into_diagnostic()?;
    (0..rounds).try_fold([f64::INFINITY; 2], |best, _| {
        // There is none before the first round.
        let _ = fs::remove_dir_all(path("data"));
        let (seconds, megabytes) = cost(railcell()?.args(input.command.split(' ')).current_dir(&folder))?;
        Ok([best[0].min(seconds * 1e3), best[1].min(megabytes)])
    })
}

/// Prints a table in Markdown.
pub fn run(args: &Args) -> Result<()> {
    let print = |line: &str| writeln!(io::stdout(), "{line}").into_diagnostic();
    print(
        "| Usual input | CPU ms at 1, 10 and 100 times | Each step | Peak MB | Each step |\n|---|---|---|---|---|",
    )?;
    for input in &INPUTS {
        let costs =
            SCALES.iter().map(|&scale| measure(input, scale, args.rounds)).collect::<Result<Vec<_>>>()?;
        let [time, memory] = [0, 1].map(|kind| {
            let [a, b, c] = [0, 1, 2].map(|scale| costs[scale][kind]);
            format!("{a:.0}, {b:.0}, {c:.0} | ×{:.1}, ×{:.1}", b / a, c / b)
        });
        print(&format!("| {} | {time} | {memory} |", input.usual))?;
    }
    Ok(())
}
