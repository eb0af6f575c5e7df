//! Phones that travel, and cells that share a frequency, on both airs.

use crate::run::{Run, Scenario};
use bts_app::config::Action;
use bts_app::sim::{Medium, Options};
use gsm_types::{Direction, Link};
use l3_rr::message::{Sacch, SacchHeader};
use phy::layer1::Content;

const AIRS: [Medium; 2] = [Medium::Bursts { loss: 0.0 }, Medium::Samples];

/// A phone at the yard, and a second cell with these keys.
fn two_cells(yard: &str, other: &str) -> Scenario {
    let mut scenario = Scenario::default().member("train", "cell = \"yard\"");
    scenario.network = "authenticate = false".into();
    scenario.cell = format!("{yard}\n[[cell]]\nname = \"hill\"\nband = \"R-GSM900\"\nbsic = 10\n{other}");
    scenario
}

fn sent_on(run: &Run, arfcn: u16) -> bool {
    run.packets().any(|(_, packet)| packet.direction == Direction::Uplink && packet.arfcn.get() == arfcn)
}

#[test]
fn a_phone_that_moves_is_heard_by_the_new_cell() {
    let scenario = two_cells("", "arfcn = 960\nlac = 2").steps(&[
        (0.0, "train", "switch-off"),
        (0.0, "train", "move cell = \"hill\"\nover = \"0.5s\""),
        (5.0, "train", "switch-on"),
    ]);
    for medium in AIRS {
        let run = Run::new(scenario.config(9.0), medium, 1);
        assert!(run.story("train").contains("attached"), "{medium:?}");
        assert!(sent_on(&run, 960) && !sent_on(&run, 971), "{medium:?}");
    }
}

/// The timing advance and the RXLEV in each of a talker's measurement reports.
fn reports(run: &Run) -> Vec<(u8, u8)> {
    let report = |(_, packet): (f64, &bts_app::gsmtap::Packet)| {
        let (Link::Sacch, Content::Block(block)) = (packet.link, packet.content) else { return None };
        let Ok(Sacch::MeasurementReport(report)) = Sacch::decode(Direction::Uplink, &block[5..]) else {
            return None;
        };
        let advance = SacchHeader::decode([block[0], block[1]]).timing_advance?;
        report.valid.then_some((advance.get(), report.rx_lev_full))
    };
    run.packets().filter(|(_, packet)| packet.direction == Direction::Uplink).filter_map(report).collect()
}

#[test]
fn a_talker_that_draws_away_grows_weaker_and_later() {
    let mut scenario = Scenario::default().member("train", "cell = \"yard\"\nebn0 = 45");
    scenario.network = "authenticate = false".into();
    scenario.cell = "km = 0\n[[cell]]\nname = \"hill\"\nband = \"R-GSM900\"\narfcn = 960\nkm = 10".into();
    let scenario =
        scenario.steps(&[(3.0, "train", "call"), (5.0, "train", "move cell = \"hill\"\nover = 72")]);
    for medium in AIRS {
        let reports = reports(&Run::new(scenario.config(17.5), medium, 1));
        // An Eb/N0 of 45 dB is RXLEV 44. At 1.65 km the loss is 19 dB, and the round trip 3 symbols.
        assert!(matches!(reports[..], [(0, 43..=45), .., (2..=3, 24..=27)]), "{medium:?}: {reports:?}");
    }
}

#[test]
fn cells_on_one_frequency_interfere_where_both_are_strong() {
    let attaches = |medium, other: &str, seed| {
        Run::new(two_cells("km = 0", other).config(2.0), medium, seed).story("train").contains("attached")
    };
    for medium in AIRS {
        // Two equal signals can be told apart when their carriers happen to be in quadrature.
        assert!((1..4).filter(|&seed| attaches(medium, "arfcn = 971\nkm = 0.05", seed)).count() < 2);
        assert!(attaches(medium, "arfcn = 971\nkm = 3", 2), "{medium:?}");
        assert!(attaches(medium, "arfcn = 960\nkm = 0.05", 2), "{medium:?}");
    }
}

#[test]
fn a_step_can_be_given_to_a_running_simulation() {
    let config = Scenario::of(&["a"]).config(4.0);
    let mut options = Options::default();
    options.medium = AIRS[0];
    let step = config.parse_step(r#"phone = "A", do = "call""#).unwrap();
    assert!(matches!(step.action, Action::Call { .. }));
    assert!(config.parse_step(r#"phone = "b", do = "call""#).is_err());
    let (remote, mut story) = (options.remote(), Vec::new());
    bts_app::sim::simulate(&config, &options, |_, record| {
        let bts_app::Record::Phone(_, event) = record else { return Ok(()) };
        story.push(event.name());
        if *event == mobile::Event::Attached { remote.step(step.phone, &step.action) } else { Ok(()) }
    })
    .unwrap();
    assert!(story.contains(&"connected"), "{story:?}");
}
