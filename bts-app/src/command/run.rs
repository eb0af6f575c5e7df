//! `railcell run`.

use super::files::{Files, cannot_write};
use crate::config::Config;
use crate::console::Console;
use crate::graph::Control;
use crate::gsmtap::Capture;
use crate::record::Record;
use crate::sim::Options;
use crate::{Error, Result};
use std::io::{Write, stderr};
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

/// The arguments of `railcell run`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network. Without it, the demo's
    file: Option<PathBuf>,
    /// The folder of the store: subscribers, groups, texts and the record of calls
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Send GSMTAP to this UDP port on loopback, for Wireshark
    #[arg(long, value_name = "PORT", num_args = 0..=1, require_equals = true, default_missing_value = "4729", value_parser = clap::value_parser!(u16).range(1..))]
    gsmtap: Option<u16>,
    /// Write GSMTAP to this file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Write events.jsonl, air.pcap and each phone's WAV to this folder, as `sim` does
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Let the file's radio transmit. You need a licence, or a shielded box
    #[arg(long)]
    transmit: bool,
    /// Put the cells on the air of a `railcell air`, which plays the phones
    #[arg(long, value_name = "ADDR:PORT", value_parser = super::air::loopback, conflicts_with = "transmit")]
    air: Option<SocketAddr>,
    /// Run only this machine of the file's cluster, and reach the others over NATS
    #[arg(long, value_name = "NAME")]
    machine: Option<String>,
    #[command(flatten)]
    console: crate::console::Args,
}

/// Where a live cell's records go. Every file can be read while it grows.
struct Taps<'a> {
    /// The wall clock at time 0, so that a capture lines up with others.
    started: Duration,
    capture: Option<(Capture, PathBuf)>,
    files: Option<Files<'a>>,
    socket: Option<(UdpSocket, SocketAddr)>,
    datagram: Vec<u8>,
    /// The first error that ended a file.
    failure: Option<Error>,
}

impl<'a> Taps<'a> {
    fn open(args: &Args, config: &'a Config) -> Result<Self> {
        let capture = |path: &PathBuf| -> Result<_> {
            Ok((Capture::create(path).map_err(|error| cannot_write(path, error))?, path.clone()))
        };
        let socket = |port| -> Result<_> {
            let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))
                .map_err(|error| Error::failed(format!("cannot open a socket for GSMTAP: {error}")))?;
            Ok((socket, SocketAddr::from((Ipv4Addr::LOCALHOST, port))))
        };
        Ok(Self {
            started: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            files: args.out.as_ref().map(|folder| Files::create(config, folder)).transpose()?,
            capture: args.pcap.as_ref().map(capture).transpose()?,
            socket: args.gsmtap.map(socket).transpose()?,
            datagram: Vec::new(),
            failure: None,
        })
    }

    fn write(&mut self, time: Duration, record: &Record) {
        if let Some(files) = &mut self.files
            && let Err(error) = files.write(time, record).and_then(|()| files.flush())
        {
            self.files = None;
            self.fail(error);
        }
        let Record::Packet(packet) = record else { return };
        if let Some((socket, address)) = &self.socket {
            self.datagram.clear();
            if packet.encode(&mut self.datagram) {
                // Nobody need be listening.
                let _ = socket.send_to(&self.datagram, address);
            }
        }
        if let Some((capture, path)) = &mut self.capture
            && let Err(error) = capture.write(self.started + time, packet).and_then(|()| capture.flush())
        {
            let error = cannot_write(path, error);
            self.capture = None;
            self.fail(error);
        }
    }

    /// A full disk ends a recording, but not the cell.
    fn fail(&mut self, error: Error) {
        tracing::warn!("a recording has stopped: {error}");
        self.failure.get_or_insert(error);
    }

    fn finish(self) -> Result<()> {
        let finished = self.files.map_or(Ok(()), Files::finish);
        self.failure.map_or(finished, Err)
    }
}

/// A log line is not worth stopping a cell for.
fn log(line: &str) {
    let _ = writeln!(stderr(), "{line}");
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Whether Ctrl-C has been pressed.
pub(super) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Has Ctrl-C shut the network down.
pub(super) fn catch_interrupt(control: crossbeam_channel::Sender<Control>) -> Result<()> {
    let on_interrupt = move || {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            crate::radio::halt();
            std::process::exit(1);
        }
        let _ = control.try_send(Control::ShutDown);
        log("Ending the calls. A second Ctrl-C stops at once.");
    };
    ctrlc::set_handler(on_interrupt).map_err(|error| Error::failed(format!("cannot catch Ctrl-C: {error}")))
}

/// Runs a network in real time until it is interrupted.
pub fn run(args: &Args) -> Result<()> {
    let mut config = args.file.as_deref().map_or_else(super::demo::config, Config::load)?;
    config.live = true;
    config.store = args.data.clone().map(crate::StoreUse::live);
    if let Some(machine) = &args.machine {
        config = config.part_for(machine)?;
    }
    let listener = args.console.bind()?;
    if args.transmit {
        crate::hosted::ask_for_carriers(&mut config)?;
    }
    let air = args.air.map(|address| crate::sim::Guest::join(address, &mut config)).transpose()?;
    let radio = match air {
        Some(_) => None,
        None => crate::radio::for_run(&config, args.file.as_deref(), args.transmit)?,
    };
    let mut taps = Taps::open(args, &config)?;
    let (control, live) = crossbeam_channel::bounded(1);
    catch_interrupt(control)?;

    if let Some(abis) = &config.abis {
        log(&format!("The BSC at {}:{} sets the cells up. Ctrl-C stops them.", abis.host, abis.port));
    }
    for cell in config.cells.iter().filter(|_| radio.is_none() && config.abis.is_none()) {
        log(&format!(
            "Cell {} is on simulated air: {} ARFCN {}, network {}. Ctrl-C stops it.",
            cell.name, cell.band, cell.arfcn, config.network.plmn
        ));
    }
    for phone in config.outside_phones.iter().filter(|_| radio.is_none() && air.is_none()) {
        log(&format!(
            "Outside phone {} may connect its trxcon to 127.0.0.1, base port {}.",
            phone.name, phone.trx_port
        ));
    }
    if let Some(crate::config::Transceiver { bts, listen, port }) = config.transceiver {
        log(&format!("The transceiver waits for osmo-bts-trx at {bts}, on {listen}, base port {port}."));
    }
    let mut reporter = radio.clone().map(crate::radio::Reporter::new);
    let mut options =
        Options { seed: rand::random(), threaded: true, live: Some(live), radio, air, ..Options::default() };
    let console = Console::start(listener, &config, &mut options)?;
    log(&format!("The console is at {}", console.url()));
    let ran = crate::hosted::follow(&config, &options, |time, record| {
        console.observe(time, record);
        taps.write(time, record);
        reporter.iter_mut().for_each(|reporter| reporter.observe(time, record));
        if let Some(told) = record.told(&config) {
            log(&told.line(time));
        }
        Ok(())
    });
    reporter.map_or(Ok(()), crate::radio::Reporter::finish).and(ran).and(taps.finish())
}
