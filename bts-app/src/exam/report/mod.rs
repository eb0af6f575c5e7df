//! The report: one HTML page that loads nothing and runs no script.

mod audio;
mod ladder;
mod plots;

use super::ears::MOST_SECONDS;
use super::journal::MOST_LINES;
use super::phrases::seconds;
use super::{Exam, Outcome, Tally, Verdict, escaped};
use std::ops::Range;
use std::time::Duration;

const STYLE: &str = include_str!("report.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; media-src data:";

pub(super) fn page(exam: &Exam, title: &str, air: &str) -> String {
    let outcomes = exam.outcomes();
    let tally = Tally::of(&outcomes);
    let verdict = if tally.is_success() { "passed" } else { "failed" };
    let (title, bench) = (escaped(title), bench(exam, air));
    let results: String = outcomes.iter().map(|outcome| result(exam, outcome)).collect();
    let (plots, chapters, notes) = (plots::all(exam, &outcomes), chapters(exam, &outcomes), notes(exam));
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{title}: {tally}</title><style>{STYLE}</style></head>
<body><h1>Phone test: {title}</h1>
<p class="summary"><span class="badge {verdict}">{verdict}</span> {tally}</p>
{bench}
<h2>Results</h2>
<table class="results"><thead><tr><th>Result<th>Case<th>Clause<th class="time">Start</thead><tbody>
{results}</tbody></table>
<h2>Plots</h2>
{plots}
<h2>Timeline, ladder and audio</h2>
{notes}<input type="checkbox" id="messages" checked><label for="messages">Show the messages</label>
{chapters}</body></html>
"#
    )
}

fn bench(exam: &Exam, air: &str) -> String {
    let config = exam.hall.config;
    let cells = config.cells.iter().map(|cell| format!("{} ({} ARFCN {})", cell.name, cell.band, cell.arfcn));
    let phones = config.subscribers().enumerate().map(|(phone, holder)| {
        let kind = if exam.hall.is_real(phone) { "worked by an operator" } else { "simulated" };
        format!("{} (IMSI {}, {kind})", holder.name, holder.imsi)
    });
    let rows = [
        ("Phones", phones.collect::<Vec<_>>().join(", ")),
        ("Cells", cells.collect::<Vec<_>>().join(", ")),
        ("Air", air.to_owned()),
        ("Run", format!("{} with railcell {}", seconds(exam.hall.now), env!("CARGO_PKG_VERSION"))),
    ];
    let rows: String = rows.iter().map(|(term, words)| format!("<dt>{term}<dd>{}", escaped(words))).collect();
    format!("<dl>{rows}</dl>")
}

fn is_chapter(exam: &Exam, outcome: &Outcome) -> bool {
    exam.hall.config.cases[outcome.index].start.is_none() && outcome.start < outcome.end
}

fn result(exam: &Exam, outcome: &Outcome) -> String {
    let (word, name) = (outcome.verdict.word(), escaped(&outcome.name));
    let name = if is_chapter(exam, outcome) {
        format!(r##"<a href="#case{}">{name}</a>"##, outcome.index)
    } else {
        name
    };
    format!(
        "<tr><td><span class=\"badge {word}\">{word}</span><td>{name}{}<td class=\"clause\">{}<td class=\"time\">{}\n",
        finding(outcome),
        escaped(outcome.clause.as_deref().unwrap_or_default()),
        seconds(outcome.start)
    )
}

fn finding(outcome: &Outcome) -> String {
    let paragraph = |words| format!(r#"<p class="finding">{}</p>"#, escaped(words));
    outcome.verdict.finding().map(paragraph).unwrap_or_default()
}

fn notes(exam: &Exam) -> String {
    let mut notes = String::new();
    if exam.hall.journal.lines.len().max(exam.ladder.rungs().count()) >= MOST_LINES {
        notes +=
            &format!("<p class=\"finding\">Only the last {MOST_LINES} events and messages are shown.</p>\n");
    }
    if exam.ears.is_full {
        notes += &format!("<p class=\"finding\">Only the first {MOST_SECONDS} s of sound are kept.</p>\n");
    }
    notes
}

/// A chapter for each `[[case]]` that ran, and one for whatever came after the last.
fn chapters(exam: &Exam, outcomes: &[&Outcome]) -> String {
    let (mut html, mut start) = (String::new(), Duration::ZERO);
    for outcome in outcomes.iter().filter(|outcome| is_chapter(exam, outcome)) {
        let word = outcome.verdict.word();
        let open =
            if matches!(outcome.verdict, Verdict::Failed(_) | Verdict::Unfinished(_)) { " open" } else { "" };
        // A link to something inside a closed chapter opens it.
        html += &format!(
            "<details{open}><summary><span class=\"badge {word}\">{word}</span> {} <span class=\"clause\">{}</span></summary>\n\
             <div id=\"case{}\">{}{}</div></details>\n",
            escaped(&outcome.name),
            escaped(outcome.clause.as_deref().unwrap_or_default()),
            outcome.index,
            finding(outcome),
            chapter(exam, &(start..outcome.end))
        );
        start = outcome.end;
    }
    let title = if html.is_empty() { "The run" } else { "After the last case" };
    if html.is_empty() || exam.hall.journal.lines.back().is_some_and(|line| line.time >= start) {
        html += &format!(
            "<details open><summary>{title}</summary>\n{}</details>\n",
            chapter(exam, &(start..Duration::MAX))
        );
    }
    html
}

fn chapter(exam: &Exam, span: &Range<Duration>) -> String {
    let clips = exam.ears.clips.iter().filter(|clip| span.contains(&clip.start));
    ladder::table(exam, span) + &clips.map(|clip| audio::player(clip, exam.hall.config)).collect::<String>()
}
