//! Starting and ending calls.

use crate::air::Medium;
use crate::cell::SI3;
use crate::script::*;
use gsm_types::*;
use l3_call::message::*;
use l3_rr::message::*;
use mobile::{Command, Event};

/// A phone whose SETUP has arrived on the TCH.
fn calling() -> Script {
    let mut script = Script::attached(settings());
    script.command(Command::Call(GROUP));
    script.take_set_up(TCH);
    script
}

fn establish(script: &mut Script) {
    script.start_call();
    script.connect(TCH);
    script.move_caller(TCH, TO_GROUP);
}

fn terminate(script: &mut Script) {
    let request = script.gcc(GROUP_CHANNEL);
    assert!(matches!(request, Gcc::TerminationRequest { call, .. } if call.reference == REFERENCE));
    script.notify(&[]);
    script.send_gcc(GROUP_CHANNEL, Gcc::Termination { cause: GccCause::NORMAL_CLEARING });
    script.announce(RELEASE);
    script.release(GROUP_CHANNEL);
}

#[test]
fn a_call_that_comes_as_the_last_one_ends_starts_a_new_one() {
    let mut script = Script::listening();
    script.command(Command::Call(GROUP));
    script.notify(&[]);
    script.announce(RELEASE);
    script.expect_events(&[Event::Ended]);
    script.cell.accesses.clear();
    script.take_set_up(TCH);
}

#[test]
fn a_caller_talks_lets_go_without_a_notification_and_ends_its_call() {
    let mut script = calling();
    script.cell.open(GROUP_CHANNEL);
    script.connect(TCH);
    script.expect_events(&[CONNECTED]);
    script.move_caller(TCH, TO_GROUP);
    script.expect_events(&[Event::Talking]);

    script.air.phone().send_speech(tone_frame());
    script.run(200);
    assert!(script.line(GROUP_CHANNEL).speech().contains(&tone_frame()));

    script.command(Command::Release);
    script.take_uplink_back();
    script.expect_events(&[LISTENING]);

    script.line(GROUP_CHANNEL).received.clear();
    script.command(Command::End);
    script.grant();
    script.within(500, |script| script.line(GROUP_CHANNEL).messages.front().map(drop));
    assert_eq!(script.line(GROUP_CHANNEL).speech(), []);
    terminate(&mut script);
    script.expect_quiet(3000);
    script.expect_events(&[Event::Ended]);
}

#[test]
fn immediate_setup_is_the_first_message() {
    let mut settings = settings();
    settings.immediate_setup = true;
    let mut script = Script::attached(settings);
    script.command(Command::Call(GROUP));
    let first = GccMessage::decode(&script.admit(TCH)).unwrap().body;
    assert!(matches!(first, Gcc::ImmediateSetup { identity: TMSI, call, .. } if call.reference.get() == 299));
    establish(&mut script);
    script.expect_events(&[CONNECTED, Event::Talking]);
}

#[test]
fn a_call_before_attach_waits_for_it() {
    let mut script = Script::new(settings(), SI3);
    script.command(Command::Call(GROUP));
    script.attach(SDCCH);
    script.take_set_up(TCH);
}

#[test]
fn a_release_before_connect_makes_a_listener() {
    let mut script = calling();
    script.command(Command::Release);
    establish(&mut script);
    script.take_uplink_back();
    script.expect_events(&[CONNECTED, LISTENING]);
    assert_eq!(script.line(GROUP_CHANNEL).speech(), []);
}

#[test]
fn a_press_during_set_up_counts() {
    let mut script = calling();
    script.command(Command::Release);
    script.run(300);
    script.command(Command::Talk);
    script.run(1500);
    establish(&mut script);
    script.expect_events(&[CONNECTED, Event::Talking]);
}

#[test]
fn an_end_before_connect_ends_the_call_once_it_exists() {
    let mut script = calling();
    script.command(Command::End);
    script.connect(TCH);
    assert!(matches!(script.gcc(TCH), Gcc::TerminationRequest { .. }));
    script.send_gcc(TCH, Gcc::Termination { cause: GccCause::NORMAL_CLEARING });
    script.release(TCH);
    script.expect_events(&[CONNECTED, Event::Ended]);
}

#[test]
fn an_end_before_the_network_has_answered_cancels_the_call() {
    let mut script = Script::attached(settings());
    script.command(Command::Call(GROUP));
    script.access();
    script.command(Command::End);
    script.expect_quiet(3000);
    assert_eq!(script.events, []);
}

#[test]
fn a_refused_set_up_is_reported_and_not_repeated() {
    let mut script = calling();
    script.send_gcc(TCH, Gcc::Termination { cause: GccCause::NOT_SUBSCRIBED });
    script.release(TCH);
    script.expect_quiet(5000);
    script.expect_events(&[Event::Rejected { cause: 33 }]);
}

#[test]
fn a_set_up_refused_as_busy_joins_and_takes_the_uplink_only_if_free_and_still_pressed() {
    for (free, pressed) in [(true, true), (true, false), (false, true)] {
        let mut script = calling();
        script.start_call();
        if free {
            script.free_uplink();
        }
        if !pressed {
            script.command(Command::Release);
        }
        script.send_gcc(TCH, Gcc::Termination { cause: GccCause::BUSY });
        script.send_rr(TCH, RELEASE);
        script.expect_events(&[Event::Rejected { cause: 20 }, LISTENING]);
        if free && pressed {
            script.grant();
            script.expect_events(&[Event::Talking]);
        } else {
            script.expect_quiet(2000);
            assert_eq!(script.events, Vec::from_iter(pressed.then_some(Event::Denied)));
        }
    }
}

#[test]
fn a_failed_set_up_is_repeated_at_once_while_pressed() {
    for pressed in [true, false] {
        let mut script = calling();
        if !pressed {
            script.command(Command::Release);
        }
        script.release(TCH);
        assert_eq!(!script.cell.accesses.is_empty(), pressed);
        assert_eq!(script.events, Vec::from_iter((!pressed).then_some(Event::Denied)));
    }
}

#[test]
fn a_call_that_nobody_answers_is_given_up() {
    let mut script = Script::attached(settings());
    script.command(Command::Call(GROUP));
    script.run(18_000);
    script.expect_events(&[Event::Denied]);
    script.expect_quiet(3000);
}

#[test]
fn a_caller_kept_on_its_own_channel_talks_there_and_is_released_to_listen() {
    let mut script = calling();
    script.cell.open(GROUP_CHANNEL);
    script.connect(TCH);
    let (channel, mode) = (TCH, ChannelMode::SpeechV1);
    script.send_rr(TCH, Dedicated::ChannelModeModify { channel, mode, target_mode: None, ciphering: None });
    assert_eq!(script.rr(TCH), Dedicated::ChannelModeModifyAcknowledge { channel, mode });
    script.run(200);
    script.expect_events(&[CONNECTED, Event::Talking]);
    assert!(!script.line(TCH).speech().is_empty());

    script.command(Command::Release);
    assert_eq!(script.rr(TCH), Dedicated::UplinkRelease(RrCause::NORMAL));
    let group_channel = Some(GROUP_CHANNEL);
    script.send_rr(
        TCH,
        Dedicated::ChannelRelease {
            cause: RrCause::NORMAL,
            group_channel,
            key_number: 0,
            ciphering: None,
            talker_identity: None,
            status: None,
        },
    );
    script.close(TCH);
    script.expect_events(&[LISTENING]);
}

#[test]
fn a_refused_end_gives_the_uplink_back() {
    let mut script = Script::listening();
    script.command(Command::End);
    script.grant();
    assert!(matches!(script.gcc(GROUP_CHANNEL), Gcc::TerminationRequest { .. }));
    script.send_gcc(GROUP_CHANNEL, Gcc::TerminationReject { cause: GccCause::NOT_ORIGINATOR });
    script.take_uplink_back();
    script.run(2000);
    script.expect_events(&[Event::Rejected { cause: 23 }]);
}

#[test]
fn status_tells_the_state_and_set_parameter_can_detach_the_uplink() {
    let mut script = Script::talking();
    let attributes = StateAttributes {
        downlink_attached: false,
        uplink_attached: false,
        communication: true,
        originator: true,
    };
    script.send_gcc(GROUP_CHANNEL, Gcc::SetParameter { attributes });
    script.send_gcc(GROUP_CHANNEL, Gcc::GetStatus { identity: None });
    let (cause, state) = (GccCause::STATUS_RESPONSE, Some(CallState::SendAndReceive));
    assert_eq!(script.gcc(GROUP_CHANNEL), Gcc::Status { cause, state, attributes: Some(attributes) });
    script.line(GROUP_CHANNEL).received.clear();
    script.run(500);
    assert_eq!(script.line(GROUP_CHANNEL).speech(), []);
}

#[test]
fn a_talker_that_calls_another_group_first_gives_up_the_uplink() {
    let mut script = Script::talking();
    script.command(Command::Call("7".parse().unwrap()));
    script.take_uplink_back();
    script.admit(TCH);
    script.send_mm(TCH, Mm::CmServiceAccept);
    assert!(matches!(script.gcc(TCH), Gcc::Setup { call, .. } if call.reference.get() == 7));
    script.expect_events(&[LISTENING]);
}
