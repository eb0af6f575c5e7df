//! Steps and expectations in plain words.

use crate::config::{Action, Case, CaseStep, Config, Deed, Expectation, Sought};
use gsm_types::{Direction, TalkerPriority};
use std::time::Duration;

pub(super) fn seconds(time: Duration) -> String {
    format!("{:.2} s", time.as_secs_f64())
}

/// An `[[expect]]` with no name is called by what it expects.
pub(crate) fn name(case: &Case, config: &Config) -> String {
    match (&case.name, case.start, &case.steps[..]) {
        (None, Some(start), [CaseStep::Expect(expected)]) => {
            format!("From {} s, {}", start.as_secs_f64(), expectation(expected, config))
        }
        (name, ..) => name.clone().unwrap_or_default(),
    }
}

/// What a phone's user is to do, or the order as the file writes it.
pub(super) fn deed(deed: &Deed, config: &Config) -> String {
    match deed {
        Deed::Network(_) => {
            let mut keys = deed.keys(config);
            let plain =
                |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            let verb = keys.remove("do").as_ref().map(plain);
            let further = keys.iter().map(|(key, value)| format!("{key} {}", plain(value)));
            verb.into_iter().chain(further).collect::<Vec<_>>().join(", ")
        }
        Deed::Phone(step, prompt) => {
            let words = prompt.clone().unwrap_or_else(|| action(&step.action, config));
            format!("{}: {words}", config.phone_name(step.phone))
        }
    }
}

fn action(action: &Action, config: &Config) -> String {
    let with = |priority| match priority {
        TalkerPriority::Normal => "",
        TalkerPriority::Privileged => " with privileged priority",
        TalkerPriority::Emergency => " with emergency priority",
    };
    match action {
        Action::Call { group, priority, prefix, call_priority, press } => format!(
            "Call group {group}{}{}{}, {}.",
            prefix.map(|prefix| format!(" with the prefix {prefix}")).unwrap_or_default(),
            call_priority.map(|level| format!(" at eMLPP {level:?}")).unwrap_or_default(),
            with(*priority),
            if *press { "and hold push-to-talk" } else { "but do not press push-to-talk" }
        ),
        Action::Talk { priority } => format!("Press and hold push-to-talk{}.", with(*priority)),
        Action::Release => "Let go of push-to-talk.".into(),
        Action::Say { wav } => format!("Play {} into the microphone.", wav.display()),
        Action::Speak { words } => format!("Say \"{words}\" into the microphone."),
        Action::End => "End the group call.".into(),
        Action::Leave => "Leave the group call, without ending it.".into(),
        Action::ResetEmergency => "Reset the call's emergency mode.".into(),
        Action::SendData { data } => format!("Send the application data {}.", hex::encode(data.octets())),
        Action::Activate { group, active } => {
            format!("Switch group {group} {}.", if *active { "on" } else { "off" })
        }
        Action::Dial { to } => format!("Dial {to}."),
        Action::Answer => "Answer the call.".into(),
        Action::HangUp => "Hang up.".into(),
        Action::Hold => "Put the call on hold.".into(),
        Action::Retrieve => "Take the held call back.".into(),
        Action::Dtmf { keys } => format!("Press the keys {keys}."),
        Action::SwitchOff => "Switch the phone off.".into(),
        Action::SwitchOn => "Switch the phone on.".into(),
        Action::Text { to, text } => format!("Text \"{text}\" to {to}."),
        Action::Move { cell, .. } => format!("Take the phone to the cell {}.", config.cells[*cell].name),
        Action::Vanish => "Cut the phone's power, without switching it off.".into(),
    }
}

fn fields(with: &[(&str, String)]) -> String {
    let fields: Vec<_> = with.iter().map(|(field, value)| format!("{field} {value}")).collect();
    if fields.is_empty() { String::new() } else { format!(" ({})", fields.join(", ")) }
}

/// As in "no UPLINK ACCESS on the uplink for 3 s".
pub(super) fn expectation(expectation: &Expectation, config: &Config) -> String {
    let thing = match &expectation.sought {
        Sought::Event { phone, name, with } => {
            format!(
                "`{name}`{} from {}",
                fields(with),
                phone.map_or("the network", |it| config.phone_name(it))
            )
        }
        Sought::Message { kind, phone, containing } => format!(
            "{}{}{}{}",
            kind.name,
            containing.as_ref().map(|words| format!(" with \"{words}\"")).unwrap_or_default(),
            phone.map(|phone| format!(" of {}", config.phone_name(phone))).unwrap_or_default(),
            kind.direction.map_or("", |way| if way == Direction::Uplink {
                " on the uplink"
            } else {
                " on the downlink"
            })
        ),
    };
    let time = expectation.within.as_secs_f64();
    match expectation.count {
        0 => format!("no {thing} for {time} s"),
        1 => format!("{thing} within {time} s"),
        count => format!("{thing} {count} times within {time} s"),
    }
}

/// Asks whether a phone's event has happened.
pub(super) fn question(name: &str, with: &[(&str, String)]) -> String {
    let words = match name {
        "attached" => "show that it is on the network",
        "connected" => "show that its call is set up",
        "listening" => "show that it listens to the group call",
        "talking" => "show that you may speak",
        "denied" => "show that its request was denied",
        "pre-empted" => "show that it lost the uplink",
        "ended" => "show that the call is over",
        "emergency" => "show a change of emergency mode",
        "ringing" => "ring",
        "text" => "receive a text",
        "sound" => "play sound",
        _ => &format!("report `{name}`"),
    };
    format!("Did the phone {words}{}?", fields(with))
}
