//! What our phones do in an Osmocom network, whichever part of it railcell plays.

use crate::network::{Cell, Peer, Subscriber};
use crate::running::{Live, hum, wait_until};
use std::time::Duration;

/// The two phones.
pub const SUBSCRIBERS: [Subscriber; 2] = [
    Subscriber {
        name: "ann",
        imsi: "001010000000001",
        number: "1001",
        ki: "000102030405060708090a0b0c0d0e0f",
        opc: "101112131415161718191a1b1c1d1e1f",
    },
    Subscriber {
        name: "bob",
        imsi: "001010000000002",
        number: "1002",
        ki: "202122232425262728292a2b2c2d2e2f",
        opc: "303132333435363738393a3b3c3d3e3f",
    },
];

/// What each hums, in hertz.
const TONES: [f32; 2] = [400.0, 700.0];
const TEXT: &str = "Signal 12 is clear";
/// When Ann texts and dials, in seconds. A phone that is not ready by then does so once it is.
const TEXT_AT: f32 = 6.0;
const DIAL_AT: f32 = 10.0;
/// How long the call is held.
const TALK: Duration = Duration::from_millis(1500);

/// Starts railcell on the simulated air. `tables` is the file, but for its phones and their steps.
pub fn start(tables: &str, options: &[&str]) -> Live {
    let folder = tempfile::tempdir().unwrap();
    let mut file = format!("{tables}\n");
    for (Subscriber { name, imsi, ki, opc, .. }, hz) in SUBSCRIBERS.iter().zip(TONES) {
        file += &format!("[[phone]]\nname = '{name}'\nimsi = '{imsi}'\nki = '{ki}'\nopc = '{opc}'\n");
        file += &hum(&folder, name, hz);
    }
    let step = |at: f32, phone, keys: &str| format!("[[step]]\nat = {at}\nphone = '{phone}'\n{keys}\n");
    file += &step(TEXT_AT, "ann", &format!("do = 'text'\nto = '1002'\ntext = '{TEXT}'"));
    file += &step(DIAL_AT, "ann", "do = 'dial'\nto = '1002'");
    // An answer waits 10 s for the ringing.
    file.extend((0..5).map(|n| step(DIAL_AT + 9.0 * n as f32, "bob", "do = 'answer'")));
    Live::start_in(folder, &file, options)
}

/// Waits for a phone's event, and gives it.
#[track_caller]
pub fn reports(live: &Live, phone: &str, event: &str) -> serde_json::Value {
    let find = || live.events(event).into_iter().find(|it| it["who"] == phone);
    wait_until(
        || live.path("out/events.jsonl").exists() && find().is_some(),
        || format!("{phone}'s `{event}`"),
    );
    find().unwrap()
}

/// Both attach with authentication and ciphering, Ann texts Bob, and they hold a call. Then it stops railcell.
pub fn attach_text_and_call(live: &mut Live, cell: Cell) {
    for Subscriber { name, imsi, .. } in &SUBSCRIBERS {
        reports(live, name, "attached");
        Peer::Msc.vty().shows(&format!("show subscriber imsi {imsi}"), "A3A8 last tuple (used");
    }
    assert_eq!(reports(live, "bob", "text")["text"], TEXT);

    reports(live, "ann", "answered");
    std::thread::sleep(TALK);
    let channels = Peer::Bsc.vty().ask("show lchan");
    let ciphered = format!("Encryption A5/{}", cell.a5);
    let in_the_call = |channel: &&str| channel.contains("SPEECH") && channel.contains("ESTABLISHED");
    let traffic: Vec<_> = channels.split("BTS 0, TRX").filter(in_the_call).collect();
    assert_eq!(traffic.len(), 2, "{channels}");
    let connections = Peer::Msc.vty().ask("show connection");
    assert_eq!(connections.matches(&ciphered).count(), 2, "{connections}");

    live.stop();
    for (Subscriber { name, .. }, hz) in SUBSCRIBERS.iter().zip(TONES.into_iter().rev()) {
        let heard = live.heard(name, hz);
        assert!(heard > 0.5, "{name} heard the other for {heard} s");
    }
}
