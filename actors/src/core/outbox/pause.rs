//! Outboxes during a save or a restore. Behind the marker only replies and the callbacks of the
//! save pass; the rest is withheld in order, up to `queue_bytes`.

use std::collections::BTreeMap;
use std::time::Duration;

use quartic_model::{Error, FederateHandle, Result};
use quartic_transport::{Callback, Output, Request};

use super::{Outbox, Outboxes};
use crate::core::effects::Post;

#[derive(Default)]
pub struct Pause {
    withheld: Vec<Output>,
    bytes: u64,
    refusal: Option<Error>,
}

impl Outbox {
    #[inline]
    pub(super) fn withholds(&self, output: &Output) -> bool {
        self.pause.is_some()
            && match output {
                Output::Callback(callback) => !matches!(callback, Callback::Save(_)),
                other => matches!(other, Output::Messages { .. }),
            }
    }

    /// What its federate has not read, with what is withheld from it.
    #[inline]
    pub(super) fn pending_bytes(&self) -> u64 {
        self.unread_bytes + self.pause.as_ref().map_or(0, |pause| pause.bytes)
    }

    pub(super) fn refuse(&mut self, error: Error) {
        if let Some(pause) = &mut self.pause {
            pause.refusal = Some(error);
        }
    }

    /// Refuses a request that its federate has made knowing of a save or a restore.
    #[inline]
    pub fn check_pause(&self, request: &Request) -> Result<()> {
        let refusal = self.pause.as_ref().and_then(|pause| pause.refusal.as_ref());
        refusal.filter(|_| request.waits_for_saves()).map_or(Ok(()), |error| Err(error.clone()))
    }
}

impl Outboxes {
    /// The joined federate whose port has this id.
    #[inline]
    pub fn at_port(&mut self, port: u32) -> Option<(FederateHandle, &Outbox)> {
        let federate = match &self.ports {
            None => FederateHandle::from_raw(port),
            Some(ports) => *ports.get(&port)?,
        };
        let index = self.find(federate)?;
        Some((federate, &self.outboxes[index]))
    }

    pub(super) fn withhold(&mut self, federate: FederateHandle, output: Output) {
        let outbox = self.outboxes.get_mut(&federate);
        let Some(pause) = outbox.and_then(|outbox| outbox.pause.as_mut()) else { return };
        pause.bytes += match &output {
            Output::Messages { run, .. } => run.weight(),
            Output::Callback(callback) => callback.weight(),
            _ => 0,
        };
        pause.withheld.push(output);
        if pause.bytes > self.limits.queue_bytes {
            self.overflowed = Some(federate);
        }
    }

    pub fn withheld(&self, federate: FederateHandle) -> &[Output] {
        let pause = self.get(federate).and_then(|outbox| outbox.pause.as_ref());
        pause.map_or(&[], |pause| &pause.withheld)
    }

    pub(super) fn resume(&mut self, federate: FederateHandle, now: Duration) {
        self.overflowed = None;
        let pause = self.outboxes.get_mut(&federate).and_then(|outbox| outbox.pause.take());
        let withheld = pause.into_iter().flat_map(|pause| pause.withheld);
        let mut posts = withheld.map(|output| (federate, Post::Output(output))).collect();
        self.post_charging(&mut posts, None, now);
    }

    /// Gives every outbox its federate's restored handle, and drops what it has withheld. Credits
    /// belong to the link, so they stay as they are.
    pub fn restore(&mut self, handles: &BTreeMap<FederateHandle, FederateHandle>) {
        // No sender is held once this has been done while all are paused.
        self.deliver();
        let outboxes = std::mem::take(&mut self.outboxes).into_iter();
        self.outboxes = (outboxes
            .map(|(federate, outbox)| (handles[&federate], Outbox { pause: None, ..outbox })))
        .collect();
        self.stalled = self.stalled.iter().map(|federate| handles[federate]).collect();
        self.backlogged = self.backlogged.iter().map(|federate| handles[federate]).collect();
        self.debts = Default::default();
        let ports = self.outboxes.iter().map(|(&federate, outbox)| (outbox.port, federate));
        self.ports = Some(ports.collect());
        self.overflowed = None;
    }
}
