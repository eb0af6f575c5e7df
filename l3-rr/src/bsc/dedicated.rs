//! A dedicated channel from immediate assignment to release (TS 44.018 3.3.1.1, 3.4.13).

use super::Bsc;
use super::assignment::T3107;
use super::outbox::octets;
use super::system_information::NECI;
use crate::ChannelId;
use crate::a_interface::ConnectionEvent;
use crate::abis::{Access, Activation, ChannelCommand, ChannelEvent, ToBts, Usage};
use crate::message::{
    Common, Dedicated, EstablishmentCause, ImmediateAssignment, Rejection, RequestReference, RrCause,
};
use gsm_types::{ChannelMode, FrameTime, Frames, Sapi, Timer};

/// The wait for a phone to come to the channel it was given.
const T3101: Frames = Frames::from_millis(2500);
/// The wait for a phone to let go of a released channel. It outlasts the radio link timeout.
const T3109: Frames = Frames::from_millis(6500);
/// The same for a channel that was pre-empted: time for several repeats of the release.
const PREEMPTION_TIME: Frames = Frames::from_millis(1000);
/// The time left for a repeated DISC to be answered.
const T3111: Frames = Frames::from_millis(500);
/// The wait that a phone is given when no channel is free, in seconds.
const T3122: u8 = 1;

#[derive(Debug)]
enum State {
    /// Given to the sender of this CHANNEL REQUEST.
    Awaited(Access),
    /// A connection has it, or is on its way.
    InUse,
    /// Its phone is on its way, but is to be sent this CHANNEL RELEASE.
    Unwanted(Vec<u8>),
    /// Its phone has been sent this CHANNEL RELEASE. The channel may be `needed` for another call.
    Releasing { message: Vec<u8>, needed: bool },
    /// Its phone has gone.
    Leaving,
}

#[derive(Debug)]
pub(super) struct DedicatedChannel {
    state: State,
    /// T3101, T3107, T3109 or T3111, by the state.
    timer: Timer,
}

impl DedicatedChannel {
    /// Whether it will be free in a moment.
    pub(super) fn is_leaving(&self) -> bool {
        matches!(self.state, State::Leaving | State::Releasing { needed: true, .. })
    }
}

/// CHANNEL RELEASE, back to idle mode.
pub(super) fn channel_release(cause: RrCause) -> Dedicated {
    Dedicated::ChannelRelease {
        cause,
        group_channel: None,
        key_number: 0,
        ciphering: None,
        talker_identity: None,
        status: None,
    }
}

impl Bsc {
    pub(super) fn channel_required(&mut self, now: FrameTime, access: Access) {
        let cause = EstablishmentCause::from_octet(access.value, NECI);
        if matches!(cause, EstablishmentCause::Packet | EstablishmentCause::Reserved) {
            return;
        }
        let (request, timing_advance) =
            (RequestReference::new(access.value, access.frame), access.timing_advance);
        let page_mode = self.broadcast.page_mode();
        let answer = match self.pool.take_for(cause) {
            Some(id) => {
                self.activate_dedicated(id, ChannelMode::Signalling, Usage::Dedicated(timing_advance, None));
                self.enter(id, State::Awaited(access), Timer::started(now, T3101));
                let channel = self.settings.describe(id);
                Common::ImmediateAssignment {
                    page_mode,
                    assignment: ImmediateAssignment { channel, request, timing_advance },
                }
            }
            None => Common::ImmediateAssignmentReject {
                page_mode,
                rejections: vec![Rejection { request, wait_seconds: T3122 }],
            },
        };
        self.out.bts(ToBts::ImmediateAssign(
            answer.encode().expect("a checked cell's channels can be described"),
        ));
    }

    pub(super) fn activate_dedicated(&mut self, id: ChannelId, mode: ChannelMode, usage: Usage) {
        let activation = Activation { description: self.settings.describe(id), mode, usage };
        self.out.bts(ToBts::Activate(id, Box::new(activation)));
        self.enter(id, State::InUse, Timer::default());
    }

    /// News of a dedicated channel that has no connection.
    pub(super) fn dedicated_event(&mut self, now: FrameTime, id: ChannelId, event: ChannelEvent) {
        let Some(channel) = self.dedicated.get(&id) else { return };
        match (event, &channel.state) {
            (ChannelEvent::Established(Sapi::Signalling, Some(message)), &State::Awaited(access)) => {
                self.first_message(now, id, access, message)
            }
            (ChannelEvent::Established(Sapi::Signalling, _), State::Unwanted(release)) => {
                self.release_dedicated(now, id, release.clone(), false)
            }
            // The phone is back from a change that failed, and missed its release meanwhile.
            (ChannelEvent::Established(Sapi::Signalling, None), State::Releasing { message, .. }) => {
                self.out.data(id, message.clone())
            }
            (ChannelEvent::Released(Sapi::Signalling), _) => self.let_lapse(now, id),
            _ => {}
        }
    }

    /// A listener's errand ends with its first message (TS 43.068 7.2). Any other starts a connection.
    fn first_message(&mut self, now: FrameTime, id: ChannelId, access: Access, message: Vec<u8>) {
        let reference = match Dedicated::decode(&message) {
            Ok(Dedicated::NotificationResponse { call, .. }) => {
                self.channel_demanded(now, call.reference);
                call.reference
            }
            Ok(Dedicated::PriorityUplinkRequest { access: request, token, call, identity }) => {
                let access = Access { value: request.0, ..access };
                let known = self.calls.entry(call.reference);
                known.and_modify(|call| call.priority_requested(now, access, token, identity, &mut self.out));
                call.reference
            }
            Ok(Dedicated::DataIndication2 { tmsi, call, data }) => {
                let known = self.calls.entry(call.reference);
                known.and_modify(|call| call.data_indicated(now, tmsi, data, &mut self.out));
                call.reference
            }
            other => {
                if let Ok(Dedicated::PagingResponse { identity, .. }) = other {
                    self.pager.answered(identity);
                }
                self.enter(id, State::InUse, Timer::default());
                let connection = self.new_connection(id, access.timing_advance, None);
                return self.out.connection(connection, ConnectionEvent::Opened(message));
            }
        };
        let release = self.release_to(now, Some(reference), RrCause::NORMAL, None);
        self.release_dedicated(now, id, octets(&release), false);
    }

    pub(super) fn tick_dedicated(&mut self, now: FrameTime) {
        while let Some(id) =
            self.dedicated.iter_mut().find_map(|(&id, channel)| channel.timer.expired(now).then_some(id))
        {
            self.free_channel(id);
        }
    }

    /// A channel that is `needed` for another call is taken back whether or not its phone answers.
    pub(super) fn release_dedicated(
        &mut self,
        now: FrameTime,
        id: ChannelId,
        message: Vec<u8>,
        needed: bool,
    ) {
        self.out.data(id, message.clone());
        self.out.channel(id, ChannelCommand::DeactivateSacch);
        let wait = if needed { PREEMPTION_TIME } else { T3109 };
        self.enter(id, State::Releasing { message, needed }, Timer::started(now, wait));
    }

    /// Sends a phone away again, should it still follow an assignment to this channel.
    pub(super) fn release_on_arrival(&mut self, now: FrameTime, id: ChannelId, message: &Dedicated) {
        self.enter(id, State::Unwanted(octets(message)), Timer::started(now, T3107));
    }

    /// Frees a channel that its phone has left, after T3111.
    pub(super) fn let_lapse(&mut self, now: FrameTime, id: ChannelId) {
        self.enter(id, State::Leaving, Timer::started(now, T3111));
    }

    fn enter(&mut self, id: ChannelId, state: State, timer: Timer) {
        self.dedicated.insert(id, DedicatedChannel { state, timer });
    }
}
