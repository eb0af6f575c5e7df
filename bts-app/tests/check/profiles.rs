//! A user's own radio profile.

use crate::*;

const MINE: &str = "name = 'mine'\nhardware = ['Homebrew']\nrates = [{ rate = 2e6, delay_us = 62 }]\n\
                    tx_gain = 80\ntx_dbm = 3.5\nself_calibration = true\n";

fn load(profile: impl AsRef<[u8]>) -> Result<hw_profiles::profile::Profile, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.toml"), profile).unwrap();
    let text = format!("{YARD}[radio]\nargs = 'driver=none'\nprofile = 'mine.toml'");
    let config = Config::parse(&folder.path().join("yard.toml"), &text).map_err(|error| error.to_string())?;
    Ok(config.radios.into_iter().next().unwrap().profile.unwrap().1)
}

#[test]
fn another_way_of_typing_it_gives_the_same_profile() {
    let clean = load(MINE).unwrap();
    assert_eq!((clean.tx_gain.at(9e8), clean.self_calibration), (80.0, true));
    for (from, to) in [("true", "TRUE"), ("true", "'True'"), ("80", "' 80'"), ("['Homebrew']", "'Homebrew'")]
    {
        assert_eq!(load(MINE.replace(from, to)).as_ref(), Ok(&clean), "{to}");
    }
}

#[test]
fn an_error_has_its_line_and_the_nearest_key_or_the_range() {
    for (line, cause) in
        [("rx_gian = 3", "`rx_gain`?"), ("lead = 9", "from 3 to 8"), ("clock = gpsdo", "in quotes")]
    {
        let error = load(format!("{MINE}{line}")).unwrap_err();
        assert!(error.contains("mine.toml, line 7") && error.contains(cause), "{error}");
    }
}

#[test]
fn a_flag_of_the_network_may_be_in_capitals_and_a_text_keeps_its_own() {
    let run = check(format!("{YARD}send_data = FALSE\n[network]\nname = 'True'\nauthenticate = False"));
    let wanted = ["send_data = false", "authenticate = false", "name = \"True\""];
    assert!(wanted.iter().all(|line| run.stdout.contains(line)), "{run:?}");
}
