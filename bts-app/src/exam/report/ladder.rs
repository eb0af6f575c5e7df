//! The steps, events and messages of a span of time, in one table.

use crate::exam::journal::{Kind, Line};
use crate::exam::phrases::seconds;
use crate::exam::{Exam, escaped};
use crate::ladder::Entry;
use gsm_types::Direction;
use std::ops::Range;
use std::time::Duration;

pub(super) fn table(exam: &Exam, span: &Range<Duration>) -> String {
    let rungs =
        exam.ladder.rungs().filter(|entry| span.contains(&entry.time)).map(|it| (it.time, rung(exam, it)));
    let lines =
        exam.hall.journal.lines.iter().filter(|it| span.contains(&it.time)).map(|it| (it.time, line(it)));
    let mut rows: Vec<_> = rungs.chain(lines).collect();
    rows.sort_by_key(|&(time, _)| time);
    let rows: String = rows.into_iter().map(|(_, row)| row).collect();
    format!(
        "<table class=\"ladder\"><thead><tr><th class=\"time\">Time<th>Phone<th>Air<th>Network</thead><tbody>\n{rows}</tbody></table>\n"
    )
}

fn rung(exam: &Exam, entry: &Entry) -> String {
    let way = if entry.direction == Direction::Uplink { "up" } else { "down" };
    let phone =
        entry.imsi.map(|imsi| exam.hall.config.name_of(imsi).map_or_else(|| imsi.to_string(), str::to_owned));
    let details = format!("{}, frame {}. {}", entry.protocol, entry.frame, entry.fields);
    format!(
        "<tr class=\"message\"><td class=\"time\">{}<td>{}<td><details><summary class=\"{way}\">{}</summary>{}</details><td>{}\n",
        seconds(entry.time),
        escaped(&phone.unwrap_or_default()),
        escaped(&entry.name),
        escaped(&details),
        escaped(&entry.channel.to_string())
    )
}

fn line(line: &Line) -> String {
    let (who, words) = (escaped(&line.who), escaped(&line.words));
    let (class, cells) = match line.kind {
        Kind::Event if line.who == "network" => ("event", format!("<td><td><td>{words}")),
        Kind::Event => ("event", format!("<td><b>{who}</b> {words}<td><td>")),
        Kind::Step => ("step", format!("<td colspan=\"3\"><b>{who}</b> ▸ {words}")),
        Kind::Met => ("met", format!("<td colspan=\"3\">✓ {words}")),
        Kind::Unmet => ("unmet", format!("<td colspan=\"3\">✗ {words}")),
    };
    format!("<tr class=\"{class}\"><td class=\"time\">{}{cells}\n", seconds(line.time))
}
