//! The loops that the SACCH closes: timing advance (TS 45.010 5.6), the phone's power
//! (TS 45.008 4) and the radio link timeout (TS 45.008 5).

use crate::abis::{MeasurementResult, PowerOrder};
use crate::message::{MeasurementReport, SacchHeader};
use gsm_types::{Band, MacBlock, TimingAdvance, rx_lev, rx_qual};
use phy::layer1::Quality;

/// The uplink is held between these levels, in dBm, which leaves 25 dB or more for fading.
const LEVEL_WINDOW: std::ops::RangeInclusive<f32> = -85.0..=-75.0;
/// From this RXQUAL on, the phone is told to send more, whatever its level.
const POOR_QUALITY: u8 = 4;
/// A mean delay below this many symbols is left alone, so that the advance does not hunt.
const DELAY_TOLERANCE: f32 = 0.75;

/// Sums over the blocks of one SACCH period.
#[derive(Debug, Default)]
struct Period {
    good: u16,
    lost: u16,
    power: f32,
    delay: f32,
    errors: f32,
}

#[derive(Debug)]
pub(super) struct LinkControl {
    band: Band,
    timing_advance: TimingAdvance,
    power_level: u8,
    order: PowerOrder,
    timeout: Option<u8>,
    /// The radio link counter, S. It stays 0 if there is no timeout.
    counter: u8,
    period: Period,
}

impl LinkControl {
    pub(super) fn new(band: Band, timeout: Option<u8>, timing_advance: TimingAdvance) -> Self {
        let order = PowerOrder { level: *band.power_levels().start(), steered: true };
        Self {
            band,
            timing_advance,
            power_level: order.level,
            order,
            timeout,
            counter: timeout.unwrap_or(0),
            period: Period::default(),
        }
    }

    /// Starts again for another phone.
    pub(super) fn restart(&mut self, timing_advance: TimingAdvance) {
        *self = Self {
            order: self.order,
            power_level: self.order.level,
            ..Self::new(self.band, self.timeout, timing_advance)
        };
    }

    /// A level that asks for more than a handheld phone has stands for its most.
    pub(super) fn obey(&mut self, order: PowerOrder) {
        let dbm = self.band.power_dbm(order.level);
        let level =
            self.band.power_levels().find(|&level| self.band.power_dbm(level) <= dbm).unwrap_or(order.level);
        (self.order, self.power_level) = (PowerOrder { level, ..order }, level);
    }

    /// The layer 1 header of a downlink SACCH block (TS 44.004 7.1).
    pub(super) fn header(&self) -> [u8; 2] {
        SacchHeader { power_level: self.power_level, timing_advance: Some(self.timing_advance) }.encode()
    }

    /// Counts a block that decoded.
    pub(super) fn measure(&mut self, quality: &Quality, full_scale_dbm: f32) {
        self.period.good = self.period.good.saturating_add(1);
        self.period.power += 10f32.powf((quality.measurement.level_db + full_scale_dbm) / 10.0);
        self.period.delay += quality.measurement.delay;
        self.period.errors += quality.bit_error_rate;
    }

    /// Counts a SACCH block that did not. True when that times the link out.
    pub(super) fn sacch_lost(&mut self) -> bool {
        self.period.lost = self.period.lost.saturating_add(1);
        self.power_level = self.order.level;
        let timed_out = self.counter == 1;
        self.counter = self.counter.saturating_sub(1);
        timed_out
    }

    /// Ends a period with its SACCH block, whose header holds the power and advance that the phone used.
    pub(super) fn sacch_received(
        &mut self,
        block: MacBlock,
        report: Option<MeasurementReport>,
    ) -> MeasurementResult {
        let header = SacchHeader::decode([block[0], block[1]]);
        self.counter = self.counter.saturating_add(2).min(self.timeout.unwrap_or(0));
        let period = std::mem::take(&mut self.period);
        let count = f32::from(period.good.max(1));
        let level = 10.0 * (period.power / count).log10();
        let quality = rx_qual(period.errors / count);

        // Until the phone has obeyed the last order, the measurements would repeat it.
        let delay = period.delay / count;
        if header.timing_advance == Some(self.timing_advance) && delay.abs() > DELAY_TOLERANCE {
            let corrected = f32::from(self.timing_advance.get()) + delay.round().clamp(-2.0, 2.0);
            self.timing_advance = TimingAdvance::masked(corrected.clamp(0.0, 63.0) as u8);
        }
        let weakest = if self.order.steered { *self.band.power_levels().end() } else { self.order.level };
        let levels = self.order.level..=weakest;
        let used = header.power_level.clamp(*levels.start(), *levels.end());
        if level < *LEVEL_WINDOW.start() || quality >= POOR_QUALITY {
            self.power_level = used.saturating_sub(3).max(*levels.start());
        } else if level > *LEVEL_WINDOW.end() && period.lost == 0 && used == self.power_level {
            let steps = ((level - LEVEL_WINDOW.end()) / 2.0).ceil().min(3.0) as u8;
            self.power_level = (used + steps).min(*levels.end());
        }
        MeasurementResult {
            rx_lev: rx_lev(level),
            rx_qual: quality,
            timing_advance: self.timing_advance,
            power_level: self.power_level,
            report,
            block,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::RADIO_LINK_TIMEOUT;
    use phy::modem::Measurement;

    fn block_with(header: [u8; 2]) -> MacBlock {
        std::array::from_fn(|n| header.get(n).copied().unwrap_or(0))
    }

    /// Runs the loops against a phone that obeys at once, `distance` symbols away and `loss` dB.
    fn settle(control: &mut LinkControl, distance: f32, loss: f32) -> MeasurementResult {
        let period = |_| {
            let header = control.header();
            let level_db = Band::Gsm900.power_dbm(header[0]) - loss;
            let measurement =
                Measurement { level_db, delay: distance - f32::from(header[1]), ..Default::default() };
            control.measure(&Quality { measurement, bit_error_rate: 0.0 }, 0.0);
            control.sacch_received(block_with(header), None)
        };
        (0..10).map(period).last().unwrap()
    }

    #[test]
    fn advance_and_power_follow_the_phone() {
        let mut control = LinkControl::new(Band::Gsm900, None, TimingAdvance::masked(58));
        let near = settle(&mut control, 54.2, 90.0);
        assert_eq!((near.timing_advance.get(), near.power_level), (54, 14));
        let far = settle(&mut control, 66.0, 130.0);
        assert_eq!((far.timing_advance.get(), far.power_level), (63, 5));
    }

    #[test]
    fn the_power_keeps_to_the_controllers_order() {
        let mut control = LinkControl::new(Band::Gsm900, None, TimingAdvance::default());
        for (steered, levels) in [(true, [14, 9]), (false, [9, 9])] {
            control.obey(PowerOrder { level: 9, steered });
            control.restart(TimingAdvance::default());
            assert_eq!([90.0, 130.0].map(|loss| settle(&mut control, 0.0, loss).power_level), levels);
        }
        assert!(!(0..300).any(|_| control.sacch_lost()));
    }

    #[test]
    fn a_good_block_makes_up_for_two_lost() {
        let mut control = LinkControl::new(Band::Gsm900, Some(RADIO_LINK_TIMEOUT), TimingAdvance::default());
        assert!(!(0..5).any(|_| control.sacch_lost()));
        control.sacch_received(block_with([5, 0]), None);
        assert_eq!((1..).find(|_| control.sacch_lost()), Some(RADIO_LINK_TIMEOUT - 3));
    }
}
