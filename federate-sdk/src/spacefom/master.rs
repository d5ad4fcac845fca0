//! The master's settings, and its commands to run, freeze and shut down (section 7.4).

use std::collections::BTreeSet;
use std::time::Duration;

use super::background::BackgroundTask;
use super::progress::{Progress, Stage};
use super::time_line::TimeLine;
use super::wire::{self, ExecutionConfiguration};
use super::{Mode, violation};
use crate::execution_control::members::{names, required};
use crate::execution_control::not_started;
use crate::execution_control::time::{duration, microseconds};
use crate::{Bytes, FederateHandle, Result};

/// What the master decides for the whole federation. Give it to
/// [`Simulation::master`](super::Simulation::master).
///
/// Its times are logical times, which count from the epoch.
#[derive(Clone, Debug)]
#[must_use]
pub struct Master {
    epoch: f64,
    common_step: Option<Duration>,
    required: String,
    left_out: String,
    freezes: Vec<Duration>,
    length: Option<Duration>,
}

impl Master {
    /// A master whose logical time 0 is this scenario time, in seconds of Terrestrial Time since
    /// 1968-05-24, the start of the Truncated Julian Date.
    pub fn new(epoch: f64) -> Self {
        Self {
            epoch,
            common_step: None,
            required: String::new(),
            left_out: String::new(),
            freezes: Vec::new(),
            length: None,
        }
    }

    /// Sets the least common time step, at whose multiples federates enter and freeze. The default
    /// is the master's own step.
    pub fn least_common_time_step(self, step: Duration) -> Self {
        Self { common_step: Some(step), ..self }
    }

    /// Names the federates without which there is no start, as in `"lander, rover"`. If one of them
    /// is lost later, the master shuts the federation down.
    pub fn required(self, federates: impl Into<String>) -> Self {
        Self { required: federates.into(), ..self }
    }

    /// Names late joiners that achieve no synchronization points, so that the changes of mode do
    /// not wait for them. Time management still stops them at a freeze.
    pub fn leave_out(self, federates: impl Into<String>) -> Self {
        Self { left_out: federates.into(), ..self }
    }

    /// Plans a freeze before the frame at this time. With 0, the federation starts frozen.
    pub fn freeze_at(mut self, time: Duration) -> Self {
        self.freezes.push(time);
        self
    }

    /// Shuts the federation down when all have completed their frames before this time.
    pub fn run_for(self, length: Duration) -> Self {
        Self { length: Some(length), ..self }
    }

    pub(super) fn lead(&self, step: i64) -> Result<Lead> {
        let common_step = self.common_step.map_or(Ok(step), microseconds)?;
        let time_line = TimeLine::new(self.epoch, common_step)?;
        time_line.check_step(step, true)?;
        let boundary = |time: &Duration| match microseconds(*time)? {
            time if time_line.is_boundary(time) => Ok(time),
            _ => {
                let common = duration(common_step);
                let message = format!(
                    "it is to stop at {time:?}, which is no multiple of the least common time \
                     step, {common:?}"
                );
                Err(violation("7-24", message))
            }
        };
        let lead = Lead {
            time_line,
            required: required(&self.required)?,
            left_out: names(&self.left_out).map(String::from).collect(),
            freezes: self
                .freezes
                .iter()
                .chain(&self.length)
                .map(boundary)
                .collect::<Result<_>>()?,
            end: self.length.as_ref().map(boundary).transpose()?,
            ..Lead::default()
        };
        match lead.required.intersection(&lead.left_out).next() {
            Some(name) => Err(not_started(format!("{name:?} is both required and left out"))),
            None => Ok(lead),
        }
    }
}

/// What only the master knows.
#[derive(Default)]
pub struct Lead {
    time_line: TimeLine,
    pub required: BTreeSet<String>,
    pub left_out: BTreeSet<String>,
    /// The planned freezes that it has yet to command.
    freezes: BTreeSet<i64>,
    end: Option<i64>,
    /// Whether a federate has asked for a freeze during initialization.
    is_freeze_wanted: bool,
    has_registered_freeze: bool,
}

impl Progress {
    /// Has the master send the first ExCO.
    pub fn configure(&mut self) {
        let Some(time_line) = self.lead.as_ref().map(|lead| lead.time_line) else { return };
        self.time_line = Some(time_line);
        self.exco = ExecutionConfiguration {
            scenario_time_epoch: time_line.epoch,
            least_common_time_step: Some(time_line.common_step),
            // This is how TrickHLA says that there is no central timing equipment.
            next_mode_cte_time: f64::MIN,
            ..ExecutionConfiguration::default()
        };
        self.send_exco(Mode::Initializing, Bytes::new());
    }

    pub fn send_exco(&mut self, next: Mode, tag: Bytes) {
        self.exco.current_execution_mode = self.mode as i16;
        self.exco.next_execution_mode = next as i16;
        let time = self.freeze.unwrap_or(self.time);
        self.exco.next_mode_scenario_time = self.time_line().scenario_time(time);
        self.background_tasks.push(BackgroundTask::SendExco(self.exco.clone(), tag));
    }

    fn register(&mut self, label: &'static str, tag: impl Into<Bytes>) {
        self.background_tasks.push(BackgroundTask::Register(label, tag.into()));
    }

    /// The standard has the master ignore a request that is not valid, so that is only logged.
    pub fn follow_request(&mut self, sender: FederateHandle, number: i16) -> Result<()> {
        let name = self.members.name_of(sender).unwrap_or_default().to_owned();
        let unknown = || violation("7-21", format!("federate {name:?} asks for mode {number}"));
        let wanted = Mode::of(number).ok_or_else(unknown);
        match wanted.and_then(|wanted| self.mode.check_request(&name, wanted).map(|()| wanted)) {
            Ok(Mode::Shutdown) if self.is_starting() => {
                self.shut_down(Bytes::new());
                return Err(not_started(format!("federate {name:?} has asked for a shutdown")));
            }
            Ok(wanted) => self.command(wanted),
            Err(error) => tracing::warn!("the master ignores a request: {}", error.message()),
        }
        Ok(())
    }

    /// Starts a valid change of mode, unless that is under way.
    pub fn command(&mut self, wanted: Mode) {
        let earliest = self.earliest_freeze(self.time);
        let Some(lead) = &mut self.lead else { return };
        match wanted {
            Mode::Freeze if self.mode == Mode::Initializing => lead.is_freeze_wanted = true,
            Mode::Freeze if self.freeze.is_none() => {
                let planned = lead.freezes.first().copied();
                self.command_freeze(planned.map_or(earliest, |planned| planned.min(earliest)));
            }
            Mode::Running if self.exco.next_execution_mode != Mode::Running as i16 => {
                self.send_exco(Mode::Running, Bytes::new());
                self.register(wire::MTR_RUN, "");
            }
            Mode::Shutdown => self.shut_down(Bytes::new()),
            _ => {}
        }
    }

    /// While the master is in the frame at `time` or has asked for the next, nobody is granted two
    /// of its steps further. One more common step is for federates that read the ExCO only between
    /// their frames.
    fn earliest_freeze(&self, time: i64) -> i64 {
        let Some(time_line) = self.time_line else { return 0 };
        time_line.boundary_after(time + 2 * self.step - 1, self.step) + time_line.common_step
    }

    fn command_freeze(&mut self, time: i64) {
        let Some(lead) = &mut self.lead else { return };
        lead.freezes.remove(&time);
        lead.has_registered_freeze = false;
        self.freeze = Some(time);
        self.send_exco(Mode::Freeze, Bytes::new());
    }

    /// The change of mode at the end of initialization.
    pub fn command_start(&mut self) {
        let Some(lead) = &self.lead else { return };
        if lead.is_freeze_wanted || lead.freezes.contains(&0) {
            self.command_freeze(0);
        } else {
            self.command(Mode::Running);
        }
    }

    /// Commands a planned freeze if the next frame would be too late for that.
    pub fn command_planned_freeze(&mut self) {
        let planned = self.lead.as_ref().and_then(|lead| lead.freezes.first().copied());
        if let Some(time) = planned
            && self.freeze.is_none()
            && time <= self.earliest_freeze(self.next)
        {
            self.command_freeze(time);
        }
    }

    /// Registers `mtr_freeze` once the master has come to the freeze.
    pub fn register_freeze_if_due(&mut self) {
        let is_due = self.stage == Stage::Ready && self.freeze == Some(self.time);
        if let Some(lead) = &mut self.lead
            && is_due
            && self.mode != Mode::Shutdown
            && !std::mem::replace(&mut lead.has_registered_freeze, true)
        {
            let tag = if lead.end == self.freeze { wire::LAST_FREEZE } else { "" };
            self.register(wire::MTR_FREEZE, tag);
        }
    }

    /// Tells of the mode that all have just reached, and goes on from there.
    pub fn confirm_mode(&mut self) {
        let Some(lead) = &mut self.lead else { return };
        if self.mode == Mode::Freeze && lead.end == self.freeze {
            return self.shut_down(Bytes::new());
        }
        let is_freeze_wanted = std::mem::take(&mut lead.is_freeze_wanted);
        self.send_exco(self.mode, Bytes::new());
        if is_freeze_wanted {
            self.command(Mode::Freeze);
        }
    }

    /// Enters shutdown mode. The master takes all others along.
    pub fn shut_down(&mut self, tag: Bytes) {
        if self.lead.is_some() && self.mode != Mode::Shutdown {
            // Rule 7-16.
            if self.time_line.is_some() {
                self.send_exco(Mode::Shutdown, tag.clone());
            }
            self.register(wire::MTR_SHUTDOWN, tag);
        }
        self.mode = Mode::Shutdown;
    }
}
