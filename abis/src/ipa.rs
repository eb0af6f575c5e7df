//! IPA: the framing of ip.access over TCP, and its messages of identity and keep-alive.

use std::fmt;
use std::str::FromStr;

/// The longest payload that is read. OML and RSL need less than a third of it.
pub const MOST_OCTETS: usize = 1200;

/// The stream of IPA's own messages.
pub const CONTROL: u8 = 0xfe;
/// The stream of OML. RSL has the one that the BSC names.
pub const OML: u8 = 0xff;

pub(crate) const PING: u8 = 0;
pub(crate) const PONG: u8 = 1;
pub(crate) const IDENTITY_REQUEST: u8 = 4;
pub(crate) const IDENTITY_RESPONSE: u8 = 5;
pub(crate) const IDENTITY_ACK: u8 = 6;

/// One message. `Debug` leaves its payload out, which may hold a key.
#[derive(Clone, PartialEq, Eq)]
pub struct Frame {
    /// Which protocol it belongs to.
    pub stream: u8,
    /// At most [`MOST_OCTETS`].
    pub payload: Vec<u8>,
}

impl Frame {
    /// With its header.
    pub fn encode(&self) -> Vec<u8> {
        [&(self.payload.len() as u16).to_be_bytes()[..], &[self.stream], &self.payload].concat()
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frame({:#04x}, {} octets)", self.stream, self.payload.len())
    }
}

/// A message of this length was passed over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("it has {0} octets, and at most {MOST_OCTETS} are read")]
pub struct Oversized(pub usize);

/// Finds the messages in a TCP stream, however that is cut.
#[derive(Default)]
pub struct Deframer {
    octets: Vec<u8>,
    /// What is still to come of an oversized message.
    skip: usize,
}

impl Deframer {
    /// Takes the next piece of the stream.
    pub fn push(&mut self, octets: &[u8]) {
        self.octets.extend(octets);
    }

    /// The next whole message.
    pub fn next_frame(&mut self) -> Option<Result<Frame, Oversized>> {
        let skipped = self.skip.min(self.octets.len());
        self.octets.drain(..skipped);
        self.skip -= skipped;
        let (&[high, low, stream], rest) = self.octets.split_first_chunk()?;
        let length = usize::from(u16::from_be_bytes([high, low]));
        if length > MOST_OCTETS {
            self.skip = 3 + length;
            return Some(Err(Oversized(length)));
        }
        let payload = rest.get(..length)?.to_vec();
        self.skip = 3 + length;
        Some(Ok(Frame { stream, payload }))
    }
}

impl fmt::Debug for Deframer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Deframer({} octets)", self.octets.len())
    }
}

/// The name by which a BSC knows a BTS: its `ipa unit-id`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unit {
    /// The site.
    pub site: u16,
    /// The BTS at that site.
    pub bts: u8,
}

/// Text that is no [`Unit`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a site from 0 to 65535 and a BTS from 0 to 255, as in \"1800/0\"")]
pub struct BadUnit;

/// Reads `1800/0`, and also `1800 0` and `1800/0/0`, as Osmocom's files and logs have it.
impl FromStr for Unit {
    type Err = BadUnit;

    fn from_str(text: &str) -> Result<Self, BadUnit> {
        let parts: Vec<_> = text.split(['/', ' ']).filter(|part| !part.is_empty()).collect();
        let ([site, bts] | [site, bts, "0"]) = parts[..] else { return Err(BadUnit) };
        Ok(Self { site: site.parse().or(Err(BadUnit))?, bts: bts.parse().or(Err(BadUnit))? })
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.site, self.bts)
    }
}

/// The answer to the body of an identity request, which has a length and a tag for each thing that it asks.
pub(crate) fn identity(request: &[u8], unit: Unit, transceiver: usize) -> Vec<u8> {
    const TAGS: u8 = 9;
    let mut response = vec![IDENTITY_RESPONSE];
    let asked = request.as_chunks().0.iter().map(|&[_, tag]| tag).filter(|&tag| tag < TAGS);
    for tag in asked.take(TAGS.into()) {
        let text = match tag {
            1 => "railcell".into(),
            5 => env!("CARGO_PKG_VERSION").into(),
            7 => "00:00:00:00:00:00".into(),
            8 => format!("{unit}/{transceiver}"),
            _ => String::new(),
        };
        response.extend((text.len() as u16 + 2).to_be_bytes());
        response.extend([&[tag], text.as_bytes(), &[0]].concat());
    }
    response
}
