//! Reads packet captures, apart from the code that writes ours.

use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use std::path::Path;
use std::time::Duration;

/// A UDP datagram or a TCP segment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Captured {
    /// When it was captured.
    pub time: Duration,
    /// Whether it is a datagram.
    pub udp: bool,
    /// Its destination port.
    pub port: u16,
    /// What follows its header.
    pub payload: Vec<u8>,
}

/// The destination port and payload of each UDP packet in a capture.
pub fn udp_packets(path: &Path) -> Vec<(u16, Vec<u8>)> {
    captured(path).into_iter().filter(|it| it.udp).map(|it| (it.port, it.payload)).collect()
}

/// The UDP and TCP packets of a capture.
pub fn captured(path: &Path) -> Vec<Captured> {
    let mut reader =
        PcapReader::new(std::fs::File::open(path).expect("the capture opens")).expect("a pcap file");
    let link_header = match reader.header().datalink {
        DataLink::ETHERNET => 14,
        DataLink::LINUX_SLL => 16,
        DataLink::RAW | DataLink::IPV4 => 0,
        other => panic!("unexpected link type {other:?}"),
    };
    let mut packets = Vec::new();
    while let Some(packet) = reader.next_packet() {
        let packet = packet.expect("a whole packet");
        let ip = &packet.data()[link_header..];
        let inner = &ip[usize::from(ip[0] & 0xf) * 4..];
        let (udp, header) = match ip[9] {
            17 => (true, 8),
            6 => (false, usize::from(inner[12] >> 4) * 4),
            _ => continue,
        };
        let (time, port) = (packet.timestamp(), u16::from_be_bytes([inner[2], inner[3]]));
        packets.push(Captured { time, udp, port, payload: inner[header..].to_vec() });
    }
    packets
}

/// One GSMTAP packet of the air interface.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct GsmtapPacket {
    /// Its number as Wireshark shows it, from 1.
    pub number: usize,
    /// Whether a phone sent it.
    pub uplink: bool,
    /// Its carrier.
    pub arfcn: u16,
    /// Its timeslot.
    pub timeslot: u8,
    /// Its sub-channel.
    pub sub_slot: u8,
    /// The frame of its first burst.
    pub frame: u32,
    /// GSMTAP's channel type. The top bit marks a SACCH.
    pub channel_type: u8,
    /// The block.
    pub data: Vec<u8>,
}

/// The GSMTAP packets of a capture that holds nothing else.
pub fn read_gsmtap(path: &Path) -> Vec<GsmtapPacket> {
    let parse = |(index, (port, tap)): (usize, (u16, Vec<u8>))| {
        assert_eq!(port, 4729);
        GsmtapPacket {
            number: index + 1,
            uplink: tap[4] & 0x40 != 0,
            arfcn: u16::from_be_bytes([tap[4], tap[5]]) & 0x3ff,
            timeslot: tap[3],
            sub_slot: tap[14],
            frame: u32::from_be_bytes([tap[8], tap[9], tap[10], tap[11]]),
            channel_type: tap[12],
            data: tap[usize::from(tap[1]) * 4..].to_vec(),
        }
    };
    udp_packets(path).into_iter().enumerate().map(parse).collect()
}
