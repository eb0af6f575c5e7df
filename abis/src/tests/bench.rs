//! The BSC, the sockets and layer 1 of a site.

use crate::ipa::{self, Deframer, Frame};
use crate::{Event, Input, OML_PORT, Output, Settings, Site, Socket};
use gsm_types::{Arfcn, Band, Channel, ChannelKind, Direction, FrameTime, Frames, Link, MacBlock, Sapi};
use l2_lapdm::{Indication, Lapdm, Side};
use l3_rr::FramePlan;
use phy::layer1::{Content, Emit, Listen, Payload, Quality, Reception};
use phy::modem::Measurement;
use phy::schedule::position_in;
use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, SocketAddrV4};

pub const HERE: Ipv4Addr = Ipv4Addr::LOCALHOST;
pub const LEAD: Frames = Frames(3);

/// As osmo-bsc 1.9 sets them, for ARFCN 10 and BSIC 63. T3105 is 100 ms, and Ny1 is 10.
pub const BTS_ATTRIBUTES: &str = "41 0100ffff 19555b61676d73 1806 0e00020120 331e2424a83421a8 1f3f 2500010a \
    0c0a 0b01 2a5a 2b03e8 0a0a 230a 08000a 093f 99000700f11000010001";
pub const SI1: &str = "0c11 0180 1e01 2717 55061900000000000000000000000000000200e5040083";
pub const SI3: &str = "0c11 0180 1e03 2717 49061b000100f1100001d00005274e40e50400292b2b2b";
pub const SI5: &str = "101a 1e05 0b0013 49061d10000000000000000000000000000000";

pub fn octets(text: &str) -> Vec<u8> {
    hex::decode(squeezed(text)).unwrap()
}

pub fn squeezed(text: &str) -> String {
    text.replace(' ', "")
}

pub fn arfcns(numbers: &[u16]) -> Vec<Arfcn> {
    numbers.iter().map(|&number| Arfcn::new(number).unwrap()).collect()
}

/// Asserts that there are just these messages. A `*` ends one that may go on.
#[track_caller]
pub fn are(found: Vec<String>, expected: &[&str]) {
    let fits = |(found, expected): (&String, &&str)| match squeezed(expected).strip_suffix('*') {
        Some(start) => found.starts_with(start),
        None => *found == squeezed(expected),
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(fits),
        "{found:?} is not {expected:?}"
    );
}

/// A phone on one channel of the first transceiver. It reports every SACCH period.
pub struct Phone {
    pub channel: Channel,
    pub link: Lapdm,
    pub heard: Vec<String>,
}

pub struct Bench {
    pub site: Site,
    pub now: FrameTime,
    /// Whether the BSC takes connections.
    pub listens: bool,
    /// Whether it asks who we are, and answers pings.
    pub answers: bool,
    pub open: BTreeSet<Socket>,
    pub oml: Option<Socket>,
    /// In the order in which they connected.
    pub rsl: Vec<Socket>,
    pub rtp: Option<Socket>,
    /// Every message of ours.
    pub sent: Vec<Frame>,
    pub datagrams: Vec<(SocketAddrV4, Vec<u8>)>,
    pub events: Vec<Event>,
    /// What the first transceiver has sent.
    pub air: Vec<(FrameTime, Channel, Link, Payload)>,
    /// The first transceiver's, from this frame on.
    pub plans: BTreeMap<FrameTime, FramePlan>,
    pub phone: Option<Phone>,
    unread: usize,
}

impl Bench {
    /// Before its first frame.
    pub fn new() -> Self {
        Self {
            site: Site::new(Settings::new("bsc", "1800/0".parse().unwrap(), Band::Gsm900, arfcns(&[10]))),
            now: FrameTime(0),
            listens: true,
            answers: true,
            open: BTreeSet::new(),
            oml: None,
            rsl: Vec::new(),
            rtp: None,
            sent: Vec::new(),
            datagrams: Vec::new(),
            events: Vec::new(),
            air: Vec::new(),
            plans: BTreeMap::new(),
            phone: None,
            unread: 0,
        }
    }

    /// With timeslot 1 an SDCCH/8, 2 to 5 a TCH/F, 6 a TCH/H and 7 dynamic.
    pub fn on_air() -> Self {
        let mut bench = Self::new();
        bench.go_on_air();
        bench
    }

    pub fn go_on_air(&mut self) {
        self.set_up();
        for message in [SI1, SI3, SI5] {
            self.rsl(message);
        }
        self.run(200);
        assert!(self.is_on_air(), "{:?}", self.events);
        self.replies();
    }

    /// All of OML.
    pub fn set_up(&mut self) {
        self.run(1);
        for message in
            ["74 00ffffff", "81 0100ffff 1a00021e41", BTS_ATTRIBUTES, "69 0100ffff 0402", "74 0100ffff"]
        {
            self.oml(message);
        }
        self.set_up_transceiver(0, 10, ["04", "03", "00", "00", "00", "00", "01", "90"]);
    }

    /// Each timeslot is given from its channel combination on.
    pub fn set_up_transceiver(&mut self, n: u8, arfcn: u16, timeslots: [&str; 8]) {
        let carrier = format!("0200{n:02x}ff");
        let mut requests = vec![format!("44 {carrier} 2d00 050002{arfcn:04x}")];
        let channels = (0..8).map(|slot| format!("0300{n:02x}{slot:02x}"));
        requests.extend(
            channels.clone().zip(timeslots).map(|(object, rest)| format!("47 {object} 0d{rest} 4007")),
        );
        for object in [carrier, format!("0400{n:02x}ff")].into_iter().chain(channels) {
            requests.extend([format!("69 {object} 0402"), format!("74 {object}")]);
        }
        for request in requests {
            let ack = format!("{:02x}", octets(&request)[0] + 1);
            assert!(self.oml(&request)[0].starts_with(&ack), "{request}");
        }
        self.ip_access(&format!("e0 0400{n:02x}ff 8500 810bbb"));
    }

    pub fn is_on_air(&self) -> bool {
        self.plans.last_key_value().is_some_and(|(_, plan)| !plan.off)
    }

    /// Why the cell was off the air, each time that it said so.
    pub fn reasons(&self) -> Vec<&str> {
        self.events
            .iter()
            .filter_map(|it| if let Event::OffAir(why) = it { Some(&why[..]) } else { None })
            .collect()
    }

    pub fn feed(&mut self, socket: Socket, input: Input) {
        self.site.handle(self.now, socket, input);
        self.serve();
    }

    /// Sends a message, and gives the replies.
    pub fn send(&mut self, socket: Socket, stream: u8, payload: Vec<u8>) -> Vec<String> {
        self.replies();
        self.feed(socket, Input::Received(Frame { stream, payload }.encode()));
        self.replies()
    }

    /// The message is given from its type on.
    pub fn oml(&mut self, message: &str) -> Vec<String> {
        let body = octets(message);
        self.send(self.oml.unwrap(), ipa::OML, [&[0x80, 0x80, 0, body.len() as u8], &body[..]].concat())
    }

    pub fn ip_access(&mut self, message: &str) -> Vec<String> {
        let body = octets(message);
        let payload = [&[0x10, 0x80, 0, body.len() as u8], &b"\x0dcom.ipaccess\0"[..], &body].concat();
        self.send(self.oml.unwrap(), ipa::OML, payload)
    }

    pub fn rsl(&mut self, message: &str) -> Vec<String> {
        self.send(self.rsl[0], 0, octets(message))
    }

    /// Our OML and RSL since the last call, but for load reports and measurements. OML starts at its type.
    pub fn replies(&mut self) -> Vec<String> {
        let new = &self.sent[std::mem::replace(&mut self.unread, self.sent.len())..];
        let reply = |frame: &Frame| match (frame.stream, &frame.payload[..]) {
            (ipa::CONTROL, _) | (0, [0x0c, 0x12, ..] | [0x08, 0x28, ..]) => None,
            (ipa::OML, message) => Some(hex::encode(&message[if message[0] == 0x10 { 18 } else { 4 }..])),
            (_, message) => Some(hex::encode(message)),
        };
        new.iter().filter_map(reply).collect()
    }

    /// Our RSL messages so far that start like this.
    pub fn all(&self, start: &str) -> Vec<String> {
        let messages =
            self.sent.iter().filter(|frame| frame.stream == 0 && frame.payload.starts_with(&octets(start)));
        messages.map(|frame| hex::encode(&frame.payload)).collect()
    }

    /// The blocks sent on a channel's link since the last call, with their frames, and without padding or fill frames.
    pub fn blocks(&mut self, number: u8, link: Link) -> Vec<(FrameTime, String)> {
        let sent = self.air.extract_if(.., |it| (it.1.octet(), it.2) == (number, link));
        let block = |(time, _, _, payload)| {
            if let Payload::Block(it) = payload { Some((time, unpadded(&it))) } else { None }
        };
        sent.filter_map(block).filter(|it| it.1 != "030301").collect()
    }

    /// The same, without their frames or their repeats.
    pub fn changes(&mut self, number: u8, link: Link) -> Vec<String> {
        let mut blocks: Vec<_> = self.blocks(number, link).into_iter().map(|it| it.1).collect();
        blocks.dedup();
        blocks
    }

    fn serve(&mut self) {
        while let Some((socket, output)) = self.site.poll() {
            let mut answer = |input| self.site.handle(self.now, socket, input);
            match output {
                Output::Connect(..) if !self.listens => {
                    answer(Input::Closed(Some("Connection refused".into())))
                }
                Output::Connect(_, port) => {
                    answer(Input::Connected { local: HERE, peer: HERE });
                    if self.answers {
                        answer(Input::Received(octets("0011fe 04 0108 0107 0102 0103 0104 0105 0101 0100")));
                    }
                    self.open.insert(socket);
                    if port == OML_PORT {
                        (self.oml, self.rsl) = (Some(socket), Vec::new());
                    } else {
                        self.rsl.push(socket);
                    }
                }
                Output::Bind(address) => {
                    answer(Input::Bound(SocketAddrV4::new(address, 16384)));
                    self.open.insert(socket);
                    self.rtp = Some(socket);
                }
                Output::Send(sent) => {
                    if sent == octets("0001fe00") && self.answers {
                        answer(Input::Received(octets("0001fe01")));
                    }
                    let mut deframer = Deframer::default();
                    deframer.push(&sent);
                    self.sent.push(deframer.next_frame().unwrap().unwrap());
                }
                Output::SendTo(address, datagram) => self.datagrams.push((address, datagram)),
                Output::Close => drop(self.open.remove(&socket)),
            }
        }
        self.events.extend(std::iter::from_fn(|| self.site.poll_event()));
    }

    /// Gives the BTS a block that ends in this frame, at -70 dBm.
    pub fn receive(&mut self, channel: Channel, link: Link, content: Content) {
        let measurement = Measurement { level_db: -70.0, ..Measurement::default() };
        let quality = Quality { measurement, bit_error_rate: 0.0 };
        self.site.receive(
            self.now,
            0,
            &Reception { first: self.now.number(), channel, link, content, quality },
        );
    }

    /// Sends an access burst in the next frame in which the BTS listens for one on this channel.
    #[track_caller]
    pub fn access(&mut self, number: u8, value: u8) {
        let rach = Channel { timeslot: Default::default(), kind: ChannelKind::Rach };
        let channel = if number == rach.octet() { rach } else { Channel::from_octet(number).unwrap() };
        let listens = |plan: &FramePlan| {
            matches!(
                plan.listen[channel.timeslot.index()],
                Listen::Access { .. } | Listen::Normal { access: Some(_), .. }
            )
        };
        for _ in 0..51 {
            if self.plans.get(&self.now).is_some_and(listens) {
                self.receive(channel, Link::Main, Content::Access(value));
                return self.frame();
            }
            self.frame();
        }
        panic!("the BTS listens for no access burst");
    }

    /// A phone comes to a channel, and sends its SABM with this message or with none.
    pub fn arrive(&mut self, number: u8, first: Option<&str>) -> Vec<String> {
        let channel = Channel::from_octet(number).unwrap();
        let mut link = Lapdm::new(Side::Phone, channel.kind);
        link.establish(Sapi::Signalling, first.map(octets).as_deref()).unwrap();
        self.phone = Some(Phone { channel, link, heard: Vec::new() });
        self.run(600)
    }

    pub fn phone(&mut self) -> &mut Phone {
        self.phone.as_mut().unwrap()
    }

    /// The uplink of this frame: the phone's blocks, and the loss of any other SACCH block that is listened for.
    fn uplink(&mut self) {
        let now = self.now;
        let own = self.phone.as_ref().map(|phone| phone.channel);
        for listen in self.plans.remove(&now).unwrap_or_default().listen {
            let Listen::Normal { position, .. } = listen else { continue };
            if (position.link, position.index) == (Link::Sacch, 3) && Some(position.channel) != own {
                let (first, channel, quality) = (now.number(), position.channel, Quality::default());
                self.site.receive(
                    now,
                    0,
                    &Reception { first, channel, link: Link::Sacch, content: Content::Lost, quality },
                );
            }
        }
        let Some(Phone { channel, link, .. }) = &mut self.phone else { return };
        link.tick(now);
        let Some(position) =
            position_in(*channel, Direction::Uplink, now.number()).filter(|it| it.index == 0)
        else {
            return;
        };
        let report = || padded("0e02 010349 0615 3232 0000000000000000000000000000");
        let block = link.pull(now, position.link).or((position.link == Link::Sacch).then(report));
        block
            .into_iter()
            .for_each(|block| self.receive(position.channel, position.link, Content::Block(block)));
    }

    pub fn frame(&mut self) {
        self.uplink();
        self.step();
    }

    /// A frame with no uplink of the bench's own.
    pub fn step(&mut self) {
        self.site.tick(self.now);
        self.serve();
        let time = self.now + LEAD;
        let plan = self.site.plan(time, 0);
        for emit in plan.emit {
            let Emit::Normal { position, payload: Some(payload), .. } = emit else { continue };
            self.air.push((time, position.channel, position.link, payload));
            if let (Some(phone), Payload::Block(block)) = (&mut self.phone, payload)
                && phone.channel == position.channel
            {
                phone.link.receive(self.now, position.link, &block);
                for indication in std::iter::from_fn(|| phone.link.poll()) {
                    if let Indication::Data { message, .. } = indication {
                        phone.heard.push(hex::encode(message));
                    }
                }
            }
        }
        self.plans.insert(time, plan);
        self.now += Frames(1);
    }

    /// Runs for so many milliseconds, and gives the replies.
    pub fn run(&mut self, millis: u64) -> Vec<String> {
        (0..Frames::from_millis(millis).0.max(1)).for_each(|_| self.frame());
        self.replies()
    }
}

pub fn padded(text: &str) -> MacBlock {
    let start = octets(text);
    std::array::from_fn(|n| start.get(n).copied().unwrap_or(gsm_types::PADDING))
}

pub fn unpadded(block: &[u8]) -> String {
    hex::encode(block).trim_end_matches("2b").into()
}

impl Drop for Bench {
    fn drop(&mut self) {
        super::witness::SENT.with_borrow_mut(|all| all.append(&mut self.sent));
    }
}
