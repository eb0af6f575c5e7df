//! The network's end of the calls. It stands in the RSL link, activates the channels by itself, and echoes their RTP.

use super::phones::Words;
use super::{CIPHER, TIMESLOTS};
use abis::ipa::{CONTROL, Deframer, Frame};
use abis::rtp::Packet;
use miette::{IntoDiagnostic, Result, bail};
use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::spawn;
use std::time::Duration;

const RSL_PORT: u16 = 3003;
/// The discriminators of a channel's messages, of which the BSC must not hear: radio link, dedicated and ip.access.
const OF_A_CHANNEL: [u8; 3] = [0x02, 0x08, 0x7e];
/// A measurement result, which comes unasked.
const MEASUREMENTS: u8 = 0x28;

enum News {
    Connected(TcpStream),
    Message(Vec<u8>),
}

/// The calls of one BTS.
pub struct Calls {
    news: Receiver<News>,
    rtp_port: u16,
    heard: Arc<AtomicU64>,
    are_up: bool,
}

impl Calls {
    /// Waits at `address` for the BTS.
    pub fn listen(address: Ipv4Addr, words: Words) -> Result<Self> {
        let (listener, (tell, news)) = (TcpListener::bind((address, RSL_PORT)).into_diagnostic()?, channel());
        spawn(move || listener.incoming().flatten().for_each(|bts| drop(relay(bts, &tell))));

        let (rtp_port, heard) = (4000 + 2 * u16::from(address.octets()[3]), Arc::new(AtomicU64::new(0)));
        let (socket, count) =
            (UdpSocket::bind((Ipv4Addr::LOCALHOST, rtp_port)).into_diagnostic()?, heard.clone());
        spawn(move || {
            let mut octets = [0; 256];
            while let Ok((length, from)) = socket.recv_from(&mut octets) {
                let is_word =
                    Packet::decode(&octets[..length]).is_some_and(|packet| words.contain(&packet.payload));
                count.fetch_add(is_word.into(), Relaxed);
                let _ = socket.send_to(&octets[..length], from);
            }
        });
        Ok(Self { news, rtp_port, heard, are_up: false })
    }

    /// The phones' speech frames that have come out of the BTS.
    pub fn heard(&self) -> u64 {
        self.heard.load(Relaxed)
    }

    pub fn are_up(&self) -> bool {
        self.are_up
    }

    /// Sets the calls up, unless they are. The BTS must be on the air.
    pub fn set_up(&mut self) -> Result<()> {
        let link = |news| if let News::Connected(link) = news { Some(link) } else { None };
        let Some(mut link) = self.news.try_iter().filter_map(link).last().filter(|_| !self.are_up) else {
            return Ok(());
        };
        for timeslot in TIMESLOTS {
            let (channel, key, port) = (0x08 | timeslot, hex::encode(&CIPHER.key.0[..8]), self.rtp_port);
            for request in [
                // CHANNEL ACTIVATION for an assignment, with full-rate speech and A5/3 (TS 48.058 8.4.1).
                format!("0821 01{channel:02x} 0301 060400010801 070904{key} 0400 0d05 1800"),
                // CRCX, and MDCX for both directions.
                format!("7e70 01{channel:02x} f410 f203"),
                format!("7e73 01{channel:02x} f07f000001 f1{port:04x} f400 f203"),
            ] {
                self.ask(&mut link, hex::decode(request.replace(' ', "")).into_diagnostic()?)?;
            }
        }
        self.are_up = true;
        Ok(())
    }

    fn ask(&self, link: &mut TcpStream, request: Vec<u8>) -> Result<()> {
        let acknowledgement = [request[0], request[1] + 1];
        link.write_all(&Frame { stream: 0, payload: request }.encode()).into_diagnostic()?;
        match self.news.recv_timeout(Duration::from_secs(10)) {
            Ok(News::Message(answer)) if answer.starts_with(&acknowledgement) => Ok(()),
            Ok(News::Message(answer)) => bail!("the BTS refuses a call: {}", hex::encode(answer)),
            _ => bail!("the BTS does not answer on RSL"),
        }
    }
}

/// Joins a BTS to the BSC.
fn relay(bts: TcpStream, tell: &Sender<News>) -> std::io::Result<()> {
    let bsc = TcpStream::connect((Ipv4Addr::LOCALHOST, RSL_PORT))?;
    let (down, tell) = ((bsc.try_clone()?, bts.try_clone()?), tell.clone());
    let _ = tell.send(News::Connected(bts.try_clone()?));
    spawn(move || pass(down.0, down.1, |_| true));
    spawn(move || {
        pass(bts, bsc, |frame| match frame.payload[..] {
            [discriminator, kind, ..]
                if frame.stream != CONTROL && OF_A_CHANNEL.contains(&(discriminator & !1)) =>
            {
                if kind != MEASUREMENTS {
                    let _ = tell.send(News::Message(frame.payload.clone()));
                }
                false
            }
            _ => true,
        })
    });
    Ok(())
}

/// Passes on the frames that `passes` lets through, each in one write, until either end closes.
fn pass(mut from: TcpStream, mut to: TcpStream, passes: impl Fn(&Frame) -> bool) {
    let (mut deframer, mut octets) = (Deframer::default(), [0; 4096]);
    while let Ok(length @ 1..) = from.read(&mut octets) {
        deframer.push(&octets[..length]);
        let mut frames = std::iter::from_fn(|| deframer.next_frame()).flatten().filter(&passes);
        if frames.try_for_each(|frame| to.write_all(&frame.encode())).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}
