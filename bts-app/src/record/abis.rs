//! The events of a cell under another BSC.

use super::Telling;
use abis::Event;
use gsm_types::{Arfcn, Band};
use serde_json::json;

fn list(arfcns: &[Arfcn]) -> String {
    let numbers: Vec<_> = arfcns.iter().map(Arfcn::to_string).collect();
    format!("ARFCN {}", numbers.join(", "))
}

/// In words.
pub(crate) fn carriers(band: Band, arfcns: &[Arfcn]) -> String {
    format!("{band} {}", list(arfcns))
}

pub(super) fn event(cell: &str, event: &Event) -> Option<Telling> {
    let numbers = |arfcns: &[Arfcn]| arfcns.iter().map(|arfcn| arfcn.get()).collect::<Vec<_>>();
    Some(match event {
        Event::OnAir { cgi, bsic, carriers } => {
            let (plmn, lac, id) = (cgi.lai.plmn, cgi.lai.lac, cgi.cell);
            (
                "on-air",
                json!({ "cell": cell, "arfcns": numbers(carriers), "bsic": bsic.get(), "lac": lac, "id": id }),
                format!(
                    "puts cell {cell} on the air: {}, BSIC {bsic}, network {plmn}, LAC {lac}, cell {id}",
                    list(carriers)
                ),
            )
        }
        Event::OffAir(reason) => (
            "off-air",
            json!({ "cell": cell, "reason": reason }),
            format!("keeps cell {cell} off the air: {reason}"),
        ),
        Event::Retune { band, carriers: arfcns } => (
            "retuned",
            json!({ "cell": cell, "band": band.name(), "arfcns": numbers(arfcns) }),
            format!("moves cell {cell} to the BSC's {}", carriers(*band, arfcns)),
        ),
        Event::Dropped { count, last } => (
            "abis-dropped",
            json!({ "cell": cell, "count": count, "last": last }),
            format!("has refused or dropped {count} A-bis messages for cell {cell}. The last was {last}"),
        ),
        _ => return None,
    })
}
