//! Late joiners and rejoiners (section 9).
//!
//! A joiner's first frame is at least two ahead of the federation. An owner may already have
//! completed the current frame, so the values that it provides can be stamped that late.

use tokio::time::sleep;

use super::progress::{Progress, Stage};
use super::simulation::POLL_PERIOD;
use super::wire::{self, RunRequest, hand_over_tag};
use super::{Configuration, Participant, Role};
use crate::execution_control::declarations::{Class, request_values};
use crate::execution_control::objects::{Object, Part};
use crate::execution_control::time::{duration, invalid_time, microseconds};
use crate::execution_control::{Control, not_started, unless};
use crate::{ErrorKind, Result};

fn was_left_behind(object: &Object) -> bool {
    object.part == Some(Part::Owner) && object.owned_from.is_none()
}

impl Participant {
    pub(super) async fn join_late(&self) -> Result<()> {
        self.await_startup().await?;
        // What it has overheard so far may have come without the plan.
        self.with(|progress| progress.is_configured = false);
        request_values(&self.federate, &Class::of::<Configuration>()).await?;
        self.settle().await?;
        let what =
            |_: &_| format!("the values of object {:?}", self.simulation.configuration_name());
        self.wait_until(|it| it.is_configured || it.members.iter().len() == 1, what).await?;
        if !self.with(|progress| progress.is_configured) {
            return Err(not_started("the run is over: all other federates have left"));
        }

        self.simulation.declarations.declare(&self.federate).await?;
        self.settle().await?;
        self.simulation.declarations.gather_objects(self, true).await?;
        self.simulation.declarations.request_values(&self.federate).await?;

        let plan = self.with(|progress| progress.plan.clone());
        let (time, galt) = match plan.time_managed {
            true => {
                (plan.boundary(self.manage_time(plan.frame).await?), self.federate.galt().await?)
            }
            false => (self.await_order_to_run().await?, None),
        };
        let earliest = time + 2 * plan.frame;
        let entry = match self.simulation.entry.map(microseconds).transpose()? {
            Some(entry) if entry < earliest => {
                let [entry, time] = [entry, time].map(duration);
                return Err(invalid_time(format!(
                    "it is too late to enter at {entry:?}, with the federation at {time:?}"
                )));
            }
            Some(entry) if entry >= self.with(|progress| progress.end()) => {
                let entry = duration(entry);
                return Err(invalid_time(format!("the run is over by the entry at {entry:?}")));
            }
            Some(entry) => entry,
            None => earliest.max(galt.map_or(0, |galt| plan.boundary(galt.as_i64()))),
        };
        self.with(|progress| {
            let rejoins = !progress.objects.declared(was_left_behind).is_empty();
            progress.role = Some(if rejoins { Role::Rejoiner } else { Role::LateJoiner });
            progress.stage = Stage::Advancing;
            progress.time = time;
            progress.entry = Some(entry);
            progress.stops.retain(|(stop, _), _| *stop > time);
        });
        Ok(())
    }

    /// The paper calls initialization complete before the others regulate. A federate that went on
    /// at once would run ahead alone, and they would land at its time instead of at the start.
    async fn await_startup(&self) -> Result<()> {
        let over = async {
            loop {
                let points = self.federate.status().await?.synchronization_points;
                if points.iter().all(|point| point.label != wire::STARTUP) {
                    return Ok(());
                }
                sleep(POLL_PERIOD).await;
            }
        };
        self.wait_for(over, "the others to pass point \"startup_v2\"").await
    }

    /// Section 9.12. Without grants, nothing else says that the values have come.
    async fn await_order_to_run(&self) -> Result<i64> {
        self.federate.send(&RunRequest { federate: self.federate.name().into() }).await?;
        let what = |_: &_| "a running federate to answer its request to go to run".into();
        self.wait_until(|progress| progress.epoch.is_some(), what).await?;
        for (name, part, class) in &self.simulation.declarations.objects {
            let object = self.object(name)?;
            let attributes = self.attributes(class)?;
            if let (Part::Reader | Part::StandIn, Some(&attribute)) = (part, attributes.first())
                && self.federate.owner(object, attribute).await?.is_some()
            {
                let what = |_: &_| format!("the values of object {name:?}");
                self.wait_until(|it| !it.objects.by_name[name].values.is_empty(), what).await?;
            }
        }
        Ok(self.with(|progress| progress.time))
    }

    /// Asks for the objects that it left behind (section 9.8.1), just before its first frame.
    pub(super) async fn reclaim(&self, entry: i64) -> Result<()> {
        for (name, _, class) in &self.simulation.declarations.objects {
            let attributes = self.attributes(class)?;
            let handle = self.with(|progress| {
                let objects = &mut progress.objects.by_name;
                let object = objects.get_mut(name).filter(|object| was_left_behind(object))?;
                object.owned_from = Some(entry);
                object.awaited = attributes.iter().copied().collect();
                object.handle
            });
            if let Some(object) = handle {
                let tag = hand_over_tag(entry);
                self.federate.begin_acquisition(object, attributes).tag(tag).await?;
            }
        }
        Ok(())
    }

    /// Section 9.8.2.
    pub(super) async fn await_reclaimed(&self) -> Result<()> {
        let is_awaited = |object: &Object| !object.awaited.is_empty();
        let what =
            |it: &Progress| format!("{:?} to be handed back", it.objects.declared(is_awaited));
        self.wait_until(|progress| progress.objects.declared(is_awaited).is_empty(), what).await?;
        // Only now, or a rejoiner that gives up would delete what its stand-in still updates.
        let privilege = self.federate.model().privilege_to_delete();
        for (name, ..) in
            self.simulation.declarations.objects.iter().filter(|(_, part, _)| *part == Part::Owner)
        {
            let acquiring = self.federate.acquire_if_available(self.object(name)?, [privilege]);
            let acquired = self.answered(acquiring.into_future()).await;
            unless(ErrorKind::FederateOwnsAttributes, acquired)?;
        }
        Ok(())
    }

    /// Holds the federation in this frame until a federate has joined and holds it in turn. Call it
    /// at least two frames before that one's [entry](super::Simulation::entering_at).
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, or `TimedOut` if the federate does not come.
    pub async fn expect(&mut self, federate: &str) -> Result<()> {
        self.check_in_frame("expect")?;
        self.settle().await?;
        let is_there = |progress: &Progress| {
            let member = progress.members.named(federate);
            member.is_some_and(|member| member.regulating || !progress.plan.time_managed)
        };
        self.wait_until(is_there, |_| format!("federate {federate:?} to join")).await
    }
}
