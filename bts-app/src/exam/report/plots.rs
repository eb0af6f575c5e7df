//! The whole run against time: its cases, its sound, and the uplink's level and quality.

use crate::exam::ears::{Level, Source};
use crate::exam::{Exam, Outcome, escaped};
use std::collections::BTreeMap;
use std::time::Duration;

const WIDTH: f32 = 1000.0;
/// The room for the labels of the vertical axis.
const LEFT: f32 = 90.0;
const RIGHT: f32 = 20.0;
const LANE: f32 = 22.0;
const PLOT_HEIGHT: f32 = 110.0;
/// More phones than this share no plot.
const MOST_LANES: usize = 16;

/// The horizontal axis, which is this many seconds long.
#[derive(Clone, Copy)]
struct Axis(f32);

impl Axis {
    fn x(self, time: Duration) -> f32 {
        LEFT + (WIDTH - LEFT - RIGHT) * time.as_secs_f32() / self.0
    }

    fn figure(self, caption: &str, height: f32, body: &str) -> String {
        let tick = |second: f32| {
            let x = self.x(Duration::from_secs_f32(second));
            format!(
                r#"<path class="grid" d="M{x:.1} 0V{height}"/><text x="{x:.1}" y="{}">{second} s</text>"#,
                height + 15.0
            )
        };
        let ticks: String = ticks(0.0, self.0, 10.0).map(tick).collect();
        format!(
            "<figure class=\"plot\"><figcaption>{caption}</figcaption>\
             <svg viewBox=\"0 -8 {WIDTH} {}\" role=\"img\" aria-label=\"{caption}\">{ticks}{body}</svg></figure>\n",
            height + 28.0
        )
    }

    fn bar(self, lane: usize, (start, end): (Duration, Duration), class: &str, title: &str) -> String {
        let (x, y) = (self.x(start), lane as f32 * LANE + 3.0);
        let width = (self.x(end) - x - 1.0).max(1.5);
        format!(
            r#"<rect class="{class}" x="{x:.1}" y="{y}" width="{width:.1}" height="16"><title>{}</title></rect>"#,
            escaped(title)
        )
    }
}

/// At most `most` round numbers from `low` to `high`.
fn ticks(low: f32, high: f32, most: f32) -> impl Iterator<Item = f32> {
    let mut steps = (0..8).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f32.powi(power)));
    let step = steps.find(|step| (high - low) / step <= most).unwrap_or(f32::MAX);
    ((low / step).ceil() as i32..=(high / step).floor() as i32).map(move |n| n as f32 * step)
}

fn label(y: f32, text: &str) -> String {
    format!(r#"<text class="label" x="{}" y="{:.1}">{}</text>"#, LEFT - 8.0, y + 4.0, escaped(text))
}

pub(super) fn all(exam: &Exam, outcomes: &[&Outcome]) -> String {
    let (axis, levels) = (Axis(exam.hall.now.as_secs_f32().max(1.0)), &exam.ears.levels);
    let mut plots = lanes(axis, exam, outcomes);
    plots += &scatter(axis, "The uplink's level at the cell, in dBm", levels, |level| level.dbm);
    // An air of bursts measures no noise.
    if levels.iter().any(|level| level.snr_db != 0.0) {
        plots += &scatter(axis, "The uplink's signal over its noise, in dB", levels, |level| level.snr_db);
    }
    plots
}

fn lanes(axis: Axis, exam: &Exam, outcomes: &[&Outcome]) -> String {
    let config = exam.hall.config;
    let mut names = vec!["cases", "cell hears"];
    let mut body = String::new();
    // The failures come last, so that nothing hides them.
    let (failed, others): (Vec<&Outcome>, _) =
        outcomes.iter().partition(|outcome| outcome.verdict.word() == "failed");
    for outcome in others.into_iter().chain(failed) {
        body += &axis.bar(0, (outcome.start, outcome.end), outcome.verdict.word(), &outcome.name);
    }
    let mut lanes = BTreeMap::new();
    for clip in &exam.ears.clips {
        let lane = match clip.source {
            Source::Uplink(..) => 1,
            Source::Phone(phone) => *lanes.entry(phone).or_insert_with(|| {
                names.push(config.phone_name(phone));
                names.len() - 1
            }),
        };
        if lane < MOST_LANES {
            body += &axis.bar(lane, (clip.start, clip.last_loud), "sound", &clip.source.words(config));
        }
    }
    names.truncate(MOST_LANES);
    body.extend(names.iter().zip(0u8..).map(|(name, lane)| label((f32::from(lane) + 0.5) * LANE, name)));
    axis.figure(
        "The cases, and when the cell hears speech or a phone plays sound",
        names.len() as f32 * LANE,
        &body,
    )
}

fn scatter(axis: Axis, caption: &str, levels: &[Level], value: fn(&Level) -> f32) -> String {
    if levels.is_empty() {
        return format!("<p>{caption}: the cell heard nothing.</p>\n");
    }
    let (low, high) =
        levels.iter().map(value).fold((f32::MAX, f32::MIN), |(low, high), it| (low.min(it), high.max(it)));
    let (low, high) = (low - 3.0, high + 3.0);
    let y = |value: f32| PLOT_HEIGHT * (high - value) / (high - low);
    // Points that fall on one pixel are drawn once.
    let points: std::collections::BTreeSet<_> =
        levels.iter().map(|it| (axis.x(it.time) as i32, y(value(it)) as i32)).collect();
    let points: String = points.iter().map(|(x, y)| format!("M{x} {y}h0")).collect();
    let line = |tick| {
        format!(
            r#"<path class="grid" d="M{LEFT} {:.1}H{}"/>{}"#,
            y(tick),
            WIDTH - RIGHT,
            label(y(tick), &f32::to_string(&tick))
        )
    };
    let lines: String = ticks(low, high, 5.0).map(line).collect();
    axis.figure(caption, PLOT_HEIGHT, &format!(r#"{lines}<path class="points" d="{points}"/>"#))
}
