//! The elements of group and broadcast calls.

use super::wire::{Bits, Decoded, Encoded, Format, Own, Reader, Spare, Table, Writer, layout};
use gsm_types::{CallKind, CallReference, FrameNumber, FrameTime, Frames, GroupId, Lai, TalkerPriority};
use serde::{Deserialize, Serialize};

layout!(CallReference, Bits(27), |value| CallReference::new(value).ok(), |value: &CallReference| value.get());
layout!(GroupId, Bits(27), |value| GroupId::new(value).ok(), |value: &GroupId| value.get());
layout!(CallKind, Table(1, &[CallKind::Broadcast, CallKind::Group]));
layout!(
    TalkerPriority,
    Table(3, &[TalkerPriority::Normal, TalkerPriority::Privileged, TalkerPriority::Emergency])
);

/// The eMLPP priority of a call, from lowest to highest (TS 24.008 10.5.1.11).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CallPriority {
    /// Level 4, sent as 1.
    Level4,
    /// Level 3.
    Level3,
    /// Level 2.
    Level2,
    /// Level 1.
    Level1,
    /// Level 0.
    Level0,
    /// Level B.
    LevelB,
    /// Level A, sent as 7.
    LevelA,
}

impl CallPriority {
    const CODES: [Option<Self>; 8] = [
        None,
        Some(Self::Level4),
        Some(Self::Level3),
        Some(Self::Level2),
        Some(Self::Level1),
        Some(Self::Level0),
        Some(Self::LevelB),
        Some(Self::LevelA),
    ];
}

layout!(Option<CallPriority>, Table(3, &CallPriority::CODES));

/// Descriptive group or broadcast call reference (TS 24.008 10.5.1.9).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DescriptiveReference {
    /// The call.
    pub reference: CallReference,
    /// Its service.
    pub kind: CallKind,
    /// Whether listeners must acknowledge the call when it has ended.
    pub acknowledge: bool,
    /// Its priority.
    pub priority: Option<CallPriority>,
    /// The number of the group key, 1 to 15, or 0 for no ciphering.
    pub key_number: u8,
}

layout!(DescriptiveReference {
    reference: Own,
    kind: Own,
    acknowledge: Own,
    priority: Own,
    key_number: Bits(4)
});

/// Reduced group or broadcast call reference (TS 44.018 10.5.2.63).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ReducedReference {
    /// The call.
    pub reference: CallReference,
    /// Its service.
    pub kind: CallKind,
}

layout!(ReducedReference { reference: Own, kind: Own });

/// The 36 public bits from which a call's short-term key is derived (TS 43.020 annex F).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct VstkRand(u64);

layout!(VstkRand(Bits(36)));

impl VstkRand {
    /// Takes the low 36 bits of `value`.
    pub const fn masked(value: u64) -> Self {
        Self(value & 0xf_ffff_ffff)
    }

    /// The group's 12-bit count of calls, then the low 24 bits of `random` (TS 43.020 annex G).
    ///
    /// `None` from the 4097th call on, when the group needs a new key.
    pub const fn from_counter(counter: u16, random: u32) -> Option<Self> {
        if counter < 1 << 12 { Some(Self((counter as u64) << 24 | random as u64 & 0xff_ffff)) } else { None }
    }

    /// The plain number.
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// A CELL_GLOBAL_COUNT, with the half of the hyperframe in which it held.
///
/// The count goes up by one, modulo 4, when the frame number wraps to 0 (TS 44.018 10.5.2.22c).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeyCount {
    /// CELL_GLOBAL_COUNT, 0 to 3.
    pub count: u8,
    /// B22_COUNT: bit 22 of the cipher's COUNT, which is set in the second half of a hyperframe.
    pub b22: bool,
}

layout!(KeyCount { count: Bits(2), b22: Own });

impl KeyCount {
    /// How long one VSTK_RAND may be used. After that a key would meet a frame number again.
    pub const PERIOD: Frames = Frames(4 * FrameNumber::MODULUS as u64);

    /// A cell's count at this time.
    pub const fn at(time: FrameTime) -> Self {
        Self::heard((time.0 / FrameNumber::MODULUS as u64 % 4) as u8, time.number())
    }

    /// A count that came without B22_COUNT, in the block that started at `frame`.
    pub const fn heard(count: u8, frame: FrameNumber) -> Self {
        Self { count, b22: frame.t1() >= 1024 }
    }

    /// The count at `frame`, which lies within a quarter of a hyperframe (52 minutes) of when this one held.
    pub const fn advanced_to(self, frame: FrameNumber) -> Self {
        let step = match (self.b22, frame.t1() / 512) {
            (true, 0) => 1,
            (false, 3) => -1,
            _ => 0,
        };
        Self::heard(self.count.wrapping_add_signed(step) % 4, frame)
    }
}

/// VGCS ciphering parameters (TS 44.018 10.5.2.42b): what a phone needs to derive a group channel's key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct VgcsCiphering {
    /// The count of the channel's cell.
    pub count: KeyCount,
    /// The identity of that cell, if the phone may not know it.
    pub cell: Option<u16>,
    /// Its location area, if the phone may not know it.
    pub lai: Option<Lai>,
    /// The call's VSTK_RAND, if the phone may not know it.
    pub vstk_rand: Option<VstkRand>,
}

impl Format<VgcsCiphering> for Own {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<VgcsCiphering> {
        r.get(Spare(2))?;
        let (has_rand, has_lai, has_cell): (bool, bool, bool) = (r.get(Own)?, r.get(Own)?, r.get(Own)?);
        Ok(VgcsCiphering {
            count: KeyCount { b22: r.get(Own)?, count: r.get(Bits(2))? },
            cell: has_cell.then(|| r.get(Own)).transpose()?,
            lai: has_lai.then(|| r.get(Own)).transpose()?,
            vstk_rand: has_rand.then(|| r.get(Own)).transpose()?,
        })
    }

    fn write(&self, value: &VgcsCiphering, w: &mut Writer) -> Encoded {
        w.put(Spare(2), &())?;
        for flag in [value.vstk_rand.is_some(), value.lai.is_some(), value.cell.is_some(), value.count.b22] {
            w.bits(1, flag)?;
        }
        w.bits(2, value.count.count)?;
        value.cell.iter().try_for_each(|cell| w.put(Own, cell))?;
        value.lai.iter().try_for_each(|lai| w.put(Own, lai))?;
        value.vstk_rand.iter().try_for_each(|rand| w.bits(40, rand.0 << 4))
    }
}

/// VGCS target mode indication (TS 44.018 10.5.2.42a).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TargetMode {
    /// Group transmit mode if true, and dedicated mode if not.
    pub group_transmit: bool,
    /// The number of the group key, 1 to 15, or 0 for no ciphering.
    pub key_number: u8,
}

layout!(TargetMode { group_transmit: Table(2, &[false, true]), key_number: Bits(4); [Spare(2)] });

/// Where a listener asks for an uplink that someone holds (TS 43.068 7.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum PriorityAccess {
    /// On the RACH, then with PRIORITY UPLINK REQUEST on an SDCCH.
    #[default]
    Rach,
    /// With UPLINK ACCESS on the group channel.
    GroupChannel,
}

impl PriorityAccess {
    /// The format of the uplink access indication in UPLINK BUSY, where 1 means the RACH.
    pub(super) const INDICATION: Table<'static, Self> = Table(1, &[Self::GroupChannel, Self::Rach]);
}

/// Talker priority status (TS 44.018 10.5.2.64).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TalkerStatus {
    /// Whether the call is in emergency mode.
    pub emergency: bool,
    /// Where to ask for the uplink.
    pub access: PriorityAccess,
    /// The priority of the talker.
    pub priority: TalkerPriority,
}

layout!(TalkerStatus { emergency: Own, [Spare(3)] access: PriorityAccess::INDICATION, priority: Own });

/// The Talker Identity element (TS 44.018 10.5.2.65), for an identity of whole octets.
pub(super) struct TalkerIdentity;

impl Format<Vec<u8>> for TalkerIdentity {
    fn read(&self, r: &mut Reader<'_>) -> Decoded<Vec<u8>> {
        r.get(Spare(8))?;
        r.get(Own)
    }

    fn write(&self, identity: &Vec<u8>, w: &mut Writer) -> Encoded {
        if identity.len() > 17 {
            return Err(w.out_of_range());
        }
        w.put(Spare(8), &())?;
        w.octets(identity)
    }
}

/// Application-specific data (TS 43.068 4.2.7).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ApplicationData {
    /// The data.
    pub data: [u8; 9],
    /// The Data Identity octet: whom it is for, its number, and whether it confirms other data.
    pub identity: u8,
}

layout!(ApplicationData { data: Own, identity: Own });

impl ApplicationData {
    const FOR_SUBSCRIBERS: u8 = 0x80;

    /// Data for the talker and the listeners, or the confirmation of data that had this `number`, 0 to 15.
    pub const fn new(data: [u8; 9], number: u8, confirms: bool) -> Self {
        Self { data, identity: Self::FOR_SUBSCRIBERS | (number & 0xf) << 1 | confirms as u8 }
    }

    /// Whether its distribution parameter names the talker and the listeners.
    pub const fn is_for_subscribers(self) -> bool {
        self.identity & Self::FOR_SUBSCRIBERS != 0
    }

    /// Its data_id.
    pub const fn number(self) -> u8 {
        self.identity >> 1 & 0xf
    }

    /// Whether it confirms other data.
    pub const fn confirms(self) -> bool {
        self.identity & 1 != 0
    }
}
