//! The tagged fields of OML and RSL, which lay them out alike.

use std::fmt;

/// Why octets are no message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// The header is cut short or inconsistent.
    #[error("its header is malformed")]
    Header,
    /// The element with this tag runs past the end.
    #[error("its element {0:#04x} is cut short")]
    Element(u8),
}

/// How a tag's value gives its length.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Fixed(usize),
    /// One octet of length.
    Short,
    /// Two.
    Long,
}

/// The elements of a message, in order. `Debug` leaves their values out, since some are keys.
#[derive(Clone, PartialEq, Eq, Default)]
pub struct Elements(Vec<(u8, Vec<u8>)>);

impl Elements {
    /// The value of the first element with this tag.
    pub fn get(&self, tag: u8) -> Option<&[u8]> {
        self.0.iter().find(|element| element.0 == tag).map(|element| &element.1[..])
    }

    /// Its first `N` octets.
    pub(crate) fn array<const N: usize>(&self, tag: u8) -> Option<[u8; N]> {
        self.get(tag)?.first_chunk().copied()
    }

    pub(crate) fn octet(&self, tag: u8) -> Option<u8> {
        self.array(tag).map(u8::from_be_bytes)
    }

    pub(crate) fn word(&self, tag: u8) -> Option<u16> {
        self.array(tag).map(u16::from_be_bytes)
    }

    pub(crate) fn push(&mut self, tag: u8, value: &[u8]) {
        self.0.push((tag, value.to_vec()));
    }

    /// Takes the other's elements in place of those with the same tags.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.retain(|(tag, _)| other.get(*tag).is_none());
        self.0.extend(other.0.iter().cloned());
    }

    pub(crate) fn decode(mut octets: &[u8], shape: fn(u8) -> Shape) -> Result<Self, Malformed> {
        let mut elements = Self::default();
        while let Some((&tag, rest)) = octets.split_first() {
            let split = match (shape(tag), rest) {
                (Shape::Fixed(length), _) => rest.split_at_checked(length),
                (Shape::Short, [length, rest @ ..]) => rest.split_at_checked((*length).into()),
                (Shape::Long, [high, low, rest @ ..]) => {
                    rest.split_at_checked(u16::from_be_bytes([*high, *low]).into())
                }
                _ => None,
            };
            let (value, rest) = split.ok_or(Malformed::Element(tag))?;
            elements.push(tag, value);
            octets = rest;
        }
        Ok(elements)
    }

    /// Each value must suit its tag's shape.
    pub(crate) fn encode(&self, shape: fn(u8) -> Shape) -> Vec<u8> {
        let mut octets = Vec::new();
        for (tag, value) in &self.0 {
            octets.push(*tag);
            match shape(*tag) {
                Shape::Fixed(_) => {}
                Shape::Short => octets.push(value.len() as u8),
                Shape::Long => octets.extend((value.len() as u16).to_be_bytes()),
            }
            octets.extend(value);
        }
        octets
    }
}

impl fmt::Debug for Elements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.0.iter().map(|(tag, value)| (tag, ..value.len()))).finish()
    }
}
