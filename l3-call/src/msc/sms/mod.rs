//! The service centre for short messages, and its exchanges with phones (TS 23.040, TS 24.011).

mod group;
mod mailbox;

use super::cluster::Question;
use super::{Msc, Party};
use crate::Event;
use crate::e_interface::Machine;
use crate::keep::{Keep, QueuedMessage};
use crate::message::sms::{Cp, CpMessage, Deliver, Rp, RpBody, RpCause, Submit, Transfer};
use crate::message::{Number, Transaction, WallTime};
use gsm_types::{CallReference, Direction, FrameTime, Frames, Imsi};
use l3_rr::a_interface::ConnectionCommand;
use mailbox::Mailbox;
use std::collections::BTreeMap;

/// The most messages that wait for one subscriber, and for all. Each part of a long text is one.
const MOST_EACH: usize = 512;
const MOST: usize = 20_000;
/// The longest that a message waits, in seconds.
const LONGEST_WAIT: u64 = 7 * 24 * 3600;
/// The time that the last CP-ACK is given to arrive, since a channel's release would overtake it.
const LINGER: Frames = Frames::from_millis(1000);
/// The centre's own number. Phones may submit to any.
const CENTRE: &str = "0";
/// The CP-ERROR cause for a transaction that does not exist.
const INVALID_TRANSACTION: u8 = 81;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Errand {
    /// A phone's message, which is being stored under this id.
    Storing(u64),
    /// A phone's message with this reference, which is on its way to the anchor of this number's call.
    Forwarding(u8, Number),
    /// A phone's message that has its answer.
    Answered,
    Delivering {
        id: u64,
        to: Imsi,
    },
}

/// What must happen to a phone's message before it is acknowledged.
enum Handling {
    Nothing,
    Store(QueuedMessage),
    Forward(Machine, Question, Errand),
}

#[derive(Debug)]
struct Exchange {
    party: Party,
    transfer: Transfer,
    errand: Errand,
}

#[derive(Debug, Default)]
pub(super) struct Centre {
    exchanges: Vec<Exchange>,
    mailboxes: BTreeMap<Imsi, Mailbox>,
    /// The sender, reference and recipient of each message that is on its way through the store.
    storing: BTreeMap<u64, (Imsi, u8, Number)>,
    /// Messages in the mailboxes.
    waiting: usize,
    next_id: u64,
    deliveries: u8,
    boards: BTreeMap<CallReference, group::Noticeboard>,
    group_stamp: u64,
}

impl Centre {
    pub(super) fn is_quiet(&self) -> bool {
        self.exchanges.is_empty() && self.boards.is_empty()
    }

    pub(super) fn uses(&self, party: Party) -> bool {
        self.exchanges.iter().any(|exchange| exchange.party == party)
    }

    /// The link for short messages has gone down, so what was on it goes again.
    pub(super) fn link_lost(&mut self, now: FrameTime, party: Party) {
        self.exchanges.iter_mut().filter(|it| it.party == party).for_each(|it| it.transfer.repeat(now));
    }

    /// An RP-DATA for a phone.
    fn relayed(&mut self, tpdu: Vec<u8>) -> Rp {
        self.deliveries = self.deliveries.wrapping_add(1);
        let body = RpBody::Data { centre: CENTRE.parse().ok(), tpdu };
        Rp { direction: Direction::Downlink, reference: self.deliveries, body }
    }
}

impl Msc {
    pub(super) fn sms_message(&mut self, now: FrameTime, party: Party, message: &[u8]) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        let (Some(imsi), Ok(message)) = (connection.admitted(), CpMessage::decode(message)) else { return };
        let ours = |it: &&mut Exchange| {
            it.party == party && it.transfer.expects() == message.transaction && !it.transfer.is_over()
        };
        if let Some(exchange) = self.centre.exchanges.iter_mut().find(ours) {
            if let (Some(report), Errand::Delivering { id, to }) =
                (exchange.transfer.receive(&message.body), exchange.errand)
            {
                exchange.errand = Errand::Answered;
                self.reported(now, to, id, report);
            }
        } else if let Some((transfer, body)) = Transfer::accept(now, Direction::Downlink, &message) {
            connection.service_begun();
            self.centre.exchanges.retain(|it| it.party != party || !it.transfer.has_reported());
            self.centre.exchanges.push(Exchange { party, transfer, errand: Errand::Answered });
            self.take_from_phone(now, imsi, body);
        } else if message.body == Cp::Ack {
            let error =
                CpMessage { transaction: message.transaction.reply(), body: Cp::Error(INVALID_TRANSACTION) };
            error
                .encode()
                .into_iter()
                .for_each(|error| self.out.command(party, ConnectionCommand::Message(error)));
        }
    }

    /// Deals with the message of the newest exchange.
    fn take_from_phone(&mut self, now: FrameTime, imsi: Imsi, body: Option<RpBody>) {
        let outcome = match body {
            Some(RpBody::Data { tpdu, .. }) => Submit::decode(&tpdu)
                .map_err(|_| RpCause::INVALID_MANDATORY_INFORMATION)
                .and_then(|submit| self.submitted(now, imsi, submit)),
            Some(_) => {
                self.wake_mailbox(imsi);
                Ok(Handling::Nothing)
            }
            None => return,
        };
        let Some(exchange) = self.centre.exchanges.last_mut() else { return };
        match outcome {
            Ok(Handling::Forward(anchor, question, errand)) => {
                exchange.errand = errand;
                let party = exchange.party;
                self.ask(now, party, Some(anchor), question);
            }
            Ok(Handling::Store(message)) => {
                exchange.errand = Errand::Storing(message.id);
                self.keep(now, Keep::Message(message));
            }
            outcome => exchange.transfer.report(now, outcome.map(drop)),
        }
    }

    /// A call's anchor has taken a phone's message, or not.
    pub(super) fn text_forwarded(&mut self, now: FrameTime, party: Party, report: Result<(), RpCause>) {
        let forwarding =
            |it: &&mut Exchange| it.party == party && matches!(it.errand, Errand::Forwarding(..));
        let Some(exchange) = self.centre.exchanges.iter_mut().find(forwarding) else { return };
        exchange.transfer.report(now, report);
        let errand = std::mem::replace(&mut exchange.errand, Errand::Answered);
        let sender = self.connections.get(&party).and_then(|connection| connection.imsi);
        if let (Errand::Forwarding(reference, to), Some(from), Ok(())) = (errand, sender, report) {
            self.taken(from, reference, to);
        }
    }

    fn submitted(&mut self, now: FrameTime, imsi: Imsi, submit: Submit) -> Result<Handling, RpCause> {
        let sender = self.subscribers.get(imsi).ok_or(RpCause::REJECTED)?;
        let Submit { reference, to: number, .. } = submit;
        if submit.reject_duplicates && sender.last_submitted == Some((reference, number)) {
            return Ok(Handling::Nothing);
        }
        let (from, time) = (sender.subscriber.number, self.time(now));
        let wait = submit.validity_seconds().unwrap_or(LONGEST_WAIT).min(LONGEST_WAIT);
        let deliver = Deliver { from, more: false, time, data: submit.data };
        let Some(to) = self.subscribers.with_number(number) else {
            let call = self.group_with(number).ok_or(RpCause::UNASSIGNED_NUMBER)?;
            if let Some(anchor) = self.anchor_of(call) {
                let question = Question::GroupText(call, deliver.encode().map_err(|_| RpCause::REJECTED)?);
                return Ok(Handling::Forward(anchor, question, Errand::Forwarding(reference, number)));
            }
            self.post_to_group(now, call, deliver)?;
            self.taken(imsi, reference, number);
            return Ok(Handling::Nothing);
        };
        if self.centre.waiting + self.centre.storing.len() >= MOST
            || self.centre.mailboxes.get(&to).is_some_and(|it| it.len() >= MOST_EACH)
        {
            return Err(RpCause::CONGESTION);
        }
        // No two messages for one phone have the same stamp (TS 23.040 9.2.3.11).
        let recipient = self.subscribers.record(to).ok_or(RpCause::UNASSIGNED_NUMBER)?;
        recipient.last_stamp = time.unix_seconds.max(recipient.last_stamp.saturating_add(1));
        let deliver = Deliver { time: WallTime { unix_seconds: recipient.last_stamp, ..time }, ..deliver };
        let tpdu = deliver.encode().map_err(|_| RpCause::REJECTED)?;
        let id = self.centre.next_id;
        self.centre.next_id += 1;
        self.centre.storing.insert(id, (imsi, reference, number));
        let message =
            QueuedMessage { id, from: Some(imsi), to, expires: time.unix_seconds.saturating_add(wait), tpdu };
        Ok(Handling::Store(message))
    }

    fn taken(&mut self, from: Imsi, reference: u8, to: Number) {
        if let Some(sender) = self.subscribers.record(from) {
            sender.last_submitted = Some((reference, to));
        }
        self.out.event(Event::TextTaken { from, to });
    }

    /// The sender is remembered even if its connection has gone, for it will then try again.
    pub(super) fn message_kept(&mut self, now: FrameTime, message: &QueuedMessage, kept: bool) {
        let storing = Errand::Storing(message.id);
        if let Some(exchange) = self.centre.exchanges.iter_mut().find(|it| it.errand == storing) {
            exchange.errand = Errand::Answered;
            exchange.transfer.report(now, if kept { Ok(()) } else { Err(RpCause::TEMPORARY_FAILURE) });
        }
        let Some((from, reference, to)) = self.centre.storing.remove(&message.id) else { return };
        if kept {
            self.taken(from, reference, to);
            self.restore_message(now, message.clone());
        }
    }

    /// Starts on the first message that waits for a phone, which is on this connection.
    pub(super) fn deliver(&mut self, now: FrameTime, to: Imsi, party: Party) {
        let Some((id, tpdu)) = self.centre.mailboxes.get_mut(&to).and_then(Mailbox::take_turn) else {
            return;
        };
        let message = self.centre.relayed(tpdu);
        // The phone may still have the last transaction open, so this one has another identifier.
        let transfer = Transfer::start(now, message.reference % Transaction::VALUES, &message);
        self.centre.exchanges.push(Exchange { party, transfer, errand: Errand::Delivering { id, to } });
    }

    /// TS 43.068 11.3.9.2 a and c.
    pub(super) fn may_text_talker(&self, talker: Party) -> bool {
        let call = self.connections.get(&talker).and_then(|it| self.calls.get(&it.call()?));
        !self.options.sms.confidentiality
            || call.is_some_and(|call| call.record().cipher.is_some() || call.talker_has_own_channel())
    }

    /// Runs the exchanges, sends what they have to say, and ends those that are over or have no connection.
    pub(super) fn tick_exchanges(&mut self, now: FrameTime) {
        let mut failed = Vec::new();
        self.centre.exchanges.retain_mut(|Exchange { party, transfer, errand }| {
            transfer.tick(now);
            let goes_on = self.connections.get_mut(party).is_some_and(|connection| {
                while let Some(message) = transfer.poll() {
                    self.out.command(*party, ConnectionCommand::Message(message));
                    connection.linger.start(now, LINGER);
                }
                !transfer.is_over()
            });
            if let (false, Errand::Delivering { to, .. }) = (goes_on, *errand) {
                failed.push(to);
            }
            goes_on
        });
        failed.into_iter().for_each(|to| self.delivery_failed(now, to));
    }
}
