//! Flow control: senders are slowed or refused, nothing reliable is lost, and nobody hangs.

use std::collections::BTreeSet;
use std::sync::Arc;

use futures::{StreamExt, TryStreamExt};
use quartic_integration::prelude::*;
use quartic_rti::status::{FederateStatus, WaitReason};
use quartic_rti::{Bytes, Limits};

fn narrow(limits: &mut Limits) {
    limits.send_window_bytes = 8 << 10;
    limits.unread_bytes = 32 << 10;
}

/// A kilobyte that says which one it is.
fn page(index: usize) -> String {
    format!("{index:01000}")
}

fn pages(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("receive {}", page(index))).collect()
}

fn lacks_room(status: &FederateStatus) -> bool {
    status.waits.iter().any(|wait| wait.reason == WaitReason::Readers)
}

#[apply(scenario)]
async fn a_slow_reader_slows_its_senders_and_nobody_else(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.talking("tug").await?;
    let sluggard = stage.talking("sluggard").await?;
    let ferry = stage.join("ferry").await?;
    let radar = stage.join("radar").await?;
    let sending = tokio::spawn(async move {
        for index in 0..300 {
            tug.horn(page(index)).await?;
        }
        tug.resign().await
    });
    assert_eq!(radar.until("tug", lacks_room).await?.waits[0].held_by, ["sluggard"]);

    radar.watch().await?;
    let boat = ferry.launch("boat").await?;
    let updating = async {
        for index in 0..300 {
            ferry.update_attributes(boat, [(ferry.the.flag, page(index))]).await?;
        }
        Ok(())
    };
    tokio::try_join!(updating, radar.take(301))?;
    assert!(!sending.is_finished());
    assert!(sluggard.own_status().await?.unread_bytes < 48 << 10);

    assert!(brief(sluggard.take(300).await?) == pages(300));
    sending.await.unwrap()
}

#[apply(scenario)]
async fn a_slowed_sender_goes_on_when_its_reader_leaves(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.talking("tug").await?;
    let sluggard = stage.talking("sluggard").await?;
    let sending = async {
        for index in 0..300 {
            tug.horn(page(index)).await?;
        }
        tug.flush().await
    };
    let leaving = async move { sluggard.until("tug", lacks_room).await };
    tokio::try_join!(sending, leaving).map(drop)
}

#[apply(native_scenario)]
async fn two_senders_that_do_not_read_get_an_error_naming_the_other(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.talking("tug").await?;
    let ferry = stage.talking("ferry").await?;
    let flood = async |player: &Player, sent: &mut usize| -> Result<()> {
        loop {
            player.horn(page(*sent)).await?;
            *sent += 1;
        }
    };
    let mut by_tug = 0;
    let mut by_ferry = 0;
    tokio::select! {
        result = flood(&tug, &mut by_tug) => refused(result, Deadlock, &["ferry"]),
        result = flood(&ferry, &mut by_ferry) => refused(result, Deadlock, &["tug"]),
    }

    tokio::try_join!(tug.flush(), ferry.flush())?;
    assert!(brief(ferry.arrived().await?) == pages(by_tug));
    assert!(brief(tug.arrived().await?) == pages(by_ferry));
    tug.say("and on").await
}

#[apply(scenario)]
async fn constrained_federates_that_flood_each_other_before_advancing_both_finish(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.constrained("tug").await?;
    let ferry = stage.constrained("ferry").await?;
    let flood = async |player: &Player| -> Result<()> {
        let _reading = player.events();
        for index in 0..300 {
            player.horn(page(index)).await?;
        }
        player.enable_asynchronous_delivery().await?;
        assert_eq!(brief(player.take(300).await?), pages(300));
        Ok(())
    };
    tokio::try_join!(flood(&tug), flood(&ferry)).map(drop)
}

#[apply(native_scenario)]
async fn each_send_that_waits_in_a_deadlock_is_failed(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.talking("tug").await?;
    let ferry = stage.talking("ferry").await?;
    let flood = async |player: &Player| -> Result<()> {
        loop {
            player.horn(page(0)).await?;
        }
    };
    let (first, second, third, fourth) =
        tokio::join!(flood(&tug), flood(&tug), flood(&ferry), flood(&ferry));
    for result in [first, second, third, fourth] {
        refused(result, Deadlock, &["to read"]);
    }
    Ok(())
}

#[apply(native_scenario)]
async fn an_advance_that_closes_a_cycle_fails_the_send_on_it(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| {
        narrow(limits);
        limits.gather_bytes = 1 << 10;
    });
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    let ferry = stage.constrained("ferry").await?;
    ferry.unsubscribe_interaction(ferry.the.horn).await?;
    radar.register_synchronization_point("noon").among([radar.handle(), ferry.handle()]).await?;
    let flood = async || -> Result<()> {
        loop {
            tug.horn(page(0)).await?;
        }
    };
    let advance = async {
        for _ in 0..10 {
            ferry.until("tug", lacks_room).await?;
            tokio::try_join!(radar.flush(), tug.flush())?;
        }
        ferry.advance_to(5).await.map(drop)
    };
    let result = tokio::try_join!(flood(), radar.synchronize("noon"), advance);
    refused(result, Deadlock, &["radar", "ferry"]);
    Ok(())
}

#[apply(scenario)]
async fn two_senders_that_read_meanwhile_both_finish(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.talking("tug").await?;
    let ferry = stage.talking("ferry").await?;
    let exchange = async |player: &Player| {
        let reading = player.events().take(300).try_collect::<Vec<_>>();
        let sending = async {
            for index in 0..300 {
                player.horn(page(index)).await?;
            }
            Ok(())
        };
        assert!(brief(tokio::try_join!(reading, sending)?.0) == pages(300));
        Ok(())
    };
    tokio::try_join!(exchange(&tug), exchange(&ferry)).map(drop)
}

#[apply(scenario)]
async fn timestamped_messages_never_slow_the_sender_that_they_wait_for(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    for index in 0..300 {
        tug.horn(page(index)).at(1).await?;
    }
    tug.advance_to(1).await?;
    assert_eq!(radar.advance_to(1).await?.events().count(), 300);
    Ok(())
}

#[apply(scenario)]
async fn a_full_queue_refuses_a_send_and_drops_nothing(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 10_000);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    // Each weighs 1,160 bytes.
    for index in 0..8 {
        tug.send(page(index), 5).await?;
    }
    refused(tug.send(page(8), 5).await, LimitExceeded, &["Horn", "radar", "queue_bytes", "10000"]);

    tug.advance_to(5).await?;
    assert_eq!(radar.advance_to(5).await?.events().count(), 8);
    tug.send(page(8), 6).await.map(drop)
}

#[apply(scenario)]
async fn a_queue_holds_and_counts_only_the_values_that_its_federate_wants(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 10_000);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let port = stage.constrained("port").await?;
    let quartic_integration::Handles { tug: class, position, pull, .. } = tug.the;
    radar.subscribe_attributes(class, [position]).await?;
    port.subscribe_attributes(class, [pull]).await?;
    tug.publish_attributes(class, [position, pull]).await?;
    let object = tug.register_named_object(class, "Hercules").await?;
    let update = async |values: Vec<_>| {
        tug.update_attributes(object, values).at(5).await?;
        tug.flush().await
    };

    // Each gets 1,160 bytes of an update, which has nearly twice that.
    for index in 0..8 {
        update(vec![(position, page(index)), (pull, page(100 + index))]).await?;
    }
    refused(update(vec![(pull, page(8))]).await, LimitExceeded, &["port", "queue_bytes"]);
    update(vec![(position, "north".into())]).await?;

    tug.advance_to(5).await?;
    let seen = |values: Vec<String>| {
        let updates = values.into_iter().map(|value| format!("reflect {value}@5"));
        Vec::from_iter(["discover Hercules".to_owned()].into_iter().chain(updates))
    };
    let positions = (0..8).map(page).chain(["north".into()]).collect();
    assert_eq!(brief(radar.advance_to(5).await?.events()), seen(positions));
    assert_eq!(brief(port.advance_to(5).await?.events()), seen((100..108).map(page).collect()));
    Ok(())
}

#[apply(scenario)]
async fn a_flood_in_receive_order_starves_no_message_and_no_grant(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(narrow);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let flooder = stage.talking("flooder").await?;
    flooder.unsubscribe_interaction(flooder.the.horn).await?;
    let flood = tokio::spawn(async move { while flooder.horn(page(0)).await.is_ok() {} });

    for step in 1..=10 {
        radar.until("flooder", lacks_room).await?;
        tug.horn("in order").at(step).await?;
        let (grant, _) = tokio::try_join!(radar.advance_to(step), tug.advance_to(step))?;
        let ordered = brief(grant.events().filter(|event| event.time().is_some()));
        assert_eq!(ordered, [format!("receive in order@{step}")]);
    }
    assert!(!flood.is_finished());
    flood.abort();
    Ok(())
}

#[apply(scenario)]
async fn a_value_of_100_megabytes_arrives_whole(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    // A period that is prime shows a piece that has moved.
    let mut value = (0..251).collect::<Vec<u8>>().repeat(400_000);
    value.truncate(100_000_000);
    let value = Bytes::from(value);
    tug.horn(value.clone()).await?;

    let (_, events) = tokio::try_join!(tug.horn("behind it"), radar.take(2))?;
    let Event::Receive(horn) = &events[0] else { panic!("no interaction") };
    assert!(horn.value(radar.the.pitch) == Some(&value));
    assert_eq!(brief(events.into_iter().skip(1)), ["receive behind it"]);
    Ok(())
}

#[apply(scenario)]
async fn registering_200_000_objects_slows_the_sender_and_fails_nothing(
    stage: Stage,
) -> Result<()> {
    let count = stage.scaled(200_000);
    let stage = stage.with_limits(|limits| {
        limits.send_window_bytes = 64 << 10;
        limits.unread_bytes = 256 << 10;
    });
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    tug.publish_attributes(the.vessel, [the.position]).await?;
    radar.watch().await?;
    let registering = tokio::spawn(async move {
        // Many at a time, which is tighter than a loop that awaits each.
        let objects = futures::stream::iter(0..count).map(|_| tug.register_object(the.vessel));
        let objects: Result<BTreeSet<_>> = objects.buffer_unordered(100).try_collect().await;
        (objects, tug)
    });

    radar.until("tug", lacks_room).await?;
    let discovered = radar.take(count).await?.into_iter().map(|event| match event {
        Event::Discover { object, .. } => object,
        other => panic!("{other:?}"),
    });
    let registered = registering.await.unwrap().0?;
    assert_eq!(registered.len(), count);
    assert!(discovered.collect::<BTreeSet<_>>() == registered);
    Ok(())
}

/// A value that shows whether anyone still holds it.
struct Watched(Arc<[u8]>);

impl AsRef<[u8]> for Watched {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

#[apply(scenario)]
async fn what_is_sent_and_read_at_each_step_does_not_pile_up(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| {
        narrow(limits);
        limits.queue_bytes = 64 << 10;
        limits.gather_bytes = 64 << 10;
    });
    let tug = stage.coordinated("tug", 1).await?;
    let radar = stage.coordinated("radar", 1).await?;
    let value: Arc<[u8]> = vec![7; 13_000].into();
    for step in 1..=300 {
        tug.horn(Bytes::from_owner(Watched(value.clone()))).at(step).await?;
        let (_, grant) = tokio::try_join!(tug.advance_to(step), radar.advance_to(step))?;
        assert_eq!(grant.events().count(), 1);
    }
    for federate in radar.status().await?.federates {
        assert_eq!((federate.queued_bytes, federate.remembered_sends), (0, 0));
        assert!(federate.unread_bytes <= 32 << 10);
    }
    assert!(Arc::strong_count(&value) < 10, "values of earlier steps are still held");
    Ok(())
}
