//! What the network orders on an RR connection (TS 44.018 3.4.3, 3.4.6, 3.4.7 and 3.4.13).

use super::{Connection, Phase, Role, encoded};
use crate::rr::ciphering::Ciphering;
use crate::rr::radio::Radio;
use crate::rr::{Indication, Scope};
use gsm_types::{Channel, ChannelDescription, ChannelMode};
use l3_rr::message::{
    AssignmentCommand, CipherMode, DecodeError, Dedicated, Protocol, RrCause, TargetMode, VgcsCiphering,
};

impl Connection {
    /// Takes a message of the acknowledged mode.
    pub(super) fn read(&mut self, scope: &mut Scope, message: Vec<u8>) {
        if Protocol::of(&message) != Some(Protocol::Rr) {
            return scope.indicate(Indication::Message(message));
        }
        match Dedicated::decode(&message) {
            Ok(Dedicated::AssignmentCommand(command)) => self.assign(scope, &command),
            Ok(Dedicated::HandoverCommand(command)) => self.hand_over(scope, &command),
            Ok(Dedicated::ChannelModeModify { channel, mode, target_mode, ciphering }) => {
                self.modify(scope, mode, target_mode, ciphering);
                self.answer(&Dedicated::ChannelModeModifyAcknowledge { channel, mode: self.radio.mode });
            }
            Ok(Dedicated::CipheringModeCommand { send_imeisv, mode }) => {
                self.cipher(scope, mode, send_imeisv)
            }
            Ok(Dedicated::ClassmarkEnquiry) => self.send_classmark(scope.context),
            Ok(Dedicated::ChannelRelease {
                cause,
                group_channel,
                key_number,
                ciphering,
                talker_identity,
                status,
            }) => {
                match group_channel {
                    None if self.is_talker() => scope.group_channel_released(cause),
                    Some(_) if cause == RrCause::PREEMPTED => self.uplink_taken(scope),
                    _ => {}
                }
                if !scope.context.settings.release_99 {
                    scope.indications.extend(status.map(|status| Indication::Emergency(status.emergency)));
                    scope
                        .indications
                        .extend(talker_identity.map(|talker| Indication::TalkerInfo(Some(talker))));
                }
                self.release(scope, group_channel, key_number, ciphering);
            }
            Ok(Dedicated::UplinkRelease(_)) => {
                self.uplink_taken(scope);
                self.disconnect(scope.context, self.is_talker().then(|| self.radio.clone()));
            }
            Ok(Dedicated::Status(_) | Dedicated::UplinkBusy { .. } | Dedicated::UplinkGrant { .. }) => {}
            Ok(_) | Err(DecodeError::UnknownType(_)) => {
                self.answer(&Dedicated::Status(RrCause::UNKNOWN_MESSAGE_TYPE));
            }
            Err(_) => self.answer(&Dedicated::Status(RrCause::INVALID_MANDATORY_INFORMATION)),
        }
    }

    pub(super) fn answer(&mut self, message: &Dedicated) {
        self.send(&encoded(message));
    }

    fn assign(&mut self, scope: &mut Scope, command: &AssignmentCommand) {
        let (radio, role) = match self.assigned(scope, command) {
            Ok(new) => new,
            Err(cause) => return self.answer(&Dedicated::AssignmentFailure(cause)),
        };
        self.link.suspend();
        // With no room for the answer, the link stays suspended until the network gives the channel up.
        let _ =
            self.link.resume(radio.channel().kind, &encoded(&Dedicated::AssignmentComplete(RrCause::NORMAL)));
        let old = Box::new(std::mem::replace(&mut self.radio, radio));
        self.phase = Phase::Assigning { old, role: std::mem::replace(&mut self.role, role) };
    }

    pub(super) fn assigned(
        &self,
        scope: &mut Scope,
        command: &AssignmentCommand,
    ) -> Result<(Radio, Role), RrCause> {
        let mut radio = Radio::tune(scope.context, scope.cell, command.channel)
            .ok_or(RrCause::FREQUENCY_NOT_IMPLEMENTED)?;
        radio.start_sending(scope.context, self.radio.timing_advance, command.power_level);
        radio.mode = command.mode.unwrap_or(self.radio.mode);
        if !supports(radio.channel(), radio.mode) {
            return Err(RrCause::MODE_UNACCEPTABLE);
        }
        let (role, ciphering) = self
            .target(scope, command.target_mode, command.ciphering, command.cipher_mode)
            .ok_or(RrCause::PROTOCOL_ERROR)?;
        radio.ciphering = ciphering;
        Ok((radio, role))
    }

    /// The role and the cipher that a command orders. `None` if the phone lacks the key.
    fn target(
        &self,
        scope: &Scope,
        target: Option<TargetMode>,
        parameters: Option<VgcsCiphering>,
        cipher_mode: Option<CipherMode>,
    ) -> Option<(Role, Ciphering)> {
        let present = &self.radio.ciphering;
        if let Some(TargetMode { group_transmit: true, key_number }) = target {
            let ciphering = present.for_group(scope.context, scope.cell.si3.cgi, key_number, parameters)?;
            return Some((Role::Talker(Vec::new()), ciphering));
        }
        let role = if target.is_some() { Role::Dedicated } else { self.role.clone() };
        let ciphering = match (cipher_mode, present, &role) {
            (Some(mode), ..) => Ciphering::individual(scope.context, mode)?,
            (None, Ciphering::Group(_), Role::Dedicated) => Ciphering::Clear,
            (None, ..) => present.clone(),
        };
        Some((role, ciphering))
    }

    /// 3.4.3.3. False unless an assignment has just failed.
    pub(super) fn return_to_old_channel(&mut self) -> bool {
        let Phase::Assigning { old, role } = &self.phase else { return false };
        (self.radio, self.role) = (Radio::clone(old), role.clone());
        self.phase = Phase::Returning;
        let failure = encoded(&Dedicated::AssignmentFailure(RrCause::PROTOCOL_ERROR));
        self.link.reconnect(self.radio.channel().kind, &failure).is_ok()
    }

    /// A mode that the phone cannot take leaves the old one, which the acknowledgement then names.
    fn modify(
        &mut self,
        scope: &Scope,
        mode: ChannelMode,
        target: Option<TargetMode>,
        parameters: Option<VgcsCiphering>,
    ) {
        if supports(self.radio.channel(), mode)
            && let Some((role, ciphering)) = self.target(scope, target, parameters, None)
        {
            (self.radio.mode, self.radio.ciphering, self.role) = (mode, ciphering, role);
        }
    }

    /// Both directions change at once, so the answer is the first ciphered block.
    fn cipher(&mut self, scope: &mut Scope, mode: CipherMode, send_imeisv: bool) {
        let (Ciphering::Clear, Some(ciphering)) =
            (&self.radio.ciphering, Ciphering::individual(scope.context, mode))
        else {
            return self.answer(&Dedicated::Status(RrCause::PROTOCOL_ERROR));
        };
        self.radio.ciphering = ciphering;
        self.answer(&Dedicated::CipheringModeComplete {
            identity: send_imeisv.then(|| scope.context.imeisv()),
        });
        scope.indicate(Indication::Ciphering);
    }

    fn release(
        &mut self,
        scope: &mut Scope,
        group_channel: Option<ChannelDescription>,
        key_number: u8,
        parameters: Option<VgcsCiphering>,
    ) {
        let next = group_channel.and_then(|channel| {
            let mut radio = Radio::tune(scope.context, scope.cell, channel)?;
            radio.ciphering =
                self.radio.ciphering.for_group(scope.context, scope.cell.si3.cgi, key_number, parameters)?;
            Some(radio)
        });
        self.disconnect(scope.context, next);
    }
}

/// The phone carries the frames of every codec, even one that it can neither speak nor play.
fn supports(channel: Channel, mode: ChannelMode) -> bool {
    mode == ChannelMode::Signalling || mode.codec(channel.kind).is_some()
}
