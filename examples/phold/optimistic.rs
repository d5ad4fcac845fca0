//! A site that works ahead of its granted time, and rolls back when that turns out wrong.
//!
//! The rollback is all here: the RTI only hands messages over early and passes retractions on.
//! Nothing can come before the granted time, so the work before it is final.

use std::collections::{BTreeSet, VecDeque};

use quartic_rti::{Event, Grant, Result, RetractionHandle};

use super::Outcome;
use super::model::{END, Job, Site};
use super::post::Post;

/// How far past its granted time a site dares to work.
const WINDOW: i64 = 25;

/// A job, and the send that it came by. A retracted job and its replacement differ by that.
type Arrival = (Job, Option<RetractionHandle>);

/// A job that has been done, with what it takes to undo it.
struct Done {
    arrival: Arrival,
    before: Site,
    sent: Option<RetractionHandle>,
}

struct Speculator<'a> {
    post: &'a Post,
    site: Site,
    pending: BTreeSet<Arrival>,
    /// In order, and all before the pending jobs.
    done: VecDeque<Done>,
    outcome: Outcome,
}

pub async fn run(post: &Post) -> Result<Outcome> {
    let federate = &post.federate;
    let site = post.site();
    let pending = site.first_jobs().map(|job| (job, None)).collect();
    let mut speculator =
        Speculator { post, site, pending, done: VecDeque::new(), outcome: Outcome::default() };
    while federate.time() < END {
        let has_worked = speculator.work_until(federate.time().as_i64() + WINDOW).await?;
        let next = speculator.pending.first().map_or(END, |(job, _)| job.time);
        // A flush never waits, so a site with nothing to do would spin on it.
        let grant = match has_worked {
            true => federate.flush_queue(next).await?,
            false => federate.advance_to_next_message_available(next).await?,
        };
        speculator.take(&grant).await?;
    }
    Ok(speculator.outcome)
}

impl Speculator<'_> {
    /// Does the pending jobs before this time. Returns whether there were any.
    async fn work_until(&mut self, limit: i64) -> Result<bool> {
        let already_done = self.done.len();
        while let Some(&arrival) = self.pending.first().filter(|(job, _)| job.time < limit) {
            self.pending.remove(&arrival);
            let before = self.site;
            let sent = match self.site.work(arrival.0) {
                Some(next) => Some(self.post.send(next).await?),
                None => None,
            };
            self.done.push_back(Done { arrival, before, sent });
        }
        Ok(self.done.len() > already_done)
    }

    async fn take(&mut self, grant: &Grant) -> Result<()> {
        for event in grant.events() {
            match event {
                Event::Receive(message) => {
                    let arrival = (self.post.read(&message)?, message.retraction());
                    self.roll_back_to(arrival).await?;
                    self.pending.insert(arrival);
                }
                Event::Retract(send) => {
                    let mut known = self.done.iter().map(|done| &done.arrival).chain(&self.pending);
                    let arrival = *known
                        .find(|(_, by)| *by == Some(send))
                        .expect("a job that can be retracted is not committed");
                    self.roll_back_to(arrival).await?;
                    self.pending.remove(&arrival);
                    self.outcome.cancelled += 1;
                }
                _ => {}
            }
        }
        let is_final = |done: &Done| grant.time() > done.arrival.0.time;
        let settled = self.done.drain(..self.done.partition_point(is_final));
        self.outcome.committed.extend(settled.map(|done| done.arrival.0));
        Ok(())
    }

    /// Undoes this job, if it was done, and all that sort after it.
    async fn roll_back_to(&mut self, first: Arrival) -> Result<()> {
        let kept = self.done.partition_point(|done| done.arrival < first);
        for done in self.done.split_off(kept).into_iter().rev() {
            self.site = done.before;
            self.pending.insert(done.arrival);
            self.outcome.rolled_back += 1;
            if let Some(sent) = done.sent {
                self.post.federate.retract(sent).await?;
                self.outcome.retracted += 1;
            }
        }
        Ok(())
    }
}
