//! Input past a limit is refused at once. Each run has a cap on its memory and on its CPU time.

use crate::*;
use std::fs::{self, File};
use tempfile::{TempDir, tempdir};

const CAP_MIB: usize = 48;
const TERABYTE: u64 = 1 << 40;

struct Folder(TempDir);

impl Folder {
    /// A file that starts with `content`, and then has a hole up to `length`.
    fn with(name: &str, content: impl AsRef<[u8]>, length: Option<u64>) -> Self {
        let folder = Self(tempdir().unwrap());
        let path = folder.0.path().join(name);
        fs::write(&path, content).unwrap();
        length.inspect(|&length| File::options().write(true).open(path).unwrap().set_len(length).unwrap());
        folder
    }

    fn run(&self, arguments: &str) -> Run {
        let script =
            format!("ulimit -d {} && ulimit -t 5 && ulimit -c 0 && exec \"$0\" {arguments}", CAP_MIB << 10);
        Run::of(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_railcell")]).current_dir(&self.0))
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_cap_stops_a_run_that_needs_more() {
    let run = Folder::with("a.csv", "imsi\n", Some(200 << 20)).run("subscriber import a.csv --data data");
    assert!(run.stderr.contains("memory"), "{run:?}");
}

#[test]
fn a_huge_or_endless_file_is_refused_unread() {
    for (name, command, limit) in [
        ("a.toml", "check a.toml", "8 MiB"),
        ("a.toml", "check /dev/zero", "8 MiB"),
        ("a.csv", "subscriber import a.csv --data data", "256 MiB"),
        ("a.csv", "group import a.csv --data data", "256 MiB"),
        ("a.sigmf-meta", "decode a.sigmf-meta", "64 MiB"),
        ("a.bursts", "decode a.bursts", "4096 bytes"),
    ] {
        Folder::with(name, "", Some(TERABYTE)).run(command).is_refused_with(&[limit]);
    }
}

#[test]
fn a_file_that_a_network_names_has_its_limit_too() {
    let header = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\0\0\0\0\x02\0\x10\0";
    let say = "[[step]]\nat = 1\ndo = 'say'\nwav = 'b.wav'";
    for (name, content, lines, limit) in [
        ("b.wav", [&header[..], b"data\xff\xff\xff\xff"].concat(), say, "60 minutes"),
        ("b.wav", [&header[..], b"LIST\xf0\xff\xff\xff"].concat(), say, "64 MiB"),
        ("b.wav", header.to_vec(), say, "64 chunks"),
        ("b.toml", Vec::new(), "[radio]\nargs = 'driver=none'\nprofile = 'b.toml'", "1 MiB"),
    ] {
        let folder = Folder::with(name, content, Some(TERABYTE));
        fs::write(folder.0.path().join("a.toml"), format!("{YARD}{lines}")).unwrap();
        folder.run("check a.toml").is_refused_with(&[limit]);
    }
}

#[test]
fn a_network_too_deep_or_with_too_many_cells_or_groups_is_refused() {
    for (text, limit) in [
        (format!("a = {}", "[".repeat(4 << 20)), "80 deep"),
        (format!("a = {}", "{a=".repeat(1 << 20)), "80 deep"),
        ("a.".repeat(2 << 20), "80 deep"),
        ("[[cell]]\n".repeat(2001), "line 2001: a file may have at most 2000"),
        (
            "[[cell]]\nband = 'GSM900'\narfcn = 1\n".repeat(1000) + &"[[group]]\n".repeat(2001),
            "at most 2000 groups",
        ),
        (
            format!("group = [{}]\n{}", "1,".repeat(10_001), YARD.replace("[[group]]\nid", "id")),
            "at most 10000",
        ),
    ] {
        Folder::with("a.toml", text, None).run("check a.toml").is_refused_with(&[limit]);
    }
}

#[test]
fn a_sheet_too_wide_or_too_long_is_refused() {
    for (text, limit) in [
        (",".repeat(8 << 20), "64 KiB"),
        (format!("imsi{}\n", ",a".repeat(256)), "256 columns"),
        (format!("imsi\n{}", "1\n".repeat(2_100_000)), "2100000 lines"),
    ] {
        Folder::with("a.csv", text, None)
            .run("subscriber import a.csv --data data")
            .is_refused_with(&[limit]);
    }
}

#[test]
fn an_archive_with_a_huge_name_is_refused() {
    let mut header = [0; 512];
    // A GNU long name of 8 GiB, with the checksum that its header then has.
    for (place, field) in [(124, "77777777777"), (148, "        "), (156, "L"), (257, "ustar  ")] {
        header[place..][..field.len()].copy_from_slice(field.as_bytes());
    }
    let sum: u32 = header.iter().copied().map(u32::from).sum();
    header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    Folder::with("a.sigmf", header, Some(TERABYTE)).run("decode a.sigmf").is_refused_with(&["1 MiB"]);
}
