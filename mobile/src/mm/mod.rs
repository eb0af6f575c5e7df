//! Mobility management: location updating, and connections for call control (TS 24.008 4).

mod connections;
mod security;

use crate::Event;
use crate::context::Context;
use crate::rr::{Closure, Rr};
use gsm_types::{CallKind, FrameTime, Frames, Lai, Timer};
use l3_call::message::{DecodeError, Mm, MmCause, ServiceType, UpdateType};
use l3_rr::message::{EstablishmentCause, MobileIdentity};
use security::Usim;

/// The wait for the answer to LOCATION UPDATING REQUEST.
const T3210: Frames = Frames::from_millis(20_000);
/// The pause after a failed location update.
const T3211: Frames = Frames::from_millis(15_000);
/// The unit of T3212, the period of location updates.
const DECIHOUR_MILLIS: u64 = 360_000;
/// The pause after a random access that nobody answered.
const T3213: Frames = Frames::from_millis(4000);
/// The wait for the network to release a connection that has served.
const T3240: Frames = Frames::from_millis(10_000);
/// After this many failures in a row, only T3212 or the user brings another try (4.4.4.9).
const ATTEMPTS: u8 = 4;
/// The location area code of a SIM that is registered nowhere.
const DELETED_LAC: u16 = 0xfffe;

#[derive(Debug, Default)]
enum State {
    #[default]
    Idle,
    Updating {
        t3210: Timer,
    },
    /// Call control uses the connection.
    InUse,
    AwaitingRelease {
        t3240: Timer,
    },
}

/// The network's last word on the subscriber.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Registration {
    #[default]
    None,
    Updated(Lai),
    /// Updated before the phone was last switched off.
    Remembered(Lai),
    /// In one location area, or in all.
    Refused(MmCause, Option<Lai>),
}

#[derive(Default)]
pub(crate) struct Mobility {
    state: State,
    registration: Registration,
    /// Where the phone last camped.
    area: Option<Lai>,
    failures: u8,
    /// Set when a failed access has had its early second try.
    repeated: bool,
    /// T3211 or T3213.
    pause: Timer,
    t3212: Timer,
    periodic_due: bool,
    /// Since when an update has been waiting for the radio.
    due_since: Option<FrameTime>,
    /// Set from the start of an update until its connection is over.
    updating: bool,
    /// V(SD) (TS 24.007 11.2.3.2).
    sequence: u8,
    usim: Usim,
    request: Option<connections::Request>,
    detaching: Option<connections::Detaching>,
    /// Whether the network has had an MM exchange with the phone on this connection.
    known: bool,
}

fn service_request(context: &Context, service: ServiceType) -> Mm {
    Mm::CmServiceRequest {
        key_sequence: context.key_sequence(),
        service,
        classmark: context.classmark(),
        identity: context.identity(),
        priority: None,
    }
}

impl Mobility {
    /// Whether the phone is registered where it camps.
    pub fn has_service(&self, rr: &Rr) -> bool {
        rr.si3().is_some_and(|si3| self.registration == Registration::Updated(si3.cgi.lai))
    }

    /// The cause with which the network has turned the subscriber away from here.
    pub fn refusal(&self, rr: &Rr) -> Option<MmCause> {
        let Registration::Refused(cause, area) = self.registration else { return None };
        (area.is_none() || area == rr.si3().map(|si3| si3.cgi.lai)).then_some(cause)
    }

    /// A user's call ends the pause after a failed location update (4.2.2.2).
    pub fn hurry(&mut self, rr: &Rr) {
        if !self.has_service(rr) {
            self.pause.stop();
            self.failures = 0;
        }
    }

    /// Runs the timers, and starts a location update if one is due and the phone is `free` of calls.
    pub fn advance(&mut self, context: &mut Context, rr: &mut Rr, free: bool) {
        let now = context.now;
        self.note_area(rr);
        self.pause.expired(now);
        if self.t3212.expired(now) {
            (self.periodic_due, self.failures) = (true, 0);
        }
        if let State::Updating { t3210: timer } | State::AwaitingRelease { t3240: timer } = &mut self.state
            && timer.expired(now)
        {
            rr.abort(context);
        }
        if let (Registration::Remembered(lai), Some(si3)) = (self.registration, rr.si3())
            && !si3.control_channel.attach
        {
            self.registration = Registration::Updated(lai);
            self.start_t3212(context, rr);
        }
        let may = self.detaching.is_none() && !self.pause.is_running() && self.failures < ATTEMPTS;
        let due = may && self.refusal(rr).is_none() && (self.periodic_due || !self.has_service(rr));
        if due && free && rr.can_connect(context) {
            self.update(context, rr);
        }
        self.due_since = (due && !self.updating).then(|| self.due_since.unwrap_or(now));
    }

    /// How long a location update has been due, if one is.
    pub fn update_waited(&self, context: &Context) -> Option<Frames> {
        self.due_since.map(|since| context.now - since)
    }

    /// Whether the connection is that of a location update.
    pub fn is_updating(&self) -> bool {
        self.updating
    }

    /// Failures in one location area do not count in the next (4.4.4.5).
    fn note_area(&mut self, rr: &Rr) {
        let Some(here) = rr.si3().map(|si3| si3.cgi.lai) else { return };
        if self.area.replace(here).is_some_and(|last| last != here) {
            (self.failures, self.repeated, self.pause) = Default::default();
        }
    }

    fn update(&mut self, context: &mut Context, rr: &mut Rr) {
        let Some(here) = rr.si3().map(|si3| si3.cgi.lai) else { return };
        let lai = match self.registration {
            Registration::Updated(lai) | Registration::Remembered(lai) => lai,
            _ => Lai { lac: DELETED_LAC, ..here },
        };
        let request = Mm::LocationUpdatingRequest {
            key_sequence: context.key_sequence(),
            follow_on: false,
            update_type: match self.registration {
                Registration::Updated(lai) if lai == here => UpdateType::Periodic,
                Registration::Remembered(lai) if lai == here => UpdateType::ImsiAttach,
                _ => UpdateType::Normal,
            },
            lai,
            classmark: context.classmark().classmark1(),
            identity: context.identity(),
        };
        self.sequence = 0;
        let request = self.numbered(rr, &request);
        rr.connect(context, EstablishmentCause::LocationUpdate, request);
        (self.state, self.updating) = (State::Updating { t3210: context.timer(T3210) }, true);
    }

    /// Opens a connection for a call, with CM SERVICE REQUEST (4.5.1.1).
    pub fn request_service(&mut self, context: &mut Context, rr: &mut Rr, kind: CallKind) {
        let service = match kind {
            CallKind::Group => ServiceType::GroupCall,
            CallKind::Broadcast => ServiceType::BroadcastCall,
        };
        let request = service_request(context, service);
        self.sequence = 0;
        let request = self.numbered(rr, &request);
        self.open(context, rr, request);
    }

    /// Opens a connection for a call, with a message of call control's own.
    pub fn open(&mut self, context: &mut Context, rr: &mut Rr, first_message: Vec<u8>) {
        rr.connect(context, EstablishmentCause::OriginatingCall, first_message);
        self.state = State::InUse;
    }

    /// The connection has served. The network is to release it.
    pub fn await_release(&mut self, context: &Context) {
        self.state = State::AwaitingRelease { t3240: context.timer(T3240) };
    }

    pub fn closed(&mut self, context: &Context, rr: &Rr, closure: Closure) {
        (self.sequence, self.request, self.updating) = (0, None, false);
        // Any exchange does the work of a periodic update (4.4.2).
        if std::mem::take(&mut self.known) && self.has_service(rr) {
            self.start_t3212(context, rr);
        }
        if matches!(std::mem::take(&mut self.state), State::Updating { .. }) {
            match closure {
                // RR holds the next try back for T3122.
                Closure::Congestion => {}
                Closure::NotEstablished if !self.repeated => self.repeated = true,
                Closure::NoAnswer if !self.repeated => {
                    (self.repeated, self.pause) = (true, context.timer(T3213))
                }
                _ => self.update_failed(context, rr),
            }
        }
    }

    /// 4.4.4.9.
    fn update_failed(&mut self, context: &Context, rr: &Rr) {
        (self.failures, self.repeated) = (self.failures + 1, false);
        self.pause = context.timer(T3211);
        self.start_t3212(context, rr);
    }

    fn start_t3212(&mut self, context: &Context, rr: &Rr) {
        self.t3212 = match rr.si3().map(|si3| si3.control_channel.t3212) {
            Some(period @ 1..) => context.timer(Frames::from_millis(u64::from(period) * DECIHOUR_MILLIS)),
            _ => Timer::default(),
        };
    }

    /// Takes an MM message, and gives the answer to call control's request if it is one.
    pub fn receive(
        &mut self,
        context: &mut Context,
        rr: &mut Rr,
        message: &[u8],
    ) -> Option<Result<(), MmCause>> {
        let updating = matches!(self.state, State::Updating { .. });
        self.known = true;
        if matches!(self.state, State::AwaitingRelease { .. }) {
            self.await_release(context);
        }
        let answer = match Mm::decode(message) {
            Ok(Mm::LocationUpdatingAccept { lai, identity }) if updating => {
                self.accepted(context, rr, lai, identity)
            }
            Ok(Mm::LocationUpdatingReject(cause)) if updating => {
                self.rejected(context, rr, cause);
                None
            }
            Ok(Mm::CmServiceAccept) => return Some(Ok(())),
            Ok(Mm::CmServiceReject(cause) | Mm::Abort(cause)) => return self.refused(context, rr, cause),
            Ok(Mm::AuthenticationReject) => return self.refused(context, rr, MmCause::ILLEGAL_MS),
            Ok(Mm::AuthenticationRequest { key_sequence, rand, autn }) => {
                Some(self.usim.authenticate(context, key_sequence, &rand, autn.as_ref()))
            }
            Ok(Mm::IdentityRequest(wanted)) => Some(security::identify(context, wanted)),
            Ok(Mm::TmsiReallocationCommand { identity, .. }) => Some(security::reallocate(context, identity)),
            Ok(Mm::Status(_) | Mm::Information { .. }) | Err(DecodeError::OtherProtocol(_)) => None,
            Ok(_) => Some(Mm::Status(MmCause::WRONG_STATE)),
            Err(DecodeError::UnknownType(_)) => Some(Mm::Status(MmCause::UNKNOWN_MESSAGE_TYPE)),
            Err(_) => Some(Mm::Status(MmCause::INVALID_MANDATORY_INFORMATION)),
        };
        let answer = self.numbered(rr, &answer?);
        rr.send(&answer);
        None
    }

    fn accepted(
        &mut self,
        context: &mut Context,
        rr: &Rr,
        lai: Lai,
        identity: Option<MobileIdentity>,
    ) -> Option<Mm> {
        if std::mem::replace(&mut self.registration, Registration::Updated(lai)) != self.registration {
            context.report(Event::Attached);
        }
        (self.failures, self.repeated, self.periodic_due) = (0, false, false);
        self.start_t3212(context, rr);
        self.await_release(context);
        let complete = security::reallocate(context, identity?);
        context.tmsi.map(|_| complete)
    }

    /// 4.4.4.7.
    fn rejected(&mut self, context: &mut Context, rr: &Rr, cause: MmCause) {
        context.report(Event::Rejected { cause: cause.0 });
        match cause {
            MmCause::IMSI_UNKNOWN_IN_HLR
            | MmCause::ILLEGAL_MS
            | MmCause::ILLEGAL_ME
            | MmCause::PLMN_NOT_ALLOWED => {
                self.deregister(context, Registration::Refused(cause, None));
            }
            MmCause::LOCATION_AREA_NOT_ALLOWED
            | MmCause::ROAMING_NOT_ALLOWED
            | MmCause::NO_SUITABLE_CELLS => {
                self.deregister(context, Registration::Refused(cause, rr.si3().map(|si3| si3.cgi.lai)));
            }
            _ => self.update_failed(context, rr),
        }
        self.await_release(context);
    }

    /// The network ends the procedure in hand (4.3.2.5, 4.3.5 and 4.5.1.1).
    fn refused(&mut self, context: &mut Context, rr: &Rr, cause: MmCause) -> Option<Result<(), MmCause>> {
        if matches!(self.state, State::Updating { .. }) {
            self.rejected(context, rr, cause);
            return None;
        }
        match cause {
            MmCause::IMSI_UNKNOWN_IN_VLR => self.deregister(context, Registration::None),
            MmCause::ILLEGAL_MS | MmCause::ILLEGAL_ME => {
                self.deregister(context, Registration::Refused(cause, None))
            }
            _ => {}
        }
        // Other MM connections may go on, as may a group call.
        if self.request.is_none() {
            self.await_release(context);
        }
        Some(Err(cause))
    }

    fn deregister(&mut self, context: &mut Context, registration: Registration) {
        (self.registration, context.tmsi, context.session) = (registration, None, None);
    }

    /// N(SD) counts modulo 4 towards an MSC of Release 99 or later, and modulo 2 towards an older one.
    pub fn next_sequence(&mut self, rr: &Rr) -> u8 {
        let modulus = if rr.si3().is_some_and(|si3| si3.control_channel.msc_release_99) { 4 } else { 2 };
        let sequence = self.sequence;
        self.sequence = (sequence + 1) % modulus;
        sequence
    }

    fn numbered(&mut self, rr: &Rr, message: &Mm) -> Vec<u8> {
        message.encode(self.next_sequence(rr)).expect("the phone's MM messages hold only values in range")
    }
}
