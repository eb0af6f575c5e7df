use crate::*;
use l2_lapdm::{MAX_QUEUED_MESSAGES, Refused};

#[test]
fn an_acknowledgement_rides_on_an_i_frame_if_one_is_ready() {
    let mut network = Bench::network(SDCCH);
    network.hears("01 00 05 01").sends("01 21 01").is_silent();
    network.hears("01 02 05 02").queues(&[3]).sends("03 40 05 03").is_silent();
    assert!(!network.end.all_acknowledged());
    network.hears("01 24 05 04").indicates([data(&[1]), data(&[2]), data(&[4])]);
    assert!(network.end.all_acknowledged());
}

#[test]
fn a_poll_gets_a_supervisory_answer_first() {
    Bench::network(SDCCH).queues(&[2]).hears("01 10 05 01").sends("01 31 01").sends("03 20 05 02");
    Bench::network(SDCCH).hears("01 11 01").sends("01 11 01");
}

#[test]
fn a_message_has_gone_out_with_its_last_segment() {
    let mut network = Bench::network(SDCCH);
    let message = network.end.send(SAPI0, &[7; 21]).unwrap();
    network.sends(&format!("03 00 53 {}", "07".repeat(20))).is_silent().hears("03 21 01");
    assert!(!network.end.has_gone_out(message));
    network.sends("03 02 05 07");
    assert!(network.end.has_gone_out(message));
}

#[test]
fn a_frame_is_repeated_n200_times_on_each_kind_of_channel() {
    for (kind, t200, n200) in [(SDCCH, 51, 23), (ChannelKind::TchF, 43, 34), (ChannelKind::TchH(1), 56, 29)] {
        let mut network = Bench::network(kind);
        // T200 starts when the frame is pulled, not when it is queued.
        network.queues(&[1]).waits(1000).sends("03 00 05 01");
        for _ in 0..n200 {
            network.waits(t200 - 1).is_silent().waits(1).sends("03 10 05 01").indicates([]);
        }
        network.waits(t200).indicates([error(ErrorCause::T200Expired), RELEASED]).is_silent();
    }
}

#[test]
fn only_the_final_bit_ends_timer_recovery() {
    let mut network = Bench::network(SDCCH);
    network.queues(&[1]).queues(&[2]).sends("03 00 05 01").waits(51).sends("03 10 05 01");
    network.hears("03 21 01").is_silent().waits(51).sends("03 11 01");
    network.hears("03 31 01").sends("03 02 05 02").indicates([]);
}

#[test]
fn an_acknowledgement_that_comes_before_the_repeat_cancels_it() {
    Bench::network(SDCCH).queues(&[1]).sends("03 00 05 01").waits(51).hears("03 21 01").is_silent();
}

#[test]
fn a_frame_out_of_sequence_is_rejected_and_not_delivered() {
    let mut network = Bench::network(SDCCH);
    network.hears("01 00 05 01").sends("01 21 01").indicates([data(&[1])]);
    network.hears("01 00 05 01").sends("01 29 01").hears("01 00 05 01").is_silent();
    network.hears("01 10 05 01").sends("01 39 01").indicates([]);
    network.hears("01 02 05 02").sends("01 41 01").indicates([data(&[2])]);
}

#[test]
fn a_reject_brings_the_frame_again_at_once() {
    let mut network = Bench::network(SDCCH);
    network.queues(&[1]).sends("03 00 05 01").hears("03 09 01").sends("03 00 05 01");
    network.hears("03 29 01").waits(100).is_silent().indicates([]);
}

#[test]
fn a_busy_peer_is_polled_until_it_is_ready() {
    let mut network = Bench::network(SDCCH);
    network.queues(&[1]).sends("03 00 05 01").hears("03 05 01");
    for _ in 0..30 {
        network.is_silent().waits(51).sends("03 11 01").hears("03 15 01");
    }
    network.hears("03 01 01").sends("03 00 05 01").indicates([]);
}

#[test]
fn a_wrong_nr_or_a_dm_ends_the_link() {
    Bench::network(SDCCH).hears("03 21 01").indicates([error(ErrorCause::SequenceError), RELEASED]);
    Bench::network(SDCCH).hears("01 60 05 01").indicates([
        data(&[1]),
        error(ErrorCause::SequenceError),
        RELEASED,
    ]);
    Bench::network(SDCCH).hears("03 0f 01").indicates([error(ErrorCause::PeerDisconnected), RELEASED]);
    let mut polling = Bench::network(SDCCH);
    polling.queues(&[1]).sends("03 00 05 01").waits(51).sends("03 10 05 01");
    polling.hears("03 1f 01").indicates([error(ErrorCause::PeerDisconnected), RELEASED]);
}

#[test]
fn a_message_over_251_octets_is_dropped_and_the_next_is_whole() {
    for (last, outcome) in [(11, data(&[7; 251])), (12, error(ErrorCause::MessageTooLong))] {
        let mut network = Bench::network(SDCCH);
        for n in 0..12 {
            network.hears(&format!("01 {:02x} 53 {}", (n % 8) << 1, "07".repeat(20)));
        }
        network.hears(&format!("01 08 {:02x} {}", last << 2 | 1, "07".repeat(last)));
        network.hears("01 0a 05 01").indicates([outcome, data(&[1])]);
    }
}

#[test]
fn requests_and_queues_have_limits() {
    let mut network = Bench::network(SDCCH);
    for length in [0, 252] {
        assert_eq!(network.end.send(SAPI0, &vec![1; length]), Err(Refused::Length { length, limit: 251 }));
    }
    for _ in 0..MAX_QUEUED_MESSAGES {
        network.queues(&[1]);
    }
    assert_eq!(network.end.send(SAPI0, &[1]), Err(Refused::QueueFull));
    for _ in 0..1000 {
        network.hears("01 03 05 01");
    }
    assert_eq!(std::iter::from_fn(|| network.end.poll()).count(), 64);
}

#[test]
fn sapi_0_goes_first_on_an_sdcch() {
    let mut network = Bench::network(SDCCH);
    network.end.establish(SAPI3, None).unwrap();
    network.queues(&[1]).sends("03 00 05 01").sends("0f 3f 01");
}

#[test]
fn on_a_tch_sapi_3_takes_turns_on_the_sacch() {
    let mut phone = Bench::phone(ChannelKind::TchF);
    phone.end.establish(SAPI3, None).unwrap();
    phone.end.send(SAPI3, &[7; 19]).unwrap();
    phone.is_silent().link = Link::Sacch;
    phone.sends("0000 0d 3f 01").hears("0000 0d 73 01").is_silent();
    phone.sends(&format!("0000 0d 00 4b {}", "07".repeat(18))).hears("0000 0d 21 01");
    phone.is_silent().sends("0000 0d 02 05 07");
    for _ in 0..5 {
        phone.waits(415).is_silent().waits(1).sends("0000 0d 12 05 07");
    }
    phone.waits(416);
    assert!(!phone.end.is_established(SAPI3) && phone.end.is_established(SAPI0));
}
