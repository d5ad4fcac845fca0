//! What a scenario is given: an RTI of its own, started at first use, and federates to join to it.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use quartic_rti::{Federation, Limits, LogicalTime, Result, Rti};
use tokio::sync::OnceCell;

use crate::route::{Interposer, Venue};
use crate::{Player, Route, harbour};

/// Far longer than any scenario takes on a busy machine. It only turns a hang into a failure.
const GUARD: Duration = Duration::from_secs(360);

/// Runs a scenario on one route, and panics if it fails or hangs.
///
/// Its future must be `Send`, so every scenario also shows that the futures it awaits are.
pub fn perform<Scenario>(route: Route, scenario: fn(Stage) -> Scenario)
where
    Scenario: Future<Output = Result<()>> + Send + 'static,
{
    guarded(scenario(Stage::new(route)));
}

/// Runs a scenario that sets its own stage, and panics if it fails or hangs.
pub fn guarded(scenario: impl Future<Output = Result<()>> + Send + 'static) {
    let (running, ended) = mpsc::channel::<()>();
    // On a thread of its own, so that even one that blocks its runtime is caught.
    let thread = std::thread::spawn(move || {
        let _running = running;
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(2).enable_all().build().expect("a runtime starts");
        runtime.block_on(scenario)
    });
    let hung = ended.recv_timeout(GUARD) == Err(RecvTimeoutError::Timeout);
    assert!(!hung, "the scenario still runs after {GUARD:?}");
    match thread.join() {
        Ok(result) => result.expect("the scenario failed"),
        Err(panic) => std::panic::resume_unwind(panic),
    }
}

/// One scenario's RTI, with the execution "harbour" for the scenarios that need only one.
pub struct Stage {
    route: Route,
    limits: Limits,
    interposer: Option<Interposer>,
    settings: Box<dyn Fn(Federation) -> Federation + Send + Sync>,
    venue: OnceCell<Venue>,
}

impl Stage {
    fn new(route: Route) -> Self {
        Self {
            route,
            limits: Default::default(),
            interposer: None,
            settings: Box::new(|same| same),
            venue: Default::default(),
        }
    }

    /// How its federates reach the RTI.
    pub fn route(&self) -> Route {
        self.route
    }

    /// How often to repeat a round trip: `full` times, or a twentieth of that over a network in a
    /// debug build, where each costs about a millisecond. `cargo test --release` runs them all.
    pub fn scaled(&self, full: usize) -> usize {
        if cfg!(debug_assertions) && self.route != Route::Embedded { full / 20 } else { full }
    }

    /// Like [`scaled`](Self::scaled), for a count that one route over QUIC must always reach.
    pub fn scaled_but_once(&self, full: usize) -> usize {
        if self.route == Route::QuicSeparate { full } else { self.scaled(full) }
    }

    /// Changes the RTI's limits.
    pub fn with_limits(mut self, change: impl FnOnce(&mut Limits)) -> Self {
        assert!(!self.venue.initialized(), "the RTI has already started");
        change(&mut self.limits);
        self
    }

    /// Puts a link right in front of the RTI, behind the route's own.
    pub fn with_interposer(self, interposer: Interposer) -> Self {
        assert!(!self.venue.initialized(), "the RTI has already started");
        Self { interposer: Some(interposer), ..self }
    }

    /// Changes how "harbour" is created.
    pub fn with_settings(
        self,
        settings: impl Fn(Federation) -> Federation + Send + Sync + 'static,
    ) -> Self {
        Self { settings: Box::new(settings), ..self }
    }

    /// The RTI, over a new connection on a route that gives each federate its own.
    pub async fn rti(&self) -> Result<Rti> {
        let open = || Venue::open(self.route, self.limits, self.interposer);
        self.venue.get_or_try_init(open).await?.rti().await
    }

    /// The execution "harbour", with the [`harbour`] model.
    pub async fn harbour(&self) -> Result<Federation> {
        Ok((self.settings)(self.rti().await?.federation("harbour").module(harbour())))
    }

    /// Joins a federate to "harbour". It has declared nothing.
    pub async fn join(&self, name: &str) -> Result<Player> {
        Player::new(self.harbour().await?.join(name).await?)
    }

    /// Joins a federate that publishes and subscribes to `Horn`.
    pub async fn talking(&self, name: &str) -> Result<Player> {
        let player = self.join(name).await?;
        player.publish_interaction(player.the.horn).await?;
        player.subscribe_interaction(player.the.horn).await?;
        Ok(player)
    }

    /// Joins a regulating federate that publishes `Horn`, and subscribes to nothing.
    pub async fn regulating(
        &self,
        name: &str,
        lookahead: impl Into<LogicalTime>,
    ) -> Result<Player> {
        let player = self.join(name).await?;
        player.publish_interaction(player.the.horn).await?;
        player.enable_time_regulation(lookahead).await?;
        Ok(player)
    }

    /// Joins a constrained federate that publishes and subscribes to `Horn`.
    pub async fn constrained(&self, name: &str) -> Result<Player> {
        let player = self.talking(name).await?;
        player.enable_time_constrained().await?;
        Ok(player)
    }

    /// Joins a regulating and constrained federate that publishes and subscribes to `Horn`.
    pub async fn coordinated(
        &self,
        name: &str,
        lookahead: impl Into<LogicalTime>,
    ) -> Result<Player> {
        let player = self.constrained(name).await?;
        player.enable_time_regulation(lookahead).await?;
        Ok(player)
    }
}
