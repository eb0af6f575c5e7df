//! The file's text: how it is decoded, and how a place in it is shown without giving a key away.

use crate::text::{CodePage, line_number};
use crate::{Error, Result};
use miette::{Diagnostic, NamedSource, SourceSpan};
use std::fmt::Display;
use std::ops::Range;
use std::path::Path;
use toml_parser::lexer::TokenKind;

const MAX_FILE_MIB: usize = 8;
const MAX_DEPTH: usize = 80;

/// An excerpt is left out if it is longer than this, and a message is cut there.
const MAX_SHOWN: usize = 600;

/// Longer than an IMSI with a slip of the finger, and well short of a key's 32 digits.
const KEY_LIKE_DIGITS: usize = 20;

/// The text of a network file.
pub fn read(file: &Path) -> Result<String> {
    read_toml(file, "a network file", MAX_FILE_MIB)
}

/// The text of a TOML file, with `True` and `FALSE` put in the lower case that TOML demands.
pub fn read_toml(file: &Path, what: &str, most_mib: usize) -> Result<String> {
    let mut text = crate::text::read(file, what, most_mib, CodePage::Refuse)?;
    let (mut flags, mut brackets, mut dots) = (Vec::new(), 0usize, 0);
    for token in toml_parser::Source::new(&text).lex() {
        let span = token.span().start()..token.span().end();
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => brackets += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                brackets = brackets.saturating_sub(1)
            }
            TokenKind::Dot => dots += 1,
            TokenKind::Equals | TokenKind::Comma | TokenKind::Newline => dots = 0,
            TokenKind::Atom if is_flag(&text[span.clone()]) => flags.push(span.clone()),
            _ => {}
        }
        // The parser has this limit too, but meets it only when it holds every token.
        if brackets.max(dots) > MAX_DEPTH {
            let (file, line) = (file.display(), line_number(&text.as_bytes()[..span.start]));
            return Err(Error::input(format!(
                "{file}, line {line}: values may nest at most {MAX_DEPTH} deep"
            )));
        }
    }
    flags.into_iter().for_each(|span| text[span].make_ascii_lowercase());
    Ok(text)
}

fn is_flag(word: &str) -> bool {
    word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false")
}

/// The result of reading a part of the file.
pub type Parsed<T> = Result<T, Problem>;

/// What is wrong, and where.
#[derive(Debug)]
pub struct Problem {
    span: Option<Range<usize>>,
    message: String,
    help: Option<String>,
}

impl Problem {
    pub fn new(span: Option<Range<usize>>, message: impl Display) -> Self {
        Self { span, message: message.to_string(), help: None }
    }

    pub fn help(self, help: impl Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    pub fn syntax(error: &toml::de::Error, text: &str) -> Self {
        let message = error.message();
        let problem = Self::new(error.span(), format!("this is not valid TOML: {message}"));
        let start = error.span().map_or(0, |span| span.start);
        let line = text.lines().nth(line_number(&text.as_bytes()[..start.min(text.len())]) - 1);
        let line = line.unwrap_or_default();
        if message.contains("recurs") {
            problem.help(format!("values may nest at most {MAX_DEPTH} deep"))
        } else if line.starts_with("```") {
            problem.help("delete the lines of the Markdown fence")
        } else if line.contains(['“', '”', '„', '‘', '’']) {
            problem.help("use straight quotes, as in \"yard\"")
        } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
            problem.help("this line has a no-break space, or another unusual one: type it again")
        } else if line.contains('\\') {
            problem.help("put a path with backslashes in single quotes, or use forward slashes")
        } else if line.contains('=') && !line.contains(['"', '\'']) && !message.contains("duplicate") {
            problem.help("put names, times and digits with a leading zero in quotes; decimals take a point")
        } else {
            problem
        }
    }

    /// The problem in one line, for settings that come from no file.
    pub fn in_words(self) -> String {
        printable(
            &self.help.map_or_else(|| self.message.clone(), |help| format!("{} ({help})", self.message)),
        )
    }

    pub fn in_file(self, file: &Path, text: &str) -> Error {
        let name = file.display().to_string();
        let span = self.span.map(|span| span.start.min(text.len())..span.end.min(text.len()));
        let place = match &span {
            Some(span) => format!("{name}, line {}", line_number(&text.as_bytes()[..span.start])),
            None => name.clone(),
        };
        let shown = span.filter(|span| excerpt_length(text, span) <= MAX_SHOWN);
        Error::diagnostic(Report {
            message: format!("{place}: {}", printable(&self.message)),
            help: self.help.as_deref().map(printable),
            text: NamedSource::new(name, mask_key_like(&mask_secret_values(text))),
            span: shown.map(SourceSpan::from),
        })
    }
}

#[derive(Debug, thiserror::Error, Diagnostic)]
#[error("{message}")]
struct Report {
    message: String,
    #[help]
    help: Option<String>,
    #[source_code]
    text: NamedSource<String>,
    #[label]
    span: Option<SourceSpan>,
}

/// The length of the span's lines with one more on each side.
fn excerpt_length(text: &str, span: &Range<usize>) -> usize {
    let (octets, is_line_end) = (text.as_bytes(), |octet: &u8| *octet == b'\n');
    let before = octets[..span.start].rsplit(is_line_end).take(2);
    let after = octets[span.end..].split(is_line_end).take(2);
    span.len() + before.chain(after).map(<[u8]>::len).sum::<usize>()
}

/// A message may quote the file.
fn printable(message: &str) -> String {
    let masked = mask_key_like(message).replace('\n', " ");
    match masked.char_indices().nth(MAX_SHOWN) {
        Some((cut, _)) => format!("{}…", &masked[..cut]),
        None => masked,
    }
}

/// Stars out the rest of a line after the name of a secret key, or the start of a URL with a login. Offsets stay as they are.
fn mask_secret_values(text: &str) -> String {
    let mut masked = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let mut kept = 0;
        for piece in line.split_inclusive(|c: char| !c.is_ascii_alphabetic()) {
            kept += piece.len();
            let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphabetic());
            let names_secret = |name: &&str| word.eq_ignore_ascii_case(name);
            let starts_login = line[kept..].starts_with("//") && line.contains('@');
            if ["key", "ki", "opc", "password", "secret", "token"].iter().any(names_secret) || starts_login {
                break;
            }
        }
        masked.push_str(&line[..kept]);
        masked.extend(line[kept..].bytes().map(|c| if b" =\"'\n".contains(&c) { c as char } else { '*' }));
    }
    masked
}

/// Stars out long runs of hex digits wherever they stand, and control characters. Offsets stay as they are.
fn mask_key_like(text: &str) -> String {
    let in_run = |c: char| c.is_ascii_hexdigit() || " :-_\n".contains(c);
    let mut masked = String::with_capacity(text.len());
    for run in text.split_inclusive(|c| !in_run(c)) {
        let is_key_like = run.chars().filter(char::is_ascii_hexdigit).count() >= KEY_LIKE_DIGITS;
        for c in run.chars() {
            if (is_key_like && c.is_ascii_hexdigit()) || (c.is_control() && c != '\n' && c != '\t') {
                masked.extend(std::iter::repeat_n('*', c.len_utf8()));
            } else {
                masked.push(c);
            }
        }
    }
    masked
}
