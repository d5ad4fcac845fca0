//! The RTI as a whole: its threads and its executions. It is itself the in-process link.

mod directory;
mod threads;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::SystemTime;

use futures::future::BoxFuture;
use quartic_model::fom::ObjectModel;
use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::{
    Create, DirectoryReply, DirectoryRequest, FederationInfo, Join, Joined, Limits, Link, Port,
    Sink, Timing, within,
};
use tokio::sync::{Mutex, oneshot};

use self::directory::{Directory, DirectoryManager, Listing};
use self::threads::{Hosting, Threads};
use crate::core::effects::Effects;
use crate::core::setup::Setup;
use crate::execution::ExecutionHandle;
use crate::snapshot::Store;

/// How an RTI runs.
#[derive(Clone, Debug)]
pub struct Config {
    /// The bounds on its queues and inputs.
    pub limits: Limits,
    /// How many threads its executions may use, the one that it starts on included.
    pub threads: usize,
    /// Where its saves are kept.
    pub store: Store,
}

impl Default for Config {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self { limits: Limits::default(), threads, store: Store::default() }
    }
}

/// A running RTI. The threads that it started end once its last handle and port are dropped.
#[derive(Clone)]
pub struct Rti(Arc<Shared>);

struct Shared {
    config: Config,
    directory: DirectoryManager,
    /// Where object models are parsed, away from the executions.
    runtime: tokio::runtime::Handle,
    threads: Threads,
    /// Locked while an execution is created, so that racing creators parse its modules only once.
    creating: Mutex<()>,
}

fn stopped() -> Error {
    Error::new(ErrorKind::NotConnected, "the RTI has stopped")
}

impl Rti {
    /// Starts an RTI on this thread, which must be running a `LocalSet`.
    pub fn start(config: Config) -> Self {
        let (rti, serve) = Self::new(config, false);
        actix::spawn(serve);
        rti
    }

    /// Starts an RTI on a thread of its own. Federates that wait for it do its work where they can.
    pub fn spawn(config: Config) -> Result<Self> {
        threads::spawn(move || Self::new(config, true)).map_err(|error| {
            let message = format!("could not start a thread: {error}");
            Error::new(ErrorKind::RTIinternalError, message).with_source(error)
        })
    }

    fn new(config: Config, runs_on_federates: bool) -> (Self, impl Future<Output = ()>) {
        let hosting = Hosting { store: config.store.clone(), runs_on_federates };
        let (threads, serve) = Threads::new(config.threads, hosting);
        let directory = DirectoryManager::start(Directory::default());
        let runtime = tokio::runtime::Handle::current();
        let creating = Mutex::default();
        (Self(Arc::new(Shared { config, directory, runtime, threads, creating })), serve)
    }

    /// Fails if one of its threads has died, with the executions that ran there.
    pub fn check_health(&self) -> Result<()> {
        self.0.threads.check()
    }

    pub(crate) async fn execution(&self, name: String) -> Result<ExecutionHandle> {
        self.0.config.limits.check_name("federation's name", &name)?;
        Ok(self.0.directory.find(name, &mut Effects::default()).await?.execution)
    }

    /// Waits for the outcome of each save that is in progress now. Returns how many there were.
    pub async fn finish_saves(&self) -> usize {
        let executions = self.0.threads.executions();
        let finished =
            futures::future::join_all(executions.iter().map(ExecutionHandle::finish_save)).await;
        finished.into_iter().filter(|&was_saving| was_saving).count()
    }

    async fn parse(
        &self,
        parse: impl FnOnce() -> Result<ObjectModel> + Send + 'static,
    ) -> Result<ObjectModel> {
        self.0.runtime.spawn_blocking(parse).await.unwrap_or_else(|error| {
            let message = format!("reading the object model failed: {error}");
            Err(Error::new(ErrorKind::RTIinternalError, message).with_source(error))
        })
    }

    async fn list_saves(&self, federation: Option<String>) -> Result<DirectoryReply> {
        let store = self.0.config.store.clone();
        let list = move || store.summaries(federation.as_deref());
        let listed = self.0.runtime.spawn_blocking(list).await;
        listed.map_err(|_| stopped())?.map(DirectoryReply::Saves).map_err(|error| {
            let message = format!("the saves could not be listed: {error}");
            Error::new(ErrorKind::RTIinternalError, message).with_source(error)
        })
    }

    /// Creators take turns, so each has a task: one that is left unpolled must hold up no other.
    async fn create(&self, create: Create) -> Result<DirectoryReply> {
        let rti = self.clone();
        let (mut answer, answered) = oneshot::channel();
        self.0.runtime.spawn(async move {
            let _turn = tokio::select! {
                turn = rti.0.creating.lock() => turn,
                () = answer.closed() => return,
            };
            _ = answer.send(rti.create_in_turn(create).await);
        });
        answered.await.map_err(|_| stopped())?
    }

    async fn create_in_turn(&self, create: Create) -> Result<DirectoryReply> {
        let Create {
            federation: name, modules, mim, time_type, rounds, real_time, topology, ..
        } = create;
        let Shared { config, directory, threads, .. } = &*self.0;
        config.limits.check_name("federation's name", &name)?;
        topology.check(&config.limits)?;
        // A join has done this already, and by now another joiner may have created the next one.
        if !create.is_implicit
            && let Ok(existing) = self.execution(name.clone()).await
        {
            existing.end_if_abandoned().await;
        }
        let last_handle = directory.check_unused(name.clone(), &mut Effects::default()).await?;
        let count = threads.count_executions() + 1;
        let limits = config.limits;
        within!(count, limits.max_executions, "the RTI would have {count} executions")?;

        let sources = modules.clone();
        let own_mim = mim.clone();
        let model = self.parse(move || match own_mim {
            Some(mim) => ObjectModel::load_with_mim(&mim, &sources),
            None => ObjectModel::load(&sources),
        });
        let model = Arc::new(model.await?);
        let time_type = time_type.or(model.time_type()).unwrap_or_default();
        let timing = Timing { time_type, rounds, real_time, topology: topology.digest() };
        let created = SystemTime::now();
        let setup = Setup {
            name: name.as_str().into(),
            modules,
            mim,
            model,
            timing,
            topology,
            limits,
            created,
            is_implicit: create.is_implicit,
            last_handle,
        };

        let execution = threads.open(setup).await?;
        tracing::info!(federation = &*name, %time_type, "created");
        let mut info = FederationInfo::default();
        info.name = name;
        info.time_type = time_type;
        directory.insert(Listing { info, execution }, &mut Effects::default()).await;
        Ok(DirectoryReply::Done)
    }
}

impl Link for Rti {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        Box::pin(async move {
            match request {
                DirectoryRequest::Create(create) => self.create(create).await,
                DirectoryRequest::Destroy(name) => self.execution(name).await?.destroy().await,
                DirectoryRequest::ListMembers(name) => {
                    self.execution(name).await?.list_members().await
                }
                DirectoryRequest::Status(name) => self.execution(name).await?.status().await,
                DirectoryRequest::Operate(name, operation) => {
                    self.execution(name).await?.operate(operation).await
                }
                DirectoryRequest::ListSaves(name) => self.list_saves(Some(name)).await,
                DirectoryRequest::ListAllSaves => self.list_saves(None).await,
                DirectoryRequest::Relayed(..) => {
                    Err(Error::new(ErrorKind::Unauthorized, "a request has more than one token"))
                }
                DirectoryRequest::List => {
                    let federations = self.0.directory.list(&mut Effects::default()).await;
                    Ok(DirectoryReply::Federations(federations))
                }
            }
        })
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        Box::pin(async move {
            let execution = self.execution(join.federation.clone()).await?;
            let extend = |model: Arc<ObjectModel>, modules: Vec<_>| {
                self.parse(move || model.extend(&modules))
            };
            let (joined, port) = execution.join(join, sink, self.0.clone(), extend).await?;
            match execution.driver {
                Some(driver) => Ok((joined, port.with_driver(driver))),
                None => Ok((joined, port)),
            }
        })
    }
}
