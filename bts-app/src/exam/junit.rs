//! The outcomes as JUnit XML, which CI servers read.

use super::{Outcome, Tally, Verdict, escaped};
use std::time::Duration;

pub(super) fn document(title: &str, outcomes: &[&Outcome], time: Duration) -> String {
    let Tally { failed, skipped, unfinished, .. } = Tally::of(outcomes);
    let attributes = format!(
        r#"name="{}" tests="{}" failures="{failed}" errors="{unfinished}" skipped="{skipped}" time="{:.3}""#,
        escaped(title),
        outcomes.len(),
        time.as_secs_f64()
    );
    let cases: String = outcomes.iter().map(|outcome| case(title, outcome)).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite {attributes}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn case(title: &str, outcome: &Outcome) -> String {
    let head = format!(
        r#"    <testcase name="{}" classname="{}" time="{:.3}""#,
        escaped(&outcome.name),
        escaped(outcome.clause.as_deref().unwrap_or(title)),
        (outcome.end - outcome.start).as_secs_f64()
    );
    let (element, finding) = match &outcome.verdict {
        Verdict::Passed => return format!("{head}/>\n"),
        Verdict::Failed(finding) => ("failure", escaped(finding)),
        Verdict::Skipped(reason) => ("skipped", escaped(reason)),
        Verdict::Unfinished(reason) => ("error", escaped(reason)),
    };
    format!("{head}>\n      <{element} message=\"{finding}\">{finding}</{element}>\n    </testcase>\n")
}
