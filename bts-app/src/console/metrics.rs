//! `GET /metrics`, in Prometheus's text format.

use super::status::{Stack, machine_name, steps};
use super::{Live, lock};
use crate::radio::{self, Fault};
use gsm_types::Frames;
use phy::flow::{BlockStatus, Monitor, RingStatus};
use std::fmt::Display;

#[derive(Default)]
struct Metrics(String);

impl Metrics {
    fn heading(&mut self, name: &str, help: &str) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.0 += &format!("# HELP railcell_{name} {help}.\n# TYPE railcell_{name} {kind}\n");
    }

    fn one(&mut self, name: &str, help: &str, value: impl Display) {
        self.heading(name, help);
        self.0 += &format!("railcell_{name} {value}\n");
    }

    /// A value for each value of one label.
    fn each<'a, T: Display>(
        &mut self,
        (name, label): (&str, &str),
        help: &str,
        values: impl IntoIterator<Item = (&'a str, T)>,
    ) {
        self.heading(name, help);
        for (text, value) in values {
            let text = text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
            self.0 += &format!("railcell_{name}{{{label}=\"{text}\"}} {value}\n");
        }
    }

    fn network(&mut self, live: &Live) {
        let (stack, config) = (Stack::ask(live), live.config());
        let (seen, cells) = (lock(&live.seen), &config.cells);
        self.one("running", "Whether the protocols answer", u8::from(stack.running));
        self.one("frames_total", "TDMA frames since the start", Frames::from_duration(seen.time).0);
        self.one("calls", "Group calls that are running or being set up", stack.calls.len());
        let emergencies = stack.calls.iter().filter(|call| call.emergency).count();
        self.one("emergency_calls", "Group calls in emergency mode", emergencies);
        self.one("registered_phones", "Listed phones that are registered", seen.phones.registered());
        let in_use =
            |arfcns: Vec<_>| arfcns.into_iter().flat_map(|arfcn| seen.channels.of(seen.time, arfcn)).count();
        let channels = cells.iter().map(|cell| (cell.name.as_str(), in_use(cell.arfcns())));
        self.each(("channels", "cell"), "Dedicated and group channels in use", channels);
        let packets = ["downlink", "uplink"].into_iter().zip(seen.channels.packets);
        self.each(("packets_total", "direction"), "Blocks, speech frames and access bursts", packets);
        let events = seen.events.iter().map(|(&name, count)| (name, count));
        self.each(("events_total", "event"), "Events, by their names in events.jsonl", events);
        self.each(("registration_steps_total", "step"), "Steps towards registration", steps(&seen.funnel));
        if !stack.machines.is_empty() {
            let machines =
                stack.machines.iter().map(|(&index, &up)| (machine_name(&config, index), u8::from(up)));
            let named = machines.filter_map(|(name, up)| Some((name?, up)));
            self.each(("machine_up", "machine"), "Whether a machine of the cluster can be reached", named);
        }
    }

    fn flow(&mut self, monitor: &Monitor) {
        let blocks = |value: fn(&BlockStatus) -> f64| monitor.blocks().map(move |it| (it.name, value(&it)));
        let busy = blocks(|block| block.busy.as_secs_f64());
        self.each(("block_busy_seconds_total", "block"), "Processor time of a block", busy);
        self.each(
            ("block_calls_total", "block"),
            "Calls of a block that did work",
            blocks(|it| it.calls as f64),
        );
        let rings = |value: fn(&RingStatus) -> u64| monitor.rings().map(move |it| (it.name, value(&it)));
        self.each(("ring_fill", "ring"), "Items in a ring", rings(|ring| ring.fill as u64));
        self.each(
            ("ring_capacity", "ring"),
            "Items that a ring can hold",
            rings(|ring| ring.capacity as u64),
        );
        self.each(("ring_full_total", "ring"), "Items that found a ring full", rings(|ring| ring.full));
    }

    fn radio(&mut self, status: &radio::Status) {
        self.one("radio_present", "Whether the radio works", u8::from(status.absence.is_none()));
        self.one("radio_lead_frames", "How far ahead the downlink is planned", status.lead);
        let faults = Fault::ALL.map(|fault| (fault.name(), status.count(fault)));
        self.each(("radio_faults_total", "fault"), "Faults that the cell has recovered from", faults);
    }
}

pub(super) fn of(live: &Live) -> String {
    let mut metrics = Metrics::default();
    metrics.network(live);
    metrics.flow(&live.link.monitor());
    live.radio.iter().for_each(|radio| metrics.radio(&radio.status()));
    metrics.0
}
