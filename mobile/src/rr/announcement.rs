//! What the network says to everyone on a channel (TS 44.018 3.4.15.1.2).

use super::radio::Radio;
use super::{Indication, Notification, Scope};
use crate::Misbehaviour;
use crate::context::Context;
use gsm_types::{Bsic, Direction, Link, MacBlock, TimingAdvance};
use l2_lapdm::{Content, Side};
use l3_rr::message::{
    Dedicated, NeighbourList, PriorityAccess, RequestReference, RrCause, Sacch, ShortHeader, Si6,
    TalkerStatus,
};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Announcement {
    /// UPLINK FREE. One that asks for a `reply` need not mean that the uplink is `free` (9.1.47).
    Free {
        free: bool,
        reply: bool,
        uic: Option<Bsic>,
        emergency: Option<bool>,
    },
    Busy(Busy),
    Grant {
        request: RequestReference,
        timing_advance: TimingAdvance,
    },
    Release(RrCause),
    /// SI 5, or its `extension` in SI 5bis.
    Si5 {
        part: NeighbourList,
        extension: bool,
    },
    Si6(Si6),
    Other(ShortHeader),
}

/// UPLINK BUSY. A phone of Release 99 sees none of its fields.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Busy {
    pub status: Option<TalkerStatus>,
    pub token: Option<u32>,
    pub data_access: Option<PriorityAccess>,
    talker_identity: Option<Vec<u8>>,
}

impl Announcement {
    /// `None` for any other block, which includes all that is meant for the talker alone.
    pub fn read(context: &Context, link: Link, block: &MacBlock) -> Option<Self> {
        let old = context.settings.release_99;
        match (l2_lapdm::parse(Side::Network, link, block).ok()?, link) {
            (Content::ShortHeader(message), _) => Self::short(ShortHeader::decode(message).ok()?, old),
            (Content::UnitData(message), Link::Main) => Self::long(Dedicated::decode(message).ok()?, old),
            (Content::UnitData(message), Link::Sacch) => match Sacch::decode(Direction::Downlink, message) {
                Ok(Sacch::Si5(part)) => Some(Self::Si5 { part, extension: false }),
                Ok(Sacch::Si5bis(part)) => Some(Self::Si5 { part, extension: true }),
                Ok(Sacch::Si6(si6)) => Some(Self::Si6(si6)),
                _ => None,
            },
            _ => None,
        }
    }

    fn short(message: ShortHeader, release_99: bool) -> Option<Self> {
        match message {
            ShortHeader::UplinkFree { reply_requested: reply, uic, emergency } => {
                let emergency = emergency.filter(|_| !release_99);
                Some(Self::Free { free: release_99 || !reply, reply, uic, emergency })
            }
            ShortHeader::Notification(_) | ShortHeader::Paging { .. } | ShortHeader::Si10(_) => {
                Some(Self::Other(message))
            }
            _ => (!release_99).then_some(Self::Other(message)),
        }
    }

    fn long(message: Dedicated, release_99: bool) -> Option<Self> {
        match message {
            Dedicated::UplinkBusy { .. } if release_99 => Some(Self::Busy(Busy::default())),
            Dedicated::UplinkBusy { status, token, talker_identity, data_access } => {
                Some(Self::Busy(Busy { status, token, data_access, talker_identity }))
            }
            Dedicated::UplinkGrant { request, timing_advance } => {
                Some(Self::Grant { request, timing_advance })
            }
            Dedicated::ChannelRelease { cause, .. } => Some(Self::Release(cause)),
            _ => None,
        }
    }
}

impl Scope<'_> {
    /// Acts on what means the same to a listener, a talker and a phone in dedicated mode.
    pub(super) fn overhear(&mut self, radio: &mut Radio, announcement: &Announcement) {
        self.access.floor.hear(self.context, announcement);
        match announcement {
            Announcement::Free { free, emergency, .. } => {
                self.indicate(Indication::Emergency(*emergency == Some(true)));
                if *free {
                    self.indicate(Indication::TalkerInfo(None));
                }
            }
            Announcement::Busy(busy) => {
                self.indicate(Indication::Emergency(busy.status.is_some_and(|status| status.emergency)));
                if busy.talker_identity.is_some() {
                    self.indicate(Indication::TalkerInfo(busy.talker_identity.clone()));
                }
            }
            Announcement::Release(cause) => self.group_channel_released(*cause),
            Announcement::Si5 { part, extension } => self.cell.read_list(self.context, part, *extension),
            Announcement::Si6(si6) => self.read_si6(si6),
            Announcement::Other(message) => self.read_short(radio, message),
            Announcement::Grant { .. } => {}
        }
    }

    /// A channel that is pre-empted or unheard goes, but its call need not.
    pub(super) fn group_channel_released(&mut self, cause: RrCause) {
        let lasts = [RrCause::PREEMPTED, RrCause::NO_ACTIVITY].contains(&cause);
        self.indicate(if lasts { Indication::ChannelWithdrawn } else { Indication::CallReleased });
    }

    fn read_short(&mut self, radio: &mut Radio, message: &ShortHeader) {
        let misbehaves = |way| self.context.settings.misbehaves(way);
        match message {
            ShortHeader::Paging { .. } if misbehaves(Misbehaviour::IgnoresPagingInCall) => {}
            ShortHeader::Reconfigure { .. } if misbehaves(Misbehaviour::IgnoresReconfiguration) => {}
            ShortHeader::Paging { page, .. } => self.page(*page),
            ShortHeader::Sms(segment) => self.indicate(Indication::GroupSms(segment.clone())),
            ShortHeader::Notification(facch) => {
                self.context.sms_indications = facch.sms;
                if facch.priority_access == PriorityAccess::GroupChannel {
                    self.cell.priority_access = facch.priority_access;
                }
                let emergency = Some(facch.call.emergency);
                self.notify(Notification { notified: facch.call, count: facch.count, emergency });
            }
            ShortHeader::Reconfigure { channel, starting_time } => {
                radio.reconfigure(self.context, self.cell, *channel, *starting_time);
            }
            ShortHeader::AdditionalInfo { talker_identity } => {
                self.indicate(Indication::TalkerInfo(Some(talker_identity.clone())));
            }
            ShortHeader::ApplicationData { data, sender } => {
                self.indicate(Indication::Data { data: *data, sender: sender.clone() });
            }
            other => self.cell.hints.read(self.context.now, &self.cell.list, other),
        }
    }

    /// TS 43.068 11.3.1.3 b and c.
    fn read_si6(&mut self, si6: &Si6) {
        self.cell.identify(si6.cgi);
        self.cell.list.ncc_permitted = Some(si6.ncc_permitted);
        let Some(nch) = si6.nch else { return };
        self.cell.outdated |= nch.paging_restructured;
        let changed = self.cell.nln.replace(nch.nln).is_some_and(|old| old != nch.nln);
        if changed && !si6.inband.is_some_and(|inband| inband.notifications) {
            self.indicate(Indication::NchChanged(nch.priority));
        }
    }
}
