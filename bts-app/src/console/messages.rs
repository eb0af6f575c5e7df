//! The latest messages: as a ladder, and as a capture.

use super::{Answer, Live, lock, reference};
use crate::config::Config;
use crate::gsmtap::{Capture, Packet};
use crate::ladder::{Entry, Ladder};
use gsm_types::{Direction, Imsi, Link};
use phy::layer1::Content;
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::time::{Duration, SystemTime};
use web::{Fault, LadderQuery};

const MOST_RUNGS: usize = 5000;
const USUAL_RUNGS: usize = 200;
/// A quarter of an hour of one quiet cell.
const MOST_PACKETS: usize = 40_000;
/// LAPDm's address, control and length, and then MM's protocol and message type.
const MM_HEADERS: usize = 5;

pub(super) struct Messages {
    pub(super) ladder: Ladder,
    packets: VecDeque<(Duration, Packet)>,
    /// The wall clock at time 0, so that a capture lines up with others.
    started: Duration,
}

impl Messages {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            ladder: Ladder::new(config, MOST_RUNGS),
            packets: VecDeque::with_capacity(MOST_PACKETS),
            started: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        }
    }

    /// Starts the ladder again, for cells that have moved to other carriers.
    pub(super) fn retune(&mut self, config: &Config) {
        self.ladder = Ladder::new(config, MOST_RUNGS);
    }

    pub(super) fn observe(&mut self, time: Duration, packet: &Packet) -> Option<Entry> {
        if !matches!(packet.content, Content::Speech(_)) {
            if self.packets.len() == MOST_PACKETS {
                self.packets.pop_front();
            }
            self.packets.push_back((self.started + time, without_response(*packet)));
        }
        self.ladder.read(time, packet)
    }
}

/// With `xor` or COMP128, challenges and their responses give a SIM's key away. Each frame is looked at by
/// itself, so that a repeated one is blanked too.
fn without_response(mut packet: Packet) -> Packet {
    if let (Direction::Uplink, Link::Main, Content::Block(block)) =
        (packet.direction, packet.link, &mut packet.content)
        && let [_, _, length, 0x05, message_type, ..] = *block
        && message_type & 0x3f == 0x14
    {
        block[MM_HEADERS..][..4].fill(0);
        // A USIM's response goes on in an element of its own (TS 24.008 10.5.3.2.1).
        let extension = MM_HEADERS + 6..3 + usize::from(length >> 2);
        block.get_mut(extension).unwrap_or_default().fill(0);
    }
    packet
}

pub(super) fn capture(live: &Live) -> Answer<Vec<u8>> {
    let (packets, mut file) = (lock(&live.seen).messages.packets.clone(), Vec::new());
    let write =
        |mut capture: Capture<_>| packets.iter().try_for_each(|(time, packet)| capture.write(*time, packet));
    Capture::new(&mut file).and_then(write).map_err(|error| Fault::Unavailable.because(error))?;
    Ok(file)
}

fn imsi_of(config: &Config, phone: &str) -> Answer<Imsi> {
    let named = config.whole().subscribers().find(|it| it.name.to_lowercase() == phone.to_lowercase());
    named
        .map(|it| it.imsi)
        .or(phone.parse().ok())
        .ok_or_else(|| Fault::Unknown.because("`phone` is neither a name nor an IMSI"))
}

pub(super) fn ladder(live: &Live, query: &LadderQuery) -> Answer {
    let config = live.config();
    let imsi = query.phone.as_deref().map(|phone| imsi_of(&config, phone)).transpose()?;
    let call = query.call.as_deref().map(reference).transpose()?;
    let wanted = |it: &&Entry| (imsi.is_none() || it.imsi == imsi) && (call.is_none() || it.call == call);
    let limit = query.limit.unwrap_or(USUAL_RUNGS);
    let latest: Vec<_> =
        lock(&live.seen).messages.ladder.rungs().rev().filter(wanted).take(limit).cloned().collect();
    Ok(json!({ "messages": latest.iter().rev().map(|entry| rung(&config, entry)).collect::<Vec<_>>() }))
}

fn rung(config: &Config, entry: &Entry) -> Value {
    json!({
        "number": entry.number,
        "t": entry.time.as_millis() as f64 / 1e3,
        "fn": entry.frame.get(),
        "cell": super::phones::cell_of(config, entry.arfcn),
        "arfcn": entry.arfcn.get(),
        "channel": format!("{}{}", if entry.link == Link::Sacch { "SACCH of " } else { "" }, entry.channel),
        "uplink": entry.direction == Direction::Uplink,
        "protocol": entry.protocol,
        "name": entry.name,
        "fields": entry.fields,
        "phone": entry.imsi.map(|imsi| super::phones::name_of(config, imsi)),
        "call": entry.call.map(|call| call.to_string()),
    })
}
