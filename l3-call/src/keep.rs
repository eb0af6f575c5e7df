//! The seam between [`Msc`](crate::Msc) and a store: what must outlive the process.
//!
//! The store writes each [`Keep`] in order, and hands it back to [`Msc::kept`](crate::Msc::kept) or
//! [`Msc::not_kept`](crate::Msc::not_kept). At the next start it gives the latest of each to
//! [`Msc::restore`](crate::Msc::restore). Times are seconds since 1970.

use crate::message::{CcCause, Number};
use gsm_types::{GroupId, Imsi, Lai, Tmsi};
use serde::{Deserialize, Serialize};

/// One thing to write down.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// The network's count of challenges, from which every sequence number is made.
    Challenges {
        /// No count from this on has been used.
        reserved: u64,
    },
    /// How far a USIM's sequence numbers are from that count, after a resynchronisation.
    SequenceOffset {
        /// The subscriber.
        imsi: Imsi,
        /// The distance, below 2^43.
        offset: u64,
    },
    /// The count of a group's ciphered calls under its present key.
    GroupCalls {
        /// The group.
        group: GroupId,
        /// No count from this on has been used.
        reserved: u64,
    },
    /// Where a subscriber is.
    Registration(Registration),
    /// A short message that waits. Its sender is acknowledged once it is kept.
    Message(QueuedMessage),
    /// That message waits no more.
    MessageDone {
        /// Its [`QueuedMessage::id`].
        id: u64,
        /// False if it expired, or its phone or subscriber will never take it.
        delivered: bool,
    },
    /// An ordinary call that has ended.
    Call(CallRecord),
}

/// What the network knows of a subscriber's phone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registration {
    /// The subscriber.
    pub imsi: Imsi,
    /// Its temporary identity.
    pub tmsi: Option<Tmsi>,
    /// Where it is attached. `None` if it is detached.
    pub area: Option<Lai>,
    /// When it was last heard.
    pub seen: u64,
}

/// A short message, or one part of a long one, on its way to a subscriber.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct QueuedMessage {
    /// Unique among those that wait, and higher for a later one.
    pub id: u64,
    /// The sender.
    pub from: Option<Imsi>,
    /// The recipient.
    pub to: Imsi,
    /// When it is given up.
    pub expires: u64,
    /// Its SMS-DELIVER (TS 23.040 9.2.2.1).
    pub tpdu: Vec<u8>,
}

/// An ordinary call, answered or not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallRecord {
    /// The caller's number.
    pub from: Option<Number>,
    /// The number that was dialled.
    pub to: Number,
    /// When that was.
    pub started: u64,
    /// When it was answered.
    pub answered: Option<u64>,
    /// When it ended.
    pub ended: u64,
    /// Why.
    pub cause: CcCause,
}

/// A counter that never repeats: a value is used only once the store has a higher one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reserve {
    next: u64,
    granted: u64,
    /// Whether the store has yet to answer.
    asking: bool,
}

impl Reserve {
    /// With no store there is nothing to wait for.
    pub(crate) fn starting_at(next: u64, store: bool) -> Self {
        Self { next, granted: if store { next } else { u64::MAX }, asking: false }
    }

    pub(crate) fn peek(&self) -> u64 {
        self.next
    }

    pub(crate) fn take(&mut self) -> Option<u64> {
        let value = (self.next < self.granted).then_some(self.next)?;
        self.next += 1;
        Some(value)
    }

    /// The value to ask the store for, once half of `range` is used.
    pub(crate) fn top_up(&mut self, range: u64) -> Option<u64> {
        let low = !self.asking && self.granted - self.next <= range / 2;
        self.asking |= low;
        low.then(|| self.next.saturating_add(range))
    }

    /// The store's answer: the value that it kept, if it could.
    pub(crate) fn answered(&mut self, kept: Option<u64>) {
        self.asking = false;
        self.granted = self.granted.max(kept.unwrap_or(0));
    }
}
