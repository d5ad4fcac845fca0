//! The execution's actor, and the door by which the rest of the RTI reaches it.
//!
//! Each turn first takes all the inputs that wait, so a command comes after whatever its caller
//! had sent before. No turn begins until the last has ended.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix::{
    Actor, ActorContext, ActorFutureExt, Addr, AsyncContext, Context, Handler, SpawnHandle,
    StreamHandler, WrapFuture,
};
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::operation::Operation;
use quartic_transport::{DirectoryReply, Input, Join, Joined, Port, Sink, queue};
use tokio::sync::oneshot;

use super::{Execution, Setup};
use crate::save_restore::{Done, Store};

/// The way into one execution, from any thread.
#[derive(Clone)]
pub struct Door {
    name: Arc<str>,
    actor: Addr<ExecutionActor>,
    inputs: queue::Sender<(u32, Input)>,
}

type Answer<T> = oneshot::Sender<Result<T>>;

enum Command {
    Join(Box<Joiner>, Answer<Admission>),
    Destroy(Answer<DirectoryReply>),
    ListMembers(Answer<DirectoryReply>),
    Status(Answer<DirectoryReply>),
    Operate(Operation, Answer<DirectoryReply>),
    FinishJob(Done),
    FollowSave(Answer<Option<oneshot::Receiver<()>>>),
}

struct Joiner {
    join: Join,
    sink: Arc<dyn Sink>,
    /// The model that its new modules were merged into, and the result.
    merge: Option<(Arc<ObjectModel>, Arc<ObjectModel>)>,
    /// What its port keeps alive.
    rti: Arc<dyn std::any::Any + Send + Sync>,
    inputs: queue::Sender<(u32, Input)>,
}

enum Admission {
    /// If nobody takes this, dropping the port loses the federate.
    Joined(Box<Joined>, Port),
    /// These modules must first be merged into this model, away from the execution's thread.
    Merge(Arc<ObjectModel>, Vec<Module>),
}

impl Door {
    /// Starts an execution on this thread, which must be running a `LocalSet`.
    pub fn open(setup: Setup, store: Store) -> Result<Self> {
        let (name, (inputs, receiver)) = (setup.name.clone(), queue::channel());
        let state =
            State { execution: Execution::start(setup)?, inputs: Vec::new(), destroyed: false };
        let actor = ExecutionActor {
            state: Some(Box::new(state)),
            door: Rc::new(receiver),
            created: Instant::now(),
            alarm: None,
            store,
        };
        Ok(Self { name, actor: actor.start(), inputs })
    }

    /// False once the execution has been destroyed or has failed.
    pub fn is_open(&self) -> bool {
        !self.inputs.is_closed()
    }

    async fn ask<T>(&self, command: impl FnOnce(Answer<T>) -> Command) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        // The mailbox holds one command for each caller that waits here.
        self.actor.do_send(command(answer));
        answered.await.unwrap_or_else(|_| {
            let message = format!("federation {:?} has just ended", self.name);
            Err(Error::new(ErrorKind::FederationExecutionDoesNotExist, message))
        })
    }

    pub async fn destroy(&self) -> Result<DirectoryReply> {
        self.ask(Command::Destroy).await
    }

    pub async fn list_members(&self) -> Result<DirectoryReply> {
        self.ask(Command::ListMembers).await
    }

    pub async fn status(&self) -> Result<DirectoryReply> {
        self.ask(Command::Status).await
    }

    /// Waits for the outcome of the save that is in progress. Returns whether there was one.
    pub async fn finish_save(&self) -> bool {
        let Ok(Some(outcome)) = self.ask(Command::FollowSave).await else { return false };
        _ = outcome.await;
        true
    }

    pub async fn operate(&self, operation: Operation) -> Result<DirectoryReply> {
        self.ask(|answer| Command::Operate(operation, answer)).await
    }

    /// Joins a federate. `extend` merges modules into a model, and is called again if another
    /// joiner has changed the model meanwhile.
    pub async fn join<Merged: Future<Output = Result<ObjectModel>>>(
        &self,
        join: Join,
        sink: Arc<dyn Sink>,
        rti: Arc<dyn std::any::Any + Send + Sync>,
        extend: impl Fn(Arc<ObjectModel>, Vec<Module>) -> Merged,
    ) -> Result<(Joined, Port)> {
        let mut merge = None;
        loop {
            let (join, sink, rti, inputs) =
                (join.clone(), sink.clone(), rti.clone(), self.inputs.clone());
            let joiner = Box::new(Joiner { join, sink, merge, rti, inputs });
            match self.ask(|answer| Command::Join(joiner, answer)).await? {
                Admission::Joined(joined, port) => return Ok((*joined, port)),
                Admission::Merge(base, modules) => {
                    merge = Some((base.clone(), Arc::new(extend(base, modules).await?)))
                }
            }
        }
    }
}

struct ExecutionActor {
    /// `None` during a turn.
    state: Option<Box<State>>,
    door: Rc<queue::Receiver<(u32, Input)>>,
    created: Instant,
    alarm: Option<(Duration, SpawnHandle)>,
    store: Store,
}

struct State {
    execution: Execution,
    inputs: Vec<(u32, Input)>,
    destroyed: bool,
}

impl State {
    async fn obey(&mut self, command: Command, door: &queue::Receiver<(u32, Input)>) {
        let execution = &mut self.execution;
        match command {
            Command::Join(joiner, answer) => _ = answer.send(self.admit(*joiner).await),
            Command::ListMembers(answer) => {
                _ = answer.send(Ok(DirectoryReply::Members(execution.members().await)))
            }
            Command::Status(answer) => {
                _ = answer.send(Ok(DirectoryReply::Status(execution.status().await.into())))
            }
            Command::Operate(operation, answer) => {
                _ = answer.send(execution.operate(operation).await)
            }
            Command::FinishJob(done) => execution.finish_job(done).await,
            Command::FollowSave(answer) => {
                _ = answer.send(Ok(execution.saves.follow_save(&mut execution.effects).await))
            }
            Command::Destroy(answer) => {
                let result = execution.federation.check_empty(&mut execution.effects).await;
                if result.is_ok() {
                    tracing::info!(federation = &*execution.setup.name, "destroyed");
                    self.destroyed = true;
                    door.close();
                }
                _ = answer.send(result.map(|()| DirectoryReply::Done));
            }
        }
    }

    async fn admit(
        &mut self,
        Joiner { join, sink, merge, rti, inputs }: Joiner,
    ) -> Result<Admission> {
        let setup = &self.execution.setup;
        let mut new = join.modules.clone();
        new.retain(|module| self.execution.module_like(module).is_none());
        let extended = match merge {
            _ if new.is_empty() => None,
            Some((base, extended)) if Arc::ptr_eq(&base, &setup.model) => Some(extended),
            _ => return Ok(Admission::Merge(setup.model.clone(), new)),
        };
        let joined = self.execution.join(join, extended, sink).await?;
        let port = Port::new(joined.federate.raw(), inputs, rti);
        Ok(Admission::Joined(Box::new(joined), port))
    }
}

impl ExecutionActor {
    fn take_turn(&mut self, command: Option<Command>, context: &mut Context<Self>) {
        let Some(mut state) = self.state.take() else { return };
        let (door, now) = (self.door.clone(), self.created.elapsed());
        let turn = async move {
            door.try_take(&mut state.inputs);
            state.execution.process(&mut state.inputs, now).await;
            state.inputs.clear();
            if let Some(command) = command {
                Box::pin(state.obey(command, &door)).await;
            }
            state
        };
        context.wait(turn.into_actor(self).map(|mut state, actor, context| {
            if state.destroyed {
                return context.stop();
            }
            if let Some(job) = state.execution.take_job() {
                let (store, address) = (actor.store.clone(), context.address());
                let run = move || address.do_send(Command::FinishJob(job.run(&store)));
                tokio::task::spawn_blocking(run);
            }
            actor.set_alarm(state.execution.wake_at(), context);
            actor.state = Some(state);
        }));
    }

    fn set_alarm(&mut self, wake_at: Option<Duration>, context: &mut Context<Self>) {
        if wake_at == self.alarm.map(|(at, _)| at) {
            return;
        }
        if let Some((_, timer)) = self.alarm.take() {
            context.cancel_future(timer);
        }
        self.alarm = wake_at.map(|at| {
            let ring = |actor: &mut Self, context: &mut Context<Self>| {
                actor.alarm = None;
                actor.take_turn(None, context);
            };
            (at, context.run_later(at.saturating_sub(self.created.elapsed()), ring))
        });
    }
}

impl Actor for ExecutionActor {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        let door = self.door.clone();
        context.add_stream(futures::stream::poll_fn(move |task| {
            door.poll_ready(task).map(|()| Some(Knock))
        }));
    }
}

/// Inputs are waiting.
struct Knock;

impl StreamHandler<Knock> for ExecutionActor {
    fn handle(&mut self, _: Knock, context: &mut Context<Self>) {
        self.take_turn(None, context);
    }
}

impl actix::Message for Command {
    type Result = ();
}

impl Handler<Command> for ExecutionActor {
    type Result = ();

    fn handle(&mut self, command: Command, context: &mut Context<Self>) {
        self.take_turn(Some(command), context);
    }
}

#[cfg(test)]
mod tests;
