//! The radio resource messages of TS 44.018, for both ends.
//!
//! There is one enum for each way that a message travels: [`Common`], [`Sacch`], [`Dedicated`] and
//! [`ShortHeader`]. Decoding passes over what it does not know, as TS 24.007 11.2.4 asks. Encoding refuses a
//! value that its field cannot hold and a message that its block cannot hold.

mod access;
mod cell_parameters;
mod channel;
mod common;
mod dedicated;
mod frequency_list;
mod group;
mod group_sms;
mod handover;
mod identity;
mod immediate_assignment;
mod neighbour_cells;
mod neighbour_channels;
mod notification;
mod paging;
mod protocol;
mod sacch;
mod short_header;
mod speech;
mod starting_time;
mod system_information;
pub mod wire;

pub use access::{EstablishmentCause, RequestReference, UplinkAccess, UplinkCause};
pub use cell_parameters::{
    CellOptions, CellSelection, ControlChannel, NchPosition, RachControl, Reselection,
};
pub use channel::CipherMode;
pub use common::Common;
pub use dedicated::{AssignmentCommand, Dedicated, RrCause};
pub use frequency_list::NeighbourList;
pub use group::{
    ApplicationData, CallPriority, DescriptiveReference, KeyCount, PriorityAccess, ReducedReference,
    TalkerStatus, TargetMode, VgcsCiphering, VstkRand,
};
pub use group_sms::{SmsIndications, SmsSegment, SmsSegments};
pub use handover::HandoverCommand;
pub use identity::{Classmark1, Classmark2, Classmark3, KeySequence, MobileIdentity};
pub use immediate_assignment::{ImmediateAssignment, Rejection};
pub use neighbour_cells::{NeighbourAccess, NeighbourCell, NeighbourParameters, Si10};
pub use neighbour_channels::{NeighbourChannel, Si10bis, Si10ter};
pub use notification::{FacchNotification, NchNotification, NotifiedCall, SecondSegment};
pub use paging::{ChannelNeeded, Nln, Page, PageMode, PagingRequest};
pub use protocol::Protocol;
pub use sacch::{MeasurementReport, NeighbourMeasurement, Sacch, SacchHeader};
pub use short_header::ShortHeader;
pub use starting_time::StartingTime;
pub use system_information::{Inband, NchInfo, Si1, Si2, Si3, Si4, Si6};
pub use wire::{DecodeError, EncodeError};
