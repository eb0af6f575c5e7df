//! A real NATS server on loopback, and a cable to it that a test can tap and cut.

use crate::{Process, wait_until};
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};
use tempfile::TempDir;

/// `nats-server -js`: the one that `RAILCELL_NATS` names, or Debian's.
pub struct Nats {
    process: Option<Process>,
    pub folder: TempDir,
    pub port: u16,
}

impl Nats {
    /// `settings` are further lines of its configuration, whose files lie in `folder`.
    pub fn start_in(folder: TempDir, settings: &str) -> Self {
        std::fs::write(folder.path().join("nats.conf"), settings).unwrap();
        // Outside the range that the system gives out, so that it is still free at a restart.
        let mut nats = Self { process: None, folder, port: crate::free_trx_port() };
        nats.restart();
        nats
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn restart(&mut self) {
        self.kill();
        let program = std::env::var_os("RAILCELL_NATS").unwrap_or("/usr/sbin/nats-server".into());
        let (mut command, log) = (Command::new(program), self.folder.path().join("log"));
        command.args(["-c", "nats.conf", "-js", "-sd", ".", "-a", "127.0.0.1", "-p", &self.port.to_string()]);
        self.process = Some(Process::start(command.current_dir(&self.folder), &log));
        let said = || std::fs::read_to_string(&log).unwrap();
        wait_until(|| said().contains("Server is ready"), said);
    }
}

#[derive(Default)]
struct Wires {
    cut: bool,
    carried: Vec<u8>,
}

/// Passes connections on to a port. While it is cut it swallows everything, as a broken network does.
pub struct Cable {
    pub port: u16,
    wires: Arc<Mutex<Wires>>,
}

impl Cable {
    pub fn to(server: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let cable = Self { port: listener.local_addr().unwrap().port(), wires: Arc::default() };
        let wires = cable.wires.clone();
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(("127.0.0.1", server)) else { continue };
                for (from, to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                    let wires = wires.clone();
                    std::thread::spawn(move || carry(from, to, &wires));
                }
            }
        });
        cable
    }

    pub fn cut(&self, cut: bool) {
        self.wires.lock().unwrap().cut = cut;
    }

    /// Whether these octets have crossed it.
    pub fn has_carried(&self, octets: impl AsRef<[u8]>) -> bool {
        let octets = octets.as_ref();
        self.wires.lock().unwrap().carried.windows(octets.len()).any(|window| window == octets)
    }
}

/// A connection that has lost octets never recovers, and ends once the cable is whole again.
fn carry(mut from: TcpStream, mut to: TcpStream, wires: &Mutex<Wires>) {
    let (mut buffer, mut broken) = ([0; 4096], false);
    to.set_nodelay(true).unwrap();
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let mut wires = wires.lock().unwrap();
        broken |= wires.cut;
        if !wires.cut {
            wires.carried.extend(&buffer[..count]);
            drop(wires);
            if broken || to.write_all(&buffer[..count]).is_err() {
                break;
            }
        }
    }
    let _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
}
