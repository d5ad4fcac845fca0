//! The way in to the manager. A datum is checked and encoded whole before it is queued.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::Serialize;
use serde_json::Value;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};

use crate::engine::data::values::{self, Attributes, Parameters};
use crate::engine::generator::member::GeneratedFederate;
use crate::engine::manager::clock::Micros;
use crate::{
    AttributeHandle, Bytes, Error, ErrorKind, InteractionClassHandle, LogicalTime,
    ObjectClassHandle, ObjectModel, Result,
};

/// How much may wait for a tick, in encoded values and [`DATUM_BYTES`] for each datum.
const BACKLOG_BYTES: usize = 64 << 20;
const DATUM_BYTES: usize = 1024;
const NAME_BYTES: usize = 256;

/// What the engine has done with a datum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Receipt {
    /// Its timestamp, which is the start of its tick.
    pub time: LogicalTime,
    /// Whether a federate was generated for it.
    pub generated: bool,
}

pub(in crate::engine) enum Command {
    Object(Arc<str>, Datum),
    Interaction(InteractionClassHandle, Parameters, Ticket),
    /// At most one is on its way for each name.
    Generated(Arc<str>, Result<Arc<GeneratedFederate>>),
    /// A federate's task has ended, which it does once.
    Left(Arc<GeneratedFederate>),
}

pub(in crate::engine) struct Datum {
    pub class: ObjectClassHandle,
    pub action: Action,
    pub ticket: Ticket,
}

pub(in crate::engine) enum Action {
    Update(Attributes),
    /// Sends the latest values again, because another federate has asked for them.
    Provide(Box<[AttributeHandle]>),
    Delete,
}

/// A datum's place in the backlog, and the way back to whoever gave it.
pub(in crate::engine) struct Ticket {
    reply: oneshot::Sender<Result<Receipt>>,
    state: Arc<OnceLock<TicketState>>,
    _room: OwnedSemaphorePermit,
}

/// The manager and the datum's giver race to settle this, so none that was refused is sent later.
#[derive(PartialEq)]
enum TicketState {
    Claimed,
    Withdrawn,
}

impl Ticket {
    /// Whether the manager may act on the datum.
    pub fn claim(&self) -> bool {
        *self.state.get_or_init(|| TicketState::Claimed) == TicketState::Claimed
    }

    pub fn answer(self, outcome: Result<Receipt>) {
        if self.claim()
            && let Err(Err(error)) = self.reply.send(outcome)
        {
            tracing::warn!(error = ?error.to_string(), "a datum was refused");
        }
    }
}

pub(in crate::engine) struct Queued {
    receipt: oneshot::Receiver<Result<Receipt>>,
    state: Arc<OnceLock<TicketState>>,
    stalls: watch::Receiver<Option<Error>>,
}

impl Queued {
    pub async fn receipt(mut self) -> Result<Receipt> {
        let answer = tokio::select! {
            biased;
            answer = &mut self.receipt => answer,
            Ok(()) = self.stalls.changed() => {
                let cause = self.stalls.borrow().clone();
                match cause {
                    Some(cause) if self.state.set(TicketState::Withdrawn).is_ok() => return Err(cause),
                    _ => self.receipt.await,
                }
            }
        };
        answer.unwrap_or_else(|_| Err(stopped()))
    }
}

pub(in crate::engine) fn stopped() -> Error {
    Error::new(ErrorKind::NotConnected, "the engine has stopped")
}

pub(in crate::engine) struct Intake {
    commands: mpsc::UnboundedSender<Command>,
    room: Arc<Semaphore>,
    /// Tells the manager that a message waits for time to move.
    pub request_tick: Notify,
    /// The latest stamp that another engine has given to outside data.
    led_to: AtomicI64,
    stalls: watch::Sender<Option<Error>>,
}

impl Intake {
    pub fn new() -> (Self, mpsc::UnboundedReceiver<Command>) {
        let (commands, received) = mpsc::unbounded_channel();
        let room = Arc::new(Semaphore::new(BACKLOG_BYTES));
        let request_tick = Notify::new();
        let stalls = watch::Sender::new(None);
        (Self { commands, room, request_tick, led_to: 0.into(), stalls }, received)
    }

    pub fn put(&self, model: &ObjectModel, class: &str, name: &str, of: &Value) -> Result<Queued> {
        let class = values::object_class(model, class)?;
        check_name(name)?;
        let values = values::encode_attributes(model, class, of)?;
        self.queue_for(class, name, weight(&values), Action::Update(values))
    }

    pub fn delete(&self, model: &ObjectModel, class: &str, name: &str) -> Result<Queued> {
        self.queue_for(values::object_class(model, class)?, name, name.len(), Action::Delete)
    }

    pub fn interact(&self, model: &ObjectModel, class: &str, values: &Value) -> Result<Queued> {
        let class = values::interaction_class(model, class)?;
        let values = values::encode_parameters(model, class, values)?;
        self.queue(weight(&values), |ticket| Command::Interaction(class, values, ticket))
    }

    pub fn queue_for(
        &self,
        class: ObjectClassHandle,
        name: &str,
        bytes: usize,
        action: Action,
    ) -> Result<Queued> {
        self.queue(bytes, |ticket| Command::Object(name.into(), Datum { class, action, ticket }))
    }

    fn queue(&self, bytes: usize, command: impl FnOnce(Ticket) -> Command) -> Result<Queued> {
        let weight = u32::try_from(bytes + DATUM_BYTES).unwrap_or(u32::MAX);
        let room = self.room.clone().try_acquire_many_owned(weight).map_err(|_| {
            let message =
                format!("at most {} MiB of data may wait for a tick", BACKLOG_BYTES >> 20);
            Error::new(ErrorKind::LimitExceeded, message)
        })?;
        let (reply, receipt) = oneshot::channel();
        let state = Arc::default();
        let ticket = Ticket { reply, state: Arc::clone(&state), _room: room };
        self.commands.send(command(ticket)).map_err(|_| stopped())?;
        Ok(Queued { receipt, state, stalls: self.stalls.subscribe() })
    }

    /// Refuses each datum whose answer is awaited, unless the manager has begun to act on it.
    pub fn refuse_waiting(&self, cause: Error) {
        self.stalls.send_replace(Some(cause));
    }

    /// Nobody is left to tell once the engine has stopped.
    pub fn tell(&self, command: Command) {
        _ = self.commands.send(command);
    }

    pub fn follow(&self, stamp: Micros) {
        self.led_to.fetch_max(stamp, Ordering::Relaxed);
        self.request_tick.notify_one();
    }

    pub fn led_to(&self) -> Micros {
        self.led_to.load(Ordering::Relaxed)
    }
}

fn weight<Handle>(values: &[(Handle, Bytes)]) -> usize {
    values.iter().map(|(_, bytes)| bytes.len()).sum()
}

pub(in crate::engine) fn check_name(name: &str) -> Result<()> {
    let message = match name.len() {
        0 => "an object's name may not be empty".to_owned(),
        bytes if bytes > NAME_BYTES => {
            format!("an object's name has at most {NAME_BYTES} bytes, not {bytes}")
        }
        _ if name.starts_with("HLA") => {
            format!("{name:?} begins with \"HLA\", as only the RTI's names may")
        }
        _ if name.contains(char::is_control) => format!("{name:?} has a control character"),
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::IllegalName, message))
}
