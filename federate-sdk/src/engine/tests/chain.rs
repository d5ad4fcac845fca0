//! Levels, and what they promise.

use futures::future::try_join_all;
use tokio::sync::mpsc;

use super::*;
use crate::{LogicalTime, TimeType};

/// Tells each value that reaches it, with its own logical time.
struct Last(&'static str, mpsc::UnboundedSender<(i64, LogicalTime)>);

impl Behaviour for Last {
    fn declare(&self, declarations: Declarations) -> Declarations {
        declarations.subscribe_objects(self.0)
    }

    fn receive(&mut self, event: &Event, context: &mut Context) -> Result<()> {
        if let Some(value) = event.values["Value"].as_i64() {
            self.1.send((value, context.time())).unwrap();
        }
        Ok(())
    }
}

async fn cross_five_levels(time_type: TimeType, count: i64) -> Result<()> {
    let (arrivals, mut arrived) = mpsc::unbounded_channel();
    let engine = (Engine::builder(federation()?.time_type(time_type)))
        .behaviour("B", |_| Relay("A"))
        .behaviour("C", |_| Relay("B"))
        .behaviour("D", |_| Relay("C"))
        .behaviour("E", move |_| Last("D", arrivals.clone()))
        .start()
        .await?;
    for class in ["E", "C", "A", "D", "B"] {
        engine.put(class, &class.to_lowercase(), json!({})).await?;
    }
    assert_eq!(
        ["a", "b", "c", "d", "e"].map(|name| level(&engine, name).unwrap()),
        [0, 1, 2, 3, 4]
    );

    // All are given at once, for one attribute of one object, which is how data would overwrite.
    let data = (0..count).map(|value| engine.put("A", "a", json!({ "Value": value })));
    let mut last_tick = 0;
    for (value, receipt) in (0..).zip(try_join_all(data).await?) {
        let (got, time) = arrived.recv().await.unwrap();
        let tick = engine.tick_of(receipt.time);
        assert_eq!((got, engine.tick_of(time)), (value, tick));
        assert!(time > receipt.time && tick > last_tick);
        last_tick = tick;
    }
    engine.stop().await?;
    assert!(arrived.try_recv().is_err());
    Ok(())
}

#[test]
fn each_of_10_000_data_crosses_five_levels_within_its_own_tick() {
    run(cross_five_levels(TimeType::Float64, 10_000));
}

#[test]
fn integer_time_is_divided_in_the_same_way_on_many_threads() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    runtime.block_on(cross_five_levels(TimeType::Integer64, 200)).unwrap();
}

#[test]
fn levels_follow_joins_and_resignations_and_no_datum_leaves_its_tick() {
    run(async {
        let engine = (Engine::builder(federation()?))
            .behaviour("B", |_| Relay("A"))
            .behaviour("C", |_| Relay("B"))
            .behaviour("D", |_| Relay("C"))
            .start()
            .await?;
        let mut events = engine.events();
        engine.put("C", "c", json!({})).await?;
        assert_eq!(level(&engine, "c"), Some(0));
        engine.put("B", "b", json!({})).await?;
        engine.put("A", "a", json!({})).await?;
        assert_eq!(level(&engine, "c"), Some(2));

        let data = try_join_all((0..200).map(|n| engine.put("A", "a", json!({ "Value": n }))));
        let coming_and_going = async {
            for _ in 0..20 {
                engine.put("D", "d", json!({})).await?;
                engine.delete("D", "d").await?;
            }
            Ok(())
        };
        for (value, receipt) in futures::try_join!(data, coming_and_going)?.0.iter().enumerate() {
            let update = next_of(&mut events, EventKind::Update, "c").await?;
            assert_eq!(update.values["Value"], value);
            assert_eq!(engine.tick_of(update.time.unwrap()), engine.tick_of(receipt.time));
        }
        engine.delete("A", "a").await?;
        assert_eq!((level(&engine, "a"), level(&engine, "c")), (None, Some(1)));
        Ok(())
    });
}

#[test]
fn a_cycle_is_reported_and_goes_round_once_in_a_tick() {
    struct Entrance;

    impl Behaviour for Entrance {
        fn declare(&self, declarations: Declarations) -> Declarations {
            declarations.subscribe_objects("A").subscribe_objects("B")
        }

        fn receive(&mut self, event: &Event, context: &mut Context) -> Result<()> {
            let value = event.values["Value"].as_i64();
            value.map_or(Ok(()), |value| context.update(json!({ "Value": value + 1 })))
        }
    }

    run(async {
        let builder = Engine::builder(federation()?).behaviour("C", |_| Entrance);
        let engine = builder.behaviour("B", |_| Relay("C")).start().await?;
        let mut events = engine.events();
        engine.put("B", "b", json!({})).await?;
        engine.put("C", "c", json!({})).await?;
        let first = engine.tick_of(engine.put("A", "a", json!({ "Value": 0 })).await?.time);

        let chain = engine.federates().into_iter().filter(|federate| federate.level > 0);
        let chain: Vec<_> = chain.map(|federate| (federate.name, federate.cut_from)).collect();
        assert_eq!(chain, [("c".into(), vec!["b".to_owned()]), ("b".into(), vec![])]);
        for round in 0..50 {
            let update = next_of(&mut events, EventKind::Update, "b").await?;
            assert_eq!(update.values["Value"], round + 1);
            assert_eq!(engine.tick_of(update.time.unwrap()), first + round);
        }
        Ok(())
    });
}

#[test]
fn a_behaviour_answers_its_own_input_within_the_tick_and_can_launch_and_delete() {
    struct Launcher(bool);

    impl Behaviour for Launcher {
        fn declare(&self, declarations: Declarations) -> Declarations {
            declarations.publish_interactions("Ping")
        }

        fn input(&mut self, values: &serde_json::Value, context: &mut Context) -> Result<()> {
            self.0 = true;
            context.interact("Ping", values.clone())
        }

        fn heartbeat(&mut self, context: &mut Context) -> Result<()> {
            if std::mem::take(&mut self.0) {
                context.put("B", "missile", json!({ "Value": 1 }))?;
                context.delete("A", "launcher")?;
            }
            Ok(())
        }
    }

    run(async {
        let engine =
            Engine::builder(federation()?).behaviour("A", |_| Launcher(false)).start().await?;
        let mut events = engine.events();
        let mut others = engine.events();
        let receipt = engine.put("A.Special", "launcher", json!({ "Value": 7 })).await?;
        let ping = next_of(&mut events, EventKind::Interaction, "Ping").await?;
        assert_eq!((&*ping.sender, &ping.values), ("launcher", &json!({ "Value": 7 })));
        assert_eq!(engine.tick_of(ping.time.unwrap()), engine.tick_of(receipt.time));
        next_of(&mut events, EventKind::Update, "missile").await?;
        next_of(&mut others, EventKind::Remove, "launcher").await.map(drop)
    });
}

#[test]
fn a_behaviour_that_panics_resigns_and_holds_nobody() {
    struct Faulty;

    impl Behaviour for Faulty {
        fn input(&mut self, _: &serde_json::Value, _: &mut Context) -> Result<()> {
            panic!("as the test intends");
        }
    }

    run(async {
        let builder = Engine::builder(federation()?).behaviour("C", |_| Faulty);
        let engine = builder.behaviour("B", |_| Relay("A")).start().await?;
        let mut events = engine.events();
        engine.put("B", "b", json!({})).await?;
        engine.put("C", "c", json!({})).await?;
        next_of(&mut events, EventKind::Remove, "c").await?;
        engine.put("A", "a", json!({ "Value": 1 })).await?;
        next_of(&mut events, EventKind::Update, "b").await.map(drop)
    });
}
