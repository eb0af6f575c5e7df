//! Layer 1 control on a dedicated or group channel: tuning, hopping, timing advance, power,
//! measurements and the radio link timeout (TS 45.008 4, 5 and 8).

use super::cell::Cell;
use super::ciphering::Ciphering;
use super::traffic::Traffic;
use crate::context::Context;
use crate::{Downlink, Uplink};
use gsm_types::{
    Arfcn, Bsic, Channel, ChannelDescription, ChannelMode, Codec, Direction, FrameNumber, FrameTime, Frames,
    Frequency, Link, MacBlock, TimingAdvance, rx_lev, rx_qual,
};
use l3_rr::message::{MeasurementReport, SacchHeader, StartingTime};
use phy::layer1::{Content, Dtx, Emit, Listen, Payload, Quality, Reception};
use phy::schedule::{Position, hop, position_in};

/// Power moves by one level in this many frames (4.7).
const POWER_STEP: u64 = 13;
/// A group channel on which nothing decodes for three SACCH periods is given up. The network gives a
/// lost talker's uplink to another long before the radio link timeout, and a listener that missed the
/// call's release must not stay to hear the channel's next call.
const GROUP_SILENCE: Frames = Frames::from_millis(1500);
/// Speech has only three check bits, so bits deciphered with the wrong key can pass. They need more than
/// this share corrected, so a frame with less proves the key.
const SURE_SPEECH_ERRORS: f32 = 0.05;

/// Sums over the blocks of one reporting period.
#[derive(Debug, Clone, Default)]
struct Period {
    blocks: u16,
    level_dbm: f32,
    errors: f32,
}

impl Period {
    fn add(&mut self, quality: &Quality) {
        self.blocks = self.blocks.saturating_add(1);
        self.level_dbm += quality.measurement.level_db;
        self.errors += quality.bit_error_rate;
    }

    /// RXLEV and RXQUAL, if any block decoded.
    fn end(&mut self) -> Option<(u8, u8)> {
        let Self { blocks, level_dbm, errors } = std::mem::take(self);
        (blocks > 0).then(|| (rx_lev(level_dbm / f32::from(blocks)), rx_qual(errors / f32::from(blocks))))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Radio {
    description: ChannelDescription,
    carriers: Vec<Arfcn>,
    /// What those two become at a starting time.
    next: Option<(FrameTime, ChannelDescription, Vec<Arfcn>)>,
    pub mode: ChannelMode,
    pub ciphering: Ciphering,
    pub timing_advance: TimingAdvance,
    power_level: u8,
    ordered_level: u8,
    /// When the phone began to send here. Orders that were written earlier are for another phone.
    sending_since: FrameTime,
    /// The radio link counter S, and its full value.
    counter: u8,
    timeout: u8,
    tuned: FrameTime,
    last_heard: Option<FrameTime>,
    period: Period,
    /// The same over the blocks that a cell in DTX sends too.
    sub_period: Period,
    pub traffic: Traffic,
}

impl Radio {
    /// Tunes to a channel, clear and for signalling. `None` if that is impossible.
    pub fn tune(context: &Context, cell: &mut Cell, description: ChannelDescription) -> Option<Self> {
        let (power_level, timeout) =
            (cell.si3.selection.max_power_level, cell.si3.options.radio_link_timeout);
        Some(Self {
            carriers: cell.carriers(context, &description)?,
            description,
            next: None,
            mode: ChannelMode::Signalling,
            ciphering: Ciphering::Clear,
            timing_advance: TimingAdvance::default(),
            power_level,
            ordered_level: power_level,
            sending_since: context.now,
            counter: timeout,
            timeout,
            tuned: context.now,
            last_heard: None,
            period: Period::default(),
            sub_period: Period::default(),
            traffic: Traffic::new(cell.si3.options),
        })
    }

    pub fn channel(&self) -> Channel {
        self.description.channel
    }

    /// The codec of its present mode.
    pub fn codec(&self) -> Option<Codec> {
        self.mode.codec(self.channel().kind)
    }

    /// The mode to listen in: the speech mode that it was given, or else the one that it was described with.
    pub fn speech_mode(&self) -> ChannelMode {
        if self.mode == ChannelMode::Signalling { self.description.speech } else { self.mode }
    }

    /// VBS/VGCS RECONFIGURE. A channel that cannot be tuned to is found again through the NCH.
    pub fn reconfigure(
        &mut self,
        context: &Context,
        cell: &mut Cell,
        channel: ChannelDescription,
        at: StartingTime,
    ) {
        let wait = Frames((at.after(context.frame) - context.frame).unsigned_abs().into());
        self.next = cell.carriers(context, &channel).map(|carriers| (context.now + wait, channel, carriers));
    }

    /// Moves to the new channel if its starting time has come. Call at the start of each frame.
    pub fn keep_time(&mut self, context: &Context) {
        if let Some((_, description, carriers)) = self.next.take_if(|(at, ..)| *at <= context.now) {
            (self.description, self.carriers) = (description, carriers);
        }
    }

    /// Takes the channel as heard, when the phone comes back to it from an errand.
    pub fn resume(&mut self, context: &Context) {
        self.last_heard = Some(context.now);
    }

    pub fn is_on(&self, other: &Self) -> bool {
        (self.channel(), &self.carriers) == (other.channel(), &other.carriers)
    }

    /// How long ago the phone tuned to it.
    pub fn age(&self, context: &Context) -> Frames {
        context.now - self.tuned
    }

    /// Sets what the first bursts are sent with.
    pub fn start_sending(&mut self, context: &Context, timing_advance: TimingAdvance, power_level: u8) {
        (self.timing_advance, self.sending_since) = (timing_advance, context.now);
        (self.power_level, self.ordered_level) = (power_level, power_level);
    }

    /// Whether anything has decoded here.
    pub fn is_heard(&self) -> bool {
        self.last_heard.is_some()
    }

    pub fn has_timed_out(&self) -> bool {
        self.counter == 0
    }

    /// Whether it is lost, by the stricter rule of a group channel.
    pub fn has_lost_group(&self, context: &Context) -> bool {
        self.has_timed_out() || context.now - self.last_heard.unwrap_or(self.tuned) > GROUP_SILENCE
    }

    fn arfcn(&self, frame: FrameNumber) -> Arfcn {
        match self.description.frequency {
            Frequency::Fixed(arfcn) => arfcn,
            Frequency::Hopping { maio, hsn } => self.carriers[hop(frame, hsn, maio, self.carriers.len())],
        }
    }

    pub fn listen(&mut self, frame: FrameNumber) -> Option<Downlink> {
        let listen = Listen::Normal {
            position: position_in(self.channel(), Direction::Downlink, frame)?,
            tsc: self.description.tsc,
            cipher: self.ciphering.at(frame),
            mode: self.mode,
            access: None,
        };
        Some(Downlink { arfcn: self.arfcn(frame), timeslot: self.channel().timeslot, listen })
    }

    /// Measures a reception, and gives its block if it is signalling.
    pub fn receive(&mut self, context: &Context, reception: &Reception) -> Option<MacBlock> {
        let quality = reception.quality;
        let block = match reception.content {
            Content::Block(block) => Some(block),
            _ => None,
        };
        let speech = matches!(reception.content, Content::Speech(_));
        if block.is_some() || (speech && quality.bit_error_rate < SURE_SPEECH_ERRORS) {
            self.last_heard = Some(context.now);
        }
        if block.is_some() || speech {
            self.period.add(&quality);
            if Dtx::is_in_sub_set(reception, self.codec()) {
                self.sub_period.add(&quality);
            }
        }
        match (reception.link, block) {
            (Link::Sacch, Some([power, advance, ..])) => {
                self.counter = (self.counter + 2).min(self.timeout);
                let age = (context.frame - reception.first).unsigned_abs();
                if context.now - self.sending_since >= Frames(age.into()) {
                    self.obey(SacchHeader::decode([power, advance]));
                }
            }
            (Link::Sacch, None) => self.counter = self.counter.saturating_sub(1),
            (Link::Main, _) => {}
        }
        block
    }

    fn obey(&mut self, header: SacchHeader) {
        self.ordered_level = header.power_level;
        self.timing_advance = header.timing_advance.unwrap_or(self.timing_advance);
    }

    /// The layer 1 header of an uplink SACCH block.
    pub fn header(&self) -> [u8; 2] {
        SacchHeader { power_level: self.power_level, timing_advance: Some(self.timing_advance) }.encode()
    }

    /// Ends a reporting period. Only blocks that decoded count.
    pub fn report(&mut self) -> MeasurementReport {
        let (full, sub, dtx_used) = (self.period.end(), self.sub_period.end(), self.traffic.take_dtx_used());
        let Some(full) = full else { return MeasurementReport { dtx_used, ..MeasurementReport::default() } };
        let sub = sub.unwrap_or(full);
        MeasurementReport {
            valid: true,
            dtx_used,
            rx_lev_full: full.0,
            rx_lev_sub: sub.0,
            rx_qual_full: full.1,
            rx_qual_sub: sub.1,
            ..MeasurementReport::default()
        }
    }

    /// Moves the power towards the ordered level. Call once a frame.
    pub fn adapt_power(&mut self, context: &Context) {
        if context.now.0.is_multiple_of(POWER_STEP) {
            let band = context.settings.power_band(self.carriers[0]);
            // In DCS 1800 and PCS 1900 the last levels ask for more power than the first.
            let wanted = band.power_dbm(self.ordered_level);
            let present = band.power_dbm(self.power_level);
            let next = wanted.clamp(present - 2.0, present + 2.0);
            let gives = |level: &u8| (band.power_dbm(*level) - next).abs() < 1.0;
            self.power_level = band.power_levels().find(gives).unwrap_or(self.power_level);
        }
    }

    /// The place of this frame's uplink burst, if the channel has one.
    pub fn uplink_position(&self, frame: FrameNumber) -> Option<Position> {
        position_in(self.channel(), Direction::Uplink, frame)
    }

    pub fn normal_burst(
        &mut self,
        context: &Context,
        position: Position,
        payload: Option<Payload>,
    ) -> Uplink {
        let cipher = self.ciphering.at(context.frame);
        let emit = Emit::Normal { position, tsc: self.description.tsc, cipher, payload };
        self.uplink(context, self.timing_advance, self.power_level, emit)
    }

    /// An access burst goes with no advance, at the power of the RACH.
    pub fn access_burst(&self, context: &Context, cell: &Cell, value: u8, colour: Bsic) -> Uplink {
        let power_level = cell.si3.selection.max_power_level;
        self.uplink(context, TimingAdvance::default(), power_level, Emit::Access { value, colour })
    }

    fn uplink(
        &self,
        context: &Context,
        timing_advance: TimingAdvance,
        power_level: u8,
        emit: Emit,
    ) -> Uplink {
        let (arfcn, timeslot) = (self.arfcn(context.frame), self.channel().timeslot);
        Uplink {
            arfcn,
            timeslot,
            timing_advance,
            power_dbm: context.settings.power_band(arfcn).power_dbm(power_level),
            emit,
        }
    }
}
