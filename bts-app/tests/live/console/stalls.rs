//! Clients that stop reading.

use super::client::UPGRADE;
use super::{Client, two_phones};
use crate::{Live, hum, own_step, wait_until};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use web::{Backend, Events, Fault, Heard, Line, Listener, Refusal, Request, Sound};

#[cfg(target_os = "linux")]
fn resident_kib(live: &Live) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", live.process.0.id())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
    line.trim_end_matches("kB").trim().parse().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn stalled_clients_cost_the_cell_no_frame_and_no_memory() {
    let folder = tempfile::tempdir().unwrap();
    let file = two_phones(&(hum(&folder, "own", 700.0) + &own_step(0.0, "call")));
    let mut live = Live::start_in(folder, &file, &[]);
    let api = Client::of(&live);
    api.waits_for("/phones/1/simulated/activity", "listening");
    let start = api.waits_for("/calls/0/talker", "own")["t"].as_f64().unwrap();

    // These two stay throughout. The others ask for more than a socket holds, and are cut off.
    let (_events, mut desk) = (api.get("/api/events"), api.desk("1234"));
    let mut round = || {
        // A desk that is silent for 30 s would be hung up.
        desk.send_binary(&[0; 320]);
        let ask = |path: &str| api.request(&format!("GET {path}"), "", "");
        let greedy = ["/api/status", "/api/signal", "/api/capture.pcap"].map(ask).concat()
            + &ask("/api/openapi.json").repeat(30);
        let clients: Vec<_> = (0..4).map(|_| api.open(&greedy)).collect();
        wait_until(|| api.metric("railcell_http_connections") >= 7.0, || "the clients".into());
        let are_cut_off = || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            assert_eq!(api.metric("railcell_running"), 1.0);
            api.metric("railcell_http_connections") <= 3.0
        };
        wait_until(are_cut_off, || "the clients to be cut off".into());
        drop(clients);
        resident_kib(&live)
    };
    let resident = [(); 3].map(|()| round());
    // The console's history is still filling. What one round asks for would be more than this.
    assert!(resident[2] < resident[0] + 4096, "{resident:?}");

    for ring in ["network records", "phone records"] {
        assert_eq!(api.metric(&format!("railcell_ring_full_total{{ring=\"{ring}\"}}")), 0.0);
    }
    let stalled_for = api.get("/api/status").json()["t"].as_f64().unwrap() - start;
    live.stop();
    // The tone fills 9 frames of 10.
    let heard = f64::from(live.heard("other", 700.0));
    eprintln!("{resident:?} KiB; heard the tone for {heard:.1} s of {stalled_for:.1} s");
    assert!(heard > 0.75 * stalled_for);
}

/// A call that gives sound as fast as it is taken, and counts it.
#[derive(Clone, Default)]
struct Flood(Arc<AtomicUsize>);

impl Backend for Flood {
    fn answer(&self, _: Request) -> Result<Vec<u8>, Refusal> {
        Err(Fault::Unknown.because("there is only a desk"))
    }

    fn dial(&self, _: &str) -> Result<Box<dyn Line>, Refusal> {
        Ok(Box::new(self.clone()))
    }
}

impl Line for Flood {
    fn speak(&mut self, _: &Sound) {}

    fn reach_talker(&mut self, _: bool) {}

    fn poll(&mut self) -> Option<Heard> {
        self.0.fetch_add(1, Relaxed);
        Some(Heard::Sound([0; 160]))
    }
}

/// A real cell would take hours to say this much.
#[test]
fn little_waits_for_a_stream_that_is_not_read() {
    let listener = Listener::bind(([127, 0, 0, 1], 0).into(), None).unwrap();
    let (api, flood, events) = (Client { address: listener.address() }, Flood::default(), Events::default());
    let _server = listener.serve(Arc::new(flood.clone()), events.clone()).unwrap();

    let mut stream = api.get("/api/events");
    (0..200_000).for_each(|_| events.publish(&format!("\"{}\"", "x".repeat(200))));
    events.publish("\"last\"");
    let kept = stream.lines_until("last");
    assert!(kept.contains("event: lost") && kept.len() < 1 << 20, "{}", kept.len());

    let _desk = api.open(&api.request("GET /api/calls/1/desk", UPGRADE, ""));
    let is_hung_up = || flood.0.load(Relaxed) > 0 && Arc::strong_count(&flood.0) == 2;
    wait_until(is_hung_up, || "the desk to be hung up".into());
    assert!(flood.0.load(Relaxed) * size_of::<Sound>() < 1 << 20);
}
