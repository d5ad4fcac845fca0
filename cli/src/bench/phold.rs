//! PHOLD: each federate starts one job, and whoever gets a job passes it to one of its neighbours
//! after a random delay. The lookahead is so small that hardly two events are ever safe at once.
//!
//! A job's way depends only on its number, so each federate also works out how many events its own
//! job is due to cause.

use std::iter::successors;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use quartic_rti::{Event, HlaInteraction, RegionHandle};

use super::federate::BenchFederate;
use super::payload;

/// The dimension along which each federate has a place of its own.
pub const PLACES: &str = "Place";
const NEIGHBOURS: u64 = 4;
/// A round lasts this many lookaheads, and so does the mean delay.
const ROUND: u64 = 100_000;

#[derive(HlaInteraction, Clone, Copy, Debug, PartialEq)]
pub struct Job {
    pub seed: u64,
    pub place: u32,
    pub time: u64,
}

impl Job {
    fn first(place: u32) -> Self {
        Self { seed: scramble(place.into()), place, time: 0 }
    }

    /// Which neighbour it goes to, and what arrives there.
    fn pass(self, places: u32) -> (usize, Self) {
        let seed = scramble(self.seed);
        let way = seed % NEIGHBOURS;
        let delay = 2 + seed / NEIGHBOURS % (2 * ROUND);
        let place = neighbour(self.place, way, places);
        (way as usize, Self { seed, place, time: self.time + delay })
    }
}

fn neighbour(place: u32, way: u64, places: u32) -> u32 {
    let distance = 1 + scramble(u64::from(place) * NEIGHBOURS + way) % u64::from(places - 1);
    (place + distance as u32) % places
}

/// One step of SplitMix64.
pub fn scramble(seed: u64) -> u64 {
    let seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let seed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let seed = (seed ^ seed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    seed ^ seed >> 31
}

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    member.enable_time().await?;
    let federate = &member.federate;
    let places = member.plan.federates;
    let axis = federate.dimension(PLACES)?;
    let region = |place: u32| federate.region([(axis, place.into()..u64::from(place) + 1)]);
    federate.publish::<Job>().await?;
    federate.subscribe::<Job>().in_regions([region(member.index).await?]).await?;
    let mut ways = Vec::new();
    for way in 0..NEIGHBOURS {
        ways.push(region(neighbour(member.index, way, places)).await?);
    }

    let warm_up = member.warm_up().await?;
    let measured = warm_up.end * ROUND + 1..(warm_up.end + member.plan.count) * ROUND + 1;
    let own = Job::first(member.index);
    let hops = successors(Some(own), |job| Some(job.pass(places).1)).map(|job| job.time);
    let due = hops.take_while(|&time| time < measured.end).filter(|time| measured.contains(time));
    member.measured.due_events = due.count() as u64;

    pass_on(member, &ways, own).await?;
    serve(member, &ways, 1..measured.start).await?;
    let rounds = member.measure().await?;
    if member.index > 0 {
        member.measured.events = serve(member, &ways, measured).await?;
        return Ok(());
    }
    // The first federate goes round by round, to show the progress.
    for round in rounds {
        member.measured.events +=
            serve(member, &ways, round * ROUND + 1..(round + 1) * ROUND + 1).await?;
    }
    Ok(())
}

async fn pass_on(member: &BenchFederate, ways: &[RegionHandle], job: Job) -> Result<()> {
    let (way, job) = job.pass(member.plan.federates);
    member.federate.send(&job).in_regions([ways[way]]).at(job.time as i64).await?;
    Ok(())
}

/// Passes on the jobs that come at these times, and yields their number.
async fn serve(member: &BenchFederate, ways: &[RegionHandle], times: Range<u64>) -> Result<u64> {
    let last = times.end as i64 - 1;
    let mut events = 0;
    loop {
        let grant = member.federate.advance_to_next_message(last).await?;
        for event in grant.events() {
            let Event::Receive(message) = event else {
                payload::pass_over(event)?;
                continue;
            };
            let job: Job = member.federate.decode(&message)?.context("a message that is no job")?;
            let is_right = job.place == member.index && grant.time() == job.time as i64;
            ensure!(is_right && times.contains(&job.time), "at time {} came {job:?}", grant.time());
            pass_on(member, ways, job).await?;
            events += 1;
        }
        if grant.time() == last {
            return Ok(events);
        }
    }
}
