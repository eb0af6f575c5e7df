//! Demodulated bursts as text: `fn tn bits` on each line, and `#` before a comment.

use super::{RecordingError, extension, open_file};
use crate::text::TextReader;
use gsm_types::{FrameNumber, Timeslot};
use phy::modem::{BURST_BITS, Burst};
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// Bytes in a line.
const MAX_LINE: usize = 4096;

/// One line of a bursts file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RecordedBurst {
    /// Its frame.
    pub frame: FrameNumber,
    /// Its timeslot.
    pub timeslot: Timeslot,
    /// Its bits.
    pub burst: Burst,
}

/// Reads a bursts file from start to end.
#[derive(Debug)]
pub struct BurstReader {
    path: PathBuf,
    file: BufReader<TextReader<File>>,
    line: Vec<u8>,
    lines: u64,
    truncated: bool,
}

impl BurstReader {
    /// Whether the extension says that this is a bursts file.
    pub fn suits(path: &Path) -> bool {
        matches!(extension(path).as_str(), "bursts" | "txt")
    }

    /// Opens the file.
    pub fn open(path: &Path) -> Result<Self, RecordingError> {
        let file = BufReader::new(TextReader::new(open_file(path)?.0).map_err(RecordingError::io(path))?);
        Ok(Self { path: path.to_owned(), file, line: Vec::new(), lines: 0, truncated: false })
    }

    /// Whether the end came in the middle of a burst.
    pub fn was_truncated(&self) -> bool {
        self.truncated
    }

    /// The next burst, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<RecordedBurst>, RecordingError> {
        loop {
            self.line.clear();
            self.lines += 1;
            let mut limited = self.file.by_ref().take(MAX_LINE as u64 + 1);
            match limited.read_until(b'\n', &mut self.line).map_err(RecordingError::io(&self.path))? {
                0 => return Ok(None),
                1..=MAX_LINE => {}
                _ => return Err(self.refusal(&format!("it is over {MAX_LINE} bytes long"))),
            }
            let text = String::from_utf8_lossy(&self.line);
            let text = text.split('#').next().unwrap_or_default().trim_matches(is_blank);
            match parse(text) {
                Ok(burst) => return Ok(Some(burst)),
                Err(_) if text.is_empty() => {}
                Err(_) if !self.line.ends_with(b"\n") && self.lines > 1 => self.truncated = true,
                Err(problem) => return Err(self.refusal(problem)),
            }
        }
    }

    fn refusal(&self, problem: &str) -> RecordingError {
        let problem = format!("line {} is not a burst in the format `fn tn bits`: {problem}", self.lines);
        RecordingError::malformed(&self.path, problem)
    }
}

/// Files that were joined have byte-order marks within them, and some Windows tools end one with Ctrl-Z.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{1a}')
}

fn parse(line: &str) -> Result<RecordedBurst, &'static str> {
    let mut fields = line.split(is_blank).filter(|field| !field.is_empty());
    let (Some(frame), Some(timeslot), Some(bits), None) =
        (fields.next(), fields.next(), fields.next(), fields.next())
    else {
        return Err("it does not have three fields");
    };
    let frame =
        frame.parse().ok().and_then(FrameNumber::new).ok_or("the frame number must be from 0 to 2715647")?;
    let timeslot = timeslot
        .parse()
        .ok()
        .and_then(|n| Timeslot::new(n).ok())
        .ok_or("the timeslot must be from 0 to 7")?;
    let bits = <[u8; BURST_BITS]>::try_from(bits.as_bytes())
        .ok()
        .filter(|bits| bits.iter().all(|bit| matches!(bit, b'0' | b'1')))
        .ok_or("the bits must be 148 ones and zeros")?;
    Ok(RecordedBurst { frame, timeslot, burst: Burst::from_bits(bits.map(|bit| bit - b'0')) })
}
