//! From a frame's samples to what the BTS is told of each timeslot.

use super::control::{Settings, Sought};
use crate::graph::{SPAN, window};
use crate::trx::{BurstKind, Pdu, Receive, Version};
use gsm_types::{Direction, FrameNumber, Timeslot, Tsc};
use phy::layer1::Receiver;
use phy::modem::Measurement;
use phy::sample::{Sample, Window};
use phy::simd::Kernels;

/// The BTS reads a level as a signed octet.
const LEAST_DBM: f32 = -127.0;
/// The share by which each empty timeslot moves the noise level.
const NOISE_STEP: f32 = 0.05;

pub(super) struct Uplink {
    /// By carrier.
    receivers: Vec<Receiver>,
    pub(super) full_scale_dbm: f32,
}

impl Uplink {
    pub(super) fn new(carriers: usize, full_scale_dbm: f32) -> Self {
        let receivers = (0..carriers).map(|_| Receiver::new(Direction::Uplink, Kernels::detect())).collect();
        Self { receivers, full_scale_dbm }
    }

    /// The indications of one carrier. `spans` holds every carrier at the first antenna, and then at any second.
    pub(super) fn receive(
        &mut self,
        settings: &mut Settings,
        frame: FrameNumber,
        carrier: usize,
        spans: &[[Sample; SPAN]],
    ) -> Vec<Pdu<Receive>> {
        let antennas: Vec<_> = spans.iter().skip(carrier).step_by(self.receivers.len()).collect();
        let mut pdus = Vec::with_capacity(Timeslot::ALL.len());
        for timeslot in Timeslot::ALL {
            let Some(sought) = settings.sought(carrier, frame, timeslot) else { continue };
            let windows: Vec<_> = antennas.iter().map(|span| window(span, timeslot.index())).collect();
            let mut body =
                find(&mut self.receivers[carrier], timeslot, sought, settings.most_delay, &windows);
            let dbm = (body.measurement.level_db + self.full_scale_dbm).max(LEAST_DBM);
            body.measurement.level_db = dbm;
            let own = &mut settings.carriers[carrier];
            if body.burst.is_none() {
                own.noise_dbm = Some(own.noise_dbm.map_or(dbm, |noise| noise + NOISE_STEP * (dbm - noise)));
            }
            // Version 0 cannot say that there was no burst.
            if body.burst.is_some() || own.version > Version::V0 {
                pdus.push(Pdu { frame, timeslot, carrier: carrier as u8, body });
            }
        }
        pdus
    }
}

/// The burst in a timeslot. If it seems to hold both kinds, it is the one that fits the samples better.
fn find(
    receiver: &mut Receiver,
    timeslot: Timeslot,
    sought: Sought,
    most_delay: u8,
    windows: &[&Window],
) -> Receive {
    let access = sought.access.then(|| receiver.access_burst(timeslot, windows).copied()).flatten();
    let access = access.filter(|burst| burst.measurement.delay.round() <= most_delay.into());
    let normal = sought.normal.and_then(|tsc| Some((tsc, *receiver.normal_burst(timeslot, tsc, windows)?)));
    // osmo-bts 1.5 refuses the kind that TRXD has for access bursts, and knows them by their channel.
    let found = normal.into_iter().chain(access.map(|burst| (Tsc::masked(0), burst)));
    match found.max_by(|(_, a), (_, b)| a.measurement.snr_db.total_cmp(&b.measurement.snr_db)) {
        Some((tsc, burst)) => {
            Receive { measurement: burst.measurement, burst: Some((BurstKind::Normal(tsc), burst.bits)) }
        }
        None => {
            if sought == Sought::default() {
                // The level is that behind the channel filter, as for any other timeslot.
                receiver.normal_burst(timeslot, Tsc::masked(0), windows);
            }
            let level_db = receiver.measurement(timeslot).level_db;
            Receive { measurement: Measurement { level_db, ..Measurement::default() }, burst: None }
        }
    }
}
