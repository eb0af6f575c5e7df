//! How the network tells of handovers, and of the other machines of its cluster.

use super::Telling;
use crate::config::Config;
use gsm_types::Imsi;
use l3_call::{Event, MachineState};
use serde_json::json;

pub(super) fn network_event(
    config: &Config,
    event: &Event,
    name: impl Fn(Imsi) -> String,
) -> Option<Telling> {
    let cell = |cell: usize| &config.cells[cell].name;
    Some(match *event {
        Event::Handover { imsi, from, to } => (
            "handover",
            json!({ "imsi": imsi.to_string(), "from": cell(from), "to": cell(to) }),
            format!("hands {} over from {} to {}", name(imsi), cell(from), cell(to)),
        ),
        Event::HandoverFailed(imsi, back) => (
            "handover-failed",
            json!({ "imsi": imsi.to_string(), "cell": cell(back) }),
            format!("has {} back in {}, after a handover failed", name(imsi), cell(back)),
        ),
        Event::TalkerLeftArea(reference, imsi) => (
            "talker-left-area",
            json!({ "reference": reference.to_string(), "imsi": imsi.to_string() }),
            format!("takes the uplink of call {reference} from {}, who is leaving its area", name(imsi)),
        ),
        Event::AnchorLost(reference) => (
            "anchor-lost",
            json!({ "reference": reference.to_string() }),
            format!("releases call {reference}: its anchor cannot be reached"),
        ),
        Event::Machine(machine, state) => {
            let name = &config.cluster.as_ref()?.machines.get(machine)?.name;
            let (event, words) = match state {
                MachineState::Joined => ("machine-joined", format!("reaches machine {name}")),
                MachineState::Lost => ("machine-lost", format!("has lost machine {name}")),
                _ => (
                    "machine-refused",
                    format!("ignores machine {name}: its file lists other cells, or in another order"),
                ),
            };
            (event, json!({ "name": name }), words)
        }
        _ => return None,
    })
}
