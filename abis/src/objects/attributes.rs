//! What the attributes of the managed objects mean (TS 52.021 9.4).

use super::Refusal;
use crate::elements::Elements;
use crate::oml::{self, Message, cause, tag};
use gsm_types::{Arfcn, Bsic, Frames, Tsc};
use l3_rr::abis::{Hopping, Repeats};
use phy::schedule::Layout;

/// What the BTS takes from SET BTS ATTRIBUTES.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attributes {
    pub bsic: Bsic,
    /// In SACCH blocks. `None` is never.
    pub radio_link_timeout: Option<u8>,
    pub repeats: Option<Repeats>,
    pub max_timing_advance: u8,
    pub load_period: Frames,
    /// In percent.
    pub load_threshold: u8,
}

impl Default for Attributes {
    fn default() -> Self {
        Self {
            bsic: Bsic::default(),
            radio_link_timeout: Some(32),
            repeats: None,
            max_timing_advance: 63,
            load_period: Frames::from_millis(1000),
            load_threshold: 10,
        }
    }
}

impl Attributes {
    pub(super) fn read(given: &Elements) -> Result<Self, Refusal> {
        let usual = Self::default();
        arfcns(given, tag::BCCH_ARFCN)?;
        let radio_link_timeout = match given.get(tag::FAILURE_CRITERION) {
            None => usual.radio_link_timeout,
            Some(&[1, blocks @ 4..=64, ..]) => Some(blocks),
            // Osmocom's `radio-link-timeout infinite`.
            Some([0xff, ..]) => None,
            Some(_) => {
                return Err(Refusal::new(cause::RANGE, "only a radio link timeout can end a connection"));
            }
        };
        let seconds = given.octet(tag::LOAD_PERIOD).map(|seconds| u64::from(seconds.max(1)));
        let repeats = match given.octet(tag::AIR_TIMER).zip(given.octet(tag::NY1)) {
            Some((0, _)) => return Err(out_of_range("T3105 cannot be 0")),
            given => given
                .map(|(tens, count)| Repeats { period: Frames::from_millis(10 * u64::from(tens)), count }),
        };
        Ok(Self {
            repeats,
            bsic: given.octet(tag::BSIC).map_or(Ok(usual.bsic), Bsic::new).map_err(out_of_range)?,
            radio_link_timeout,
            max_timing_advance: given.octet(tag::MAX_TIMING_ADVANCE).unwrap_or(usual.max_timing_advance),
            load_period: seconds.map_or(usual.load_period, |seconds| Frames::from_millis(1000 * seconds)),
            load_threshold: given.octet(tag::LOAD_THRESHOLD).unwrap_or(usual.load_threshold),
        })
    }
}

/// What the BTS takes from SET CHANNEL ATTRIBUTES.
#[derive(Debug, Clone)]
pub(crate) struct Slot {
    pub layout: Option<Layout>,
    /// Whether each activation chooses the layout.
    pub dynamic: bool,
    pub tsc: Option<Tsc>,
    pub hopping: Option<Hopping>,
}

impl Slot {
    /// A CBCH and a PDCH are accepted, and stay empty.
    pub(super) fn read(given: &Elements, is_beacon: bool) -> Result<Self, Refusal> {
        let (layout, dynamic) = match given.octet(tag::CHANNEL_COMBINATION) {
            Some(0x00 | 0x80) => (Some(Layout::TchF), false),
            Some(0x01 | 0x02) => (Some(Layout::TchH), false),
            Some(0x03 | 0x08) => (Some(Layout::Sdcch8), false),
            Some(0x04) => (Some(Layout::Ccch), false),
            Some(0x05 | 0x07) => (Some(Layout::CcchSdcch4), false),
            Some(0x81 | 0x90) => (None, true),
            // osmo-bsc sends 0xff for a timeslot with nothing on it.
            Some(0x0b..=0x0d | 0xff) | None => (None, false),
            Some(other) => {
                let words = format!("channel combination {other:#04x} is not supported");
                return Err(Refusal::new(cause::UNSUPPORTED, words));
            }
        };
        let hopping = match (given.octet(tag::HSN), given.octet(tag::MAIO), arfcns(given, tag::ARFCN_LIST)?) {
            (None, None, _) => None,
            (Some(hsn @ ..64), Some(maio @ ..64), carriers) if !carriers.is_empty() && !is_beacon => {
                Some(Hopping { hsn, maio, carriers })
            }
            _ => return Err(Refusal::new(cause::INCONSISTENT, "the timeslot cannot hop like that")),
        };
        if matches!(layout, Some(Layout::Ccch | Layout::CcchSdcch4)) != is_beacon {
            return Err(Refusal::new(cause::UNSUPPORTED, l3_rr::SettingsError::Ccch));
        }
        let tsc = given.octet(tag::TSC).map(Tsc::new).transpose().map_err(out_of_range)?;
        Ok(Self { layout, dynamic, tsc, hopping })
    }
}

fn out_of_range(error: impl ToString) -> Refusal {
    Refusal::new(cause::RANGE, error)
}

pub(super) fn arfcns(given: &Elements, tag: u8) -> Result<Vec<Arfcn>, Refusal> {
    match given.get(tag).unwrap_or_default().as_chunks() {
        (list, []) => {
            list.iter().map(|&it| Arfcn::new(u16::from_be_bytes(it)).map_err(out_of_range)).collect()
        }
        _ => Err(Refusal::new(cause::STRUCTURE, "its list of ARFCNs is cut short")),
    }
}

/// Osmocom's list has a bit for each feature, from the highest of its first octet on.
pub(super) fn features() -> Elements {
    const HOPPING: u32 = 4;
    const ANY_TRAINING_SEQUENCE: u32 = 5;
    /// FR, HR, EFR, and AMR at both rates.
    const CODECS: std::ops::RangeInclusive<u32> = 9..=13;
    const DYNAMIC_SDCCH8: u32 = 22;
    const VBS: u32 = 25;
    const VGCS: u32 = 26;
    let numbers = [HOPPING, ANY_TRAINING_SEQUENCE, DYNAMIC_SDCCH8, VBS, VGCS].into_iter().chain(CODECS);
    let mut features = Elements::default();
    features.push(tag::FEATURES, &numbers.map(|number| 1 << (31 - number)).sum::<u32>().to_be_bytes());
    features
}

pub(super) fn software() -> Elements {
    let (mut description, mut software) = (Elements::default(), Elements::default());
    description.push(tag::SOFTWARE_DESCRIPTION, &[]);
    description.push(tag::FILE_ID, b"railcell\0");
    description.push(tag::FILE_VERSION, concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes());
    software.push(tag::SOFTWARE_CONFIGURATION, &description.encode(oml::shape));
    software
}

/// Get Attribute Response Info (9.4.64): what is not known or has no room, and then the rest.
pub(super) fn response(known: &Elements, asked: &[u8]) -> Elements {
    const MOST_ASKED: usize = 64;
    let (mut unreported, mut reported) = (Vec::new(), Vec::new());
    for &tag in asked.iter().take(MOST_ASKED) {
        let mut one = Elements::default();
        known.get(tag).into_iter().for_each(|value| one.push(tag, value));
        let octets = one.encode(oml::shape);
        if octets.is_empty() || reported.len() + octets.len() > Message::ROOM - MOST_ASKED - 4 {
            unreported.push(tag);
        } else {
            reported.extend(octets);
        }
    }
    let mut response = Elements::default();
    response.push(tag::RESPONSE_INFO, &[&[unreported.len() as u8][..], &unreported, &reported].concat());
    response
}
