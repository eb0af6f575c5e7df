//! The phone's part in a handover (TS 44.018 3.4.4).

use super::{Connection, Phase, Role, encoded};
use crate::Uplink;
use crate::context::Context;
use crate::rr::Scope;
use crate::rr::cell::{Beacon, Cell};
use crate::rr::radio::Radio;
use crate::rr::roaming::Departure;
use gsm_types::{Cgi, Frames, Link, Timer, TimingAdvance};
use l3_rr::message::{Dedicated, HandoverCommand, RrCause, VgcsCiphering};

/// The wait for PHYSICAL INFORMATION on a traffic channel, and on an SDCCH (11.1.1).
const T3124: Frames = Frames::from_millis(320);
const T3124_SDCCH: Frames = Frames::from_millis(675);
/// The access bursts of a synchronised handover.
const SYNCHRONISED_BURSTS: u8 = 4;

/// A handover, until the link is up in the new cell. The upper layers see nothing of it.
#[derive(Debug)]
pub(super) struct Handover {
    /// The way back.
    departure: Departure,
    radio: Radio,
    role: Role,
    reference: u8,
    power_level: u8,
    stage: Stage,
}

#[derive(Debug)]
enum Stage {
    /// Access bursts go out until PHYSICAL INFORMATION comes. T3124 starts with the first.
    Asking { t3124: Timer },
    /// So many go out, and then the phone uses the advance that it worked out.
    Announcing { left: u8, advance: TimingAdvance },
    /// The SABM is on its way.
    Linking,
}

impl Connection {
    pub(super) fn hand_over(&mut self, scope: &mut Scope, command: &HandoverCommand) {
        // The network will soon learn that this connection is ending.
        if !matches!(self.phase, Phase::Established | Phase::Delivered { .. }) {
            return;
        }
        let Some(departure) = scope.change_cell(Beacon { arfcn: command.arfcn, bsic: command.bsic }) else {
            return self.answer(&Dedicated::HandoverFailure(RrCause::UNSPECIFIED));
        };
        if command.cell_allocation.is_some() {
            scope.cell.allocation.clone_from(&command.cell_allocation);
        }
        // The last cell's limit, which stands in until SI 3 is read, may be of another band.
        if !scope.cell.identified {
            scope.cell.si3.selection.max_power_level = command.assignment.power_level;
        }
        let tuned = self.first_stage(command, &departure).and_then(|stage| {
            self.assigned(scope, &command.assignment).map(|(radio, role)| (stage, radio, role))
        });
        let (stage, radio, role) = match tuned {
            Ok(tuned) => tuned,
            Err(cause) => {
                scope.return_to(departure);
                return self.answer(&Dedicated::HandoverFailure(cause));
            }
        };
        if let Some(VgcsCiphering { cell: Some(cell), lai, .. }) = command.assignment.ciphering {
            scope.cell.identify(Cgi { lai: lai.unwrap_or(scope.cell.si3.cgi.lai), cell });
        }
        self.link.suspend();
        self.handover = Some(Box::new(Handover {
            departure,
            radio: std::mem::replace(&mut self.radio, radio),
            role: std::mem::replace(&mut self.role, role),
            reference: command.reference,
            power_level: command.assignment.power_level,
            stage,
        }));
    }

    /// Between synchronised cells, the difference in arrival is that in distance (TS 45.010 6.6).
    fn first_stage(&self, command: &HandoverCommand, departure: &Departure) -> Result<Stage, RrCause> {
        if !command.synchronised {
            return Ok(Stage::Asking { t3124: Timer::default() });
        }
        let symbols = f32::from(self.radio.timing_advance.get()) + 2.0 * departure.lag_symbols();
        let advance = TimingAdvance::new(symbols.round() as u8).map_err(|_| RrCause::OUT_OF_RANGE)?;
        Ok(Stage::Announcing { left: SYNCHRONISED_BURSTS, advance })
    }

    /// Whether the phone may yet go back to its last cell.
    pub fn is_changing_cell(&self) -> bool {
        self.handover.is_some()
    }

    /// Whether the phone may send nothing but HANDOVER ACCESS.
    pub(super) fn is_accessing(&self) -> bool {
        self.handover.as_ref().is_some_and(|handover| !matches!(handover.stage, Stage::Linking))
    }

    pub(super) fn handover_access(&mut self, context: &Context, cell: &Cell) -> Option<Uplink> {
        self.radio.uplink_position(context.frame).filter(|position| position.link == Link::Main)?;
        let handover = self.handover.as_mut()?;
        match &mut handover.stage {
            Stage::Asking { t3124 } if !t3124.is_running() => {
                *t3124 = context.timer(if self.radio.channel().is_traffic() { T3124 } else { T3124_SDCCH })
            }
            Stage::Announcing { left, .. } => *left = left.checked_sub(1)?,
            _ => {}
        }
        Some(self.radio.access_burst(context, cell, handover.reference, cell.beacon.bsic))
    }

    /// Takes a message of the unacknowledged mode.
    pub(super) fn read_unit_data(&mut self, context: &Context, message: &[u8]) {
        if let Ok(Dedicated::PhysicalInformation(advance)) = Dedicated::decode(message)
            && self.handover.as_ref().is_some_and(|handover| matches!(handover.stage, Stage::Asking { .. }))
        {
            self.link_up(context, advance);
        }
    }

    pub(super) fn tick_handover(&mut self, scope: &mut Scope) {
        match self.handover.as_mut().map(|handover| &mut handover.stage) {
            Some(&mut Stage::Announcing { left: 0, advance }) => self.link_up(scope.context, advance),
            Some(Stage::Asking { t3124 }) => {
                let unanswered = t3124.expired(scope.context.now);
                if unanswered {
                    self.return_to_old_cell(scope, RrCause::TIMER_EXPIRED);
                }
            }
            _ => {}
        }
    }

    fn link_up(&mut self, context: &Context, advance: TimingAdvance) {
        let Some(handover) = &mut self.handover else { return };
        handover.stage = Stage::Linking;
        self.radio.start_sending(context, advance, handover.power_level);
        // With no room for the answer, the link stays suspended until the network gives the channel up.
        let complete = encoded(&Dedicated::HandoverComplete(RrCause::NORMAL));
        let _ = self.link.resume(self.radio.channel().kind, &complete);
    }

    /// 3.4.4.4. False unless a handover was under way.
    pub(super) fn return_to_old_cell(&mut self, scope: &mut Scope, cause: RrCause) -> bool {
        let goes_on = !matches!(self.phase, Phase::CallOver { .. });
        let Some(handover) = self.handover.take().filter(|_| goes_on) else { return false };
        scope.return_to(handover.departure);
        (self.radio, self.role) = (handover.radio, handover.role);
        self.radio.resume(scope.context);
        // A talker sends no speech until it knows that the uplink is still its own.
        if matches!(self.phase, Phase::Established) {
            self.phase = Phase::Returning;
        }
        self.link.reconnect(self.radio.channel().kind, &encoded(&Dedicated::HandoverFailure(cause))).is_ok()
    }
}
