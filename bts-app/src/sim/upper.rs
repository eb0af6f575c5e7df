//! What stands above the bursts.

use super::wire_cell;
use crate::config::Cell;
use crate::console::Link;
use crate::graph::{DownlinkBursts, Lead, Receive, Stack, UplinkSamples, ring};
use crate::transceiver::Transceiver;
use phy::flow::{Graph, Input, Output};

/// Our own protocols, or the sockets to another program's.
pub(crate) enum Upper {
    Stack(Box<Stack>),
    Transceiver(Box<Transceiver>),
}

impl Upper {
    /// Joins the next cell. Gives the end that the air writes its uplink to, and its downlink bursts.
    pub(crate) fn wire(
        &mut self,
        graph: &mut Graph<'_>,
        cell: &Cell,
    ) -> (Output<UplinkSamples>, Input<DownlinkBursts>) {
        match self {
            Self::Stack(stack) => wire_cell(graph, stack, cell),
            Self::Transceiver(transceiver) => {
                let blank = || vec![Receive::SILENCE; cell.arfcns().len()];
                let (uplink, received) = ring(graph, &cell.name, "uplink", blank);
                (uplink, transceiver.attach(graph, cell, received))
            }
        }
    }

    /// Lets a console look in. Call it before any cell is joined.
    pub(crate) fn connect(&mut self, link: &Link) {
        match self {
            Self::Stack(stack) => stack.console = Some(link.clone()),
            Self::Transceiver(transceiver) => transceiver.console = Some(link.clone()),
        }
    }

    /// The handle that sets how far ahead it works.
    pub(crate) fn lead(&self) -> Lead {
        match self {
            Self::Stack(stack) => stack.lead(),
            Self::Transceiver(transceiver) => transceiver.lead(),
        }
    }

    /// Has its thread do this first.
    pub(crate) fn on_start(&mut self, work: impl FnOnce() + Send + 'static) {
        match self {
            Self::Stack(stack) => stack.on_start(work),
            Self::Transceiver(transceiver) => transceiver.on_start(work),
        }
    }

    pub(crate) fn add_to(self, graph: &mut Graph<'_>) {
        match self {
            Self::Stack(stack) => graph.add("stack", *stack),
            Self::Transceiver(transceiver) => graph.add("transceiver", *transceiver),
        }
    }
}
