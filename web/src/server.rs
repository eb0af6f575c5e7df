//! The listening socket, and the thread that serves it.

use crate::routes::{Shared, router};
use crate::socket::Socket;
use crate::{Backend, Events, Token, limits};
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::Duration;
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tower_layer::Layer;

/// The pause after a failure to accept, such as for want of file descriptors.
const RETRY: Duration = Duration::from_millis(100);

/// Why there is no server.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    /// Others could reach the address.
    #[error("an address other than loopback needs a token")]
    NeedsToken,
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// An address that is ours, but not yet served.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    runtime: Runtime,
    address: SocketAddr,
    token: Option<Token>,
}

impl Listener {
    /// Port 0 is any that is free.
    pub fn bind(address: SocketAddr, token: Option<Token>) -> Result<Self, StartError> {
        if token.is_none() && !address.ip().is_loopback() {
            return Err(StartError::NeedsToken);
        }
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().thread_name("console").build()?;
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        socket.set_send_buffer_size(limits::SEND_BUFFER_BYTES)?;
        socket.bind(address)?;
        let socket = runtime.block_on(async { socket.listen(limits::CONNECTIONS as u32) })?;
        Ok(Self { address: socket.local_addr()?, socket, runtime, token })
    }

    /// Its address, with the port that it was given.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves on a thread of its own.
    pub fn serve(self, backend: Arc<dyn Backend>, events: Events) -> Result<Server, StartError> {
        let Self { socket, runtime, token, .. } = self;
        let (stop, stopped) = oneshot::channel();
        let thread = std::thread::Builder::new().name("console".into()).spawn(move || {
            runtime.spawn(accept(socket, Arc::new(Shared::new(backend, events, token))));
            let _ = runtime.block_on(stopped);
            runtime.shutdown_background();
        })?;
        Ok(Server { running: Some((stop, thread)) })
    }
}

/// Serves until it is dropped.
#[derive(Debug)]
pub struct Server {
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

async fn accept(listener: TcpListener, shared: Arc<Shared>) {
    let router: Router = router(shared.clone());
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(limits::HEAD_TIME).max_buf_size(limits::HEAD_BYTES);
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(RETRY).await;
            continue;
        };
        let Some(seat) = shared.clients.admit(peer.ip()) else {
            shared.turned_away.fetch_add(1, Relaxed);
            continue;
        };
        let service = TowerToHyperService::new(Extension(peer.ip()).layer(router.clone()));
        tokio::spawn(http.serve_connection(TokioIo::new(Socket::new(stream, seat)), service).with_upgrades());
    }
}
