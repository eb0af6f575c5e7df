//! Mobility management and call control (TS 24.008), short messages (TS 24.011) and group call control
//! (TS 43.068, TS 44.068): their messages, their keys, and the network's side of them, [`Msc`].
//! Nothing here does I/O or reads a clock.
#![forbid(unsafe_code)]

mod dispatchers;
pub mod e_interface;
mod event;
mod gcr;
pub mod keep;
pub mod leg;
pub mod message;
mod msc;
pub mod security;
mod subscribers;

pub use dispatchers::{DispatcherEvent, Dispatchers, DtmfSequences};
pub use event::{EndCause, Event, MachineState, Refusal};
pub use gcr::{GroupCallRecord, GroupCipher, TalkerChannel, WarningTone};
pub use msc::{CallStatus, CellIndex, Engagement, Msc, MscOutput, MscSettings};
pub use msc::{Services, Stranger};
pub use subscribers::{Entitlements, Subscriber};
