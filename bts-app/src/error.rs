//! The one error of every command, and its exit status.

use miette::{Diagnostic, MietteDiagnostic, Report};
use std::fmt::{self, Display};
use std::io;

/// The result of a command.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a command stopped.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Bad usage or input.
    Input(Report),
    /// It failed while running.
    Failed(Report),
    /// Whoever read standard output has gone, as `head` does. That is no failure.
    OutputClosed,
}

impl Error {
    /// Bad usage or input. The message names the file or option, and the cause.
    pub fn input(message: impl Display) -> Self {
        Self::Input(Report::msg(message.to_string()))
    }

    /// Bad usage or input, with a line that says what to do about it.
    pub fn input_with_help(message: impl Display, help: impl Display) -> Self {
        Self::diagnostic(MietteDiagnostic::new(message.to_string()).with_help(help.to_string()))
    }

    /// Bad input, with an excerpt of it.
    pub fn diagnostic(diagnostic: impl Diagnostic + Send + Sync + 'static) -> Self {
        Self::Input(Report::new(diagnostic))
    }

    /// A failure while running.
    pub fn failed(message: impl Display) -> Self {
        Self::Failed(Report::msg(message.to_string()))
    }

    /// A failure while running, with a line that says what to do about it.
    pub fn failed_with_help(message: impl Display, help: impl Display) -> Self {
        Self::Failed(Report::new(MietteDiagnostic::new(message.to_string()).with_help(help.to_string())))
    }

    /// A failure to write to standard output.
    pub fn stdout(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::OutputClosed,
            _ => Self::failed(format!("cannot write to standard output: {error}")),
        }
    }

    /// The status that the program exits with.
    pub const fn exit_status(&self) -> u8 {
        match self {
            Self::OutputClosed => 0,
            Self::Failed(_) => 1,
            Self::Input(_) => 2,
        }
    }

    /// The message with its help on one line, to be quoted in another error.
    pub(crate) fn with_help(&self) -> String {
        match self.report().and_then(|report| report.help()) {
            Some(help) => format!("{self} ({help})"),
            None => self.to_string(),
        }
    }

    /// What to tell the user, if anything.
    pub const fn report(&self) -> Option<&Report> {
        match self {
            Self::Input(report) | Self::Failed(report) => Some(report),
            Self::OutputClosed => None,
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.report() {
            Some(report) => Display::fmt(report, f),
            None => f.write_str("standard output was closed"),
        }
    }
}

impl std::error::Error for Error {}
