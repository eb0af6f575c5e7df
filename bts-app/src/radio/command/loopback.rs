//! Sends a file's cells for two seconds, and receives the first one's beacon back.

use super::beacon::Beacon;
use super::capture::{Capture, go_on};
use crate::config::Config;
use crate::radio::station::Station;
use crate::radio::{Downlink, Uplink, say};
use crate::{Error, Network, Result};
use gsm_types::{FrameTime, Frames};
use hw_profiles::radio::{Radio, RadioError, Tick};
use phy::sample::{FRAME_SAMPLES, SAMPLE_RATE, Sample, WINDOW_LEAD};

/// Each message of the BCCH comes in so many frames.
const FRAMES: u64 = 8 * 51;
/// Nobody is answered, so the transmitter can be far ahead.
const AHEAD: u64 = 24;

pub(super) struct Echo {
    pub beacon: Beacon,
    /// Samples at four a symbol by which it came later than the station's delay allows for.
    pub late: f64,
    /// The delay that would make that 0.
    pub delay_us: f64,
    pub level_dbm: f64,
}

pub(super) fn run(config: &Config, station: &Station, radio: &dyn Radio) -> Result<Echo> {
    let mut station = station.clone();
    (station.tuning, station.settings.diversity) = (station.tuning.looped_back(), false);
    let rx_gain = station.rehearse(radio)?;
    station.announce();
    say("The transmit port must reach the receive port through at least 40 dB of attenuation.");
    let samples = exchange(config, &station, radio)?;
    let beacon = Beacon::follow(&samples).filter(|beacon| beacon.bsic == config.cells[station.settings.cells[0]].bsic).ok_or_else(|| {
        Error::failed_with_help(
            "the radio does not hear its own beacon",
            "join the transmit port to the receive port through 40 dB, and check `tx_antenna`, `rx_antenna` and `power_dbm`",
        )
    })?;
    let late =
        beacon.start - (f64::from(beacon.frame.get()) - 1.0) * FRAME_SAMPLES as f64 - WINDOW_LEAD as f64;
    let delay_us = 1e6 * (station.delay_ticks() as f64 / station.tuning.rate + late / SAMPLE_RATE);
    Ok(Echo {
        late,
        delay_us,
        level_dbm: beacon.level_db + f64::from(station.full_scale_dbm(rx_gain)),
        beacon,
    })
}

/// The first carrier as it was received, from [`WINDOW_LEAD`] before frame 1.
fn exchange(config: &Config, station: &Station, radio: &dyn Radio) -> Result<Vec<Sample>> {
    let mut network = Network::new(config, rand::random(), 0.0)?;
    let streams = station.start(radio)?;
    let mut writer = streams.writer.ok_or(RadioError::NoTransmitter)?;
    let mut downlink = Downlink::new(&station.tuning, streams.rate, station.amplitude, FrameTime(0))?;
    let mut uplink = Uplink::looped_back(&station.tuning, streams.rate, FrameTime(0))?;
    let ticks = |frames: u64| ((frames as usize * FRAME_SAMPLES) as f64 * streams.rate / SAMPLE_RATE) as Tick;

    let (mut capture, mut packet, mut heard) = (Capture::new(streams.reader), Vec::new(), Vec::new());
    let mut now = capture.read(&mut packet)?;
    let (origin, mut next) = (now + ticks(AHEAD), FrameTime(0));
    while heard.len() < FRAMES as usize * FRAME_SAMPLES {
        go_on()?;
        while origin + ticks(next.0) <= now + ticks(AHEAD) {
            network.advance(next);
            for (index, (&cell, &carriers)) in
                station.settings.cells.iter().zip(&station.tuning.cells).enumerate()
            {
                let plans: Vec<_> =
                    (0..carriers).map(|transceiver| network.plan(next, cell, transceiver)).collect();
                downlink.encode(next, index, &plans);
            }
            let (place, samples) = downlink.modulate(next);
            // A frame that is late or refused shows as one that is not heard.
            let _ = writer.write(origin + place as Tick, samples);
            next += Frames(1);
        }
        packet.clear();
        now = capture.read(&mut packet)?;
        let early = packet.len().saturating_sub((now - origin - station.delay_ticks()).max(0) as usize);
        uplink.push(&mut [&mut packet[early..]], |frame| {
            heard.resize((frame.time.0 as usize - 1) * FRAME_SAMPLES, Sample::ZERO);
            heard.extend_from_slice(&frame.carrier(0, 0)[..FRAME_SAMPLES]);
        });
    }
    Ok(heard)
}
