//! A step that is given to a running simulation, and not written in its file.

use super::step::Scene;
use super::{Config, Names, Parsed, Problem, Step, Table};
use crate::Result;
use std::path::Path;
use toml::de::DeTable;

impl Config {
    /// Reads a phone's step from the keys of a `[[step]]` on one line, without `at`, as in
    /// `phone = "driver", do = "talk"`.
    pub fn parse_step(&self, keys: &str) -> Result<Step> {
        let text = format!("step = {{ at = 0, {keys} }}");
        self.read_step(&text).map_err(|problem| problem.in_file(Path::new("the step"), &text))
    }

    fn read_step(&self, text: &str) -> Parsed<Step> {
        let phones: Vec<_> = self.subscribers().map(|holder| holder.name.as_str()).collect();
        let cells: Vec<_> = self.cells.iter().map(|cell| cell.name.as_str()).collect();
        let scene = Scene {
            machines: &Names::new("machine"),
            network: &self.network,
            groups: &self.groups,
            phones: &self.phones,
            outside_phones: &self.outside_phones,
            names: &Names::of("phone", &phones),
            cells: &Names::of("cell", &cells),
            folder: &self.folder,
            end: None,
            in_case: false,
        };
        let document = DeTable::parse(text).map_err(|error| Problem::syntax(&error, text))?;
        let mut steps = scene.read_steps(&Table::root(document.get_ref(), &["step"])?)?.0;
        let step = steps.pop();
        step.ok_or_else(|| {
            Problem::new(None, "this step is the network's, and only a phone's can be given here")
        })
    }
}
