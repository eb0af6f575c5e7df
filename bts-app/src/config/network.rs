//! `[network]` and `[sim]`.

use super::value::{self, CIPHERS};
use super::{NormalForm, Parsed, Table, options};
use gsm_types::{Algorithm, FrameNumber, Plmn};
use l3_rr::GroupOptions;
use std::time::Duration;

pub(super) const KEYS: &[&str] = &[
    "mcc",
    "mnc",
    "authenticate",
    "cipher",
    "group_prefix",
    "uplink_dtx",
    "downlink_dtx",
    "name",
    "ring_time",
    "dtmf_end",
    "dtmf_unmute",
    "dtmf_mute",
];
pub(super) const SIM_KEYS: &[&str] = &["duration", "first_frame"];

/// How long a simulation with no `duration` goes on after its last step.
const RUN_OUT: Duration = Duration::from_secs(10);

/// What holds for every cell.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Network {
    /// Its country and network codes.
    pub plmn: Plmn,
    /// Whether subscribers must prove their key. It is true if there is a cipher.
    pub authenticate: bool,
    /// The cipher of dedicated channels.
    pub cipher: Option<Algorithm>,
    /// The digits that are dialled before a group call reference.
    pub group_prefix: String,
    /// The keys that dispatchers steer a call with.
    pub dtmf: l3_call::DtmfSequences,
    /// How it runs group calls.
    pub options: GroupOptions,
    /// Whether phones stop sending in the pauses of speech.
    pub uplink_dtx: bool,
    /// Whether cells do, off their beacons.
    pub downlink_dtx: bool,
    /// Ordinary calls and short messages.
    pub telephony: super::Telephony,
}

impl Network {
    pub(super) fn read(table: &Table) -> Parsed<Self> {
        let mcc = table.or("mcc", Plmn::TEST.mcc(), |value| value::digits(value, 3..=3))?;
        let mnc = table.or("mnc", Plmn::TEST.mnc(), |value| value::digits(value, 2..=3))?;
        let network = Self {
            plmn: Plmn::new(&mcc, &mnc).map_err(|error| table.problem("mcc", error))?,
            authenticate: table.or("authenticate", true, value::flag)?,
            cipher: table.or("cipher", None, |value| CIPHERS.read(value))?,
            uplink_dtx: table.or("uplink_dtx", false, value::flag)?,
            downlink_dtx: table.or("downlink_dtx", false, value::flag)?,
            group_prefix: table.or("group_prefix", "50".into(), |value| value::digits(value, 1..=7))?,
            dtmf: super::dispatch::read_sequences(table)?,
            options: options::read(table)?,
            telephony: super::Telephony::read(table)?,
        };
        if network.cipher.is_some() && !network.authenticate {
            let problem = table.problem("cipher", "this cipher has no key, since authentication makes it");
            return Err(problem.help("set `authenticate = true`, or `cipher = \"none\"`"));
        }
        Ok(network)
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        form.text("mcc", self.plmn.mcc());
        form.text("mnc", self.plmn.mnc());
        form.set("authenticate", self.authenticate);
        form.text("cipher", CIPHERS.word(self.cipher));
        form.text("group_prefix", &self.group_prefix);
        super::dispatch::show_sequences(&self.dtmf, form);
        options::show(self.options, form);
        form.set("uplink_dtx", self.uplink_dtx);
        form.set("downlink_dtx", self.downlink_dtx);
        self.telephony.show(form);
    }
}

/// The span of a simulation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sim {
    /// No step is later.
    pub duration: Duration,
    /// The frame number at time 0.
    pub first_frame: FrameNumber,
}

impl Sim {
    pub(super) fn read(
        table: &Table,
        duration: Option<Duration>,
        last_step: Option<Duration>,
    ) -> Parsed<Self> {
        let first_frame =
            table.or("first_frame", 0, |value| value::integer(value, 0..=FrameNumber::MODULUS - 1))?;
        Ok(Self {
            duration: duration.unwrap_or(last_step.unwrap_or_default() + RUN_OUT),
            first_frame: FrameNumber::wrapping(first_frame.into()),
        })
    }

    /// The frame of time 0.
    pub(crate) fn start(&self) -> gsm_types::FrameTime {
        gsm_types::FrameTime(self.first_frame.get().into())
    }

    pub(super) fn show(&self, form: &mut NormalForm) {
        form.time("duration", self.duration);
        form.integer("first_frame", self.first_frame.get());
    }
}
