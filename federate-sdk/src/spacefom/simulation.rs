//! What a federate takes part in, and its roles.

use std::time::Duration;

use super::progress::Progress;
use super::{Master, Participant, ReferenceFrame, wire};
use crate::encoding::HlaClass;
use crate::execution_control::declarations::{Class, Declarations};
use crate::execution_control::members::first_repeat;
use crate::execution_control::not_started;
use crate::execution_control::objects::Part;
use crate::execution_control::time::{check_frame, microseconds};
use crate::{Error, ErrorKind, Federation, HlaObject, Result, TimeType};

/// A Space FOM federation, and one federate's part in it. Clone it to give several federates what
/// they have in common. Mistakes in it are reported by [`join`](Self::join).
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `join` is awaited"]
pub struct Simulation {
    federation: Federation,
    adds_module: bool,
    step: Duration,
    master: Option<Master>,
    phases: Vec<String>,
    own_points: Vec<String>,
    frames: Vec<ReferenceFrame>,
    pub(super) speed: Option<f64>,
    pub(super) declarations: Declarations,
    pub(super) timeout: Duration,
    pub(super) keeps_object_names: bool,
}

impl Simulation {
    /// A federate whose frames and lookahead are `step` long. That must be whole microseconds, and
    /// a divisor or a multiple of the master's least common time step.
    pub fn new(federation: Federation, step: Duration) -> Self {
        let mut declarations = Declarations::default();
        declarations.subscribed.push(Class::of::<ReferenceFrame>());
        Self {
            federation: federation.time_type(TimeType::Integer64),
            adds_module: true,
            step,
            master: None,
            phases: Vec::new(),
            own_points: Vec::new(),
            frames: Vec::new(),
            speed: None,
            declarations,
            timeout: Duration::from_secs(60),
            keeps_object_names: false,
        }
    }

    /// Leaves out the [`module`](super::module), for a federation whose FOM files differ from the
    /// standard's.
    pub fn without_module(self) -> Self {
        Self { adds_module: false, ..self }
    }

    /// Makes it the master, which leads the initialization and commands the changes of mode.
    pub fn master(self, master: Master) -> Self {
        Self { master: Some(master), ..self }
    }

    /// Makes it the pacing federate, which lets `speed` seconds of scenario time pass in each second
    /// of its clock. Without one, a federation runs as fast as it can.
    pub fn pacing(self, speed: f64) -> Self {
        Self { speed: Some(speed), ..self }
    }

    /// Publishes a reference frame, whose state is that at the epoch. It moves on at its velocities
    /// in each frame that does not [update](Participant::update) it. With a
    /// [root](ReferenceFrame::root), this federate is the root frame publisher.
    pub fn reference_frame(mut self, frame: ReferenceFrame) -> Self {
        self.declarations.object(frame.name.clone(), Part::Owner, Class::of::<ReferenceFrame>());
        self.frames.push(frame);
        self
    }

    /// Adds a phase of initialization, which ends at a synchronization point with this label. The
    /// master lists all phases. The others list those in which they have a part, in the same order.
    pub fn phase(mut self, name: impl Into<String>) -> Self {
        self.phases.push(name.into());
        self
    }

    /// Leaves the synchronization point with this label to you. Its events come with the frames, and
    /// you achieve it through [`Participant::federate`]. Any other unknown point is achieved at once.
    pub fn synchronization_point(mut self, label: impl Into<String>) -> Self {
        self.own_points.push(label.into());
        self
    }

    /// Registers an object with this name. It publishes and subscribes to `T`.
    pub fn owns<T: HlaObject>(mut self, object: impl Into<String>) -> Self {
        self.declarations.object(object.into(), Part::Owner, Class::of::<T>());
        self
    }

    /// Subscribes to `T`, and does not start until another federate has registered this object.
    pub fn needs<T: HlaObject>(mut self, object: impl Into<String>) -> Self {
        self.declarations.object(object.into(), Part::Reader, Class::of::<T>());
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

    /// Sets how long any one wait may last, except that for the end of a freeze. The default is a
    /// minute; `Duration::MAX` is for ever.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Joins, and waits until this federate has its role, the epoch, the root frame's name and its
    /// objects.
    ///
    /// # Errors
    ///
    /// `RuleViolated` if this federate or another breaks a rule of the standard, `NotStarted` if the
    /// federation is shut down meanwhile or a setting makes no sense, `TimedOut` if the master, a
    /// required federate or an object does not come, and those of [`Federation::join`].
    pub async fn join(&self, name: &str) -> Result<Participant> {
        let progress = self.first_progress();
        let progress = progress.map_err(|error| Participant::cannot_start(name, error))?;
        let participant = match self.enter(name, progress).await {
            Err(error)
                if self.master.is_some() && error.kind() == ErrorKind::FederateNameAlreadyInUse =>
            {
                return Err(error.context("there may be a master already (Space FOM rule 3-10)"));
            }
            entered => entered?,
        };
        match Box::pin(participant.start()).await {
            Ok(()) => Ok(participant),
            Err(error) => Err(participant.give_up(error).await),
        }
    }

    pub(super) async fn enter(&self, name: &str, progress: Progress) -> Result<Participant> {
        let federate = match self.adds_module {
            true => self.federation.clone().module(wire::module()).join(name).await?,
            false => self.federation.join(name).await?,
        };
        if self.keeps_object_names {
            federate.keep_object_names();
        }
        Ok(Participant { federate, simulation: self.clone(), progress: progress.into() })
    }

    fn first_progress(&self) -> Result<Progress> {
        let step = microseconds(self.step)?;
        check_frame(step)?;
        if let Some(speed) = self.speed.filter(|speed| speed.is_nan() || *speed <= 0.0) {
            let message = format!("a speed must be above 0, and {speed} is not");
            return Err(Error::new(ErrorKind::InvalidClock, message));
        }
        let labels = wire::LABELS.into_iter().chain(self.phases.iter().map(String::as_str));
        if let Some(name) = first_repeat(labels) {
            return Err(not_started(format!("the label of phase {name:?} is taken")));
        }
        Ok(Progress {
            step,
            lead: self.master.as_ref().map(|master| master.lead(step)).transpose()?,
            phases: self.phases.clone(),
            own_points: self.own_points.clone(),
            objects: self.declarations.first_objects()?,
            own_frames: self.frames.iter().map(|it| (it.name.clone(), it.clone())).collect(),
            ..Progress::default()
        })
    }
}
