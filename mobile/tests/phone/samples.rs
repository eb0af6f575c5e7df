//! The phone on samples, with an oscillator of its own.

use crate::air::Medium;
use crate::cell::{BEACON, Cell, NEIGHBOUR, SI3};
use crate::script::*;
use gsm_types::*;
use hw_profiles::air::{Air, CellId, Oscillator, PhoneId, RadioLink};
use mobile::{Command, Event, Phone, SamplePhone, Settings};
use phy::fading::Profile;
use phy::layer1::{Payload, Receiver, Transmitter};
use phy::modem::RAMP_LEAD;
use phy::sample::*;
use phy::simd::Kernels;
use test_support::allocations_during;

/// Frames by which the cell's transmitter runs ahead of the air, and its receiver behind.
const AHEAD: u64 = 2;
const BEHIND: u64 = 2;
/// A round trip of this length takes the three symbols that the script's assignments order.
const DISTANCE_KM: f64 = 1.66;

pub struct Samples {
    air: Air,
    ids: (CellId, PhoneId),
    phone: SamplePhone,
    /// The cell and its neighbour, each with the loss that its link has.
    sites: [(CellId, Transmitter, Option<f32>); 2],
    receiver: Receiver,
    allocations: u64,
}

fn start_of(frame: u64) -> SampleTime {
    (frame * FRAME_SAMPLES as u64) as SampleTime
}

pub fn script(settings: Settings, ppm: f64) -> Script<Samples> {
    let mut air = Air::new(1, 0, Kernels::detect());
    let ids = (
        air.add_cell(Band::Gsm900, &[BEACON]).unwrap(),
        air.add_phone(Oscillator { ppm, start: 77_777.0 }).unwrap(),
    );
    let sites = [ids.0, air.add_cell(Band::Gsm900, &[NEIGHBOUR]).unwrap()]
        .map(|id| (id, Transmitter::beacon(), None));
    let (phone, receiver) = (SamplePhone::new(settings), Receiver::new(Direction::Uplink, Kernels::detect()));
    Script::over(Samples { air, ids, phone, sites, receiver, allocations: 0 }, SI3)
}

impl Samples {
    /// A phone with a neighbour travels towards that at 300 km/h.
    fn send(&mut self, site: usize, cell: &mut Cell, time: FrameTime, start: SampleTime) {
        let (id, transmitter, loss_db) = &mut self.sites[site];
        let (arfcn, closing_kmh) = match site {
            0 => (BEACON, if cell.neighbour.is_some() { -300.0 } else { 0.0 }),
            _ => (NEIGHBOUR, 300.0),
        };
        if loss_db.replace(cell.loss_db) != *loss_db {
            let mut link = RadioLink::new(Profile::STATIC, 20.0 - cell.loss_db, DISTANCE_KM);
            link.closing_kmh = closing_kmh;
            self.air.set_link(self.ids.1, *id, link).unwrap();
        }
        let mut samples = [Sample::ZERO; FRAME_SAMPLES];
        transmitter.transmit(time.number(), &Timeslot::ALL.map(|slot| cell.emit(time, slot)), &mut samples);
        self.air.send_downlink(*id, arfcn, start - RAMP_LEAD as SampleTime, &samples).unwrap();
    }
}

impl Medium for Samples {
    fn phone(&mut self) -> &mut Phone {
        self.phone.phone_mut()
    }

    fn step(&mut self, cell: &mut Cell, time: FrameTime) {
        let ahead = time + Frames(AHEAD);
        self.send(0, cell, ahead, start_of(ahead.0));
        if let Some(next) = &mut cell.neighbour {
            self.send(1, &mut next.cell, ahead + next.ahead, start_of(ahead.0) + next.late);
        }
        self.air.advance(FRAME_SAMPLES);

        let mut antenna = self.air.antenna(self.ids.1);
        self.allocations += allocations_during(|| self.phone.step(&mut antenna));
        assert_eq!(antenna.mistimed(), 0);

        let Some(behind) = time.0.checked_sub(BEHIND).map(FrameTime) else { return };
        let windows = Timeslot::ALL.map(|slot| {
            let mut window = [Sample::ZERO; WINDOW_SAMPLES];
            let offset = UPLINK_LAG + slot.index() * SLOT_SAMPLES - WINDOW_LEAD;
            self.air
                .receive_uplink(self.ids.0, BEACON, start_of(behind.0) + offset as SampleTime, &mut window)
                .unwrap();
            window
        });
        let listen = Timeslot::ALL.map(|slot| cell.listen(behind, slot));
        self.receiver.receive(behind.number(), &listen, windows.each_ref(), |reception| {
            cell.receive(ahead, reception)
        });
    }
}

#[test]
fn it_finds_the_cell_by_a_scan_and_sends_on_its_time_and_frequency() {
    for ppm in [-20.0, 20.0] {
        let mut settings = settings();
        settings.carriers.clear();
        let mut script = script(settings, ppm);
        script.attach(SDCCH);
        script.command(Command::Call(GROUP));
        script.take_set_up(TCH);
        script.start_call();
        script.connect(TCH);
        script.move_caller(TCH, TO_GROUP);
        script.run(1000);
        script.expect_events(&[CONNECTED, Event::Talking]);

        let line = script.line(GROUP_CHANNEL);
        assert!(line.speech().len() >= 48);
        let count = line.received.len() as f32;
        let measurements = || line.received.iter().map(|reception| reception.quality.measurement);
        let delay = measurements().map(|measurement| measurement.delay).sum::<f32>() / count;
        let frequency = measurements().map(|measurement| measurement.frequency).sum::<f32>() / count;
        // TS 45.010 6.1 and 6.4 allow 0.1 ppm and one symbol.
        assert!(delay.abs() < 0.5 && frequency.abs() < 89.0, "{delay} symbols, {frequency} Hz");

        let expected = (script.time - FrameTime(0)).seconds() * 8000.0;
        assert!((script.speaker.len() as f64 - expected).abs() <= 320.0);
    }
}

#[test]
fn a_listener_allocates_nothing() {
    let mut script = script(settings(), 5.0);
    script.attach(TCH);
    script.start_call().idle = Payload::Speech(tone_frame());
    script.run(1500);
    script.air.allocations = 0;
    assert!(script.sounds(1000));
    assert_eq!(script.air.allocations, 0);
}
