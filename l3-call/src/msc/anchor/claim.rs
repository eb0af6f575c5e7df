//! An anchor's entry in the cluster's register, which keeps a call from having two (TS 43.068 5.3.2).

use super::{Anchor, State};
use crate::e_interface::{Claim, Machine, ToRegister, Verdict};
use crate::msc::outbox::Outbox;
use crate::msc::{MscOutput, Signal};
use crate::{EndCause, Refusal};
use gsm_types::{FrameTime, Frames, Timer};

/// The time between claims of a call that is marked as on-going at a machine that has gone.
const RETRY: Frames = Frames::from_millis(150);

#[derive(Debug)]
pub(super) struct Entry {
    claim: Claim,
    /// False if no other machine can anchor the call. The entry then only informs.
    needed: bool,
    retry: Timer,
}

impl Anchor {
    /// Starts the call, once the register allows it. A machine that is alone has no register.
    pub(in crate::msc) fn claim(&mut self, now: FrameTime, number: u64, out: &mut Outbox) {
        let claim = Claim { reference: self.record.reference, number };
        let shared = out.sites.sole_machine(&self.record.cells) != Some(out.sites.here);
        if !out.links.is_empty() {
            self.entry = Some(Entry { claim, needed: shared, retry: Timer::default() });
            out.push(MscOutput::Register(ToRegister::Claim(claim)));
        }
        if out.links.is_empty() || !shared {
            self.begin(now, out);
        }
    }

    pub(in crate::msc) fn has_begun(&self) -> bool {
        self.state != State::Claiming
    }

    /// `known` is the other machine that has said that it anchors this call.
    pub(in crate::msc) fn judged(
        &mut self,
        now: FrameTime,
        claim: Claim,
        verdict: Verdict,
        known: Option<Machine>,
        out: &mut Outbox,
    ) {
        let Some(entry) = self.entry.as_mut().filter(|entry| entry.needed && entry.claim == claim) else {
            return;
        };
        match (verdict, self.state) {
            (Verdict::Granted, State::Claiming) => self.begin(now, out),
            (Verdict::Granted, _) | (_, State::Ended) => {}
            (Verdict::Taken(by), State::Claiming) if by.is_some() && by == known => {
                self.fail(Refusal::Busy, out)
            }
            // The entry may be that of a process which has died, here or elsewhere.
            (Verdict::Taken(_), State::Claiming) => entry.retry.start(now, RETRY),
            (_, State::Active) => self.end(EndCause::CutOff, out),
            _ => self.fail(Refusal::CutOff, out),
        }
    }

    pub(super) fn tick_claim(&mut self, now: FrameTime, out: &mut Outbox) {
        if let Some(entry) = &mut self.entry
            && entry.retry.expired(now)
        {
            out.push(MscOutput::Register(ToRegister::Claim(entry.claim)));
        }
    }

    pub(super) fn give_up_claim(&mut self, out: &mut Outbox) {
        if let Some(Entry { claim, .. }) = self.entry.take() {
            out.send_to_all(&Signal::Anchoring(claim.reference, false));
            out.push(MscOutput::Register(ToRegister::Release(claim)));
        }
    }
}
