//! Three `railcell run --machine` processes on a shared air, with a real NATS server between them.

use crate::air::Air;
use crate::nats::{Cable, Nats};
use crate::{Live, hum, seconds_of, wait_until};
use serde_json::{Value, json};
use std::process::Command;

const MACHINES: [&str; 3] = ["west", "middle", "east"];
const SECRET: &str = "ffeeddccbbaa99887766554433221100";
const GROUP_KEY: &str = "000102030405060708090a0b0c0d0e0f";

/// Each machine has a cell of its own name, with a talker and a listener: `w` and `w2`, and so on.
/// The middle machine lacks their keys.
fn file(cluster: &str) -> String {
    let mut file = format!(
        "[network]\ncipher = 'a5/1'\n[cluster]\nsecret = '{SECRET}'\n{cluster}\n\
         [[group]]\nid = 1\ncipher = 'a5/3'\nkey = '{GROUP_KEY}'\nno_activity = '5min'\n[sim]\nduration = '1h'\n"
    );
    for (n, name) in MACHINES.iter().enumerate() {
        file += &format!("[[cell]]\nname = '{name}'\nband = 'GSM900'\narfcn = {}\n", 10 + 4 * n);
        file += &format!("[[machine]]\nname = '{name}'\ncells = ['{name}']\n");
        file += if n == 1 { "subscribers = []\n" } else { "" };
        for (k, suffix) in ["", "2"].iter().enumerate() {
            file += &format!(
                "[[phone]]\nname = '{}{suffix}'\nimsi = '0010100000000{n}{k}'\ngroups = [1]\ncell = '{name}'\n\
                 talker_priority = 'emergency'\n",
                &name[..1]
            );
        }
    }
    file
}

fn plain(port: u16) -> String {
    format!("nats = 'nats://127.0.0.1:{port}'")
}

struct Railway {
    machines: Vec<Live>,
    cables: Vec<Cable>,
    air: Air,
    nats: Nats,
}

impl Railway {
    /// `w` calls, and all the others listen. It hums at 500 Hz, and `e` at 900 Hz.
    fn in_a_call() -> Self {
        let (nats, folder) = (Nats::start_in(tempfile::tempdir().unwrap(), ""), tempfile::tempdir().unwrap());
        let played = file("") + &hum(&folder, "w", 500.0) + &hum(&folder, "e", 900.0);
        let cables = MACHINES.iter().map(|_| Cable::to(nats.port)).collect();
        let mut railway = Self { machines: Vec::new(), cables, air: Air::start_in(folder, &played), nats };
        railway.machines = (0..3).map(|machine| railway.start(machine)).collect();
        railway.machines.iter().for_each(|machine| machine.logs("reaches machine", 2));
        for phone in ["w", "w2", "m", "m2", "e", "e2"] {
            railway.air.sees(phone, "attached");
        }
        railway.air.step("w", "call");
        railway.hear(&["w2", "m", "m2", "e", "e2"]);
        railway
    }

    fn start(&self, machine: usize) -> Live {
        self.air.run(&file(&plain(self.cables[machine].port)), &["--machine", MACHINES[machine]])
    }

    #[track_caller]
    fn hear(&mut self, phones: &[&str]) {
        for phone in phones {
            self.air.sees_with(phone, "hearing", json!({ "on": true }));
        }
    }

    /// The talker lets go, and another takes the uplink.
    fn pass_uplink(&mut self, from: &str, to: &str, listeners: &[&str]) {
        self.air.forget();
        self.air.step(from, "release");
        self.air.sees_with(to, "hearing", json!({ "on": false }));
        self.talk(to, listeners);
    }

    #[track_caller]
    fn talk(&mut self, phone: &str, listeners: &[&str]) {
        self.air.forget();
        self.air.step(phone, "talk");
        self.air.sees(phone, "talking");
        self.hear(listeners);
    }

    /// Waits until a machine has reported an event this many times, and gives the last of those.
    #[track_caller]
    fn reports(&self, machine: usize, event: &str, times: usize) -> Value {
        let events = || self.machines[machine].events(event);
        wait_until(|| events().len() >= times, || format!("{times} of {event} from {}", MACHINES[machine]));
        events().swap_remove(times - 1)
    }

    fn calls_started(&self) -> Vec<usize> {
        self.machines.iter().map(|machine| machine.events("call-started").len()).collect()
    }
}

fn time(event: &Value) -> f64 {
    event["t"].as_f64().unwrap()
}

#[test]
#[ignore = "needs nats-server"]
fn three_machines_carry_a_call_with_pre_emption_and_a_handover() {
    let mut it = Railway::in_a_call();
    crate::running::let_pass(&it.air.folder.path().join("out/w2.wav"), 1);
    it.air.step("e", "talk priority = 'emergency'");
    it.air.sees("w", "pre-empted");
    it.air.sees("e", "talking");
    it.air.sees_with("m2", "emergency", json!({ "on": true }));
    it.air.step("w", "release");
    it.air.step("e", "move cell = 'middle', over = 5");
    let handover = it.reports(0, "handover", 1);
    assert_eq!((&handover["from"], &handover["to"]), (&json!("east"), &json!("middle")));
    it.air.sees_with("e", "cell", json!({ "name": "middle" }));
    // Its own move paces the wait, on the air's clock.
    it.air.step("w2", "move cell = 'east', over = 5");
    it.air.sees_with("w2", "cell", json!({ "name": "east" }));
    it.air.step("e", "release");
    it.reports(0, "uplink-free", 1);
    it.air.step("w", "end");
    for phone in ["w", "w2", "m", "m2", "e", "e2"] {
        it.air.sees(phone, "ended");
    }
    assert_eq!((it.calls_started(), it.machines[0].events("talker-lost").len()), (vec![1, 0, 0], 0));
    it.machines.iter_mut().for_each(Live::stop);
    it.air.stop();

    for listener in ["w2", "m2", "e2"] {
        let sound = bts_app::wav::read(&it.air.folder.path().join(format!("out/{listener}.wav"))).unwrap();
        let after_the_handover = &sound[(time(&handover) * 8000.0) as usize..];
        let (first, second) = (seconds_of(500.0, &sound), seconds_of(900.0, after_the_handover));
        assert!(first > 0.1 && second > 0.8, "{listener} heard {first} and {second} s");
    }
    let cable = &it.cables[1];
    assert!(cable.has_carried("railcell.to.west") && it.cables[0].has_carried("$KV.railcell-calls.1"));
    for key in [SECRET, GROUP_KEY] {
        assert!(!cable.has_carried(key) && !cable.has_carried(hex::decode(key).unwrap()));
    }
    assert!(!cable.has_carried("0010100000000") && !cable.has_carried("signal"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_call_outlives_a_relay_and_a_new_one_follows_its_anchor() {
    let mut it = Railway::in_a_call();
    it.pass_uplink("w", "m", &["w2", "e2"]);
    it.machines[1].process.signal("KILL");
    it.reports(0, "uplink-free", 2);
    it.air.step("m", "release");
    it.talk("e", &["w2", "e2"]);
    it.machines[1] = it.start(1);
    it.hear(&["m2"]);
    assert_eq!(it.calls_started(), [1, 0, 0]);

    it.air.forget();
    it.machines[0].process.signal("KILL");
    let killed = time(&it.air.sees_with("air", "cell-off", json!({ "name": "west" })));
    it.air.sees("e", "ended");
    it.air.step("e", "release");
    it.air.sees("e2", "ended");
    it.air.sees("m2", "ended");
    it.air.forget();
    it.air.step("e2", "call");
    let connected = time(&it.air.sees("e2", "connected"));
    assert!(connected - killed <= 5.0, "it took {:.1} s", connected - killed);
    it.hear(&["m2", "e"]);
    assert_eq!(it.calls_started(), [1, 0, 1]);
}

#[test]
#[ignore = "needs nats-server"]
fn the_machines_agree_again_after_a_cut_cable_and_a_restart_of_nats() {
    let mut it = Railway::in_a_call();
    it.air.forget();
    it.cables[2].cut(true);
    it.air.sees("e", "ended");
    it.air.sees("e2", "ended");
    it.air.step("e", "call");
    it.air.sees("e", "rejected");
    it.air.step("e", "release");
    it.cables[2].cut(false);
    it.hear(&["e2"]);
    assert_eq!(it.calls_started(), [1, 0, 0]);
    assert!(!it.air.events.iter().any(|event| event["who"] == "m2"), "{:?}", it.air.events);

    it.nats.kill();
    it.reports(0, "call-ended", 1);
    for phone in ["w", "w2", "m", "m2", "e2"] {
        it.air.sees(phone, "ended");
    }
    it.air.step("w", "release");
    let joined: Vec<_> = it.machines.iter().map(|machine| machine.events("machine-joined").len()).collect();
    it.nats.restart();
    (0..3).for_each(|machine| drop(it.reports(machine, "machine-joined", joined[machine] + 2)));
    assert!(!it.air.events.iter().any(|event| event["event"] == "cell-off"));
    it.air.forget();
    it.air.step("m", "call");
    it.air.step("w", "call");
    it.hear(&["w2", "m2", "e2"]);
    assert_eq!(it.calls_started().iter().sum::<usize>(), 2);
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn only_a_machine_with_the_password_the_authority_and_the_secret_joins() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["server", "other"] {
        let request = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key -out {name}.pem \
             -subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        );
        let made = Command::new("openssl").args(request.split(' ')).current_dir(&folder).output().unwrap();
        assert!(made.status.success(), "{made:?}");
    }
    let nats = Nats::start_in(
        folder,
        "tls { cert_file: server.pem, key_file: server.key }\nauthorization { user: lab, password: sesame }",
    );
    let (air, cable) = (Air::start(&file("")), Cable::to(nats.port));
    let login = |ca: &str, password: &str| {
        let ca = nats.folder.path().join(ca);
        file(&format!(
            "nats = 'tls://127.0.0.1:{}'\nca = {ca:?}\nuser = 'lab'\npassword = '{password}'",
            cable.port
        ))
    };
    let right = login("server.pem", "sesame");
    let west = air.run(&right, &["--machine", "west"]);
    for (wrong, words) in [
        (login("server.pem", "barley"), "authorization violation"),
        (login("other.pem", "sesame"), "certificate"),
        (right.replace(SECRET, GROUP_KEY), "not sealed"),
    ] {
        let mut east = air.run(&wrong, &["--machine", "east"]);
        east.logs(words, 1);
        assert!(!east.log().contains("sesame") && !east.log().contains("barley"));
        east.stop();
    }
    assert_eq!(west.events("machine-joined").len(), 0);
    let _east = air.run(&right, &["--machine", "east"]);
    west.logs("reaches machine east", 1);
    assert!(cable.has_carried("INFO") && !cable.has_carried("sesame") && !cable.has_carried("railcell.to"));
}
