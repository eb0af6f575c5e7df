//! The timeline of a run.

use std::collections::VecDeque;
use std::time::Duration;

/// The latest lines that a report holds, of its timeline and of its ladder.
pub(super) const MOST_LINES: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// What a phone or the network reported.
    Event,
    /// What a case did, or had the operator do.
    Step,
    /// An expectation that was met.
    Met,
    /// One that was not.
    Unmet,
}

#[derive(Debug)]
pub(super) struct Line {
    pub time: Duration,
    pub kind: Kind,
    pub who: String,
    pub words: String,
}

#[derive(Debug, Default)]
pub(super) struct Journal {
    pub lines: VecDeque<Line>,
}

impl Journal {
    pub(super) fn note(&mut self, time: Duration, kind: Kind, who: &str, words: &str) {
        if self.lines.len() == MOST_LINES {
            self.lines.pop_front();
        }
        self.lines.push_back(Line { time, kind, who: who.to_owned(), words: words.to_owned() });
    }
}
