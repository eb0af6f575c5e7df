//! The MSC's mobility management, calls and short messages, against scripted phones.

mod calls;
mod cluster;
mod mobility;
mod texts;

use gsm_types::{Cgi, FrameTime, Frames, Imsi, Key, Lai, Plmn};
use l3_call::keep::Keep;
use l3_call::leg::{LegId, LegSignal};
use l3_call::message::{Mm, ServiceType, UpdateType};
use l3_call::security::Credentials;
use l3_call::{Event, Msc, MscOutput, MscSettings, Subscriber};
use l3_rr::a_interface::{ConnectionCommand, ConnectionEvent, ConnectionId, FromBss, Paging, ToBss};
use l3_rr::message::{Classmark2, Dedicated, MobileIdentity};
use std::collections::VecDeque;

const LAI: Lai = Lai { plmn: Plmn::TEST, lac: 1 };
const CLASSMARK: Classmark2 = Classmark2([0x57, 0x58, 0xa6]);
const USIM: Credentials = Credentials::Milenage { ki: Key([1; 16]), opc: Key([2; 16]) };

/// Subscribers 1 and 2 have the numbers 101 and 102.
fn imsi(subscriber: u32) -> Imsi {
    format!("00101{subscriber:010}").parse().unwrap()
}

/// An MSC, with one connection at a time and all that it has said.
struct Rig {
    msc: Msc,
    now: FrameTime,
    connection: u64,
    sequence: u8,
    open: bool,
    messages: VecDeque<Vec<u8>>,
    commands: Vec<ConnectionCommand>,
    pages: Vec<Paging>,
    events: Vec<Event>,
    legs: Vec<(LegId, LegSignal)>,
    keeps: Vec<Keep>,
}

impl Rig {
    fn new() -> Self {
        Self::with(false, false)
    }

    fn with(authenticate: bool, store: bool) -> Self {
        let mut settings = MscSettings::new(vec![Cgi { lai: LAI, cell: 1 }], [0; 32]);
        (settings.authenticate, settings.store) = (authenticate, store);
        let mut msc = Msc::new(settings);
        for n in [1, 2] {
            let mut subscriber = Subscriber::new(imsi(n), Some(USIM), Vec::new());
            subscriber.number = format!("10{n}").parse().ok();
            msc.provision_subscriber(subscriber);
        }
        Self {
            msc,
            now: FrameTime(0),
            connection: 0,
            sequence: 0,
            open: false,
            messages: VecDeque::new(),
            commands: Vec::new(),
            pages: Vec::new(),
            events: Vec::new(),
            legs: Vec::new(),
            keeps: Vec::new(),
        }
    }

    fn tick(&mut self) {
        self.now += Frames(1);
        self.msc.tick(self.now);
        while let Some(output) = self.msc.poll() {
            match output {
                MscOutput::Bss(_, ToBss::Connection(id, _)) if id.0 != self.connection => {}
                MscOutput::Bss(_, ToBss::Connection(_, command)) => match command {
                    ConnectionCommand::Message(message) => self.messages.push_back(message),
                    ConnectionCommand::Clear => self.open = false,
                    other => self.commands.push(other),
                },
                MscOutput::Bss(_, ToBss::Page(paging)) => self.pages.push(paging),
                MscOutput::Event(event) => self.events.push(event),
                MscOutput::Leg(leg, signal) => self.legs.push((leg, signal)),
                MscOutput::Keep(keep) => self.keeps.push(keep),
                _ => {}
            }
        }
    }

    /// Time passes in steps of a quarter of a second.
    fn wait(&mut self, seconds: u64) {
        for _ in 0..4 * seconds {
            self.now += Frames::from_millis(250);
            self.tick();
        }
    }

    fn event(&mut self, event: ConnectionEvent) {
        self.msc.handle(self.now, 0, FromBss::Connection(ConnectionId(self.connection), event));
        self.tick();
    }

    fn connect(&mut self, first: Vec<u8>) {
        (self.connection, self.sequence, self.open) = (self.connection + 1, 1, true);
        self.messages.clear();
        self.event(ConnectionEvent::Opened(first));
    }

    /// Sends a message of MM or CC with the next N(SD).
    fn send(&mut self, mut message: Vec<u8>) {
        message[1] |= self.sequence << 6;
        self.sequence = (self.sequence + 1) % 4;
        self.event(ConnectionEvent::Message(message));
    }

    fn send_mm(&mut self, message: &Mm) {
        self.send(message.encode(0).unwrap());
    }

    #[track_caller]
    fn mm(&mut self) -> Mm {
        Mm::decode(&self.messages.pop_front().expect("a message")).unwrap()
    }

    fn update(&mut self, subscriber: u32) {
        let request = Mm::LocationUpdatingRequest {
            key_sequence: None,
            follow_on: false,
            update_type: UpdateType::Normal,
            lai: LAI,
            classmark: CLASSMARK.classmark1(),
            identity: MobileIdentity::Imsi(imsi(subscriber)),
        };
        self.connect(request.encode(0).unwrap());
    }

    fn attach(&mut self, subscriber: u32) {
        self.update(subscriber);
        assert!(matches!(self.mm(), Mm::LocationUpdatingAccept { .. }));
        self.send_mm(&Mm::TmsiReallocationComplete);
    }

    fn request(&mut self, subscriber: u32, service: ServiceType) -> Mm {
        let identity = MobileIdentity::Imsi(imsi(subscriber));
        let request = Mm::CmServiceRequest {
            key_sequence: None,
            service,
            classmark: CLASSMARK,
            identity,
            priority: None,
        };
        if self.open {
            self.send_mm(&request)
        } else {
            self.connect(request.encode(0).unwrap())
        }
        self.mm()
    }

    fn answer_page(&mut self) {
        let identity = MobileIdentity::Imsi(self.pages.pop().expect("a page").imsi);
        self.connect(
            Dedicated::PagingResponse { key_sequence: None, classmark: CLASSMARK, identity }
                .encode()
                .unwrap(),
        );
    }

    /// Answers as a store does, and gives what was asked.
    fn store(&mut self, works: bool) -> Vec<Keep> {
        let keeps = std::mem::take(&mut self.keeps);
        for keep in &keeps {
            if works { self.msc.kept(self.now, keep) } else { self.msc.not_kept(self.now, keep) }
        }
        self.tick();
        keeps
    }
}
