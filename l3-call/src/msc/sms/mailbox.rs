//! The messages that wait for each subscriber, and when they are tried.

use super::Centre;
use crate::keep::{Keep, QueuedMessage};
use crate::message::sms::{Deliver, RpCause};
use crate::{Event, Msc};
use gsm_types::{FrameTime, Frames, Imsi, Timer};
use std::collections::VecDeque;

/// The pause after a failed delivery. It doubles with each failure, up to 64 times this.
const PAUSE: Frames = Frames::from_millis(10_000);
const MOST_DOUBLINGS: u32 = 6;
/// No more phones are sought for messages while this many are sought, which leaves room for calls.
const MOST_SEARCHES: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Mailbox {
    messages: VecDeque<QueuedMessage>,
    /// Whether the first is on the air.
    delivering: bool,
    failures: u32,
    pause: Timer,
}

impl Mailbox {
    pub(super) fn len(&self) -> usize {
        self.messages.len()
    }

    fn is_due(&self) -> bool {
        !self.messages.is_empty() && !self.delivering && !self.pause.is_running()
    }

    /// The id and TPDU of the message to deliver now.
    pub(super) fn take_turn(&mut self) -> Option<(u64, Vec<u8>)> {
        let first = self.messages.front().filter(|_| self.is_due())?;
        self.delivering = true;
        let marked =
            Deliver::decode(&first.tpdu).ok().map(|it| Deliver { more: self.messages.len() > 1, ..it });
        Some((first.id, marked.and_then(|it| it.encode().ok()).unwrap_or_else(|| first.tpdu.clone())))
    }
}

impl Centre {
    pub(in crate::msc) fn awaits(&self, imsi: Imsi) -> bool {
        self.mailboxes.get(&imsi).is_some_and(Mailbox::is_due)
    }
}

impl Msc {
    /// How many short messages wait for delivery.
    pub fn waiting_messages(&self) -> usize {
        self.centre.waiting
    }

    pub(in crate::msc) fn restore_message(&mut self, now: FrameTime, message: QueuedMessage) {
        let to = message.to;
        self.centre.next_id = self.centre.next_id.max(message.id.saturating_add(1));
        self.centre.waiting += 1;
        // In a cluster it may be for a visitor, of whom the other machines have yet to tell.
        if self.subscribers.get(to).is_none() && self.out.links.is_empty() {
            return self.finish(now, &message, false);
        }
        self.centre.mailboxes.entry(to).or_default().messages.push_back(message);
        if self.searches.len() < MOST_SEARCHES {
            self.seek(to);
        }
    }

    /// The phone has been heard, or has room again.
    pub(in crate::msc) fn wake_mailbox(&mut self, imsi: Imsi) {
        if let Some(mailbox) = self.centre.mailboxes.get_mut(&imsi) {
            mailbox.pause.stop();
            self.seek(imsi);
        }
    }

    /// The phone could not be found.
    pub(in crate::msc) fn put_off_delivery(&mut self, now: FrameTime, imsi: Imsi) {
        if self.centre.awaits(imsi) {
            self.delivery_failed(now, imsi);
        }
    }

    pub(super) fn delivery_failed(&mut self, now: FrameTime, imsi: Imsi) {
        if let Some(mailbox) = self.centre.mailboxes.get_mut(&imsi) {
            mailbox.pause.start(now, Frames(PAUSE.0 << mailbox.failures));
            (mailbox.delivering, mailbox.failures) = (false, MOST_DOUBLINGS.min(mailbox.failures + 1));
        }
    }

    /// A message that a phone refuses for any reason but a full memory would only block the others.
    pub(super) fn reported(&mut self, now: FrameTime, imsi: Imsi, id: u64, report: Result<(), RpCause>) {
        if report == Err(RpCause::MEMORY_FULL) {
            return self.delivery_failed(now, imsi);
        }
        let Some(mailbox) = self.centre.mailboxes.get_mut(&imsi) else { return };
        (mailbox.delivering, mailbox.failures) = (false, 0);
        if let Some(message) = mailbox.messages.pop_front_if(|first| first.id == id) {
            self.finish(now, &message, report.is_ok());
        }
        self.seek(imsi);
    }

    pub(in crate::msc) fn close_mailbox(&mut self, now: FrameTime, imsi: Imsi) {
        for message in self.centre.mailboxes.remove(&imsi).unwrap_or_default().messages {
            self.finish(now, &message, false);
        }
    }

    /// Gives up the messages that have expired, and tries again those whose pause is over.
    pub(in crate::msc) fn tend_mailboxes(&mut self, now: FrameTime) {
        let time = self.time(now).unix_seconds;
        let mut expired = Vec::new();
        self.centre.mailboxes.retain(|&imsi, mailbox| {
            if !mailbox.delivering && mailbox.messages.iter().any(|message| message.expires <= time) {
                let (old, fresh) = mailbox.messages.drain(..).partition(|message| message.expires <= time);
                mailbox.messages = fresh;
                expired.extend::<VecDeque<_>>(old);
            }
            mailbox.pause.expired(now);
            if mailbox.is_due() && self.searches.len() < MOST_SEARCHES {
                self.searches.entry(imsi).or_default();
            }
            !mailbox.messages.is_empty()
        });
        expired.iter().for_each(|message| self.finish(now, message, false));
    }

    fn finish(&mut self, now: FrameTime, message: &QueuedMessage, delivered: bool) {
        self.centre.waiting = self.centre.waiting.saturating_sub(1);
        self.out.event(if delivered {
            Event::TextDelivered(message.to)
        } else {
            Event::TextGivenUp(message.to)
        });
        self.keep(now, Keep::MessageDone { id: message.id, delivered });
    }
}
