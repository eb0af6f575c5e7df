//! The network file, read into checked types. `docs/network-file.md` describes it.
//!
//! Each table has a file here with its type, its list of keys, its `read` and its `show`.
//! A new key is a line in each of the four.

mod abis;
mod behaviour;
mod case;
mod cell;
mod cluster;
mod codec;
mod dispatch;
mod expectation;
mod group;
mod live_step;
mod names;
mod neighbours;
mod network;
mod normal_form;
mod operation;
mod options;
mod phone;
mod radio;
mod relay;
mod services;
mod sip;
mod source;
mod step;
mod stored_group;
mod subscriber;
mod subscription;
mod suite;
mod table;
mod transceiver;
mod value;
mod vocabulary;

pub use self::abis::Abis;
pub use behaviour::Behaviour;
pub(crate) use case::{Case, CaseStep, Deed};
pub use cell::Cell;
pub(crate) use cell::LAYOUTS;
pub(crate) use codec::CodecCheck;
pub use expectation::MessageKind;
pub(crate) use expectation::{Expectation, Sought};
pub use group::Group;
pub use neighbours::Neighbour;
pub use network::{Network, Sim};
pub use operation::{CallOrder, MachineOrder, Operation, Order};
pub use phone::{OutsidePhone, Phone};
pub use radio::Radio;
pub(crate) use radio::load_profile;
pub use relay::RelaySockets;
pub use services::Telephony;
pub use step::{Action, Step};
pub(crate) use subscriber::AUTHS;
pub use subscriber::{Auth, Subscriber};
pub use subscription::Subscription;
pub(crate) use subscription::{MAX_GROUPS, MAX_INFO_OCTETS};
pub use transceiver::Transceiver;
pub(crate) use value::{CALL_PRIORITIES, PRIORITIES};

use crate::Result;
use names::Names;
use normal_form::NormalForm;
use source::{Parsed, Problem};
use std::path::{Path, PathBuf};
use table::Table;
use toml::de::DeTable;

const TABLES: &[&str] = &[
    "network",
    "cell",
    "group",
    "phone",
    "outside_phone",
    "sip",
    "softphone",
    "abis",
    "radio",
    "cluster",
    "machine",
    "transceiver",
    "sim",
    "step",
    "expect",
    "case",
];

/// A network, and what happens in it. Every `usize` in its parts is an index into one of its lists.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// What holds for every cell.
    pub network: Network,
    /// At least one.
    pub cells: Vec<Cell>,
    /// The group call register.
    pub groups: Vec<Group>,
    /// The simulated phones.
    pub phones: Vec<Phone>,
    /// Phones that other programs play.
    pub outside_phones: Vec<OutsidePhone>,
    /// The radios that `run` puts the cells on, if any.
    pub radios: Vec<Radio>,
    /// If set, osmo-bts-trx runs the cell's protocols.
    pub transceiver: Option<Transceiver>,
    /// The span of a simulation.
    pub sim: Sim,
    /// In order of time, and at equal times in the order of the file.
    pub steps: Vec<Step>,
    /// The BSC that runs the cells, if we do not.
    pub abis: Option<Abis>,
    /// Softphones and the trunk.
    pub sip: Option<::sip::Settings>,
    /// Whether it runs in real time, and so can serve SIP.
    pub(crate) live: bool,
    /// The store, which the command line names and the file does not.
    pub store: Option<crate::StoreUse>,
    /// The steps that name no phone, in the same order.
    pub operations: Vec<Operation>,
    /// Each `[[expect]]`, and then each `[[case]]`.
    pub(crate) cases: Vec<Case>,
    /// The machines that share it, if there are several.
    pub(crate) cluster: Option<cluster::Cluster>,
    /// Set if this is only what one of them runs.
    pub(crate) part: Option<cluster::Part>,
    /// Where the file's relative paths start.
    folder: PathBuf,
}

impl Config {
    /// The name of the phone with this IMSI.
    pub fn name_of(&self, imsi: gsm_types::Imsi) -> Option<&str> {
        self.whole().subscribers().find(|known| known.imsi == imsi).map(|known| known.name.as_str())
    }

    /// The name of a phone of either kind. The outside phones are counted after the simulated ones.
    pub fn phone_name(&self, index: usize) -> &str {
        &self.subscriber(index).name
    }

    /// The holder of the phone with that number.
    pub(crate) fn subscriber(&self, index: usize) -> &Subscriber {
        subscriber::at(&self.phones, &self.outside_phones, index)
    }

    /// The holders of all phones, in that order.
    pub(crate) fn subscribers(&self) -> impl Iterator<Item = &Subscriber> {
        subscriber::all(&self.phones, &self.outside_phones)
    }

    /// Reads and checks a file.
    pub fn load(file: &Path) -> Result<Self> {
        Self::parse(file, &source::read(file)?)
    }

    /// Checks `text`. `file` is named in errors, and relative paths start in its folder.
    pub fn parse(file: &Path, text: &str) -> Result<Self> {
        let folder = file.parent().unwrap_or(Path::new(""));
        let checked = || -> Parsed<Self> {
            let document = DeTable::parse(text).map_err(|error| Problem::syntax(&error, text))?;
            let root = Table::root(document.get_ref(), TABLES)?;
            let mut config = Self::read(&root, folder)?;
            config.abis = Abis::read(&root, &config)?;
            config.sip = sip::read(&root, &config)?;
            config.cluster = cluster::read(&root, &config)?;
            Ok(config)
        };
        checked().map_err(|problem| problem.in_file(file, text))
    }

    fn read(root: &Table, folder: &Path) -> Parsed<Self> {
        let network =
            Network::read(&root.table(
                "network",
                &network::KEYS.iter().copied().chain(options::keys()).collect::<Vec<_>>(),
            )?)?;
        let (cells, cell_names) = cell::read_all(root, network.plmn)?;
        let groups = group::read_all(root, &cell_names, &network)?;
        let mut roster = phone::Roster::new(&network, &cell_names);
        let phones = roster.read_phones(root)?;
        let outside_phones = roster.read_outside_phones(root, folder)?;

        let sim_table = root.table("sim", network::SIM_KEYS)?;
        let end = sim_table.optional("duration", value::positive_duration)?;
        let scene = step::Scene {
            network: &network,
            groups: &groups,
            phones: &phones,
            outside_phones: &outside_phones,
            names: &roster.names,
            cells: &cell_names,
            machines: &cluster::machine_names(root)?,
            folder,
            end,
            in_case: false,
        };
        let (steps, operations) = scene.read_steps(root)?;
        let last = steps.last().map(|step| step.at).max(operations.last().map(|operation| operation.at));
        let cases = case::read_all(root, &scene)?;
        let mut sim = Sim::read(&sim_table, end, last)?;
        sim.duration = cases.iter().filter_map(Case::end).fold(sim.duration, Ord::max);
        let radios = Radio::read_all(root, &cells, &cell_names, folder)?;
        let transceiver = Transceiver::read(root, &cells)?;
        let config = Self {
            network,
            cells,
            groups,
            phones,
            outside_phones,
            radios,
            transceiver,
            sim,
            steps,
            abis: None,
            sip: None,
            cluster: None,
            part: None,
            live: false,
            store: None,
            operations,
            cases,
            folder: folder.to_owned(),
        };
        codec::check(root, &config)?;
        Ok(config)
    }

    /// The file again as TOML, with every default filled in and no secret key.
    pub fn normal_form(&self) -> String {
        let mut form = NormalForm::default();
        self.network.show(form.table("[network]"));
        self.cells.iter().for_each(|cell| cell.show(form.table("[[cell]]")));
        self.groups.iter().for_each(|group| group.show(form.table("[[group]]"), self));
        self.phones.iter().for_each(|phone| phone.show(form.table("[[phone]]"), self));
        self.outside_phones.iter().for_each(|phone| phone.show(form.table("[[outside_phone]]"), self));
        self.radios.iter().for_each(|radio| radio.show(&mut form, self));
        self.transceiver.iter().for_each(|settings| settings.show(form.table("[transceiver]")));
        self.abis.iter().for_each(|abis| abis.show(form.table("[abis]")));
        self.sip.iter().for_each(|settings| sip::show(settings, &mut form));
        self.cluster.iter().for_each(|cluster| cluster.show(&mut form, self));
        self.sim.show(form.table("[sim]"));
        self.steps.iter().for_each(|step| step.show(form.table("[[step]]"), self));
        self.operations.iter().for_each(|operation| operation.show(form.table("[[step]]"), self));
        self.cases.iter().for_each(|case| case.show(&mut form, self));
        form.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Config {
        let document = DeTable::parse(text).unwrap();
        Config::read(&Table::root(document.get_ref(), TABLES).unwrap(), Path::new("")).unwrap()
    }

    #[test]
    fn values_are_typed_and_shown() {
        let config = read(
            r#"
            cell = { band = "GSM900", arfcn = 1 }
            group = { id = 1, on_demand = true }
            phone = { name = "a", imsi = "001010", talker_priority = "emergency", emergency_reset = true }
            step = [
                { at = 1, do = "text", to = "0042", text = " Grüße \"x\"\n" },
                { at = 1, do = "send-data", hex = "C0 FF EE" },
                { at = 1, do = "move", cell = "cell1", over = "2.5s" },
                { at = 1, do = "talk", priority = "privileged" },
                { at = 1, do = "dial", to = 1002 },
                { at = 1, do = "answer" },
                { at = 1, do = "hang-up" },
                { at = 1, do = "reset-emergency" },
            ]"#,
        );
        assert!(config.groups[0].on_demand && config.phones[0].emergency_reset);
        assert_eq!(
            config.steps[0].action,
            Action::Text { to: "0042".parse().unwrap(), text: " Grüße \"x\"\n".into() }
        );
        assert_eq!(
            config.steps[1].action,
            Action::SendData { data: mobile::Data::new(&[0xc0, 0xff, 0xee]).unwrap() }
        );
        assert_eq!(read(&config.normal_form()), config);
    }
}
