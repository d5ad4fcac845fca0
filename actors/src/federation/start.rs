//! The start of a run, which is not in the standard. It is a meeting that waits for nobody who has
//! already started, so a federate that comes late or restarts can make the same call.
//!
//! A run lasts for as long as any federate that has started is joined. Observers do not count.

use std::collections::VecDeque;
use std::sync::Arc;

use quartic_model::{FederateHandle, Result};
use quartic_transport::{Arrival, START_LABEL, StartStep};
use serde::{Deserialize, Serialize};

use super::{Federation, JoinedFederate};
use crate::core::effects::Effects;

const MOST_DEPARTED: usize = 4096;

#[derive(Default, Serialize, Deserialize)]
pub struct Run {
    /// How many of the joined federates keep it going.
    participants: u64,
    /// The latest federates to leave after they had started.
    departed: VecDeque<Arc<str>>,
}

impl Federation {
    pub(super) fn start(
        &mut self,
        caller: FederateHandle,
        mut names: Vec<String>,
        has_waited: bool,
        effects: &mut Effects,
    ) -> Result<StartStep> {
        self.check_awaited_names(&names)?;
        let own_name = self.members[&caller].name.to_string();
        names.retain(|name| *name != own_name);
        let named = names.len();
        names.retain(|name| !self.has_started(name));
        let arrival = if self.run.participants == 0 {
            Arrival::OnTime
        } else if self.has_started(&own_name) {
            Arrival::Restarted
        } else if names.len() < named || named == 0 {
            Arrival::Late
        } else {
            Arrival::OnTime
        };

        let is_awaited = self.points.get(START_LABEL).is_some_and(|it| it.named.contains(&caller));
        if names.is_empty() && !is_awaited {
            self.note_start(caller);
            return Ok(StartStep::GoOn(arrival));
        }
        names.push(own_name);
        Ok(match self.meet(caller, START_LABEL.into(), names.clone(), has_waited, effects)? {
            true => StartStep::Synchronize(arrival),
            false => StartStep::AwaitFederates(names),
        })
    }

    fn has_started(&self, name: &str) -> bool {
        self.handles.get(name).is_some_and(|handle| self.members[handle].has_started)
            || self.run.departed.iter().any(|departed| **departed == *name)
    }

    pub(super) fn note_start(&mut self, federate: FederateHandle) {
        let member = self.members.get_mut(&federate).expect("it is joined");
        if !member.has_started && !member.is_observer {
            self.run.participants = self.run.participants.saturating_add(1);
        }
        member.has_met = true;
        member.has_started = true;
    }

    pub(super) fn leave_run(&mut self, leaver: &JoinedFederate) {
        if leaver.has_started && !leaver.is_observer {
            self.run.participants = self.run.participants.saturating_sub(1);
        }
        if self.run.participants == 0 {
            self.run = Run::default();
        } else if leaver.has_started {
            let departed = &mut self.run.departed;
            departed.retain(|name| *name != leaver.name);
            if departed.len() >= MOST_DEPARTED {
                departed.pop_front();
            }
            departed.push_back(leaver.name.clone());
        }
    }
}
