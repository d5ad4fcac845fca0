//! Follows each event: execution control takes its own, and the others wait for the next frame.
//!
//! Nothing here waits. What needs a request becomes a [`BackgroundTask`].

use super::background::BackgroundTask;
use super::progress::{Progress, Stage};
use super::time_line::TimeLine;
use super::wire::{self, ModeTransitionRequest};
use super::{Mode, violation};
use crate::execution_control::members::MemberChange;
use crate::execution_control::not_started;
use crate::execution_control::time::duration;
use crate::{Bytes, Error, ErrorKind, Event, Federate, FederateHandle, Reflection, Result};

impl Progress {
    /// Returns whether the event was execution control's alone.
    pub fn follow(&mut self, federate: &Federate, event: &Event) -> Result<bool> {
        if let Some(change) = self.members.follow(federate, event)? {
            self.members.use_names(|_| true);
            if let MemberChange::Left(member) = change {
                self.follow_departure(member.handle, &member.name, None)?;
            }
            return Ok(true);
        }
        let exco = self.exco_object;
        match event {
            Event::Announce { label, tag } => return self.follow_announcement(label, tag),
            Event::Synchronized { label, .. } => return Ok(self.follow_synchronization(label)),
            Event::FederateLost { federate, name, reason } => {
                self.follow_departure(Some(*federate), name, Some(reason))?;
                return Ok(false);
            }
            Event::Receive(message) => match federate.decode(message) {
                Ok(Some(ModeTransitionRequest { execution_mode })) => {
                    self.follow_request(message.sender(), execution_mode)?;
                }
                Ok(None) => return Ok(false),
                Err(error) => tracing::warn!("the master ignores a request: {}", error.message()),
            },
            Event::Discover { object, name, producer, .. } if **name == *wire::EXCO_NAME => {
                self.exco_object = Some(*object);
                self.master = Some(*producer);
            }
            Event::Reflect(update) if Some(update.object()) == exco => {
                self.follow_exco(federate, update)?;
            }
            Event::Remove(removal) if Some(removal.object()) == exco => self.exco_object = None,
            Event::ProvideUpdate { object, .. } if Some(*object) == exco => {
                self.add_background_task(BackgroundTask::ProvideExco);
            }
            _ => return self.follow_object(federate, event),
        }
        Ok(true)
    }

    /// A federate that is lost has a reason.
    fn follow_departure(
        &mut self,
        federate: Option<FederateHandle>,
        name: &str,
        reason: Option<&str>,
    ) -> Result<()> {
        let how = reason.map_or("has left".into(), |reason| format!("was lost ({reason})"));
        let is_required = self.lead.as_ref().is_some_and(|lead| lead.required.contains(name));
        let error = if self.mode == Mode::Shutdown {
            return Ok(());
        } else if federate.is_some() && federate == self.master {
            violation("3-10", format!("the master {name:?} {how} without a shutdown"))
        } else if is_required && (reason.is_some() || self.is_starting()) {
            let mut message = format!("the required federate {name:?} {how}");
            let absent = Vec::from_iter(self.absent().into_iter().filter(|other| *other != name));
            if self.stage == Stage::Arriving && !absent.is_empty() {
                message += &format!(", while {absent:?} had yet to join");
            }
            violation("3-3", message)
        } else {
            return Ok(());
        };
        self.shut_down(wire::failure_tag(error.message()));
        self.report(error)
    }

    fn follow_announcement(&mut self, label: &str, tag: &Bytes) -> Result<bool> {
        match (label, self.stage) {
            (wire::INITIALIZATION_STARTED, Stage::Arriving) => self.stage = Stage::Initializing,
            (wire::INITIALIZATION_COMPLETED, Stage::Arriving) => {
                self.stage = Stage::Joining;
                self.is_late = true;
            }
            (wire::MTR_RUN, _) => {
                self.achieve(label);
                return Ok(true);
            }
            (wire::MTR_FREEZE, _) => self.is_freeze_told |= tag == wire::LAST_FREEZE,
            (wire::MTR_SHUTDOWN, _) => self.follow_shutdown(tag)?,
            _ if wire::LABELS.contains(&label) || self.phases.iter().any(|own| own == label) => {}
            _ if self.own_points.iter().any(|own| own == label) => return Ok(false),
            // A phase in which this federate has no part, or any other unknown point (rule 8-1).
            _ => {
                self.achieve(label);
                return Ok(true);
            }
        }
        self.announced.insert(label.into(), tag.clone());
        Ok(true)
    }

    fn follow_synchronization(&mut self, label: &str) -> bool {
        let Some(is_passed) = self.achieved.get_mut(label) else { return false };
        *is_passed = true;
        match label {
            _ if self.mode == Mode::Shutdown => return true,
            wire::MTR_RUN => self.resume(),
            wire::MTR_FREEZE => self.mode = Mode::Freeze,
            _ => return true,
        }
        self.confirm_mode();
        true
    }

    fn follow_shutdown(&mut self, tag: &[u8]) -> Result<()> {
        if self.mode == Mode::Shutdown {
            return Ok(());
        }
        self.shut_down(Bytes::new());
        let message = format!("{} has shut the federation down", self.describe_master());
        match wire::failure_cause(tag) {
            Some(cause) => self.report(Error::new(ErrorKind::RuleViolated, cause).context(message)),
            None if self.is_starting() => Err(not_started(message)),
            None => Ok(()),
        }
    }

    fn follow_exco(&mut self, federate: &Federate, update: &Reflection) -> Result<()> {
        let root = self.exco.root_frame_name.clone();
        let applied = federate.apply(update, &mut self.exco);
        if self.exco.next_execution_mode == Mode::Shutdown as i16 {
            return self.follow_shutdown(update.tag());
        }
        let followed = applied.and_then(|_| self.follow_constants(root));
        match followed.and_then(|()| self.follow_modes()) {
            Err(error) => self.report(error.context(self.describe_master())),
            Ok(()) => Ok(()),
        }
    }

    /// `root` is the name that the ExCO had before.
    fn follow_constants(&mut self, root: String) -> Result<()> {
        let Some(common_step) = self.exco.least_common_time_step else { return Ok(()) };
        let new = TimeLine::new(self.exco.scenario_time_epoch, common_step)?;
        let first = *self.time_line.get_or_insert(new);
        if !root.is_empty() && root != self.exco.root_frame_name {
            self.exco.root_frame_name = root;
            Err(violation("5-4", "it has changed the root frame"))
        } else if first.epoch != new.epoch {
            Err(violation("4-5", "it has changed the epoch"))
        } else if first.common_step != new.common_step {
            Err(violation("4-17", "it has changed the least common time step"))
        } else {
            Ok(())
        }
    }

    /// An update may repeat an earlier one, since any federate can ask for the ExCO.
    fn follow_modes(&mut self) -> Result<()> {
        let Some(time_line) = self.time_line.filter(|_| self.mode != Mode::Shutdown) else {
            return Ok(());
        };
        let mode = |number| {
            Mode::of(number).ok_or_else(|| violation("7-22", format!("it commands mode {number}")))
        };
        let current = mode(self.exco.current_execution_mode)?;
        let next = mode(self.exco.next_execution_mode)?;
        let time = time_line.logical_time(self.exco.next_mode_scenario_time);
        match (current, next) {
            (Mode::Initializing, Mode::Initializing) => {}
            (Mode::Shutdown, _) | (_, Mode::Initializing) => {
                let message = format!("it commands {next} mode in {current} mode");
                return Err(violation("3-9, section 7.4.1", message));
            }
            _ if self.stage == Stage::Initializing => {
                let message = format!("it commands {next} mode before initialization is complete");
                return Err(violation("7-18", message));
            }
            (Mode::Initializing, Mode::Freeze) => self.freeze = Some(0),
            (Mode::Running, Mode::Freeze) if self.freeze != Some(time) => {
                self.resume_if_held();
                self.freeze = Some(time);
                return self.check_freeze(time);
            }
            (Mode::Running, Mode::Running) => self.resume_if_held(),
            (Mode::Freeze, Mode::Freeze) => {
                self.mode = Mode::Freeze;
                self.freeze.get_or_insert(time);
            }
            // `mtr_run` ends a freeze.
            _ => {}
        }
        Ok(())
    }

    /// For a late joiner that had no part in `mtr_run`.
    fn resume_if_held(&mut self) {
        if self.mode != Mode::Running {
            self.resume();
        }
    }

    fn check_freeze(&self, time: i64) -> Result<()> {
        let has_passed = !self.is_starting() && self.entering_since.is_none() && time < self.time;
        let fault = match self.time_line().is_boundary(time) {
            false => "is no multiple of the least common time step",
            true if has_passed => "is in the past",
            true => return Ok(()),
        };
        Err(violation(
            "7-24",
            format!("it commands a freeze at {:?}, which {fault}", duration(time)),
        ))
    }
}
