//! What we use of SigMF's metadata. The rest is passed over, and takes no memory.

use crate::recording::{Description, RecordingError, SampleFormat};
use crate::text::TextReader;
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::ffi::OsStr;
use std::fmt;
use std::io::{BufReader, Read};
use std::path::Path;

const MAX_MIB: u64 = 64;

const DATATYPES: [(&str, SampleFormat); 8] = [
    ("cf32", SampleFormat::Cf32),
    ("cf64", SampleFormat::Cf64),
    ("ci8", SampleFormat::Cs8),
    ("ci16", SampleFormat::Cs16),
    ("ci32", SampleFormat::Cs32),
    ("cu8", SampleFormat::Cu8),
    ("cu16", SampleFormat::Cu16),
    ("cu32", SampleFormat::Cu32),
];

#[derive(Deserialize)]
struct Document {
    global: Global,
    #[serde(default, deserialize_with = "first_segment")]
    captures: Segment,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    rate: Option<Number>,
    #[serde(rename = "core:num_channels")]
    channels: Option<Number>,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:trailing_bytes")]
    trailer: Option<Number>,
}

#[derive(Default, Deserialize)]
struct Segment {
    #[serde(rename = "core:frequency")]
    frequency: Option<Number>,
    #[serde(rename = "core:header_bytes")]
    header: Option<Number>,
}

/// Checked metadata.
pub(super) struct Meta {
    pub description: Description,
    document: Document,
}

impl Meta {
    /// Reads metadata of `size` bytes. Errors name `path`.
    pub fn read(source: impl Read, size: u64, path: &Path) -> Result<Self, RecordingError> {
        let refuse = |problem: String| RecordingError::malformed(path, problem);
        if size > MAX_MIB << 20 {
            return Err(refuse(format!("the metadata is over {MAX_MIB} MiB")));
        }
        let text = TextReader::new(source.take(MAX_MIB << 20)).map_err(RecordingError::io(path))?;
        let document =
            Document::deserialize(&mut serde_json::Deserializer::from_reader(BufReader::new(text)))
                .map_err(|error| refuse(format!("this is not SigMF metadata: {error}")))?;
        Ok(Self { description: document.describe().map_err(refuse)?, document })
    }

    /// The name of the file beside it that has the samples, if it gives one.
    pub fn dataset(&self) -> Option<&OsStr> {
        Path::new(self.document.global.dataset.as_ref()?).file_name()
    }

    /// Bytes of the dataset before and after its samples.
    pub fn margins(&self) -> (u64, u64) {
        (bytes(self.document.captures.header), bytes(self.document.global.trailer))
    }
}

impl Document {
    fn describe(&self) -> Result<Description, String> {
        if let Some(Number(channels)) = self.global.channels.filter(|channels| channels.0 > 1.0) {
            return Err(format!("it has {channels} channels, and one is needed"));
        }
        let datatype = self.global.datatype.trim().to_ascii_lowercase();
        let name = datatype.trim_end_matches("_le").trim_end_matches("_be");
        let (_, format) = DATATYPES.into_iter().find(|(known, _)| *known == name).ok_or_else(|| {
            let shown: String = datatype.chars().take(20).collect();
            format!("datatype {shown:?} is none of {}", DATATYPES.map(|(name, _)| name).join(", "))
        })?;
        Ok(Description {
            format,
            big_endian: datatype.ends_with("_be"),
            rate: self.global.rate.map(|rate| rate.0),
            frequency: self.captures.frequency.map(|frequency| frequency.0),
            length: None,
        })
    }
}

fn bytes(number: Option<Number>) -> u64 {
    number.map_or(0, |number| number.0 as u64)
}

/// A finite number, which some programs put in quotes.
#[derive(Clone, Copy)]
struct Number(f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(AnyNumber).map(Self)
    }
}

struct AnyNumber;

impl Visitor<'_> for AnyNumber {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E>(self, number: f64) -> Result<f64, E> {
        Ok(number)
    }

    fn visit_u64<E>(self, number: u64) -> Result<f64, E> {
        Ok(number as f64)
    }

    fn visit_i64<E>(self, number: i64) -> Result<f64, E> {
        Ok(number as f64)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<f64, E> {
        let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| E::custom("expected a number such as 2e6"))
    }
}

fn first_segment<'de, D: Deserializer<'de>>(source: D) -> Result<Segment, D::Error> {
    source.deserialize_any(FirstSegment)
}

struct FirstSegment;

impl<'de> Visitor<'de> for FirstSegment {
    type Value = Segment;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of captures")
    }

    fn visit_unit<E>(self) -> Result<Segment, E> {
        Ok(Segment::default())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut segments: A) -> Result<Segment, A::Error> {
        let first = segments.next_element()?.unwrap_or_default();
        while let Some(Segment { header, .. }) = segments.next_element()? {
            if bytes(header) > 0 {
                return Err(A::Error::custom("only the first capture may have `core:header_bytes`"));
            }
        }
        Ok(first)
    }
}
