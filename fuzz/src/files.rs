//! The text files that users write.

use super::{Scratch, as_windows_saves};
use bts_app::config::Config;
use bts_app::provision::{group, subscriber};
use std::fmt::Debug;
use std::path::Path;

/// Reads `input` as the file `name`. A refusal must be one of input, which names the file and can be shown.
/// Saving the file in another way must change nothing.
fn read<T: Debug + PartialEq>(
    scratch: &Scratch,
    name: &str,
    input: &[u8],
    load: impl Fn(&Path) -> bts_app::Result<T>,
) -> Option<T> {
    match load(&scratch.file(name, input)) {
        Ok(value) => {
            if let Some(other) = as_windows_saves(input) {
                assert_eq!(load(&scratch.file(name, other)).unwrap(), value);
            }
            Some(value)
        }
        Err(error) => {
            let shown = format!("{:?}", error.report().unwrap());
            assert!(error.exit_status() == 2 && error.to_string().contains(name), "{shown}");
            assert!(!shown.contains("Failed to read contents") && shown.len() < 8000, "{shown}");
            None
        }
    }
}

/// A network file's normal form describes the same network.
pub fn network_file(input: &[u8]) -> bool {
    let scratch = Scratch::new();
    let Some(config) = read(&scratch, "cell.toml", input, Config::load) else { return false };
    let form = config.normal_form();
    // The normal form has a comment in place of each secret.
    if !form.contains("and not shown") {
        assert_eq!(Config::load(&scratch.file("cell.toml", &form)).unwrap(), config);
    }
    true
}

/// A radio's profile, as a network file names it.
pub fn profile(input: &[u8]) -> bool {
    const NETWORK: &str =
        "cell = { band = 'GSM900', arfcn = 1 }\nradio = { args = 'driver=none', profile = 'radio.toml' }";
    let scratch = Scratch::new();
    let network = scratch.file("a-network-for-radio.toml", NETWORK);
    read(&scratch, "radio.toml", input, |_| Config::load(&network)).is_some()
}

/// What is exported of subscribers or of groups is imported unchanged.
pub fn csv(input: &[u8]) -> bool {
    let scratch = Scratch::new();
    let comes_back = |normal_form: fn(&Path) -> bts_app::Result<Vec<u8>>| {
        let Some(exported) = read(&scratch, "list.csv", input, normal_form) else { return false };
        let again = normal_form(&scratch.file("list.csv", &exported)).unwrap();
        assert_eq!(String::from_utf8(again).unwrap(), String::from_utf8(exported).unwrap());
        true
    };
    comes_back(subscriber::normal_form) | comes_back(group::normal_form)
}
