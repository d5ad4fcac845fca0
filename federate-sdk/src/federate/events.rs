//! Reading events.

use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures::Stream;
use futures::stream::FusedStream;
use quartic_model::Result;

use super::Federate;
use crate::Event;
use crate::state::{Activity, ActivityGuard, Shared, State, Taken};

impl Federate {
    /// The events that come unasked, as a stream. It can be read while a request is pending.
    ///
    /// Once the federate has left and all that came before is read, it yields the reason as an
    /// error, and ends. While it exists the federate counts as reading: a send that waits for room
    /// is then never failed as a `Deadlock`.
    ///
    /// Dropping the stream, or a `next()` of it, loses nothing.
    #[doc(alias = "evokeCallback", alias = "evokeMultipleCallbacks")]
    #[track_caller]
    pub fn events(&self) -> Events<'_> {
        let mut state = self.shared.lock();
        state.saves.listens = true;
        state.note_event_wait(Location::caller());
        let reading = Some(self.shared.begin_activity(&mut state, Activity::Reading));
        Events { shared: &self.shared, announced: state.saves.announced, reading }
    }

    /// Waits for the next event. This is cancel-safe.
    ///
    /// A constrained federate gets no updates or interactions unless it is advancing, or has
    /// [asynchronous delivery](Self::enable_asynchronous_delivery).
    ///
    /// ```no_run
    /// # async fn watch(radar: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// loop {
    ///     if let quartic_rti::Event::Discover { name, .. } = radar.next_event().await? {
    ///         println!("{name} is in sight");
    ///     }
    /// }
    /// # }
    /// ```
    ///
    /// # Errors
    ///
    /// Once the federate has left and every earlier event is read, the reason:
    /// `FederateNotExecutionMember` or `NotConnected`.
    #[track_caller]
    pub fn next_event(&self) -> impl Future<Output = Result<Event>> + Send + '_ {
        let mut events = self.events();
        std::future::poll_fn(move |context| events.poll_event(context))
    }

    /// The next event, if one has already arrived.
    #[track_caller]
    pub fn try_next_event(&self) -> Option<Event> {
        let mut state = self.shared.lock_to_poll();
        state.saves.listens = true;
        state.note_event_wait(Location::caller());
        if state.saves.announced != state.saves.restores {
            return Some(self.shared.announce(state));
        }
        let event = pop(&mut state).map(Event::from);
        state.report();
        if event.is_none() {
            self.shared.rest(state);
            self.shared.run_driver(false, true);
        }
        event
    }
}

#[inline(always)]
fn pop(state: &mut State) -> Option<Taken> {
    if state.withholds_events() { None } else { state.inbox.pop() }
}

/// A federate's events. See [`Federate::events`].
#[must_use = "a stream does nothing unless it is read"]
pub struct Events<'a> {
    shared: &'a Shared,
    /// How many restores it need not announce.
    announced: u64,
    /// `None` once the stream has ended.
    reading: Option<ActivityGuard<'a>>,
}

impl Events<'_> {
    #[inline(always)]
    fn poll_event(&mut self, context: &Context<'_>) -> Poll<Result<Event>> {
        let mut state = self.shared.lock_to_poll();
        state.flow.stream_polled = true;
        let restores = state.saves.restores;
        if std::mem::replace(&mut self.announced, restores) != restores {
            return Poll::Ready(Ok(self.shared.announce(state)));
        }
        let pop = |state: &mut State| pop(state).map(Ok);
        self.shared.poll(state, context, (restores, true), pop).map_ok(Event::from)
    }
}

impl Stream for Events<'_> {
    type Item = Result<Event>;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if self.is_terminated() {
            return Poll::Ready(None);
        }
        let event = ready!(self.poll_event(context));
        if event.is_err() {
            self.reading = None;
        }
        Poll::Ready(Some(event))
    }
}

impl FusedStream for Events<'_> {
    fn is_terminated(&self) -> bool {
        self.reading.is_none()
    }
}

impl fmt::Debug for Events<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Events").finish_non_exhaustive()
    }
}
