//! `[[step]]`.

use super::behaviour::{own_group, prefix};
use super::normal_form::seconds;
use super::table::Value;
use super::value::{self, CALL_PRIORITIES, Choices, PRIORITIES};
use super::{
    Config, Group, Names, Network, NormalForm, Operation, OutsidePhone, Parsed, Phone, Problem, Table,
    operation, services,
};
use gsm_types::{GroupId, TalkerPriority};
use l3_call::message::Number;
use l3_rr::message::CallPriority;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// About two minutes of speech.
const MAX_WORDS_OCTETS: usize = 1000;

/// The further keys of a `do`, and its reader, which is given the groups on the phone's SIM.
type Verb = (&'static [&'static str], fn(&Table, &Scene, &[GroupId]) -> Parsed<Action>);

const VERBS: Choices<Verb> = Choices(&[
    (
        "call",
        (&["group", "priority", "prefix", "call_priority", "press"], |table, _, groups| call(table, groups)),
    ),
    ("talk", (&["priority"], |table, _, _| Ok(Action::Talk { priority: priority(table)? }))),
    ("release", (&["priority"], |table, _, _| priority(table).map(|_| Action::Release))),
    ("say", (&["wav", "words"], |table, scene, _| say(table, scene.folder))),
    ("end", (&[], |_, _, _| Ok(Action::End))),
    ("leave", (&[], |_, _, _| Ok(Action::Leave))),
    ("reset-emergency", (&[], |_, _, _| Ok(Action::ResetEmergency))),
    ("send-data", (&["hex"], |table, _, _| table.required("hex", send_data))),
    ("activate", (&["group"], |table, _, groups| activate(table, groups, true))),
    ("deactivate", (&["group"], |table, _, groups| activate(table, groups, false))),
    ("dial", (&["to"], |table, _, _| Ok(Action::Dial { to: table.required("to", services::dialled)? }))),
    ("answer", (&[], |_, _, _| Ok(Action::Answer))),
    ("hang-up", (&[], |_, _, _| Ok(Action::HangUp))),
    ("hold", (&[], |_, _, _| Ok(Action::Hold))),
    ("retrieve", (&[], |_, _, _| Ok(Action::Retrieve))),
    ("dtmf", (&["keys"], |table, _, _| Ok(Action::Dtmf { keys: table.required("keys", services::keys)? }))),
    ("switch-off", (&[], |_, _, _| Ok(Action::SwitchOff))),
    ("switch-on", (&[], |_, _, _| Ok(Action::SwitchOn))),
    ("text", (&["to", "text"], |table, _, _| text(table))),
    ("move", (&["cell", "over"], |table, scene, _| travel(table, scene.cells))),
    ("vanish", (&[], |_, _, _| Ok(Action::Vanish))),
]);

/// Something that a simulated phone's user does.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The time since the phones were switched on.
    pub at: Duration,
    /// Whose user it is, as [`Config::phone_name`] counts them.
    pub phone: usize,
    /// What they do.
    pub action: Action,
}

/// The `do` of a step, with what it needs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Starts a group call, and holds push-to-talk.
    Call {
        /// The network need not have it.
        group: GroupId,
        /// The caller's priority as first talker.
        priority: TalkerPriority,
        /// A digit to dial before the group ID.
        prefix: Option<u8>,
        /// The eMLPP level to ask for.
        call_priority: Option<CallPriority>,
        /// Whether push-to-talk is held.
        press: bool,
    },
    /// Presses push-to-talk.
    Talk {
        /// The priority that it asks for.
        priority: TalkerPriority,
    },
    /// Lets go of push-to-talk.
    Release,
    /// Speaks into the microphone.
    Say {
        /// A file for [`crate::wav::read`], with the network file's folder before it.
        wav: PathBuf,
    },
    /// Speaks into the microphone, in a generated voice.
    Speak {
        /// Words that [`speech::Voice`] knows.
        words: String,
    },
    /// Asks to end the group call.
    End,
    /// Leaves the group call running.
    Leave,
    /// Asks to reset emergency mode.
    ResetEmergency,
    /// Sends application data to the group.
    SendData {
        /// The data.
        data: mobile::Data,
    },
    /// Switches a group of the SIM on or off.
    Activate {
        /// The group.
        group: GroupId,
        /// Its new state.
        active: bool,
    },
    /// Starts an ordinary call.
    Dial {
        /// The number.
        to: Number,
    },
    /// Answers an ordinary call.
    Answer,
    /// Ends an ordinary call.
    HangUp,
    /// Puts an ordinary call on hold.
    Hold,
    /// Takes it back.
    Retrieve,
    /// Presses keys in an ordinary call.
    Dtmf {
        /// The keys, in order.
        keys: String,
    },
    /// Detaches, and switches off.
    SwitchOff,
    /// Switches on again.
    SwitchOn,
    /// Sends a short message.
    Text {
        /// The number.
        to: Number,
        /// The message.
        text: String,
    },
    /// Travels to another cell.
    Move {
        /// Where to.
        cell: usize,
        /// How long it takes.
        over: Duration,
    },
    /// Loses power.
    Vanish,
}

/// What steps refer to.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub network: &'a Network,
    pub groups: &'a [Group],
    pub phones: &'a [Phone],
    pub outside_phones: &'a [OutsidePhone],
    pub names: &'a Names,
    pub cells: &'a Names,
    pub machines: &'a Names,
    pub folder: &'a Path,
    pub end: Option<Duration>,
    /// The steps of a `[[case]]` have no time, and an operator may take them.
    pub in_case: bool,
}

impl Scene<'_> {
    /// The key that a step has beside those of its `do`.
    pub const fn lead_key(&self) -> &'static str {
        if self.in_case { "prompt" } else { "at" }
    }

    pub fn subscriber(&self, phone: usize) -> &super::Subscriber {
        super::subscriber::at(self.phones, self.outside_phones, phone)
    }

    /// The keys of every `do`.
    pub fn step_keys(&self) -> Vec<&'static str> {
        let further =
            VERBS.0.iter().map(|(_, verb)| verb.0).chain(operation::VERBS.0.iter().map(|(_, verb)| verb.0));
        let mut keys: Vec<_> = further.flatten().copied().chain([self.lead_key(), "phone", "do"]).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    pub fn read_steps(&self, root: &Table) -> Parsed<(Vec<Step>, Vec<Operation>)> {
        let (mut steps, mut operations) = (Vec::new(), Vec::new());
        for table in root.tables("step", &self.step_keys())? {
            let at = self.time(&table)?;
            match operation::read(&table, self)? {
                Some(order) => operations.push(Operation { at, order }),
                None => steps.push(self.read(&table, at)?),
            }
        }
        steps.sort_by_key(|step| step.at);
        operations.sort_by_key(|operation| operation.at);
        Ok((steps, operations))
    }

    fn time(&self, table: &Table) -> Parsed<Duration> {
        let at = table.required("at", value::duration)?;
        if let Some(end) = self.end.filter(|&end| at > end) {
            let message = format!("this step is after the end: `duration` in [sim] is {}", seconds(end));
            return Err(table.problem("at", message));
        }
        Ok(at)
    }

    pub fn read(&self, table: &Table, at: Duration) -> Parsed<Step> {
        let verbs = VERBS.0.iter().map(|verb| verb.0).chain(operation::VERBS.0.iter().map(|verb| verb.0));
        table
            .optional("do", |value| Choices(&verbs.map(|word| (word, ())).collect::<Vec<_>>()).read(value))?;
        let phone = self.names.find_or_only(table, "phone")?;
        let (keys, read_action) = table.required("do", |value| VERBS.read(value))?;
        let taken = [&[self.lead_key(), "phone", "do"], keys].concat();
        if let Some((key, span)) = table.first_key_outside(&taken) {
            let verb = table.required("do", value::text)?;
            let problem = Problem::new(Some(span), format!("`do = \"{verb}\"` does not take `{key}`"));
            return Err(problem.help(format!("it takes: {}", taken.join(", "))));
        }
        let action = match phone.checked_sub(self.phones.len()).filter(|_| !self.in_case) {
            Some(outside) => self.outside_action(table, &self.outside_phones[outside])?,
            None => read_action(table, self, &self.subscriber(phone).groups)?,
        };
        Ok(Step { at, phone, action })
    }

    fn outside_action(&self, table: &Table, phone: &OutsidePhone) -> Parsed<Action> {
        if !table.optional("do", value::text)?.is_some_and(|verb| value::same_word("say", &verb)) {
            return Err(
                table.problem("phone", "an outside phone takes no steps but `say`: its own program plays it")
            );
        }
        if phone.relay.is_none() {
            let problem = table.problem("phone", "this outside phone has no microphone");
            return Err(problem.help("give it `mobile_socket` and `trxcon_socket`"));
        }
        say(table, self.folder)
    }
}

pub(super) fn priority(table: &Table) -> Parsed<TalkerPriority> {
    table.or("priority", TalkerPriority::Normal, |value| PRIORITIES.read(value))
}

fn call(table: &Table, groups: &[GroupId]) -> Parsed<Action> {
    let group = match *groups {
        [only] => table.or("group", only, value::group_id)?,
        _ => table.required("group", value::group_id)?,
    };
    let prefix = table.optional("prefix", prefix)?;
    if prefix.is_some_and(|prefix| group.with_prefix(prefix.max(1)).is_none()) {
        return Err(table.problem("prefix", "a group ID of 8 digits leaves no room for a prefix"));
    }
    Ok(Action::Call {
        group,
        priority: priority(table)?,
        prefix,
        call_priority: table.optional("call_priority", |value| CALL_PRIORITIES.read(value))?,
        press: table.or("press", true, value::flag)?,
    })
}

fn activate(table: &Table, groups: &[GroupId], active: bool) -> Parsed<Action> {
    Ok(Action::Activate { group: table.required("group", |value| own_group(value, groups))?, active })
}

fn say(table: &Table, folder: &Path) -> Parsed<Action> {
    match (table.optional("words", speak)?, table.optional("wav", value::text)?) {
        (Some(_), Some(_)) => Err(table.problem("words", "a step says either a `wav` or `words`, not both")),
        (Some(words), None) => Ok(words),
        (None, _) => table.required("wav", |value| play(value, folder)),
    }
}

fn speak(value: Value) -> Parsed<Action> {
    let words = value::text(value)?;
    if words.len() > MAX_WORDS_OCTETS {
        return Err(value.problem(format!("`words` may be at most {MAX_WORDS_OCTETS} characters long")));
    }
    if let Some(unknown) = speech::Voice::unknown_word(&words) {
        let known = speech::Voice::words().collect::<Vec<_>>().join(", ");
        return Err(value.problem(unknown).help(format!("use `wav`, or these words: {known}")));
    }
    Ok(Action::Speak { words: words.to_string() })
}

fn play(value: Value, folder: &Path) -> Parsed<Action> {
    let wav = folder.join(value::text(value)?.replace('\\', "/"));
    crate::wav::check(&wav).map_err(|error| value.problem(error))?;
    Ok(Action::Say { wav })
}

fn send_data(value: Value) -> Parsed<Action> {
    let expected = format!("1 to {} octets in hex", mobile::Data::MAX_OCTETS);
    let data = mobile::Data::new(&value::octets(value, 1..=mobile::Data::MAX_OCTETS, &expected)?);
    Ok(Action::SendData { data: data.ok_or_else(|| value.must_be(expected))? })
}

fn text(table: &Table) -> Parsed<Action> {
    Ok(Action::Text {
        to: table.required("to", services::dialled)?,
        text: table.required("text", services::text)?,
    })
}

fn travel(table: &Table, cells: &Names) -> Parsed<Action> {
    Ok(Action::Move {
        cell: table.required("cell", |value| cells.find(value))?,
        over: table.or("over", Duration::from_secs(10), value::duration)?,
    })
}

impl Action {
    /// Its `do`.
    pub const fn verb(&self) -> &'static str {
        match self {
            Self::Call { .. } => "call",
            Self::Talk { .. } => "talk",
            Self::Release => "release",
            Self::Say { .. } | Self::Speak { .. } => "say",
            Self::End => "end",
            Self::Leave => "leave",
            Self::ResetEmergency => "reset-emergency",
            Self::SendData { .. } => "send-data",
            Self::Activate { active: true, .. } => "activate",
            Self::Activate { active: false, .. } => "deactivate",
            Self::Dial { .. } => "dial",
            Self::Answer => "answer",
            Self::HangUp => "hang-up",
            Self::Hold => "hold",
            Self::Retrieve => "retrieve",
            Self::Dtmf { .. } => "dtmf",
            Self::SwitchOff => "switch-off",
            Self::SwitchOn => "switch-on",
            Self::Text { .. } => "text",
            Self::Move { .. } => "move",
            Self::Vanish => "vanish",
        }
    }
}

impl Step {
    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.time("at", self.at);
        self.show_untimed(form, config);
    }

    pub(super) fn show_untimed(&self, form: &mut NormalForm, config: &Config) {
        form.text("phone", config.phone_name(self.phone));
        form.text("do", self.action.verb());
        match &self.action {
            Action::Call { group, priority, prefix, call_priority, press } => {
                form.text("group", group);
                form.text("priority", PRIORITIES.word(*priority));
                form.set_if_some("prefix", prefix.map(i64::from));
                form.set_if_some("call_priority", call_priority.map(|level| CALL_PRIORITIES.word(level)));
                form.set("press", *press);
            }
            Action::Activate { group, .. } => form.text("group", group),
            Action::Talk { priority } => form.text("priority", PRIORITIES.word(*priority)),
            Action::Say { wav } => {
                form.text("wav", wav.strip_prefix(&config.folder).unwrap_or(wav).display())
            }
            Action::Speak { words } => form.text("words", words),
            Action::SendData { data } => form.text("hex", hex::encode(data.octets())),
            Action::Dial { to } => form.text("to", to),
            Action::Dtmf { keys } => form.text("keys", keys),
            Action::Text { to, text } => {
                form.text("to", to);
                form.text("text", text);
            }
            Action::Move { cell, over } => {
                form.text("cell", &config.cells[*cell].name);
                form.time("over", *over);
            }
            _ => {}
        }
    }
}
