//! The seam between ordinary calls and whatever lies outside [`Msc`](crate::Msc): softphones, a trunk, or
//! the bridge of a group call.
//!
//! A call joins two legs. A subscriber's number leads to its mobile, and any other number leads here.

use crate::message::{CcCause, Number};
use gsm_types::{Imsi, SpeechFrame};
use serde::{Deserialize, Serialize};

/// The outer leg of one call. A number is never used twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LegId {
    /// A mobile calls out, and the MSC chose the number.
    Outgoing(u64),
    /// A call comes in, and the outside chose the number.
    Incoming(u64),
}

/// What one leg of a call tells the other. Both directions use the same words.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LegSignal {
    /// A new call.
    Offer(Offer),
    /// The called party is being rung.
    Alerting,
    /// The caller should hear the called side's speech before the answer.
    EarlyMedia,
    /// The called party has answered.
    Answer,
    /// The call is over. Nothing answers or follows this.
    Release(CcCause),
    /// A key was pressed: a digit, `*`, `#`, or `A` to `D`.
    Dtmf(char),
    /// The sender has put the call on hold.
    Hold,
    /// It has taken the call back.
    Retrieve,
    /// 20 ms of full-rate speech.
    Speech(SpeechFrame),
}

/// Who calls whom.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offer {
    /// The caller's number, if it has one.
    pub from: Option<Number>,
    /// The number that was dialled.
    pub to: Number,
    /// The caller, if it is a mobile.
    pub caller: Option<Imsi>,
    /// The value of a User-user element (TS 24.008 10.5.4.25). A mobile is sent it only if it has at most
    /// 33 octets.
    pub user_user: Option<Vec<u8>>,
    /// Whether the operator makes it, who may start or join any group call without being on its lists.
    pub entitled: bool,
}

impl Offer {
    /// A call from outside.
    pub fn new(from: Option<Number>, to: Number) -> Self {
        Self { from, to, caller: None, user_user: None, entitled: false }
    }
}
