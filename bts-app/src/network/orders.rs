//! The operator's orders.

use super::Network;
use crate::config::{CallOrder, MachineOrder, Order};
use gsm_types::{CallReference, FrameTime};
use l3_call::{Event, Refusal};
use l3_rr::Bsc;

impl Network {
    /// Carries out an order of the operator, or reports in an event why it cannot.
    pub fn obey(&mut self, now: FrameTime, order: Order) {
        match order {
            Order::ReorganisePaging { cell, multiframes } => {
                self.controller(cell).into_iter().for_each(|bsc| bsc.reorganise_paging(now, multiframes))
            }
            Order::FailCell(cell) => self.controller(cell).into_iter().for_each(Bsc::stop),
            Order::RestoreCell(cell) => self.controller(cell).into_iter().for_each(Bsc::start),
            Order::Machine(machine, order) => {
                let fault = if order == MachineOrder::Kill { Order::FailCell } else { Order::RestoreCell };
                self.peers
                    .obey(machine, order, &mut self.msc)
                    .into_iter()
                    .for_each(|cell| self.obey(now, fault(cell)));
            }
            Order::Page(imsi) => self.msc.page_subscriber(imsi),
            Order::Drop(kind, count) => self.meddler.drop_next(kind, count),
            Order::Reset => {
                self.calls().into_iter().for_each(|reference| self.end_call(reference));
                self.meddler.reset();
            }
            Order::Call(reference, order) => {
                let refusal = self.order_call(now, reference, order).err();
                self.events.extend(refusal.map(|refusal| Event::OrderRefused(reference, refusal)));
            }
        }
    }

    pub(crate) fn order_call(
        &mut self,
        now: FrameTime,
        reference: CallReference,
        order: CallOrder,
    ) -> Result<(), Refusal> {
        match order {
            CallOrder::Start => self.start_call(now, reference),
            _ if !self.calls().contains(&reference) => Err(Refusal::NotRunning),
            CallOrder::End => {
                self.end_call(reference);
                Ok(())
            }
            CallOrder::Reconfigure => {
                let moving = self.cells.iter_mut().map(|(_, bsc)| bsc.reconfigure(now, reference));
                if moving.filter(|&moving| moving).count() > 0 { Ok(()) } else { Err(Refusal::Congestion) }
            }
            CallOrder::SeizeUplink(priority) => self.msc.seize_uplink(now, reference, priority),
            CallOrder::FreeUplink => self.msc.free_uplink(now, reference),
            CallOrder::PlayTone => {
                self.meddler.play_tone(reference);
                Ok(())
            }
            CallOrder::MuteTalker(muted) => self.msc.mute_talker(reference, muted),
            CallOrder::MoveTalker { dedicated } => self.msc.move_talker(reference, dedicated),
        }
    }

    /// The controller of the cell at this place in the whole file, if this process runs it.
    fn controller(&mut self, place: usize) -> Option<&mut Bsc> {
        self.places.binary_search(&place).ok().map(|cell| &mut self.cells[cell].1)
    }
}
