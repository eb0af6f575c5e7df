//! Deliberate faults, which show that a phone test finds what it is meant to.

use crate::Settings;

/// One way to break TS 43.068.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Misbehaviour {
    /// It joins the calls of groups that are not on its SIM, or are switched off (4.1).
    JoinsAnyGroup,
    /// It joins a call again that its user has left (4.2.3).
    Rejoins,
    /// It asks for the uplink whoever talks (4.2.2.1).
    IgnoresBusyUplink,
    /// It keeps the uplink when its user lets go (11.3.7.1).
    KeepsUplink,
    /// It sends one UPLINK ACCESS in each attempt, where five are due (11.3.7.1).
    AsksOnce,
    /// It plays the downlink while it talks, whatever the network commands (11.3.7.2).
    IgnoresMute,
    /// It does not answer the uplink reply procedure (4.2.2.1).
    NoUplinkReply,
    /// It stays on the old channel after a reconfiguration (4.2.2.1).
    IgnoresReconfiguration,
    /// It does not answer a page that comes on a group channel (11.3.1.3 c).
    IgnoresPagingInCall,
}

impl Settings {
    pub(crate) fn misbehaves(&self, way: Misbehaviour) -> bool {
        self.misbehaviour.contains(&way)
    }
}
