//! `[[expect]]`, whose times are the scenario's, and `[[case]]`, whose steps follow each other.

use super::expectation::{self, Expectation, refuse_beside, words};
use super::normal_form::seconds;
use super::step::Scene;
use super::value::{self, Choices};
use super::{Config, NormalForm, Order, Parsed, Step, Table, operation};
use gsm_types::TalkerPriority;
use std::collections::BTreeSet;
use std::time::Duration;

const EXPECT_KEYS: &[&str] = &["name", "clause", "from", "by"];
const CASE_KEYS: &[&str] = &["name", "clause", "required", "needs", "step", "finally"];
const STEP_KEYS: &[&str] = &["prompt", "within", "wait", "tell", "answer"];

const MAX_CASES: usize = 1000;
const DEFAULT_WITHIN: Duration = Duration::from_secs(5);

const NEEDS: Choices<Need> = Choices(&[
    ("release-7", Need::Release7),
    ("talker-priorities", Need::TalkerPriorities),
    ("privileged", Need::Privileged),
    ("emergency", Need::Emergency),
    ("emergency-reset", Need::EmergencyReset),
    ("application-data", Need::ApplicationData),
    ("facch-notification", Need::FacchNotification),
    ("facch-paging", Need::FacchPaging),
    ("talker-on-group-channel", Need::TalkerOnGroupChannel),
    ("talker-on-dedicated-channel", Need::TalkerOnDedicatedChannel),
]);

const ANSWERS: Choices<bool> = Choices(&[("yes", true), ("no", false), ("true", true), ("false", false)]);

/// One result of a test run.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Case {
    /// Unique. An `[[expect]]` need not have one.
    pub name: Option<String>,
    pub clause: Option<String>,
    /// When an `[[expect]]` starts. A `[[case]]` starts after the one before it.
    pub start: Option<Duration>,
    /// Whether the later cases rest on it.
    pub required: bool,
    pub needs: Vec<Need>,
    pub steps: Vec<CaseStep>,
    /// What is done afterwards, whatever the result.
    pub finally: Vec<Deed>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum CaseStep {
    Do(Deed),
    Wait(Duration),
    /// Words for the operator, who says when it is done.
    Tell(String),
    Expect(Expectation),
    /// A question for the operator, and the right answer.
    Ask {
        question: String,
        answer: bool,
        finding: Option<String>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Deed {
    /// With the words for a real phone's operator, if not the usual ones.
    Phone(Step, Option<String>),
    Network(Order),
}

/// What a case cannot run without.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Release7,
    TalkerPriorities,
    Privileged,
    Emergency,
    EmergencyReset,
    ApplicationData,
    FacchNotification,
    FacchPaging,
    TalkerOnGroupChannel,
    TalkerOnDedicatedChannel,
}

/// Every `[[expect]]`, and then every `[[case]]`.
pub(super) fn read_all(root: &Table, scene: &Scene) -> Parsed<Vec<Case>> {
    // A case may need what the network lacks. It is then skipped, and not refused.
    let mut network = scene.network.clone();
    network.options.release_99 = false;
    let scene = Scene { network: &network, in_case: true, ..*scene };
    let expects = root.tables("expect", &[EXPECT_KEYS, expectation::KEYS].concat())?;
    let (mut cases, mut names) = (Vec::new(), BTreeSet::new());
    for (index, table) in expects.iter().chain(&root.tables("case", CASE_KEYS)?).enumerate() {
        if index == MAX_CASES {
            return Err(
                table.problem("name", format!("a file has at most {MAX_CASES} of [[expect]] and [[case]]"))
            );
        }
        let case =
            if index < expects.len() { Case::read_timed(table, &scene) } else { Case::read(table, &scene) }?;
        if let Some(name) = case.name.as_ref().filter(|name| !names.insert(name.to_lowercase())) {
            return Err(table.problem("name", format!("duplicate name: another case is `{name}`")));
        }
        cases.push(case);
    }
    Ok(cases)
}

impl Case {
    /// When an `[[expect]]` is over.
    pub(crate) fn end(&self) -> Option<Duration> {
        let [CaseStep::Expect(expectation)] = &self.steps[..] else { return None };
        Some(self.start? + expectation.within)
    }

    /// The first of its needs that the network or a phone lacks.
    pub(crate) fn unmet_need(&self, config: &Config) -> Option<&'static str> {
        self.needs.iter().find(|need| !need.is_met(config)).map(|&need| NEEDS.word(need))
    }

    fn read_timed(table: &Table, scene: &Scene) -> Parsed<Self> {
        let from = table.or("from", Duration::ZERO, value::duration)?;
        let by = match scene.end {
            Some(end) => table.or("by", end, value::duration)?,
            None => table.required("by", value::duration)?,
        };
        if let Some(end) = scene.end.filter(|&end| by > end) {
            return Err(table
                .problem("by", format!("this is after the end: `duration` in [sim] is {}", seconds(end))));
        }
        if by <= from {
            return Err(
                table.problem("from", format!("`from` must be before `by`, which is {}", seconds(by)))
            );
        }
        Ok(Self {
            name: table.optional("name", words)?,
            clause: table.optional("clause", words)?,
            start: Some(from),
            required: false,
            needs: Vec::new(),
            steps: vec![CaseStep::Expect(Expectation::read(table, scene, by - from)?)],
            finally: Vec::new(),
        })
    }

    fn read(table: &Table, scene: &Scene) -> Parsed<Self> {
        let deed_keys = scene.step_keys();
        let steps = table.tables("step", &[&deed_keys, STEP_KEYS, expectation::KEYS].concat())?;
        let finally = table.tables("finally", &deed_keys)?;
        let case = Self {
            name: Some(table.required("name", words)?),
            clause: table.optional("clause", words)?,
            start: None,
            required: table.or("required", false, value::flag)?,
            needs: table.set("needs", |value| NEEDS.read(value))?,
            steps: steps.iter().map(|step| CaseStep::read(step, scene)).collect::<Parsed<_>>()?,
            finally: finally.iter().map(|step| Deed::read(step, scene)).collect::<Parsed<_>>()?,
        };
        if !case.steps.iter().any(|step| matches!(step, CaseStep::Expect(_) | CaseStep::Ask { .. })) {
            let problem = table.problem("name", "this case expects nothing, so it could not fail");
            return Err(problem.help("give it a `step` with `event`, `message` or `ask`"));
        }
        Ok(case)
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.table(if self.start.is_some() { "[[expect]]" } else { "[[case]]" });
        form.set_if_some("name", self.name.as_deref());
        form.set_if_some("clause", self.clause.as_deref());
        if let (Some(start), [CaseStep::Expect(expectation)]) = (self.start, &self.steps[..]) {
            form.time("from", start);
            form.time("by", start + expectation.within);
            return expectation.show(form, config);
        }
        form.set("required", self.required);
        form.texts("needs", self.needs.iter().map(|&need| NEEDS.word(need)));
        self.steps.iter().for_each(|step| step.show(form.table("[[case.step]]"), config));
        self.finally.iter().for_each(|deed| deed.show(form.table("[[case.finally]]"), config));
    }
}

impl CaseStep {
    fn read(table: &Table, scene: &Scene) -> Parsed<Self> {
        let has = |key| table.value(key).is_some();
        let only = |keys: &[&str]| match table.first_key_outside(keys) {
            Some((key, _)) => Err(table.problem(key, format!("`{key}` does not go with `{}`", keys[0]))),
            None => Ok(()),
        };
        if has("do") {
            Deed::read(table, scene).map(Self::Do)
        } else if has("event") || has("message") {
            let given = if has("event") { "event" } else { "message" };
            only(&[&[given, "within"], expectation::KEYS].concat())?;
            let within = table.or("within", DEFAULT_WITHIN, value::positive_duration)?;
            Expectation::read(table, scene, within).map(Self::Expect)
        } else if has("wait") {
            only(&["wait"]).and(table.required("wait", value::duration)).map(Self::Wait)
        } else if has("tell") {
            only(&["tell"]).and(table.required("tell", words)).map(Self::Tell)
        } else if has("ask") {
            only(&["ask", "answer", "finding"])?;
            Ok(Self::Ask {
                question: table.required("ask", words)?,
                answer: table.or("answer", true, |value| ANSWERS.read(value))?,
                finding: table.optional("finding", words)?,
            })
        } else {
            Err(table.problem("do", "a step needs one of `do`, `event`, `message`, `wait`, `tell` and `ask`"))
        }
    }

    fn show(&self, form: &mut NormalForm, config: &Config) {
        match self {
            Self::Do(deed) => deed.show(form, config),
            Self::Wait(time) => form.time("wait", *time),
            Self::Tell(words) => form.text("tell", words),
            Self::Expect(expectation) => {
                expectation.show(form, config);
                form.time("within", expectation.within);
            }
            Self::Ask { question, answer, finding } => {
                form.text("ask", question);
                form.text("answer", ANSWERS.word(*answer));
                form.set_if_some("finding", finding.as_deref());
            }
        }
    }
}

impl Deed {
    fn read(table: &Table, scene: &Scene) -> Parsed<Self> {
        match operation::read(table, scene)? {
            Some(order) => {
                refuse_beside(table, "a step of the network", &["prompt"]).map(|()| Self::Network(order))
            }
            None => Ok(Self::Phone(scene.read(table, Duration::ZERO)?, table.optional("prompt", words)?)),
        }
    }

    fn show(&self, form: &mut NormalForm, config: &Config) {
        match self {
            Self::Phone(step, prompt) => {
                step.show_untimed(form, config);
                form.set_if_some("prompt", prompt.as_deref());
            }
            Self::Network(order) => order.show(form, config),
        }
    }

    /// Its keys, with the defaults filled in.
    pub(crate) fn keys(&self, config: &Config) -> serde_json::Map<String, serde_json::Value> {
        let mut form = NormalForm::default();
        self.show(&mut form, config);
        toml::from_str(&form.finish()).expect("a normal form is TOML")
    }
}

impl Need {
    /// What it asks of a phone, it asks of each.
    fn is_met(self, config: &Config) -> bool {
        let options = &config.network.options;
        let mut rights = config.subscribers().map(|holder| &holder.subscription.entitlements);
        let modern = !options.release_99 && config.phones.iter().all(|phone| !phone.behaviour.release_99);
        let priorities = modern && options.talker_priorities;
        let mut groups = config.groups.iter();
        match self {
            Self::Release7 => modern,
            Self::TalkerPriorities => priorities,
            Self::Privileged => {
                priorities && rights.all(|it| it.talker_priority >= TalkerPriority::Privileged)
            }
            Self::Emergency => priorities && rights.all(|it| it.talker_priority == TalkerPriority::Emergency),
            Self::EmergencyReset => priorities && rights.all(|it| it.emergency_reset),
            Self::ApplicationData => modern && options.application_data && rights.all(|it| it.send_data),
            Self::FacchNotification => options.facch_notification,
            Self::FacchPaging => options.facch_paging,
            Self::TalkerOnGroupChannel => {
                groups.all(|it| it.talker_channel != l3_call::TalkerChannel::Dedicated)
            }
            Self::TalkerOnDedicatedChannel => {
                config.network.cipher.is_some() || groups.all(|it| it.cipher.is_none())
            }
        }
    }
}
