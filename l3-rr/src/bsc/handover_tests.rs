//! One controller's part in a handover. The tests play its BTS and call control.

use super::*;
use crate::Neighbour;
use crate::a_interface::*;
use crate::abis::{Access, ChannelCommand, UplinkUse};
use crate::message::*;
use gsm_types::TalkerPriority::{Emergency, Normal};
use gsm_types::*;

const CALL: CallReference = match CallReference::new(299) {
    Ok(reference) => reference,
    Err(_) => panic!(),
};
const HANDOVER: HandoverId = HandoverId(7);

fn cgi(cell: u16) -> Cgi {
    Cgi { lai: Lai { plmn: Plmn::TEST, lac: 1 }, cell }
}

struct Bench {
    bsc: Bsc,
    now: FrameTime,
    to_bts: Vec<ToBts>,
    to_msc: Vec<FromBss>,
}

impl Bench {
    /// Cell 0, with one traffic channel and 32 neighbours.
    fn new() -> Self {
        let mut settings = CellSettings::new(cgi(0), Band::Gsm900, Arfcn::masked(100), Bsic::masked(0));
        settings.timeslots[3..].fill(None);
        settings.options.priority_access = PriorityAccess::GroupChannel;
        let neighbour = |n| Neighbour::new(cgi(n), Band::Gsm900, Arfcn::masked(n), Bsic::masked(n as u8));
        settings.neighbours = (1..=32).map(neighbour).collect();
        Self { bsc: Bsc::new(settings).unwrap(), now: FrameTime(0), to_bts: Vec::new(), to_msc: Vec::new() }
    }

    /// With a call whose talker is in another cell.
    fn with_call() -> Self {
        let mut bench = Self::new();
        let setup = GroupSetup {
            kind: CallKind::Group,
            codec: Codec::FullRate,
            ciphering: None,
            token_seed: None,
            priority: None,
            acknowledge: false,
            on_demand: false,
            originating: false,
            dedicated_talker: false,
            uplink: UplinkState { talker: Some(Normal), ..UplinkState::default() },
        };
        bench.group(GroupCommand::Open(Box::new(setup)));
        bench
    }

    /// Lets time pass, and keeps what the controller has said since the last time.
    fn wait(&mut self, millis: u64) {
        for _ in 0..Frames::from_millis(millis).0 {
            self.now += Frames(1);
            self.bsc.tick(self.now);
        }
        (self.to_bts, self.to_msc) = Default::default();
        while let Some(output) = self.bsc.poll() {
            match output {
                BscOutput::Bts(message) => self.to_bts.push(message),
                BscOutput::Msc(message) => self.to_msc.push(message),
            }
        }
    }

    fn msc(&mut self, message: ToBss) {
        self.bsc.handle_msc(self.now, message);
        self.wait(10);
    }

    fn group(&mut self, command: GroupCommand) {
        self.msc(ToBss::Group(CALL, command));
    }

    fn talker_is(&mut self, talker: Option<TalkerPriority>) {
        self.group(GroupCommand::Uplink(UplinkState { talker, ..UplinkState::default() }));
    }

    /// News of the one channel that is in use.
    fn bts(&mut self, event: ChannelEvent) {
        let id = self.bsc.channels().next().unwrap().id;
        self.bsc.handle_bts(self.now, FromBts::Channel(id, event));
        self.wait(10);
    }

    fn phone_says(&mut self, message: &Dedicated) {
        self.bts(ChannelEvent::Data(Sapi::Signalling, message.encode().unwrap()));
    }

    fn request(&mut self, channel: ChannelUse, priority: Option<CallPriority>) {
        let talker = (channel == ChannelUse::Group).then_some((CALL, Normal));
        let context =
            HandoverContext { from: cgi(1), synchronised: false, channel, cipher: None, priority, talker };
        self.msc(ToBss::HandoverRequest(HANDOVER, Box::new(context)));
    }

    fn events(&self) -> Vec<(ConnectionId, ConnectionEvent)> {
        let own =
            |it: &FromBss| if let FromBss::Connection(id, it) = it { Some((*id, it.clone())) } else { None };
        self.to_msc.iter().filter_map(own).collect()
    }

    fn commands(&self) -> Vec<ChannelCommand> {
        let own = |it: &ToBts| if let ToBts::Channel(_, it) = it { Some(it.clone()) } else { None };
        self.to_bts.iter().filter_map(own).collect()
    }

    fn prepared(&self) -> Option<(ConnectionId, Vec<u8>)> {
        self.events().into_iter().find_map(|(id, event)| match event {
            ConnectionEvent::HandoverPrepared(HANDOVER, command) => Some((id, command)),
            _ => None,
        })
    }

    fn refused(&self) -> bool {
        self.to_msc.contains(&FromBss::HandoverRefused(HANDOVER))
    }

    /// A listener with emergency priority is granted the uplink, just before the talker's handover is asked for.
    fn collide(&mut self) -> ConnectionId {
        let value = UplinkAccess::new(UplinkCause::Talk(Emergency), 0).0;
        let access = Access { value, frame: self.now.number(), timing_advance: TimingAdvance::default() };
        self.bts(ChannelEvent::TalkerDetected(access));
        self.request(ChannelUse::Group, None);
        assert!(self.prepared().is_none() && !self.refused());
        let (classmark, identity) = (Classmark2::handheld(Band::Gsm900), MobileIdentity::Tmsi(Tmsi(1)));
        let indication = Dedicated::TalkerIndication { classmark, identity, key_sequence: None };
        self.bts(ChannelEvent::Established(Sapi::Signalling, indication.encode().ok()));
        let [(rival, ConnectionEvent::TalkerOpened { .. })] = self.events()[..] else { panic!("no rival") };
        rival
    }

    /// Takes in a phone, which then reports that cell 2 is far better and is sent away.
    fn pass_through(&mut self, channel: ChannelUse) -> ConnectionId {
        self.request(channel, None);
        let (id, command) = self.prepared().unwrap();
        self.bts(ChannelEvent::Established(Sapi::Signalling, None));
        self.phone_says(&Dedicated::HandoverComplete(RrCause::NORMAL));
        assert_eq!(self.events(), [(id, ConnectionEvent::HandoverComplete)]);
        let neighbours = vec![NeighbourMeasurement { rx_lev: 50, index: 1, bsic: Bsic::masked(2) }];
        let report =
            Some(MeasurementReport { valid: true, rx_lev_sub: 20, neighbours, ..Default::default() });
        let result = MeasurementResult {
            block: gsm_types::FILL_FRAME,
            rx_lev: 20,
            rx_qual: 0,
            timing_advance: Default::default(),
            power_level: 5,
            report,
        };
        self.bts(ChannelEvent::Measurement(Box::new(result)));
        let events = self.events();
        assert!(
            matches!(&events[..], [(_, ConnectionEvent::HandoverRequired { candidates, .. })] if *candidates == [cgi(2)])
        );
        self.msc(ToBss::Connection(id, ConnectionCommand::Handover(command.clone())));
        assert_eq!(self.commands(), [ChannelCommand::Data(Sapi::Signalling, command)]);
        id
    }
}

#[test]
fn an_awaited_talker_closes_the_uplink_until_t3103() {
    let mut bench = Bench::with_call();
    assert!(bench.commands().contains(&ChannelCommand::Uplink(UplinkUse::Busy(Normal))));
    bench.request(ChannelUse::Group, None);
    let (id, _) = bench.prepared().unwrap();
    let [ChannelCommand::Uplink(UplinkUse::Handover(access)), ChannelCommand::UnitData(busy)] =
        &bench.commands()[..]
    else {
        panic!("{:?}", bench.commands())
    };
    assert_eq!(UplinkAccess(access.reference).cause(), None);
    let Ok(Dedicated::UplinkBusy { status: Some(status), .. }) = Dedicated::decode(busy) else { panic!() };
    assert_eq!(status.access, PriorityAccess::Rach);

    bench.wait(4000);
    assert_eq!(bench.events(), [(id, ConnectionEvent::Closed(CloseCause::Lost))]);
    assert!(bench.commands().contains(&ChannelCommand::Uplink(UplinkUse::Busy(Normal))));
}

#[test]
fn a_handover_waits_for_a_granted_listener_and_goes_on_once_that_is_refused() {
    let mut bench = Bench::with_call();
    let rival = bench.collide();
    bench.msc(ToBss::Connection(rival, ConnectionCommand::Clear));
    assert!(bench.prepared().is_none(), "the listener has yet to hear that it must stop");
    bench.wait(400);
    assert!(bench.prepared().is_some());
}

#[test]
fn a_handover_is_cancelled_when_the_granted_listener_is_accepted() {
    let mut bench = Bench::with_call();
    bench.collide();
    bench.talker_is(Some(Emergency));
    assert!(bench.refused() && bench.prepared().is_none());
}

#[test]
fn a_talker_that_loses_the_uplink_on_its_way_is_no_longer_awaited() {
    for talker in [None, Some(Emergency)] {
        let mut bench = Bench::with_call();
        bench.request(ChannelUse::Group, None);
        let (id, _) = bench.prepared().unwrap();
        bench.talker_is(talker);
        assert_eq!(bench.events(), [(id, ConnectionEvent::Closed(CloseCause::Released))]);
        assert!(matches!(
            bench.commands()[0],
            ChannelCommand::Uplink(UplinkUse::Free { .. } | UplinkUse::Busy(_))
        ));
    }
}

#[test]
fn a_full_cell_refuses_a_handover_unless_it_can_pre_empt() {
    let mut bench = Bench::with_call();
    bench.request(ChannelUse::Speech, None);
    assert!(bench.refused());
    bench.request(ChannelUse::Speech, Some(CallPriority::Level0));
    bench.wait(500);
    assert!(bench.prepared().is_some());
}

#[test]
fn the_old_channel_is_released_without_a_word() {
    let mut bench = Bench::with_call();
    let id = bench.pass_through(ChannelUse::Group);
    bench.msc(ToBss::Connection(id, ConnectionCommand::Clear));
    assert!(matches!(
        bench.commands()[..],
        [ChannelCommand::Uplink(UplinkUse::Busy(Normal)), ChannelCommand::UnitData(_)]
    ));

    let mut bench = Bench::new();
    let id = bench.pass_through(ChannelUse::Signalling);
    bench.msc(ToBss::Connection(id, ConnectionCommand::Clear));
    assert!(matches!(bench.to_bts[..], [ToBts::Release(_)]) && bench.bsc.is_idle());
}

#[test]
fn a_phone_may_come_back_until_t8() {
    let mut bench = Bench::new();
    let id = bench.pass_through(ChannelUse::Speech);
    bench.msc(ToBss::Connection(id, ConnectionCommand::Message(vec![3, 0x34])));
    bench.bts(ChannelEvent::ConnectionFailure);
    bench.wait(4500);
    bench.phone_says(&Dedicated::HandoverFailure(RrCause::TIMER_EXPIRED));
    assert_eq!(bench.events(), [(id, ConnectionEvent::HandoverFailed)]);
    assert_eq!(bench.commands(), [ChannelCommand::Data(Sapi::Signalling, vec![3, 0x34])]);

    let mut bench = Bench::new();
    let id = bench.pass_through(ChannelUse::Speech);
    bench.wait(5000);
    assert_eq!(bench.events(), [(id, ConnectionEvent::Closed(CloseCause::Lost))]);
}

#[test]
fn listeners_are_told_of_all_32_neighbours_and_of_no_other_cell() {
    let mut bench = Bench::with_call();
    let described =
        |it: &FromBss| if let FromBss::Group(_, GroupEvent::Described(it)) = it { Some(*it) } else { None };
    let own = bench.to_msc.iter().find_map(described);
    bench.group(GroupCommand::Neighbours((0..40).map(|cell| (cgi(cell), own)).collect()));
    let [ChannelCommand::SacchInformation(messages)] = &bench.commands()[..] else { panic!() };
    let mut named = [0u32; 3];
    for message in messages {
        let (kind, indices) = match ShortHeader::decode(&message.encode(Link::Sacch).unwrap()).unwrap() {
            ShortHeader::Si10(it) => (0, it.neighbours.iter().map(|it| it.index).collect()),
            ShortHeader::Si10bis(it) => (1, it.neighbours.iter().map(|it| it.index).collect()),
            ShortHeader::Si10ter(it) => (2, vec![it.index]),
            other => panic!("{other:?}"),
        };
        indices.into_iter().for_each(|index| named[kind] |= 1 << index);
    }
    assert_eq!(named, [u32::MAX; 3]);
}

#[test]
fn a_stopped_cell_keeps_nothing_and_serves_nobody() {
    let mut bench = Bench::with_call();
    bench.request(ChannelUse::Group, None);
    bench.bsc.stop();
    bench.request(ChannelUse::Speech, None);
    assert!(bench.bsc.is_idle() && bench.to_msc == [FromBss::Reset]);
    bench.bsc.start();
    bench.request(ChannelUse::Speech, None);
    assert!(bench.to_msc[0] == FromBss::Reset && bench.prepared().is_some());
}
