//! Puts a suite's groups and cases in the place of a file's own.

use super::source::{Parsed, Problem};
use super::step::Scene;
use super::{Config, Names, Table, case, group};
use crate::Result;
use std::path::Path;
use toml::de::DeTable;

impl Config {
    /// Keeps the network, the cells, the radio and one phone. `text` has `[[group]]` and `[[case]]` alone.
    /// Each of its groups takes the codec and the cipher of the file's group with that ID.
    pub(crate) fn adopt_suite(&mut self, phone: usize, file: &Path, text: &str) -> Result<()> {
        let own = self.phones.len();
        self.outside_phones =
            phone.checked_sub(own).map(|n| self.outside_phones[n].clone()).into_iter().collect();
        self.phones = self.phones.get(phone).cloned().into_iter().collect();
        (self.steps, self.operations, self.sip) = Default::default();
        self.sim.duration = Default::default();
        self.read_suite(text).map_err(|problem| problem.in_file(file, text))
    }

    fn read_suite(&mut self, text: &str) -> Parsed<()> {
        let document = DeTable::parse(text).map_err(|error| Problem::syntax(&error, text))?;
        let root = Table::root(document.get_ref(), &["group", "case"])?;
        let cells = Names::of("cell", &self.cells.iter().map(|cell| cell.name.as_str()).collect::<Vec<_>>());
        let mut groups = group::read_all(&root, &cells, &self.network)?;
        for group in &mut groups {
            if let Some(own) = self.groups.iter().find(|own| own.id == group.id) {
                (group.codec, group.cipher) = (own.codec, own.cipher);
                (group.key, group.key2, group.key_number) = (own.key, own.key2, own.key_number);
            }
        }
        let scene = Scene {
            machines: &Names::new("machine"),
            network: &self.network,
            groups: &groups,
            phones: &self.phones,
            outside_phones: &self.outside_phones,
            names: &Names::of("phone", &[self.phone_name(0)]),
            cells: &cells,
            folder: &self.folder,
            end: None,
            in_case: true,
        };
        self.cases = case::read_all(&root, &scene)?;
        self.groups = groups;
        Ok(())
    }
}
