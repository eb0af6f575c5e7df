//! Sound, samples and bursts.

use super::{Scratch, as_windows_saves};
use hw_profiles::recording::{BurstReader, RecordedBurst, SampleReader};
use phy::sample::Sample;
use std::path::Path;

/// Speech is no longer than its file allows, and our own WAV of it reads back exactly.
pub fn wav(input: &[u8]) -> bool {
    let scratch = Scratch::new();
    let path = scratch.file("say.wav", input);
    let speech = match bts_app::wav::read(&path) {
        Ok(speech) => speech,
        Err(error) => {
            assert!(error.exit_status() == 2 && error.to_string().contains("say.wav"), "{error}");
            return false;
        }
    };
    // The lowest rate is doubled.
    assert!(speech.len() <= 2 * input.len());
    let mut writer = bts_app::wav::Writer::create(&path).unwrap();
    writer.write(&speech).and_then(|()| writer.finish()).unwrap();
    assert_eq!(bts_app::wav::read(&path).unwrap(), speech);
    true
}

/// The bits of each sample, read `piece` at a time. A file that is whole has as many as it promised.
fn samples(path: &Path, piece: usize) -> Option<Vec<[u32; 2]>> {
    let mut reader = SampleReader::open(path, None).ok()?;
    assert!(reader.rate().iter().chain(&reader.frequency()).all(|hertz| hertz.is_finite()));
    let (mut all, mut piece) = (Vec::new(), vec![Sample::ZERO; piece]);
    while let count @ 1.. = reader.read(&mut piece).ok()? {
        all.extend(piece[..count].iter().map(|sample| [sample.re.to_bits(), sample.im.to_bits()]));
    }
    assert!(reader.was_truncated() || reader.length() >= Some(all.len() as u64));
    Some(all)
}

/// How a recording is divided into reads changes nothing, and it has no more samples than `bytes` can hold.
fn reads_alike(path: &Path, bytes: usize) -> bool {
    let whole = samples(path, 4096);
    assert_eq!(samples(path, 61), whole);
    whole.inspect(|whole| assert!(whole.len() <= bytes / 2)).is_some()
}

/// An IQ WAV file.
pub fn iq_wav(input: &[u8]) -> bool {
    reads_alike(&Scratch::new().file("a.wav", input), input.len())
}

/// SigMF's metadata, and its archive.
pub fn sigmf(input: &[u8]) -> bool {
    let (scratch, data) = (Scratch::new(), Vec::from_iter(0..100));
    scratch.file("a.sigmf-data", &data);
    let meta = scratch.file("a.sigmf-meta", input);
    reads_alike(&meta, data.len().max(input.len()))
        | reads_alike(&scratch.file("b.sigmf", input), input.len())
}

fn all_bursts(content: &[u8]) -> Option<Vec<RecordedBurst>> {
    let mut reader = BurstReader::open(&Scratch::new().file("a.bursts", content)).ok()?;
    std::iter::from_fn(|| reader.read().transpose()).collect::<Result<_, _>>().ok()
}

/// Bursts that are written out again, as Windows would, read the same.
pub fn bursts(input: &[u8]) -> bool {
    let Some(bursts) = all_bursts(input) else { return false };
    let line = |RecordedBurst { frame, timeslot, burst }: &RecordedBurst| {
        let bits: String = burst.bits().iter().map(|bit| char::from(b'0' + bit)).collect();
        format!("{} {} {bits}\n", frame.get(), timeslot.get())
    };
    let text: String = bursts.iter().map(line).collect();
    assert_eq!(all_bursts(&as_windows_saves(text.as_bytes()).unwrap()).as_ref(), Some(&bursts));
    !bursts.is_empty()
}
