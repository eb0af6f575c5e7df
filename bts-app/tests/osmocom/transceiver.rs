//! railcell in the place of osmo-trx.

use crate::isolated;
use crate::network::{Cell, Network, Peer};
use crate::scenario::SUBSCRIBERS;

#[test]
#[ignore = "needs Osmocom's network"]
fn the_bsc_reaches_the_msc_and_waits_for_its_cell() {
    isolated(|| {
        let Some(_network) = Network::start(Cell::default(), &SUBSCRIBERS) else { return };
        Peer::Bsc.vty().shows("show bts 0", "OML Link state: disconnected");
    });
}
