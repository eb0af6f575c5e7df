//! An active dedicated or group channel in the BTS.

use super::access_of;
use super::ciphering::Ciphering;
use super::handover::{Arrival, is_bare_sabm, sends_away};
use super::link_control::LinkControl;
use super::queues::{Queues, short_block};
use super::speech::DownlinkSpeech;
use super::uplink::{State, Uplink};
use crate::CellSettings;
use crate::abis::{Access, Activation, ChannelCommand, ChannelEvent, Repeats, UplinkUse, Usage};
use crate::message::{Dedicated, RequestReference, Sacch, SacchHeader, UplinkAccess, UplinkCause};
use gsm_types::{
    Bsic, ChannelDescription, ChannelMode, Direction, FrameTime, Frames, Link, MacBlock, Sapi, Timer,
    TimingAdvance,
};
use l2_lapdm::{Indication, Lapdm, Side, fill_block, short_header_block, unit_data_block};
use phy::layer1::{Content, Emit, Listen, Payload, Reception};
use phy::schedule::Position;

/// How long the last talker's link is still answered, for a phone that ends it with DISC.
const PARTING: Frames = Frames::from_millis(240);

#[derive(Debug)]
pub(super) struct ActiveChannel {
    description: ChannelDescription,
    mode: ChannelMode,
    /// What access bursts are coded with.
    colour: Bsic,
    /// What those of a handover are coded with.
    bsic: Bsic,
    full_scale_dbm: f32,
    link: Lapdm,
    ciphering: Ciphering,
    control: LinkControl,
    /// `None` on a dedicated channel.
    uplink: Option<Uplink>,
    parting: Timer,
    arrival: Option<Arrival>,
    repeats: Option<Repeats>,
    /// Whether a group channel's talker came by a command, or was sent one, and so may come with a bare SABM.
    reassigned: bool,
    /// The count of system information messages sent, or `None` once the SACCH is deactivated.
    sacch_turn: Option<usize>,
    /// In place of the cell's.
    filling: Option<Vec<Vec<u8>>>,
    /// Whether the link's last frame was a repeat.
    repeated: bool,
    queues: Queues,
    speech: DownlinkSpeech,
}

impl ActiveChannel {
    pub(super) fn new(
        cell: &CellSettings,
        radio_link_timeout: Option<u8>,
        repeats: Option<Repeats>,
        activation: Activation,
    ) -> Self {
        let mut arrival = None;
        let (timing_advance, uplink, ciphering) = match activation.usage {
            Usage::Handover(access, cipher) => {
                arrival = Some(Arrival::new(access, repeats));
                (TimingAdvance::default(), None, cipher.map_or(Ciphering::Clear, Ciphering::Both))
            }
            Usage::Dedicated(timing_advance, cipher) => {
                (timing_advance, None, cipher.map_or(Ciphering::Clear, Ciphering::Both))
            }
            Usage::Group(keys) => (
                TimingAdvance::default(),
                Some(Uplink::new(cell.options, cell.uic, repeats)),
                keys.map_or(Ciphering::Clear, Ciphering::Group),
            ),
        };
        Self {
            description: activation.description,
            mode: activation.mode,
            colour: cell.uic.unwrap_or(cell.bsic),
            bsic: cell.bsic,
            full_scale_dbm: cell.full_scale_dbm,
            link: Lapdm::new(Side::Network, activation.description.channel.kind),
            ciphering,
            control: LinkControl::new(cell.band, radio_link_timeout, timing_advance),
            uplink,
            parting: Timer::default(),
            arrival,
            repeats,
            reassigned: false,
            sacch_turn: Some(1),
            filling: None,
            repeated: false,
            queues: Queues::default(),
            speech: DownlinkSpeech::new(cell, &activation.description),
        }
    }

    /// A message that the link refuses is dropped: the link is then down, which is reported anyway.
    pub(super) fn handle(&mut self, now: FrameTime, command: ChannelCommand) {
        match command {
            ChannelCommand::Establish(sapi) => drop(self.link.establish(sapi, None)),
            ChannelCommand::Release(sapi, mode) => self.link.release(sapi, mode),
            ChannelCommand::Power(order) => self.control.obey(order),
            ChannelCommand::SacchFilling(filling) => self.filling = Some(filling),
            ChannelCommand::Mode(mode) => self.mode = mode,
            ChannelCommand::Data(sapi, message) => {
                self.reassigned |= sends_away(&message);
                let _ = self.link.send(sapi, &message);
            }
            ChannelCommand::UnitData(message) => self.queues.unit_data(&message),
            ChannelCommand::Block(link, block) => self.queues.push(link, Some(block)),
            ChannelCommand::Announce(link, message) => self.queues.announce(link, &message),
            ChannelCommand::SacchInformation(messages) => self.queues.set_information(&messages),
            ChannelCommand::AskListeners => {
                self.uplink.iter_mut().for_each(|uplink| uplink.ask_listeners(now))
            }
            ChannelCommand::Encrypt(cipher, message) => {
                if let Ok(command) = self.link.send(Sapi::Signalling, &message) {
                    self.ciphering = Ciphering::Commanded(cipher, command);
                }
            }
            ChannelCommand::Uplink(usage) => self.set_uplink(now, usage),
            ChannelCommand::DeactivateSacch => self.sacch_turn = None,
            ChannelCommand::Speech(frame) => self.speech.push(frame),
        }
    }

    pub(super) fn retune(&mut self, cell: &CellSettings, description: ChannelDescription) {
        self.speech.retune(cell, &description);
        self.description = description;
    }

    fn set_uplink(&mut self, now: FrameTime, usage: UplinkUse) {
        let Some(uplink) = &mut self.uplink else { return };
        if let State::Talker { .. } = uplink.state {
            self.parting.start(now, PARTING);
        }
        uplink.state = match usage {
            UplinkUse::Closed => State::Closed,
            UplinkUse::Open => State::Open,
            UplinkUse::Free { emergency } => {
                (uplink.emergency, uplink.next_free) = (emergency, now);
                State::Free
            }
            UplinkUse::Busy(priority) => State::Busy(priority),
            UplinkUse::Granted(access) => State::Promised(access),
            UplinkUse::Assigned(_) | UplinkUse::Handover(_) => State::Assigned,
        };
        self.arrival = None;
        match usage {
            UplinkUse::Assigned(timing_advance) => self.await_phone(timing_advance),
            UplinkUse::Handover(access) => {
                self.await_phone(TimingAdvance::default());
                self.arrival = Some(Arrival::new(access, self.repeats));
            }
            _ => return,
        }
        self.reassigned = true;
    }

    fn state(&self) -> Option<&State> {
        self.uplink.as_ref().map(|uplink| &uplink.state)
    }

    /// Forgets the last talker.
    fn await_phone(&mut self, timing_advance: TimingAdvance) {
        self.link = Lapdm::new(Side::Network, self.description.channel.kind);
        self.control.restart(timing_advance);
        self.parting.stop();
        self.reassigned = false;
    }

    /// Whether the uplink is some phone's, or about to be.
    fn has_phone(&self) -> bool {
        self.uplink.as_ref().is_none_or(Uplink::has_phone)
    }

    /// Whether that phone has shown itself, so that what the uplink carries is its own.
    fn hears_phone(&self) -> bool {
        self.has_phone() && self.link.is_established(Sapi::Signalling)
    }

    fn awaits_handover(&self) -> bool {
        self.arrival.as_ref().is_some_and(|arrival| !arrival.is_detected())
    }

    pub(super) fn listen(&self, time: FrameTime, position: Option<Position>) -> Listen {
        let access = self.uplink.as_ref().is_some_and(Uplink::awaits_access).then_some(self.colour);
        let access = self.awaits_handover().then_some(self.bsic).or(access);
        match (position, access) {
            (Some(position), _) if self.has_phone() || self.parting.is_running() => {
                let cipher = self.ciphering.cipher(Direction::Uplink, time);
                Listen::Normal { position, tsc: self.description.tsc, cipher, mode: self.mode, access }
            }
            (_, Some(colour)) => Listen::Access { channel: self.description.channel, colour },
            (_, None) => Listen::Nothing,
        }
    }

    pub(super) fn receive(
        &mut self,
        now: FrameTime,
        reception: &Reception,
        tell: &mut impl FnMut(ChannelEvent),
    ) {
        if matches!(reception.content, Content::Block(_) | Content::Speech(_)) {
            if self.awaits_handover() {
                return;
            }
            self.arrival = None;
        }
        let heard = self.hears_phone();
        if heard && matches!(reception.content, Content::Block(_) | Content::Speech(_)) {
            self.control.measure(&reception.quality, self.full_scale_dbm);
            self.ciphering.received(reception.first);
            if let Some(Uplink { state: state @ State::Talker { .. }, .. }) = &mut self.uplink {
                *state = State::talker(now);
            }
        }
        match reception.content {
            // An earlier talker, back from a change that failed, must not take over this one's link.
            Content::Block(block)
                if self.uplink.is_some() && !self.reassigned && is_bare_sabm(reception.link, &block) => {}
            Content::Block(block) if self.has_phone() || self.parting.is_running() => {
                if heard && reception.link == Link::Sacch {
                    tell(ChannelEvent::Measurement(Box::new(
                        self.control.sacch_received(block, report_in(&block)),
                    )));
                }
                self.link.receive(now, reception.link, &block);
                self.drain_link(now, tell);
            }
            Content::Speech(frame) if heard => tell(ChannelEvent::Speech(frame)),
            Content::Lost if heard && reception.link == Link::Sacch && self.control.sacch_lost() => {
                tell(ChannelEvent::ConnectionFailure)
            }
            Content::Access(_) => {
                access_of(reception).into_iter().for_each(|access| self.access(access, tell))
            }
            _ => {}
        }
    }

    fn access(&mut self, access: Access, tell: &mut impl FnMut(ChannelEvent)) {
        if self.arrival.as_mut().is_some_and(|arrival| arrival.detect(access)) {
            self.control.restart(access.timing_advance);
            // The phone needs this cell's list of neighbours first.
            self.sacch_turn = self.sacch_turn.and(Some(0));
            return tell(ChannelEvent::HandoverDetected(access.timing_advance));
        }
        let Some(uplink) = &mut self.uplink else { return };
        if UplinkAccess(access.value).cause() == Some(UplinkCause::Reply) {
            tell(ChannelEvent::ListenerDetected);
        } else if uplink.grant(access) {
            self.await_phone(access.timing_advance);
            tell(ChannelEvent::TalkerDetected(access));
        }
    }

    pub(super) fn tick(&mut self, now: FrameTime, tell: &mut impl FnMut(ChannelEvent)) {
        self.link.tick(now);
        self.drain_link(now, tell);
        if self.parting.expired(now) {
            self.await_phone(TimingAdvance::default());
        }
        if !self.parting.is_running()
            && let Some(access) = self.uplink.as_mut().and_then(Uplink::keep_promise)
        {
            self.await_phone(access.timing_advance);
        }
        let never_came = self.arrival.as_mut().is_some_and(|arrival| arrival.gave_up(now));
        if self.uplink.as_mut().is_some_and(|uplink| uplink.gave_up(now)) || never_came {
            tell(ChannelEvent::ConnectionFailure);
        }
    }

    fn drain_link(&mut self, now: FrameTime, tell: &mut impl FnMut(ChannelEvent)) {
        while let Some(indication) = self.link.poll() {
            match (indication, self.state()) {
                // Whoever this is has lost the uplink, or never had it, and gets no UA.
                (Indication::Established { payload: None, .. }, Some(&State::Granted { access, .. })) => {
                    self.await_phone(access.timing_advance)
                }
                (Indication::Established { .. }, _) if !self.has_phone() => {
                    self.await_phone(TimingAdvance::default())
                }
                _ if !self.has_phone() => {}
                (Indication::Established { sapi, payload }, _) => {
                    if let Some(uplink) = &mut self.uplink {
                        uplink.state = State::talker(now);
                    }
                    tell(ChannelEvent::Established(sapi, payload));
                }
                (Indication::Data { sapi, message }, _) => tell(ChannelEvent::Data(sapi, message)),
                (Indication::Error { sapi, cause }, _) => tell(ChannelEvent::LinkError(sapi, cause)),
                (Indication::Released { sapi }, _) => tell(ChannelEvent::Released(sapi)),
                _ => {}
            }
        }
    }

    pub(super) fn emit(&mut self, time: FrameTime, position: Position, sacch_filling: &[Vec<u8>]) -> Emit {
        let payload = match position.link {
            Link::Main => self.main_block(time, position),
            _ if position.index != 0 => None,
            Link::Sacch => self.sacch_block(time, sacch_filling).map(Payload::Block),
        };
        let cipher = self.ciphering.cipher(Direction::Downlink, time);
        Emit::Normal { position, tsc: self.description.tsc, cipher, payload }
    }

    /// Signalling steals the place of a speech frame, which is then lost rather than delayed.
    fn main_block(&mut self, time: FrameTime, position: Position) -> Option<Payload> {
        let (first, begins_block) = (time.number(), position.index == 0);
        let block = begins_block.then(|| self.signalling(time)).flatten();
        let speech =
            position.begins_speech().then(|| self.speech.next(first, self.mode, block.is_some())).flatten();
        match (block, speech) {
            (Some(block), _) => Some(Payload::Block(block)),
            (None, Some(frame)) => Some(Payload::Speech(frame)),
            (None, None) if begins_block => {
                let fill =
                    self.speech.wants_fill(first, self.mode).then(|| fill_block(Side::Network, Link::Main));
                self.uplink_free(time, true).or(fill).map(Payload::Block)
            }
            (None, None) => None,
        }
    }

    fn signalling(&mut self, time: FrameTime) -> Option<MacBlock> {
        if let Some(block) = self.arrival.as_mut().and_then(|arrival| arrival.physical_information(time)) {
            return Some(block);
        }
        if let Some(access) = self.uplink.as_mut().and_then(|uplink| uplink.grant_due(time)) {
            let request = RequestReference::new(access.value, access.frame);
            let grant = Dedicated::UplinkGrant { request, timing_advance: access.timing_advance };
            return unit_data_block(Side::Network, Link::Main, &grant.encode().ok()?).ok();
        }
        // A phone drops its link at UPLINK FREE, so it must first have had what was sent to it.
        if self.link.all_acknowledged()
            && let Some(block) = self.uplink_free(time, false)
        {
            return Some(block);
        }
        // Repeats for a phone that has gone must not keep all else off the channel.
        if std::mem::take(&mut self.repeated) && !self.queues.main.is_empty() {
            return self.queues.main.pop_front();
        }
        let frame = self.link.pull(time, Link::Main);
        self.repeated = frame.is_some_and(|frame| l2_lapdm::is_repeat(Side::Network, Link::Main, &frame));
        self.ciphering.pulled(&self.link, time);
        frame.or_else(|| self.queues.main.pop_front())
    }

    fn uplink_free(&mut self, time: FrameTime, idle: bool) -> Option<MacBlock> {
        short_block(Link::Main, &self.uplink.as_mut()?.uplink_free(time, idle)?)
    }

    fn sacch_block(&mut self, time: FrameTime, filling: &[Vec<u8>]) -> Option<MacBlock> {
        let (turn, filling) = (self.sacch_turn.as_mut()?, self.filling.as_deref().unwrap_or(filling));
        let announcement = || self.queues.next_for_sacch();
        let mut block = self.link.pull(time, Link::Sacch).or_else(announcement).unwrap_or_else(|| {
            let message = turn.checked_rem(filling.len()).map(|index| &filling[index]);
            *turn += 1;
            message
                .and_then(|message| {
                    short_header_block(Link::Sacch, message)
                        .or(unit_data_block(Side::Network, Link::Sacch, message))
                        .ok()
                })
                .unwrap_or(fill_block(Side::Network, Link::Sacch))
        });
        let mut header = SacchHeader::decode(self.control.header());
        // A phone that comes by a synchronised handover knows its advance before the BTS does.
        header.timing_advance.take_if(|_| self.awaits_handover());
        block[..2].copy_from_slice(&header.encode());
        Some(block)
    }
}

fn report_in(block: &MacBlock) -> Option<crate::message::MeasurementReport> {
    let l2_lapdm::Content::UnitData(message) = l2_lapdm::parse(Side::Phone, Link::Sacch, block).ok()? else {
        return None;
    };
    match Sacch::decode(Direction::Uplink, message) {
        Ok(Sacch::MeasurementReport(report)) => Some(report),
        _ => None,
    }
}
