//! What lies between the scripted cell and the phone.

use crate::cell::{Cell, NEIGHBOUR};
use gsm_types::{Direction, FrameTime, Timeslot};
use mobile::{BurstPhone, Phone, Settings, UplinkBurst};
use phy::layer1::{Decoder, Encoder};
use phy::modem::{Measurement, SoftBurst};
use phy::simd::Kernels;

pub const LEVEL_DBM: f32 = -70.0;

pub trait Medium {
    fn phone(&mut self) -> &mut Phone;
    fn step(&mut self, cell: &mut Cell, time: FrameTime);
}

/// Bursts that arrive without error, if they are on the right carrier.
pub struct Bursts {
    phone: BurstPhone,
    encoder: Encoder,
    neighbours_encoder: Encoder,
    decoder: Decoder,
    pub sent: Vec<(FrameTime, UplinkBurst)>,
}

impl Bursts {
    pub fn new(settings: Settings) -> Self {
        Self {
            phone: BurstPhone::new(settings),
            encoder: Encoder::new(Direction::Downlink),
            neighbours_encoder: Encoder::new(Direction::Downlink),
            decoder: Decoder::new(Direction::Uplink, Kernels::detect()),
            sent: Vec::new(),
        }
    }
}

impl Medium for Bursts {
    fn phone(&mut self) -> &mut Phone {
        self.phone.phone_mut()
    }

    fn step(&mut self, cell: &mut Cell, time: FrameTime) {
        let frame = time.number();
        let soft = |burst, loss_db: f32| {
            SoftBurst::certain(&burst, Measurement { level_db: LEVEL_DBM - loss_db, ..Default::default() })
        };
        let send = |encoder: &mut Encoder, cell: &mut Cell, time: FrameTime| {
            Timeslot::ALL.map(|timeslot| {
                let burst = encoder.encode(time.number(), timeslot, &cell.emit(time, timeslot));
                burst.map(|burst| soft(burst, cell.loss_db))
            })
        };
        let downlink = send(&mut self.encoder, cell, time);
        let next = cell
            .neighbour
            .as_mut()
            .map(|it| send(&mut self.neighbours_encoder, &mut it.cell, time + it.ahead));
        let uplink = self.phone.step(|arfcn, timeslot| match arfcn {
            NEIGHBOUR => next?[timeslot.index()],
            _ => downlink[timeslot.index()].filter(|_| arfcn == cell.carrier(frame, timeslot)),
        });
        self.sent.extend(uplink.map(|uplink| (time, uplink)));
        for timeslot in Timeslot::ALL {
            let place = (cell.carrier(frame, timeslot), timeslot);
            let burst = uplink
                .filter(|uplink| (uplink.arfcn, uplink.timeslot) == place)
                .map(|uplink| soft(uplink.burst, 0.0));
            if let Some(reception) =
                self.decoder.decode(frame, timeslot, &cell.listen(time, timeslot), burst.as_ref())
            {
                cell.receive(time, reception);
            }
        }
    }
}
