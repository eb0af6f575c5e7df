//! GSMTAP, the wrapping in which Wireshark reads the air interface, and captures of it.

use gsm_types::{Arfcn, Channel, ChannelKind, Codec, Direction, FrameNumber, Link};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriteError, PcapWriter};
use phy::layer1::Content;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::net::Ipv4Addr;
use std::path::Path;
use std::time::Duration;

/// The UDP port of GSMTAP.
pub const PORT: u16 = 4729;

const IP_HEADER: usize = 20;
const UDP_HEADER: usize = 8;

/// One block, speech frame or access burst, deciphered.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Packet {
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Which way it went.
    pub direction: Direction,
    /// Its channel.
    pub channel: Channel,
    /// Its link.
    pub link: Link,
    /// The frame of its first burst.
    pub frame: FrameNumber,
    /// Its level.
    pub level_dbm: f32,
    /// Its power over that of the noise.
    pub snr_db: f32,
    /// What it held.
    pub content: Content,
}

impl Packet {
    /// Appends the UDP payload. It appends nothing and returns false for an SCH or a lost block,
    /// which GSMTAP has no form for.
    pub fn encode(&self, bytes: &mut Vec<u8>) -> bool {
        const VERSION: u8 = 2;
        const HEADER_WORDS: u8 = 4;
        const AIR_INTERFACE: u8 = 1;
        const UPLINK: u16 = 0x4000;
        // Speech starts with an octet for its codec. Half rate then has the table of contents of RFC 5993.
        let (channel_type, prefix, data): (u8, &[u8], &[u8]) = match &self.content {
            Content::Block(block) => (self.block_type(), &[], block),
            Content::Access(value) => (0x03, &[], std::slice::from_ref(value)),
            Content::Speech(speech) => {
                let prefix: &[u8] = match speech.codec() {
                    Codec::HalfRate => &[0, 0],
                    Codec::EnhancedFullRate => &[2],
                    Codec::Amr(_) | Codec::AmrHalfRate(_) => &[3],
                    _ => &[1],
                };
                (0x10 + u8::from(speech.codec().is_half_rate()), prefix, speech.octets())
            }
            _ => return false,
        };
        let sub_slot = match self.channel.kind {
            ChannelKind::Sdcch4(sub) | ChannelKind::Sdcch8(sub) | ChannelKind::TchH(sub) => sub,
            _ => 0,
        };
        let direction = if self.direction == Direction::Uplink { UPLINK } else { 0 };
        bytes.extend([VERSION, HEADER_WORDS, AIR_INTERFACE, self.channel.timeslot.get()]);
        bytes.extend((self.arfcn.get() | direction).to_be_bytes());
        bytes.extend([self.level_dbm, self.snr_db].map(|db| (db.round() as i8).cast_unsigned()));
        bytes.extend(self.frame.get().to_be_bytes());
        bytes.extend([channel_type, 0, sub_slot, 0]);
        bytes.extend(prefix.iter().chain(data));
        true
    }

    fn block_type(&self) -> u8 {
        let main = match self.channel.kind {
            ChannelKind::Fcch | ChannelKind::Sch | ChannelKind::Bcch => 0x01,
            ChannelKind::Ccch => 0x02,
            ChannelKind::Rach => 0x03,
            ChannelKind::Sdcch4(_) => 0x07,
            ChannelKind::Sdcch8(_) => 0x08,
            ChannelKind::TchF => 0x09,
            ChannelKind::TchH(_) => 0x0a,
        };
        if self.link == Link::Sacch { main | 0x80 } else { main }
    }
}

/// A pcap file of [`Packet`]s, as UDP between loopback addresses.
#[derive(Debug)]
pub struct Capture<W: Write = BufWriter<File>> {
    writer: PcapWriter<W>,
    datagram: Vec<u8>,
}

impl Capture {
    /// Starts the file.
    pub fn create(path: &Path) -> io::Result<Self> {
        Self::new(BufWriter::new(File::create(path)?))
    }
}

impl<W: Write> Capture<W> {
    pub(crate) fn new(out: W) -> io::Result<Self> {
        let header = PcapHeader { datalink: DataLink::ETHERNET, ..PcapHeader::default() };
        let writer = PcapWriter::with_header(out, header).map_err(cause)?;
        Ok(Self { writer, datagram: Vec::new() })
    }

    /// Appends a packet, stamped `time` after the epoch. An SCH or a lost block is left out.
    pub fn write(&mut self, time: Duration, packet: &Packet) -> io::Result<()> {
        const ETHERNET: [u8; 14] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x08, 0x00];
        self.datagram.clear();
        self.datagram.extend(ETHERNET.iter().chain(&[0; IP_HEADER + UDP_HEADER]));
        if !packet.encode(&mut self.datagram) {
            return Ok(());
        }
        write_headers(&mut self.datagram[ETHERNET.len()..]);
        let record =
            PcapPacket::new(time, self.datagram.len() as u32, &self.datagram).map_err(io::Error::other)?;
        self.writer.write_packet(&record).map(drop).map_err(cause)
    }

    /// Writes what is buffered, so that the file can be read as it stands.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(cause)
    }

    /// Writes what is still buffered. Dropping the capture does so too, but hides an error.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()
    }
}

fn cause(error: PcapWriteError) -> io::Error {
    match error {
        PcapWriteError::Io(cause) | PcapWriteError::FieldWriteFailed(_, cause) => cause,
        other => io::Error::other(other),
    }
}

/// Fills in the IPv4 header (RFC 791) and the UDP header, whose checksum may be left out (RFC 768).
fn write_headers(datagram: &mut [u8]) {
    const TTL_AND_UDP: u16 = 64 << 8 | 17;
    let length = datagram.len() as u16;
    let address = Ipv4Addr::LOCALHOST.to_bits();
    let (high, low) = ((address >> 16) as u16, address as u16);
    let mut ip = [0x4500, length, 0, 0, TTL_AND_UDP, 0, high, low, high, low];
    let sum: u32 = ip.iter().copied().map(u32::from).sum();
    ip[5] = !(((sum & 0xffff) + (sum >> 16)) as u16);
    let udp = [PORT, PORT, length - IP_HEADER as u16, 0];
    for (bytes, word) in datagram.as_chunks_mut().0.iter_mut().zip(ip.iter().chain(&udp)) {
        *bytes = word.to_be_bytes();
    }
}
