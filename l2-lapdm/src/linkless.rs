//! Blocks that need no link: unit data, the short header and fill frames.
//!
//! On the SACCH the first two octets are layer 1's. They are built as zero, and ignored when read.

use crate::frame::{self, Control, Frame};
use crate::parameters::n201;
use crate::{ErrorCause, Refused, Side};
use gsm_types::{Link, MacBlock, Sapi};

const UI: Frame<'static> = Frame::command(Sapi::Signalling, Control::Ui, false);

/// What a block holds for a receiver that has no link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content<'a> {
    /// Nothing.
    Fill,
    /// The message of a UI frame. On the downlink SACCH (format B4) it is 19 octets:
    /// the L2 pseudo length, the message and its rest octets.
    UnitData(&'a [u8]),
    /// A message of format Bter, from its header to the end of the block.
    ShortHeader(&'a [u8]),
    /// A valid frame of somebody's acknowledged mode.
    Acknowledged,
}

/// Reads a block that `sender` sent.
pub fn parse(sender: Side, link: Link, block: &MacBlock) -> Result<Content<'_>, ErrorCause> {
    let body = frame::body(link, block);
    if frame::is_short_header(body[0]) {
        return Ok(Content::ShortHeader(body));
    }
    Ok(match Frame::decode(sender, link, block)? {
        Frame { control: Control::Ui, information: [], .. } => Content::Fill,
        Frame { control: Control::Ui, sapi: Sapi::Sms, .. } => return Err(ErrorCause::UnknownAddress),
        Frame { control: Control::Ui, information, .. } => Content::UnitData(information),
        _ => Content::Acknowledged,
    })
}

/// Whether a block is an I frame with the poll bit, which is one that is sent again (TS 44.006 5.5.7).
pub fn is_repeat(sender: Side, link: Link, block: &MacBlock) -> bool {
    matches!(
        Frame::decode(sender, link, block),
        Ok(Frame { control: Control::I { .. }, poll_final: true, .. })
    )
}

/// A UI frame on SAPI 0. On the downlink SACCH, `message` begins with its L2 pseudo length.
pub fn unit_data_block(sender: Side, link: Link, message: &[u8]) -> Result<MacBlock, Refused> {
    Refused::unless_fits(message, n201(link) + usize::from(frame::uses_b4(sender, link)))?;
    Ok(UI.holding(message).encode(sender, link))
}

/// A block of format Bter. The first octet of `message` holds the short header.
pub fn short_header_block(link: Link, message: &[u8]) -> Result<MacBlock, Refused> {
    Refused::unless_fits(message, frame::body_length(link))?;
    if !frame::is_short_header(message[0]) {
        return Err(Refused::NotShortHeader);
    }
    Ok(frame::padded(link, &[], message))
}

/// The empty UI frame of a sender that has nothing to say (TS 44.006 5.4.2.3).
pub fn fill_block(sender: Side, link: Link) -> MacBlock {
    UI.encode(sender, link)
}
