//! What the API tells and does.

use super::{Client, EMPTY, two_phones};
use crate::{Live, wait_until};
use serde_json::{Value, json};
use test_support::read_gsmtap;

#[test]
fn a_call_is_made_watched_and_ended() {
    let stranger = "[[phone]]\nname = 'stranger'\nimsi = '001010000000007'\nsubscribed = false\n";
    let live =
        Live::start(&two_phones(&format!("distance_km = 5\ntalker_priority = 'emergency'\n{stranger}")), &[]);
    let api = Client::of(&live);
    let mut events = api.get("/api/events?past=true");
    api.waits_for("/phones/0/registration/state", "registered");
    api.waits_for("/phones/1/registration/state", "registered");
    let status = api.waits_for("/phones/2/registration/state", "failed");
    assert_eq!(status["phones"][2]["registration"]["step"], "location update");

    api.send("DELETE /api/calls/1234", "", "").is_refused(409, "running");
    api.send("POST /api/calls/77", "", "").is_refused(404, "no group has the reference 77");
    assert_eq!(api.send("POST /api/calls/1234", "", "").status, 204);
    api.waits_for("/phones/1/simulated/activity", "listening");
    api.step("other", json!({ "do": "talk", "priority": "emergency" }));
    let call = &api.waits_for("/calls/0/talker", "other")["calls"][0];
    assert_eq!([&call["talker_priority"], &call["emergency"]], [&json!("emergency"), &json!(true)]);
    assert_eq!(call["serving"], json!(["cell1"]));
    assert_eq!(api.metric("railcell_emergency_calls"), 1.0);

    // 5 km are 9 symbols there and back.
    let slots = "/cells/0/carriers/0/timeslots";
    let is_calls = |slot: &Value| slot["channels"][0]["call"] == "1234";
    let status = api.get("/api/status").json();
    let slot = status.pointer(slots).unwrap().as_array().unwrap().iter().position(is_calls).unwrap();
    api.waits_for(&format!("{slots}/{slot}/channels/0/link/timing_advance"), 9);
    let status = api.waits_for(&format!("{slots}/{slot}/channels/0/link/rx_qual"), 0);
    assert!(
        status["flow"]["blocks"].as_array().unwrap().iter().all(|it| it["busy_seconds"].as_f64() > Some(0.0))
    );

    api.step("other", json!({ "do": "say", "words": "driver ready, over" }));
    let shows_the_talker = || {
        let carrier = &api.get("/api/signal").json()["carriers"][0];
        let level = |bin: usize| carrier["peak_dbm"][bin].as_f64().unwrap();
        let symbols = carrier["symbols"][slot].as_array().into_iter().flatten();
        let clean = symbols.filter(|symbol| symbol.as_f64().unwrap().abs() > 0.3).count();
        level(128) > level(30) + 15.0 && clean == 116
    };
    wait_until(shows_the_talker, || "the talker's spectrum and symbols".into());

    let rungs =
        |filter| api.get(&format!("/api/ladder?{filter}")).json()["messages"].as_array().unwrap().clone();
    let has = |rungs: &[Value], name: &str| rungs.iter().any(|rung| rung["name"] == name);
    let (strangers, calls) = (rungs("phone=Stranger"), rungs("call=1234"));
    assert!(has(&strangers, "LOCATION UPDATING REJECT") && !has(&strangers, "LOCATION UPDATING ACCEPT"));
    assert!(has(&calls, "UPLINK BUSY") && !has(&calls, "LOCATION UPDATING ACCEPT"), "{calls:#?}");

    assert_eq!(api.send("DELETE /api/calls/1234", "", "").status, 204);
    api.waits_for("/calls", json!([]));
    assert!(events.lines_until(r#""event":"call-ended""#).contains("gives the uplink of call 1234 to other"));
    let metrics = api.get("/metrics").text();
    assert!(metrics.lines().all(|line| line.starts_with("railcell_") || line[7..].starts_with("railcell_")));
}

#[test]
fn a_bad_step_is_refused_with_its_cause() {
    let live = Live::start(&two_phones(""), &[]);
    let api = Client::of(&live);
    let step = |phone, body| api.post(&format!("/api/phones/{phone}/steps"), "application/json", body);
    step("nobody", r#"{"do": "talk"}"#).is_refused(404, "no simulated phone");
    step("own", r#"{"do": "tlak"}"#).is_refused(400, "talk");
    step("own", r#"{"do": "say", "wav": "live.toml"}"#).is_refused(400, "reads no files");
    step("own", r#"{"do": "talk\", phone = \"other"}"#).is_refused(400, "`do`");
    step("own", r#"{"do = 'say', wav": "live.toml"}"#).is_refused(400, "keys of a step");
    step("own", "[]").is_refused(400, "JSON object");
    api.send("GET /api/ladder?phone=nobody", "", "").is_refused(404, "neither a name nor an IMSI");
    api.post("/api/groups", "text/csv", "id\n5\n").is_refused(409, "--data");
    assert_eq!(api.desk("77").next_text()["reason"], "this network has no such group");
}

/// That no route lacks a description is a test of the `web` crate.
#[test]
fn each_described_operation_is_served_and_no_other_method() {
    let live = Live::start(EMPTY, &[]);
    let api = Client::of(&live);
    let description = api.get("/api/openapi.json").json();
    for (path, operations) in description["paths"].as_object().unwrap() {
        let path = path.replace(['{', '}'], "");
        for method in ["get", "post", "put", "patch", "delete"] {
            let reply = api.send(&format!("{} {path}", method.to_uppercase()), "", "");
            assert!(!reply.text().contains("no such path"), "{path}");
            assert_eq!(reply.status != 405, operations.get(method).is_some(), "{method} {path}");
            assert!(reply.status < 400 || reply.json()["error"].is_string(), "{method} {path}");
        }
    }
}

const KI: &str = "c1a5e7b3d9f20486a1b2c3d4e5f60718";
const OPC: &str = "9e8d7c6b5a49382716f5e4d3c2b1a0ff";
const GROUP_KEY: &str = "5eed5eed0123456789abcdeffedcba98";

/// With `xor`, a challenge and its response together are a part of the key.
#[test]
fn no_key_is_served() {
    let group = format!("cipher = 'a5/3'\nkey = '{GROUP_KEY}'");
    let file = crate::network("cipher = 'a5/3'", "", &group) + &format!("auth = 'xor'\nki = '{KI}'\n");
    let live = Live::start(&(file + &crate::own_step(0.0, "call")), &["--data", "data"]);
    let api = Client::of(&live);
    let mut served = Vec::new();
    for (register, csv, status) in [
        ("subscribers", format!("imsi,ki,opc\n001010000000001,{KI},{OPC}\n"), 200),
        ("groups", format!("id,cipher,key,key2\n5,a5/3,{GROUP_KEY},{OPC}\n"), 200),
        ("groups", format!("id,cells,cipher,key\n6,elsewhere,a5/3,{GROUP_KEY}\n"), 200),
        ("subscribers", format!("imsi,ki\n001010000000002,{KI}0\n"), 400),
        ("subscribers", format!("imsi,number\n001010000000002,{KI}\n"), 400),
        ("subscribers", format!("imsi,ki\n{KI},001010000000002\n"), 400),
        ("groups", format!("id,cipher,key\n7,a5/3,{GROUP_KEY}0\n"), 400),
        ("groups", format!("id,cipher,key\n7,{GROUP_KEY},a5/3\n"), 400),
    ] {
        let reply = api.post(&format!("/api/{register}"), "text/csv", &csv);
        assert_eq!(reply.status, status, "{csv}{}", reply.text());
        served.push(reply.body);
    }
    api.waits_for("/calls/0/talker", "own");
    served.push(api.get("/api/events?past=true").lines_until("call-started").into_bytes());
    served.push(api.get("/metrics").body);
    for path in ["status", "subscribers", "groups", "subscribers.csv", "groups.csv", "ladder"] {
        served.push(api.get(&format!("/api/{path}")).body);
    }
    // A search must not tell whether a guess is right.
    for (register, key) in [("subscribers", KI), ("groups", GROUP_KEY)] {
        assert_eq!(api.get(&format!("/api/{register}?search={}", &key[..8])).json()["entries"], json!([]));
    }
    let capture = api.get("/api/capture.pcap").body;
    std::fs::write(live.path("served.pcap"), &capture).unwrap();
    served.push(capture);
    for (body, key) in served.iter().flat_map(|body| [KI, OPC, GROUP_KEY].map(|key| (body, &key[..12]))) {
        let (text, octets) = (String::from_utf8_lossy(body).to_lowercase(), hex::decode(key).unwrap());
        assert!(
            !text.contains(key) && !text.contains(format!("{octets:?}").trim_matches(['[', ']'])),
            "{text}"
        );
        assert!(!body.windows(octets.len()).any(|window| window == octets));
    }

    let responses = |file| -> Vec<_> {
        let packets = read_gsmtap(&live.path(file)).into_iter();
        let found = packets
            .filter(|it| it.uplink && matches!(it.data[..], [_, _, _, 5, kind, ..] if kind & 0x3f == 0x14));
        found.map(|packet| packet.data[5..9].to_vec()).collect()
    };
    live.process.signal("STOP");
    let (on_the_air, blanked) = (responses("out/air.pcap"), responses("served.pcap"));
    assert!(!blanked.is_empty() && blanked.iter().all(|response| response == &[0; 4]));
    assert_ne!(on_the_air[0], [0; 4]);
}

#[test]
fn the_store_is_changed_and_exported_without_formulas() {
    let live = Live::start(EMPTY, &["--data", "data"]);
    let api = Client::of(&live);
    let csv = format!(
        "imsi;ki;talker_info;msisdn\r\n001010000000001;{KI};=1+cmd|x;+4912\r\n001010000000002;{KI};@SUM(1);7\r\n"
    );
    assert_eq!(api.post("/api/subscribers", "text/csv", &csv).json(), json!({ "new": 2, "updated": 0 }));
    assert_eq!(api.post("/api/groups", "text/csv", "id,cells\n5,\n6,-2+3\n").json()["new"], 2);
    let exports = ["subscribers", "groups"].map(|name| api.get(&format!("/api/{name}.csv")).text());
    for guarded in ["'=1+cmd|x", "'+4912", "'@SUM(1)", "'-2+3"] {
        assert!(exports.concat().contains(&format!(",{guarded},")), "{guarded} in {exports:?}");
    }
    assert_eq!(api.post("/api/subscribers", "text/csv", &exports[0]).json()["updated"], 2);
    assert_eq!(api.get("/api/subscribers?search=CMD").json()["entries"][0]["talker_info"], "=1+cmd|x");
    api.post("/api/subscribers", "text/csv", "imsi\n001010000000002\n12\n").is_refused(400, "line 3");

    assert_eq!(api.send("DELETE /api/subscribers/001010000000001", "", "").status, 204);
    assert_eq!(api.get("/api/subscribers").json()["entries"].as_array().unwrap().len(), 1);
    wait_until(|| api.send("POST /api/calls/5", "", "").status == 204, || "the new group".into());
    assert_eq!(api.send("DELETE /api/groups/5", "", "").status, 204);
    api.waits_for("/calls", json!([]));
}
