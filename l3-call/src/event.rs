//! What call control reports to its operator.

use crate::CellIndex;
use crate::e_interface::Machine;
use crate::keep::CallRecord;
use crate::message::Number;
use gsm_types::{Algorithm, CallReference, Imsi, TalkerPriority};
use l3_rr::a_interface::ChannelChange;
use l3_rr::message::ApplicationData;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Something that happened in the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A location update was accepted.
    Registered(Imsi),
    /// A phone said that it is switching off, or has been silent for too long.
    Detached(Imsi),
    /// A phone was turned away. It may not have said who it is.
    Refused(Option<Imsi>, Refusal),
    /// A phone tried an emergency call, which this network cannot put through.
    EmergencyCallRefused(Option<Imsi>),
    /// An ordinary call is over, answered or not.
    OrdinaryCallEnded(CallRecord),
    /// A short message, or one part of a long one, was accepted.
    TextTaken {
        /// Its sender.
        from: Imsi,
        /// The number of a subscriber or a group call.
        to: Number,
    },
    /// This subscriber's phone has taken one.
    TextDelivered(Imsi),
    /// One for this subscriber has expired, or will never be taken.
    TextGivenUp(Imsi),
    /// A call has its first channel.
    CallStarted {
        /// The call.
        reference: CallReference,
        /// Who made it, unless the network did.
        caller: Option<Imsi>,
        /// The cipher of its channels.
        cipher: Option<Algorithm>,
    },
    /// A subscriber's speech now goes to the group.
    Talker(CallReference, Imsi),
    /// A subscriber was given the uplink with a priority above the normal one.
    PriorityGranted(CallReference, Imsi, TalkerPriority),
    /// This talker lost the uplink to one with a higher priority.
    TalkerPreEmpted(CallReference, Imsi),
    /// Emergency mode was set or reset.
    Emergency {
        /// The call.
        reference: CallReference,
        /// Whether it is set now.
        on: bool,
        /// Who did it.
        by: Imsi,
    },
    /// A member sent application data, or a confirmation.
    Data {
        /// The call.
        reference: CallReference,
        /// The sender.
        from: Imsi,
        /// What it sent, and for whom.
        data: ApplicationData,
    },
    /// A call waits for a channel in a cell, or its channel there has changed.
    GroupChannel {
        /// The call.
        reference: CallReference,
        /// The cell.
        cell: CellIndex,
        /// What happened.
        change: ChannelChange,
    },
    /// An order of the operator for this call was not carried out.
    OrderRefused(CallReference, Refusal),
    /// The talker was not heard any more, or lost its channel. The uplink is freed, or a broadcast ended.
    TalkerLost(CallReference),
    /// Anyone may take the uplink.
    UplinkFree(CallReference),
    /// News of a dispatcher, which is known by its number.
    Dispatcher(CallReference, Option<crate::message::Number>, crate::DispatcherEvent),
    /// A call that had started is over.
    CallEnded(CallReference, EndCause),
    /// A phone has been handed over.
    Handover {
        /// Its subscriber.
        imsi: Imsi,
        /// The old cell.
        from: CellIndex,
        /// The new one.
        to: CellIndex,
    },
    /// A phone did not reach the new cell, and is back in this one.
    HandoverFailed(Imsi, CellIndex),
    /// This talker is leaving the call's area, so it loses the uplink.
    TalkerLeftArea(CallReference, Imsi),
    /// News of another machine of the cluster.
    Machine(Machine, MachineState),
    /// A call's anchor cannot be reached, so this machine has released the call in its cells.
    AnchorLost(CallReference),
}

/// How another machine stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MachineState {
    /// It can be reached.
    Joined,
    /// It has died, started again or been cut off, or a message of it was lost.
    Lost,
    /// Its list of cells is not this machine's, so it is ignored.
    OtherCells,
}

/// Why a phone, or an order of the operator, was turned away.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Refusal {
    /// Its IMSI is not provisioned.
    UnknownSubscriber,
    /// Its key is not the provisioned one.
    WrongKey,
    /// Its SIM cannot make a key for the network's cipher.
    CipherUnsupported,
    /// The store could not keep the count that a challenge needs.
    StoreFailed,
    /// It did not answer in time.
    NoAnswer,
    /// It asked for a service that the network lacks.
    ServiceUnsupported,
    /// The group does not exist in its cell.
    UnknownGroup,
    /// It does not belong to the group.
    NotMember,
    /// The call is running already.
    Busy,
    /// No channel could be opened for the call.
    Congestion,
    /// The group's master key has served all the calls that it safely can.
    KeyExhausted,
    /// It asked to end a call that another made.
    NotCaller,
    /// Its number is not on the list of dispatchers who may.
    NotDispatcher,
    /// Its outgoing calls are barred.
    Barred,
    /// It is a visitor, and either it or the group is not for roaming.
    Roaming,
    /// It asked for a talker priority above its subscription.
    PriorityNotSubscribed,
    /// It may not reset emergency mode.
    ResetNotSubscribed,
    /// It may not send application data.
    DataNotSubscribed,
    /// The talker has the same priority or a higher one.
    UplinkBusy,
    /// A talker of a ciphered call has no key for a dedicated channel.
    NoIndividualKey,
    /// The call is not running.
    NotRunning,
    /// The call has no talker.
    NoTalker,
    /// The call's talkers must be on dedicated channels.
    TalkerChannelFixed,
    /// The register of calls, or a machine that might know the answer, cannot be reached.
    CutOff,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UnknownSubscriber => "it is not a subscriber",
            Self::WrongKey => "its key is not the provisioned one",
            Self::CipherUnsupported => "its SIM cannot make a key for the network's cipher",
            Self::StoreFailed => "the store cannot be written",
            Self::NoAnswer => "it did not answer",
            Self::ServiceUnsupported => "the network lacks the service that it asked for",
            Self::UnknownGroup => "its cell has no such group",
            Self::NotMember => "it does not belong to the group",
            Self::Busy => "the call is running already",
            Self::Congestion => "no traffic channel is free for the group",
            Self::KeyExhausted => "the group's key has served 4096 calls, and must be changed",
            Self::NotDispatcher => "it is not on the list of dispatchers who may",
            Self::NotCaller => "only the caller may end the call",
            Self::Barred => "its outgoing calls are barred",
            Self::Roaming => "it may not use this group while roaming",
            Self::PriorityNotSubscribed => "it has no subscription for that talker priority",
            Self::ResetNotSubscribed => "it may not reset emergency mode",
            Self::DataNotSubscribed => "it may not send application data",
            Self::UplinkBusy => "the talker's priority is as high",
            Self::NoIndividualKey => "the call is ciphered, and a dedicated channel would not be",
            Self::NotRunning => "the call is not running",
            Self::NoTalker => "the call has no talker",
            Self::TalkerChannelFixed => "the call's talkers always have dedicated channels",
            Self::CutOff => "a part of the cluster cannot be reached",
        })
    }
}

/// Why a call ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndCause {
    /// Its caller ended it.
    Caller,
    /// Nobody talked for the group's no-activity time.
    NoActivity,
    /// A dispatcher ended it.
    Dispatcher,
    /// The operator ended it.
    Operator,
    /// Its keys were about to meet a frame number for the second time.
    KeysUsedUp,
    /// Its anchor could not keep its entry in the cluster's register.
    CutOff,
}

impl fmt::Display for EndCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Caller => "its caller ended it",
            Self::NoActivity => "nobody talked",
            Self::Dispatcher => "a dispatcher ended it",
            Self::Operator => "the operator ended it",
            Self::KeysUsedUp => "its keys were used up",
            Self::CutOff => "its anchor was cut off from the cluster",
        })
    }
}
