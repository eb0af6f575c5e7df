//! The shipped suite, which walks one phone through TS 43.068.

use crate::config::Config;
use crate::{Error, Result};
use gsm_types::{CallReference, GroupId};
use std::path::Path;

/// What the suite is called in results.
pub(crate) const TITLE: &str = "TS 43.068";
/// The name of the copy that a run leaves.
pub(crate) const FILE_NAME: &str = "suite.toml";

const SUITE: &str = include_str!("suite.toml");
const BENCH: &str = include_str!("bench.toml");

/// A cell with our own phone, which has every right that the suite can try.
pub(crate) fn bench() -> Result<Config> {
    Config::parse(Path::new("bench.toml"), BENCH)
}

/// Makes `config` a run of the suite on the phone of this name, or on its only one. Gives the suite's text.
pub(crate) fn apply(config: &mut Config, name: Option<&str>) -> Result<String> {
    let phone = choose(config, name)?;
    let (who, groups) = (config.phone_name(phone), &config.subscriber(phone).subscription.groups);
    // A reference has eight digits, of which the suite's areas take one.
    let reference = |area: u8, id: &GroupId| format!("{area}{id}").parse::<CallReference>().ok();
    let is_unmistakable = |id: &&GroupId| {
        (1..=3).all(|area| {
            reference(area, id).is_some_and(|it| it.longest_match(groups.iter().copied()) == Some(**id))
        })
    };
    let group = groups.iter().find(is_unmistakable).ok_or_else(|| {
        let message = format!("the suite needs a group ID of at most 7 digits in the `groups` of `{who}`");
        Error::input_with_help(message, "name one that is on its SIM, and that does not end another of them")
    })?;
    let is_foreign =
        |id: &GroupId| reference(9, id).is_some_and(|it| it.longest_match(groups.iter().copied()).is_none());
    let foreign = (731..1000).filter_map(|id: u32| id.to_string().parse().ok()).find(is_foreign);
    let foreign =
        foreign.ok_or_else(|| Error::input(format!("the suite needs a group that `{who}` is not in")))?;
    let text = SUITE.replace("<group>", &group.to_string()).replace("<foreign>", &foreign.to_string());
    config.adopt_suite(phone, Path::new(FILE_NAME), &text).map(|()| text)
}

fn choose(config: &Config, name: Option<&str>) -> Result<usize> {
    let names: Vec<_> = config.subscribers().map(|holder| holder.name.as_str()).collect();
    let count = names.len();
    let (found, message) = match name {
        Some(name) => (
            names.iter().position(|known| known.to_lowercase() == name.to_lowercase()),
            format!("the file has no phone `{name}`"),
        ),
        None => ((count == 1).then_some(0), format!("the suite tries one phone, and the file has {count}")),
    };
    let help = match count {
        0 => "add a [[phone]] or an [[outside_phone]]".to_owned(),
        _ => format!("give `--phone` one of: {}", names.join(", ")),
    };
    found.ok_or_else(|| Error::input_with_help(message, help))
}
