//! The seams of a cluster: between two machines' [`Msc`](crate::Msc)s, after the E interface of TS 43.068
//! 12.2, and from each to the register of running calls (5.3.2).
//!
//! A transport passes each [`Envelope`] on in order, and may lose any. Envelopes hold session keys, so it must
//! keep them secret. Their serde form is what crosses the network: add to it, and never rename.

use crate::msc::Signal;
use gsm_types::CallReference;
use serde::{Deserialize, Serialize};

/// A machine's place in the cluster's list.
pub type Machine = usize;

/// The most machines in a cluster. Each has its own part of the range of VSTK_RAND.
pub const MOST_MACHINES: usize = 1024;

/// One message from one machine to another.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub(crate) header: Header,
    pub(crate) signal: Signal,
}

/// A message's place on its link.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    /// The receiver's name for the link, which is new each time that the link comes up.
    pub(crate) tag: u64,
    pub(crate) sequence: u64,
}

impl Envelope {
    /// What stands for a message of a kind that came with a later release. Its link then sees no gap.
    pub fn unread(header: Header) -> Self {
        Self { header, signal: Signal::Alive }
    }
}

/// One claim to be the anchor of a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    /// The call.
    pub reference: CallReference,
    /// Tells the claims of one machine apart.
    pub number: u64,
}

/// What a machine asks of the register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ToRegister {
    /// GCR INTERROGATION: mark the call as on-going here, and keep it so.
    Claim(Claim),
    /// CALL RELEASED.
    Release(Claim),
}

/// What becomes of a claim.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No other machine gets the call until this one releases it, or has been told that it is lost.
    Granted,
    /// The call is marked as on-going at this machine, or at one that the list lacks.
    Taken(Option<Machine>),
    /// The register cannot be reached, so the claim could not be made or kept.
    Lost,
}
