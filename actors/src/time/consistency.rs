//! What a saved time manager must satisfy: above all, that no message can come in anyone's past.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use quartic_model::{FederateHandle, ObjectHandle};
use quartic_transport::{Message, Run, Subject};

use super::SavedTime;
use super::bound::{Axis, Bound, Tick};
use super::horizon::RunAhead;
use super::member::{FederateTime, FederateTimes};
use super::neighbours::Neighbours;
use super::saving::Stored;
use super::tree::MinTree;
use crate::core::consistency::{Checked, Context, SavedObjectFacts, ensure, has_room};

/// The object that each retractable deletion deletes, by its sender, timestamp and serial.
type Deletions = BTreeMap<(FederateHandle, Tick, u64), ObjectHandle>;

impl FederateTimes {
    /// Until this has passed, nothing may index by a slot.
    pub(super) fn check_slots(&self) -> Checked {
        let empty = (0..self.by_slot.len()).filter(|&slot| self.by_slot[slot].is_none());
        let mut free = self.free.clone();
        free.sort_unstable();
        ensure!(
            self.iter().all(|(slot, member)| self.find(member.handle) == Some(slot))
                && self.iter().count() == self.slots.len()
                && empty.eq(free),
            "the time manager's slots do not match its federates"
        );
        Ok(())
    }
}

impl SavedTime {
    pub fn check(&self, context: &Context, objects: &impl SavedObjectFacts) -> Checked {
        let members = &self.0.members;
        for (&federate, name) in &context.federates {
            let is_member = members.find(federate).is_some_and(|slot| members[slot].name == *name);
            ensure!(is_member, "the time manager lacks federate {name:?}");
        }
        context.check_joined(members.slots.keys(), "a federate of the time manager")?;
        let mut times = self.0.greatest_past.map(|past| past.time).into_iter().chain(self.0.clock);
        ensure!(times.all(|time| is_time(time, context)), "the federation has an invalid time");
        for (_, member) in members.iter() {
            check_member(member, context, objects)?;
        }
        self.check_messages(context, objects)?;
        self.check_bounds(context)
    }

    fn check_bounds(&self, context: &Context) -> Checked {
        let axis = Axis(context.timing.time_type);
        let mut statures = MinTree::default();
        for (slot, member) in self.0.members.iter() {
            statures.set(slot, member.stature(axis, context.timing.rounds));
        }
        let neighbours = self.check_topology(context, &statures)?;
        for (slot, member) in self.0.members.iter().filter(|(_, member)| member.constrained) {
            let galt = neighbours.as_ref().map(|neighbours| neighbours.galt(slot));
            let galt = galt.unwrap_or_else(|| statures.least_except(slot));
            // A federate that starts to regulate lands at the greatest past.
            let least = galt.min(self.0.greatest_past.unwrap_or(Bound::NEVER));
            ensure!(
                member.time() <= member.past.time && member.past.time <= least.time,
                "federate {:?} is ahead of what can still be sent to it",
                member.name
            );
        }
        Ok(())
    }

    fn check_topology(&self, context: &Context, statures: &MinTree) -> Checked<Option<Neighbours>> {
        let Stored { topology, members, .. } = &self.0;
        ensure!(
            topology.digest() == context.timing.topology,
            "the topology is not the federation's"
        );
        if topology.is_empty() {
            return Ok(None);
        }
        let mut neighbours = Neighbours::new(topology.clone());
        neighbours.replace_members(members);
        neighbours.follow(members, statures, Axis(context.timing.time_type));
        Ok(Some(neighbours))
    }

    fn check_messages(&self, context: &Context, objects: &impl SavedObjectFacts) -> Checked {
        let deletions = self.deletions(objects)?;
        let mut senders = context.federates.iter().map(|(&sender, name)| (sender, name)).collect();
        // Federates share runs, so what holds for any receiver is checked once.
        let mut checked = HashSet::default();
        for (_, member) in self.0.members.iter() {
            let name = &member.name;
            let queued = member.queue.runs().chain(member.unfiltered.runs());
            let queued = queued.map(|run| (run, true));
            let held = member.held.runs().map(|(run, _)| (run, false));
            for (run, is_queued) in queued.chain(held) {
                let is_new = checked.insert((run.as_ptr().addr(), is_queued));
                if is_new && is_queued {
                    ensure!(
                        is_in_order(run, &mut senders),
                        "the queue of {name:?} is out of order"
                    );
                }
                if is_new || run.may_have_removal() {
                    let fits = |message: &Arc<Message>| {
                        fits_deletions(message, member.handle, &deletions, objects)
                    };
                    ensure!(run.iter().all(fits), "a removal for {name:?} matches no deletion");
                }
            }
        }
        Ok(())
    }

    fn deletions(&self, objects: &impl SavedObjectFacts) -> Checked<Deletions> {
        let mut deletions = Deletions::default();
        let mut deleted = HashSet::default();
        for (_, member) in self.0.members.iter() {
            let sends =
                member.regulation.iter().flat_map(|regulation| &regulation.retractable.sends);
            for (&(time, serial), send) in sends {
                let Some(object) = send.deletes else { continue };
                let is_own = objects.retractable(object).is_some_and(|(deleter, known_as)| {
                    deleter == member.handle && known_as.contains_key(&deleter)
                });
                ensure!(
                    is_own && deleted.insert(object),
                    "federate {:?} can retract a deletion that it has not made",
                    member.name
                );
                deletions.insert((member.handle, time, serial), object);
            }
        }
        Ok(deletions)
    }
}

fn is_time(time: Tick, context: &Context) -> bool {
    time <= Tick::of(context.timing.time_type.final_time())
}

fn check_member(
    member: &FederateTime,
    context: &Context,
    objects: &impl SavedObjectFacts,
) -> Checked {
    let name = &member.name;
    let regulation = member.regulation.as_ref();
    // Nothing that it has asked for, has promised or is due lies before its own time.
    let ahead = [
        member.request.map(|request| request.goal),
        regulation.map(|regulation| regulation.floor),
        member.queue.first(),
        member.unfiltered.first(),
        member.first_message(),
    ];
    let ahead = ahead.into_iter().flatten().map(|bound| bound.time);
    let mut times = (ahead.clone())
        .chain([member.time(), member.past.time, member.last_handed])
        .chain(regulation.map(|regulation| regulation.lookahead));
    ensure!(times.all(|time| is_time(time, context)), "federate {name:?} has an invalid time");
    ensure!(
        ahead.min().is_none_or(|time| time >= member.time()),
        "federate {name:?} has a request, a bound or a message in its past"
    );

    let run_ahead = member.run_ahead.as_ref();
    let is_sound = |it: &RunAhead| it.is_sound(member, |time| is_time(time, context));
    ensure!(run_ahead.is_none_or(|it| is_sound(it)), "federate {name:?} has an impossible horizon");

    let modes = (member.check_regulating().is_ok(), member.constrained);
    ensure!(
        modes == objects.time_modes(member.handle),
        "the managers differ on whether {name:?} regulates or is constrained"
    );
    let is_possible = match member.constrained {
        true => member.constraining.is_none(),
        false => member.queue.first().is_none() && member.unfiltered.first().is_none(),
    };
    ensure!(
        is_possible && (regulation.is_some() || !member.is_starting_to_regulate()),
        "federate {name:?} waits for what its time management rules out"
    );
    let mut counts = (member.sent.into_iter())
        .chain(member.sent_by_category.numbers())
        .chain([member.late_messages, member.late_requests]);
    ensure!(counts.all(has_room), "a count of federate {name:?} is too large");
    Ok(())
}

/// Ties go by the senders' names, so the order is total only if each sender has one name.
fn is_in_order<'a>(run: &'a Run, senders: &mut HashMap<FederateHandle, &'a Arc<str>>) -> bool {
    let has_place = |message: &'a Arc<Message>| {
        let Some(name) = &message.tie_break.sender_name else { return false };
        // The removal of one of the MOM's objects has the name of the federate that left.
        let is_named = message.sender == FederateHandle::RTI
            || *senders.entry(message.sender).or_insert(name) == name;
        is_named && message.time.is_some() && !Bound::before(message).is_open()
    };
    run.iter().all(has_place) && run.is_sorted_by(|left, right| left.timestamp_order(right).is_le())
}

/// A removal is of a deleted object, and is retracted together with that deletion.
fn fits_deletions(
    message: &Message,
    receiver: FederateHandle,
    deletions: &Deletions,
    objects: &impl SavedObjectFacts,
) -> bool {
    let send =
        message.retraction().map(|send| (send.sender(), Tick::of(send.time()), send.serial()));
    let undeleted = send.and_then(|send| deletions.get(&send));
    let Subject::Removal(object) = message.subject else { return undeleted.is_none() };
    match objects.retractable(object) {
        Some((_, known_as)) => undeleted == Some(&object) && known_as.contains_key(&receiver),
        None => {
            let is_deleted = objects.is_deleted(object).unwrap_or(true);
            undeleted.is_none() && objects.was_registered(object) && is_deleted
        }
    }
}
