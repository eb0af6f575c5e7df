//! The phone's side of one ordinary call (TS 24.008 5.2 to 5.5, TS 24.083 2).

use crate::Event;
use crate::context::Context;
use gsm_types::{AmrMode, Codec, Frames, Timer};
use l3_call::message::{Bearer, Cc, CcCause, CcMessage, CcState, Number, Progress, Transaction, is_dtmf_key};
use std::collections::VecDeque;

/// T303, T305, T308, T310 and T313: the wait for the network's next message.
const PATIENCE: Frames = Frames::from_millis(30_000);
/// T336 and T337: the wait for the answer to START DTMF and STOP DTMF.
const T336: Frames = Frames::from_millis(10_000);
/// A phone rings once it has a traffic channel, or after this time if the network assigns late.
const CHANNEL_WAIT: Frames = Frames::from_millis(3000);
/// Keys that may wait to be sent.
const MOST_KEYS: usize = 64;

/// The auxiliary state of hold (5.3.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Hold {
    Idle,
    Requested,
    Held,
    Retrieving,
}

#[derive(Debug)]
pub(super) struct Call {
    /// As the phone's messages carry it.
    pub transaction: Transaction,
    state: CcState,
    /// The one timer of that state.
    timer: Timer,
    caller: Option<Number>,
    /// Whether the network has tones or announcements for the user.
    in_band: bool,
    hold: Hold,
    keys: VecDeque<u8>,
    /// Runs while a key is under way.
    t336: Timer,
    /// Why it ends, once the user has been told.
    cause: Option<CcCause>,
    /// The RELEASE that may be sent once more.
    release: Option<Cc>,
    out: Vec<Cc>,
}

impl Call {
    fn new(transaction: Transaction, state: CcState, timer: Timer, first: Cc) -> Self {
        Self {
            transaction,
            state,
            timer,
            caller: None,
            in_band: false,
            hold: Hold::Idle,
            keys: VecDeque::new(),
            t336: Timer::default(),
            cause: None,
            release: None,
            out: vec![first],
        }
    }

    pub fn outgoing(context: &Context, transaction: Transaction, to: Number) -> Self {
        let setup = Cc::Setup { bearer: Some(bearer()), calling: None, called: Some(to), user_user: None };
        Self::new(transaction, CcState::Initiated, context.timer(PATIENCE), setup)
    }

    /// The phone names its bearer, since it has more than one speech version (9.3.2.2).
    pub fn incoming(context: &Context, transaction: Transaction, caller: Option<Number>) -> Self {
        let confirmed = Cc::CallConfirmed { bearer: Some(bearer()) };
        Self { caller, ..Self::new(transaction, CcState::Confirmed, context.timer(CHANNEL_WAIT), confirmed) }
    }

    pub fn take_messages(&mut self) -> impl Iterator<Item = CcMessage> {
        let transaction = self.transaction;
        self.out.drain(..).map(move |body| CcMessage { transaction, body })
    }

    pub fn is_over(&self) -> bool {
        self.state == CcState::Null
    }

    pub fn is_clearing(&self) -> bool {
        self.cause.is_some()
    }

    /// Whether it has the speech channel, or soon will.
    pub fn is_in_front(&self) -> bool {
        !self.is_clearing() && matches!(self.hold, Hold::Idle | Hold::Retrieving)
    }

    pub fn is_attached(&self) -> bool {
        !self.is_clearing() && self.hold == Hold::Idle && (self.in_band || self.state == CcState::Active)
    }

    /// False if it is not ringing.
    pub fn answer(&mut self, context: &Context) -> bool {
        let ringing = self.state == CcState::Received;
        if ringing {
            self.out.push(Cc::Connect);
            self.enter(CcState::ConnectRequest, context.timer(PATIENCE));
        }
        ringing
    }

    /// A call that still rings is turned down as busy.
    pub fn hang_up(&mut self, context: &mut Context) {
        let ringing = matches!(self.state, CcState::Confirmed | CcState::Received);
        self.disconnect(context, if ringing { CcCause::BUSY } else { CcCause::NORMAL });
    }

    pub fn hold(&mut self) -> bool {
        self.ask(Hold::Idle, Hold::Requested, Cc::Hold)
    }

    pub fn retrieve(&mut self) -> bool {
        self.ask(Hold::Held, Hold::Retrieving, Cc::Retrieve)
    }

    fn ask(&mut self, from: Hold, to: Hold, message: Cc) -> bool {
        let possible = self.state == CcState::Active && self.hold == from;
        if possible {
            self.hold = to;
            self.out.push(message);
        }
        possible
    }

    /// The key goes once the user is attached.
    pub fn press(&mut self, key: char) -> bool {
        let possible = is_dtmf_key(key) && self.keys.len() < MOST_KEYS;
        self.keys.extend(possible.then_some(key as u8));
        possible
    }

    /// Takes the network's message, or the reason why it could not be read.
    pub fn receive(&mut self, context: &mut Context, message: Result<Cc, CcCause>) {
        use CcState::*;
        let message = match message {
            Ok(message) => message,
            Err(cause) => return self.status(cause),
        };
        match (message, self.state) {
            (Cc::CallProceeding { progress }, Initiated) => {
                self.progress(progress, Proceeding, context.timer(PATIENCE))
            }
            (Cc::Alerting { progress }, Initiated | Proceeding) => {
                self.progress(progress, Delivered, Timer::default());
                context.report(Event::Alerting);
            }
            (Cc::Progress { progress }, Initiated | Proceeding | Delivered) => {
                self.progress(Some(progress), self.state, Timer::default())
            }
            (Cc::Connect, Initiated | Proceeding | Delivered) => {
                self.out.push(Cc::ConnectAcknowledge);
                self.connected(context);
            }
            (Cc::ConnectAcknowledge, ConnectRequest) => self.connected(context),
            (Cc::Disconnect { .. }, ReleaseRequest) => {}
            (Cc::Disconnect { cause }, _) => {
                self.tell_end(context, cause.cause);
                self.send_release(context, None);
            }
            (Cc::Release { cause }, state) => {
                self.out.extend((state != ReleaseRequest).then_some(Cc::ReleaseComplete { cause: None }));
                self.end(context, cause.map_or(CcCause::UNSPECIFIED, |it| it.cause));
            }
            (Cc::ReleaseComplete { cause }, _) => {
                self.end(context, cause.map_or(CcCause::UNSPECIFIED, |it| it.cause))
            }
            (Cc::Status { state: Null, .. }, _) => self.end(context, CcCause::TEMPORARY_FAILURE),
            (Cc::StatusEnquiry, _) => self.status(CcCause::STATUS_RESPONSE),
            (Cc::Status { .. } | Cc::Setup { .. } | Cc::Progress { .. }, _) => {}
            (message, _) => self.receive_in_call(context, message),
        }
    }

    /// The answers to hold, retrieve and DTMF (5.3.4, 5.5.7).
    fn receive_in_call(&mut self, context: &mut Context, message: Cc) {
        let (hold, event) = match (message, self.hold) {
            // It has crossed the phone's clearing.
            _ if self.is_clearing() => return,
            (Cc::HoldAcknowledge, Hold::Requested) => (Hold::Held, Event::Held { on: true }),
            (Cc::HoldReject { cause }, Hold::Requested) => {
                (Hold::Idle, Event::Rejected { cause: cause.cause.0 })
            }
            (Cc::RetrieveAcknowledge, Hold::Retrieving) => (Hold::Idle, Event::Held { on: false }),
            (Cc::RetrieveReject { cause }, Hold::Retrieving) => {
                (Hold::Held, Event::Rejected { cause: cause.cause.0 })
            }
            (Cc::StartDtmfAcknowledge { .. }, _) if self.t336.is_running() => {
                self.t336 = context.timer(T336);
                return self.out.push(Cc::StopDtmf);
            }
            (Cc::StartDtmfReject { cause }, hold) => {
                self.t336.stop();
                (hold, Event::Rejected { cause: cause.cause.0 })
            }
            (Cc::StopDtmfAcknowledge, _) => return self.t336.stop(),
            _ => return self.status(CcCause::WRONG_STATE),
        };
        self.hold = hold;
        context.report(event);
    }

    pub fn tick(&mut self, context: &mut Context, has_channel: bool) {
        self.t336.expired(context.now);
        if self.is_attached()
            && !self.t336.is_running()
            && let Some(key) = self.keys.pop_front()
        {
            self.out.push(Cc::StartDtmf { key: Some(key) });
            self.t336 = context.timer(T336);
        }
        match (self.state, self.timer.expired(context.now)) {
            (CcState::Confirmed, waited) if waited || has_channel => {
                self.out.push(Cc::Alerting { progress: None });
                self.enter(CcState::Received, Timer::default());
                context.report(Event::Ringing { from: self.caller });
            }
            (_, false) | (CcState::Null, _) => {}
            (CcState::DisconnectRequest, true) => self.send_release(context, self.cause),
            (CcState::ReleaseRequest, true) => match self.release.take() {
                Some(release) => {
                    self.out.push(release);
                    self.timer = context.timer(PATIENCE);
                }
                None => self.state = CcState::Null,
            },
            (_, true) => self.disconnect(context, CcCause::TIMER_EXPIRED),
        }
    }

    pub fn end(&mut self, context: &mut Context, cause: CcCause) {
        self.tell_end(context, cause);
        self.state = CcState::Null;
    }

    fn tell_end(&mut self, context: &mut Context, cause: CcCause) {
        if self.cause.is_none() {
            self.cause = Some(cause);
            context.report(Event::Cleared { cause: cause.0 });
        }
    }

    fn disconnect(&mut self, context: &mut Context, cause: CcCause) {
        self.tell_end(context, cause);
        self.out.push(Cc::Disconnect { cause: cause.at_user() });
        self.enter(CcState::DisconnectRequest, context.timer(PATIENCE));
    }

    fn send_release(&mut self, context: &Context, cause: Option<CcCause>) {
        self.release = Some(Cc::Release { cause: cause.map(CcCause::at_user) });
        self.out.extend(self.release.clone());
        self.enter(CcState::ReleaseRequest, context.timer(PATIENCE));
    }

    fn progress(&mut self, progress: Option<Progress>, state: CcState, timer: Timer) {
        self.in_band |= progress.is_some_and(Progress::attaches_user);
        self.enter(state, timer);
    }

    fn connected(&mut self, context: &mut Context) {
        self.enter(CcState::Active, Timer::default());
        context.report(Event::Answered);
    }

    fn status(&mut self, cause: CcCause) {
        self.out.push(Cc::Status { cause: cause.at_user(), state: self.state });
    }

    fn enter(&mut self, state: CcState, timer: Timer) {
        (self.state, self.timer) = (state, timer);
    }
}

/// Speech at either rate, with each version by name (10.5.4.5): osmo-msc assigns no channel without that
/// list. Half rate comes last, because the phone carries its frames but cannot speak it.
fn bearer() -> Bearer {
    const FULL_RATE_PREFERRED: u8 = 0x60;
    const LAST_AND_HALF_RATE: u8 = 0x81;
    let mode = AmrMode::Kbit5_9;
    let versions = [
        (Codec::FullRate, 0),
        (Codec::EnhancedFullRate, 2),
        (Codec::Amr(mode), 4),
        (Codec::AmrHalfRate(mode), 5),
    ];
    let spoken = versions.into_iter().filter(|&(codec, _)| speech::available(codec).is_ok()).map(|it| it.1);
    Bearer([FULL_RATE_PREFERRED].into_iter().chain(spoken).chain([LAST_AND_HALF_RATE]).collect())
}
