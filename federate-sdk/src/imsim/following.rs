//! Follows each event: execution control takes its own, and the others wait for the next frame.
//!
//! Nothing here waits. What needs a request becomes a [`BackgroundTask`].

use super::background::BackgroundTask;
use super::freeze::{Purpose, Stop};
use super::progress::{Progress, Stage};
use super::wire::{self, Freeze, GoToRun, Plan, Restore, RunRequest};
use super::{Configuration, Participant, Role};
use crate::execution_control::members::{MemberChange, names};
use crate::execution_control::time::LAST_TIME;
use crate::execution_control::{Control, not_started};
use crate::{Bytes, Event, Federate, FederateHandle, Interaction, Result};

impl Participant {
    pub(super) fn follow(&self, event: Event) -> Result<()> {
        self.with(|progress| match progress.take(&self.federate, &event)? {
            true => Ok(()),
            false => Self::common(progress).keep(event),
        })
    }
}

impl Progress {
    /// Returns whether the event was execution control's alone.
    fn take(&mut self, federate: &Federate, event: &Event) -> Result<bool> {
        if let Some(change) = self.members.follow(federate, event)? {
            self.choose_names();
            if let MemberChange::Left(member) = change {
                self.check_departure(&member.name, member.handle, "has left")?;
            }
            return Ok(true);
        }
        let configuration = self.configuration_object;
        match event {
            Event::Announce { label, tag } => return self.follow_announcement(label, tag),
            Event::Synchronized { label, .. } => return Ok(self.follow_synchronization(label)),
            Event::Receive(interaction) => return self.follow_interaction(federate, interaction),
            Event::FederateLost { federate, name, reason } => {
                let name = self.members.name_of(*federate).unwrap_or(name);
                self.check_departure(name, Some(*federate), &format!("was lost ({reason})"))?;
                return Ok(false);
            }

            Event::Discover { object, class, name, producer }
                if **name == *wire::CONFIGURATION_NAME
                    || (**name == *wire::TRICKHLA_CONFIGURATION_NAME
                        && federate.is::<Configuration>(*class)?) =>
            {
                self.configuration_object = Some(*object);
                self.master = Some(*producer);
            }
            Event::Reflect(update) if Some(update.object()) == configuration => {
                federate.apply(update, &mut self.configuration)?;
                let required = names(&self.configuration.required_federates);
                self.required.extend(required.map(String::from));
                self.choose_names();
                self.is_configured = true;
            }
            Event::Remove(removal) if Some(removal.object()) == configuration => {
                self.configuration_object = None;
            }
            Event::ProvideUpdate { object, .. } if Some(*object) == configuration => {
                self.add_background_task(BackgroundTask::SendConfiguration);
            }
            Event::Offered { object, .. } if Some(*object) == configuration => {
                self.add_background_task(BackgroundTask::KeepConfiguration);
            }

            _ => return self.follow_object(event),
        }
        Ok(true)
    }

    /// The paper takes a federate's name from `HLAfederateType`, and TrickHLA from `HLAfederateName`.
    pub fn choose_names(&mut self) {
        self.members.use_names(|member| {
            self.trickhla_epoch.is_some()
                || (self.required.contains(&member.federate_name)
                    && !self.required.contains(&member.name))
        });
    }

    fn check_departure(&self, name: &str, handle: Option<FederateHandle>, how: &str) -> Result<()> {
        let who = match handle {
            _ if !self.is_starting() => return Ok(()),
            _ if self.required.contains(name) => "required federate",
            Some(_) if handle == self.master => "the master",
            _ => return Ok(()),
        };
        Err(not_started(format!("{who} {name:?} {how} during start-up")))
    }

    fn follow_announcement(&mut self, label: &str, tag: &Bytes) -> Result<bool> {
        if let Some(name) = label.strip_prefix(wire::FAILED) {
            let is_vital = name.strip_prefix(' ').is_none_or(|name| self.required.contains(name));
            if is_vital && (!self.is_running() || self.regrouping.is_some()) {
                return Err(not_started(String::from_utf8_lossy(tag)));
            }
            self.add_background_task(BackgroundTask::Achieve(label.into()));
            return Ok(true);
        }
        if self.is_starting() && wire::VERSION_1_LABELS.contains(&label) {
            return Err(not_started(format!(
                "another federate has registered {label:?}, a label of IMSim version 1, which \
                 cannot be mixed with this federate's version 2"
            )));
        }
        match (label, self.stage) {
            (wire::SIM_CONFIG, Stage::Arriving) => {
                self.stage = Stage::Configuring;
                self.role.get_or_insert(Role::EarlyJoiner);
            }
            (wire::INITIALIZATION_COMPLETE, Stage::Arriving) => self.stage = Stage::Joining,
            (wire::FEDSAVE, _) if self.trickhla_epoch.is_some() => {
                self.add_background_task(BackgroundTask::Achieve(label.into()));
                return Ok(true);
            }
            // It has joined too late for the freeze, but must not hold up its end.
            (wire::FEDRUN, _) if self.frozen.is_none() => {
                self.add_background_task(BackgroundTask::Achieve(label.into()));
                return Ok(true);
            }
            _ => {}
        }
        // Any label may yet turn out to be that of a phase.
        if wire::is_control_label(label) || self.is_starting() {
            self.announced.insert(label.into(), tag.clone());
        }
        Ok(wire::is_control_label(label))
    }

    fn follow_synchronization(&mut self, label: &str) -> bool {
        if label == wire::FEDRUN && self.epoch.is_some() {
            self.set_clock();
        }
        match self.achieved.get_mut(label) {
            Some(is_passed) => *is_passed = true,
            None => return wire::is_control_label(label),
        }
        true
    }

    fn follow_interaction(&mut self, federate: &Federate, message: &Interaction) -> Result<bool> {
        let sender = message.sender();
        if let Some(Freeze { time }) = federate.decode(message)? {
            let stop = match message.tag() {
                tag if tag.is_empty() => Stop::LedBy(sender),
                tag => Stop::Labelled(String::from_utf8_lossy(tag).into()),
            };
            self.follow_stop(sender, self.freeze_time(time), Purpose::Save, stop);
        } else if let Some(Restore { time, label }) = federate.decode(message)? {
            let stamp = message.time().map(|stamp| stamp.as_i64());
            if stamp.is_none() || stamp > self.void_until {
                self.follow_stop(sender, time, Purpose::Restore, Stop::Labelled(label));
            }
        } else if let Some(plan) = federate.decode::<Plan>(message)? {
            if !self.is_running() {
                self.plan.check_against(&plan, "the master")?;
                self.plan = plan;
            }
        } else if let Some(RunRequest { federate }) = federate.decode(message)? {
            self.add_background_task(BackgroundTask::GoToRun(federate));
        } else if let Some(GoToRun { federate: joiner, time, epoch }) = federate.decode(message)? {
            if joiner == federate.name() && self.epoch.is_none() {
                self.plan.check_boundary("the order to run", time)?;
                self.time = time;
                self.epoch = Some(epoch.clamp(-LAST_TIME, LAST_TIME));
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}
