//! railcell in the place of osmo-trx.

use crate::isolated;
use crate::network::{Cell, Network, Peer, UNIT};
use crate::running::Live;
use crate::scenario::{self, SUBSCRIBERS};

/// osmo-bts-trx as it would be set up for osmo-trx.
fn bts(cell: Cell, version: u8) -> String {
    let each = |node: fn(usize) -> String| (0..cell.arfcns.len()).map(node).collect::<String>();
    format!(
        "phy 0\n osmotrx ip local 127.0.0.1\n osmotrx ip remote 127.0.0.1\n osmotrx trxd-max-version {version}\n{}\
         bts 0\n band 900\n ipa unit-id {}\n oml remote-ip 127.0.0.1\n pcu-socket pcu\n{}",
        each(|n| format!(" instance {n}\n")),
        UNIT.replace('/', " "),
        each(|n| format!(" trx {n}\n  phy 0 instance {n}\n")),
    )
}

/// Brings the cell on the air, with this version of TRXD and these further tables of the file.
fn start(cell: Cell, version: u8, tables: &str, options: &[&str]) -> Option<(Network, Live)> {
    let mut network = Network::start(cell, &SUBSCRIBERS)?;
    let (arfcn, carriers) = (cell.arfcns[0], &cell.arfcns[1..]);
    let file = format!(
        "[transceiver]\n[[cell]]\nband = 'GSM900'\narfcn = {arfcn}\ncarriers = {carriers:?}\n{tables}"
    );
    let live = scenario::start(&file, options);
    // The BTS repeats an unanswered command only after 2 s.
    live.logs("waits for osmo-bts-trx", 1);
    network.add(Peer::BtsTrx, &bts(cell, version));
    network.sees_the_cell();
    Some((network, live))
}

#[test]
#[ignore = "needs Osmocom's network"]
fn phones_attach_text_and_call_under_osmo_bts_trx() {
    isolated(|| {
        let cell = Cell::default();
        let Some((network, mut live)) = start(cell, 2, &scenario::outside_phone(), &[]) else { return };
        scenario::outside_phone_attaches();
        scenario::attach_text_and_call(&mut live, &network);
        assert!(!live.log().contains("refuses"), "{}", live.log());
    });
}

#[test]
#[ignore = "needs Osmocom's network"]
fn and_hop_over_two_carriers_with_version_1() {
    isolated(|| {
        let cell = Cell { arfcns: &[10, 14], hopping: true, a5: 1, ..Cell::default() };
        let Some((network, mut live)) = start(cell, 1, "", &[]) else { return };
        scenario::attach_text_and_call(&mut live, &network);
    });
}

#[test]
#[cfg(feature = "soapy")]
#[ignore = "needs Osmocom's network"]
fn and_on_a_radio_with_version_0() {
    isolated(|| {
        let cell = Cell::default();
        let Some((network, mut live)) = start(cell, 0, scenario::RADIO, &["--transmit"]) else { return };
        scenario::attach_text_and_call(&mut live, &network);
    });
}
