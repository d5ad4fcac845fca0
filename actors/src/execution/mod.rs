//! A federation execution: the one actor through which all its requests pass, which gives them
//! a single order.
//!
//! It holds no HLA rules. Sends and advances travel to the managers in batches; every other request
//! asks them in turn while later ones wait. So between two requests the state is a consistent cut.

mod abandoned;
mod actor;
mod backlog;
mod driver;
mod long_turns;
mod mom;
mod observers;
mod operating;
mod recorders;
mod saving;
mod services;
mod status;
mod watch;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use quartic_model::fom::ObjectModel;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{Call, Carriage, Input, Join, Request, Switch};

pub use self::actor::ExecutionHandle;
use self::watch::Watch;
use crate::core::batch::{Batch, Caller, Step};
use crate::core::effects::Effects;
use crate::core::outbox::Outboxes;
use crate::core::setup::Setup;
use crate::declaration::{DeclarationManager, Declarations};
use crate::federation::{Federation, FederationManager};
use crate::mom::Mom;
use crate::object::{ObjectManager, Objects};
use crate::ownership::{Ownership, OwnershipManager};
use crate::save_restore::{SaveManager, Saves};
use crate::snapshot::{Job, Loaded, Snapshot};
use crate::time::{Time, TimeManager};

/// Outputs are delivered after each so many inputs, so that federates on other threads go on
/// meanwhile. Else a sender and the RTI would take turns at each send window.
const INPUTS_AT_ONCE: usize = 512;
/// How long a busy execution keeps its thread to itself.
const TIME_SLICE: Duration = Duration::from_millis(1);

/// An execution with its managers. No result depends on a clock, so a simulator can drive it as its
/// actor does.
pub struct Execution {
    setup: Setup,
    federation: FederationManager,
    declaration: DeclarationManager,
    object: ObjectManager,
    ownership: OwnershipManager,
    time: TimeManager,
    saves: SaveManager,
    /// What waits to be run against the store.
    job: Option<Job>,
    /// The managers' state while federates save, until it is written.
    snapshot: Option<Box<Snapshot>>,
    /// The save that was read, while federates restore.
    loaded: Option<Box<Loaded>>,
    outboxes: Outboxes,
    /// What each observer joined with, since it joins again after a restore.
    observers: BTreeMap<FederateHandle, Join>,
    /// Whether any federate has tried to join.
    has_been_used: bool,
    has_been_restored: bool,
    /// How many there have been, apart from those for a status.
    requests: u64,
    /// How many of them were neither sends nor advances.
    served_requests: u64,
    last_yield: Instant,
    /// Whether federates poll it on their own threads.
    runs_on_federates: bool,
    mom: Box<Mom>,
    /// `None` while nobody observes.
    watch: Option<Box<Watch>>,
    /// The model that was last observed, and its number.
    observed_model: (u64, Arc<ObjectModel>),
    effects: Effects,
    /// `None` only while it is with a manager.
    batch: Option<Box<Batch>>,
}

impl Execution {
    /// Starts the managers.
    pub fn start(setup: Setup) -> Result<Self> {
        let Setup { name, model, timing, topology, limits, created, .. } = setup.clone();
        if !topology.is_empty() && Switch::DelaySubscriptionEvaluation.initially(model.switches()) {
            let message = "a federation with a topology cannot have the switch delaySubscriptionEvaluation on, since any federate might then get any message";
            return Err(Error::new(ErrorKind::InconsistentFOM, message));
        }
        let non_regulated_grant = Switch::NonRegulatedGrant.initially(model.switches());
        Ok(Self {
            mom: Box::new(Mom::new(&setup)),
            watch: None,
            observed_model: (0, model.clone()),
            time: TimeManager::start(Time::new(
                timing,
                topology,
                non_regulated_grant,
                limits,
                created,
            )?),
            federation: FederationManager::start(Federation::new(
                name.clone(),
                model.switches().clone(),
                limits,
                setup.last_handle,
            )),
            declaration: DeclarationManager::start(Declarations::new(model.clone())),
            ownership: OwnershipManager::start(Ownership::new(model.clone(), limits)),
            object: ObjectManager::start(Objects::new(model, timing.time_type, limits)),
            saves: SaveManager::start(Saves::new(name.clone(), timing, limits)),
            job: None,
            snapshot: None,
            loaded: None,
            outboxes: Outboxes::new(name, limits),
            observers: BTreeMap::new(),
            has_been_used: false,
            has_been_restored: false,
            requests: 0,
            served_requests: 0,
            last_yield: Instant::now(),
            runs_on_federates: false,
            effects: Effects::default(),
            batch: Some(Box::default()),
            setup,
        })
    }

    /// When [`process`](Self::process) must next be called, even with no inputs.
    pub fn wake_at(&self) -> Option<Duration> {
        self.effects.wake_at.into_iter().chain(self.mom.wake_at()).min()
    }

    /// Applies these inputs in order, which uses them up, and delivers what comes of them. `now` is the
    /// time since the execution was created. Each input has the raw handle that its federate joined with.
    pub async fn process(&mut self, inputs: &mut [(u32, Input)], now: Duration) {
        self.effects.now = now;
        let mut parts = inputs.chunks_mut(INPUTS_AT_ONCE);
        loop {
            self.process_part(parts.next().unwrap_or_default(), now).await;
            if parts.len() == 0 {
                break;
            }
            self.share_thread().await;
        }
        let suspects = self.outboxes.take_suspects();
        if !suspects.is_empty() {
            Box::pin(self.break_deadlocks(suspects)).await;
        }
    }

    async fn process_part(&mut self, inputs: &mut [(u32, Input)], now: Duration) {
        for (port, input) in inputs {
            let Some((federate, outbox)) = self.outboxes.at_port(*port) else { continue };
            match input {
                Input::Call(call) => {
                    self.requests += u64::from(!matches!(call.request, Request::Status));
                    let allowed = match outbox.check_pause(&call.request) {
                        Err(error) if !self.mom.allows_during_saves(&call.request) => Err(error),
                        _ => self.check_observer(federate, &call.request),
                    };
                    match self.admit(federate, call, allowed) {
                        Ok(None) => {}
                        Ok(Some((caller, allowed))) => {
                            self.outboxes.note_request();
                            self.served_requests += 1;
                            let request = allowed.map(|()| take(&mut call.request));
                            Box::pin(self.serve(caller, request)).await;
                            self.share_thread().await;
                        }
                        Err(breach) => {
                            Box::pin(self.lose(federate, breach.message().to_owned())).await
                        }
                    }
                }
                Input::Signal(signal) => self.outboxes.signal(federate, signal.clone(), now),
                Input::Lost(reason) => Box::pin(self.lose(federate, reason.clone())).await,
            }
        }
        if self.effects.wake_at.is_some_and(|wake_at| wake_at <= now) {
            self.order_batch().await;
        }
        self.finish_batch().await;
        self.run_pending_work().await;
        self.outboxes.deliver();
    }

    /// Takes a send or an advance into the batch. Any other request is to be served by itself, and
    /// then its caller is returned, with whether it is allowed.
    #[inline]
    fn admit(
        &mut self,
        federate: FederateHandle,
        &mut Call { serial, answer, ref mut request, carriage }: &mut Call,
        allowed: Result<()>,
    ) -> Result<Option<(Caller, Result<()>)>> {
        let caller =
            Caller { federate, serial, answer, best_effort: carriage != Carriage::Reliable };
        let weight = request.weight();
        if weight > 0 && carriage != Carriage::Datagram {
            self.outboxes.charge(federate, weight)?;
        }
        let allowed = allowed.and_then(|()| self.setup.limits.check_message(weight));
        let batch = self.batch.as_mut().expect("the batch is back between requests");
        let advance = match request {
            Request::Advance(advance) if allowed.is_ok() => {
                self.outboxes.note_advance(federate);
                Some(*advance)
            }
            Request::Send(send) if allowed.is_ok() && !self.mom.takes(send.target) => {
                let Request::Send(send) = take(request) else { unreachable!() };
                batch.sends.push((caller, send));
                None
            }
            _ => return Ok(Some((caller, allowed))),
        };
        batch.steps.push(Step { caller, advance });
        Ok(None)
    }

    fn batch(&mut self) -> &mut Batch {
        self.batch.as_mut().expect("the batch is back between requests")
    }

    async fn finish_batch(&mut self) {
        if !self.batch().steps.is_empty() {
            self.order_batch().await;
        }
    }

    async fn order_batch(&mut self) {
        if self.mom.follows_calls {
            return drop(Box::pin(self.follow_batch()).await);
        }
        self.apply_batch().await;
        self.apply_effects(FederateHandle::RTI).await;
    }

    #[inline]
    async fn apply_batch(&mut self) {
        match self.watch {
            None => self.address_and_order().await,
            Some(_) => Box::pin(self.apply_watched_batch()).await,
        }
    }

    /// The data path.
    async fn address_and_order(&mut self) {
        let mut batch = self.batch.take().expect("the batch is back between requests");
        if !batch.sends.is_empty() {
            batch = self.object.address(batch, &mut self.effects).await;
        }
        self.batch = Some(self.time.order(batch, &mut self.effects).await);
    }

    /// Does what the MOM, saves and restores need done between two requests. The batch must be empty.
    async fn run_pending_work(&mut self) {
        self.run_mom_tasks().await;
        while self.run_save_actions().await {
            self.mom.note_saves();
            self.run_mom_tasks().await;
        }
    }

    /// Passes on what the managers have produced, as every request does last. `cause` is charged for
    /// the callbacks.
    async fn apply_effects(&mut self, cause: FederateHandle) {
        if !self.effects.facts.is_empty() {
            self.apply_facts().await;
        }
        if self.effects.has_unreviewed_changes {
            Box::pin(self.finish_review()).await;
        }
        if !self.effects.reevaluations.is_empty() {
            Box::pin(self.reevaluate()).await;
        }
        if self.mom.follows_calls {
            self.mom.follow_posts(&self.effects.posts, &self.outboxes);
        }
        self.outboxes.post(&mut self.effects.posts, cause, self.effects.now);
    }

    async fn apply_facts(&mut self) {
        let facts = std::mem::take(&mut self.effects.facts);
        self.mom.follow_facts(&facts);
        self.object.learn(facts, &mut self.effects).await;
    }

    async fn finish_review(&mut self) {
        while self.effects.has_unreviewed_changes {
            self.share_thread().await;
            self.object.review(&mut self.effects).await;
        }
    }

    /// Now and then lets the other executions of this thread serve what waits for them.
    async fn share_thread(&mut self) {
        if self.last_yield.elapsed() > TIME_SLICE {
            // tokio's yield lets the sockets be read first, but leaves the next poll to the current
            // runtime, and a federate's may be busy for long.
            match self.runs_on_federates {
                true => yield_once().await,
                false => tokio::task::yield_now().await,
            }
            self.last_yield = Instant::now();
        }
    }

    /// Where the evaluation of subscriptions is delayed, applies changed ones to waiting messages.
    async fn reevaluate(&mut self) {
        while let Some(federate) = self.effects.reevaluations.pop_first() {
            let sends = self.time.unfiltered(federate, &mut self.effects).await;
            if !sends.is_empty() {
                let filtered = self.object.filter(federate, sends, &mut self.effects).await;
                self.time.refilter(federate, filtered, &mut self.effects).await;
                self.apply_facts().await;
            }
        }
    }
}

/// Inputs are large, so only what is needed of each leaves its place. What is left is never read.
#[inline(always)]
fn take(request: &mut Request) -> Request {
    std::mem::replace(request, Request::Flush)
}

/// Ends this poll, and asks for another.
async fn yield_once() {
    std::future::poll_fn(|context| {
        context.waker().wake_by_ref();
        std::task::Poll::Ready(())
    })
    .await;
    futures::pending!();
}
