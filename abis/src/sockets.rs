//! The thread that does a site's I/O.

use crate::io::{Input, Output, Socket};
use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4};
use std::ops::Range;
use tokio::net::{TcpStream, UdpSocket, lookup_host};
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::mpsc::{self, Receiver, Sender, UnboundedReceiver, UnboundedSender};
use tokio::task::AbortHandle;

/// RTP takes the even ports of osmo-bts's range, so that a firewall needs no change.
const RTP_PORTS: Range<u16> = 16384..17408;
/// Reads that may wait for the site. Past that, TCP is held back and datagrams are lost.
const MOST_INPUTS: usize = 256;
/// Messages that may wait for one socket. Past that a datagram is lost, and a connection is given up.
const MOST_OUTPUTS: usize = 65_536;
const READ_OCTETS: usize = 2048;

/// Carries out a [`Site`](crate::Site)'s outputs. No call waits, and dropping it closes every socket.
#[derive(Debug)]
pub struct Sockets {
    outputs: UnboundedSender<(Socket, Output)>,
    inputs: Receiver<(Socket, Input)>,
}

impl Sockets {
    /// Starts the thread.
    pub fn start() -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let ((outputs, orders), (news, inputs)) = (mpsc::unbounded_channel(), mpsc::channel(MOST_INPUTS));
        std::thread::Builder::new()
            .name("abis".into())
            .spawn(move || runtime.block_on(serve(orders, news)))?;
        Ok(Self { outputs, inputs })
    }

    /// Hands an output over.
    pub fn send(&self, socket: Socket, output: Output) {
        // The thread ends only when this is dropped.
        let _ = self.outputs.send((socket, output));
    }

    /// The next input.
    pub fn poll(&mut self) -> Option<(Socket, Input)> {
        self.inputs.try_recv().ok()
    }
}

/// One socket's ends of the queues.
struct Port {
    socket: Socket,
    orders: Receiver<Output>,
    news: Sender<(Socket, Input)>,
}

impl Port {
    async fn tell(&self, input: Input) {
        // Nobody is left to tell once the site is gone.
        let _ = self.news.send((self.socket, input)).await;
    }
}

async fn serve(mut orders: UnboundedReceiver<(Socket, Output)>, news: Sender<(Socket, Input)>) {
    let mut open = BTreeMap::<Socket, (Sender<Output>, AbortHandle)>::new();
    while let Some((socket, output)) = orders.recv().await {
        match (output, open.get(&socket)) {
            (how @ (Output::Connect(..) | Output::Bind(_)), _) => {
                let (sender, orders) = mpsc::channel(MOST_OUTPUTS);
                let task = tokio::spawn(work(how, Port { socket, orders, news: news.clone() }));
                open.insert(socket, (sender, task.abort_handle()));
            }
            (Output::Close, _) => open.remove(&socket).iter().for_each(|(_, task)| task.abort()),
            (output, Some((sender, task))) => {
                // With a message missing, the BSC's idea of the cell would be wrong for good.
                if let Err(TrySendError::Full(Output::Send(_))) = sender.try_send(output) {
                    task.abort();
                    open.remove(&socket);
                    let _ = news.send((socket, Input::Closed(Some("it does not read".into())))).await;
                }
            }
            (_, None) => {}
        }
    }
}

async fn work(how: Output, mut port: Port) {
    let ended = match how {
        Output::Connect(host, number) => stream(&host, number, &mut port).await,
        Output::Bind(address) => datagrams(address, &mut port).await,
        _ => Ok(()),
    };
    port.tell(Input::Closed(ended.err().map(|error| error.to_string()))).await;
}

/// The messages of ip.access have room for no other address.
fn ipv4(address: SocketAddr) -> Option<Ipv4Addr> {
    if let IpAddr::V4(address) = address.ip() { Some(address) } else { None }
}

/// `None` if the socket was not ready after all.
fn if_ready<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
        other => other.map(Some),
    }
}

async fn stream(host: &str, number: u16, port: &mut Port) -> io::Result<()> {
    let no_ipv4 = || io::Error::other("it has no IPv4 address");
    let peer = lookup_host((host, number)).await?.find_map(ipv4).ok_or_else(no_ipv4)?;
    let stream = TcpStream::connect((peer, number)).await?;
    stream.set_nodelay(true)?;
    port.tell(Input::Connected { local: ipv4(stream.local_addr()?).ok_or_else(no_ipv4)?, peer }).await;
    let (mut buffer, mut unsent) = (vec![0; READ_OCTETS], Vec::new());
    loop {
        tokio::select! {
            ready = stream.readable() => match ready.and_then(|()| if_ready(stream.try_read(&mut buffer)))? {
                Some(0) => return Ok(()),
                Some(length) => port.tell(Input::Received(buffer[..length].to_vec())).await,
                None => {}
            },
            ready = stream.writable(), if !unsent.is_empty() => {
                let length = ready.and_then(|()| if_ready(stream.try_write(&unsent)))?;
                unsent.drain(..length.unwrap_or(0));
            }
            Some(Output::Send(octets)) = port.orders.recv(), if unsent.is_empty() => unsent = octets,
        }
    }
}

/// The search starts at another port each time, so that one call's last packets do not reach the next.
async fn bind(address: Ipv4Addr, socket: Socket) -> io::Result<(UdpSocket, SocketAddrV4)> {
    let count = RTP_PORTS.len() / 2;
    for number in RTP_PORTS.step_by(2).cycle().skip(socket.0 as usize % count).take(count) {
        let local = SocketAddrV4::new(address, number);
        match UdpSocket::bind(local).await {
            Err(error) if error.kind() == ErrorKind::AddrInUse => {}
            other => return Ok((other?, local)),
        }
    }
    Err(io::Error::other("no port is free"))
}

/// Once it is bound, an error loses only a packet.
async fn datagrams(address: Ipv4Addr, port: &mut Port) -> io::Result<()> {
    let (socket, local) = bind(address, port.socket).await?;
    port.tell(Input::Bound(local)).await;
    let mut buffer = vec![0; READ_OCTETS];
    loop {
        tokio::select! {
            received = socket.recv_from(&mut buffer) => if let Ok((length, SocketAddr::V4(from))) = received {
                let _ = port.news.try_send((port.socket, Input::Datagram(*from.ip(), buffer[..length].to_vec())));
            },
            Some(Output::SendTo(to, octets)) = port.orders.recv() => drop(socket.send_to(&octets, to).await),
        }
    }
}
