//! Reading and writing recordings.

use hw_profiles::recording::{BurstReader, SampleFormat, SampleReader, SigmfWriter};
use hw_profiles::text::TextReader;
use phy::sample::Sample;
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::{TempDir, tempdir};

const SAMPLE: Sample = Sample::new(0.5, -0.25);

fn file(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    path
}

fn read_all(path: &Path) -> (Vec<Sample>, SampleReader) {
    let mut reader = SampleReader::open(path, None).unwrap();
    let (mut samples, mut piece) = (Vec::new(), [Sample::ZERO; 7]);
    while let count @ 1.. = reader.read(&mut piece).unwrap() {
        samples.extend(&piece[..count]);
    }
    (samples, reader)
}

fn assert_holds(path: &Path, count: usize, truncated: bool) -> SampleReader {
    let (samples, reader) = read_all(path);
    assert_eq!((samples.len(), reader.was_truncated()), (count, truncated), "{path:?}");
    assert!(samples.iter().all(|sample| (sample - SAMPLE).norm() < 0.006), "{path:?}: {samples:?}");
    reader
}

fn refusal(path: &Path) -> String {
    SampleReader::open(path, None).unwrap_err().to_string()
}

#[test]
fn raw_files_are_read_by_their_extension_and_may_be_cut_short() {
    let folder = tempdir().unwrap();
    let floats = [0, 0, 0, 0x3f, 0, 0, 0x80, 0xbe];
    let cases: [(&str, &[u8]); 5] = [
        ("a.cf32", &floats),
        ("a.unknown", &floats),
        ("a.CS16", &[0, 0x40, 0, 0xe0]),
        ("a.cs8", &[0x40, 0xe0]),
        ("a.cu8", &[0xc0, 0x60]),
    ];
    for (name, sample) in cases {
        let bytes = sample.repeat(20);
        assert_eq!(assert_holds(&file(&folder, name, &bytes), 20, false).length(), Some(20));
        assert_holds(&file(&folder, name, &bytes[..bytes.len() - 1]), 19, true);
    }
    let told = SampleReader::open(&folder.path().join("a.cu8"), Some(SampleFormat::Cs16)).unwrap();
    assert_eq!(told.format(), SampleFormat::Cs16);
}

#[test]
fn sigmf_is_written_and_found_by_any_of_its_names() {
    let folder = tempdir().unwrap();
    let mut writer =
        SigmfWriter::create(&folder.path().join("937.0"), 13e6 / 12.0, Some(937e6), "a \"cell\"").unwrap();
    writer.write(&[SAMPLE; 30]).unwrap();
    writer.finish().unwrap();
    for name in ["937.0", "937.0.sigmf-data", "937.0.sigmf-meta"] {
        let reader = assert_holds(&folder.path().join(name), 30, false);
        assert!((reader.rate().unwrap() - 13e6 / 12.0).abs() < 1e-6);
        assert_eq!(reader.frequency(), Some(937e6));
    }
    let meta: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.path().join("937.0.sigmf-meta")).unwrap()).unwrap();
    assert_eq!(meta["global"]["core:datatype"], "cf32_le");
    assert_eq!(meta["captures"][0]["core:sample_start"], 0);
    assert_eq!(meta["annotations"], serde_json::json!([]));
}

#[test]
fn sigmf_datatypes_are_read_or_refused_by_name() {
    let folder = tempdir().unwrap();
    let describe = |global: &str| {
        file(&folder, "a.sigmf-meta", format!(r#"{{"global": {{{global}}}, "annotations": [{{}}]}}"#))
    };
    for (datatype, sample) in [
        ("ci16_be", vec![0x40, 0, 0xe0, 0]),
        ("cu16_le", vec![0, 0xc0, 0, 0x60]),
        ("cu32_le", vec![0, 0, 0, 0xc0, 0, 0, 0, 0x60]),
        ("ci32_le", vec![0, 0, 0, 0x40, 0, 0, 0, 0xe0]),
        ("cf32_be", [0.5f32.to_be_bytes(), (-0.25f32).to_be_bytes()].concat()),
        ("cf64_le", [0.5f64.to_le_bytes(), (-0.25f64).to_le_bytes()].concat()),
    ] {
        file(&folder, "a.sigmf-data", sample.repeat(9));
        assert_holds(&describe(&format!(r#""core:datatype": "{datatype}""#)), 9, false);
    }
    assert!(refusal(&describe(r#""core:datatype": "rf32_le""#)).contains("rf32_le"));
    assert!(refusal(&describe(r#""core:datatype": "ci8", "core:num_channels": 2"#)).contains("2 channels"));
    assert!(refusal(&describe("")).contains("core:datatype"));
}

fn wav(path: &Path, channels: u16, bits_per_sample: u16, sample_format: hound::SampleFormat) {
    let spec = hound::WavSpec { channels, sample_rate: 2_000_000, bits_per_sample, sample_format };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for value in [SAMPLE.re, SAMPLE.im].repeat(10) {
        match sample_format {
            hound::SampleFormat::Float => writer.write_sample(value),
            hound::SampleFormat::Int => {
                writer.write_sample((value * 2f32.powi(i32::from(bits_per_sample) - 1)) as i32)
            }
        }
        .unwrap();
    }
    writer.finalize().unwrap();
}

#[test]
fn wav_files_of_every_depth_are_read() {
    use hound::SampleFormat::{Float, Int};
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.wav");
    for (bits, format) in [(8, Int), (16, Int), (24, Int), (32, Int), (32, Float)] {
        wav(&path, 2, bits, format);
        assert_eq!(assert_holds(&path, 10, false).rate(), Some(2e6));
    }
    wav(&path, 1, 16, Int);
    assert!(refusal(&path).contains("two channels"));
}

#[test]
fn a_wav_file_may_be_cut_short_unfinished_or_followed_by_notes() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.wav");
    wav(&path, 2, 16, hound::SampleFormat::Int);
    let bytes = fs::read(&path).unwrap();
    assert_holds(&file(&folder, "a.wav", &bytes[..bytes.len() - 8]), 8, true);
    assert_holds(&file(&folder, "a.wav", [&bytes[..], b"LIST\0\0\0\0"].concat()), 10, false);
    assert_holds(&file(&folder, "a.wav", [&bytes[..40], &[0; 4], &bytes[44..]].concat()), 10, false);
    let piped = [&bytes[..40], &0x7fff_f000u32.to_le_bytes(), &bytes[44..]].concat();
    assert_holds(&file(&folder, "a.wav", piped), 10, false);
    let ds64 = [&b"ds64\x10\0\0\0"[..], &[0; 8], &24u64.to_le_bytes()].concat();
    let rf64 = [b"RF64", &bytes[4..12], &ds64, &bytes[12..40], &[0xff; 4], &bytes[44..]].concat();
    assert_holds(&file(&folder, "a.wav", rf64), 6, false);
    for length in 0..44 {
        assert!(refusal(&file(&folder, "a.wav", &bytes[..length])).contains("truncated"));
    }
}

#[test]
fn bursts_are_read_and_a_bad_line_is_named() {
    let folder = tempdir().unwrap();
    let bits = "01".repeat(74);
    let mut reader =
        BurstReader::open(&file(&folder, "a", format!("# note\n\n12 3 {bits}\r\n13 3 0101"))).unwrap();
    let first = reader.read().unwrap().unwrap();
    assert_eq!((first.frame.get(), first.timeslot.get(), &first.burst.bits()[..3]), (12, 3, &[0, 1, 0][..]));
    assert!(reader.read().unwrap().is_none() && reader.was_truncated());

    for (line, cause) in [
        (format!("2715648 0 {bits}"), "frame number"),
        (format!("1 8 {bits}"), "timeslot"),
        (format!("1 0 {bits}0"), "148"),
        ("1 0".to_owned(), "three fields"),
        ("0".repeat(5000), "4096"),
    ] {
        let error =
            BurstReader::open(&file(&folder, "a", format!("#\n{line}\n"))).unwrap().read().unwrap_err();
        assert!(error.to_string().contains("line 2") && error.to_string().contains(cause), "{error}");
    }
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn text_reads_alike_in_each_encoding_wherever_a_piece_ends() {
    let read = |octets: Vec<u8>| TextReader::new(&octets[..]).and_then(std::io::read_to_string);
    for text in ["".to_owned(), "a".to_owned(), "a𝄞é".repeat(3000), "a𝄞".repeat(5000)] {
        let marked = format!("\u{feff}{text}");
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(utf16(&marked, order)).unwrap(), text);
            assert_eq!(read(utf16(&text, order)).unwrap(), text);
        }
        assert_eq!(read(marked.into()).unwrap(), text);
    }
    for damaged in [&b"a\0b"[..], b"a\0\0\xd8", b"a\0\0\xdca\0", b"\xff\xfe\0\0"] {
        assert!(read(damaged.into()).unwrap_err().to_string().contains("save it as UTF-8"));
    }
}

const SHORTS: [u8; 4] = [0, 0x40, 0, 0xe0];

#[test]
fn sigmf_may_be_loosely_typed_and_describe_another_programs_file() {
    let folder = tempdir().unwrap();
    file(&folder, "raw.dat", [&[9; 6][..], &SHORTS.repeat(5), &[9; 3]].concat());
    let meta = r#"{"global": {"core:datatype": "CI16_LE", "core:sample_rate": "2e6", "core:dataset": "raw.dat",
        "core:trailing_bytes": 3}, "captures": [{"core:header_bytes": 6, "core:frequency": 935000000}, {}]}"#;
    let reader = assert_holds(&file(&folder, "a.sigmf-meta", utf16(meta, u16::to_le_bytes)), 5, false);
    assert_eq!((reader.rate(), reader.frequency()), (Some(2e6), Some(935e6)));
    for (from, to, cause) in
        [("{}", r#"{"core:header_bytes": 1}"#, "first capture"), (": 3}", ": 99}", "shorter")]
    {
        assert!(refusal(&file(&folder, "a.sigmf-meta", meta.replace(from, to))).contains(cause));
    }
}

#[test]
fn a_sigmf_archive_of_one_recording_is_read_in_place() {
    let folder = tempdir().unwrap();
    let meta = br#"{"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e6, "core:dataset": "raw"}}"#;
    let archive = |names: &[&str]| {
        let mut archive = tar::Builder::new(Vec::new());
        for name in names {
            let content = if name.ends_with("meta") { meta.to_vec() } else { SHORTS.repeat(200) };
            let mut header = tar::Header::new_gnu();
            header.set_size(content.len() as u64);
            archive.append_data(&mut header, format!("{}/{name}", "long".repeat(30)), &content[..]).unwrap();
        }
        file(&folder, "a.sigmf", archive.into_inner().unwrap())
    };
    let path = archive(&["._a.sigmf-data", "a.sigmf-data", "a.sigmf-meta"]);
    assert_eq!(assert_holds(&path, 200, false).rate(), Some(1e6));
    assert_holds(&archive(&["a.sigmf-meta", "notes.txt", "raw"]), 200, false);
    assert!(refusal(&archive(&["a.sigmf-meta", "a.sigmf-data", "b.sigmf-data"])).contains("just one"));
}

#[test]
fn a_wav_file_past_4_gib_is_read_to_its_end_though_its_length_wrapped() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.wav");
    wav(&path, 2, 16, hound::SampleFormat::Int);
    fs::File::options().write(true).open(&path).unwrap().set_len(84 + (1 << 32)).unwrap();
    assert!(SampleReader::open(&path, None).unwrap().length() > Some(1 << 30));
}
