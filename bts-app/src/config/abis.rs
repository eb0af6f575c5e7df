//! `[abis]`.

use super::table::Value;
use super::{Config, NormalForm, Parsed, Table, value};
use abis::OML_PORT;
use abis::ipa::Unit;
use std::net::Ipv4Addr;

const KEYS: &[&str] = &["bsc", "unit"];

/// What the BSC's network does in our place.
const NOT_WITH: &[&str] = &["cluster", "sip", "softphone"];

/// The BSC that the cells take their settings and their calls from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abis {
    /// Its name or IPv4 address.
    pub host: String,
    /// Its port for OML.
    pub port: u16,
    /// What it knows each cell by.
    pub units: Vec<Unit>,
}

impl Abis {
    pub(super) fn read(root: &Table, config: &Config) -> Parsed<Option<Self>> {
        if root.value("abis").is_none() {
            return Ok(None);
        }
        let table = root.table("abis", KEYS)?;
        let (host, port) = table.required("bsc", address)?;
        let units =
            table.set("unit", |value| value::text(value)?.parse().map_err(|error| value.must_be(error)))?;
        if units.is_empty() {
            Err(table.missing("unit").help("give the BSC's `ipa unit-id`, as in `unit = \"1800/0\"`"))
        } else if units.len() != config.cells.len() {
            Err(table
                .problem("unit", "each [[cell]] needs one `unit`")
                .help("list them in the order of the cells, as in `unit = [\"1800/0\", \"1801/0\"]`"))
        } else if let Some(other) = NOT_WITH.iter().find(|other| root.value(other).is_some()) {
            Err(root.problem(
                other,
                format!("with [abis] the BSC's network makes the calls, so there is no [{other}]"),
            ))
        } else if !config.operations.is_empty() {
            Err(root.problem(
                "abis",
                "with [abis] every step needs a `phone`: the BSC's network takes no orders from here",
            ))
        } else {
            Ok(Some(Self { host, port, units }))
        }
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        form.text("bsc", format!("{}:{}", self.host, self.port));
        form.texts("unit", &self.units);
    }
}

/// Whether the file may leave its cell's carrier to the BSC. A radio needs one to start on.
pub(super) fn names_the_carrier(root: &Table) -> bool {
    root.value("abis").is_some() && root.value("radio").is_none()
}

fn address(value: Value) -> Parsed<(String, u16)> {
    let text = value::text(value)?;
    let (host, port) =
        text.split_once(':').map_or((&*text, Some(OML_PORT)), |(host, port)| (host, port.parse().ok()));
    let is_host = match host.parse::<Ipv4Addr>() {
        Ok(address) => !address.is_unspecified() && !address.is_multicast() && !address.is_broadcast(),
        Err(_) => {
            let is_plain = host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c));
            is_plain && host.len() <= 253 && host.contains(|c: char| c.is_ascii_alphabetic())
        }
    };
    port.filter(|&port| is_host && port != 0).map(|port| (host.to_owned(), port)).ok_or_else(|| {
        value.must_be("an IPv4 address or a host's name, with or without a port, as in \"192.0.2.7\"")
    })
}
