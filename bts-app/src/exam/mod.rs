//! Phone tests: runs a file's `[[expect]]` and `[[case]]` against what a network reports.
//! `docs/phone-tests.md` describes them.
//!
//! An [`Exam`] is given each record, and gives back what the phones and the network are to do.

mod ears;
mod journal;
mod junit;
mod operator;
mod phrases;
mod report;
mod sighting;
pub(crate) mod suite;
mod trial;
mod watch;

pub(crate) use operator::Operator;
pub(crate) use phrases::name;
pub(crate) use trial::{Outcome, Verdict};

use crate::config::{Action, Config, Deed};
use crate::ladder::Ladder;
use crate::record::Record;
use ears::Ears;
use journal::{Journal, Kind, MOST_LINES};
use operator::Prompt;
use sighting::Sighting;
use std::time::Duration;
use trial::Trial;

/// What the trials share.
struct Hall<'a> {
    config: &'a Config,
    /// Whether the cells are on a radio, so that no phone is simulated.
    on_air: bool,
    now: Duration,
    operator: Operator,
    journal: Journal,
    deeds: Vec<Deed>,
}

impl Hall<'_> {
    fn is_real(&self, phone: usize) -> bool {
        self.on_air || phone >= self.config.phones.len()
    }

    fn has_operator(&self) -> bool {
        self.on_air || !self.config.outside_phones.is_empty()
    }

    /// Whether a phone's microphone and speaker are ours.
    fn is_wired(&self, phone: usize) -> bool {
        let outside = phone.checked_sub(self.config.phones.len());
        !self.on_air && outside.is_none_or(|index| self.config.outside_phones[index].relay.is_some())
    }

    fn needs_operator(&self, phone: usize, action: &Action) -> bool {
        let speaks = matches!(action, Action::Say { .. } | Action::Speak { .. });
        self.is_real(phone) && !(speaks && self.is_wired(phone))
    }
}

/// One run of a file's tests.
pub(crate) struct Exam<'a> {
    hall: Hall<'a>,
    /// The trials that have not finished, in the file's order.
    trials: Vec<Trial<'a>>,
    /// In the order in which they came.
    outcomes: Vec<Outcome>,
    ladder: Ladder,
    ears: Ears,
    /// How many of the file's timed steps the operator has been told of.
    announced: usize,
}

impl<'a> Exam<'a> {
    pub(crate) fn new(config: &'a Config, on_air: bool, operator: Operator) -> Self {
        let (now, journal, deeds) = Default::default();
        Self {
            hall: Hall { config, on_air, now, operator, journal, deeds },
            trials: config
                .cases
                .iter()
                .enumerate()
                .map(|(index, case)| Trial::new(index, case, config))
                .collect(),
            outcomes: Vec::new(),
            ladder: Ladder::new(config, MOST_LINES),
            ears: Ears::default(),
            announced: 0,
        }
    }

    /// Takes the next record. Gives the outcomes that it has led to.
    pub(crate) fn observe(&mut self, time: Duration, record: &Record) -> &[Outcome] {
        let known = self.outcomes.len();
        if time > self.hall.now {
            self.advance(time);
        }
        let config = self.hall.config;
        let told = record.told(config);
        let entry = if let Record::Packet(packet) = record { self.ladder.read(time, packet) } else { None };
        let sound = self.ears.hear(time, record);
        if let Some(told) = &told {
            self.hall.journal.note(time, Kind::Event, told.who, &told.words);
        }
        let sighting = told.as_ref().map(Sighting::Event).or(entry.as_ref().map(Sighting::Message));
        if let Some(sighting) = sighting.or(sound.map(Sighting::Sound)) {
            self.trials.iter_mut().for_each(|trial| trial.see(&sighting, &mut self.hall));
        }
        &self.outcomes[known..]
    }

    /// What the simulated phones and the network are to do now.
    pub(crate) fn take_deeds(&mut self) -> Vec<Deed> {
        std::mem::take(&mut self.hall.deeds)
    }

    /// Whether every case has its outcome.
    pub(crate) fn is_over(&self) -> bool {
        self.trials.is_empty()
    }

    /// Gives up the cases that are left, and gives their outcomes.
    pub(crate) fn finish(&mut self) -> &[Outcome] {
        let (known, now) = (self.outcomes.len(), self.hall.now);
        self.outcomes.extend(self.trials.drain(..).map(|trial| trial.into_outcome(now)));
        &self.outcomes[known..]
    }

    /// In the order of the file.
    pub(crate) fn outcomes(&self) -> Vec<&Outcome> {
        let mut outcomes: Vec<_> = self.outcomes.iter().collect();
        outcomes.sort_by_key(|outcome| outcome.index);
        outcomes
    }

    /// The outcomes as JUnit XML, in a suite of this name.
    pub(crate) fn junit(&self, title: &str) -> String {
        junit::document(title, &self.outcomes(), self.hall.now)
    }

    /// The report, as one HTML page. `air` says what the phones were on.
    pub(crate) fn report(&self, title: &str, air: &str) -> String {
        report::page(self, title, air)
    }

    fn advance(&mut self, now: Duration) {
        self.hall.now = now;
        self.announce_steps();
        // Each `[[case]]` waits for the one before it.
        let mut busy = false;
        let mut index = 0;
        while let Some(trial) = self.trials.get_mut(index) {
            let in_sequence = trial.case.start.is_none();
            if !(in_sequence && busy) && trial.advance(&mut self.hall, &self.outcomes) {
                self.outcomes.push(self.trials.remove(index).into_outcome(now));
            } else {
                busy |= in_sequence;
                index += 1;
            }
        }
    }

    /// On a radio nobody but the operator can take a phone's `[[step]]`. Its time is fixed, so nothing waits.
    fn announce_steps(&mut self) {
        let Hall { config, now, on_air: true, .. } = self.hall else { return };
        while let Some(step) = config.steps.get(self.announced).filter(|step| step.at <= now) {
            let prompt = Prompt::deed(&Deed::Phone(step.clone(), None), config);
            self.hall.journal.note(now, Kind::Step, "operator", &prompt.words);
            self.hall.operator.announce(prompt);
            self.announced += 1;
        }
    }
}

/// How many outcomes there are of each kind.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
    pub unfinished: usize,
}

impl Tally {
    pub(crate) fn of(outcomes: &[&Outcome]) -> Self {
        let mut tally = Self::default();
        for outcome in outcomes {
            *match outcome.verdict {
                Verdict::Passed => &mut tally.passed,
                Verdict::Failed(_) => &mut tally.failed,
                Verdict::Skipped(_) => &mut tally.skipped,
                Verdict::Unfinished(_) => &mut tally.unfinished,
            } += 1;
        }
        tally
    }

    /// A run that skipped everything has shown nothing.
    pub(crate) const fn is_success(self) -> bool {
        self.passed > 0 && self.failed + self.unfinished == 0
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)?;
        let others = [(self.skipped, "skipped"), (self.unfinished, "unfinished")];
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, word)| write!(f, ", {count} {word}"))
    }
}

/// Text as it must stand in HTML or XML to stay text. Neither can hold every character.
fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\n' | '\r' | '\t' => {
                escaped += &format!("&#{};", u32::from(character))
            }
            '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ if character.is_control() => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Text that cannot steer a terminal, or pass for a line of its own.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_a_radio_a_phones_steps_go_to_the_operator_and_the_networks_do_not() {
        let file = r#"
            cell = { band = "GSM900", arfcn = 1 }
            group = { id = 1 }
            phone = { name = "cab", imsi = "001010", groups = 1 }
            step = { at = 2, do = "leave" }
            case = { name = "a", step = [{ do = "start-call" }, { do = "talk" }, { event = "talker" }] }"#;
        let config = Config::parse("a.toml".as_ref(), file).unwrap();
        let told = |on_air| {
            let mut exam = Exam::new(&config, on_air, Operator::idle());
            exam.advance(Duration::from_secs(2));
            let prompts = exam.hall.journal.lines.iter().filter(|line| line.who == "operator");
            (prompts.filter(|line| line.words.starts_with("cab: ")).count(), exam.take_deeds().len())
        };
        assert_eq!([told(true), told(false)], [(2, 1), (0, 2)]);
    }
}
