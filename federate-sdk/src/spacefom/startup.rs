//! Initialization of the master, of early joiners and of late joiners (section 7.2).

use tokio::time::Instant;

use super::progress::{Progress, Stage};
use super::wire::{self, ExecutionConfiguration, ModeTransitionRequest, SetSwitches};
use super::{Mode, Participant, Role, violation};
use crate::encoding::Handles;
use crate::execution_control::Control;
use crate::execution_control::declarations::{Class, request_values};
use crate::execution_control::members::Listed;
use crate::{Bytes, ErrorKind, FederateHandle, Order, Result, Switch};

impl Participant {
    /// Goes as far as the phases, or a late joiner's request for its first frame.
    pub(super) async fn start(&self) -> Result<()> {
        // It leads only once it knows that nobody else does.
        let lead = self.with(|progress| progress.lead.take());
        self.answered(self.listen()).await?;
        if let Some(lead) = lead {
            self.answered(self.claim_exco()).await?;
            self.with(|progress| progress.lead = Some(lead));
        }
        if self.simulation.speed.is_some() {
            self.answered(self.claim_pacing()).await?;
        }
        if self.role() == Role::Master {
            self.open_initialization().await?;
        }
        let what = |it: &Progress| match it.master {
            Some(_) => {
                format!(
                    "{} to find its required federates (Space FOM rule 7-8)",
                    it.describe_master()
                )
            }
            None => "the master to join (Space FOM rule 3-10)".into(),
        };
        self.wait_until(|progress| progress.stage != Stage::Arriving, what).await?;
        if self.role() == Role::LateJoiner {
            return self.join_late().await;
        }
        self.declare().await?;
        self.pass(wire::OBJECTS_DISCOVERED).await?;
        self.with(check_phases)?;
        self.discover_root_frame().await
    }

    /// Declares what all federates need, and follows what has happened so far.
    pub(super) async fn listen(&self) -> Result<()> {
        self.federate.enable_asynchronous_delivery().await?;
        self.federate.subscribe::<Listed>().await?;
        self.federate.subscribe::<ExecutionConfiguration>().await?;
        self.federate.publish::<ModeTransitionRequest>().await?;
        self.federate.flush().await?;
        self.drain().await
    }

    async fn claim_pacing(&self) -> Result<()> {
        match self.federate.reserve_name(wire::PACING_NAME).await {
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNameInUse => {
                Err(violation("3-12", "the federation has a pacing federate already"))
            }
            reserved => reserved,
        }
    }

    /// The ExCO is registered early, so that a second master is refused at once and the others know
    /// whom they depend on.
    async fn claim_exco(&self) -> Result<()> {
        let federate = &self.federate;
        let second_master = || {
            let master = self.with(|progress| progress.describe_master());
            violation("3-10", format!("it is a second master, beside {master}"))
        };
        if self.with(|progress| progress.stage != Stage::Arriving) {
            return Err(second_master());
        }
        federate.publish::<ExecutionConfiguration>().await?;
        federate.subscribe::<ModeTransitionRequest>().await?;
        let object = match federate.register_named::<ExecutionConfiguration>(wire::EXCO_NAME).await
        {
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNameInUse => {
                let is_known = |progress: &Progress| progress.master.is_some();
                self.wait_until(is_known, |_| "the other master to register the ExCO".into())
                    .await?;
                return Err(second_master());
            }
            registered => registered?,
        };
        self.with(|progress| progress.exco_object = Some(object));
        if let Handles::Object(_, attributes) = federate.handles::<ExecutionConfiguration>()? {
            federate.change_attribute_order(object, attributes, Order::Receive).await?;
        }
        Ok(())
    }

    /// Figure 7-4.
    async fn open_initialization(&self) -> Result<()> {
        if self.answered(self.federate.switch(Switch::AutoProvide)).await? {
            self.with(|progress| progress.restores_auto_provide = true);
            self.answered(self.set_auto_provide(false)).await?;
        }
        let what = |it: &Progress| {
            format!("the required federates {:?} to join (Space FOM rule 7-8)", it.absent())
        };
        self.wait_until(|progress| progress.absent().is_empty(), what).await?;
        self.settle().await?;

        let (early, phases) = self.with(|it| (it.awaited_federates(), it.phases.clone()));
        let labels =
            [wire::INITIALIZATION_STARTED, wire::OBJECTS_DISCOVERED, wire::ROOT_FRAME_DISCOVERED];
        for label in labels.into_iter().chain(phases.iter().map(String::as_str)) {
            if !self.register_among(label, &early, Bytes::new()).await? {
                return Err(violation(
                    "3-10",
                    format!("another federate has registered {label:?}"),
                ));
            }
        }
        Ok(())
    }

    async fn set_auto_provide(&self, on: bool) -> Result<()> {
        self.federate.publish::<SetSwitches>().await?;
        self.federate.send(&SetSwitches { auto_provide: on.into() }).await.map(drop)
    }

    /// Figure 7-5.
    async fn declare(&self) -> Result<()> {
        self.answered(self.simulation.declarations.declare(&self.federate)).await?;
        self.simulation.declarations.gather_objects(self, false).await
    }

    async fn await_exco(&self) -> Result<()> {
        let what = |it: &Progress| format!("{} to send the ExCO", it.describe_master());
        // A late joiner also needs the modes, which may come in a reflection of their own.
        let is_there = |it: &Progress| {
            it.time_line.is_some() && (!it.is_late || it.exco.next_execution_mode != 0)
        };
        self.wait_until(is_there, what).await
    }

    fn check_step(&self) -> Result<()> {
        let paces = self.simulation.speed.is_some();
        self.with(|progress| progress.time_line().check_step(progress.step, paces))
    }

    /// Figure 7-6.
    async fn discover_root_frame(&self) -> Result<()> {
        self.with(Progress::configure);
        self.await_exco().await?;
        self.check_step()?;
        self.answered(self.send_first_frames()).await?;
        if self.role() == Role::Master {
            let what = "a required federate to publish a root frame (Space FOM rule 3-13)";
            self.wait_until(|progress| progress.tree.root().is_some(), |_| what.into()).await?;
            self.with(|progress| {
                progress.exco.root_frame_name = progress.tree.root().unwrap_or_default().into();
                progress.send_exco(Mode::Initializing, Bytes::new());
            });
        }
        let has_root =
            |progress: &Progress| progress.tree.get(&progress.exco.root_frame_name).is_some();
        let what = |it: &Progress| format!("{} to name the root frame", it.describe_master());
        self.wait_until(has_root, what).await?;
        self.pass(wire::ROOT_FRAME_DISCOVERED).await?;
        self.with(Progress::check_tree)
    }

    /// Figure 7-8.
    pub(super) async fn complete_initialization(&self) -> Result<()> {
        self.pass_phases_before(usize::MAX).await?;
        self.manage_time(self.with(|progress| progress.step)).await?;
        self.pass(wire::INITIALIZATION_STARTED).await?;
        if self.with(|progress| progress.restores_auto_provide) {
            self.answered(self.set_auto_provide(true)).await?;
        }
        if self.role() == Role::Master {
            let marker =
                self.federate.register_synchronization_point(wire::INITIALIZATION_COMPLETED);
            self.answered(marker.into_future()).await?;
        }
        self.with(|progress| {
            progress.stage = Stage::Ready;
            progress.command_start();
        });
        Ok(())
    }

    pub(super) async fn request_exco(&self) -> Result<()> {
        let class = Class::of::<ExecutionConfiguration>();
        self.answered(request_values(&self.federate, &class)).await?;
        self.await_exco().await
    }

    /// Figure 7-9.
    async fn join_late(&self) -> Result<()> {
        if self.with(|it| it.own_frames.values().any(|frame| frame.parent_name.is_empty())) {
            let message = "it publishes a root frame, but the federation has started with another";
            return Err(violation("3-13", message));
        }
        self.request_exco().await?;
        self.check_step()?;
        self.declare().await?;
        self.answered(self.simulation.declarations.request_values(&self.federate)).await?;

        let step = self.with(|progress| progress.step);
        let time = self.manage_time(step).await?;
        let galt = self.answered(self.federate.galt()).await?.map_or(time, |galt| galt.as_i64());
        self.with(|progress| {
            progress.time = time;
            progress.next = progress.time_line().boundary_after(galt.max(time), step);
        });
        self.drain().await?;
        self.with(|it| it.own_frames.values().try_for_each(|frame| it.check_own_frame(frame)))?;
        self.answered(self.send_first_frames()).await?;
        self.with(|progress| {
            progress.entering_since = Some(Instant::now());
            progress.stage = Stage::Requesting;
        });
        self.request_advance().await
    }
}

/// By now the master has registered every phase's point.
fn check_phases(progress: &mut Progress) -> Result<()> {
    let Some(name) = progress.phases.iter().find(|name| !progress.announced.contains_key(*name))
    else {
        return Ok(());
    };
    let master = progress.describe_master();
    Err(violation("7-15", format!("it has a phase {name:?}, which {master} has not")))
}

impl Progress {
    /// The required federates that are not joined. Only the master knows of any.
    pub fn absent(&self) -> Vec<&String> {
        self.lead.iter().flat_map(|lead| self.members.absent(&lead.required)).collect()
    }

    /// Those for whom the master's points wait.
    pub fn awaited_federates(&self) -> Vec<FederateHandle> {
        let is_left_out =
            |name| self.lead.as_ref().is_some_and(|lead| lead.left_out.contains(name));
        let awaited = self.members.iter().filter(|member| !is_left_out(&member.name));
        awaited.filter_map(|member| member.handle).collect()
    }
}
