//! IMSim's execution control. Its federates here count: each adds one to its counter in every frame.

mod files;
mod freezing;
mod joining;
mod mishaps;
mod nasa;
mod plain;
mod refusals;
mod restoring;
mod starting;
mod trickhla;

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::imsim::{Participant, Simulation};
use quartic_rti::{HlaObject, Rti};

const FRAME: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Debug, PartialEq, HlaObject)]
struct Counter {
    count: i64,
}

fn counters() -> Module {
    Module::builder("counters").class::<Counter>().build()
}

fn simulation(rti: &Rti, frame: Duration) -> Simulation {
    Simulation::new(rti.federation("count").module(counters()), frame)
}

/// "a" and "b" are required, for ten frames.
fn pair(rti: &Rti) -> Simulation {
    simulation(rti, FRAME).required("a, b").run_for(FRAME * 10)
}

/// Waits until a federate has joined, and so has settled who is master.
async fn arrival(rti: &Rti, name: &str) {
    let has_joined = async || {
        let members = rti.federation("count").members().await.unwrap_or_default();
        members.iter().any(|member| member.name == name)
    };
    while !has_joined().await {
        tokio::task::yield_now().await;
    }
}

/// Joins "a" as master, and then "b".
async fn join_both(rti: &Rti, a: Simulation, b: Simulation) -> [Result<Participant>; 2] {
    let second = async {
        arrival(rti, "a").await;
        b.join("b").await
    };
    tokio::join!(a.join("a"), second).into()
}

/// Joins "a" and "b", each with a counter of its name, and brings them to their first frame.
async fn start_both(rti: &Rti, simulation: Simulation) -> Result<[Participant; 2]> {
    let [a, b] = ["a", "b"].map(|name| simulation.clone().owns::<Counter>(name));
    let [a, b] = join_both(rti, a, b).await;
    let mut both = [a?, b?];
    run_both(&mut both, 1).await?;
    Ok(both)
}

fn count(federate: &Participant, object: &str) -> Result<i64> {
    Ok(federate.get::<Counter>(object)?.count)
}

/// Takes up to so many frames, and counts in each. It yields what came before them, as in
/// `saved noon after 750ms`.
async fn run(federate: &mut Participant, frames: usize) -> Result<Vec<String>> {
    let mut log = Vec::new();
    for _ in 0..frames {
        let last = federate.time();
        let Some(frame) = federate.next_frame().await? else { break };
        log.extend(frame.saved().map(|label| format!("saved {label} after {last:?}")));
        log.extend(frame.restored().map(|label| format!("restored {label} at {:?}", frame.time())));
        for name in ["a", "b", "c"].into_iter().filter(|name| federate.owns(name)) {
            let count = count(federate, name).unwrap_or_default() + 1;
            federate.update(name, &Counter { count }).await?;
        }
    }
    Ok(log)
}

/// Runs two participants for some frames, of which both must give the same account.
async fn run_both([a, b]: &mut [Participant; 2], frames: usize) -> Result<Vec<String>> {
    let (first, second) = tokio::try_join!(run(a, frames), run(b, frames))?;
    assert_eq!(first, second);
    Ok(first)
}

const ALL: usize = usize::MAX;
