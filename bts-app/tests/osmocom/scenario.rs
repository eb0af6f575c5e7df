//! What our phones do in an Osmocom network, whichever part of it railcell plays.

use crate::fake::Fake;
use crate::network::{Network, Peer, Subscriber};
use crate::running::{Live, hum, wait_until};
use serde_json::Value;
use std::collections::BTreeSet;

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
/// When Ann dials and texts, in seconds. A phone that is not ready by then does so once it is.
/// The call is first, since osmo-msc 1.9 fails one that comes while it pages for a text.
const DIAL_AT: f32 = 6.0;
const TEXT_AT: f32 = 11.0;
/// The seconds of the other's speech that each must hear.
const HEARD: f32 = 0.5;

/// Puts the cell on the test radio, and the phones behind that. It needs `--transmit`.
#[cfg(feature = "soapy")]
pub const RADIO: &str =
    "[radio]\nargs = 'driver=railcell_test,time=real,scene=live.toml,log=radio.log'\nlead = 6\n";

/// The table for [`outside_phone_attaches`].
pub fn outside_phone() -> String {
    format!(
        "[[outside_phone]]\nname = 'bb'\nimsi = '{}'\nki = '{}'\ntrx_port = 6700\n",
        crate::imsi(3),
        crate::KI
    )
}

/// A phone in another process attaches, with a 2G SIM. The cell's beacon must be on ARFCN 10.
pub fn outside_phone_attaches() {
    let (mut hlr, imsi) = (Peer::Hlr.vty(), crate::imsi(3));
    for change in ["create", "update msisdn 1003", &format!("update aud2g comp128v1 ki {}", crate::KI)] {
        hlr.ask(&format!("subscriber imsi {imsi} {change}"));
    }
    Fake::start(3, 6700).reports("attached");
    is_authenticated(&imsi);
}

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
    // An answer waits 10 s for the ringing. Ann dials again in case Bob was not ready, which does nothing in a call.
    for at in (0..5).map(|n| DIAL_AT + 9.0 * n as f32) {
        file += &(step(at, "ann", "do = 'dial'\nto = '1002'") + &step(at, "bob", "do = 'answer'"));
    }
    Live::start_in(folder, &file, options)
}

/// A phone's events of one kind so far. Behind the test radio, that logs them.
fn events(live: &Live, phone: &str, event: &str) -> Vec<Value> {
    let read = |name| std::fs::read_to_string(live.path(name));
    let log = read("radio.log").or_else(|_| read("out/events.jsonl")).unwrap_or_default();
    let lines = log.lines().filter(|line| line.contains(event)).filter_map(|line| line.parse::<Value>().ok());
    lines.filter(|it| it["who"] == phone && it["event"] == event).collect()
}

/// Waits for a phone's event, and gives it.
#[track_caller]
pub fn reports(live: &Live, phone: &str, event: &str) -> Value {
    wait_until(|| !events(live, phone, event).is_empty(), || format!("{phone}'s `{event}`"));
    events(live, phone, event).swap_remove(0)
}

#[track_caller]
fn is_authenticated(imsi: &str) {
    Peer::Msc.vty().shows(&format!("show subscriber imsi {imsi}"), "A3A8 last tuple (used");
}

/// Both attach with authentication and ciphering, they hold a call, and Ann texts Bob. Then it stops railcell.
pub fn attach_text_and_call(live: &mut Live, network: &Network) {
    for Subscriber { name, imsi, .. } in &SUBSCRIBERS {
        reports(live, name, "attached");
        is_authenticated(imsi);
    }
    assert_eq!(reports(live, "bob", "text")["text"], TEXT);

    let answered = reports(live, "ann", "answered")["t"].as_f64().unwrap();
    let is_on_radio = live.path("radio.log").exists();
    for (listener, talker) in [("ann", "bob"), ("bob", "ann")] {
        // The test radio logs speech frames, and the simulated air what each phone plays, at 16000 octets a second.
        let frames = |phone, event| events(live, phone, event).into_iter().map(|it| it["speech"].to_string());
        let has_listened = || {
            if is_on_radio {
                let spoken: BTreeSet<_> = frames(talker, "spoke").collect();
                frames(listener, "heard").filter(|frame| spoken.contains(frame)).count() as f32 > 50.0 * HEARD
            } else {
                let octets = live.path(&format!("out/{listener}.wav")).metadata().unwrap().len();
                octets as f64 / 16e3 > answered + 4.0 * f64::from(HEARD)
            }
        };
        wait_until(has_listened, || format!("{listener} to hear {talker}"));
    }
    let channels = Peer::Bsc.vty().ask("show lchan");
    let in_the_call = |channel: &&str| channel.contains("SPEECH") && channel.contains("ESTABLISHED");
    let traffic: Vec<_> = channels.split("BTS 0, TRX").filter(in_the_call).collect();
    assert_eq!(traffic.len(), 2, "{channels}");
    // Each phone has ciphered to attach, and again for the call.
    let ciphered = format!("Cipher Mode Complete: chosen encryption algorithm: A5/{}", network.cell.a5);
    assert!(network.log(Peer::Msc).matches(&ciphered).count() >= 4);

    live.stop();
    for (Subscriber { name, .. }, hz) in
        SUBSCRIBERS.iter().zip(TONES.into_iter().rev()).filter(|_| !is_on_radio)
    {
        let heard = live.heard(name, hz);
        assert!(heard > HEARD, "{name} heard the other for {heard} s");
    }
}
