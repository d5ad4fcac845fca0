//! Federates that break a rule, or do not come, or die.

use quartic_integration::prelude::*;
use quartic_rti::spacefom::Mode;
use tokio::try_join;

use super::*;

#[tokio::test]
async fn a_second_master_is_refused_and_the_first_goes_on() -> Result<()> {
    let rti = Rti::embedded()?;
    let leading = control(&rti, master().required("lander").freeze_at(SECOND));
    let joins = ["control", "other"].map(|name| Box::pin(leading.join(name)));
    let (second, _, mut first) = futures::future::select_all(joins).await;
    refused(second, RuleViolated, &["second master", "\"control\"", "\"other\"", "rule 3-10"]);
    let lander = vehicle(&rti, SECOND);
    let mut both = try_join!(first.remove(0), lander.join("lander"))?.into();
    assert_eq!(run_both(&mut both).await?, "0ns freeze 1s");
    refused(leading.join("late").await, RuleViolated, &["\"late\"", "second master", "rule 3-10"]);
    refused(leading.join("control").await, FederateNameAlreadyInUse, &["rule 3-10"]);
    Ok(())
}

#[tokio::test]
async fn a_second_pacing_federate_is_refused() -> Result<()> {
    let rti = Rti::embedded()?;
    let _control = control(&rti, master()).pacing(1.0).join("control").await?;
    let second = vehicle(&rti, SECOND).pacing(1.0).join("clock").await;
    refused(second, RuleViolated, &["\"clock\"", "rule 3-12"]);
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn what_never_comes_is_named_to_all_who_wait() -> Result<()> {
    let patient = |rti| vehicle(rti, SECOND).timeout(SECOND * 600);
    let rti = Rti::embedded()?;
    refused(patient(&rti).join("lander").await, TimedOut, &["the master", "rule 3-10"]);

    let [master_error, told] =
        join_both_paused(&rti, control(&rti, master().required("lander, rover")), patient(&rti))
            .await?;
    refused(master_error, TimedOut, &["[\"rover\"] to join", "rule 7-8"]);
    refused(told, RuleViolated, &["the master \"control\"", "[\"rover\"] to join"]);

    let rti = Rti::embedded()?;
    let waiting = control(&rti, master().required("lander, rover")).timeout(SECOND * 600);
    let [master_error, hasty] = join_both_paused(&rti, waiting, vehicle(&rti, SECOND)).await?;
    refused(hasty, TimedOut, &["the master \"control\"", "rule 7-8"]);
    refused(master_error, RuleViolated, &["\"lander\"", "[\"rover\"] had yet to join"]);

    let rootless = vehicle(&rti, SECOND).master(master());
    refused(rootless.join("control").await, TimedOut, &["a root frame", "rule 3-13"]);

    let needy = control(&rti, master()).needs::<PhysicalEntity>("base");
    refused(needy.join("control").await, TimedOut, &["the objects [\"base\"]"]);
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn a_late_joiner_is_told_whose_values_do_not_come() -> Result<()> {
    let rti = Rti::embedded()?;
    let simulation = control(&rti, master()).pacing(1.0).owns::<PhysicalEntity>("base");
    let mut control = simulation.join("control").await?;
    control.next_frame().await?;
    let joining = async {
        let mut rover = vehicle(&rti, SECOND).needs::<PhysicalEntity>("base").join("rover").await?;
        refused(rover.next_frame().await, TimedOut, &["the values of [\"base\"]"]);
        rover.request(Mode::Shutdown).await
    };
    try_join!(run(&mut control), joining).map(drop)
}

#[tokio::test]
async fn the_loss_of_a_required_federate_shuts_all_down_with_its_name() -> Result<()> {
    let rti = Rti::embedded()?;
    let [mut control, mut lander] = pair(&rti, master().freeze_at(SECOND)).await?;
    try_join!(run(&mut control), run(&mut lander))?;
    let mut rover = while_frozen(&mut control, vehicle(&rti, SECOND).join("rover")).await?;
    run(&mut rover).await?;
    drop(lander);
    for federate in [&mut control, &mut rover] {
        let words = ["the required federate \"lander\" was lost", "rule 3-3"];
        refused(federate.next_step().await, RuleViolated, &words);
        assert_eq!(run(federate).await?, "shutdown");
    }
    Ok(())
}

#[tokio::test]
async fn a_required_federate_may_resign_only_after_initialization() -> Result<()> {
    let [mut control, lander] = pair(&Rti::embedded()?, master()).await?;
    lander.resign().await?;
    refused(control.next_step().await, RuleViolated, &["\"lander\" has left", "rule 3-3"]);

    let [mut control, mut lander] = pair(&Rti::embedded()?, master().run_for(SECOND * 3)).await?;
    try_join!(control.next_frame(), lander.next_frame())?;
    lander.resign().await?;
    assert_eq!(run(&mut control).await?, "1s 2s shutdown");
    Ok(())
}

#[tokio::test]
async fn the_loss_of_the_master_ends_a_freeze_with_its_name() -> Result<()> {
    let [mut control, mut lander] = pair(&Rti::embedded()?, master().freeze_at(SECOND)).await?;
    try_join!(run(&mut control), run(&mut lander))?;
    drop(control);
    refused(lander.next_step().await, RuleViolated, &["the master \"control\"", "rule 3-10"]);
    assert_eq!(run(&mut lander).await?, "shutdown");
    Ok(())
}

#[tokio::test]
async fn a_step_that_does_not_fit_the_common_step_is_refused() -> Result<()> {
    let rti = Rti::embedded()?;
    let leading = control(&rti, master().required("lander"));
    for outcome in join_both(leading, vehicle(&rti, SECOND * 3 / 2)).await {
        refused(outcome, RuleViolated, &["\"lander\" cannot start", "1.5s", "rule 4-19"]);
    }
    let leading = control(&rti, master().required("lander"));
    for outcome in join_both(leading, vehicle(&rti, SECOND * 2).pacing(1.0)).await {
        refused(
            outcome,
            RuleViolated,
            &["\"lander\" cannot start", "does not divide", "rule 4-17"],
        );
    }

    let mut control = control(&rti, master().freeze_at(SECOND)).join("control").await?;
    run(&mut control).await?;
    let late = while_frozen(&mut control, vehicle(&rti, SECOND * 3 / 10).join("rover")).await;
    refused(late, RuleViolated, &["\"rover\"", "300ms", "rule 4-19"]);
    Ok(())
}

#[tokio::test]
async fn settings_that_make_no_sense_are_refused_before_joining() -> Result<()> {
    let rti = Rti::embedded()?;
    let plain = control(&rti, master());
    for (simulation, kind, word) in [
        (control(&rti, master().freeze_at(SECOND / 2)), RuleViolated, "rule 7-24"),
        (control(&rti, master().run_for(SECOND / 2)), RuleViolated, "rule 7-24"),
        (control(&rti, master().least_common_time_step(SECOND * 3 / 2)), RuleViolated, "rule 4-17"),
        (control(&rti, master().least_common_time_step(Duration::ZERO)), RuleViolated, "rule 4-17"),
        (control(&rti, Master::new(f64::NAN)), RuleViolated, "rule 4-10"),
        (control(&rti, master().required("a, a")), NotStarted, "twice"),
        (control(&rti, master().required("a").leave_out("a")), NotStarted, "both"),
        (vehicle(&rti, Duration::ZERO), InvalidLookahead, "microsecond"),
        (vehicle(&rti, Duration::from_nanos(1500)), InvalidLogicalTime, "whole number"),
        (plain.clone().pacing(0.0), InvalidClock, "speed"),
        (plain.clone().phase("mtr_run"), NotStarted, "taken"),
        (plain.reference_frame(ReferenceFrame::root(ROOT)), NotStarted, "twice"),
    ] {
        refused(simulation.join("control").await, kind, &["\"control\"", word]);
    }
    assert!(rti.federations().await?.is_empty());
    Ok(())
}

#[tokio::test]
async fn a_phase_that_the_master_lacks_is_refused() -> Result<()> {
    let rti = Rti::embedded()?;
    let leading = control(&rti, master().required("lander"));
    for outcome in join_both(leading, vehicle(&rti, SECOND).phase("fuelling")).await {
        refused(outcome, RuleViolated, &["\"lander\"", "\"fuelling\"", "rule 7-15"]);
    }
    Ok(())
}

#[tokio::test]
async fn a_request_that_the_table_forbids_is_refused() -> Result<()> {
    let mut both = pair(&Rti::embedded()?, master().freeze_at(SECOND).run_for(SECOND * 2)).await?;
    let check = async |both: &[Participant; 2], wanted, words: &str| {
        for federate in both {
            let name = federate.federate().name();
            refused(federate.request(wanted).await, RuleViolated, &[name, words, "table 7-1"]);
        }
    };
    check(&both, Mode::Running, "run mode in initializing mode").await;
    let [control, lander] = &mut both;
    try_join!(control.next_frame(), lander.next_frame())?;
    check(&both, Mode::Running, "run mode in run mode").await;
    check(&both, Mode::Initializing, "initializing mode in run mode").await;
    run_both(&mut both).await?;
    check(&both, Mode::Freeze, "freeze mode in freeze mode").await;
    both[0].request(Mode::Running).await?;
    run_both(&mut both).await?;
    for wanted in [Mode::Running, Mode::Freeze, Mode::Shutdown] {
        check(&both, wanted, "in shutdown mode").await;
    }
    Ok(())
}
