//! The files that `sim`, `demo` and `run --out` write.

use crate::config::Config;
use crate::gsmtap::Capture;
use crate::record::Record;
use crate::{Error, Result, wav};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

const EVENTS: &str = "events.jsonl";
const CAPTURE: &str = "air.pcap";

pub(super) fn cannot_write(path: &Path, error: io::Error) -> Error {
    Error::failed(format!("cannot write {}: {error}", path.display()))
}

pub(super) struct Files<'a> {
    config: &'a Config,
    folder: PathBuf,
    events: BufWriter<File>,
    capture: Option<Capture>,
    /// By the phone's place. An outside phone has a speaker only with a relay.
    sounds: BTreeMap<usize, wav::Writer>,
}

impl<'a> Files<'a> {
    pub(super) fn create(config: &'a Config, folder: &Path) -> Result<Self> {
        let (files, path) = (Self::of_phones(config, folder)?, folder.join(CAPTURE));
        Ok(Self {
            capture: Some(Capture::create(&path).map_err(|error| cannot_write(&path, error))?),
            ..files
        })
    }

    /// All but the capture, which is made at the cells.
    pub(super) fn of_phones(config: &'a Config, folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder)
            .map_err(|error| Error::input(format!("cannot make the folder {}: {error}", folder.display())))?;
        let own = config.phones.len();
        let relayed = (own..).zip(&config.outside_phones).filter(|(_, phone)| phone.relay.is_some());
        let speakers: Vec<_> = (0..own).chain(relayed.map(|(index, _)| index)).collect();
        let sound_paths: Vec<_> =
            speakers.iter().map(|&index| folder.join(format!("{}.wav", config.phone_name(index)))).collect();
        refuse_to_overwrite_speech(config, &sound_paths)?;
        let events = folder.join(EVENTS);
        Ok(Self {
            config,
            folder: folder.to_owned(),
            events: BufWriter::new(File::create(&events).map_err(|error| cannot_write(&events, error))?),
            capture: None,
            sounds: speakers
                .into_iter()
                .zip(&sound_paths)
                .map(|(index, path)| Ok((index, wav::Writer::create(path)?)))
                .collect::<Result<_>>()?,
        })
    }

    pub(super) fn write(&mut self, time: Duration, record: &Record) -> Result<()> {
        match (record, record.told(self.config)) {
            (_, Some(told)) => writeln!(self.events, "{}", told.json(time))
                .map_err(|error| cannot_write(&self.folder.join(EVENTS), error)),
            (Record::Packet(packet), _) => self
                .capture
                .iter_mut()
                .try_for_each(|capture| capture.write(time, packet))
                .map_err(|error| cannot_write(&self.folder.join(CAPTURE), error)),
            (Record::Sound(phone, samples), _) => {
                self.sounds.get_mut(phone).map_or(Ok(()), |sound| sound.write(samples))
            }
            _ => Ok(()),
        }
    }

    /// Lets the events and the capture be read as they stand.
    pub(super) fn flush(&mut self) -> Result<()> {
        self.events.flush().map_err(|error| cannot_write(&self.folder.join(EVENTS), error))?;
        self.capture
            .iter_mut()
            .try_for_each(Capture::flush)
            .map_err(|error| cannot_write(&self.folder.join(CAPTURE), error))
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.sounds.into_values().try_for_each(wav::Writer::finish)
    }
}

fn refuse_to_overwrite_speech(config: &Config, outputs: &[PathBuf]) -> Result<()> {
    let existing: Vec<_> = outputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
    for step in &config.steps {
        if let crate::config::Action::Say { wav } = &step.action
            && wav.canonicalize().is_ok_and(|path| existing.contains(&path))
        {
            let message =
                format!("a step says {}, and what a phone hears would be written over it", wav.display());
            return Err(Error::input_with_help(message, "give `--out` another folder"));
        }
    }
    Ok(())
}
