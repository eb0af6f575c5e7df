//! The individual key on a dedicated channel, and the group's on the group channel.

use crate::air::Medium;
use crate::cell::SI3;
use crate::registration::USIM;
use crate::script::*;
use gsm_types::*;
use l3_call::message::*;
use l3_call::security::{GroupKey, Vstk};
use l3_rr::message::*;
use mobile::{Command, Event, GroupKeys, Settings};
use phy::layer1::Payload;

pub const MASTER: [Key; 2] = [Key([7; 16]), Key([8; 16])];
const RAND: VstkRand = VstkRand::masked(0x2_3553_cbe9);
pub const CIPHERED: NotifiedCall = NotifiedCall {
    call: DescriptiveReference { key_number: 2, ..NOTIFIED.call },
    vstk_rand: Some(RAND),
    ..NOTIFIED
};
const WRAP: u64 = FrameNumber::MODULUS as u64;

pub fn member(master: Option<[Key; 2]>) -> Settings {
    let mut settings = settings();
    settings.credentials = Some(USIM);
    settings.groups[0].keys = master.map(|master| GroupKeys { algorithm: Algorithm::A53, master });
    settings
}

pub fn vstk() -> Option<Vstk> {
    Some(GroupKey::new(MASTER[1]).vstk(RAND))
}

fn start_ciphered_call(script: &mut Script) {
    let line = script.cell.open(GROUP_CHANNEL);
    (line.group_key, line.idle) = (vstk(), Payload::Speech(tone_frame()));
    script.notify(&[CIPHERED]);
}

#[test]
fn a_caller_goes_from_its_own_key_to_the_groups() {
    for algorithm in [Algorithm::A51, Algorithm::A53, Algorithm::A54] {
        let mut script = Script::attached(member(Some(MASTER)));
        script.command(Command::Call(GROUP));
        script.admit(TCH);
        let quintet = USIM.challenge(&[4; 16], 64, [0; 2]).unwrap();
        script.send_mm(
            TCH,
            Mm::AuthenticationRequest { key_sequence: 1, rand: [4; 16], autn: Some(quintet.autn) },
        );
        script.mm(TCH);

        // The start of ciphering stands for CM SERVICE ACCEPT.
        script.send_rr(
            TCH,
            Dedicated::CipheringModeCommand { send_imeisv: true, mode: CipherMode::Ciphered(algorithm) },
        );
        let line = script.line(TCH);
        (line.cipher, line.clear_downlink) = (quintet.answer.keys.cipher(algorithm), true);
        assert!(matches!(
            script.rr(TCH),
            Dedicated::CipheringModeComplete { identity: Some(MobileIdentity::Imeisv(_)) }
        ));
        assert!(matches!(script.gcc(TCH), Gcc::Setup { .. }));

        script.cell.open(GROUP_CHANNEL).group_key = vstk();
        script.connect(TCH);
        let count = KeyCount::at(script.time);
        let ciphering = Some(VgcsCiphering { count, cell: None, lai: None, vstk_rand: Some(RAND) });
        let target_mode = Some(TargetMode { group_transmit: true, key_number: 2 });
        script.move_caller(TCH, AssignmentCommand { target_mode, ciphering, ..TO_GROUP });
        script.run(200);
        script.expect_events(&[CONNECTED, Event::Talking]);
        assert!(!script.line(GROUP_CHANNEL).speech().is_empty());
    }
}

#[test]
fn a_wrong_or_missing_key_hears_nothing_and_says_nothing() {
    for master in [Some([MASTER[1], MASTER[0]]), None] {
        let mut script = Script::attached(member(master));
        start_ciphered_call(&mut script);
        assert!(!script.sounds(15_000));
        script.announce(RELEASE);
        script.notify(&[]);
        script.expect_quiet(4000);
        assert_eq!(script.events, []);
    }
}

/// A member that is attached, `frames` before the frame number wraps for the fourth time.
fn before_the_wrap(frames: u64) -> Script {
    let mut script = Script::new(member(Some(MASTER)), SI3);
    script.time = FrameTime(4 * WRAP - 1500);
    script.attach(TCH);
    script.within(7000, |script| (script.time.0 == 4 * WRAP - frames).then_some(()));
    script
}

#[test]
fn a_notification_read_just_before_the_wrap_still_gives_the_key() {
    let mut script = before_the_wrap(5);
    start_ciphered_call(&mut script);
    let notification = script.cell.nch;
    script.cell.agch.push_back(notification);
    script.notify(&[]);
    assert!(script.sounds(200));
    script.expect_events(&[LISTENING]);
}

#[test]
fn a_listener_and_a_talker_lose_no_frame_at_the_wrap() {
    for (direction, talks) in [(Direction::Downlink, false), (Direction::Uplink, true)] {
        let mut script = before_the_wrap(300);
        start_ciphered_call(&mut script);
        script.expect_events(&[LISTENING]);
        if talks {
            script.free_uplink();
            script.command(Command::Talk);
            script.grant();
        }
        script.within(2000, |script| (script.time.0 == 4 * WRAP - 52).then_some(()));
        script.line(GROUP_CHANNEL).received.clear();
        while script.air.phone().poll_speech().is_some() {}
        script.run(480);
        let logged = std::iter::from_fn(|| script.air.phone().poll_speech());
        assert_eq!(logged.filter(|speech| speech.direction == direction).count(), 24);
        assert_eq!(script.line(GROUP_CHANNEL).speech().len(), if talks { 24 } else { 0 });
    }
}
