//! The data links of one dedicated channel, and the order in which they send (TS 44.006 4.2).

use crate::data_link::{DataLink, Pulled};
use crate::frame::{self, Frame};
use crate::parameters::{MAX_MESSAGE_LENGTH, n201};
use crate::transfer::Message;
use crate::{Content, ErrorCause, Indication, MessageId, Refused, ReleaseMode, Side};
use gsm_types::{ChannelKind, FrameTime, Link, MacBlock, Sapi};
use std::collections::VecDeque;

/// With this many indications unread, received blocks are dropped, and the peer repeats them.
const MAX_INDICATIONS: usize = 64;

/// How many messages [`Lapdm::has_gone_out`] remembers.
const REMEMBERED: usize = 64;

/// One end of a dedicated channel: its main link and its SACCH, with SAPI 0 and SAPI 3.
///
/// SAPI 0 is acknowledged on the main link. SAPI 3 shares an SDCCH with it, and takes the SACCH of a TCH.
#[derive(Debug, Clone)]
pub struct Lapdm {
    side: Side,
    signalling: DataLink,
    sms: DataLink,
    last_sacch_was_sms: bool,
    indications: VecDeque<Indication>,
    messages_taken: u64,
    gone_out: VecDeque<MessageId>,
}

impl Lapdm {
    /// A channel with no link established. Any `kind` but a TCH counts as an SDCCH.
    pub fn new(side: Side, kind: ChannelKind) -> Self {
        Self {
            side,
            signalling: DataLink::new(side, Sapi::Signalling, kind),
            sms: DataLink::new(side, Sapi::Sms, kind),
            last_sacch_was_sms: false,
            indications: VecDeque::new(),
            messages_taken: 0,
            gone_out: VecDeque::new(),
        }
    }

    /// Sets up a link afresh. A phone resolves contention by giving its first message as `payload`.
    pub fn establish(&mut self, sapi: Sapi, payload: Option<&[u8]>) -> Result<(), Refused> {
        if let Some(payload) = payload {
            if (self.side, sapi) != (Side::Phone, Sapi::Signalling) {
                return Err(Refused::PayloadNotAllowed);
            }
            Refused::unless_fits(payload, n201(Link::Main))?;
        }
        self.data_link(sapi).0.establish(payload.unwrap_or_default());
        Ok(())
    }

    /// Queues a message on a link that is established, being established or suspended.
    pub fn send(&mut self, sapi: Sapi, message: &[u8]) -> Result<MessageId, Refused> {
        let message = self.message(message)?;
        let id = message.id;
        self.data_link(sapi).0.send(message).map(|()| id)
    }

    /// Releases a link, and drops its unacknowledged messages.
    pub fn release(&mut self, sapi: Sapi, mode: ReleaseMode) {
        let (data_link, indications) = self.data_link(sapi);
        data_link.release(mode, indications);
    }

    /// Leaves the channel. SAPI 0 keeps its unacknowledged messages, and SAPI 3 is released.
    pub fn suspend(&mut self) {
        self.signalling.suspend();
        if !self.sms.is_released() {
            self.indications.push_back(Indication::Released { sapi: Sapi::Sms });
        }
        self.release(Sapi::Sms, ReleaseMode::Local);
    }

    /// Sets SAPI 0 up on a new channel, and sends `first` before the messages that were kept.
    ///
    /// If that fails, [`Indication::Released`] comes and the link is suspended again.
    pub fn resume(&mut self, kind: ChannelKind, first: &[u8]) -> Result<MessageId, Refused> {
        let message = self.message(first)?;
        let id = message.id;
        self.signalling.resume(kind, message)?;
        self.sms = DataLink::new(self.side, Sapi::Sms, kind);
        Ok(id)
    }

    /// As [`Self::resume`], back on the old channel: `first` replaces the message of the failed resumption.
    pub fn reconnect(&mut self, kind: ChannelKind, first: &[u8]) -> Result<MessageId, Refused> {
        Refused::unless_fits(first, MAX_MESSAGE_LENGTH)?;
        self.signalling.abandon_resumption();
        self.resume(kind, first)
    }

    /// Takes a block from the peer.
    pub fn receive(&mut self, now: FrameTime, link: Link, block: &MacBlock) {
        if self.indications.len() >= MAX_INDICATIONS {
            return;
        }
        let indication = match crate::parse(self.side.peer(), link, block) {
            Ok(Content::Fill) | Err(ErrorCause::UnknownAddress) => return,
            Ok(Content::Acknowledged) => return self.receive_acknowledged(now, link, block),
            Ok(Content::UnitData(message)) => Indication::UnitData { link, message: message.to_vec() },
            Ok(Content::ShortHeader(message)) => Indication::ShortHeader { link, message: message.to_vec() },
            Err(cause) => {
                let sapi = frame::addressee(frame::body(link, block)[0]).unwrap_or(Sapi::Signalling);
                Indication::Error { sapi, cause }
            }
        };
        self.indications.push_back(indication);
    }

    /// The block to send, whose first burst lies in frame `now`. T200 counts from then.
    ///
    /// With `None` the caller sends speech, unit data, a fill frame or its standing SACCH message.
    /// SAPI 0 goes first, but on the SACCH the two take turns, so that neither starves (4.2.2).
    pub fn pull(&mut self, now: FrameTime, link: Link) -> Option<MacBlock> {
        let (block, completed) = match link {
            Link::Main => self
                .pull_acknowledged(now, link, Sapi::Signalling)
                .or_else(|| self.pull_acknowledged(now, link, Sapi::Sms)),
            Link::Sacch => {
                let sms_turn = !self.last_sacch_was_sms;
                let sms = sms_turn.then(|| self.pull_acknowledged(now, link, Sapi::Sms)).flatten();
                self.last_sacch_was_sms = sms.is_some();
                sms
            }
        }?;
        if let Some(id) = completed.filter(|&id| !self.has_gone_out(id)) {
            self.gone_out.truncate(REMEMBERED - 1);
            self.gone_out.push_front(id);
        }
        Some(block)
    }

    /// Runs the timers. [`Self::pull`] does so too, for the link that it serves.
    pub fn tick(&mut self, now: FrameTime) {
        self.signalling.tick(now, &mut self.indications);
        self.sms.tick(now, &mut self.indications);
    }

    /// The next indication. While 64 lie unread, received blocks are dropped.
    pub fn poll(&mut self) -> Option<Indication> {
        self.indications.pop_front()
    }

    /// Whether this link is up.
    pub const fn is_established(&self, sapi: Sapi) -> bool {
        match sapi {
            Sapi::Signalling => self.signalling.is_established(),
            Sapi::Sms => self.sms.is_established(),
        }
    }

    /// Whether no message of either SAPI awaits sending or acknowledgement.
    pub fn all_acknowledged(&self) -> bool {
        self.signalling.all_acknowledged() && self.sms.all_acknowledged()
    }

    /// Whether nothing is left to pull, not even a response, and no answer is awaited.
    pub fn is_idle(&self) -> bool {
        self.signalling.is_idle() && self.sms.is_idle()
    }

    /// Whether the last block of this message has been pulled. The latest 64 are remembered.
    pub fn has_gone_out(&self, message: MessageId) -> bool {
        self.gone_out.contains(&message)
    }

    fn data_link(&mut self, sapi: Sapi) -> (&mut DataLink, &mut VecDeque<Indication>) {
        match sapi {
            Sapi::Signalling => (&mut self.signalling, &mut self.indications),
            Sapi::Sms => (&mut self.sms, &mut self.indications),
        }
    }

    fn next_id(&mut self) -> MessageId {
        self.messages_taken += 1;
        MessageId(self.messages_taken)
    }

    fn message(&mut self, octets: &[u8]) -> Result<Message, Refused> {
        Refused::unless_fits(octets, MAX_MESSAGE_LENGTH)?;
        Ok(Message { id: self.next_id(), octets: octets.to_vec() })
    }

    fn receive_acknowledged(&mut self, now: FrameTime, link: Link, block: &MacBlock) {
        let Ok(frame) = Frame::decode(self.side.peer(), link, block) else { return };
        let (data_link, indications) = self.data_link(frame.sapi);
        if data_link.link() == link {
            data_link.receive(now, &frame, indications);
        }
    }

    fn pull_acknowledged(&mut self, now: FrameTime, link: Link, sapi: Sapi) -> Option<Pulled> {
        let (data_link, indications) = self.data_link(sapi);
        if data_link.link() != link {
            return None;
        }
        data_link.tick(now, indications);
        data_link.pull(now)
    }
}
