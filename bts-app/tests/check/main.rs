//! The network file, `railcell check`, and the WAV files that steps name.

mod accepted;
mod cluster;
mod codecs;
mod fuzz;
mod limits;
mod profiles;
mod radio;
mod refused;
mod wav;

use bts_app::config::Config;
use std::path::Path;
use std::process::Command;

const KEY: &str = "8f3a91c4d27e5b6097e1a3c5b8d04f72";

/// Ten lines, to which a test adds its own.
const YARD: &str = r#"[[cell]]
name = "yard"
band = "R-GSM900"
arfcn = 971
[[group]]
id = "299"
[[phone]]
name = "driver"
imsi = "001010000000001"
groups = ["299"]
"#;

fn parse(text: &str) -> Config {
    Config::parse(Path::new("yard.toml"), text).unwrap_or_else(|error| panic!("{error}"))
}

/// One run of the command.
#[derive(Debug, PartialEq)]
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn check_file(file: &Path) -> Run {
    Run::of(Command::new(env!("CARGO_BIN_EXE_railcell")).arg("check").arg(file))
}

fn check(content: impl AsRef<[u8]>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("yard.toml");
    std::fs::write(&file, content).unwrap();
    check_file(&file)
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|octets| String::from_utf8(octets).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    fn is_refused_with(&self, words: &[&str]) {
        assert_eq!((self.status, self.stdout.as_str()), (Some(2), ""), "{words:?}: {}", self.stderr);
        assert!(words.iter().all(|word| self.stderr.contains(word)), "{words:?} not in {}", self.stderr);
    }
}
