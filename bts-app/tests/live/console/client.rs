//! An HTTP client that sends exactly what it is told to.

use crate::{Live, PATIENCE};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::time::Duration;

pub const UPGRADE: &str = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
                           Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

pub struct Client {
    pub address: SocketAddr,
}

pub struct Reply {
    pub status: u16,
    /// In lower case.
    pub head: String,
    /// Empty for a stream.
    pub body: Vec<u8>,
    pub rest: BufReader<TcpStream>,
}

/// The address that a run has announced.
pub fn announced(live: &Live) -> SocketAddr {
    live.logs("/\n", 1);
    let log = live.log();
    log.split_once("The console is at http://").unwrap().1.split('/').next().unwrap().parse().unwrap()
}

impl Client {
    pub fn of(live: &Live) -> Self {
        Self { address: (Ipv4Addr::LOCALHOST, announced(live).port()).into() }
    }

    /// `headers` are whole lines. They may have a `Host` and a `Content-Length` of their own.
    pub fn request(&self, method_and_path: &str, headers: &str, body: &str) -> String {
        let unless_given = |name, value: String| match headers.contains(name) {
            true => String::new(),
            false => format!("{name}: {value}\r\n"),
        };
        let host = unless_given("Host", self.address.to_string());
        let length = unless_given("Content-Length", body.len().to_string());
        format!("{method_and_path} HTTP/1.1\r\n{host}{length}{headers}\r\n{body}")
    }

    /// Sends, and reads nothing.
    pub fn open(&self, text: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    /// Asks again while it is told that it asks too often.
    pub fn send(&self, method_and_path: &str, headers: &str, body: &str) -> Reply {
        loop {
            let reply = Reply::read(BufReader::new(self.open(&self.request(method_and_path, headers, body))));
            if reply.status != 429 {
                return reply;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        let reply = self.send(&format!("GET {path}"), "", "");
        assert_eq!(reply.status, 200, "{path}: {}", reply.text());
        reply
    }

    pub fn post(&self, path: &str, media_type: &str, body: &str) -> Reply {
        self.send(&format!("POST {path}"), &format!("Content-Type: {media_type}\r\n"), body)
    }

    pub fn desk(&self, call: &str) -> Reply {
        let reply = self.send(&format!("GET /api/calls/{call}/desk"), UPGRADE, "");
        assert_eq!(reply.status, 101);
        reply
    }
}

impl Reply {
    pub fn read(mut rest: BufReader<TcpStream>) -> Self {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert!(rest.read_line(&mut head).unwrap() > 0, "the connection ended after {head:?}");
        }
        let head = head.to_lowercase();
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
        rest.read_exact(&mut body).unwrap();
        Self { status: head[9..12].parse().unwrap(), head, body, rest }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    pub fn is_refused(&self, status: u16, cause: &str) {
        assert_eq!(self.status, status, "{}", self.text());
        assert!(self.json()["error"].as_str().unwrap().contains(cause), "{}", self.text());
    }

    /// The lines of a stream, up to the first that holds `last`.
    pub fn lines_until(&mut self, last: &str) -> String {
        let mut text = String::new();
        loop {
            let start = text.len();
            assert!(self.rest.read_line(&mut text).unwrap() > 0, "no {last} in {text}");
            if text[start..].contains(last) {
                return text;
            }
        }
    }

    /// The next text of a WebSocket.
    pub fn next_text(&mut self) -> Value {
        loop {
            let mut octets = |count: usize| {
                let mut octets = vec![0; count];
                self.rest.read_exact(&mut octets).unwrap();
                octets
            };
            let head = octets(2);
            let length = match head[1] {
                126 => octets(2).iter().fold(0, |length, &octet| length << 8 | usize::from(octet)),
                short => short.into(),
            };
            let message = octets(length);
            if head[0] == 0x81 {
                return serde_json::from_slice(&message).unwrap();
            }
        }
    }

    /// Sends a binary message on a WebSocket, with a mask that changes nothing.
    pub fn send_binary(&mut self, message: &[u8]) {
        let length = (message.len() as u16).to_be_bytes();
        self.rest.get_mut().write_all(&[&[0x82, 0xfe], &length[..], &[0; 4], message].concat()).unwrap();
    }
}
