//! Initialization, and early and late joiners.

use quartic_integration::prelude::*;
use quartic_rti::spacefom::{Mode, PhysicalEntity, ReferenceFrame, Role};
use quartic_rti::{Rti, Switch};
use tokio::try_join;

use super::*;

#[apply(scenario)]
async fn the_three_roles_can_be_three_federates(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let plain = vehicle(&rti, SECOND);
    let roles = [
        ("control", plain.clone().master(master().required("clock, sky").run_for(SECOND * 3))),
        ("clock", plain.clone().pacing(1000.0)),
        ("sky", plain.reference_frame(ReferenceFrame::root(ROOT))),
    ];
    let runs = roles.map(async |(name, simulation)| {
        let mut federate = simulation.join(name).await?;
        let role = if name == "control" { Role::Master } else { Role::EarlyJoiner };
        assert_eq!((federate.role(), federate.scenario_time()), (role, EPOCH));
        assert_eq!(federate.root_frame(), ROOT);
        assert_eq!(run(&mut federate).await?, "0ns 1s 2s shutdown");
        federate.resign().await
    });
    futures::future::try_join_all(runs).await.map(drop)
}

#[tokio::test]
async fn each_phase_builds_on_the_data_of_the_last() -> Result<()> {
    let rti = Rti::embedded()?;
    let phased = |simulation: Simulation, own: &str, other: &str| {
        let simulation = simulation.phase("placing").phase("following");
        simulation.owns::<PhysicalEntity>(own).needs::<PhysicalEntity>(other)
    };
    let master = master().required("lander, idle").run_for(SECOND);
    let leading = async {
        let mut control = phased(control(&rti, master), "base", "craft").join("control").await?;
        control.phase("placing").send("base", &entity("base", 500.0)).await?;
        control.phase("following").receive("craft").await?;
        let State { position, time, .. } = control.get::<PhysicalEntity>("craft")?.state;
        assert_eq!((position.x, time), (420.0, EPOCH));
        refused(control.phase("placing").await, NotStarted, &["phase \"placing\" is over"]);
        Ok(())
    };
    let following = async {
        let mut lander = phased(vehicle(&rti, SECOND), "craft", "base").join("lander").await?;
        lander.phase("placing").receive("base").await?;
        let x = lander.get::<PhysicalEntity>("base")?.state.position.x - 80.0;
        lander.phase("following").send("craft", &entity("craft", x)).await?;
        assert_eq!(lander.federate().time(), 0);
        refused(lander.next_step().await, RuleViolated, &["\"control\" cannot start", "is over"]);
        Ok(())
    };
    // It lists no phases, and holds up none.
    let idle = async {
        let mut idle = vehicle(&rti, SECOND).join("idle").await?;
        refused(idle.next_step().await, RuleViolated, &["\"control\" cannot start"]);
        Ok(())
    };
    try_join!(leading, following, idle).map(drop)
}

#[tokio::test]
async fn auto_provide_is_off_during_initialization_only() -> Result<()> {
    let switches = Module::builder("switches").switches(|it| it.auto_provide = Some(true));
    let rti = Rti::embedded()?;
    moon(&rti).module(switches).create().await?;
    let mut control = control(&rti, master()).join("control").await?;
    assert!(!control.federate().switch(Switch::AutoProvide).await?);
    control.next_frame().await?;
    assert!(control.federate().switch(Switch::AutoProvide).await?);
    Ok(())
}

#[tokio::test]
async fn required_federates_go_by_name_and_an_observer_holds_up_nothing() -> Result<()> {
    let rti = Rti::embedded()?;
    let moon = moon(&rti);
    let _viewer = moon.clone().observer().join("viewer").await?;
    let control = control(&rti, master().required("lander").freeze_at(SECOND));
    let lander = Simulation::new(moon.federate_type("vehicle"), SECOND);
    let [control, lander] = join_both(control, lander).await;
    assert_eq!(run_both(&mut [control?, lander?]).await?, "0ns freeze 1s");
    Ok(())
}

#[tokio::test]
async fn a_late_joiner_enters_on_a_common_boundary_with_the_values_of_that_time() -> Result<()> {
    let rti = Rti::embedded()?;
    let master = master().least_common_time_step(SECOND * 4).run_for(SECOND * 16);
    let lander =
        vehicle(&rti, SECOND).owns::<PhysicalEntity>("base").owns::<PhysicalEntity>("mast");
    let [control, lander] = join_both(control(&rti, master.required("lander")), lander).await;
    let (mut control, mut lander) = (control?, lander?);
    let mut fly = async |frames: usize| {
        for _ in 0..frames {
            let Some(frame) = lander.next_frame().await? else { break };
            lander.update("base", &entity("base", frame.time().as_secs_f64() + 1.0)).await?;
            if frame.time().is_zero() {
                lander.update("mast", &entity("mast", 7.0)).await?;
            }
        }
        Ok(())
    };
    let joining = async {
        fly(5).await?;
        let simulation = vehicle(&rti, SECOND * 2).needs::<PhysicalEntity>("mast");
        let mut rover = simulation.join("rover").await?;
        assert_eq!(rover.role(), Role::LateJoiner);
        let watch = async {
            let frame = rover.next_frame().await?.unwrap();
            assert_eq!((frame.time(), frame.scenario_time()), (SECOND * 8, EPOCH + 8.0));
            let seen = rover.entities().into_iter().map(|it| (it.state.position.x, it.state.time));
            assert_eq!(Vec::from_iter(seen), [(8.0, EPOCH + 8.0), (7.0, EPOCH + 1.0)]);
            assert_eq!(run(&mut rover).await?, "10s 12s 14s shutdown");
            Ok(())
        };
        try_join!(fly(usize::MAX), watch)
    };
    try_join!(run(&mut control), joining).map(drop)
}

#[tokio::test]
async fn a_late_joiner_in_a_freeze_waits_with_the_others() -> Result<()> {
    let rti = Rti::embedded()?;
    let master = master().freeze_at(SECOND * 2).run_for(SECOND * 6);
    let mut control = control(&rti, master).join("control").await?;
    assert_eq!(run(&mut control).await?, "0ns 1s freeze 2s");
    let mut rover = while_frozen(&mut control, vehicle(&rti, SECOND).join("rover")).await?;
    assert_eq!(run(&mut rover).await?, "freeze 2s");
    rover.request(Mode::Running).await?;
    let logs = try_join!(run(&mut control), run(&mut rover))?;
    assert_eq!(logs, ("2s 3s 4s 5s shutdown".into(), "4s 5s shutdown".into()));
    Ok(())
}

async fn frame_times(federate: &mut Participant) -> Result<Vec<u64>> {
    let mut times = Vec::new();
    while let Some(frame) = federate.next_frame().await? {
        times.push(frame.time().as_secs());
    }
    Ok(times)
}

#[tokio::test]
async fn a_late_joiner_can_come_in_any_frame_around_a_freeze() -> Result<()> {
    for arrival in 0..8 {
        let rti = Rti::embedded()?;
        let [mut control, mut lander] =
            pair(&rti, master().freeze_at(SECOND * 6).run_for(SECOND * 12)).await?;
        let leading = async {
            assert!(run(&mut control).await?.ends_with("5s freeze 6s"));
            control.request(Mode::Running).await?;
            run(&mut control).await
        };
        let joining = async {
            for _ in 0..=arrival {
                lander.next_frame().await?;
            }
            let mut rover = vehicle(&rti, SECOND).join("rover").await?;
            try_join!(frame_times(&mut lander), frame_times(&mut rover))
        };
        let (_, (_, times)) = try_join!(leading, joining)?;
        assert!((arrival + 2..=arrival + 3).contains(&times[0]), "{times:?} after {arrival}");
        assert_eq!(times, Vec::from_iter(times[0]..12));
    }
    Ok(())
}
