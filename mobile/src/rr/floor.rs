//! What a phone knows of its call's uplink, and so where it may ask for it (TS 43.068 4.2.2.1 and 7.2).

use super::announcement::{Announcement, Busy};
use crate::context::Context;
use gsm_types::{Bsic, FrameTime, Frames, TalkerPriority};
use l3_rr::message::{ApplicationData, PriorityAccess};

/// How long UPLINK FREE holds.
const FREE: Frames = Frames::from_millis(480);

/// What the uplink is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Request {
    Talk(TalkerPriority),
    Reset,
    Data(ApplicationData),
}

impl Default for Request {
    fn default() -> Self {
        Self::Talk(TalkerPriority::Normal)
    }
}

#[derive(Debug, Default)]
pub(super) struct Floor {
    /// Until when the uplink is known to be free.
    free_until: FrameTime,
    /// The last UPLINK BUSY, unless the uplink has changed hands since.
    busy: Option<Busy>,
    /// Set once the network has shown that it has no talker priorities.
    no_priorities: bool,
    /// Whether the network has said anything of the uplink yet.
    pub known: bool,
    pub emergency: bool,
    /// What PRIORITY UPLINK REQUEST quotes. A phone that has heard none sends 0, and is then told one.
    pub token: u32,
    /// The uplink identity code of the last UPLINK FREE.
    pub uic: Option<Bsic>,
}

impl Floor {
    pub fn hear(&mut self, context: &Context, announcement: &Announcement) {
        match announcement {
            &Announcement::Free { free, uic, emergency, .. } => {
                self.uic = uic;
                self.learn(emergency);
                if free {
                    (self.free_until, self.busy) = (context.now + FREE, None);
                }
            }
            Announcement::Busy(busy) => {
                (self.free_until, self.busy) = (context.now, Some(busy.clone()));
                self.token = busy.token.unwrap_or(self.token);
                self.learn(busy.status.map(|status| status.emergency));
            }
            Announcement::Grant { .. } => {
                self.free_until = context.now;
                self.known = true;
            }
            _ => {}
        }
    }

    fn learn(&mut self, emergency: Option<bool>) {
        (self.known, self.no_priorities, self.emergency) =
            (true, emergency.is_none(), emergency == Some(true));
    }

    pub fn is_free(&self, context: &Context) -> bool {
        context.now < self.free_until
    }

    /// The priority that a request may name.
    pub fn usable(&self, priority: TalkerPriority) -> TalkerPriority {
        if self.no_priorities { TalkerPriority::Normal } else { priority }
    }

    /// Whether the request must wait for the talker, who counts as a normal one until more is known.
    pub fn holds_back(&self, request: Request) -> bool {
        let talker = self.busy.as_ref().and_then(|busy| busy.status).map(|status| status.priority);
        match request {
            Request::Talk(priority) => self.usable(priority) <= talker.unwrap_or_default(),
            Request::Reset => self.no_priorities,
            Request::Data(_) => self.busy.as_ref().is_some_and(|busy| busy.data_access.is_none()),
        }
    }

    /// Where to ask now, if anywhere. `usual` is what the NCH names.
    pub fn route(
        &self,
        context: &Context,
        request: Request,
        usual: PriorityAccess,
    ) -> Option<PriorityAccess> {
        if self.is_free(context) || context.settings.misbehaves(crate::Misbehaviour::IgnoresBusyUplink) {
            return Some(PriorityAccess::GroupChannel);
        }
        let indicated = self.busy.as_ref().and_then(|busy| match request {
            Request::Data(_) => busy.data_access,
            _ => busy.status.map(|status| status.access),
        });
        (!self.holds_back(request)).then(|| indicated.unwrap_or(usual))
    }
}
