//! The standard's promises to a federate, held against a log of all federates' calls and grants. It
//! knows nothing of horizons, topologies or bounds.

use std::collections::{BTreeMap, BTreeSet};

use quartic_model::Order;
use quartic_transport::AdvanceKind::{self, *};

use super::federate::{Entry, Heard, Id};

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

struct Send {
    time: u32,
    /// Its place in the log.
    place: usize,
    is_retracted: bool,
    /// The messages with the same timestamp that its sender had been handed.
    causes: Vec<Id>,
}

/// What one constrained federate has been handed so far.
#[derive(Default)]
struct Receiver {
    time: u32,
    /// Whether its last grant ruled out further messages at that time.
    is_time_over: bool,
    has_flushed: bool,
    messages: Vec<Id>,
    retractions: BTreeSet<Id>,
    /// The messages that must reach it, unless they are retracted.
    due: BTreeSet<Id>,
}

pub fn check(log: &[(usize, Entry)]) -> Result<(), String> {
    let sends = sends_in(log);
    for (place, (federate, entry)) in log.iter().enumerate() {
        let Entry::Ready { senders, is_constrained, time } = entry else { continue };
        let stay = place..log.iter().rposition(|(other, _)| other == federate).unwrap_or(place);
        let is_due = |id: &Id, send: &Send| senders.contains(&id.0) && stay.contains(&send.place);
        let due = sends.iter().filter(|(id, send)| is_due(id, send)).map(|(&id, _)| id).collect();
        let mut receiver = Receiver { time: *time, due, ..Receiver::default() };
        for (_, entry) in log.iter().filter(|(other, _)| other == federate) {
            let Entry::Granted { kind, asked, time, events, .. } = entry else { continue };
            let checked = match is_constrained {
                true => receiver.follow((*kind, *asked), *time, events, &sends),
                false if time == asked => Ok(()),
                false => Err("it is not constrained".into()),
            };
            checked.map_err(|fault| format!("f{federate}, in {entry:?}: {fault}"))?;
        }
    }
    Ok(())
}

fn sends_in(log: &[(usize, Entry)]) -> BTreeMap<Id, Send> {
    let mut sends = BTreeMap::<Id, Send>::new();
    let mut handed = Vec::new();
    for (place, &(federate, ref entry)) in log.iter().enumerate() {
        match *entry {
            Entry::Sent { number, time } => {
                let is_cause = |&&(receiver, _, at): &&_| (receiver, at) == (federate, time);
                let causes = handed.iter().filter(is_cause).map(|&(_, id, _)| id).collect();
                sends.insert((federate, number), Send { time, place, is_retracted: false, causes });
            }
            Entry::Retracted { number } => {
                sends.entry((federate, number)).and_modify(|send| send.is_retracted = true);
            }
            Entry::Granted { ref events, time: granted, .. } => {
                handed.extend(events.iter().filter_map(|event| match *event {
                    Heard::Message { id, time, order: Order::Timestamp } if time == granted => {
                        Some((federate, id, time))
                    }
                    _ => None,
                }));
            }
            Entry::Ready { .. } => {}
        }
    }
    sends
}

impl Receiver {
    fn follow(
        &mut self,
        (kind, asked): (AdvanceKind, u32),
        granted: u32,
        events: &[Heard],
        sends: &BTreeMap<Id, Send>,
    ) -> Result<(), String> {
        self.has_flushed |= kind == FlushQueue;
        let mut times = Vec::new();
        for event in events {
            let id = match *event {
                Heard::Message { id, time, order } => {
                    ensure!(order == Order::Timestamp, "{id:?} is not in timestamp order");
                    ensure!(time == sends[&id].time, "{id:?} has another timestamp");
                    self.follow_message(id, &sends[&id], sends)?;
                    id
                }
                Heard::Retraction(id) => {
                    ensure!(self.retractions.insert(id), "{id:?} is retracted twice");
                    id
                }
            };
            let time = sends[&id].time;
            let is_past = time < self.time || (time == self.time && self.is_time_over);
            ensure!(!is_past, "{id:?} is in its past");
            times.push(time);
        }

        let first = times.first().map_or(asked, |&first| first.min(asked));
        ensure!(times.is_sorted(), "its messages are out of order");
        ensure!(kind == FlushQueue || times.last() <= Some(&granted), "a message is early");
        match kind {
            TimeAdvance | TimeAdvanceAvailable => ensure!(granted == asked, "it asked for {asked}"),
            NextMessage | NextMessageAvailable => ensure!(granted == first, "the next is {first}"),
            FlushQueue => ensure!((self.time..=first).contains(&granted), "the least is {first}"),
        }
        self.is_time_over = kind.is_plain() || (granted == self.time && self.is_time_over);
        self.time = granted;
        self.check_nothing_is_missing(sends)
    }

    fn follow_message(
        &mut self,
        id: Id,
        send: &Send,
        sends: &BTreeMap<Id, Send>,
    ) -> Result<(), String> {
        ensure!(!self.messages.contains(&id), "{id:?} comes twice");
        ensure!(!send.is_retracted || self.has_flushed, "{id:?} was retracted");
        let effect = self.messages.iter().find(|earlier| sends[earlier].causes.contains(&id));
        ensure!(effect.is_none(), "{id:?} comes after its effect {effect:?}");
        self.messages.push(id);
        Ok(())
    }

    fn check_nothing_is_missing(&self, sends: &BTreeMap<Id, Send>) -> Result<(), String> {
        let is_over = |time| time < self.time || (time == self.time && self.is_time_over);
        for id in self.due.iter().filter(|id| is_over(sends[id].time)) {
            let stands = self.messages.contains(id) && !self.retractions.contains(id);
            ensure!(stands != sends[id].is_retracted, "{id:?} or its retraction is missing");
        }
        Ok(())
    }
}

/// Each federate must have done and been handed the same in both runs.
pub fn compare(one: &[(usize, Entry)], other: &[(usize, Entry)]) -> Result<(), String> {
    let by_federate = |log: &[(usize, Entry)]| {
        let mut log = log.to_vec();
        log.sort_by_key(|&(federate, _)| federate);
        for (_, entry) in &mut log {
            if let Entry::Granted { is_at_once, .. } = entry {
                *is_at_once = false;
            }
        }
        log
    };
    let difference = by_federate(one).into_iter().zip(by_federate(other)).find(|(a, b)| a != b);
    ensure!(difference.is_none() && one.len() == other.len(), "the traces differ: {difference:?}");
    Ok(())
}
