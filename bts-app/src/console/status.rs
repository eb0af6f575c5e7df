//! `GET /api/status`.

use super::channels::Reading;
use super::phones::name_of;
use super::{Live, Seen, lock, tenths};
use crate::config::{CALL_PRIORITIES, Cell, Config, LAYOUTS, PRIORITIES};
use crate::radio::{self, OnAir};
use crate::{Funnel, Network};
use gsm_types::{CallKind, Channel, Direction, Timeslot, rx_lev_dbm};
use l3_call::CallStatus;
use l3_call::e_interface::Machine;
use l3_rr::{ChannelId, ChannelStatus};
use phy::flow::Monitor;
use phy::schedule::Layout;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::time::Duration;

/// A transceiver makes a record each second, unless it stands still.
const SILENCE: Duration = Duration::from_secs(3);

/// What only the stack knows.
#[derive(Default)]
pub(super) struct Stack {
    pub(super) running: bool,
    pub(super) calls: Vec<CallStatus>,
    /// Whether each machine of a cluster can be reached.
    pub(super) machines: BTreeMap<Machine, bool>,
    /// By cell.
    channels: Vec<Vec<ChannelStatus>>,
}

impl Stack {
    pub(super) fn ask(live: &Live) -> Self {
        let config = live.config();
        if config.transceiver.is_some() {
            let running = lock(&live.seen).last_record.is_some_and(|last| last.elapsed() < SILENCE);
            return Self { running, ..Self::default() };
        }
        let (cells, here) = (config.cells.len(), config.cluster.as_ref().map(|_| own_machine(&config)));
        live.link.ask(move |_, network| Self::read(network, cells, here)).unwrap_or_default()
    }

    fn read(network: &mut Network, cells: usize, here: Option<Machine>) -> Self {
        let (mut calls, mut machines) = (BTreeMap::new(), BTreeMap::from_iter(here.map(|it| (it, true))));
        for (machine, msc) in (here.unwrap_or(0)..).zip(network.machines()) {
            if Some(machine) == here {
                machines.extend(msc.machines().filter(|&(other, _)| other != machine));
            }
            // Where the process has both a call's anchor and its relays, the anchor knows most.
            for call in msc.statuses() {
                if call.anchor == machine || !calls.contains_key(&call.reference) {
                    calls.insert(call.reference, call);
                }
            }
        }
        let channels = (0..cells).map(|cell| network.channels(cell)).collect();
        Self { running: true, calls: calls.into_values().collect(), machines, channels }
    }
}

/// A process that runs a whole cluster sees it as the first machine does.
fn own_machine(config: &Config) -> Machine {
    config.part.as_ref().map_or(0, |part| part.machine)
}

pub(super) fn machine_name(config: &Config, machine: Machine) -> Option<&str> {
    Some(&config.cluster.as_ref()?.machines.get(machine)?.name)
}

fn cell_names<'a>(config: &'a Config, places: &[usize]) -> Vec<&'a str> {
    places.iter().filter_map(|&place| Some(config.whole().cells.get(place)?.name.as_str())).collect()
}

fn machines(config: &Config, stack: &Stack) -> Vec<Value> {
    let all = config.cluster.iter().flat_map(|cluster| cluster.machines.iter().enumerate());
    all.map(|(index, machine)| {
        json!({
            "name": machine.name,
            "here": index == own_machine(config),
            "up": stack.machines.get(&index) == Some(&true),
            "cells": cell_names(config, &machine.cells),
        })
    })
    .collect()
}

pub(super) fn of(live: &Live) -> Value {
    let (config, stack) = (&*live.config(), Stack::ask(live));
    let seen = lock(&live.seen);
    let cell = |(index, cell)| {
        self::cell(config, &seen, index, cell, stack.channels.get(index).map_or(&[], Vec::as_slice))
    };
    let cells: Vec<_> = config.cells.iter().enumerate().map(cell).collect();
    let (time, phones, funnel) = (seen.time, seen.phones.clone(), seen.funnel);
    drop(seen);
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "t": time.as_millis() as f64 / 1e3,
        "running": stack.running,
        "network": config.network.plmn.to_string(),
        "air": live.air,
        "mode": match (&config.abis, &config.transceiver) {
            (Some(_), _) => "abis",
            (_, Some(_)) => "transceiver",
            _ => "network",
        },
        "store": config.store.is_some(),
        "machines": machines(config, &stack),
        "cells": cells,
        "calls": stack.calls.iter().map(|status| call(config, status)).collect::<Vec<_>>(),
        "phones": phones.json(config, live.air, time),
        "registration": registration(&funnel, live.radio.as_ref()),
        "radio": live.radio.as_ref().map(|radio| radio_status(&radio.status())),
        "flow": flow(&live.link.monitor()),
    })
}

fn cell(config: &Config, seen: &Seen, index: usize, cell: &Cell, statuses: &[ChannelStatus]) -> Value {
    let carrier = |(transceiver, arfcn)| {
        let channel = |(channel, reading): (Channel, _)| {
            let status = statuses.iter().find(|status| status.id == ChannelId { transceiver, channel });
            let (imsi, call) = seen.messages.ladder.user(arfcn, channel);
            let call = status.map_or(call, |status| status.call);
            json!({
                "name": channel.to_string(),
                "call": call.map(|call| call.to_string()),
                "phone": imsi.map(|imsi| name_of(config, imsi)),
                "link": Option::map(reading, |reading| link(reading, status)),
            })
        };
        let timeslot = |timeslot: Timeslot| {
            let layout = if transceiver == 0 { cell.timeslots[timeslot.index()] } else { Some(Layout::TchF) };
            let channels = seen.channels.of(seen.time, arfcn).filter(|it| it.0.timeslot == timeslot);
            let is_ours = config.abis.is_none() && config.transceiver.is_none();
            json!({ "layout": is_ours.then(|| LAYOUTS.word(layout)), "channels": channels.map(channel).collect::<Vec<_>>() })
        };
        json!({
            "arfcn": gsm_types::Arfcn::get(arfcn),
            "downlink_hz": cell.band.frequency(arfcn, Direction::Downlink),
            "timeslots": Timeslot::ALL.map(timeslot),
        })
    };
    json!({
        "name": cell.name,
        "band": cell.band.name(),
        "bsic": cell.bsic.get(),
        "lac": cell.lac,
        "id": cell.id,
        "off_air": seen.off_air.get(&index),
        "carriers": cell.arfcns().into_iter().enumerate().map(carrier).collect::<Vec<_>>(),
    })
}

fn link(reading: Reading, status: Option<&ChannelStatus>) -> Value {
    let measured = status.and_then(|status| status.measurement.as_ref());
    let report = measured.and_then(|measured| measured.report.as_ref()).filter(|report| report.valid);
    json!({
        "level_dbm": tenths(reading.level_dbm),
        "snr_db": tenths(reading.snr_db),
        "rx_qual": measured.map(|measured| measured.rx_qual),
        "timing_advance": reading.timing_advance,
        "downlink_dbm": report.map(|report| rx_lev_dbm(report.rx_lev_sub)),
        "downlink_rx_qual": report.map(|report| report.rx_qual_sub),
    })
}

fn call(config: &Config, call: &CallStatus) -> Value {
    json!({
        "reference": call.reference.to_string(),
        "kind": kind(call.kind),
        "established": call.established,
        "cells": cell_names(config, &call.cells),
        "serving": cell_names(config, &call.serving),
        "anchor": machine_name(config, call.anchor),
        "cipher": call.cipher.map(|cipher| cipher.to_string()),
        "priority": call.priority.map(|level| CALL_PRIORITIES.word(level)),
        "emergency": call.emergency,
        "caller": call.caller.map(|imsi| name_of(config, imsi)),
        "talker": call.talker.map(|(imsi, _)| name_of(config, imsi)),
        "talker_priority": call.talker.map(|(_, priority)| PRIORITIES.word(priority)),
    })
}

pub(super) const fn kind(kind: CallKind) -> &'static str {
    match kind {
        CallKind::Group => "group",
        CallKind::Broadcast => "broadcast",
    }
}

/// How often each step was reached.
pub(super) const fn steps(funnel: &Funnel) -> [(&'static str, u32); 7] {
    [
        ("access bursts", funnel.accesses),
        ("assignments", funnel.assignments),
        ("links", funnel.links),
        ("location updates", funnel.updates),
        ("challenges", funnel.challenges),
        ("answers", funnel.answers),
        ("registrations", funnel.registrations),
    ]
}

/// The advice is about radios and real phones, so simulated air has none.
fn registration(funnel: &Funnel, radio: Option<&OnAir>) -> Value {
    let stop = radio.and(funnel.stop()).map(|(step, cause)| format!("Phones stop at {step}: {cause}"));
    let flaw = radio.and_then(|radio| funnel.flaw(radio.is_calibrated())).map(|(_, words)| words);
    json!({
        "steps": steps(funnel).map(|(name, count)| json!({ "name": name, "count": count })),
        "advice": stop.into_iter().chain(flaw).collect::<Vec<_>>(),
    })
}

fn radio_status(status: &radio::Status) -> Value {
    let faults = radio::Fault::ALL.map(|fault| (fault.name().to_owned(), status.count(fault).into()));
    json!({
        "absence": status.absence,
        "lead_frames": status.lead,
        "margin_ms": tenths(status.margins.millis(0.5)),
        "least_margin_ms": tenths(status.margins.millis(0.0)),
        "faults": Map::from_iter(faults),
    })
}

fn flow(monitor: &Monitor) -> Value {
    let blocks = monitor.blocks().map(|block| {
        json!({
            "name": block.name,
            "calls": block.calls,
            "busy_seconds": block.busy.as_secs_f64(),
            "longest_seconds": block.longest.as_secs_f64(),
        })
    });
    let rings = monitor.rings().map(|ring| {
        json!({
            "name": ring.name,
            "writer": ring.writer,
            "reader": ring.reader,
            "capacity": ring.capacity,
            "fill": ring.fill,
            "peak": ring.peak,
            "sent": ring.sent,
            "full": ring.full,
        })
    });
    json!({ "blocks": blocks.collect::<Vec<_>>(), "rings": rings.collect::<Vec<_>>() })
}
