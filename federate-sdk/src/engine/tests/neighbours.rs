//! The engine among other federates, and other engines.

use super::*;
use crate::{ErrorKind, ObjectHandle};

async fn subscriber(federation: &Federation, name: &str, class: &str) -> Result<Federate> {
    let federate = federation.join(name).await?;
    let class = federate.object_class(class)?;
    federate.subscribe_attributes(class, [federate.attribute(class, "Value")?]).await?;
    Ok(federate)
}

async fn register(federate: &Federate, class: &str, name: &str) -> Result<ObjectHandle> {
    let class = federate.object_class(class)?;
    federate.publish_attributes(class, [federate.attribute(class, "Value")?]).await?;
    federate.register_named_object(class, name).await
}

#[test]
fn a_silent_source_does_not_stall_time() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).behaviour("B", |_| Relay("A"));
        let engine = engine.start().await?;
        let monitor = subscriber(&federation, "monitor", "B").await?;
        monitor.enable_time_constrained().await?;
        engine.put("B", "b", json!({})).await?;
        let sent = engine.put("A", "a", json!({ "Value": 1 })).await?.time;
        let grant = monitor.advance_to(sent + 0.05).await?;
        let orders = grant.events().filter_map(|event| match event {
            crate::Event::Reflect(update) => Some(update.order()),
            _ => None,
        });
        assert_eq!(orders.collect::<Vec<_>>(), [Order::Timestamp]);
        Ok(())
    });
}

#[test]
fn federates_that_are_not_time_managed_get_levels_and_feed_behaviours() {
    run(async {
        let federation = federation()?;
        let filter = subscriber(&federation, "filter", "A").await?;
        let object = register(&filter, "B", "filtered").await?;
        let engine = Engine::builder(federation.clone()).behaviour("C", |_| Relay("B"));
        let engine = engine.start().await?;
        let mut events = engine.events();
        engine.put("A", "a", json!({})).await?;
        engine.put("C", "c", json!({})).await?;
        until(&engine, || level(&engine, "c") == Some(2)).await?;

        let value = filter.attribute(filter.object_class("B")?, "Value")?;
        filter.update_attributes(object, [(value, vec![0, 0, 0, 9])]).await?;
        assert_eq!(next_of(&mut events, EventKind::Update, "c").await?.values["Value"], 9);
        filter.update_attributes(object, [(value, vec![7])]).await?;
        let broken = next_of(&mut events, EventKind::Update, "filtered").await?;
        assert_eq!(broken.values["Value"], json!({ "bytes": "07" }));
        let refusal = engine.put("B", "filtered", json!({})).await.unwrap_err();
        assert!(refusal.message().contains("\"filter\""), "{refusal}");

        filter.unsubscribe_object_class(filter.object_class("A")?).await?;
        until(&engine, || level(&engine, "c") == Some(1)).await?;
        filter.resign().await?;
        until(&engine, || level(&engine, "c") == Some(0)).await
    });
}

#[test]
fn two_engines_share_a_chain_and_only_one_gets_a_name() {
    run(async {
        let federation = federation()?;
        let start = || Engine::builder(federation.clone()).behaviour("B", |_| Relay("A")).start();
        let first = start().await?;
        first.put("C", "early", json!({ "Value": 5 })).await?;
        let second = start().await?;
        assert_eq!(second.name(), "engine-2");
        until(&second, || second.get("C", "early").is_ok_and(|got| got.values["Value"] == 5))
            .await?;

        let (one, other) =
            futures::join!(first.put("D", "d", json!({})), second.put("D", "d", json!({})));
        let refusals: Vec<_> = [one, other].into_iter().filter_map(Result::err).collect();
        assert!(matches!(&refusals[..], [one] if one.kind() == ErrorKind::ObjectInstanceNameInUse));

        let mut events = first.events();
        second.put("B", "b", json!({})).await?;
        first.put("A", "a", json!({})).await?;
        for value in 0..100 {
            let receipt = first.put("A", "a", json!({ "Value": value })).await?;
            let update = next_of(&mut events, EventKind::Update, "b").await?;
            assert_eq!(update.values["Value"], value);
            assert_eq!(first.tick_of(update.time.unwrap()), first.tick_of(receipt.time));
        }
        until(&first, || level(&first, "b") == Some(1)).await
    });
}

#[test]
fn it_achieves_synchronization_points_while_its_time_is_held() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).behaviour("B", |_| Relay("A"));
        let engine = engine.start().await?;
        engine.put("B", "b", json!({})).await?;
        let holder = federation.join("holder").await?;
        holder.enable_time_regulation(0).await?;
        engine.put("A", "a", json!({ "Value": 1 })).await?;
        holder.meet("ready", ["holder"]).await?;
        assert_eq!(engine.get("B", "b")?.values, json!({}));
        holder.resign().await?;
        until(&engine, || engine.get("B", "b").is_ok_and(|got| got.values["Value"] == 1)).await
    });
}

#[test]
fn it_goes_on_after_a_save_and_after_a_restore() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).behaviour("B", |_| Relay("A"));
        let engine = engine.start().await?;
        let mut events = engine.events();
        let saver = federation.join("saver").await?;
        engine.put("B", "b", json!({})).await?;
        engine.put("A", "a", json!({})).await?;
        for round in 0..10 {
            let data = (0..round).map(|_| engine.put("A", "a", json!({ "Value": -1 })));
            futures::try_join!(futures::future::try_join_all(data), saver.save("noon"))?;
            saver.restore("noon").await?;
            // A datum that meets the restore is refused, and its sender told.
            while let Err(error) = engine.put("A", "a", json!({ "Value": round })).await {
                assert_eq!(error.kind(), ErrorKind::Restored, "{error}");
            }
            while next_of(&mut events, EventKind::Update, "b").await?.values["Value"] != round {}
        }
        Ok(())
    });
}

#[test]
fn data_that_wait_for_a_stuck_save_are_refused_and_never_sent() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).start().await?;
        engine.put("A", "a", json!({ "Value": 1 })).await?;
        let holder = stick_in_a_save(&federation).await?;
        let mut events = engine.events();
        let outcomes = futures::join!(
            engine.put("A", "a", json!({ "Value": 2 })),
            engine.delete("A", "a"),
            engine.put("B", "new", json!({})),
            engine.interact("Ping", json!({ "Value": 2 })),
        );
        for refusal in <[_; 4]>::from(outcomes).map(Result::unwrap_err) {
            assert_eq!(refusal.kind(), ErrorKind::SaveInProgress);
            assert!(refusal.message().contains("\"noon\""), "{refusal}");
            assert!(refusal.message().contains("\"holder\""), "{refusal}");
        }
        holder.resign().await?;
        assert!(!engine.put("A", "a", json!({ "Value": 3 })).await?.generated);
        assert_eq!(events.next_event().await?.values, json!({ "Value": 3 }));
        assert_eq!(level(&engine, "new"), None);
        Ok(())
    });
}

#[test]
fn a_federate_that_another_resigns_is_generated_anew_by_its_next_datum() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).behaviour("B", |_| Relay("A"));
        let engine = engine.start().await?;
        let operator = federation.join("operator").await?;
        let service = "HLAmanager.HLAfederate.HLAservice.HLAresignFederationExecution";
        let service = operator.interaction_class(service)?;
        operator.publish_interaction(service).await?;
        for (class, name) in [("A", "a"), ("B", "b")] {
            engine.put(class, name, json!({})).await?;
            let handle = operator.federate_handle(name).await?.raw();
            let delete_objects = 1_u32.to_be_bytes().to_vec();
            let values = [
                (
                    operator.parameter(service, "HLAfederate")?,
                    [4, handle].map(u32::to_be_bytes).concat(),
                ),
                (operator.parameter(service, "HLAresignAction")?, delete_objects),
            ];
            operator.send_interaction(service, values).await?;
            until(&engine, || level(&engine, name).is_none()).await?;
            assert!(engine.put(class, name, json!({ "Value": 1 })).await?.generated);
        }
        Ok(())
    });
}

#[test]
fn it_uses_classes_that_a_joiner_brings() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).start().await?;
        let more = Module::builder("more").object("F", |class| {
            class.typed_attribute(
                "Value",
                "HLAinteger32BE",
                Order::Receive,
                Transportation::Reliable,
            )
        });
        let joiner = federation.module(more).join("joiner").await?;
        register(&joiner, "F", "f").await?;
        until(&engine, || engine.get("F", "f").is_ok()).await?;
        engine.put("F", "own", json!({ "Value": 1 })).await.map(drop)
    });
}
