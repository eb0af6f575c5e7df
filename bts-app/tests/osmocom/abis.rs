//! railcell in the place of osmo-bts and osmo-trx.

use crate::isolated;
use crate::network::{Cell, Network, UNIT};
use crate::running::Live;
use crate::scenario::{self, SUBSCRIBERS};

/// Brings the cell on the air, with these further tables of the file.
fn start(cell: Cell, tables: &str, options: &[&str]) -> Option<(Network, Live)> {
    let network = Network::start(cell, &SUBSCRIBERS)?;
    let live = scenario::start(&format!("[abis]\nbsc = '127.0.0.1'\nunit = '{UNIT}'\n{tables}"), options);
    network.sees_the_cell(cell);
    Some((network, live))
}

fn serves(cell: Cell) {
    isolated(|| {
        let Some((_network, mut live)) = start(cell, "", &[]) else { return };
        scenario::attach_text_and_call(&mut live, cell);
        assert!(!live.log().contains("refused or dropped"), "{}", live.log());
    });
}

#[test]
#[ignore = "needs Osmocom's network"]
fn phones_attach_text_and_call_under_osmo_bsc() {
    serves(Cell::default());
}
