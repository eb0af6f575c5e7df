//! Has pycrate or tshark read layer 3 messages, and returns the fields that they found.
//!
//! pycrate reads RR and MM, but not GCC or BCC. tshark reads those, but of the RR messages for group calls
//! only VGCS UPLINK GRANT, TALKER INDICATION and UPLINK RELEASE.

use crate::layer3::{CCCH, SACCH_FLAG, SDCCH};
use crate::{Carriage, Layer3, python};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use std::collections::BTreeSet;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// The fields that an outside decoder found in one message, in order, under its own names.
///
/// pycrate gives the message's name as `message`, and a field of rest octets as a string of bits. A field
/// named `error` says that the decoder could not read the message.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Reading(pub Vec<(String, String)>);

impl Reading {
    /// Every value of the field with this name, or whose name ends with a dot and this.
    pub fn values(&self, name: &str) -> Vec<&str> {
        let named = |full: &str| full.strip_suffix(name).is_some_and(|s| s.is_empty() || s.ends_with('.'));
        self.0.iter().filter(|field| named(&field.0)).map(|field| field.1.as_str()).collect()
    }

    /// How it differs from `expected`, which is like `cause=16 arfcn=1,2`: each name with all of its values.
    /// An error of the decoder is always a difference.
    pub fn differences(&self, expected: &str) -> Vec<String> {
        let differs = |pair: &str| {
            let (name, wanted) = pair.split_once('=').expect("name=value");
            let found = self.values(name).join(",");
            (found != wanted).then(|| format!("{name} is `{found}`, not `{wanted}`"))
        };
        expected.split_whitespace().chain(["error="]).filter_map(differs).collect()
    }
}

/// Asserts that `decoder` finds in each message the fields beside it, given as for [`Reading::differences`].
pub fn assert_witnessed(decoder: fn(&[Layer3]) -> Vec<Reading>, cases: &[(Layer3, impl AsRef<str>)]) {
    let messages: Vec<_> = cases.iter().map(|case| case.0.clone()).collect();
    let mut report = String::new();
    for ((message, expected), reading) in cases.iter().zip(decoder(&messages)) {
        let differences = reading.differences(expected.as_ref());
        if !differences.is_empty() {
            let fields: Vec<_> = reading.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
            report += &format!("\n{}: {differences:?}\n  {}", hex::encode(&message.octets), fields.join(" "));
        }
    }
    assert!(!cases.is_empty() && report.is_empty(), "{report}");
}

/// pycrate's reading of each message.
pub fn pycrate(messages: &[Layer3]) -> Vec<Reading> {
    let mut input = tempfile::tempfile().expect("a temporary file");
    for message in messages {
        writeln!(input, "{:?} {}", message.carriage, hex::encode(&message.octets)).expect("room to write");
    }
    input.rewind().expect("a file can seek");
    let output = run(python().args(["-c", include_str!("../tests/pycrate_fields.py")]).stdin(input));
    let field = |pair: &str| pair.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned()));
    let readings: Vec<_> =
        output.lines().map(|line| Reading(line.split('\t').filter_map(field).collect())).collect();
    assert_eq!(readings.len(), messages.len());
    readings
}

/// tshark's reading of each message.
pub fn tshark(messages: &[Layer3]) -> Vec<Reading> {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    let header = PcapHeader { datalink: DataLink::IPV4, ..PcapHeader::default() };
    let mut capture = PcapWriter::with_header(file.as_file(), header).expect("room to write");
    for packet in messages.iter().map(ip_packet) {
        let packet =
            PcapPacket::new(Duration::ZERO, packet.len() as u32, &packet[..]).expect("a small packet");
        capture.write_packet(&packet).expect("room to write");
    }
    let readings = tshark_capture(file.path());
    assert_eq!(readings.len(), messages.len());
    readings
}

/// tshark's reading of the GSM layers of each packet in a capture. Packet `n` is at index `n - 1`.
pub fn tshark_capture(path: &Path) -> Vec<Reading> {
    let output = run(Command::new("tshark").args(["-n", "-T", "pdml", "-r"]).arg(path));
    let attribute = |line: &str, key: &str| Some(line.split_once(key)?.1.split_once('"')?.0.to_owned());
    let field = |line: &str| {
        let (name, value) = (attribute(line, "<field name=\"")?, attribute(line, " show=\"")?);
        match name.as_str() {
            "_ws.expert.message" => Some(("error".to_owned(), attribute(line, " showname=\"")?)),
            // Its value is only the element's octets.
            "gsm_a.rr.arfcn_list" => Some((name, attribute(line, " showname=\"")?)),
            _ => ["gsm", "e212", "3gpp"].iter().any(|layer| name.starts_with(layer)).then_some((name, value)),
        }
    };
    output
        .split("<packet>")
        .skip(1)
        .map(|packet| Reading(packet.lines().filter_map(field).collect()))
        .collect()
}

/// Asserts that tshark finds no fault in what a capture has sent to a BSC's ports for OML and RSL.
/// Gives the message types that it read there, as `oml 0x61` or `rsl 0x13`.
pub fn assert_abis_is_well_formed(path: &Path) -> BTreeSet<String> {
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-n",
        "-d",
        "tcp.port==3002-3003,gsm_ipa",
        "-Y",
        "tcp.dstport in {3002..3003} && tcp.len > 0",
    ]);
    tshark.args(["-o", "gsm_abis_oml.oml_dialect:ip.access", "-o", "gsm_abis_rsl.use_ipaccess_rsl:TRUE"]);
    tshark.args(["-o", "tcp.analyze_sequence_numbers:FALSE", "-T", "fields"]);
    for field in [
        "gsm_abis_oml.fom.msg_type",
        "gsm_abis_rsl.msg_type",
        "_ws.malformed",
        "_ws.expert.message",
        "tcp.payload",
    ] {
        tshark.args(["-e", field]);
    }
    let (mut kinds, mut faults) = (BTreeSet::new(), String::new());
    for line in run(tshark.arg("-r").arg(path)).lines() {
        let [oml, rsl, malformed, remark, _] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        for (name, list) in [("oml", oml), ("rsl", rsl)] {
            let number =
                |text: &str| text.strip_prefix("0x").map_or(text.parse(), |hex| u8::from_str_radix(hex, 16));
            kinds.extend(list.split(',').flat_map(number).map(|kind| format!("{name} {kind:#04x}")));
        }
        if !(malformed.is_empty() && remark.is_empty()) {
            faults += &format!("\n{line}");
        }
    }
    assert!(faults.is_empty(), "{faults}");
    kinds
}

fn run(command: &mut Command) -> String {
    let output = command.output().expect("the peer is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).expect("the peer writes text")
}

/// A message in one UI frame, however long, inside GSMTAP, UDP and IPv4.
fn ip_packet(message: &Layer3) -> Vec<u8> {
    let length = u8::try_from(message.octets.len() << 2 | 1).expect("at most 63 octets");
    let (channel_type, uplink, lapdm): (u8, u8, &[u8]) = match message.carriage {
        Carriage::Common => (CCCH, 0, &[]),
        Carriage::Sacch => (SDCCH | SACCH_FLAG, 0, &[0, 0, 0x03, 0x03]),
        Carriage::Downlink => (SDCCH, 0, &[0x03, 0x03, length]),
        Carriage::Uplink => (SDCCH, 0x40, &[0x01, 0x03, length]),
        Carriage::ShortHeader => (SDCCH, 0, &[]),
    };
    let gsmtap = [2, 4, 1, 0, uplink, 1, 0, 0, 0, 0, 0, 0, channel_type, 0, 0, 0];
    let udp_length = (8 + gsmtap.len() + lapdm.len() + message.octets.len()) as u8;
    let udp = [0x12, 0x79, 0x12, 0x79, 0, udp_length, 0, 0];
    let ip = [0x45, 0, 0, 20 + udp_length, 0, 0, 0, 0, 64, 17, 0, 0, 127, 0, 0, 1, 127, 0, 0, 1];
    [&ip[..], &udp, &gsmtap, lapdm, &message.octets].concat()
}
