//! Who holds whom: the waits of a status, turned round to name those who must act.
//!
//! A federate is no holder while its time moves, or while another keeps it from doing what it owes.

use std::collections::HashMap;

use quartic_transport::status::{FederateStatus, Status, Wait, WaitReason};

/// In a healthy federation everybody waits all the time, but not for this long.
const LONG_SECONDS: f64 = 1.0;

pub struct Holder<'a> {
    /// `None` for the operator.
    pub name: Option<&'a str>,
    /// `None` also for a federate that others wait for to join.
    pub federate: Option<&'a FederateStatus>,
    pub holds: Vec<Hold<'a>>,
}

/// Those who wait for the same thing from one holder.
pub struct Hold<'a> {
    pub reason: &'a WaitReason,
    pub held: Vec<&'a str>,
    pub seconds: f64,
}

/// Those who have held others for long, first those who hold them by a grant, and then by name.
pub fn holders(status: &Status) -> Vec<Holder<'_>> {
    let by_name = status.federates.iter().map(|federate| (&*federate.name, federate)).collect();
    let graph = Graph { by_name, deadlock: &status.deadlock };
    let waits = status.federates.iter().flat_map(|it| it.waits.iter().map(move |wait| (it, wait)));
    let mut waits = Vec::from_iter(waits);
    waits.sort_by_key(|(_, wait)| wait.reason != WaitReason::Grant);

    let mut holders = Vec::new();
    let mut places = HashMap::new();
    for (waiter, wait) in waits {
        for (name, seconds) in graph.long_holds(wait) {
            let federate = name.and_then(|name| graph.by_name.get(name).copied());
            if federate.is_some_and(|federate| graph.is_held_itself(federate, &wait.reason)) {
                continue;
            }
            let place = *places.entry(name).or_insert(holders.len());
            if place == holders.len() {
                holders.push(Holder { name, federate, holds: Vec::new() });
            }
            holders[place].add(&waiter.name, &wait.reason, seconds);
        }
    }
    holders.sort_by_key(|holder| (*holder.holds[0].reason != WaitReason::Grant, holder.name));
    holders
}

impl<'a> Holder<'a> {
    fn add(&mut self, waiter: &'a str, reason: &'a WaitReason, seconds: f64) {
        match self.holds.iter_mut().find(|hold| hold.reason == reason) {
            Some(hold) => {
                hold.held.push(waiter);
                hold.seconds = hold.seconds.max(seconds);
            }
            None => self.holds.push(Hold { reason, held: vec![waiter], seconds }),
        }
    }
}

/// A federate does its part of these whatever else it waits for, and does nothing else meanwhile.
fn is_urgent(reason: &WaitReason) -> bool {
    matches!(reason, WaitReason::Save(_) | WaitReason::Restore(_) | WaitReason::Readers)
}

struct Graph<'a> {
    by_name: HashMap<&'a str, &'a FederateStatus>,
    deadlock: &'a [String],
}

impl<'a> Graph<'a> {
    /// Those who have held this wait for long, and for how long.
    fn long_holds(&self, wait: &'a Wait) -> impl Iterator<Item = (Option<&'a str>, f64)> {
        let operator = (wait.reason == WaitReason::Operator).then_some((None, wait.seconds));
        let federates = wait.held_by.iter().map(|name| (Some(&**name), self.seconds(wait, name)));
        operator.into_iter().chain(federates).filter(|&(_, seconds)| seconds >= LONG_SECONDS)
    }

    fn seconds(&self, wait: &Wait, holder: &str) -> f64 {
        match self.by_name.get(holder).filter(|_| wait.reason == WaitReason::Grant) {
            Some(holder) if holder.paced => 0.0,
            Some(holder) => wait.seconds.min(holder.seconds_at_time),
            None => wait.seconds,
        }
    }

    /// An open point or an acquisition does not keep a federate from advancing.
    fn is_held_itself(&self, holder: &'a FederateStatus, owed: &WaitReason) -> bool {
        if is_urgent(owed) || self.deadlock.contains(&holder.name) {
            return false;
        }
        let mut own = holder.waits.iter().filter(|wait| self.long_holds(wait).next().is_some());
        match owed {
            WaitReason::Grant => holder.request.is_some() || own.any(|it| is_urgent(&it.reason)),
            _ => own.next().is_some(),
        }
    }
}
