//! What a transceiver's client, and a shared air's processes, send us.

// The format is private to `bts-app`. Its sockets are not used here.
#[allow(dead_code)]
#[path = "../../bts-app/src/sim/shared/wire.rs"]
mod wire;

use super::round_trip;
use bts_app::trx::{Clock, Command, Pdu, Response};
use phy::modem::{Burst, SoftBurst};
use std::convert::Infallible;

fn written(octets: impl Into<Vec<u8>>) -> Result<Vec<u8>, Infallible> {
    Ok(octets.into())
}

/// The one datagram that a batch came in.
fn only(datagrams: impl Iterator<Item = Vec<u8>>) -> Result<Vec<u8>, Vec<Vec<u8>>> {
    <[_; 1]>::try_from(Vec::from_iter(datagrams)).map(|[datagram]| datagram)
}

/// TRXC, and TRXD in each version and direction.
pub fn trx(input: &[u8]) -> bool {
    if let Ok(command) = Command::parse(input) {
        assert!(command.numbers().is_none_or(|numbers| numbers.len() == command.arguments.len()));
        assert_eq!(Response::parse(&command.answer(0).encode()), Ok(command.answer(0)));
    }
    [
        round_trip(input, Command::parse, |command| written(command.encode())),
        round_trip(input, Response::parse, |response| written(response.encode())),
        round_trip(input, Clock::parse, |clock| written(clock.encode())),
        round_trip(input, Pdu::parse_transmit, |(version, pdus)| only(Pdu::encode_transmit(*version, pdus))),
        round_trip(input, Pdu::parse_receive, |(version, pdus)| only(Pdu::encode_receive(*version, pdus))),
    ]
    .contains(&true)
}

/// The bursts of one carrier, written again.
fn frame<B: wire::Carried>(mut message: &[u8]) -> Option<Vec<u8>> {
    let (mut again, mut bursts) =
        (wire::put_time(wire::take_time(&mut message).ok()?), [[const { None::<B> }; 8]]);
    wire::take_bursts(&mut message, &mut bursts).ok()?;
    wire::put_bursts(&mut again, &bursts);
    Some(again)
}

/// The greetings of a shared air, and a frame of each direction.
pub fn shared_air(input: &[u8]) -> bool {
    let comes_back = |frame: fn(&[u8]) -> Option<Vec<u8>>| {
        frame(input).inspect(|again| assert_eq!(frame(again).as_ref(), Some(again))).is_some()
    };
    comes_back(frame::<Burst>)
        | comes_back(frame::<SoftBurst>)
        | serde_json::from_slice::<wire::Hello>(input).is_ok()
        | serde_json::from_slice::<Result<wire::Welcome, String>>(input).is_ok()
}
