//! The execution's actor, and the handle by which the rest of the RTI reaches it.
//!
//! Each turn first takes all the inputs that wait, so a command comes after whatever its caller
//! had sent before. No turn begins until the last has ended.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::Poll;
use std::time::{Duration, Instant};

use futures::FutureExt;
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::operation::Operation;
use quartic_transport::{DirectoryReply, Input, Join, Joined, Port, Sink, queue};
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};
use tokio::task::spawn_blocking;
use tokio::time::Sleep;

use super::driver::ExecutionDriver;
use super::{Execution, yield_once};
use crate::core::setup::Setup;
use crate::snapshot::{Done, Store};

/// The way into one execution, from any thread.
#[derive(Clone)]
pub struct ExecutionHandle {
    name: Arc<str>,
    mailbox: mpsc::UnboundedSender<Command>,
    /// Set if federates may run it.
    pub driver: Option<Arc<ExecutionDriver>>,
    inputs: queue::Sender<(u32, Input)>,
    /// Set when the execution ends as abandoned.
    last_handle: Arc<OnceLock<u32>>,
}

type Answer<T> = oneshot::Sender<Result<T>>;

enum Command {
    Join(Box<Joiner>, Answer<Admission>),
    Destroy(Answer<DirectoryReply>),
    /// The flag says whether the next run has a model that conflicts with this one.
    EndIfAbandoned(bool, Answer<()>),
    ListMembers(Answer<DirectoryReply>),
    Status(Answer<DirectoryReply>),
    Operate(Operation, Answer<DirectoryReply>),
    FinishJob(Done),
    FollowSave(Answer<Option<oneshot::Receiver<()>>>),
    /// Makes the time manager alone forget a federate, so that it panics at that one's next advance.
    #[cfg(test)]
    Forget(quartic_model::FederateHandle, Answer<()>),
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

impl ExecutionHandle {
    /// Starts an execution whose home is this thread, which must be running a `LocalSet`.
    pub fn open(setup: Setup, store: Store, runs_on_federates: bool) -> Result<Self> {
        let name = setup.name.clone();
        let (inputs, input_queue) = queue::channel();
        // It holds one command for each call of `ask` that is unanswered, and one for a finished job.
        // A server bounds the calls in progress of each connection.
        let (mailbox, commands) = mpsc::unbounded_channel();
        let last_handle = Arc::<OnceLock<u32>>::default();
        let actor = ExecutionActor {
            execution: Execution { runs_on_federates, ..Execution::start(setup)? },
            input_queue,
            inputs: Vec::new(),
            commands,
            mailbox: mailbox.clone(),
            destroyed: false,
            last_handle: last_handle.clone(),
            created: Instant::now(),
            alarm: None,
            store,
        };
        let task = Box::new(actor).run();
        let driver = if runs_on_federates {
            Some(ExecutionDriver::spawn(task, inputs.clone()))
        } else {
            tokio::task::spawn_local(task);
            None
        };
        Ok(Self { name, mailbox, driver, inputs, last_handle })
    }

    /// False once the execution has been destroyed or has failed.
    pub fn is_open(&self) -> bool {
        !self.inputs.is_closed()
    }

    pub fn last_handle_if_abandoned(&self) -> u32 {
        self.last_handle.get().copied().unwrap_or_default()
    }

    async fn ask<T>(&self, command: impl FnOnce(Answer<T>) -> Command) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        _ = self.mailbox.send(command(answer));
        answered.await.unwrap_or_else(|_| {
            let message = format!("federation {:?} has just ended", self.name);
            Err(Error::new(ErrorKind::FederationExecutionDoesNotExist, message))
        })
    }

    pub async fn destroy(&self) -> Result<DirectoryReply> {
        self.ask(Command::Destroy).await
    }

    /// Makes way for a new execution of this name, if this one has been abandoned.
    pub async fn end_if_abandoned(&self) {
        // An error means that it has ended already.
        _ = self.ask(|answer| Command::EndIfAbandoned(false, answer)).await;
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
        let begins_run = join.may_create && !join.is_observer;
        loop {
            let join = join.clone();
            let sink = sink.clone();
            let rti = rti.clone();
            let inputs = self.inputs.clone();
            let joiner = Box::new(Joiner { join, sink, merge, rti, inputs });
            match self.ask(|answer| Command::Join(joiner, answer)).await? {
                Admission::Joined(joined, port) => return Ok((*joined, port)),
                Admission::Merge(base, modules) => match extend(base.clone(), modules).await {
                    Ok(extended) => merge = Some((base, Arc::new(extended))),
                    Err(error) if begins_run && error.kind() == ErrorKind::InconsistentFOM => {
                        self.ask(|answer| Command::EndIfAbandoned(true, answer)).await?;
                        // If it has ended, the next turn says so.
                        if self.is_open() {
                            return Err(error);
                        }
                        merge = None;
                    }
                    Err(error) => return Err(error),
                },
            }
        }
    }
}

struct ExecutionActor {
    execution: Execution,
    input_queue: queue::Receiver<(u32, Input)>,
    /// Those of this turn.
    inputs: Vec<(u32, Input)>,
    commands: mpsc::UnboundedReceiver<Command>,
    mailbox: mpsc::UnboundedSender<Command>,
    destroyed: bool,
    last_handle: Arc<OnceLock<u32>>,
    created: Instant,
    /// The time since `created` at which it next needs a turn, and the timer for that.
    alarm: Option<(Duration, Pin<Box<Sleep>>)>,
    store: Store,
}

impl ExecutionActor {
    async fn run(mut self: Box<Self>) {
        while !self.destroyed {
            let command = self.next_turn().await;
            self.input_queue.try_take(&mut self.inputs);
            if matches!(command, Some(Command::FinishJob(_)))
                || self.execution.may_take_long(&self.inputs)
            {
                self = self.take_turn_on_spare_thread(command).await;
            } else {
                self.take_turn(command).await;
            }
        }
    }

    async fn take_turn(&mut self, command: Option<Command>) {
        self.execution.process(&mut self.inputs, self.created.elapsed()).await;
        self.inputs.clear();
        if let Some(command) = command {
            Box::pin(self.serve(command)).await;
        }
        self.start_job();
        self.set_alarm();
    }

    /// For a turn that would hold up the other executions and the connections of this thread.
    async fn take_turn_on_spare_thread(mut self: Box<Self>, command: Option<Command>) -> Box<Self> {
        let turn = spawn_blocking(move || {
            Handle::current().block_on(async {
                self.execution.expect_losses(&self.inputs).await;
                self.take_turn(command).await;
                self.execution.expect_losses(&[]).await;
            });
            self
        });
        // If it has failed, it has been dropped, and so has told its federates.
        turn.await.unwrap_or_else(|_| std::panic::resume_unwind(Box::new(())))
    }

    /// Waits for inputs, the alarm or a command. It lets others run between two turns.
    async fn next_turn(&mut self) -> Option<Command> {
        let mut has_waited = false;
        let turn = poll_fn(|context| {
            let command = self.commands.poll_recv(context);
            let is_ringing =
                |(_, timer): &mut (_, Pin<Box<Sleep>>)| timer.poll_unpin(context).is_ready();
            let has_rung = self.alarm.take_if(is_ringing).is_some();
            if command.is_pending() && (has_rung || self.input_queue.poll_ready(context).is_ready())
            {
                return Poll::Ready(None);
            }
            has_waited |= command.is_pending();
            command
        });
        let command = turn.await;
        if !has_waited {
            yield_once().await;
        }
        command
    }

    fn start_job(&mut self) {
        let Some(job) = self.execution.take_job() else { return };
        let store = self.store.clone();
        let mailbox = self.mailbox.clone();
        spawn_blocking(move || _ = mailbox.send(Command::FinishJob(job.run(&store))));
    }

    fn set_alarm(&mut self) {
        let wake_at = self.execution.wake_at();
        if wake_at != self.alarm.as_ref().map(|(at, _)| *at) {
            let timer =
                |at: Duration| tokio::time::sleep(at.saturating_sub(self.created.elapsed()));
            self.alarm = wake_at.map(|at| (at, Box::pin(timer(at))));
        }
    }

    async fn serve(&mut self, command: Command) {
        let execution = &mut self.execution;
        match command {
            Command::Join(joiner, answer) => {
                if joiner.join.may_create {
                    self.end_if_abandoned(false).await;
                }
                // Left without an answer, the joiner finds that the execution does not exist.
                if !self.destroyed {
                    _ = answer.send(self.admit(*joiner).await);
                }
            }
            Command::EndIfAbandoned(another_model, answer) => {
                self.end_if_abandoned(another_model).await;
                _ = answer.send(Ok(()));
            }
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
            #[cfg(test)]
            Command::Forget(federate, answer) => {
                execution.time.resign(federate, Vec::new(), &mut execution.effects).await;
                _ = answer.send(Ok(()));
            }
            Command::Destroy(answer) => {
                let result = execution.federation.check_empty(&mut execution.effects).await;
                if result.is_ok() {
                    self.end("destroyed");
                }
                _ = answer.send(result.map(|()| DirectoryReply::Done));
            }
        }
    }

    async fn end_if_abandoned(&mut self, another_model: bool) {
        let execution = &mut self.execution;
        if execution.prepare_replacement(another_model).await {
            let last_handle = execution.federation.last_handle(&mut execution.effects).await;
            _ = self.last_handle.set(last_handle);
            self.end("replaced, since all have left it");
        }
    }

    fn end(&mut self, how: &str) {
        tracing::info!(federation = &*self.execution.setup.name, "{how}");
        self.destroyed = true;
        self.input_queue.close();
    }

    async fn admit(
        &mut self,
        Joiner { join, sink, merge, rti, inputs }: Joiner,
    ) -> Result<Admission> {
        let setup = &self.execution.setup;
        let mut new = join.modules.clone();
        new.retain(|module| self.execution.setup.module_like(module).is_none());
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

impl Drop for ExecutionActor {
    fn drop(&mut self) {
        // Whoever hears that it has ended must find that it no longer exists.
        self.input_queue.close();
        if std::thread::panicking() {
            let federation = &*self.execution.setup.name;
            tracing::error!(federation, "a manager failed, which ends its execution");
        }
    }
}

#[cfg(test)]
mod tests;
