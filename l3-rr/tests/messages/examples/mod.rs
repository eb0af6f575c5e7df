//! One or more examples of each message that we write, with the fields that outside decoders must find.

mod broadcast;
mod dedicated;
mod handover;
mod speech;

use crate::Message;
use crate::values::*;
use gsm_types::*;
use l3_rr::message::*;

/// A message, and what pycrate and tshark must find in it. An empty string leaves that decoder out.
pub struct Example {
    pub message: Message,
    pub pycrate: String,
    pub tshark: &'static str,
}

fn example(message: Message, pycrate: impl Into<String>, tshark: &'static str) -> Example {
    Example { message, pycrate: pycrate.into(), tshark }
}

pub fn all() -> Vec<Example> {
    let broadcast =
        [broadcast::system_information, broadcast::sacch, broadcast::access, broadcast::notifications];
    let dedicated = [dedicated::dedicated, dedicated::group_channel, dedicated::short_header, speech::codecs];
    let cells = [handover::handover, handover::neighbours];
    broadcast.iter().chain(&dedicated).chain(&cells).flat_map(|examples| examples()).collect()
}

/// The bits of [`REFERENCE`], [`HOPPING`] and [`RAND`].
const CIPHERED_CALL: &str = "group_call_reference=000101111000101111111010011101000001 \
    channel_description=000010101011000011101001 value=10110001 \
    vstk_rand=001000110101010100111100101111101001";

const WHOLE_CALL: NotifiedCall = NotifiedCall { channel: Some(HOPPING), vstk_rand: Some(RAND), ..CALL };
const COUNT: KeyCount = KeyCount { count: 2, b22: true };
const CIPHERING: VgcsCiphering = VgcsCiphering { count: COUNT, cell: None, lai: None, vstk_rand: Some(RAND) };
const REQUEST: RequestReference = RequestReference::new(0xe7, FrameNumber::wrapping(1_000_000));
const CELL: Cgi = Cgi { lai: Lai { plmn: Plmn::TEST, lac: 0x1234 }, cell: 0x0567 };
