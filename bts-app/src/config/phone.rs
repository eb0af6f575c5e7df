//! `[[phone]]` and `[[outside_phone]]`.

use super::behaviour::{self, Behaviour};
use super::subscriber::{self, AUTHS, Auth, Subscriber};
use super::table::Value;
use super::value::{self, PRIORITIES};
use super::{Config, Names, Network, NormalForm, Parsed, RelaySockets, Table, relay};
use gsm_types::{Imsi, Key, TalkerPriority};
use phy::fading::Profile;
use std::collections::BTreeSet;
use std::ops::Deref;
use std::path::Path;

const PHONE_KEYS: &[&str] = &[
    "channel",
    "ebn0",
    "distance_km",
    "ppm",
    "talker_priority",
    "emergency_reset",
    "send_data",
    "immediate_setup",
    "group_key",
    "subscribed",
];
const OUTSIDE_KEYS: &[&str] = &["trx_port"];

/// A timing advance of 63 reaches this far.
const MAX_DISTANCE_KM: f64 = 35.0;

/// At 1990 MHz this is 40 kHz, which a phone's search still covers.
const MAX_PPM: f64 = 20.0;

/// The clock, control and burst ports of the two ends, counted from the base.
const TRX_PORT_OFFSETS: [u16; 6] = [0, 1, 2, 100, 101, 102];
const LAST_TRX_PORT: u16 = u16::MAX - 102;

/// A simulated phone, with its subscription.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Phone {
    /// Who has it. Its fields can be read as the phone's own.
    pub subscriber: Subscriber,
    /// How its radio path fades.
    pub channel: Profile,
    /// Eb/N0 in dB.
    pub ebn0: f64,
    /// Its distance from the cell.
    pub distance_km: f64,
    /// Its oscillator's error. `None` is to be drawn from the seed.
    pub ppm: Option<f64>,
    /// The highest priority that it may use.
    pub talker_priority: TalkerPriority,
    /// Whether it may reset emergency mode.
    pub emergency_reset: bool,
    /// Whether it may send application data.
    pub send_data: bool,
    /// How it behaves in group calls.
    pub behaviour: Behaviour,
    /// Whether it calls with IMMEDIATE SETUP.
    pub immediate_setup: bool,
    /// The key that it holds in place of its groups' own.
    pub group_key: Option<Key>,
    /// Whether the network knows it.
    pub subscribed: bool,
    /// What its SIM runs.
    pub auth: Auth,
    /// Its key.
    pub ki: Key,
    /// Its Milenage operator constant.
    pub opc: Key,
}

/// A subscriber whose phone another program plays, over TRX sockets.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OutsidePhone {
    /// Who has it. Its fields can be read as the phone's own.
    pub subscriber: Subscriber,
    /// Its base port. No two phones share a port.
    pub trx_port: u16,
    /// What its SIM runs.
    pub auth: Auth,
    /// Its key. It is there if the network authenticates.
    pub ki: Option<Key>,
    /// It is there just if `auth` is Milenage.
    pub opc: Option<Key>,
    /// The relay that gives it a microphone and a speaker.
    pub relay: Option<RelaySockets>,
}

impl Deref for Phone {
    type Target = Subscriber;

    fn deref(&self) -> &Subscriber {
        &self.subscriber
    }
}

impl Deref for OutsidePhone {
    type Target = Subscriber;

    fn deref(&self) -> &Subscriber {
        &self.subscriber
    }
}

/// Reads phones of both kinds, and keeps what must be unique among them.
pub(super) struct Roster<'a> {
    network: &'a Network,
    cells: &'a Names,
    /// Simulated phones come first, so that these are their indices.
    pub names: Names,
    imsis: BTreeSet<Imsi>,
    numbers: BTreeSet<String>,
}

impl<'a> Roster<'a> {
    pub const fn new(network: &'a Network, cells: &'a Names) -> Self {
        Self { network, cells, names: Names::new("phone"), imsis: BTreeSet::new(), numbers: BTreeSet::new() }
    }

    pub fn read_phones(&mut self, root: &Table) -> Parsed<Vec<Phone>> {
        let mut phones = Vec::new();
        for table in root.tables("phone", &[subscriber::KEYS, PHONE_KEYS, behaviour::KEYS].concat())? {
            let phone = Phone::read(&table, self.cells)?;
            self.enrol(&table, &phone)?;
            phones.push(phone);
        }
        Ok(phones)
    }

    pub fn read_outside_phones(&mut self, root: &Table, folder: &Path) -> Parsed<Vec<OutsidePhone>> {
        let (mut phones, mut ports) = (Vec::<OutsidePhone>::new(), BTreeSet::new());
        let mut sockets = BTreeSet::new();
        for table in root.tables("outside_phone", &[subscriber::KEYS, OUTSIDE_KEYS, &relay::KEYS].concat())? {
            let next_port =
                phones.last().map_or(6700, |last| last.trx_port.saturating_add(200).min(LAST_TRX_PORT));
            let mut phone = OutsidePhone::read(&table, self.cells, next_port)?;
            phone.relay = RelaySockets::read(&table, folder, &mut sockets)?;
            self.enrol(&table, &phone)?;
            // Another network's HLR holds the keys.
            if root.value("abis").is_none() {
                phone.check_keys(&table, self.network)?;
            }
            if let Some(port) =
                TRX_PORT_OFFSETS.iter().map(|n| phone.trx_port + n).find(|&port| !ports.insert(port))
            {
                let problem = table.problem("trx_port", format!("another outside phone uses port {port}"));
                return Err(
                    problem.help("each takes `trx_port` plus 0 to 2 and 100 to 102, so keep them 200 apart")
                );
            }
            phones.push(phone);
        }
        Ok(phones)
    }

    fn enrol(&mut self, table: &Table, Subscriber { name, imsi, number, .. }: &Subscriber) -> Parsed<()> {
        self.names.add(table, name)?;
        if !self.imsis.insert(*imsi) {
            return Err(table.problem("imsi", format!("duplicate IMSI: another phone has {imsi}")));
        }
        match number.as_ref().filter(|&number| !self.numbers.insert(number.clone())) {
            Some(number) => {
                Err(table.problem("number", format!("duplicate number: another phone has {number}")))
            }
            None => Ok(()),
        }
    }
}

impl Phone {
    fn read(table: &Table, cells: &Names) -> Parsed<Self> {
        let subscriber = Subscriber::read(table, cells)?;
        let imsi = subscriber.imsi;
        Ok(Self {
            channel: table.or("channel", Profile::STATIC, channel)?,
            ebn0: table.or("ebn0", 30.0, |value| value::real(value, -50.0..=200.0))?,
            distance_km: table.or("distance_km", 0.0, distance)?,
            ppm: table.optional("ppm", |value| value::real(value, -MAX_PPM..=MAX_PPM))?,
            talker_priority: table
                .or("talker_priority", TalkerPriority::Normal, |value| PRIORITIES.read(value))?,
            emergency_reset: table.or("emergency_reset", false, value::flag)?,
            send_data: table.or("send_data", true, value::flag)?,
            behaviour: Behaviour::read(table, &subscriber.groups)?,
            immediate_setup: table.or("immediate_setup", false, value::flag)?,
            group_key: table.optional("group_key", value::key)?,
            subscribed: table.or("subscribed", true, value::flag)?,
            auth: table.or("auth", Auth::Milenage, |value| AUTHS.read(value))?,
            ki: table.or("ki", test_key('k', imsi), value::key)?,
            opc: table.or("opc", test_key('o', imsi), value::key)?,
            subscriber,
        })
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        self.subscriber.show(form, config);
        form.text("channel", self.channel);
        form.set("ebn0", self.ebn0);
        form.set("distance_km", self.distance_km);
        form.set_if_some("ppm", self.ppm);
        form.text("talker_priority", PRIORITIES.word(self.talker_priority));
        form.set("emergency_reset", self.emergency_reset);
        form.set("send_data", self.send_data);
        form.set("immediate_setup", self.immediate_setup);
        self.behaviour.show(form);
        form.set("subscribed", self.subscribed);
        form.text("auth", AUTHS.word(self.auth));
        form.secret("group_key", self.group_key);
        form.secret("ki", Some(self.ki).filter(|&ki| ki != test_key('k', self.imsi)));
        form.secret("opc", Some(self.opc).filter(|&opc| opc != test_key('o', self.imsi)));
    }
}

impl OutsidePhone {
    fn read(table: &Table, cells: &Names, next_port: u16) -> Parsed<Self> {
        let opc = table.optional("opc", value::key)?;
        let likely_auth = if opc.is_some() { Auth::Milenage } else { Auth::Comp128v1 };
        Ok(Self {
            subscriber: Subscriber::read(table, cells)?,
            trx_port: table.or("trx_port", next_port, |value| value::integer(value, 1024..=LAST_TRX_PORT))?,
            auth: table.or("auth", likely_auth, |value| AUTHS.read(value))?,
            ki: table.optional("ki", value::key)?,
            opc,
            relay: None,
        })
    }

    fn check_keys(&self, table: &Table, network: &Network) -> Parsed<()> {
        if self.ki.is_none() && network.authenticate {
            Err(table.missing("ki").help("give its SIM's key, or set `authenticate = false` in [network]"))
        } else if self.opc.is_some() != (self.auth == Auth::Milenage) {
            Err(table.problem("auth", "`milenage` needs an `opc`, and no other `auth` takes one"))
        } else {
            Ok(())
        }
    }

    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        self.subscriber.show(form, config);
        form.integer("trx_port", self.trx_port);
        self.relay.iter().for_each(|relay| relay.show(form, &config.folder));
        form.text("auth", AUTHS.word(self.auth));
        form.secret("ki", self.ki);
        form.secret("opc", self.opc);
    }
}

/// A key that is no secret: the letter and then the IMSI, in ASCII.
fn test_key(letter: char, imsi: Imsi) -> Key {
    let mut octets = format!("{letter}{imsi}").into_bytes().into_iter();
    Key(std::array::from_fn(|_| octets.next().unwrap_or(0)))
}

fn channel(value: Value) -> Parsed<Profile> {
    value::text(value)?.replace([' ', '-'], "").parse().map_err(|error| value.problem(error))
}

fn distance(value: Value) -> Parsed<f64> {
    value::real(value, 0.0..=MAX_DISTANCE_KM).map_err(|problem| {
        problem.help(format!("the greatest timing advance, 63, reaches {MAX_DISTANCE_KM} km"))
    })
}
