//! The records of one simulation, and ways to search them.

use bts_app::Record;
use bts_app::config::Config;
use bts_app::gsmtap::Packet;
use bts_app::sim::{Options, simulate};
use gsm_types::{Direction, FrameNumber, Link, MacBlock};
use miette::{Result, miette};
use mobile::TimedSpeech;
use phy::layer1::Content;
use std::path::Path;

/// Each record with its time in seconds.
pub(super) struct Trace(Vec<(f64, Record)>);

/// What follows a block's LAPDm header.
pub(super) fn layer3(block: &MacBlock) -> &[u8] {
    &block[3..(3 + usize::from(block[2] >> 2)).min(block.len())]
}

impl Trace {
    /// Runs a scenario through samples.
    pub(super) fn of(scenario: &str, seed: u64) -> Result<Self> {
        let (mut records, mut options) = (Vec::new(), Options::default());
        options.seed = seed;
        let keep = |time: std::time::Duration, record: &Record| {
            if !matches!(record, Record::Sound(..)) {
                records.push((time.as_secs_f64(), record.clone()));
            }
            Ok(())
        };
        let ran = Config::parse(Path::new("latency.toml"), scenario)
            .and_then(|config| simulate(&config, &options, keep));
        ran.map_err(|error| miette!("the scenario did not run: {error:?}"))?;
        Ok(Self(records))
    }

    fn since(&self, seconds: f64) -> impl Iterator<Item = &Record> {
        self.0.iter().filter(move |(time, _)| *time >= seconds).map(|(_, record)| record)
    }

    /// The frame of the first burst of the first packet since then that is `wanted`.
    pub(super) fn first(&self, seconds: f64, wanted: impl Fn(&Packet) -> bool) -> Option<FrameNumber> {
        self.since(seconds).find_map(|record| match record {
            Record::Packet(packet) if wanted(packet) => Some(packet.frame),
            _ => None,
        })
    }

    /// The same for a block of the downlink.
    pub(super) fn first_block(
        &self,
        seconds: f64,
        wanted: impl Fn(&MacBlock) -> bool,
    ) -> Option<FrameNumber> {
        self.first(seconds, |packet| {
            (packet.direction, packet.link) == (Direction::Downlink, Link::Main)
                && matches!(&packet.content, Content::Block(block) if wanted(block))
        })
    }

    /// The speech frames that phones sent or heard since then.
    pub(super) fn speech(&self, seconds: f64, direction: Direction) -> impl Iterator<Item = &TimedSpeech> {
        self.since(seconds).filter_map(move |record| match record {
            Record::Speech(_, speech) if speech.direction == direction => Some(speech),
            _ => None,
        })
    }

    /// The speech frames that one phone sent or heard, each with its time.
    pub(super) fn speech_of(&self, phone: usize) -> impl Iterator<Item = (f64, &TimedSpeech)> {
        self.0.iter().filter_map(move |(time, record)| match record {
            Record::Speech(index, speech) if *index == phone => Some((*time, speech)),
            _ => None,
        })
    }

    /// Each time that a phone reported this event.
    pub(super) fn events(&self, phone: usize, name: &str) -> impl Iterator<Item = f64> {
        let wanted = move |record: &Record| matches!(record, Record::Phone(index, event) if *index == phone && event.name() == name);
        self.0.iter().filter(move |(_, record)| wanted(record)).map(|(time, _)| *time)
    }

    /// The first of them.
    pub(super) fn event(&self, phone: usize, name: &str) -> Option<f64> {
        self.events(phone, name).next()
    }
}
