//! How a transceiver's events are told.

use super::Telling;
use crate::transceiver::{Event, Losses};
use serde_json::json;

pub(super) fn event(event: &Event) -> Option<Telling> {
    Some(match event {
        Event::OnAir => ("on-air", json!({}), "transmits the BTS's bursts".into()),
        Event::OffAir { switched_off } => {
            let cause = if *switched_off { "the BTS has switched it off" } else { "the BTS sends no bursts" };
            ("off-air", json!({ "cause": cause }), format!("stops transmitting: {cause}"))
        }
        Event::Refused { command, reason } => (
            "command-refused",
            json!({ "command": command, "cause": reason }),
            format!("refuses `{command}`: {reason}"),
        ),
        Event::Losses(losses) if *losses == Losses::default() => return None,
        Event::Losses(Losses { late, early, malformed }) => {
            let cure = if *late > 0 { ". Raise `osmotrx fn-advance`, or stop other work" } else { "" };
            (
                "bursts-lost",
                json!({ "late": late, "early": early, "malformed": malformed }),
                format!(
                    "drops {late} late bursts, {early} early ones and {malformed} that it cannot read{cure}"
                ),
            )
        }
    })
}
