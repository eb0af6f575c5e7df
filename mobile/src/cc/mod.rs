//! Ordinary calls: what the user asks for, and which call each message is for (TS 24.008 5).

mod call;

use crate::context::Context;
use crate::mm::Mobility;
use crate::rr::{Rr, Status};
use crate::{Command, Event};
use call::Call;
use gsm_types::{Frames, Timer};
use l3_call::message::{Cc, CcCause, CcMessage, Number, ServiceType, Transaction};

/// How long a dialled number waits for a connection.
const PERSISTENCE: Frames = Frames::from_millis(30_000);
/// How long an answer that comes before the ringing waits for it.
const EARLY_ANSWER: Frames = Frames::from_millis(10_000);
/// One call may be held while another goes on.
const MOST_CALLS: usize = 2;

#[derive(Debug, Default)]
pub(crate) struct Calls {
    calls: Vec<Call>,
    dialled: Option<(Number, Timer)>,
    answer: Timer,
    /// Answers to messages that belong to no call.
    strays: Vec<CcMessage>,
}

impl Calls {
    pub fn wants_connection(&self) -> bool {
        self.dialled.is_some()
    }

    pub fn uses_connection(&self) -> bool {
        !self.calls.is_empty()
    }

    /// Whether there are calls, but the user is attached to none of them.
    pub fn is_muted(&self) -> bool {
        self.uses_connection() && !self.calls.iter().any(Call::is_attached)
    }

    pub fn command(&mut self, context: &mut Context, command: Command) {
        let free = self.dialled.is_none() && !self.calls.iter().any(Call::is_in_front);
        let room = self.calls.iter().filter(|call| !call.is_clearing()).count() < MOST_CALLS;
        let call =
            self.calls.iter_mut().filter(|call| !call.is_clearing()).max_by_key(|call| call.is_in_front());
        let followed = match (command, call) {
            (Command::Dial(number), _) if free && room => {
                self.dialled = Some((number, context.timer(PERSISTENCE)));
                true
            }
            (Command::Answer, _) => {
                self.answer = context.timer(EARLY_ANSWER);
                true
            }
            (Command::HangUp, _) if self.dialled.is_some() => {
                self.dialled = None;
                context.report(Event::Cleared { cause: CcCause::NORMAL.0 });
                true
            }
            (Command::HangUp, Some(call)) => {
                call.hang_up(context);
                true
            }
            (Command::Hold, Some(call)) => call.hold(),
            (Command::Retrieve, Some(call)) => free && call.retrieve(),
            (Command::Dtmf(key), Some(call)) => call.press(key),
            (Command::Dial(_) | Command::Hold | Command::Retrieve | Command::Dtmf(_), _) => false,
            _ => true,
        };
        if !followed {
            context.report(Event::Denied);
        }
    }

    pub fn receive(&mut self, context: &mut Context, message: &[u8]) {
        let Some((theirs, body)) = CcMessage::interpret(message) else { return };
        let transaction = theirs.reply();
        if let Some(call) = self.calls.iter_mut().find(|call| call.transaction == transaction) {
            return call.receive(context, body);
        }
        let cause = match body {
            Ok(Cc::ReleaseComplete { .. }) => return,
            Ok(Cc::Setup { .. }) if theirs.to_originator => return,
            Ok(Cc::Setup { bearer: Some(bearer), .. }) if !bearer.is_speech() => CcCause::INCOMPATIBLE,
            Ok(Cc::Setup { .. }) if self.dialled.is_some() || !self.calls.iter().all(Call::is_clearing) => {
                CcCause::BUSY
            }
            Ok(Cc::Setup { calling, .. }) => {
                return self.calls.push(Call::incoming(context, transaction, calling));
            }
            _ => CcCause::INVALID_TRANSACTION,
        };
        self.strays
            .push(CcMessage { transaction, body: Cc::ReleaseComplete { cause: Some(cause.at_user()) } });
    }

    /// Runs the timers and sends what is due. A group call's connection is not `shared`.
    pub fn advance(&mut self, context: &mut Context, rr: &mut Rr, mm: &mut Mobility, shared: bool) {
        self.dial(context, rr, mm, shared);
        self.answer.expired(context.now);
        for call in &mut self.calls {
            call.tick(context, rr.status() == Status::Dedicated && rr.carries_speech());
            if self.answer.is_running() && call.answer(context) {
                self.answer.stop();
            }
        }
        for message in self.calls.iter_mut().flat_map(Call::take_messages).chain(self.strays.drain(..)) {
            let sequence = mm.next_sequence(rr);
            message.encode(sequence).iter().for_each(|message| rr.send(message));
        }
        self.calls.retain(|call| !call.is_over());
    }

    fn dial(&mut self, context: &mut Context, rr: &mut Rr, mm: &mut Mobility, shared: bool) {
        let Some((number, persistence)) = &mut self.dialled else { return };
        let unused = |it: &Transaction| self.calls.iter().all(|call| call.transaction != *it);
        let transaction =
            (0..Transaction::VALUES).map(|value| Transaction { to_originator: false, value }).find(unused);
        match (mm.obtain(context, rr, ServiceType::Call, shared), transaction) {
            (Some(Ok(())), Some(transaction)) => {
                self.calls.push(Call::outgoing(context, transaction, *number))
            }
            (Some(Err(cause)), _) => context.report(Event::Rejected { cause: cause.0 }),
            (None, _) if !persistence.expired(context.now) => return,
            _ => context.report(Event::Denied),
        }
        self.dialled = None;
    }

    /// The RR connection has gone.
    pub fn closed(&mut self, context: &mut Context) {
        self.strays.clear();
        self.calls.drain(..).for_each(|mut call| call.end(context, CcCause::TEMPORARY_FAILURE));
    }

    /// The phone is being switched off.
    pub fn hang_up_all(&mut self, context: &mut Context) {
        self.dialled = None;
        self.calls.iter_mut().filter(|call| !call.is_clearing()).for_each(|call| call.hang_up(context));
    }
}
