//! The messages of a capture by name, each with the phone and the call that it belongs to.
//!
//! All is learnt from the packets, so it works as well under another BSC, and for a real phone.

mod message;

use crate::config::Config;
use crate::gsmtap::Packet;
use gsm_types::{
    Arfcn, CallReference, Channel, ChannelDescription, ChannelKind, Direction, FrameNumber, Frequency, Imsi,
    Link, MacBlock, Tmsi,
};
use l2_lapdm::{Observed, Observer, Side};
use l3_rr::message::{EstablishmentCause, MobileIdentity, RequestReference, UplinkAccess};
use message::{Clue, Message, Routine};
use phy::layer1::Content;
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

/// Access bursts that may still be answered.
const MOST_ACCESSES: usize = 64;
/// Phones whose TMSI is remembered.
const MOST_TMSIS: usize = 4096;
/// A phone is known at most this many rungs after its first access burst.
const LOOK_BACK: usize = 200;
/// A block that was sent this lately is a repeat.
const REPEAT: Duration = Duration::from_secs(6);
/// The different blocks that a channel may be repeating.
const MOST_REPEATS: usize = 32;

/// One message.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// Its place among the rungs, from 1. A routine message has none, and so 0.
    pub number: u64,
    /// The time that its last packet was given with.
    pub time: Duration,
    /// The frame of that packet's first burst.
    pub frame: FrameNumber,
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Its channel.
    pub channel: Channel,
    /// Its link.
    pub link: Link,
    /// Which way it went.
    pub direction: Direction,
    /// `RR`, `MM`, `GCC`, `BCC`, `CC`, `SMS` or `LAPDm`, or `L3` if it cannot be read.
    pub protocol: &'static str,
    /// The standard's name, as in `UPLINK BUSY`.
    pub name: String,
    /// Its fields, for people to read. Their form may change.
    pub fields: String,
    /// The phone that it is from or for.
    pub imsi: Option<Imsi>,
    /// The call that it is about.
    pub call: Option<CallReference>,
    /// Whether it is system information, a measurement report, an empty page or a repeated announcement.
    pub routine: bool,
    exchange: u64,
}

/// All that passes between the network and one phone, from an access burst on.
#[derive(Debug, Clone, Copy, Default)]
struct Exchange {
    /// 0 for a message to all.
    number: u64,
    imsi: Option<Imsi>,
    call: Option<CallReference>,
}

/// What is known of one channel.
#[derive(Debug, Default)]
struct Lane {
    exchange: Exchange,
    group: Option<CallReference>,
    /// For the downlink and then the uplink, of the main link and then of the SACCH.
    observers: [Observer; 4],
    repeats: VecDeque<(MacBlock, Duration)>,
}

impl Lane {
    fn is_repeat(&mut self, time: Duration, block: &MacBlock) -> bool {
        let known = self.repeats.iter().position(|(sent, _)| sent == block);
        let last = known.and_then(|at| self.repeats.remove(at));
        self.repeats.truncate(MOST_REPEATS - 1);
        self.repeats.push_front((*block, time));
        last.is_some_and(|(_, last)| time.saturating_sub(last) < REPEAT)
    }

    /// The message that a block completes, and whether it is between the network and one phone.
    fn read(&mut self, packet: &Packet, block: &MacBlock) -> Option<(Message, bool)> {
        let (uplink, link) = (packet.direction == Direction::Uplink, packet.link);
        let sender = if uplink { Side::Phone } else { Side::Network };
        let observer = &mut self.observers[2 * usize::from(link == Link::Sacch) + usize::from(uplink)];
        Some(match l2_lapdm::parse(sender, link, block).ok()? {
            l2_lapdm::Content::Fill => return None,
            l2_lapdm::Content::ShortHeader(octets) => (Message::short_header(octets), false),
            l2_lapdm::Content::UnitData(octets) => {
                (Message::unit_data(packet.direction, link, octets), uplink || self.group.is_none())
            }
            l2_lapdm::Content::Acknowledged => match observer.observe(sender, link, block)? {
                Observed::Message(octets) => (Message::dedicated(&octets), true),
                Observed::Unnumbered(name) => (Message::named("LAPDm", name, String::new()), true),
                _ => return None,
            },
        })
    }
}

/// Reads packets in order, and keeps the latest rungs.
#[derive(Debug)]
pub struct Ladder {
    /// Each cell's carriers.
    carriers: Vec<Vec<Arfcn>>,
    lanes: BTreeMap<(Arfcn, Channel), Lane>,
    accesses: VecDeque<(RequestReference, u64)>,
    tmsis: VecDeque<(Tmsi, Imsi)>,
    exchanges: u64,
    rungs: VecDeque<Entry>,
    most_rungs: usize,
}

impl Ladder {
    /// For the cells of `config`. The oldest rung makes way once there are `most_rungs`.
    pub fn new(config: &Config, most_rungs: usize) -> Self {
        Self {
            carriers: config.cells.iter().map(|cell| cell.arfcns()).collect(),
            lanes: BTreeMap::new(),
            accesses: VecDeque::new(),
            tmsis: VecDeque::new(),
            exchanges: 0,
            rungs: VecDeque::new(),
            most_rungs,
        }
    }

    /// The message that this packet completes. Speech, fill and acknowledgements give none.
    pub fn read(&mut self, time: Duration, packet: &Packet) -> Option<Entry> {
        let (message, exchange, routine) = match packet.content {
            Content::Access(value) => self.access(packet, value),
            Content::Block(block) => self.block(time, packet, &block)?,
            _ => return None,
        };
        let exchange = message.clues.iter().fold(exchange, |known, &clue| self.follow(packet, known, clue));
        self.learn(packet, exchange);
        let &Packet { frame, arfcn, channel, link, direction, .. } = packet;
        let entry = Entry {
            number: if routine { 0 } else { self.rungs.back().map_or(1, |last| last.number + 1) },
            time,
            frame,
            arfcn,
            channel,
            link,
            direction,
            protocol: message.protocol,
            name: message.name,
            fields: message.fields,
            imsi: exchange.imsi,
            call: exchange.call.or(self.lane(arfcn, channel).group),
            routine,
            exchange: exchange.number,
        };
        if !routine {
            self.rungs.push_back(entry.clone());
            self.rungs.drain(..self.rungs.len().saturating_sub(self.most_rungs));
        }
        Some(entry)
    }

    /// The messages that are not routine, oldest first. Each also has the phone and the call that only a
    /// later message named, as a CHANNEL REQUEST needs.
    pub fn rungs(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.rungs.iter()
    }

    /// The phone that a channel last served, and its call if it is a group's.
    pub(crate) fn user(&self, arfcn: Arfcn, channel: Channel) -> (Option<Imsi>, Option<CallReference>) {
        self.lanes.get(&(arfcn, channel)).map_or((None, None), |lane| (lane.exchange.imsi, lane.group))
    }

    fn lane(&mut self, arfcn: Arfcn, channel: Channel) -> &mut Lane {
        self.lanes.entry((arfcn, channel)).or_default()
    }

    /// The lane of a channel that `packet` describes. A hopping channel's packets carry its transceiver's ARFCN.
    fn described(&mut self, packet: &Packet, description: ChannelDescription) -> &mut Lane {
        let arfcn = match description.frequency {
            Frequency::Fixed(arfcn) => Some(arfcn),
            Frequency::Hopping { maio, .. } => {
                let carriers = self.carriers.iter().find(|carriers| carriers.contains(&packet.arfcn));
                carriers.and_then(|carriers| {
                    let first = carriers.len().checked_sub(description.allocation.0.count_ones() as usize)?;
                    carriers.get(first + usize::from(maio)).copied()
                })
            }
        };
        self.lane(arfcn.unwrap_or(packet.arfcn), description.channel)
    }

    fn access(&mut self, packet: &Packet, value: u8) -> (Message, Exchange, bool) {
        self.exchanges += 1;
        let exchange = Exchange { number: self.exchanges, ..Exchange::default() };
        self.accesses.truncate(MOST_ACCESSES - 1);
        self.accesses.push_front((RequestReference::new(value, packet.frame), exchange.number));
        let (name, cause) = match UplinkAccess(value).cause() {
            _ if packet.channel.kind == ChannelKind::Rach => {
                ("CHANNEL REQUEST", format!("{:?}", EstablishmentCause::from_octet(value, true)))
            }
            Some(cause) => ("UPLINK ACCESS", format!("{cause:?}")),
            None => ("UPLINK ACCESS", "unknown".to_owned()),
        };
        (Message::named("RR", name, format!("cause: {cause}, value: {value:#04x}")), exchange, false)
    }

    fn block(
        &mut self,
        time: Duration,
        packet: &Packet,
        block: &MacBlock,
    ) -> Option<(Message, Exchange, bool)> {
        let lane = self.lane(packet.arfcn, packet.channel);
        let (message, personal) = match packet.channel.kind {
            ChannelKind::Bcch | ChannelKind::Ccch => (Message::common(block)?, false),
            _ => lane.read(packet, block)?,
        };
        // The layer 1 header of the SACCH changes under a message that does not.
        let mut block = *block;
        block[..if packet.link == Link::Sacch { 2 } else { 0 }].fill(0);
        let routine = match message.routine {
            Routine::Always => true,
            Routine::WhenRepeated => lane.is_repeat(time, &block),
            Routine::Never => {
                // A phone has spoken, so what the network announces next is news.
                if personal && packet.direction == Direction::Uplink {
                    lane.repeats.clear();
                }
                false
            }
        };
        Some((message, if personal { lane.exchange } else { Exchange::default() }, routine))
    }

    /// Acts on a clue, and gives the exchange as it is now known.
    fn follow(&mut self, packet: &Packet, mut exchange: Exchange, clue: Clue) -> Exchange {
        match clue {
            Clue::Identity(MobileIdentity::Imsi(imsi)) => exchange.imsi = exchange.imsi.or(Some(imsi)),
            Clue::Identity(MobileIdentity::Tmsi(tmsi)) => {
                exchange.imsi = exchange.imsi.or(self.tmsis.iter().find(|it| it.0 == tmsi).map(|it| it.1));
            }
            Clue::Identity(_) => {}
            Clue::NewTmsi(tmsi) => {
                self.tmsis.truncate(MOST_TMSIS - 1);
                exchange.imsi.into_iter().for_each(|imsi| self.tmsis.push_front((tmsi, imsi)));
            }
            Clue::Call(reference) => exchange.call = exchange.call.or(Some(reference)),
            Clue::GroupChannel(reference, channel) => self.described(packet, channel).group = Some(reference),
            Clue::Answer(request, channel) => return self.answer(packet, request, channel),
            Clue::Move { to, own } => {
                let group = self.lane(packet.arfcn, packet.channel).group;
                let lane = self.described(packet, to);
                lane.group = if own { None } else { lane.group.or(group).or(exchange.call) };
                (lane.exchange, lane.observers) = (exchange, Default::default());
            }
            Clue::UplinkFree => self.lane(packet.arfcn, packet.channel).exchange = Exchange::default(),
        }
        exchange
    }

    fn answer(
        &mut self,
        packet: &Packet,
        request: RequestReference,
        channel: Option<ChannelDescription>,
    ) -> Exchange {
        let known = self.accesses.iter().find(|access| access.0 == request).map(|access| access.1);
        self.exchanges += 1;
        let exchange = Exchange { number: known.unwrap_or(self.exchanges), ..Exchange::default() };
        let lane = match channel {
            Some(channel) => self.described(packet, channel),
            None => self.lane(packet.arfcn, packet.channel),
        };
        // An answer may be sent again after its phone has begun.
        if lane.exchange.number != exchange.number {
            *lane = Lane { exchange, group: lane.group.filter(|_| channel.is_none()), ..Lane::default() };
        }
        lane.exchange
    }

    /// Gives an exchange's channel, and its earlier rungs, what is now known of it.
    fn learn(&mut self, packet: &Packet, exchange: Exchange) {
        let known = &mut self.lane(packet.arfcn, packet.channel).exchange;
        if exchange.number == 0
            || known.number != exchange.number
            || (known.imsi, known.call) == (exchange.imsi, exchange.call)
        {
            return;
        }
        *known = exchange;
        for rung in self.rungs.iter_mut().rev().take(LOOK_BACK).filter(|it| it.exchange == exchange.number) {
            (rung.imsi, rung.call) = (rung.imsi.or(exchange.imsi), rung.call.or(exchange.call));
        }
    }
}
