use super::*;
use gsm_types::{
    Algorithm, ChannelMode, Cipher, Direction, FILL_FRAME, Key, Link, SpeechFrame, Timeslot, Tsc,
};
use phy::fading::{Noise, noise_power};
use phy::layer1::{Content, Emit, Listen, Payload};
use phy::modem::RAMP_LEAD;
use phy::sample::WINDOW_LEAD;
use phy::schedule::Layout;
use phy::simd::Kernels;
use test_support::{CountingAllocator, allocations_during};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// Eight traffic channels, which listen for what they send. Two are ciphered, and never decode,
/// since each direction has its own keystream.
fn busy_plan(time: FrameTime) -> FramePlan {
    let (mut plan, tsc) = (FramePlan::default(), Tsc::masked(5));
    for (slot, timeslot) in Timeslot::ALL.into_iter().enumerate() {
        let Some(position) = Layout::TchF.position(timeslot, Direction::Uplink, time.number()) else {
            continue;
        };
        let algorithm = [Algorithm::A51, Algorithm::A53].get(slot);
        let cipher = algorithm.map(|&algorithm| Cipher { algorithm, key: Key([7; 16]) });
        let speaks = position.link == Link::Main && slot < 6;
        let payload = if speaks {
            Payload::Speech(SpeechFrame::full_rate([0xd7; 33]))
        } else {
            Payload::Block(FILL_FRAME)
        };
        plan.emit[slot] =
            Emit::Normal { position, tsc, cipher, payload: (position.index == 0).then_some(payload) };
        plan.listen[slot] =
            Listen::Normal { position, tsc, cipher, mode: ChannelMode::SpeechV1, access: None };
    }
    plan
}

/// The signal is weak, so that the receiver's extra passes run too.
#[test]
fn the_running_sample_path_does_not_allocate() {
    let cell = &crate::command::demo::config().unwrap().cells[0];
    let mut graph = Graph::new();
    let [(mut to_send, sending), (mut to_listen, listening)] =
        ["send", "listen"].map(|name| ring(&mut graph, "", name, || vec![FramePlan::default()]));
    let bursts = encode(&mut graph, cell, sending);
    let mut downlink = modulate(&mut graph, cell, bursts);
    let (mut uplink, received) = ring::<UplinkSamples>(&mut graph, "", "uplink", || vec![Receive::SILENCE]);
    let noise = Noise::new(1, Kernels::detect());
    graph.add("loop back", move || {
        let (sent, mut arriving) = (downlink.read()?, uplink.write()?);
        arriving[0] = Receive::SILENCE;
        arriving[0][WINDOW_LEAD - RAMP_LEAD..][..FRAME_SAMPLES].copy_from_slice(&sent[0]);
        noise.add(sent.time(), noise_power(1.5), &mut arriving[0]);
        arriving.send(sent.time());
        sent.consume();
        Ok(())
    });
    let mut heard = Receive::add_to(&mut graph, cell, received, listening, Default::default());

    let (mut good, mut lost) = (0, 0);
    let allocations = allocations_during(|| {
        for time in (0..400).map(FrameTime) {
            for output in [&mut to_send, &mut to_listen] {
                let mut plans = output.write().unwrap();
                plans[0] = busy_plan(time);
                plans.send(sample_time(time));
            }
            graph.step().unwrap();
            let blocks = heard.read().unwrap();
            blocks.iter().for_each(|(_, block)| {
                *(if block.content == Content::Lost { &mut lost } else { &mut good }) += 1
            });
            blocks.consume();
        }
    });
    assert_eq!(allocations, 0);
    assert!(good > 300, "{good} blocks decoded and {lost} did not");
}
