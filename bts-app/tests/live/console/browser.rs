//! The console in Chromium, which `web/tests/console.js` drives.

use super::client::announced;
use super::{TOKEN, two_phones, with_token};
use crate::{Live, hum};
use std::process::Command;

#[test]
#[ignore = "needs Chromium, Node, and `npm ci` in web/"]
fn chromium_sees_a_call_presses_a_button_and_talks_to_a_listener() {
    let folder = tempfile::tempdir().unwrap();
    // It leaves the tone in a file, which becomes the microphone.
    hum(&folder, "microphone", 500.0);
    let file = two_phones("").replace("name = 'own'", r#"name = "it's &lt;b&gt; #1 100%""#);
    let mut live = Live::start_in(folder, &file, &["--data", "data"]);
    let guarded = with_token("127.0.0.1:0");
    let script = Command::new("node")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../web/tests/console.js"))
        .args([&live, &guarded].map(|live| format!("http://{}/", announced(live))))
        .arg(TOKEN)
        .current_dir(&live.folder)
        .status();
    assert!(script.expect("node is not installed").success());
    live.stop();
    let heard = live.heard("other", 500.0);
    eprintln!("the listener heard the microphone for {heard:.1} s");
    assert!(heard > 1.0);
}
