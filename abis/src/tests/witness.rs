//! tshark reads what the site sends in the other tests.

use super::{channels, faults, group_calls, replay, set_up, speech};
use crate::ipa::Frame;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::process::Command;

thread_local! {
    /// What the sites of this thread's benches have sent.
    pub static SENT: RefCell<Vec<Frame>> = const { RefCell::new(Vec::new()) };
}

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_no_malformed_message() {
    set_up::it_names_its_unit_and_answers_a_ping();
    set_up::objects_go_from_off_line_to_enabled();
    set_up::the_features_are_those_that_it_has();
    set_up::a_locked_carrier_is_silent();
    set_up::gprs_is_declined_and_no_phone_hears_of_it();
    set_up::it_follows_the_bsc_to_two_hopping_carriers_on_the_same_links();
    channels::a_page_goes_out_in_its_group_and_an_access_is_answered();
    channels::the_load_is_reported_each_period();
    channels::messages_pass_both_ways_on_both_sapis();
    channels::a_released_channel_is_silent_and_can_be_used_again();
    channels::ciphering_starts_with_the_uplink();
    channels::measurements_go_on_until_the_radio_link_fails();
    channels::a_handover_is_detected_and_answered_as_the_attributes_say();
    channels::an_unanswered_message_is_an_error_of_the_link();
    group_calls::uplink_busy_ends_uplink_free_and_no_talker_gets_in();
    group_calls::a_talker_that_does_not_come_is_a_failure_and_the_next_gets_in();
    group_calls::a_listener_is_reported_once_for_each_request_and_a_broadcast_has_no_talker();
    speech::each_codec_crosses_in_both_directions();
    speech::strangers_and_late_packets_are_not_played_and_losses_are_counted();
    speech::nothing_overtakes_a_connection_whose_socket_is_being_bound();
    speech::a_socket_that_cannot_be_bound_is_a_nack();
    faults::bad_requests_get_the_standards_answers();
    replay::a_group_call_with_three_talkers();

    let messages: BTreeSet<_> = SENT.take().iter().map(Frame::encode).collect();
    let line = |message: &Vec<u8>| {
        format!("000000{}\n", message.iter().map(|it| format!(" {it:02x}")).collect::<String>())
    };
    let folder = tempfile::tempdir().unwrap();
    let [dump, capture] = ["dump", "capture"].map(|name| folder.path().join(name));
    std::fs::write(&dump, messages.iter().map(line).collect::<String>()).unwrap();
    assert!(
        Command::new("text2pcap")
            .args(["-T", "40000,3003"])
            .args([&dump, &capture])
            .output()
            .unwrap()
            .status
            .success()
    );

    let read = test_support::assert_abis_is_well_formed(&capture);
    let kind = |message: &Vec<u8>| match message[2..] {
        [0xff, 0x80, _, _, _, kind, ..] => Some(format!("oml {kind:#04x}")),
        [0xff, ..] => Some(format!("oml {:#04x}", message[21])),
        [0, _, kind, ..] => Some(format!("rsl {kind:#04x}")),
        _ => None,
    };
    let sent: BTreeSet<_> = messages.iter().filter_map(kind).collect();
    assert!(sent.len() >= 40 && sent.is_subset(&read), "{sent:?} is not among {read:?}");
}
