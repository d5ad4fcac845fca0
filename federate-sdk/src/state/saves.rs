//! A federate's side of saves and restores.
//!
//! From the moment that its state is taken until the outcome, its requests are deferred, so its code
//! never sees `SaveInProgress`. A restore drops them, with all else of the run that it ends, and
//! nothing more is sent or handed over until the federate's code has been told.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use parking_lot::MutexGuard;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{
    Answer, Call, Callback, Carriage, Input, Request, SaveCallback, SaveRequest,
};

use super::checkpoints::is_checkpoint;
use super::kept::SavedFederate;
use super::observer::Observer;
use super::{Shared, State};
use crate::Event;
use crate::hook::{AnyHook, Decoded};

#[derive(Default)]
pub struct Saves {
    pub hook: Option<AnyHook>,
    /// Whether it has tables or owned objects. Once it `listens`, they are saved only while it waits.
    pub has_objects: bool,
    /// Whether the federate's own code takes the standard's steps.
    pub by_hand: bool,
    /// Set for an observer, which takes no part.
    pub(super) observer: Option<Observer>,
    /// Whether it has ever advanced or read events, and so has better places to save than a send.
    pub listens: bool,
    pub(super) advances: bool,
    phase: Phase,
    /// Counts outcomes, so that a hook that has outlasted its save does not answer the next.
    outcomes: u64,
    deferred: Vec<Call>,
    /// Those that came before the join was answered.
    early: Vec<SaveCallback>,
    /// How many restores there have been, and of how many the federate's code has been told.
    pub restores: u64,
    pub told: u64,
    /// Of how many its events have told.
    pub announced: u64,
    last_restore: Arc<str>,
    /// What the hook has yet to be given.
    restored_state: Option<Decoded>,
    /// The outcome of the last save, and of a restore that has failed, until a future takes it.
    pub save_outcome: Option<(Arc<str>, Result<()>)>,
    pub restore_failure: Option<Error>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Running,
    /// It goes on until it gets to where it can save.
    Instructed { label: Arc<str>, number: u64 },
    /// The reply to this call shows that all earlier ones have had theirs.
    Begun { serial: u64, kept: Result<Box<SavedFederate>, String> },
    /// It only waits for the outcome.
    Paused,
    Restoring {
        handle: FederateHandle,
        last_serial: u64,
        saved: Result<(Box<SavedFederate>, Option<Decoded>), String>,
    },
}

pub fn not_saved(label: &str, cause: &str) -> Error {
    Error::new(ErrorKind::NotSaved, format!("save {label:?} failed: {cause}"))
}

pub fn not_restored(label: &str, cause: &str) -> Error {
    Error::new(ErrorKind::NotRestored, format!("the restore from {label:?} failed: {cause}"))
}

pub(super) fn restored(label: &str) -> Error {
    let message = format!("the federation was restored from {label:?}; go on from the saved state");
    Error::new(ErrorKind::Restored, message)
}

impl Saves {
    pub fn new(hook: Option<AnyHook>, by_hand: bool) -> Self {
        Self { hook, by_hand, ..Self::default() }
    }

    pub fn of_observer() -> Self {
        Self { observer: Some(Observer::default()), ..Self::default() }
    }

    /// Refuses an observer's wait for an outcome, which it would never be told.
    pub fn check_takes_part(&self) -> Result<()> {
        if self.is_observer() {
            let message = "an observer hears of no save, and of a restore only as an event";
            return Err(Error::new(ErrorKind::Unauthorized, message));
        }
        Ok(())
    }

    /// False if the next request must first go through [`Shared::enter`].
    #[inline]
    pub fn is_quiet(&self) -> bool {
        matches!(self.phase, Phase::Running) && self.told == self.restores
    }

    /// Whether what is sent now is a part of the run, and of any save that has been called for.
    #[inline]
    pub(super) fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Running | Phase::Instructed { .. })
    }

    pub fn is_observer(&self) -> bool {
        self.observer.is_some()
    }

    /// The label of the last restore, unless there has been none since `told`.
    pub fn restored_since(&self, told: u64) -> Option<&Arc<str>> {
        (told != self.restores).then_some(&self.last_restore)
    }

    /// Whether a request is to wait for the outcome of a save or a restore.
    #[inline]
    pub(super) fn defers(&self, request: &Request) -> bool {
        let goes_now = self.is_running()
            || self.by_hand
            || matches!(request, Request::Save(_) | Request::Status)
            || (self.deferred.is_empty() && !request.waits_for_saves());
        !goes_now
    }

    #[cold]
    pub(super) fn defer(&mut self, call: Call) {
        self.deferred.push(call);
    }
}

impl Shared {
    /// Locks the state for a request. It fails once if the federation has been restored.
    #[inline]
    pub fn enter(&self) -> Result<MutexGuard<'_, State>> {
        let mut state = self.lock();
        while !state.saves.is_quiet() {
            if state.saves.told != state.saves.restores {
                return Err(self.tell(state));
            }
            if state.saves.listens || !state.can_save() {
                break;
            }
            self.save(state);
            state = self.lock();
        }
        Ok(state)
    }

    /// Locks the state for an advance, after which a send is no longer a place to save.
    #[inline]
    pub fn listen(&self) -> Result<MutexGuard<'_, State>> {
        let mut state = self.lock();
        state.saves.listens = true;
        state.saves.advances = true;
        if state.saves.told == state.saves.restores { Ok(state) } else { Err(self.tell(state)) }
    }

    /// The event that tells a reader of a restore. For a federate that advances it does not replace
    /// the error, since its stepping may go on apart from its reading.
    #[cold]
    pub fn announce(&self, state: MutexGuard<'_, State>) -> Event {
        let label = state.saves.last_restore.clone();
        let is_told = state.saves.by_hand || !state.saves.advances;
        self.apply(state, is_told);
        Event::Restored { label }
    }

    /// Polls a wait that began when the federate had been `told` of so many restores, and fails it
    /// after another. A wait that `rests` is a place to save, if it cannot end yet.
    #[inline]
    pub fn poll<T>(
        &self,
        mut state: MutexGuard<'_, State>,
        context: &Context<'_>,
        (told, rests): (u64, bool),
        ready: impl FnOnce(&mut State) -> Option<Result<T>>,
    ) -> Poll<Result<T>> {
        if told != state.saves.restores {
            return Poll::Ready(Err(self.tell(state)));
        }
        let is_repeated = !state.wakers.is_empty();
        let poll = state.poll(context, ready);
        if poll.is_pending() {
            if rests {
                self.rest(state)
            } else {
                drop(state)
            }
            self.run_driver(true, is_repeated);
        }
        poll
    }

    #[inline]
    pub fn rest(&self, state: MutexGuard<'_, State>) {
        if state.can_save() {
            self.save(state);
        }
    }

    /// Takes the federate's part in the save. A hook may use the federate, so it runs unlocked.
    #[cold]
    fn save(&self, mut state: MutexGuard<'_, State>) {
        let Phase::Instructed { label, number } = &state.saves.phase else { return };
        let label = label.clone();
        let number = *number;
        let hook = state.saves.hook.clone();
        let mut kept = state.check_resumable(&label).map(|()| state.keep());
        state.step(SaveRequest::Noticed(number));
        state.saves.phase = Phase::Paused;
        let outcomes = state.saves.outcomes;
        if let Some(AnyHook { hook, .. }) = hook {
            // The others must hear of a panic too, or they would wait for this federate for ever.
            let encode = AssertUnwindSafe(|| hook.lock().encode(&label));
            let own = MutexGuard::unlocked(&mut state, || std::panic::catch_unwind(encode))
                .unwrap_or_else(|_| Err("its save hook panicked".to_owned()));
            kept = kept.and_then(|mut kept| {
                kept.own = Some(own?.into());
                Ok(kept)
            });
        }
        if outcomes == state.saves.outcomes {
            state.begin_save(kept);
        }
    }

    /// Gives the hook its state back, unless it has had it, and returns the error that says so.
    #[cold]
    fn tell(&self, state: MutexGuard<'_, State>) -> Error {
        let error = restored(&state.saves.last_restore);
        self.apply(state, true);
        error
    }

    fn apply(&self, mut state: MutexGuard<'_, State>, is_told: bool) {
        let hook = state.saves.hook.clone();
        // Whoever else is being told waits here until the hook is done.
        let mut hook =
            MutexGuard::unlocked(&mut state, || hook.as_ref().map(|any| any.hook.lock()));
        state.saves.announced = state.saves.restores;
        if is_told {
            state.saves.told = state.saves.restores;
        }
        let label = state.saves.last_restore.clone();
        let own = state.saves.restored_state.take();
        let model = state.model().clone();
        state.tables.follow_restore(&model);
        drop(state);
        if let Some((hook, own)) = hook.as_mut().zip(own) {
            hook.apply(&label, own);
        }
    }
}

impl State {
    /// A call that awaits its reply has changed the RTI, but not yet the SDK or the federate.
    #[inline]
    fn can_save(&self) -> bool {
        matches!(self.saves.phase, Phase::Instructed { .. })
            && self.saves.announced == self.saves.restores
            && !self.calls.awaits_reply()
    }

    /// A federate without a hook has nothing of its own, so any moment will do.
    #[inline]
    pub(super) fn save_unless_hooked(&mut self) {
        if let Phase::Instructed { number, ref label } = self.saves.phase
            && self.saves.hook.is_none()
            && !(self.saves.listens && (self.saves.has_objects || is_checkpoint(label)))
            && !self.calls.awaits_reply()
        {
            let kept = self.check_resumable(&label.clone()).map(|()| self.keep());
            self.step(SaveRequest::Noticed(number));
            self.begin_save(kept);
        }
    }

    /// A step that is refused has come after the outcome, which is on its way.
    fn step(&mut self, request: SaveRequest) {
        self.send(Request::Save(request), Answer::IfRefused, Carriage::Reliable);
    }

    fn begin_save(&mut self, kept: Result<Box<SavedFederate>, String>) {
        let begun = Request::Save(SaveRequest::SaveBegun);
        let serial = self.send(begun, Answer::Always, Carriage::Reliable);
        self.saves.phase = Phase::Begun { serial, kept };
    }

    #[inline]
    pub(super) fn follow_reply_in_save(&mut self, serial: u64) {
        let Phase::Begun { serial: begun, kept } = &mut self.saves.phase else { return };
        if let Ok(kept) = kept {
            // An advance gets a reply only if it is refused.
            kept.time.advancing.take_if(|advancing| advancing.serial == serial);
        }
        if *begun == serial
            && let Phase::Begun { kept, .. } =
                std::mem::replace(&mut self.saves.phase, Phase::Paused)
        {
            self.step(self.completion(kept));
        }
    }

    /// The step that ends this federate's part in a save.
    fn completion(&self, kept: Result<Box<SavedFederate>, String>) -> SaveRequest {
        let encoded = kept.and_then(|kept| {
            let state = rmp_serde::to_vec_named(&kept).map_err(|error| error.to_string())?;
            let fits = self.limits.check_message(state.len() as u64);
            fits.map_err(|error| format!("its state and unread events are {}", error.message()))?;
            Ok(Bytes::from(state))
        });
        match encoded {
            Ok(state) => SaveRequest::SaveComplete { state },
            Err(cause) => SaveRequest::SaveNotComplete { cause },
        }
    }

    pub fn save_completion(&self) -> SaveRequest {
        self.completion(Ok(self.keep()))
    }

    /// The step that ends this federate's part in a restore.
    pub fn restore_completion(&self) -> SaveRequest {
        match &self.saves.phase {
            Phase::Restoring { saved: Err(cause), .. } => {
                SaveRequest::RestoreNotComplete { cause: cause.clone() }
            }
            _ => SaveRequest::RestoreComplete,
        }
    }

    fn decode(&self, state: &[u8]) -> Result<(Box<SavedFederate>, Option<Decoded>), String> {
        let mut kept: Box<SavedFederate> =
            rmp_serde::from_slice(state).map_err(|error| match state {
                [] => "it was saved by a federate that did not use this SDK".to_owned(),
                _ => format!("what the SDK saved of it cannot be read: {error}"),
            })?;
        let own = match (&self.saves.hook, kept.own.take()) {
            (Some(hook), Some(own)) => Some((hook.decode)(&own)?),
            (None, None) => None,
            (Some(_), None) => return Err("it has a hook, and was saved without one".into()),
            (None, Some(_)) => return Err("it was saved with a hook, and has none".into()),
        };
        Ok((kept, own))
    }

    /// Follows the callbacks that came while the federate could not yet answer.
    pub fn catch_up_with_saves(&mut self) {
        for callback in std::mem::take(&mut self.saves.early) {
            self.follow_save(&callback);
        }
        self.save_unless_hooked();
    }

    pub(super) fn follow_save(&mut self, callback: &SaveCallback) {
        if self.port.is_none() {
            return self.saves.early.push(callback.clone());
        }
        match callback {
            _ if self.saves.observer.is_some() => self.follow_restore_as_observer(callback),
            SaveCallback::InitiateSave { label, number, .. } if !self.saves.by_hand => {
                self.saves.phase = Phase::Instructed { label: label.clone(), number: *number };
                self.saves.save_outcome = None;
            }
            SaveCallback::InitiateSave { number, .. }
            | SaveCallback::RestoreBegun { number, .. } => {
                self.step(SaveRequest::Noticed(*number));
                self.saves.phase = Phase::Paused;
                self.saves.save_outcome = None;
                self.saves.restore_failure = None;
            }
            SaveCallback::InitiateRestore { federate, last_serial, state, .. } => {
                let handle = *federate;
                let last_serial = *last_serial;
                let saved = self.decode(state);
                self.saves.phase = Phase::Restoring { handle, last_serial, saved };
                if !self.saves.by_hand {
                    self.step(self.restore_completion());
                }
            }
            SaveCallback::Saved { label } => {
                self.saves.save_outcome = Some((label.clone(), Ok(())));
                self.go_on();
            }
            SaveCallback::NotSaved { label, cause, .. } => {
                self.saves.save_outcome = Some((label.clone(), Err(not_saved(label, cause))));
                // A timed save can fail while a restore goes on.
                if !matches!(self.saves.phase, Phase::Restoring { .. }) {
                    self.go_on();
                }
            }
            SaveCallback::NotRestored { label, cause, .. } => {
                self.saves.restore_failure = Some(not_restored(label, cause));
                self.go_on();
            }
            SaveCallback::SaveReplaced { serial, label, cause } => {
                self.saves.save_outcome = Some((label.clone(), Err(not_saved(label, cause))));
                self.calls.answer(*serial, Callback::Save(Box::new(callback.clone())));
            }
            SaveCallback::Restored { label } => self.restore(label),
            _ => {}
        }
    }

    fn go_on(&mut self) {
        self.saves.phase = Phase::Running;
        self.saves.outcomes += 1;
        for call in std::mem::take(&mut self.saves.deferred) {
            self.input(Input::Call(call));
        }
    }

    fn restore(&mut self, label: &Arc<str>) {
        let Phase::Restoring { handle, last_serial, saved: Ok((kept, own)) } =
            std::mem::take(&mut self.saves.phase)
        else {
            self.closed.get_or_insert(super::unexpected(&"a restore that this federate refused"));
            return;
        };
        let deferred = std::mem::take(&mut self.saves.deferred);
        self.take_back(*kept, deferred.into_iter().map(|call| call.request));
        self.calls.fail_all(&restored(label));
        self.handle = Some(handle);
        self.last_serial = self.last_serial.max(last_serial);
        self.saves.last_restore = label.clone();
        self.saves.restored_state = own;
        self.saves.restores += 1;
        self.note_resumption();
    }
}
