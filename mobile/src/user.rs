//! What passes between a phone and its user.

use crate::Data;
use gsm_types::{CallReference, Cgi, Direction, FrameNumber, GroupId, SpeechFrame, TalkerPriority};
use l3_call::message::Number;
use l3_rr::message::CallPriority;

/// What the user does. A command that cannot be followed yet is followed as soon as it can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Calls a group, or joins its running call, and presses push-to-talk.
    Call(GroupId),
    /// Presses push-to-talk.
    Talk,
    /// As [`Command::Call`], with more to say.
    Place(CallRequest),
    /// Presses push-to-talk with a priority. One that the SIM does not allow is denied.
    TalkAs(TalkerPriority),
    /// Asks the network to end the call's emergency mode.
    ResetEmergency,
    /// Sends application data to the call.
    SendData(Data),
    /// Switches a group of the SIM on or off. The phone leaves the call of one that is switched off.
    Activate {
        /// The group.
        group: GroupId,
        /// Its new state.
        active: bool,
    },
    /// Lets go of push-to-talk.
    Release,
    /// Asks the network to end the call, first taking the uplink if need be.
    End,
    /// Leaves the call running, and ignores it until [`Command::Call`] asks for it.
    Leave,
    /// Starts an ordinary call.
    Dial(Number),
    /// Answers the ordinary call that rings, or one that does within ten seconds.
    Answer,
    /// Ends or turns down an ordinary call: the one that is not held, if there are two.
    HangUp,
    /// Puts the ordinary call on hold.
    Hold,
    /// Takes the held call back.
    Retrieve,
    /// Presses a key in an ordinary call: a digit, `*`, `#`, or `A` to `D`.
    Dtmf(char),
    /// Tells the network, and switches off.
    SwitchOff,
    /// Switches on again.
    SwitchOn,
    /// Cuts the power, without a word.
    Vanish,
}

/// A group call as the user asks for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallRequest {
    /// The group.
    pub group: GroupId,
    /// A digit to dial before it, which selects the area.
    pub prefix: Option<u8>,
    /// The caller's priority as first talker. It is lowered to what the SIM allows.
    pub talker_priority: TalkerPriority,
    /// The eMLPP level to ask for.
    pub call_priority: Option<CallPriority>,
    /// Whether the user presses push-to-talk. If not, the phone keeps the uplink for 3 s.
    pub press: bool,
}

impl CallRequest {
    /// What [`Command::Call`] asks for.
    pub const fn new(group: GroupId) -> Self {
        Self {
            group,
            prefix: None,
            talker_priority: TalkerPriority::Normal,
            call_priority: None,
            press: true,
        }
    }
}

/// What the phone tells its user.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The network accepted its location update.
    Attached,
    /// It has changed to this cell, by itself or by handover.
    Cell(Cgi),
    /// The network refused a location update, a call, a text, or a request within a call.
    Rejected {
        /// The cause, of TS 24.008 10.5.3.6 or 10.5.4.11, TS 24.011 8.2.5.4 or TS 44.068 9.4.3.
        cause: u8,
    },
    /// The call that it asked for is set up.
    Connected {
        /// The call.
        reference: CallReference,
    },
    /// It hears a call's channel, and does not talk.
    Listening {
        /// The call.
        reference: CallReference,
    },
    /// Its speech goes out.
    Talking,
    /// A request came to nothing: it is not allowed, the uplink is busy, there is no call, or the network
    /// does not answer.
    Denied,
    /// It lost the uplink while it talked.
    PreEmpted,
    /// The call is over, or out of reach.
    Ended,
    /// Emergency mode was set or reset, in its call or in another of its groups.
    Emergency {
        /// The call.
        reference: CallReference,
        /// Whether it is set now.
        on: bool,
    },
    /// Another phone sent application data.
    Data(Data),
    /// Another phone confirmed data that this one sent.
    Confirmed(Data),
    /// The network's additional information on a new talker.
    TalkerInfo(Vec<u8>),
    /// It is out of a call that had the acknowledgement flag (TS 43.068 4.2.5).
    AcknowledgementDue {
        /// The call.
        reference: CallReference,
    },
    /// An ordinary call comes in.
    Ringing {
        /// The caller, if the network says.
        from: Option<Number>,
    },
    /// The phone that it calls is ringing.
    Alerting,
    /// An ordinary call is through, at either end.
    Answered,
    /// The network has put its call on hold, or given it back.
    Held {
        /// Whether it is now held.
        on: bool,
    },
    /// An ordinary call is over.
    Cleared {
        /// The cause, of TS 24.008 10.5.4.11.
        cause: u8,
    },
    /// A text has come, whole.
    Text {
        /// The sender, if it has a number.
        from: Option<Number>,
        /// What it says.
        text: String,
    },
    /// The network has taken every part of its text.
    TextSent,
}

impl Event {
    /// Its name in a log of events.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Attached => "attached",
            Self::Cell(_) => "cell",
            Self::Rejected { .. } => "rejected",
            Self::Connected { .. } => "connected",
            Self::Listening { .. } => "listening",
            Self::Talking => "talking",
            Self::Denied => "denied",
            Self::PreEmpted => "pre-empted",
            Self::Emergency { .. } => "emergency",
            Self::Data(_) => "data",
            Self::Confirmed(_) => "confirmed",
            Self::TalkerInfo(_) => "talker-info",
            Self::AcknowledgementDue { .. } => "acknowledgement-due",
            Self::Ended | Self::Cleared { .. } => "ended",
            Self::Ringing { .. } => "ringing",
            Self::Alerting => "alerting",
            Self::Answered => "answered",
            Self::Held { .. } => "held",
            Self::Text { .. } => "text",
            Self::TextSent => "text-sent",
        }
    }
}

/// A speech frame that went into the phone's layer 1, or came out of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimedSpeech {
    /// Uplink if the phone sent it, and downlink if the phone heard it.
    pub direction: Direction,
    /// The frame of its first burst if it was sent, and of its last if it was heard.
    pub frame: FrameNumber,
    /// The speech.
    pub speech: SpeechFrame,
}
