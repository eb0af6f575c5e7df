//! The [`Bts`], and RSL as a translation of its seam.

mod common;
mod dedicated;
mod group_call;
mod information;
mod load;
mod measurement;
mod media;
mod radio_link;

use crate::io::Outbox;
use crate::objects::{Attributes, Slot};
use crate::rsl::{Cause, Message, group, kind, tag};
use crate::site::Settings;
use dedicated::Active;
use gsm_types::{Arfcn, Bsic, CallReference, Cgi, Channel, FrameTime, Lai, Link, Plmn, Timeslot};
use information::Information;
use l3_rr::abis::{ChannelCommand, FromBts, TimeslotUse, ToBts};
use l3_rr::message::wire::{Format, Own, Reader};
use l3_rr::{Bts, CellSettings, ChannelId, FramePlan, GroupOptions};
use load::Load;
use phy::layer1::{Content, Reception};
use phy::schedule::Layout;
use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

/// A message is carried out, or refused for a cause.
type Done = Result<(), Cause>;

/// A message from the BSC, and where it came.
struct Request<'a> {
    now: FrameTime,
    transceiver: usize,
    /// Our address and the BSC's on its link.
    ends: (Ipv4Addr, Ipv4Addr),
    message: &'a Message,
}

impl Request<'_> {
    fn channel(&self) -> Result<ChannelId, Cause> {
        let channel = Channel::from_octet(self.message.octet(tag::CHANNEL)?).ok_or(Cause::NO_SUCH_CHANNEL)?;
        Ok(ChannelId { transceiver: self.transceiver, channel })
    }

    /// The start of its ACK.
    fn ack(&self) -> Result<Message, Cause> {
        let Message { discriminator, kind, .. } = *self.message;
        Ok(Message::about(discriminator & !group::TRANSPARENT, kind + 1, self.message.octet(tag::CHANNEL)?))
    }
}

/// The value of an element of the air interface.
fn read<T>(octets: &[u8]) -> Result<T, Cause>
where
    Own: Format<T>,
{
    Reader::new(octets).get(Own).or(Err(Cause::CONTENT))
}

/// A message about one of the cell's channels.
fn about(id: ChannelId, discriminator: u8, kind: u8) -> Message {
    Message::about(discriminator, kind, id.channel.octet())
}

#[derive(Debug)]
pub(crate) struct Cell {
    bts: Bts,
    carriers: Vec<Arfcn>,
    full_scale_dbm: f32,
    attributes: Attributes,
    slots: BTreeMap<(usize, Timeslot), Slot>,
    information: Information,
    notified: BTreeSet<CallReference>,
    channels: BTreeMap<ChannelId, Active>,
    load: Load,
}

impl Cell {
    pub fn new(site: &Settings) -> Self {
        // A BTS never reads its identity. It only repeats what the system information says.
        let cgi = Cgi { lai: Lai { plmn: Plmn::TEST, lac: 1 }, cell: 0 };
        let mut settings = CellSettings::new(cgi, site.band, Arfcn::default(), Bsic::default());
        (settings.carriers, settings.full_scale_dbm) = (site.carriers.clone(), site.full_scale_dbm);
        // RSL cannot say more than Release 99 did, and the BSC alone decides where calls are notified.
        settings.options = GroupOptions::release_99();
        settings.options.early_notification = false;
        let (attributes, slots, information, notified, channels, load) = Default::default();
        let (bts, carriers, full_scale_dbm) =
            (Bts::new(settings), site.carriers.clone(), site.full_scale_dbm);
        Self { bts, carriers, full_scale_dbm, attributes, slots, information, notified, channels, load }
    }

    pub fn retune(&mut self, site: &Settings) {
        // None of these commands depends on the time.
        let now = FrameTime::default();
        self.carriers = site.carriers.clone();
        self.bts.handle(now, ToBts::Carriers(site.band, site.carriers.clone()));
        for ((transceiver, timeslot), slot) in self.slots.clone() {
            self.set_timeslot(now, transceiver, timeslot, slot);
        }
    }

    pub fn set_attributes(&mut self, now: FrameTime, attributes: Attributes) {
        let Attributes { bsic, radio_link_timeout, repeats, .. } = attributes;
        self.bts.handle(now, ToBts::Attributes { bsic, radio_link_timeout, repeats });
        self.attributes = attributes;
    }

    pub fn set_timeslot(&mut self, now: FrameTime, transceiver: usize, timeslot: Timeslot, slot: Slot) {
        let in_use = self.channels_on(transceiver, timeslot).next().map(|id| Layout::of(id.channel));
        let usage = TimeslotUse { layout: slot.layout.or(in_use), hopping: slot.hopping.clone() };
        self.bts.handle(now, ToBts::Timeslot { transceiver, timeslot, usage });
        self.slots.insert((transceiver, timeslot), slot);
    }

    pub fn identity(&self) -> Option<(Cgi, Bsic)> {
        Some((self.information.si3()?.cgi, self.attributes.bsic))
    }

    /// The band indicator.
    pub fn says_pcs(&self) -> Option<bool> {
        Some(self.information.si1()?.pcs_1900)
    }

    pub fn channels(&self) -> impl Iterator<Item = ChannelId> {
        self.channels.keys().copied()
    }

    fn channels_on(&self, transceiver: usize, timeslot: Timeslot) -> impl Iterator<Item = ChannelId> {
        self.channels().filter(move |id| (id.transceiver, id.channel.timeslot) == (transceiver, timeslot))
    }

    /// Carries out an RSL message, or gives it the answer of TS 48.058 7.
    pub fn obey(
        &mut self,
        now: FrameTime,
        transceiver: usize,
        ends: (Ipv4Addr, Ipv4Addr),
        octets: &[u8],
        out: &mut Outbox,
    ) {
        let done = Message::decode(octets)
            .or(Err(Cause::LENGTH))
            .and_then(|message| self.perform(&Request { now, transceiver, ends, message: &message }, out));
        if let Err(cause) = done {
            match octets.get(1) {
                Some(kind) => out.count_dropped(format_args!("RSL message {kind:#04x}"), cause.1),
                None => out.count_dropped("an RSL message", crate::Malformed::Header),
            }
            refusal(octets, cause).into_iter().for_each(|answer| out.send(transceiver, answer));
        }
        self.report(out, now);
    }

    fn perform(&mut self, request: &Request<'_>, out: &mut Outbox) -> Done {
        match request.message.discriminator & !group::TRANSPARENT {
            group::RADIO_LINK => self.radio_link(request, out),
            group::DEDICATED => self.dedicated(request, out),
            group::COMMON | group::TRANSCEIVER => self.common(request),
            group::IP_ACCESS => self.ip_access(request, out),
            _ => Err(Cause::DISCRIMINATOR),
        }
    }

    fn command(&mut self, now: FrameTime, id: ChannelId, command: ChannelCommand) {
        self.bts.handle(now, ToBts::Channel(id, command));
    }

    fn active(&mut self, id: ChannelId) -> Result<&mut Active, Cause> {
        self.channels.get_mut(&id).ok_or(Cause::INACTIVE)
    }

    pub fn receive(&mut self, now: FrameTime, transceiver: usize, reception: &Reception, out: &mut Outbox) {
        self.bts.receive(now, transceiver, reception);
        if (reception.link, reception.content) == (Link::Sacch, Content::Lost) {
            self.sacch_lost(ChannelId { transceiver, channel: reception.channel }, &reception.quality, out);
        }
    }

    pub fn tick(&mut self, now: FrameTime, on_air: bool, out: &mut Outbox) {
        self.bts.tick(now);
        self.report(out, now);
        self.play(now);
        if self.information.turn_is_over(now) {
            self.broadcast(now);
        }
        if on_air {
            self.report_load(now, out);
        }
    }

    pub fn plan(&mut self, time: FrameTime, transceiver: usize) -> FramePlan {
        let plan = self.bts.plan(time, transceiver);
        self.load.count_slots(&plan);
        plan
    }

    /// Passes on what the BTS has to say.
    fn report(&mut self, out: &mut Outbox, now: FrameTime) {
        while let Some(news) = self.bts.poll() {
            match news {
                FromBts::Channel(id, event) => self.channel_event(now, id, event, out),
                other => self.common_event(other).into_iter().for_each(|message| out.send(0, message)),
            }
        }
    }
}

/// A NACK where the message has one, and otherwise an ERROR REPORT. That leaves the erroneous message
/// out, which may hold a key.
fn refusal(octets: &[u8], cause: Cause) -> Option<Message> {
    let channel = octets.get(2..4).and_then(|element| element.strip_prefix(&[tag::CHANNEL]));
    let link = octets.get(4..6).and_then(|element| element.strip_prefix(&[tag::LINK]));
    let answer = match (octets, channel) {
        ([_, kind::ERROR_REPORT, ..], _) => return None,
        (&[group::DEDICATED, kind @ (kind::ACTIVATION | kind::MODE_MODIFY), ..], Some(&[channel])) => {
            Message::about(group::DEDICATED, kind + 2, channel)
        }
        (&[group::IP_ACCESS, kind, ..], Some(&[channel])) if media::REQUESTS.contains(&kind) => {
            Message::about(group::IP_ACCESS, kind + 2, channel)
        }
        _ => {
            let report = Message::new(group::TRANSCEIVER, kind::ERROR_REPORT).with(tag::CAUSE, &[cause.0]);
            let report = report.with_some(tag::MESSAGE_TYPE, octets.get(1..2));
            return Some(report.with_some(tag::CHANNEL, channel).with_some(tag::LINK, channel.and(link)));
        }
    };
    Some(answer.with(tag::CAUSE, &[cause.0]))
}
