//! Which channels are in use, and how their phones are heard, from the packets alone.

use crate::gsmtap::Packet;
use gsm_types::{Arfcn, Channel, ChannelKind, Direction, Link};
use l3_rr::message::SacchHeader;
use phy::layer1::Content;
use std::collections::BTreeMap;
use std::time::Duration;

/// A channel in use has a SACCH block about every half second.
const LINGER: Duration = Duration::from_millis(1200);

#[derive(Debug, Clone, Copy, Default)]
struct Trace {
    seen: Duration,
    heard: Option<(Duration, Reading)>,
    timing_advance: Option<u8>,
}

/// How a channel's phone was last heard.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub(super) level_dbm: f32,
    pub(super) snr_db: f32,
    pub(super) timing_advance: Option<u8>,
}

#[derive(Debug, Default)]
pub(super) struct Channels {
    traces: BTreeMap<(Arfcn, Channel), Trace>,
    /// The blocks, speech frames and access bursts that were sent, and those that were received.
    pub(super) packets: [u64; 2],
}

impl Channels {
    pub(super) fn observe(&mut self, time: Duration, packet: &Packet) {
        use ChannelKind::{Sdcch4, Sdcch8, TchF, TchH};
        self.packets[usize::from(packet.direction == Direction::Uplink)] += 1;
        if !matches!(packet.channel.kind, Sdcch4(_) | Sdcch8(_) | TchF | TchH(_)) {
            return;
        }
        let trace = self.traces.entry((packet.arfcn, packet.channel)).or_default();
        trace.seen = time;
        match (packet.direction, packet.link, packet.content) {
            (Direction::Uplink, ..) => {
                let &Packet { level_dbm, snr_db, .. } = packet;
                trace.heard =
                    Some((time, Reading { level_dbm, snr_db, timing_advance: trace.timing_advance }));
            }
            (Direction::Downlink, Link::Sacch, Content::Block([power, advance, ..])) => {
                trace.timing_advance =
                    SacchHeader::decode([power, advance]).timing_advance.map(|it| it.get());
            }
            _ => {}
        }
    }

    /// The channels that a carrier has in use. One whose uplink is silent has no reading.
    pub(super) fn of(&self, now: Duration, arfcn: Arfcn) -> impl Iterator<Item = (Channel, Option<Reading>)> {
        let is_recent = move |time: Duration| now.saturating_sub(time) < LINGER;
        let in_use =
            self.traces.iter().filter(move |(place, trace)| place.0 == arfcn && is_recent(trace.seen));
        in_use.map(move |(place, trace)| (place.1, trace.heard.filter(|it| is_recent(it.0)).map(|it| it.1)))
    }
}
