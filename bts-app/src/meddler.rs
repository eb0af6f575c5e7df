//! What the operator does to the air to try a phone: drops messages, and plays a tone.

use crate::config::{Config, MessageKind};
use crate::gsmtap::Packet;
use crate::ladder::Ladder;
use gsm_types::{CallReference, FrameTime, Link, MacBlock, SpeechFrame};
use phy::layer1::Content;
use std::collections::BTreeMap;
use std::time::Duration;

const TONE_HZ: f32 = 1000.0;
const TONE_LENGTH: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(crate) struct Meddler {
    /// It reads only while there is something to drop.
    ladder: Ladder,
    /// Each with how many are still to be dropped.
    drops: Vec<(MessageKind, u32)>,
    /// The last block that was dropped, by which its repetitions are known.
    last: Option<(MacBlock, &'static str)>,
    /// The frames that each call has yet to play.
    tones: BTreeMap<CallReference, std::vec::IntoIter<SpeechFrame>>,
}

impl Meddler {
    pub(crate) fn new(config: &Config) -> Self {
        Self { ladder: Ladder::new(config, 1), drops: Vec::new(), last: None, tones: BTreeMap::new() }
    }

    /// Takes the place of an earlier order for that kind.
    pub(crate) fn drop_next(&mut self, kind: MessageKind, count: u32) {
        self.drops.retain(|&(known, _)| known != kind);
        self.drops.push((kind, count));
    }

    pub(crate) fn play_tone(&mut self, reference: CallReference) {
        self.tones.insert(reference, tone(TONE_HZ, TONE_LENGTH).into_iter());
    }

    pub(crate) fn reset(&mut self) {
        self.drops.clear();
        self.tones.clear();
    }

    /// The name of the message that this packet completes, if it is to be dropped.
    pub(crate) fn drops(&mut self, packet: &Packet) -> Option<&'static str> {
        if self.drops.is_empty() {
            return None;
        }
        let block = without_poll_bit(packet);
        let entry = self.ladder.read(Duration::ZERO, packet);
        let repeated = self.last.filter(|(last, _)| Some(*last) == block).map(|(_, name)| name);
        let name = entry.as_ref().map(|entry| entry.name.as_str()).or(repeated)?;
        let (kind, left) = self.drops.iter_mut().find(|(kind, _)| kind.covers(name, packet.direction))?;
        let name = kind.name;
        *left -= 1;
        self.drops.retain(|&(_, left)| left > 0);
        self.last = block.map(|block| (block, name));
        Some(name)
    }

    /// Every 20 ms, gives the next frame of each tone.
    pub(crate) fn tick(&mut self, now: FrameTime, mut play: impl FnMut(CallReference, SpeechFrame)) {
        if matches!(now.0 % 13, 0 | 4 | 8) {
            self.tones
                .retain(|&reference, frames| frames.next().map(|frame| play(reference, frame)).is_some());
        }
    }
}

/// LAPDm sets that bit when it sends a frame again (TS 44.006 5.5.7).
fn without_poll_bit(packet: &Packet) -> Option<MacBlock> {
    let Content::Block(mut block) = packet.content else { return None };
    block[if packet.link == Link::Sacch { 3 } else { 1 }] &= !0x10;
    Some(block)
}

/// A tone in full-rate frames.
pub(crate) fn tone(hz: f32, length: Duration) -> Vec<SpeechFrame> {
    let (sound, mut encoder) = (speech::tone(hz, length), speech::FullRateEncoder::new());
    sound.as_chunks().0.iter().map(|samples| encoder.encode(samples)).collect()
}
