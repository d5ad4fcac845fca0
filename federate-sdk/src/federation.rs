//! A federation execution by name: creating, joining, observing and destroying it.

use std::path::Path;
use std::sync::Arc;

use quartic_model::fom::Module;
use quartic_model::{Error, ErrorKind, Result, TimeType};
use quartic_transport::status::Status;
use quartic_transport::{
    Create, DirectoryReply, DirectoryRequest, Join, MemberInfo, RealTime, Timing, host_name,
};

use crate::hook::AnyHook;
use crate::launch::Listed;
use crate::run::{Origin, unique_name};
use crate::state::{Saves, unexpected};
use crate::{Federate, Rti, SaveHook};

/// A federation execution's name, with what it is to be created from. Nothing reaches the RTI
/// until one of the async methods is awaited, and one value can join any number of federates.
///
/// ```no_run
/// # async fn join(rti: quartic_rti::Rti) -> quartic_rti::Result<()> {
/// let harbour = rti.federation("harbour").fom("harbour.xml");
/// let radar = harbour.join("radar").await?;
/// let tug = harbour.join("tug").await?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing happens until a method such as `join` is awaited"]
pub struct Federation {
    origin: Arc<Origin>,
    /// Or the first file that could not be read.
    create: Result<Create>,
    name: String,
    federate_type: Option<String>,
    saves_by_hand: bool,
    is_observer: bool,
}

impl Federation {
    pub(crate) fn new(rti: Rti, name: String) -> Self {
        let create = Ok(Create { federation: name.clone(), ..Create::default() });
        let origin = Arc::new(Origin { rti, seed: 0, listed: Listed::default(), temporary: None });
        Self { origin, create, name, federate_type: None, saves_by_hand: false, is_observer: false }
    }

    pub(crate) fn with_listed(self, listed: Listed) -> Self {
        let origin = Origin { rti: self.origin.rti.clone(), seed: 0, listed, temporary: None };
        Self { origin: Arc::new(origin), ..self }
    }

    /// The execution's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    async fn call(&self, request: DirectoryRequest) -> Result<DirectoryReply> {
        self.origin.rti.link.call(request).await
    }

    fn with(mut self, change: impl FnOnce(&mut Create)) -> Self {
        _ = self.create.as_mut().map(change);
        self
    }

    /// Adds the FOM module in this file. The file is read now, and an error is kept for
    /// [`create`](Self::create) or [`join`](Self::join).
    pub fn fom(self, file: impl AsRef<Path>) -> Self {
        let create = self.create.and_then(|mut create| {
            create.modules.push(Module::read(file)?);
            Ok(create)
        });
        Self { create, ..self }
    }

    /// Adds the FOM modules in these files, in order.
    pub fn foms(self, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        files.into_iter().fold(self, Self::fom)
    }

    /// Adds a module that is in memory, such as one from [`Module::builder`].
    pub fn module(self, module: impl Into<Module>) -> Self {
        self.with(|create| create.modules.push(module.into()))
    }

    /// Leaves out the modules given so far. A federate that joins through the result brings none, so
    /// it spares the RTI reading them again, and never creates the execution.
    pub(crate) fn without_modules(self) -> Self {
        self.with(|create| create.modules.clear())
    }

    /// Replaces the standard MIM with this one.
    #[doc(alias = "createFederationExecutionWithMIM")]
    pub fn mim(self, mim: Module) -> Self {
        self.with(|create| create.mim = Some(mim))
    }

    /// Sets how logical time is represented. The default is what the modules say, or else
    /// `HLAfloat64Time`.
    pub fn time_type(self, time_type: TimeType) -> Self {
        self.with(|create| create.time_type = Some(time_type))
    }

    /// Grants "available" requests in rounds, so that a federation with zero lookahead gets its
    /// messages in the same order in every run.
    ///
    /// Each such request then waits for, and delivers, exactly the next round of messages at its
    /// time: first those sent from earlier times, then the answers to those, and so on.
    pub fn rounds(self) -> Self {
        self.with(|create| create.rounds = true)
    }

    /// Ties the federation to a scaled clock, which its grants do not outrun. Without one it runs
    /// as fast as it can.
    pub fn real_time(self, clock: RealTime) -> Self {
        self.with(|create| create.real_time = Some(clock))
    }

    /// Adds an edge to the execution's topology: federates with the name or type `sender` may send in
    /// timestamp order to those with the name or type `receiver`.
    ///
    /// Once there is an edge, a federate waits only for those that have one to it. A federate that no
    /// edge names can join only as an observer, and a send that would leave the edges is refused.
    ///
    /// ```
    /// # let rti = quartic_rti::Rti::embedded()?;
    /// let harbour = rti.federation("harbour").edge("buoy", "radar").edge("radar", "tug");
    /// # Ok::<(), quartic_rti::Error>(())
    /// ```
    pub fn edge(self, sender: impl Into<String>, receiver: impl Into<String>) -> Self {
        self.with(|create| _ = create.topology.edges.insert((sender.into(), receiver.into())))
    }

    /// Sets the type of the federates that join through this value. The default is each one's name.
    pub fn federate_type(self, federate_type: impl Into<String>) -> Self {
        Self { federate_type: Some(federate_type.into()), ..self }
    }

    /// Leaves the standard's steps of saves and restores to the code of the federates that join
    /// through this value. They get [`Event::InitiateSave`](crate::Event::InitiateSave) and its
    /// like, and from then on their requests fail with `SaveInProgress` or `RestoreInProgress`.
    /// A federate that joins with a hook is answered for by that instead.
    pub fn saves_by_hand(self) -> Self {
        Self { saves_by_hand: true, ..self }
    }

    /// Makes the federates that join through this value observers, such as viewers and loggers.
    /// Saves, restores and synchronization points for all do not count an observer, so it can come
    /// and go at any time.
    ///
    /// It cannot publish, regulate, be constrained, advance or save: those fail with `Unauthorized`.
    /// At a restore it gets [`Event::Restored`](crate::Event::Restored), and then discovers the
    /// restored objects. It keeps its subscriptions, but not its regions or switches.
    pub fn observer(self) -> Self {
        Self { is_observer: true, ..self }
    }

    /// Creates the execution. It then exists until it is [destroyed](Self::destroy), whoever joins
    /// and leaves.
    ///
    /// # Errors
    ///
    /// `FederationExecutionAlreadyExists`, or for a faulty module `CouldNotOpenFOM`,
    /// `ErrorReadingFOM`, `InvalidFOM` or `InconsistentFOM`. `Unauthorized` if the token does not
    /// allow it, and `NotConnected` if the RTI is lost.
    #[doc(alias = "createFederationExecution")]
    pub async fn create(&self) -> Result<()> {
        self.call(DirectoryRequest::Create(self.create.clone()?)).await.map(drop)
    }

    /// Creates an execution for one of many runs of this model, under a name that no other has. Each
    /// of its federates has a [seed](Federate::seed) from this one and its own name.
    ///
    /// It is destroyed in the background once the result, its clones and their federates have been
    /// dropped. A program that ends right then leaves it on a server, unless it calls
    /// [`destroy`](Self::destroy).
    ///
    /// ```no_run
    /// # async fn study(harbour: quartic_rti::Federation) -> quartic_rti::Result<()> {
    /// for seed in 0..100 {
    ///     let run = harbour.create_run(seed).await?;
    ///     let tug = run.join("tug").await?;
    ///     println!("in run {seed} the tug's seed is {}", tug.seed());
    ///     tug.resign().await?;
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`create`](Self::create).
    pub async fn create_run(&self, seed: u64) -> Result<Self> {
        let name = unique_name(&self.name, seed);
        let rti = self.origin.rti.clone();
        let origin = Arc::new(Origin {
            rti,
            seed,
            listed: Listed::default(),
            temporary: Some(name.clone()),
        });
        let run = Self { origin, name: name.clone(), ..self.clone() };
        let run = run.with(|create| create.federation = name);
        run.create().await?;
        Ok(run.without_modules())
    }

    /// Joins a federate with this name.
    ///
    /// If there are modules, the execution is created from them unless it exists; if it does,
    /// those that are new to it are merged in. A time type, rounds or a clock that was set here and
    /// that the existing execution does not have is an `InconsistentFOM`.
    ///
    /// An execution that a join has created is replaced by the next such join, once all federates
    /// have left it and it holds no objects. So a program's second run is like its first.
    ///
    /// ```no_run
    /// # async fn run(rti: quartic_rti::Rti) -> quartic_rti::Result<()> {
    /// let tug = rti.federation("harbour").fom("harbour.xml").join("tug").await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `FederateNameAlreadyInUse`, `FederationExecutionDoesNotExist` if there are no modules to
    /// create it from, `SaveInProgress`, `RestoreInProgress`, and the errors of
    /// [`create`](Self::create) for modules and access.
    #[doc(alias = "joinFederationExecution")]
    pub async fn join(&self, name: impl Into<String>) -> Result<Federate> {
        self.join_with(name.into(), None).await
    }

    /// Joins a federate whose own state goes into the federation's saves, and comes back at a restore.
    ///
    /// It is saved while it waits: for a grant, an event, a synchronization point or a save. So keep
    /// in the state whatever the code needs to go on from there. One that has never advanced or read
    /// events is also saved just before a request. The same holds for a federate that has a
    /// [`Table`](crate::Table) or an [`Owned`](crate::Owned), once it has advanced or read events.
    /// Any other takes part at once, whatever its code is doing.
    ///
    /// ```
    /// use quartic_rti::{Module, Rti, SavedState};
    ///
    /// # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
    /// let harbour = Rti::embedded()?.federation("harbour").module(Module::builder("harbour"));
    /// let miles = SavedState::new(0.0);
    /// let tug = harbour.join_saving("tug", miles.clone()).await?;
    /// tug.enable_time_constrained().await?;
    ///
    /// let sail = || async {
    ///     while tug.time() < 10 {
    ///         // After a restore, this resumes the advance that was pending at the save.
    ///         tug.advance_to(tug.time() + 1).await?;
    ///         miles.with(|miles| *miles += 0.5);
    ///     }
    ///     Ok(())
    /// };
    /// tug.request_save("halfway", Some(6.into())).await?;
    /// tug.across_restores(sail).await?;
    /// assert_eq!(miles.get(), 5.0);
    ///
    /// tug.restore("halfway").await?;
    /// assert_eq!((tug.time(), miles.get()), (5.into(), 2.5));
    /// tug.across_restores(sail).await?;
    /// assert_eq!(miles.get(), 5.0);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`join`](Self::join), and `Unauthorized` for an observer.
    pub async fn join_saving(
        &self,
        name: impl Into<String>,
        hook: impl SaveHook,
    ) -> Result<Federate> {
        self.join_with(name.into(), Some(AnyHook::new(hook))).await
    }

    pub(crate) async fn join_with(&self, name: String, hook: Option<AnyHook>) -> Result<Federate> {
        let create = self.create.as_ref().map_err(Error::clone)?;
        if self.is_observer && hook.is_some() {
            let message = format!("federate {name:?} is an observer, so its state cannot be saved");
            return Err(Error::new(ErrorKind::Unauthorized, message));
        }
        let join = Join {
            federation: self.name.clone(),
            federate_type: self.federate_type.clone().unwrap_or_else(|| name.clone()),
            name: Some(name),
            modules: create.modules.clone(),
            host: host_name(),
            may_create: !create.modules.is_empty(),
            is_observer: self.is_observer,
            ..Join::default()
        };
        let federate = loop {
            let saves = match self.is_observer {
                true => Saves::of_observer(),
                false => Saves::new(hook.clone(), self.saves_by_hand && hook.is_none()),
            };
            match Federate::join(&self.origin, join.clone(), saves).await {
                Err(error)
                    if error.kind() == ErrorKind::FederationExecutionDoesNotExist
                        && join.may_create => {}
                joined => break joined?,
            }
            let implicit = DirectoryRequest::Create(Create { is_implicit: true, ..create.clone() });
            match self.call(implicit).await {
                Err(error) if error.kind() != ErrorKind::FederationExecutionAlreadyExists => {
                    return Err(error);
                }
                _ => {}
            }
        };
        if let Some(difference) = difference(create, federate.timing()) {
            Box::pin(federate.resign()).await?;
            let message = format!("federation {:?} already exists {difference}", self.name);
            return Err(Error::new(ErrorKind::InconsistentFOM, message));
        }
        Ok(federate)
    }

    /// Destroys the execution.
    ///
    /// # Errors
    ///
    /// `FederatesCurrentlyJoined`, `FederationExecutionDoesNotExist`, `Unauthorized` if the token
    /// does not allow it, or `NotConnected`.
    #[doc(alias = "destroyFederationExecution")]
    pub async fn destroy(&self) -> Result<()> {
        self.call(DirectoryRequest::Destroy(self.name.clone())).await.map(drop)
    }

    /// The joined federates, in the order in which they joined.
    ///
    /// # Errors
    ///
    /// `FederationExecutionDoesNotExist`, `Unauthorized` if the token does not allow it, or
    /// `NotConnected`.
    #[doc(alias = "listFederationExecutionMembers")]
    pub async fn members(&self) -> Result<Vec<MemberInfo>> {
        match self.call(DirectoryRequest::ListMembers(self.name.clone())).await? {
            DirectoryReply::Members(members) => Ok(members),
            other => Err(unexpected(&other)),
        }
    }

    /// Each federate's time, request and queue, and who holds whom. It needs no join.
    ///
    /// # Errors
    ///
    /// `FederationExecutionDoesNotExist`, `Unauthorized` if the token does not allow it, or
    /// `NotConnected`.
    pub async fn status(&self) -> Result<Status> {
        match self.call(DirectoryRequest::Status(self.name.clone())).await? {
            DirectoryReply::Status(status) => Ok(*status),
            other => Err(unexpected(&other)),
        }
    }
}

/// How an execution's time differs from what a joiner has asked for.
fn difference(asked: &Create, actual: Timing) -> Option<String> {
    let scale = |clock: Option<RealTime>| clock.map(|clock| clock.scale);
    if let Some(asked) = asked.time_type.filter(|&asked| asked != actual.time_type) {
        Some(format!("with {}, not {asked}", actual.time_type))
    } else if asked.rounds && !actual.rounds {
        Some("without rounds".to_owned())
    } else if !asked.topology.is_empty() && asked.topology.digest() != actual.topology {
        Some("without this topology".to_owned())
    } else {
        let asked =
            scale(asked.real_time).filter(|&asked| Some(asked) != scale(actual.real_time))?;
        Some(format!("without a clock of scale {asked}"))
    }
}
