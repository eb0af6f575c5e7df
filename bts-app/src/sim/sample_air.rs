//! The block that carries samples between the cells and the file's phones.

use super::iq::IqFiles;
use super::pace::Pace;
use super::{Options, Population, Upper};
use crate::config::{Cell, Config};
use crate::graph::{
    DownlinkBursts, DownlinkSamples, LEAD, Records, UplinkSamples, frame_time, modulate, ring, sample_time,
};
use crate::outside::Station;
use crate::{Error, Result};
use gsm_types::{Arfcn, FrameTime, Frames};
use hw_profiles::air::{CellId, Oscillator, PhoneId};
use phy::flow::{Block, Graph, Input, Output, Stop};
use phy::modem::RAMP_LEAD;
use phy::sample::{FRAME_SAMPLES, SampleTime, UPLINK_LAG, WINDOW_LEAD};
use rand::rngs::StdRng;

/// Samples from the start of a downlink frame until all of its uplink frame has arrived.
const FRAME_HEARD: SampleTime = (FRAME_SAMPLES + UPLINK_LAG + 2 * WINDOW_LEAD) as SampleTime;

struct Site {
    id: CellId,
    arfcns: Vec<Arfcn>,
    downlink: Input<DownlinkSamples>,
    /// The same downlink, if the cell has outside phones.
    bursts: Option<Input<DownlinkBursts>>,
    uplink: Output<UplinkSamples>,
    iq: Option<IqFiles>,
}

struct Outsider {
    id: PhoneId,
    cell: usize,
    station: Station,
}

pub(super) struct SampleAir {
    population: Population,
    sites: Vec<Site>,
    outsiders: Vec<Outsider>,
    /// The next uplink frame.
    now: FrameTime,
    pace: Pace,
    records: Output<Records>,
}

impl SampleAir {
    pub(super) fn new(
        graph: &mut Graph<'_>,
        upper: &mut Upper,
        config: &Config,
        options: &Options,
        random: &mut StdRng,
        pace: Pace,
        records: Output<Records>,
    ) -> Result<Self> {
        let first = config.sim.start();
        let mut population = Population::of(config, options.crowd(config)?, 1, random)?;
        let mut sites = Vec::new();
        // Outside phones need real time.
        let outside_phones = if options.live.is_some() { &config.outside_phones[..] } else { &[] };
        for (index, cell) in config.cells.iter().enumerate() {
            let (uplink, mut bursts) = upper.wire(graph, cell);
            let mut copy = None;
            if outside_phones.iter().any(|phone| phone.cell == index) {
                let [own, outside] = tee(graph, cell, bursts);
                (bursts, copy) = (own, Some(outside));
            }
            let (_, id) = population.site(0, index);
            let iq = options.iq.as_ref().map(|folder| IqFiles::create(folder, cell)).transpose()?;
            sites.push(Site {
                id,
                arfcns: cell.arfcns(),
                downlink: modulate(graph, cell, bursts),
                bursts: copy,
                uplink,
                iq,
            });
        }
        let air = &mut population.air;
        let mut outsiders = Vec::new();
        for (number, phone) in outside_phones.iter().enumerate() {
            let id =
                air.add_phone(Oscillator { ppm: 0.0, start: air.now() as f64 }).map_err(Error::failed)?;
            let station = Station::open(config, number, first + Frames(1))?;
            air.set_link(id, sites[phone.cell].id, station.link()).map_err(Error::failed)?;
            outsiders.push(Outsider { id, cell: phone.cell, station });
        }
        Ok(Self { population, sites, outsiders, now: first, pace, records })
    }

    /// Puts the next downlink frame of every cell on the air, and gives its time.
    fn send_downlink(&mut self) -> Result<FrameTime, Stop> {
        let mut time = 0;
        for (index, site) in self.sites.iter_mut().enumerate() {
            let carriers = site.downlink.read()?;
            time = carriers.time();
            if let Some(bursts) = site.bursts.as_mut().map(Input::read).transpose()? {
                for outsider in self.outsiders.iter_mut().filter(|outsider| outsider.cell == index) {
                    outsider.station.deliver(frame_time(time), &bursts);
                }
                bursts.consume();
            }
            for (&arfcn, samples) in site.arfcns.iter().zip(carriers.iter()) {
                self.population
                    .air
                    .send_downlink(site.id, arfcn, time - RAMP_LEAD as SampleTime, samples)
                    .map_err(Stop::failed)?;
            }
            if let Some(iq) = &mut site.iq {
                iq.downlink(&carriers).map_err(Stop::failed)?;
            }
            carriers.consume();
        }
        Ok(frame_time(time))
    }

    fn run_phones(&mut self) -> Result<(), Stop> {
        let heard = sample_time(self.now) + FRAME_HEARD;
        let mut records = self.records.write()?;
        records.clear();
        // Their next frame starts before this one has been heard to its end.
        let deadline = self.pace.patience();
        let (air, users) = self.population.outside_users();
        for (Outsider { id, station, .. }, user) in self.outsiders.iter_mut().zip(users) {
            user.speak(self.now + Frames(1), station);
            station.transmit(&mut air.antenna(*id), deadline);
            station.watch(self.now, &mut records);
        }
        self.population.advance((heard - self.population.air.now()) as usize, &mut records);
        debug_assert!(self.population.keeps_time(), "a phone received the future or sent into the past");
        records.send(heard);
        Ok(())
    }

    fn receive_uplink(&mut self) -> Result<(), Stop> {
        let time = sample_time(self.now);
        for site in &mut self.sites {
            let mut carriers = site.uplink.write()?;
            for (&arfcn, samples) in site.arfcns.iter().zip(carriers.iter_mut()) {
                self.population
                    .air
                    .receive_uplink(site.id, arfcn, time + (UPLINK_LAG - WINDOW_LEAD) as SampleTime, samples)
                    .map_err(Stop::failed)?;
            }
            if let Some(iq) = &mut site.iq {
                iq.uplink(&carriers).map_err(Stop::failed)?;
            }
            carriers.send(time);
        }
        Ok(())
    }

    fn turn(&mut self) -> Result<(), Stop> {
        drop(self.records.write()?);
        self.sites
            .iter_mut()
            .try_for_each(|site| site.downlink.read().map(drop).and(site.uplink.write().map(drop)))?;
        // The downlink runs ahead: frame n is heard just before the cell plans frame n + LEAD.
        if self.send_downlink()? + Frames(1) >= self.now + Frames(LEAD) {
            self.pace.wait_for(self.now)?;
            self.run_phones()?;
            self.receive_uplink()?;
            self.now += Frames(1);
        }
        Ok(())
    }
}

/// Adds the block that copies a cell's downlink. Whatever is in the first ring is in the second already.
fn tee(graph: &mut Graph<'_>, cell: &Cell, mut input: Input<DownlinkBursts>) -> [Input<DownlinkBursts>; 2] {
    let [(mut first, one), (mut second, other)] = ["bursts to modulate", "bursts for outside phones"]
        .map(|name| ring(graph, &cell.name, name, || DownlinkBursts::new(cell.arfcns().len())));
    graph.add_on("transmit", &format!("{} tee", cell.name), move || {
        let bursts = input.read()?;
        for mut copy in [second.write()?, first.write()?] {
            copy.copy_from(&bursts);
            copy.send(bursts.time());
        }
        bursts.consume();
        Ok(())
    });
    [one, other]
}

impl Block for SampleAir {
    fn work(&mut self) -> Result<(), Stop> {
        let turn = self.turn();
        if let Err(Stop::Finished) = turn {
            self.sites
                .iter_mut()
                .filter_map(|site| site.iq.take())
                .try_for_each(IqFiles::finish)
                .map_err(Stop::failed)?;
        }
        turn
    }
}
