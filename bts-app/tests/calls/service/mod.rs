//! The group call service of TS 43.068, option by option, as it shows on the air.

mod cells;
mod channels;
mod cluster;
mod conformance;
mod data;
mod examples;
mod identities;
mod notification;
mod priorities;
mod property;
mod talker;

use crate::run::{Run, Scenario};
use bts_app::Record;
use gsm_types::{Channel, ChannelKind, Direction, Link, MacBlock};
use l3_call::message::{Gcc, GccMessage};
use l3_call::{Event, Refusal};
use l3_rr::a_interface::ChannelChange;
use l3_rr::message::{Common, Dedicated, NchNotification, ShortHeader};
use phy::layer1::Content;

const CIPHERED: &str = "cipher = 'a5/3'\nkey = '000102030405060708090a0b0c0d0e0f'";
const CHIEF: &str = "talker_priority = 'emergency'\nemergency_reset = true";
const EMERGENCY: &str = "talk priority = 'emergency'";

impl Scenario {
    fn with_network(mut self, keys: &str) -> Self {
        self.network += &format!("{keys}\n");
        self
    }

    fn with_group(mut self, keys: &str) -> Self {
        self.group += &format!("{keys}\n");
        self
    }

    /// A further group.
    fn and_group(mut self, id: u32, keys: &str) -> Self {
        self.rest += &format!("[[group]]\nid = {id}\n{keys}\n");
        self
    }

    /// Leaves the cell this many traffic channels.
    fn with_traffic_channels(mut self, count: usize) -> Self {
        let slots: Vec<_> = (0..6).map(|slot| if slot < count { "tchf" } else { "off" }).collect();
        self.cell += &format!("timeslots = {:?}\n", [&["ccch", "sdcch8"], &slots[..]].concat());
        self
    }

    /// A step of the operator: its `do`, then any further keys after a space.
    fn order(mut self, at: f64, order: &str) -> Self {
        let (verb, keys) = order.split_once(' ').unwrap_or((order, ""));
        self.rest += &format!("[[step]]\nat = {at}\ndo = '{verb}'\n{keys}\n");
        self
    }
}

/// A block or message that was on the air.
#[derive(Debug, Clone)]
struct Sent<T> {
    time: f64,
    channel: Channel,
    link: Link,
    what: T,
}

impl Run {
    /// What `read` makes of each block that went one way.
    fn read<T>(&self, way: Direction, read: impl Fn(Channel, Link, &MacBlock) -> Option<T>) -> Vec<Sent<T>> {
        let packets = self.packets().filter(|(_, packet)| packet.direction == way);
        let sent = packets.filter_map(|(time, packet)| {
            let (Content::Block(block), channel, link) = (packet.content, packet.channel, packet.link) else {
                return None;
            };
            Some(Sent { time, channel, link, what: read(channel, link, &block)? })
        });
        sent.collect()
    }

    /// The messages of main links that fit one frame.
    fn whole_messages<T>(&self, way: Direction, decode: impl Fn(&[u8]) -> Option<T>) -> Vec<Sent<T>> {
        self.read(way, |channel, link, block| {
            let is_common = matches!(channel.kind, ChannelKind::Ccch | ChannelKind::Bcch);
            let has_header = link == Link::Main && !is_common && block[0] & 1 == 1;
            decode(block[3..].get(..usize::from(block[2] >> 2)).filter(|_| has_header)?)
        })
    }

    fn rr<T>(&self, way: Direction, pick: impl Fn(Dedicated) -> Option<T>) -> Vec<Sent<T>> {
        self.whole_messages(way, |message| pick(Dedicated::decode(message).ok()?))
    }

    fn gcc<T>(&self, pick: impl Fn(Gcc) -> Option<T>) -> Vec<Sent<T>> {
        self.whole_messages(Direction::Downlink, |message| pick(GccMessage::decode(message).ok()?.body))
    }

    fn short<T>(&self, pick: impl Fn(ShortHeader) -> Option<T>) -> Vec<Sent<T>> {
        self.read(Direction::Downlink, |channel, link, block| {
            let message = &block[if link == Link::Sacch { 2 } else { 0 }..];
            pick(ShortHeader::decode(message).ok().filter(|_| channel.is_traffic())?)
        })
    }

    fn common<T>(&self, pick: impl Fn(Common) -> Option<T>) -> Vec<Sent<T>> {
        self.read(Direction::Downlink, |channel, _, block| {
            pick(
                Common::decode(block)
                    .ok()
                    .filter(|_| matches!(channel.kind, ChannelKind::Ccch | ChannelKind::Bcch))?,
            )
        })
    }

    fn nch(&self) -> Vec<Sent<NchNotification>> {
        self.common(|message| if let Common::Notification(it) = message { Some(it) } else { None })
    }

    fn told<T>(&self, pick: impl Fn(Event) -> Option<T>) -> Vec<T> {
        self.network().into_iter().filter_map(|(_, event)| pick(event)).collect()
    }

    fn refusals(&self) -> Vec<Refusal> {
        self.told(|event| match event {
            Event::Refused(_, refusal) | Event::OrderRefused(_, refusal) => Some(refusal),
            _ => None,
        })
    }

    /// The names of those who were given the uplink, in order.
    fn talkers(&self) -> Vec<&str> {
        self.told(|event| if let Event::Talker(_, imsi) = event { self.config.name_of(imsi) } else { None })
    }

    fn started(&self) -> Vec<u32> {
        self.told(
            |event| {
                if let Event::CallStarted { reference, .. } = event { Some(reference.get()) } else { None }
            },
        )
    }

    fn channel_changes(&self) -> Vec<(u32, ChannelChange)> {
        self.told(|event| match event {
            Event::GroupChannel { reference, change, .. } => Some((reference.get(), change)),
            _ => None,
        })
    }

    /// The share of a span for which a phone received speech frames.
    fn hears(&self, phone: &str, span: std::ops::Range<f64>) -> f64 {
        let phone = self.index(phone);
        let heard = |(time, record): &&(f64, Record)| {
            span.contains(time)
                && matches!(record, Record::Speech(index, it) if *index == phone && it.direction == Direction::Downlink)
        };
        self.records.iter().filter(heard).count() as f64 * 0.02 / (span.end - span.start)
    }

    /// The timeslots that carried speech on the uplink in a span.
    fn uplink_slots(&self, span: std::ops::Range<f64>) -> Vec<u8> {
        let speech = self.packets().filter(|(time, packet)| {
            span.contains(time)
                && packet.direction == Direction::Uplink
                && matches!(packet.content, Content::Speech(_))
        });
        changes(speech.map(|(_, packet)| packet.channel.timeslot.get()))
    }

    /// The timeslot that the NCH first named.
    fn group_slot(&self) -> u8 {
        self.nch().iter().find_map(|sent| sent.what.calls.first()?.channel).unwrap().channel.timeslot.get()
    }
}

/// The values, without those that repeat the one before.
fn changes<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.dedup();
    values
}

fn values<T>(sent: Vec<Sent<T>>) -> Vec<T> {
    sent.into_iter().map(|sent| sent.what).collect()
}

/// Asserts that these came at least three times, a period apart.
#[track_caller]
fn assert_period<'a, T: 'a>(sent: impl IntoIterator<Item = &'a Sent<T>>, period: f64, tolerance: f64) {
    let times: Vec<_> = sent.into_iter().map(|sent| sent.time).collect();
    let regular = times.windows(2).all(|pair| (pair[1] - pair[0] - period).abs() < tolerance);
    assert!(times.len() >= 3 && regular, "{times:?}");
}
