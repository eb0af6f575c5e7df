//! Text as editors and shells save it.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};

/// Octets of UTF-16 that are decoded at a time.
const PIECE: usize = 8192;

type ByteOrder = fn([u8; 2]) -> u16;

/// Gives a text as UTF-8 with no byte-order mark.
///
/// UTF-16 is known by its mark, or by a first character in ASCII. All else passes unchecked.
#[derive(Debug)]
pub struct TextReader<R> {
    source: R,
    utf16: Option<ByteOrder>,
    undecoded: Vec<u8>,
    ready: VecDeque<u8>,
}

impl<R: Read> TextReader<R> {
    /// Reads the first octets, which tell the encoding. A refused encoding is [`ErrorKind::InvalidData`].
    pub fn new(mut source: R) -> io::Result<Self> {
        let mut start = Vec::new();
        source.by_ref().take(4).read_to_end(&mut start)?;
        let (utf16, mark): (Option<ByteOrder>, _) = match start[..] {
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return Err(refusal("it is in UTF-32")),
            [0xef, 0xbb, 0xbf, ..] => (None, 3),
            [0xff, 0xfe, ..] => (Some(u16::from_le_bytes), 2),
            [0xfe, 0xff, ..] => (Some(u16::from_be_bytes), 2),
            [1..=0x7f, 0, ..] => (Some(u16::from_le_bytes), 0),
            [0, 1..=0x7f, ..] => (Some(u16::from_be_bytes), 0),
            _ => (None, 0),
        };
        let rest = start.split_off(mark);
        let (undecoded, ready) = if utf16.is_some() { (rest, Vec::new()) } else { (Vec::new(), rest) };
        Ok(Self { source, utf16, undecoded, ready: ready.into() })
    }

    fn decode_piece(&mut self, order: ByteOrder) -> io::Result<()> {
        let damaged = || refusal("it is damaged UTF-16, or not text");
        let has_ended = self.source.by_ref().take(PIECE as u64).read_to_end(&mut self.undecoded)? < PIECE;
        let mut units = self.undecoded.as_chunks().0;
        // The first half of a surrogate pair waits for its second.
        if let [whole @ .., last] = units
            && (0xd800..0xdc00).contains(&order(*last))
        {
            units = whole;
        }
        for character in char::decode_utf16(units.iter().copied().map(order)) {
            self.ready.extend(character.map_err(|_| damaged())?.encode_utf8(&mut [0; 4]).bytes());
        }
        self.undecoded.drain(..2 * units.len());
        if has_ended && !self.undecoded.is_empty() { Err(damaged()) } else { Ok(()) }
    }
}

impl<R: Read> Read for TextReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.utf16 {
            _ if !self.ready.is_empty() => {}
            Some(order) => self.decode_piece(order)?,
            None => return self.source.read(buffer),
        }
        self.ready.read(buffer)
    }
}

fn refusal(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("{cause}; save it as UTF-8"))
}
