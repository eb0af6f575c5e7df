//! The seam between a cell's [`Bts`](crate::Bts) and its controller, after the radio signalling
//! link of TS 48.058. Speech crosses it too.

use crate::message::{
    ControlChannel, MeasurementReport, NchPosition, Nln, NotifiedCall, Page, PageMode, ShortHeader,
};
use crate::{ChannelId, GroupCiphering};
use gsm_types::{
    Arfcn, Band, Bsic, CallReference, ChannelDescription, ChannelMode, Cipher, FrameNumber, FrameTime,
    Frames, Link, MacBlock, Sapi, SpeechFrame, TalkerPriority, Timeslot, TimingAdvance,
};
use l2_lapdm::{ErrorCause, ReleaseMode};
use phy::schedule::Layout;
use serde::{Deserialize, Serialize};

/// What the controller tells a BTS.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ToBts {
    /// SET BTS ATTRIBUTES (TS 52.021 8.6.1), for channels that are activated later.
    Attributes {
        /// The colour code.
        bsic: Bsic,
        /// The radio link timeout, in SACCH blocks. `None` is never.
        radio_link_timeout: Option<u8>,
        /// T3105 and Ny1, which serve as T3115 and Ny2 too. With `None` the BTS keeps to its own.
        repeats: Option<Repeats>,
    },
    /// SET RADIO CARRIER ATTRIBUTES (TS 52.021 8.6.2), once layer 1 has followed. Every timeslot must be set again.
    Carriers(Band, Vec<Arfcn>),
    /// SET CHANNEL ATTRIBUTES (TS 52.021 8.6.3), in place of what the cell's settings say.
    Timeslot {
        /// Whose it is.
        transceiver: usize,
        /// Which it is.
        timeslot: Timeslot,
        /// What it carries.
        usage: TimeslotUse,
    },
    /// BCCH INFORMATION and SACCH FILLING.
    SystemInformation(Box<SystemInformation>),
    /// IMMEDIATE ASSIGN COMMAND: a block for the access grant channel.
    ImmediateAssign(MacBlock),
    /// PAGING COMMAND, with the paging group.
    Page(u16, Page),
    /// NOTIFICATION COMMAND: starts to notify a call, or changes its notification.
    StartNotifying(Box<NotifiedCall>),
    /// NOTIFICATION COMMAND: stops that.
    StopNotifying(CallReference),
    /// CHANNEL ACTIVATION.
    Activate(ChannelId, Box<Activation>),
    /// Anything else for an active channel.
    Channel(ChannelId, ChannelCommand),
    /// Reconfigures a group channel, with its link. Its old name still reaches it, until that is released.
    Move {
        /// Where it is.
        from: ChannelId,
        /// A channel that is not active.
        to: ChannelId,
        /// Its first frame there.
        at: FrameTime,
    },
    /// RF CHANNEL RELEASE.
    Release(ChannelId),
    /// Locks or unlocks the transceivers (TS 52.021 8.8.5). A BTS starts on the air.
    OnAir(bool),
}

/// How the BTS repeats its answer to an access burst, until the phone is heard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repeats {
    /// The wait before each repeat.
    pub period: Frames,
    /// How many follow the first.
    pub count: u8,
}

/// What a timeslot carries, and where.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TimeslotUse {
    /// Its channels, if it has any.
    pub layout: Option<Layout>,
    /// If it does not hop, it stays on its transceiver's carrier.
    pub hopping: Option<Hopping>,
}

/// A hopping sequence (TS 45.002 6.2.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hopping {
    /// Its number.
    pub hsn: u8,
    /// Its offset.
    pub maio: u8,
    /// Its carriers, in any order. All must be the cell's.
    pub carriers: Vec<Arfcn>,
}

/// What a phone's power is held to (TS 48.058 4.8).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PowerOrder {
    /// The power control level.
    pub level: u8,
    /// Whether the BTS lowers the power from there as it sees fit.
    pub steered: bool,
}

/// What a cell says of itself.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SystemInformation {
    /// The BCCH block for each value of TC (TS 45.002 6.3.1.3).
    pub bcch: [MacBlock; 8],
    /// The SACCH's messages, each from its L2 pseudo length or its short header on, to be sent in turn.
    pub sacch: Vec<Vec<u8>>,
    /// The layout of the CCCH, as SI 3 gives it.
    pub control: ControlChannel,
    /// Where the NCH is, as SI 1 gives it.
    pub nch: Option<NchPosition>,
    /// The page mode of paging requests.
    pub page_mode: PageMode,
    /// NCH DRX information: the notification list number, if phones may rely on it.
    pub nln: Option<Nln>,
}

/// How a channel starts.
#[derive(Debug, Clone, PartialEq)]
pub struct Activation {
    /// Its training sequence and frequency.
    pub description: ChannelDescription,
    /// What it carries.
    pub mode: ChannelMode,
    /// Who uses it.
    pub usage: Usage,
}

/// Who a channel is for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Usage {
    /// One phone, at this distance, which may come with its cipher on.
    Dedicated(TimingAdvance, Option<Cipher>),
    /// One phone that comes by handover, and may have its cipher on.
    Handover(HandoverAccess, Option<Cipher>),
    /// A group or broadcast call. Its uplink starts closed.
    Group(Option<GroupCiphering>),
}

/// How a phone comes to a channel by handover (TS 48.058 4.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HandoverAccess {
    /// What its access bursts carry.
    pub reference: u8,
    /// If not, the BTS answers them with PHYSICAL INFORMATION, and fails the connection after Ny1 repeats.
    pub synchronised: bool,
}

/// A command for an active channel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ChannelCommand {
    /// ESTABLISH REQUEST.
    Establish(Sapi),
    /// RELEASE REQUEST.
    Release(Sapi, ReleaseMode),
    /// MS POWER CONTROL.
    Power(PowerOrder),
    /// SACCH INFO MODIFY: the channel's own filling, in place of the cell's.
    SacchFilling(Vec<Vec<u8>>),
    /// MODE MODIFY.
    Mode(ChannelMode),
    /// UNIT DATA REQUEST for a message with the short header. Each link sends them once, in order.
    Announce(Link, Box<ShortHeader>),
    /// SACCH INFO MODIFY: messages with the short header that take turns with the cell's SACCH filling.
    SacchInformation(Vec<ShortHeader>),
    /// Sends an uplink access request, for the uplink reply procedure.
    AskListeners,
    /// DATA REQUEST.
    Data(Sapi, Vec<u8>),
    /// UNIT DATA REQUEST: a message for all who listen.
    UnitData(Vec<u8>),
    /// UNIT DATA REQUEST for a whole block, which is sent as it is.
    Block(Link, MacBlock),
    /// ENCRYPTION COMMAND, with the CIPHERING MODE COMMAND to send.
    Encrypt(Cipher, Vec<u8>),
    /// Says who may use a group channel's uplink.
    Uplink(UplinkUse),
    /// DEACTIVATE SACCH.
    DeactivateSacch,
    /// Speech for the downlink.
    Speech(SpeechFrame),
}

/// Who may use a group channel's uplink.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum UplinkUse {
    /// Nobody.
    Closed,
    /// The first to ask, though nothing tells the listeners so.
    Open,
    /// The first to ask. The BTS repeats UPLINK FREE, and answers with the grant by itself.
    Free {
        /// Whether the call is in emergency mode.
        emergency: bool,
    },
    /// The first to ask with a higher priority than this talker on another channel, or not to talk.
    Busy(TalkerPriority),
    /// The phone that asked by the RACH. The BTS repeats the grant once the last talker has gone.
    Granted(Access),
    /// A phone at this distance, which comes by assignment.
    Assigned(TimingAdvance),
    /// A talker that comes by handover.
    Handover(HandoverAccess),
}

/// What a BTS tells its controller.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum FromBts {
    /// CHANNEL REQUIRED.
    ChannelRequired(Access),
    /// DELETE INDICATION: the access grant channel had no room for this block.
    Deleted(MacBlock),
    /// News of an active channel.
    Channel(ChannelId, ChannelEvent),
}

/// An access burst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    /// Its eight bits.
    pub value: u8,
    /// Its frame.
    pub frame: FrameNumber,
    /// Its delay.
    pub timing_advance: TimingAdvance,
}

/// What happens on an active channel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ChannelEvent {
    /// ESTABLISH INDICATION, with the message that the SABM held.
    Established(Sapi, Option<Vec<u8>>),
    /// DATA INDICATION.
    Data(Sapi, Vec<u8>),
    /// RELEASE INDICATION.
    Released(Sapi),
    /// ERROR INDICATION.
    LinkError(Sapi, ErrorCause),
    /// CONNECTION FAILURE INDICATION: the radio link timed out, or a granted talker never came.
    ConnectionFailure,
    /// TALKER DETECTION. The grant is on its way.
    TalkerDetected(Access),
    /// HANDOVER DETECTION, with the delay of the access burst.
    HandoverDetected(TimingAdvance),
    /// LISTENER DETECTION.
    ListenerDetected,
    /// The channel has moved as it was told to. Further news comes under its new name.
    Moved,
    /// MEASUREMENT RESULT.
    Measurement(Box<MeasurementResult>),
    /// Speech from the uplink.
    Speech(SpeechFrame),
}

/// What both ends measured over one SACCH period (TS 45.008 8).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MeasurementResult {
    /// The uplink's RXLEV.
    pub rx_lev: u8,
    /// The uplink's RXQUAL.
    pub rx_qual: u8,
    /// The timing advance that the phone is told to use.
    pub timing_advance: TimingAdvance,
    /// The power control level that it is told to use.
    pub power_level: u8,
    /// The phone's own report.
    pub report: Option<MeasurementReport>,
    /// The SACCH block that ended the period, as it came.
    pub block: MacBlock,
}
