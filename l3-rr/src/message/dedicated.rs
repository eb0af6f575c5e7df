//! The messages of a dedicated or group channel that have the normal header.

use super::channel::{GroupChannel, hopping, with_allocation};
use super::group::TalkerIdentity;
use super::protocol::{read_header, write_header};
use super::speech::{AmrConfiguration, MultiRate, in_mode};
use super::wire::{
    Bits, Decoded, Encoded, Format, Half, Lv, Optional, OrDefault, Own, Padded, Reader, Spare, Tlv, Tv,
    Writer, layout, messages,
};
use super::{
    ApplicationData, CipherMode, Classmark2, Classmark3, DescriptiveReference, HandoverCommand, KeySequence,
    MobileIdentity, PriorityAccess, ReducedReference, RequestReference, TalkerStatus, TargetMode,
    UplinkAccess, VgcsCiphering,
};
use gsm_types::{ChannelDescription, ChannelMode, TimingAdvance, Tmsi};

/// An RR message on the main link of a dedicated or group channel (TS 44.018 9.1).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dedicated {
    /// ASSIGNMENT COMMAND.
    AssignmentCommand(AssignmentCommand),
    /// ASSIGNMENT COMPLETE.
    AssignmentComplete(RrCause),
    /// ASSIGNMENT FAILURE.
    AssignmentFailure(RrCause),
    /// HANDOVER COMMAND.
    HandoverCommand(HandoverCommand),
    /// HANDOVER COMPLETE.
    HandoverComplete(RrCause),
    /// HANDOVER FAILURE.
    HandoverFailure(RrCause),
    /// PHYSICAL INFORMATION: the timing advance to use in the new cell.
    PhysicalInformation(TimingAdvance),
    /// CIPHERING MODE COMMAND.
    CipheringModeCommand {
        /// Whether the answer must hold the IMEISV.
        send_imeisv: bool,
        /// The cipher to use.
        mode: CipherMode,
    },
    /// CIPHERING MODE COMPLETE.
    CipheringModeComplete {
        /// The IMEISV, if it was asked for.
        identity: Option<MobileIdentity>,
    },
    /// CHANNEL RELEASE.
    ChannelRelease {
        /// Why.
        cause: RrCause,
        /// A group channel to listen to afterwards.
        group_channel: Option<ChannelDescription>,
        /// The number of that channel's group key, 1 to 15, or 0 for no ciphering.
        key_number: u8,
        /// The rest of what its key is derived from.
        ciphering: Option<VgcsCiphering>,
        /// Who talks there, in up to 17 octets.
        talker_identity: Option<Vec<u8>>,
        /// That talker's priority, and the emergency mode.
        status: Option<TalkerStatus>,
    },
    /// CHANNEL MODE MODIFY.
    ChannelModeModify {
        /// The channel in use, without its mobile allocation.
        channel: ChannelDescription,
        /// Its new mode.
        mode: ChannelMode,
        /// The RR mode to go to.
        target_mode: Option<TargetMode>,
        /// The rest of what the group key is derived from.
        ciphering: Option<VgcsCiphering>,
    },
    /// CHANNEL MODE MODIFY ACKNOWLEDGE.
    ChannelModeModifyAcknowledge {
        /// The channel in use, without its mobile allocation.
        channel: ChannelDescription,
        /// Its mode now. Of AMR it names only the version, which reads as the slowest mode.
        mode: ChannelMode,
    },
    /// CLASSMARK ENQUIRY.
    ClassmarkEnquiry,
    /// CLASSMARK CHANGE.
    ClassmarkChange {
        /// The phone's classmark 2.
        classmark: Classmark2,
        /// Its classmark 3.
        classmark3: Option<Classmark3>,
    },
    /// PAGING RESPONSE.
    PagingResponse {
        /// The number of the phone's key, 0 to 6.
        key_sequence: Option<u8>,
        /// What the phone can do.
        classmark: Classmark2,
        /// Who it is.
        identity: MobileIdentity,
    },
    /// RR STATUS.
    Status(RrCause),
    /// UPLINK BUSY.
    UplinkBusy {
        /// The talker's priority, and the emergency mode.
        status: Option<TalkerStatus>,
        /// What a PRIORITY UPLINK REQUEST must quote.
        token: Option<u32>,
        /// Who talks, in up to 17 octets.
        talker_identity: Option<Vec<u8>>,
        /// Where to send application data.
        data_access: Option<PriorityAccess>,
    },
    /// VGCS UPLINK GRANT.
    UplinkGrant {
        /// The UPLINK ACCESS that won.
        request: RequestReference,
        /// The timing advance to use.
        timing_advance: TimingAdvance,
    },
    /// TALKER INDICATION.
    TalkerIndication {
        /// What the phone can do.
        classmark: Classmark2,
        /// Who it is.
        identity: MobileIdentity,
        /// The number of its own key, 0 to 6.
        key_sequence: Option<u8>,
    },
    /// UPLINK RELEASE, from either end.
    UplinkRelease(RrCause),
    /// NOTIFICATION RESPONSE.
    NotificationResponse {
        /// What the phone can do.
        classmark: Classmark2,
        /// Who it is.
        identity: MobileIdentity,
        /// The call that it wants to hear.
        call: DescriptiveReference,
    },
    /// PRIORITY UPLINK REQUEST.
    PriorityUplinkRequest {
        /// The cause, and a random reference.
        access: UplinkAccess,
        /// The last token of UPLINK BUSY.
        token: u32,
        /// The call.
        call: ReducedReference,
        /// Who asks.
        identity: MobileIdentity,
    },
    /// DATA INDICATION, on the group channel.
    DataIndication {
        /// The sender.
        tmsi: Tmsi,
        /// The data.
        data: ApplicationData,
    },
    /// DATA INDICATION 2, on an SDCCH.
    DataIndication2 {
        /// The sender.
        tmsi: Tmsi,
        /// The call.
        call: ReducedReference,
        /// The data.
        data: ApplicationData,
    },
}

const TARGET_MODE: Tlv<Own> = Tlv(0x01, Own);
const CIPHERING: Tlv<Own> = Tlv(0x04, Own);
pub(super) const UNDERSTOOD_IN_A_CHANGE: &[u8] = &[TARGET_MODE.0, MultiRate::IEI, CIPHERING.0];

messages!(Dedicated {
    0x2e => AssignmentCommand(command),
    0x29 => AssignmentComplete(cause),
    0x2f => AssignmentFailure(cause),
    0x2b => HandoverCommand(command),
    0x2c => HandoverComplete(cause),
    0x28 => HandoverFailure(cause),
    0x2d => PhysicalInformation(timing_advance),
    0x35 => CipheringModeCommand { [Spare(3)] send_imeisv: Own, mode: Own },
    0x32 => CipheringModeComplete { [Optional::PLAIN] identity: Tlv(0x17, Own) },
    0x0d => ChannelRelease {
        cause: Own,
        [Optional { fixed: &[(0x62, 16)], understood: &[CIPHERING.0] }]
        group_channel: Tlv(0x74, GroupChannel),
        key_number: OrDefault(Half(0x80, Bits(4))),
        ciphering: CIPHERING,
        talker_identity: Tlv(0x79, TalkerIdentity),
        status: Tlv(0x7a, Own);
        [AmrConfiguration::of(group_channel)]
    },
    0x10 => ChannelModeModify {
        channel: Own,
        mode: Own,
        [Optional { fixed: &[(0x6d, 1)], understood: UNDERSTOOD_IN_A_CHANGE }]
        target_mode: TARGET_MODE,
        [MultiRate::of(mode)] ciphering: CIPHERING,
    },
    0x17 => ChannelModeModifyAcknowledge { channel: Own, mode: Own },
    0x13 => ClassmarkEnquiry,
    0x16 => ClassmarkChange { classmark: Lv(Own), [Optional::PLAIN] classmark3: Tlv(0x20, Own) },
    0x27 => PagingResponse { [Spare(4)] key_sequence: KeySequence, classmark: Lv(Own), identity: Lv(Own) },
    0x12 => Status(cause),
    0x2a => UplinkBusy {
        [Optional { fixed: &[(0x32, 4)], understood: &[] }] status: Tlv(0x31, Own),
        token: Tv(0x32, Own),
        talker_identity: Tlv(0x33, TalkerIdentity),
        data_access: Half(0x80, Padded(3, PriorityAccess::INDICATION)),
    },
    0x09 => UplinkGrant { request: Own, timing_advance: Own },
    0x11 => TalkerIndication {
        classmark: Lv(Own),
        identity: Lv(Own),
        [Optional::PLAIN] key_sequence: OrDefault(Half(0xb0, KeySequence)),
    },
    0x0e => UplinkRelease(cause),
    0x26 => NotificationResponse { classmark: Lv(Own), identity: Lv(Own), call: Own; [Spare(4)] },
    0x66 => PriorityUplinkRequest { access: Own, token: Own, call: Own, [Spare(4)] identity: Lv(Own) },
    0x67 => DataIndication { tmsi: Own, data: Own },
    0x68 => DataIndication2 { tmsi: Own, call: Own, [Spare(4)] data: Own },
});

impl Dedicated {
    /// Reads a message, from its protocol discriminator on.
    pub fn decode(message: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(message);
        let mut message = Self::read_body(read_header(r)?, r)?;
        match &mut message {
            Self::ChannelRelease { group_channel, .. } => AmrConfiguration::settle(r, group_channel)?,
            Self::ChannelModeModify { channel, mode, .. } => {
                *mode = MultiRate::settle(r, *mode)?;
                *channel = in_mode(*channel, *mode);
            }
            _ => {}
        }
        Ok(message)
    }

    /// Writes the message.
    pub fn encode(&self) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        write_header(self.message_type(), &mut w)?;
        self.write_body(&mut w)?;
        w.finish()
    }
}

/// ASSIGNMENT COMMAND (TS 44.018 9.1.2). A starting time is ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AssignmentCommand {
    /// The new channel.
    pub channel: ChannelDescription,
    /// The power control level to start with, 0 to 31.
    pub power_level: u8,
    /// Its mode, if that changes.
    pub mode: Option<ChannelMode>,
    /// Its cipher, if that changes.
    pub cipher_mode: Option<CipherMode>,
    /// The RR mode to go to.
    pub target_mode: Option<TargetMode>,
    /// The rest of what the group key is derived from.
    pub ciphering: Option<VgcsCiphering>,
}

impl AssignmentCommand {
    const MODE: Tv<Own> = Tv(0x63, Own);
    const ALLOCATION: Tlv<Own> = Tlv(0x72, Own);
    const CIPHER_MODE: Half<Own> = Half(0x90, Own);
    #[rustfmt::skip]
    const OPTIONAL: Optional = Optional {
        fixed: &[
            (0x62, 16), (0x63, 1), (0x11, 1), (0x13, 1), (0x14, 1), (0x15, 1), (0x16, 1), (0x17, 1),
            (0x18, 1), (0x64, 3), (0x66, 1), (0x7c, 2), (0x1c, 3), (0x1d, 3), (0x1e, 9), (0x6d, 1), (0x6e, 1),
        ],
        understood: UNDERSTOOD_IN_A_CHANGE,
    };

    /// Reads the optional elements that an assignment and a handover share.
    pub(super) fn with_elements(
        r: &mut Reader<'_>,
        channel: ChannelDescription,
        power_level: u8,
    ) -> Decoded<Self> {
        let mode = r.field("mode", Self::MODE)?.map(|mode| MultiRate::settle(r, mode)).transpose()?;
        let channel = mode.map_or(channel, |mode| in_mode(channel, mode));
        Ok(Self {
            channel: with_allocation(channel, r.get(Self::ALLOCATION)?.unwrap_or_default()),
            power_level,
            mode,
            cipher_mode: r.field("cipher_mode", Self::CIPHER_MODE)?,
            target_mode: r.get(TARGET_MODE)?,
            ciphering: r.get(CIPHERING)?,
        })
    }

    pub(super) fn write_elements(&self, w: &mut Writer) -> Encoded {
        w.put(Self::MODE, &self.mode)?;
        w.put(Self::ALLOCATION, &hopping(&self.channel))?;
        w.put(Self::CIPHER_MODE, &self.cipher_mode)?;
        w.put(TARGET_MODE, &self.target_mode)?;
        w.put(MultiRate(self.mode), &())?;
        w.field("ciphering", CIPHERING, &self.ciphering)
    }
}

impl Format<AssignmentCommand> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<AssignmentCommand> {
        let (channel, power_level) = (r.field("channel", Own)?, r.field("power_level", Padded(3, Bits(5)))?);
        r.get(AssignmentCommand::OPTIONAL)?;
        AssignmentCommand::with_elements(r, channel, power_level)
    }

    fn write(&self, command: &AssignmentCommand, w: &mut Writer) -> Encoded {
        w.field("channel", Own, &command.channel)?;
        w.field("power_level", Padded(3, Bits(5)), &command.power_level)?;
        command.write_elements(w)
    }
}

/// RR cause (TS 44.018 10.5.2.31).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RrCause(pub u8);

layout!(RrCause(Own));

impl RrCause {
    /// Normal event.
    pub const NORMAL: Self = Self(0);
    /// Abnormal release, unspecified.
    pub const UNSPECIFIED: Self = Self(1);
    /// Abnormal release, channel unacceptable.
    pub const CHANNEL_UNACCEPTABLE: Self = Self(2);
    /// Abnormal release, timer expired.
    pub const TIMER_EXPIRED: Self = Self(3);
    /// Abnormal release, no activity on the radio path.
    pub const NO_ACTIVITY: Self = Self(4);
    /// Pre-emptive release.
    pub const PREEMPTED: Self = Self(5);
    /// Handover impossible, timing advance out of range.
    pub const OUT_OF_RANGE: Self = Self(8);
    /// Channel mode unacceptable.
    pub const MODE_UNACCEPTABLE: Self = Self(9);
    /// Frequency not implemented.
    pub const FREQUENCY_NOT_IMPLEMENTED: Self = Self(10);
    /// The originator or talker is leaving the group call area.
    pub const LEAVING_AREA: Self = Self(11);
    /// Lower layer failure.
    pub const LOWER_LAYER_FAILURE: Self = Self(12);
    /// Call already cleared.
    pub const CALL_ALREADY_CLEARED: Self = Self(65);
    /// Invalid mandatory information.
    pub const INVALID_MANDATORY_INFORMATION: Self = Self(96);
    /// Message type non-existent or not implemented.
    pub const UNKNOWN_MESSAGE_TYPE: Self = Self(97);
    /// Message type not compatible with the protocol state.
    pub const WRONG_STATE: Self = Self(98);
    /// Protocol error, unspecified.
    pub const PROTOCOL_ERROR: Self = Self(111);
}
