//! The scenarios of `examples/`, through samples.

use super::*;
use crate::speech::likeness;
use bts_app::config::{Action, Config};
use bts_app::sim::Medium;
use std::path::{Path, PathBuf};

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../examples/{name}.toml"))
}

fn example(name: &str) -> Run {
    Run::new(Config::load(&file(name)).unwrap(), Medium::Samples, 0)
}

/// Whether `listener` heard what `talker` first said.
fn understood(run: &Run, listener: &str, talker: &str) -> bool {
    let talker = run.index(talker);
    let said = run.config.steps.iter().find_map(|step| match &step.action {
        Action::Speak { words } if step.phone == talker => Some((step.at.as_secs_f64(), words)),
        _ => None,
    });
    let ((at, words), pitch) = (said.unwrap(), [105.0, 165.0, 130.0, 200.0][talker % 4]);
    likeness(&run.sound(listener), at, &speech::Voice::new(pitch).say(words).unwrap()) > 0.7
}

#[test]
fn an_emergency_on_a_busy_uplink() {
    let run = example("emergency");
    assert_eq!(run.talkers(), ["driver", "shunter", "driver"]);
    assert!(run.time_of("shunter", "talking") < 8.5 && run.time_of("driver", "pre-empted") < 8.0);
    assert!(understood(&run, "signaller", "driver") && understood(&run, "driver", "shunter"));
    assert_eq!(run.story("signaller").matches("emergency").count(), 2);
    assert!(run.story("driver").ends_with("ended"));
}

#[test]
fn a_cluster() {
    let run = example("cluster");
    assert!(understood(&run, "signaller", "driver"));
    assert_eq!(run.story("driver"), "attached connected talking cell ended");
    assert!(run.hears("signaller", 32.0..34.0) > 0.9, "{}", run.story("signaller"));
}

#[test]
fn a_broadcast() {
    let run = example("broadcast");
    assert!(run.talkers() == ["announcer"] && understood(&run, "driver", "announcer"));
    assert_eq!(run.story("guard"), "attached listening denied ended");
    assert!(run.short(|it| matches!(it, ShortHeader::UplinkFree { .. }).then_some(())).is_empty());
}

#[test]
fn channels_on_demand() {
    let run = example("on-demand");
    let changes: Vec<_> = run.channel_changes().into_iter().map(|(_, change)| change).collect();
    assert_eq!(changes, [ChannelChange::Opened, ChannelChange::Unheard, ChannelChange::Opened]);
    assert!(understood(&run, "guard", "driver"));
}

#[test]
fn a_full_cell() {
    let run = example("full-cell");
    assert_eq!(run.channel_changes(), [(500, ChannelChange::PreEmpted), (500, ChannelChange::Opened)]);
    assert_eq!(run.started(), [500, 200, 299]);
    assert!(understood(&run, "shunter", "driver"));
    assert_eq!(run.story("cleaner").matches("listening").count(), 2);
}

#[test]
fn release_99_phones_beside_new_ones() {
    let run = example("release-99");
    assert_eq!(run.talkers(), ["old-driver", "new-shunter", "old-guard"]);
    assert!(understood(&run, "new-shunter", "old-driver") && understood(&run, "old-driver", "new-shunter"));
    assert!(run.story("old-driver").contains("pre-empted") && run.story("new-guard").contains("emergency"));
    assert_eq!(
        [run.story("old-guard").contains("data"), run.story("new-guard").contains("data")],
        [false, true]
    );
    assert!(!run.story("old-guard").contains("emergency"));
}

#[test]
#[ignore = "needs pycrate"]
fn pycrate_reads_every_rr_message_of_the_examples() {
    use test_support::{Carriage, layer3_messages, pycrate, read_gsmtap};
    let folder = tempfile::tempdir().unwrap();
    let mut messages = Vec::new();
    for name in ["emergency", "on-demand", "full-cell", "release-99"] {
        std::fs::copy(file(name), folder.path().join("it.toml")).unwrap();
        crate::command::succeed(folder.path(), &format!("sim it.toml --out {name}"));
        for (_, message) in layer3_messages(&read_gsmtap(&folder.path().join(name).join("air.pcap"))) {
            let is_rr =
                !matches!(message.carriage, Carriage::Uplink | Carriage::Downlink) || message.octets[0] == 6;
            if is_rr && !messages.contains(&message) {
                messages.push(message);
            }
        }
    }
    let readings = pycrate(&messages);
    assert_eq!(readings.iter().find(|reading| !reading.differences("").is_empty()), None);
    for fields in [
        "message=RRUplinkBusy ES=1 UAI=1 Priority=2",
        "message=RRPriorityUplinkReq EstabCause=7",
        "message=RRUplinkRelease RRCause=5",
        "message=RRNotificationResponse",
        "message=RRDataInd AppData=c0ffee800000000000 TalkersListeners=1",
        "message=uplink_free emergency_ind=1",
        "message=uplink_free uplink_access_request=1",
        "message=vgcs_additional_info",
        "message=notification_facch",
        "message=notify_application_data",
    ] {
        assert!(readings.iter().any(|reading| reading.differences(fields).is_empty()), "{fields}");
    }
}
