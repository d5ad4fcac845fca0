//! Time management: regulation and constraint, the advances, retraction and the queries.

use std::panic::Location;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;

use quartic_model::{
    AttributeHandle, Error, ErrorKind, InteractionClassHandle, LogicalTime, ObjectClassHandle,
    ObjectHandle, Order, Result, RetractionHandle,
};
use quartic_transport::{
    Advance, AdvanceKind, Answer, Callback, Carriage, ObjectRequest, Request, TimeRequest,
};

use super::Federate;
use crate::state::{Activity, Advancing, CallSite, Data, State, unexpected};
use crate::{Event, Grant};

/// What [`Federate::next_event_until`] came to.
#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    /// One event. If it is in timestamp order, the federate's time is now its timestamp.
    Event(Event),
    /// No event: the federate's time is now this.
    Granted(LogicalTime),
}

impl Federate {
    /// The federate's logical time: the last that it has been handed in a grant.
    #[doc(alias = "queryLogicalTime")]
    pub fn time(&self) -> LogicalTime {
        self.shared.lock().time.now
    }

    /// Promises to send nothing in timestamp order before this federate's time plus `lookahead`.
    /// Constrained federates wait for it from now on.
    ///
    /// It yields the federate's time, which moves up to the others' if they are further on.
    ///
    /// ```no_run
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let now = tug.enable_time_regulation(1).await?;
    /// tug.enable_time_constrained().await?;
    /// // From here on, it may send at `now + 1` or later.
    /// tug.advance_to(now + 1).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `InvalidLookahead`, `TimeRegulationAlreadyEnabled`, `RequestForTimeRegulationPending`, or
    /// `InTimeAdvancingState` while an advance is pending.
    #[doc(alias = "enableTimeRegulation")]
    pub async fn enable_time_regulation(
        &self,
        lookahead: impl Into<LogicalTime>,
    ) -> Result<LogicalTime> {
        self.regulate(lookahead.into(), false).await
    }

    /// Regulates by a real-time federation's clock alone, without requests to advance: this
    /// federate's bound is the scaled clock plus `lookahead`.
    ///
    /// A send is checked against the clock when it reaches the RTI, so stamp it further ahead than
    /// the lookahead by the time that it may take to get there.
    ///
    /// # Errors
    ///
    /// `InvalidClock` if the federation does not run in real time, and those of
    /// [`enable_time_regulation`](Self::enable_time_regulation).
    pub async fn enable_paced_regulation(
        &self,
        lookahead: impl Into<LogicalTime>,
    ) -> Result<LogicalTime> {
        self.regulate(lookahead.into(), true).await
    }

    async fn regulate(&self, lookahead: LogicalTime, paced: bool) -> Result<LogicalTime> {
        let lookahead = self.time_type().lookahead(lookahead)?;
        let expects = |callback: &_| matches!(callback, Callback::TimeRegulationEnabled(_));
        let request = TimeRequest::EnableRegulation { lookahead, paced };
        self.await_callback(request.into(), expects).await?;
        Ok(self.time())
    }

    /// Stops holding others back. What this federate has sent stays on its way.
    ///
    /// # Errors
    ///
    /// `TimeRegulationIsNotEnabled` if this federate does not regulate.
    #[doc(alias = "disableTimeRegulation")]
    pub async fn disable_time_regulation(&self) -> Result<()> {
        self.request(TimeRequest::DisableRegulation).await
    }

    /// Gets timestamped messages in timestamp order from now on, and grants only when they are safe.
    ///
    /// It waits until no regulating federate can send before this federate's time, which it yields.
    ///
    /// # Errors
    ///
    /// `TimeConstrainedAlreadyEnabled`, `RequestForTimeConstrainedPending`, or
    /// `InTimeAdvancingState` while an advance is pending.
    #[doc(alias = "enableTimeConstrained")]
    pub async fn enable_time_constrained(&self) -> Result<LogicalTime> {
        let expects = |callback: &_| matches!(callback, Callback::TimeConstrainedEnabled(_));
        self.await_callback(Request::Time(TimeRequest::EnableConstrained), expects).await?;
        self.shared.lock().note_constrained();
        Ok(self.time())
    }

    /// Stops waiting for others. The messages that were queued for it arrive in receive order.
    ///
    /// # Errors
    ///
    /// `TimeConstrainedIsNotEnabled` if this federate is not constrained.
    #[doc(alias = "disableTimeConstrained")]
    pub async fn disable_time_constrained(&self) -> Result<()> {
        self.request(TimeRequest::DisableConstrained).await
    }

    /// Lets this federate be granted advances without a round trip, as far as the others' lookaheads
    /// allow and at most `span` beyond the time that the RTI last knows of. This is for a federate that
    /// is far from its RTI. It gets the same grants and the same messages in timestamp order.
    ///
    /// Call it once the time policy is set and the others have joined: a federate that starts to
    /// regulate later lands beyond what this one was promised. `docs/sites.md` has all the rules.
    ///
    /// ```no_run
    /// # async fn run(radar: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// radar.start().regulating(10).constrained().wait_for(["tug"]).await?;
    /// radar.enable_run_ahead(10).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `InvalidLookahead` for a negative span or in a federation with rounds, and
    /// `InTimeAdvancingState` while an advance is pending. From then on that is also the error for
    /// enabling regulation, and for enabling or disabling constraint.
    pub async fn enable_run_ahead(&self, span: impl Into<LogicalTime>) -> Result<()> {
        self.request(TimeRequest::EnableRunAhead(span.into())).await
    }

    /// Lets messages that are not in timestamp order reach a constrained federate between advances.
    ///
    /// # Errors
    ///
    /// `AsynchronousDeliveryAlreadyEnabled` if it is on.
    #[doc(alias = "enableAsynchronousDelivery")]
    pub async fn enable_asynchronous_delivery(&self) -> Result<()> {
        self.request(TimeRequest::EnableAsynchronousDelivery).await
    }

    /// Holds all messages for a constrained federate until it advances, as at first.
    ///
    /// # Errors
    ///
    /// `AsynchronousDeliveryAlreadyDisabled` if it is off.
    #[doc(alias = "disableAsynchronousDelivery")]
    pub async fn disable_asynchronous_delivery(&self) -> Result<()> {
        self.request(TimeRequest::DisableAsynchronousDelivery).await
    }

    /// Advances to `time`. The grant comes with every message up to and including that time.
    ///
    /// Like all advances it is cancel-safe. Dropping the future leaves the request pending, and the
    /// same call, or [`grant`](Self::grant), awaits it again.
    ///
    /// ```no_run
    /// # async fn step(radar: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// for step in 1..=100 {
    ///     for event in radar.advance_to(step).await?.events() {
    ///         println!("{step}: {event:?}");
    ///     }
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `InvalidLogicalTime` if `time` is not of the federation's time type,
    /// `LogicalTimeAlreadyPassed`, `InTimeAdvancingState` while a different advance is pending, and
    /// `RequestForTimeRegulationPending` or `RequestForTimeConstrainedPending` while either is
    /// being enabled.
    #[doc(alias = "timeAdvanceRequest")]
    #[track_caller]
    pub fn advance_to(
        &self,
        time: impl Into<LogicalTime>,
    ) -> impl Future<Output = Result<Grant>> + Send + '_ {
        self.advance(AdvanceKind::TimeAdvance, time.into(), Some(Location::caller()))
    }

    /// Advances to `time`, at which more messages may then still be sent and received.
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to).
    #[doc(alias = "timeAdvanceRequestAvailable")]
    #[track_caller]
    pub fn advance_to_available(
        &self,
        time: impl Into<LogicalTime>,
    ) -> impl Future<Output = Result<Grant>> + Send + '_ {
        self.advance(AdvanceKind::TimeAdvanceAvailable, time.into(), Some(Location::caller()))
    }

    /// Advances to the next timestamp that has messages, or to `limit` if that comes first. The
    /// grant comes with all messages at that time.
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to).
    #[doc(alias = "nextMessageRequest")]
    #[track_caller]
    pub fn advance_to_next_message(
        &self,
        limit: impl Into<LogicalTime>,
    ) -> impl Future<Output = Result<Grant>> + Send + '_ {
        self.advance(AdvanceKind::NextMessage, limit.into(), Some(Location::caller()))
    }

    /// Advances as [`advance_to_next_message`](Self::advance_to_next_message) does, except that
    /// more messages may still be sent and received at the granted time. This is
    /// the advance for zero lookahead.
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to).
    #[doc(alias = "nextMessageRequestAvailable")]
    #[track_caller]
    pub fn advance_to_next_message_available(
        &self,
        limit: impl Into<LogicalTime>,
    ) -> impl Future<Output = Result<Grant>> + Send + '_ {
        self.advance(AdvanceKind::NextMessageAvailable, limit.into(), Some(Location::caller()))
    }

    /// Takes every queued message, safe or not, and advances as far towards `limit` as is safe now.
    /// It waits for no other federate. This is the advance for optimistic federates.
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to).
    #[doc(alias = "flushQueueRequest")]
    #[track_caller]
    pub fn flush_queue(
        &self,
        limit: impl Into<LogicalTime>,
    ) -> impl Future<Output = Result<Grant>> + Send + '_ {
        self.advance(AdvanceKind::FlushQueue, limit.into(), Some(Location::caller()))
    }

    pub(super) async fn advance(
        &self,
        kind: AdvanceKind,
        time: LogicalTime,
        site: Option<CallSite>,
    ) -> Result<Grant> {
        let mut request = Advance { kind, time: self.time_type().time(time)? };
        if self.shared.resumes.load(Relaxed) {
            request = Box::pin(self.resumed_advance()).await?.unwrap_or(request);
        }
        let begin = |state: &mut State| {
            state.note_wait(site);
            begin_advance(state, request)
        };
        self.await_grant(begin).await
    }

    /// The advance that was pending at the checkpoint, which takes the place of the first.
    async fn resumed_advance(&self) -> Result<Option<Advance>> {
        self.shared.resume().await?;
        Ok(self.shared.lock().time.advancing.as_ref().map(|pending| pending.request))
    }

    /// Awaits the advance whose future was dropped, or yields `None` if none is pending. This is
    /// cancel-safe.
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to).
    pub async fn grant(&self) -> Result<Option<Grant>> {
        if self.shared.listen()?.time.advancing.is_none() {
            return Ok(None);
        }
        self.await_grant(|_| Ok(())).await.map(Some)
    }

    async fn await_grant(&self, begin: impl FnOnce(&mut State) -> Result<()>) -> Result<Grant> {
        let (told, _gathering) = {
            let mut state = self.shared.listen()?;
            begin(&mut state)?;
            (state.saves.told, self.shared.begin_activity(&mut state, Activity::Gathering))
        };
        let granted = std::future::poll_fn(|context| {
            let mut state = self.shared.lock_to_poll();
            if stands_back_for_stream(&mut state) {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            self.shared.poll(state, context, (told, true), |state| {
                if state.time.advancing.is_none() {
                    let message = "another future of this federate has taken the grant";
                    return Some(Err(Error::new(ErrorKind::InTimeAdvancingState, message)));
                }
                let outcome = state.time.take_outcome()?;
                Some(
                    outcome
                        .map(|(granted, mark)| Grant::new(granted, state.inbox.take_before(mark))),
                )
            })
        });
        granted.await
    }

    /// Takes one event at a time, advancing to the next message when there is none at hand, but not
    /// past `limit`. This is cancel-safe.
    ///
    /// An event that is not in timestamp order can come while the advance is pending. The next call
    /// must then have the same limit, since the others have already counted on it.
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to).
    #[doc(alias = "nextEventRequest")]
    #[track_caller]
    pub fn next_event_until(
        &self,
        limit: impl Into<LogicalTime>,
    ) -> impl Future<Output = Result<Next>> + Send + '_ {
        self.next_until(limit.into(), Location::caller())
    }

    async fn next_until(&self, limit: LogicalTime, site: CallSite) -> Result<Next> {
        let mut request =
            Advance { kind: AdvanceKind::NextMessage, time: self.time_type().time(limit)? };
        if self.shared.resumes.load(Relaxed) {
            request = Box::pin(self.resumed_advance()).await?.unwrap_or(request);
        }
        let _gathering = {
            let mut state = self.shared.listen()?;
            state.note_wait(Some(site));
            self.shared.begin_activity(&mut state, Activity::Gathering)
        };
        let next = self.shared.wait(|state| {
            take_next(state).or_else(|| match begin_advance(state, request) {
                // The SDK may have granted it at once.
                Ok(()) => take_next(state),
                Err(error) => Some(Err(error)),
            })
        });
        next.await
    }

    /// Changes the lookahead. A longer one holds at once; a shorter one only as time advances, so
    /// that no promise is broken.
    ///
    /// # Errors
    ///
    /// `TimeRegulationIsNotEnabled`, `InvalidLookahead`, or `InTimeAdvancingState` while an advance
    /// is pending.
    #[doc(alias = "modifyLookahead")]
    pub async fn modify_lookahead(&self, lookahead: impl Into<LogicalTime>) -> Result<()> {
        let lookahead = self.time_type().lookahead(lookahead)?;
        self.request(TimeRequest::ModifyLookahead(lookahead)).await
    }

    /// Takes back a send whose timestamp is still after this federate's time plus lookahead.
    ///
    /// Where it is still queued it vanishes unseen, and a federate that has it already gets an
    /// [`Event::Retract`].
    ///
    /// # Errors
    ///
    /// `TimeRegulationIsNotEnabled`, `InvalidMessageRetractionHandle` for another federate's send,
    /// or `MessageCanNoLongerBeRetracted`.
    pub async fn retract(&self, send: RetractionHandle) -> Result<()> {
        self.request(TimeRequest::Retract(send)).await
    }

    /// The lookahead in effect.
    ///
    /// # Errors
    ///
    /// `TimeRegulationIsNotEnabled` if this federate does not regulate.
    #[doc(alias = "queryLookahead")]
    pub async fn lookahead(&self) -> Result<LogicalTime> {
        let lookahead: Option<_> = self.query(TimeRequest::QueryLookahead).await?;
        lookahead.ok_or_else(|| unexpected(&"no lookahead"))
    }

    /// The greatest available logical time: no other federate can send in timestamp order before
    /// it. It is `None` while no other federate regulates.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    #[doc(alias = "queryGALT", alias = "LBTS")]
    pub async fn galt(&self) -> Result<Option<LogicalTime>> {
        self.query(TimeRequest::QueryGalt).await
    }

    /// The least incoming timestamp: the lesser of GALT and the first queued message's time.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    #[doc(alias = "queryLITS")]
    pub async fn lits(&self) -> Result<Option<LogicalTime>> {
        self.query(TimeRequest::QueryLits).await
    }

    /// What the federation's scaled clock reads, or `None` if it runs as fast as it can.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    pub async fn clock(&self) -> Result<Option<LogicalTime>> {
        self.query(TimeRequest::QueryClock).await
    }

    /// Changes the order of this federate's later updates of these attributes.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotOwned` if this federate does not own an attribute.
    #[doc(alias = "changeAttributeOrderType")]
    pub async fn change_attribute_order(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        order: Order,
    ) -> Result<()> {
        let attributes = attributes.into();
        self.request(ObjectRequest::ChangeAttributeOrder { object, attributes, order }).await
    }

    /// Changes the order of these attributes in the objects of a class that it registers from now on.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined` if the class has no such attribute.
    #[doc(alias = "changeDefaultAttributeOrderType")]
    pub async fn change_default_attribute_order(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        order: Order,
    ) -> Result<()> {
        let attributes = attributes.into();
        self.request(ObjectRequest::ChangeDefaultAttributeOrder { class, attributes, order }).await
    }

    /// Changes the order of this federate's later interactions of a published class.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotPublished` if this federate does not publish the class.
    #[doc(alias = "changeInteractionOrderType")]
    pub async fn change_interaction_order(
        &self,
        class: InteractionClassHandle,
        order: Order,
    ) -> Result<()> {
        self.request(ObjectRequest::ChangeInteractionOrder { class, order }).await
    }
}

/// The next event, or else the grant that has come.
fn take_next(state: &mut State) -> Option<Result<Next>> {
    let granted = match state.time.take_outcome().transpose() {
        Ok(granted) => granted,
        Err(error) => return Some(Err(error)),
    };
    // A message in order waits for the grant that is right behind it, which brings its time.
    if state.time.advancing.is_some() && state.inbox.starts_in_timestamp_order() {
        return None;
    }
    let event = state.inbox.pop().map(|event| Next::Event(event.into()));
    event.or(granted.map(|(granted, _)| Next::Granted(granted.time))).map(Ok)
}

/// Sends the request, unless it is the one that is pending.
#[inline]
fn begin_advance(state: &mut State, request: Advance) -> Result<()> {
    // An advance that is pending when the federate leaves stays so, and is not the cause then.
    if !state.time.resumes(request).map_err(|error| state.closed.clone().unwrap_or(error))? {
        if let Some(reason) = &state.closed {
            return Err(reason.clone());
        }
        let answer = Answer::IfRefused;
        let carriage = Carriage::Reliable;
        let own_grant = state.inside_horizon(request);
        let data = Data { weight: 0, answer, carriage, precedes_run: own_grant.is_none() };
        let serial = state.send_data(|| Request::Advance(own_grant.unwrap_or(request)), data);
        state.time.advancing = Some(Advancing { request, serial, outcome: None });
        if let Some(granted) = own_grant {
            state.grant_ahead(granted.time);
        }
    }
    Ok(())
}

/// Whether a grant lets a stream take the events before it. It does so only for as long as the
/// stream is polled in between, so one that is merely held cannot keep it waiting.
#[inline]
fn stands_back_for_stream(state: &mut State) -> bool {
    let outcome = state.time.advancing.as_ref().and_then(|advancing| advancing.outcome.as_ref());
    state.flow.has_stream()
        && matches!(outcome, Some(Ok((_, mark))) if state.inbox.has_any_before(*mark))
        && std::mem::take(&mut state.flow.stream_polled)
}
