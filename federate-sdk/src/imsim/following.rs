//! Follows each event: execution control takes its own, and the others wait for the next frame.
//!
//! Nothing here waits. What needs a request becomes a [`BackgroundTask`].

use super::background::BackgroundTask;
use super::freeze::{Purpose, Stop};
use super::plan::{LAST_TIME, names, not_started};
use super::progress::{KnownFederate, Progress, Stage};
use super::wire::{self, Freeze, GoToRun, Listed, Plan, Restore, RunRequest};
use super::{Participant, Role};
use crate::{
    Bytes, Error, ErrorKind, Event, Federate, FederateHandle, Interaction, Raw, Reflection, Result,
};

/// The most that may wait for one frame, with each event counted as its values and `EVENT_BYTES`.
const FRAME_BYTES: usize = 256 << 20;
const EVENT_BYTES: usize = 128;

impl Participant {
    pub(super) fn follow(&self, event: Event) -> Result<()> {
        self.with(|progress| match progress.take(&self.federate, &event)? {
            true => Ok(()),
            false => progress.keep(event),
        })
    }
}

impl Progress {
    /// Returns whether the event was execution control's alone.
    fn take(&mut self, federate: &Federate, event: &Event) -> Result<bool> {
        let configuration = self.configuration_object;
        match event {
            Event::Announce { label, tag } => return self.follow_announcement(label, tag),
            Event::Synchronized { label, .. } => return Ok(self.follow_synchronization(label)),
            Event::Receive(interaction) => return self.follow_interaction(federate, interaction),
            Event::FederateLost { federate, name, reason } => {
                let name = self.name_of(*federate).unwrap_or(name);
                self.check_departure(name, Some(*federate), &format!("was lost ({reason})"))?;
                return Ok(false);
            }

            Event::Discover { object, class, name, .. } if federate.is::<Listed>(*class)? => {
                let object_name = name.to_string();
                self.members
                    .insert(*object, KnownFederate { object_name, ..KnownFederate::default() });
            }
            Event::Reflect(update) if self.members.contains_key(&update.object()) => {
                self.follow_member(federate, update)?;
            }
            Event::Remove(removal) if self.members.contains_key(&removal.object()) => {
                let KnownFederate { name, handle, .. } =
                    self.members.remove(&removal.object()).unwrap_or_default();
                self.check_departure(&name, handle, "has left")?;
            }

            Event::Discover { object, name, producer, .. }
                if **name == *wire::CONFIGURATION_NAME =>
            {
                self.configuration_object = Some(*object);
                self.master = Some(*producer);
            }
            Event::Reflect(update) if Some(update.object()) == configuration => {
                federate.apply(update, &mut self.configuration)?;
                let required = names(&self.configuration.required_federates);
                self.required.extend(required.map(String::from));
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

    fn keep(&mut self, event: Event) -> Result<()> {
        self.event_bytes += EVENT_BYTES
            + match &event {
                Event::Reflect(update) => update.values().map(|(_, value)| value.len()).sum(),
                Event::Receive(message) => message.values().map(|(_, value)| value.len()).sum(),
                _ => 0,
            };
        self.events.push(event);
        if self.event_bytes > FRAME_BYTES {
            let message = format!("more than {FRAME_BYTES} bytes of events wait for one frame");
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        Ok(())
    }

    fn follow_member(&mut self, federate: &Federate, update: &Reflection) -> Result<()> {
        let member = self.members.entry(update.object()).or_default();
        let Some(Listed { name, handle, regulating }) = federate.decode(update)? else {
            return Ok(());
        };
        // Appendix A.4: a count, and then the number.
        if let Some(&number) = handle.as_ref().and_then(|Raw(bytes)| bytes.last_chunk()) {
            member.handle = Some(FederateHandle::from_raw(u32::from_be_bytes(number)));
        }
        member.name = name.unwrap_or_else(|| std::mem::take(&mut member.name));
        member.regulating = regulating.unwrap_or(member.regulating);
        Ok(())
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
            self.follow_stop(sender, time, Purpose::Save, stop);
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
