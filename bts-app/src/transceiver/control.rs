//! What the BTS has set over TRXC, and so what each timeslot sends and looks for.

use crate::config::Cell;
use crate::trx::{Command, Response, Version};
use gsm_types::{Arfcn, Band, ChannelKind, Direction, FrameNumber, Timeslot, Tsc};
use phy::schedule::Layout;

const DONE: i32 = 0;
const REFUSED: i32 = 1;
/// The latest that an access burst can come, in symbols.
const MOST_DELAY: u8 = 63;
/// The frames of a PDCH's multiframe that hold the PTCCH's access bursts, and those that are idle.
const PTCCH: [u32; 2] = [12, 38];
const PDCH_IDLE: [u32; 2] = [25, 51];

/// What a timeslot holds (TS 45.002 6.4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
enum Combination {
    #[default]
    Off,
    /// Nothing, but its level is reported.
    Fill,
    Circuit(Layout),
    Packet,
}

impl Combination {
    /// TRXC has the standard's Roman numbers.
    fn numbered(number: i64) -> Option<Self> {
        Some(match number {
            0 => Self::Fill,
            1 => Self::Circuit(Layout::TchF),
            2 | 3 => Self::Circuit(Layout::TchH),
            4 | 6 => Self::Circuit(Layout::Ccch),
            5 => Self::Circuit(Layout::CcchSdcch4),
            7 => Self::Circuit(Layout::Sdcch8),
            13 => Self::Packet,
            8..=14 => Self::Off,
            _ => return None,
        })
    }
}

/// The bursts that a timeslot may hold in one frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Sought {
    pub normal: Option<Tsc>,
    pub access: bool,
}

/// What is set for one carrier.
#[derive(Debug)]
pub(super) struct Carrier {
    arfcn: Arfcn,
    pub version: Version,
    /// Decibels below the nominal power.
    pub attenuation_db: u8,
    pub muted: bool,
    /// The level of its empty timeslots.
    pub noise_dbm: Option<f32>,
    /// Each may have a training sequence of its own.
    timeslots: [(Combination, Option<Tsc>); 8],
}

/// What is set for the cell.
#[derive(Debug)]
pub(super) struct Settings {
    band: Band,
    nominal_dbm: i32,
    pub powered: bool,
    pub carriers: Vec<Carrier>,
    /// Access bursts that come later than this are not passed on.
    pub most_delay: u8,
    tsc: Tsc,
    /// By timeslot and subchannel. A channel may hop, so this holds for every carrier.
    handover: [[bool; 8]; 8],
}

/// The result that a response gives in place of the command's arguments, or why the command is refused.
type Outcome = Result<Option<i32>, String>;

impl Settings {
    pub(super) fn new(cell: &Cell, nominal_dbm: i32) -> Self {
        let carrier = |arfcn| Carrier {
            arfcn,
            version: Version::V0,
            attenuation_db: 0,
            muted: false,
            noise_dbm: None,
            timeslots: Default::default(),
        };
        Self {
            band: cell.band,
            nominal_dbm,
            powered: false,
            carriers: cell.arfcns().into_iter().map(carrier).collect(),
            most_delay: MOST_DELAY,
            tsc: cell.bsic.tsc(),
            handover: Default::default(),
        }
    }

    /// Obeys a command to one carrier. If it refuses, it gives the reason too.
    pub(super) fn obey(&mut self, carrier: usize, command: &Command) -> (Response, Option<String>) {
        if let ("SETFORMAT", Some(&[asked @ (0..)])) = (command.name.as_str(), command.numbers().as_deref()) {
            let version = [Version::V0, Version::V1, Version::V2][asked.min(2) as usize];
            self.carriers[carrier].version = version;
            return (command.answer(version as i32), None);
        }
        match self.set(carrier, command) {
            Ok(result) => {
                let mut response = command.answer(DONE);
                result.into_iter().for_each(|result| response.arguments = vec![result.to_string()]);
                (response, None)
            }
            // The status of SETFORMAT is a version.
            Err(reason) => {
                (command.answer(if command.name == "SETFORMAT" { -1 } else { REFUSED }), Some(reason))
            }
        }
    }

    fn set(&mut self, index: usize, command: &Command) -> Outcome {
        if command.name == "SETSLOT" {
            let (timeslot, setting) = timeslot(&command.arguments).ok_or(
                "it needs a timeslot, a combination and at most one training sequence, of the first set",
            )?;
            self.carriers[index].timeslots[timeslot] = setting;
            return Ok(None);
        }
        let numbers = command.numbers().ok_or("its arguments are not whole numbers")?;
        let carrier = &mut self.carriers[index];
        match (command.name.as_str(), &numbers[..]) {
            ("POWERON", []) => self.powered = true,
            ("POWEROFF", []) => (self.powered, self.handover) = Default::default(),
            ("RXTUNE", &[khz]) => return self.tune(index, Direction::Uplink, khz),
            ("TXTUNE", &[khz]) => return self.tune(index, Direction::Downlink, khz),
            ("SETTSC", &[code @ 0..=7]) | ("SETBSIC", &[code @ 0..=63]) => self.tsc = Tsc::masked(code as u8),
            (name @ ("HANDOVER" | "NOHANDOVER"), &[timeslot @ 0..=7, subchannel @ 0..=7]) => {
                self.handover[timeslot as usize][subchannel as usize] = name == "HANDOVER";
            }
            ("SETMAXDLY", &[symbols @ (0..)]) => self.most_delay = symbols.min(MOST_DELAY.into()) as u8,
            ("RFMUTE", &[on @ 0..=1]) => carrier.muted = on == 1,
            ("SETPOWER", &[db]) => return Ok(Some(carrier.attenuate(db))),
            ("ADJPOWER", &[db]) => {
                return Ok(Some(carrier.attenuate(db.saturating_add(carrier.attenuation_db.into()))));
            }
            ("NOMTXPOWER", []) => return Ok(Some(self.nominal_dbm)),
            ("NOISELEV", []) => {
                let dbm = carrier.noise_dbm.ok_or("no empty timeslot has been received yet")?;
                return Ok(Some(-dbm.round() as i32));
            }
            ("SETRXGAIN", [_]) => return Err("the gain is `rx_gain` in [radio]".into()),
            ("SETMAXDLYNB", [_]) => return Err("the equaliser's reach is fixed".into()),
            _ => return Err("it is unknown, or its arguments are out of range".into()),
        }
        Ok(None)
    }

    /// The file alone says which frequencies may be used.
    fn tune(&self, carrier: usize, direction: Direction, khz: i64) -> Outcome {
        let is_asked =
            |arfcn| self.band.frequency(arfcn, direction).is_some_and(|hz| (hz / 1e3).round() as i64 == khz);
        let own = self.carriers[carrier].arfcn;
        match self.band.arfcns().find(|&arfcn| is_asked(arfcn)) {
            Some(arfcn) if arfcn == own => Ok(None),
            Some(arfcn) => {
                Err(format!("the BSC gives transceiver {carrier} ARFCN {arfcn}, but [[cell]] gives it {own}"))
            }
            None => Err(format!("that is outside {}, the band of [[cell]]", self.band)),
        }
    }

    /// `None` if the timeslot is off.
    pub(super) fn sought(&self, carrier: usize, frame: FrameNumber, timeslot: Timeslot) -> Option<Sought> {
        let (combination, tsc) = self.carriers[carrier].timeslots[timeslot.index()];
        let normal = |subchannel: u8| Sought {
            normal: Some(tsc.unwrap_or(self.tsc)),
            access: self.handover[timeslot.index()][usize::from(subchannel)],
        };
        let access = Sought { normal: None, access: true };
        Some(match combination {
            Combination::Off => return None,
            _ if self.carriers[carrier].muted => Sought::default(),
            Combination::Packet if PTCCH.contains(&(frame.get() % 52)) => access,
            Combination::Packet if !PDCH_IDLE.contains(&(frame.get() % 52)) => normal(0),
            Combination::Fill | Combination::Packet => Sought::default(),
            Combination::Circuit(layout) => {
                match layout.position(timeslot, Direction::Uplink, frame).map(|at| at.channel.kind) {
                    // Another carrier's channel may hop into this one's idle frame.
                    None if self.carriers.len() > 1 => Sought { access: false, ..normal(0) },
                    None => Sought::default(),
                    Some(ChannelKind::Rach) => access,
                    Some(ChannelKind::Sdcch4(n) | ChannelKind::Sdcch8(n) | ChannelKind::TchH(n)) => normal(n),
                    Some(_) => normal(0),
                }
            }
        })
    }
}

impl Carrier {
    /// It never goes above the nominal power. Gives the attenuation that it took.
    fn attenuate(&mut self, db: i64) -> i32 {
        self.attenuation_db = db.clamp(0, u8::MAX.into()) as u8;
        self.attenuation_db.into()
    }
}

/// The arguments of SETSLOT, as in `2 1` or `2 1 C5/S0`.
fn timeslot(arguments: &[String]) -> Option<(usize, (Combination, Option<Tsc>))> {
    let [timeslot, combination, rest @ ..] = arguments else { return None };
    let below_8 = |word: &str| word.parse::<u8>().ok().filter(|&number| number < 8);
    let tsc = match rest {
        [] => None,
        [tsc] => Some(Tsc::masked(below_8(tsc.strip_prefix('C')?.strip_suffix("/S0")?)?)),
        _ => return None,
    };
    Some((below_8(timeslot)?.into(), (Combination::numbered(combination.parse().ok()?)?, tsc)))
}
