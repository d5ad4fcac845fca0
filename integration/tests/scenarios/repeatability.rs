//! Each run gives federates the same messages in the same order, however they join and are delayed.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::status::{FederateStatus, WaitReason};
use quartic_rti::{Federation, LogicalTime};
use quartic_transport::DirectoryRequest;
use quartic_transport::operation::{Operation, Steering};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

const NAMES: [&str; 4] = ["ada", "bo", "cy", "di"];
const END: i32 = 20;

/// Each grant of one federate, with its messages.
type Trace = Vec<(LogicalTime, Vec<String>)>;

/// Passes tokens around. What it sends hangs on all that it has received and on the order of
/// that, so any difference between two runs grows.
async fn gossip(player: Player, lookahead: i32, mut delays: StdRng) -> Result<Trace> {
    player.publish_interaction(player.the.horn).await?;
    player.subscribe_interaction(player.the.horn).await?;
    player.enable_time_constrained().await?;
    player.enable_time_regulation(lookahead).await?;
    player.meet("ready", NAMES).await?;
    player.arrived().await?;

    let own = NAMES.iter().position(|name| *name == player.name()).unwrap();
    let mut history = DefaultHasher::new();
    let mut trace = Trace::new();
    own.hash(&mut history);
    let mut tokens = vec![5];
    loop {
        for hops in tokens.drain(..) {
            match delays.random_range(0..4) {
                0 => player.flush().await?,
                1 => tokio::task::yield_now().await,
                _ => {}
            }
            hops.hash(&mut history);
            let draw = history.finish() as usize;
            let next = (own + 1 + draw % 3) % NAMES.len();
            let delay = lookahead + i32::from((draw / 3).is_multiple_of(4));
            player.horn(format!("{next}{hops}{}", draw % 97)).at(player.time() + delay).await?;
        }
        let grant = match lookahead {
            0 => player.advance_to_next_message_available(END).await?,
            _ => player.advance_to_next_message(END).await?,
        };
        for event in grant.events() {
            let Event::Receive(horn) = event else { continue };
            let token = horn.value(player.the.pitch).unwrap();
            token.hash(&mut history);
            let target = token[0] - b'0';
            let hops = token[1] - b'0';
            tokens.extend(hops.checked_sub(1).filter(|_| usize::from(target) == own));
        }
        trace.push((grant.time(), brief(grant.events())));
        if grant.time() == END {
            return player.resign().await.map(|()| trace);
        }
    }
}

/// Runs the federation again and again, and returns the traces that all runs must have had.
async fn repeat(
    stage: &Stage,
    runs: u64,
    lookahead: i32,
    settings: fn(Federation) -> Federation,
) -> Result<BTreeMap<&'static str, Trace>> {
    let mut seats = Vec::new();
    for name in NAMES {
        seats.push((name, settings(stage.rti().await?.federation("gossip").module(harbour()))));
    }
    let mut first = None;
    for seed in 0..runs {
        let mut random = StdRng::seed_from_u64(seed);
        let mut tasks = Vec::new();
        seats.shuffle(&mut random);
        for (name, federation) in &seats {
            let player = Player::new(federation.join(*name).await?)?;
            let delays = StdRng::seed_from_u64(random.random());
            tasks.push((*name, tokio::spawn(gossip(player, lookahead, delays))));
        }
        let mut traces = BTreeMap::new();
        for (name, task) in tasks {
            traces.insert(name, task.await.unwrap()?);
        }
        seats[0].1.destroy().await?;
        assert_eq!(first.get_or_insert_with(|| traces.clone()), &traces, "seed {seed}");
    }
    let traces = first.unwrap();
    let received = traces.values().flatten().map(|(_, events)| events.len());
    assert_eq!(received.sum::<usize>(), 4 * 6 * 3, "four tokens, six hops, three listeners");
    assert!(traces.values().flatten().any(|(_, events)| events.len() > 1), "there were no ties");
    Ok(traces)
}

#[apply(scenario)]
async fn with_rounds_zero_lookahead_gives_the_same_traces_in_100_runs(stage: Stage) -> Result<()> {
    let traces = repeat(&stage, stage.scaled_but_once(100) as u64, 0, Federation::rounds).await?;
    let has_rounds = |trace: &Trace| trace.windows(2).any(|pair| pair[0].0 == pair[1].0);
    assert!(traces.values().all(has_rounds), "no time had several rounds");
    Ok(())
}

#[apply(scenario)]
async fn the_plain_services_give_the_same_traces_without_rounds(stage: Stage) -> Result<()> {
    repeat(&stage, 20, 1, |federation| federation).await.map(drop)
}

/// Runs the federation from a pause at 0, one step at a time.
async fn step_through(
    stage: &Stage,
    lookahead: i32,
    settings: fn(Federation) -> Federation,
) -> Result<BTreeMap<&'static str, Trace>> {
    let rti = stage.rti().await?;
    let federation = settings(rti.federation("gossip").module(harbour()));
    let link = rti.link();
    let steer = |how| link.call(DirectoryRequest::Operate("gossip".into(), Operation::Steer(how)));
    federation.create().await?;
    steer(Steering::Pause(None)).await?;
    let mut tasks = Vec::new();
    for name in NAMES {
        let player = Player::new(federation.join(name).await?)?;
        tasks.push((name, tokio::spawn(gossip(player, lookahead, StdRng::seed_from_u64(0)))));
    }

    let is_paused =
        |it: &FederateStatus| it.waits.iter().any(|wait| wait.reason == WaitReason::Operator);
    let mut steps = 0;
    loop {
        let status = federation.status().await?;
        let pause = status.paused_at.unwrap();
        if pause == END {
            break;
        }
        assert!(status.federates.iter().all(|federate| federate.time <= pause), "{status:?}");
        let all_wait = status.federates.iter().all(|federate| federate.request.is_some());
        if all_wait && status.federates.iter().any(is_paused) {
            steer(Steering::Step(None)).await?;
            steps += 1;
        }
    }

    let mut traces = BTreeMap::new();
    for (name, task) in tasks {
        traces.insert(name, task.await.unwrap()?);
    }
    let times = BTreeSet::from_iter(traces.values().flatten().map(|&(time, _)| time));
    assert_eq!(steps, times.iter().filter(|&&time| time > 0).count(), "one step for each time");
    federation.destroy().await?;
    Ok(traces)
}

#[apply(native_scenario)]
async fn a_paused_and_stepped_run_gives_the_same_traces_as_a_free_one(stage: Stage) -> Result<()> {
    let free = repeat(&stage, 1, 1, |federation| federation).await?;
    assert_eq!(step_through(&stage, 1, |federation| federation).await?, free);
    let free = repeat(&stage, 1, 0, Federation::rounds).await?;
    assert_eq!(step_through(&stage, 0, Federation::rounds).await?, free);
    Ok(())
}

#[apply(scenario)]
async fn ties_go_by_the_senders_name_and_not_by_who_came_first(stage: Stage) -> Result<()> {
    let zed = stage.regulating("zed", 1).await?;
    let abe = stage.regulating("abe", 1).await?;
    let eager = stage.constrained("eager").await?;
    let late = stage.constrained("late").await?;
    eager.waits(eager.advance_to(5)).await?;
    zed.send("z", 5).await?;
    zed.advance_to(5).await?;
    abe.advance_to(4).await?;
    assert_eq!(eager.arrived().await?, [], "something can still sort before it");
    abe.send("a2", 5).await?;
    abe.send("a1", 5).await?;
    abe.advance_to(5).await?;

    for grant in [eager.granted().await?, late.advance_to(5).await?] {
        assert_eq!(brief(grant.events()), ["receive a2@5", "receive a1@5", "receive z@5"]);
    }
    Ok(())
}

#[apply(scenario)]
async fn an_effect_never_sorts_before_its_cause_at_the_same_time(stage: Stage) -> Result<()> {
    let zed = stage.regulating("zed", 0).await?;
    let abe = stage.coordinated("abe", 0).await?;
    let radar = stage.constrained("radar").await?;
    zed.send("cause", 5).await?;
    zed.advance_to(5).await?;
    assert_eq!(abe.advance_to_next_message_available(9).await?.time(), 5);
    abe.send("effect", 5).await?;
    abe.advance_to(5).await?;
    assert_eq!(brief(radar.advance_to(5).await?.events()), ["receive cause@5", "receive effect@5"]);
    Ok(())
}
