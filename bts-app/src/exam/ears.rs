//! Listens to the phones' speakers and to the cells' uplinks, and keeps the sounds and levels for the report.

use crate::config::Config;
use crate::gsmtap::Packet;
use crate::record::Record;
use gsm_types::{Arfcn, Channel, Direction, SpeechFrame};
use phy::layer1::Content;
use speech::{Decoder, FRAME_SAMPLES, SAMPLE_RATE};
use std::collections::BTreeMap;
use std::time::Duration;

/// The mean square above which 20 ms are not silent: 40 dB below full scale.
const LOUD: f32 = 1e5;
/// A silence this long ends a clip.
const PAUSE: Duration = Duration::from_millis(600);
/// The sound that a report holds.
pub(super) const MOST_SECONDS: usize = 300;
/// The uplink's level is averaged over this time.
const LEVEL_PERIOD: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    /// A phone's speaker.
    Phone(usize),
    Uplink(Arfcn, Channel),
}

impl Source {
    pub(super) fn words(self, config: &Config) -> String {
        match self {
            Self::Phone(phone) => format!("{} plays sound", config.phone_name(phone)),
            Self::Uplink(arfcn, channel) => {
                format!("the cell hears speech on ARFCN {arfcn}, timeslot {}", channel.timeslot.get())
            }
        }
    }
}

/// A stretch of sound.
#[derive(Debug)]
pub(super) struct Clip {
    pub source: Source,
    pub start: Duration,
    pub last_loud: Duration,
    pub samples: Vec<i16>,
}

/// The uplink blocks of one period.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    pub time: Duration,
    pub dbm: f32,
    pub snr_db: f32,
    blocks: f32,
}

#[derive(Default)]
pub(super) struct Ears {
    pub clips: Vec<Clip>,
    pub levels: Vec<Level>,
    /// Whether sound has been left out.
    pub is_full: bool,
    kept: usize,
    /// Each source's latest clip.
    latest: BTreeMap<Source, usize>,
    decoders: BTreeMap<Source, Decoder>,
}

impl Ears {
    /// Gives the source, if this record is 20 ms that are not silent.
    pub(super) fn hear(&mut self, time: Duration, record: &Record) -> Option<Source> {
        let (source, samples) = match record {
            &Record::Sound(phone, samples) => (Source::Phone(phone), samples),
            Record::Packet(packet) if packet.direction == Direction::Uplink => {
                self.measure(time, packet);
                let Content::Speech(frame) = &packet.content else { return None };
                let source = Source::Uplink(packet.arfcn, packet.channel);
                // A frame that this build cannot play counts as speech.
                let Some(samples) = self.decode(source, frame) else { return Some(source) };
                (source, samples)
            }
            _ => return None,
        };
        let power =
            samples.iter().map(|&sample| f32::from(sample).powi(2)).sum::<f32>() / FRAME_SAMPLES as f32;
        self.keep(time, source, &samples, power > LOUD);
        (power > LOUD).then_some(source)
    }

    fn decode(&mut self, source: Source, frame: &SpeechFrame) -> Option<[i16; FRAME_SAMPLES]> {
        if self.decoders.get(&source).is_none_or(|decoder| decoder.codec() != frame.codec()) {
            self.decoders.insert(source, Decoder::new(frame.codec()).ok()?);
        }
        Some(self.decoders.get_mut(&source)?.decode(Some(frame)))
    }

    fn keep(&mut self, time: Duration, source: Source, samples: &[i16], is_loud: bool) {
        let open =
            self.latest.get(&source).copied().filter(|&clip| time <= self.clips[clip].last_loud + PAUSE);
        if open.is_none() && !is_loud {
            return;
        }
        self.is_full = self.kept >= MOST_SECONDS * SAMPLE_RATE as usize;
        if self.is_full {
            return;
        }
        let index = open.unwrap_or_else(|| {
            self.clips.push(Clip { source, start: time, last_loud: time, samples: Vec::new() });
            self.clips.len() - 1
        });
        self.latest.insert(source, index);
        let clip = &mut self.clips[index];
        clip.samples.extend(samples);
        self.kept += samples.len();
        if is_loud {
            clip.last_loud = time;
        }
    }

    fn measure(&mut self, time: Duration, packet: &Packet) {
        let (dbm, snr_db) = (packet.level_dbm, packet.snr_db);
        match self.levels.last_mut().filter(|level| time < level.time + LEVEL_PERIOD) {
            _ if !(dbm.is_finite() && snr_db.is_finite()) => {}
            Some(level) => {
                level.blocks += 1.0;
                level.dbm += (dbm - level.dbm) / level.blocks;
                level.snr_db += (snr_db - level.snr_db) / level.blocks;
            }
            None => self.levels.push(Level { time, dbm, snr_db, blocks: 1.0 }),
        }
    }
}
