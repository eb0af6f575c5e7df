//! The phones' end of the calls. They take their timing from the downlink, talk without a pause, and listen.

use super::tape::{Tape, Track};
use super::{BSIC, CIPHER, TIMESLOTS};
use gsm_types::{ChannelMode, Direction, FrameNumber, Link, MacBlock, PADDING, SpeechFrame, Timeslot};
use phy::fading::{Fader, Noise, Path, Profile, noise_power};
use phy::layer1::{Content, Emit, Encoder, Listen, Payload, Receiver};
use phy::modem::{Modulator, RAMP_LEAD};
use phy::sample::{FRAME_SAMPLES, SLOT_SAMPLES, Sample, UPLINK_LAG, WINDOW_LEAD, WINDOW_SAMPLES};
use phy::schedule::{Layout, Position};
use phy::simd::Kernels;
use phy::sync::{Found, SEARCH_SAMPLES, Searcher};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::io::Result;

/// The tape's length, and how far ahead of the radio the uplink is written.
const TAPE_FRAMES: usize = 400;
const AHEAD: u64 = 150 * FRAME_SAMPLES as u64;
/// A clean channel, on which the peer's receiver too reads the speech.
const EBN0_DB: f32 = 25.0;
/// The SACCH's header, and a MEASUREMENT REPORT with no neighbours.
const REPORT: MacBlock =
    [5, 0, 0x01, 0x03, 0x49, 0x06, 0x15, 0x36, 0x36, 0x01, 0xc0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

const SABM: MacBlock = {
    let mut block = [PADDING; 23];
    (block[0], block[1], block[2]) = (0x01, 0x3f, 0x01);
    block
};

/// The random speech frames that the phones say.
#[derive(Clone)]
pub struct Words(Vec<SpeechFrame>);

impl Words {
    pub fn new() -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let word = |_| {
            let mut octets: [u8; 33] = random.random();
            octets[0] = 0xd0 | octets[0] & 0x0f;
            SpeechFrame::full_rate(octets)
        };
        Self((0..31).map(word).collect())
    }

    /// A frame's unprotected bits may be wrong. Any other frame differs in about 130.
    pub fn contain(&self, octets: &[u8]) -> bool {
        let errors = |word: &[u8]| word.iter().zip(octets).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
        self.0.iter().map(|word| word.octets()).any(|word| word.len() == octets.len() && errors(word) <= 40)
    }
}

/// A frame, and the sample at which it starts on the downlink.
#[derive(Clone, Copy)]
struct Place(FrameNumber, u64);

impl Place {
    fn next(self) -> Self {
        Self(self.0.offset(1), self.1 + FRAME_SAMPLES as u64)
    }
}

/// The phones of one BTS.
pub struct Phones {
    tape: Tape,
    words: Words,
    searcher: Searcher,
    /// The next frames to send and to receive, once the cell is found.
    places: Option<(Place, Place)>,
    encoder: Encoder,
    fader: Fader,
    noise: Noise,
    receiver: Receiver,
    heard: u64,
    /// Frames in which they still ask for their links.
    greetings: u8,
}

impl Phones {
    /// Makes the tape.
    pub fn new(tape: &std::path::Path, words: Words) -> Result<Self> {
        let kernels = Kernels::detect();
        Ok(Self {
            tape: Tape::create(tape, (TAPE_FRAMES * FRAME_SAMPLES) as u64)?,
            words,
            searcher: Searcher::new(kernels),
            places: None,
            encoder: Encoder::new(Direction::Uplink),
            fader: Fader::new(Profile::TU50, 900e6, 1, kernels),
            noise: Noise::new(1, kernels),
            receiver: Receiver::new(Direction::Downlink, kernels),
            heard: 0,
            greetings: 0,
        })
    }

    /// Their own speech frames that have come back.
    pub fn heard(&self) -> u64 {
        self.heard
    }

    /// Has each set its link up, without which a BTS passes no speech.
    pub fn greet(&mut self) {
        self.greetings = u8::MAX;
    }

    pub fn are_sending(&self) -> bool {
        self.places.is_some()
    }

    /// Keeps up with the radio.
    pub fn serve(&mut self) -> Result<()> {
        let now = self.tape.now()?;
        let Some((mut up, mut down)) = self.places else { return self.search(now) };
        while up.1 < now + AHEAD {
            self.send(up)?;
            up = up.next();
        }
        while down.1 + 2 * (FRAME_SAMPLES as u64) < now {
            self.receive(down)?;
            down = down.next();
        }
        self.places = Some((up, down));
        Ok(())
    }

    fn search(&mut self, now: u64) -> Result<()> {
        let Some(start) = now.checked_sub(SEARCH_SAMPLES as u64) else { return Ok(()) };
        let mut samples = vec![Sample::ZERO; SEARCH_SAMPLES];
        self.tape.read(Track::Downlink, start, &mut samples)?;
        if let Some(Found { frame, start, .. }) = self.searcher.search(start as i64, &samples) {
            let place = Place(frame, start.round() as u64).next();
            self.places = Some((place, place));
        }
        Ok(())
    }

    fn send(&mut self, Place(frame, start): Place) -> Result<()> {
        let greets = self.greetings > 0;
        self.greetings = self.greetings.saturating_sub(1);
        let bursts = Timeslot::ALL.map(|timeslot| {
            let position = position(timeslot, Direction::Uplink, frame)?;
            let payload = (position.index == 0).then(|| match position.link {
                Link::Main if greets => Payload::Block(SABM),
                Link::Main => Payload::Speech(
                    self.words.0[(frame.get() as usize + timeslot.index()) % self.words.0.len()],
                ),
                Link::Sacch => Payload::Block(REPORT),
            });
            let emit = Emit::Normal { position, tsc: BSIC.tsc(), cipher: Some(CIPHER), payload };
            self.encoder.encode(frame, timeslot, &emit)
        });
        let ([mut clean, mut faded], time) =
            ([[Sample::ZERO; FRAME_SAMPLES]; 2], start + (UPLINK_LAG - RAMP_LEAD) as u64);
        Modulator::new().ramped_frame(&bursts, &[0.0; 8], &mut clean);
        self.fader.add(&Path::default(), time as i64, &clean, time as i64, &mut faded);
        self.noise.add(time as i64, noise_power(EBN0_DB), &mut faded);
        self.tape.write(Track::Uplink, time, &faded)
    }

    fn receive(&mut self, Place(frame, start): Place) -> Result<()> {
        let mut samples = [Sample::ZERO; FRAME_SAMPLES + WINDOW_SAMPLES];
        self.tape.read(Track::Downlink, start - WINDOW_LEAD as u64, &mut samples)?;
        let listen = Timeslot::ALL.map(|timeslot| {
            position(timeslot, Direction::Downlink, frame).map_or(Listen::Nothing, |position| {
                Listen::Normal {
                    position,
                    tsc: BSIC.tsc(),
                    cipher: Some(CIPHER),
                    mode: ChannelMode::SpeechV1,
                    access: None,
                }
            })
        });
        let windows =
            std::array::from_fn(|n| samples[n * SLOT_SAMPLES..].first_chunk().expect("eight windows"));
        self.receiver.receive(frame, &listen, windows, |block| {
            self.heard +=
                u64::from(matches!(block.content, Content::Speech(it) if self.words.contain(it.octets())));
        });
        Ok(())
    }
}

fn position(timeslot: Timeslot, direction: Direction, frame: FrameNumber) -> Option<Position> {
    Layout::TchF.position(timeslot, direction, frame).filter(|_| TIMESLOTS.contains(&timeslot.get()))
}
