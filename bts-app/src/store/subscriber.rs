//! A subscriber as a row of text: the same in a CSV file, on the command line and in the store.

use super::fields::{choose, choose_if_given, given, groups, key, number, quoted, talker_info, whole_number};
use crate::config::{AUTHS, Auth, CALL_PRIORITIES, PRIORITIES};
use gsm_types::{GroupId, Imsi, Key};
use l3_call::message::Number;
use l3_call::{Entitlements, Subscriber};

/// A field of a subscriber.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Column {
    Imsi,
    Number,
    Groups,
    Auth,
    Ki,
    Opc,
    TalkerPriority,
    EmergencyReset,
    SendData,
    TalkerInfo,
    CallPriority,
    Barred,
    Roaming,
}

impl Column {
    /// Each with its name, in the order of the store and of an export.
    pub(crate) const ALL: [(Self, &str); 13] = [
        (Self::Imsi, "imsi"),
        (Self::Number, "number"),
        (Self::Groups, "groups"),
        (Self::Auth, "auth"),
        (Self::Ki, "ki"),
        (Self::Opc, "opc"),
        (Self::TalkerPriority, "talker_priority"),
        (Self::EmergencyReset, "emergency_reset"),
        (Self::SendData, "send_data"),
        (Self::TalkerInfo, "talker_info"),
        (Self::CallPriority, "call_priority"),
        (Self::Barred, "barred"),
        (Self::Roaming, "roaming"),
    ];

    pub(crate) const fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub(crate) const fn is_secret(self) -> bool {
        matches!(self, Self::Ki | Self::Opc)
    }
}

const FLAGS: &[(&str, bool)] =
    &[("true", true), ("false", false), ("yes", true), ("no", false), ("1", true), ("0", false)];

/// A subscriber, whose keys may be missing.
#[derive(Debug, Clone)]
pub(crate) struct StoredSubscriber {
    pub(crate) imsi: Imsi,
    pub(crate) number: Option<Number>,
    pub(crate) groups: Vec<GroupId>,
    auth: Option<Auth>,
    ki: Option<Key>,
    opc: Option<Key>,
    pub(crate) entitlements: Entitlements,
}

impl StoredSubscriber {
    pub(crate) fn new(imsi: Imsi) -> Self {
        Self {
            imsi,
            number: None,
            groups: Vec::new(),
            auth: None,
            ki: None,
            opc: None,
            entitlements: Entitlements::default(),
        }
    }

    /// Reads an IMSI, and tells what a spreadsheet may have done to it.
    pub(crate) fn read_imsi(text: &str) -> Result<Imsi, String> {
        if text.trim().is_empty() {
            return Err("the IMSI is missing".into());
        }
        let digits = whole_number(text).map_err(|cause| format!("the IMSI {cause}"))?;
        let imsi = digits.parse().map_err(|_| format!("the IMSI {} is not 15 digits", quoted(text)))?;
        // Some old IMSIs have 14 digits, but no country's code starts with 0 or 1.
        if digits.len() < 14 || (digits.len() == 14 && digits.as_str() < "2") {
            let cause = "a spreadsheet may have dropped its leading zeros, so save that column as text";
            return Err(format!("the IMSI {digits} has {} digits, not 15: {cause}", digits.len()));
        }
        Ok(imsi)
    }

    /// Reads one field. An empty one is the default. The error never holds a key.
    pub(crate) fn set(&mut self, column: Column, text: &str) -> Result<(), String> {
        let default = || Self::new(self.imsi).get(column);
        let text = if text.is_empty() { &default() } else { text };
        self.set_from(column, text).map_err(|cause| format!("`{}` {cause}", column.name()))
    }

    fn set_from(&mut self, column: Column, text: &str) -> Result<(), String> {
        let may = &mut self.entitlements;
        match column {
            Column::Imsi => {}
            Column::Number => self.number = given(text, number)?,
            Column::Groups => self.groups = groups(text)?,
            Column::Auth => self.auth = choose_if_given(text, AUTHS.0)?,
            Column::Ki => self.ki = given(text, key)?,
            Column::Opc => self.opc = given(text, key)?,
            Column::TalkerPriority => may.talker_priority = choose(text, PRIORITIES.0)?,
            Column::EmergencyReset => may.emergency_reset = choose(text, FLAGS)?,
            Column::SendData => may.send_data = choose(text, FLAGS)?,
            Column::TalkerInfo => may.talker_info = given(text, talker_info)?,
            Column::CallPriority => may.call_priority = choose_if_given(text, CALL_PRIORITIES.0)?,
            Column::Barred => may.barred = choose(text, FLAGS)?,
            Column::Roaming => may.roaming = choose(text, FLAGS)?,
        }
        Ok(())
    }

    /// One field, as [`Self::set`] reads it.
    pub(crate) fn get(&self, column: Column) -> String {
        let (may, hex) =
            (&self.entitlements, |key: Option<Key>| key.map(|key| hex::encode(key.0)).unwrap_or_default());
        match column {
            Column::Imsi => self.imsi.to_string(),
            Column::Number => self.number.map(|number| number.to_string()).unwrap_or_default(),
            Column::Groups => self.groups.iter().map(GroupId::to_string).collect::<Vec<_>>().join(" "),
            Column::Auth => self.auth.map_or("", |auth| AUTHS.word(auth)).to_owned(),
            Column::Ki => hex(self.ki),
            Column::Opc => hex(self.opc),
            Column::TalkerPriority => PRIORITIES.word(may.talker_priority).to_owned(),
            Column::EmergencyReset => may.emergency_reset.to_string(),
            Column::SendData => may.send_data.to_string(),
            Column::TalkerInfo => {
                String::from_utf8_lossy(may.talker_info.as_deref().unwrap_or_default()).into_owned()
            }
            Column::CallPriority => {
                may.call_priority.map_or("", |level| CALL_PRIORITIES.word(level)).to_owned()
            }
            Column::Barred => may.barred.to_string(),
            Column::Roaming => may.roaming.to_string(),
        }
    }

    /// Checks the keys, once all fields are set. With no `auth` named, they choose it.
    pub(crate) fn settle_keys(&mut self) -> Result<(), String> {
        let likely = if self.opc.is_some() { Auth::Milenage } else { Auth::Comp128v1 };
        self.auth = self.auth.or(self.ki.map(|_| likely));
        match (self.auth, self.ki, self.opc) {
            (None, ..) => Err("`ki` is missing".into()),
            (_, None, Some(_)) => Err("there is an `opc` but no `ki`".into()),
            (Some(Auth::Milenage), Some(_), None) => Err("`milenage` needs an `opc`".into()),
            _ => Ok(()),
        }
    }

    pub(crate) const fn has_key(&self) -> bool {
        self.ki.is_some()
    }

    /// What call control is given.
    pub(crate) fn provisioned(self) -> Subscriber {
        let credentials = self.auth.zip(self.ki).and_then(|(auth, ki)| auth.credentials(ki, self.opc));
        let mut subscriber = Subscriber::new(self.imsi, credentials, self.groups);
        (subscriber.number, subscriber.entitlements) = (self.number, self.entitlements);
        subscriber
    }
}
