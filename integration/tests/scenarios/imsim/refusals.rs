//! Start-ups that cannot succeed: everyone who would wait is told why.

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::imsim::Simulation;
use quartic_rti::status::SynchronizationStatus;
use quartic_rti::{Rti, TimeType};
use tokio::join;

use super::{
    ALL, Counter, FRAME, arrival, counters, join_both, pair, run_both, simulation, start_both,
};

/// For waits that nothing can end.
const SOON: Duration = Duration::from_millis(700);

#[tokio::test]
async fn a_mistaken_simulation_is_refused_before_it_joins() -> Result<()> {
    let rti = Rti::embedded()?;
    let cases = [
        (pair(&rti).required("a, b, a"), NotStarted, "\"a\" is twice"),
        (pair(&rti).phase("x").unsynchronized_phase("x"), NotStarted, "two phases are named \"x\""),
        (pair(&rti).phase("startup_v2"), NotStarted, "own labels"),
        (pair(&rti).phase(""), NotStarted, "no name"),
        (pair(&rti).owns::<Counter>("x").needs::<Counter>("x"), NotStarted, "declared twice"),
        (pair(&rti).starting_at(FRAME / 2), InvalidLogicalTime, "off a frame boundary"),
        (pair(&rti).entering_at(FRAME / 2), InvalidLogicalTime, "off a frame boundary"),
        (pair(&rti).run_for(Duration::from_secs(u64::MAX)), InvalidLogicalTime, "past the limit"),
        (pair(&rti).run_for(Duration::ZERO), InvalidLogicalTime, "at least a microsecond"),
        (simulation(&rti, Duration::ZERO), InvalidLookahead, "at least a microsecond"),
        (simulation(&rti, Duration::from_nanos(1500)), InvalidLogicalTime, "whole number"),
    ];
    for (simulation, kind, words) in cases {
        refused(simulation.join("a").await, kind, &[words]);
    }
    for name in ["", "a, b", " a", "a\nb"] {
        refused(pair(&rti).join(name).await, IllegalName, &["in a list"]);
    }
    assert_eq!(rti.federations().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn phases_or_frames_that_differ_are_reported_to_all(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let master = pair(&rti).phase("x").phase("y");
    let cases = [
        (
            pair(&rti).phase("y").phase("x"),
            r#"["y", "x"], but the master has the phases ["x", "y"]"#,
        ),
        (pair(&rti).phase("x"), r#"the phases ["x"], but"#),
        (pair(&rti).phase("x").unsynchronized_phase("y"), r#""y" without a point"#),
        (simulation(&rti, FRAME * 2), "frames of 500ms with time management, but"),
        (pair(&rti).without_time_management(), "without time management, but"),
        (pair(&rti).required("a, b, c"), r#"requires ["c"], which the master does not"#),
    ];
    for (other, words) in cases {
        for outcome in join_both(&rti, master.clone(), other).await {
            refused(outcome, NotStarted, &["federate \"b\" cannot start", words]);
        }
    }
    Ok(())
}

#[tokio::test]
async fn an_early_joiner_that_is_not_required_fails_alone() -> Result<()> {
    let rti = Rti::embedded()?;
    let common = pair(&rti).phase("x");
    let odd = pair(&rti).phase("y");
    let after = async |first: &str, simulation: &Simulation, name: &str| {
        arrival(&rti, first).await;
        simulation.join(name).await
    };
    let (a, guest, b) =
        join!(common.join("a"), after("a", &odd, "guest"), after("guest", &common, "b"));
    refused(guest, NotStarted, &["the phases [\"y\"]"]);
    let mut both = [a?, b?];
    run_both(&mut both, ALL).await?;
    assert_eq!(both[1].time(), FRAME * 10);
    Ok(())
}

#[tokio::test]
async fn a_duplicate_name_is_refused_and_the_missing_one_is_named() -> Result<()> {
    let rti = Rti::embedded()?;
    let _both = start_both(&rti, pair(&rti)).await?;
    let again = pair(&rti);
    refused(again.join("a").await, FederateNameAlreadyInUse, &["\"a\""]);
    let rti = Rti::embedded()?;
    refused(pair(&rti).timeout(SOON).join("a").await, TimedOut, &["federates [\"b\"] to join"]);
    Ok(())
}

#[tokio::test]
async fn two_owners_of_one_object_are_reported_to_both() -> Result<()> {
    let rti = Rti::embedded()?;
    let both = pair(&rti).owns::<Counter>("twin");
    for outcome in join_both(&rti, both.clone(), both).await {
        let error = outcome.unwrap_err();
        assert!(matches!(error.kind(), NotStarted | ObjectInstanceNameInUse), "{error}");
        assert!(error.message().contains("\"twin\""), "{error}");
    }
    Ok(())
}

#[tokio::test]
async fn two_federates_of_one_type_are_reported() -> Result<()> {
    let rti = Rti::embedded()?;
    let others = async {
        arrival(&rti, "a").await;
        let twin = rti.federation("count").federate_type("a").join("other").await;
        (twin, pair(&rti).join("b").await)
    };
    let master = pair(&rti);
    let (a, (_twin, b)) = join!(master.join("a"), others);
    for outcome in [a, b] {
        refused(outcome, NotStarted, &["two federates have joined as \"a\""]);
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_required_federate_that_dies_during_start_up_is_named(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let trio = pair(&rti).required("a, b, c").phase("x");
    // In a phase, and as the last who is missing from the last point.
    for (doomed, has_phase) in [(0, false), (2, false), (2, true)] {
        let others = async {
            arrival(&rti, "a").await;
            tokio::try_join!(trio.join("b"), trio.join("c"))
        };
        let (a, (b, c)) = tokio::try_join!(trio.join("a"), others)?;
        let mut all = vec![a, b, c];
        let mut doomed = all.remove(doomed);
        let name = format!("required federate {:?}", doomed.federate().name());
        let die = async move {
            if has_phase {
                doomed.phase("x").await?;
                let is_last = |point: &SynchronizationStatus| {
                    point.label == "startup_v2" && point.missing == ["c"]
                };
                while !doomed.federate().status().await?.synchronization_points.iter().any(is_last)
                {
                }
            }
            Result::<()>::Ok(())
        };
        let survivors = futures::future::join_all(all.iter_mut().map(|one| one.next_frame()));
        let (outcomes, died) = join!(survivors, die);
        died?;
        for outcome in outcomes {
            refused(outcome, NotStarted, &[&name, "during start-up"]);
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_label_of_version_1_is_reported_as_that() -> Result<()> {
    for creates_first in [true, false] {
        let rti = Rti::embedded()?;
        let federation = rti.federation("count").module(counters()).time_type(TimeType::Integer64);
        let old = async {
            if !creates_first {
                arrival(&rti, "a").await;
            }
            let old = federation.join("old").await?;
            old.register_synchronization_point("sim_config").await.map(|_| old)
        };
        let new = async {
            if creates_first {
                arrival(&rti, "old").await;
            }
            pair(&rti).join("a").await
        };
        let (old, new) = join!(old, new);
        refused(new, NotStarted, &["\"sim_config\"", "version 1", "version 2"]);
        old?;
    }
    Ok(())
}

#[tokio::test]
async fn a_wait_that_times_out_names_what_is_missing() -> Result<()> {
    let alone = || Ok(simulation(&Rti::embedded()?, FRAME).timeout(SOON));
    let object = async {
        let outcome = alone()?.needs::<Counter>("moon").join("a").await;
        refused(outcome, TimedOut, &["the objects [\"moon\"]"]);
        Ok(())
    };
    let data = async {
        let mut a = alone()?.phase("x").owns::<Counter>("a").join("a").await?;
        refused(a.phase("x").receive("a").await, TimedOut, &["object \"a\" in phase \"x\""]);
        Ok(())
    };
    let point = async {
        let rti = Rti::embedded()?;
        let silent = async {
            arrival(&rti, "a").await;
            rti.federation("count").join("b").await
        };
        let master = pair(&rti).timeout(SOON * 3);
        let (a, _b) = join!(master.join("a"), silent);
        refused(a, TimedOut, &["[\"b\"] have yet to achieve \"sim_config_v2\"", "version 1"]);
        Ok(())
    };
    let grant = async {
        let rti = Rti::embedded()?;
        let [mut a, mut b] = start_both(&rti, pair(&rti).timeout(SOON * 3)).await?;
        refused(a.next_frame().await, TimedOut, &["the frame at 250ms", "held by \"b\""]);
        let (frame, _) = tokio::try_join!(a.next_frame(), b.next_frame())?;
        assert_eq!(frame.map(|frame| frame.time()), Some(FRAME));
        Result::<()>::Ok(())
    };
    tokio::try_join!(object, data, point, grant).map(drop)
}
