//! Does the MOM's tasks, asking the managers for what they know.

use std::collections::BTreeSet;

use quartic_model::FederateHandle;

use super::names::Attribute;
use super::{Mom, Task};
use crate::core::batch::Addressed;
use crate::core::effects::{Effects, Provision};
use crate::core::outbox::Outboxes;
use crate::core::setup::Setup;
use crate::federation::FederationManager;
use crate::object::ObjectManager;
use crate::ownership::OwnershipManager;
use crate::save_restore::SaveManager;
use crate::time::TimeManager;

/// The MOM, with the parts of its execution that it reads and sends through.
pub struct Driver<'a> {
    pub mom: &'a mut Mom,
    pub setup: &'a Setup,
    pub federation: &'a FederationManager,
    pub object: &'a ObjectManager,
    pub ownership: &'a OwnershipManager,
    pub time: &'a TimeManager,
    pub saves: &'a SaveManager,
    pub outboxes: &'a mut Outboxes,
    pub effects: &'a mut Effects,
}

impl Driver<'_> {
    /// Does the tasks that wait. Returns whether anything came of them, which may bring new tasks.
    pub async fn do_tasks(&mut self) -> bool {
        let now = self.effects.now;
        let mut sends = Vec::new();
        while let Some(&(_, federate)) = self.mom.schedule.first().filter(|(at, _)| *at <= now) {
            self.mom.set_period(federate, self.mom.state.periods.get(&federate).copied(), now);
            self.update(federate, Attribute::is_periodic, &mut sends).await;
        }
        while let Some(task) = self.mom.tasks.pop_front() {
            self.do_task(task, &mut sends).await;
        }
        for provision in std::mem::take(&mut self.effects.provisions) {
            self.provide(provision, &mut sends).await;
        }
        if sends.is_empty() && self.effects.posts.is_empty() {
            return false;
        }
        sends.iter_mut().for_each(|send| self.keep_within_limits(send));
        self.time.announce(sends, self.effects).await;
        true
    }

    async fn do_task(&mut self, task: Task, sends: &mut Vec<Addressed>) {
        match task {
            Task::ReadSubscriptions => self.read_subscriptions().await,
            Task::FollowSaves => self.follow_saves().await,
            Task::Update(subject, name) => self.update(subject, |other| other == name, sends).await,
            Task::Set(subject, name, value) => {
                self.send_values(subject, vec![(name, value)], sends).await;
            }
            Task::Refresh(subject) => {
                self.mom.save_progress = self.saves.save_progress(self.effects).await;
                self.update(subject, Attribute::is_conditional, sends).await;
            }
            Task::Report(report) => sends.extend(self.address(report).await),
        }
    }

    /// A discoverer gets all but the periodic values, and nobody else gets those again.
    async fn provide(&mut self, provision: Provision, sends: &mut Vec<Addressed>) {
        let Provision { object, attributes, discoverer } = provision;
        let Some(&subject) = self.mom.subjects.get(&object) else { return };
        let wanted = self.mom.wanted.attributes(subject).iter();
        let names: BTreeSet<_> = wanted
            .filter(|(_, attribute)| attributes.contains(attribute))
            .filter(|(name, _)| discoverer.is_none() || !name.is_periodic())
            .map(|(&name, _)| name)
            .collect();
        let first = sends.len();
        self.update(subject, |name| names.contains(&name), sends).await;
        if let Some(discoverer) = discoverer {
            sends[first..]
                .iter_mut()
                .for_each(|send| keep_receivers(send, |other| other == discoverer));
        }
    }

    fn keep_within_limits(&mut self, send: &mut Addressed) {
        send.parts.retain(|part| {
            let fits = self.setup.limits.check_message(part.message.weight());
            fits.map_err(|error| tracing::warn!(name = &*send.name, %error, "not sent")).is_ok()
        });
        keep_receivers(send, |receiver| self.outboxes.admits_own(receiver));
    }
}

/// Leaves a send only these of its receivers.
fn keep_receivers(send: &mut Addressed, mut stays: impl FnMut(FederateHandle) -> bool) {
    for (audience, _) in send.parts.iter_mut().flat_map(|part| &mut part.receivers) {
        let rest: Vec<_> = audience.iter().copied().filter(|&receiver| stays(receiver)).collect();
        if rest.len() < audience.len() {
            *audience = rest.into();
        }
    }
}
