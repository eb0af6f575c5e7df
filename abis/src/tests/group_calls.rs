//! What the traces do not show of group and broadcast channels.

use super::bench::{Bench, are};
use gsm_types::Link;

const GROUP: &str = "0821 010a 0301 060400011801";
const UPLINK_FREE: &str = "030a 010a 0200 0b0001 08";
const TALKER: &str = "061103331e0105f45e9e3415";

#[test]
pub fn uplink_busy_ends_uplink_free_and_no_talker_gets_in() {
    let mut bench = Bench::on_air();
    bench.rsl(GROUP);
    for message in [UPLINK_FREE, "030a 010a 0200 0b0002 062a"] {
        bench.rsl(message);
        bench.run(500);
    }
    let blocks = bench.blocks(0x0a, Link::Main);
    assert!(blocks.len() > 10 && blocks[..blocks.len() - 1].iter().all(|it| it.1 == "08"));
    assert_eq!(blocks[blocks.len() - 1].1, "030309062a");
    bench.access(0x0a, 0xc4);
    are(bench.run(100), &[]);
}

#[test]
pub fn a_talker_that_does_not_come_is_a_failure_and_the_next_gets_in() {
    let mut bench = Bench::on_air();
    bench.rsl(GROUP);
    bench.access(0x0a, 0xc4);
    are(bench.run(2000), &["0835 010a 1100", "0824 010a 1a0103"]);
    assert_eq!(
        bench.blocks(0x0a, Link::Main).iter().filter(|it| it.1.starts_with("0303190609c4")).count(),
        11
    );
    are(bench.rsl("0207 010a 0200 1400"), &["0208 010a 0200"]);
    bench.rsl(UPLINK_FREE);
    bench.access(0x0a, 0xd9);
    are(bench.arrive(0x0a, Some(TALKER)), &["0835 010a 1100", &format!("0206 010a 0200 0b000c {TALKER}")]);
    bench.phone = None;
    are(bench.run(3000), &["0824 010a 1a0101"]);
}

#[test]
fn uplink_free_may_come_before_the_release_of_the_link() {
    let mut bench = Bench::on_air();
    bench.rsl(GROUP);
    bench.access(0x0a, 0xc4);
    bench.arrive(0x0a, Some(TALKER));
    bench.rsl(UPLINK_FREE);
    are(bench.rsl("0207 010a 0200 1401"), &["0208 010a 0200"]);
    bench.air.clear();
    bench.run(500);
    are(bench.changes(0x0a, Link::Main), &["08"]);
}

#[test]
pub fn a_listener_is_reported_once_for_each_request_and_a_broadcast_has_no_talker() {
    for activation in [GROUP, "0821 010a 0301 060400012801"] {
        let mut bench = Bench::on_air();
        bench.rsl(activation);
        for _ in 0..2 {
            bench.rsl("030a 010a 0200 0b0002 08ab");
            bench.run(50);
            assert!(bench.changes(0x0a, Link::Main).contains(&"08ab".into()));
            (0..2).for_each(|_| bench.access(0x0a, 0x25));
            are(bench.replies(), &["0836 010a"]);
        }
        bench.access(0x0a, 0xc4);
        assert_eq!(bench.replies().len(), usize::from(activation == GROUP));
    }
}

#[test]
fn a_call_without_a_channel_is_notified_until_all_are_stopped() {
    let mut bench = Bench::on_air();
    let notifications = |bench: &mut Bench, command| {
        are(bench.rsl(command), &[]);
        bench.air.clear();
        bench.run(1000);
        let mut blocks = bench.changes(0x90, Link::Main);
        blocks.retain(|block| &block[2..6] == "0620");
        blocks.dedup();
        blocks
    };
    are(notifications(&mut bench, "0c1f 0190 320100 2f0500009a5000"), &["050620 4000269*"]);
    are(notifications(&mut bench, "0c1f 0190 320101"), &["050620*"]);
    assert!(notifications(&mut bench, "0c1f 0190 320101")[0].len() <= 8);
}
