//! The console of a cell that is only a part of a network.

use super::{Client, EMPTY};
use crate::Live;
use serde_json::json;
use std::net::TcpListener;

/// A peer that never answers.
fn silent_peer() -> (TcpListener, String) {
    let socket = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap().to_string();
    (socket, address)
}

#[test]
fn under_another_network_it_shows_the_air_and_takes_no_calls() {
    let (_bsc, address) = silent_peer();
    let cell = "[[cell]]\nband = 'GSM900'\narfcn = 10\n";
    for (mode, keys) in [
        ("abis", format!("bsc = '{address}'\nunit = '1800/0'")),
        ("transceiver", format!("port = {}", crate::free_trx_port())),
    ] {
        let live = Live::start(&format!("{cell}[{mode}]\n{keys}\n"), &[]);
        let api = Client::of(&live);
        let status = api.waits_for("/running", true);
        assert_eq!(status["mode"], mode);
        assert!(status["cells"][0]["off_air"].is_string());
        assert_eq!(api.get("/api/signal").json()["carriers"][0]["centre_hz"], 892e6);
        api.send("POST /api/calls/1234", "", "").is_refused(409, "another network's");
    }
}

fn cluster(nats: &str) -> String {
    format!(
        "{}[[cell]]\nband = 'GSM900'\narfcn = 20\n[cluster]\nsecret = '{}'\nnats = 'nats://{nats}'\n\
         [[machine]]\nname = 'west'\ncells = ['cell1']\n[[machine]]\nname = 'east'\ncells = ['cell2']\n",
        EMPTY,
        "5a".repeat(16)
    )
}

#[test]
fn a_cluster_shows_its_machines_and_each_calls_anchor() {
    let (_nats, address) = silent_peer();
    let whole = Live::start(&cluster(&address), &[]);
    let api = Client::of(&whole);
    api.waits_for("/machines/1/up", true);
    let mut desk = api.desk("1234");
    assert_eq!(desk.next_text()["state"], "joined");
    assert_eq!(api.waits_for("/calls/0/serving", json!(["cell1", "cell2"]))["calls"][0]["anchor"], "west");
    drop(whole);

    let east = Live::start(&cluster(&address), &["--machine", "east"]);
    let api = Client::of(&east);
    let status = api.waits_for("/running", true);
    let machines = json!([
        { "name": "west", "here": false, "up": false, "cells": ["cell1"] },
        { "name": "east", "here": true, "up": true, "cells": ["cell2"] },
    ]);
    assert_eq!((&status["machines"], &status["cells"][0]["name"]), (&machines, &json!("cell2")));
    assert_eq!(api.metric(r#"railcell_machine_up{machine="west"}"#), 0.0);
    assert_eq!(api.get("/api/groups").json()["entries"][0]["cells"], json!(["cell1", "cell2"]));
}
