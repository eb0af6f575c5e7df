//! The person or the script that works a real phone, and says what it shows.

use super::{phrases, printable};
use crate::config::{Config, Deed};
use crossbeam_channel::{Receiver, TryRecvError};
use serde_json::{Map, Value, json};
use std::io::{BufRead, Read, Write, stderr, stdin, stdout};

/// A longer line is no answer.
const MOST_LINE: u64 = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Form {
    /// To be done at once, with no answer.
    Now,
    Do,
    Ask,
}

#[derive(Debug, Clone)]
pub(super) struct Prompt {
    form: Form,
    pub words: String,
    /// What a script needs in place of the words.
    keys: Map<String, Value>,
}

impl Prompt {
    pub(super) fn deed(deed: &Deed, config: &Config) -> Self {
        let mut keys = deed.keys(config);
        keys.remove("prompt");
        Self { form: Form::Do, words: phrases::deed(deed, config), keys }
    }

    pub(super) fn tell(words: &str) -> Self {
        Self { form: Form::Do, words: words.to_owned(), keys: Map::new() }
    }

    pub(super) fn question(words: String, keys: Map<String, Value>) -> Self {
        Self { form: Form::Ask, words, keys }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    Yes,
    No,
    /// The phone cannot do this, so the case is skipped.
    Skip,
    /// Standard input has ended.
    Gone,
}

/// Prompts go out one at a time, and each takes a line of standard input. The cell runs meanwhile.
pub(crate) struct Operator {
    as_json: bool,
    /// Standard input is left alone until there is a prompt.
    lines: Option<Receiver<String>>,
    /// The trial whose prompt is out.
    busy_with: Option<usize>,
}

impl Operator {
    /// Prompts go to standard error in words, or `as_json` to standard output.
    pub(crate) const fn new(as_json: bool) -> Self {
        Self { as_json, lines: None, busy_with: None }
    }

    /// One that never answers, whatever standard input does.
    #[cfg(test)]
    pub(super) fn idle() -> Self {
        Self { lines: Some(crossbeam_channel::never()), ..Self::new(false) }
    }

    pub(super) fn announce(&self, prompt: Prompt) {
        self.show(&Prompt { form: Form::Now, ..prompt });
    }

    /// Call it with the same prompt until it gives the answer.
    pub(super) fn consult(&mut self, trial: usize, prompt: &Prompt) -> Option<Answer> {
        if self.busy_with.is_none() {
            self.busy_with = Some(trial);
            self.show(prompt);
        }
        if self.busy_with != Some(trial) {
            return None;
        }
        let answer = match self.lines.get_or_insert_with(read_lines).try_recv() {
            Ok(line) => understand(&line, prompt.form),
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Some(Answer::Gone),
        };
        match answer {
            Some(_) => self.busy_with = None,
            None => self.show(prompt),
        }
        answer
    }

    /// A prompt that cannot be written gets no answer, and so its case does not pass.
    fn show(&self, prompt: &Prompt) {
        let (name, choices) = match prompt.form {
            Form::Now => ("now", ""),
            Form::Do => ("do", " [Enter when done, s to skip the case]"),
            Form::Ask => ("ask", " [y, n, or s to skip the case]"),
        };
        let _ = if self.as_json {
            writeln!(stdout(), "{}", json!({ "prompt": name, "text": prompt.words, "step": prompt.keys }))
        } else {
            writeln!(stderr(), ">>> {}{choices}", printable(&prompt.words))
        };
    }
}

fn understand(line: &str, form: Form) -> Option<Answer> {
    match (line.trim().to_lowercase().as_str(), form) {
        ("y" | "yes", _) | ("" | "done", Form::Do) => Some(Answer::Yes),
        ("n" | "no", Form::Ask) => Some(Answer::No),
        ("s" | "skip", _) => Some(Answer::Skip),
        _ => None,
    }
}

/// The thread ends with standard input, or with the program.
fn read_lines() -> Receiver<String> {
    let (sender, lines) = crossbeam_channel::bounded(0);
    std::thread::spawn(move || {
        let mut input = stdin().lock();
        loop {
            let mut line = Vec::new();
            let Ok(1..) = input.by_ref().take(MOST_LINE).read_until(b'\n', &mut line) else { return };
            if !line.ends_with(b"\n") {
                let _ = input.skip_until(b'\n');
            }
            if sender.send(String::from_utf8_lossy(&line).into_owned()).is_err() {
                return;
            }
        }
    });
    lines
}
