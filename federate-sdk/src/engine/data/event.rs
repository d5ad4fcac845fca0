//! Events with names and JSON values, and their readers. No reader holds the engine up.

use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};

use futures::Stream;
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

use crate::engine::manager::intake::stopped;
use crate::{Error, ErrorKind, LogicalTime, Result};

/// How far a reader may fall behind, in encoded values and [`EVENT_BYTES`] for each event.
const UNREAD_BYTES: usize = 16 << 20;
const EVENT_BYTES: usize = 256;

/// Something that a federate has done.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// What it has done.
    #[serde(rename = "event")]
    pub kind: EventKind,
    /// The object's or the interaction's class, without its root.
    pub class: String,
    /// The object's name. An interaction has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The federate's name.
    pub sender: String,
    /// The timestamp, if it has one.
    pub time: Option<LogicalTime>,
    /// A JSON object of the members that were sent. One that does not decode is `{"bytes": …}`.
    pub values: Value,
}

/// The kinds of [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EventKind {
    /// An object exists.
    Discover,
    /// An object has new values.
    Update,
    /// An object was deleted.
    Remove,
    /// An interaction was sent.
    Interaction,
}

type Unread = (Arc<Event>, OwnedSemaphorePermit);

/// A stream of events, in the order in which they were sent. See [`Engine::events`](crate::engine::Engine::events).
///
/// It ends with an error: `LimitExceeded` once it is 16 MiB behind, or `NotConnected` when the
/// engine has stopped.
#[derive(Debug)]
#[must_use = "a stream does nothing unless it is read"]
pub struct Events {
    unread: mpsc::UnboundedReceiver<Unread>,
    /// Taken when the stream ends.
    dropped_for: Option<Arc<OnceLock<Error>>>,
}

impl Events {
    /// Waits for the next event. This is cancel-safe.
    ///
    /// # Errors
    ///
    /// `LimitExceeded` if this reader has fallen too far behind, and `NotConnected` once the engine
    /// has stopped.
    pub async fn next_event(&mut self) -> Result<Arc<Event>> {
        futures::StreamExt::next(self).await.unwrap_or_else(|| Err(stopped()))
    }
}

impl Stream for Events {
    type Item = Result<Arc<Event>>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        // One that was dropped learns so at once, and frees what it had yet to read.
        if self.dropped_for.as_ref().is_some_and(|reason| reason.get().is_some()) {
            while self.unread.try_recv().is_ok() {}
        }
        Poll::Ready(match ready!(self.unread.poll_recv(context)) {
            Some((event, _room)) => Some(Ok(event)),
            None => (self.dropped_for.take())
                .map(|reason| Err(reason.get().cloned().unwrap_or_else(stopped))),
        })
    }
}

struct Listener {
    /// It holds at most `UNREAD_BYTES`, since each event in it holds its weight of `room`.
    unread: mpsc::UnboundedSender<Unread>,
    room: Arc<Semaphore>,
    dropped_for: Arc<OnceLock<Error>>,
}

#[derive(Default)]
pub(in crate::engine) struct Listeners {
    listeners: Vec<Listener>,
    is_closed: bool,
}

impl Listeners {
    pub fn admit(&mut self) -> Events {
        let (sender, unread) = mpsc::unbounded_channel();
        let dropped_for = Arc::default();
        self.listeners.retain(|listener| !listener.unread.is_closed());
        if !self.is_closed {
            let room = Arc::new(Semaphore::new(UNREAD_BYTES));
            let dropped_for = Arc::clone(&dropped_for);
            self.listeners.push(Listener { unread: sender, room, dropped_for });
        }
        Events { unread, dropped_for: Some(dropped_for) }
    }

    pub fn is_empty(&self) -> bool {
        self.listeners.is_empty()
    }

    pub fn tell(&mut self, event: Event, value_bytes: usize) {
        // However large an event is, a reader that keeps up gets it.
        let weight = (value_bytes + EVENT_BYTES).min(UNREAD_BYTES / 2) as u32;
        let event = Arc::new(event);
        self.listeners.retain(|listener| {
            let Ok(room) = listener.room.clone().try_acquire_many_owned(weight) else {
                let message = format!("the reader is too slow: {} MiB behind", UNREAD_BYTES >> 20);
                _ = listener.dropped_for.set(Error::new(ErrorKind::LimitExceeded, message));
                return false;
            };
            listener.unread.send((event.clone(), room)).is_ok()
        });
    }

    pub fn close(&mut self) {
        *self = Self { listeners: Vec::new(), is_closed: true };
    }
}
