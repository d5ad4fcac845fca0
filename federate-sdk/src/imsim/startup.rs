//! Finding one's role, and the start-up of the master and the early joiners (sections 6 to 8, 12 and 13).

use super::progress::{Progress, Stage};
use super::wire::{self, Freeze, GoToRun, Plan, Restore, RunRequest};
use super::{Configuration, Participant, Role, running_list};
use crate::execution_control::declarations::{Class, declare};
use crate::execution_control::members::{Listed, first_repeat};
use crate::execution_control::{Control, not_started, unless};
use crate::{Bytes, Error, ErrorKind, Event, Result};

fn control_classes() -> [Class; 6] {
    [
        Class::of::<Configuration>(),
        Class::of::<Freeze>(),
        Class::of::<Plan>(),
        Class::of::<Restore>(),
        Class::of::<RunRequest>(),
        Class::of::<GoToRun>(),
    ]
}

impl Participant {
    pub(super) async fn arrive(&mut self) -> Result<()> {
        let federate = &self.federate;
        if self.is_master {
            let reserved = federate.reserve_name(self.simulation.configuration_name()).await;
            self.is_master = reserved.is_ok();
            unless(ErrorKind::ObjectInstanceNameInUse, reserved)?;
        }
        // A joiner that was saved in the middle of its steps takes them again after a restore.
        let enabled = federate.enable_asynchronous_delivery().await;
        unless(ErrorKind::AsynchronousDeliveryAlreadyEnabled, enabled)?;
        let classes = control_classes();
        declare(federate, &classes, &classes).await?;
        federate.subscribe::<Listed>().await?;
        if self.is_master {
            return self.lead().await;
        }

        let what = "a master to register \"sim_config_v2\" or \"initialization_complete_v2\"";
        self.wait_until(
            |progress| progress.stage != Stage::Arriving,
            |progress| match progress.absent() {
                absent if absent.is_empty() => what.to_owned(),
                absent => format!("{what}; the required federates {absent:?} have not joined"),
            },
        )
        .await?;
        match &self.simulation.restoring {
            Some(label) if self.with(|progress| progress.restored.is_none()) => {
                let message = format!(
                    "it is to be restored from {label:?}, but the federation starts or runs without that"
                );
                Err(Error::new(ErrorKind::NotRestored, message))
            }
            _ => Ok(()),
        }
    }

    async fn lead(&self) -> Result<()> {
        // Early, so that the others know whom they depend on.
        let object = self
            .federate
            .register_named::<Configuration>(self.simulation.configuration_name())
            .await?;
        self.with(|progress| {
            progress.configuration_object = Some(object);
            progress.role = Some(Role::Master);
        });
        if let Some(label) = &self.simulation.restoring {
            return self.lead_restore(label).await;
        }
        self.await_required().await?;
        self.with(|progress| progress.stage = Stage::Configuring);
        Ok(())
    }

    async fn await_required(&self) -> Result<()> {
        self.settle().await?;
        let what = |it: &Progress| format!("the required federates {:?} to join", it.absent());
        self.wait_until(|progress| progress.absent().is_empty(), what).await?;
        self.settle().await?;
        let names = self.federates();
        match first_repeat(names.iter().map(String::as_str)) {
            Some(name) => Err(not_started(format!("two federates have joined as {name:?}"))),
            None => Ok(()),
        }
    }

    async fn lead_restore(&self, label: &str) -> Result<()> {
        if let Some(folder) = &self.simulation.checkpoints {
            let federation = self.federate.status().await?.federation;
            let saved = running_list::read(folder, label, &federation).await?;
            self.with(|progress| {
                progress.required = saved.clone();
                progress.choose_names();
            });
            let not_in_save = |progress: &Progress| -> Vec<String> {
                let names = progress.members.iter().map(|member| &member.name);
                names.filter(|name| !name.is_empty() && !saved.contains(*name)).cloned().collect()
            };
            let what = |it: &Progress| format!("the federates {:?} of save {label:?}", it.absent());
            self.wait_until(|it| it.absent().is_empty() || !not_in_save(it).is_empty(), what)
                .await?;
            let not_in_save = self.with(|progress| not_in_save(progress));
            if !not_in_save.is_empty() {
                let message = format!("{not_in_save:?} have joined, but are not in save {label:?}");
                return Err(Error::new(ErrorKind::NotRestored, message));
            }
        }
        self.await_required().await?;
        self.limited(self.federate.restore(label), |_| format!("the restore from {label:?}")).await
    }

    /// After a restore, nobody runs until all are ready to (sections 12.12 to 12.15).
    pub(super) async fn regroup(&self) -> Result<()> {
        let (federates, is_registered) = self.with(|progress| {
            let is_achieved = progress.achieved.contains_key(wire::STARTUP);
            let is_registered = is_achieved || progress.announced.contains_key(wire::STARTUP);
            (progress.regrouping.clone().unwrap_or_default(), is_registered)
        });
        // In mid-run there may be no master any more, so all try.
        if (self.is_master || self.has_joined) && !is_registered {
            self.register_among(wire::STARTUP, &federates, Bytes::new()).await?;
        }
        if let Some(wanted) = self.simulation.restoring.as_ref().filter(|_| !self.has_joined)
            && let Some(label) = self.with(|progress| progress.restored.clone())
            && *wanted != label
        {
            let message =
                format!("it is to be restored from {wanted:?}, but the master restored {label:?}");
            return Err(Error::new(ErrorKind::NotRestored, message));
        }
        let own = self.simulation.plan()?;
        self.with(|progress| own.check_against(&progress.plan, "the save"))?;
        self.pass(wire::STARTUP).await?;
        self.with(|progress| {
            progress.regrouping = None;
            progress.set_clock();
            if progress.is_running() && !self.has_joined {
                progress.role = Some(Role::Restored);
            }
        });
        Ok(())
    }

    pub(super) async fn configure(&self) -> Result<()> {
        let early = self.with(|progress| progress.members.handles());
        let register =
            async |label: &str| match self.register_among(label, &early, Bytes::new()).await? {
                true => Ok(()),
                false => Err(not_started(format!("another federate has registered {label:?}"))),
            };
        let plan = self.with(|progress| progress.plan.clone());
        if self.is_master {
            register(wire::SIM_CONFIG).await?;
        }
        self.simulation.declarations.declare(&self.federate).await?;
        self.simulation.declarations.gather_objects(self, false).await?;
        if self.is_master {
            let mut labels = vec![wire::INITIALIZE, wire::STARTUP];
            labels.extend(plan.phase_points());
            for label in labels {
                register(label).await?;
            }
        }
        self.pass(wire::SIM_CONFIG).await?;

        if self.is_master {
            self.with(|progress| {
                let required: Vec<_> = progress.required.iter().cloned().collect();
                progress.configuration.owner = self.federate.name().into();
                progress.configuration.number_of_federates = required.len() as i32;
                progress.configuration.required_federates = required.join(",");
                progress.is_configured = true;
            });
            self.send_configuration().await?;
        }
        self.await_configuration().await?;
        self.settle().await?;
        self.with(check_early_joiner)?;
        self.pass(wire::INITIALIZE).await?;
        self.with(|progress| {
            progress.stage = Stage::Initializing;
            progress.time = progress.plan.start;
        });
        Ok(())
    }

    pub(super) async fn await_configuration(&self) -> Result<()> {
        let what =
            |_: &_| format!("the values of object {:?}", self.simulation.configuration_name());
        self.wait_until(|progress| progress.is_configured, what).await
    }

    /// Sections 8.6 to 8.12.
    pub(super) async fn complete_initialization(&self) -> Result<()> {
        let (plan, configuration) =
            self.with(|progress| (progress.plan.clone(), progress.configuration_object));
        self.pass_phases_before(plan.phases.len()).await?;
        self.with(|progress| progress.enter_phase(plan.phases.len()));
        if self.is_master {
            // Without the privilege to delete it, the master cannot take the configuration along.
            if let Some(object) = configuration {
                let privilege = self.federate.model().privilege_to_delete();
                self.federate.divest_unconditionally(object, [privilege]).await?;
            }
            self.federate.register_synchronization_point(wire::INITIALIZATION_COMPLETE).await?;
        }
        if plan.time_managed && self.manage_time(plan.frame).await? < plan.start {
            let advance = async {
                let grant = self.federate.advance_to(plan.start).await?;
                grant.events().try_for_each(|event| self.follow(event))
            };
            self.wait_for(advance, "the time of the first frame").await?;
        }
        self.pass(wire::STARTUP).await?;
        self.with(|progress| {
            progress.announced.retain(|label, _| wire::is_control_label(label));
            progress.events.retain(|event| {
                !matches!(event, Event::Announce { label, .. } if plan.phase(label.as_bytes()).is_some())
            });
            progress.set_clock();
            progress.stage = Stage::Ready;
        });
        Ok(())
    }
}

/// By now the master has registered every point, and has stopped waiting for federates.
fn check_early_joiner(progress: &mut Progress) -> Result<()> {
    let is_missing = |label: &&str| !progress.announced.contains_key(*label);
    if let Some(label) = progress.plan.phase_points().find(is_missing) {
        return Err(not_started(format!("it has a phase {label:?}, which the master has not")));
    }
    match progress.absent() {
        absent if absent.is_empty() => Ok(()),
        absent => Err(not_started(format!("it requires {absent:?}, which the master does not"))),
    }
}
