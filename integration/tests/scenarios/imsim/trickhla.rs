//! The module beside a federate that differs from the paper as TrickHLA's source does.

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::imsim::{self, Configuration, Participant, Simulation};
use quartic_rti::{Federate, HlaInteraction, Rti, TimeType};
use tokio::try_join;

use super::{ALL, Counter, FRAME, arrival, count, run, simulation};

const EPOCH: Duration = Duration::from_secs(1_600_000_000);
const STEP: i64 = 250_000;
const POINTS: [&str; 3] = ["sim_config_v2", "initialize_v2", "startup_v2"];

#[derive(Debug, PartialEq, HlaInteraction)]
struct Freeze {
    time: i64,
}

fn freeze_after(frames: i64) -> Freeze {
    Freeze { time: EPOCH.as_micros() as i64 + frames * STEP }
}

/// Joins "trick", whose type is not its name.
async fn join(rti: &Rti) -> Result<Federate> {
    let federation = rti.federation("count").module(imsim::module()).federate_type("sim");
    federation.time_type(TimeType::Integer64).join("trick").await
}

/// Starts "trick" with "a". They are at their first frame.
async fn start(rti: &Rti, ours: &Simulation, leads: bool) -> Result<(Federate, Participant)> {
    start_for(rti, ours, leads, 6 * STEP).await
}

async fn start_for(
    rti: &Rti,
    ours: &Simulation,
    leads: bool,
    run_duration: i64,
) -> Result<(Federate, Participant)> {
    let theirs = async {
        if !leads {
            arrival(rti, "a").await;
        }
        let trick = join(rti).await?;
        trick.publish::<Freeze>().await?;
        trick.subscribe::<Freeze>().await?;
        trick.publish::<Configuration>().await?;
        trick.subscribe::<Configuration>().await?;
        if leads {
            trick.await_federates(["a"]).await?;
            for label in POINTS {
                trick.register_synchronization_point(label).await?;
            }
            let object = trick.register_named::<Configuration>("sim_config_v2").await?;
            trick.synchronize(POINTS[0]).await?;
            let mut configuration = Configuration::default();
            configuration.required_federates = "a,trick".into();
            configuration.run_duration = run_duration;
            trick.update(object, &configuration).await?;
        } else {
            pass(&trick, POINTS[0]).await?;
        }
        pass(&trick, POINTS[1]).await?;
        trick.enable_time_constrained().await?;
        trick.enable_time_regulation(STEP).await?;
        pass(&trick, POINTS[2]).await.map(|()| trick)
    };
    let a = async {
        if leads {
            arrival(rti, "trick").await;
        }
        let mut a = ours.join("a").await?;
        run(&mut a, 1).await.map(|_| a)
    };
    try_join!(theirs, a)
}

/// Achieves a point that another may have yet to register.
async fn pass(trick: &Federate, label: &str) -> Result<()> {
    while trick.status().await?.synchronization_points.iter().all(|point| point.label != label) {}
    trick.synchronize(label).await.map(drop)
}

fn ours(rti: &Rti) -> Simulation {
    simulation(rti, FRAME).required("a, trick").run_for(FRAME * 6).owns::<Counter>("a")
}

#[tokio::test]
async fn its_names_are_accepted_without_a_setting() -> Result<()> {
    for leads in [true, false] {
        let rti = Rti::embedded()?;
        let (trick, a) = start(&rti, &ours(&rti), leads).await?;
        assert_eq!(a.federates(), ["a", "trick"]);
        assert_eq!(a.configuration().required_federates, "a,trick");
        assert_eq!(trick.object_handle("SimConfig").await.is_ok(), !leads);
    }
    Ok(())
}

#[tokio::test]
async fn our_freeze_is_in_scenario_time_and_saves_without_the_labels() -> Result<()> {
    let data = tempfile::tempdir().unwrap();
    let venue = || {
        let rti = Rti::embedding().data(data.path()).start()?;
        Result::<_>::Ok((ours(&rti).beside_trickhla(EPOCH).checkpoints(data.path()), rti))
    };
    let (simulation, rti) = venue()?;
    let (trick, mut a) = start(&rti, &simulation, false).await?;
    trick.object_handle("sim_config_v2").await?;
    a.freeze_at(FRAME * 3, "noon").await?;
    let theirs = async {
        let mut freezes = Vec::new();
        for event in trick.advance_to(6 * STEP).await?.events() {
            match event {
                Event::Receive(message) => freezes.extend(trick.decode::<Freeze>(&message)?),
                Event::Announce { label, .. } => assert!(!label.starts_with("FED"), "{label}"),
                _ => {}
            }
        }
        Ok(freezes)
    };
    let (log, freezes) = try_join!(run(&mut a, ALL), theirs)?;
    assert_eq!((log, freezes), (vec!["saved noon after 750ms".into()], vec![freeze_after(3)]));
    drop((a, trick, simulation, rti));

    let (simulation, rti) = venue()?;
    let theirs = async {
        arrival(&rti, "a").await;
        let trick = join(&rti).await?;
        while !matches!(trick.next_event().await?, Event::Restored { .. }) {}
        _ = trick.flush().await;
        pass(&trick, POINTS[2]).await.map(|()| trick)
    };
    let simulation = simulation.restoring("noon");
    let (mut a, _trick) = try_join!(simulation.join("a"), theirs)?;
    assert_eq!(run(&mut a, ALL).await?, ["restored noon at 1s"]);
    assert_eq!(count(&a, "a")?, 6);
    Ok(())
}

#[tokio::test]
async fn its_freeze_needs_neither_label() -> Result<()> {
    let rti = Rti::embedded()?;
    let (trick, mut a) = start(&rti, &ours(&rti).beside_trickhla(EPOCH), true).await?;
    let rounded = Freeze { time: freeze_after(2).time - 1 };
    trick.send(&rounded).at(STEP).await?;
    let theirs = async {
        trick.advance_to(3 * STEP).await?;
        trick.register_synchronization_point("FEDSAVE_v2").await?;
        trick.advance_to(6 * STEP).await
    };
    try_join!(run(&mut a, ALL), theirs)?;
    assert_eq!(count(&a, "a")?, 6);
    let points = trick.status().await?.synchronization_points;
    assert_eq!(points.iter().find(|point| point.label == "FEDSAVE_v2").unwrap().missing, ["trick"]);
    Ok(())
}

#[tokio::test]
async fn a_duration_in_seconds_does_not_end_the_run_at_once() -> Result<()> {
    let rti = Rti::embedded()?;
    let (trick, mut a) = start_for(&rti, &ours(&rti).beside_trickhla(EPOCH), true, 10).await?;
    let (frame, _) = try_join!(a.next_frame(), trick.advance_to(STEP))?;
    assert!(frame.is_some());
    Ok(())
}
