//! Reads the fields of a subscriber as people and spreadsheets write them. No error holds a key.

use crate::config::{MAX_GROUPS, MAX_INFO_OCTETS};
use gsm_types::{GroupId, Key};
use l3_call::message::Number;

/// A value for a message. A long one may be a key in the wrong column, so it is not shown.
pub(super) fn quoted(text: &str) -> String {
    if text.len() > 24 {
        format!("(of {} characters)", text.chars().count())
    } else {
        format!("`{}`", text.escape_debug())
    }
}

pub(super) fn given<T>(text: &str, read: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    (!text.is_empty()).then(|| read(text)).transpose()
}

const SEPARATORS: [char; 3] = ['-', '_', ' '];

pub(super) fn choose<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let plain = text.replace(SEPARATORS, "");
    choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&plain)).map(|choice| choice.1).ok_or_else(
        || {
            let words: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            format!("{} is none of: {}", quoted(text), words.join(", "))
        },
    )
}

/// A sheet may have a dash for none.
pub(super) fn choose_if_given<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<Option<T>, String> {
    (!text.trim_matches(SEPARATORS).is_empty()).then(|| choose(text, choices)).transpose()
}

/// Takes off the spaces and the `.0` that leave a number whole, and refuses what has lost digits.
pub(super) fn whole_number(text: &str) -> Result<String, String> {
    let digits: String = text.split_whitespace().collect();
    if digits.contains(['e', 'E']) && digits.len() < 24 && digits.replace(',', ".").parse::<f64>().is_ok() {
        return Err(format!(
            "{} was rounded by a spreadsheet, into scientific notation: save that column as text",
            quoted(text)
        ));
    }
    let whole = digits.split_once(['.', ',']).filter(|(_, zeros)| matches!(*zeros, "0" | "00"));
    Ok(whole.map_or(digits.as_str(), |(whole, _)| whole).to_owned())
}

pub(super) fn number(text: &str) -> Result<Number, String> {
    whole_number(text)?
        .replace('-', "")
        .parse()
        .map_err(|_| format!("{} is not up to 20 digits, with or without a +", quoted(text)))
}

pub(super) fn groups(text: &str) -> Result<Vec<GroupId>, String> {
    let id = |id: &str| {
        let whole = id.strip_suffix(".0").unwrap_or(id);
        whole
            .parse()
            .ok()
            .filter(|_| whole == "0" || !whole.starts_with('0'))
            .ok_or_else(|| format!("has {}, which is not 1 to 8 digits with no leading zero", quoted(id)))
    };
    let ids = text.split(|c: char| c.is_whitespace() || ",;|/".contains(c)).filter(|id| !id.is_empty());
    let mut groups = ids.map(id).collect::<Result<Vec<GroupId>, _>>()?;
    groups.sort_unstable();
    groups.dedup();
    if groups.len() > MAX_GROUPS { Err(format!("has more than {MAX_GROUPS} groups")) } else { Ok(groups) }
}

pub(super) fn key(text: &str) -> Result<Key, String> {
    let digits = text.replace([' ', ':', '-'], "").to_ascii_lowercase();
    let mut key = [0; 16];
    hex::decode_to_slice(digits.strip_prefix("0x").unwrap_or(&digits), &mut key).map_err(|_| {
        match whole_number(text) {
            Err(_) => {
                "was rounded by a spreadsheet, into scientific notation: save that column as text".to_owned()
            }
            Ok(_) if digits.chars().count() == 32 => "has a character that is no hex digit".to_owned(),
            Ok(_) => format!("has {} characters, not 32 hex digits", digits.chars().count()),
        }
    })?;
    Ok(Key(key))
}

pub(super) fn talker_info(text: &str) -> Result<Vec<u8>, String> {
    if text.contains(|c: char| c == char::REPLACEMENT_CHARACTER || c.is_control()) {
        Err("is not plain UTF-8 text".into())
    } else if text.len() > MAX_INFO_OCTETS {
        Err(format!("is longer than {MAX_INFO_OCTETS} octets"))
    } else {
        Ok(text.into())
    }
}
