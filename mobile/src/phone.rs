//! The protocol core, which joins the layers and gives them their turns.

mod ordinary;

use crate::audio::{self, Audio};
use crate::call::CallControl;
use crate::cc::Calls;
use crate::context::Context;
use crate::mm::Mobility;
use crate::rr::{Indication, Rr, Status};
use crate::sms::Messages;
use crate::{Command, Event, Finding, Plan, Settings, TimedSpeech, Uplink};
use gsm_types::{Arfcn, Bsic, Direction, FrameNumber, Frames, Link, SpeechFrame};
use l3_rr::message::Protocol;
use phy::layer1::{Content, Emit, Payload, Reception};
use speech::FRAME_SAMPLES;

/// How long a listener puts off a location update while somebody talks.
const UPDATE_PATIENCE: Frames = Frames::from_millis(5000);

/// A phone above its layer 1. It is switched on when it is made.
///
/// Its time is the count of calls to [`Self::next_frame`]. It answers a block whose last burst is in
/// frame n from frame n + 2 on.
pub struct Phone {
    context: Context,
    rr: Rr,
    mm: Mobility,
    call: CallControl,
    cc: Calls,
    sms: Messages,
    audio: Audio,
    received: Option<Reception>,
    powered: bool,
}

/// The user's side.
impl Phone {
    /// A phone that starts to look for a cell.
    pub fn new(settings: Settings) -> Self {
        Self {
            rr: Rr::new(&settings),
            context: Context::new(settings),
            mm: Mobility::default(),
            call: CallControl::default(),
            cc: Calls::default(),
            sms: Messages::default(),
            audio: Audio::default(),
            received: None,
            powered: true,
        }
    }

    /// What it was made with.
    pub fn settings(&self) -> &Settings {
        &self.context.settings
    }

    /// Takes a command.
    pub fn command(&mut self, command: Command) {
        self.ordinary_command(command);
        if matches!(command, Command::Call(_) | Command::Place(_)) {
            self.mm.hurry(&self.rr);
        }
        self.call.command(&mut self.context, command);
    }

    /// The next event. The latest 256 are kept.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.context.events.pop_front()
    }

    /// Queues 8 kHz samples for the microphone. They pass in real time, whether or not it has the uplink.
    pub fn say(&mut self, samples: &[i16]) {
        self.audio.microphone.extend(samples);
    }

    /// The speaker's next 20 ms, at 8 kHz, from power-on. The latest second is kept.
    pub fn poll_speaker(&mut self) -> Option<[i16; FRAME_SAMPLES]> {
        self.audio.poll_speaker()
    }

    /// Queues a coded frame, which takes the place of 20 ms from the microphone.
    pub fn send_speech(&mut self, speech: SpeechFrame) {
        self.audio.coded.push_back(speech);
    }

    /// The next speech frame that it sent or heard. The latest 50 are kept.
    pub fn poll_speech(&mut self) -> Option<TimedSpeech> {
        self.audio.log.pop_front()
    }
}

/// The radio's side.
impl Phone {
    /// Moves on by one frame, and says what the radio does in it.
    pub fn next_frame(&mut self) -> Plan {
        self.context.next_frame();
        let audio_due = audio::is_due(self.context.frame);
        let speaking = self.powered && (self.call.is_speaking(&self.rr) || self.converses());
        let speech = audio_due.then(|| self.audio.capture(self.rr.coding().filter(|_| speaking))).flatten();
        let plan = if self.powered { self.run(speech) } else { Plan::Off };
        if audio_due && self.context.settings.loudspeaker {
            self.audio.play();
        }
        plan
    }

    /// Gives the level of a carrier that [`Plan::Measure`] named.
    pub fn measured(&mut self, arfcn: Arfcn, dbm: f32) {
        self.rr.measured(arfcn, dbm);
    }

    /// Gives what a [`Probe`](crate::Probe) found on its carrier.
    pub fn probed(&mut self, arfcn: Arfcn, finding: Finding) {
        self.rr.probed(&self.context, arfcn, &finding);
    }

    /// Ends a [`Plan::Search`]: a cell with this code is there, and the present frame has this number.
    pub fn synchronise(&mut self, bsic: Bsic, frame: FrameNumber) {
        self.rr.synchronise(&mut self.context, bsic, frame);
    }

    /// Gives the block that ended in the present frame, with its level in dBm.
    pub fn receive(&mut self, reception: Reception) {
        self.received = Some(reception);
    }

    /// [Prefetches](phy::simd::prefetch) what the next frame will need from the heap.
    #[doc(hidden)]
    pub fn prefetch(&self) {
        self.rr.prefetch();
        self.call.prefetch();
        phy::simd::prefetch(&self.context.settings.groups[..]);
    }

    fn run(&mut self, speech: Option<SpeechFrame>) -> Plan {
        // The uplink is settled before the last frame's block is read. That is the time to turn round.
        let uplink = self.transmit(speech);
        if let Some(reception) = self.received.take() {
            self.rr.receive(&mut self.context, &reception);
            self.hear(&reception);
        }
        self.rr.tick(&mut self.context);
        self.rr.roam(&mut self.context, self.call.followed());
        while let Some(indication) = self.rr.poll() {
            self.dispatch(indication);
        }
        self.mm.advance(&mut self.context, &mut self.rr, !self.call.uses_connection());
        self.call.make_way(self.wants_own_connection(), &self.rr);
        self.call.advance(&mut self.context, &mut self.rr, &mut self.mm);
        self.advance_ordinary();
        let call = self.call.followed();
        self.rr.search_plan().unwrap_or_else(|| Plan::Frame(self.rr.plan(&mut self.context, uplink, call)))
    }

    /// Whether something other than a group call waits for a connection.
    fn wants_own_connection(&self) -> bool {
        self.rr.is_paged() || self.ordinary_wants_connection() || self.updates_in_call()
    }

    /// Whether a listener is to leave its call for a location update (TS 24.008 4.2.2.7). It waits a
    /// little for a pause in the call, and for as long as its user wants something of the call.
    fn updates_in_call(&self) -> bool {
        let Some(waited) = self.mm.update_waited(&self.context) else { return false };
        match self.rr.status() {
            _ if !self.rr.allows_access(&self.context) => false,
            Status::Idle => self.call.reference().is_some(),
            Status::Listening if self.call.only_listens() => {
                waited >= UPDATE_PATIENCE || self.rr.hears_free_uplink(&self.context)
            }
            _ => false,
        }
    }

    /// Whether speech goes both ways, as in an ordinary call.
    fn converses(&self) -> bool {
        !self.call.uses_connection()
            && self.rr.status() == Status::Dedicated
            && self.rr.carries_speech()
            && !self.cc.is_muted()
    }

    fn transmit(&mut self, speech: Option<SpeechFrame>) -> Option<Uplink> {
        let uplink = self.rr.emit(&mut self.context, speech)?;
        if let Emit::Normal { payload: Some(Payload::Speech(speech)), .. } = uplink.emit {
            self.audio.note(TimedSpeech { direction: Direction::Uplink, frame: self.context.frame, speech });
        }
        Some(uplink)
    }

    fn hear(&mut self, reception: &Reception) {
        let listening = matches!(self.rr.status(), Status::Listening | Status::Seizing)
            || self.context.settings.misbehaves(crate::Misbehaviour::IgnoresMute);
        if reception.link != Link::Main || !(listening || self.call.is_unmuted(&self.rr) || self.converses())
        {
            return;
        }
        if let Content::Speech(speech) = reception.content {
            let frame = self.context.frame.offset(-1);
            self.audio.note(TimedSpeech { direction: Direction::Downlink, frame, speech });
            self.audio.hear(Some(speech));
        } else {
            self.audio.hear(None);
        }
    }

    fn dispatch(&mut self, indication: Indication) {
        let Self { context, rr, mm, call, cc, sms, .. } = self;
        match indication {
            Indication::Message(message) => match Protocol::of(&message) {
                Some(Protocol::Mm) => {
                    if let Some(answer) = mm.receive(context, rr, &message).and_then(|it| mm.answered(it)) {
                        call.service_answered(context, rr, answer);
                    }
                }
                Some(Protocol::Gcc | Protocol::Bcc) => call.receive(context, rr, mm, &message),
                Some(Protocol::Cc) => cc.receive(context, &message),
                Some(Protocol::Sms) => sms.receive(context, &message),
                _ => {}
            },
            Indication::GroupSms(segment) => sms.overhear(context, segment),
            Indication::SmsLinkDown => sms.link_lost(context),
            Indication::Paged(page) if mm.has_service(rr) && call.yields_to(context, &page) => {
                rr.accept_page(context, page)
            }
            Indication::Paged(_) => {}
            // TS 24.008 4.5.1.1: the start of ciphering accepts a service request.
            Indication::Ciphering => {
                if let Some(answer) = mm.answered(Ok(())) {
                    call.service_answered(context, rr, answer)
                }
            }
            Indication::Closed(closure) => {
                mm.closed(context, rr, closure);
                call.closed(context, closure);
                cc.closed(context);
                sms.closed();
            }
            Indication::Notified(notification) => call.notified(context, rr, mm, &notification),
            Indication::NoCalls => call.no_calls(context),
            Indication::UplinkRefused => call.uplink_refused(context),
            Indication::CallReleased => call.end(context),
            Indication::ChannelWithdrawn => call.channel_withdrawn(context),
            Indication::ErrandOver { done } => call.errand_over(context, done),
            Indication::Emergency(on) => call.emergency(context, on),
            Indication::TalkerInfo(talker) => call.talker_info(context, talker),
            Indication::Data { data, sender } => call.data(context, data, sender),
            Indication::NchChanged(priority) => call.nch_changed(context, rr, priority),
        }
    }
}
