//! The console of an Osmocom program.

use crate::running::{PATIENCE, wait_until};
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};

/// A console in its privileged mode.
pub struct Vty(TcpStream);

impl Vty {
    /// Waits until the program listens.
    pub fn connect(port: u16) -> Self {
        let mut stream = None;
        let connect = || {
            stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).ok();
            stream.is_some()
        };
        wait_until(connect, || format!("a console on port {port}"));
        let mut vty = Self(stream.unwrap());
        vty.0.set_read_timeout(Some(PATIENCE)).unwrap();
        vty.until_prompt();
        vty.ask("enable");
        vty
    }

    /// What it answers to a command that it knows.
    #[track_caller]
    pub fn ask(&mut self, command: &str) -> String {
        self.0.write_all(format!("{command}\r").as_bytes()).unwrap();
        let answer = self.until_prompt();
        assert!(!answer.contains("% Unknown command"), "{answer}");
        answer.split_once('\n').map_or("", |(_echo, rest)| rest).to_owned()
    }

    /// Asks until the answer holds `words`, and gives that answer.
    #[track_caller]
    pub fn shows(&mut self, command: &str, words: &str) -> String {
        let last = std::cell::RefCell::new(String::new());
        let holds = || {
            last.replace(self.ask(command));
            last.borrow().contains(words)
        };
        wait_until(holds, || format!("`{words}` in `{command}`:\n{}", last.borrow()));
        last.take()
    }

    fn until_prompt(&mut self) -> String {
        let mut text = String::new();
        let is_prompt = |line: &str| line.contains("Osmo") && (line.ends_with("> ") || line.ends_with("# "));
        while !text.lines().next_back().is_some_and(is_prompt) {
            let mut octets = [0; 4096];
            let length = self.0.read(&mut octets).unwrap();
            assert!(length > 0, "the console closed after:\n{text}");
            text += &String::from_utf8_lossy(&octets[..length]);
        }
        text
    }
}
