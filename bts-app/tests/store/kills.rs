//! Kills at random moments lose nothing that was acknowledged, and repeat no counter.

use crate::{KI, Lab, OPC, parse, sheet};
use bts_app::sim::{Medium, Options, simulate};
use bts_app::{Record, StoreUse};
use gsm_types::{ChannelKind, Direction, Key, Link};
use l3_call::message::Mm;
use l3_call::security::Credentials;
use l3_rr::message::Common;
use phy::layer1::Content;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use test_support::octets;

/// Set in the copy of this test that plays the network: the folder of its store.
const AS_NETWORK: &str = "RAILCELL_TEST_STORE";

#[test]
fn fifty_kills_during_imports() {
    const ROWS: u32 = 400;
    let (lab, mut random) = (Lab::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    // The first import makes the store too, and so takes longer.
    lab.import(sheet(0..ROWS));
    let started = Instant::now();
    lab.import(sheet(ROWS..2 * ROWS));
    let (whole, mut stored) = (started.elapsed(), 2);
    for _ in 0..50 {
        let mut import = lab
            .write("in.csv", sheet(stored * ROWS..(stored + 1) * ROWS))
            .command("subscriber import in.csv")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        std::thread::sleep(whole.mul_f32(random.random_range(0.0..1.3)));
        import.kill().unwrap();
        let acknowledged = !import.wait_with_output().unwrap().stdout.is_empty();
        let rows: u32 =
            lab.database().query_row("SELECT count(*) FROM subscribers", [], |row| row.get(0)).unwrap();
        assert!(
            rows == (stored + 1) * ROWS || (rows == stored * ROWS && !acknowledged),
            "{rows} rows after {stored} imports"
        );
        stored = rows / ROWS;
    }
    assert_eq!(lab.json("subscriber list --json").len() as u32, stored * ROWS);
}

/// Makes ciphered calls and sends texts to a phone that is off, and prints what the air shows of them.
/// Every run has the same seed, so only the store keeps the runs apart.
fn play_the_network(folder: &str) {
    let turn = |n: u32| {
        let step =
            |after: u32, action: &str| format!("{{ at = {}, phone = 'a', {action} }},\n", 3 + 6 * n + after);
        [step(0, "do = 'call'"), step(2, "do = 'end'"), step(3, "do = 'text', to = '2', text = 'wait'")]
            .concat()
    };
    let mut config = parse(&format!(
        "cell = {{ band = 'GSM900', arfcn = 1 }}
        group = {{ id = '299', cipher = 'a5/1', key = '{OPC}' }}
        phone = [{{ name = 'a', imsi = '001010000000001', number = '1', groups = ['299'], ki = '{KI}', opc = '{OPC}' }},
                 {{ name = 'b', imsi = '001010000000002', number = '2' }}]
        step = [{{ at = 0, phone = 'b', do = 'vanish' }}, {}]",
        (0..100).map(turn).collect::<String>()
    ));
    config.store = Some(StoreUse::live(folder.into()));
    let (mut options, sim) =
        (Options::default(), Credentials::Milenage { ki: Key(octets(KI)), opc: Key(octets(OPC)) });
    options.medium = Medium::Bursts { loss: 0.0 };
    let (mut segments, mut last_call) = (BTreeMap::<_, Vec<u8>>::new(), None);
    let mut watch = |packet: &bts_app::gsmtap::Packet| {
        let Content::Block(block) = packet.content else { return None };
        if packet.channel.kind == ChannelKind::Ccch {
            let Ok(Common::Notification(notification)) = Common::decode(&block) else { return None };
            let counter = notification.calls.first()?.vstk_rand?.get() >> 24;
            return (last_call.replace(counter) != Some(counter)).then(|| format!("key {counter}"));
        }
        let is_information = block[1] & 1 == 0 && block[0] & 3 != 0;
        if (packet.direction, packet.link) != (Direction::Downlink, Link::Main) || !is_information {
            return None;
        }
        segments.entry(packet.channel).or_default().extend(&block[3..][..usize::from(block[2] >> 2)]);
        let message = (block[2] & 2 == 0).then(|| segments.remove(&packet.channel))??;
        match (Mm::decode(&message), &message[..]) {
            (Ok(Mm::AuthenticationRequest { rand, autn: Some(autn), .. }), _) => {
                Some(format!("sequence {}", sim.check(&rand, &autn, 0).ok()?.1))
            }
            // CP-DATA that holds an RP-ACK.
            (_, [protocol, 0x01, _, 0x03, ..]) if protocol & 0xf == 9 => Some("acknowledged".into()),
            _ => None,
        }
    };
    let started = Instant::now();
    simulate(&config, &options, |time, record| {
        // A live store is not waited for. So start far faster than any disk, and slow down until this one keeps up.
        let minutes = time.as_secs_f32() / 60.0;
        std::thread::sleep(Duration::from_secs_f32(minutes * minutes).saturating_sub(started.elapsed()));
        if let Record::Packet(packet) = record
            && let Some(line) = watch(packet)
        {
            println!("\nair {line}");
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn fifty_kills_during_calls_and_texts() {
    if let Ok(folder) = std::env::var(AS_NETWORK) {
        return play_the_network(&folder);
    }
    let (lab, mut random) = (Lab::new(), Xoshiro256PlusPlus::seed_from_u64(2));
    let mut seen = BTreeSet::new();
    // Each kill follows the first, second or third sight of one of the things that the store must have kept.
    for awaited in ["air key", "air sequence", "air acknowledged"].iter().cycle().take(50) {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .args(["--exact", "kills::fifty_kills_during_calls_and_texts", "--nocapture"])
            .env(AS_NETWORK, lab.path("data"));
        let mut network = command.stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, mut shown) = (BufReader::new(network.stdout.take().unwrap()), String::new());
        let sights = random.random_range(1..=3);
        while shown.matches(awaited).count() < sights {
            assert_ne!(output.read_line(&mut shown).unwrap(), 0, "{shown}");
        }
        std::thread::sleep(Duration::from_micros(random.random_range(0..3000)));
        network.kill().unwrap();
        network.wait().unwrap();
        output.read_to_string(&mut shown).unwrap();

        let shown: Vec<_> = shown.lines().filter_map(|line| line.strip_prefix("air ")).collect();
        for line in shown.iter().filter(|line| **line != "acknowledged") {
            assert!(seen.insert(line.to_string()), "{line} was used twice");
        }
        let (acknowledged, database) =
            (shown.iter().filter(|line| **line == "acknowledged").count(), lab.database());
        assert!(database.execute("DELETE FROM messages", []).unwrap() >= acknowledged);
    }
}
