//! A phone on an antenna: it finds the cell in samples, keeps to its time and frequency, and
//! transmits by them (TS 45.010 6).

use super::scout::{Scout, level_dbm};
use crate::{Downlink, FramePlan, Phone, Plan, Settings, Uplink};
use gsm_types::{Arfcn, Direction, FrameNumber, Timeslot};
use phy::layer1::{Content, Encoder, Listen, Receiver};
use phy::modem::{Modulator, RAMP_LEAD};
use phy::sample::{
    Antenna, FRAME_SAMPLES, OVERSAMPLING, SLOT_SAMPLES, Sample, SampleTime, UPLINK_LAG, WINDOW_SAMPLES,
    Window,
};
use phy::simd::Kernels;
use phy::sync::{SEARCH_SAMPLES, Searcher, Tracker};

const FRAME: SampleTime = FRAME_SAMPLES as SampleTime;

/// The frame that has been planned, and waits for its samples.
#[expect(clippy::large_enum_variant, reason = "a box would allocate on the sample path")]
enum Pending {
    /// The phone has not yet seen its clock.
    PowerOn,
    /// A frame of the phone's own, which ends at this time.
    Own { plan: Plan, end: SampleTime },
    /// A frame of the cell's.
    Cell { number: FrameNumber, downlink: Option<Downlink>, tracker: Tracker },
}

/// A phone whose layer 1 reaches down to samples.
pub struct SamplePhone {
    phone: Phone,
    pending: Pending,
    searcher: Searcher,
    /// The carrier that is being searched, and its latest samples.
    searched: Option<Arfcn>,
    samples: Vec<Sample>,
    window: Box<Window>,
    receiver: Receiver,
    encoder: Encoder,
    modulator: Modulator,
    scout: Scout,
}

impl SamplePhone {
    /// A phone that is switched on at its first step.
    pub fn new(settings: Settings) -> Self {
        let kernels = Kernels::detect();
        Self {
            phone: Phone::new(settings),
            pending: Pending::PowerOn,
            searcher: Searcher::new(kernels),
            searched: None,
            samples: Vec::with_capacity(SEARCH_SAMPLES),
            window: Box::new([Sample::ZERO; WINDOW_SAMPLES]),
            receiver: Receiver::new(Direction::Downlink, kernels),
            encoder: Encoder::new(Direction::Uplink),
            modulator: Modulator::new(),
            scout: Scout::new(),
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

    /// Works up to the antenna's present time. Call it at least once a frame: a burst whose time has
    /// passed is not sent.
    pub fn step(&mut self, antenna: &mut impl Antenna) {
        while self.due(antenna) <= antenna.now() {
            let end = self.due(antenna);
            let tracker = match std::mem::replace(&mut self.pending, Pending::PowerOn) {
                Pending::PowerOn => None,
                Pending::Own { plan, end } => self.finish_own(antenna, &plan, end),
                Pending::Cell { number, downlink, mut tracker } => {
                    self.scout.finish(antenna, &mut self.searcher, &mut self.receiver, &mut self.phone);
                    if let Some(downlink) = downlink {
                        self.receive(antenna, &mut tracker, number, &downlink);
                    }
                    Some(tracker)
                }
            };
            self.pending = match (self.phone.next_frame(), tracker) {
                (Plan::Frame(FramePlan { number, downlink, uplink, probe, shift }), Some(mut tracker)) => {
                    if let Some(shift) = shift {
                        tracker = self.scout.shift(&tracker, number, &shift);
                    }
                    self.scout.plan(&tracker, number, probe);
                    if let Some(uplink) = uplink {
                        self.transmit(antenna, &tracker, number, &uplink);
                    }
                    Pending::Cell { number, downlink, tracker }
                }
                (plan, _) => {
                    self.scout.cancel();
                    Pending::Own { plan, end: end + FRAME }
                }
            };
        }
    }

    /// When the pending frame's samples are all there.
    fn due(&self, antenna: &impl Antenna) -> SampleTime {
        match &self.pending {
            Pending::PowerOn => antenna.now(),
            Pending::Own { end, .. } => *end,
            Pending::Cell { number, downlink, tracker } => {
                let timeslot = downlink.map(|downlink| downlink.timeslot).unwrap_or_default();
                self.scout.due().max(tracker.window_start(*number, timeslot) + WINDOW_SAMPLES as SampleTime)
            }
        }
    }

    /// Gives a tracker if a cell was found.
    fn finish_own(&mut self, antenna: &mut impl Antenna, plan: &Plan, end: SampleTime) -> Option<Tracker> {
        let searched = self.searched.take();
        match plan {
            Plan::Measure(carriers) => {
                for (&arfcn, slot) in carriers.iter().zip(0..) {
                    let start = end - FRAME + slot * SLOT_SAMPLES as SampleTime;
                    self.phone
                        .measured(arfcn, level_dbm(antenna, arfcn, start, &mut self.window[..SLOT_SAMPLES]));
                }
                None
            }
            &Plan::Search(arfcn) => {
                if searched != Some(arfcn) {
                    self.samples.clear();
                }
                self.search(antenna, arfcn, end)
            }
            Plan::Off | Plan::Frame(_) => None,
        }
    }

    /// Gathers the frame that ends at `end`, and searches once it has enough.
    fn search(&mut self, antenna: &mut impl Antenna, arfcn: Arfcn, end: SampleTime) -> Option<Tracker> {
        let had = self.samples.len();
        self.samples.resize((had + FRAME_SAMPLES).min(SEARCH_SAMPLES), Sample::ZERO);
        antenna.receive(arfcn, end - FRAME, &mut self.samples[had..]);
        if self.samples.len() < SEARCH_SAMPLES {
            self.searched = Some(arfcn);
            return None;
        }
        let found = self.searcher.search(end - FRAME - had as SampleTime, &self.samples)?;
        let tracker = Tracker::new(&found);
        self.phone.synchronise(found.bsic, tracker.frame_at(end));
        Some(tracker)
    }

    fn receive(
        &mut self,
        antenna: &mut impl Antenna,
        tracker: &mut Tracker,
        frame: FrameNumber,
        downlink: &Downlink,
    ) {
        let window = &mut *self.window;
        antenna.receive(downlink.arfcn, tracker.window_start(frame, downlink.timeslot), window);
        tracker.correct(window);
        let mut listen = [Listen::Nothing; Timeslot::ALL.len()];
        listen[downlink.timeslot.index()] = downlink.listen;
        self.receiver.receive(frame, &listen, [window; Timeslot::ALL.len()], |mut reception| {
            if reception.content != Content::Lost {
                tracker.update(frame, &reception.quality.measurement);
            }
            reception.quality.measurement.level_db += antenna.full_scale_dbm();
            self.phone.receive(reception);
        });
    }

    fn transmit(
        &mut self,
        antenna: &mut impl Antenna,
        tracker: &Tracker,
        frame: FrameNumber,
        uplink: &Uplink,
    ) {
        let Some(burst) = self.encoder.encode(frame, uplink.timeslot, &uplink.emit) else { return };
        let early = RAMP_LEAD + OVERSAMPLING * usize::from(uplink.timing_advance.get());
        let start =
            tracker.slot_start(frame, uplink.timeslot) + UPLINK_LAG as SampleTime - early as SampleTime;
        let hertz =
            |direction| self.phone.settings().band_of(uplink.arfcn)?.frequency(uplink.arfcn, direction);
        let (Some(up), Some(down)) = (hertz(Direction::Uplink), hertz(Direction::Downlink)) else { return };
        if start >= antenna.now() {
            let mut samples = [Sample::ZERO; SLOT_SAMPLES];
            let length = self.modulator.burst(&burst, &mut samples).len();
            tracker.precorrect(&mut samples[..length], (up / down) as f32);
            antenna.transmit(uplink.arfcn, start, &samples[..length], uplink.power_dbm);
        }
    }
}
