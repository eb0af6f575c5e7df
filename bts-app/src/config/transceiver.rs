//! `[transceiver]`.

use super::table::Value;
use super::{Cell, NormalForm, Parsed, Table, value};
use std::net::{IpAddr, Ipv4Addr};

const KEYS: &[&str] = &["bts", "listen", "port"];

/// What osmo-bts-trx does not do for us.
const NOT_WITH: &[&str] = &["abis", "cluster", "sip", "softphone"];

/// Leaves room for eight carriers, and for the BTS's ports above them.
const LAST_PORT: u16 = u16::MAX - 116;

/// The sockets on which railcell serves osmo-bts-trx, in the place of osmo-trx.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transceiver {
    /// Where osmo-bts-trx is. Nobody else is heard.
    pub bts: IpAddr,
    /// Our own address.
    pub listen: IpAddr,
    /// Our base port. The BTS's lies 100 above it.
    pub port: u16,
}

impl Transceiver {
    pub(super) fn read(root: &Table, cells: &[Cell]) -> Parsed<Option<Self>> {
        if root.value("transceiver").is_none() {
            return Ok(None);
        }
        let table = root.table("transceiver", KEYS)?;
        let settings = Self {
            bts: table.or("bts", Ipv4Addr::LOCALHOST.into(), address)?,
            listen: table.or("listen", Ipv4Addr::LOCALHOST.into(), address)?,
            port: table.or("port", 5700, |value| value::integer(value, 1024..=LAST_PORT))?,
        };
        if let Some(other) = NOT_WITH.iter().find(|other| root.value(other).is_some()) {
            Err(root
                .problem(other, format!("a transceiver carries only bursts, so it cannot have [{other}]")))
        } else if cells.len() > 1 {
            Err(root
                .problem("transceiver", "a transceiver serves one [[cell]]")
                .help("list its further transceivers under `carriers`, or run a railcell for each cell"))
        } else if settings.listen.is_ipv4() != settings.bts.is_ipv4()
            || (settings.listen.is_loopback() && !settings.bts.is_loopback())
        {
            Err(table
                .problem("bts", format!("{} cannot be reached from {}", settings.bts, settings.listen))
                .help("set `listen` to an address of this machine"))
        } else {
            Ok(Some(settings))
        }
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        form.text("bts", self.bts);
        form.text("listen", self.listen);
        form.integer("port", self.port);
    }
}

fn address(value: Value) -> Parsed<IpAddr> {
    let address = value::text(value)?.parse::<IpAddr>().ok();
    address
        .filter(|address| !address.is_unspecified() && !address.is_multicast())
        .ok_or_else(|| value.must_be("one IP address, as in \"192.0.2.7\""))
}
