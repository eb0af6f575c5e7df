//! Osmocom's traces, with our BTS in the place of osmo-bts.
//!
//! The BSC's messages and the phones' blocks are the recorded octets, in the order of the captures' clock.

use super::bench::{Bench, LEAD, unpadded};
use crate::ipa::{Deframer, Frame};
use crate::{Input, rsl};
use gsm_types::{Channel, ChannelKind, FrameNumber, FrameTime, Link, MacBlock, Timeslot};
use l3_rr::message::Common;
use phy::layer1::{Content, Listen, Payload, Quality, Reception};
use std::collections::BTreeMap;
use test_support::{GsmtapPacket, captured, read_gsmtap, reference};

const RSL_PORT: u16 = 3003;

enum Step<'a> {
    FromBsc(&'a [u8]),
    OnAir(&'a GsmtapPacket),
}

fn channel_of(packet: &GsmtapPacket) -> (Channel, Link) {
    let kind = match (packet.timeslot, packet.channel_type) {
        (0, 1) => ChannelKind::Bcch,
        (0, 3) => ChannelKind::Rach,
        (0, _) => ChannelKind::Ccch,
        (1, _) => ChannelKind::Sdcch8(packet.sub_slot),
        _ => ChannelKind::TchF,
    };
    let link = if packet.channel_type & 0x80 == 0 { Link::Main } else { Link::Sacch };
    (Channel { timeslot: Timeslot::new(packet.timeslot).unwrap(), kind }, link)
}

fn play(bench: &mut Bench, packet: &GsmtapPacket) {
    let (channel, link) = channel_of(packet);
    if !packet.uplink {
        while bench.now + LEAD <= FrameTime(packet.frame.into()) {
            bench.step();
        }
        return;
    }
    let content = match packet.data[..] {
        [value] => Content::Access(value),
        _ => packet.data[..].try_into().map_or(Content::Lost, Content::Block),
    };
    let is_heard = |listen| match content {
        Content::Access(_) => {
            matches!(listen, Listen::Access { .. } | Listen::Normal { access: Some(_), .. })
        }
        _ => matches!(listen, Listen::Normal { .. }),
    };
    // A block counts only if layer 1 was told to listen in the frame in which it began.
    let first = FrameTime(packet.frame.into());
    while bench.now <= first {
        bench.step();
    }
    if is_heard(bench.plans[&first].listen[channel.timeslot.index()]) {
        let (first, quality) = (FrameNumber::new(packet.frame).unwrap(), Quality::default());
        bench.site.receive(bench.now, 0, &Reception { first, channel, link, content, quality });
        bench.step();
    }
}

/// A BTS's messages but for its periodic ones, and without the values that are its own: the frame of an
/// activation, its RTP port and its statistics.
fn replies(frames: impl Iterator<Item = Frame>) -> Vec<String> {
    let messages =
        frames.filter(|frame| frame.stream == 0).map(|frame| rsl::Message::decode(&frame.payload).unwrap());
    let describe = |message: rsl::Message| {
        let value = |tag| match message.elements.get(tag)? {
            _ if [0x08, 0xf3, 0xf6].contains(&tag) => Some(format!(" {tag:02x}")),
            value => Some(format!(" {tag:02x}={}", hex::encode(value))),
        };
        format!(
            "{:02x}{:02x}{}",
            message.discriminator,
            message.kind,
            (0..=255).filter_map(value).collect::<String>()
        )
    };
    messages.filter(|message| ![0x12, 0x19, 0x28].contains(&message.kind)).map(describe).collect()
}

/// A downlink block's stream and content. LAPDm's numbering, fill frames and empty pages have none.
fn content(channel: Channel, link: Link, block: &MacBlock) -> Option<(&'static str, String)> {
    let information = || hex::encode(&block[3..3 + usize::from(block[2] >> 2)]);
    match (channel.kind, link, block) {
        (_, _, [0x03, 0x03, 0x01, ..] | [_, 0x06, 0x21, _, 0x01, 0xf0, ..]) => None,
        (ChannelKind::Ccch, ..) => match Common::decode(block).unwrap() {
            Common::Notification(it) => {
                let calls: Vec<_> = it.calls.iter().map(|call| format!("{call:?}")).collect();
                Some(("NCH", calls.join("\n")))
            }
            Common::PagingRequest(it) if it.pages.is_empty() => None,
            _ => Some(("AGCH", unpadded(block))),
        },
        (ChannelKind::Bcch, ..) => Some(("filling", unpadded(block))),
        (_, Link::Sacch, _) => Some(("filling", unpadded(&block[2..]))),
        (_, _, [0x04, ..]) => Some(("notifications", unpadded(block))),
        (_, _, [0x08, ..]) => Some(("main", unpadded(block))),
        (_, _, [_, control, ..]) if control & 1 == 0 => Some(("main", format!("I {}", information()))),
        (_, _, [_, control, ..]) if control & 3 == 3 => {
            Some(("main", format!("{:02x} {}", control & !0x10, information())))
        }
        _ => None,
    }
}

/// What each stream of each channel carried, in order and without repeats. What goes round in a cycle is sorted.
fn streams(
    blocks: impl Iterator<Item = (Channel, Link, MacBlock)>,
) -> BTreeMap<(u8, &'static str), Vec<String>> {
    let mut streams = BTreeMap::<_, Vec<_>>::new();
    for (channel, link, block) in blocks {
        let Some((name, content)) = content(channel, link, &block) else { continue };
        streams.entry((channel.octet(), name)).or_default().push(content);
    }
    for (&(_, name), contents) in &mut streams {
        match name {
            "filling" => contents.sort(),
            "NCH" => *contents = comings_and_goings(contents),
            _ => {}
        }
        contents.dedup();
    }
    streams
}

/// Each call where it is first and last notified, and each empty block. osmo-bts gives a block to each call in
/// turn, and we name as many as fit.
fn comings_and_goings(blocks: &[String]) -> Vec<String> {
    let calls: Vec<_> = blocks.iter().flat_map(|block| block.split('\n')).collect();
    let counts = |&(n, call): &(usize, &&str)| {
        call.is_empty() || !calls[..n].contains(call) || !calls[n + 1..].contains(call)
    };
    calls.iter().enumerate().filter(counts).map(|(_, call)| call.to_string()).collect()
}

fn replay(name: &str) {
    let [Some(um), Some(rsl)] = ["um", "rsl"].map(|side| reference(&format!("osmocom/{name}-{side}.pcap")))
    else {
        return;
    };
    let (packets, segments) = (read_gsmtap(&um), captured(&rsl));
    let (from_bts, from_bsc): (Vec<_>, Vec<_>) =
        segments.iter().partition(|segment| segment.port == RSL_PORT);
    let mut steps: Vec<_> =
        captured(&um).iter().zip(&packets).map(|(it, packet)| (it.time, Step::OnAir(packet))).collect();
    // osmo-bts acknowledges in a block of its own, where we would add the answer. The recorded phone cannot
    // answer any sooner, so a DATA REQUEST for an SDCCH waits for such a block.
    let is_on_sdcch =
        |packet: &GsmtapPacket| !packet.uplink && packet.timeslot == 1 && packet.channel_type < 0x80;
    let sdcch: Vec<_> = (steps.iter().zip(&packets).filter(|(_, packet)| is_on_sdcch(packet)))
        .map(|(&(time, _), packet)| (time, packet.data[1] & 0x0f == 0x01))
        .collect();
    steps.extend(from_bsc.iter().map(|segment| {
        let is_data = segment.payload[3..].starts_with(&[0x03, 0x01, 0x01, 0x41]);
        let next = sdcch.iter().find(|(time, _)| *time > segment.time);
        let acknowledgement = next.filter(|(_, is_bare)| is_data && *is_bare);
        (acknowledgement.map_or(segment.time, |it| it.0), Step::FromBsc(&segment.payload))
    }));
    steps.sort_by_key(|step| step.0);

    let mut bench = Bench::new();
    bench.set_up();
    for (_, step) in steps {
        match step {
            Step::FromBsc(octets) => bench.feed(bench.rsl[0], Input::Received(octets.to_vec())),
            Step::OnAir(packet) => play(&mut bench, packet),
        }
    }

    let mut deframer = Deframer::default();
    from_bts.iter().for_each(|segment| deframer.push(&segment.payload));
    let theirs = replies(std::iter::from_fn(|| deframer.next_frame()).map(Result::unwrap));
    assert!(theirs.len() > 30);
    assert_eq!(replies(bench.sent.iter().cloned()), theirs);
    assert!(bench.site.channels().count() == 0 && bench.open.len() == 2 && bench.reasons().is_empty());

    let block = |packet: &GsmtapPacket| {
        let (channel, link) = channel_of(packet);
        Some((channel, link, packet.data[..].try_into().ok().filter(|_| !packet.uplink)?))
    };
    let own = |&(_, channel, link, payload): &_| {
        if let Payload::Block(it) = payload { Some((channel, link, it)) } else { None }
    };
    let (mut theirs, ours) =
        (streams(packets.iter().filter_map(block)), streams(bench.air.iter().filter_map(own)));
    // osmo-bts forgets the BSC's SI 10 when a group channel is activated again for its caller. We keep it.
    if name != "edge" {
        theirs.get_mut(&(0x0a, "filling")).unwrap().insert(0, "00ab".into());
    }
    assert_eq!(ours.keys().collect::<Vec<_>>(), theirs.keys().collect::<Vec<_>>());
    for ((stream, ours), theirs) in ours.iter().zip(theirs.values()) {
        assert_eq!(ours, theirs, "{stream:02x?}");
    }
}

#[test]
pub fn a_group_call_with_three_talkers() {
    replay("vgcs");
}

#[test]
fn a_broadcast_call() {
    replay("vbs");
}

#[test]
fn calls_that_the_network_starts_and_ends() {
    replay("edge");
}
