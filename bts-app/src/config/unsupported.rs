//! What the format defines, but this version cannot do.

use super::source::Parsed;
use super::table::{Table, Value};

const TABLES: &[&str] = &["abis"];

pub fn refuse(root: &Table) -> Parsed<()> {
    let refusal =
        |value: Value, what: String| value.problem(format!("{what} is not supported in this version"));
    for name in TABLES {
        if let Some(table) = root.value(name) {
            return Err(refusal(table, format!("[{name}]")));
        }
    }
    Ok(())
}
