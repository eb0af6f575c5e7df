//! What other programs and machines send us.

use super::round_trip;
use bts_app::trx::{Clock, Command, Pdu, Response};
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
    [
        round_trip(input, Command::parse, |command| written(command.encode())),
        round_trip(input, Response::parse, |response| written(response.encode())),
        round_trip(input, Clock::parse, |clock| written(clock.encode())),
        round_trip(input, Pdu::parse_transmit, |(version, pdus)| only(Pdu::encode_transmit(*version, pdus))),
        round_trip(input, Pdu::parse_receive, |(version, pdus)| only(Pdu::encode_receive(*version, pdus))),
    ]
    .contains(&true)
}
