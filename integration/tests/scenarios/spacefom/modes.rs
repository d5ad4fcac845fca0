//! Time steps, the pace, and the changes of mode.

use futures::future::try_join_all;
use quartic_integration::prelude::*;
use quartic_rti::spacefom::{self, Mode};
use tokio::time::{Instant, sleep};
use tokio::try_join;

use super::*;

#[apply(scenario)]
async fn all_freeze_before_the_same_frame_and_run_on_from_it(stage: Stage) -> Result<()> {
    let mut both =
        pair(&stage.rti().await?, master().freeze_at(SECOND * 2).run_for(SECOND * 4)).await?;
    assert_eq!(run_both(&mut both).await?, "0ns 1s freeze 2s");
    both[1].request(Mode::Running).await?;
    assert_eq!(run_both(&mut both).await?, "2s 3s shutdown");
    Ok(())
}

#[tokio::test]
async fn a_freeze_near_a_large_epoch_falls_on_exactly_its_frame() -> Result<()> {
    for step in [1, 333, 100_000].map(Duration::from_micros) {
        let rti = Rti::embedded()?;
        let master = (1..=20).map(|frame| step * frame).fold(master(), Master::freeze_at);
        let control = vehicle(&rti, step).master(master.required("lander"));
        let control = control.reference_frame(ReferenceFrame::root(ROOT));
        let [control, lander] = join_both(control, vehicle(&rti, step)).await;
        let mut both = [control?, lander?];
        for frame in 1..=20 {
            let expected = format!("{:?} freeze {:?}", step * (frame - 1), step * frame);
            assert_eq!(run_both(&mut both).await?, expected);
            both[0].request(Mode::Running).await?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn steps_may_divide_the_common_step_or_be_multiples_of_it() -> Result<()> {
    let rti = Rti::embedded()?;
    let master = master().least_common_time_step(SECOND * 2).required("fast, slow");
    let federates = [
        ("control", control(&rti, master.freeze_at(SECOND * 2).run_for(SECOND * 6))),
        ("fast", vehicle(&rti, SECOND / 2)),
        ("slow", vehicle(&rti, SECOND * 4)),
    ];
    let logs = try_join_all(federates.map(async |(name, simulation)| {
        let mut federate = simulation.join(name).await?;
        let before = run(&mut federate).await?;
        if name == "slow" {
            assert_eq!(federate.federate().lookahead().await?, 4_000_000);
            federate.request(Mode::Running).await?;
        }
        Result::<_>::Ok(format!("{before}, {}", run(&mut federate).await?))
    }));
    let expected = [
        "0ns 1s freeze 2s, 2s 3s 4s 5s shutdown",
        "0ns 500ms 1s 1.5s freeze 2s, 2s 2.5s 3s 3.5s 4s 4.5s 5s 5.5s shutdown",
        "0ns freeze 2s, 4s shutdown",
    ];
    assert_eq!(logs.await?, expected);
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn the_pacing_federate_holds_all_to_its_clock_and_does_not_count_a_freeze() -> Result<()> {
    let rti = Rti::embedded()?;
    let master = master().required("lander").freeze_at(SECOND * 10).run_for(SECOND * 20);
    let [control, lander] =
        join_both_paused(&rti, control(&rti, master), vehicle(&rti, SECOND).pacing(2.0)).await?;
    let mut both = [control?, lander?];
    let start = Instant::now();
    run_both(&mut both).await?;
    assert_eq!(start.elapsed().as_secs_f64().round(), 5.0);

    // Longer than any time-out.
    let [control, lander] = &mut both;
    while_frozen(control, while_frozen(lander, sleep(SECOND * 3600))).await;
    lander.request(Mode::Running).await?;
    run_both(&mut both).await?;
    assert_eq!(start.elapsed().as_secs_f64().round(), 3610.0);
    Ok(())
}

#[tokio::test]
async fn a_requested_freeze_comes_once_on_a_common_boundary_ahead() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut both =
        pair(&rti, master().least_common_time_step(SECOND * 3).run_for(SECOND * 9)).await?;
    let [control, lander] = &mut both;
    try_join!(control.next_frame(), lander.next_frame())?;
    lander.request(Mode::Freeze).await?;
    lander.request(Mode::Freeze).await?;
    assert_eq!(run_both(&mut both).await?, "1s 2s 3s 4s 5s freeze 6s");
    both[1].request(Mode::Running).await?;
    assert_eq!(run_both(&mut both).await?, "6s 7s 8s shutdown");
    Ok(())
}

#[tokio::test]
async fn a_freeze_that_is_asked_for_in_initialization_comes_before_the_first_frame() -> Result<()> {
    let mut both = pair(&Rti::embedded()?, master().run_for(SECOND * 2)).await?;
    both[1].request(Mode::Freeze).await?;
    assert_eq!(run_both(&mut both).await?, "freeze 0ns");
    both[1].request(Mode::Running).await?;
    assert_eq!(run_both(&mut both).await?, "0ns 1s shutdown");
    Ok(())
}

#[tokio::test]
async fn a_shutdown_ends_any_wait_and_turns_later_joiners_away() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut both = pair(&rti, master()).await?;
    both[1].request(Mode::Shutdown).await?;
    let [control, lander] = &mut both;
    let (control, lander) = tokio::join!(control.next_step(), lander.next_step());
    refused(control, NotStarted, &["\"lander\" has asked for a shutdown"]);
    refused(lander, NotStarted, &["the master \"control\" has shut the federation down"]);

    let rti = Rti::embedded()?;
    let [mut control, mut lander] = pair(&rti, master().freeze_at(SECOND * 2)).await?;
    try_join!(control.next_frame(), lander.next_frame())?;
    let (log, ()) = try_join!(run(&mut lander), control.request(Mode::Shutdown))?;
    assert_eq!(log, "shutdown");
    refused(vehicle(&rti, SECOND).join("rover").await, NotStarted, &["shut the federation down"]);

    let points = control.federate().status().await?.synchronization_points;
    let open = Vec::from_iter(points.iter().map(|it| (&*it.label, it.missing.len())));
    assert_eq!(open, [("initialization_completed", 2), ("mtr_shutdown", 2)]);
    Ok(())
}

#[tokio::test]
async fn a_request_from_outside_returns_once_its_mode_has_come() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut control = control(&rti, master()).pacing(100.0).join("control").await?;
    control.next_frame().await?;
    let moon = rti.federation("moon");
    let ask = |mode| spacefom::request(&moon, "operator", mode, SECOND * 60);
    let leading = async {
        assert!(run(&mut control).await?.contains("freeze"));
        assert!(run(&mut control).await?.ends_with("shutdown"));
        Ok(())
    };
    let asking = async {
        refused(ask(Mode::Running).await, RuleViolated, &["\"operator\"", "table 7-1"]);
        for mode in [Mode::Freeze, Mode::Running, Mode::Shutdown] {
            assert_eq!(ask(mode).await?, mode);
        }
        Ok(())
    };
    try_join!(leading, asking).map(drop)
}
