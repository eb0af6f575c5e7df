//! Reading the BCCH and the CCCH, in idle mode or during a random access (TS 44.018 3.3).

use super::connection::Connection;
use super::radio::Radio;
use super::random_access::RandomAccess;
use super::{Closure, Indication, Mode, Notification, Scope};
use gsm_types::FrameNumber;
use l3_rr::message::{
    Common, KeyCount, NchNotification, NotifiedCall, PageMode, PagingRequest, SecondSegment,
};
use phy::layer1::{Content, Reception};
use std::cmp::Reverse;

impl Scope<'_> {
    pub(super) fn read_common(
        &mut self,
        access: Option<&mut RandomAccess>,
        reception: &Reception,
    ) -> Option<Mode> {
        let message = match reception.content {
            Content::Block(block) => Common::decode(&block).ok(),
            _ => None,
        };
        if self.cell.pages_at(self.context, reception.first) {
            let nln = if let Some(Common::PagingRequest(request)) = &message { request.nln } else { None };
            self.cell.monitor.paging_block(self.context, nln);
        }
        let (message, idle) = (message?, access.is_none());
        if let Some(access) = access
            && let Some(assignment) = access.receive(self.context, self.cell, &message)
        {
            let Some(mut radio) = Radio::tune(self.context, self.cell, assignment.channel) else {
                return Some(self.close(Closure::NotEstablished));
            };
            radio.timing_advance = assignment.timing_advance;
            return Some(Connection::dedicated(self, radio, access).into());
        }
        match message {
            Common::Notification(nch) => self.read_nch(nch, reception.first),
            Common::PagingRequest(request) => self.read_paging(&request, reception.first, idle),
            other => self.cell.read(self.context, other),
        }
        None
    }

    fn read_nch(&mut self, mut nch: NchNotification, first: FrameNumber) {
        self.context.sms_indications = nch.sms;
        let cell = &mut *self.cell;
        cell.nln = nch.nln.or(cell.nln);
        cell.priority_access = nch.priority_access.unwrap_or(cell.priority_access);
        let empty = nch.calls.is_empty() && nch.second_segments.is_empty();
        cell.empty_blocks = if empty { cell.empty_blocks.saturating_add(1) } else { 0 };
        if cell.empty_blocks >= cell.nch.flatten().map_or(1, |position| position.blocks) {
            self.indicate(Indication::NoCalls);
        }
        let count = nch.cell_global_count.map(|count| KeyCount::heard(count, first));
        nch.second_segments.iter().for_each(|segment| self.complete(segment, count));
        nch.calls.sort_by_key(|notified| Reverse(notified.call.priority));
        for notified in nch.calls {
            self.notify(Notification { notified, count, emergency: Some(notified.emergency) });
        }
    }

    fn read_paging(&mut self, request: &PagingRequest, first: FrameNumber, idle: bool) {
        self.cell.outdated |= request.page_mode == PageMode::Reorganisation;
        request.pages.iter().filter(|_| idle).for_each(|&page| self.page(page));
        let count = request.cell_global_count.map(|count| KeyCount::heard(count, first));
        request.second_segment.iter().for_each(|segment| self.complete(segment, count));
        if let Some(notified) = request.group_call {
            self.notify(Notification { notified, count, emergency: None });
        }
    }

    pub(super) fn notify(&mut self, mut notification: Notification) {
        let notified = notification.notified;
        if notified.call.key_number != 0 && notified.vstk_rand.is_none() {
            self.cell.first_segment = Some(notified);
        }
        notification.emergency.take_if(|_| self.context.settings.release_99);
        self.indicate(Indication::Notified(notification));
    }

    /// Joins the two segments of a ciphered call's notification (9.1.21b).
    fn complete(&mut self, second: &SecondSegment, count: Option<KeyCount>) {
        if let Some(first) =
            self.cell.first_segment.take_if(|first| first.call.reference == second.call.reference)
        {
            let notified = NotifiedCall { vstk_rand: Some(second.vstk_rand), ..first };
            self.notify(Notification { notified, count, emergency: None });
        }
    }
}
