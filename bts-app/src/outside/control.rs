//! A phone's control port. It has a thread of its own, because a change of channel takes several
//! commands, each of which waits for the answer to the last.

use super::open_port;
use super::tuning::Tuning;
use crate::config::OutsidePhone;
use crate::sync::lock;
use crate::trx::{CONTROL_PORT, Command};
use crate::{Error, Result};
use std::net::UdpSocket;
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;
use std::time::Duration;

/// How soon the thread notices that it is no longer wanted.
const POLL: Duration = Duration::from_millis(50);
/// Enough for `SETFH` with 64 carriers.
const LONGEST: usize = 2048;

#[derive(Debug, Clone, Default)]
pub(super) struct State {
    pub(super) tuning: Tuning,
    pub(super) malformed: u64,
}

pub(super) struct Control {
    state: Arc<Mutex<State>>,
    thread: Option<JoinHandle<()>>,
}

/// The port is free once this returns, for an air that starts again.
impl Drop for Control {
    fn drop(&mut self) {
        self.state = Arc::default();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Control {
    /// `level_dbm` measures a downlink frequency in kilohertz.
    pub(super) fn open(
        phone: &OutsidePhone,
        level_dbm: impl Fn(i64) -> f32 + Send + 'static,
    ) -> Result<Self> {
        let socket = open_port(&phone.name, phone.trx_port + CONTROL_PORT, |socket| {
            socket.set_read_timeout(Some(POLL))
        })?;
        let state = Arc::default();
        let shared = Arc::downgrade(&state);
        let thread = std::thread::Builder::new()
            .name("trx control".into())
            .spawn(move || serve(&socket, &shared, level_dbm))
            .map_err(Error::failed)?;
        Ok(Self { state, thread: Some(thread) })
    }

    pub(super) fn state(&self) -> State {
        lock(&self.state).clone()
    }
}

fn serve(socket: &UdpSocket, state: &Weak<Mutex<State>>, level_dbm: impl Fn(i64) -> f32) {
    let mut datagram = [0; LONGEST];
    loop {
        let received = socket.recv(&mut datagram);
        let Some(state) = state.upgrade() else { return };
        // An error is a time-out, or says that the client has gone.
        let Ok(length) = received else { continue };
        let mut state = lock(&state);
        let Ok(command) = Command::parse(&datagram[..length]) else {
            state.malformed += 1;
            continue;
        };
        let response = state.tuning.obey(&command, &level_dbm);
        drop(state);
        let _ = socket.send(&response.encode());
    }
}
