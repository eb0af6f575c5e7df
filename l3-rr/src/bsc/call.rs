//! A group or broadcast call as one cell knows it, with or without a channel (TS 48.008 3.1.21, 3.1.22).

use super::Bsc;
use super::busy::Announcer;
use super::dedicated::channel_release;
use super::group_channel::Survey;
use super::neighbours::Surroundings;
use super::notification::Notice;
use super::outbox::Outbox;
use super::queue::Claim;
use super::uplink::Occupant;
use crate::a_interface::{GroupCommand, GroupEvent, GroupSetup};
use crate::abis::{ChannelCommand, UplinkUse};
use crate::message::{ApplicationData, Dedicated, RrCause, ShortHeader};
use crate::{ChannelId, GroupOptions};
use gsm_types::{CallReference, Cgi, FrameTime, Frames, Link, Tmsi};

/// The time between repeats of application data.
const DATA_INTERVAL: Frames = Frames::from_millis(100);
/// Messages that may wait for their time. The air cannot bring more data than this.
const MOST_SCHEDULED: usize = 128;

#[derive(Debug)]
pub(super) struct Call {
    pub(super) reference: CallReference,
    /// With the uplink as call control last gave it.
    pub(super) setup: GroupSetup,
    pub(super) options: GroupOptions,
    pub(super) channel: Option<ChannelId>,
    /// Its place in the queue, while it needs a channel.
    pub(super) claim: Option<Claim>,
    /// Whether call control has been told that the cell serves it.
    pub(super) reported: bool,
    pub(super) occupant: Occupant,
    /// When the last occupant has surely gone.
    pub(super) vacant_from: FrameTime,
    /// What the BTS was last told of the uplink, unless it has moved on by itself.
    pub(super) usage: Option<UplinkUse>,
    pub(super) announcer: Announcer,
    pub(super) notice: Notice,
    pub(super) survey: Survey,
    pub(super) surroundings: Surroundings,
    /// Messages for the FACCH, and short messages for the SACCH, each with its time.
    scheduled: Vec<(FrameTime, ShortHeader)>,
    sms_reference: u8,
}

impl Call {
    fn new(now: FrameTime, reference: CallReference, setup: GroupSetup, options: GroupOptions) -> Self {
        Self {
            reference,
            options,
            channel: None,
            claim: (!setup.is_on_demand() || setup.originating).then(|| Claim::new(now)),
            reported: false,
            occupant: Occupant::Nobody,
            vacant_from: now,
            usage: None,
            announcer: Announcer::new(
                now,
                setup.token_seed.filter(|_| options.tokens && options.talker_priorities),
            ),
            notice: Notice::default(),
            survey: Survey::default(),
            surroundings: Surroundings::default(),
            scheduled: Vec::new(),
            sms_reference: 0,
            setup,
        }
    }

    pub(super) fn key_number(&self) -> u8 {
        self.setup.ciphering.as_ref().map_or(0, |keys| keys.key_number)
    }

    /// Passes a command to its channel, if it has one.
    pub(super) fn command(&self, command: ChannelCommand, out: &mut Outbox) {
        if let Some(channel) = self.channel {
            out.channel(channel, command);
        }
    }

    /// Sends a message on the FACCH several times, the first at once.
    pub(super) fn repeat(&mut self, now: FrameTime, message: &ShortHeader, times: u8, interval: Frames) {
        let room = MOST_SCHEDULED.saturating_sub(self.scheduled.len());
        let turns = (0..u64::from(times)).take(room);
        self.scheduled.extend(turns.map(|turn| (now + Frames(turn * interval.0), message.clone())));
    }

    fn send_sms(&mut self, now: FrameTime, rpdu: &[u8]) {
        self.sms_reference = self.sms_reference.wrapping_add(1);
        let blocks = crate::message::SmsSegment::schedule(self.sms_reference, rpdu);
        self.scheduled
            .extend(blocks.into_iter().map(|(after, segment)| (now + after, ShortHeader::Sms(segment))));
    }

    fn distribute(&mut self, now: FrameTime, data: ApplicationData, sender: Option<Vec<u8>>) {
        let times = self.options.data_repeats.saturating_add(1);
        self.repeat(now, &ShortHeader::ApplicationData { data, sender }, times, DATA_INTERVAL);
    }

    /// Takes application data from a phone (TS 43.068 4.2.8.4).
    pub(super) fn data_indicated(
        &mut self,
        now: FrameTime,
        tmsi: Tmsi,
        data: ApplicationData,
        out: &mut Outbox,
    ) {
        if self.options.application_data {
            let distributed = self.options.immediate_data && data.is_for_subscribers();
            if distributed {
                self.distribute(now, data, None);
            }
            out.group(self.reference, GroupEvent::Data { tmsi, data, distributed });
        }
    }
}

impl Bsc {
    /// The call whose channel this is.
    pub(super) fn call_on(&self, id: ChannelId) -> Option<CallReference> {
        self.groups.get(&id).filter(|group| !group.is_closing()).map(|group| group.reference)
    }

    pub(super) fn group_command(&mut self, now: FrameTime, reference: CallReference, command: GroupCommand) {
        match (command, self.calls.get_mut(&reference)) {
            (GroupCommand::Open(setup), None) => self.open_call(now, reference, *setup),
            (GroupCommand::Open(_), Some(_)) | (_, None) => {}
            (GroupCommand::Neighbours(news), Some(call)) => call.surroundings.update(&self.settings, &news),
            (GroupCommand::Speech(frame), Some(call)) => {
                call.command(ChannelCommand::Speech(frame), &mut self.out)
            }
            (GroupCommand::Uplink(state), Some(call)) => {
                let talker_changes = state.talker.is_none() || state.talker > call.setup.uplink.talker;
                call.setup.uplink = state;
                call.offer_uplink(&mut self.out);
                if call.channel.is_none() && !call.setup.is_on_demand() {
                    call.claim.get_or_insert(Claim::new(now));
                    self.serve_claims(now);
                }
                if talker_changes {
                    self.cancel_arrival(now, reference);
                }
                self.update_notification(now, reference);
            }
            (GroupCommand::GrantUplink(request), Some(call)) => call.promise(now, request, &mut self.out),
            (GroupCommand::RejectUplink, Some(call)) => call.reject(now, &mut self.out),
            (GroupCommand::Data { data, sender }, Some(call)) => call.distribute(now, data, sender),
            (GroupCommand::Sms(rpdu), Some(call)) => call.send_sms(now, &rpdu),
            (GroupCommand::Clear, Some(_)) => {
                self.close_channel(now, reference, RrCause::NORMAL);
                self.withdraw_notification(reference);
                self.calls.remove(&reference);
            }
        }
    }

    fn open_call(&mut self, now: FrameTime, reference: CallReference, setup: GroupSetup) {
        let mut call = Call::new(now, reference, setup, self.settings.options);
        if call.claim.is_none() {
            call.reported = true;
            self.out.group(reference, GroupEvent::Opened);
        }
        self.calls.insert(reference, call);
        self.serve_claims(now);
        self.update_notification(now, reference);
    }

    /// The CHANNEL RELEASE that brings a phone to a call's channel as a listener (TS 43.068 11.3.1.1.3).
    /// A talker that was pre-empted also learns by whom (11.3.7.1).
    pub(super) fn release_to(
        &self,
        now: FrameTime,
        call: Option<CallReference>,
        cause: RrCause,
        unknown_cell: Option<Cgi>,
    ) -> Dedicated {
        let call = call.and_then(|reference| self.calls.get(&reference));
        let Some((call, channel)) = call.and_then(|call| Some((call, call.channel?))) else {
            return channel_release(cause);
        };
        let pre_empted = cause == RrCause::PREEMPTED && call.options.talker_priorities;
        Dedicated::ChannelRelease {
            cause,
            group_channel: Some(self.settings.describe_with(channel, call.setup.codec)),
            key_number: call.key_number(),
            ciphering: call.setup.ciphering.as_ref().map(|keys| keys.parameters(now, unknown_cell)),
            talker_identity: call.setup.uplink.talker_info.clone().filter(|_| pre_empted),
            status: call.talker_status().filter(|_| pre_empted),
        }
    }

    pub(super) fn tick_calls(&mut self, now: FrameTime) {
        for call in self.calls.values_mut() {
            call.tick_uplink(now, &mut self.out);
            call.announce(now, &mut self.out);
            call.tick_surroundings(now, &self.settings, &mut self.out);
            for (_, message) in call.scheduled.extract_if(.., |(time, _)| *time <= now) {
                // Data and short messages are for the talker too, wherever it is.
                let is_data = matches!(message, ShortHeader::ApplicationData { .. } | ShortHeader::Sms(_));
                let link = if matches!(message, ShortHeader::Sms(_)) { Link::Sacch } else { Link::Main };
                let talkers =
                    self.connections.values().filter(|it| it.speech && it.call == Some(call.reference));
                for channel in talkers.filter(|_| is_data).map(|talker| talker.channel).chain(call.channel) {
                    self.out.announce(channel, link, message.clone());
                }
            }
        }
    }
}
