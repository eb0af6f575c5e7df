//! CSV files as SIM vendors and spreadsheets save them, and as we export them.

use super::Source;
use crate::text::{self, CodePage};
use crate::{Error, Result};
use std::io::{self, Write};

/// About two million subscribers with their keys.
const MOST_MIB: usize = 256;
/// The header is looked for within so many lines.
const MOST_TITLE_LINES: usize = 100;
/// Twice the rows of a spreadsheet.
const MOST_LINES: usize = 2_100_000;
/// Room for a spreadsheet's 16,384 columns, if they are empty.
const MOST_LINE_OCTETS: usize = 64 << 10;
const MOST_COLUMNS: usize = 256;
const SEPARATORS: [u8; 5] = *b",;\t| ";

/// A file from its header on.
pub(super) struct Sheet {
    name: String,
    text: String,
    /// Where the header starts, as an offset and as a count of lines before it.
    start: (usize, usize),
    separator: u8,
    /// The header's fields in lower case, with only their letters and digits.
    pub(super) headings: Vec<String>,
}

/// A heading, or one of our names, in the form in which they are compared.
pub(super) fn plain(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// Takes off what keeps a spreadsheet from reading text as a number or a formula.
fn unguard(field: &str) -> &str {
    let field = field.trim();
    let quoted = |field| Some(str::strip_prefix(field, '"')?.strip_suffix('"')?.trim());
    let field = quoted(field.strip_prefix('=').unwrap_or(field)).unwrap_or(field);
    field.strip_prefix('\'').unwrap_or(field)
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// Columns that are lined up with spaces have empty fields between them.
fn fields(record: &csv::StringRecord, separator: u8) -> Vec<&str> {
    record.iter().filter(|field| separator != b' ' || !field.is_empty()).map(unguard).collect()
}

/// A spreadsheet's errors, such as `#N/A`, start in the same way, and must not be passed over.
fn is_comment(fields: &[&str]) -> bool {
    fields[0].strip_prefix('#').is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
}

/// Refuses a file that is past a limit before any of it is parsed.
fn check_lines(text: &str) -> Result<(), String> {
    let mut start = 0;
    // Each window of one octet more than the longest line must hold a line end.
    while let Some(window) = text.as_bytes().get(start..=start + MOST_LINE_OCTETS) {
        let Some(end) = window.iter().rposition(|&octet| octet == b'\n') else {
            let line = text::line_number(&text.as_bytes()[..start]);
            return Err(format!("line {line}: a line may have at most {} KiB", MOST_LINE_OCTETS >> 10));
        };
        start += end + 1;
    }
    if text::line_number(text.as_bytes()) > MOST_LINES + 1 {
        return Err(format!("line {}: a CSV file may have at most {MOST_LINES} lines", MOST_LINES + 1));
    }
    Ok(())
}

impl Sheet {
    /// The header is the line that has `required` and the most of `known` as fields.
    pub(super) fn open(source: Source<'_>, required: &str, known: &[String]) -> Result<Self> {
        let (name, text) = match source {
            Source::File(file) => {
                (file.display().to_string(), text::read(file, "a CSV file", MOST_MIB, CodePage::Replace)?)
            }
            Source::Upload(csv) => {
                ("the CSV".into(), text::decode(csv, CodePage::Replace).map_err(Error::input)?)
            }
        };
        if text.starts_with("PK\u{3}\u{4}") {
            return Err(Error::input(format!("{name} is a workbook or an archive: save it as CSV")));
        }
        check_lines(&text).map_err(|cause| Error::input(format!("{name}, {cause}")))?;
        let (mut best, mut offset) = (None, 0);
        for (before, line) in text.split_inclusive('\n').take(MOST_TITLE_LINES).enumerate() {
            for separator in SEPARATORS {
                let Some(Ok(record)) = reader(line, separator).records().next() else { continue };
                let headings: Vec<_> = fields(&record, separator).into_iter().map(plain).collect();
                let score = headings.iter().filter(|heading| known.contains(heading)).count();
                // A title is made of words too, so spaces part fields only where nothing else does.
                let rank = (score > 1, separator != b' ', score);
                if headings.iter().any(|heading| heading == required)
                    && best.as_ref().is_none_or(|(best, _)| rank > *best)
                {
                    best = Some((rank, ((offset, before), separator, headings)));
                }
            }
            offset += line.len();
        }
        match best {
            Some((_, (start, separator, mut headings))) => {
                // A spreadsheet may save empty columns up to its last.
                while headings.len() > MOST_COLUMNS && headings.pop_if(|last| last.is_empty()).is_some() {}
                let sheet = Self { name, text, start, separator, headings };
                if sheet.headings.len() > MOST_COLUMNS {
                    let cause = format!("a CSV file may have at most {MOST_COLUMNS} columns");
                    return Err(Error::input(sheet.at(sheet.header_line(), &cause)));
                }
                sheet.warn_of_slips(known);
                Ok(sheet)
            }
            None if text.trim().is_empty() => Err(Error::input(format!("{name} is empty"))),
            None => Err(Error::input(format!(
                "{name} has no header: none of its first {MOST_TITLE_LINES} lines has a column `{required}`"
            ))),
        }
    }

    /// Other columns are passed over, so one of ours that is misspelt would go unnoticed.
    fn warn_of_slips(&self, known: &[String]) {
        for missing in known.iter().filter(|name| name.len() > 3 && !self.headings.contains(name)) {
            let is_slip =
                |heading: &&String| !known.contains(heading) && strsim::osa_distance(heading, missing) == 1;
            if let Some(heading) = self.headings.iter().find(is_slip) {
                let cause = format!("the column `{heading}` is not used: did you mean `{missing}`?");
                tracing::warn!("{}", self.at(self.header_line(), &cause));
            }
        }
    }

    /// A message about one line.
    pub(super) fn at(&self, line: usize, cause: &str) -> String {
        format!("{}, line {line}: {cause}", self.name)
    }

    pub(super) fn header_line(&self) -> usize {
        self.start.1 + 1
    }

    /// Gives `read` each row's line and fields, one for each heading. Empty rows, comments and a repeated header are left out.
    pub(super) fn rows<T>(
        &self,
        mut read: impl FnMut(usize, &[&str]) -> Result<T, String>,
    ) -> Result<Vec<T>> {
        let body = &self.text[self.start.0..];
        let (mut rows, mut counted, mut line) = (Vec::new(), 0, self.header_line());
        let mut records = reader(body, self.separator).into_records();
        records.next();
        while let Some(record) = records.next() {
            let end = records.reader().position().byte() as usize;
            let record = record.map_err(|error| Error::input(self.at(line, &error.to_string())))?;
            // The reader's own count of lines leaves out the empty ones just before a record.
            let begin = record.position().map_or(counted, |position| position.byte() as usize);
            let begin = body.len() - body[begin..].trim_start_matches('\n').len();
            line += text::line_number(&body.as_bytes()[counted..begin]) - 1;
            counted = begin;

            let refuse = |cause: &str| Error::input(format!("{}. Nothing was changed", self.at(line, cause)));
            let mut fields = fields(&record, self.separator);
            let is_header = || fields.iter().map(|field| plain(field)).eq(self.headings.iter().cloned());
            if fields.iter().all(|field| field.is_empty()) || is_comment(&fields) || is_header() {
                continue;
            }
            if fields.iter().skip(self.headings.len()).any(|field| !field.is_empty()) {
                return Err(refuse(
                    "it has more fields than the header: put quotes round a value that holds the separator",
                ));
            }
            // Such a field would swallow the rows after it.
            if fields.len() <= self.headings.len()
                && record.iter().next_back().is_some_and(|last| last.ends_with('\n'))
                && body[begin..end].matches('"').count() % 2 == 1
            {
                return Err(refuse("a quote is never closed"));
            }
            fields.resize(self.headings.len(), "");
            rows.push(read(line, &fields).map_err(|cause| refuse(&cause))?);
        }
        Ok(rows)
    }
}

/// Writes CSV in which a spreadsheet finds no formula.
pub(super) struct Export<W: Write>(csv::Writer<W>);

impl<W: Write> Export<W> {
    pub(super) fn new(out: W) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    pub(super) fn row(&mut self, fields: impl IntoIterator<Item = String>) -> io::Result<()> {
        let guard = |field: String| {
            if field.starts_with(['=', '+', '-', '@', '\'', '"']) { format!("'{field}") } else { field }
        };
        self.0.write_record(fields.into_iter().map(guard)).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}
