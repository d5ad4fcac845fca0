//! Objects that send only their changes, answer late joiners, and survive a restore.

use quartic_integration::prelude::*;
use quartic_rti::{Federation, HlaObject, Raw, Switch};

use super::tables::{Ship, changes, fleet, ship};

/// `Vessel` of the harbour model, whose values [`brief`] shows as text.
#[derive(Clone, Debug, PartialEq, HlaObject)]
struct Vessel {
    position: Raw,
    flag: Raw,
}

fn text(text: &'static str) -> Raw {
    Raw(text.into())
}

fn vessel() -> Vessel {
    Vessel { position: text("quay"), flag: text("red") }
}

async fn sorted_news(player: &Player) -> Result<Vec<String>> {
    let mut news = player.news().await?;
    news.sort();
    Ok(news)
}

async fn ask(player: &Player) -> Result<()> {
    let the = player.the;
    player.request_class_update(the.vessel, [the.position, the.flag], "").await
}

#[apply(scenario)]
async fn an_update_sends_only_what_has_changed_and_is_still_owned(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let tug = stage.join("tug").await?;
    let boat = tug.own("boat", vessel()).await?;
    boat.update(|boat| boat.flag = text("blue")).await?;
    boat.update(|_| {}).await?;
    tug.divest_unconditionally(boat.object(), [tug.the.flag]).await?;
    boat.update(|boat| *boat = Vessel { position: text("sea"), flag: text("green") }).await?;
    tug.acquire_if_available(boat.object(), [tug.the.flag]).await?;
    boat.update(|_| {}).await?;
    tug.flush().await?;

    let values = radar.news().await?.join(" ").replace("reflect ", "").replace('+', " ");
    let last: Vec<_> = values.split(' ').skip(4).collect();
    assert_eq!(last, ["blue", "sea", "green"], "{values}");
    Ok(())
}

#[apply(scenario)]
async fn a_value_is_sent_again_if_it_was_retracted_or_is_for_an_earlier_time(
    stage: Stage,
) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    radar.subscribe_attributes(radar.the.vessel, [radar.the.position]).await?;
    let tug = stage.regulating("tug", 1).await?;
    let boat = tug.own("boat", vessel()).await?;
    let go = |place| boat.update(|boat| boat.position = text(place));
    go("sea").at(9).await?;
    go("lock").at(5).await?;
    go("sea").at(7).await?;
    tug.retract(go("reef").at(12).await?.unwrap()).await?;
    go("reef").at(13).await?;
    tug.advance_to(20).await?;
    let events = brief(radar.advance_to(20).await?.events());
    let sent = ["quay@1", "lock@5", "sea@7", "sea@9", "reef@13"].map(|it| format!("reflect {it}"));
    assert_eq!(events[1..], sent);
    Ok(())
}

#[apply(scenario)]
async fn a_late_joiner_is_answered_at_a_time_that_is_early_for_nobody(stage: Stage) -> Result<()> {
    let slow = stage.constrained("slow").await?;
    slow.subscribe_attributes(slow.the.vessel, [slow.the.position]).await?;
    let tug = stage.regulating("tug", 1).await?;
    let boat = tug.own("boat", vessel()).await?;
    boat.update(|boat| boat.position = text("sea")).at(4).await?;
    tug.advance_to(6).await?;

    // The tug's code does nothing meanwhile.
    let late = stage.join("late").await?;
    late.watch().await?;
    ask(&late).await?;
    let mut events = brief(late.take(3).await?);
    events.sort();
    assert_eq!(events, ["discover boat", "reflect red@1", "reflect sea@7"]);
    assert_eq!(tug.news().await?, [""; 0]);

    tug.advance_to(10).await?;
    let events = brief(slow.advance_to(10).await?.events());
    assert_eq!(events[1..], ["reflect quay@1", "reflect sea@4", "reflect sea@7"]);
    Ok(())
}

#[apply(scenario)]
async fn an_answer_with_zero_lookahead_comes_just_after_the_owners_time(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 0).await?;
    tug.own("boat", vessel()).await?;
    tug.advance_to(6).await?;
    let late = stage.join("late").await?;
    late.subscribe_attributes(late.the.vessel, [late.the.position]).await?;
    ask(&late).await?;
    assert_eq!(late.take(2).await?[1].time(), Some(6.0_f64.next_up().into()));
    Ok(())
}

#[apply(native_scenario)]
async fn an_event_driven_owner_answers_while_it_waits_and_no_table_sees_that_early(
    stage: Stage,
) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let slow = fleet.join("slow").await?;
    slow.start().subscribe::<Ship>().regulating(1).constrained().await?;
    let seen = slow.table::<Ship>().await?;
    let tug = Player::new(fleet.join("tug").await?)?;
    tug.start().regulating(1).constrained().await?;
    let boat = tug.own("boat", ship(0.0)).await?;
    boat.update(|boat| boat.miles = 8.0).at(8).tag("signed").await?;
    tug.waits(tug.advance_to_next_message(1000)).await?;
    assert_eq!(changes(seen.apply(&slow.advance_to(2).await?).await?), ["Added boat 0@1"]);

    let late = fleet.join("late").await?;
    let ships = late.table::<Ship>().await?;
    while ships.get("boat").is_none() {
        ships.apply(&late.next_event().await?).await?;
    }
    assert_eq!(*ships.get("boat").unwrap(), ship(8.0));

    let grant = slow.advance_to(3).await?;
    assert_eq!(grant.events().filter(|event| matches!(event, Event::Reflect(_))).count(), 1);
    assert_eq!(changes(seen.apply(&grant).await?), [""; 0]);
    assert_eq!(changes(seen.apply(&slow.advance_to(8).await?).await?), ["Updated boat 8@8"]);
    Ok(())
}

#[apply(scenario)]
async fn a_request_for_what_has_no_retained_value_comes_as_an_event(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let boat = tug.launch("boat").await?;
    tug.retain_values(boat)?;
    tug.update_attributes(boat, [(tug.the.flag, "red")]).tag("signed").await?;
    tug.flush().await?;
    let late = stage.join("late").await?;
    late.watch().await?;
    ask(&late).await?;

    let Event::ProvideUpdate { attributes, .. } = tug.next_event().await? else { panic!() };
    assert_eq!(*attributes, [tug.the.position]);
    let Event::Reflect(answer) = &late.take(2).await?[1] else { panic!() };
    assert_eq!(
        (answer.value(tug.the.flag).unwrap(), answer.tag()),
        (&"red".into(), &"signed".into())
    );
    refused(late.retain_values(boat), AttributeNotOwned, &["late"]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_answer_leaves_an_earlier_sends_refusal_to_the_federate(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| {
        limits.message_bytes = 2000;
        limits.queue_bytes = 4000;
    });
    let _slow = stage.constrained("slow").await?;
    let tug = stage.regulating("tug", 1).await?;
    tug.own("boat", vessel()).await?;
    for _ in 0..4 {
        tug.horn(vec![0; 1500]).at(5).await?;
    }
    let late = stage.join("late").await?;
    late.watch().await?;
    ask(&late).await?;
    late.take(3).await?;
    refused(tug.flush().await, LimitExceeded, &["an earlier send"]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_answer_that_would_be_too_large_comes_in_parts(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.message_bytes = 2000);
    let tug = stage.join("tug").await?;
    let boat = tug.own("boat", vessel()).await?;
    boat.update(|boat| boat.position = Raw(vec![b'p'; 1500].into())).await?;
    boat.update(|boat| boat.flag = Raw(vec![b'f'; 1500].into())).await?;
    tug.flush().await?;
    let late = stage.join("late").await?;
    late.watch().await?;
    ask(&late).await?;
    tug.flush().await?;
    tug.flush().await?;
    let lengths: Vec<_> = sorted_news(&late).await?.iter().map(String::len).collect();
    assert_eq!(lengths, ["discover boat".len(), 1508, 1508]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_object_is_handed_over_with_the_privilege_to_delete_it(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let tug = Player::new(fleet.join("tug").await?)?;
    let pilot = Player::new(fleet.join("pilot").await?)?;
    let tugs_ships = tug.table::<Ship>().await?;
    let ships = pilot.table::<Ship>().await?;
    let boat = tug.own("boat", ship(1.0)).await?;
    ships.apply(&pilot.take(2).await?[..]).await?;
    let row = ships.get("boat").unwrap();

    let deny = async {
        let Event::ReleaseRequested { object, attributes, .. } = tug.next_event().await? else {
            panic!()
        };
        tug.deny_release(object, attributes).await
    };
    let (denied, _) = tokio::join!(pilot.take_over(&row), deny);
    refused(denied, AttributeNotOwned, &["boat"]);

    let ((), taken) = tokio::try_join!(boat.hand_over(), pilot.take_over(&row))?;
    boat.update(|boat| boat.miles = 99.0).await?;
    taken.update(|boat| boat.miles += 1.0).await?;
    pilot.flush().await?;
    let seen = tugs_ships.apply(&tug.arrived().await?[..]).await?;
    assert_eq!(changes(seen), ["Added boat 1", "Updated boat 2"]);
    tug.resign().await?;
    assert!(pilot.owns(taken.object(), pilot.model().privilege_to_delete()).await?);
    Ok(())
}

#[apply(native_scenario)]
async fn the_last_owners_update_and_answer_do_not_outlast_the_new_owners(
    stage: Stage,
) -> Result<()> {
    let fleet = fleet(&stage).await?;
    // At equal timestamps the tug's messages come after the pilot's.
    let tug = fleet.join("tug").await?;
    let pilot = fleet.join("pilot").await?;
    let radar = fleet.join("radar").await?;
    pilot.start().subscribe::<Ship>().regulating(1).constrained().await?;
    radar.start().subscribe::<Ship>().constrained().await?;
    tug.start().regulating(1).await?;
    let ships = pilot.table::<Ship>().await?;
    let seen = radar.table::<Ship>().await?;
    let boat = tug.own("boat", ship(1.0)).await?;
    tug.advance_to(5).await?;
    ships.apply(&pilot.advance_to(5).await?).await?;

    boat.update(|boat| boat.miles = 2.0).at(6).await?;
    fleet.clone().observer().join("late").await?.table::<Ship>().await?;
    let row = ships.get("boat").unwrap();
    let ((), taken) = tokio::try_join!(boat.hand_over(), pilot.take_over(&row))?;
    taken.update(|boat| boat.crew = 9).at(6).await?;
    taken.update(|_| {}).at(7).await?;
    tug.advance_to(7).await?;
    pilot.advance_to(7).await?;
    seen.apply(&radar.advance_to(7).await?).await?;
    assert_eq!(*seen.get("boat").unwrap(), taken.get());
    Ok(())
}

#[apply(native_scenario)]
async fn an_update_that_the_rti_has_refused_is_sent_again(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| {
        limits.message_bytes = 2000;
        limits.queue_bytes = 4000;
    });
    let slow = stage.constrained("slow").await?;
    slow.subscribe_attributes(slow.the.vessel, [slow.the.position]).await?;
    let tug = stage.regulating("tug", 1).await?;
    let boat = tug.own("boat", vessel()).await?;
    for letter in *b"abc" {
        boat.update(|boat| boat.position = Raw(vec![letter; 1500].into())).at(1).await?;
    }
    refused(tug.flush().await, LimitExceeded, &["an earlier send"]);
    tug.advance_to(1).await?;
    slow.advance_to(1).await?;

    boat.update(|_| {}).at(2).await?;
    tug.advance_to(2).await?;
    assert_eq!(
        brief(slow.advance_to(2).await?.events()),
        [format!("reflect {}@2", "c".repeat(1500))]
    );
    Ok(())
}

#[apply(scenario)]
async fn in_receive_order_the_last_value_counts_whatever_its_timestamp(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let tug = stage.regulating("tug", 1).await?;
    let boat = tug.own("boat", vessel()).await?;
    tug.flush().await?;
    radar.watch().await?;
    for (flag, time) in [("blue", 10), ("green", 5), ("blue", 11)] {
        boat.update(|boat| boat.flag = text(flag)).at(time).await?;
    }
    tug.flush().await?;
    assert_eq!(radar.news().await?.last().unwrap(), "reflect blue@11");
    Ok(())
}

#[apply(native_scenario)]
async fn an_owner_that_never_waits_holds_up_no_save(stage: Stage) -> Result<()> {
    let buoy = stage.join("buoy").await?;
    buoy.own("light", vessel()).await?;
    stage.join("tug").await?.save("noon").await
}

/// What a radar sees of a boat that sails up to time 6, from where the federation is.
async fn sail_and_watch(fleet: &Federation, restores: bool) -> Result<Vec<String>> {
    let tug = fleet.join("tug").await?;
    let radar = fleet.join("radar").await?;
    tug.start().regulating(1).constrained().await?;
    radar.start().subscribe::<Ship>().regulating(1).constrained().await?;
    // Made before the restore, this and the table stay in use after it.
    let ships = radar.table::<Ship>().await?;
    if restores {
        tug.own("decoy", ship(0.0)).await?;
    }
    let boat = tug.own("boat", ship(0.0)).await?;
    if restores {
        tokio::try_join!(tug.restore("halfway"), radar.restored())?;
        assert_eq!((boat.get(), ships.rows().len()), (ship(3.0), 1));
    } else {
        tug.request_save("halfway", Some(3.into())).await?;
    }
    let sail = async {
        while tug.time() < 6 {
            tug.advance_to(tug.time() + 1).await?;
            boat.update(|boat| boat.miles += 1.5).at(tug.time() + 1).await?;
        }
        Ok(())
    };
    let watch = async {
        let mut seen = Vec::new();
        while radar.time() < 6 {
            seen.extend(changes(ships.apply(&radar.advance_to(radar.time() + 1).await?).await?));
        }
        assert_eq!(*ships.get("boat").unwrap(), ship(7.5));
        Ok(seen)
    };
    let ((), seen) = tokio::try_join!(sail, watch)?;
    tug.resign().await?;
    radar.resign().await?;
    fleet.destroy().await.map(|()| seen)
}

#[apply(native_scenario)]
async fn objects_and_tables_go_on_from_a_save_in_a_new_execution(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let first = sail_and_watch(&fleet, false).await?;
    assert_eq!(first.len(), 6);
    assert_eq!(sail_and_watch(&fleet, true).await?, first[2..]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_brings_back_a_deleted_object_and_ends_a_later_one(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let tug = fleet.join("tug").await?;
    let boat = tug.own("boat", Ship { note: None, ..ship(1.0) }).await?;
    tug.save("noon").await?;
    boat.update(|boat| boat.note = Some("sinking".into())).await?;
    tug.delete_object(boat.object()).await?;
    let later = tug.own("later", ship(0.0)).await?;

    tug.restore("noon").await?;
    assert_eq!(boat.get(), ship(1.0));
    refused(later.update(|ship| ship.miles = 5.0).await, ObjectInstanceNotKnown, &["later"]);
    assert_eq!(tug.own("boat", ship(7.0)).await?.get(), ship(1.0));

    let late = fleet.join("late").await?;
    let ships = late.table::<Ship>().await?;
    while ships.get("boat").is_none() {
        ships.apply(&late.next_event().await?).await?;
    }
    assert_eq!(*ships.get("boat").unwrap(), ship(1.0));
    Ok(())
}

#[apply(scenario)]
async fn an_object_that_outlives_its_federate_says_so(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let boat = tug.own("boat", vessel()).await?;
    refused(tug.own("boat", vessel()).await, ObjectInstanceNameInUse, &["boat"]);
    drop(tug);
    refused(boat.update(|_| {}).await, FederateNotExecutionMember, &["tug"]);
    refused(boat.update(|it| it.flag = text("none")).await, FederateNotExecutionMember, &["tug"]);
    Ok(())
}

#[apply(scenario)]
async fn a_table_with_regions_asks_for_each_object_that_comes_into_scope(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let boat = tug.own("boat", vessel()).await?;
    let the = tug.the;
    let lane = tug.region([(the.x, 500..600)]).await?;
    tug.associate_regions(boat.object(), [the.position, the.flag], [lane]).await?;
    let radar = stage.join("radar").await?;
    radar.set_switch(Switch::AttributeScopeAdvisory, true).await?;
    let coverage = radar.region([(the.x, 0..100)]).await?;
    radar.subscribe::<Vessel>().in_regions([coverage]).await?;
    let vessels = radar.table::<Vessel>().await?;

    for place in ["lock", "sea"] {
        boat.update(|boat| boat.position = text(place)).await?;
        tug.flush().await?;
        tug.flush().await?;
        tug.move_region(lane, [(the.x, 0..100)]).await?;
        while vessels.get("boat").is_none_or(|seen| *seen != boat.get()) {
            vessels.apply(&radar.next_event().await?).await?;
        }
        tug.move_region(lane, [(the.x, 500..600)]).await?;
    }
    Ok(())
}
