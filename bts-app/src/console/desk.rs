//! The dispatcher's desk: an outer leg of call control, as a softphone's is.

use super::{Answer, Link};
use crate::config::Config;
use crossbeam_channel::{Receiver, Sender, TryRecvError};
use gsm_types::{CallReference, FrameTime, SpeechFrame};
use l3_call::leg::{LegId, LegSignal, Offer};
use l3_call::message::CcCause;
use l3_call::{DtmfSequences, Msc};
use speech::{FullRateDecoder, FullRateEncoder};
use std::collections::BTreeMap;
use web::{Fault, Heard, Line, Sound};

/// The number by which events and the record of calls know a desk. It gives no rights.
const NUMBER: &str = "0";
/// SIP counts its legs from 1.
const FIRST_LEG: u64 = 1 << 63;
const MOST_DESKS: usize = 8;
/// Speech that may wait in each direction, in frames of 20 ms. Any more is lost.
const MOST_WAITING: usize = 15;
/// A microphone's first frame waits for this many more, since they do not come evenly.
const JITTER_FRAMES: u8 = 3;
/// Room for two sequences of keys.
const MOST_KEYS: usize = 32;

#[derive(Debug)]
struct Desk {
    speech: Receiver<SpeechFrame>,
    keys: Receiver<char>,
    heard: Sender<LegSignal>,
    waited: u8,
}

/// The stack's ends of the desks' lines.
#[derive(Debug, Default)]
pub(crate) struct Desks {
    desks: BTreeMap<LegId, Desk>,
    offers: Vec<(LegId, Offer)>,
    dialled: u64,
}

impl Desks {
    pub(crate) const fn owns(leg: LegId) -> bool {
        matches!(leg, LegId::Incoming(FIRST_LEG..))
    }

    fn add(&mut self, offer: Offer, desk: Desk) -> bool {
        let has_room = self.desks.len() < MOST_DESKS;
        if has_room {
            let leg = LegId::Incoming(FIRST_LEG + self.dialled);
            self.dialled += 1;
            self.desks.insert(leg, desk);
            self.offers.push((leg, offer));
        }
        has_room
    }

    /// Gives call control what each desk has said. Call it every 20 ms.
    pub(crate) fn tick(&mut self, now: FrameTime, msc: &mut Msc) {
        self.offers.drain(..).for_each(|(leg, offer)| msc.handle_leg(now, leg, LegSignal::Offer(offer)));
        self.desks.retain(|&leg, desk| {
            let mut say = |signal| msc.handle_leg(now, leg, signal);
            match desk.keys.try_recv() {
                Ok(key) => say(LegSignal::Dtmf(key)),
                Err(TryRecvError::Empty) => {}
                Err(TryRecvError::Disconnected) => {
                    say(LegSignal::Release(CcCause::NORMAL));
                    return false;
                }
            }
            desk.waited = if desk.speech.is_empty() { 0 } else { desk.waited.saturating_add(1) };
            if desk.waited > JITTER_FRAMES
                && let Ok(frame) = desk.speech.try_recv()
            {
                say(LegSignal::Speech(frame));
            }
            true
        });
    }

    /// Takes a signal of call control. A desk that does not keep up loses it.
    pub(crate) fn send(&mut self, leg: LegId, signal: LegSignal) {
        let is_last = matches!(signal, LegSignal::Release(_));
        if let Some(desk) = self.desks.get(&leg) {
            let _ = desk.heard.try_send(signal);
        }
        if is_last {
            self.desks.remove(&leg);
        }
    }
}

/// The server's end of a line. Speech is coded here, and so not on the stack's thread.
struct Handset {
    speech: Sender<SpeechFrame>,
    keys: Sender<char>,
    heard: Receiver<LegSignal>,
    encoder: FullRateEncoder,
    decoder: FullRateDecoder,
    sequences: DtmfSequences,
}

impl Line for Handset {
    fn speak(&mut self, sound: &Sound) {
        let _ = self.speech.try_send(self.encoder.encode(sound));
    }

    fn reach_talker(&mut self, on: bool) {
        let keys = if on { &self.sequences.unmute } else { &self.sequences.mute };
        if self.keys.len() + keys.len() <= MOST_KEYS {
            let _ = keys.chars().try_for_each(|key| self.keys.try_send(key));
        }
    }

    fn poll(&mut self) -> Option<Heard> {
        loop {
            let reason = match self.heard.try_recv() {
                Ok(LegSignal::Answer) => return Some(Heard::Joined),
                Ok(LegSignal::Speech(frame)) => return Some(Heard::Sound(self.decoder.decode(Some(&frame)))),
                Ok(LegSignal::Release(CcCause::NORMAL)) | Err(TryRecvError::Disconnected) => {
                    "the call is over"
                }
                Ok(LegSignal::Release(CcCause::UNASSIGNED_NUMBER | CcCause::REJECTED)) => {
                    "this network has no such group"
                }
                Ok(LegSignal::Release(_)) => "the call could not be started",
                Ok(_) => continue,
                Err(TryRecvError::Empty) => return None,
            };
            return Some(Heard::Ended(reason.into()));
        }
    }
}

/// Starts the call, or joins it if it is running.
pub(super) fn dial(link: &Link, config: &Config, reference: CallReference) -> Answer<Box<dyn Line>> {
    let to = format!("{}{reference}", config.network.group_prefix).parse();
    let mut offer =
        Offer::new(NUMBER.parse().ok(), to.map_err(|_| Fault::Invalid.because("that is no number"))?);
    offer.entitled = true;
    let (speech, spoken) = crossbeam_channel::bounded(MOST_WAITING);
    let (keys, pressed) = crossbeam_channel::bounded(MOST_KEYS);
    let (tell, heard) = crossbeam_channel::bounded(MOST_WAITING);
    let desk = Desk { speech: spoken, keys: pressed, heard: tell, waited: 0 };
    if !link.ask(move |_, network| network.desks.add(offer, desk))? {
        return Err(Fault::Conflict.because(format!("{MOST_DESKS} desks are in calls already")));
    }
    let (encoder, decoder) = (FullRateEncoder::new(), FullRateDecoder::new());
    Ok(Box::new(Handset { speech, keys, heard, encoder, decoder, sequences: config.network.dtmf.clone() }))
}
