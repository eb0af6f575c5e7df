//! The keys of a ciphered group channel (TS 43.068 7.3, TS 43.020 annex F).

use crate::message::{KeyCount, VgcsCiphering, VstkRand};
use gsm_types::{Cgi, Cipher, FrameTime};
use serde::{Deserialize, Serialize};

/// One call's keys in one cell, and what a phone needs to derive them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct GroupCiphering {
    /// VK_Id: which of the group's master keys is in use.
    pub key_number: u8,
    /// The call's random number.
    pub vstk_rand: VstkRand,
    /// V_Kc for each CELL_GLOBAL_COUNT. The count moves on when the frame number wraps.
    pub ciphers: [Cipher; 4],
}

impl GroupCiphering {
    pub(crate) fn cipher_at(&self, time: FrameTime) -> Cipher {
        self.ciphers[usize::from(KeyCount::at(time).count)]
    }

    /// What a phone on a dedicated channel is told before it joins, with the cell if it may not know that.
    pub(crate) fn parameters(&self, now: FrameTime, cgi: Option<Cgi>) -> VgcsCiphering {
        let (cell, lai) = cgi.map(|cgi| (cgi.cell, cgi.lai)).unzip();
        VgcsCiphering { count: KeyCount::at(now), cell, lai, vstk_rand: Some(self.vstk_rand) }
    }
}
