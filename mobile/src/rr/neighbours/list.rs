//! The BA list: the carriers that a cell tells its phones to watch (TS 44.018 10.5.2.22).

use gsm_types::{Arfcn, Bsic};
use l3_rr::message::NeighbourList;

/// The places in the list that reports and SI 10 can name.
const INDICES: usize = 32;

#[derive(Debug, Default)]
pub(in crate::rr) struct BaList {
    /// From SI 2 or SI 5, and from SI 2bis or SI 5bis.
    parts: [Option<NeighbourList>; 2],
    carriers: Option<Vec<Arfcn>>,
    /// Bit `n` permits reports on cells whose network colour code is `n`.
    pub ncc_permitted: Option<u8>,
}

impl BaList {
    /// Takes the first part, or its `extension`. True if that is news.
    pub fn read(&mut self, part: &NeighbourList, extension: bool) -> bool {
        let place = &mut self.parts[usize::from(extension)];
        if place.as_ref() == Some(part) {
            return false;
        }
        *place = Some(part.clone());
        self.carriers = match &self.parts {
            [Some(first), _] if !first.partial => Some(first.arfcns.clone()),
            [Some(first), Some(second)] if first.ba_ind == second.ba_ind => Some(first.joined(second)),
            _ => None,
        };
        true
    }

    /// `None` until the list is whole.
    pub fn carriers(&self) -> Option<&[Arfcn]> {
        self.carriers.as_deref()
    }

    pub fn ba_ind(&self) -> bool {
        self.parts[0].as_ref().is_some_and(|first| first.ba_ind)
    }

    pub fn index(&self, arfcn: Arfcn) -> Option<u8> {
        self.carriers()?.iter().take(INDICES).position(|&listed| listed == arfcn).map(|index| index as u8)
    }

    pub fn carrier(&self, index: u8) -> Option<Arfcn> {
        self.carriers()?.get(usize::from(index)).copied()
    }

    pub fn permits(&self, bsic: Bsic) -> bool {
        self.ncc_permitted.is_none_or(|permitted| permitted >> (bsic.get() >> 3) & 1 == 1)
    }
}
