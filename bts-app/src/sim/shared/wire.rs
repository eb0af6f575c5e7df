//! The messages between a shared air and a process with cells. Each follows its length, on TCP.
//!
//! The first each way is JSON. Each later one is a frame's time, and then a mark for each timeslot of
//! each carrier of each cell, with the burst after a mark of 1.

use gsm_types::FrameTime;
use phy::modem::{BURST_BITS, Burst, Measurement, SoftBurst};
use serde::{Deserialize, Serialize};
use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(super) const VERSION: u32 = 1;

/// Room for the downlink of 14 000 carriers.
const MOST_OCTETS: usize = 16 << 20;
/// How much is read at a time.
const CHUNK: usize = 16 << 10;

/// What a guest says first.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Hello {
    pub(super) version: u32,
    /// Each cell's name and carriers.
    pub(super) cells: Vec<(String, Vec<u16>)>,
}

/// The host's answer, unless it gives a reason to refuse.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Welcome {
    /// The frame at time 0.
    pub(super) first: u32,
    /// The frames that have passed since.
    pub(super) passed: u64,
}

pub(super) fn malformed() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "a message is malformed")
}

/// A connection that carries whole messages.
#[derive(Debug, Clone)]
pub(super) struct Wire {
    stream: Arc<TcpStream>,
    unread: Vec<u8>,
}

impl Wire {
    /// A message that cannot be sent within `patience` is an error.
    pub(super) fn new(stream: TcpStream, patience: Option<Duration>) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(patience)?;
        Ok(Self { stream: Arc::new(stream), unread: Vec::new() })
    }

    pub(super) fn send(&self, message: &[u8]) -> io::Result<()> {
        (&*self.stream).write_all(&[&(message.len() as u32).to_be_bytes(), message].concat())
    }

    /// The next message, if it is whole by the `deadline`, which may have passed.
    pub(super) fn receive(&mut self, deadline: Instant) -> io::Result<Option<Vec<u8>>> {
        loop {
            if let Some((length, rest)) = self.unread.split_first_chunk() {
                let length = u32::from_be_bytes(*length) as usize;
                if length > MOST_OCTETS {
                    return Err(malformed());
                }
                if let Some(message) = rest.get(..length).map(<[u8]>::to_vec) {
                    self.unread.drain(..size_of::<u32>() + length);
                    return Ok(Some(message));
                }
            }
            let wait = deadline.saturating_duration_since(Instant::now());
            match self.read(wait) {
                Ok(0) => return Err(io::Error::new(ErrorKind::UnexpectedEof, "the connection was closed")),
                Ok(_) => {}
                Err(error) => match error.kind() {
                    ErrorKind::WouldBlock if wait.is_zero() => return Ok(None),
                    ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => {}
                    _ => return Err(error),
                },
            }
        }
    }

    fn read(&mut self, wait: Duration) -> io::Result<usize> {
        let (mut stream, mut chunk) = (&*self.stream, [0; CHUNK]);
        let read = if wait.is_zero() {
            stream.set_nonblocking(true)?;
            let read = stream.read(&mut chunk);
            stream.set_nonblocking(false)?;
            read?
        } else {
            stream.set_read_timeout(Some(wait))?;
            stream.read(&mut chunk)?
        };
        self.unread.extend_from_slice(&chunk[..read]);
        Ok(read)
    }
}

/// A burst of either direction, as octets.
pub(super) trait Carried: Sized {
    fn put(&self, message: &mut Vec<u8>);
    fn take(message: &mut &[u8]) -> io::Result<Self>;
}

fn take<const N: usize>(message: &mut &[u8]) -> io::Result<[u8; N]> {
    let (octets, rest) = message.split_first_chunk().ok_or_else(malformed)?;
    *message = rest;
    Ok(*octets)
}

/// A cell sends no short bursts.
impl Carried for Burst {
    fn put(&self, message: &mut Vec<u8>) {
        message.extend_from_slice(self.bits());
    }

    fn take(message: &mut &[u8]) -> io::Result<Self> {
        Ok(Self::from_bits(take::<BURST_BITS>(message)?.map(|bit| bit & 1)))
    }
}

impl Carried for SoftBurst {
    fn put(&self, message: &mut Vec<u8>) {
        message.extend(self.bits.map(i8::cast_unsigned));
        let Measurement { level_db, delay, frequency, .. } = self.measurement;
        message.extend([level_db, delay, frequency].map(f32::to_be_bytes).as_flattened());
    }

    fn take(message: &mut &[u8]) -> io::Result<Self> {
        let bits = take::<BURST_BITS>(message)?.map(|bit| bit.cast_signed().max(-i8::MAX));
        let mut number = |most: f32| {
            let number = f32::from_be_bytes(take(message)?);
            if number.abs() <= most { Ok(number) } else { Err(malformed()) }
        };
        let (level_db, delay, frequency) = (number(1e3)?, number(1e3)?, number(1e4)?);
        Ok(Self { bits, measurement: Measurement { level_db, delay, frequency, ..Measurement::default() } })
    }
}

/// The start of a frame's message.
pub(super) fn put_time(time: FrameTime) -> Vec<u8> {
    time.0.to_be_bytes().to_vec()
}

pub(super) fn take_time(message: &mut &[u8]) -> io::Result<FrameTime> {
    take(message).map(|octets| FrameTime(u64::from_be_bytes(octets)))
}

/// Appends the bursts of one cell.
pub(super) fn put_bursts(message: &mut Vec<u8>, carriers: &[[Option<impl Carried>; 8]]) {
    for burst in carriers.as_flattened() {
        message.push(burst.is_some().into());
        burst.iter().for_each(|burst| burst.put(message));
    }
}

pub(super) fn take_bursts<B: Carried>(
    message: &mut &[u8],
    carriers: &mut [[Option<B>; 8]],
) -> io::Result<()> {
    for burst in carriers.as_flattened_mut() {
        *burst = match take(message)? {
            [0] => None,
            [1] => Some(B::take(message)?),
            _ => return Err(malformed()),
        };
    }
    Ok(())
}
