//! What the records have shown so far. Each part has a fixed limit.

use super::channels::Channels;
use super::messages::Messages;
use super::phones::Phones;
use crate::config::Config;
use crate::record::Told;
use crate::{Funnel, Record, transceiver};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(super) struct Seen {
    /// The file's, with what another BSC has changed in it.
    pub(super) config: Arc<Config>,
    pub(super) time: Duration,
    pub(super) last_record: Option<Instant>,
    pub(super) messages: Messages,
    pub(super) phones: Phones,
    pub(super) channels: Channels,
    pub(super) funnel: Funnel,
    /// Why a cell that another program controls does not transmit.
    pub(super) off_air: BTreeMap<usize, String>,
    /// How many of each event there have been.
    pub(super) events: BTreeMap<&'static str, u64>,
}

impl Seen {
    pub(super) fn new(config: &Config) -> Self {
        let waiting = match (&config.abis, &config.transceiver) {
            (Some(_), _) => Some("it waits for the BSC"),
            (_, Some(_)) => Some("it waits for osmo-bts-trx"),
            _ => None,
        };
        Self {
            config: Arc::new(config.clone()),
            time: Duration::ZERO,
            last_record: None,
            messages: Messages::new(config),
            phones: Phones::new(config),
            channels: Channels::default(),
            funnel: Funnel::default(),
            off_air: (0..config.cells.len()).filter_map(|cell| Some((cell, waiting?.to_owned()))).collect(),
            events: BTreeMap::new(),
        }
    }

    /// `tell` is given the record if it is an event.
    pub(super) fn observe(&mut self, time: Duration, record: &Record, tell: impl FnOnce(&Told<'_>)) {
        (self.time, self.last_record) = (time, Some(Instant::now()));
        match record {
            Record::Packet(packet) => {
                self.channels.observe(time, packet);
                if let Some(entry) = self.messages.observe(time, packet) {
                    self.phones.observe_message(&self.config, &entry);
                }
            }
            Record::Funnel(funnel) => self.funnel = *funnel,
            Record::Abis(cell, event) => self.follow_bsc(*cell, event),
            Record::Transceiver(transceiver::Event::OnAir) => self.off_air.clear(),
            Record::Transceiver(transceiver::Event::OffAir { .. }) => {
                self.off_air.insert(0, "osmo-bts-trx has stopped sending".into());
            }
            _ => {}
        }
        if let Some(told) = record.told(&self.config) {
            self.phones.observe_event(&self.config, time, record, &told);
            *self.events.entry(told.event).or_default() += 1;
            tell(&told);
        }
    }

    fn follow_bsc(&mut self, index: usize, event: &abis::Event) {
        match event {
            abis::Event::OnAir { cgi, bsic, .. } => {
                let config = Arc::make_mut(&mut self.config);
                let cell = &mut config.cells[index];
                (config.network.plmn, cell.lac, cell.id, cell.bsic) =
                    (cgi.lai.plmn, cgi.lai.lac, cgi.cell, *bsic);
                self.off_air.remove(&index);
            }
            abis::Event::OffAir(reason) => drop(self.off_air.insert(index, reason.clone())),
            abis::Event::Retune { band, carriers } => {
                crate::hosted::tune(Arc::make_mut(&mut self.config), index, *band, carriers);
                self.messages.retune(&self.config);
            }
            _ => {}
        }
    }
}
