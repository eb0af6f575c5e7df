//! Layer 3 and short messages.

use super::round_trip;
use gsm_types::{Direction, Link, PADDING};
use l3_call::message::sms::{CpMessage, Deliver, Reassembly, Rp, Submit, split_text};
use l3_call::message::{CcMessage, GccMessage, Mm};
use l3_rr::message::{Common, DecodeError, Dedicated, EncodeError, Sacch, ShortHeader, SmsSegments};
use std::fmt::Debug;

/// As [`round_trip`], where some messages that can be read cannot be written, such as a page for three phones.
fn round_trip_if_writable<M: Debug + PartialEq>(
    input: &[u8],
    decode: impl Fn(&[u8]) -> Result<M, DecodeError>,
    encode: impl Fn(&M) -> Result<Vec<u8>, EncodeError>,
) -> bool {
    decode(input).is_ok_and(|message| encode(&message).is_err() || round_trip(input, &decode, &encode))
}

fn padded<const N: usize>(octets: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| octets.get(index).copied().unwrap_or(PADDING))
}

/// RR in each of its forms, MM, CC, GCC and BCC.
pub fn layer3(input: &[u8]) -> bool {
    let common = |octets: &[u8]| Common::decode(&padded(octets));
    let sacch = |direction| move |octets: &[u8]| Sacch::decode(direction, octets);
    [
        round_trip_if_writable(input, common, |message| message.encode().map(Vec::from)),
        round_trip_if_writable(&padded::<19>(input), sacch(Direction::Downlink), Sacch::encode),
        round_trip_if_writable(input, sacch(Direction::Uplink), Sacch::encode),
        round_trip_if_writable(input, Dedicated::decode, Dedicated::encode),
        round_trip_if_writable(&padded::<23>(input), ShortHeader::decode, |message| {
            message.encode(Link::Main)
        }),
        round_trip_if_writable(&padded::<21>(input), ShortHeader::decode, |message| {
            message.encode(Link::Sacch)
        }),
        round_trip(input, Mm::decode, |message| message.encode(0)),
        round_trip(input, CcMessage::decode, |message| message.encode(0)),
        round_trip(input, GccMessage::decode, |message| message.encode(0)),
    ]
    .contains(&true)
}

/// The three layers of a short message, and the joining of parts and of a group's segments.
pub fn sms(input: &[u8]) -> bool {
    let (mut texts, mut segments) = (Reassembly::default(), SmsSegments::default());
    for message in input.split(|&octet| octet == 0xfe).filter_map(|part| Submit::decode(part).ok()) {
        texts.add(Some(message.to), &message.data).iter().for_each(|text| text_comes_back(text));
    }
    for block in input.chunks(21) {
        if let Ok(ShortHeader::Sms(segment)) = ShortHeader::decode(block) {
            assert!(segments.add(segment).is_none_or(|whole| whole.len() <= input.len()));
        }
    }
    str::from_utf8(input).into_iter().for_each(text_comes_back);
    [
        round_trip(input, CpMessage::decode, CpMessage::encode),
        round_trip(input, Rp::decode, Rp::encode),
        round_trip(input, Submit::decode, Submit::encode),
        round_trip(input, Deliver::decode, Deliver::encode),
    ]
    .contains(&true)
}

/// Its parts join to the same text, even if they come last first.
fn text_comes_back(text: &str) {
    let Ok(parts) = split_text(text, 7) else { return };
    let mut reassembly = Reassembly::default();
    let joined: Vec<_> = parts.iter().rev().filter_map(|part| reassembly.add(None, part)).collect();
    assert_eq!(joined, [text]);
}
