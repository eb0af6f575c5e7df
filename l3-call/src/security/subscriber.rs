//! Authentication of a subscriber, for the network and for the SIM (TS 43.020 3, TS 33.102 6.3 and 6.8).

use super::{comp128, part, xor};
use gsm_types::{Algorithm, Cipher, Key};
use hmac::{Hmac, KeyInit, Mac};
use milenage::Milenage;
use serde::{Deserialize, Serialize};
use sha2::Sha256;

/// The secret that a SIM shares with the network, and the algorithm that uses it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Credentials {
    /// MILENAGE (TS 35.206): a USIM, which also answers as a SIM.
    Milenage {
        /// The subscriber's key.
        ki: Key,
        /// The operator's constant, combined with that key.
        opc: Key,
    },
    /// COMP128 version 1, whose key can be recovered from its answers.
    Comp128v1(Key),
    /// COMP128 version 2, whose Kc has 54 bits.
    Comp128v2(Key),
    /// COMP128 version 3.
    Comp128v3(Key),
    /// The test algorithm of TS 34.108 8.1.2, answering as a SIM. It is no protection.
    Xor(Key),
}

/// What a challenge gives: the response, and the keys of the session.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    /// SRES, or RES after a challenge with AUTN.
    pub response: Vec<u8>,
    /// The keys.
    pub keys: SessionKeys,
}

/// The cipher keys that an authentication leaves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct SessionKeys {
    kc: Key,
    kc128: Option<Key>,
}

/// What the network needs, besides RAND, to challenge a USIM.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Quintet {
    /// The network's proof.
    pub autn: [u8; 16],
    /// What the USIM will work out.
    pub answer: Answer,
}

/// Why a USIM refuses a challenge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The network does not know the key.
    #[error("the network's proof was not made with this key")]
    Mac,
    /// The challenge is not fresh.
    #[error("the challenge's sequence number was used before")]
    Synch {
        /// The USIM's own sequence number, for [`Credentials::resynchronise`].
        auts: [u8; 14],
    },
}

/// The AMF that goes into MAC-S (TS 33.102 6.3.3).
const RESYNCHRONISATION_AMF: [u8; 2] = [0; 2];

impl Credentials {
    /// SRES and Kc, for a challenge without AUTN.
    pub fn gsm(&self, rand: &[u8; 16]) -> Answer {
        let (sres, kc) = match *self {
            Self::Milenage { ki, opc } => {
                let (res, ck, ik, _) = Milenage::new_with_opc(ki.0, opc.0).f2345(rand);
                (fold(&res), fold(&xor(ck, ik)))
            }
            Self::Comp128v1(ki) => comp128::version_1(&ki.0, rand),
            Self::Comp128v2(ki) => comp128::version_2(&ki.0, rand),
            Self::Comp128v3(ki) => comp128::version_3(&ki.0, rand),
            Self::Xor(ki) => {
                let res = u128::from_be_bytes(xor(ki.0, *rand));
                let (ck, ik) = (res.rotate_left(8), res.rotate_left(16));
                (fold(&res.to_be_bytes()), fold(&(ck ^ ik).to_be_bytes()))
            }
        };
        Answer { response: sres.to_vec(), keys: SessionKeys { kc: Key::from_kc(kc), kc128: None } }
    }

    /// The network's side of a challenge with AUTN, whose sequence number is the low 48 bits of `sqn`.
    /// `None` unless these are a USIM's credentials.
    pub fn challenge(&self, rand: &[u8; 16], sqn: u64, amf: [u8; 2]) -> Option<Quintet> {
        let mut usim = self.usim()?;
        let (answer, ak) = umts_answer(&mut usim, rand);
        let sqn = sqn_octets(sqn);
        let autn = [&xor(sqn, ak)[..], &amf, &usim.f1(rand, &sqn, &amf)].concat();
        Some(Quintet { autn: part(&autn, 0), answer })
    }

    /// The SIM's side of a challenge with AUTN: the answer, and the highest sequence number from now on.
    ///
    /// A SIM that is no USIM never sees AUTN, and answers as [`Self::gsm`] does.
    pub fn check(
        &self,
        rand: &[u8; 16],
        autn: &[u8; 16],
        highest_sqn: u64,
    ) -> Result<(Answer, u64), Refusal> {
        let Some(mut usim) = self.usim() else { return Ok((self.gsm(rand), highest_sqn)) };
        let (answer, ak) = umts_answer(&mut usim, rand);
        let sqn = xor(part(autn, 0), ak);
        if !equal(&usim.f1(rand, &sqn, &part(autn, 6)), &autn[8..]) {
            return Err(Refusal::Mac);
        }
        if sqn_number(sqn) > highest_sqn {
            return Ok((answer, sqn_number(sqn)));
        }
        let own = sqn_octets(highest_sqn);
        let auts =
            [&xor(own, usim.f5star(rand))[..], &usim.f1star(rand, &own, &RESYNCHRONISATION_AMF)].concat();
        Err(Refusal::Synch { auts: part(&auts, 0) })
    }

    /// The USIM's highest sequence number, if `auts` truly is its answer to `rand`.
    pub fn resynchronise(&self, rand: &[u8; 16], auts: &[u8; 14]) -> Option<u64> {
        let mut usim = self.usim()?;
        let sqn = xor(part(auts, 0), usim.f5star(rand));
        equal(&usim.f1star(rand, &sqn, &RESYNCHRONISATION_AMF), &auts[6..]).then(|| sqn_number(sqn))
    }

    fn usim(&self) -> Option<Milenage> {
        match self {
            Self::Milenage { ki, opc } => Some(Milenage::new_with_opc(ki.0, opc.0)),
            _ => None,
        }
    }
}

impl Answer {
    /// Whether a phone's response is this one. The time taken does not tell where they differ.
    pub fn matches(&self, response: &[u8]) -> bool {
        equal(&self.response, response)
    }
}

impl SessionKeys {
    /// The key for an algorithm. A5/4 has one only after a challenge with AUTN.
    pub fn cipher(&self, algorithm: Algorithm) -> Option<Cipher> {
        let key = match algorithm {
            Algorithm::A51 | Algorithm::A53 => self.kc,
            Algorithm::A54 => self.kc128?,
        };
        Some(Cipher { algorithm, key })
    }
}

/// RES with its keys, and the anonymity key.
fn umts_answer(usim: &mut Milenage, rand: &[u8; 16]) -> (Answer, [u8; 6]) {
    let (res, ck, ik, ak) = usim.f2345(rand);
    let keys = SessionKeys { kc: Key::from_kc(fold(&xor(ck, ik))), kc128: Some(kc128(ck, ik)) };
    (Answer { response: res.to_vec(), keys }, ak)
}

/// TS 33.102 B.5.
fn kc128(ck: [u8; 16], ik: [u8; 16]) -> Key {
    const FUNCTION_CODE: u8 = 0x32;
    let kdf = Hmac::<Sha256>::new_from_slice(&[ck, ik].concat()).expect("HMAC takes a key of any length");
    Key(part(&kdf.chain_update([FUNCTION_CODE]).finalize().into_bytes(), 0))
}

/// The exclusive or of all runs of `N` octets: the conversions c2 and c3 (TS 33.102 6.8.1.2).
fn fold<const N: usize>(octets: &[u8]) -> [u8; N] {
    octets.as_chunks().0.iter().copied().fold([0; N], xor)
}

fn equal(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(0, |difference, (a, b)| difference | (a ^ b)) == 0
}

fn sqn_octets(sqn: u64) -> [u8; 6] {
    part(&sqn.to_be_bytes(), 2)
}

fn sqn_number(octets: [u8; 6]) -> u64 {
    octets.iter().fold(0, |number, &octet| number << 8 | u64::from(octet))
}
