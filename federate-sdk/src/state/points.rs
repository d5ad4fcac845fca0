//! The synchronization points that have been announced to a federate, and how far it is with each.

use std::collections::BTreeMap;
use std::sync::Arc;

use quartic_model::{Error, ErrorKind, FederateHandle};
use quartic_transport::{Callback, FederationRequest, Reply, Request, START_LABEL, StartStep};
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Points {
    open: BTreeMap<Arc<str>, Progress>,
    /// Points that completed for a future, with those who failed, until the future has seen that.
    completed: BTreeMap<Arc<str>, Arc<[FederateHandle]>>,
    /// Points whose wait has failed, until a future has seen that.
    #[serde(default)]
    failed: BTreeMap<Arc<str>, Error>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Progress {
    /// Whether the federate's achievement has been sent, and not refused.
    achieved: bool,
    /// Whether a future is to hear of its completion, rather than the stream of events.
    awaited: bool,
}

/// What a federate that synchronizes on a point is to do next.
pub enum Step {
    Achieve,
    Done(Arc<[FederateHandle]>),
    Failed(Error),
}

impl Points {
    /// `None` while there is nothing to do but wait.
    pub fn step(&mut self, label: &str) -> Option<Step> {
        if let Some(error) = self.failed.remove(label) {
            return Some(Step::Failed(error));
        }
        if let Some(failed) = self.completed.remove(label) {
            // An emptied map keeps its node.
            if self.completed.is_empty() {
                self.completed.clear();
            }
            return Some(Step::Done(failed));
        }
        let progress = self.open.get_mut(label)?;
        progress.awaited = true;
        (!progress.achieved).then_some(Step::Achieve)
    }

    /// Follows a request that the RTI has accepted. Coming to a meeting achieves its point.
    pub fn learn(&mut self, request: &Request, reply: &Reply) {
        let label = match (request, reply) {
            (Request::Federation(FederationRequest::Meet { label, .. }), Reply::Flag(true)) => {
                label
            }
            (_, Reply::Start(step)) if matches!(**step, StartStep::Synchronize(_)) => START_LABEL,
            _ => return,
        };
        self.open.insert(label.into(), Progress { achieved: true, awaited: true });
    }

    /// Forgets all open points, and fails the waits for them.
    pub fn fail_all(&mut self, error: &Error) {
        let awaited = std::mem::take(&mut self.open).into_iter().filter(|(_, it)| it.awaited);
        self.failed.extend(awaited.map(|(label, _)| (label, error.clone())));
    }

    /// Whether a future has begun to wait for this point, and none has seen it complete.
    pub fn is_awaited(&self, label: &str) -> bool {
        self.completed.contains_key(label)
            || self.failed.contains_key(label)
            || self.open.get(label).is_some_and(|progress| progress.awaited)
    }

    /// Follows a request as it is sent, and again if it is refused.
    pub fn set_achieved(&mut self, request: &Request, achieved: bool) {
        if let Request::Federation(FederationRequest::AchieveSynchronizationPoint { label, .. }) =
            request
            && let Some(progress) = self.open.get_mut(label.as_str())
        {
            progress.achieved = achieved;
        }
    }

    /// Returns whether a future takes the callback.
    pub fn follow(&mut self, callback: &Callback) -> bool {
        match callback {
            Callback::AnnounceSynchronizationPoint { label, .. } => {
                self.open.entry(label.clone()).or_default();
                **label == *START_LABEL
            }
            Callback::MeetingFailed { label, cause } => {
                let message = format!("meeting {label:?} failed: {cause}");
                let error = Error::new(ErrorKind::FederateHandleNotKnown, message);
                self.failed.insert(label.clone(), error);
                self.open.insert(label.clone(), Progress::default());
                true
            }
            Callback::FederationSynchronized { label, failed } => {
                let awaited = self.open.remove(label).is_some_and(|progress| progress.awaited);
                if awaited {
                    self.completed.insert(label.clone(), failed.clone());
                }
                awaited
            }
            _ => false,
        }
    }
}
