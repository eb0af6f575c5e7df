//! One expectation or question, from its step until it is decided.

use super::journal::Kind;
use super::operator::{Answer, Prompt};
use super::phrases::{self, seconds};
use super::sighting::{Likeness, Sighting};
use super::{Hall, Verdict};
use crate::config::{CaseStep, Expectation, Sought};
use serde_json::{Map, json};
use std::time::Duration;

enum Method<'a> {
    /// The records show it.
    See {
        expectation: &'a Expectation,
        seen: u32,
        /// The last thing that was nearly the one sought.
        near: Option<String>,
    },
    /// Only the operator can say, once this long has passed.
    Ask { prompt: Prompt, after: Duration, wants_yes: bool },
}

pub(super) struct Watch<'a> {
    method: Method<'a>,
    finding: Option<&'a str>,
    pub verdict: Option<Verdict>,
}

impl<'a> Watch<'a> {
    /// `None` for a step that checks nothing.
    pub(super) fn new(step: &'a CaseStep, hall: &Hall) -> Option<Self> {
        let (method, finding) = match step {
            CaseStep::Expect(expectation) => (Method::of(expectation, hall), &expectation.finding),
            CaseStep::Ask { question, answer, finding } => {
                let prompt = Prompt::question(question.clone(), Map::new());
                (Method::Ask { prompt, after: Duration::ZERO, wants_yes: *answer }, finding)
            }
            _ => return None,
        };
        Some(Self { method, finding: finding.as_deref(), verdict: None })
    }

    pub(super) fn seeks(&self, sighting: &Sighting, hall: &Hall) -> bool {
        matches!(self.method, Method::See { expectation, .. } if sighting.compare(&expectation.sought, hall.config) == Likeness::Same)
    }

    pub(super) fn see(&mut self, sighting: &Sighting, hall: &mut Hall) {
        let (Method::See { expectation, seen, near }, None) = (&mut self.method, &self.verdict) else {
            return;
        };
        match sighting.compare(&expectation.sought, hall.config) {
            Likeness::Unlike => {}
            Likeness::Near => *near = Some(sighting.words(hall.config)),
            Likeness::Same => {
                *seen += 1;
                if *seen >= expectation.count {
                    let (met, expected) =
                        (expectation.count > 0, phrases::expectation(expectation, hall.config));
                    let but =
                        format!(", but saw this at {}: {}", seconds(hall.now), sighting.words(hall.config));
                    self.decide(met, &format!("Expected {expected}{}.", if met { "" } else { &but }), hall);
                }
            }
        }
    }

    /// Decides it if its time is up. `waited` is the time since the step that it follows.
    pub(super) fn expire(&mut self, waited: Duration, hall: &mut Hall) {
        let (Method::See { expectation, seen, near }, None) = (&self.method, &self.verdict) else { return };
        if waited < expectation.within {
            return;
        }
        let but = match (expectation.count, seen, near) {
            (0, ..) => String::new(),
            (_, 0, None) => ", but saw none".into(),
            (_, 0, Some(near)) => format!(", but saw only this: {near}"),
            _ => format!(", but saw {seen}"),
        };
        let words = format!("Expected {}{but}.", phrases::expectation(expectation, hall.config));
        self.decide(expectation.count == 0, &words, hall);
    }

    pub(super) fn awaits_operator(&self) -> bool {
        self.verdict.is_none() && matches!(self.method, Method::Ask { .. })
    }

    /// Puts its question once that is due, and takes the answer once that is there.
    pub(super) fn ask(&mut self, trial: usize, waited: Duration, hall: &mut Hall) {
        let Method::Ask { prompt, after, wants_yes } = &self.method else { return };
        let Some(answer) = (waited >= *after).then(|| hall.operator.consult(trial, prompt)).flatten() else {
            return;
        };
        self.verdict = Verdict::without_answer(answer);
        if self.verdict.is_none() {
            let is_yes = answer == Answer::Yes;
            let words =
                format!("{} The operator answered {}.", prompt.words, if is_yes { "yes" } else { "no" });
            self.decide(is_yes == *wants_yes, &words, hall);
        }
    }

    fn decide(&mut self, met: bool, words: &str, hall: &mut Hall) {
        hall.journal.note(hall.now, if met { Kind::Met } else { Kind::Unmet }, "test", words);
        let finding =
            || self.finding.map_or_else(|| words.to_owned(), |finding| format!("{finding} {words}"));
        self.verdict = Some(if met { Verdict::Passed } else { Verdict::Failed(finding()) });
    }
}

impl<'a> Method<'a> {
    fn of(expectation: &'a Expectation, hall: &Hall) -> Self {
        match expectation.sought {
            Sought::Event { phone: Some(phone), name, ref with }
                if hall.is_real(phone) && !(name == "sound" && hall.is_wired(phone)) =>
            {
                let who = hall.config.phone_name(phone);
                let question = expectation.ask.clone().unwrap_or_else(|| phrases::question(name, with));
                let with: Map<_, _> =
                    with.iter().map(|(field, value)| (field.to_string(), json!(value))).collect();
                let keys = [("phone", json!(who)), ("event", json!(name)), ("with", with.into())];
                let keys = keys.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
                // That something has not happened can be said only afterwards.
                let wants_yes = expectation.count > 0;
                let after = if wants_yes { Duration::ZERO } else { expectation.within };
                Self::Ask { prompt: Prompt::question(format!("{who}: {question}"), keys), after, wants_yes }
            }
            _ => Self::See { expectation, seen: 0, near: None },
        }
    }
}
