//! Reads a text file as people save it.

use crate::{Error, Result};
use hw_profiles::text::TextReader;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// What becomes of octets that are not UTF-8.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CodePage {
    /// They are an error.
    Refuse,
    /// Each becomes U+FFFD, for a reader that checks the parts that it uses.
    Replace,
}

/// The text of a file in UTF-8 or UTF-16, with plain line ends. `what` names its kind, as in "a network file".
pub(crate) fn read(file: &Path, what: &str, most_mib: usize, code_page: CodePage) -> Result<String> {
    let refuse = |cause: &dyn Display| Error::input(format!("cannot read {}: {cause}", file.display()));
    let too_large = || refuse(&format!("{what} may have at most {most_mib} MiB"));
    let limit = (most_mib as u64) << 20;
    let opened = File::open(file).map_err(|error| refuse(&error))?;
    if opened.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large());
    }
    // A pipe shows its length only as it is read.
    let mut limited = opened.take(limit + 1);
    let text = decode(&mut limited, code_page);
    if limited.limit() == 0 { Err(too_large()) } else { text.map_err(|cause| refuse(&cause)) }
}

/// As [`read`], from a source whose length the caller has limited.
pub(crate) fn decode(source: impl Read, code_page: CodePage) -> Result<String, String> {
    let mut octets = Vec::new();
    TextReader::new(source)
        .and_then(|mut reader| reader.read_to_end(&mut octets))
        .map_err(|error| error.to_string())?;
    let mut text = String::from_utf8(octets).or_else(|error| match code_page {
        CodePage::Replace => Ok(String::from_utf8_lossy(error.as_bytes()).into_owned()),
        CodePage::Refuse => {
            let line = line_number(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
            Err(format!("line {line} is not UTF-8 text; save it as UTF-8"))
        }
    })?;
    // Some Windows tools add a second mark, or end a file with Ctrl-Z.
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches('\u{1a}').len());
    for line_end in ["\r\r\n", "\r\n", "\r"] {
        if text.contains('\r') {
            text = text.replace(line_end, "\n");
        }
    }
    Ok(text)
}

/// The number of the line that follows `before`, from 1.
pub(crate) fn line_number(before: &[u8]) -> usize {
    1 + before.iter().filter(|&&octet| octet == b'\n').count()
}
