//! A phone on an air that carries bursts.

use crate::{Downlink, Finding, Look, Phone, Plan, Probe, Settings, Uplink};
use gsm_types::{Arfcn, Bsic, Direction, FrameNumber, Timeslot, TimingAdvance};
use phy::layer1::{Content, Decoder, Encoder, Listen};
use phy::modem::{Burst, SoftBurst, TRAINING, TRAINING_START};
use phy::sample::{FRAME_SAMPLES, OVERSAMPLING, SampleTime};
use phy::simd::Kernels;

const FRAME: SampleTime = FRAME_SAMPLES as SampleTime;

/// A training sequence is still known with so many wrong bits.
const TRAINING_ERRORS: u32 = 2;

/// A burst that a phone sends.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct UplinkBurst {
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Its timeslot.
    pub timeslot: Timeslot,
    /// How early it leaves.
    pub timing_advance: TimingAdvance,
    /// Its power at the antenna.
    pub power_dbm: f32,
    /// Its bits.
    pub burst: Burst,
}

/// A phone whose layer 1 ends at bursts. It learns the frame number from the SCH.
pub struct BurstPhone {
    phone: Phone,
    encoder: Encoder,
    decoder: Decoder,
    /// What is to be heard in the frame that has begun.
    plan: Plan,
    /// A probe for a burst of the next frame, with that frame's number.
    deferred: Option<(FrameNumber, Probe)>,
    /// The delay of the serving cell's last burst, in symbols.
    delay: f32,
    /// The timeslot of that burst.
    timeslot: Timeslot,
}

impl BurstPhone {
    /// A phone that has just been switched on.
    pub fn new(settings: Settings) -> Self {
        Self {
            phone: Phone::new(settings),
            encoder: Encoder::sparse(Direction::Uplink),
            decoder: Decoder::sparse(Direction::Downlink, Kernels::detect()),
            plan: Plan::Off,
            deferred: None,
            delay: 0.0,
            timeslot: Timeslot::default(),
        }
    }

    /// The core.
    pub fn phone(&self) -> &Phone {
        &self.phone
    }

    /// The core, for the user's side of it.
    pub fn phone_mut(&mut self) -> &mut Phone {
        &mut self.phone
    }

    /// [Prefetches](phy::simd::prefetch) the bursts that the next step will need. It pays among thousands of phones.
    #[doc(hidden)]
    pub fn prefetch(&self) {
        self.decoder.prefetch(self.timeslot);
    }

    /// Lives through the next frame, and gives the burst that it sends in that frame.
    ///
    /// `downlink` gives the frame's bursts, on any carrier, with their levels in dBm and their delays.
    /// The frames of all cells start together, whatever their numbers.
    pub fn step(
        &mut self,
        downlink: impl FnMut(Arfcn, Timeslot) -> Option<SoftBurst>,
    ) -> Option<UplinkBurst> {
        let sent = self.begin_frame();
        self.hear(downlink);
        sent
    }

    /// The first half of [`Self::step`]. What a phone sends in a frame does not depend on that frame's downlink.
    #[doc(hidden)]
    pub fn begin_frame(&mut self) -> Option<UplinkBurst> {
        self.plan = self.phone.next_frame();
        self.deferred.take_if(|_| !matches!(&self.plan, Plan::Frame(plan) if plan.shift.is_none()));
        let Plan::Frame(plan) = &self.plan else { return None };
        let Uplink { arfcn, timeslot, timing_advance, power_dbm, emit } = plan.uplink?;
        let burst = self.encoder.encode(plan.number, timeslot, &emit)?;
        Some(UplinkBurst { arfcn, timeslot, timing_advance, power_dbm, burst })
    }

    /// The second half. Before the first frame it does nothing.
    #[doc(hidden)]
    pub fn hear(&mut self, mut downlink: impl FnMut(Arfcn, Timeslot) -> Option<SoftBurst>) {
        let first = Timeslot::default();
        if let Some((number, probe)) = self.deferred.take() {
            self.probe(number, &probe, downlink(probe.arfcn, first));
        }
        match std::mem::replace(&mut self.plan, Plan::Off) {
            Plan::Off => {}
            Plan::Measure(carriers) => {
                for arfcn in carriers {
                    if let Some(burst) = downlink(arfcn, first) {
                        self.phone.measured(arfcn, burst.measurement.level_db);
                    }
                }
            }
            Plan::Search(arfcn) => {
                if let Some((bsic, frame)) = downlink(arfcn, first).and_then(|it| self.synchronisation(&it)) {
                    self.phone.synchronise(bsic, frame);
                }
            }
            Plan::Frame(plan) => {
                if let Some(Downlink { arfcn, timeslot, listen }) = plan.downlink {
                    let burst = downlink(arfcn, timeslot).map(|burst| as_equalised(burst, &listen));
                    self.timeslot = timeslot;
                    self.delay = burst.as_ref().map_or(self.delay, |burst| burst.measurement.delay);
                    if let Some(reception) =
                        self.decoder.decode(plan.number, timeslot, &listen, burst.as_ref())
                    {
                        self.phone.receive(reception);
                    }
                }
                match plan.probe {
                    Some(probe) if is_for_next_frame(&probe) => {
                        self.deferred = Some((plan.number.offset(1), probe))
                    }
                    Some(probe) => self.probe(plan.number, &probe, downlink(probe.arfcn, first)),
                    None => {}
                }
            }
        }
    }

    fn synchronisation(&mut self, burst: &SoftBurst) -> Option<(Bsic, FrameNumber)> {
        let (frame, timeslot) = Default::default();
        match self.decoder.decode(frame, timeslot, &Listen::Synchronisation, Some(burst))?.content {
            Content::Synchronisation { bsic, frame } => Some((bsic, frame)),
            _ => None,
        }
    }

    /// Takes the burst that a neighbour's timeslot 0 has in the serving cell's frame `number`.
    fn probe(&mut self, number: FrameNumber, probe: &Probe, burst: Option<SoftBurst>) {
        let finding = match probe.look {
            Look::Level => Finding::Level(burst.map_or(f32::NEG_INFINITY, |it| it.measurement.level_db)),
            Look::Search => burst.and_then(|burst| self.sight(number, &burst)).unwrap_or(Finding::Nothing),
            Look::Read { frame, listen, store } => {
                let Some(block) = self.decoder.decode(frame, store, &listen, burst.as_ref()) else { return };
                Finding::Block(block)
            }
        };
        self.phone.probed(probe.arfcn, finding);
    }

    fn sight(&mut self, number: FrameNumber, burst: &SoftBurst) -> Option<Finding> {
        let (bsic, frame) = self.synchronisation(burst)?;
        let late = ((burst.measurement.delay - self.delay) * OVERSAMPLING as f32).round() as SampleTime;
        Some(Finding::Cell { bsic, ahead: SampleTime::from(frame - number) * FRAME - late })
    }
}

/// What a receiver that listens so makes of a burst. It cannot read a normal burst that has another
/// training sequence, as one of another cell on the same frequency does.
pub fn as_equalised(mut burst: SoftBurst, listen: &Listen) -> SoftBurst {
    let Listen::Normal { tsc, .. } = listen else { return burst };
    let signs = |bits: &[_]| bits.iter().fold(0u32, |signs, &bit| signs << 1 | u32::from(bit));
    let received: [u8; 26] = std::array::from_fn(|n| u8::from(burst.bits[TRAINING_START + n] < 0));
    let own = &TRAINING[usize::from(tsc.get())];
    let is_near = |training: &[u8; 26]| (signs(training) ^ signs(&received)).count_ones() <= TRAINING_ERRORS;
    if received != *own && TRAINING.iter().any(|other| other != own && is_near(other)) {
        burst.bits.fill(0);
    }
    burst
}

/// Whether the timeslot 0 that a probe reaches is that of the next frame.
fn is_for_next_frame(probe: &Probe) -> bool {
    match probe.look {
        Look::Level => false,
        Look::Search => probe.start > 0,
        Look::Read { .. } => probe.start > FRAME / 2,
    }
}
