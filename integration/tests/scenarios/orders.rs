//! The four orders, each reliable or best effort, and what a subscriber can ask instead.

use quartic_integration::prelude::*;
use quartic_rti::Order::{Causal, Priority, Receive, Timestamp};
use quartic_rti::Transportation::{BestEffort, Reliable};

/// How a message reached its receiver.
fn way(event: &Event) -> (Order, Transportation) {
    match event {
        Event::Receive(horn) => (horn.order(), horn.transportation()),
        Event::Reflect(update) => (update.order(), update.transportation()),
        other => panic!("{other:?} is no message"),
    }
}

async fn set_way(sender: &Player, order: Order, transportation: Transportation) -> Result<()> {
    sender.change_interaction_order(sender.the.horn, order).await?;
    sender.change_interaction_transportation(sender.the.horn, transportation).await
}

#[apply(native_scenario)]
async fn each_order_sorts_in_its_own_way_on_each_transportation(stage: Stage) -> Result<()> {
    for transportation in [Reliable, BestEffort] {
        let tug = stage.regulating("tug", 1).await?;
        let radar = stage.constrained("radar").await?;
        let expectations = [
            (Receive, [9, 3, 6]),
            (Priority, [3, 6, 9]),
            (Causal, [9, 3, 6]),
            (Timestamp, [3, 6, 9]),
        ];
        for (order, expected) in expectations {
            set_way(&tug, order, transportation).await?;
            let start = tug.time();
            for delay in [9, 3, 6] {
                tug.horn("ahoy").at(start + delay).await?;
            }
            radar.until("radar", |radar| radar.queued_messages == 3).await?;
            tug.advance_to(start + 10).await?;

            let mut events: Vec<_> = radar.advance_to(start + 10).await?.events().collect();
            // Outside timestamp order, nothing ties a datagram to the grant.
            if transportation == BestEffort && order != Timestamp {
                events.extend(radar.take(3 - events.len()).await?);
            }
            let times: Vec<_> = events.iter().filter_map(Event::time).collect();
            assert_eq!(times, expected.map(|delay| start + delay), "{order:?} {transportation:?}");
            assert!(events.iter().all(|event| way(event) == (order, transportation)));
        }
        tokio::try_join!(tug.resign(), radar.resign())?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn priority_order_sorts_what_is_unread_and_holds_nothing_back(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    set_way(&tug, Priority, Reliable).await?;
    for time in [9, 3, 6] {
        tug.send("speech", time).await?;
    }
    radar.flush().await?;
    assert_eq!(brief(radar.take(2).await?), ["receive speech@3", "receive speech@6"]);
    tug.send("straggler", 1).await?;
    assert_eq!(brief(radar.arrived().await?), ["receive straggler@1", "receive speech@9"]);
    Ok(())
}

#[apply(scenario)]
async fn timestamp_order_needs_a_regulating_sender_and_a_constrained_receiver(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let loose = stage.talking("loose").await?;
    let radar = stage.constrained("radar").await?;
    let viewer = stage.talking("viewer").await?;
    tug.send("regulated", 5).await?;
    loose.send("unregulated", 7).await?;
    tug.say("without a time").await?;
    tug.advance_to(10).await?;

    let orders = |events: &[Event]| events.iter().map(|event| way(event).0).collect::<Vec<_>>();
    let events: Vec<_> = radar.advance_to(10).await?.events().collect();
    assert_eq!(orders(&events), [Receive, Receive, Timestamp]);
    assert_eq!(brief(events)[2], "receive regulated@5");
    assert_eq!(orders(&viewer.arrived().await?), [Receive; 3]);
    Ok(())
}

#[apply(scenario)]
async fn an_unconstrained_federate_gets_an_update_at_once_with_its_timestamp(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let viewer = stage.join("viewer").await?;
    viewer.watch().await?;
    let boat = tug.launch("boat").await?;
    tug.update_attributes(boat, [(tug.the.position, "north")]).at(50).await?;

    let Event::Reflect(update) = &viewer.take(2).await?[1] else { panic!("no update") };
    assert_eq!((update.sent_order(), update.order()), (Timestamp, Receive));
    assert_eq!(update.time(), Some(50.into()));
    Ok(())
}

#[apply(native_scenario)]
async fn a_subscriber_gets_the_weaker_of_its_own_order_and_the_senders(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let orders = [Receive, Priority, Causal, Timestamp];
    for (sent, asked) in orders.into_iter().flat_map(|sent| orders.map(|asked| (sent, asked))) {
        tug.change_interaction_order(tug.the.horn, sent).await?;
        radar.subscribe_interaction(tug.the.horn).order(asked).await?;
        let next = tug.time() + 1;
        tug.horn("ahoy").at(next).await?;
        tug.advance_to(next).await?;
        let ways: Vec<_> = radar.advance_to(next).await?.events().map(|one| way(&one)).collect();
        assert_eq!(ways, [(sent.min(asked), Reliable)], "{sent:?} sent, {asked:?} asked");
    }
    Ok(())
}

#[apply(native_scenario)]
async fn each_subscriber_chooses_the_transportation_of_its_own_leg(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let plain = stage.talking("plain").await?;
    let sure = stage.join("sure").await?;
    let hasty = stage.join("hasty").await?;
    sure.subscribe_interaction(tug.the.horn).transportation(Reliable).await?;
    hasty.subscribe_interaction(tug.the.horn).transportation(BestEffort).await?;
    for sent in [Reliable, BestEffort] {
        set_way(&tug, Receive, sent).await?;
        tug.horn("ahoy").await?;
        for (receiver, leg) in [(&plain, sent), (&sure, Reliable), (&hasty, BestEffort)] {
            assert_eq!(way(&receiver.next_event().await?), (Receive, leg));
        }
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_subscriber_chooses_the_order_of_each_attribute(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let the = tug.the;
    radar.subscribe_attributes(the.tug, [the.position]).order(Receive).await?;
    radar.subscribe_attributes(the.tug, [the.pull]).await?;
    tug.publish_attributes(the.tug, [the.position, the.pull]).await?;
    let boat = tug.register_named_object(the.tug, "boat").await?;
    tug.update_attributes(boat, [(the.position, "north"), (the.pull, "hard")]).at(5).await?;
    tug.advance_to(10).await?;

    assert_eq!(brief(radar.advance_to(1).await?.events()), ["discover boat", "reflect north@5"]);
    assert_eq!(brief(radar.advance_to(5).await?.events()), ["reflect hard@5"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_change_applies_to_one_object_and_a_default_to_later_ones(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    radar.watch().await?;
    let untouched = tug.launch("untouched").await?;
    let changed = tug.launch("changed").await?;
    tug.change_attribute_order(changed, [the.flag], Causal).await?;
    tug.change_attribute_transportation(changed, [the.flag], BestEffort).await?;
    tug.change_default_attribute_order(the.vessel, [the.wake], Priority).await?;
    tug.change_default_attribute_transportation(the.vessel, [the.wake], Reliable).await?;
    let later = tug.launch("later").await?;
    radar.take(3).await?;

    for (boat, attribute, expected) in [
        (untouched, the.flag, (Receive, Reliable)),
        (changed, the.flag, (Causal, BestEffort)),
        (untouched, the.wake, (Receive, BestEffort)),
        (later, the.wake, (Priority, Reliable)),
    ] {
        tug.update_attributes(boat, [(attribute, "value")]).at(1).await?;
        assert_eq!(way(&radar.next_event().await?), expected);
    }
    Ok(())
}
