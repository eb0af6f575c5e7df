//! The console and its API.

mod api;
mod browser;
mod client;
mod guard;
mod modes;
mod stalls;

use crate::{Live, wait_until};
use client::Client;
use serde_json::Value;

const TOKEN: &str = "a-token-for-the-tests";

/// Group 1234, and its phones `own` and `other`. `rest` may add keys to the last, and tables.
fn two_phones(rest: &str) -> String {
    crate::network("authenticate = false", "", "no_activity = '10m'")
        + "number = '1009'\n[[phone]]\nname = 'other'\nimsi = '001010000000008'\nnumber = '1008'\ngroups = [1234]\n"
        + rest
}

/// A cell with no phones, which costs little.
const EMPTY: &str = "[[cell]]\nband = 'GSM900'\narfcn = 10\n[[group]]\nid = 1234\n";

/// A cell that asks for [`TOKEN`].
fn with_token(listen: &str) -> Live {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("token"), format!("{TOKEN}\r\n")).unwrap();
    Live::start_in(folder, EMPTY, &["--listen", listen, "--token-file", "token"])
}

impl Client {
    /// The first status at whose `pointer` the value is `wanted`.
    #[track_caller]
    fn waits_for(&self, pointer: &str, wanted: impl Into<Value>) -> Value {
        let (wanted, last) = (wanted.into(), std::cell::RefCell::new(Value::Null));
        let holds = || {
            last.replace(self.get("/api/status").json());
            last.borrow().pointer(pointer) == Some(&wanted)
        };
        wait_until(holds, || format!("{wanted} at {pointer} of {:#}", last.borrow()));
        last.take()
    }

    /// The value of one line of `/metrics`.
    fn metric(&self, name: &str) -> f64 {
        let text = self.get("/metrics").text();
        let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no {name} in {text}")).parse().unwrap()
    }

    fn step(&self, phone: &str, keys: Value) {
        let reply = self.post(&format!("/api/phones/{phone}/steps"), "application/json", &keys.to_string());
        assert_eq!(reply.status, 204, "{}", reply.text());
    }
}
