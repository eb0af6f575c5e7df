//! What a BSC sends over A-bis: IPA, OML, RSL and RTP.

use super::round_trip;
use abis::ipa::{self, Deframer, Frame, Oversized};
use abis::{Event, Input, Output, Settings, Site, Socket, oml, rsl};
use gsm_types::{Arfcn, Band, FrameTime, Frames};
use std::convert::Infallible;
use std::net::{Ipv4Addr, SocketAddrV4};

const RSL: u8 = 0;
const HERE: Ipv4Addr = Ipv4Addr::LOCALHOST;

/// The bodies of the OML messages that start a cell, with an SDCCH/8, a TCH/F, a TCH/H and a dynamic timeslot.
const SET_UP: &str = "410100ffff093f08000a 690100ffff0402 740100ffff 44020000ff050002000a 69020000ff0402 \
    74020000ff 74040000ff 47030000000d04 7403000000 47030000010d03 47030000020d00 47030000030d01 47030000040d90";
const RSL_CONNECT: &str = "108000050d636f6d2e697061636365737300e0040000ff";
const SI_3: &str = "0c1101801e03271749061b000100f1100001d00005274e40e50400292b2b2b";

/// The messages of a stream that comes `piece` octets at a time.
fn frames(stream: &[u8], piece: usize) -> Vec<Result<Frame, Oversized>> {
    let (mut deframer, mut found) = (Deframer::default(), Vec::new());
    for octets in stream.chunks(piece) {
        deframer.push(octets);
        found.extend(std::iter::from_fn(|| deframer.next_frame()));
    }
    found
}

/// How TCP cuts a stream changes nothing, and a site answers it well.
pub fn ipa(input: &[u8]) -> bool {
    let whole = frames(input, usize::MAX);
    assert_eq!(frames(input, 5), whole);
    if let Ok(read) = whole.iter().cloned().collect::<Result<Vec<_>, _>>() {
        assert!(input.starts_with(&Vec::from_iter(read.iter().flat_map(Frame::encode))));
    }
    let mut bsc = Bsc::connected();
    input.chunks(61).for_each(|piece| bsc.give(bsc.links[0], Input::Received(piece.into())));
    bsc.wait(1);
    !whole.is_empty()
}

/// OML for a site that is on the air, as a [script](Bsc::run).
pub fn oml(input: &[u8]) -> bool {
    Bsc::on_air().run(input, ipa::OML, |octets| {
        round_trip(octets, oml::Message::decode, |message| Ok::<_, Infallible>(message.encode()))
    })
}

/// RSL and RTP for a site that is on the air, as a [script](Bsc::run).
pub fn rsl(input: &[u8]) -> bool {
    Bsc::on_air().run(input, RSL, |octets| {
        round_trip(octets, rsl::Message::decode, |message| Ok::<_, Infallible>(message.encode()))
    })
}

/// A site, and the other end of its sockets.
struct Bsc {
    site: Site,
    now: FrameTime,
    /// OML's connection, and then each of RSL.
    links: Vec<Socket>,
    media: Vec<Socket>,
}

impl Bsc {
    fn connected() -> Self {
        let settings =
            Settings::new("bsc", "1800/0".parse().unwrap(), Band::Gsm900, vec![Arfcn::new(10).unwrap()]);
        let mut bsc =
            Self { site: Site::new(settings), now: FrameTime(0), links: Vec::new(), media: Vec::new() };
        bsc.wait(1);
        bsc
    }

    fn on_air() -> Self {
        let mut bsc = Self::connected();
        for body in SET_UP.split(' ').map(|body| hex::decode(body).unwrap()) {
            bsc.send(ipa::OML, [vec![0x80, 0x80, 0, body.len() as u8], body].concat());
        }
        bsc.send(ipa::OML, hex::decode(RSL_CONNECT).unwrap());
        bsc.send(RSL, hex::decode(SI_3).unwrap());
        bsc.wait(1);
        assert!(std::iter::from_fn(|| bsc.site.poll_event()).any(|it| matches!(it, Event::OnAir { .. })));
        bsc
    }

    /// Each piece follows its length. One of a single octet is a pause, and one that starts as RTP does is RTP.
    /// Gives whether `read` accepts each of the others.
    fn run(mut self, mut script: &[u8], stream: u8, read: impl Fn(&[u8]) -> bool) -> bool {
        let mut accepted = !script.is_empty();
        while let [length, rest @ ..] = script {
            let piece;
            (piece, script) = rest.split_at(rest.len().min((*length).into()));
            match piece {
                [frames] => self.wait(frames % 32),
                [0x80..=0xbf, ..] if stream == RSL => self
                    .media
                    .clone()
                    .into_iter()
                    .for_each(|it| self.give(it, Input::Datagram(HERE, piece.into()))),
                _ => {
                    accepted &= read(piece);
                    self.send(stream, piece.into());
                }
            }
        }
        self.wait(4);
        accepted
    }

    fn send(&mut self, stream: u8, payload: Vec<u8>) {
        let link = if stream == RSL { self.links.last() } else { self.links.first() };
        if let Some(&link) = link {
            self.give(link, Input::Received(Frame { stream, payload }.encode()));
        }
    }

    fn give(&mut self, socket: Socket, input: Input) {
        self.site.handle(self.now, socket, input);
        self.serve();
    }

    fn wait(&mut self, frames: u8) {
        for _ in 0..frames {
            self.site.tick(self.now);
            self.site.plan(self.now + Frames(3), 0);
            self.serve();
            self.now += Frames(1);
        }
    }

    fn serve(&mut self) {
        const IDENTITY_REQUEST: [u8; 6] = [0, 3, ipa::CONTROL, 4, 1, 8];
        while let Some((socket, output)) = self.site.poll() {
            match output {
                Output::Connect(..) => {
                    self.links.push(socket);
                    self.site.handle(self.now, socket, Input::Connected { local: HERE, peer: HERE });
                    self.site.handle(self.now, socket, Input::Received(IDENTITY_REQUEST.into()));
                }
                Output::Bind(address) => {
                    self.media.push(socket);
                    self.site.handle(self.now, socket, Input::Bound(SocketAddrV4::new(address, 16384)));
                }
                Output::Send(octets) => is_well_formed(&octets, self.links.first() == Some(&socket)),
                Output::Close => [&mut self.links, &mut self.media]
                    .iter_mut()
                    .for_each(|open| open.retain(|&it| it != socket)),
                _ => {}
            }
        }
    }
}

/// Whatever a site is told, what it sends can be read.
fn is_well_formed(sent: &[u8], is_oml: bool) {
    let is_good = match &frames(sent, usize::MAX)[..] {
        [Ok(Frame { stream: ipa::CONTROL, .. })] => true,
        [Ok(Frame { payload, .. })] if is_oml => {
            oml::Message::decode(payload).is_ok_and(|it| it.encode() == *payload)
        }
        [Ok(Frame { payload, .. })] => rsl::Message::decode(payload).is_ok(),
        _ => false,
    };
    assert!(is_good, "we sent {}", hex::encode(sent));
}
