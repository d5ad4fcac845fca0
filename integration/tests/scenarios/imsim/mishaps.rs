//! Federates that come or go at an awkward moment.

use std::pin::pin;
use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::Rti;
use quartic_rti::imsim::Role;
use tokio::{join, try_join};

use super::{ALL, Counter, FRAME, arrival, count, join_both, pair, run, run_both, simulation};

const SOON: Duration = Duration::from_millis(700);

#[tokio::test]
async fn a_joiner_at_the_end_of_a_run_is_master_of_the_next_or_is_told() -> Result<()> {
    let mut masters = 0;
    for answers in 1..8 {
        let rti = Rti::embedded()?;
        let alone = simulation(&rti, FRAME);
        let mut a = alone.join("a").await?;
        run(&mut a, 1).await?;
        let mut joining = pin!(alone.join("b"));
        for _ in 0..answers {
            assert!(futures::poll!(&mut joining).is_pending());
            a.federate().flush().await?;
        }
        a.resign().await?;
        match joining.await {
            Ok(b) => masters += usize::from(b.role() == Role::Master),
            told => refused(told, NotStarted, &["the run is over"]),
        }
    }
    assert!(masters > 0);
    Ok(())
}

#[tokio::test]
async fn a_late_joiner_whom_all_leave_does_not_keep_the_next_run_from_starting() -> Result<()> {
    let rti = Rti::embedded()?;
    let alone = simulation(&rti, FRAME).run_for(FRAME * 3);
    let mut a = alone.join("a").await?;
    run(&mut a, ALL).await?;
    let leaving = async {
        while !matches!(a.federate().next_event().await?, Event::ProvideUpdate { .. }) {}
        a.resign().await
    };
    let (late, left) = join!(alone.join("late"), leaving);
    refused(left.and(late), NotStarted, &["the run is over"]);
    assert_eq!(alone.join("a").await?.role(), Role::Master);
    Ok(())
}

#[tokio::test]
async fn a_rejoiner_that_gives_up_leaves_the_object_to_its_stand_in() -> Result<()> {
    let rti = Rti::embedded()?;
    let owner = pair(&rti).owns::<Counter>("a");
    let [a, b] = join_both(&rti, owner.clone(), pair(&rti).stands_in_for::<Counter>("a")).await;
    let mut both = [a?, b?];
    run_both(&mut both, 2).await?;
    let [a, mut b] = both;
    a.leave().await?;
    run(&mut b, 1).await?;

    let rejoining = owner.timeout(SOON).entering_at(FRAME * 5);
    let slow = async {
        b.expect("a").await?;
        run(&mut b, 2).await
    };
    let (rejoined, stepped) = join!(rejoining.join("a"), slow);
    refused(stepped.and(rejoined), TimedOut, &[]);
    run(&mut b, 3).await?;
    assert!(b.owns("a") && count(&b, "a")? == 8);
    b.federate().object_name(b.object("a")?).await.map(drop)
}

#[tokio::test]
async fn a_save_that_stalls_any_request_of_the_start_up_ends_in_a_time_out() -> Result<()> {
    let attempts = (0..6).map(async |answers| {
        let rti = Rti::embedded()?;
        let waiting = pair(&rti).timeout(SOON);
        let federation = rti.federation("count");
        let mut joining = pin!(waiting.join("a"));
        while federation.members().await.unwrap_or_default().is_empty() {
            assert!(futures::poll!(&mut joining).is_pending());
        }
        let idler = federation.join("idler").await?;
        for _ in 0..answers {
            assert!(futures::poll!(&mut joining).is_pending());
            idler.flush().await?;
        }
        assert!(futures::poll!(pin!(idler.save("never"))).is_pending());
        refused(joining.await, TimedOut, &["still waits"]);
        Ok(())
    });
    futures::future::try_join_all(attempts).await.map(drop)
}

#[tokio::test]
async fn a_federate_that_names_another_save_than_the_master_is_refused() -> Result<()> {
    let data = tempfile::tempdir().unwrap();
    let rti = Rti::embedding().data(data.path()).start()?;
    let mut both = super::start_both(&rti, pair(&rti)).await?;
    both[0].freeze_at(FRAME * 2, "noon").await?;
    run_both(&mut both, ALL).await?;

    let rti = Rti::embedding().data(data.path()).start()?;
    let [a, b] = ["noon", "night"].map(|label| pair(&rti).timeout(SOON).restoring(label));
    let [_, b] = join_both(&rti, a, b).await;
    refused(b, NotRestored, &["night", "noon"]);
    Ok(())
}

#[tokio::test]
async fn data_without_a_tag_counts_only_for_the_phase_in_which_it_came() -> Result<()> {
    let rti = Rti::embedded()?;
    let phased = pair(&rti).phase("x").unsynchronized_phase("y");
    let a = phased.clone().owns::<Counter>("a");
    let b = phased.needs::<Counter>("a").timeout(SOON);
    let second = async {
        arrival(&rti, "a").await;
        b.join("b").await
    };
    let (mut a, mut b) = try_join!(a.join("a"), second)?;
    a.federate().update(a.object("a")?, &Counter { count: 1 }).await?;
    let (first, second) = join!(a.phase("x"), b.phase("y").receive("a"));
    refused(first.and(second), TimedOut, &["\"y\""]);
    Ok(())
}
