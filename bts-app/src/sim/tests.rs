//! The Doppler shift of a moving phone, which no message on the air tells.

use super::Population;
use crate::config::Config;
use crate::graph::sample_time;
use gsm_types::FrameTime;
use phy::sample::{Antenna, FRAME_SAMPLES, SAMPLE_RATE, Sample};
use std::f64::consts::TAU;

/// 300 km/h at 926.4 MHz, from the west's mast.
pub(super) const DOWNLINK_HZ: f64 = 257.5;
/// The frame by which the train is 0.4 km past that mast.
pub(super) const UNDER_WAY: u64 = 1040;

pub(super) fn train() -> Config {
    let text = r#"cell = [{ name = "west", band = "R-GSM900", arfcn = 981, km = 0 },
                          { name = "east", band = "R-GSM900", arfcn = 983, km = 1 }]
        phone = { name = "train", imsi = "001010000000001", cell = "west", ebn0 = 70, ppm = 0 }
        step = { at = 0, do = "move", cell = "east", over = "12s" }"#;
    Config::parse("train.toml".as_ref(), text).unwrap()
}

#[test]
fn on_samples_the_cell_behind_is_heard_low_and_the_one_ahead_high() {
    let config = train();
    let mut population = Population::new(&config, 1, 0).unwrap();
    (0..UNDER_WAY).for_each(|_| population.advance(FRAME_SAMPLES, &mut Vec::new()));
    let (phone, start) = (population.phones[0].0, sample_time(FrameTime(UNDER_WAY)));
    for (cell, settings) in config.cells.iter().enumerate() {
        let (air, id) = population.site(0, cell);
        air.send_downlink(id, settings.arfcn, start, &[Sample::ONE; FRAME_SAMPLES]).unwrap();
    }
    population.air.advance(FRAME_SAMPLES);
    for (cell, expected) in config.cells.iter().zip([-DOWNLINK_HZ, DOWNLINK_HZ]) {
        let (mut antenna, mut heard) = (population.air.antenna(phone), [Sample::ZERO; 4000]);
        antenna.receive(cell.arfcn, antenna.now() - 4500, &mut heard);
        let turn: Sample = heard.iter().zip(&heard[500..]).map(|(a, b)| a.conj() * b).sum();
        let hertz = f64::from(turn.arg()) / TAU * SAMPLE_RATE / 500.0;
        assert!((hertz - expected).abs() < 5.0, "{}: {hertz}", cell.name);
    }
}
