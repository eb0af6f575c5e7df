//! A cluster's messages: their seal, their JSON, and what call control makes of them.

use super::round_trip;
use cluster::wire::{self, Seal};
use cluster::{News, SimulatedBus};
use gsm_types::{Arfcn, Band, Bsic, CallReference, Cgi, FrameTime, Frames, Key, Lai, Plmn};
use l3_call::e_interface::{Envelope, Machine};
use l3_call::{GroupCallRecord, Msc, MscOutput, MscSettings, Subscriber};
use l3_rr::a_interface::FromBss;
use l3_rr::{Bsc, BscOutput, Bts, CellSettings};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;
use serde_json::{Value, json};
use std::convert::Infallible;

/// One line of an input.
#[derive(Deserialize)]
enum Step {
    /// This machine sends this signal to the other, in its place on their link.
    Signal(Machine, Value),
    /// This machine's cell says this.
    Cell(Machine, FromBss),
    Start(Machine, CallReference),
    /// Tenths of a second pass at once.
    Wait(u8),
}

/// Two machines run as usual, and each also sends what the input has it send. Gives whether each line is a [`Step`].
pub fn cluster(input: &[u8]) -> bool {
    let seal = |name| Seal::new(Key([7; 16]), name).unwrap();
    let receiver = seal("b");
    assert!(receiver.open(input).is_err());
    assert_eq!(receiver.open(&seal("a").seal("b", input.into())), Ok(("a", input.into())));

    let (mut pair, mut accepted) = (Pair::new(), !input.is_empty());
    pair.wait(4);
    assert!(pair.machines.iter().all(|(msc, ..)| msc.machines().all(|(_, is_up)| is_up)));
    for line in input.trim_ascii_end().split(|&octet| octet == b'\n') {
        accepted &= serde_json::from_slice(line).is_ok_and(|step| pair.take(step));
    }
    pair.wait(4);
    accepted
}

struct Pair {
    /// Each has one cell.
    machines: [(Msc, Bsc, Bts); 2],
    bus: SimulatedBus,
    now: FrameTime,
    /// The tag of each machine's messages, and how many have had it.
    sent: [(Value, u64); 2],
}

impl Pair {
    fn new() -> Self {
        let cells = [0, 1].map(|cell| Cgi { lai: Lai { plmn: Plmn::TEST, lac: 1 }, cell });
        let machine = |machine: Machine| {
            let mut settings = MscSettings::new(cells.into(), [machine as u8; 32]);
            (settings.machine, settings.owners, settings.authenticate) = (machine, vec![0, 1], false);
            settings.neighbours = vec![vec![1], vec![0]];
            let (mut msc, group) = (Msc::new(settings), "299".parse().unwrap());
            msc.provision_group(GroupCallRecord::new("299".parse().unwrap(), group, vec![0, 1]));
            let imsi = format!("00101000000000{machine}").parse().unwrap();
            let mut subscriber = Subscriber::new(imsi, None, vec![group]);
            subscriber.number = format!("100{machine}").parse().ok();
            msc.provision_subscriber(subscriber);
            let cell =
                CellSettings::new(cells[machine], Band::Gsm900, Arfcn::new(10).unwrap(), Bsic::default());
            (msc, Bsc::new(cell.clone()).unwrap(), Bts::new(cell))
        };
        let (bus, now, sent) = Default::default();
        Self { machines: [0, 1].map(machine), bus, now, sent }
    }

    fn take(&mut self, step: Step) -> bool {
        let mut accepted = true;
        match step {
            Step::Signal(from @ 0..2, signal) => accepted = self.send(from, signal),
            Step::Cell(machine @ 0..2, news) => self.machines[machine].0.handle(self.now, machine, news),
            Step::Start(machine @ 0..2, call) => _ = self.machines[machine].0.start_call(self.now, call),
            Step::Wait(tenths) => self.now += Frames::from_millis(100 * u64::from(tenths)),
            _ => return false,
        }
        self.wait(2);
        accepted
    }

    /// Gives whether the signal is one that this release knows.
    fn send(&mut self, from: Machine, signal: Value) -> bool {
        let (tag, count) = &mut self.sent[from];
        let json = json!({ "header": { "tag": tag, "sequence": count }, "signal": signal }).to_string();
        *count += 1;
        round_trip(json.as_bytes(), wire::decode, |it| Ok::<_, Infallible>(wire::encode(it)));
        wire::decode(json.as_bytes()).iter().for_each(|envelope| self.bus.send(from, 1 - from, envelope));
        serde_json::from_str::<Envelope>(&json).is_ok()
    }

    /// A machine's own message is numbered anew, since the input's have come between.
    fn pass(&mut self, from: Machine, envelope: &Envelope) {
        let mut json = json!(envelope);
        let (tag, signal) = (json["header"]["tag"].take(), json["signal"].take());
        if signal.get("Offer").or(signal.get("Accept")).is_some() {
            return self.bus.send(from, 1 - from, envelope);
        } else if self.sent[from].0 != tag {
            self.sent[from] = (tag, 0);
        }
        assert!(self.send(from, signal));
    }

    fn wait(&mut self, frames: u8) {
        for _ in 0..frames {
            self.now += Frames(1);
            for (to, news) in self.bus.advance(self.now) {
                match news {
                    News::Machine(from, envelope) => {
                        self.machines[to].0.handle_machine(self.now, from, envelope)
                    }
                    News::Register(claim, verdict) => {
                        self.machines[to].0.handle_register(self.now, claim, verdict)
                    }
                }
            }
            (0..2).for_each(|machine| self.run(machine));
        }
    }

    fn run(&mut self, machine: Machine) {
        let (now, (msc, bsc, bts), mut outgoing) = (self.now, &mut self.machines[machine], Vec::new());
        msc.tick(now);
        bsc.tick(now);
        bts.tick(now);
        for round in 0.. {
            assert!(round < 10_000, "the seams never fall quiet");
            if let Some(message) = bts.poll() {
                bsc.handle_bts(now, message);
            } else if let Some(output) = bsc.poll() {
                match output {
                    BscOutput::Bts(message) => bts.handle(now, message),
                    BscOutput::Msc(message) => msc.handle(now, machine, message),
                }
            } else {
                match msc.poll() {
                    Some(MscOutput::Bss(cell, message)) if cell == machine => bsc.handle_msc(now, message),
                    Some(MscOutput::Machine(_, envelope)) => outgoing.push(envelope),
                    Some(MscOutput::Register(request)) => self.bus.ask(now, machine, request),
                    Some(_) => {}
                    None => break,
                }
            }
        }
        bts.plan(now + Frames(3), 0);
        outgoing.iter().for_each(|envelope| self.pass(machine, envelope));
    }
}

/// Changes one line of an input of [`cluster`] so that it is still JSON, which a change of octets seldom is.
pub fn change_json(input: &[u8], seed: u32) -> Option<Vec<u8>> {
    const NUMBERS: [u64; 10] = [0, 1, 2, 7, 63, 255, 299, 65_535, u32::MAX as u64, u64::MAX];
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed.into());
    let mut random = || generator.random::<u32>() as usize;
    let read = input.split(|&octet| octet == b'\n').filter_map(|line| serde_json::from_slice(line).ok());
    let mut lines: Vec<Value> = read.collect();
    let (from, to) = (random().checked_rem(lines.len())?, random() % lines.len());
    match random() % 8 {
        0 => lines.insert(to, lines[from].clone()),
        1 => lines.swap(from, to),
        2 => _ = lines.remove(to),
        _ => match leaf(&mut lines[to], &mut random) {
            Value::Bool(flag) => *flag = !*flag,
            number @ Value::Number(_) if random().is_multiple_of(4) => *number = (random() % 256).into(),
            number @ (Value::Number(_) | Value::Null) => *number = NUMBERS[random() % NUMBERS.len()].into(),
            Value::Array(items) => *items = items.iter().cycle().take(random() % 300).cloned().collect(),
            other => *other = Value::Null,
        },
    }
    Some(lines.iter().flat_map(|line| format!("{line}\n").into_bytes()).collect())
}

/// A value with none inside it, or now and then a list of numbers.
fn leaf<'a>(value: &'a mut Value, random: &mut impl FnMut() -> usize) -> &'a mut Value {
    let (count, is_flat) = match &value {
        Value::Array(items) => (items.len(), items.iter().all(Value::is_number)),
        Value::Object(fields) => (fields.len(), false),
        _ => (0, false),
    };
    if count == 0 || (is_flat && random().is_multiple_of(4)) {
        return value;
    }
    let chosen = random() % count;
    match value {
        Value::Array(items) => leaf(&mut items[chosen], random),
        Value::Object(fields) => leaf(fields.values_mut().nth(chosen).unwrap(), random),
        _ => value,
    }
}
