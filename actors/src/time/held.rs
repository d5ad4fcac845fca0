//! The messages that are not in timestamp order, as they came, while their constrained federate is
//! not advancing.
//!
//! Their weight slows their senders, so it must always be exact. What is withdrawn is therefore
//! found at once, through an index that only a withdrawal builds.

use foldhash::HashMap;
use quartic_model::Order;
use quartic_transport::{Message, Run};
use smallvec::SmallVec;

use super::delayed::without_unfiltered;
use super::revision::{Revision, causes_to_drop, causes_to_narrow, revise};
use crate::core::waiting::Unwanted;

/// Indexed runs are cut to this length, since a revision copies the run that it changes.
const INDEXED_RUN_MESSAGES: usize = 16;

#[derive(Default)]
pub struct Held {
    /// A run that has become empty keeps its place.
    runs: Vec<(Run, Order)>,
    bytes: u64,
    index: Option<Box<Index>>,
}

#[derive(Default)]
struct Index {
    /// How many of the first runs it covers.
    runs: usize,
    /// The places of the runs that each cause would change.
    places: HashMap<Unwanted, SmallVec<[usize; 2]>>,
    /// How many messages those had, and how many have been dropped since.
    messages: usize,
    dropped: usize,
}

impl Held {
    pub fn push(&mut self, run: Run, order: Order) {
        self.bytes += run.weight();
        self.runs.push((run, order));
    }

    pub fn runs(&self) -> impl Iterator<Item = &(Run, Order)> {
        self.runs.iter().filter(|(run, _)| !run.is_empty())
    }

    pub fn take(&mut self) -> Vec<(Run, Order)> {
        let Self { mut runs, .. } = std::mem::take(self);
        runs.retain(|(run, _)| !run.is_empty());
        runs
    }

    /// Returns whether anything changed.
    pub fn withdraw(&mut self, unwanted: Unwanted) -> bool {
        if self.bytes == 0 {
            return false;
        }
        let before = self.bytes;
        let mut index = self.complete_index();
        for place in index.places.remove(&unwanted).unwrap_or_default() {
            let revision = |message: &Message| Revision::of(message, |cause| cause == unwanted);
            index.dropped += self.revise_run(place, revision);
        }
        // Else the empty runs and the index would grow for as long as the federate does not advance.
        if index.dropped * 2 > index.messages {
            self.runs.retain(|(run, _)| !run.is_empty());
        } else {
            self.index = Some(index);
        }
        self.bytes < before
    }

    /// Takes the index, after adding the runs that have come since it was last used.
    fn complete_index(&mut self) -> Box<Index> {
        let mut index = self.index.take().unwrap_or_default();
        for (mut run, order) in self.runs.split_off(index.runs) {
            index.messages += run.len();
            while !run.is_empty() {
                let front = run.split_front(run.len().min(INDEXED_RUN_MESSAGES));
                let place = self.runs.len();
                let causes =
                    front.iter().flat_map(|one| causes_to_drop(one).chain(causes_to_narrow(one)));
                for cause in causes {
                    let places = index.places.entry(cause).or_default();
                    if places.last() != Some(&place) {
                        places.push(place);
                    }
                }
                self.runs.push((front, order));
            }
        }
        index.runs = self.runs.len();
        index
    }

    /// Gives every message its revision. Returns whether anything changed.
    pub fn revise(&mut self, revision: &impl Fn(&Message) -> Revision) -> bool {
        let before = self.bytes;
        (0..self.runs.len()).for_each(|place| _ = self.revise_run(place, revision));
        self.runs.retain(|(run, _)| !run.is_empty());
        self.index = None;
        self.bytes < before
    }

    /// Returns how many messages it has dropped.
    fn revise_run(&mut self, place: usize, revision: impl Fn(&Message) -> Revision) -> usize {
        let (run, _) = &mut self.runs[place];
        let Some(revised) = revise(run, revision) else { return 0 };
        self.bytes -= run.weight() - revised.weight();
        std::mem::replace(run, revised).len() - run.len()
    }

    pub fn messages(&self) -> u64 {
        let runs = self.runs.iter().filter_map(|(run, _)| without_unfiltered(run.clone()));
        runs.map(|run| run.len() as u64).sum()
    }

    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}
