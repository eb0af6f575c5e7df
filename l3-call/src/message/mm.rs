//! Mobility management messages (TS 24.008 9.2).

use super::sms::NetworkName;
use super::time::Stamp;
use super::{DecodeError, MmCause, WallTime};
use gsm_types::Lai;
use l3_rr::message::wire::{
    Bits, Codes, Decoded, Encoded, Format, Half, Lv, Optional, OrDefault, Own, Padded, Reader, Spare, Table,
    Tlv, Tv, Writer, layout, messages,
};
use l3_rr::message::{CallPriority, Classmark1, Classmark2, KeySequence, MobileIdentity};

/// A mobility management message.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mm {
    /// LOCATION UPDATING REQUEST.
    LocationUpdatingRequest {
        /// The number of the phone's key, 0 to 6.
        key_sequence: Option<u8>,
        /// Whether the phone has a request to make afterwards.
        follow_on: bool,
        /// Why it updates.
        update_type: UpdateType,
        /// Where it last updated.
        lai: Lai,
        /// What it can do.
        classmark: Classmark1,
        /// Who it is.
        identity: MobileIdentity,
    },
    /// LOCATION UPDATING ACCEPT.
    LocationUpdatingAccept {
        /// Where the phone now is.
        lai: Lai,
        /// A new TMSI, or the IMSI to delete the old one.
        identity: Option<MobileIdentity>,
    },
    /// LOCATION UPDATING REJECT.
    LocationUpdatingReject(MmCause),
    /// AUTHENTICATION REQUEST.
    AuthenticationRequest {
        /// The number that the new key gets, 0 to 6.
        key_sequence: u8,
        /// The challenge.
        rand: [u8; 16],
        /// The network's proof, for a USIM.
        autn: Option<[u8; 16]>,
    },
    /// AUTHENTICATION RESPONSE.
    AuthenticationResponse {
        /// SRES, or a RES of 4 to 16 octets.
        response: Vec<u8>,
    },
    /// AUTHENTICATION REJECT.
    AuthenticationReject,
    /// AUTHENTICATION FAILURE.
    AuthenticationFailure {
        /// Why the USIM refused the challenge.
        cause: MmCause,
        /// Its sequence number, after a synch failure.
        auts: Option<[u8; 14]>,
    },
    /// IDENTITY REQUEST.
    IdentityRequest(IdentityType),
    /// IDENTITY RESPONSE.
    IdentityResponse {
        /// The identity.
        identity: MobileIdentity,
    },
    /// TMSI REALLOCATION COMMAND.
    TmsiReallocationCommand {
        /// Where the identity holds.
        lai: Lai,
        /// A new TMSI, or the IMSI to delete the old one.
        identity: MobileIdentity,
    },
    /// TMSI REALLOCATION COMPLETE.
    TmsiReallocationComplete,
    /// CM SERVICE REQUEST.
    CmServiceRequest {
        /// The number of the phone's key, 0 to 6.
        key_sequence: Option<u8>,
        /// What it wants.
        service: ServiceType,
        /// What it can do.
        classmark: Classmark2,
        /// Who it is.
        identity: MobileIdentity,
        /// The priority that it asks for.
        priority: Option<CallPriority>,
    },
    /// CM SERVICE ACCEPT.
    CmServiceAccept,
    /// CM SERVICE REJECT.
    CmServiceReject(MmCause),
    /// CM SERVICE ABORT.
    CmServiceAbort,
    /// IMSI DETACH INDICATION.
    ImsiDetach {
        /// What the phone can do.
        classmark: Classmark1,
        /// Who it is.
        identity: MobileIdentity,
    },
    /// ABORT.
    Abort(MmCause),
    /// MM STATUS.
    Status(MmCause),
    /// MM INFORMATION.
    Information {
        /// The network's full name.
        name: Option<String>,
        /// Its short name.
        short_name: Option<String>,
        /// The time and the time zone.
        time: Option<WallTime>,
    },
}

messages!(Mm {
    0x08 => LocationUpdatingRequest {
        key_sequence: KeySequence,
        follow_on: Own,
        [Spare(1)] update_type: Own,
        lai: Own,
        classmark: Own,
        identity: Lv(Own),
    },
    0x02 => LocationUpdatingAccept { lai: Own, [Optional::PLAIN] identity: Tlv(0x17, Own) },
    0x04 => LocationUpdatingReject(cause),
    0x12 => AuthenticationRequest {
        [Spare(5)] key_sequence: Table(3, &[0, 1, 2, 3, 4, 5, 6]),
        rand: Own,
        [Optional::PLAIN] autn: Tlv(0x20, Own),
    },
    0x14 => AuthenticationResponse { response: Response },
    0x11 => AuthenticationReject,
    0x1c => AuthenticationFailure { cause: Own, [Optional::PLAIN] auts: Tlv(0x22, Own) },
    0x18 => IdentityRequest(identity_type),
    0x19 => IdentityResponse { identity: Lv(Own) },
    0x1a => TmsiReallocationCommand { lai: Own, identity: Lv(Own) },
    0x1b => TmsiReallocationComplete,
    0x24 => CmServiceRequest {
        key_sequence: KeySequence,
        service: Own,
        classmark: Lv(Own),
        identity: Lv(Own),
        [Optional::PLAIN] priority: OrDefault(Half(0x80, Padded(1, Own))),
    },
    0x21 => CmServiceAccept,
    0x22 => CmServiceReject(cause),
    0x23 => CmServiceAbort,
    0x01 => ImsiDetach { classmark: Own, identity: Lv(Own) },
    0x29 => Abort(cause),
    0x31 => Status(cause),
    0x32 => Information {
        [Optional { fixed: &[(0x46, 1), (0x47, 7)], understood: &[] }] name: Tlv(0x43, NetworkName),
        short_name: Tlv(0x45, NetworkName),
        time: Tv(0x47, Stamp::Universal),
    },
});

impl Mm {
    /// The first octet: no skip indicator, and the protocol discriminator.
    const PROTOCOL: u8 = 0x05;

    /// Reads a message, whatever its send sequence number.
    pub fn decode(message: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(message);
        match r.get(Own)? {
            Self::PROTOCOL => r.get(Spare(2))?,
            other => return Err(DecodeError::OtherProtocol(other)),
        }
        Self::read_body(r.get(Bits(6))?, r)
    }

    /// Writes the message with `sequence` modulo 4 as its N(SD). The network gives 0 (TS 24.007 11.2.3.2.3).
    pub fn encode(&self, sequence: u8) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        w.put(Own, &[Self::PROTOCOL, sequence << 6 | self.message_type()])?;
        self.write_body(&mut w)?;
        w.finish()
    }
}

/// The first four octets of a response, and any others in an element of their own (TS 24.008 10.5.3.2).
struct Response;

impl Response {
    const EXTENSION: OrDefault<Tlv<Own>> = OrDefault(Tlv(0x21, Own));
    const LONGEST_EXTENSION: usize = 12;
}

impl Format<Vec<u8>> for Response {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Vec<u8>> {
        let first: [u8; 4] = r.get(Own)?;
        r.get(Optional::PLAIN)?;
        let extension: Vec<u8> = r.get(Self::EXTENSION)?;
        Ok(first.into_iter().chain(extension.into_iter().take(Self::LONGEST_EXTENSION)).collect())
    }

    fn write(&self, response: &Vec<u8>, w: &mut Writer) -> Encoded {
        let parts =
            response.split_first_chunk::<4>().filter(|parts| parts.1.len() <= Self::LONGEST_EXTENSION);
        let (first, extension) = parts.ok_or(w.out_of_range())?;
        w.put(Own, first)?;
        w.put(Self::EXTENSION, &extension.to_vec())
    }
}

/// Location updating type (TS 24.008 10.5.3.5).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpdateType {
    /// The location area is new.
    Normal,
    /// T3212 expired.
    Periodic,
    /// The phone was switched on.
    ImsiAttach,
}

layout!(UpdateType, Table(2, &[UpdateType::Normal, UpdateType::Periodic, UpdateType::ImsiAttach]));

/// Identity type (TS 24.008 10.5.3.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdentityType {
    /// The IMSI.
    Imsi,
    /// The IMEI.
    Imei,
    /// The IMEISV.
    Imeisv,
    /// The TMSI.
    Tmsi,
}

impl IdentityType {
    const CODES: Codes<'static, Self> =
        Codes(3, &[(1, Self::Imsi), (2, Self::Imei), (3, Self::Imeisv), (4, Self::Tmsi)]);
}

layout!(IdentityType, Padded(5, IdentityType::CODES));

/// CM service type (TS 24.008 10.5.3.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ServiceType {
    /// An ordinary call.
    Call,
    /// An emergency call.
    EmergencyCall,
    /// A short message.
    Sms,
    /// A supplementary service.
    Supplementary,
    /// A voice group call.
    GroupCall,
    /// A voice broadcast call.
    BroadcastCall,
    /// Location services.
    Location,
}

impl ServiceType {
    const CODES: [(u8, Self); 7] = [
        (1, Self::Call),
        (2, Self::EmergencyCall),
        (4, Self::Sms),
        (8, Self::Supplementary),
        (9, Self::GroupCall),
        (10, Self::BroadcastCall),
        (11, Self::Location),
    ];
}

layout!(ServiceType, Codes(4, &ServiceType::CODES));
