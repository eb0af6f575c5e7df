//! A phone's arrival by handover (TS 44.018 3.4.4.2, TS 48.058 4.3).

use crate::abis::{Access, HandoverAccess, Repeats};
use crate::message::Dedicated;
use gsm_types::{FrameTime, Frames, Link, MacBlock, Timer, TimingAdvance};
use l2_lapdm::{Side, unit_data_block};

/// T3105 and Ny1, for PHYSICAL INFORMATION. A phone's T3124 has room for four.
const REPEATS: Repeats = Repeats { period: Frames::from_millis(75), count: 8 };

/// Lasts until the first good block from the phone.
#[derive(Debug)]
pub(super) struct Arrival {
    access: HandoverAccess,
    /// The delay of the phone's access burst, once one has come.
    advance: Option<TimingAdvance>,
    repeats: Repeats,
    sent: u16,
    t3105: Timer,
}

impl Arrival {
    pub(super) fn new(access: HandoverAccess, repeats: Option<Repeats>) -> Self {
        Self { access, advance: None, repeats: repeats.unwrap_or(REPEATS), sent: 0, t3105: Timer::default() }
    }

    pub(super) fn is_detected(&self) -> bool {
        self.advance.is_some()
    }

    /// True for the first access burst that carries the handover reference.
    pub(super) fn detect(&mut self, access: Access) -> bool {
        let first = !self.is_detected() && access.value == self.access.reference;
        if first {
            self.advance = Some(access.timing_advance);
        }
        first
    }

    /// PHYSICAL INFORMATION for the block that starts at `time`, if one is due.
    pub(super) fn physical_information(&mut self, time: FrameTime) -> Option<MacBlock> {
        let advance = self.advance.filter(|_| !self.access.synchronised)?;
        (self.sent == 0 || (self.sent <= self.repeats.count.into() && self.t3105.expired(time)))
            .then_some(())?;
        self.sent += 1;
        self.t3105.start(time, self.repeats.period);
        let message = Dedicated::PhysicalInformation(advance).encode().ok()?;
        unit_data_block(Side::Network, Link::Main, &message).ok()
    }

    /// True once, when the last repeat has gone unanswered.
    pub(super) fn gave_up(&mut self, now: FrameTime) -> bool {
        self.sent > self.repeats.count.into() && self.t3105.expired(now)
    }
}

/// Whether a message orders the phone off its channel, to which it may come back.
pub(super) fn sends_away(message: &[u8]) -> bool {
    matches!(Dedicated::decode(message), Ok(Dedicated::AssignmentCommand(_) | Dedicated::HandoverCommand(_)))
}

/// Whether a block sets SAPI 0 up with no contention resolution (TS 44.006 5.4.1.2).
pub(super) fn is_bare_sabm(link: Link, block: &MacBlock) -> bool {
    link == Link::Main && block[..3] == [0x01, 0x3f, 0x01]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn burst(value: u8) -> Access {
        Access { value, frame: FrameTime(0).number(), timing_advance: TimingAdvance::masked(9) }
    }

    #[test]
    fn only_its_reference_is_answered_and_only_ny1_times_more() {
        for (synchronised, expected) in [(false, (1 + usize::from(REPEATS.count), 1)), (true, (0, 0))] {
            let mut arrival = Arrival::new(HandoverAccess { reference: 7, synchronised }, None);
            assert!(!arrival.detect(burst(8)) && arrival.physical_information(FrameTime(0)).is_none());
            assert!(arrival.detect(burst(7)) && !arrival.detect(burst(7)));
            let (mut sent, mut failures) = (0, 0);
            for time in (0..400).map(FrameTime) {
                sent += usize::from(arrival.physical_information(time).is_some());
                failures += usize::from(arrival.gave_up(time));
            }
            assert_eq!((sent, failures), expected);
        }
    }
}
