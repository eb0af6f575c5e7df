//! When a phone should change cell, from its measurement reports (TS 45.008 annex A).

use crate::abis::MeasurementResult;
use gsm_types::{Bsic, FrameTime, Frames};
use std::collections::VecDeque;

/// The power budget: by how many dB a neighbour must beat the serving cell in the mean of the last one, two,
/// three or four reports. A clear lead needs little averaging, which is what a fast train needs.
const MARGINS: [f32; 4] = [14.0, 7.0, 5.0, 4.0];
/// The margin over two reports while the link is weak or poor.
const RESCUE_MARGIN: f32 = 1.0;
/// A link is weak below this RXLEV, which is -98 dBm.
const WEAK_LEVEL: u8 = 13;
/// It is poor from this RXQUAL on.
const POOR_QUALITY: u8 = 5;
/// A cell that the phone has just left, or failed to reach, counts for so many dB less, and for so long.
const PENALTY: f32 = 6.0;
const PENALTY_TIME: Frames = Frames::from_millis(8000);

#[derive(Debug)]
struct Report {
    in_trouble: bool,
    /// Each neighbour that was heard, with its lead in dB.
    leads: Vec<(usize, f32)>,
}

/// The last reports of one phone. A neighbour is a place in the cell's list.
#[derive(Debug, Default)]
pub(super) struct Reports {
    /// The newest first.
    recent: VecDeque<Report>,
    penalised: Option<(usize, FrameTime)>,
}

impl Reports {
    /// `identify` finds the neighbour that has this place in the BA list and this BSIC.
    pub(super) fn add(&mut self, result: &MeasurementResult, identify: impl Fn(u8, Bsic) -> Option<usize>) {
        let Some(report) = result.report.as_ref().filter(|report| report.valid) else { return };
        let (level, quality) = (report.rx_lev_sub, report.rx_qual_sub.max(result.rx_qual));
        let leads = report.neighbours.iter().filter_map(|heard| {
            Some((identify(heard.index, heard.bsic)?, f32::from(heard.rx_lev) - f32::from(level)))
        });
        let in_trouble = level.min(result.rx_lev) < WEAK_LEVEL || quality >= POOR_QUALITY;
        self.recent.truncate(MARGINS.len() - 1);
        self.recent.push_front(Report { in_trouble, leads: leads.collect() });
    }

    pub(super) fn penalise(&mut self, now: FrameTime, neighbour: usize) {
        self.penalised = Some((neighbour, now + PENALTY_TIME));
    }

    /// The neighbours that would serve the phone better, the best first.
    pub(super) fn candidates(&self, now: FrameTime) -> Vec<usize> {
        let heard = self.recent.front().into_iter().flat_map(|report| &report.leads);
        let mut better: Vec<_> =
            heard.filter_map(|&(neighbour, _)| Some((neighbour, self.surplus(now, neighbour)?))).collect();
        better.sort_by(|a, b| b.1.total_cmp(&a.1));
        better.into_iter().map(|(neighbour, _)| neighbour).collect()
    }

    /// By how much a neighbour exceeds its margin, if it does.
    fn surplus(&self, now: FrameTime, neighbour: usize) -> Option<f32> {
        let lead_in = |report: &Report| report.leads.iter().find(|it| it.0 == neighbour).map(|it| it.1);
        let leads: Vec<_> = self.recent.iter().map_while(lead_in).collect();
        let is_penalised = self.penalised.is_some_and(|(cell, end)| cell == neighbour && now < end);
        let rescue = self.recent.iter().take(2).all(|report| report.in_trouble);
        let surplus_over = |count: usize| {
            let margin = if rescue && count >= 2 { RESCUE_MARGIN } else { MARGINS[count - 1] };
            let penalty = if is_penalised { PENALTY } else { 0.0 };
            leads[..count].iter().sum::<f32>() / count as f32 - margin - penalty
        };
        (1..=leads.len()).map(surplus_over).reduce(f32::max).filter(|&surplus| surplus >= 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::{MeasurementReport, NeighbourMeasurement};

    fn add(reports: &mut Reports, serving: u8, quality: u8, levels: &[u8]) {
        let heard = |(&rx_lev, index)| NeighbourMeasurement { rx_lev, index, ..Default::default() };
        let neighbours = levels.iter().zip(0..).map(heard).collect();
        let report = MeasurementReport { valid: true, rx_lev_sub: serving, neighbours, ..Default::default() };
        let result = MeasurementResult {
            block: gsm_types::FILL_FRAME,
            rx_lev: 30,
            rx_qual: quality,
            timing_advance: Default::default(),
            power_level: 5,
            report: Some(report),
        };
        reports.add(&result, |index, _| Some(index.into()));
    }

    /// How many equal reports it takes, if ten are enough.
    fn reports_needed(mut reports: Reports, serving: u8, quality: u8, neighbour: u8) -> Option<u8> {
        (1..=10).find(|_| {
            add(&mut reports, serving, quality, &[neighbour]);
            !reports.candidates(FrameTime(0)).is_empty()
        })
    }

    #[test]
    fn the_clearer_the_lead_the_sooner_the_handover() {
        let needed = [3, 4, 5, 7, 14].map(|lead| reports_needed(Reports::default(), 30, 0, 30 + lead));
        assert_eq!(needed, [None, Some(4), Some(3), Some(2), Some(1)]);
    }

    #[test]
    fn a_weak_or_poor_link_takes_any_better_cell_but_no_worse_one() {
        let cases = [(10, 0, 11), (30, 6, 31), (30, 4, 31), (10, 6, 9)];
        let needed =
            cases.map(|(own, quality, other)| reports_needed(Reports::default(), own, quality, other));
        assert_eq!(needed, [Some(2), Some(2), None, None]);
    }

    #[test]
    fn one_fade_is_no_reason() {
        let mut reports = Reports::default();
        for serving in [30, 30, 30, 17, 30, 30] {
            add(&mut reports, serving, 0, &[29]);
            assert!(reports.candidates(FrameTime(0)).is_empty());
        }
    }

    #[test]
    fn the_cell_just_left_comes_last_for_a_while() {
        let mut reports = Reports::default();
        reports.penalise(FrameTime(0), 0);
        (0..4).for_each(|_| add(&mut reports, 30, 0, &[38, 35, 20]));
        assert_eq!(reports.candidates(FrameTime(1)), [1]);
        assert_eq!(reports.candidates(FrameTime(0) + PENALTY_TIME), [0, 1]);
    }
}
