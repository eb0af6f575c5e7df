//! Which interleaver a burst belongs to, and how far that has moved since its last burst.

use crate::coding::Interleaving;
use crate::schedule::Position;
use gsm_types::{ChannelKind, FrameNumber, Link, Timeslot, Tsc};

/// Interleavers of a timeslot: two links of two TCH/Hs. Other channels end a block before the next begins.
const LANES: usize = 4;
/// The most bursts that a block touches.
pub(super) const DEPTH: usize = 8;

/// The interleavers of one transceiver. Those that are missing are made when they are first used.
pub(super) struct Lanes<T>([[Option<Box<T>>; LANES]; 8]);

impl<T: Default> Lanes<T> {
    pub(super) fn none() -> Self {
        Self(Default::default())
    }

    pub(super) fn all() -> Self {
        Self(std::array::from_fn(|_| std::array::from_fn(|_| Some(Box::default()))))
    }

    pub(super) fn of(&mut self, timeslot: Timeslot, position: Position) -> &mut T {
        self.0[timeslot.index()][lane(position)].get_or_insert_default()
    }

    /// That of a timeslot's first channel.
    pub(super) fn first(&self, timeslot: Timeslot) -> Option<&T> {
        self.0[timeslot.index()][0].as_deref()
    }
}

/// The interleaver of `position` within its timeslot.
fn lane(position: Position) -> usize {
    let second = matches!(position.channel.kind, ChannelKind::TchH(1));
    2 * usize::from(second) + usize::from(position.link == Link::Sacch)
}

/// How the link of `position` spreads its signalling blocks.
pub(super) fn interleaving(position: Position) -> Interleaving {
    match (position.channel.kind, position.link) {
        (ChannelKind::TchF, Link::Main) => Interleaving::FullRate,
        (ChannelKind::TchH(_), Link::Main) => Interleaving::HalfRate,
        _ => Interleaving::Rectangular,
    }
}

/// A count that rises by one with each burst of a block.
fn burst_number(frame: u32, position: Position) -> u32 {
    let traffic = frame - frame / 13;
    match interleaving(position) {
        Interleaving::FullRate => traffic,
        Interleaving::HalfRate => traffic / 2,
        Interleaving::Rectangular if position.channel.is_traffic() => frame / 26,
        Interleaving::Rectangular => frame,
    }
}

/// The last burst of an interleaver.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cursor(Option<(FrameNumber, ChannelKind, Tsc)>);

impl Cursor {
    /// Moves to this burst, and says by how many. [`DEPTH`] means that nothing earlier belongs with it.
    pub(super) fn advance(&mut self, frame: FrameNumber, position: Position, tsc: Tsc) -> usize {
        let kind = position.channel.kind;
        match self.0.replace((frame, kind, tsc)) {
            Some((last, last_kind, last_tsc)) if (last_kind, last_tsc) == (kind, tsc) && frame - last > 0 => {
                let now = last.get() + (frame - last).unsigned_abs();
                DEPTH.min((burst_number(now, position) - burst_number(last.get(), position)) as usize)
            }
            _ => DEPTH,
        }
    }
}

/// Drops the first `steps` entries of `window`, and fills its end with `blank`.
pub(super) fn slide<T: Copy>(window: &mut [T; DEPTH], steps: usize, blank: T) {
    window.copy_within(steps.., 0);
    window[DEPTH - steps..].fill(blank);
}
