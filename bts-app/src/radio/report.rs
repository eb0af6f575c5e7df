//! Tells the user of a running radio what is wrong with it, and why phones do not register.

use super::{Fault, OnAir, Status, say};
use crate::{Funnel, Record, Result};
use std::collections::BTreeMap;
use std::time::Duration;

const LOOK: Duration = Duration::from_secs(1);
const SUMMARY: Duration = Duration::from_secs(60);
/// A matter is not raised again for this long, and then for twice as long each time, up to an hour.
const FIRST_SILENCE: Duration = Duration::from_secs(120);
const LONGEST_SILENCE: Duration = Duration::from_secs(3600);
/// A registration that has stopped at one step for this long has failed.
const STUCK: Duration = Duration::from_secs(5);
/// A phone takes about this long to search a band.
const SEARCH: Duration = Duration::from_secs(45);

/// So many frames without traffic in a second spoil speech.
const AUDIBLE: u64 = 4;

pub(crate) struct Reporter {
    radio: OnAir,
    /// False once it is known to serve as a transceiver, which sees nothing of the phones.
    sees_phones: bool,
    funnel: Funnel,
    /// The step at which phones stop, and since when.
    stop: (Option<&'static str>, Duration),
    last: Vec<Status>,
    next_look: Duration,
    next_summary: Duration,
    /// Until when each radio's matter is not raised, and for how long the next time.
    silences: BTreeMap<(usize, &'static str), (Duration, Duration)>,
}

impl Reporter {
    pub(crate) fn new(radio: OnAir) -> Self {
        let ((funnel, silences), last) = (Default::default(), radio.statuses());
        Self {
            radio,
            sees_phones: true,
            funnel,
            stop: (None, Duration::ZERO),
            last,
            next_look: LOOK,
            next_summary: SUMMARY,
            silences,
        }
    }

    pub(crate) fn observe(&mut self, time: Duration, record: &Record) {
        if let Record::Funnel(funnel) = record {
            self.funnel = *funnel;
        }
        self.sees_phones &= !matches!(record, Record::Transceiver(_));
        if time >= self.next_look {
            self.next_look = time + LOOK;
            self.look_at_radios(time);
            self.look_at_phones(time, false);
        }
        if time >= self.next_summary {
            self.next_summary = time + SUMMARY;
            self.summarise();
        }
    }

    /// Gives the last word, or the reason why the radio never started.
    pub(crate) fn finish(mut self) -> Result<()> {
        self.radio.started()?;
        self.look_at_radios(self.next_look);
        self.look_at_phones(self.next_look, true);
        self.summarise();
        say("The transmitter is off.");
        Ok(())
    }

    fn summarise(&self) {
        for (index, status) in self.radio.statuses().iter().enumerate() {
            say(format!("{}: {status}.", self.radio.name(index).replacen('r', "R", 1)));
        }
        if self.sees_phones {
            say(format!("Phones: {}.", self.funnel));
        }
    }

    fn raise(&mut self, time: Duration, matter: (usize, &'static str), words: impl std::fmt::Display) {
        let (until, length) = self.silences.entry(matter).or_insert((time, FIRST_SILENCE));
        if time >= *until {
            say(format!("{:8.2} s  {:<10} {words}", time.as_secs_f64(), "diagnosis"));
            (*until, *length) = (time + *length, LONGEST_SILENCE.min(2 * *length));
        }
    }

    fn look_at_radios(&mut self, time: Duration) {
        for (index, now) in self.radio.statuses().into_iter().enumerate() {
            let last = std::mem::replace(&mut self.last[index], now.clone());
            let name =
                if self.last.len() > 1 { format!("{}: ", self.radio.name(index)) } else { String::new() };
            Self::diagnose(&now, &last, |matter, words| {
                self.raise(time, (index, matter), format!("{name}{words}"))
            });
        }
    }

    /// Says what has gone wrong with one radio between two looks.
    fn diagnose(now: &Status, last: &Status, mut raise: impl FnMut(&'static str, String)) {
        let new = |fault| now.count(fault) - last.count(fault);
        let cure = if now.priority_refused {
            "Permit real-time priority (`rtprio` in limits.conf), and stop other work"
        } else {
            "Stop other work, and set the CPU governor to `performance`"
        };
        if new(Fault::Gap) > 0 {
            let share = 100.0 * (now.lost_samples - last.lost_samples) as f64
                / (now.samples - last.samples).max(1) as f64;
            let cause = "its link is too slow or the machine was held up";
            raise(
                "gap",
                format!(
                    "the radio lost {share:.1}% of a second's samples: {cause}. Give it a USB 3 port or a network card of its own, or lower `rate`"
                ),
            );
        }
        if new(Fault::LateTransmit) > 0 {
            raise(
                "late",
                format!(
                    "the transmitter was late, and {} frames were not sent. {cure}",
                    new(Fault::UnsentFrame)
                ),
            );
        } else if new(Fault::FilledFrame) + new(Fault::DroppedFrame) >= AUDIBLE
            && new(Fault::Gap) + new(Fault::Outage) + new(Fault::StampJump) == 0
        {
            raise(
                "slow",
                format!(
                    "the cell is short of processor time, and sent {} frames without their traffic. {cure}",
                    new(Fault::FilledFrame)
                ),
            );
        }
        if new(Fault::StampJump) > 0 {
            raise("jump", "the radio's timestamps jumped, so it is started again. Something else may be setting its time or its rate".into());
        }
        if new(Fault::Outage) > 0 {
            let cause = now.absence.as_deref().unwrap_or("it failed");
            raise(
                "outage",
                format!(
                    "the radio went away ({cause}). The cell goes on when it returns: check its cable and power"
                ),
            );
        }
        if new(Fault::Drift) > 0 {
            raise("drift", "its clock fell behind another radio's, so it is started again. Give the radios one reference".into());
        }
        if last.absence.is_some() && now.absence.is_none() {
            raise("back", "the radio is back, and transmits again".into());
        }
    }

    fn look_at_phones(&mut self, time: Duration, is_last: bool) {
        if !self.sees_phones {
            return;
        }
        if let Some((kind, words)) = self.funnel.flaw(self.radio.is_calibrated()) {
            self.raise(time, (0, kind), format!("{kind}: {words}"));
        }
        let stop = self.funnel.stop();
        if stop.map(|(step, _)| step) != self.stop.0 {
            self.stop = (stop.map(|(step, _)| step), time);
        }
        let wait = if self.funnel.accesses == 0 { SEARCH } else { STUCK };
        if let Some((step, cause)) = stop.filter(|_| is_last || time >= self.stop.1 + wait) {
            self.raise(time, (0, cause), format!("phones stop at {step}: {cause}"));
        }
    }
}
