//! The challenge of a phone, and the resynchronisation of its USIM (TS 24.008 4.3.2, TS 33.102 6.3).

use super::cluster::Question;
use super::mobility::{ANSWER_TIME, Connection, Step};
use super::{Msc, Party};
use crate::Refusal;
use crate::keep::Keep;
use crate::message::Mm;
use crate::security::{Answer, Credentials};
use gsm_types::{FrameTime, Imsi, Timer};
use l3_rr::a_interface::ConnectionCommand;
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// The low bits of a sequence number index the USIM's array, and the others count (TS 33.102 C.3.2).
const INDEX_BITS: u32 = 5;
const COUNT_MASK: u64 = (1 << (48 - INDEX_BITS)) - 1;

#[derive(Debug)]
pub(super) struct Challenge {
    stage: Stage,
    resynchronised: bool,
    t3260: Timer,
}

#[derive(Debug)]
enum Stage {
    /// The store has yet to keep a reserve of counts, or else this subscriber's new offset.
    AwaitingStore(Option<Imsi>),
    /// Another machine has the subscriber's key, and has been asked. True for a resynchronisation.
    AwaitingHome(bool),
    Sent(Vector),
}

/// One challenge, with what a phone may answer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Vector {
    rand: [u8; 16],
    autn: Option<[u8; 16]>,
    /// A phone from before Release 99 ignores AUTN and answers as a SIM does (TS 33.102 6.8.1).
    answers: Vec<Answer>,
}

/// A USIM's answer to a challenge that it took to be old.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Resynchronisation {
    rand: [u8; 16],
    auts: [u8; 14],
}

impl Msc {
    pub(super) fn challenge(&mut self, now: FrameTime, party: Party) {
        let Some(imsi) = self.connections.get(&party).and_then(|connection| connection.imsi) else { return };
        match self.vector(imsi) {
            Ok(vector) => self.send_challenge(now, party, imsi, vector),
            Err(Refusal::UnknownSubscriber) => self.ask_home(now, party, imsi, None),
            Err(Refusal::StoreFailed) => self.set_stage(now, party, Stage::AwaitingStore(None)),
            Err(refusal) => self.refuse(now, party, refusal),
        }
    }

    fn ask_home(&mut self, now: FrameTime, party: Party, imsi: Imsi, again: Option<Resynchronisation>) {
        self.set_stage(now, party, Stage::AwaitingHome(again.is_some()));
        let home = self.subscribers.get(imsi).and_then(|record| record.home);
        self.ask(now, party, home, Question::AuthenticationInfo(imsi, again));
    }

    /// A challenge for one of this machine's own subscribers. Each machine has its own index in the USIM's array.
    fn vector(&mut self, imsi: Imsi) -> Result<Vector, Refusal> {
        let record = self.subscribers.own(imsi).ok_or(Refusal::UnknownSubscriber)?;
        let credentials = record.subscriber.credentials.ok_or(Refusal::WrongKey)?;
        let rand: [u8; 16] = self.random.random();
        let mut vector = Vector { rand, autn: None, answers: vec![credentials.gsm(&rand)] };
        if matches!(credentials, Credentials::Milenage { .. }) {
            let count =
                self.challenges.take().ok_or(Refusal::StoreFailed)?.wrapping_add(record.sequence_offset);
            let sqn = (count & COUNT_MASK) << INDEX_BITS | (self.out.sites.here as u64 % (1 << INDEX_BITS));
            let quintet = credentials.challenge(&rand, sqn, [0; 2]).ok_or(Refusal::WrongKey)?;
            vector.autn = Some(quintet.autn);
            vector.answers.push(quintet.answer);
        }
        Ok(vector)
    }

    /// The offset that takes this machine's count past a USIM's, if its AUTS is true.
    fn offset_after(&self, imsi: Imsi, Resynchronisation { rand, auts }: Resynchronisation) -> Option<u64> {
        let sqn = self.subscribers.own(imsi)?.subscriber.credentials?.resynchronise(&rand, &auts)?;
        Some(((sqn >> INDEX_BITS) + 1).wrapping_sub(self.challenges.peek()) & COUNT_MASK)
    }

    /// SEND AUTHENTICATION INFO. A new offset is used at once: if the store loses it, the USIM asks again.
    pub(super) fn vector_for_visited(
        &mut self,
        now: FrameTime,
        imsi: Imsi,
        again: Option<Resynchronisation>,
    ) -> Result<Vector, Refusal> {
        if let Some(again) = again.filter(|_| self.subscribers.own(imsi).is_some()) {
            let offset = self.offset_after(imsi, again).ok_or(Refusal::WrongKey)?;
            self.subscribers.record(imsi).into_iter().for_each(|record| record.sequence_offset = offset);
            self.keep(now, Keep::SequenceOffset { imsi, offset });
        }
        self.vector(imsi)
    }

    pub(super) fn send_challenge(&mut self, now: FrameTime, party: Party, imsi: Imsi, vector: Vector) {
        let Some(record) = self.subscribers.record(imsi) else { return };
        record.key_sequence = (record.key_sequence + 1) % 7;
        let Vector { rand, autn, .. } = vector;
        self.out.mm(party, &Mm::AuthenticationRequest { key_sequence: record.key_sequence, rand, autn });
        self.set_stage(now, party, Stage::Sent(vector));
    }

    fn set_stage(&mut self, now: FrameTime, party: Party, stage: Stage) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        let resynchronised = matches!(stage, Stage::AwaitingStore(Some(_)) | Stage::AwaitingHome(true))
            || connection.challenge.as_ref().is_some_and(|challenge| challenge.resynchronised);
        connection.challenge =
            Some(Challenge { stage, resynchronised, t3260: Timer::started(now, ANSWER_TIME) });
    }

    pub(super) fn check_response(&mut self, now: FrameTime, party: Party, response: &[u8]) {
        let Some(connection) = self.connections.get_mut(&party) else { return };
        let (Some(imsi), Some(Challenge { stage: Stage::Sent(vector), .. })) =
            (connection.imsi, &connection.challenge)
        else {
            return;
        };
        let Some(answer) = vector.answers.iter().find(|it| it.matches(response)).cloned() else {
            return self.refuse(now, party, Refusal::WrongKey);
        };
        (connection.challenge, connection.proven) = (None, true);
        let cipher = self.cipher.map(|algorithm| answer.keys.cipher(algorithm));
        if let Some(record) = self.subscribers.record(imsi) {
            record.cipher = cipher.flatten();
        }
        match (connection.step, cipher) {
            (Step::InCall(_), _) => {
                self.with_call(party, |call, _| call.talker_rekeyed(cipher.flatten()));
                self.share_visitor(imsi);
                self.serve_request(now, party, false);
            }
            (_, None) => self.admit(now, party, false),
            (_, Some(None)) => self.refuse(now, party, Refusal::CipherUnsupported),
            (_, Some(Some(cipher))) => {
                self.out.command(party, ConnectionCommand::Cipher(cipher));
                self.enter(now, party, Step::Ciphering);
            }
        }
    }

    /// AUTHENTICATION FAILURE. A true AUTS brings one more challenge.
    pub(super) fn challenge_refused(&mut self, now: FrameTime, party: Party, auts: Option<[u8; 14]>) {
        let asked = || match self.connections.get(&party)? {
            Connection {
                imsi: Some(imsi),
                challenge: Some(Challenge { stage: Stage::Sent(vector), resynchronised: false, .. }),
                ..
            } => Some((*imsi, Resynchronisation { rand: vector.rand, auts: auts? })),
            _ => None,
        };
        let Some((imsi, again)) = asked() else { return self.refuse(now, party, Refusal::WrongKey) };
        if self.subscribers.own(imsi).is_none() {
            return self.ask_home(now, party, imsi, Some(again));
        }
        let Some(offset) = self.offset_after(imsi, again) else {
            return self.refuse(now, party, Refusal::WrongKey);
        };
        self.set_stage(now, party, Stage::AwaitingStore(Some(imsi)));
        self.keep(now, Keep::SequenceOffset { imsi, offset });
    }

    /// The store has answered for a subscriber's offset, or for the reserve.
    pub(super) fn resume_challenges(&mut self, now: FrameTime, subject: Option<Imsi>, kept: bool) {
        let waits =
            |challenge: &Challenge| matches!(challenge.stage, Stage::AwaitingStore(it) if it == subject);
        let waiting = self.connections.iter().filter(|(_, it)| it.challenge.as_ref().is_some_and(waits));
        for party in waiting.map(|(&party, _)| party).collect::<Vec<_>>() {
            if kept {
                self.challenge(now, party);
            } else {
                self.refuse(now, party, Refusal::StoreFailed);
            }
        }
    }

    pub(super) fn tick_challenges(&mut self, now: FrameTime) {
        while let Some((party, refusal)) = self.connections.iter_mut().find_map(|(&party, connection)| {
            let challenge = connection.challenge.as_mut()?;
            let refusal = match challenge.stage {
                Stage::AwaitingStore(_) => Refusal::StoreFailed,
                Stage::AwaitingHome(_) => Refusal::CutOff,
                Stage::Sent(_) => Refusal::NoAnswer,
            };
            challenge.t3260.expired(now).then_some((party, refusal))
        }) {
            self.refuse(now, party, refusal);
        }
    }
}
