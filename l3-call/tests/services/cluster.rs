//! What crosses between two machines' MSCs.

use crate::{CLASSMARK, LAI, USIM, imsi};
use gsm_types::{
    Algorithm, CallKind, CallReference, Cgi, FrameTime, Frames, Key, SpeechFrame, TalkerPriority,
};
use l3_call::e_interface::{Envelope, ToRegister, Verdict};
use l3_call::message::{CalledGroup, Gcc, GccMessage, Transaction};
use l3_call::{GroupCallRecord, GroupCipher, Msc, MscOutput, MscSettings, Subscriber};
use l3_rr::a_interface::{
    ChannelChange, ConnectionCommand, ConnectionEvent, ConnectionId, FromBss, GroupCommand, GroupEvent, ToBss,
};
use l3_rr::message::MobileIdentity;
use std::collections::VecDeque;

const MASTER_KEY: Key = Key([3; 16]);

fn call() -> CallReference {
    CallReference::new(7).unwrap()
}

/// The first machine has cell 0, the group and the subscriber. The second has cells 1 to 4.
struct Pair {
    machines: [Msc; 2],
    now: FrameTime,
    /// How long the second machine's messages take.
    delay: Frames,
    on_the_way: [VecDeque<(FrameTime, Envelope)>; 2],
    /// The JSON of each message so far.
    crossed: Vec<String>,
    to_cells: Vec<(usize, ToBss)>,
}

impl Pair {
    fn new(authenticate: bool) -> Self {
        let mut machines = [0, 1].map(|machine| {
            let mut settings =
                MscSettings::new((0..5).map(|cell| Cgi { lai: LAI, cell }).collect(), [machine; 32]);
            (settings.machine, settings.owners) = (machine.into(), vec![0, 1, 1, 1, 1]);
            (settings.authenticate, settings.t3) = (authenticate, Frames::from_millis(500));
            Msc::new(settings)
        });
        let mut record = GroupCallRecord::new(call(), "7".parse().unwrap(), (0..5).collect());
        record.cipher = Some(GroupCipher { algorithm: Algorithm::A53, key: MASTER_KEY, number: 1 });
        machines[0].provision_subscriber(Subscriber::new(imsi(1), Some(USIM), vec![record.group]));
        machines[0].provision_group(record);
        let (now, delay, on_the_way, crossed, to_cells) = Default::default();
        let mut pair = Self { machines, now, delay, on_the_way, crossed, to_cells };
        pair.wait(500);
        pair
    }

    fn wait(&mut self, milliseconds: u64) {
        for _ in 0..Frames::from_millis(milliseconds).0 {
            self.now += Frames(1);
            for (here, msc) in self.machines.iter_mut().enumerate() {
                while let Some((_, envelope)) = self.on_the_way[here].pop_front_if(|(at, _)| *at <= self.now)
                {
                    msc.handle_machine(self.now, 1 - here, envelope);
                }
                msc.tick(self.now);
                while let Some(output) = msc.poll() {
                    match output {
                        MscOutput::Machine(to, envelope) => {
                            self.crossed.push(serde_json::to_string(&envelope).unwrap());
                            self.on_the_way[to].push_back((self.now + [self.delay, Frames(0)][to], envelope));
                        }
                        MscOutput::Register(ToRegister::Claim(claim)) => {
                            msc.handle_register(self.now, claim, Verdict::Granted)
                        }
                        MscOutput::Bss(cell, message) => self.to_cells.push((cell, message)),
                        _ => {}
                    }
                }
            }
        }
    }

    fn cell_says(&mut self, cell: usize, event: GroupEvent) {
        self.machines[cell.min(1)].handle(self.now, cell, FromBss::Group(call(), event));
        self.wait(50);
    }

    fn in_a_call(authenticate: bool) -> Self {
        let mut pair = Self::new(authenticate);
        pair.machines[0].start_call(pair.now, call()).unwrap();
        pair.wait(50);
        (0..5).for_each(|cell| pair.cell_says(cell, GroupEvent::Opened));
        pair
    }

    /// The subscriber calls from cell 1.
    fn dial(&mut self) {
        let body = Gcc::ImmediateSetup {
            key_sequence: None,
            talker_priority: TalkerPriority::Normal,
            classmark: CLASSMARK,
            identity: MobileIdentity::Imsi(imsi(1)),
            call: CalledGroup { reference: call(), priority: None },
        };
        let transaction = Transaction { to_originator: false, value: 0 };
        let first = GccMessage { kind: CallKind::Group, transaction, body }.encode(0).unwrap();
        self.machines[1].handle(
            self.now,
            1,
            FromBss::Connection(ConnectionId(1), ConnectionEvent::Opened(first)),
        );
    }

    fn count(&self, word: &str) -> usize {
        self.crossed.iter().filter(|message| message.contains(word)).count()
    }

    fn serving(&self) -> Vec<usize> {
        self.machines[0].statuses().next().unwrap().serving
    }
}

#[test]
fn speech_crosses_once_for_all_the_cells_of_a_machine() {
    let mut pair = Pair::in_a_call(false);
    pair.machines[0].play(call(), SpeechFrame::full_rate([0xd0; 33]));
    pair.wait(50);
    let speech =
        pair.to_cells.iter().filter(|(_, it)| matches!(it, ToBss::Group(_, GroupCommand::Speech(_))));
    assert_eq!((pair.count("Speech"), speech.map(|&(cell, _)| cell).collect()), (1, vec![0, 1, 2, 3, 4]));
}

#[test]
fn a_relay_reports_its_first_cell_at_once_and_the_rest_every_tast() {
    let mut pair = Pair::in_a_call(false);
    pair.wait(4500);
    assert_eq!(pair.serving(), [0, 1]);
    pair.wait(500);
    pair.cell_says(3, GroupEvent::Channel(ChannelChange::PreEmpted));
    pair.wait(4000);
    assert_eq!(pair.serving(), [0, 1, 2, 3, 4]);
    pair.wait(11_000);
    assert_eq!((pair.serving(), pair.count("AssignmentStatus")), (vec![0, 1, 2, 4], 2));
}

#[test]
fn a_caller_whose_set_up_comes_after_t3_is_released() {
    for (delay, calls) in [(300, 1), (700, 0)] {
        let mut pair = Pair::new(false);
        pair.delay = Frames::from_millis(delay);
        pair.dial();
        pair.wait(3000);
        let cleared =
            pair.to_cells.contains(&(1, ToBss::Connection(ConnectionId(1), ConnectionCommand::Clear)));
        assert_eq!((pair.count("SetUp"), pair.machines[0].calls().count(), cleared), (1, calls, calls == 0));
    }
}

#[test]
fn no_master_key_leaves_its_machine() {
    let mut pair = Pair::in_a_call(true);
    pair.dial();
    pair.wait(200);
    assert!(pair.count("PrepareGroupCall") == 1 && pair.count("AuthenticationInfo") == 2);
    for key in [MASTER_KEY, Key([1; 16]), Key([2; 16])] {
        assert_eq!(pair.count(&serde_json::to_string(&key).unwrap()), 0);
    }
}
