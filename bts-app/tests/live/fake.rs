//! A stand-in for OsmocomBB: our own phone behind TRXC and TRXD, with `trxcon`'s habit of sending dummy
//! speech on every TCH/F that it listens to.

use crate::{KI, imsi, pips, wait_until};
use bts_app::trx::{Command, Pdu, Receive, Response, Transmit, Version};
use gsm_types::{Band, Direction, FrameNumber, GroupId, Key, Timeslot, Tsc};
use l3_call::security::Credentials;
use mobile::{BurstPhone, Event, Group, Settings};
use phy::modem::{Burst, SoftBurst};
use std::net::UdpSocket;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

/// The types of the default cell's timeslots, for `SETSLOT`.
const SLOTS: [u8; 8] = [4, 7, 1, 1, 1, 1, 1, 1];

pub fn group() -> GroupId {
    "1234".parse().unwrap()
}

/// A client's socket for the port `offset` above a transceiver's base.
pub fn socket(base: u16, offset: u16) -> UdpSocket {
    let socket = UdpSocket::bind(("127.0.0.1", base + 100 + offset)).unwrap();
    socket.connect(("127.0.0.1", base + offset)).unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
    socket
}

/// Repeats a command until it is answered, since the cell may not have started yet.
pub fn ask(control: &UdpSocket, name: &str, arguments: &[u32]) {
    let mut datagram = [0; 256];
    let command = Command::new(name, arguments);
    let answered = || {
        let length = control.send(&command.encode()).and_then(|_| control.recv(&mut datagram));
        length.is_ok_and(|length| Response::parse(&datagram[..length]) == Ok(command.answer(0)))
    };
    wait_until(answered, || format!("an answer to {name}"));
}

/// Dropping it makes it vanish.
pub struct Fake {
    phone: Arc<Mutex<BurstPhone>>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Fake {
    pub fn start(number: usize, base: u16) -> Self {
        let mut settings = Settings::new(imsi(number).parse().unwrap(), Band::Gsm900);
        settings.credentials = Some(Credentials::Comp128v1(Key(test_support::octets(&KI.replace(' ', "")))));
        settings.groups = vec![Group::new(group())];
        settings.carriers = vec![gsm_types::Arfcn::masked(10)];
        let phone = Arc::new(Mutex::new(BurstPhone::new(settings)));
        let (control, data) = (socket(base, 1), socket(base, 2));
        ask(&control, "POWEROFF", &[]);
        ask(&control, "RXTUNE", &[937_000]);
        ask(&control, "TXTUNE", &[892_000]);
        (0..).zip(SLOTS).for_each(|(timeslot, kind)| ask(&control, "SETSLOT", &[timeslot, kind.into()]));
        ask(&control, "POWERON", &[]);
        let stop = Arc::new(AtomicBool::new(false));
        let shared = (phone.clone(), stop.clone());
        Self { phone, stop, thread: Some(std::thread::spawn(move || play(&data, &shared.0, &shared.1))) }
    }

    pub fn command(&self, command: mobile::Command) {
        self.phone.lock().unwrap().phone_mut().command(command);
    }

    pub fn hum(&self, hz: f32) {
        self.phone.lock().unwrap().phone_mut().say(&pips(hz));
    }

    /// Waits for an event, and forgets those before it.
    #[track_caller]
    pub fn reports(&self, name: &str) {
        let next = || self.phone.lock().unwrap().phone_mut().poll_event();
        wait_until(
            || std::iter::from_fn(next).any(|event: Event| event.name() == name),
            || format!("`{name}`"),
        );
    }

    /// Waits until it has heard this many speech frames more.
    #[track_caller]
    pub fn hears(&self, frames: usize) {
        let next = || self.phone.lock().unwrap().phone_mut().poll_speech();
        let fresh =
            || std::iter::from_fn(next).filter(|speech| speech.direction == Direction::Downlink).count();
        fresh();
        let mut heard = 0;
        let enough = || {
            heard += fresh();
            heard >= frames
        };
        wait_until(enough, || "speech".into());
    }
}

impl Drop for Fake {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Answers each frame's eight bursts with eight messages for the same frame.
fn play(data: &UdpSocket, phone: &Mutex<BurstPhone>, stop: &AtomicBool) {
    let (mut datagram, mut frame) = ([0; 256], [None; 8]);
    let mut next: Option<FrameNumber> = None;
    while !stop.load(Ordering::Relaxed) {
        let Ok(length) = data.recv(&mut datagram) else { continue };
        let pdu = Pdu::parse_receive(&datagram[..length]).unwrap().1[0];
        let Receive { measurement, burst } = pdu.body;
        // The socket drops datagrams while this thread stalls, and the phone must still count their frames.
        while let Some(missed) = next.as_mut().filter(|next| **next != pdu.frame) {
            (*missed, frame) = (missed.offset(1), [None; 8]);
            phone.lock().unwrap().step(|_, _| None);
        }
        frame[pdu.timeslot.index()] = burst.map(|(_, bits)| SoftBurst { bits, measurement });
        if pdu.timeslot != Timeslot::MAX {
            continue;
        }
        next = Some(pdu.frame.offset(1));
        let mut listened = None;
        let sent = phone.lock().unwrap().step(|_, timeslot| {
            listened = Some(timeslot);
            frame[timeslot.index()]
        });
        let answers = Timeslot::ALL.map(|timeslot| {
            let on_traffic = listened == Some(timeslot) && SLOTS[timeslot.index()] == 1;
            let own = sent.filter(|sent| sent.timeslot == timeslot).map(|sent| sent.burst);
            let burst = own.or(on_traffic.then(|| dummy(pdu.frame.get())));
            Pdu { frame: pdu.frame, timeslot, carrier: 0, body: Transmit { attenuation_db: 0, burst } }
        });
        for datagram in Pdu::encode_transmit(Version::V0, &answers) {
            let _ = data.send(&datagram);
        }
    }
}

/// Junk with the stealing flags of speech, or in the SACCH's frames those of a SACCH.
fn dummy(frame: u32) -> Burst {
    let mut bits = std::array::from_fn(|n| ((n as u32 * 7 + frame).wrapping_mul(0x9e37_79b9) >> 31) as u8);
    bits[57..59].fill(u8::from(frame % 13 == 12));
    Burst::normal(&bits, Tsc::masked(7))
}
