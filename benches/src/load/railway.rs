//! A file with a line of cells, and a count of what happens when it runs on the burst air.

use bts_app::Record;
use bts_app::config::Config;
use bts_app::sim::{Medium, Options};
use gsm_types::Direction;
use miette::{Result, miette};
use std::collections::BTreeMap;
use std::path::Path;

const SPACING_KM: usize = 3;
/// So many cells in a row have different carriers.
const REUSE: usize = 8;
const KEY: &str = "000102030405060708090a0b0c0d0e0f";

/// The text of a network file. Cell `n` is named `cn`, and phone `n` is named `pn`.
pub(super) struct Railway(String);

impl Railway {
    /// Phones are authenticated, and all is ciphered. A location area has `area_cells` cells.
    pub(super) fn new(cells: usize, area_cells: usize, seconds: u64) -> Self {
        let mut text = format!("[network]\ncipher = 'a5/3'\n[sim]\nduration = {seconds}\n");
        for cell in 0..cells {
            let (arfcn, lac, km) = (956 + 2 * (cell % REUSE), 1 + cell / area_cells, cell * SPACING_KM);
            let neighbours = [cell.checked_sub(1), Some(cell + 1).filter(|&next| next < cells)];
            text += &format!(
                "[[cell]]\nname = 'c{cell}'\nband = 'R-GSM900'\narfcn = {arfcn}\nlac = {lac}\nkm = {km}\nneighbours = {}\n",
                cell_names(neighbours.into_iter().flatten())
            );
        }
        Self(text)
    }

    /// Lets a machine run each of these lists of cells. Machine `n` is named `mn`. `keys` are the cluster's.
    pub(super) fn cluster(&mut self, keys: &str, machines: &[(&[usize], &str)]) {
        self.0 += &format!("[cluster]\nsecret = '{KEY}'\n{keys}\n");
        for (machine, (cells, keys)) in machines.iter().enumerate() {
            let cells = cell_names(cells.iter().copied());
            self.0 += &format!("[[machine]]\nname = 'm{machine}'\ncells = {cells}\n{keys}\n");
        }
    }

    pub(super) fn group(&mut self, id: usize, cells: impl Iterator<Item = usize>, keys: &str) {
        let cells = cell_names(cells);
        self.0 += &format!("[[group]]\nid = {id}\ncells = {cells}\ncipher = 'a5/3'\nkey = '{KEY}'\n{keys}\n");
    }

    pub(super) fn phone(&mut self, phone: usize, cell: usize, groups: &[usize], keys: &str) {
        self.0 += &format!(
            "[[phone]]\nname = 'p{phone}'\nimsi = '00101{phone:010}'\nnumber = {}\ncell = 'c{cell}'\n\
             groups = {groups:?}\nebn0 = 42\n{keys}\n",
            number(phone)
        );
    }

    /// `keys` are the step's other keys, with commas between.
    pub(super) fn step(&mut self, at: f64, keys: &str) {
        self.0 += &format!("[[step]]\nat = {at:.3}\n{}\n", keys.replace(", ", "\n"));
    }

    pub(super) fn text(&self) -> &str {
        &self.0
    }

    pub(super) fn config(&self) -> Result<Config> {
        Config::parse(Path::new("railway.toml"), &self.0).map_err(|error| miette!("{error:?}"))
    }
}

fn cell_names(cells: impl Iterator<Item = usize>) -> String {
    format!("{:?}", cells.map(|cell| format!("c{cell}")).collect::<Vec<_>>())
}

/// A phone's telephone number.
pub(super) fn number(phone: usize) -> usize {
    1_000_000 + phone
}

/// The keys of a phone's step. `action` is the `do`, and then any further keys after a space.
pub(super) fn step_keys(phone: usize, action: &str) -> String {
    match action.split_once(' ') {
        Some((verb, keys)) => format!("phone = 'p{phone}', do = '{verb}', {keys}"),
        None => format!("phone = 'p{phone}', do = '{action}'"),
    }
}

/// The burst air, with no loudspeakers.
pub(super) fn options(seed: u64, loss: f32) -> Options {
    let mut options = Options::default();
    (options.seed, options.medium, options.silent) = (seed, Medium::Bursts { loss }, true);
    options
}

/// How often each thing happened.
#[derive(Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Tally(BTreeMap<String, u64>);

impl Tally {
    pub(super) const ROWS: [&str; 9] = [
        "registrations",
        "group calls",
        "talkers",
        "ordinary calls",
        "texts delivered",
        "handovers",
        "changes of cell",
        "links lost",
        "speech frames heard",
    ];

    pub(super) fn count(&mut self, record: &Record) {
        use l3_call::Event;
        let row = match record {
            Record::Network(Event::Registered(_)) => "registrations",
            Record::Network(Event::CallStarted { .. }) => "group calls",
            Record::Network(Event::Talker(..)) => "talkers",
            Record::Network(Event::OrdinaryCallEnded(_)) => "ordinary calls",
            Record::Network(Event::TextDelivered(_)) => "texts delivered",
            Record::Network(Event::Handover { .. }) => "handovers",
            Record::Network(Event::Machine(_, l3_call::MachineState::Lost)) => "links lost",
            Record::Phone(_, mobile::Event::Cell(_)) => "changes of cell",
            Record::Speech(_, speech) if speech.direction == Direction::Downlink => "speech frames heard",
            _ => return,
        };
        match self.0.get_mut(row) {
            Some(count) => *count += 1,
            None => drop(self.0.insert(row.into(), 1)),
        }
    }

    pub(super) fn of(&self, row: &str) -> u64 {
        self.0.get(row).copied().unwrap_or(0)
    }
}
