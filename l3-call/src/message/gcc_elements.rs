//! The elements of group and broadcast call control (TS 44.068 9).

use gsm_types::CallReference;
use l3_rr::message::CallPriority;
use l3_rr::message::wire::{Bits, Decoded, Encoded, Format, Own, Reader, Spare, Table, Writer, layout};
use serde::{Deserialize, Serialize};

/// Transaction identifier (TS 24.007 11.2.3.1.3). The default starts a phone's first transaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub struct Transaction {
    /// The TI flag: whether the message goes to the side that started the transaction.
    pub to_originator: bool,
    /// The TI value, 0 to 7.
    pub value: u8,
}

layout!(Transaction { to_originator: Own, value: Bits(3) });

impl Transaction {
    /// How many values there are. The next one announces an extension, which is not supported.
    pub const VALUES: u8 = 7;

    /// That of a message, if it has a whole header.
    pub(super) fn of(message: &[u8]) -> Option<Self> {
        Reader::new(message.get(..2)?).get::<Self>(Own).ok().filter(|it| it.value < Self::VALUES)
    }

    /// The identifier that an answer carries.
    pub const fn reply(self) -> Self {
        Self { to_originator: !self.to_originator, ..self }
    }
}

/// The Call Reference element (TS 44.068 9.4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CalledGroup {
    /// In a set-up, the digits of the group ID. Afterwards, the group call reference.
    pub reference: CallReference,
    /// The priority asked for or given.
    pub priority: Option<CallPriority>,
}

impl Format<CalledGroup> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<CalledGroup> {
        let reference = r.get(Own)?;
        let (has_priority, priority): (bool, Option<CallPriority>) = (r.get(Own)?, r.get(Own)?);
        r.get(Spare(1))?;
        Ok(CalledGroup { reference, priority: priority.filter(|_| has_priority) })
    }

    fn write(&self, called: &CalledGroup, w: &mut Writer) -> Encoded {
        w.put(Own, &called.reference)?;
        w.bits(1, called.priority.is_some())?;
        w.put(Own, &called.priority)?;
        w.put(Spare(1), &())
    }
}

/// State attributes (TS 44.068 9.4.7).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StateAttributes {
    /// D-ATT: the user hears the downlink.
    pub downlink_attached: bool,
    /// U-ATT: the user's speech goes on the uplink.
    pub uplink_attached: bool,
    /// COMM: the phone may send call control messages.
    pub communication: bool,
    /// ORIG: the phone started the call.
    pub originator: bool,
}

layout!(StateAttributes {
    downlink_attached: Own,
    uplink_attached: Own,
    communication: Own,
    originator: Own
});

/// The state of call control in a phone (TS 44.068 9.4.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallState {
    /// U0.
    Null,
    /// U1.
    Initiated,
    /// U2sl: active, on a separate link. In BCC, U2.
    SeparateLink,
    /// U3.
    Present,
    /// U4.
    ConnectionRequested,
    /// U5.
    TerminationRequested,
    /// U0.p.
    MmConnectionPending,
    /// U2wr: active, waiting for receive mode. In BCC, U6.
    WaitForReceive,
    /// U2r: active, in receive mode.
    Receive,
    /// U2ws: active, waiting for send and receive mode.
    WaitForSend,
    /// U2sr: active, in send and receive mode.
    SendAndReceive,
    /// U2nc: active, with no channel.
    NoChannel,
}

impl CallState {
    const CODES: [Self; 12] = [
        Self::Null,
        Self::Initiated,
        Self::SeparateLink,
        Self::Present,
        Self::ConnectionRequested,
        Self::TerminationRequested,
        Self::MmConnectionPending,
        Self::WaitForReceive,
        Self::Receive,
        Self::WaitForSend,
        Self::SendAndReceive,
        Self::NoChannel,
    ];
}

layout!(CallState, Table(4, &CallState::CODES));
