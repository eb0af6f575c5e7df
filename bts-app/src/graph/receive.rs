//! From a cell's uplink to its blocks.

use super::{Plans, frame_time, ring};
use crate::config::Cell;
use crate::console::Tap;
use gsm_types::{Direction, FrameNumber, Timeslot};
use l3_rr::FramePlan;
use phy::flow::{Graph, Input, Output};
use phy::layer1::{Decoder, Receiver, Reception};
use phy::modem::SoftBurst;
use phy::sample::{SLOT_SAMPLES, Sample, SampleTime, WINDOW_SAMPLES, Window};
use phy::simd::Kernels;

/// Samples from the start of timeslot 0's window to the end of timeslot 7's.
pub(crate) const SPAN: usize = 7 * SLOT_SAMPLES + WINDOW_SAMPLES;

/// A frame's samples, by carrier. They start [`phy::sample::WINDOW_LEAD`] before the uplink's frame.
pub(crate) type UplinkSamples = Vec<[Sample; SPAN]>;

/// A frame's bursts, by carrier and timeslot.
pub(crate) type UplinkBursts = Vec<[Option<SoftBurst>; 8]>;

/// The blocks that ended in a frame, each with its transceiver.
pub(crate) type Heard = Vec<(usize, Reception)>;

/// The ring from a cell's receiver to the stack.
pub(crate) fn heard_ring(graph: &mut Graph<'_>, cell: &Cell) -> (Output<Heard>, Input<Heard>) {
    // A timeslot gives at most a block and an access burst.
    ring(graph, &cell.name, "blocks", || Vec::with_capacity(16 * cell.arfcns().len()))
}

/// Each timeslot's window, on the carrier that it hops to.
pub(crate) fn windows<'a>(plan: &FramePlan, carriers: &'a [[Sample; SPAN]]) -> [&'a Window; 8] {
    std::array::from_fn(|slot| window(&carriers[usize::from(plan.carrier[slot])], slot))
}

/// One timeslot's window on one carrier.
pub(crate) fn window(span: &[Sample; SPAN], slot: usize) -> &Window {
    span[slot * SLOT_SAMPLES..].first_chunk().expect("the span holds eight windows")
}

/// One carrier's uplink in one frame: samples, or bursts from an air that has no samples.
pub(crate) trait Receive: Clone + Send + 'static {
    /// What a transceiver keeps between frames.
    type State: Send;
    /// Nothing received.
    const SILENCE: Self;
    /// Whether a console has anything to look at.
    const HAS_SAMPLES: bool = false;

    fn state() -> Self::State;

    fn receive(
        state: &mut Self::State,
        frame: FrameNumber,
        plan: &FramePlan,
        carriers: &[Self],
        sink: impl FnMut(Reception),
    );

    /// Gives the console the frame that has just been received.
    fn show(_: &mut Tap, _: SampleTime, _carriers: &[Self], _: &mut [Self::State]) {}

    /// Adds the block that listens as `plans` say.
    fn add_to(
        graph: &mut Graph<'_>,
        cell: &Cell,
        mut uplink: Input<Vec<Self>>,
        mut plans: Input<Plans>,
        mut tap: Tap,
    ) -> Input<Heard> {
        let transceivers = cell.arfcns().len();
        let (mut output, next) = heard_ring(graph, cell);
        let mut states: Vec<_> = (0..transceivers).map(|_| Self::state()).collect();
        graph.add_on("receive", &format!("{} receive", cell.name), move || {
            let (carriers, plans, mut heard) = (uplink.read()?, plans.read()?, output.write()?);
            let frame = frame_time(carriers.time()).number();
            heard.clear();
            for (transceiver, (state, plan)) in states.iter_mut().zip(plans.iter()).enumerate() {
                Self::receive(state, frame, plan, &carriers, |reception| {
                    heard.push((transceiver, reception))
                });
            }
            heard.send(carriers.time());
            Self::show(&mut tap, carriers.time(), &carriers, &mut states);
            carriers.consume();
            plans.consume();
            Ok(())
        });
        next
    }
}

impl Receive for [Sample; SPAN] {
    type State = Receiver;
    const SILENCE: Self = [Sample::ZERO; SPAN];
    const HAS_SAMPLES: bool = true;

    fn state() -> Receiver {
        Receiver::new(Direction::Uplink, Kernels::detect())
    }

    fn receive(
        receiver: &mut Receiver,
        frame: FrameNumber,
        plan: &FramePlan,
        carriers: &[Self],
        sink: impl FnMut(Reception),
    ) {
        receiver.receive(frame, &plan.listen, windows(plan, carriers), sink);
    }

    fn show(tap: &mut Tap, time: SampleTime, carriers: &[Self], receivers: &mut [Receiver]) {
        tap.show(time, carriers, receivers);
    }
}

impl Receive for [Option<SoftBurst>; 8] {
    type State = Decoder;
    const SILENCE: Self = [None; 8];

    fn state() -> Decoder {
        Decoder::new(Direction::Uplink, Kernels::detect())
    }

    fn receive(
        decoder: &mut Decoder,
        frame: FrameNumber,
        plan: &FramePlan,
        carriers: &[Self],
        sink: impl FnMut(Reception),
    ) {
        let decode = |timeslot: Timeslot| {
            let slot = timeslot.index();
            let (listen, burst) = (&plan.listen[slot], &carriers[usize::from(plan.carrier[slot])][slot]);
            decoder.decode(frame, timeslot, listen, burst.map(|it| mobile::as_equalised(it, listen)).as_ref())
        };
        Timeslot::ALL.into_iter().filter_map(decode).for_each(sink);
    }
}
