//! A joined federate. Its services are in one file for each of the standard's groups.

mod declaration;
mod directed;
mod events;
mod lookup;
mod object;
mod ownership;
mod paused_clock;
mod region;
mod reply;
mod saving;
mod sending;
mod start;
mod switches;
mod synchronization;
mod time;
mod timeout;
mod typed;

use std::fmt;
use std::sync::Arc;

use quartic_model::{Error, ErrorKind, FederateHandle, ResignAction, Result, TimeType};
use quartic_transport::{Callback, Input, Join, Joined, Request, Timing};

pub use self::declaration::Subscribing;
pub use self::events::Events;
pub use self::ownership::Transferring;
use self::reply::FromReply;
pub use self::sending::Sending;
pub use self::start::Starting;
pub use self::synchronization::RegisteringPoint;
pub use self::time::Next;
pub use self::typed::Carries;
use crate::run::Origin;
use crate::state::{Activity, Expects, Outcome, Saves, Shared, State, unexpected};

/// A federate that has joined an execution.
///
/// Its methods take `&self`, so one can be awaited while another is pending, and their futures are
/// `Send`. Sends are pipelined, and every other request waits for the RTI's answer.
///
/// Dropping a federate that has not [resigned](Self::resign) loses it: the RTI resigns it and tells
/// the others.
///
/// # Errors
///
/// Each method lists the errors that are its own. Any that asks the RTI can also fail with:
///
/// - `FederateNotExecutionMember` once the federate has left, and `NotConnected` once the RTI is lost.
/// - `Restored` if the federation has been restored since the federate's last call.
/// - `SaveInProgress` or `RestoreInProgress`, for one that [saves by hand](crate::Federation::saves_by_hand).
/// - `Unauthorized` for what an [observer](crate::Federation::observer) may not do.
/// - `LimitExceeded` past one of the RTI's [`Limits`](crate::Limits), and `Deadlock` if it waits for
///   room in a cycle of federates that do not read.
/// - `ObjectClassNotDefined` and its like, for a handle that is not of this object model.
/// - The error of an earlier send that only the RTI could refuse. See [`Sending`].
///
/// # Cancel safety
///
/// Advances, enabling regulation or constraint, [`meet`](Self::meet) and
/// [`synchronize`](Self::synchronize) are cancel-safe: the same call takes them up again. So are
/// sends and reading events. Any other request that has been polled takes effect though its future
/// is dropped, and its result is lost.
pub struct Federate {
    pub(crate) shared: Arc<Shared>,
    name: Arc<str>,
    timing: Timing,
    /// `None` in a [`share`](Self::share).
    origin: Option<Arc<Origin>>,
}

/// Forgets a call when its future is dropped.
struct Outstanding<'a>(&'a Shared, u64);

impl Drop for Outstanding<'_> {
    fn drop(&mut self) {
        self.0.lock().calls.abandon(self.1);
    }
}

impl Federate {
    pub(crate) async fn join(origin: &Arc<Origin>, join: Join, saves: Saves) -> Result<Self> {
        let shared = Arc::new(Shared::default());
        shared.lock().saves = saves;
        let (Joined { federate, name, timing, limits }, port) =
            origin.rti.link.join(join, shared.clone()).await?;
        if let Some(driver) = port.driver() {
            _ = shared.driver.set(driver);
        }
        {
            let mut state = shared.lock();
            if state.model.is_none() {
                return Err(unexpected(&"a join without an object model"));
            }
            state.port = Some(port);
            state.handle = Some(federate);
            state.limits = limits;
            state.time.now = timing.time_type.initial_time();
            state.catch_up_with_saves();
        }
        Ok(Self { shared, name: name.into(), timing, origin: Some(origin.clone()) })
    }

    /// The same federate, for a table or an owned object. Dropping this one does not lose it.
    #[doc(hidden)]
    pub fn share(&self) -> Self {
        let shared = self.shared.clone();
        Self { shared, name: self.name.clone(), timing: self.timing, origin: None }
    }

    /// Its handle in this execution. A restore can change it.
    pub fn handle(&self) -> FederateHandle {
        self.shared.lock().handle()
    }

    /// The name that it joined with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A seed for its random numbers, made from its name and the seed of its
    /// [run](crate::Federation::create_run). Outside such a run, that seed counts as 0.
    ///
    /// The same name and seed give the same result on every machine and in every release.
    pub fn seed(&self) -> u64 {
        crate::run::seed_of(self.origin.as_ref().map_or(0, |origin| origin.seed), &self.name)
    }

    /// How its execution represents logical time.
    #[doc(alias = "getTimeFactory")]
    pub fn time_type(&self) -> TimeType {
        self.timing.time_type
    }

    pub(crate) fn timing(&self) -> Timing {
        self.timing
    }

    /// Waits until the RTI has accepted every send so far.
    ///
    /// Sends that went in datagrams are not confirmed.
    ///
    /// # Errors
    ///
    /// The error of the first pipelined send that the RTI refused.
    pub async fn flush(&self) -> Result<()> {
        self.request(Request::Flush).await
    }

    /// Leaves the execution. The objects that it may delete are removed, each after the updates
    /// that it has sent, and its other attributes become unowned.
    ///
    /// ```no_run
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// tug.advance_to(100).await?;
    /// tug.resign().await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    #[doc(alias = "resignFederationExecution")]
    pub async fn resign(&self) -> Result<()> {
        self.resign_with(ResignAction::default()).await
    }

    /// Leaves the execution with this action. If it is refused, the federate stays joined.
    ///
    /// # Errors
    ///
    /// `FederateOwnsAttributes` or `OwnershipAcquisitionPending` if the action does not give up all
    /// that the federate owns or is acquiring.
    pub async fn resign_with(&self, action: ResignAction) -> Result<()> {
        self.request(Request::Resign(action)).await
    }

    /// Asks for something that has no answer but being accepted.
    async fn request(&self, request: impl Into<Request>) -> Result<()> {
        self.call(request.into(), None).await.map(drop)
    }

    async fn query<T: FromReply>(&self, request: impl Into<Request>) -> Result<T> {
        match self.call(request.into(), None).await? {
            (_, Outcome::Reply(reply)) => T::from_reply(reply),
            (_, other) => Err(unexpected(&other)),
        }
    }

    /// Asks for something that a callback answers.
    async fn request_callback(&self, request: Request, expects: Expects) -> Result<Callback> {
        match self.call(request, Some(expects)).await? {
            (_, Outcome::Callback(callback)) => Ok(callback),
            (_, other) => Err(unexpected(&other)),
        }
    }

    /// Asks for something whose callback waits for other federates.
    async fn await_callback(&self, request: Request, expects: Expects) -> Result<Callback> {
        let _gathering = self.shared.begin_activity(&mut self.shared.lock(), Activity::Gathering);
        self.request_callback(request, expects).await
    }

    /// Returns the call's serial with its outcome.
    async fn call(&self, request: Request, expects: Option<Expects>) -> Result<(u64, Outcome)> {
        let weight = request.weight();
        self.shared.lock().limits.check_message(weight)?;
        let serial = self.with_credit(weight, |state| state.call(request, expects)).await?;
        let _outstanding = Outstanding(&self.shared, serial);
        Ok((serial, self.shared.wait(|state| state.calls.take(serial)).await?))
    }

    /// Calls `send` as soon as there is credit for a request of this weight.
    async fn with_credit<T>(&self, weight: u64, send: impl FnOnce(&mut State) -> T) -> Result<T> {
        let may_send =
            |state: &State| state.closed.is_none() && (weight == 0 || state.has_credit());
        loop {
            // This ends before the send, or the RTI could take a federate that goes on for stuck.
            let _blocked = {
                let mut state = self.shared.enter()?;
                if may_send(&state) {
                    return Ok(send(&mut state));
                }
                self.shared.begin_activity(&mut state, Activity::Blocked)
            };
            let outcome = |state: &mut State| match may_send(state) {
                true => Some(Ok(())),
                false => state.flow.deadlock.clone().map(Err),
            };
            // It is in the middle of its sends, so this is no place to save it.
            self.shared.wait_as(false, outcome).await?;
        }
    }
}

impl Drop for Federate {
    fn drop(&mut self) {
        if self.origin.is_none() {
            return;
        }
        let mut state = self.shared.lock();
        // The link holds the state for as long as the state holds the port.
        let port = state.port.take();
        // Its tables and owned objects may outlive it.
        state.closed.get_or_insert_with(|| {
            let message = format!("federate {:?} has been dropped", self.name);
            Error::new(ErrorKind::FederateNotExecutionMember, message)
        });
        state.wake_all();
        drop(state);
        if let Some(port) = port.filter(|_| std::thread::panicking()) {
            port.send(Input::Lost("it panicked".into()));
        }
    }
}

impl fmt::Debug for Federate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = formatter.debug_struct("Federate");
        summary.field("name", &self.name).field("handle", &self.handle()).finish_non_exhaustive()
    }
}
