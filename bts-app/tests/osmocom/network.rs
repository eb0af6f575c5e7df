//! Osmocom's core network and BSC, on loopback.

use crate::running::Process;
use crate::succeeds;
use crate::vty::Vty;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

/// The BTS that the BSC expects, as `[abis]` names it.
pub const UNIT: &str = "1800/0";

/// One of Osmocom's programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Peer {
    Stp,
    Hlr,
    Mgw,
    Msc,
    Bsc,
    BtsTrx,
}

impl Peer {
    fn program_and_console(self) -> (&'static str, u16) {
        match self {
            Self::Stp => ("osmo-stp", 4239),
            Self::Hlr => ("osmo-hlr", 4258),
            Self::Mgw => ("osmo-mgw", 4243),
            Self::Msc => ("osmo-msc", 4254),
            Self::Bsc => ("osmo-bsc", 4242),
            Self::BtsTrx => ("osmo-bts-trx", 4241),
        }
    }

    /// A new connection to its console.
    pub fn vty(self) -> Vty {
        Vty::connect(self.program_and_console().1)
    }
}

/// The GSM 900 cell that the BSC sets up. Its network is 001-01, and its BSIC is 63.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    /// The beacon comes first.
    pub arfcns: &'static [u16],
    /// Whether the traffic channels hop over all of them.
    pub hopping: bool,
    /// The BSC's `codec-list`.
    pub codecs: &'static str,
    /// The number of the cipher.
    pub a5: u8,
}

impl Default for Cell {
    fn default() -> Self {
        Self { arfcns: &[10], hopping: false, codecs: "fr1", a5: 3 }
    }
}

/// A subscriber with a Milenage SIM.
pub struct Subscriber {
    pub name: &'static str,
    pub imsi: &'static str,
    pub number: &'static str,
    pub ki: &'static str,
    pub opc: &'static str,
}

/// The running programs, in a folder of their own, which a test that fails leaves behind.
pub struct Network {
    pub cell: Cell,
    processes: BTreeMap<Peer, Process>,
    folder: TempDir,
}

impl Network {
    /// Starts all but a BTS, and waits until the BSC has reached the MSC. Call it within [`crate::isolated`].
    /// `None` without the reference folder, which holds the stand-in for SCTP.
    pub fn start(cell: Cell, subscribers: &[Subscriber]) -> Option<Self> {
        assert!(std::env::var_os(crate::INSIDE).is_some(), "Osmocom must not see the machine's network");
        let stand_in = test_support::reference("osmocom/sctp_over_tcp.c")?;
        let mut network = Self { cell, processes: BTreeMap::new(), folder: tempfile::tempdir().unwrap() };
        succeeds(
            Command::new("cc").args(["-shared", "-fPIC", "-o"]).arg(network.path("sctp.so")).arg(stand_in),
        );
        // Each waits for seconds before it tries again, so those that listen come first.
        for (peer, settings) in [(Peer::Stp, STP), (Peer::Hlr, HLR), (Peer::Mgw, MGW)] {
            network.add(peer, settings);
        }
        subscribers.iter().for_each(provision);
        Peer::Stp.vty();
        network.add(Peer::Msc, &msc(cell));
        network.add(Peer::Bsc, &bsc(cell));
        network.sees_the_msc();
        Some(network)
    }

    /// Starts a program with these settings.
    pub fn add(&mut self, peer: Peer, settings: &str) {
        let (program, _) = peer.program_and_console();
        std::fs::write(self.path(&format!("{program}.cfg")), [COMMON, settings].concat()).unwrap();
        self.restart(peer);
    }

    /// Kills a program if it runs, and starts it with the settings that it had.
    pub fn restart(&mut self, peer: Peer) {
        self.kill(peer);
        let (program, _) = peer.program_and_console();
        // osmo-bts-trx exits if it is kept from running for 230 ms. Where `nice` may not help, it only says so.
        let mut command = Command::new("nice");
        command.args(["-n", if peer == Peer::BtsTrx { "-20" } else { "0" }, program]);
        command.current_dir(&self.folder).arg("-c").arg(format!("{program}.cfg"));
        if matches!(peer, Peer::Stp | Peer::Msc | Peer::Bsc) {
            command.env("LD_PRELOAD", self.path("sctp.so"));
        }
        self.processes.insert(peer, Process::start(&mut command, &self.log_path(peer)));
    }

    /// Kills a program.
    pub fn kill(&mut self, peer: Peer) {
        self.processes.remove(&peer);
    }

    /// Sends a program a signal, such as `STOP`.
    pub fn signal(&self, peer: Peer, name: &str) {
        self.processes[&peer].signal(name);
    }

    /// What a program has logged since it last started.
    pub fn log(&self, peer: Peer) -> String {
        String::from_utf8_lossy(&std::fs::read(self.log_path(peer)).unwrap()).into_owned()
    }

    /// Waits until the MSC has acknowledged the BSC's reset.
    #[track_caller]
    pub fn sees_the_msc(&self) {
        Peer::Bsc.vty().shows("show fsm-instances bssmap_reset", "State: 'CONN'");
    }

    /// Waits until the BSC shows OML and RSL connected, and each carrier enabled.
    #[track_caller]
    pub fn sees_the_cell(&self) {
        let mut bsc = Peer::Bsc.vty();
        bsc.shows("show bts 0", "OML Link state: connected");
        for carrier in 0..self.cell.arfcns.len() {
            let command = format!("show trx 0 {carrier}");
            bsc.shows(&command, "RSL State: connected");
            bsc.shows(&command, "Radio Carrier NM State: Oper 'Enabled', Admin 'Unlocked', Avail 'OK'");
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn log_path(&self, peer: Peer) -> PathBuf {
        self.path(&format!("{}.log", peer.program_and_console().0))
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.folder.disable_cleanup(true);
            for &peer in self.processes.keys() {
                let log = self.log(peer);
                let lines: Vec<_> = log.lines().collect();
                eprintln!("{peer:?} last logged:\n{}", lines[lines.len().saturating_sub(5)..].join("\n"));
            }
            eprintln!("Osmocom's files are in {}", self.folder.path().display());
        }
    }
}

fn provision(Subscriber { imsi, number, ki, opc, .. }: &Subscriber) {
    let mut hlr = Peer::Hlr.vty();
    for change in
        ["create", &format!("update msisdn {number}"), &format!("update aud3g milenage k {ki} opc {opc}")]
    {
        hlr.ask(&format!("subscriber imsi {imsi} {change}"));
    }
    let shown = hlr.ask(&format!("show subscriber imsi {imsi}"));
    assert!(shown.contains(number) && shown.contains("MILENAGE"), "{shown}");
}

const COMMON: &str = "\
log stderr
 logging filter all 1
 logging color 0
 logging print category 1
 logging print extended-timestamp 1
 logging level set-all notice
line vty
 no login
";

const STP: &str = "\
cs7 instance 0
 xua rkm routing-key-allocation dynamic-permitted
 listen m3ua 2905
  local-ip 127.0.0.1
  accept-asp-connections dynamic-permitted
";

const HLR: &str = "\
hlr
 gsup
  bind ip 127.0.0.1
";

const MGW: &str = "\
mgcp
 bind ip 127.0.0.1
 rtp bind-ip 127.0.0.1
 rtp port-range 4002 4201
 number endpoints 64
";

/// The link of the MSC or the BSC to the STP.
fn signalling(point_code: &str) -> String {
    format!(
        "\
cs7 instance 0
 point-code {point_code}
 asp asp-clnt 2905 0 m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
"
    )
}

fn msc(Cell { a5, .. }: Cell) -> String {
    let signalling = signalling("0.23.1");
    format!(
        "\
log stderr
 logging level set-all debug
network
 network country code 1
 mobile network code 1
 authentication required
 encryption a5 {a5}
{signalling}\
msc
 mgw remote-ip 127.0.0.1
 mgw local-port 2728
sgs
 local-ip 127.0.0.1
"
    )
}

fn bsc(cell: Cell) -> String {
    let Cell { a5, codecs, .. } = cell;
    let (signalling, unit) = (signalling("0.23.3"), UNIT.replace('/', " "));
    let carriers: String = (0..cell.arfcns.len()).map(|carrier| transceiver(cell, carrier)).collect();
    format!(
        "\
e1_input
 e1_line 0 driver ipa
 ipa bind 127.0.0.1
{signalling}\
network
 network country code 1
 mobile network code 1
 encryption a5 {a5}
 timer net T4 1
 bts 0
  type osmo-bts
  band GSM900
  cell_identity 1
  location_area_code 1
  base_station_id_code 63
  ipa unit-id {unit}
  oml ipa stream-id 255 line 0
  channel-description bs-pa-mfrms 2
  codec-support fr hr efr amr
  gprs mode none
{carriers}\
msc 0
 codec-list {codecs}
 amr-config 5_90k allowed
 mgw remote-ip 127.0.0.1
"
    )
}

fn transceiver(cell: Cell, carrier: usize) -> String {
    let mut node = format!("  trx {carrier}\n   arfcn {}\n   nominal power 23\n", cell.arfcns[carrier]);
    for timeslot in 0..8 {
        let common = ["CCCH", "SDCCH8"].get(timeslot).filter(|_| carrier == 0);
        node += &format!("   timeslot {timeslot}\n    phys_chan_config {}\n", common.unwrap_or(&"TCH/F"));
        if cell.hopping && timeslot >= 2 {
            node += &format!(
                "    hopping enabled 1\n    hopping sequence-number 5\n    hopping maio {carrier}\n"
            );
            node.extend(cell.arfcns.iter().map(|arfcn| format!("    hopping arfcn add {arfcn}\n")));
        }
    }
    node
}
