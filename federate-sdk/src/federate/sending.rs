//! A send on its way: pipelined when it can be, and otherwise waiting for credit or for the RTI.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures::future::BoxFuture;
use futures::{FutureExt, TryFutureExt};
use parking_lot::MutexGuard;
use quartic_model::{
    Error, ErrorKind, LogicalTime, ObjectHandle, Order, RegionHandle, Result, RetractionHandle,
    Transportation,
};
use quartic_transport::{Answer, Carriage, Request, SendRequest, Target, Values};

use super::Federate;
use crate::state::{Data, SendMode, State};

/// A larger send may have to wait for acknowledgements, which a federate that computes would not read.
const SMALL_SEND_BYTES: u64 = 4 << 10;

/// An update, an interaction or a deletion, which is sent when this is awaited.
///
/// It resolves without a round trip, and waits only while slow receivers leave this federate
/// without credit. A send that is wrong as far as the federate can know fails here. One that only
/// the RTI can refuse fails the federate's next request instead, which is then not applied;
/// [`Federate::flush`] asks for that at once. If such a send is best effort, it is dropped and
/// counted instead.
///
/// A send may wait for up to a millisecond, so as to leave together with the federate's next calls.
///
/// It yields a handle if the send has a timestamp and the federate regulates.
///
/// Dropped while it waits for credit, it has sent nothing. A loop that only sends yields to other
/// tasks only when its credit runs out.
#[must_use = "nothing is sent until this is awaited"]
pub struct Sending<'a> {
    federate: &'a Federate,
    stage: Stage<'a>,
}

enum Stage<'a> {
    Send(Box<SendRequest>),
    /// An update of which only the owned values that have changed are to be sent.
    Changes(Box<SendRequest>),
    Delete(Box<Deletion>),
    Refused(Error),
    Waiting(BoxFuture<'a, Result<Option<RetractionHandle>>>),
    Done,
}

struct Deletion {
    object: ObjectHandle,
    tag: Bytes,
    time: Option<LogicalTime>,
}

impl<'a> Sending<'a> {
    #[inline]
    pub(super) fn new(
        federate: &'a Federate,
        target: Target,
        values: impl Iterator<Item = (u32, Bytes)>,
    ) -> Self {
        let tag = Bytes::new();
        let regions = Box::default();
        let mut send =
            Box::new(SendRequest { target, values: Values::new(), tag, time: None, regions });
        // Written in place, they need not be copied.
        send.values.extend(values);
        Self { federate, stage: Stage::Send(send) }
    }

    pub(super) fn delete(federate: &'a Federate, object: ObjectHandle) -> Self {
        let deletion = Deletion { object, tag: Bytes::new(), time: None };
        Self { federate, stage: Stage::Delete(Box::new(deletion)) }
    }

    /// Leaves out what the federate does not own, and what is the same as the retained values.
    #[inline]
    pub(crate) fn only_changes(mut self) -> Self {
        if let Stage::Send(send) = self.stage {
            self.stage = Stage::Changes(send);
        }
        self
    }

    pub(crate) fn refused(federate: &'a Federate, error: Error) -> Self {
        Self { federate, stage: Stage::Refused(error) }
    }

    #[inline]
    fn envelope(&mut self) -> Option<(&mut Bytes, &mut Option<LogicalTime>)> {
        match &mut self.stage {
            Stage::Send(send) | Stage::Changes(send) => Some((&mut send.tag, &mut send.time)),
            Stage::Delete(deletion) => Some((&mut deletion.tag, &mut deletion.time)),
            _ => None,
        }
    }

    /// Gives it a timestamp. In timestamp order, that must be at least the federate's time plus its
    /// lookahead.
    ///
    /// Timestamp order takes both a timestamp and a regulating sender. With only one of them the
    /// send goes in receive order, and the first such send of each attribute or interaction class
    /// is warned of: through `tracing`, or on standard error if that has no subscriber.
    #[inline]
    pub fn at(mut self, time: impl Into<LogicalTime>) -> Self {
        let time = time.into();
        // The RTI refuses one that does not convert, and names the send.
        let time = self.federate.time_type().time(time).unwrap_or(time);
        if let Some((_, stamp)) = self.envelope() {
            *stamp = Some(time);
        }
        self
    }

    /// Sends an interaction only to those whose regions overlap one of these, or who subscribe
    /// without regions. An update has the regions that its attributes are
    /// [associated](Federate::associate_regions) with.
    #[doc(alias = "sendInteractionWithRegions")]
    pub fn in_regions(mut self, regions: impl Into<Vec<RegionHandle>>) -> Self {
        match &mut self.stage {
            Stage::Send(send) if matches!(send.target, Target::Interaction(_)) => {
                send.regions = regions.into().into();
            }
            Stage::Send(_) | Stage::Changes(_) | Stage::Delete(_) => {
                let message = "only an interaction is sent with regions";
                self.stage = Stage::Refused(Error::new(ErrorKind::InvalidRegionContext, message));
            }
            _ => {}
        }
        self
    }

    /// Gives it a tag, which its receivers see.
    #[inline]
    pub fn tag(mut self, tag: impl Into<Bytes>) -> Self {
        if let Some((own, _)) = self.envelope() {
            *own = tag.into();
        }
        self
    }
}

impl Future for Sending<'_> {
    type Output = Result<Option<RetractionHandle>>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let federate = self.federate;
        let mut waiting = match std::mem::replace(&mut self.stage, Stage::Done) {
            Stage::Send(send) => {
                let mut state = federate.shared.enter()?;
                match federate.mode(&mut state, &send) {
                    Some(mode) if state.has_credit() && state.closed.is_none() => {
                        return Poll::Ready(Ok(federate.pipeline_now(state, send, mode)));
                    }
                    Some(mode) => federate.pipeline_with_credit(send, mode).boxed(),
                    None => federate.confirm_send(send).boxed(),
                }
            }
            Stage::Changes(send) => return self.poll_changes(send, context),
            Stage::Delete(deletion) => {
                let Deletion { object, tag, time } = *deletion;
                let confirmed = federate.call(Request::Delete { object, tag, time }, None);
                confirmed.map_ok(move |(serial, _)| federate.retraction(serial, time)).boxed()
            }
            Stage::Refused(error) => return Poll::Ready(Err(error)),
            Stage::Waiting(waiting) => waiting,
            Stage::Done => panic!("a send was polled after it had ended"),
        };
        let poll = waiting.as_mut().poll(context);
        if poll.is_pending() {
            self.stage = Stage::Waiting(waiting);
        }
        poll
    }
}

impl Sending<'_> {
    #[inline(never)]
    fn poll_changes(
        mut self: Pin<&mut Self>,
        mut send: Box<SendRequest>,
        context: &mut Context<'_>,
    ) -> Poll<<Self as Future>::Output> {
        let state = self.federate.shared.enter()?;
        state.sends.reduce_to_changes(&mut send);
        if send.values.is_empty() {
            return Poll::Ready(state.closed.clone().map_or(Ok(None), Err));
        }
        drop(state);
        self.stage = Stage::Send(send);
        self.poll(context)
    }
}

impl fmt::Debug for Sending<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Sending").field("federate", self.federate).finish_non_exhaustive()
    }
}

impl Federate {
    /// How a send is pipelined, or `None` if the RTI is to confirm it.
    #[inline]
    fn mode(&self, state: &mut State, send: &SendRequest) -> Option<SendMode> {
        let mode = state.sends.mode(state.model(), send)?;
        if mode.order == Order::Timestamp && send.time.is_some() != state.time.regulating {
            state.warn_of_receive_order(&self.name, send);
        }
        let is_timely = send.time.is_none_or(|time| {
            self.time_type().time(time).is_ok()
                && (mode.order != Order::Timestamp || state.time.allows(time))
        });
        (is_timely && send.weight() <= state.limits.message_bytes).then_some(mode)
    }

    /// A send that is likely to be the only one before the next wait may leave at once.
    #[inline(always)]
    fn pipeline_now(
        &self,
        mut state: MutexGuard<'_, State>,
        send: Box<SendRequest>,
        mode: SendMode,
    ) -> Option<RetractionHandle> {
        state.recent_sends += 1;
        let is_lone = state.recent_sends == 1 && !state.sends_in_bursts;
        let goes_at_once = is_lone
            && send.weight() < SMALL_SEND_BYTES
            && self.shared.driver.get().is_some_and(|driver| driver.sends_at_once());
        let handle = pipeline(&mut state, send, mode, goes_at_once);
        drop(state);
        if goes_at_once {
            self.shared.run_driver(false, true);
        }
        handle
    }

    async fn pipeline_with_credit(
        &self,
        send: Box<SendRequest>,
        mode: SendMode,
    ) -> Result<Option<RetractionHandle>> {
        self.with_credit(send.weight(), |state| pipeline(state, send, mode, false)).await
    }

    async fn confirm_send(&self, send: Box<SendRequest>) -> Result<Option<RetractionHandle>> {
        let (serial, _) = self.call(Request::Send(send.clone()), None).await?;
        let retraction = self.retraction(serial, send.time);
        self.shared.lock().sends.retain(&send, serial, retraction.is_some());
        Ok(retraction)
    }

    fn retraction(&self, serial: u64, time: Option<LogicalTime>) -> Option<RetractionHandle> {
        let time = time.filter(|_| self.shared.lock().time.regulating);
        time.map(|time| RetractionHandle::new(self.handle(), serial, time))
    }
}

#[inline(always)]
fn pipeline(
    state: &mut State,
    send: Box<SendRequest>,
    mode: SendMode,
    precedes_run: bool,
) -> Option<RetractionHandle> {
    let time = send.time.filter(|_| state.time.regulating);
    // One that can be retracted must not arrive after its retraction.
    let ordered = mode.order == Order::Causal || time.is_some();
    let carriage = match mode.transportation {
        Transportation::BestEffort => Carriage::BestEffort { ordered },
        _ => Carriage::Reliable,
    };
    let data = Data { weight: send.weight(), answer: Answer::Never, carriage, precedes_run };
    state.sends.retain(&send, state.next_serial(), time.is_some());
    let serial = state.send_data(|| Request::Send(send), data);
    time.map(|time| RetractionHandle::new(state.handle(), serial, time))
}
