//! What one machine's MSC tells another's. A machine tells itself the same, without an envelope.

use super::cluster::{Directory, Order, Question, Reply};
use super::relay::{FromRelay, ToRelay};
use super::{CellIndex, Party};
use crate::Refusal;
use crate::leg::{LegId, LegSignal};
use crate::subscribers::{Profile, Visitor};
use gsm_types::{CallReference, Cgi, Imsi, Lai};
use l3_rr::a_interface::{FromBss, Paging, ToBss};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Signal {
    /// Asks for a link. Whatever the two shared before is void.
    Offer(Greeting),
    /// Gives it.
    Accept(Greeting),
    /// Nothing else was sent for a while.
    Alive,
    Directory(Directory),
    /// Whether the sender anchors this call.
    Anchoring(CallReference, bool),
    ToRelay(CallReference, ToRelay),
    FromRelay(CallReference, FromRelay),
    /// FORWARD ACCESS SIGNALLING, and PREPARE HANDOVER (TS 29.002 8.4): for a cell of the receiver's.
    ToCell(CellIndex, ToBss),
    /// PROCESS ACCESS SIGNALLING: news of a connection that the receiver controls.
    FromCell(CellIndex, FromBss),
    /// Page in this area, or everywhere. The phone's answer is the sender's to serve.
    Page(Paging, Option<Lai>),
    StopPaging(Imsi),
    /// The phone that is paged is in a call here.
    Busy(Imsi),
    Ask(u64, Question),
    Answer(u64, Result<Reply, Refusal>),
    /// The IAM that follows SEND GROUP CALL INFO. The caller's connection is the receiver's from now on.
    SetUp {
        party: Party,
        /// The N(SD) of the phone's last message.
        sequence: Option<u8>,
    },
    /// The sender has heard this phone.
    Visitor(Box<Visitor>),
    /// The same, for a machine that has just come: it may know better.
    FormerVisitor(Box<Visitor>),
    /// INSERT SUBSCRIBER DATA, or without any CANCEL LOCATION.
    SubscriberData(Imsi, Option<Profile>),
    /// One leg of an ordinary call, by the sender's name for it.
    Leg(LegId, LegSignal),
    Order(CallReference, Order),
}

/// What a machine says of itself when a link comes up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Greeting {
    /// The tag that it wants on its messages.
    pub(super) tag: u64,
    /// Its cells, at their places in its list.
    pub(super) cells: Vec<(CellIndex, Cgi)>,
}
