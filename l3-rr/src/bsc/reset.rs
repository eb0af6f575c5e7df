//! A cell's failure and its return (TS 48.008 3.1.4.1.1).

use super::Bsc;
use super::paging::Pager;
use crate::a_interface::FromBss;
use crate::abis::ToBts;

impl Bsc {
    /// Takes the cell off the air without a word to its phones, as a failure would. Until it is
    /// [started](Self::start) it ignores call control.
    pub fn stop(&mut self) {
        self.reset(false);
    }

    /// Brings a stopped cell back. Call control then opens its calls here again.
    pub fn start(&mut self) {
        if !self.on_air {
            self.reset(true);
        }
    }

    /// Whether the cell is running.
    pub fn is_on_air(&self) -> bool {
        self.on_air
    }

    fn reset(&mut self, on_air: bool) {
        for id in self.channels().map(|channel| channel.id).collect::<Vec<_>>() {
            self.free_channel(id);
        }
        for reference in self.calls.keys().copied().collect::<Vec<_>>() {
            self.withdraw_notification(reference);
        }
        self.calls.clear();
        self.connections.clear();
        self.requests.clear();
        (self.pager, self.on_air) = (Pager::default(), on_air);
        self.out.bts(ToBts::OnAir(on_air));
        self.out.msc(FromBss::Reset);
    }
}
