//! A message as NATS carries it: a clear header, then its envelope as JSON under ChaCha20-Poly1305.
//!
//! | Octets | Field |
//! |---|---|
//! | 1 | The version |
//! | 1, n | The sender's name, after its length |
//! | 16 | The sending process's random number. With the cluster's secret it gives that process's key, by HKDF-SHA256 |
//! | 8 | Its count of messages, which is the nonce |
//!
//! The seal covers the header and the receiver's name too.

use gsm_types::Key;
use l3_call::e_interface::{Envelope, Header};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce};
use ring::hkdf::{HKDF_SHA256, Salt};
use ring::rand::SystemRandom;
use std::sync::atomic::{AtomicU64, Ordering};

/// The version that this release writes, and the only one so far. A new field or kind of message keeps it.
pub const VERSION: u8 = 1;
/// The longest message, which is NATS's own default.
const MOST_OCTETS: usize = 1 << 20;

/// Why a message was dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum WireError {
    /// It is cut short, too long, or no envelope.
    #[error("it is not a railcell message")]
    Malformed,
    /// Its sender's release is too far from this one.
    #[error("it has version {0}, and this release reads version {VERSION}")]
    Version(u8),
    /// It fails its check.
    #[error("it was not sealed for this machine with this cluster's `secret`")]
    Seal,
}

/// An envelope's JSON.
pub fn encode(envelope: &Envelope) -> Vec<u8> {
    serde_json::to_vec(envelope).expect("an envelope has no map whose keys are not text")
}

/// Reads that JSON. A field or a kind of message that came with a later release is passed over.
pub fn decode(json: &[u8]) -> Result<Envelope, WireError> {
    #[derive(serde::Deserialize)]
    struct Unread {
        header: Header,
    }
    let unread = |_| serde_json::from_slice(json).map(|Unread { header }| Envelope::unread(header));
    serde_json::from_slice(json).or_else(unread).map_err(|_| WireError::Malformed)
}

/// Seals one process's messages, and opens those for it.
pub struct Seal {
    secret: Key,
    name: String,
    salt: [u8; 16],
    key: LessSafeKey,
    count: AtomicU64,
}

fn key_of(secret: Key, salt: &[u8]) -> LessSafeKey {
    let material = Salt::new(HKDF_SHA256, salt).extract(&secret.0);
    let key =
        material.expand(&[b"railcell cluster"], &CHACHA20_POLY1305).expect("32 octets are few for HKDF");
    LessSafeKey::new(key.into())
}

fn nonce(count: [u8; 8]) -> Nonce {
    let mut nonce = [0; 12];
    nonce[4..].copy_from_slice(&count);
    Nonce::assume_unique_for_key(nonce)
}

impl Seal {
    /// For the machine of this name, which has at most 255 octets.
    pub fn new(secret: Key, name: &str) -> std::io::Result<Self> {
        u8::try_from(name.len()).map_err(|_| std::io::Error::other("the machine's name is too long"))?;
        let drawn = ring::rand::generate(&SystemRandom::new());
        let salt: [u8; 16] =
            drawn.map_err(|_| std::io::Error::other("the system gives no random numbers"))?.expose();
        Ok(Self { secret, name: name.into(), salt, key: key_of(secret, &salt), count: AtomicU64::new(0) })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The machine's name, a space, and a word that is new in each process.
    pub(crate) fn process(&self) -> String {
        format!("{} {:032x}", self.name, u128::from_be_bytes(self.salt))
    }

    /// The message that carries `json` to a machine.
    pub fn seal(&self, to: &str, mut json: Vec<u8>) -> Vec<u8> {
        let count = self.count.fetch_add(1, Ordering::Relaxed).to_be_bytes();
        let header = [&[VERSION, self.name.len() as u8], self.name.as_bytes(), &self.salt, &count].concat();
        let covered = Aad::from([&header, to.as_bytes()].concat());
        self.key
            .seal_in_place_append_tag(nonce(count), covered, &mut json)
            .expect("the cipher's limit is 256 GiB");
        [header, json].concat()
    }

    /// The sender's name and the JSON of a message for this machine.
    pub fn open<'a>(&self, message: &'a [u8]) -> Result<(&'a str, Vec<u8>), WireError> {
        let (length, rest) = match *message {
            _ if message.len() > MOST_OCTETS => return Err(WireError::Malformed),
            [VERSION, length, ref rest @ ..] => (usize::from(length), rest),
            [version, _, ..] => return Err(WireError::Version(version)),
            _ => return Err(WireError::Malformed),
        };
        let fields = || {
            let (sender, rest) = rest.split_at_checked(length)?;
            let (salt, rest) = rest.split_first_chunk::<16>()?;
            let (count, sealed) = rest.split_first_chunk::<8>()?;
            Some((str::from_utf8(sender).ok()?, salt, *count, sealed.to_vec()))
        };
        let (sender, salt, count, mut json) = fields().ok_or(WireError::Malformed)?;
        let covered = Aad::from([&message[..message.len() - json.len()], self.name.as_bytes()].concat());
        let opened = key_of(self.secret, salt).open_in_place(nonce(count), covered, &mut json);
        let length = opened.map_err(|_| WireError::Seal)?.len();
        json.truncate(length);
        Ok((sender, json))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::Value;

    const ALIVE: &[u8] = br#"{"header":{"tag":7,"sequence":1},"signal":"Alive"}"#;

    fn seal(secret: u8, name: &str) -> Seal {
        Seal::new(Key([secret; 16]), name).unwrap()
    }

    #[test]
    fn only_its_receiver_with_the_secret_opens_a_message() {
        let message = seal(1, "a").seal("b", ALIVE.to_vec());
        assert!(!message.windows(5).any(|octets| octets == b"Alive"));
        assert_eq!(seal(1, "b").open(&message), Ok(("a", ALIVE.to_vec())));
        assert_eq!(seal(1, "c").open(&message), Err(WireError::Seal));
        assert_eq!(seal(2, "b").open(&message), Err(WireError::Seal));
    }

    #[test]
    fn any_change_or_cut_is_refused() {
        let (message, receiver) = (seal(1, "a").seal("b", ALIVE.to_vec()), seal(1, "b"));
        for at in 0..message.len() {
            let mut changed = message.clone();
            changed[at] ^= 2;
            assert!(receiver.open(&changed).is_err() && receiver.open(&message[..at]).is_err(), "{at}");
        }
        assert_eq!(receiver.open(&[2, 0]), Err(WireError::Version(2)));
    }

    /// Whether `new` has all that `old` has.
    fn keeps(new: &Value, old: &Value) -> bool {
        match (new, old) {
            (Value::Object(new), Value::Object(old)) => {
                old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps(new, old)))
            }
            (Value::Array(new), Value::Array(old)) => {
                new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
            }
            _ => new == old,
        }
    }

    /// Machines are upgraded one at a time, so lines may be added to that file, but none changed.
    #[test]
    fn the_messages_of_version_1_are_still_read_and_written() {
        for line in include_str!("version-1.jsonl").lines() {
            let written = serde_json::from_slice(&encode(&decode(line.as_bytes()).unwrap())).unwrap();
            assert!(keeps(&written, &line.parse().unwrap()), "{line} became {written}");
        }
    }

    #[test]
    fn what_a_later_release_adds_is_passed_over() {
        let known = br#"{"header":{"tag":7,"sequence":1},"signal":{"Busy":"001010000000001"}}"#;
        let wider =
            br#"{"header":{"tag":7,"sequence":1,"new":0},"signal":{"Busy":"001010000000001"},"new":[]}"#;
        let unknown = br#"{"header":{"tag":7,"sequence":1},"signal":{"New":[1,2]}}"#;
        assert_eq!(encode(&decode(wider).unwrap()), known);
        assert_eq!(encode(&decode(unknown).unwrap()), ALIVE);
        assert_eq!(decode(b"{}"), Err(WireError::Malformed));
    }
}
