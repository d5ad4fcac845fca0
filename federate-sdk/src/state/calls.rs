//! The calls that wait for their answer.
//!
//! The RTI accepts a request in one message and sends its callback in another. A call that expects
//! a callback stays here until both have come, which is how they become one future.

use quartic_model::{Error, Result};
use quartic_transport::TimeRequest::{
    DisableConstrained, DisableRegulation, EnableConstrained, EnableRegulation,
};
use quartic_transport::{Callback, Reply, Request, TimeRequest};

/// Picks out the callback that answers a call.
pub type Expects = fn(&Callback) -> bool;

#[derive(Debug)]
pub enum Outcome {
    Reply(Reply),
    Callback(Callback),
}

#[derive(Default)]
pub struct Calls(Vec<Pending>);

struct Pending {
    serial: u64,
    /// Until it is answered, unless it is a send.
    request: Option<Request>,
    expects: Option<Expects>,
    accepted: bool,
    /// Whether its future has been dropped.
    abandoned: bool,
    /// A request that may wait long, and that the same call takes up again after a time-out.
    resumable: Option<TimeRequest>,
    outcome: Option<Result<Outcome>>,
}

impl Pending {
    /// Whether nobody can want it any more.
    fn is_spent(&self) -> bool {
        let is_final = |outcome: &Result<_>| outcome.is_err() || self.resumable.is_none();
        self.abandoned && self.outcome.as_ref().is_some_and(is_final)
    }
}

fn resumable(request: &Request) -> Option<&TimeRequest> {
    match request {
        Request::Time(request @ (EnableRegulation { .. } | EnableConstrained)) => Some(request),
        _ => None,
    }
}

impl Calls {
    pub fn begin(&mut self, serial: u64, request: &Request, expects: Option<Expects>) {
        // Once it is disabled, enabling it is a new request.
        self.0.retain(|call| {
            let is_undone = match call.resumable {
                Some(EnableRegulation { .. }) => {
                    matches!(request, Request::Time(DisableRegulation))
                }
                Some(EnableConstrained) => matches!(request, Request::Time(DisableConstrained)),
                _ => false,
            };
            !(is_undone && call.abandoned && call.outcome.is_some())
        });
        let resumable = resumable(request).cloned();
        let request = (!matches!(request, Request::Send(_))).then(|| request.clone());
        // Most federates never have more than one, and a process may hold very many federates.
        self.0.reserve_exact(self.0.is_empty().into());
        self.0.push(Pending {
            serial,
            request,
            expects,
            accepted: false,
            abandoned: false,
            resumable,
            outcome: None,
        });
    }

    /// The serial of the same request, if its future was dropped before it had seen the outcome.
    pub fn resume(&mut self, request: &Request) -> Option<u64> {
        let request = resumable(request)?;
        let mut abandoned = self.0.iter_mut().filter(|call| call.abandoned);
        let call = abandoned.find(|call| call.resumable.as_ref() == Some(request))?;
        call.abandoned = false;
        Some(call.serial)
    }

    fn position(&self, serial: u64) -> Option<usize> {
        self.0.binary_search_by_key(&serial, |call| call.serial).ok()
    }

    /// Returns the request that has been answered.
    pub fn reply(&mut self, serial: u64, result: Result<Reply>) -> Option<Request> {
        let position = self.position(serial)?;
        let call = &mut self.0[position];
        let request = call.request.take();
        call.accepted = true;
        if call.expects.is_none() || result.is_err() {
            call.outcome = Some(result.map(Outcome::Reply));
            if call.abandoned {
                self.0.remove(position);
            }
        }
        request
    }

    /// Gives a callback to the accepted calls that expect it.
    pub fn callback(&mut self, callback: &Callback) {
        self.0.retain_mut(|call| {
            let waits = call.accepted && call.outcome.is_none();
            if waits && call.expects.is_some_and(|expects| expects(callback)) {
                call.outcome = Some(Ok(Outcome::Callback(callback.clone())));
            }
            !call.is_spent()
        });
    }

    /// Gives a callback to the one call that it names.
    pub fn answer(&mut self, serial: u64, callback: Callback) {
        self.end(|call| (call.serial == serial).then(|| Ok(Outcome::Callback(callback.clone()))));
    }

    /// Fails every call that has no outcome, and leaves none to be taken up again.
    pub fn fail_all(&mut self, error: &Error) {
        self.0.iter_mut().for_each(|call| call.resumable = None);
        self.end(|_| Some(Err(error.clone())));
    }

    /// Fails the calls that the RTI has accepted and whose callback has not come.
    pub fn fail_accepted(&mut self, error: &Error) {
        self.end(|call| call.accepted.then(|| Err(error.clone())));
    }

    fn end(&mut self, outcome: impl Fn(&Pending) -> Option<Result<Outcome>>) {
        self.0.retain_mut(|call| {
            call.outcome = call.outcome.take().or_else(|| outcome(call));
            !call.is_spent()
        });
    }

    pub fn awaits_reply(&self) -> bool {
        self.0.iter().any(|call| !call.accepted && call.outcome.is_none())
    }

    pub fn take(&mut self, serial: u64) -> Option<Result<Outcome>> {
        let position =
            self.position(serial).filter(|&position| self.0[position].outcome.is_some())?;
        self.0.remove(position).outcome
    }

    /// The call stays until it is answered, so that the SDK still learns what it changed.
    pub fn abandon(&mut self, serial: u64) {
        let Some(position) = self.position(serial) else { return };
        self.0[position].abandoned = true;
        if self.0[position].is_spent() {
            self.0.remove(position);
        }
    }
}
