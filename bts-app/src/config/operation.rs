//! The `[[step]]`s that name no phone: what the network's operator does.

use super::expectation::{self, MessageKind};
use super::step::{Scene, priority};
use super::table::Value;
use super::value::{self, Choices, PRIORITIES};
use super::{Config, Group, NormalForm, Parsed, Problem, Table, names};
use gsm_types::{CallReference, Imsi, TalkerPriority};
use std::time::Duration;

/// The further keys of a `do`, and its reader.
type Verb = (&'static [&'static str], fn(&Table, &Scene) -> Parsed<Order>);

pub(super) const VERBS: Choices<Verb> = Choices(&[
    ("start-call", (&["group"], |table, scene| call(table, scene, CallOrder::Start))),
    ("end-call", (&["group"], |table, scene| call(table, scene, CallOrder::End))),
    ("reconfigure", (&["group"], reconfigure)),
    ("mute-talker", (&["group"], |table, scene| call(table, scene, CallOrder::MuteTalker(true)))),
    ("unmute-talker", (&["group"], |table, scene| call(table, scene, CallOrder::MuteTalker(false)))),
    ("move-talker", (&["group", "channel"], move_talker)),
    ("kill-machine", (&["machine"], machine)),
    ("start-machine", (&["machine"], machine)),
    ("cut-off-machine", (&["machine"], machine)),
    ("reconnect-machine", (&["machine"], machine)),
    ("reorganise-paging", (&["cell", "multiframes"], reorganise_paging)),
    ("fail-cell", (&["cell"], |table, scene| Ok(Order::FailCell(scene.cells.find_or_only(table, "cell")?)))),
    (
        "restore-cell",
        (&["cell"], |table, scene| Ok(Order::RestoreCell(scene.cells.find_or_only(table, "cell")?))),
    ),
    (
        "seize-uplink",
        (&["group", "priority"], |table, scene| call(table, scene, CallOrder::SeizeUplink(priority(table)?))),
    ),
    ("free-uplink", (&["group"], |table, scene| call(table, scene, CallOrder::FreeUplink))),
    ("play-tone", (&["group"], |table, scene| call(table, scene, CallOrder::PlayTone))),
    (
        "page",
        (&["phone"], |table, scene| {
            Ok(Order::Page(scene.subscriber(scene.names.find_or_only(table, "phone")?).imsi))
        }),
    ),
    (
        "drop",
        (&["message", "direction", "count"], |table, _| {
            Ok(Order::Drop(MessageKind::read(table)?, expectation::count(table)?))
        }),
    ),
    ("reset", (&[], |_, _| Ok(Order::Reset))),
]);

const MACHINE_ORDERS: Choices<MachineOrder> = Choices(&[
    ("kill-machine", MachineOrder::Kill),
    ("start-machine", MachineOrder::Start),
    ("cut-off-machine", MachineOrder::CutOff),
    ("reconnect-machine", MachineOrder::Reconnect),
]);

const CHANNELS: Choices<bool> = Choices(&[("dedicated", true), ("group", false)]);

/// Something that the operator does.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Operation {
    /// The time since the start.
    pub at: Duration,
    /// What it is.
    pub order: Order,
}

/// An order to the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// One for a group or broadcast call.
    Call(CallReference, CallOrder),
    /// Changes a cell's paging groups.
    ReorganisePaging {
        /// The cell.
        cell: usize,
        /// The multiframes between a phone's paging blocks, 2 to 9.
        multiframes: u8,
    },
    /// Takes a cell off the air, as a failure would.
    FailCell(usize),
    /// Brings it back.
    RestoreCell(usize),
    /// Pages a subscriber, with nothing to deliver.
    Page(Imsi),
    /// Drops the next so many messages of a kind, as if the air had lost them.
    Drop(MessageKind, u32),
    /// Ends every call, and drops no more messages.
    Reset,
    /// A fault of a machine, in a cluster that one process simulates.
    Machine(usize, MachineOrder),
}

/// What happens to a simulated machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MachineOrder {
    /// Its process dies, and its cells go off the air.
    Kill,
    /// A new process starts.
    Start,
    /// It cannot reach NATS.
    CutOff,
    /// It can again.
    Reconnect,
}

/// An order for one call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallOrder {
    /// Starts it, with no caller.
    Start,
    /// Ends it.
    End,
    /// Moves it to another channel in each cell.
    Reconfigure,
    /// Mutes its talker's downlink, or unmutes it.
    MuteTalker(bool),
    /// Moves its talker to a dedicated channel, or else to the group channel.
    MoveTalker {
        /// Which of the two.
        dedicated: bool,
    },
    /// Holds its uplink as a talker with this priority would, and pre-empts any talker.
    SeizeUplink(TalkerPriority),
    /// Lets go of that.
    FreeUplink,
    /// Plays a tone to its listeners.
    PlayTone,
}

/// The step's order, unless its `do` is a phone's.
pub(super) fn read(table: &Table, scene: &Scene) -> Parsed<Option<Order>> {
    let Some((keys, read_order)) = table.value("do").and_then(|verb| VERBS.read(verb).ok()) else {
        return Ok(None);
    };
    let taken = [&[scene.lead_key(), "do"], keys].concat();
    if let Some((key, span)) = table.first_key_outside(&taken) {
        let verb = table.required("do", value::text)?;
        let problem = Problem::new(
            Some(span),
            format!("`do = \"{verb}\"` is the network's, and does not take `{key}`"),
        );
        return Err(problem.help(format!("it takes: {}", taken.join(", "))));
    }
    read_order(table, scene).map(Some)
}

fn call(table: &Table, scene: &Scene, order: CallOrder) -> Parsed<Order> {
    let reference = match scene.groups {
        [only] => table.or("group", only.reference, |value| reference(value, scene.groups))?,
        _ => table.required("group", |value| reference(value, scene.groups))?,
    };
    Ok(Order::Call(reference, order))
}

/// A call is named by its reference, or by its group ID if that has one area.
pub(super) fn reference(value: Value, groups: &[Group]) -> Parsed<CallReference> {
    let number: u32 = value::digits(value, 1..=8)?.parse().unwrap_or_default();
    let references = || groups.iter().map(|group| group.reference);
    let areas: Vec<_> = groups.iter().filter(|group| group.id.get() == number).collect();
    match (references().find(|reference| reference.get() == number), &areas[..]) {
        (Some(reference), _) | (None, &[&Group { reference, .. }]) => Ok(reference),
        (None, []) => {
            let known: Vec<_> = references().map(|reference| reference.to_string()).collect();
            let help = names::suggest(&number.to_string(), known.iter().map(String::as_str));
            Err(value.problem(format!("the file has no group {number}")).help(help))
        }
        (None, [first, ..]) => Err(value
            .problem(format!("group {number} has several areas"))
            .help(format!("give the whole reference, as in {}", first.reference))),
    }
}

fn machine(table: &Table, scene: &Scene) -> Parsed<Order> {
    let machine = table.required("machine", |value| scene.machines.find(value))?;
    Ok(Order::Machine(machine, table.required("do", |value| MACHINE_ORDERS.read(value))?))
}

fn reconfigure(table: &Table, scene: &Scene) -> Parsed<Order> {
    if scene.network.options.release_99 {
        return Err(table.problem("do", "reconfiguration came after Release 99, which [network] asks for"));
    }
    call(table, scene, CallOrder::Reconfigure)
}

fn move_talker(table: &Table, scene: &Scene) -> Parsed<Order> {
    let dedicated = table.required("channel", |value| CHANNELS.read(value))?;
    call(table, scene, CallOrder::MoveTalker { dedicated })
}

fn reorganise_paging(table: &Table, scene: &Scene) -> Parsed<Order> {
    Ok(Order::ReorganisePaging {
        cell: scene.cells.find_or_only(table, "cell")?,
        multiframes: table.required("multiframes", |value| value::integer(value, 2..=9))?,
    })
}

impl CallOrder {
    const fn verb(self) -> &'static str {
        match self {
            Self::Start => "start-call",
            Self::End => "end-call",
            Self::Reconfigure => "reconfigure",
            Self::MuteTalker(true) => "mute-talker",
            Self::MuteTalker(false) => "unmute-talker",
            Self::MoveTalker { .. } => "move-talker",
            Self::SeizeUplink(_) => "seize-uplink",
            Self::FreeUplink => "free-uplink",
            Self::PlayTone => "play-tone",
        }
    }
}

impl Operation {
    pub(super) fn show(&self, form: &mut NormalForm, config: &Config) {
        form.time("at", self.at);
        self.order.show(form, config);
    }
}

impl Order {
    pub(super) fn show(self, form: &mut NormalForm, config: &Config) {
        match self {
            Order::Page(imsi) => {
                form.text("do", "page");
                form.set_if_some("phone", config.name_of(imsi));
            }
            Order::Drop(kind, count) => {
                form.text("do", "drop");
                kind.show(form);
                form.integer("count", count);
            }
            Order::Reset => form.text("do", "reset"),
            Order::Call(reference, order) => {
                form.text("do", order.verb());
                form.text("group", reference);
                match order {
                    CallOrder::MoveTalker { dedicated } => form.text("channel", CHANNELS.word(dedicated)),
                    CallOrder::SeizeUplink(priority) => form.text("priority", PRIORITIES.word(priority)),
                    _ => {}
                }
            }
            Order::FailCell(cell) | Order::RestoreCell(cell) => {
                form.text("do", if self == Order::FailCell(cell) { "fail-cell" } else { "restore-cell" });
                form.text("cell", &config.cells[cell].name);
            }
            Order::Machine(machine, order) => {
                form.text("do", MACHINE_ORDERS.word(order));
                form.set_if_some(
                    "machine",
                    config.cluster.as_ref().map(|it| it.machines[machine].name.as_str()),
                );
            }
            Order::ReorganisePaging { cell, multiframes } => {
                form.text("do", "reorganise-paging");
                form.text("cell", &config.cells[cell].name);
                form.integer("multiframes", multiframes);
            }
        }
    }
}
