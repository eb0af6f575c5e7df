//! `railcell run` in real time, with outside phones, and the formats that those speak.

mod air;
mod cluster;
mod console;
mod exam;
mod fake;
mod nats;
mod osmocombb;
mod outside;
mod run;
mod running;
mod sip;
mod softphone;
mod trx;

use running::*;
use std::net::UdpSocket;
use std::sync::atomic::{AtomicU16, Ordering};

/// A base port whose ports are free. It lies below those that the system gives out.
fn free_trx_port() -> u16 {
    static TRIED: AtomicU16 = AtomicU16::new(0);
    let next = || {
        let tried = TRIED.fetch_add(1, Ordering::Relaxed);
        10_000 + (std::process::id() % 100) as u16 * 200 + tried % 33 * 3 + tried / 33 * 200
    };
    let is_free =
        |base: &u16| [1, 2, 101, 102].iter().all(|n| UdpSocket::bind(("127.0.0.1", base + n)).is_ok());
    std::iter::repeat_with(next).find(is_free).unwrap()
}

/// A step of the simulated phone `own`.
fn own_step(at: f32, verb: &str) -> String {
    format!("[[step]]\nat = {at}\nphone = 'own'\ndo = '{verb}'\n")
}

/// A network with group 1234 and the simulated phone `own`. Each argument holds further keys of its table.
fn network(network: &str, cell: &str, group: &str) -> String {
    format!(
        "[network]\n{network}\n[[cell]]\nband = 'GSM900'\narfcn = 10\n{cell}\n[[group]]\nid = 1234\n{group}\n\
         [[phone]]\nname = 'own'\nimsi = '001010000000009'\ngroups = [1234]\n"
    )
}

const KI: &str = "00 11 22 33 44 55 66 77 88 99 aa bb cc dd ee ff";

fn imsi(number: usize) -> String {
    format!("00101000000000{number}")
}

/// The table of the outside phone `bb<number>`, to which more keys can be added.
fn outside_phone(number: usize, port: u16) -> String {
    let imsi = imsi(number);
    format!(
        "[[outside_phone]]\nname = 'bb{number}'\nimsi = '{imsi}'\ngroups = [1234]\nki = '{KI}'\ntrx_port = {port}\n"
    )
}
