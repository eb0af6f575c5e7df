//! The messages that have the short header and no LAPDm header (TS 24.007 11.3.2).

use super::channel::NotifiedChannel;
use super::group_sms::PagingCause;
use super::wire::{
    Counted, DecodeError, Decoded, Encoded, Format, High, If1, IfH, OrDefault, Own, Reader, Spare, Writer,
    messages,
};
use super::{ApplicationData, FacchNotification, Page, Si10, Si10bis, Si10ter, SmsSegment, StartingTime};
use gsm_types::{Bsic, ChannelDescription, Link};

/// A downlink message with the short header.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShortHeader {
    /// SYSTEM INFORMATION TYPE 10, on the SACCH.
    Si10(Si10),
    /// SYSTEM INFORMATION TYPE 10bis, on the SACCH.
    Si10bis(Si10bis),
    /// SYSTEM INFORMATION TYPE 10ter, on the SACCH.
    Si10ter(Si10ter),
    /// NOTIFICATION/FACCH that tells of a call.
    Notification(FacchNotification),
    /// NOTIFICATION/FACCH that pages a phone.
    Paging {
        /// The page.
        page: Page,
        /// Whether it is for a short message, and not for a call.
        for_sms: bool,
    },
    /// UPLINK FREE.
    UplinkFree {
        /// The uplink access request: listeners must show that they are there.
        reply_requested: bool,
        /// The uplink identity code, which takes the place of the BSIC in access bursts.
        uic: Option<Bsic>,
        /// Whether the call is in emergency mode. A network without talker priorities does not say.
        emergency: Option<bool>,
    },
    /// VBS/VGCS RECONFIGURE, with no second segment: the cell's carriers stay as they are.
    Reconfigure {
        /// The call's new channel.
        channel: ChannelDescription,
        /// When to go there.
        starting_time: StartingTime,
    },
    /// VGCS ADDITIONAL INFO, on the FACCH or the SACCH.
    AdditionalInfo {
        /// Who talks.
        talker_identity: Vec<u8>,
    },
    /// VGCS SMS INFORMATION, on the SACCH.
    Sms(SmsSegment),
    /// NOTIFY APPLICATION DATA.
    ApplicationData {
        /// The data.
        data: ApplicationData,
        /// The sender's MSISDN, as its octets.
        sender: Option<Vec<u8>>,
    },
}

const NOTIFICATION: u8 = 1;

/// Both forms of NOTIFICATION/FACCH have one message type. Here the bit that follows it tells them apart.
const PAGING: u8 = 0x80 | NOTIFICATION;

messages!(ShortHeader {
    0 => Si10(si10),
    1 => Notification(notification),
    0x81 => Paging { [PagingChoice] page: Own, for_sms: PagingCause },
    2 => UplinkFree { reply_requested: High, uic: IfH(Own), emergency: OrDefault(IfH(If1(Own))) },
    6 => Reconfigure { channel: NotifiedChannel, starting_time: Own; [Spare(1)] },
    8 => AdditionalInfo { talker_identity: Counted { width: 5, spare: 3 } },
    9 => Sms(segment),
    10 => Si10bis(si10bis),
    11 => Si10ter(si10ter),
    13 => ApplicationData { data: Own, sender: If1(Counted { width: 4, spare: 0 }) },
});

/// The 1 that starts paging information.
struct PagingChoice;

impl Format<()> for PagingChoice {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<()> {
        r.bits(1).map(drop)
    }

    fn write(&self, (): &(), w: &mut Writer) -> Encoded {
        w.bits(1, true)
    }
}

impl ShortHeader {
    /// Reads a message: a block of the main link, or one of the SACCH without its layer 1 header.
    pub fn decode(message: &[u8]) -> Decoded<Self> {
        let r = &mut Reader::new(message);
        let first: u8 = r.get(Own)?;
        if first & 0x83 != 0 {
            return Err(DecodeError::OtherProtocol(first));
        }
        match (first >> 2, message.get(1)) {
            (NOTIFICATION, Some(0x80..)) => Self::read_body(PAGING, r),
            (message_type, _) => Self::read_body(message_type, r),
        }
    }

    /// Writes the message with its padding: 23 octets for the main link, and 21 for the SACCH.
    pub fn encode(&self, link: Link) -> Encoded<Vec<u8>> {
        let mut w = Writer::default();
        w.bits(8, (self.message_type() & 0x1f) << 2)?;
        self.write_body(&mut w)?;
        w.finish_padded(if link == Link::Sacch { 21 } else { 23 })
    }
}
