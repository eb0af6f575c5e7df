//! railcell in the place of osmo-bts and osmo-trx.

use crate::isolated;
use crate::network::{Cell, Network, Peer, UNIT};
use crate::running::{Live, Process, wait_until};
use crate::scenario::{self, SUBSCRIBERS};
use std::process::Command;

/// Starts railcell, with these further tables of the file.
fn railcell(tables: &str, options: &[&str]) -> Live {
    scenario::start(&format!("[abis]\nbsc = '127.0.0.1'\nunit = '{UNIT}'\n{tables}"), options)
}

fn serves(cell: Cell, tables: &str, options: &[&str]) {
    isolated(|| {
        let Some(network) = Network::start(cell, &SUBSCRIBERS) else { return };
        let mut live = railcell(tables, options);
        network.sees_the_cell();
        scenario::attach_text_and_call(&mut live, &network);
        assert!(!live.log().contains("refused or dropped"), "{}", live.log());
    });
}

#[test]
#[ignore = "needs Osmocom's network"]
fn phones_attach_text_and_call_under_osmo_bsc() {
    isolated(|| {
        let (cell, folder) = (Cell::default(), tempfile::tempdir().unwrap());
        let Some(network) = Network::start(cell, &SUBSCRIBERS) else { return };
        let [capture, log] = ["abis.pcap", "dumpcap.log"].map(|name| folder.path().join(name));
        let mut dumpcap = Command::new("dumpcap");
        dumpcap.args(["-i", "lo", "-f", "tcp portrange 3002-3003", "-w"]).arg(&capture);
        let mut dumpcap = Process::start(&mut dumpcap, &log);
        wait_until(|| capture.exists(), || std::fs::read_to_string(&log).unwrap());

        let mut live = railcell(&scenario::outside_phone(), &[]);
        network.sees_the_cell();
        live.logs("on the air:", 1);
        scenario::outside_phone_attaches();
        scenario::attach_text_and_call(&mut live, &network);
        assert!(!live.log().contains("refused or dropped"), "{}", live.log());

        dumpcap.signal("INT");
        dumpcap.exit_status();
        let kinds = test_support::assert_abis_is_well_formed(&capture);
        assert!(kinds.len() > 20, "{kinds:?}");
    });
}

#[test]
#[ignore = "needs Osmocom's network"]
fn and_hop_over_two_carriers() {
    serves(Cell { arfcns: &[30, 34], hopping: true, a5: 1, ..Cell::default() }, "", &[]);
}

#[test]
#[cfg(feature = "amr")]
#[ignore = "needs Osmocom's network"]
fn and_in_amr() {
    serves(Cell { codecs: "fr3", ..Cell::default() }, "", &[]);
}

#[test]
#[cfg(all(feature = "soapy", feature = "amr"))]
#[ignore = "needs Osmocom's network"]
fn and_on_a_radio_in_efr() {
    let tables = format!("[[cell]]\nband = 'GSM900'\narfcn = 10\n{}", scenario::RADIO);
    serves(Cell { codecs: "fr2", ..Cell::default() }, &tables, &["--transmit"]);
}

#[test]
#[ignore = "needs Osmocom's network"]
fn the_cell_leaves_the_air_with_its_bsc_and_returns_by_itself() {
    isolated(|| {
        let cell = Cell::default();
        let Some(mut network) = Network::start(cell, &SUBSCRIBERS) else { return };
        network.kill(Peer::Bsc);
        let mut live = railcell(&scenario::outside_phone(), &[]);
        live.logs("off the air: the BSC at 127.0.0.1:3002 cannot be reached", 1);
        network.restart(Peer::Bsc);
        live.logs("on the air:", 1);
        scenario::reports(&live, "ann", "answered");

        network.signal(Peer::Bsc, "STOP");
        live.logs("has been silent", 1);
        // Phones that hear nothing lose their call.
        scenario::reports(&live, "ann", "ended");
        network.restart(Peer::Bsc);
        live.logs("on the air:", 2);
        network.sees_the_cell();
        network.kill(Peer::Bsc);
        live.logs("off the air", 3);
        network.restart(Peer::Bsc);
        live.logs("on the air:", 3);

        network.sees_the_msc();
        scenario::outside_phone_attaches();
        live.stop();
    });
}
