//! Keeps every machine's VLR alike, so that a phone is known by its TMSI in any cell without a question.

use crate::e_interface::Machine;
use crate::msc::{Msc, Signal};
use crate::subscribers::{Presence, Profile, Visitor};
use gsm_types::{FrameTime, Imsi};

/// Visitors that a machine which has just come is told of in one frame.
const VISITORS_A_FRAME: usize = 8;

impl Msc {
    /// Tells the others how a phone that was heard here now stands.
    pub(in crate::msc) fn share_visitor(&mut self, imsi: Imsi) {
        if !self.out.links.is_empty()
            && let Some(record) = self.subscribers.record(imsi)
        {
            record.heard_at = None;
            self.out.send_to_all(&Signal::Visitor(Box::new(record.visitor(self.out.sites.here))));
        }
    }

    /// Tells the others of a change to one of this machine's own subscribers, if they may have a copy.
    pub(in crate::msc) fn share_subscriber(&mut self, imsi: Imsi, removed: bool) {
        if let Some(record) = self.subscribers.own(imsi).filter(|it| it.presence() != Presence::Unknown) {
            self.out.send_to_all(&Signal::SubscriberData(imsi, (!removed).then(|| record.profile())));
        }
    }

    pub(super) fn visited(&mut self, now: FrameTime, from: Machine, visitor: Visitor, fresh: bool) {
        let imsi = visitor.profile.imsi;
        let known = self.subscribers.get(imsi).map(|record| record.registration());
        if visitor.home == self.out.sites.here {
            // The sender may have missed a change, and has then given its old copy to every machine.
            match self.subscribers.own(imsi).map(|record| record.profile()) {
                None => return self.out.send(from, Signal::SubscriberData(imsi, None)),
                Some(own) if own == visitor.profile => {}
                own => self.out.send_to_all(&Signal::SubscriberData(imsi, own)),
            }
        } else if visitor.home == from {
            self.subscriber_changed(now, from, imsi, Some(visitor.profile.clone()));
        }
        if fresh || known.is_none_or(|known| known.seen < visitor.registration.seen) {
            // Its answer to our page may have gone to the sender, under a TMSI that we did not know.
            if known.is_some_and(|known| known.tmsi != visitor.registration.tmsi) {
                self.searches.entry(imsi).and_modify(|search| search.start_again());
            }
            self.subscribers.copy_visitor(now, visitor, self.out.sites.here);
            self.wake_mailbox(imsi);
        }
    }

    pub(super) fn subscriber_changed(
        &mut self,
        now: FrameTime,
        from: Machine,
        imsi: Imsi,
        profile: Option<Profile>,
    ) {
        match (self.subscribers.get(imsi).and_then(|record| record.home), profile) {
            (Some(_), Some(profile)) => self.subscribers.admit_visitor(profile, from),
            (Some(home), None) if home == from => self.remove_subscriber(now, imsi),
            _ => {}
        }
    }

    pub(super) fn send_backlog(&mut self) {
        self.cluster.backlog.retain(|&machine, waiting| {
            let turn = waiting.drain(waiting.len().saturating_sub(VISITORS_A_FRAME)..);
            for record in turn.filter_map(|imsi| self.subscribers.get(imsi)) {
                self.out.send(machine, Signal::FormerVisitor(Box::new(record.visitor(self.out.sites.here))));
            }
            !waiting.is_empty()
        });
    }
}
