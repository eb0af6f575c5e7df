//! The seam between a cell's radio resources and call control, after the A interface of TS 48.008.
//! Speech crosses it too.

use crate::GroupCiphering;
use crate::abis::Access;
use crate::message::{
    ApplicationData, CallPriority, ChannelNeeded, Classmark2, Classmark3, KeyCount, MobileIdentity,
};
use gsm_types::{
    CallKind, CallReference, Cgi, ChannelDescription, Cipher, Codec, Imsi, Key, SpeechFrame, TalkerPriority,
    Tmsi,
};
use serde::{Deserialize, Serialize};

/// One phone's RR connection in one cell. A number is never used twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ConnectionId(pub u64);

/// Call control's name for one attempt at a handover.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct HandoverId(pub u64);

/// What the new cell of a handover must know of a connection. Call control only passes it on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HandoverContext {
    /// The old cell.
    pub from: Cgi,
    /// Whether that cell's frames are timed by the common clock.
    pub synchronised: bool,
    /// What the phone has there.
    pub channel: ChannelUse,
    /// The phone's own cipher, for dedicated channels.
    pub cipher: Option<Cipher>,
    /// The priority of its call.
    pub priority: Option<CallPriority>,
    /// The call whose uplink it holds, and with which priority.
    pub talker: Option<(CallReference, TalkerPriority)>,
}

impl HandoverContext {
    /// The group call whose talker the phone is.
    pub fn call(&self) -> Option<CallReference> {
        self.talker.map(|(reference, _)| reference)
    }
}

/// What a connection's channel is to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ChannelUse {
    /// Its own, without speech.
    Signalling,
    /// Its own, for speech.
    Speech,
    /// That of the call whose talker it is.
    Group,
}

/// What a cell tells call control.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FromBss {
    /// News of one phone.
    Connection(ConnectionId, ConnectionEvent),
    /// News of a call's channel in this cell.
    Group(CallReference, GroupEvent),
    /// HANDOVER FAILURE from the new cell: it has no channel to give.
    HandoverRefused(HandoverId),
    /// RESET: the cell has failed or started again, and has no connection and no call.
    Reset,
}

/// What happens on an RR connection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ConnectionEvent {
    /// COMPLETE LAYER 3 INFORMATION: a new connection and its first message.
    Opened(Vec<u8>),
    /// A new connection on a group channel. This is the UPLINK REQUEST CONFIRMATION of a request that
    /// call control knows of, and otherwise the UPLINK REQUEST itself.
    TalkerOpened {
        /// The call.
        reference: CallReference,
        /// What its TALKER INDICATION said.
        identity: MobileIdentity,
        /// What it asked for.
        priority: TalkerPriority,
    },
    /// A message for MM, call control or SMS.
    Message(Vec<u8>),
    /// SAPI "n" REJECT: the link for short messages is down, and what was on it may be lost.
    SmsLinkDown,
    /// CLASSMARK UPDATE.
    Classmark(Classmark2, Option<Classmark3>),
    /// ASSIGNMENT COMPLETE: the phone has a dedicated channel for speech.
    Assigned,
    /// ASSIGNMENT FAILURE: it has not, and keeps the channel that it had.
    AssignmentFailed,
    /// CIPHER MODE COMPLETE.
    Ciphered,
    /// ASSIGNMENT COMPLETE: the phone is the talker on the group channel.
    OnGroupChannel,
    /// ASSIGNMENT COMPLETE: the phone is the talker on a dedicated channel.
    OnTalkerChannel,
    /// ASSIGNMENT FAILURE of either: the talker keeps the channel that it had.
    NoTalkerChannel,
    /// HANDOVER REQUIRED. It is repeated while the reason lasts, so it needs no answer.
    HandoverRequired {
        /// The cells that would serve the phone better, the best first.
        candidates: Vec<Cgi>,
        /// What such a cell must be told.
        context: Box<HandoverContext>,
    },
    /// HANDOVER REQUEST ACKNOWLEDGE: a new connection, whose phone must be sent this HANDOVER COMMAND.
    HandoverPrepared(HandoverId, Vec<u8>),
    /// HANDOVER DETECT: the phone's access bursts have reached the new connection. Speech may follow at once.
    HandoverDetected,
    /// HANDOVER COMPLETE, on the new connection.
    HandoverComplete,
    /// HANDOVER FAILURE, on the old connection: the phone is back, or could not be sent the command.
    HandoverFailed,
    /// Speech from the phone.
    Speech(SpeechFrame),
    /// The connection is gone, and with it any hold on an uplink. Not sent after a clear command.
    Closed(CloseCause),
}

/// Why a cell closed a connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CloseCause {
    /// The phone let go of the uplink or the link.
    Released,
    /// The phone was lost.
    Lost,
    /// A call of higher priority took its channel.
    PreEmpted,
}

/// What happens to a call's channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum GroupEvent {
    /// VGCS/VBS ASSIGNMENT RESULT: the call is notified, and its channel is open or to be had on demand.
    Opened,
    /// No channel is free, and the network does not queue. The cell goes on trying until the call is cleared.
    Congested,
    /// UPLINK REQUEST: a listener was granted the uplink here, and has yet to say who it is.
    UplinkRequested,
    /// UPLINK RELEASE INDICATION: the listener that was granted the uplink never did.
    UplinkAbandoned,
    /// UPLINK REQUEST for a PRIORITY UPLINK REQUEST. Nothing is granted yet.
    PriorityRequested(PriorityRequest),
    /// EMERGENCY RESET INDICATION.
    EmergencyReset(MobileIdentity),
    /// UPLINK APPLICATION DATA.
    Data {
        /// The sender.
        tmsi: Tmsi,
        /// The data.
        data: ApplicationData,
        /// Whether this cell has already sent it to its listeners.
        distributed: bool,
    },
    /// VGCS/VBS ASSIGNMENT STATUS.
    Channel(ChannelChange),
    /// What the cell's neighbours should tell their listeners of it. Sent at the start, and when it changes.
    Described(CallChannel),
}

/// What one cell has of a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CallChannel {
    /// Its channel, while it has one.
    pub channel: Option<ChannelDescription>,
    /// The cell's count, from which the key there is derived.
    pub count: KeyCount,
}

/// What became of a call's channel in a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ChannelChange {
    /// The cell is full, and the call waits.
    Queued,
    /// A call of higher priority took it. The call waits for another.
    PreEmpted,
    /// It was released, since nobody listened.
    Unheard,
    /// It was opened on demand, or restored.
    Opened,
    /// It was reconfigured.
    Moved,
}

/// A request for the uplink that came by the RACH.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PriorityRequest {
    /// Who asks.
    pub identity: MobileIdentity,
    /// With which priority.
    pub priority: TalkerPriority,
    /// What its grant must quote.
    pub access: Access,
}

/// What call control tells a cell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToBss {
    /// A command for one phone.
    Connection(ConnectionId, ConnectionCommand),
    /// A command for a call's channel in this cell.
    Group(CallReference, GroupCommand),
    /// PAGING. The cell pages four times, a second apart, unless the phone answers there first.
    Page(Paging),
    /// Ends that early.
    StopPaging(Imsi),
    /// HANDOVER REQUEST. The cell answers within two seconds.
    HandoverRequest(HandoverId, Box<HandoverContext>),
}

/// A phone to look for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Paging {
    /// Its IMSI, which gives its paging group.
    pub imsi: Imsi,
    /// The name to call it by, if not its IMSI.
    pub tmsi: Option<Tmsi>,
    /// What it should ask for.
    pub channel_needed: ChannelNeeded,
    /// Whether it is wanted for a short message, and not for a call.
    pub for_sms: bool,
    /// The priority of the call for it.
    pub priority: Option<CallPriority>,
}

/// What a channel for speech must be like.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SpeechRequest {
    /// The priority of its call.
    pub priority: Option<CallPriority>,
}

/// A command for an RR connection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ConnectionCommand {
    /// A message from MM, call control or SMS. One of SMS goes on SAPI 3, which is set up if need be.
    Message(Vec<u8>),
    /// CLASSMARK REQUEST.
    AskClassmark,
    /// ASSIGNMENT REQUEST for a dedicated channel for speech.
    AssignSpeech(SpeechRequest),
    /// Speech for a phone that has such a channel.
    Speech(SpeechFrame),
    /// CIPHER MODE COMMAND.
    Cipher(Cipher),
    /// ASSIGNMENT REQUEST: move the phone to this call's channel, as its talker.
    AssignToGroup(CallReference),
    /// ASSIGNMENT REQUEST: give this call's talker a dedicated channel, under the key of the last `Cipher`.
    AssignAsTalker(CallReference),
    /// HANDOVER COMMAND, with the new cell's message for the phone. After it, a `Clear` tells the phone
    /// nothing, unless the phone has come back.
    Handover(Vec<u8>),
    /// HANDOVER REQUIRED REJECT: none of the candidates will take the phone.
    HandoverRejected,
    /// CLEAR COMMAND for a talker that another has pre-empted. It is told so, and stays to listen.
    PreEmpt,
    /// CLEAR COMMAND. A talker loses the uplink, and stays to listen.
    Clear,
}

/// A command for a call's channel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum GroupCommand {
    /// VGCS/VBS SETUP and ASSIGNMENT REQUEST.
    Open(Box<GroupSetup>),
    /// UPLINK SEIZED COMMAND, UPLINK RELEASE COMMAND, EMERGENCY RESET COMMAND and VGCS ADDITIONAL INFO.
    Uplink(UplinkState),
    /// UPLINK REQUEST ACKNOWLEDGE for a request that came by the RACH.
    GrantUplink(PriorityRequest),
    /// UPLINK REJECT COMMAND: the listener that was granted the uplink here may not have it.
    RejectUplink,
    /// NOTIFICATION DATA.
    Data {
        /// The data.
        data: ApplicationData,
        /// The sender's MSISDN, as its octets.
        sender: Option<Vec<u8>>,
    },
    /// VGCS SMS: an RP-DATA for all in the call. The next must wait for its
    /// [airtime](crate::message::SmsSegment::airtime).
    Sms(Vec<u8>),
    /// What other cells of the area have [described](GroupEvent::Described), or `None` for one that has
    /// dropped out. Each entry replaces the last for its cell. A cell passes over all but its neighbours.
    Neighbours(Vec<(Cgi, Option<CallChannel>)>),
    /// Speech for the listeners.
    Speech(SpeechFrame),
    /// CLEAR COMMAND: the call is over.
    Clear,
}

/// What a cell needs to know of a call.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GroupSetup {
    /// Group or broadcast.
    pub kind: CallKind,
    /// The codec of its channel, and of its talkers' own. A cell's calls must agree on one AMR mode for each rate.
    pub codec: Codec,
    /// This cell's keys, if the call is ciphered.
    pub ciphering: Option<GroupCiphering>,
    /// The secret that this cell draws its tokens from, if the call is ciphered.
    pub token_seed: Option<Key>,
    /// Its eMLPP priority.
    pub priority: Option<CallPriority>,
    /// The acknowledgement flag of its notifications.
    pub acknowledge: bool,
    /// Whether its channel is open only while someone listens.
    pub on_demand: bool,
    /// Whether its caller is in this cell, which then opens the channel at once.
    pub originating: bool,
    /// The talker channel parameter: talkers never stay on the group channel.
    pub dedicated_talker: bool,
    /// Its uplink at the start.
    pub uplink: UplinkState,
}

impl GroupSetup {
    /// A notification shows emergency mode only beside a channel (TS 44.018 10.5.2.22c), so that keeps one open.
    pub(crate) fn is_on_demand(&self) -> bool {
        self.on_demand && !self.uplink.emergency
    }
}

/// The uplink of a call, which is the same in all its cells.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct UplinkState {
    /// The priority of its talker. `None` if it is free.
    pub talker: Option<TalkerPriority>,
    /// That talker's additional information.
    pub talker_info: Option<Vec<u8>>,
    /// Whether the call is in emergency mode.
    pub emergency: bool,
}
