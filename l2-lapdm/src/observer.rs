//! Reads one direction of a link that others hold, for a log of its messages.

use crate::frame::{self, Control, Frame};
use crate::{MAX_MESSAGE_LENGTH, Side};
use gsm_types::{Link, MacBlock, Sapi};

/// What a block of acknowledged operation completed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observed {
    /// A whole message, from I frames or from a SABM.
    Message(Vec<u8>),
    /// SABM, UA, DISC or DM, by that name.
    Unnumbered(&'static str),
}

/// Puts the messages of one sender on one channel together. A repeated I frame is passed over.
#[derive(Debug, Clone, Default)]
pub struct Observer {
    /// For each SAPI, the last N(S) and the segments so far.
    links: [(Option<u8>, Vec<u8>); 2],
}

impl Observer {
    /// Takes the next block. Those that need no link give nothing: [`parse`](crate::parse) reads them.
    pub fn observe(&mut self, sender: Side, link: Link, block: &MacBlock) -> Option<Observed> {
        if frame::is_short_header(frame::body(link, block)[0]) {
            return None;
        }
        let frame = Frame::decode(sender, link, block).ok()?;
        let (last, segments) = &mut self.links[usize::from(frame.sapi == Sapi::Sms)];
        let name = match frame.control {
            Control::I { ns, .. } => {
                if last.replace(ns) == Some(ns) {
                    return None;
                }
                if segments.len() < MAX_MESSAGE_LENGTH {
                    segments.extend(frame.information);
                }
                return (!frame.more).then(|| Observed::Message(std::mem::take(segments)));
            }
            Control::Sabm => "SABM",
            Control::Ua => "UA",
            Control::Disc => "DISC",
            Control::Dm => "DM",
            Control::S { .. } | Control::Ui => return None,
        };
        (*last, *segments) = (None, Vec::new());
        Some(match frame.information {
            [_, ..] if frame.control == Control::Sabm => Observed::Message(frame.information.to_vec()),
            _ => Observed::Unnumbered(name),
        })
    }
}
