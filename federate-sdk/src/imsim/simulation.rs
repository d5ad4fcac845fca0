//! What a federate takes part in, and creating and joining the federation (section 5).

use std::path::PathBuf;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::checkpoint::Checkpointing;
use super::plan::PlannedPhase;
use super::progress::Progress;
use super::wire::{self, Plan};
use super::{Configuration, Participant};
use crate::encoding::HlaClass;
use crate::execution_control::declarations::{Class, Declarations};
use crate::execution_control::members::{names, required};
use crate::execution_control::objects::Part;
use crate::execution_control::time::{invalid_time, microseconds};
use crate::execution_control::{not_started, unless};
use crate::{
    Error, ErrorKind, Federation, HlaObject, MemberInfo, Result, SaveHook, SavedState, TimeType,
};

/// How often to ask about what the RTI gives no notice of.
pub const POLL_PERIOD: Duration = Duration::from_millis(5);
/// How long an execution's creator may take to join it.
const CREATOR_GRACE: Duration = Duration::from_secs(2);

/// An IMSim federation, and one federate's part in it. Clone it to give several federates what they
/// have in common. Mistakes in it are reported by [`join`](Self::join).
///
/// Logical times are [`Duration`]s since time 0, in whole microseconds.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `join` is awaited"]
pub struct Simulation {
    pub(super) federation: Federation,
    frame: Duration,
    start: Duration,
    length: Option<Duration>,
    time_managed: bool,
    trickhla_epoch: Option<Duration>,
    phases: Vec<PlannedPhase>,
    configuration: Configuration,
    pub(super) declarations: Declarations,
    pub(super) entry: Option<Duration>,
    pub(super) checkpoints: Option<PathBuf>,
    pub(super) restoring: Option<String>,
    pub(super) timeout: Duration,
}

impl Simulation {
    /// A simulation in this federation, whose frames and lookahead are all `frame` long. It adds
    /// IMSim's classes, and `HLAinteger64Time`.
    pub fn new(federation: Federation, frame: Duration) -> Self {
        let federation = federation.module(wire::module()).module(wire::additions());
        Self {
            federation: federation.time_type(TimeType::Integer64),
            frame,
            start: Duration::ZERO,
            length: None,
            time_managed: true,
            trickhla_epoch: None,
            phases: Vec::new(),
            configuration: Configuration::default(),
            declarations: Declarations::default(),
            entry: None,
            checkpoints: None,
            restoring: None,
            timeout: Duration::from_secs(60),
        }
    }

    /// Names the federates without which there is no start, as in `"target, chaser"`. Any federate
    /// may become master, so give the list to all.
    pub fn required(self, federates: impl Into<String>) -> Self {
        self.configure(|configuration| configuration.required_federates = federates.into())
    }

    /// Changes the configuration that this federate publishes if it becomes master.
    pub fn configure(mut self, change: impl FnOnce(&mut Configuration)) -> Self {
        change(&mut self.configuration);
        self
    }

    /// Sets the time of the first frame, which is 0 by default. The master's counts.
    pub fn starting_at(self, start: Duration) -> Self {
        Self { start, ..self }
    }

    /// Ends the run this long after its start. The master's counts.
    pub fn run_for(self, length: Duration) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Paces frames by the system's clock instead of by grants.
    pub fn without_time_management(self) -> Self {
        Self { time_managed: false, ..self }
    }

    /// Follows TrickHLA where it differs from the paper and the two cannot be told apart. `epoch` is
    /// its scenario time at logical time 0. All of Quartic's federates in the federation need this.
    ///
    /// The time in `Freeze` is then scenario time, a freeze uses neither of the paper's labels,
    /// federates go by `HLAfederateName`, and a master names the configuration `sim_config_v2`.
    pub fn beside_trickhla(self, epoch: Duration) -> Self {
        Self { trickhla_epoch: Some(epoch), ..self }
    }

    pub(super) fn configuration_name(&self) -> &'static str {
        match self.trickhla_epoch {
            Some(_) => wire::TRICKHLA_CONFIGURATION_NAME,
            None => wire::CONFIGURATION_NAME,
        }
    }

    /// Adds a phase of initialization, which ends at a synchronization point with this label. All
    /// federates must list the same phases, or none to follow the master's.
    pub fn phase(mut self, name: impl Into<String>) -> Self {
        self.phases.push(PlannedPhase { name: name.into(), synchronized: true });
        self
    }

    /// Adds a phase without a synchronization point.
    pub fn unsynchronized_phase(mut self, name: impl Into<String>) -> Self {
        self.phases.push(PlannedPhase { name: name.into(), synchronized: false });
        self
    }

    /// Registers an object with this name, or takes it back if this federate has
    /// [left](Participant::leave) it behind. It publishes and subscribes to `T`.
    pub fn owns<T: HlaObject>(self, object: impl Into<String>) -> Self {
        self.object::<T>(object.into(), Part::Owner)
    }

    /// Subscribes to `T`, and does not start until another federate has registered this object.
    pub fn needs<T: HlaObject>(self, object: impl Into<String>) -> Self {
        self.object::<T>(object.into(), Part::Reader)
    }

    /// Like [`needs`](Self::needs), and this federate [owns](Participant::owns) the object from the
    /// frame after its owner leaves until the frame with which that one rejoins.
    pub fn stands_in_for<T: HlaObject>(self, object: impl Into<String>) -> Self {
        self.object::<T>(object.into(), Part::StandIn)
    }

    fn object<T: HlaObject>(mut self, name: String, part: Part) -> Self {
        self.declarations.object(name, part, Class::of::<T>());
        self
    }

    /// Publishes a further object or interaction class.
    pub fn publish<T: HlaClass>(mut self) -> Self {
        self.declarations.published.push(Class::of::<T>());
        self
    }

    /// Subscribes to a further object or interaction class.
    pub fn subscribe<T: HlaClass>(mut self) -> Self {
        self.declarations.subscribed.push(Class::of::<T>());
        self
    }

    /// Fixes the first frame of a late joiner or a rejoiner. Joining fails unless it is two frames
    /// ahead of the federation, which [`Participant::expect`] ensures.
    pub fn entering_at(self, time: Duration) -> Self {
        Self { entry: Some(time), ..self }
    }

    /// Keeps each save's list of running federates in this folder.
    pub fn checkpoints(self, folder: impl Into<PathBuf>) -> Self {
        Self { checkpoints: Some(folder.into()), ..self }
    }

    /// Starts from the save with this label. With [`checkpoints`](Self::checkpoints), its list of
    /// running federates replaces the required ones.
    pub fn restoring(self, label: impl Into<String>) -> Self {
        Self { restoring: Some(label.into()), ..self }
    }

    /// Sets how long any one wait may last. The default is a minute; `Duration::MAX` is for ever.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Joins, and waits until this federate has its role, the configuration and its objects.
    ///
    /// The values of its objects go into saves. For further state, use [`join_saving`](Self::join_saving).
    ///
    /// # Errors
    ///
    /// `NotStarted`, `InvalidLogicalTime` or `InvalidLookahead` for settings that make no sense,
    /// `TimedOut` if a required federate or object does not come, and those of
    /// [`Federation::join`].
    pub async fn join(&self, name: &str) -> Result<Participant> {
        self.join_saving(name, SavedState::new(())).await
    }

    /// Joins a federate whose own state is saved at each freeze, and comes back at a restore.
    ///
    /// # Errors
    ///
    /// Those of [`join`](Self::join).
    pub async fn join_saving(
        &self,
        name: &str,
        hook: impl SaveHook + Clone,
    ) -> Result<Participant> {
        if names(name).next() != Some(name) {
            let message = format!("{name:?} could not be told apart in a list of federates");
            return Err(Error::new(ErrorKind::IllegalName, message));
        }
        let progress = SavedState::new(self.first_progress()?);
        let federation = self.federation.clone().federate_type(name);
        let began = Instant::now();
        let is_creator = self.create().await?;
        let is_busy = |error: &Error| {
            matches!(error.kind(), ErrorKind::SaveInProgress | ErrorKind::RestoreInProgress)
        };
        let federate = loop {
            let hook = Checkpointing { progress: progress.clone(), hook: hook.clone() };
            match federation.join_saving(name, hook).await {
                Err(error) if is_busy(&error) && began.elapsed() < self.timeout => {
                    sleep(POLL_PERIOD).await;
                }
                joined => break joined?,
            }
        };
        // If the last of the others has left meanwhile, joining has created the execution anew.
        let is_first = |all: Vec<MemberInfo>| all.first().is_some_and(|first| first.name == name);
        let is_creator = is_creator || federation.members().await.is_ok_and(is_first);
        Participant::start(federate, self.clone(), progress, is_creator).await
    }

    /// Returns whether this federate has created the execution. One that everybody has left without
    /// destroying it would never have a master, so it is replaced.
    async fn create(&self) -> Result<bool> {
        let began = Instant::now();
        let mut has_destroyed = false;
        loop {
            match self.federation.create().await {
                Err(error) if error.kind() == ErrorKind::FederationExecutionAlreadyExists => {}
                created => return created.map(|()| true),
            }
            // Two may replace it at once. Then the name of the configuration decides between them.
            if has_destroyed || self.federation.members().await.is_ok_and(|all| !all.is_empty()) {
                return Ok(has_destroyed);
            }
            if began.elapsed() < CREATOR_GRACE {
                sleep(POLL_PERIOD).await;
                continue;
            }
            let destroyed = self.federation.destroy().await;
            has_destroyed = destroyed.is_ok();
            let destroyed = unless(ErrorKind::FederatesCurrentlyJoined, destroyed);
            unless(ErrorKind::FederationExecutionDoesNotExist, destroyed)?;
        }
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        let frame = microseconds(self.frame)?;
        let start = microseconds(self.start)?;
        let plan =
            Plan { frame, start, time_managed: self.time_managed, phases: self.phases.clone() };
        plan.check().map(|()| plan)
    }

    fn first_progress(&self) -> Result<Progress> {
        let plan = self.plan()?;
        let mut configuration = self.configuration.clone();
        if let Some(entry) = self.entry {
            plan.check_boundary("the entry", microseconds(entry)?)?;
        }
        if let Some(length) = self.length {
            if length.is_zero() {
                return Err(invalid_time("a run lasts at least a microsecond"));
            }
            configuration.run_duration = microseconds(length)?;
        }
        let trickhla_epoch = self.trickhla_epoch.map(microseconds).transpose()?;
        if trickhla_epoch.is_some() && !self.time_managed {
            return Err(not_started("beside TrickHLA, a federation needs time management"));
        }
        let required = required(&configuration.required_federates)?;
        let objects = self.declarations.first_objects()?;
        Ok(Progress {
            plan,
            configuration,
            required,
            objects,
            trickhla_epoch,
            ..Progress::default()
        })
    }
}
