//! What all the layers of a phone share: the time, the SIM, chance, and the user's ear.

use crate::{Event, GroupKeys, Settings, Shift};
use gsm_types::{CallReference, Cgi, FrameNumber, FrameTime, Frames, Timer, Tmsi};
use l3_call::security::SessionKeys;
use l3_rr::message::{Classmark2, MobileIdentity, ReducedReference, SmsIndications};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::VecDeque;

/// Events that are kept unread.
const MAX_EVENTS: usize = 256;

pub(crate) struct Context {
    pub settings: Settings,
    /// Frames since power-on.
    pub now: FrameTime,
    /// The cell's frame number. It runs freely while there is no cell.
    pub frame: FrameNumber,
    /// The change of cell that was made in this frame.
    pub shift: Option<Shift>,
    /// The cell that the phone was last known to be in.
    pub cell: Option<Cgi>,
    pub tmsi: Option<Tmsi>,
    /// The last authentication's key sequence number and keys.
    pub session: Option<(u8, SessionKeys)>,
    /// The keys of the group whose call the phone is in, or is setting up.
    pub group_keys: Option<GroupKeys>,
    /// The group call that the phone is in, or was in last.
    pub call: Option<ReducedReference>,
    /// What the network last said of a talker's own short messages.
    pub sms_indications: SmsIndications,
    /// A flagged call that the phone has just left.
    pub unacknowledged: Option<CallReference>,
    pub events: VecDeque<Event>,
    /// The 14 digits of the IMEI that name the equipment.
    equipment: u64,
    rng: Xoshiro256PlusPlus,
}

impl Context {
    pub fn new(settings: Settings) -> Self {
        /// A type allocation code of the range that is kept for test equipment (TS 23.003 6.2).
        const TEST_TAC: u64 = 100_100;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(settings.seed);
        Self {
            settings,
            now: FrameTime::default(),
            frame: FrameNumber::default(),
            shift: None,
            cell: None,
            tmsi: None,
            session: None,
            group_keys: None,
            call: None,
            sms_indications: SmsIndications::default(),
            unacknowledged: None,
            events: VecDeque::new(),
            equipment: TEST_TAC * 1_000_000 + rng.random_range(0..1_000_000),
            rng,
        }
    }

    pub fn next_frame(&mut self) {
        self.now += Frames(1);
        self.frame = self.frame.offset(1);
    }

    pub fn timer(&self, length: Frames) -> Timer {
        Timer::started(self.now, length)
    }

    pub fn report(&mut self, event: Event) {
        push_within(MAX_EVENTS, &mut self.events, event);
    }

    pub fn random_octet(&mut self) -> u8 {
        self.rng.random()
    }

    /// A number from 0 to `highest`.
    pub fn random_up_to(&mut self, highest: u64) -> u64 {
        self.rng.random_range(0..=highest)
    }

    /// How the phone names itself.
    pub fn identity(&self) -> MobileIdentity {
        self.tmsi.map_or(MobileIdentity::Imsi(self.settings.imsi), MobileIdentity::Tmsi)
    }

    /// The IMEI as it is sent, with a spare 0 in place of its check digit.
    pub fn imei(&self) -> MobileIdentity {
        MobileIdentity::Imei(self.equipment * 10)
    }

    pub fn imeisv(&self) -> MobileIdentity {
        MobileIdentity::Imeisv(self.equipment * 100)
    }

    pub fn classmark(&self) -> Classmark2 {
        Classmark2::handheld(self.settings.band)
    }

    pub fn key_sequence(&self) -> Option<u8> {
        self.session.as_ref().map(|&(number, _)| number)
    }
}

/// Appends to a queue that nobody may be reading, and drops its oldest item to stay within `limit`.
pub(crate) fn push_within<T>(limit: usize, queue: &mut VecDeque<T>, item: T) {
    if queue.len() >= limit {
        queue.pop_front();
    }
    queue.push_back(item);
}
