//! A file through which another process plays the air. `railcell-bench osmocom` gives osmo-trx the same.
//!
//! It holds the count of samples that have passed, in 8 octets, and then two rings of equal length: the uplink
//! and the downlink of one carrier, as cf32 at four samples a symbol. All is in the machine's byte order.

// The benchmark holds the other end, and each end uses a part of this.
#![allow(dead_code)]

use phy::sample::Sample;
use std::fs::File;
use std::io::Result;
use std::os::unix::fs::FileExt;

const SAMPLE: u64 = 8;

/// One end of the file.
pub struct Tape {
    file: File,
    /// Samples in each ring.
    length: u64,
}

/// The rings, in the order of the file.
#[derive(Clone, Copy)]
pub enum Track {
    /// To the radio.
    Uplink,
    /// From it.
    Downlink,
}

impl Tape {
    /// Makes a silent one, with `length` samples in each ring.
    pub fn create(path: &std::path::Path, length: u64) -> Result<Self> {
        File::create(path)?.set_len(8 + 2 * SAMPLE * length)?;
        Self::open(path)
    }

    /// Opens one that the other process has made.
    pub fn open(path: &std::path::Path) -> Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        let length = file.metadata()?.len().saturating_sub(8) / (2 * SAMPLE);
        if length == 0 { Err(std::io::Error::other("the tape is empty")) } else { Ok(Self { file, length }) }
    }

    /// The samples that the radio has passed.
    pub fn now(&self) -> Result<u64> {
        let mut octets = [0; 8];
        self.file.read_exact_at(&mut octets, 0).map(|()| u64::from_ne_bytes(octets))
    }

    /// The radio says how far it has come.
    pub fn set_now(&self, now: u64) -> Result<()> {
        self.file.write_all_at(&now.to_ne_bytes(), 0)
    }

    /// Fills `samples` with those from `time` on.
    pub fn read(&self, track: Track, time: u64, samples: &mut [Sample]) -> Result<()> {
        let mut octets = vec![0; samples.len() * SAMPLE as usize];
        for (place, part) in self.parts(track, time, samples.len()) {
            self.file.read_exact_at(&mut octets[part], place)?;
        }
        for (sample, [re, im]) in samples.iter_mut().zip(octets.as_chunks().0.as_chunks().0) {
            *sample = Sample::new(f32::from_ne_bytes(*re), f32::from_ne_bytes(*im));
        }
        Ok(())
    }

    /// Puts `samples` in from `time` on.
    pub fn write(&self, track: Track, time: u64, samples: &[Sample]) -> Result<()> {
        let values: Vec<_> = samples.iter().map(|it| [it.re.to_ne_bytes(), it.im.to_ne_bytes()]).collect();
        let octets = values.as_flattened().as_flattened();
        self.parts(track, time, samples.len())
            .into_iter()
            .try_for_each(|(place, part)| self.file.write_all_at(&octets[part], place))
    }

    /// The place in the file and the octets of the samples before the ring's end, and of those after it.
    fn parts(&self, track: Track, time: u64, count: usize) -> [(u64, std::ops::Range<usize>); 2] {
        let (ring, start) = (8 + SAMPLE * self.length * track as u64, time % self.length);
        let before = count.min((self.length - start) as usize) * SAMPLE as usize;
        [(ring + SAMPLE * start, 0..before), (ring, before..count * SAMPLE as usize)]
    }
}
