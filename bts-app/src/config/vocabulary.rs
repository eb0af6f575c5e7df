//! What a scenario can expect: the events of `docs/simulation.md` with their fields, and the ladder's messages.

type Events = &'static [(&'static str, &'static [&'static str])];

const OF_PHONES: Events = &[
    ("attached", &[]),
    ("rejected", &["cause"]),
    ("connected", &["reference"]),
    ("listening", &["reference"]),
    ("talking", &[]),
    ("denied", &[]),
    ("pre-empted", &[]),
    ("ended", &["cause"]),
    ("ringing", &["from"]),
    ("alerting", &[]),
    ("answered", &[]),
    ("held", &["on"]),
    ("text", &["text", "from"]),
    ("text-sent", &[]),
    ("emergency", &["on", "reference"]),
    ("data", &["hex"]),
    ("confirmed", &["hex"]),
    ("talker-info", &["hex"]),
    ("acknowledgement-due", &["reference"]),
    ("cell", &["name"]),
    ("sound", &[]),
];

const OF_THE_NETWORK: Events = &[
    ("registered", &["imsi"]),
    ("detached", &["imsi"]),
    ("refused", &["imsi", "reason"]),
    ("call-started", &["reference", "imsi", "cipher"]),
    ("talker", &["reference", "imsi"]),
    ("priority-granted", &["reference", "imsi", "priority"]),
    ("talker-pre-empted", &["reference", "imsi"]),
    ("emergency-set", &["reference", "imsi"]),
    ("emergency-reset", &["reference", "imsi"]),
    ("data-relayed", &["reference", "imsi", "hex", "confirmation"]),
    ("channel-queued", &["reference", "cell"]),
    ("channel-pre-empted", &["reference", "cell"]),
    ("channel-released", &["reference", "cell"]),
    ("channel-opened", &["reference", "cell"]),
    ("channel-moved", &["reference", "cell"]),
    ("order-refused", &["reference", "reason"]),
    ("talker-lost", &["reference"]),
    ("uplink-free", &["reference"]),
    ("call-ended", &["reference", "reason"]),
    ("call-record", &["from", "to", "seconds", "cause"]),
    ("emergency-call-refused", &["imsi"]),
    ("text-taken", &["imsi", "to"]),
    ("text-delivered", &["imsi"]),
    ("text-given-up", &["imsi"]),
    ("message-dropped", &["message"]),
    ("dispatcher-joined", &["reference", "number"]),
    ("dispatcher-left", &["reference", "number"]),
    ("dispatcher-not-reached", &["reference", "number"]),
    ("dispatcher-unmuted", &["reference", "number"]),
    ("dispatcher-muted", &["reference", "number"]),
    ("dispatcher-refused", &["reference", "number", "reason"]),
    ("speech", &[]),
];

const MESSAGES: &str = "\
    CHANNEL REQUEST, UPLINK ACCESS, SYSTEM INFORMATION TYPE 1, SYSTEM INFORMATION TYPE 2, \
    SYSTEM INFORMATION TYPE 2bis, SYSTEM INFORMATION TYPE 3, SYSTEM INFORMATION TYPE 4, \
    SYSTEM INFORMATION TYPE 5, SYSTEM INFORMATION TYPE 5bis, SYSTEM INFORMATION TYPE 6, \
    SYSTEM INFORMATION TYPE 10, IMMEDIATE ASSIGNMENT, IMMEDIATE ASSIGNMENT EXTENDED, \
    IMMEDIATE ASSIGNMENT REJECT, PAGING REQUEST, MEASUREMENT REPORT, ASSIGNMENT COMMAND, \
    ASSIGNMENT COMPLETE, ASSIGNMENT FAILURE, CIPHERING MODE COMMAND, CIPHERING MODE COMPLETE, \
    CHANNEL RELEASE, CHANNEL MODE MODIFY, CHANNEL MODE MODIFY ACKNOWLEDGE, CLASSMARK ENQUIRY, \
    CLASSMARK CHANGE, PAGING RESPONSE, HANDOVER COMMAND, HANDOVER COMPLETE, HANDOVER FAILURE, \
    PHYSICAL INFORMATION, UPLINK FREE, UPLINK BUSY, TALKER INDICATION, UPLINK RELEASE, \
    NOTIFICATION RESPONSE, PRIORITY UPLINK REQUEST, DATA INDICATION, DATA INDICATION 2, RR STATUS, \
    NOTIFICATION/NCH, NOTIFICATION/FACCH, VGCS UPLINK GRANT, VBS/VGCS RECONFIGURE, VGCS ADDITIONAL INFO, \
    VGCS SMS INFORMATION, NOTIFY APPLICATION DATA, LOCATION UPDATING REQUEST, LOCATION UPDATING ACCEPT, \
    LOCATION UPDATING REJECT, AUTHENTICATION REQUEST, AUTHENTICATION RESPONSE, AUTHENTICATION REJECT, \
    AUTHENTICATION FAILURE, IDENTITY REQUEST, IDENTITY RESPONSE, TMSI REALLOCATION COMMAND, \
    TMSI REALLOCATION COMPLETE, CM SERVICE REQUEST, CM SERVICE ACCEPT, CM SERVICE REJECT, CM SERVICE ABORT, \
    IMSI DETACH INDICATION, ABORT, MM STATUS, MM INFORMATION, IMMEDIATE SETUP, IMMEDIATE SETUP 2, SETUP, \
    CONNECT, TERMINATION, TERMINATION REQUEST, TERMINATION REJECT, STATUS, GET STATUS, SET PARAMETER, \
    EMERGENCY SETUP, CALL PROCEEDING, CALL CONFIRMED, PROGRESS, ALERTING, CONNECT ACKNOWLEDGE, DISCONNECT, \
    RELEASE, RELEASE COMPLETE, HOLD, HOLD ACKNOWLEDGE, HOLD REJECT, RETRIEVE, RETRIEVE ACKNOWLEDGE, \
    RETRIEVE REJECT, START DTMF, START DTMF ACKNOWLEDGE, START DTMF REJECT, STOP DTMF, \
    STOP DTMF ACKNOWLEDGE, STATUS ENQUIRY, CP-DATA, CP-DATA (RP-DATA), CP-DATA (RP-ACK), CP-DATA (RP-ERROR), \
    CP-ACK, CP-ERROR, SABM, UA, DISC, DM, UNKNOWN MESSAGE";

pub(super) fn messages() -> impl Iterator<Item = &'static str> + Clone {
    MESSAGES.split(", ")
}

pub(super) fn events() -> impl Iterator<Item = &'static str> + Clone {
    OF_PHONES.iter().chain(OF_THE_NETWORK).map(|&(name, _)| name)
}

pub(super) fn fields(event: &str) -> &'static [&'static str] {
    OF_PHONES.iter().chain(OF_THE_NETWORK).find(|(name, _)| *name == event).map_or(&[], |&(_, fields)| fields)
}

pub(super) fn is_of_phone(event: &str) -> bool {
    OF_PHONES.iter().any(|(name, _)| *name == event)
}
