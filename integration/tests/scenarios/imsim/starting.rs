//! Roles, the configuration and the phases.

use std::time::Duration;

use futures::future::try_join_all;
use quartic_integration::prelude::*;
use quartic_rti::Rti;
use quartic_rti::imsim::{Role, Simulation};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use tokio::sync::watch;
use tokio::try_join;

use super::{
    ALL, Counter, FRAME, arrival, count, join_both, pair, run, run_both, simulation, start_both,
};

#[apply(scenario)]
async fn the_creator_is_master_and_publishes_its_configuration(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let master = pair(&rti).required("\u{feff} b ,a,\r\n").configure(|configuration| {
        configuration.scenario = "Tycho ☾".into();
        configuration.dut1 = -0.25;
    });
    let [a, b] = join_both(&rti, master, simulation(&rti, FRAME)).await;
    let mut both = [a?, b?];
    assert_eq!(both.each_ref().map(|one| one.role()), [Role::Master, Role::EarlyJoiner]);

    let seen = both[1].configuration();
    assert_eq!(seen, both[0].configuration());
    assert_eq!((&*seen.owner, &*seen.scenario, seen.dut1), ("a", "Tycho ☾", -0.25));
    assert_eq!((seen.number_of_federates, &*seen.required_federates), (2, "a,b"));
    run_both(&mut both, ALL).await?;
    assert_eq!(both[1].time(), FRAME * 10);
    for federate in both {
        federate.resign().await?;
    }
    assert_eq!(rti.federations().await?, []);
    Ok(())
}

#[tokio::test]
async fn a_phase_gets_its_own_data_however_far_ahead_the_sender_is() -> Result<()> {
    let rti = Rti::embedded()?;
    let phases = ["first", "second", "third"];
    let common = phases.into_iter().fold(pair(&rti), Simulation::unsynchronized_phase);
    let [a, b] =
        join_both(&rti, common.clone().owns::<Counter>("a"), common.needs::<Counter>("a")).await;
    let mut a = a?;
    let mut b = b?;
    for (phase, count) in phases.into_iter().zip(1..) {
        a.phase(phase).send("a", &Counter { count }).await?;
    }
    a.federate().flush().await?;

    b.phase("first").receive("a").await?;
    assert_eq!(count(&b, "a")?, 1);
    b.phase("third").receive("a").await?;
    assert_eq!(count(&b, "a")?, 3);
    Ok(())
}

#[tokio::test]
async fn an_execution_that_everybody_has_abandoned_gets_a_new_master() -> Result<()> {
    let rti = Rti::embedded()?;
    for federate in start_both(&rti, pair(&rti)).await? {
        federate.leave().await?;
    }
    let both = pair(&rti);
    let (a, b) = try_join!(both.join("a"), both.join("b"))?;
    assert!(a.role().initializes() && b.role().initializes() && a.role() != b.role());
    Ok(())
}

async fn dawdle(random: &mut StdRng) {
    match random.random_range(0..8) {
        0 => tokio::time::sleep(Duration::from_micros(random.random_range(0..1500))).await,
        turns => {
            for _ in 0..turns * turns {
                tokio::task::yield_now().await;
            }
        }
    }
}

const REQUIRED: [&str; 3] = ["a", "b", "c"];
const START: Duration = Duration::from_secs(100);

/// Its counter starts at ten times that of the federate before it.
async fn chained(
    common: Simulation,
    position: usize,
    mut random: StdRng,
    initialized: watch::Sender<usize>,
) -> Result<Role> {
    let name = REQUIRED[position];
    let before = position.checked_sub(1).map(|at| REQUIRED[at]);
    dawdle(&mut random).await;
    let mut federate = common.owns::<Counter>(name).join(name).await?;
    let mut start = 1;
    if let Some(before) = before {
        dawdle(&mut random).await;
        federate.phase(before).receive(before).await?;
        start = 10 * count(&federate, before)?;
    }
    dawdle(&mut random).await;
    federate.phase(name).send(name, &Counter { count: start }).await?;
    initialized.send_modify(|count| *count += 1);
    dawdle(&mut random).await;

    run(&mut federate, 1).await?;
    assert_eq!(federate.time(), START);
    federate.expect("guest").await?;
    run(&mut federate, ALL).await?;
    assert_eq!(REQUIRED.map(|name| count(&federate, name)), [Ok(5), Ok(14), Ok(104)]);
    Ok(federate.role())
}

/// It comes once so many of the required federates have had their own phase.
async fn guest(
    common: Simulation,
    mut random: StdRng,
    mut initialized: watch::Receiver<usize>,
) -> Result<Role> {
    let after = [0, 0, 1, 3, 3, 3][random.random_range(0..6)];
    _ = initialized.wait_for(|&count| count >= after).await;
    dawdle(&mut random).await;
    let mut guest = common.needs::<Counter>("c").join("guest").await?;
    while let Some(frame) = guest.next_frame().await? {
        let frames = (frame.time() - START).as_millis() / FRAME.as_millis();
        assert_eq!(count(&guest, "c")?, 100 + frames as i64);
    }
    Ok(guest.role())
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn start_up_succeeds_in_200_orders_even_as_a_federate_joins_at_its_end() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut guest_roles = Vec::new();
    for seed in 0..200 {
        let federation = rti.federation(format!("seed {seed}")).module(super::counters());
        let common = Simulation::new(federation.clone(), FRAME).required("a,b,c");
        let common = common.starting_at(START).run_for(FRAME * 4).subscribe::<Counter>();
        let common = common.phase("a").unsynchronized_phase("b").phase("c");
        let mut random = StdRng::seed_from_u64(seed);
        let initialized = watch::Sender::new(0);
        let mut order = [0, 1, 2, 3];
        order.shuffle(&mut random);
        let tasks = order.map(|position| {
            let mut common = common.clone();
            let random = StdRng::seed_from_u64(random.random());
            if position == 3 {
                return tokio::spawn(guest(common, random, initialized.subscribe()));
            }
            for other in REQUIRED.into_iter().filter(|other| *other != REQUIRED[position]) {
                common = common.needs::<Counter>(other);
            }
            tokio::spawn(chained(common, position, random, initialized.clone()))
        });
        let roles = try_join_all(tasks).await.unwrap_or_else(|_| panic!("seed {seed} has failed"));
        let roles: Vec<_> = (roles.into_iter().collect::<Result<_>>())
            .map_err(|error| error.context(format_args!("seed {seed}")))?;
        assert_eq!(roles.iter().filter(|role| **role == Role::Master).count(), 1, "seed {seed}");
        guest_roles.extend(order.iter().position(|&position| position == 3).map(|at| roles[at]));
        _ = federation.destroy().await;
    }
    for role in [Role::Master, Role::EarlyJoiner, Role::LateJoiner] {
        assert!(guest_roles.contains(&role), "the guest was never {role:?}");
    }
    Ok(())
}

#[tokio::test]
async fn an_observer_does_not_hold_up_the_start() -> Result<()> {
    let rti = Rti::embedded()?;
    let simulation = pair(&rti);
    let second = async {
        arrival(&rti, "a").await;
        let viewer = rti.federation("count").observer().join("viewer").await?;
        Ok((viewer, simulation.join("b").await?))
    };
    let (_a, (_viewer, b)) = try_join!(simulation.join("a"), second)?;
    assert_eq!(b.federates(), ["a", "b", "viewer"]);
    Ok(())
}
