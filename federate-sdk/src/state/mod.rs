//! One federate's state, shared between its futures and the link that delivers to it.
//!
//! One lock guards it all, and calls are numbered and sent under that lock, so they reach the RTI in
//! the order of their serials. The state follows outputs as they arrive, whether or not a future
//! still waits for them.

mod bindings;
mod calls;
mod checkpoints;
mod claims;
mod driving;
mod flow;
mod horizon;
mod inbox;
mod kept;
mod names;
mod observer;
mod points;
mod receive_order;
mod retained;
mod saves;
mod sends;
mod tables;
mod time;

use std::fmt::Debug;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Waker};

use parking_lot::{Mutex, MutexGuard};
use quartic_model::fom::ObjectModel;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{
    Answer, Call, Callback, Carriage, Driver, EARLIER_SEND_REFUSED, Input, Limits, ObjectRequest,
    Output, OwnershipNotice, Port, Reply, Request, SaveCallback, Signal, Sink,
};
use smallvec::SmallVec;

pub use self::calls::{Expects, Outcome};
pub use self::checkpoints::CallSite;
pub use self::flow::{Activity, ActivityGuard};
pub use self::inbox::{Item, Taken};
pub use self::points::Step;
pub use self::retained::ANSWER_TAG;
pub use self::saves::{Saves, not_restored, not_saved};
pub use self::sends::SendMode;
pub use self::tables::{AnyTable, EncodedRow};
pub use self::time::{Advancing, Granted};

#[derive(Default)]
pub struct Shared {
    state: Mutex<State>,
    /// Set at a join, if the federate does its link's work while it waits.
    pub driver: OnceLock<Arc<dyn Driver>>,
    /// Whether the next advance is to go on from a checkpoint.
    pub resumes: AtomicBool,
}

#[derive(Default)]
pub struct State {
    /// `None` before the join is answered, and once the federate is dropped.
    pub port: Option<Port>,
    /// Why nothing more can be sent.
    pub closed: Option<Error>,
    pub model: Option<Arc<ObjectModel>>,
    /// `None` before the join is answered.
    pub handle: Option<FederateHandle>,
    pub limits: Limits,
    last_serial: u64,
    /// All who wait. They are few, so any delivery wakes them all.
    wakers: SmallVec<[Waker; 1]>,
    /// Whether the driver counts this federate as woken and not yet polled.
    is_woken: bool,
    /// How many sends it has made since it last looked for events or a reply.
    pub recent_sends: u64,
    /// Whether its latest burst of sends, between two such looks, had more than one.
    pub sends_in_bursts: bool,
    pub bindings: bindings::Bindings,
    pub calls: calls::Calls,
    pub claims: claims::Claims,
    pub flow: flow::Flow,
    pub inbox: inbox::Inbox,
    /// Set if it has joined from the environment.
    launch: Option<Box<checkpoints::Launch>>,
    /// Set if its package has asked for them.
    pub names: Option<Box<names::Names>>,
    pub points: points::Points,
    pub receive_order: receive_order::Warned,
    pub saves: Saves,
    pub sends: sends::Sends,
    pub tables: tables::Tables,
    pub time: time::Time,
}

/// How a send or an advance goes.
pub struct Data {
    pub weight: u64,
    pub answer: Answer,
    pub carriage: Carriage,
    /// Whether the federate runs its driver next.
    pub precedes_run: bool,
}

impl Shared {
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// Waits until `ready` has an answer, or fails once the federate has left or been restored.
    pub async fn wait<T>(&self, ready: impl FnMut(&mut State) -> Option<Result<T>>) -> Result<T> {
        self.wait_as(true, ready).await
    }

    /// Waits until `ready` has an answer. The federate can be saved during a wait that `rests`.
    pub async fn wait_as<T>(
        &self,
        rests: bool,
        mut ready: impl FnMut(&mut State) -> Option<Result<T>>,
    ) -> Result<T> {
        let mut since = None;
        let poll = |context: &mut Context<'_>| {
            let state = self.lock_to_poll();
            let told = *since.get_or_insert(state.saves.told);
            self.poll(state, context, (told, rests), &mut ready)
        };
        std::future::poll_fn(poll).await
    }
}

impl State {
    #[inline]
    pub fn poll<T>(
        &mut self,
        context: &Context<'_>,
        ready: impl FnOnce(&mut Self) -> Option<Result<T>>,
    ) -> Poll<Result<T>> {
        let answer = ready(self).or_else(|| self.closed.clone().map(Err));
        self.report();
        if answer.is_none() && !self.wakers.iter().any(|waker| waker.will_wake(context.waker())) {
            self.wakers.push(context.waker().clone());
        }
        answer.map_or(Poll::Pending, Poll::Ready)
    }

    pub fn wake_all(&mut self) {
        self.wakers.drain(..).for_each(Waker::wake);
    }

    #[inline]
    pub fn model(&self) -> &Arc<ObjectModel> {
        self.model.as_ref().expect("a join fails without a model")
    }

    #[inline]
    pub fn handle(&self) -> FederateHandle {
        self.handle.expect("the join has been answered")
    }

    #[inline(always)]
    fn open_port(&self) -> Option<&Port> {
        self.port.as_ref().filter(|_| self.closed.is_none())
    }

    pub fn input(&self, input: Input) {
        if let Some(port) = self.open_port() {
            port.send(input);
        }
    }

    /// Sends a request, for which there must be credit if it needs any. Returns its serial.
    pub fn send(&mut self, request: Request, answer: Answer, carriage: Carriage) -> u64 {
        self.flow.owed_bytes += request.weight();
        self.last_serial += 1;
        let call = Call { serial: self.last_serial, answer, request, carriage };
        match self.saves.defers(&call.request) {
            true => self.saves.defer(call),
            false => self.input(Input::Call(call)),
        }
        self.last_serial
    }

    /// Sends an update, an interaction or an advance, and returns its serial.
    ///
    /// Inlined all the way, the call is written straight into its queue. Each copy on the way would
    /// stall on the stores that made it.
    #[inline(always)]
    pub fn send_data(
        &mut self,
        request: impl FnOnce() -> Request,
        Data { weight, answer, carriage, precedes_run }: Data,
    ) -> u64 {
        let Some(port) = self.open_port().filter(|_| self.saves.is_quiet()) else {
            return self.send(request(), answer, carriage);
        };
        let serial = self.next_serial();
        port.send_with(
            || Input::Call(Call { serial, answer, request: request(), carriage }),
            precedes_run,
        );
        self.flow.owed_bytes += weight;
        self.last_serial = serial;
        serial
    }

    /// The serial that the next request will have.
    #[inline]
    pub fn next_serial(&self) -> u64 {
        self.last_serial + 1
    }

    /// Sends a request whose outcome is then to be taken from `calls`.
    pub fn call(&mut self, request: Request, expects: Option<Expects>) -> u64 {
        if let Some(serial) = self.calls.resume(&request) {
            return serial;
        }
        self.calls.begin(self.next_serial(), &request, expects);
        self.points.set_achieved(&request, true);
        self.send(request, Answer::Always, Carriage::Reliable)
    }

    #[inline]
    fn absorb(&mut self, output: Output) {
        match output {
            Output::Messages { run, order, datagram } => {
                let room = if self.flow.is_gathering() {
                    self.limits.gather_bytes
                } else {
                    self.limits.unread_bytes / 2
                };
                if datagram && self.inbox.bytes() > room {
                    self.input(Input::Signal(Signal::Dropped(run.len() as u64)));
                } else {
                    self.sends.follow_removals(&run);
                    match self.time.run_ahead {
                        None => self.inbox.push_messages(run, order, !datagram),
                        Some(_) => self.absorb_ahead(run, order, !datagram),
                    }
                }
            }
            Output::Callback(callback) => self.absorb_callback(callback),
            Output::Reply { serial, result } => {
                self.absorb_reply(serial, result);
                self.follow_reply_in_save(serial);
            }
            Output::Credit(bytes) => {
                self.flow.owed_bytes = self.flow.owed_bytes.saturating_sub(bytes)
            }
            Output::Deadlock(error) => self.flow.note_deadlock(error),
            Output::Model(model) => self.model = Some(model),
            Output::Closed(reason) => _ = self.closed.get_or_insert(reason),
        }
    }

    fn absorb_reply(&mut self, serial: u64, result: Result<Reply>) {
        if result.as_ref().is_err_and(|error| error.message().starts_with(EARLIER_SEND_REFUSED)) {
            self.sends.last_refusal = serial;
        }
        if self.forget_own_grant(serial) {
            return;
        }
        if let Some(advancing) =
            self.time.advancing.as_mut().filter(|advancing| advancing.serial == serial)
        {
            advancing.outcome = result.err().map(Err);
            return;
        }
        let Some(request) = self.calls.reply(serial, result.clone()) else { return };
        if let Request::Ownership(request) = &request {
            self.claims.learn(request, result.is_ok());
        }
        if self.names.is_some()
            && let Request::Object(ObjectRequest::Register { class, name: Some(name), .. }) =
                &request
            && let Ok(Reply::Object(object)) = result
        {
            self.note_object(object, *class, name.as_str().into());
        }
        match (result, &self.model) {
            (Ok(reply), Some(model)) => {
                self.sends.learn(model, &request, &reply);
                self.tables.learn(&request);
                self.time.learn(&request);
                self.points.learn(&request, &reply);
            }
            // Achieving a point twice is refused, and leaves it achieved.
            (Err(error), _) if error.kind() == ErrorKind::SynchronizationPointLabelNotAnnounced => {
            }
            _ => self.points.set_achieved(&request, false),
        }
    }

    #[inline]
    fn absorb_callback(&mut self, mut callback: Callback) {
        let weight = callback.weight();
        let granted = match callback {
            Callback::Performed(request) => {
                self.follow_performed(&request);
                return self.inbox.skip(weight);
            }
            Callback::TimeAdvanceGrant(_) if self.confirms_own_grant() => {
                return self.inbox.skip(weight);
            }
            Callback::TimeAdvanceGrant(time) => {
                self.release_ahead(Some(time));
                Granted { time, optimistic_time: time }
            }
            Callback::FlushQueueGrant { time, optimistic_time } => {
                self.release_ahead(None);
                Granted { time, optimistic_time }
            }
            Callback::MessagesAhead => {
                self.expect_messages_ahead();
                return self.inbox.skip(weight);
            }
            Callback::Horizon(horizon) => {
                self.follow_horizon(horizon);
                return self.inbox.skip(weight);
            }
            Callback::ProvideUpdate { object, attributes, tag } => {
                let attributes = self.sends.take_request(object, attributes);
                let is_answered = attributes.is_empty();
                let rest = Callback::ProvideUpdate { object, attributes, tag };
                if is_answered {
                    return self.inbox.skip(weight);
                }
                self.inbox.skip(weight - rest.weight());
                return self.inbox.push_callback(rest);
            }
            Callback::Save(ref save) => {
                self.follow_save(save);
                self.calls.callback(&callback);
                // A federate that takes part hears of a restore before anything that it has restored.
                let is_restored = matches!(**save, SaveCallback::Restored { .. });
                return match self.saves.by_hand && !is_restored {
                    true => self.inbox.push_callback(callback),
                    false => self.inbox.skip(weight),
                };
            }
            _ => {
                if let (Callback::Ownership { notice, object, attributes, tag }, Some(model)) =
                    (&mut callback, &self.model)
                {
                    self.sends.follow(model, *notice, *object, attributes);
                    *attributes = self.claims.offer(*notice, *object, attributes, tag);
                }
                if let Callback::Discover { object, class, name, .. } = &callback
                    && self.names.is_some()
                {
                    self.note_object(*object, *class, name.clone());
                }
                self.time.follow(&callback);
                self.calls.callback(&callback);
                if self.points.follow(&callback) {
                    return self.inbox.skip(weight);
                }
                let asks_for_release = matches!(
                    callback,
                    Callback::Ownership { notice: OwnershipNotice::ReleaseRequested, .. }
                );
                self.inbox.push_callback(callback);
                if asks_for_release {
                    self.flow.release_request_mark = self.inbox.mark();
                }
                return;
            }
        };
        self.inbox.skip(weight);
        if !self.time.end_imposed(granted.time)
            && let Some(advancing) = &mut self.time.advancing
        {
            advancing.outcome = Some(Ok((granted, self.inbox.mark())));
        }
    }

    /// Follows a request that another federate has made on this one's behalf.
    #[cold]
    fn follow_performed(&mut self, request: &Request) {
        if let Some(model) = &self.model {
            self.sends.learn(model, request, &Reply::Done);
        }
        self.tables.learn(request);
        self.time.learn(request);
        self.points.set_achieved(request, true);
        match request {
            Request::Advance(advance) => self.time.imposed = Some(*advance),
            Request::Ownership(request) => self.claims.lose(request.object, &request.attributes),
            _ => {}
        }
    }
}

impl Sink for Shared {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        let mut state = self.lock();
        outputs.drain(..).for_each(|output| state.absorb(output));
        state.save_unless_hooked();
        state.provide_values();
        // One waiter is the rule, and is woken outside the lock without an allocation.
        let last = state.wakers.pop();
        if last.is_some() {
            self.note_waking(&mut state);
        }
        state.wake_all();
        drop(state);
        last.into_iter().for_each(Waker::wake);
    }
}

/// For an answer that does not fit its request, which only a faulty server gives.
#[cold]
pub fn unexpected(answer: &dyn Debug) -> Error {
    let message = format!("the RTI gave an unexpected answer: {answer:?}");
    Error::new(ErrorKind::RTIinternalError, message)
}
