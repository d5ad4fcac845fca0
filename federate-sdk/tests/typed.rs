//! Federates that work with structs.

#![cfg(feature = "embedded")]

use quartic_rti::{
    ErrorKind, Event, Federate, HlaData, HlaInteraction, HlaObject, Module, Order, Reflection,
    Result, Rti, Transportation,
};

#[derive(Clone, Debug, Default, PartialEq, HlaData)]
struct Position {
    east: f64,
    north: f64,
}

#[derive(Clone, Debug, Default, PartialEq, HlaObject)]
struct Vessel {
    position: Position,
    name: Option<String>,
}

#[derive(Debug, Default, PartialEq, HlaObject)]
#[hla(class = "Vessel.Tug")]
struct Tug {
    position: Position,
    pull: u32,
}

#[derive(Debug, PartialEq, HlaInteraction)]
struct Horn {
    blasts: u8,
}

#[derive(Debug, PartialEq, HlaInteraction)]
struct Flare;

async fn harbour(rti: &Rti) -> Result<(Federate, Federate)> {
    let module =
        Module::builder("fleet").class::<Vessel>().class::<Tug>().class::<Horn>().class::<Flare>();
    let harbour = rti.federation("harbour").module(module);
    let skipper = harbour.join("skipper").await?;
    let radar = harbour.join("radar").await?;
    skipper.publish::<Vessel>().await?;
    radar.subscribe::<Vessel>().await?;
    Ok((skipper, radar))
}

async fn reflection(federate: &Federate) -> Result<Reflection> {
    loop {
        if let Event::Reflect(update) = federate.next_event().await? {
            return Ok(update);
        }
    }
}

fn vessel(east: f64) -> Vessel {
    Vessel { position: Position { east, north: 1.0 }, name: Some("Gull".into()) }
}

#[tokio::test]
async fn structs_arrive_in_timestamp_order() -> Result<()> {
    let (skipper, radar) = harbour(&Rti::embedded()?).await?;
    skipper.publish::<Horn>().await?;
    radar.subscribe::<Horn>().await?;
    skipper.enable_time_regulation(1).await?;
    radar.enable_time_constrained().await?;
    let boat = skipper.register_named::<Vessel>("gull").await?;
    skipper.update(boat, &vessel(2.0)).at(3).await?;
    skipper.send(&Horn { blasts: 5 }).at(2).await?;
    skipper.advance_to(9).await?;

    let events: Vec<_> = radar.advance_to(4).await?.events().collect();
    let [Event::Discover { class, .. }, Event::Receive(horn), Event::Reflect(update)] = &events[..]
    else {
        panic!("{events:?}");
    };
    assert!(radar.is::<Vessel>(*class)? && !radar.is::<Tug>(*class)?);
    assert_eq!(radar.decode(horn)?, Some(Horn { blasts: 5 }));
    assert_eq!(radar.decode::<Flare>(horn)?, None);
    assert_eq!(radar.decode(update)?, Some(vessel(2.0)));
    assert_eq!(radar.decode::<Tug>(update)?, None);
    Ok(())
}

#[tokio::test]
async fn only_changes_are_sent_and_they_add_up() -> Result<()> {
    let (skipper, radar) = harbour(&Rti::embedded()?).await?;
    let boat = skipper.register::<Vessel>().await?;
    skipper.update(boat, &vessel(1.0)).await?;
    skipper.update_changes(boat, &vessel(1.0), &vessel(1.0)).await?;
    skipper.update_changes(boat, &vessel(1.0), &vessel(2.0)).await?;
    skipper.flush().await?;

    let mut known = Vessel::default();
    for (east, values) in [(1.0, 2), (2.0, 1)] {
        let update = reflection(&radar).await?;
        assert!(radar.apply(&update, &mut known)?);
        assert_eq!((&known, update.values().len()), (&vessel(east), values));
    }
    Ok(())
}

#[tokio::test]
async fn an_object_can_be_read_as_its_superclass() -> Result<()> {
    let (skipper, radar) = harbour(&Rti::embedded()?).await?;
    skipper.publish::<Tug>().await?;
    radar.subscribe::<Tug>().await?;
    let tug = Tug { position: vessel(2.0).position, pull: 40 };
    skipper.update(skipper.register::<Tug>().await?, &tug).await?;

    let update = reflection(&radar).await?;
    assert_eq!(radar.decode(&update)?, Some(tug));
    assert_eq!(radar.decode(&update)?, Some(Vessel { name: None, ..vessel(2.0) }));
    Ok(())
}

#[tokio::test]
async fn a_mismatch_fails_the_declaration_and_names_the_member() -> Result<()> {
    #[derive(HlaObject)]
    #[hla(class = "Vessel")]
    struct Flat {
        position: f64,
    }
    let (skipper, _radar) = harbour(&Rti::embedded()?).await?;
    let boat = skipper.register::<Vessel>().await?;
    for error in [
        skipper.publish::<Flat>().await.unwrap_err(),
        skipper.subscribe::<Flat>().await.unwrap_err(),
        skipper.update(boat, &Flat { position: 0.0 }).await.unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::InconsistentFOM);
        assert_eq!(error.message(), "Vessel.Position: the FOM's Position needs a struct, not f64");
    }
    skipper.flush().await
}

#[tokio::test]
async fn those_already_joined_can_use_a_joiners_classes() -> Result<()> {
    #[derive(Debug, PartialEq, HlaInteraction)]
    struct Storm {
        force: u8,
    }
    let rti = Rti::embedded()?;
    let (skipper, radar) = harbour(&rti).await?;
    assert_eq!(radar.subscribe::<Storm>().await.unwrap_err().kind(), ErrorKind::NameNotFound);
    let clash = Module::builder("clash").class::<Storm>().interaction(
        "Horn",
        Order::Receive,
        Transportation::Reliable,
        |horn| horn,
    );
    let refused = rti.federation("harbour").module(clash).join("weather").await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::InconsistentFOM);
    radar.flush().await?;
    assert!(radar.handles::<Storm>().is_err());

    let weather = rti
        .federation("harbour")
        .module(Module::builder("sky").class::<Storm>())
        .join("weather")
        .await?;
    radar.flush().await?;
    radar.subscribe::<Storm>().await?;
    weather.publish::<Storm>().await?;
    weather.send(&Storm { force: 9 }).await?;
    let Event::Receive(storm) = radar.next_event().await? else { panic!("no interaction came") };
    assert_eq!(radar.decode(&storm)?, Some(Storm { force: 9 }));

    skipper.update(skipper.register::<Vessel>().await?, &vessel(1.0)).await?;
    assert_eq!(radar.decode(&reflection(&radar).await?)?, Some(vessel(1.0)));
    Ok(())
}

#[tokio::test]
async fn a_declaration_can_be_undone() -> Result<()> {
    let (skipper, radar) = harbour(&Rti::embedded()?).await?;
    skipper.publish::<Flare>().await?;
    radar.subscribe::<Flare>().await?;
    radar.unsubscribe::<Vessel>().await?;
    skipper.register::<Vessel>().await?;
    skipper.send(&Flare).await?;
    assert!(matches!(radar.next_event().await?, Event::Receive(_)));

    skipper.unpublish::<Flare>().await?;
    assert_eq!(
        skipper.send(&Flare).await.unwrap_err().kind(),
        ErrorKind::InteractionClassNotPublished
    );
    Ok(())
}
