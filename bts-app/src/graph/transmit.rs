//! From a cell's plans to its downlink.

use super::{Plans, frame_time, ring};
use crate::config::Cell;
use gsm_types::{Direction, FrameNumber, Timeslot};
use l3_rr::FramePlan;
use phy::flow::{Graph, Input};
use phy::layer1::Encoder;
use phy::modem::{Burst, Modulator};
use phy::sample::{FRAME_SAMPLES, Sample};
use std::ops::{Deref, DerefMut};

/// A frame's bursts, by carrier and timeslot. The beacon comes first.
#[derive(Debug, Clone, Default)]
pub(crate) struct DownlinkBursts {
    bursts: Vec<[Option<Burst>; 8]>,
    /// How far each is below full power.
    pub(crate) attenuation_db: Vec<[f32; 8]>,
}

impl DownlinkBursts {
    /// Silence.
    pub(crate) fn new(carriers: usize) -> Self {
        Self { bursts: vec![[None; 8]; carriers], attenuation_db: vec![[0.0; 8]; carriers] }
    }

    /// Takes over a frame of as many carriers.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.bursts.copy_from_slice(&other.bursts);
        self.attenuation_db.copy_from_slice(&other.attenuation_db);
    }
}

impl Deref for DownlinkBursts {
    type Target = [[Option<Burst>; 8]];

    fn deref(&self) -> &Self::Target {
        &self.bursts
    }
}

impl DerefMut for DownlinkBursts {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.bursts
    }
}

/// A frame's samples, by carrier. They start [`phy::modem::RAMP_LEAD`] before the frame.
pub(crate) type DownlinkSamples = Vec<[Sample; FRAME_SAMPLES]>;

/// Codes and ciphers for each transceiver of a cell.
pub(crate) struct Encoders(Vec<Encoder>);

impl Encoders {
    pub(crate) fn new(transceivers: usize) -> Self {
        Self((0..transceivers).map(|_| Encoder::new(Direction::Downlink)).collect())
    }

    /// Puts each burst of a frame on the carrier that it hops to.
    pub(crate) fn encode(&mut self, frame: FrameNumber, plans: &[FramePlan], bursts: &mut DownlinkBursts) {
        bursts.fill([None; 8]);
        bursts[0] = [plans.iter().all(|plan| !plan.off).then_some(Burst::DUMMY); 8];
        for (plan, encoder) in plans.iter().zip(&mut self.0) {
            for (slot, timeslot) in Timeslot::ALL.into_iter().enumerate() {
                if let Some(burst) = encoder.encode(frame, timeslot, &plan.emit[slot]) {
                    bursts[usize::from(plan.carrier[slot])][slot] = Some(burst);
                }
            }
        }
    }
}

/// Makes GMSK for each carrier of a cell.
#[derive(Default)]
pub(crate) struct Modulators(Modulator);

impl Modulators {
    pub(crate) fn modulate(&mut self, bursts: &DownlinkBursts, samples: &mut [[Sample; FRAME_SAMPLES]]) {
        for (carrier, ((bursts, db), samples)) in
            bursts.iter().zip(&bursts.attenuation_db).zip(samples).enumerate()
        {
            // A beacon is not ramped while its power is constant.
            if carrier > 0 || bursts.contains(&None) || db.iter().any(|&other| other != db[0]) {
                self.0.ramped_frame(bursts, db, samples);
                continue;
            }
            self.0.beacon_frame(&bursts.map(|burst| burst.unwrap_or(Burst::DUMMY)), samples);
            if db[0] > 0.0 {
                let gain = 10f32.powf(-db[0] / 20.0);
                samples.iter_mut().for_each(|sample| *sample *= gain);
            }
        }
    }
}

/// Adds the block that codes and ciphers.
pub(crate) fn encode(graph: &mut Graph<'_>, cell: &Cell, mut input: Input<Plans>) -> Input<DownlinkBursts> {
    let carriers = cell.arfcns().len();
    let (mut output, next) = ring(graph, &cell.name, "downlink bursts", || DownlinkBursts::new(carriers));
    let mut encoders = Encoders::new(carriers);
    graph.add_on("transmit", &format!("{} encode", cell.name), move || {
        let (plans, mut bursts) = (input.read()?, output.write()?);
        encoders.encode(frame_time(plans.time()).number(), &plans, &mut bursts);
        bursts.send(plans.time());
        plans.consume();
        Ok(())
    });
    next
}

/// Adds the block that makes GMSK of them.
pub(crate) fn modulate(
    graph: &mut Graph<'_>,
    cell: &Cell,
    mut input: Input<DownlinkBursts>,
) -> Input<DownlinkSamples> {
    let carriers = cell.arfcns().len();
    let (mut output, next) =
        ring(graph, &cell.name, "downlink samples", || vec![[Sample::ZERO; FRAME_SAMPLES]; carriers]);
    let mut modulators = Modulators::default();
    graph.add_on("transmit", &format!("{} modulate", cell.name), move || {
        let (bursts, mut samples) = (input.read()?, output.write()?);
        modulators.modulate(&bursts, &mut samples);
        samples.send(bursts.time());
        bursts.consume();
        Ok(())
    });
    next
}
