//! Late joiners and rejoiners, with and without time management.

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::Rti;
use quartic_rti::imsim::{Participant, Role, Simulation};
use tokio::{join, try_join};

use super::{ALL, Counter, FRAME, count, join_both, pair, run, run_both, simulation, start_both};

/// Takes frames, and sends nothing unasked, until a joiner is there.
async fn idle_until<T>(
    federate: &mut Participant,
    joiner: impl Future<Output = Result<T>>,
) -> Result<T> {
    let idle = async {
        loop {
            federate.next_frame().await?;
        }
    };
    tokio::select! {
        joined = joiner => joined,
        failed = idle => failed,
    }
}

async fn gets_current_values(common: Simulation, frame: Duration) -> Result<()> {
    let master = common.clone().configure(|configuration| configuration.mode = "nominal".into());
    let mut a = master.owns::<Counter>("a").join("a").await?;
    run(&mut a, 5).await?;
    let late = idle_until(&mut a, common.needs::<Counter>("a").join("late")).await?;
    assert_eq!((late.role(), &*late.configuration().mode), (Role::LateJoiner, "nominal"));
    assert_eq!(count(&late, "a")?, 5);
    assert!(late.time() >= frame * 6 && late.time().as_micros().is_multiple_of(frame.as_micros()));
    assert_eq!(late.federates(), ["a", "late"]);
    Ok(())
}

#[apply(scenario)]
async fn a_late_joiner_gets_the_configuration_and_current_values(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let frame = Duration::from_millis(3);
    gets_current_values(simulation(&rti, frame), frame).await?;
    let by_clock = Simulation::new(rti.federation("by clock").module(super::counters()), frame);
    gets_current_values(by_clock.without_time_management(), frame).await
}

#[apply(scenario)]
async fn a_master_that_rejoins_takes_its_object_back_at_a_fixed_frame(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let owner = pair(&rti).owns::<Counter>("a");
    let stand_in = pair(&rti).stands_in_for::<Counter>("a");
    let [a, b] = join_both(&rti, owner.clone(), stand_in).await;
    let mut a = a?;
    let mut b = b?;
    let leave_and_rejoin = async {
        run(&mut a, 3).await?;
        a.leave().await?;
        let mut a = owner.entering_at(FRAME * 7).join("a").await?;
        assert_eq!((a.role(), a.time(), count(&a, "a")?), (Role::Rejoiner, FRAME * 7, 7));
        run(&mut a, ALL).await
    };
    let stand_in = async {
        let mut owned = Vec::new();
        for frame in 0..10 {
            run(&mut b, 1).await?;
            owned.extend(b.owns("a").then_some(frame));
            if frame == 5 {
                b.expect("a").await?;
            }
        }
        run(&mut b, ALL).await.map(|_| owned)
    };
    assert_eq!(try_join!(leave_and_rejoin, stand_in)?.1, [3, 4, 5, 6]);
    assert_eq!(count(&b, "a")?, 10);
    Ok(())
}

#[tokio::test]
async fn a_rejoiner_takes_its_object_back_without_time_management() -> Result<()> {
    for has_stand_in in [true, false] {
        let rti = Rti::embedded()?;
        let common = simulation(&rti, Duration::from_millis(2)).without_time_management();
        let owner = common.clone().required("a, b").owns::<Counter>("a");
        let other = match has_stand_in {
            true => common.stands_in_for::<Counter>("a"),
            false => common.needs::<Counter>("a"),
        };
        let [a, b] = join_both(&rti, owner.clone(), other).await;
        let mut both = [a?, b?];
        run_both(&mut both, 2).await?;
        let [a, mut b] = both;
        let object = a.object("a")?;
        a.leave().await?;
        while has_stand_in && !b.owns("a") {
            b.next_frame().await?;
        }

        let mut a = idle_until(&mut b, owner.join("a")).await?;
        assert_eq!((a.role(), a.object("a")?), (Role::Rejoiner, object));
        assert_eq!(count(&a, "a").ok(), has_stand_in.then_some(2));
        a.next_frame().await?;
        a.update("a", &Counter { count: 77 }).await?;
        a.federate().flush().await?;
        b.federate().flush().await?;
        // The first may be the one that it was in when the joiner came.
        b.next_frame().await?;
        b.next_frame().await?;
        assert_eq!(count(&b, "a")?, 77);
    }
    Ok(())
}

#[tokio::test]
async fn a_joiner_that_is_refused_does_not_disturb_the_others() -> Result<()> {
    let rti = Rti::embedded()?;
    let common = simulation(&rti, FRAME);
    let mut a = common.clone().owns::<Counter>("a").join("a").await?;
    run(&mut a, 4).await?;
    let joiners = async {
        let too_late = common.clone().entering_at(FRAME * 4).join("b").await;
        refused(too_late, InvalidLogicalTime, &["too late to enter at 1s"]);
        let thief = common.clone().owns::<Counter>("a").join("b").await;
        refused(thief, ObjectInstanceNameInUse, &["\"a\" belongs to a federate that has not left"]);
        refused(simulation(&rti, FRAME * 2).join("b").await, NotStarted, &["frames of 500ms"]);
        let mut late = common.clone().phase("x").join("b").await;
        refused(late.as_ref().map_err(Clone::clone), NotStarted, &["the phases [\"x\"]"]);
        late = common.join("b").await;
        refused(late?.phase("x").await, NotStarted, &["phase \"x\" is over", "LateJoiner"]);
        Ok(())
    };
    idle_until(&mut a, joiners).await?;
    assert!(a.owns("a"));
    Ok(())
}

#[apply(native_scenario)]
async fn the_configuration_outlives_a_master_that_is_lost(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let [a, mut b] = start_both(&rti, pair(&rti)).await?;
    drop(a);
    let joiner = simulation(&rti, FRAME);
    let (expected, late) =
        join!(async { b.expect("late").await.and(run(&mut b, 2).await) }, joiner.join("late"));
    expected?;
    assert_eq!(late?.configuration().owner, "a");
    Ok(())
}
