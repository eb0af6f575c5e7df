//! Questions to other machines on a phone's behalf. The first machine that knows the answer gives it.

use crate::Refusal;
use crate::e_interface::Machine;
use crate::message::sms::{Deliver, RpCause};
use crate::msc::authentication::{Resynchronisation, Vector};
use crate::msc::call_control::Dialled;
use crate::msc::mobility::Connection;
use crate::msc::{Msc, Party, Signal};
use crate::subscribers::Profile;
use gsm_types::{CallReference, FrameTime, Frames, Imsi, Timer};
use l3_rr::a_interface::ConnectionCommand;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The wait for an answer. A silent machine is given up sooner than this.
const ANSWER_TIME: Frames = Frames::from_millis(2500);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Question {
    /// RESTORE DATA (TS 29.002 8.10.3).
    Subscriber(Imsi),
    /// SEND AUTHENTICATION INFO (8.5.2). The subscriber's own key stays where it is.
    AuthenticationInfo(Imsi, Option<Resynchronisation>),
    /// SEND GROUP CALL INFO (TS 43.068 12.2.9).
    GroupCallInfo { party: Party, imsi: Imsi, dialled: Dialled },
    /// MT FORWARD SHORT MESSAGE FOR VGCS (12.2.7), with its SMS-DELIVER.
    GroupText(CallReference, Vec<u8>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reply {
    Subscriber(Profile),
    AuthenticationInfo(Vector),
    GroupCallInfo,
    GroupText(Result<(), RpCause>),
}

#[derive(Debug)]
struct Inquiry {
    party: Party,
    question: Question,
    waiting: BTreeSet<Machine>,
    /// The most telling of the refusals so far.
    refusal: Refusal,
    timer: Timer,
}

#[derive(Debug, Default)]
pub(super) struct Inquiries {
    open: BTreeMap<u64, Inquiry>,
    numbered: u64,
    /// The initial talker information of callers on other machines, each until T3 runs out (13.1.7).
    callers: BTreeMap<Party, (Imsi, Dialled, Timer)>,
}

impl Inquiries {
    pub(super) fn is_empty(&self) -> bool {
        self.open.is_empty() && self.callers.is_empty()
    }
}

/// "I have never heard of it" says least, and a machine that could not be asked might have.
fn weight(refusal: Refusal) -> u8 {
    match refusal {
        Refusal::UnknownSubscriber | Refusal::UnknownGroup => 0,
        Refusal::CutOff => 1,
        _ => 2,
    }
}

impl Msc {
    /// Asks one machine, or if that cannot be reached all. On a machine that is alone the refusal comes at once.
    pub(in crate::msc) fn ask(
        &mut self,
        now: FrameTime,
        party: Party,
        machine: Option<Machine>,
        question: Question,
    ) {
        let machine = machine.filter(|&machine| self.out.reaches(machine));
        let waiting: BTreeSet<_> =
            self.out.peers().filter(|&peer| machine.is_none_or(|it| it == peer)).collect();
        let refusal = match question {
            _ if machine.is_none() && waiting.len() < self.out.links.len() => Refusal::CutOff,
            Question::Subscriber(_) | Question::AuthenticationInfo(..) => Refusal::UnknownSubscriber,
            _ => Refusal::UnknownGroup,
        };
        if waiting.is_empty() {
            return self.conclude(now, party, question, Err(refusal));
        }
        let inquiries = &mut self.cluster.inquiries;
        inquiries.numbered += 1;
        waiting
            .iter()
            .for_each(|&peer| self.out.send(peer, Signal::Ask(inquiries.numbered, question.clone())));
        let timer = Timer::started(now, ANSWER_TIME);
        inquiries.open.insert(inquiries.numbered, Inquiry { party, question, waiting, refusal, timer });
    }

    pub(super) fn answer_question(
        &mut self,
        now: FrameTime,
        from: Machine,
        question: Question,
    ) -> Result<Reply, Refusal> {
        match question {
            Question::Subscriber(imsi) => self
                .subscribers
                .own(imsi)
                .map(|it| Reply::Subscriber(it.profile()))
                .ok_or(Refusal::UnknownSubscriber),
            Question::AuthenticationInfo(imsi, resynchronisation) => {
                self.vector_for_visited(now, imsi, resynchronisation).map(Reply::AuthenticationInfo)
            }
            Question::GroupCallInfo { party, imsi, dialled } => {
                if self.out.sites.machine_of(party.cell) != Some(from)
                    || self.dialled_record(party, dialled).is_none()
                {
                    return Err(Refusal::UnknownGroup);
                }
                self.cluster
                    .inquiries
                    .callers
                    .insert(party, (imsi, dialled, Timer::started(now, self.cluster.t3)));
                Ok(Reply::GroupCallInfo)
            }
            Question::GroupText(reference, tpdu) => {
                let message = Deliver::decode(&tpdu).map_err(|_| RpCause::REJECTED);
                Ok(Reply::GroupText(message.and_then(|message| self.post_to_group(now, reference, message))))
            }
        }
    }

    pub(super) fn answered(
        &mut self,
        now: FrameTime,
        from: Machine,
        number: u64,
        answer: Result<Reply, Refusal>,
    ) {
        let open = &mut self.cluster.inquiries.open;
        let Some(inquiry) = open.get_mut(&number).filter(|it| it.waiting.contains(&from)) else { return };
        inquiry.waiting.remove(&from);
        if let Err(refusal) = answer {
            inquiry.refusal = std::cmp::max_by_key(refusal, inquiry.refusal, |&refusal| weight(refusal));
        }
        if (answer.is_ok() || inquiry.waiting.is_empty())
            && let Some(Inquiry { party, question, refusal, .. }) = open.remove(&number)
        {
            self.conclude(now, party, question, answer.map(|reply| (from, reply)).or(Err(refusal)));
        }
    }

    fn conclude(
        &mut self,
        now: FrameTime,
        party: Party,
        question: Question,
        answer: Result<(Machine, Reply), Refusal>,
    ) {
        if !self.connections.contains_key(&party) {
            return;
        }
        match (question, answer) {
            (Question::Subscriber(imsi), Ok((home, Reply::Subscriber(profile)))) if profile.imsi == imsi => {
                self.subscribers.admit_visitor(profile, home);
                self.identified(now, party, imsi);
            }
            (Question::Subscriber(imsi), Err(refusal)) => {
                self.note_stranger(now, imsi, party.cell);
                self.refuse(now, party, refusal);
            }
            (Question::AuthenticationInfo(imsi, _), Ok((home, Reply::AuthenticationInfo(vector)))) => {
                self.subscribers.rehome(imsi, home);
                self.send_challenge(now, party, imsi, vector);
            }
            (Question::GroupCallInfo { .. }, Ok((anchor, _))) => self.give_caller(party, anchor),
            (Question::GroupCallInfo { imsi, dialled, .. }, Err(refusal)) => {
                self.refuse_call(now, party, imsi, dialled, refusal)
            }
            (Question::GroupText(..), Ok((_, Reply::GroupText(report)))) => {
                self.text_forwarded(now, party, report)
            }
            (Question::GroupText(..), _) => self.text_forwarded(now, party, Err(RpCause::OUT_OF_ORDER)),
            (_, answer) => self.refuse(now, party, answer.err().unwrap_or(Refusal::CutOff)),
        }
    }

    /// From now on the anchor speaks to the caller, as it does to every talker.
    fn give_caller(&mut self, party: Party, anchor: Machine) {
        if let Some(connection) = self.connections.remove(&party) {
            self.cluster.guests.insert(party, anchor);
            self.out.send(anchor, Signal::SetUp { party, sequence: connection.sequence });
        }
    }

    pub(super) fn take_caller(&mut self, now: FrameTime, from: Machine, place: Party, sequence: Option<u8>) {
        if self.out.sites.machine_of(place.cell) != Some(from) {
            return;
        }
        let Some((imsi, dialled, _)) = self.cluster.inquiries.callers.remove(&place) else {
            return self.out.command_at(place, ConnectionCommand::Clear);
        };
        let party = self.out.routes.christen(place);
        self.connections.insert(party, Connection::of_caller(imsi, sequence));
        self.anchor_call(now, party, imsi, dialled);
    }

    pub(super) fn no_answers_from(&mut self, now: FrameTime, machine: Machine) {
        let numbers: Vec<_> = self.cluster.inquiries.open.keys().copied().collect();
        numbers.into_iter().for_each(|number| self.answered(now, machine, number, Err(Refusal::CutOff)));
    }

    pub(super) fn tick_inquiries(&mut self, now: FrameTime) {
        let Inquiries { open, callers, .. } = &mut self.cluster.inquiries;
        callers.retain(|_, (.., t3)| !t3.expired(now));
        for (_, late) in open.extract_if(.., |_, inquiry| inquiry.timer.expired(now)).collect::<Vec<_>>() {
            self.conclude(now, late.party, late.question, Err(Refusal::CutOff));
        }
    }
}
