//! The cells under another BSC, as `[abis]` asks. `docs/osmocom.md` describes it.

use crate::config::Config;
use crate::sim::{Options, simulate};
use crate::sync::lock;
use crate::{Error, Record, Result};
use abis::{Event, Settings, Site, Sockets};
use gsm_types::{Arfcn, Band, FrameTime, Frames};
use l3_rr::FramePlan;
use phy::layer1::Reception;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Reads of its sockets that one cell takes in one frame. The rest wait.
const MOST_INPUTS: usize = 64;

/// Each cell's BTS with its end of A-bis, in the place of our own controllers and call control.
#[derive(Debug)]
pub(crate) struct Hosted {
    cells: Cells,
    /// The whole hyperframes by which the sites' time is ahead of the air's.
    ahead: Frames,
    /// Where the cells go when this is dropped.
    shelter: Shelter,
}

#[derive(Debug, Default)]
struct Cells {
    sites: Vec<(Site, Sockets)>,
    /// The first frame that they have not planned.
    next: FrameTime,
}

/// Holds the cells while the simulated air starts again, so that their links to the BSC stay up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shelter(Arc<Mutex<Cells>>);

impl Drop for Hosted {
    fn drop(&mut self) {
        *lock(&self.shelter.0) = std::mem::take(&mut self.cells);
    }
}

impl Hosted {
    /// `None` unless the file has `[abis]`. It takes the cells that an earlier run left in `shelter`, if there
    /// was one, and will leave them there.
    pub(crate) fn start(config: &Config, full_scale_dbm: f32, shelter: &Shelter) -> Result<Option<Self>> {
        let Some(abis) = &config.abis else { return Ok(None) };
        if !config.live {
            return Err(Error::input_with_help("[abis] needs real time", "use `railcell run`"));
        } else if config.store.is_some() {
            return Err(Error::input_with_help(
                "with [abis] the HLR holds the subscribers",
                "leave `--data` out",
            ));
        }
        let mut cells = std::mem::take(&mut *lock(&shelter.0));
        for ((site, _), cell) in cells.sites.iter_mut().zip(&config.cells) {
            site.retune(cell.band, cell.arfcns());
        }
        for (cell, &unit) in config.cells.iter().zip(&abis.units).skip(cells.sites.len()) {
            let mut settings = Settings::new(&abis.host, unit, cell.band, cell.arfcns());
            (settings.port, settings.full_scale_dbm) = (abis.port, full_scale_dbm);
            let sockets =
                Sockets::start().map_err(|error| Error::failed(format!("cannot start A-bis: {error}")))?;
            cells.sites.push((Site::new(settings), sockets));
        }
        let ahead = cells.next - FrameTime(cells.next.number().get().into());
        Ok(Some(Self { cells, ahead, shelter: shelter.clone() }))
    }

    pub(crate) fn receive(&mut self, now: FrameTime, cell: usize, transceiver: usize, reception: &Reception) {
        self.cells.sites[cell].0.receive(now + self.ahead, transceiver, reception);
    }

    pub(crate) fn advance(&mut self, now: FrameTime) {
        let now = now + self.ahead;
        for (site, sockets) in &mut self.cells.sites {
            let inputs = std::iter::from_fn(|| sockets.poll()).take(MOST_INPUTS);
            inputs.for_each(|(socket, input)| site.handle(now, socket, input));
            site.tick(now);
            std::iter::from_fn(|| site.poll()).for_each(|(socket, output)| sockets.send(socket, output));
        }
    }

    pub(crate) fn plan(&mut self, time: FrameTime, cell: usize, transceiver: usize) -> FramePlan {
        self.cells.next = time + self.ahead + Frames(1);
        self.cells.sites[cell].0.plan(time + self.ahead, transceiver)
    }

    /// The next event, with its cell.
    pub(crate) fn poll_event(&mut self) -> Option<(usize, Event)> {
        self.cells.sites.iter_mut().enumerate().find_map(|(cell, (site, _))| Some((cell, site.poll_event()?)))
    }
}

pub(crate) fn tune(config: &mut Config, cell: usize, band: Band, carriers: &[Arfcn]) {
    if let (cell, [beacon, further @ ..]) = (&mut config.cells[cell], carriers) {
        (cell.band, cell.arfcn, cell.carriers) = (band, *beacon, further.to_vec());
    }
}

/// A radio is tuned once, so the BSC is first asked for its carriers. If it does not say, the file's stay.
pub(crate) fn ask_for_carriers(config: &mut Config) -> Result<()> {
    let Some(mut hosted) = Hosted::start(config, 0.0, &Shelter::default())? else { return Ok(()) };
    let (start, mut unsettled) = (Instant::now(), vec![true; config.cells.len()]);
    while unsettled.contains(&true) {
        hosted.advance(FrameTime::default() + Frames::from_duration(start.elapsed()));
        while let Some((cell, event)) = hosted.poll_event() {
            if let Event::Retune { band, carriers } = &event {
                tune(config, cell, *band, carriers);
            }
            unsettled[cell] &= matches!(event, Event::Dropped { .. } | Event::Status(_));
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    Ok(())
}

/// Runs as [`simulate`] does. When a BSC wants other carriers, the simulated air and its phones start again
/// on those, and time and the steps go on. A radio or a shared air cannot follow, and its cell stays silent.
pub(crate) fn follow(
    config: &Config,
    options: &Options,
    mut observe: impl FnMut(Duration, &Record) -> Result<()> + Send,
) -> Result<()> {
    let (mut config, mut before, mut said) = (config.clone(), Duration::ZERO, Vec::new());
    let mut has_served = false;
    loop {
        let mut wanted = None;
        let ran = simulate(&config, options, |time, record| match record {
            Record::Abis(cell, Event::Retune { band, carriers })
                if options.radio.is_some() || options.air.is_some() =>
            {
                let why = format!(
                    "the BSC now wants {}, and this air is tuned only at the start: put that in the file, and start railcell again",
                    crate::record::carriers(*band, carriers)
                );
                let is_news = std::mem::replace(&mut said, carriers.clone()) != *carriers;
                if is_news { observe(time, &Record::Abis(*cell, Event::OffAir(why))) } else { Ok(()) }
            }
            Record::Abis(cell, Event::Retune { band, carriers }) => {
                observe(before + time, record)?;
                wanted = Some((time, *cell, *band, carriers.clone()));
                Err(Error::failed("the air must start again"))
            }
            Record::Abis(_, event @ (Event::OnAir { .. } | Event::OffAir(_))) => {
                has_served |= matches!(event, Event::OnAir { .. });
                said.clear();
                observe(before + time, record)
            }
            _ => observe(before + time, record),
        });
        let Some((time, cell, band, carriers)) = wanted else { return ran };
        tune(&mut config, cell, band, &carriers);
        config.sim.first_frame = lock(&options.shelter.0).next.number();
        // Phones that have had no network take the steps that are past at once.
        config.steps.retain(|step| !has_served || step.at > time);
        config.steps.iter_mut().for_each(|step| step.at = step.at.saturating_sub(time));
        before += time;
    }
}
