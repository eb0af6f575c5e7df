//! MM connections for ordinary calls and short messages, and the end of service (TS 24.008 4.5, 4.3.4).

use super::{Mobility, Registration, State, service_request};
use crate::context::Context;
use crate::rr::{Rr, Status};
use gsm_types::{Frames, Timer};
use l3_call::message::{Mm, MmCause, ServiceType};
use l3_rr::message::EstablishmentCause;

/// The wait for the answer to CM SERVICE REQUEST.
const T3230: Frames = Frames::from_millis(15_000);
/// The wait for the network's release after IMSI DETACH INDICATION.
const T3220: Frames = Frames::from_millis(5000);

/// A CM SERVICE REQUEST that was sent.
#[derive(Debug)]
pub(super) struct Request {
    service: ServiceType,
    t3230: Timer,
    answer: Option<Result<(), MmCause>>,
}

/// A phone that is being switched off.
#[derive(Debug)]
pub(super) struct Detaching {
    sent: bool,
    t3220: Timer,
}

impl Mobility {
    /// Works towards an MM connection. Call it each frame until it gives the network's answer.
    /// An RR connection that is there already is used only if it may be `shared`.
    pub fn obtain(
        &mut self,
        context: &mut Context,
        rr: &mut Rr,
        service: ServiceType,
        shared: bool,
    ) -> Option<Result<(), MmCause>> {
        if self.request.is_some() {
            return self.request.take_if(|it| it.service == service && it.answer.is_some())?.answer;
        }
        if let Some(cause) = self.refusal(rr) {
            return Some(Err(cause));
        }
        let connected = matches!(rr.status(), Status::Dedicated | Status::Transmitting)
            && matches!(self.state, State::Idle | State::InUse);
        if !self.has_service(rr) || !(rr.can_connect(context) || (shared && connected)) {
            return None;
        }
        let request = service_request(context, service);
        let cause = match service {
            ServiceType::Call => EstablishmentCause::OriginatingCall,
            _ => EstablishmentCause::SdcchProcedure,
        };
        self.send_or_connect(context, rr, cause, &request);
        self.request = Some(Request { service, t3230: context.timer(T3230), answer: None });
        None
    }

    fn send_or_connect(
        &mut self,
        context: &mut Context,
        rr: &mut Rr,
        cause: EstablishmentCause,
        message: &Mm,
    ) {
        if rr.can_connect(context) {
            self.sequence = 0;
            let message = self.numbered(rr, message);
            rr.connect(context, cause, message);
            self.state = State::InUse;
        } else {
            let message = self.numbered(rr, message);
            rr.send(&message);
        }
    }

    /// Takes the network's answer to a service request. Gives it back if it is for a group call.
    pub fn answered(&mut self, answer: Result<(), MmCause>) -> Option<Result<(), MmCause>> {
        match &mut self.request {
            None => return Some(answer),
            // The phone registers again, and then asks again.
            Some(_) if answer == Err(MmCause::IMSI_UNKNOWN_IN_VLR) => self.request = None,
            Some(request) => request.answer = request.answer.or(Some(answer)),
        }
        None
    }

    /// Drops a request that went unanswered, or whose answer nobody has taken (4.5.1.2, 4.5.1.7).
    pub fn drop_stale_request(&mut self, context: &Context, rr: &mut Rr) {
        let stale = self.request.take_if(|it| it.answer.is_some() || it.t3230.expired(context.now));
        if stale.is_some_and(|request| request.answer == Some(Ok(()))) {
            let abort = self.numbered(rr, &Mm::CmServiceAbort);
            rr.send(&abort);
        }
    }

    /// Says whether a call or a short message is on a connection that is no group call's. With neither,
    /// the network has T3240 in which to release it (4.5.3.1).
    pub fn set_used(&mut self, context: &Context, rr: &Rr, used: bool) {
        match (&self.state, used || self.request.is_some()) {
            _ if rr.status() != Status::Dedicated => {}
            (State::Idle | State::AwaitingRelease { .. }, true) => self.state = State::InUse,
            (State::Idle | State::InUse, false) => self.await_release(context),
            _ => {}
        }
    }

    /// The user switches the phone off.
    pub fn start_detach(&mut self, context: &Context) {
        self.request = None;
        self.detaching.get_or_insert(Detaching { sent: false, t3220: context.timer(T3220) });
    }

    pub fn is_detaching(&self) -> bool {
        self.detaching.is_some()
    }

    /// Takes the detach a step further. True once the power may go.
    pub fn detached(&mut self, context: &mut Context, rr: &mut Rr) -> bool {
        let wanted = self.has_service(rr) && rr.si3().is_some_and(|si3| si3.control_channel.attach);
        let Some(detaching) = &mut self.detaching else { return false };
        if !wanted || detaching.t3220.expired(context.now) || (detaching.sent && rr.status() == Status::Idle)
        {
            return true;
        }
        if !detaching.sent && (rr.can_connect(context) || rr.status() == Status::Dedicated) {
            detaching.sent = true;
            let detach =
                Mm::ImsiDetach { classmark: context.classmark().classmark1(), identity: context.identity() };
            self.send_or_connect(context, rr, EstablishmentCause::SdcchProcedure, &detach);
        }
        false
    }

    /// Forgets all that the SIM does not hold.
    pub fn switch_on(&mut self) {
        let Self { registration, usim, .. } = std::mem::take(self);
        let registration = match registration {
            Registration::Updated(lai) | Registration::Remembered(lai) => Registration::Remembered(lai),
            _ => Registration::None,
        };
        *self = Self { registration, usim, ..Self::default() };
    }
}
