//! Softphones, dispatchers on SIP and the trunk, against baresip and SIPp.

use crate::softphone::{Softphone, now_and_then, write_wav};
use crate::{Live, Process, network, own_step, seconds_of};
use std::net::UdpSocket;
use std::process::Command;
use std::time::Duration;

fn free_port() -> u16 {
    UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A network with softphones 7001 and 7002, and the mobiles `own`, which hums 500 Hz, and `other`.
fn start(sip: &str, group: &str, rest: &str) -> (Live, u16) {
    let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
    write_wav(&folder.path().join("hum.wav"), &now_and_then(500.0, 1.1));
    let file = format!(
        "{}number = 1001\nto_dispatcher = 'train 42'\n[[phone]]\nname = 'other'\nimsi = '001010000000008'\ngroups = [1234]\n\
         [sip]\nlisten = '127.0.0.1:{port}'\n{sip}\n\
         [[softphone]]\nnumber = 7001\npassword = 'secret'\n[[softphone]]\nnumber = 7002\npassword = 'hidden'\n{}wav = 'hum.wav'\n{rest}",
        network("", "", group),
        own_step(0.0, "say"),
    );
    let live = Live::start_in(folder, &file, &[]);
    live.logs("is attached", 2);
    (live, port)
}

fn registered(port: u16, number: &str, password: &str, codec: &str) -> Softphone {
    let softphone = Softphone::start(port, number, password, codec);
    softphone.logs("200 OK", 1);
    softphone
}

/// The user of `own` tries this every so often, since the softphone keeps its own time.
fn again_and_again(every: f32, verb: &str, keys: &str) -> String {
    (1..(80.0 / every) as usize).map(|turn| own_step(turn as f32 * every, verb) + keys).collect()
}

fn pass(live: &Live, seconds: u64) {
    crate::running::let_pass(&live.path("out/other.wav"), seconds);
}

#[test]
#[ignore = "needs baresip"]
fn a_softphone_starts_a_call_is_heard_unmutes_the_talker_and_ends_it() {
    let (mut live, port) = start("", "dispatchers_start = [7001]", &again_and_again(1.5, "talk", ""));
    let mut desk = registered(port, "7001", "secret", "PCMA");
    desk.command("dial", "501234");
    live.logs("joins dispatcher 7001", 1);
    live.logs("gives the uplink of call 1234 to own", 1);
    pass(&live, 1);
    let before = live.heard("own", 900.0);
    pass(&live, 5);
    assert_eq!(live.heard("own", 900.0), before, "the talker's downlink was not muted");
    desk.command("sndcode", "#1");
    live.logs("hear dispatcher 7001", 1);
    pass(&live, 5);
    desk.command("sndcode", "***");
    live.logs("a dispatcher ended it", 1);
    desk.logs("session closed", 1);

    let heard = desk.stop().concat();
    live.stop();
    assert!(seconds_of(1000.0, &heard) > 0.1, "no ready tone");
    assert!(seconds_of(500.0, &heard) > 2.0 && seconds_of(900.0, &heard) == 0.0);
    assert!(live.heard("other", 900.0) > 1.0 && live.heard("other", 500.0) > 1.0);
    assert!(live.heard("own", 900.0) > before + 0.4);
    assert_eq!(live.events("dispatcher-unmuted").len(), 1);
}

#[test]
#[ignore = "needs baresip"]
fn a_softphone_is_called_into_a_call_and_strangers_are_refused() {
    let steps = again_and_again(6.0, "call", "")
        + &(1..13).map(|turn| own_step(turn as f32 * 6.0 + 5.3, "end")).collect::<String>();
    let (mut live, port) = start("", "dispatchers_called = [7001]", &steps);
    let (desk, mut clerk) =
        (registered(port, "7001", "secret", "GSM"), registered(port, "7002", "hidden", "PCMU"));
    clerk.command("dial", "501234");
    live.logs("refuses dispatcher 7002", 1);
    clerk.logs("403", 1);
    let guesser = Softphone::start(port, "7001", "guess", "PCMU");
    live.logs("wrong password for 7001", 1);
    guesser.logs("403", 1);

    live.logs("joins dispatcher 7001", 1);
    desk.logs("sip:501234@127.0.0.1", 1);
    desk.logs("session closed", 1);
    assert!(seconds_of(500.0, &desk.stop().concat()) > 0.5);
    live.stop();
    assert!(!live.log().contains("secret") && !live.log().contains("guess"));
}

#[test]
#[ignore = "needs baresip"]
fn a_softphone_calls_a_mobile_and_another_softphone() {
    let (mut live, port) = start("", "", &again_and_again(1.0, "answer", ""));
    let (mut desk, clerk) =
        (registered(port, "7001", "secret", "GSM"), registered(port, "7002", "hidden", "PCMU"));
    for (turn, number) in [(1, "1001"), (2, "7002")] {
        desk.command("dial", number);
        desk.logs("Call established", turn);
        pass(&live, 4);
        desk.command("hangup", "");
        desk.logs("terminated", turn);
    }
    desk.command("dial", "4711");
    desk.logs("404", 1);
    let heard = desk.stop();
    assert!(seconds_of(500.0, &heard[0]) > 0.8 && seconds_of(900.0, &heard[1]) > 0.8);
    assert!(seconds_of(900.0, &clerk.stop().concat()) > 0.8);
    live.stop();
    assert!(live.heard("own", 900.0) > 0.8);
    assert!(live.events("ringing")[0].to_string().contains("7001") && live.events("ended").len() == 1);
}

#[test]
#[ignore = "needs baresip"]
fn a_mobile_calls_a_softphone() {
    let (mut live, port) = start("", "", &again_and_again(3.0, "dial", "to = 7001\n"));
    let desk = registered(port, "7001", "secret", "PCMU");
    desk.logs("sip:1001@127.0.0.1", 1);
    desk.logs("Call established", 1);
    pass(&live, 4);
    live.stop();
    desk.logs("session closed", 1);
    assert!(seconds_of(500.0, &desk.stop().concat()) > 0.8 && live.heard("own", 900.0) > 0.8);
}

/// One call of SIPp, with every port of its own on loopback.
fn sipp(live: &Live, port: u16, arguments: &str) -> Process {
    let loopback = format!(
        "-i 127.0.0.1 -mi 127.0.0.1 -ci 127.0.0.1 -bind_local -p {port} -mp {} -cp {}",
        free_port() & !3,
        free_port()
    );
    let mut command = Command::new("sipp");
    command.current_dir(live.path("")).args(format!("{loopback} -nostdin -m 1 -timeout 35s -timeout_error -trace_msg -message_file messages {arguments}").split(' '));
    Process::start(&mut command, &live.path(&format!("sipp-{port}")))
}

#[test]
#[ignore = "needs SIPp"]
fn sipp_is_a_dispatcher_by_its_password_and_ends_a_call_by_info() {
    let (mut live, port) = start("", "dispatchers_start = [7001]", "");
    let info = |sequence| {
        format!(
            "<send retrans=\"500\"><![CDATA[\nINFO sip:[service]@[remote_ip]:[remote_port] SIP/2.0\nVia: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]\n\
             [last_From:]\n[last_To:]\nCall-ID: [call_id]\nCSeq: {sequence} INFO\nContent-Type: application/dtmf-relay\nContent-Length: [len]\n\n\
             Signal=*\nDuration=160\n]]></send><recv response=\"200\"/>\n"
        )
    };
    let scenario =
        include_str!("sipp_dispatcher.xml").replace("<!-- KEYS -->", &(3..6).map(info).collect::<String>());
    std::fs::write(live.path("dispatcher.xml"), scenario).unwrap();
    for (account, words) in [
        ("7001 -ap guess", "wrong password for 7001"),
        ("7002 -ap hidden", "refuses dispatcher 7002"),
        ("7001 -ap secret", "a dispatcher ended it"),
    ] {
        let mut call =
            sipp(&live, free_port(), &format!("-sf dispatcher.xml -s 501234 -au {account} 127.0.0.1:{port}"));
        assert_eq!(call.exit_status(), Some(0), "{account}");
        live.logs(words, 1);
    }
    live.stop();
    assert_eq!(live.events("call-started").len(), 1);
}

#[test]
#[ignore = "needs SIPp"]
fn the_trunk_carries_calls_both_ways_and_the_originators_information() {
    let trunk = free_port();
    let steps = again_and_again(4.0, "call", "")
        + &(1..20).map(|turn| own_step(turn as f32 * 4.0 + 2.0, "end")).collect::<String>();
    let (mut live, port) =
        start(&format!("trunk = '127.0.0.1:{trunk}'"), "dispatchers_called = [4711]", &steps);
    assert_eq!(sipp(&live, trunk, "-sn uas").exit_status(), Some(0));
    let messages = std::fs::read_to_string(live.path("messages")).unwrap();
    let information = format!("User-to-User: 04{};", hex::encode("train 42"));
    assert!(
        ["INVITE sip:4711@", "<sip:501234@", &information, "BYE "]
            .iter()
            .all(|words| messages.contains(words)),
        "{messages}"
    );

    // SIPp's own scenario has no password, so it gets through from the trunk's address alone.
    let desk = registered(port, "7001", "secret", "PCMU");
    assert_eq!(sipp(&live, free_port(), &format!("-sn uac -s 7001 127.0.0.1:{port}")).exit_status(), Some(1));
    assert_eq!(
        sipp(&live, trunk, &format!("-sn uac -s 7001 -d 500 127.0.0.1:{port}")).exit_status(),
        Some(0)
    );
    desk.logs("Call established", 1);
    live.stop();
}

#[test]
fn garbage_and_a_forged_source_get_nothing_and_a_port_in_use_is_named() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let (own, trunk) = (socket.local_addr().unwrap(), free_port());
    let (mut live, port) = start(&format!("trunk = '127.0.0.1:{trunk}'"), "dispatchers_start = [7001]", "");
    let invite = format!(
        "INVITE sip:501234@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP {own};branch=z9hG4bK1\r\nFrom: <sip:7001@127.0.0.1>;tag=1\r\nTo: <sip:501234@127.0.0.1>\r\n\
         Call-ID: 1\r\nCSeq: 1 INVITE\r\nRailcell-Source: 127.0.0.1:{trunk}\r\nContent-Length: 0\r\n\r\n"
    );
    for length in (0..invite.len() - 60).step_by(7) {
        socket
            .send_to(
                &[&invite.replace("bK1", "bK2").as_bytes()[..length], b"\xff\0\r\n\r\n"].concat(),
                ("127.0.0.1", port),
            )
            .unwrap();
    }
    socket.send_to(invite.as_bytes(), ("127.0.0.1", port)).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(40))).unwrap();
    let mut answers = std::iter::repeat_with(|| {
        let mut answer = [0; 2048];
        let length = socket.recv(&mut answer).unwrap();
        String::from_utf8_lossy(&answer[..length]).into_owned()
    });
    let answer = answers.find(|answer| answer.contains("bK1") && !answer.starts_with("SIP/2.0 100")).unwrap();
    assert!(answer.starts_with("SIP/2.0 401"), "{answer}");

    let mut second = Live::start(&format!("{}[sip]\nlisten = '127.0.0.1:{port}'", network("", "", "")), &[]);
    assert!(second.process.exit_status() == Some(1) && second.log().contains("cannot listen for SIP"));
    live.stop();
    assert!(live.events("call-started").is_empty());
}
