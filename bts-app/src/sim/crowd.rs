//! The file's phones and their users, whatever the air.

use super::journey::{Journey, Line};
use crate::config::{self, Action, Config};
use crate::graph::Records;
use crate::record::Record;
use crate::{Error, Result, wav};
use crossbeam_channel::{Receiver, Sender};
use gsm_types::{Band, FrameTime, Frames, GroupId};
use hw_profiles::air::RadioLink;
use l3_call::message::Number;
use mobile::{CallRequest, Command, GroupKeys, Phone, Settings};
use speech::Voice;
use std::collections::VecDeque;

/// Steps that may wait for a running simulation to take them.
const MOST_LIVE_STEPS: usize = 256;

#[derive(Debug)]
enum Act {
    Command(Command),
    Say(Vec<i16>),
    Keys(String),
    Text(Number, String),
    Move(usize, Frames),
}

/// Gives steps to the phones of a running simulation, from any thread.
#[derive(Debug, Clone)]
pub struct Remote(Sender<(usize, Act)>);

/// The simulation's end of a [`Remote`].
#[derive(Debug, Clone)]
pub(crate) struct LiveSteps(Receiver<(usize, Act)>);

impl Remote {
    pub(super) fn new() -> (Self, LiveSteps) {
        let (sender, receiver) = crossbeam_channel::bounded(MOST_LIVE_STEPS);
        (Self(sender), LiveSteps(receiver))
    }

    /// Has the user of a phone, as [`Config::phone_name`] counts them, do this in the next frame.
    pub fn step(&self, phone: usize, action: &Action) -> Result<()> {
        self.0.try_send((phone, act(action, phone)?)).map_err(|_| {
            Error::failed(format!("the simulation has ended, or {MOST_LIVE_STEPS} steps are waiting already"))
        })
    }
}

/// The users of all the file's phones, in order, and then those of its outside phones.
pub(super) struct Crowd {
    pub(super) users: Vec<User>,
    live: Option<LiveSteps>,
    /// Whether the phones have no loudspeakers.
    silent: bool,
}

impl Crowd {
    pub(super) fn new(config: &Config, live: Option<LiveSteps>, silent: bool) -> Result<Self> {
        let first = config.sim.start();
        let line = Line::of(&config.cells);
        let own = config.phones.iter().map(|phone| Journey::new(line.clone(), phone.cell, home_link(phone)));
        let outside = config.outside_phones.iter().map(|_| Journey::default());
        let user = |(index, journey)| User { index, acts: VecDeque::new(), journey };
        let mut users: Vec<_> = own.chain(outside).enumerate().map(user).collect();
        for step in &config.steps {
            users[step.phone]
                .acts
                .push_back((first + Frames::from_duration(step.at), act(&step.action, step.phone)?));
        }
        Ok(Self { users, live, silent })
    }

    /// What one of the file's phones is made with.
    pub(super) fn settings(&self, config: &Config, phone: &config::Phone, seed: u64) -> Settings {
        let mut settings = phone_settings(config, phone);
        (settings.seed, settings.loudspeaker) = (seed, !self.silent);
        settings
    }

    /// Hands each step of the [`Remote`] to its user, to be taken in frame `now`.
    pub(super) fn take_live_steps(&mut self, now: FrameTime) {
        for (phone, act) in self.live.iter().flat_map(|live| live.0.try_iter().take(MOST_LIVE_STEPS)) {
            let Some(User { acts, .. }) = self.users.get_mut(phone) else { continue };
            acts.insert(acts.partition_point(|(at, _)| *at <= now), (now, act));
        }
    }
}

fn home_link(phone: &config::Phone) -> RadioLink {
    RadioLink::new(phone.channel, phone.ebn0 as f32, phone.distance_km)
}

/// What one phone's user has yet to do, and where they are.
pub(super) struct User {
    index: usize,
    acts: VecDeque<(FrameTime, Act)>,
    journey: Journey,
}

impl User {
    /// Takes the steps that are due, and travels. True if [`Self::links`] has changed.
    pub(super) fn act(&mut self, now: FrameTime, phone: &mut Phone) -> bool {
        while let Some((_, act)) = self.acts.pop_front_if(|(at, _)| *at <= now) {
            match act {
                Act::Command(command) => phone.command(command),
                Act::Say(samples) => phone.say(&samples),
                Act::Keys(keys) => keys.chars().for_each(|key| phone.command(Command::Dtmf(key))),
                Act::Text(to, text) => {
                    phone.send_text(to, &text).expect("the file's reader checks its length")
                }
                Act::Move(cell, over) => self.journey.set_out(cell, over),
            }
        }
        self.journey.advance(now)
    }

    /// The cells in range.
    pub(super) fn links(&self) -> &[(usize, RadioLink)] {
        self.journey.links()
    }

    /// Takes the steps that are due for an outside phone, which can only be spoken into.
    pub(super) fn speak(&mut self, now: FrameTime, station: &mut crate::outside::Station) {
        while let Some((_, Act::Say(samples))) = self.acts.pop_front_if(|(at, _)| *at <= now) {
            station.say(&samples);
        }
    }

    /// Reports what the phone has shown and played.
    pub(super) fn watch(&self, phone: &mut Phone, records: &mut Records) {
        records
            .extend(std::iter::from_fn(|| phone.poll_event()).map(|event| Record::Phone(self.index, event)));
        while let Some(sound) = phone.poll_speaker() {
            records.push(Record::Sound(self.index, sound));
        }
        records.extend(
            std::iter::from_fn(|| phone.poll_speech()).map(|speech| Record::Speech(self.index, speech)),
        );
    }
}

/// The pitch of each phone's generated voice, in turn, in hertz.
const PITCHES: [f32; 4] = [105.0, 165.0, 130.0, 200.0];

fn act(action: &Action, phone: usize) -> Result<Act> {
    Ok(Act::Command(match action {
        Action::Say { wav } => return wav::read(wav).map(Act::Say),
        Action::Speak { words } => {
            return Voice::new(PITCHES[phone % PITCHES.len()]).say(words).map(Act::Say).map_err(Error::input);
        }
        &Action::Call { group, priority, prefix, call_priority, press } => {
            let mut request = CallRequest::new(group);
            (request.talker_priority, request.call_priority) = (priority, call_priority);
            (request.prefix, request.press) = (prefix, press);
            Command::Place(request)
        }
        Action::Talk { priority } => Command::TalkAs(*priority),
        Action::ResetEmergency => Command::ResetEmergency,
        Action::SendData { data } => Command::SendData(*data),
        &Action::Activate { group, active } => Command::Activate { group, active },
        Action::Release => Command::Release,
        Action::End => Command::End,
        Action::Leave => Command::Leave,
        Action::Dial { to } => Command::Dial(*to),
        Action::Answer => Command::Answer,
        Action::HangUp => Command::HangUp,
        Action::Hold => Command::Hold,
        Action::Retrieve => Command::Retrieve,
        Action::Dtmf { keys } => return Ok(Act::Keys(keys.clone())),
        Action::Text { to, text } => return Ok(Act::Text(*to, text.clone())),
        Action::SwitchOff => Command::SwitchOff,
        Action::SwitchOn => Command::SwitchOn,
        Action::Vanish => Command::Vanish,
        &Action::Move { cell, over } => return Ok(Act::Move(cell, Frames::from_duration(over))),
    }))
}

/// A phone with the SIM that the file gives it. The SIM remembers the carrier of its cell, and
/// the phone works in every band of the file.
fn phone_settings(config: &Config, phone: &config::Phone) -> Settings {
    let cell = &config.cells[phone.cell];
    let mut settings = Settings::new(phone.imsi, cell.band);
    let is_used = |band: &Band| *band != cell.band && config.cells.iter().any(|other| other.band == *band);
    settings.other_bands = Band::ALL.iter().copied().filter(is_used).collect();
    settings.credentials = phone.auth.credentials(phone.ki, Some(phone.opc));
    settings.groups = phone.groups.iter().map(|&id| group_on_sim(config, phone, id)).collect();
    if config.abis.is_some() || config.transceiver.is_some() {
        // Only the other network knows which groups are for broadcasts, so the phone listens for both kinds.
        let unnamed = settings.groups.iter().filter(|held| config.groups.iter().all(|it| it.id != held.id));
        let mut twins: Vec<_> =
            unnamed.filter(|held| held.kind == gsm_types::CallKind::Group).copied().collect();
        twins.iter_mut().for_each(|twin| twin.kind = gsm_types::CallKind::Broadcast);
        settings.groups.extend(twins);
    }
    settings.immediate_setup = phone.immediate_setup;
    settings.talker_priority = phone.talker_priority;
    settings.emergency_reset = phone.emergency_reset;
    settings.send_data = phone.send_data;
    let behaviour = &phone.behaviour;
    settings.release_99 = behaviour.release_99;
    settings.check_rights = behaviour.check_rights;
    settings.confirm_data = behaviour.confirm_data;
    settings.prefixes.clone_from(&behaviour.prefixes);
    settings
        .prefixes
        .extend(config.network.options.default_prefix.filter(|_| !behaviour.prefixes.is_empty()));
    settings.misbehaviour.clone_from(&behaviour.misbehave);
    settings.auto_answer = behaviour.auto_answer;
    settings.reduced_monitoring = behaviour.reduced_monitoring;
    settings.to_dispatcher = behaviour.to_dispatcher.clone();
    settings.acknowledge_to = behaviour.acknowledge_to;
    settings.carriers = vec![cell.arfcn];
    settings
}

fn group_on_sim(config: &Config, phone: &config::Phone, id: GroupId) -> mobile::Group {
    let mut on_sim = mobile::Group::new(id);
    on_sim.active = !phone.behaviour.inactive_groups.contains(&id);
    if phone.behaviour.broadcast_groups.contains(&id) {
        on_sim.kind = gsm_types::CallKind::Broadcast;
    }
    let named = || config.groups.iter().filter(|group| group.id == id);
    if let Some(group) = named().find(|group| group.cells.contains(&phone.cell)).or(named().next()) {
        (on_sim.kind, on_sim.supra_plmn) = (group.kind, group.supra_plmn);
        on_sim.keys = group.cipher.zip(group.master_key()).map(|(algorithm, used)| GroupKeys {
            algorithm,
            master: [group.key, group.key2].map(|key| phone.group_key.or(key).unwrap_or(used)),
        });
    }
    on_sim
}
