//! What the SDK knows of its own federate's time, and the advance that it has pending.

use quartic_model::{Error, ErrorKind, LogicalTime, Result};
use quartic_transport::{Advance, AdvanceKind, Callback, Request, TimeRequest};
use serde::{Deserialize, Serialize};

use super::horizon::RunAhead;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Granted {
    pub time: LogicalTime,
    pub optimistic_time: LogicalTime,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Time {
    /// The last grant that the federate's own code has been handed.
    pub now: LogicalTime,
    pub regulating: bool,
    lookahead: LogicalTime,
    /// Whether its bound follows the clock, which the SDK does not know.
    #[serde(default)]
    is_paced: bool,
    /// The least timestamp that it may send, and whether that one itself is ruled out.
    floor: (LogicalTime, bool),
    pub advancing: Option<Advancing>,
    /// An advance that another federate has requested for it. The next grant is that one's.
    #[serde(default)]
    pub imposed: Option<Advance>,
    /// Set by the first horizon.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run_ahead: Option<Box<RunAhead>>,
}

/// It lasts until its outcome has been handed over, whatever becomes of its future.
#[derive(Clone, Serialize, Deserialize)]
pub struct Advancing {
    pub request: Advance,
    pub serial: u64,
    /// The grant and its mark in the inbox, or the refusal.
    pub outcome: Option<Result<(Granted, u64)>>,
}

impl Time {
    #[inline]
    fn floor_at(&self, time: LogicalTime, is_plain: bool) -> (LogicalTime, bool) {
        let least = time + self.lookahead;
        self.floor.max((least, is_plain && least == time))
    }

    /// Whether the federate's promise allows this timestamp. The RTI may know of a higher floor.
    #[inline]
    pub fn allows(&self, stamp: LogicalTime) -> bool {
        !self.regulating || (stamp, false) >= self.promised_floor()
    }

    #[inline]
    fn pending(&self) -> Option<Advance> {
        self.imposed.or(self.advancing.as_ref().map(|pending| pending.request))
    }

    #[inline]
    fn promised_floor(&self) -> (LogicalTime, bool) {
        self.pending()
            .map_or(self.floor, |request| self.floor_at(request.time, request.kind.is_plain()))
    }

    /// The least timestamp that it may send now, if none of its later sends can have a lesser one.
    /// They can while it awaits a grant that may be for less than it has asked.
    pub fn least_stamp(&self) -> Option<LogicalTime> {
        use AdvanceKind::{TimeAdvance, TimeAdvanceAvailable};
        let is_certain =
            self.pending().is_none_or(|it| matches!(it.kind, TimeAdvance | TimeAdvanceAvailable));
        let least = match self.promised_floor() {
            (time, false) => time,
            (LogicalTime::Float(time), true) => time.next_up().min(f64::MAX).into(),
            (time, true) => time + 1,
        };
        (self.regulating && !self.is_paced && is_certain).then_some(least)
    }

    /// Whether this very request is pending already. Another one is an error.
    #[inline]
    pub fn resumes(&self, request: Advance) -> Result<bool> {
        match &self.advancing {
            Some(Advancing { request: pending, .. }) if *pending != request => {
                let service = pending.kind.service();
                let time = pending.time;
                let message = format!(
                    "a {service} to {time} is pending; await it again, or `grant()`, first"
                );
                Err(Error::new(ErrorKind::InTimeAdvancingState, message))
            }
            pending => Ok(pending.is_some()),
        }
    }

    /// Ends the pending advance, if its outcome has come.
    #[inline]
    pub fn take_outcome(&mut self) -> Option<Result<(Granted, u64)>> {
        let Advancing { request, outcome, .. } =
            self.advancing.take_if(|pending| pending.outcome.is_some())?;
        if let Some(Ok((granted, _))) = &outcome {
            self.now = self.now.max(granted.time);
            self.floor = self.floor_at(granted.time, request.kind.is_plain());
        }
        outcome
    }

    /// Returns whether this grant is that of an imposed advance, for which no future waits.
    #[inline]
    pub fn end_imposed(&mut self, granted: LogicalTime) -> bool {
        let Some(request) = self.imposed.take() else { return false };
        self.now = self.now.max(granted);
        self.floor = self.floor_at(granted, request.kind.is_plain());
        true
    }

    /// Follows a request that the RTI has accepted.
    pub fn learn(&mut self, request: &Request) {
        match request {
            Request::Time(TimeRequest::EnableRegulation { lookahead, paced }) => {
                self.lookahead = *lookahead;
                self.is_paced = *paced;
            }
            Request::Time(TimeRequest::DisableRegulation) => self.regulating = false,
            Request::Time(TimeRequest::ModifyLookahead(lookahead)) => {
                self.lookahead = *lookahead;
                self.floor = self.floor_at(self.now, false);
            }
            _ => {}
        }
    }

    pub fn follow(&mut self, callback: &Callback) {
        if let Callback::TimeRegulationEnabled(time) = *callback {
            self.now = time;
            self.regulating = true;
            self.floor = (time + self.lookahead, false);
        }
    }
}
