//! A site that does a job only once its time is granted, and so never undoes anything.

use std::collections::BTreeSet;

use quartic_rti::{Event, Result};

use super::Outcome;
use super::model::END;
use super::post::Post;

pub async fn run(post: &Post) -> Result<Outcome> {
    let mut site = post.site();
    let mut outcome = Outcome::default();
    let mut pending: BTreeSet<_> = site.first_jobs().collect();
    while post.federate.time() < END {
        let next = pending.first().map_or(END, |job| job.time);
        let grant = post.federate.advance_to_next_message(next).await?;
        for event in grant.events() {
            if let Event::Receive(message) = event {
                pending.insert(post.read(&message)?);
            }
        }
        while let Some(&job) = pending.first().filter(|job| grant.time() == job.time) {
            pending.remove(&job);
            if let Some(next) = site.work(job) {
                post.send(next).await?;
            }
            outcome.committed.push(job);
        }
    }
    Ok(outcome)
}
