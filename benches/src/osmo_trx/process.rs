//! One osmo-trx process, driven over TRXC and read over TRXD.

use crate::sensitivity::traffic::BSIC;
use miette::{IntoDiagnostic, Report, Result, bail, ensure, miette};
use phy::modem::{BURST_BITS, Measurement, SoftBurst};
use phy::sample::Sample;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, UdpSocket};
use std::path::Path;
use std::process::Stdio;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};
use tempfile::NamedTempFile;

/// The peer's UDP ports for the clock, TRXC and TRXD. Ours are each 100 higher.
const PORTS: [u16; 3] = [5700, 5701, 5702];
/// How long the peer may take to answer.
const PATIENCE: Duration = Duration::from_secs(30);
/// A sample of magnitude 1, which leaves 24 dB of room in 16 bits.
const SCALE: f32 = 2000.0;
/// Octets before the soft bits in version 1 of TRXD.
const HEADER: usize = 11;
/// Timeslots after which the frame number wraps.
const HYPERFRAME: u32 = 8 * 2_715_648;

/// A running peer, which ends when this is dropped.
pub struct Process {
    child: crate::child::Running,
    /// For the clock, TRXC and TRXD. The first is never read, but the peer stops if it is closed.
    sockets: [UdpSocket; 3],
    log: NamedTempFile,
    _config: NamedTempFile,
    /// The last burst's place in the hyperframe.
    last: Option<u32>,
}

impl Process {
    /// Starts the peer in the stand-in's `folder`, listening for normal bursts on every timeslot.
    pub(super) fn start(folder: &Path) -> Result<Self> {
        let (address, sockets) = claim_address()?;
        let file = || NamedTempFile::new_in(folder).into_diagnostic();
        let (config, log) = (file()?, file()?);
        fs::write(&config, configuration(address)).into_diagnostic()?;
        let child = super::command(folder, config.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(log.reopen().into_diagnostic()?)
            .spawn()
            .into_diagnostic()?;
        let mut process =
            Self { child: crate::child::Running(child), sockets, log, _config: config, last: None };
        // Version 1 reports every timeslot, even one with no burst.
        process.command("SETFORMAT 1", 1)?;
        process.command(&format!("SETTSC {}", BSIC.tsc().get()), 0)?;
        (0..8).try_for_each(|timeslot| process.command(&format!("SETSLOT {timeslot} 1"), 0))?;
        process.command("POWERON", 0)?;
        Ok(process)
    }

    /// Sends a command until the peer's port is open, and checks the status that it answers.
    fn command(&mut self, command: &str, status: u8) -> Result<()> {
        let (start, mut answer) = (Instant::now(), [0; 128]);
        let length = loop {
            let control = &self.sockets[1];
            match control.send(format!("CMD {command}\0").as_bytes()).and_then(|_| control.recv(&mut answer))
            {
                Ok(length) => break length,
                Err(error) if error.kind() == ErrorKind::ConnectionRefused && start.elapsed() < PATIENCE => {
                    if let Some(exit) = self.child.0.try_wait().into_diagnostic()? {
                        return Err(self.failure(exit));
                    }
                    std::thread::sleep(Duration::from_millis(5));
                }
                Err(error) => return Err(self.failure(error)),
            }
        };
        let answer = String::from_utf8_lossy(&answer[..length]);
        let given = answer.split([' ', '\0']).nth(2).and_then(|word| word.parse().ok());
        ensure!(given == Some(status), "osmo-trx answered {command} with {answer:?}");
        Ok(())
    }

    /// Gives its radio the next samples.
    pub(super) fn send<'a>(&mut self, samples: impl IntoIterator<Item = &'a Sample>) -> Result<()> {
        let values = samples.into_iter().flat_map(|sample| [sample.re, sample.im]);
        let octets: Vec<u8> = values.flat_map(|value| ((SCALE * value) as i16).to_ne_bytes()).collect();
        let Some(radio) = &mut self.child.0.stdin else { bail!("osmo-trx has no standard input") };
        radio.write_all(&octets).map_err(|error| self.failure(error))
    }

    /// The burst of the next timeslot, if it detected one.
    pub(super) fn burst(&mut self) -> Result<Option<SoftBurst>> {
        let mut packet = [0; HEADER + BURST_BITS];
        let length = self.sockets[2].recv(&mut packet).map_err(|error| self.failure(error))?;
        let [timeslot, a, b, c, d, ..] = packet;
        let place = u32::from_be_bytes([a, b, c, d]).wrapping_mul(8) | u32::from(timeslot & 7);
        let before = self.last.replace(place % HYPERFRAME);
        ensure!(before.is_none_or(|last| (last + 1) % HYPERFRAME == place), "osmo-trx dropped a timeslot");
        // 0 is a sure 0, and 255 a sure 1.
        let bits = std::array::from_fn(|n| (127 - i16::from(packet[HEADER + n].min(254))) as i8);
        Ok((length == packet.len()).then_some(SoftBurst { bits, measurement: Measurement::default() }))
    }

    /// The CPU seconds so far of the thread that detects and demodulates bursts, and sends them to us.
    pub fn demodulator_seconds(&self) -> Result<f64> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.0.id())).into_diagnostic()?;
        let nanoseconds = threads.flatten().find_map(|thread| {
            let read = |name| fs::read_to_string(thread.path().join(name)).ok();
            read("comm").filter(|name| name.starts_with("RxUpper"))?;
            read("schedstat")?.split(' ').next()?.parse::<f64>().ok()
        });
        Ok(1e-9 * nanoseconds.ok_or_else(|| miette!("/proc does not give the time of osmo-trx's threads"))?)
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Report {
        miette!("osmo-trx failed ({cause}): {}", fs::read_to_string(&self.log).unwrap_or_default().trim())
    }
}

/// A loopback address that no other peer has, since the ports of its VTY and CTRL cannot be set.
fn claim_address() -> Result<(Ipv4Addr, [UdpSocket; 3])> {
    static NEXT: AtomicU8 = AtomicU8::new(0);
    let claim = |address| {
        let [clock, control, data] = PORTS.map(|port| {
            // Nothing else may be listening where the commands will go.
            UdpSocket::bind((address, port))?;
            let socket = UdpSocket::bind((address, port + 100))?;
            socket.connect((address, port))?;
            socket.set_read_timeout(Some(PATIENCE))?;
            io::Result::Ok(socket)
        });
        io::Result::Ok((address, [clock?, control?, data?]))
    };
    let [.., own] = std::process::id().to_be_bytes();
    (0..=u8::MAX)
        .find_map(|_| claim(Ipv4Addr::new(127, 57, own, NEXT.fetch_add(1, Ordering::Relaxed))).ok())
        .ok_or_else(|| miette!("osmo-trx's UDP ports, {PORTS:?} and 100 higher, are in use on loopback"))
}

/// The peer's settings, with every socket on `address`.
pub fn configuration(address: Ipv4Addr) -> String {
    let base = PORTS[0];
    format!(
        "\
log stderr
 logging filter all 1
 logging color 0
 logging level set-all error
line vty
 bind {address}
ctrl
 bind {address}
trx
 bind-ip {address}
 remote-ip {address}
 base-port {base}
 dev-args stand-in
 tx-sps 4
 rx-sps 4
 chan 0
  tx-path NONE
  rx-path NONE
"
    )
}
