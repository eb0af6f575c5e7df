//! One IPA connection, with its identity exchange and keep-alive.

use crate::io::{Outbox, Output, Socket};
use crate::ipa::{self, Deframer, Frame, Unit};
use gsm_types::{FrameTime, Frames, Timer};
use std::net::Ipv4Addr;

/// After so long without a message, the BSC is pinged.
const QUIET: Frames = Frames::from_millis(2000);
/// After so long, it is taken to be gone.
pub(crate) const SILENCE: Frames = Frames::from_millis(6000);

#[derive(Debug)]
pub(crate) struct Link {
    pub socket: Socket,
    /// Our address and the BSC's, once it is connected.
    pub ends: Option<(Ipv4Addr, Ipv4Addr)>,
    /// Whether we have said who we are.
    pub identified: bool,
    unit: Unit,
    transceiver: usize,
    stream: u8,
    deframer: Deframer,
    ping: Timer,
    silence: Timer,
}

impl Link {
    pub fn new(now: FrameTime, socket: Socket, unit: Unit, transceiver: usize, stream: u8) -> Self {
        let (ping, silence) = (Timer::started(now, QUIET), Timer::started(now, SILENCE));
        let deframer = Deframer::default();
        Self { socket, ends: None, identified: false, unit, transceiver, stream, deframer, ping, silence }
    }

    /// Takes a piece of the stream, and gives the messages of this link's protocol that it completes.
    pub fn receive(&mut self, now: FrameTime, octets: &[u8], out: &mut Outbox) -> Vec<Vec<u8>> {
        let mut messages = Vec::new();
        self.deframer.push(octets);
        while let Some(frame) = self.deframer.next_frame() {
            match frame {
                Ok(Frame { stream: ipa::CONTROL, payload }) => self.control(&payload, out),
                Ok(Frame { stream, payload }) if stream == self.stream && self.identified => {
                    out.counts.messages_received += 1;
                    messages.push(payload)
                }
                // Such a frame is no sign of life: a stream that has lost its framing gives nothing else.
                Ok(Frame { stream, .. }) => {
                    out.count_dropped("an IPA message", format_args!("stream {stream:#04x} is not in use"));
                    continue;
                }
                Err(oversized) => {
                    out.count_dropped("an IPA message", oversized);
                    continue;
                }
            }
            self.ping.start(now, QUIET);
            self.silence.start(now, SILENCE);
        }
        messages
    }

    fn control(&mut self, message: &[u8], out: &mut Outbox) {
        match message {
            [ipa::PING, ..] => self.send_on(ipa::CONTROL, vec![ipa::PONG], out),
            [ipa::PONG | ipa::IDENTITY_ACK, ..] => {}
            [ipa::IDENTITY_REQUEST, request @ ..] => {
                self.send_on(ipa::CONTROL, ipa::identity(request, self.unit, self.transceiver), out);
                self.send_on(ipa::CONTROL, vec![ipa::IDENTITY_ACK], out);
                self.identified = true;
            }
            _ => out.count_dropped("an IPA control message", "its type is unknown"),
        }
    }

    /// Runs the keep-alive. True once, when the BSC has been silent for too long.
    pub fn timed_out(&mut self, now: FrameTime, out: &mut Outbox) -> bool {
        if self.ends.is_some() && self.ping.expired(now) {
            self.send_on(ipa::CONTROL, vec![ipa::PING], out);
        }
        self.silence.expired(now)
    }

    pub fn send(&self, message: Vec<u8>, out: &mut Outbox) {
        out.counts.messages_sent += 1;
        self.send_on(self.stream, message, out);
    }

    fn send_on(&self, stream: u8, payload: Vec<u8>, out: &mut Outbox) {
        out.order(self.socket, Output::Send(Frame { stream, payload }.encode()));
    }
}
