//! A federate's timestamp queue: sorted runs, which it shares with others, merged as they are taken.
//!
//! What is withdrawn from it is only noted. It leaves when it comes first or is taken, or in a sweep
//! of the whole queue once enough work has been done to pay for that. Until then it still counts in
//! the queue's size. The first message is never a withdrawn one.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::ObjectHandle;
use quartic_transport::{Message, Run, Subject};
use serde::{Deserialize, Serialize};

use super::bound::{Bound, Tick};
use super::revision::{Revision, revise};
use crate::core::runs::{RunId, RunTable, Runs};
use crate::core::waiting::Unwanted;

/// A sweep is due after a step of work for each so many messages in the queue.
const MESSAGES_PER_STEP: u64 = 4;

/// A sorted run that is not empty. The one with the least first message is the greatest.
struct Sorted {
    run: Run,
    /// How many withdrawals came before it. Only later ones apply to it.
    withdrawals: u64,
}

impl Ord for Sorted {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.run[0].timestamp_order(&self.run[0])
    }
}

impl PartialOrd for Sorted {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Sorted {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Sorted {}

#[derive(Default)]
pub struct Queue {
    runs: BinaryHeap<Sorted>,
    messages: u64,
    bytes: u64,
    /// False only if no removal is queued.
    may_have_removal: bool,
    /// How many there have ever been.
    withdrawals: u64,
    /// Without these, which is usual, the queue's cost goes by runs and not by messages.
    notes: Option<Box<Notes>>,
}

/// What is kept until the next sweep.
#[derive(Default)]
struct Notes {
    /// With the number of its latest withdrawal.
    unwanted: HashMap<Unwanted, u64>,
    /// The last update of each object, as its run's `withdrawals` and itself. Built when first needed.
    last_updates: Option<HashMap<ObjectHandle, (u64, Arc<Message>)>>,
    /// The withdrawals, and the messages that have been pushed or taken.
    steps: u64,
}

impl Notes {
    fn revision(&self, withdrawals: u64, message: &Message) -> Revision {
        Revision::of(message, |cause| self.unwanted.get(&cause) > Some(&withdrawals))
    }

    fn drops(&self, withdrawals: u64, message: &Message) -> bool {
        matches!(self.revision(withdrawals, message), Revision::Drop)
    }

    fn add_updates(&mut self, Sorted { run, withdrawals }: &Sorted) {
        let Some(last_updates) = &mut self.last_updates else { return };
        for message in run.iter() {
            let is_later = |(_, last): &(_, Arc<Message>)| last.timestamp_order(message).is_le();
            if let Subject::Update(object, _) | Subject::Directed(_, object) = message.subject
                && last_updates.get(&object).is_none_or(is_later)
            {
                last_updates.insert(object, (*withdrawals, message.clone()));
            }
        }
    }

    fn remove_updates(&mut self, taken: &Run) {
        let Some(last_updates) = &mut self.last_updates else { return };
        for message in taken.iter() {
            if let Some(object) = message.subject.object()
                && last_updates.get(&object).is_some_and(|(_, last)| Arc::ptr_eq(last, message))
            {
                last_updates.remove(&object);
            }
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct SavedQueue {
    runs: Vec<RunId>,
    /// Objects whose messages count as gone. Only saves of the first release have any.
    removed: Vec<ObjectHandle>,
}

impl Queue {
    /// It must have been swept.
    pub fn save(&self, table: &mut RunTable) -> SavedQueue {
        SavedQueue { runs: self.runs().map(|run| table.add(run)).collect(), removed: Vec::new() }
    }

    pub fn load(saved: SavedQueue, table: &Runs) -> Result<Self, String> {
        let mut queue = Self::default();
        for run in saved.runs {
            queue.push(table.get(run)?);
        }
        saved.removed.into_iter().for_each(|object| queue.withdraw(Unwanted::Object(object)));
        queue.sweep();
        Ok(queue)
    }

    #[inline]
    pub fn push(&mut self, run: Run) {
        self.messages += run.len() as u64;
        self.bytes += run.weight();
        self.may_have_removal |= run.may_have_removal();
        let sorted = Sorted { run, withdrawals: self.withdrawals };
        let Some(notes) = &mut self.notes else { return self.runs.push(sorted) };
        notes.add_updates(&sorted);
        notes.steps += sorted.run.len() as u64;
        self.runs.push(sorted);
        self.drop_withdrawn();
    }

    /// The bound just before the first message.
    #[inline]
    pub fn first(&self) -> Option<Bound> {
        self.runs.peek().map(|first| Bound::before(&first.run[0]))
    }

    /// Takes the next messages before `limit` that stand together in one run. A removal ends them.
    pub fn take_before(&mut self, limit: Bound) -> Option<Run> {
        self.first().filter(|&first| first < limit)?;
        let Sorted { mut run, withdrawals } = self.runs.pop()?;
        let rival = self.runs.peek().map(|rival| &rival.run[0]);
        let is_next = |message: &Arc<Message>| {
            Bound::before(message) < limit
                && rival.is_none_or(|rival| message.timestamp_order(rival).is_le())
        };
        let mut count = match run.last() {
            Some(last) if run.len() == 1 || is_next(last) => run.len(),
            _ => run.partition_point(is_next),
        };
        if run.may_have_removal() {
            let is_removal = |one: &Arc<Message>| matches!(one.subject, Subject::Removal(_));
            count = run[..count].iter().position(is_removal).map_or(count, |index| index + 1);
        }
        let mut taken = if count == run.len() {
            run
        } else {
            let front = run.split_front(count);
            self.runs.push(Sorted { run, withdrawals });
            front
        };
        self.messages -= taken.len() as u64;
        self.bytes -= taken.weight();
        if let Some(notes) = &mut self.notes {
            notes.remove_updates(&taken);
            notes.steps += taken.len() as u64;
            taken = revise(&taken, |message| notes.revision(withdrawals, message)).unwrap_or(taken);
            self.drop_withdrawn();
        }
        self.may_have_removal &= !self.runs.is_empty();
        Some(taken)
    }

    /// Takes this out of the messages that are queued now.
    pub fn withdraw(&mut self, unwanted: Unwanted) {
        if self.runs.is_empty() {
            return;
        }
        self.withdrawals += 1;
        let notes = self.notes.get_or_insert_default();
        notes.unwanted.insert(unwanted, self.withdrawals);
        notes.steps += 1;
        self.drop_withdrawn();
    }

    /// Drops the withdrawn messages that come first, or all of them if a sweep is due.
    fn drop_withdrawn(&mut self) {
        let Some(notes) = &self.notes else { return };
        while let Some(mut first) = self.runs.peek_mut()
            && notes.drops(first.withdrawals, &first.run[0])
        {
            self.messages -= 1;
            self.bytes -= first.run[0].weight();
            if first.run.len() == 1 {
                PeekMut::pop(first);
            } else {
                first.run.pop_front();
            }
        }
        if notes.steps * MESSAGES_PER_STEP > self.messages {
            self.sweep();
        }
    }

    /// Drops all that has been withdrawn, which makes the queue's size exact.
    pub fn sweep(&mut self) {
        if let Some(notes) = self.notes.take().filter(|notes| !notes.unwanted.is_empty()) {
            self.rebuild(|withdrawals, message| notes.revision(withdrawals, message));
        }
    }

    /// Gives every message its revision.
    pub fn revise(&mut self, revision: &impl Fn(&Message) -> Revision) {
        self.sweep();
        self.rebuild(|_, message| revision(message));
    }

    fn rebuild(&mut self, revision: impl Fn(u64, &Message) -> Revision) {
        let mut runs = std::mem::take(&mut self.runs).into_vec();
        runs.retain_mut(|Sorted { run, withdrawals }| {
            if let Some(revised) = revise(run, |message| revision(*withdrawals, message)) {
                self.messages -= (run.len() - revised.len()) as u64;
                self.bytes -= run.weight() - revised.weight();
                *run = revised;
            }
            !run.is_empty()
        });
        self.runs = runs.into();
        self.may_have_removal &= !self.runs.is_empty();
    }

    /// The last update of an object, or interaction directed at it.
    pub fn last_update(&mut self, object: ObjectHandle) -> Option<Arc<Message>> {
        self.first()?;
        let notes = self.notes.get_or_insert_default();
        if notes.last_updates.is_none() {
            notes.last_updates = Some(HashMap::default());
            self.runs.iter().for_each(|run| notes.add_updates(run));
        }
        let (withdrawals, last) = notes.last_updates.as_ref()?.get(&object)?.clone();
        if notes.drops(withdrawals, &last) {
            self.sweep();
            return self.last_update(object);
        }
        Some(last)
    }

    /// In no particular order, and with what has been withdrawn since the last sweep.
    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().map(|sorted| &sorted.run)
    }

    #[inline]
    pub fn may_have_removal(&self) -> bool {
        self.may_have_removal
    }

    /// The time of the first removal, which may be one that has been withdrawn.
    pub fn first_removal(&self) -> Option<Tick> {
        let runs = self.runs().take_while(|_| self.may_have_removal);
        let messages = runs.filter(|run| run.may_have_removal()).flat_map(|run| run.iter());
        let removals = messages.filter(|message| matches!(message.subject, Subject::Removal(_)));
        removals.map(|removal| Bound::before(removal).time).min()
    }

    pub fn messages(&self) -> u64 {
        self.messages
    }

    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}
