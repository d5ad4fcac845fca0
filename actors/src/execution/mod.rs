//! A federation execution: the one door through which its requests get a single order.
//!
//! It holds no HLA rules. Sends and advances travel to the managers in batches; every other request
//! asks them in turn while later ones wait. So between two requests the state is a consistent cut.

mod actor;
mod backlog;
mod mom;
mod operating;
mod outbox;
mod recorders;
mod saving;
mod services;
mod status;
mod watch;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{FederateHandle, Result};
use quartic_transport::{Call, Carriage, Input, Limits, Request, Switch, Timing};

pub use self::actor::Door;
use self::mom::Mom;
pub use self::mom::SavedMom;
use self::outbox::Outboxes;
use self::watch::Watch;
use crate::batch::{Batch, Caller, Step};
use crate::declaration::{DeclarationManager, Declarations};
use crate::effects::Effects;
use crate::federation::{Federation, FederationManager};
use crate::object::{ObjectManager, Objects};
use crate::ownership::{Ownership, OwnershipManager};
use crate::save_restore::{Job, SaveManager, Saves};
use crate::time::{Time, TimeManager};

/// Outputs are delivered after each so many inputs, so that federates on other threads go on
/// meanwhile. Else a sender and the RTI would take turns at each send window.
const INPUTS_AT_ONCE: usize = 512;

/// What an execution is created with.
#[derive(Clone)]
pub struct Setup {
    /// The execution's name.
    pub name: Arc<str>,
    /// The modules that `model` was merged from.
    pub modules: Vec<Module>,
    /// The MIM that they were merged into, unless that is the standard one.
    pub mim: Option<Module>,
    /// Its object model.
    pub model: Arc<ObjectModel>,
    /// How its time works.
    pub timing: Timing,
    /// The bounds on its queues.
    pub limits: Limits,
    /// The moment from which its wall time is counted.
    pub created: SystemTime,
}

/// An execution with its managers. It reads no clock, so a simulator can drive it as its actor does.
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
    outboxes: Outboxes,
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
    /// Starts the managers on this thread, which must be running a `LocalSet`.
    pub fn start(setup: Setup) -> Result<Self> {
        let Setup { name, model, timing, limits, created, .. } = setup.clone();
        let non_regulated_grant = Switch::NonRegulatedGrant.initially(model.switches());
        Ok(Self {
            mom: Box::new(Mom::new(&model)),
            watch: None,
            observed_model: (0, model.clone()),
            time: TimeManager::start(Time::new(timing, non_regulated_grant, limits, created)?),
            federation: FederationManager::start(Federation::new(
                name.clone(),
                model.switches().clone(),
                limits,
            )),
            declaration: DeclarationManager::start(Declarations::new(model.clone())),
            ownership: OwnershipManager::start(Ownership::new(model.clone(), limits)),
            object: ObjectManager::start(Objects::new(model, timing.time_type, limits)),
            saves: SaveManager::start(Saves::new(name.clone(), timing, limits)),
            job: None,
            outboxes: Outboxes::new(name, limits),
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
                    let allowed = outbox.check_pause(&call.request);
                    let allowed = allowed.or_else(|error| self.pass_pause(&call.request, error));
                    match self.admit(federate, call, allowed) {
                        Ok(None) => {}
                        Ok(Some((caller, allowed))) => {
                            self.outboxes.note_request();
                            let request = allowed.map(|()| take(&mut call.request));
                            Box::pin(self.serve(caller, request)).await;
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
        self.attend().await;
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
        self.spread_effects(None).await;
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
    async fn attend(&mut self) {
        self.attend_to_mom().await;
        while self.attend_to_saves().await {
            self.mom.note_saves();
            self.attend_to_mom().await;
        }
    }

    /// Passes on what the managers have produced, as every request does last.
    async fn spread_effects(&mut self, cause: Option<FederateHandle>) {
        if !self.effects.facts.is_empty() {
            let facts = std::mem::take(&mut self.effects.facts);
            self.mom.follow_facts(&facts);
            self.object.learn(facts, &mut self.effects).await;
        }
        if self.mom.follows_calls {
            Box::pin(self.follow_posts()).await;
        }
        self.outboxes.post(&mut self.effects.posts, cause, self.effects.now);
    }
}

/// Inputs are large, so only what is needed of each leaves its place. What is left is never read.
#[inline(always)]
fn take(request: &mut Request) -> Request {
    std::mem::replace(request, Request::Flush)
}
