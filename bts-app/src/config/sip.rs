//! `[sip]` and `[[softphone]]`.

use super::table::Value;
use super::{Config, NormalForm, Parsed, Table, dispatch, value};
use sip::{Password, Settings, Softphone, Trunk};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

const KEYS: &[&str] = &["listen", "trunk", "trunk_user", "trunk_password"];
const SOFTPHONE_KEYS: &[&str] = &["number", "password"];
const PORT: u16 = 5060;

/// `None` if the file has neither table.
pub(super) fn read(root: &Table, config: &Config) -> Parsed<Option<Settings>> {
    let (table, softphones) = (root.table("sip", KEYS)?, root.tables("softphone", SOFTPHONE_KEYS)?);
    let mut settings = Settings::new(table.or("listen", (Ipv4Addr::LOCALHOST, PORT).into(), address)?);
    let account = match (table.optional("trunk_user", user)?, table.optional("trunk_password", password)?) {
        (Some(_), None) => return Err(table.missing("trunk_password")),
        (None, Some(_)) => return Err(table.missing("trunk_user")),
        (user, password) => user.zip(password),
    };
    settings.trunk = match table.optional("trunk", address)? {
        None if account.is_some() => return Err(table.missing("trunk")),
        Some(address) if address == settings.listen => {
            return Err(table.problem("trunk", "the trunk is the address that railcell listens on"));
        }
        Some(address) if settings.listen.ip().is_loopback() && !address.ip().is_loopback() => {
            return Err(table
                .problem("trunk", "this trunk cannot be reached from loopback")
                .help("set `listen` to an address of this machine"));
        }
        address => address.map(|address| Trunk { address, account }),
    };
    let own = config.phones.iter().map(|phone| &phone.number);
    let numbers = own.chain(config.outside_phones.iter().map(|phone| &phone.number)).flatten();
    let mut taken: std::collections::BTreeSet<_> =
        numbers.map(|number| number.trim_start_matches('+').to_owned()).collect();
    for table in &softphones {
        let number = table.required("number", dispatch::number)?;
        if !taken.insert(number.digits().to_owned()) {
            return Err(table.problem("number", format!("duplicate number: another phone has {number}")));
        }
        settings.softphones.push(Softphone { number, password: table.required("password", password)? });
    }
    Ok((root.value("sip").is_some() || !softphones.is_empty()).then_some(settings))
}

pub(super) fn show(settings: &Settings, form: &mut NormalForm) {
    form.table("[sip]").text("listen", settings.listen);
    if let Some(trunk) = &settings.trunk {
        form.text("trunk", trunk.address);
        if let Some((user, _)) = &trunk.account {
            form.text("trunk_user", user);
            form.comment("trunk_password is set, and not shown");
        }
    }
    for softphone in &settings.softphones {
        form.table("[[softphone]]").text("number", softphone.number);
        form.comment("password is set, and not shown");
    }
}

/// Peers are told the address in SDP, so it must be a definite one.
fn address(value: Value) -> Parsed<SocketAddr> {
    let text = value::text(value)?;
    let address = text.parse().ok().or_else(|| Some(SocketAddr::new(text.parse::<IpAddr>().ok()?, PORT)));
    address
        .filter(|address| !address.ip().is_unspecified() && address.port() != 0)
        .ok_or_else(|| value.must_be("one IP address, with or without a port, as in \"192.0.2.7:5060\""))
}

/// It goes into a header between quotes.
fn user(value: Value) -> Parsed<String> {
    let is_plain =
        |user: &String| !user.is_empty() && user.chars().all(|c| c.is_ascii_graphic() && !"\"\\".contains(c));
    Some(value::text(value)?)
        .filter(is_plain)
        .ok_or_else(|| value.must_be("ASCII with no space, quote or backslash"))
}

pub(super) fn password(value: Value) -> Parsed<Password> {
    value::verbatim(value)
        .ok()
        .filter(|text| !text.is_empty())
        .map(Password)
        .ok_or_else(|| value.problem("a password is some text, in quotes"))
}
