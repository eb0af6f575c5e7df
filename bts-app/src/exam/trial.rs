//! One case as it runs: its steps in turn, and then what tidies up after it.

use super::journal::Kind;
use super::operator::{Answer, Prompt};
use super::sighting::Sighting;
use super::watch::Watch;
use super::{Hall, phrases};
use crate::config::{Action, Case, CaseStep, Config, Deed, Order, Step};
use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

/// After a case has ended its calls, the time for the phones to be idle again.
const SETTLE: Duration = Duration::from_secs(2);
/// A case that was cut short may leave a phone between channels, where it misses the end of its call.
const RECOVER: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Verdict {
    Passed,
    /// With the finding.
    Failed(String),
    /// It does not apply, for this reason.
    Skipped(String),
    /// It could not be carried through, for this reason.
    Unfinished(String),
}

impl Verdict {
    /// What becomes of a case whose operator does not go along with it.
    pub(super) fn without_answer(answer: Answer) -> Option<Self> {
        match answer {
            Answer::Yes | Answer::No => None,
            Answer::Skip => Some(Self::Skipped("The operator skipped it.".into())),
            Answer::Gone => {
                Some(Self::Unfinished("Standard input ended before the operator had answered.".into()))
            }
        }
    }

    pub(crate) const fn word(&self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed(_) => "failed",
            Self::Skipped(_) => "skipped",
            Self::Unfinished(_) => "unfinished",
        }
    }

    pub(crate) fn finding(&self) -> Option<&str> {
        match self {
            Self::Passed => None,
            Self::Failed(words) | Self::Skipped(words) | Self::Unfinished(words) => Some(words),
        }
    }
}

/// How a case went.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    /// Its place among the file's cases.
    pub index: usize,
    pub name: String,
    pub clause: Option<String>,
    pub verdict: Verdict,
    pub start: Duration,
    pub end: Duration,
}

pub(super) struct Trial<'a> {
    index: usize,
    pub case: &'a Case,
    name: String,
    started: Option<Duration>,
    steps: std::iter::Peekable<std::slice::Iter<'a, CaseStep>>,
    /// What the operator has yet to do. Its watches count already, but their time does not run.
    prompt: Option<Prompt>,
    watches: Vec<Watch<'a>>,
    /// When the last step was done.
    since: Duration,
    /// The end of a wait.
    until: Duration,
    /// The phones whose push-to-talk is down.
    pressed: BTreeSet<usize>,
    /// Once there is one, only `tidying` is left.
    verdict: Option<Verdict>,
    tidying: VecDeque<CaseStep>,
    /// Why the network did not carry out one of the case's orders.
    refusal: Option<String>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(index: usize, case: &'a Case, config: &Config) -> Self {
        let name = phrases::name(case, config);
        let (started, prompt, watches, since, until, pressed, verdict, tidying, refusal) = Default::default();
        let steps = case.steps.iter().peekable();
        Self {
            index,
            case,
            name,
            started,
            steps,
            prompt,
            watches,
            since,
            until,
            pressed,
            verdict,
            tidying,
            refusal,
        }
    }

    pub(super) fn into_outcome(self, now: Duration) -> Outcome {
        let verdict = self.verdict.or_else(|| first_bad(&self.watches));
        Outcome {
            index: self.index,
            name: self.name,
            clause: self.case.clause.clone(),
            verdict: verdict.unwrap_or_else(|| Verdict::Unfinished("The run ended first.".into())),
            start: self.started.unwrap_or(now),
            end: now,
        }
    }

    pub(super) fn see(&mut self, sighting: &Sighting, hall: &mut Hall) {
        // What a case forbids proves nothing if the network never did its part.
        if let Sighting::Event(told) = sighting
            && told.event == "order-refused"
            && self.case.start.is_none()
            && self.started.is_some()
            && !self.watches.iter().any(|watch| watch.seeks(sighting, hall))
        {
            self.refusal.get_or_insert_with(|| format!("The network {}.", told.words));
        }
        self.watches.iter_mut().for_each(|watch| watch.see(sighting, hall));
    }

    /// Goes as far as it can. True once it is over. `earlier` are the outcomes so far.
    pub(super) fn advance(&mut self, hall: &mut Hall, earlier: &[Outcome]) -> bool {
        if self.started.is_none() {
            let start = self.case.start.unwrap_or(hall.now);
            if start > hall.now {
                return false;
            }
            (self.started, self.since) = (Some(start), start);
            self.verdict = self.obstacle(hall, earlier);
            if self.verdict.is_none() {
                self.watch(hall);
            }
        }
        while self.is_ready(hall) {
            if self.verdict.is_none() {
                self.next_step(hall);
            } else if let Some(step) = self.tidying.pop_front() {
                self.take(&step, hall);
            } else {
                return true;
            }
        }
        false
    }

    /// Why it is not run at all.
    fn obstacle(&self, hall: &Hall, earlier: &[Outcome]) -> Option<Verdict> {
        let is_broken_base =
            |it: &&Outcome| hall.config.cases[it.index].required && it.verdict != Verdict::Passed;
        let asks =
            self.case.steps.iter().any(|step| matches!(step, CaseStep::Tell(_) | CaseStep::Ask { .. }));
        let reason =
            if let Some(base) = earlier.iter().find(is_broken_base).filter(|_| self.case.start.is_none()) {
                format!("It rests on \"{}\", which did not pass.", base.name)
            } else if let Some(need) = self.case.unmet_need(hall.config) {
                format!("It needs `{need}`, which the file does not give the network or the phone.")
            } else if asks && !hall.has_operator() {
                "It needs an operator, and every phone is simulated.".into()
            } else {
                return None;
            };
        Some(Verdict::Skipped(reason))
    }

    /// Whether the last step is done, and all that follows from it is decided.
    fn is_ready(&mut self, hall: &mut Hall) -> bool {
        if let Some(prompt) = &self.prompt {
            let Some(answer) = hall.operator.consult(self.index, prompt) else { return false };
            (self.prompt, self.since) = (None, hall.now);
            match Verdict::without_answer(answer).filter(|_| self.verdict.is_none()) {
                Some(verdict) => self.conclude(verdict),
                None => hall.journal.note(hall.now, Kind::Step, "operator", "has done it"),
            }
        }
        let waited = hall.now.saturating_sub(self.since);
        self.watches.iter_mut().for_each(|watch| watch.expire(waited, hall));
        if let Some(watch) = self.watches.iter_mut().find(|watch| watch.awaits_operator()) {
            watch.ask(self.index, waited, hall);
            if let Some(verdict @ (Verdict::Skipped(_) | Verdict::Unfinished(_))) = watch.verdict.clone() {
                self.conclude(verdict);
            }
        }
        hall.now >= self.until && self.watches.iter().all(|watch| watch.verdict.is_some())
    }

    fn next_step(&mut self, hall: &mut Hall) {
        if let Some(verdict) =
            self.refusal.take().map(Verdict::Unfinished).or_else(|| first_bad(&self.watches))
        {
            return self.conclude(verdict);
        }
        self.since = hall.now;
        // What follows a wait is watched for from its end.
        self.watch(hall);
        if !self.watches.is_empty() {
            return;
        }
        let Some(step) = self.steps.next() else { return self.conclude(Verdict::Passed) };
        self.take(step, hall);
        if !matches!(step, CaseStep::Wait(_)) {
            self.watch(hall);
        }
    }

    /// Starts on all the expectations that come next.
    fn watch(&mut self, hall: &Hall) {
        self.watches.clear();
        while let Some(watch) = self.steps.peek().and_then(|&step| Watch::new(step, hall)) {
            self.watches.push(watch);
            self.steps.next();
        }
    }

    fn take(&mut self, step: &CaseStep, hall: &mut Hall) {
        match step {
            CaseStep::Wait(time) => self.until = hall.now + *time,
            CaseStep::Tell(words) => self.prompt = Some(Prompt::tell(words)),
            CaseStep::Do(deed @ Deed::Phone(Step { phone, action, .. }, _)) => {
                if matches!(action, Action::Talk { .. } | Action::Call { press: true, .. }) {
                    self.pressed.insert(*phone);
                } else if *action == Action::Release {
                    self.pressed.remove(phone);
                }
                if hall.needs_operator(*phone, action) {
                    self.prompt = Some(Prompt::deed(deed, hall.config));
                } else {
                    hall.journal.note(hall.now, Kind::Step, "user", &phrases::deed(deed, hall.config));
                    hall.deeds.push(deed.clone());
                }
            }
            CaseStep::Do(deed) => {
                hall.journal.note(hall.now, Kind::Step, "network", &phrases::deed(deed, hall.config));
                hall.deeds.push(deed.clone());
            }
            CaseStep::Expect(_) | CaseStep::Ask { .. } => {}
        }
        if let Some(prompt) = &self.prompt {
            hall.journal.note(hall.now, Kind::Step, "operator", &prompt.words);
        }
    }

    /// A `[[case]]` leaves the network as the next one expects it.
    fn conclude(&mut self, verdict: Verdict) {
        let pause = if verdict == Verdict::Passed { SETTLE } else { RECOVER };
        self.verdict = Some(verdict);
        self.watches.clear();
        if self.case.start.is_none() {
            let release =
                |&phone| Deed::Phone(Step { at: Duration::ZERO, phone, action: Action::Release }, None);
            let deeds = self.pressed.iter().map(release).chain([Deed::Network(Order::Reset)]);
            self.tidying = deeds.chain(self.case.finally.iter().cloned()).map(CaseStep::Do).collect();
            self.tidying.push_back(CaseStep::Wait(pause));
        }
    }
}

fn first_bad(watches: &[Watch]) -> Option<Verdict> {
    watches
        .iter()
        .filter_map(|watch| watch.verdict.as_ref())
        .find(|verdict| **verdict != Verdict::Passed)
        .cloned()
}
