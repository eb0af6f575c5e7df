//! Leaving a call for a connection of the phone's own, and coming back (TS 43.068 4.2.3 and 11.3.1.3).

use super::{CallControl, State, Told};
use crate::context::Context;
use crate::rr::{Rr, Status};

/// Whether another service has the phone's radio.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Away {
    #[default]
    No,
    /// It waits for the phone to leave the call's channel.
    Leaving,
    /// It has the radio, until that is idle again.
    Gone,
}

impl CallControl {
    /// Whether the RR connection, if there is one, is a group call's.
    pub fn uses_connection(&self) -> bool {
        !self.is_null() && self.away != Away::Gone
    }

    /// The call that the phone is in.
    pub fn reference(&self) -> Option<gsm_types::CallReference> {
        let State::Active(call) = &self.state else { return None };
        Some(call.reference)
    }

    /// The same, unless another service has the phone's radio.
    pub fn followed(&self) -> Option<gsm_types::CallReference> {
        self.reference().filter(|_| self.away == Away::No)
    }

    /// Whether the phone is in a call, and its user asks nothing of it.
    pub fn only_listens(&self) -> bool {
        let State::Active(call) = &self.state else { return false };
        let wishes = self.wishes.talk || self.wishes.end || self.wishes.leave;
        !wishes && call.errands.is_empty() && self.dial.is_none() && self.summons.is_none()
    }

    /// Says whether another service waits for a connection. Call once a frame.
    pub fn make_way(&mut self, wanted: bool, rr: &Rr) {
        let idle = matches!(rr.status(), Status::Idle | Status::NoCell);
        self.away = match self.away {
            Away::Gone if wanted || !idle => Away::Gone,
            _ if !wanted => Away::No,
            _ if idle => Away::Gone,
            _ => Away::Leaving,
        };
    }

    /// Gives up the uplink and the channel. The call's next notification leads back.
    pub(super) fn step_aside(&mut self, context: &mut Context, rr: &mut Rr) {
        if self.away == Away::Gone && (self.summons.is_some() || self.wishes.leave) {
            return self.forget_call(context);
        }
        let State::Active(call) = &mut self.state else { return };
        call.t_no_channel.stop();
        if call.told != Told::Nothing {
            call.told = Told::Between;
        }
        if self.away == Away::Leaving {
            (self.wishes.talk, self.wishes.unmet) = (false, None);
            match rr.status() {
                Status::Dedicated | Status::Transmitting => rr.release_uplink(context),
                Status::Joining | Status::Listening | Status::Seizing => {
                    rr.abort(context);
                    self.away = Away::Gone;
                }
                _ => {}
            }
        }
    }
}
