//! A generated federate, as the manager sends outside data through it.
//!
//! One without a behaviour regulates only while it sends. The manager holds time just before the
//! tick until it has begun to, so its datum is on time; and a silent one costs nothing and holds nobody.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tokio::sync::{Notify, mpsc};

use crate::engine::Shared;
use crate::engine::data::values::Attributes;
use crate::engine::manager::clock::Micros;
use crate::engine::manager::intake::{Action, Command};
use crate::{Error, ErrorKind, Event, Federate, ObjectClassHandle, ObjectHandle, Result};

pub type Input = (Micros, Attributes);

pub struct GeneratedFederate {
    pub federate: Federate,
    pub class: ObjectClassHandle,
    /// A restore can change it.
    pub object: Mutex<ObjectHandle>,
    /// The way to its behaviour, if it has one.
    pub inputs: Option<mpsc::Sender<Input>>,
    /// The stamp of its deletion. Its behaviour goes on until then, so it takes every input.
    pub deleted_at: OnceLock<Micros>,
    /// Ends its task.
    pub dismissed: Notify,
}

impl GeneratedFederate {
    pub fn object(&self) -> ObjectHandle {
        *self.object.lock()
    }

    /// The first half of its turn. The manager may advance once this has ended.
    pub async fn send(&self, shared: &Shared, action: &Action, stamp: Micros) -> Result<()> {
        let federate = &self.federate;
        let time = shared.grid.time(stamp);
        let input = match (&self.inputs, action) {
            (None, _) => federate.enable_time_regulation(0).await.map(|_| None)?,
            (Some(inputs), Action::Update(_)) => Some(inputs.try_reserve().map_err(|_| {
                let name = federate.name();
                let most = inputs.max_capacity();
                let message = format!("{name:?} is held back, and has {most} data yet to take");
                Error::new(ErrorKind::LimitExceeded, message)
            })?),
            // Its resignation removes the object behind whatever its behaviour has sent ahead.
            (Some(_), Action::Delete) => {
                self.deleted_at.get_or_init(|| stamp);
                return Ok(());
            }
            (Some(_), Action::Provide(_)) => None,
        };
        let values = match action {
            Action::Update(values) => values.clone(),
            Action::Provide(wanted) => shared.objects.lock().latest(self.object(), wanted),
            Action::Delete => {
                return federate.delete_object(self.object()).at(time).await.map(drop);
            }
        };
        if !values.is_empty() {
            federate.update_attributes(self.object(), values.iter().cloned()).at(time).await?;
        }
        if let Some(input) = input {
            federate.flush().await?;
            input.send((stamp, values));
        }
        Ok(())
    }

    /// The second half: it lets time go, and learns whether the RTI has accepted what it sent.
    pub async fn release(&self, shared: &Shared, stamp: Micros) -> Result<()> {
        if self.inputs.is_some() {
            return Ok(());
        }
        let advance = self.federate.advance_to(shared.grid.time(stamp));
        let (grant, _) = futures::join!(advance, self.federate.disable_time_regulation());
        for event in grant?.events() {
            self.answer_event(shared, &event).await?;
        }
        Ok(())
    }

    /// A save may have caught it in its turn.
    pub async fn recover(&self) -> Result<()> {
        let lookup = || self.federate.object_handle(self.federate.name());
        let object = self.federate.across_restores(lookup).await?;
        *self.object.lock() = object;
        if self.inputs.is_none() {
            self.federate.grant().await?;
            _ = self.federate.disable_time_regulation().await;
        }
        Ok(())
    }

    pub async fn answer_event(&self, shared: &Shared, event: &Event) -> Result<()> {
        if let Event::ProvideUpdate { attributes, .. } = event {
            let action = Action::Provide(attributes.clone());
            // With a full backlog, newer values are on their way or being refused anyway.
            _ = shared.intake.queue_for(self.class, self.federate.name(), 0, action);
        }
        answer_event(&self.federate, event).await
    }

    /// The task of a federate without a behaviour.
    pub async fn stand_by(&self, shared: &Shared) -> Result<()> {
        loop {
            match self.answer_event(shared, &self.federate.next_event().await?).await {
                Err(error) if error.kind() != ErrorKind::Restored => return Err(error),
                _ => {}
            }
        }
    }

    /// Runs its task until that ends, fails, panics or is dismissed.
    pub async fn live(self: &Arc<Self>, shared: &Shared, task: impl Future<Output = Result<()>>) {
        let task = futures::FutureExt::catch_unwind(std::panic::AssertUnwindSafe(task));
        let cause = tokio::select! {
            biased;
            () = self.dismissed.notified() => return,
            ended = task => match ended {
                Ok(ended) => ended.err().map(|error| error.to_string()),
                Err(_) => Some("its behaviour has panicked".to_owned()),
            },
        };
        if let Some(cause) = cause {
            let federate = self.federate.name();
            tracing::warn!(?federate, ?cause, "a generated federate has ended");
        }
        shared.intake.tell(Command::Left(self.clone()));
    }

    pub async fn resign(&self, shared: &Shared) {
        self.dismissed.notify_one();
        shared.objects.lock().hide(self.object());
        resign(&self.federate).await;
        shared.federate_list.lock().leave(self.federate.handle());
    }
}

/// What every federate of the engine owes the others, who would otherwise wait for it for ever.
pub async fn answer_event(federate: &Federate, event: &Event) -> Result<()> {
    let answered = match event {
        Event::Announce { label, .. } => federate.achieve(label, true).await,
        Event::ReleaseRequested { object, attributes, .. } => {
            federate.deny_release(*object, attributes.to_vec()).await
        }
        _ => Ok(()),
    };
    // The point or the object may be gone by now.
    answered.or_else(|error| if is_lost(&error) { Err(error) } else { Ok(()) })
}

pub fn is_lost(error: &Error) -> bool {
    use ErrorKind::*;
    matches!(
        error.kind(),
        FederateNotExecutionMember | NotConnected | ConnectionFailed | RTIinternalError
    )
}

/// The first try may bring the refusal of an earlier send instead. One that is lost has left already.
pub async fn resign(federate: &Federate) {
    if federate.resign().await.is_err_and(|error| !is_lost(&error)) {
        _ = federate.resign().await;
    }
}
