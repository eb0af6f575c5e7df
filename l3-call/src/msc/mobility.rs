//! A connection from its first message until its phone is admitted, and the MM connections on it from then
//! until its release (TS 24.008 4.3 to 4.5).

use super::authentication::Challenge;
use super::call_control::Dialled;
use super::cluster::Question;
use super::dispatch::Information;
use super::{Msc, Party};
use crate::message::{DecodeError, Gcc, GccMessage, IdentityType, Mm, MmCause, ServiceType};
use crate::{Event, Refusal};
use gsm_types::{CallReference, FrameTime, Frames, Imsi, Timer, Tmsi};
use l3_rr::message::{Dedicated, MobileIdentity};

/// T3250, T3260 and T3270: the wait for any answer of a phone.
pub(super) const ANSWER_TIME: Frames = Frames::from_millis(12_000);
/// A group waits meanwhile, so a talker has less time to say who it is.
const TALKER_ANSWER_TIME: Frames = Frames::from_millis(1500);
/// The wait for the first message of an accepted service, which may come slowly on a SACCH.
const FIRST_MESSAGE_TIME: Frames = Frames::from_millis(25_000);

/// What a phone came for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Purpose {
    LocationUpdate,
    /// A group call that a SETUP will name.
    Service,
    /// An ordinary call or a short message of its own.
    Ordinary,
    PagingResponse,
    ImmediateSetup(Dialled),
    Talk(CallReference),
}

/// What the network waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Identity,
    Authentication,
    Ciphering,
    TmsiComplete,
    Setup,
    /// The word of a machine that serves the group.
    GroupCallInfo,
    InCall(CallReference),
    /// The end of its ordinary calls and short messages.
    Open,
}

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) purpose: Purpose,
    pub(super) imsi: Option<Imsi>,
    pub(super) step: Step,
    timer: Timer,
    pub(super) challenge: Option<Challenge>,
    /// Whether the phone has shown its key, or need not.
    pub(super) proven: bool,
    /// Whether a CM SERVICE REQUEST is yet to be answered.
    requested: bool,
    /// Accepted services whose first message is yet to come, and the wait for them.
    promised: (u8, Timer),
    /// Puts off the release.
    pub(super) linger: Timer,
    /// The N(SD) of its last message of MM or CC.
    pub(super) sequence: Option<u8>,
    /// What the phone named itself by, if that was a TMSI that nobody has.
    pub(super) unknown_tmsi: Option<Tmsi>,
}

impl Connection {
    fn new(purpose: Purpose, proven: bool) -> Self {
        Self {
            purpose,
            imsi: None,
            step: Step::Identity,
            timer: Timer::default(),
            challenge: None,
            proven,
            requested: matches!(purpose, Purpose::Ordinary),
            promised: (0, Timer::default()),
            linger: Timer::default(),
            sequence: None,
            unknown_tmsi: None,
        }
    }

    /// That of a caller which another machine has admitted.
    pub(super) fn of_caller(imsi: Imsi, sequence: Option<u8>) -> Self {
        Self { imsi: Some(imsi), step: Step::GroupCallInfo, sequence, ..Self::new(Purpose::Service, true) }
    }

    pub(super) fn call(&self) -> Option<CallReference> {
        match (&self.step, self.purpose) {
            (&Step::InCall(reference), _) | (_, Purpose::Talk(reference)) => Some(reference),
            _ => None,
        }
    }

    pub(super) fn enter(&mut self, now: FrameTime, step: Step) {
        self.timer = match (&step, self.purpose) {
            (Step::InCall(_) | Step::Open | Step::Authentication, _) => Timer::default(),
            (_, Purpose::Talk(_)) => Timer::started(now, TALKER_ANSWER_TIME),
            _ => Timer::started(now, ANSWER_TIME),
        };
        self.step = step;
    }

    /// The subscriber, once it may have calls and short messages of its own here.
    pub(super) fn admitted(&self) -> Option<Imsi> {
        self.imsi.filter(|_| self.proven && matches!(self.step, Step::Open | Step::InCall(_)))
    }

    /// The first message of an accepted service has come.
    pub(super) fn service_begun(&mut self) {
        self.promised.0 = self.promised.0.saturating_sub(1);
    }

    /// Whether a message of MM or CC is the last one over again, as after a change of channel. The link
    /// has one message under way at a time, so this holds whichever modulus the phone counts in
    /// (TS 24.007 11.2.3.2).
    pub(super) fn is_duplicate(&mut self, message: &[u8]) -> bool {
        message.get(1).is_some_and(|octet| self.sequence.replace(octet >> 6) == Some(octet >> 6))
    }
}

impl Msc {
    pub(super) fn opened(&mut self, now: FrameTime, party: Party, message: &[u8]) {
        if let Ok(GccMessage { kind, transaction, body }) = GccMessage::decode(message) {
            let (identity, call, priority, information) = match body {
                Gcc::ImmediateSetup { identity, call, talker_priority, .. } => {
                    (identity, call, talker_priority, Information::NONE)
                }
                Gcc::ImmediateSetup2 { tmsi, call, talker_priority, to_dispatcher, .. } => (
                    MobileIdentity::Tmsi(tmsi),
                    call,
                    talker_priority,
                    Information::compressed(to_dispatcher),
                ),
                _ => return self.clear(now, party),
            };
            let dialled = Dialled { kind, transaction, number: call.reference, priority, information };
            return self.identify(now, party, Purpose::ImmediateSetup(dialled), identity);
        }
        if let Ok(Dedicated::PagingResponse { identity, .. }) = Dedicated::decode(message) {
            return self.identify(now, party, Purpose::PagingResponse, identity);
        }
        match Mm::decode(message).ok().and_then(|request| self.purpose_of(now, party, request)) {
            Some((purpose, identity)) => self.identify(now, party, purpose, identity),
            None => self.clear(now, party),
        }
        if let Some(connection) = self.connections.get_mut(&party) {
            connection.is_duplicate(message);
        }
    }

    /// `None` if the first message needs no connection, or is refused one.
    fn purpose_of(&mut self, now: FrameTime, party: Party, request: Mm) -> Option<(Purpose, MobileIdentity)> {
        match request {
            // Another network's TMSI could be that of one of our subscribers.
            Mm::LocationUpdatingRequest { lai, identity: MobileIdentity::Tmsi(_), .. }
                if self.out.sites.cgis().all(|cell| cell.lai != lai) =>
            {
                return Some((Purpose::LocationUpdate, MobileIdentity::None));
            }
            Mm::LocationUpdatingRequest { identity, .. } => return Some((Purpose::LocationUpdate, identity)),
            Mm::CmServiceRequest { service, identity, .. } => match service {
                ServiceType::GroupCall | ServiceType::BroadcastCall => {
                    return Some((Purpose::Service, identity));
                }
                ServiceType::Call | ServiceType::Sms => return Some((Purpose::Ordinary, identity)),
                _ => self.refuse_service(party, self.subscribers.resolve(identity), service),
            },
            Mm::ImsiDetach { identity, .. } => {
                self.detach(now, self.subscribers.resolve(identity)?);
            }
            _ => {}
        }
        None
    }

    fn refuse_service(&mut self, party: Party, imsi: Option<Imsi>, service: ServiceType) {
        self.out.event(match service {
            ServiceType::EmergencyCall => Event::EmergencyCallRefused(imsi),
            _ => Event::Refused(imsi, Refusal::ServiceUnsupported),
        });
        self.out.mm(party, &Mm::CmServiceReject(MmCause::NOT_SUPPORTED));
    }

    pub(super) fn identify(
        &mut self,
        now: FrameTime,
        party: Party,
        purpose: Purpose,
        identity: MobileIdentity,
    ) {
        let (mut connection, imsi) =
            (Connection::new(purpose, !self.authenticate), self.subscribers.resolve(identity));
        // A location update gives a new one anyway.
        if let (MobileIdentity::Tmsi(tmsi), None) = (identity, imsi)
            && !matches!(purpose, Purpose::LocationUpdate)
        {
            connection.unknown_tmsi = Some(tmsi);
        }
        self.connections.insert(party, connection);
        match imsi {
            Some(imsi) => self.identified(now, party, imsi),
            None => {
                self.out.mm(party, &Mm::IdentityRequest(IdentityType::Imsi));
                self.enter(now, party, Step::Identity);
            }
        }
    }

    pub(super) fn identified(&mut self, now: FrameTime, party: Party, imsi: Imsi) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        connection.imsi = Some(imsi);
        if self.subscribers.get(imsi).is_none() {
            self.ask(now, party, None, Question::Subscriber(imsi));
        } else if !connection.proven && !matches!(connection.purpose, Purpose::Talk(_)) {
            connection.enter(now, Step::Authentication);
            self.challenge(now, party);
        } else {
            self.admit(now, party, false);
        }
    }

    /// Takes an MM message, and answers one that is not understood with MM STATUS (8.4, 8.5).
    pub(super) fn mobility_message(&mut self, now: FrameTime, party: Party, message: &[u8]) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        let challenged = connection.challenge.is_some();
        match (Mm::decode(message), connection.step, connection.imsi) {
            (Ok(Mm::IdentityResponse { identity }), Step::Identity, _) => match identity {
                MobileIdentity::Imsi(imsi) => self.identified(now, party, imsi),
                _ => self.refuse(now, party, Refusal::UnknownSubscriber),
            },
            (Ok(Mm::AuthenticationResponse { response }), ..) if challenged => {
                self.check_response(now, party, &response)
            }
            (Ok(Mm::AuthenticationFailure { auts, .. }), ..) if challenged => {
                self.challenge_refused(now, party, auts)
            }
            (Ok(Mm::TmsiReallocationComplete), Step::TmsiComplete, Some(imsi)) => {
                self.subscribers.confirm_tmsi(imsi);
                self.keep_registration(now, imsi);
                self.enter(now, party, Step::Open);
                self.serve_request(now, party, false);
            }
            (Ok(Mm::CmServiceRequest { service, .. }), ..) => self.further_request(now, party, service),
            (Ok(Mm::CmServiceAbort), Step::Open | Step::InCall(_), _) => {
                if !std::mem::take(&mut connection.requested) {
                    connection.service_begun();
                }
            }
            (Ok(Mm::CmServiceAbort), ..) => self.clear(now, party),
            (Ok(Mm::ImsiDetach { .. }), _, imsi) => {
                self.clear(now, party);
                imsi.into_iter().for_each(|imsi| self.detach(now, imsi));
            }
            (
                Ok(Mm::Status(_)) | Err(DecodeError::OtherProtocol(_) | DecodeError::Truncated("header")),
                ..,
            ) => {}
            (Ok(_), ..) => self.out.mm(party, &Mm::Status(MmCause::WRONG_STATE)),
            (Err(DecodeError::UnknownType(_)), ..) => {
                self.out.mm(party, &Mm::Status(MmCause::UNKNOWN_MESSAGE_TYPE))
            }
            (Err(_), ..) => self.out.mm(party, &Mm::Status(MmCause::INVALID_MANDATORY_INFORMATION)),
        }
    }

    /// Another MM connection on the same RR connection. A talker can have one for a short message.
    fn further_request(&mut self, now: FrameTime, party: Party, service: ServiceType) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        match (service, connection.call()) {
            (ServiceType::Sms, _) | (ServiceType::Call, None) => {
                connection.requested = true;
                self.serve_request(now, party, false);
            }
            _ => {
                let imsi = connection.imsi;
                self.refuse_service(party, imsi, service);
            }
        }
    }

    /// Accepts a waiting CM SERVICE REQUEST, if the phone is ready for that. The start of ciphering stands
    /// for the acceptance (4.5.1.1).
    pub(super) fn serve_request(&mut self, now: FrameTime, party: Party, just_ciphered: bool) {
        let Some(connection) = self.connections.get_mut(&party).filter(|it| it.requested) else { return };
        if connection.admitted().is_some() {
            connection.requested = false;
            connection.promised =
                (connection.promised.0.saturating_add(1), Timer::started(now, FIRST_MESSAGE_TIME));
            if !just_ciphered {
                self.out.mm(party, &Mm::CmServiceAccept);
            }
        } else if matches!(connection.step, Step::InCall(_)) && connection.challenge.is_none() {
            self.challenge(now, party);
        }
    }

    pub(super) fn ciphered(&mut self, now: FrameTime, party: Party) {
        if let Some(Connection { step: Step::Ciphering, .. }) = self.connections.get(&party) {
            self.admit(now, party, true);
        }
    }

    /// Gives a known phone what it came for.
    pub(super) fn admit(&mut self, now: FrameTime, party: Party, ciphered: bool) {
        let Some(&Connection { purpose, imsi: Some(imsi), proven, .. }) = self.connections.get(&party) else {
            return;
        };
        if proven {
            self.heard(now, party, imsi);
        }
        match purpose {
            Purpose::LocationUpdate => self.accept_update(now, party, imsi),
            Purpose::Service => {
                if !ciphered {
                    self.out.mm(party, &Mm::CmServiceAccept);
                }
                self.enter(now, party, Step::Setup);
            }
            Purpose::Ordinary | Purpose::PagingResponse => {
                self.enter(now, party, Step::Open);
                self.serve_request(now, party, ciphered);
            }
            Purpose::ImmediateSetup(dialled) => self.set_up(now, party, imsi, dialled),
            Purpose::Talk(reference) => self.admit_talker(now, party, imsi, reference),
        }
    }

    /// AUTHENTICATION REJECT and causes 2, 3 and 6 would disable a stranger's SIM, so none is used.
    pub(super) fn refuse(&mut self, now: FrameTime, party: Party, refusal: Refusal) {
        let Some(&Connection { purpose, imsi, .. }) = self.connections.get(&party) else { return };
        self.out.event(Event::Refused(imsi, refusal));
        let or_ours = |cause| match refusal {
            Refusal::StoreFailed | Refusal::CutOff => MmCause::NETWORK_FAILURE,
            _ => cause,
        };
        match (purpose, refusal) {
            (Purpose::Talk(_) | Purpose::PagingResponse, _) | (_, Refusal::NoAnswer) => {}
            (Purpose::LocationUpdate, _) => {
                self.out.mm(party, &Mm::LocationUpdatingReject(or_ours(MmCause::NO_SUITABLE_CELLS)))
            }
            (Purpose::Service | Purpose::Ordinary, _) => {
                self.out.mm(party, &Mm::CmServiceReject(or_ours(MmCause::IMSI_UNKNOWN_IN_VLR)))
            }
            (Purpose::ImmediateSetup(dialled), _) => self.out.gcc(party, &dialled.termination(refusal)),
        }
        self.clear(now, party);
    }

    pub(super) fn tick_connections(&mut self, now: FrameTime) {
        self.tick_challenges(now);
        while let Some(party) = self
            .connections
            .iter_mut()
            .find_map(|(&party, connection)| connection.timer.expired(now).then_some(party))
        {
            match self.connections[&party].step {
                Step::TmsiComplete => self.clear(now, party),
                _ => self.refuse(now, party, Refusal::NoAnswer),
            }
        }
    }

    /// Releases each connection whose last MM connection has ended (4.5.3).
    pub(super) fn release_unused(&mut self, now: FrameTime) {
        let mut unused = Vec::new();
        for (&party, connection) in &mut self.connections {
            connection.linger.expired(now);
            if connection.promised.1.expired(now) {
                connection.promised.0 = 0;
            }
            let awaited = connection.promised.0 > 0 || connection.linger.is_running();
            if connection.step == Step::Open
                && !awaited
                && !self.switch.uses(party)
                && !self.centre.uses(party)
            {
                unused.push(party);
            }
        }
        unused.into_iter().for_each(|party| self.clear(now, party));
    }
}
