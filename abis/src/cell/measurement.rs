//! MEASUREMENT RESULT (TS 48.058 4.5 and 8.4.8).

use super::{Cell, about};
use crate::io::Outbox;
use crate::rsl::{Message, group, kind, tag};
use gsm_types::{Link, rx_lev};
use l2_lapdm::{Content, Side};
use l3_rr::ChannelId;
use l3_rr::abis::MeasurementResult;
use l3_rr::message::SacchHeader;
use phy::layer1::Quality;

const WORST_QUALITY: u8 = 7;

impl Cell {
    /// The start of a channel's next result. Only blocks that were received are measured, so the full set
    /// and the subset agree.
    fn next_result(&mut self, id: ChannelId, level: u8, quality: u8) -> Option<Message> {
        let next = self.channels.get_mut(&id)?.measurements.as_mut()?;
        let number = std::mem::replace(next, next.wrapping_add(1));
        let result =
            about(id, group::DEDICATED, kind::MEASUREMENT_RESULT).with(tag::MEASUREMENT_NUMBER, &[number]);
        Some(
            result
                .with(tag::UPLINK_MEASUREMENTS, &[level, level, quality << 3 | quality])
                .with(tag::BS_POWER, &[0]),
        )
    }

    pub(super) fn measured(&mut self, id: ChannelId, result: &MeasurementResult, out: &mut Outbox) {
        let Some(message) = self.next_result(id, result.rx_lev, result.rx_qual) else { return };
        let used = SacchHeader::decode([result.block[0], result.block[1]]);
        let report = match l2_lapdm::parse(Side::Phone, Link::Sacch, &result.block) {
            Ok(Content::UnitData(report)) => Some(report),
            _ => None,
        };
        let layer_1 = [used.power_level << 3, used.timing_advance.unwrap_or(result.timing_advance).get()];
        out.send(id.transceiver, message.with(tag::LAYER_1, &layer_1).with_some(tag::LAYER_3, report));
    }

    /// A period without the phone's report still has a result. The BTS itself times out only a link that was
    /// set up, so a channel to which no phone comes is timed out here.
    pub(super) fn sacch_lost(&mut self, id: ChannelId, quality: &Quality, out: &mut Outbox) {
        let Some(active) = self.channels.get_mut(&id) else { return };
        if active.measurements.is_none() || active.call.is_some() && active.established.is_empty() {
            return;
        }
        active.patience = active.patience.map(|blocks| blocks - 1);
        let failure = active.patience.take_if(|blocks| *blocks == 0).map(|_| active.failure);
        // Layer 1 gives the default if it detected no burst.
        let detected = Some(quality.measurement).filter(|it| *it != Default::default());
        let level = detected.map_or(0, |it| rx_lev(it.level_db + self.full_scale_dbm));
        let failure = failure
            .map(|cause| about(id, group::DEDICATED, kind::CONNECTION_FAILURE).with(tag::CAUSE, &[cause.0]));
        for message in self.next_result(id, level, WORST_QUALITY).into_iter().chain(failure) {
            out.send(id.transceiver, message);
        }
    }
}
