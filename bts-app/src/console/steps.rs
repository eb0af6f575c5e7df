//! The buttons of a simulated phone: a step of the network file, taken now.

use super::{Air, Answer, Live, refusal};
use serde_json::{Map, Value};
use web::Fault;

pub(super) fn take(live: &Live, phone: &str, keys: &Map<String, Value>) -> Answer<()> {
    let config = live.config();
    if live.air != Air::Simulated {
        return Err(Fault::Conflict.because("this process plays no phones"));
    }
    if !config.phones.iter().any(|known| known.name.to_lowercase() == phone.to_lowercase()) {
        return Err(Fault::Unknown.because("there is no simulated phone of that name"));
    }
    let name = Value::from(phone);
    let all = keys.iter().map(|(key, value)| (key.as_str(), value)).chain([("phone", &name)]);
    let entries = all.map(|(key, value)| entry(key, value)).collect::<Answer<Vec<_>>>()?;
    let step = config.parse_step(&entries.join(", ")).map_err(refusal)?;
    live.remote.step(step.phone, &step.action).map_err(refusal)
}

/// One key and its value as TOML, from which neither can break out.
fn entry(key: &str, value: &Value) -> Answer<String> {
    if key.is_empty() || !key.bytes().all(|letter| letter.is_ascii_lowercase() || letter == b'_') {
        return Err(Fault::Invalid.because("the keys of a step are in lower case, as in `do`"));
    }
    match value {
        _ if key == "wav" => Err(Fault::Invalid.because("the API reads no files: give `words`")),
        Value::String(text) => Ok(format!("{key} = {}", toml::Value::from(text.as_str()))),
        Value::Bool(_) | Value::Number(_) => Ok(format!("{key} = {value}")),
        _ => Err(Fault::Invalid.because(format!("`{key}` must be a text, a number, true or false"))),
    }
}
