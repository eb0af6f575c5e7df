//! The serde forms of the types that have a range. Reading one checks it, as making it does.

use crate::{
    Arfcn, Bsic, CallReference, Channel, Codec, FrameNumber, GroupId, Imsi, SpeechFrame, Timeslot,
    TimingAdvance, Tsc,
};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

macro_rules! checked {
    ($name:ident as $plain:ty, $write:expr, $read:expr) => {
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let write: fn(Self) -> $plain = $write;
                write(*self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let read: fn($plain) -> Option<Self> = $read;
                read(<$plain>::deserialize(deserializer)?)
                    .ok_or_else(|| D::Error::custom(concat!("an invalid ", stringify!($name))))
            }
        }
    };
}

macro_rules! numbers {
    ($($name:ident as $plain:ty),+) => {
        $(checked!($name as $plain, Self::get, |number| Self::new(number).ok());)+
    };
}

numbers!(Arfcn as u16, Bsic as u8, Tsc as u8, Timeslot as u8, TimingAdvance as u8);
numbers!(CallReference as u32, GroupId as u32);
checked!(FrameNumber as u32, Self::get, Self::new);
checked!(Imsi as String, |imsi| imsi.to_string(), |digits| digits.parse().ok());
checked!(Channel as u8, Self::octet, Self::from_octet);
checked!(SpeechFrame as (Codec, Vec<u8>), |frame| (frame.codec(), frame.octets().to_vec()), |(
    codec,
    octets,
)| Self::new(
    codec, &octets
));
