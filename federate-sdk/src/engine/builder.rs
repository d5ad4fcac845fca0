//! An engine's settings, and its start.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use super::data::values;
use super::generator::federate_list::{FederateList, GENERATOR_TYPE, MANAGER_TYPE};
use super::generator::observer::Observer;
use super::manager::Manager;
use super::manager::clock::Grid;
use super::manager::intake::Intake;
use super::{Behaviour, Engine, Running, Shared};
use crate::{ErrorKind, Federate, Federation, ObjectClassHandle, ObjectModel, Result};

type Factory = Box<dyn Fn(&str) -> Box<dyn Behaviour> + Send + Sync>;

pub(super) struct Settings {
    pub tick: Duration,
    pub silence: Duration,
    pub most_federates: usize,
    behaviours: Vec<(String, Factory)>,
}

impl Settings {
    /// A new behaviour from the nearest class that has one.
    pub fn behaviour(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        name: &str,
    ) -> Option<Box<dyn Behaviour>> {
        let (_, make) = model.object_lineage(class).find_map(|class| {
            self.behaviours.iter().rfind(|(name, _)| model.object_class_handle(name) == Ok(class))
        })?;
        Some(make(name))
    }
}

/// The settings of an engine. See [`Engine::builder`].
#[must_use = "the engine runs once `start` is awaited"]
pub struct EngineBuilder {
    federation: Federation,
    settings: Settings,
}

impl EngineBuilder {
    pub(super) fn new(federation: Federation) -> Self {
        let settings = Settings {
            tick: Duration::from_micros(100),
            silence: Duration::from_secs(300),
            most_federates: 1024,
            behaviours: Vec::new(),
        };
        Self { federation, settings }
    }

    /// Sets the length of a tick, from 10 µs to a minute. The default is 100 µs. An object takes one
    /// datum in each tick. Engines that share a federation should agree on it.
    pub fn tick(mut self, length: Duration) -> Self {
        self.settings.tick = length;
        self
    }

    /// Sets how long a federate without a behaviour may go without data before it resigns. The
    /// default is five minutes, and `Duration::MAX` is never.
    pub fn silence(mut self, limit: Duration) -> Self {
        self.settings.silence = limit;
        self
    }

    /// Sets how many generated federates there may be at once. The default is 1,024.
    pub fn most_federates(mut self, limit: usize) -> Self {
        self.settings.most_federates = limit;
        self
    }

    /// Gives a behaviour to each federate that is generated for this object class, or for one below
    /// it that has none of its own. `make` is told the federate's name.
    pub fn behaviour<B: Behaviour>(
        mut self,
        class: impl Into<String>,
        make: impl Fn(&str) -> B + Send + Sync + 'static,
    ) -> Self {
        self.settings.behaviours.push((class.into(), Box::new(move |name| Box::new(make(name)))));
        self
    }

    /// Joins the federation and starts to keep time. It needs a tokio runtime with timers.
    ///
    /// # Errors
    ///
    /// Those of [`Federation::join`], `NameNotFound` for a behaviour's unknown class, and
    /// `InvalidClock` for a tick outside 10 µs to 60 s.
    pub async fn start(self) -> Result<Engine> {
        let Self { federation, settings } = self;
        let manager = join_as_next_engine(&federation).await?;
        let prepared = async {
            for (class, _) in &settings.behaviours {
                values::object_class(&manager.model(), class)?;
            }
            let grid = Grid::new(manager.time_type(), settings.tick)?;
            let name = format!("{}-generator", manager.name());
            Ok((grid, federation.clone().federate_type(GENERATOR_TYPE).join(name).await?))
        };
        let (grid, generator) = match prepared.await {
            Ok(prepared) => prepared,
            Err(error) => return manager.resign().await.and(Err(error)),
        };
        let mut federate_list = FederateList::default();
        federate_list.join_own(&manager, MANAGER_TYPE);
        federate_list.join_own(&generator, GENERATOR_TYPE);
        let (intake, commands) = Intake::new();
        let shared = Arc::new(Shared {
            federation,
            settings,
            grid,
            manager,
            intake,
            horizon: watch::Sender::new(0),
            pauses: Default::default(),
            federate_list: federate_list.into(),
            objects: Default::default(),
            listeners: Default::default(),
            stop: Notify::new(),
        });
        let manager = Manager::start(shared.clone(), commands).await?;
        let observer = Observer::start(shared.clone(), generator).await?;
        let (ended, outcome) = watch::channel(None);
        tokio::spawn(async move { ended.send_replace(Some(manager.run(observer).await)) });
        Ok(Engine(Arc::new(Running { shared, outcome })))
    }
}

async fn join_as_next_engine(federation: &Federation) -> Result<Federate> {
    let federation = federation.clone().federate_type(MANAGER_TYPE);
    let mut name = "engine".to_owned();
    let mut number = 1;
    loop {
        match federation.join(name).await {
            Err(error) if error.kind() == ErrorKind::FederateNameAlreadyInUse => number += 1,
            joined => return joined,
        }
        name = format!("engine-{number}");
    }
}

impl fmt::Debug for EngineBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = formatter.debug_struct("EngineBuilder");
        summary.field("federation", &self.federation).finish_non_exhaustive()
    }
}
