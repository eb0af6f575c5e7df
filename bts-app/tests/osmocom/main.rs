//! railcell as a part of an Osmocom network, whose other parts are Debian's packages.
#![cfg(target_os = "linux")]

mod abis;
#[allow(dead_code, reason = "the live tests use the rest")]
#[path = "../live/fake.rs"]
mod fake;
mod network;
#[allow(dead_code, reason = "the live tests use the rest")]
#[path = "../live/running.rs"]
mod running;
mod scenario;
mod transceiver;
mod vty;

use running::{pips, wait_until};
use std::process::Command;

/// The key of an outside phone's SIM.
const KI: &str = "00112233445566778899aabbccddeeff";

fn imsi(number: usize) -> String {
    format!("00101000000000{number}")
}

/// Set in the process that runs inside the namespaces.
const INSIDE: &str = "RAILCELL_ISOLATED";

/// Runs the calling test again in namespaces of its own, and there runs `test`.
///
/// Its network has only loopback, since some of Osmocom's programs listen on every address, and so
/// every port is free. The kernel ends all its processes when it ends.
fn isolated(test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        succeeds(Command::new("ip").args(["link", "set", "lo", "up"]));
        return test();
    }
    let works = |options: &[&str]| {
        Command::new("unshare").args(options).arg("true").output().is_ok_and(|it| it.status.success())
    };
    let mut unshare = Command::new("unshare");
    if !works(&["--net"]) {
        unshare.arg("--map-root-user");
    }
    unshare.args(["--net", "--pid", "--kill-child"]).arg(std::env::current_exe().unwrap()).env(INSIDE, "1");
    // Cargo builds the test radio beside this program.
    unshare.env("SOAPY_SDR_PLUGIN_PATH", std::env::current_exe().unwrap().with_file_name("libtest_radio.so"));
    unshare.args(["--include-ignored", "--exact", std::thread::current().name().unwrap()]);
    let said = succeeds(&mut unshare);
    assert!(said.contains("1 passed"), "{said}");
}

/// Runs a command that must succeed, and gives what it printed.
#[track_caller]
fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?} failed:\n{said}");
    said
}
