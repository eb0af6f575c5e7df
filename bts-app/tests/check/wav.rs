use crate::*;
use bts_app::config::Action;
use bts_app::wav;
use hound::{SampleFormat, WavSpec, WavWriter};
use std::f64::consts::TAU;

fn sine(hz: f64, n: u32, rate: u32) -> f64 {
    (TAU * hz * f64::from(n) / f64::from(rate)).sin()
}

/// A quarter of a second, the same in every channel.
fn save(path: &Path, spec: WavSpec, signal: impl Fn(u32) -> f64) {
    let mut writer = WavWriter::create(path, spec).unwrap();
    for value in (0..spec.sample_rate / 4).flat_map(|n| vec![signal(n); spec.channels.into()]) {
        match spec.sample_format {
            SampleFormat::Float => writer.write_sample(value as f32),
            SampleFormat::Int => {
                writer.write_sample((value * 2f64.powi(i32::from(spec.bits_per_sample) - 1)) as i32)
            }
        }
        .unwrap();
    }
    writer.finalize().unwrap();
}

#[test]
fn common_forms_give_the_same_speech_and_no_aliases() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("say.wav");
    for (sample_rate, channels, bits_per_sample, sample_format, tolerance) in [
        (11_025, 1, 8, SampleFormat::Int, 400.0),
        (16_000, 1, 16, SampleFormat::Int, 10.0),
        (44_100, 2, 16, SampleFormat::Int, 10.0),
        (48_000, 6, 24, SampleFormat::Int, 10.0),
        (96_000, 2, 32, SampleFormat::Float, 10.0),
        (192_000, 1, 32, SampleFormat::Int, 10.0),
    ] {
        let spec = WavSpec { channels, sample_rate, bits_per_sample, sample_format };
        save(&path, spec, |n| 0.25 * sine(3000.0, n, sample_rate) + 0.25 * sine(4100.0, n, sample_rate));
        let samples = wav::read(&path).unwrap();
        assert!(samples.len().abs_diff(2000) <= 1, "{spec:?}: {}", samples.len());
        let errors =
            (100..1900).map(|n| (f64::from(samples[n as usize]) - 8192.0 * sine(3000.0, n, 8000)).abs());
        let worst = errors.fold(0.0, f64::max);
        assert!(worst < tolerance, "{spec:?}: {worst}");
    }
}

#[test]
fn what_is_written_reads_back_exactly_and_a_step_finds_it_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("say.wav");
    let samples: Vec<i16> = (i16::MIN..=i16::MAX).step_by(15).collect();
    let mut writer = wav::Writer::create(&path).unwrap();
    samples.chunks(160).for_each(|frame| writer.write(frame).unwrap());
    writer.finish().unwrap();
    assert_eq!(wav::read(&path).unwrap(), samples);

    let text = format!("{YARD}[[step]]\nat = 1\ndo = 'say'\nwav = 'say.wav'");
    let config = Config::parse(&folder.path().join("yard.toml"), &text).unwrap();
    assert_eq!(config.steps[0].action, Action::Say { wav: path });
    assert!(config.normal_form().contains("wav = \"say.wav\""));
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("say.wav");
    let is_refused = |cause: &str| {
        let error = wav::read(&path).unwrap_err();
        assert!(error.exit_status() == 2 && error.to_string().contains(cause), "{error}");
    };
    let spec =
        WavSpec { channels: 1, sample_rate: 8000, bits_per_sample: 32, sample_format: SampleFormat::Float };
    save(&path, spec, |_| f64::NAN);
    is_refused("NaN");
    std::fs::File::options().write(true).open(&path).unwrap().set_len(1000).unwrap();
    is_refused("cut short");
    save(&path, WavSpec { sample_rate: 100, ..spec }, |_| 0.0);
    is_refused("100 Hz");
    std::fs::write(&path, "").unwrap();
    is_refused("no WAV file");
}

#[test]
fn a_tag_of_odd_length_and_a_length_left_open_do_no_harm() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("say.wav");
    let mut writer = wav::Writer::create(&path).unwrap();
    writer.write(&[1, -2, 3]).unwrap();
    writer.finish().unwrap();
    let plain = std::fs::read(&path).unwrap();
    let piped = [&plain[..36], b"LIST\x03\0\0\0abc\0data\xff\xff\xff\xff", &plain[44..]].concat();
    std::fs::write(&path, piped).unwrap();
    assert_eq!(wav::read(&path).unwrap(), [1, -2, 3]);
}

/// A mono file at 8 kHz, in this encoding and depth.
fn encoded(tag: u8, bits: u8, data: &[u8]) -> Vec<u8> {
    let format = [tag, 0, 1, 0, 0x40, 0x1f, 0, 0, 0, 0, 0, 0, bits.div_ceil(8), 0, bits, 0];
    [&b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0"[..], &format, b"data", &[data.len() as u8, 0, 0, 0], data].concat()
}

#[test]
fn telephone_and_studio_encodings_are_read_and_others_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let read = |content: &[u8]| {
        std::fs::write(folder.path().join("say.wav"), content).unwrap();
        wav::read(&folder.path().join("say.wav")).map_err(|error| error.to_string())
    };
    // G.711's smallest and largest values.
    assert_eq!(read(&encoded(6, 8, &[0xd5, 0x2a])), Ok(vec![8, -32256]));
    assert_eq!(read(&encoded(7, 8, &[0xff, 0x80])), Ok(vec![0, 32124]));
    assert_eq!(read(&encoded(1, 8, &[128, 0])), Ok(vec![0, -32768]));
    assert_eq!(read(&encoded(1, 20, &[0, 0, 0x40])), Ok(vec![16384]));
    assert_eq!(read(&encoded(3, 64, &(-0.25f64).to_le_bytes())), Ok(vec![-8192]));
    assert!(read(&encoded(0x11, 4, &[0])).unwrap_err().contains("compressed"));
    assert!(read(b"\0\0\0\x1cftypM4A \0\0\0\0").unwrap_err().contains("MP4"));
}
