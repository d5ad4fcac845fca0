//! `cargo test --example lunar`

use quartic_rti::testing::{Counterpart, assert_repeatable};

use super::*;

#[tokio::test(start_paused = true)]
async fn the_lander_touches_down_at_time_10_and_offers_the_drill() -> Result<()> {
    let moon = moon(&Rti::embedded()?);
    let script = async {
        let mut rover = Counterpart::new(moon.join("rover").await?);
        let start = rover.start().subscribe::<Lander>().subscribe::<Touchdown>();
        rover.expect_ok(start.subscribe::<Drill>().constrained().wait_for(CREW)).await;

        rover.advance_to(10).await;
        let halfway = rover.expect_object("Eagle", |it: &Lander| it.altitude_m == 500.0).await;
        assert_eq!(halfway, Some(5.into()));
        assert_eq!(rover.expect_interaction(|_: &Touchdown| true).await, Some(10.into()));

        rover.publish::<Drill>().await?;
        let drill = rover.object_handle("drill").await?;
        let all = rover.model().object_class(rover.object_class("Drill")?)?.attributes().to_vec();
        assert_eq!(rover.expect_ok(rover.acquire(drill, &*all)).await, all);
        Ok(())
    };
    tokio::try_join!(lander(&moon), script).map(drop)
}

#[tokio::test(start_paused = true)]
async fn the_rover_drives_off_with_the_drill_after_a_touchdown() -> Result<()> {
    let moon = moon(&Rti::embedded()?);
    let script = async {
        let mut lander = Counterpart::new(moon.join("lander").await?);
        let start = lander.start().publish::<Touchdown>().subscribe::<Drill>();
        lander.expect_ok(start.regulating(1).constrained().wait_for(CREW)).await;
        let drill = lander.own("drill", Drill { carrier: "test".into(), distance_m: 1.0 }).await?;

        lander.send(&Touchdown).at(3).await?;
        lander.advance_to(3).await;
        lander.expect_ok(drill.hand_over()).await;
        lander.advance_to(6).await;
        let is_away = |it: &Drill| it.carrier == "rover" && it.distance_m == 7.0;
        assert_eq!(lander.expect_object("drill", is_away).await, Some(6.into()));
        lander.resign().await
    };
    tokio::try_join!(rover(&moon), script).map(drop)
}

#[test]
fn the_landing_is_the_same_whoever_is_first() {
    assert_repeatable(20, async |rti| {
        let moon = moon(&rti);
        tokio::try_join!(lander(&moon), rover(&moon))
    });
}
