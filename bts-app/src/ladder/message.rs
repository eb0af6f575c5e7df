//! Decodes one message, and says what it tells of phones, calls and channels.

use gsm_types::{CallReference, ChannelDescription, Direction, Link, MacBlock, Tmsi};
use l3_call::message::sms::{Cp, CpMessage, Rp, RpBody};
use l3_call::message::{CcMessage, Gcc, GccMessage, Mm, Protocol};
use l3_rr::message::{
    Common, DecodeError, Dedicated, MobileIdentity, NotifiedCall, RequestReference, Sacch, ShortHeader,
};
use std::fmt::Debug;

/// What a message tells beyond its name.
#[derive(Debug, Clone, Copy)]
pub(super) enum Clue {
    /// It is from or for this phone.
    Identity(MobileIdentity),
    /// Its phone is given this TMSI.
    NewTmsi(Tmsi),
    /// It is about this call.
    Call(CallReference),
    /// This is a call's channel.
    GroupChannel(CallReference, ChannelDescription),
    /// It answers this access burst, perhaps with a channel.
    Answer(RequestReference, Option<ChannelDescription>),
    /// Its phone is sent to a channel of its own, or to a group's.
    Move { to: ChannelDescription, own: bool },
    /// The uplink has no talker any more.
    UplinkFree,
}

/// When a message is not worth a rung.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Routine {
    #[default]
    Never,
    WhenRepeated,
    Always,
}

#[derive(Debug, Default)]
pub(super) struct Message {
    pub(super) protocol: &'static str,
    pub(super) name: String,
    pub(super) fields: String,
    pub(super) routine: Routine,
    pub(super) clues: Vec<Clue>,
}

/// The standard's names for the variants that are not simply called by them.
const NAMES: &[(&str, &str, &str)] = &[
    ("RR", "UplinkGrant", "VGCS UPLINK GRANT"),
    ("RR", "Status", "RR STATUS"),
    ("RR", "Paging", "NOTIFICATION/FACCH"),
    ("RR", "Reconfigure", "VBS/VGCS RECONFIGURE"),
    ("RR", "AdditionalInfo", "VGCS ADDITIONAL INFO"),
    ("RR", "Sms", "VGCS SMS INFORMATION"),
    ("RR", "ApplicationData", "NOTIFY APPLICATION DATA"),
    ("RR", "Unread", "UNKNOWN MESSAGE"),
    ("MM", "ImsiDetach", "IMSI DETACH INDICATION"),
    ("MM", "Status", "MM STATUS"),
    ("MM", "Information", "MM INFORMATION"),
];

/// `UplinkBusy` becomes UPLINK BUSY, and `Si2bis` SYSTEM INFORMATION TYPE 2bis.
fn standard_name(protocol: &str, variant: &str) -> String {
    if let Some((.., name)) = NAMES.iter().find(|known| (known.0, known.1) == (protocol, variant)) {
        return (*name).to_owned();
    }
    if let Some(number) = variant.strip_prefix("Si").filter(|rest| rest.starts_with(char::is_numeric)) {
        return format!("SYSTEM INFORMATION TYPE {number}");
    }
    let mut name = String::new();
    for letter in variant.chars() {
        if !letter.is_lowercase() && !name.is_empty() {
            name.push(' ');
        }
        name.push(letter.to_ascii_uppercase());
    }
    name
}

impl Message {
    pub(super) fn named(protocol: &'static str, name: &str, fields: String) -> Self {
        Self { protocol, name: name.to_owned(), fields, ..Self::default() }
    }

    /// Its name and fields come from its derived `Debug`, so that a new message needs no line here.
    fn of(protocol: &'static str, body: &dyn Debug, clues: Vec<Clue>) -> Self {
        let text = format!("{body:?}");
        let (variant, rest) = text.split_at(text.find([' ', '(']).unwrap_or(text.len()));
        let rest = rest.trim();
        let fields = rest.get(1..rest.len().saturating_sub(1)).unwrap_or_default().trim().to_owned();
        Self { clues, ..Self::named(protocol, &standard_name(protocol, variant), fields) }
    }

    fn unreadable(error: DecodeError) -> Self {
        Self::named("L3", "UNKNOWN MESSAGE", error.to_string())
    }

    fn routine(self, routine: Routine) -> Self {
        Self { routine, ..self }
    }

    fn renamed(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// A block of the BCCH or the CCCH. An empty one gives nothing.
    pub(super) fn common(block: &MacBlock) -> Option<Self> {
        let body = match Common::decode(block) {
            Ok(body) => body,
            Err(error) => return Some(Self::unreadable(error).routine(Routine::WhenRepeated)),
        };
        let with = |clues| Self::of("RR", &body, clues);
        let answer = |it: &l3_rr::message::ImmediateAssignment| Clue::Answer(it.request, Some(it.channel));
        Some(match &body {
            Common::Empty => return None,
            Common::ImmediateAssignment { assignment, .. } => with(vec![answer(assignment)]),
            Common::ImmediateAssignmentExtended { assignments, .. } => {
                with(assignments.iter().map(answer).collect())
            }
            Common::ImmediateAssignmentReject { rejections, .. } => {
                with(rejections.iter().map(|it| Clue::Answer(it.request, None)).collect())
            }
            Common::PagingRequest(request) => {
                let paged = request.pages.iter().map(|page| page.identity);
                let mut clues: Vec<_> =
                    paged.filter(|&identity| identity != MobileIdentity::None).map(Clue::Identity).collect();
                let routine = match (clues.is_empty(), &request.group_call) {
                    (false, _) => Routine::Never,
                    (true, Some(_)) => Routine::WhenRepeated,
                    (true, None) => Routine::Always,
                };
                clues.extend(request.group_call.iter().flat_map(notified));
                with(clues).routine(routine)
            }
            Common::Notification(notification) => {
                with(notification.calls.iter().flat_map(notified).collect())
                    .renamed("NOTIFICATION/NCH")
                    .routine(if notification.calls.is_empty() {
                        Routine::Always
                    } else {
                        Routine::WhenRepeated
                    })
            }
            _ => with(Vec::new()).routine(Routine::Always),
        })
    }

    pub(super) fn short_header(octets: &[u8]) -> Self {
        let read = |body: ShortHeader| {
            let with = |clues| Self::of("RR", &body, clues).routine(Routine::WhenRepeated);
            match &body {
                ShortHeader::Si10(_) => with(Vec::new()).routine(Routine::Always),
                ShortHeader::Notification(it) => with(notified(&it.call)).renamed("NOTIFICATION/FACCH"),
                ShortHeader::Paging { page, .. } => with(vec![Clue::Identity(page.identity)]),
                ShortHeader::UplinkFree { .. } => with(vec![Clue::UplinkFree]),
                &ShortHeader::Reconfigure { channel, .. } => {
                    with(vec![Clue::Move { to: channel, own: false }])
                }
                _ => with(Vec::new()),
            }
        };
        ShortHeader::decode(octets)
            .map_or_else(|error| Self::unreadable(error).routine(Routine::WhenRepeated), read)
    }

    /// The message of a UI frame.
    pub(super) fn unit_data(direction: Direction, link: Link, octets: &[u8]) -> Self {
        match Sacch::decode(direction, octets) {
            Ok(body) if link == Link::Sacch => Self::of("RR", &body, Vec::new()).routine(Routine::Always),
            _ => Self::dedicated(octets).routine(Routine::WhenRepeated),
        }
    }

    /// A message with the normal header.
    pub(super) fn dedicated(octets: &[u8]) -> Self {
        let read = match Protocol::of(octets) {
            Some(Protocol::Mm) => Mm::decode(octets).map(|body| mobility(&body)),
            Some(Protocol::Gcc) => GccMessage::decode(octets).map(|it| group_control("GCC", &it.body)),
            Some(Protocol::Bcc) => GccMessage::decode(octets).map(|it| group_control("BCC", &it.body)),
            Some(Protocol::Cc) => CcMessage::decode(octets).map(|it| Self::of("CC", &it.body, Vec::new())),
            Some(Protocol::Sms) => CpMessage::decode(octets).map(|it| short_message(&it.body)),
            _ => Dedicated::decode(octets).map(|body| radio_resource(&body)),
        };
        read.unwrap_or_else(Self::unreadable)
    }
}

fn notified(notified: &NotifiedCall) -> Vec<Clue> {
    let reference = notified.call.reference;
    let channel = notified.channel.map(|channel| Clue::GroupChannel(reference, channel));
    channel.into_iter().chain([Clue::Call(reference)]).collect()
}

fn radio_resource(body: &Dedicated) -> Message {
    let clues = match *body {
        Dedicated::AssignmentCommand(command) => {
            let own = !command.target_mode.is_some_and(|mode| mode.group_transmit);
            vec![Clue::Move { to: command.channel, own }]
        }
        Dedicated::UplinkGrant { request, .. } => vec![Clue::Answer(request, None)],
        Dedicated::PagingResponse { identity, .. } | Dedicated::TalkerIndication { identity, .. } => {
            vec![Clue::Identity(identity)]
        }
        Dedicated::NotificationResponse { identity, call, .. } => {
            vec![Clue::Identity(identity), Clue::Call(call.reference)]
        }
        Dedicated::PriorityUplinkRequest { identity, call, .. } => {
            vec![Clue::Identity(identity), Clue::Call(call.reference)]
        }
        Dedicated::DataIndication { tmsi, .. } => vec![Clue::Identity(MobileIdentity::Tmsi(tmsi))],
        Dedicated::DataIndication2 { tmsi, call, .. } => {
            vec![Clue::Identity(MobileIdentity::Tmsi(tmsi)), Clue::Call(call.reference)]
        }
        _ => Vec::new(),
    };
    Message::of("RR", body, clues)
}

fn mobility(body: &Mm) -> Message {
    let clue = match *body {
        Mm::LocationUpdatingRequest { identity, .. }
        | Mm::IdentityResponse { identity }
        | Mm::CmServiceRequest { identity, .. }
        | Mm::ImsiDetach { identity, .. } => Some(Clue::Identity(identity)),
        Mm::LocationUpdatingAccept { identity: Some(MobileIdentity::Tmsi(tmsi)), .. }
        | Mm::TmsiReallocationCommand { identity: MobileIdentity::Tmsi(tmsi), .. } => {
            Some(Clue::NewTmsi(tmsi))
        }
        _ => None,
    };
    let mut message = Message::of("MM", body, clue.into_iter().collect());
    // With a weak algorithm, challenges and their answers tell of the key.
    if matches!(body, Mm::AuthenticationRequest { .. } | Mm::AuthenticationResponse { .. }) {
        message.fields.clear();
    }
    message
}

fn group_control(protocol: &'static str, body: &Gcc) -> Message {
    let clue = match *body {
        Gcc::ImmediateSetup { identity, .. } => Some(Clue::Identity(identity)),
        Gcc::ImmediateSetup2 { tmsi, .. } => Some(Clue::Identity(MobileIdentity::Tmsi(tmsi))),
        // A set-up has only the group ID. The reference comes with the answer.
        Gcc::Connect { call, .. } => Some(Clue::Call(call.reference)),
        _ => None,
    };
    Message::of(protocol, body, clue.into_iter().collect())
}

fn short_message(body: &Cp) -> Message {
    let (name, fields) = match body {
        Cp::Data { rpdu } => match Rp::decode(rpdu).map(|relay| relay.body) {
            Ok(RpBody::Data { .. }) => ("CP-DATA (RP-DATA)", String::new()),
            Ok(RpBody::Ack) => ("CP-DATA (RP-ACK)", String::new()),
            Ok(RpBody::Error(cause)) => ("CP-DATA (RP-ERROR)", format!("cause: {}", cause.0)),
            _ => ("CP-DATA", String::new()),
        },
        Cp::Error(cause) => ("CP-ERROR", format!("cause: {cause}")),
        _ => ("CP-ACK", String::new()),
    };
    Message::named("SMS", name, fields)
}
