//! Ordinary calls, texts and the power switch, and how they share the radio with group calls.

use super::Phone;
use crate::Command;
use crate::rr::{Rr, Status};
use l3_call::message::Number;
use l3_call::message::sms::TextTooLong;
use l3_rr::message::SmsIndications;

impl Phone {
    /// Sends a text of any length, as soon as the phone can.
    pub fn send_text(&mut self, to: Number, text: &str) -> Result<(), TextTooLong> {
        self.mm.hurry(&self.rr);
        self.sms.send(&mut self.context, to, text)
    }

    pub(super) fn ordinary_command(&mut self, command: Command) {
        match command {
            Command::Vanish => self.powered = false,
            Command::SwitchOn if !self.powered || self.mm.is_detaching() => self.switch_on(),
            _ if !self.powered => {}
            Command::SwitchOff => {
                self.cc.hang_up_all(&mut self.context);
                self.mm.start_detach(&self.context);
            }
            Command::Dial(_) => {
                self.mm.hurry(&self.rr);
                self.cc.command(&mut self.context, command);
            }
            _ => self.cc.command(&mut self.context, command),
        }
    }

    /// The SIM and the texts have outlived the power.
    fn switch_on(&mut self) {
        self.rr = Rr::new(&self.context.settings);
        (self.call, self.cc, self.received) = Default::default();
        self.sms.closed();
        self.mm.switch_on();
        self.powered = true;
    }

    pub(super) fn advance_ordinary(&mut self) {
        if let Some((reference, to)) =
            self.context.unacknowledged.take().zip(self.context.settings.acknowledge_to)
        {
            self.send_text(to, &format!("ACK {reference}")).expect("it fits one message");
        }
        let own = !self.call.uses_connection();
        let shared = own || self.sms.wants_connection().is_some_and(|to| self.may_text_as_talker(to));
        let Self { context, rr, mm, cc, sms, .. } = self;
        if own {
            mm.set_used(context, rr, cc.uses_connection() || sms.uses_connection());
        }
        // The other party is told before the phone goes to a higher group call.
        let summoned = own && self.call.is_summoned() && rr.status() == Status::Dedicated;
        if summoned {
            cc.hang_up_all(context);
        }
        cc.advance(context, rr, mm, own);
        if summoned && rr.has_delivered() {
            rr.abort(context);
        }
        if mm.is_detaching() {
            if mm.detached(context, rr) {
                self.call.end(context);
                self.powered = false;
            }
            return;
        }
        sms.advance(context, rr, mm, shared);
        mm.drop_stale_request(context, rr);
    }

    /// Whether the phone must be out of any group call. A text waits while the phone changes channel.
    pub(super) fn ordinary_wants_connection(&self) -> bool {
        let text_needs_it = |to| match self.rr.status() {
            Status::Changing | Status::Seizing => false,
            _ => !self.may_text_as_talker(to),
        };
        self.mm.is_detaching()
            || self.cc.wants_connection()
            || self.sms.wants_connection().is_some_and(text_needs_it)
    }

    /// TS 43.068 11.3.9.2 a and b.
    fn may_text_as_talker(&self, to: Number) -> bool {
        match (self.call.reference(), self.rr.status()) {
            (Some(_), Status::Dedicated) => true,
            (Some(reference), Status::Transmitting) => {
                let SmsIndications { confidentiality, privacy } = self.context.sms_indications;
                to.digits().strip_suffix(&reference.to_string()).is_some_and(|prefix| !prefix.is_empty())
                    || (!privacy && (!confidentiality || self.rr.is_ciphered()))
            }
            _ => false,
        }
    }
}
