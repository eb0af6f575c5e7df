//! Notifications of group and broadcast calls (TS 44.018 9.1.21a, 9.1.21b and 10.5.2.22c).

use super::channel::NotifiedChannel;
use super::speech::{amr_configuration, settle_amr};
use super::wire::{
    Bits, Decoded, Encoded, Format, High, If1, List, OrDefault, Own, Reader, Table, Writer, layout,
};
use super::{DescriptiveReference, KeyCount, PriorityAccess, ReducedReference, SmsIndications, VstkRand};
use gsm_types::{ChannelDescription, ChannelKind};

/// One call in a notification.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NotifiedCall {
    /// The call.
    pub call: DescriptiveReference,
    /// Its channel. Without one, a phone that wants to listen sends NOTIFICATION RESPONSE.
    pub channel: Option<ChannelDescription>,
    /// For a ciphered call, unless a second segment brings it.
    pub vstk_rand: Option<VstkRand>,
    /// Whether the call is in emergency mode. A paging request has no place for this, and the NCH has one
    /// only beside a channel.
    pub emergency: bool,
}

impl NotifiedCall {
    fn is_half_rate(&self) -> bool {
        self.channel.is_some_and(|description| matches!(description.channel.kind, ChannelKind::TchH(_)))
    }
}

/// Group call information: the part of a call that phones of every release read.
impl Format<NotifiedCall> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<NotifiedCall> {
        let (call, channel) = (r.get(Own)?, r.field("channel", If1(NotifiedChannel))?);
        Ok(NotifiedCall { call, channel, vstk_rand: None, emergency: false })
    }

    fn write(&self, notified: &NotifiedCall, w: &mut Writer) -> Encoded {
        w.put(Own, &notified.call)?;
        w.field("channel", If1(NotifiedChannel), &notified.channel)
    }
}

/// The VSTK_RAND of a call whose channel came in an earlier message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SecondSegment {
    /// The call.
    pub call: ReducedReference,
    /// Its VSTK_RAND.
    pub vstk_rand: VstkRand,
}

layout!(SecondSegment { call: Own, vstk_rand: Own });

/// NOTIFICATION/NCH. The default is the empty one.
///
/// A block holds two clear calls with their channels, or four without. It holds one ciphered call whole, with
/// hopping, the NLN, the count and the emergency indication, so a call never needs a second segment.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct NchNotification {
    /// The notification list number, 0 to 3, if phones may rely on it to read the NCH less often.
    pub nln: Option<u8>,
    /// The calls.
    pub calls: Vec<NotifiedCall>,
    /// CELL_GLOBAL_COUNT, 0 to 3, for ciphered calls.
    pub cell_global_count: Option<u8>,
    /// The rest of calls that an earlier block began.
    pub second_segments: Vec<SecondSegment>,
    /// Where to ask for an uplink that someone holds, if talker priorities are in use.
    pub priority_access: Option<PriorityAccess>,
    /// What a talker's own short messages need.
    pub sms: SmsIndications,
}

/// An entry of the list of VSTK_RAND information.
///
/// The entries with segment ID 0 belong to the block's ciphered calls in order, and those with 1
/// to its reduced references in order.
struct RandEntry {
    second_segment: bool,
    vstk_rand: Option<VstkRand>,
}

layout!(RandEntry { second_segment: Own, vstk_rand: If1(Own) });

const SMS: OrDefault<If1<Own>> = OrDefault(If1(Own));
pub(super) const NCH_ACCESS: Table<'_, PriorityAccess> =
    Table(1, &[PriorityAccess::Rach, PriorityAccess::GroupChannel]);

impl NchNotification {
    fn read_release_6(&mut self, r: &mut Reader<'_>) -> Decoded<()> {
        self.cell_global_count = r.field("cell_global_count", If1(Bits(2)))?;
        let references: Vec<ReducedReference> = r.field("second_segments", List(Own))?;
        let entries: Vec<RandEntry> = r.field("vstk_rand", List(Own))?;
        let (second, first): (Vec<_>, Vec<_>) = entries.iter().partition(|entry| entry.second_segment);
        for (notified, entry) in
            self.calls.iter_mut().filter(|notified| notified.call.key_number != 0).zip(first)
        {
            notified.vstk_rand = entry.vstk_rand;
        }
        let segment =
            |(call, entry): (_, &RandEntry)| Some(SecondSegment { call, vstk_rand: entry.vstk_rand? });
        self.second_segments = references.into_iter().zip(second).filter_map(segment).collect();
        Ok(())
    }

    fn write_release_6(&self, w: &mut Writer) -> Encoded {
        w.field("cell_global_count", If1(Bits(2)), &self.cell_global_count)?;
        let references: Vec<_> = self.second_segments.iter().map(|segment| segment.call).collect();
        w.field("second_segments", List(Own), &references)?;
        if self.calls.iter().any(|notified| notified.call.key_number == 0 && notified.vstk_rand.is_some()) {
            return Err(super::EncodeError::OutOfRange("key_number"));
        }
        let ciphered = self.calls.iter().filter(|notified| notified.call.key_number != 0);
        let first =
            ciphered.map(|notified| RandEntry { second_segment: false, vstk_rand: notified.vstk_rand });
        let second = self.second_segments.iter();
        let second =
            second.map(|segment| RandEntry { second_segment: true, vstk_rand: Some(segment.vstk_rand) });
        w.field("vstk_rand", List(Own), &first.chain(second).collect::<Vec<_>>())
    }

    fn read_release_7(&mut self, r: &mut Reader<'_>) -> Decoded<()> {
        let emergencies: Vec<bool> = r.field("emergency", List(High))?;
        for (notified, emergency) in self.calls.iter_mut().filter(|it| it.channel.is_some()).zip(emergencies)
        {
            notified.emergency = emergency;
        }
        self.priority_access = r.field("priority_access", If1(NCH_ACCESS))?;
        Ok(())
    }

    /// The AMR configurations at full and at half rate. A cell has one of each (TS 43.068 7.2).
    fn amr_configurations(&self) -> [Option<u8>; 2] {
        [false, true].map(|half_rate| {
            let calls = self.calls.iter().filter(|notified| notified.is_half_rate() == half_rate);
            calls.filter_map(|notified| amr_configuration(notified.channel)).next()
        })
    }

    fn write_release_7(&self, w: &mut Writer) -> Encoded {
        let emergencies: Vec<_> =
            self.calls.iter().filter_map(|it| it.channel.and(Some(it.emergency))).collect();
        w.field("emergency", List(High), &emergencies)?;
        w.field("priority_access", If1(NCH_ACCESS), &self.priority_access)?;
        let configurations = self.amr_configurations();
        w.bits(1, configurations != [None; 2])?;
        if configurations != [None; 2] {
            configurations
                .iter()
                .try_for_each(|configuration| w.field("amr", If1(Bits(4)), configuration))?;
        }
        w.field("sms", SMS, &self.sms)
    }
}

impl Format<NchNotification> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<NchNotification> {
        let (nln, calls) = (r.field("nln", If1(Bits(2)))?, r.field("calls", List(Own))?);
        let mut notification = NchNotification { nln, calls, ..NchNotification::default() };
        if r.high() {
            notification.read_release_6(r)?;
        }
        let mut configurations = [None; 2];
        if r.high() {
            notification.read_release_7(r)?;
            if r.get(Own)? {
                configurations = [r.field("amr", If1(Bits(4)))?, r.get(If1(Bits(4)))?];
            }
            notification.sms = r.get(SMS).unwrap_or_default();
        }
        for notified in &mut notification.calls {
            let configuration = configurations[usize::from(notified.is_half_rate())];
            settle_amr(&mut notified.channel, configuration);
        }
        Ok(notification)
    }

    fn write(&self, notification: &NchNotification, w: &mut Writer) -> Encoded {
        let NchNotification { nln, calls, cell_global_count, second_segments, priority_access, sms } =
            notification;
        w.field("nln", If1(Bits(2)), nln)?;
        w.field("calls", List(Own), calls)?;
        let release_6 = cell_global_count.is_some()
            || !second_segments.is_empty()
            || calls.iter().any(|notified| notified.vstk_rand.is_some());
        w.high(release_6)?;
        if release_6 {
            notification.write_release_6(w)?;
        }
        let release_7 = priority_access.is_some()
            || *sms != SmsIndications::default()
            || calls.iter().any(|notified| notified.emergency)
            || notification.amr_configurations() != [None; 2];
        w.high(release_7)?;
        if release_7 { notification.write_release_7(w) } else { Ok(()) }
    }
}

/// NOTIFICATION/FACCH for a call. A ciphered call fits whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FacchNotification {
    /// The call.
    pub call: NotifiedCall,
    /// The cell's count, for a ciphered call.
    pub count: Option<KeyCount>,
    /// Where to ask for the call's uplink while someone holds it.
    pub priority_access: PriorityAccess,
    /// What a talker's own short messages need.
    pub sms: SmsIndications,
}

impl Format<FacchNotification> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<FacchNotification> {
        // The choice between a call and paging.
        r.bits(1)?;
        let mut call: NotifiedCall = r.get(Own)?;
        let (mut count, mut priority_access, mut amr) = (None, PriorityAccess::Rach, None);
        let mut sms = SmsIndications::default();
        if r.high() {
            count = r.field("count", If1(Own))?;
            call.vstk_rand = r.field("vstk_rand", If1(Own))?;
        }
        if r.high() {
            if r.high() {
                priority_access = PriorityAccess::GroupChannel;
            }
            call.emergency = r.high();
            amr = r.field("amr", If1(Bits(4)))?;
            sms = r.get::<Option<u8>>(If1(Bits(2))).and_then(|_| r.get(SMS)).unwrap_or_default();
        }
        settle_amr(&mut call.channel, amr);
        Ok(FacchNotification { call, count, priority_access, sms })
    }

    fn write(&self, notification: &FacchNotification, w: &mut Writer) -> Encoded {
        let FacchNotification { call, count, priority_access, sms } = notification;
        w.bits(1, false)?;
        w.put(Own, call)?;
        let release_6 = count.is_some() || call.vstk_rand.is_some();
        w.high(release_6)?;
        if release_6 {
            w.field("count", If1(Own), count)?;
            w.field("vstk_rand", If1(Own), &call.vstk_rand)?;
        }
        let on_group_channel = *priority_access == PriorityAccess::GroupChannel;
        let amr = amr_configuration(call.channel);
        if on_group_channel || call.emergency || amr.is_some() || *sms != SmsIndications::default() {
            [true, on_group_channel, call.emergency].into_iter().try_for_each(|bit| w.high(bit))?;
            w.field("amr", If1(Bits(4)), &amr)?;
            // No paging cause.
            w.bits(1, false)?;
            w.field("sms", SMS, sms)?;
        }
        Ok(())
    }
}
