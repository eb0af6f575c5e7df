//! The phone between two cells that share neither frame numbers nor timing.

use crate::air::{Bursts, Medium};
use crate::cell::{BEACON, CGI, Cell, NEIGHBOUR, Neighbour, SI3, channel};
use crate::ciphering::{CIPHERED, MASTER, member, vstk};
use crate::script::*;
use gsm_types::*;
use l2_lapdm::Side;
use l3_rr::message::*;
use mobile::{Command, Event};
use phy::layer1::{Content, Payload};

const NEXT_CGI: Cgi = Cgi { cell: 2, ..CGI };
const NEXT_SI3: Si3 = Si3 { cgi: NEXT_CGI, ..SI3 };
const NEXT_BSIC: Bsic = Bsic::masked(15);
const NEXT_CHANNEL: ChannelDescription =
    ChannelDescription { frequency: Frequency::Fixed(NEIGHBOUR), ..channel(6, ChannelKind::TchF) };
/// The neighbour's clock is in another hyperframe, so its key has another count.
const AHEAD: Frames = Frames(FrameNumber::MODULUS as u64 + 1_234_567);
const CHANGED: Event = Event::Cell(NEXT_CGI);

/// The neighbour has the index 2. The others are silent.
fn list() -> NeighbourList {
    let arfcns = [5, 40, NEIGHBOUR.get(), 90].map(Arfcn::masked).to_vec();
    NeighbourList { arfcns, partial: false, ba_ind: true }
}

impl<M: Medium> Script<M> {
    /// Attaches the phone beside a neighbour that is 6 dB the weaker.
    fn beside(mut self, si3: Si3, late: i64) -> Self {
        let si2 = Si2 { neighbours: list(), ncc_permitted: 0xff, rach: SI3.rach };
        let si2 = Common::Si2(si2).encode().unwrap();
        [1, 4, 5].into_iter().for_each(|tc| self.cell.bcch[tc] = si2);
        let mut cell = Cell::new(si3);
        (cell.bsic, cell.loss_db) = (NEXT_BSIC, 6.0);
        self.cell.neighbour = Some(Box::new(Neighbour { cell, ahead: AHEAD, late }));
        self.attach(SDCCH);
        self.run(1500);
        self
    }

    fn next(&mut self) -> &mut Cell {
        &mut self.cell.neighbour.as_mut().unwrap().cell
    }

    /// Makes the neighbour the stronger by this much.
    fn favour_next(&mut self, db: f32) {
        (self.cell.loss_db, self.next().loss_db) = (db, 0.0);
    }

    /// Starts a ciphered call in both cells. The neighbour does not yet notify it.
    fn listen(&mut self) {
        let speech = (vstk(), Payload::Speech(tone_frame()));
        let line = self.next().open(NEXT_CHANNEL);
        (line.group_key, line.idle) = speech;
        let line = self.cell.open(GROUP_CHANNEL);
        (line.group_key, line.idle) = speech;
        self.notify(&[CIPHERED]);
        self.expect_events(&[LISTENING]);
    }

    fn notify_next(&mut self) {
        let calls = vec![NotifiedCall { channel: Some(NEXT_CHANNEL), ..CIPHERED }];
        let cell_global_count = Some(KeyCount::at(self.time + AHEAD).count);
        let nch = NchNotification { calls, cell_global_count, ..Default::default() };
        self.next().nch = Common::Notification(nch).encode().unwrap();
    }

    /// Sends a message on the group channel's SACCH until the phone has surely read it.
    fn hint(&mut self, message: ShortHeader) {
        let block = l2_lapdm::short_header_block(Link::Sacch, &message.encode(Link::Sacch).unwrap());
        self.line(GROUP_CHANNEL).sacch = Some(block.unwrap());
        self.run(1000);
    }

    /// Lets the neighbour rise and the first cell go, and gives the speech frames that were lost in 3 s.
    fn cross(&mut self) -> usize {
        while self.air.phone().poll_speech().is_some() {}
        self.favour_next(7.0);
        let mut heard = 0;
        for tenth in 0..30 {
            self.cell.on_air = tenth < 25;
            self.run(100);
            heard += std::iter::from_fn(|| self.air.phone().poll_speech()).count();
        }
        152_usize.saturating_sub(heard)
    }

    /// The phone's last measurement report.
    fn report(&mut self) -> MeasurementReport {
        let last = self.line(TCH).received.iter().rfind(|it| it.link == Link::Sacch).unwrap();
        let Content::Block(block) = last.content else { panic!("{last:?}") };
        let Ok(l2_lapdm::Content::UnitData(message)) = l2_lapdm::parse(Side::Phone, Link::Sacch, &block)
        else {
            panic!("{block:?}")
        };
        let Ok(Sacch::MeasurementReport(report)) = Sacch::decode(Direction::Uplink, message) else {
            panic!()
        };
        report
    }
}

fn on_bursts(si3: Si3) -> Script {
    Script::over(Bursts::new(member(Some(MASTER))), SI3).beside(si3, 0)
}

/// The seconds until the phone changes cell, if it does within `millis`.
fn time_to_change(script: &mut Script, millis: u64) -> Option<f64> {
    let start = script.time;
    while script.events.is_empty() && script.time - start < Frames::from_millis(millis) {
        script.step();
    }
    script.events.pop().map(|event| {
        assert!(matches!(event, Event::Cell(_)), "{event:?}");
        (script.time - start).seconds()
    })
}

#[test]
fn a_talker_finds_a_neighbour_in_its_idle_frames_and_reports_it() {
    let mut script = crate::samples::script(settings(), 12.0).beside(NEXT_SI3, 3333);
    script.command(Command::Call(GROUP));
    script.take_set_up(TCH);
    // Another cell takes the carrier, so what the idle phone knew is of no use.
    script.cell.neighbour.as_mut().unwrap().ahead.0 += 7;
    script.next().bsic = Bsic::masked(23);
    script.run(8000);
    let report = script.report();
    let [NeighbourMeasurement { index: 2, bsic, rx_lev }] = report.neighbours[..] else {
        panic!("{report:?}")
    };
    assert!(report.ba_used && bsic.get() == 23, "{report:?}");
    assert!((5..=7).contains(&(report.rx_lev_full - rx_lev)), "{report:?}");
}

#[test]
fn reports_leave_out_a_network_that_is_not_permitted() {
    for (ncc_permitted, count) in [(0b10, 1), (0b1111_1101, 0)] {
        let mut script = on_bursts(NEXT_SI3);
        script.command(Command::Call(GROUP));
        script.take_set_up(TCH);
        let si6 =
            Si6 { cgi: CGI, options: SI3.options, ncc_permitted, nch: None, inband: None, pcs_1900: false };
        let block = l2_lapdm::unit_data_block(Side::Network, Link::Sacch, &Sacch::Si6(si6).encode().unwrap());
        script.line(TCH).sacch = Some(block.unwrap());
        script.run(3000);
        assert_eq!(script.report().neighbours.len(), count);
    }
}

#[test]
fn an_idle_phone_goes_to_a_cell_that_is_better_for_five_seconds_and_does_not_hurry_back() {
    let mut script = on_bursts(NEXT_SI3);
    assert_eq!(time_to_change(&mut script, 7000), None);
    script.favour_next(3.0);
    let time = time_to_change(&mut script, 10_000).unwrap();
    assert!(time > 5.0, "{time}");
    (script.cell.loss_db, script.next().loss_db) = (0.0, 3.0);
    assert_eq!(time_to_change(&mut script, 15_000), None);
}

#[test]
fn another_location_area_must_be_better_by_the_hysteresis_and_gets_an_update() {
    let lai = Lai { lac: 2, ..CGI.lai };
    let mut script = on_bursts(Si3 { cgi: Cgi { lai, ..NEXT_CGI }, ..SI3 });
    script.favour_next(3.0);
    assert_eq!(time_to_change(&mut script, 15_000), None);
    script.favour_next(6.0);
    time_to_change(&mut script, 10_000).unwrap();
    script.air.sent.clear();
    assert_eq!(script.within(500, |script| script.air.sent.pop()).1.arfcn, NEIGHBOUR);
}

#[test]
fn c2_counts_the_offsets_and_a_barred_or_too_weak_cell_is_never_taken() {
    let with = |offset, temporary_offset, penalty_time| Si3 {
        reselection: Some(Reselection { bar_qualify: false, offset, temporary_offset, penalty_time }),
        ..NEXT_SI3
    };
    let preferred = with(10, 0, 0);
    let barred = Si3 { rach: RachControl { cell_barred: true, ..SI3.rach }, ..preferred };
    let too_weak = Si3 { selection: CellSelection { min_rx_lev: 36, ..SI3.selection }, ..with(40, 0, 0) };
    for (si3, changes) in [(preferred, true), (with(10, 0, 31), false), (barred, false), (too_weak, false)] {
        assert_eq!(time_to_change(&mut on_bursts(si3), 9000).is_some(), changes, "{si3:?}");
    }
    let time = time_to_change(&mut on_bursts(with(10, 2, 0)), 30_000).unwrap();
    // The penalty's 20 s began when the phone found the cell, before it attached.
    assert!(time > 15.0, "{time}");
}

#[test]
fn a_downlink_signalling_failure_leads_to_the_next_best_cell() {
    let mut script = on_bursts(NEXT_SI3);
    script.run(3000);
    // The carrier stays the stronger, but nothing on it decodes.
    script.cell.layout = phy::schedule::Layout::Sdcch8;
    let time = time_to_change(&mut script, 7000).unwrap();
    assert!(time > 5.0, "{time}");
}

#[test]
fn a_listener_finds_the_channel_and_the_key_in_the_next_cells_nch_whatever_its_timing() {
    // The neighbour's timeslot 0 lies clear of the listener's, and then on top of it.
    for (late, most) in [(4400, 4), (1300, 10)] {
        let mut script = crate::samples::script(member(Some(MASTER)), -15.0).beside(NEXT_SI3, late);
        script.listen();
        script.notify_next();
        let lost = script.cross();
        assert!(lost <= most, "{lost} frames with {late} samples");
        assert_eq!(script.events, [CHANGED]);
    }
}

#[test]
fn si_10bis_spares_a_listener_the_nch_until_its_sequence_changes() {
    for (later, changes) in [(1, true), (2, false)] {
        let mut script = on_bursts(NEXT_SI3);
        script.listen();
        let count = KeyCount::at(script.time + AHEAD);
        let next = NeighbourChannel {
            index: 2,
            bsic: Some(NEXT_BSIC),
            channel: NEXT_CHANNEL,
            count,
            priority_access: None,
        };
        script.hint(ShortHeader::Si10bis(Si10bis { sequence: 1, neighbours: vec![next] }));
        script.hint(ShortHeader::Si10bis(Si10bis { sequence: later, neighbours: Vec::new() }));
        assert_eq!(script.cross() <= 4, changes);
        assert_eq!(script.events == [CHANGED], changes);
    }
}

#[test]
fn a_listener_stays_out_of_a_cell_that_si_10_calls_barred() {
    let mut script = on_bursts(NEXT_SI3);
    script.next().on_air = false;
    script.run(21_000);
    script.listen();
    script.notify_next();
    let next = NeighbourCell { index: 2, bsic: NEXT_BSIC, access: NeighbourAccess::Barred };
    script.hint(ShortHeader::Si10(Si10 { ba_ind: true, neighbours: vec![next] }));
    script.next().on_air = true;
    script.favour_next(10.0);
    assert_eq!(time_to_change(&mut script, 7000), None);
}

#[test]
fn a_listener_keeps_its_call_for_a_while_beside_a_better_cell_without_it() {
    let mut script = on_bursts(NEXT_SI3);
    script.listen();
    script.favour_next(10.0);
    script.run(4500);
    assert!(script.sounds(300) && script.events.is_empty());
    script.expect_events(&[CHANGED, Event::Ended]);
    assert!(script.air.sent.iter().all(|(_, burst)| burst.arfcn == BEACON));
}
