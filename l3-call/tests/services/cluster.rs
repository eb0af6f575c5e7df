//! What crosses between two machines' MSCs.

use crate::{CLASSMARK, LAI, USIM, imsi};
use gsm_types::{
    Algorithm, CallKind, CallReference, Cgi, FrameTime, Frames, Key, SpeechFrame, TalkerPriority,
};
use l3_call::e_interface::{Envelope, ToRegister, Verdict};
use l3_call::message::{CalledGroup, Gcc, GccMessage, Transaction};
use l3_call::{
    EndCause, Event, GroupCallRecord, GroupCipher, Msc, MscOutput, MscSettings, Refusal, Subscriber,
};
use l3_rr::a_interface::{
    ChannelChange, ConnectionCommand, ConnectionEvent, ConnectionId, FromBss, GroupCommand, GroupEvent,
    PriorityRequest, ToBss,
};
use l3_rr::abis::Access;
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
    events: Vec<Event>,
    /// Whether messages are lost.
    cut: bool,
    /// What the register says.
    verdict: Verdict,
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
        let (now, delay, on_the_way, crossed, to_cells, events, cut) = Default::default();
        let verdict = Verdict::Granted;
        let mut pair = Self { machines, now, delay, on_the_way, crossed, to_cells, events, cut, verdict };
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
                        MscOutput::Machine(to, envelope) if !self.cut => {
                            self.crossed.push(serde_json::to_string(&envelope).unwrap());
                            self.on_the_way[to].push_back((self.now + [self.delay, Frames(0)][to], envelope));
                        }
                        MscOutput::Register(ToRegister::Claim(claim)) => {
                            msc.handle_register(self.now, claim, self.verdict)
                        }
                        MscOutput::Bss(cell, message) => self.to_cells.push((cell, message)),
                        MscOutput::Event(event) => self.events.push(event),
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

    /// The link goes down, `meanwhile` happens, and the link returns.
    fn split(&mut self, meanwhile: impl FnOnce(&mut Self)) {
        self.cut = true;
        self.wait(2500);
        meanwhile(self);
        self.wait(50);
        self.cut = false;
        self.wait(1500);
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
fn a_relay_reports_its_first_and_last_cell_at_once_and_the_rest_every_tast() {
    let mut pair = Pair::new(false);
    pair.machines[0].start_call(pair.now, call()).unwrap();
    pair.wait(50);
    (0..4).for_each(|cell| pair.cell_says(cell, GroupEvent::Opened));
    pair.wait(4500);
    assert_eq!(pair.serving(), [0, 1]);
    pair.wait(2000);
    assert_eq!(pair.serving(), [0, 1, 2, 3]);
    pair.cell_says(4, GroupEvent::Opened);
    assert_eq!(pair.serving(), [0, 1, 2, 3, 4]);
    pair.cell_says(3, GroupEvent::Channel(ChannelChange::PreEmpted));
    pair.wait(4000);
    assert_eq!(pair.serving(), [0, 1, 2, 3, 4]);
    pair.wait(11_000);
    assert_eq!((pair.serving(), pair.count("AssignmentStatus")), (vec![0, 1, 2, 4], 3));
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

#[test]
fn a_press_that_crosses_a_grant_to_its_cell_does_not_take_that_grant_back() {
    let mut pair = Pair::in_a_call(false);
    let mut chief = Subscriber::new(imsi(1), Some(USIM), vec!["7".parse().unwrap()]);
    chief.entitlements.talker_priority = TalkerPriority::Emergency;
    pair.machines[0].provision_subscriber(chief);
    let access = Access { value: 0, frame: pair.now.number(), timing_advance: Default::default() };
    let request = serde_json::json!({ "identity": MobileIdentity::Imsi(imsi(1)), "priority": TalkerPriority::Emergency, "access": access });
    let request: PriorityRequest = serde_json::from_value(request).unwrap();
    pair.cell_says(1, GroupEvent::PriorityRequested(request));
    [1, 2].into_iter().for_each(|cell| pair.cell_says(cell, GroupEvent::UplinkRequested));
    let told = |cell, command| pair.to_cells.contains(&(cell, ToBss::Group(call(), command)));
    assert!(told(1, GroupCommand::GrantUplink(request)));
    assert_eq!([1, 2].map(|cell| told(cell, GroupCommand::RejectUplink)), [false, true]);
}

#[test]
fn a_change_of_subscription_reaches_a_machine_that_was_cut_off() {
    let mut pair = Pair::new(false);
    pair.dial();
    pair.wait(5000);
    pair.split(|pair| {
        pair.machines[0].provision_subscriber(Subscriber::new(imsi(1), Some(USIM), Vec::new()))
    });
    // The second machine now anchors, and so judges by its own copy.
    pair.machines[1].provision_group(GroupCallRecord::new(call(), "7".parse().unwrap(), vec![1]));
    pair.wait(50);
    pair.dial();
    pair.wait(200);
    assert_eq!(pair.events.last(), Some(&Event::Refused(Some(imsi(1)), Refusal::NotMember)));
}

#[test]
fn a_ciphered_call_that_is_too_old_to_join_ends_when_a_relay_returns() {
    let mut pair = Pair::in_a_call(false);
    pair.machines[0].engage(pair.now, call(), l3_call::Engagement::Dispatchers, true);
    pair.split(|pair| {
        pair.now += Frames::from_millis(4 * 3_600_000);
        pair.wait(1000);
        assert_eq!(pair.machines[0].calls().count(), 1);
    });
    assert!(pair.events.contains(&Event::CallEnded(call(), EndCause::KeysUsedUp)));
    assert_eq!(pair.machines[0].start_call(pair.now, call()), Ok(()));
}

#[test]
fn a_call_waits_for_the_entry_of_an_anchor_that_has_started_again() {
    let mut pair = Pair::new(false);
    pair.verdict = Verdict::Taken(Some(1));
    pair.machines[0].start_call(pair.now, call()).unwrap();
    pair.wait(2000);
    assert_eq!(pair.count("PrepareGroupCall"), 0);
    pair.verdict = Verdict::Granted;
    pair.wait(300);
    assert_eq!(pair.count("PrepareGroupCall"), 1);
}

#[test]
fn an_anchor_gives_way_to_the_machine_that_has_the_whole_area() {
    let mut pair = Pair::new(false);
    let record = GroupCallRecord::new(call(), "7".parse().unwrap(), vec![1]);
    pair.machines[0].provision_group(record.clone());
    pair.machines[0].start_call(pair.now, call()).unwrap();
    pair.wait(50);
    pair.cell_says(1, GroupEvent::Opened);
    pair.split(|pair| {
        pair.machines[1].provision_group(record);
        pair.machines[1].start_call(pair.now, call()).unwrap();
        pair.cell_says(1, GroupEvent::Opened);
    });
    let anchors = pair.machines.iter().flat_map(Msc::statuses).map(|status| status.anchor);
    assert_eq!(anchors.collect::<Vec<_>>(), [1]);
}
