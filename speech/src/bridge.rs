//! The conference bridge of a group call (TS 43.068 7.1).
//!
//! Each party hears the sum of the others that are speaking. Where that is one party, its frames
//! pass through untouched, so that nothing is lost to a second coding.

use crate::{Decoder, FRAME_SAMPLES, FullRateEncoder};
use gsm_types::{Codec, FrameKind, SpeechFrame};
use std::collections::{BTreeMap, VecDeque};
use std::fmt::{self, Debug};

/// Frames that may wait from one party. More would only add delay.
const MOST_WAITING: usize = 3;
/// The mean square of a frame from which an open microphone counts as speaking: about -50 dBFS.
const GATE: i64 = 100 * 100;
/// Frames for which a party still counts as speaking, which spans the gaps between words and lost frames.
const HANGOVER: u8 = 20;

type Pcm = [i16; FRAME_SAMPLES];

/// What a party's microphone is like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Microphone {
    /// Frames come only while it means to speak.
    PushToTalk,
    /// Frames always come, so only loud ones count.
    Open,
}

/// What a party can be sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Takes {
    /// Full-rate frames alone.
    FullRate,
    /// Frames of any codec.
    AnyCodec,
}

struct Source {
    microphone: Microphone,
    waiting: VecDeque<SpeechFrame>,
    /// `None` for a codec that is not built in, which can only pass through.
    decoder: Option<Decoder>,
    hangover: u8,
    frame: Option<SpeechFrame>,
    samples: Pcm,
}

impl Source {
    fn advance(&mut self) {
        self.frame = self.waiting.pop_front();
        if let Some(codec) = self.frame.map(|frame| frame.codec())
            && self.decoder.as_ref().is_none_or(|decoder| decoder.codec() != codec)
        {
            self.decoder = Decoder::new(codec).ok();
        }
        self.samples =
            self.decoder.as_mut().map_or([0; FRAME_SAMPLES], |decoder| decoder.decode(self.frame.as_ref()));
        let loud = || {
            self.samples.iter().map(|&sample| i64::from(sample).pow(2)).sum::<i64>()
                > GATE * FRAME_SAMPLES as i64
        };
        let speaks = self.frame.is_some() && (self.microphone == Microphone::PushToTalk || loud());
        self.hangover = if speaks { HANGOVER } else { self.hangover.saturating_sub(1) };
    }
}

/// A bridge whose parties are named by `P`.
pub struct Bridge<P> {
    sources: BTreeMap<P, Source>,
    encoders: BTreeMap<P, FullRateEncoder>,
}

impl<P: Debug> Debug for Bridge<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.sources.keys()).finish()
    }
}

impl<P> Default for Bridge<P> {
    fn default() -> Self {
        Self { sources: BTreeMap::new(), encoders: BTreeMap::new() }
    }
}

impl<P: Ord + Copy> Bridge<P> {
    /// Takes a party's next frame.
    pub fn push(&mut self, party: P, microphone: Microphone, frame: SpeechFrame) {
        let silent = || Source {
            microphone,
            waiting: VecDeque::new(),
            decoder: None,
            hangover: 0,
            frame: None,
            samples: [0; FRAME_SAMPLES],
        };
        let waiting = &mut self.sources.entry(party).or_insert_with(silent).waiting;
        if waiting.len() == MOST_WAITING {
            waiting.pop_front();
        }
        waiting.push_back(frame);
    }

    /// Forgets a party.
    pub fn remove(&mut self, party: P) {
        self.sources.remove(&party);
        self.encoders.remove(&party);
    }

    /// Moves on by 20 ms. Then ask once what each party hears.
    pub fn advance(&mut self) {
        self.sources.values_mut().for_each(Source::advance);
    }

    /// What a party hears of the others in these 20 ms, if anything.
    pub fn heard_by(&mut self, party: P, takes: Takes) -> Option<SpeechFrame> {
        let speaking = || {
            self.sources
                .iter()
                .filter(|(other, source)| **other != party && source.hangover > 0)
                .map(|(_, source)| source)
        };
        let first = speaking().next()?;
        if speaking().count() == 1 {
            let is_full_rate =
                |frame: SpeechFrame| (frame.codec(), frame.kind()) == (Codec::FullRate, FrameKind::Speech);
            if takes == Takes::AnyCodec || first.frame.is_some_and(is_full_rate) {
                return first.frame;
            }
        }
        let sum = |n: usize| speaking().map(|source| i32::from(source.samples[n])).sum::<i32>();
        let mixed: Pcm = std::array::from_fn(|n| sum(n).clamp(i16::MIN.into(), i16::MAX.into()) as i16);
        Some(self.encoders.entry(party).or_default().encode(&mixed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FullRateDecoder, tone};
    use std::time::Duration;

    fn coded(samples: &[i16]) -> Vec<SpeechFrame> {
        let mut encoder = FullRateEncoder::new();
        samples.as_chunks().0.iter().map(|frame| encoder.encode(frame)).collect()
    }

    /// The amplitude of one frequency in these frames.
    fn amplitude(frames: &[SpeechFrame], hz: f32) -> f32 {
        let mut decoder = FullRateDecoder::new();
        let samples: Vec<_> = frames.iter().flat_map(|frame| decoder.decode(Some(frame))).collect();
        let part = |wave: fn(f32) -> f32| {
            samples
                .iter()
                .zip(0..)
                .map(|(&sample, n)| f32::from(sample) * wave(std::f32::consts::TAU * hz * n as f32 / 8000.0))
                .sum::<f32>()
        };
        2.0 * part(f32::sin).hypot(part(f32::cos)) / samples.len() as f32
    }

    /// What the talker, the dispatcher and a listener hear.
    fn confer(talker: &[SpeechFrame], dispatcher: &[SpeechFrame]) -> [Vec<SpeechFrame>; 3] {
        let (mut bridge, mut heard) = (Bridge::default(), [const { Vec::new() }; 3]);
        for (&talker, &dispatcher) in talker.iter().zip(dispatcher) {
            bridge.push(0, Microphone::PushToTalk, talker);
            bridge.push(1, Microphone::Open, dispatcher);
            bridge.advance();
            heard
                .iter_mut()
                .zip(0..)
                .for_each(|(heard, party)| heard.extend(bridge.heard_by(party, Takes::FullRate)));
        }
        heard
    }

    #[test]
    fn a_lone_talker_passes_untouched_beside_a_quiet_dispatcher() {
        let talker = coded(&tone(400.0, Duration::from_secs(1)));
        let hum: Vec<_> = tone(100.0, Duration::from_secs(1)).iter().map(|sample| sample / 400).collect();
        assert_eq!(confer(&talker, &coded(&hum)), [Vec::new(), talker.clone(), talker]);
    }

    #[test]
    fn listeners_hear_both_and_nobody_hears_themselves() {
        let [talker, dispatcher] = [400.0, 900.0].map(|hz| coded(&tone(hz, Duration::from_secs(1))));
        let [by_talker, by_dispatcher, by_listener] = confer(&talker, &dispatcher);
        assert_eq!((&by_talker, &by_dispatcher), (&dispatcher, &talker));
        for (alone, hz) in [(&talker, 400.0), (&dispatcher, 900.0)] {
            assert!(amplitude(&by_listener, hz) > 0.7 * amplitude(alone, hz));
        }
    }
}
