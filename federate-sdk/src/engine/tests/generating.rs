//! The life of generated federates, and what the engine refuses.

use super::*;
use crate::ErrorKind;

async fn members(federation: &Federation) -> Result<Vec<String>> {
    Ok(federation.members().await?.into_iter().map(|member| member.name).collect())
}

#[test]
fn data_for_an_unknown_object_generates_a_federate_and_deleting_resigns_it() {
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).start().await?;
        let mut events = engine.events();
        assert!(engine.put("A.Special", "red 1", json!({ "Value": 1 })).await?.generated);
        let opaque = json!({ "Opaque": { "bytes": "01ff" } });
        assert!(!engine.put("HLAobjectRoot.A", "red 1", opaque).await?.generated);
        assert_eq!(members(&federation).await?, ["engine", "engine-generator", "red 1"]);
        let object = engine.get("A", "red 1")?;
        assert_eq!((&*object.class, &*object.federate), ("A.Special", "red 1"));
        assert_eq!(object.values, json!({ "Value": 1, "Opaque": { "bytes": "01ff" } }));

        let deleted = engine.delete("A", "red 1").await?;
        assert_eq!(members(&federation).await?, ["engine", "engine-generator"]);
        assert_eq!(engine.objects(), []);
        let removal = next_of(&mut events, EventKind::Remove, "red 1").await?;
        assert_eq!((&*removal.sender, removal.time), ("red 1", Some(deleted.time)));

        assert!(engine.put("B", "red 1", json!({})).await?.generated);
        engine.stop().await?;
        assert!(members(&federation).await?.is_empty());
        let refusal = engine.put("B", "red 1", json!({})).await.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::NotConnected);
        Ok(())
    });
}

#[test]
fn a_long_silent_federate_resigns_unless_it_has_a_behaviour() {
    run(async {
        let builder = Engine::builder(federation()?).silence(Duration::from_millis(20));
        let engine = builder.behaviour("B", |_| Relay("A")).start().await?;
        let mut events = engine.events();
        engine.put("B", "b", json!({})).await?;
        engine.put("A", "a", json!({ "Value": 1 })).await?;
        next_of(&mut events, EventKind::Remove, "a").await?;
        until(&engine, || level(&engine, "a").is_none()).await?;
        assert_eq!(level(&engine, "b"), Some(0));
        Ok(())
    });
}

#[test]
fn a_refused_datum_names_its_fault_and_changes_nothing() {
    use ErrorKind::*;
    run(async {
        let federation = federation()?;
        let engine = Engine::builder(federation.clone()).most_federates(2).start().await?;
        engine.put("A", "a", json!({ "Value": 1 })).await?;
        let long = "n".repeat(257);
        let refusals = [
            ("Z", "new", json!({}), NameNotFound, "\"Z\""),
            ("HLAmanager.HLAfederate", "new", json!({}), NameNotFound, "RTI's own"),
            ("A", "a", json!({ "Value": 2, "Velue": 3 }), NameNotFound, "Velue"),
            ("A", "new", json!({ "Value": "high" }), CouldNotEncode, "A.Value"),
            ("A", "a", json!({ "Value": 1_i64 << 31 }), CouldNotEncode, "i32"),
            ("A", "a", json!({ "Opaque": 1, "Value": 2 }), CouldNotEncode, "A.Opaque"),
            ("A", "a", json!([2]), CouldNotEncode, "JSON object"),
            ("B", "a", json!({ "Value": 2 }), ObjectInstanceNameInUse, "class A"),
            ("A", "engine", json!({}), ObjectInstanceNameInUse, "\"engine\""),
            ("A", "HLAjet", json!({}), IllegalName, "HLAjet"),
            ("A", "a\nb", json!({}), IllegalName, "control"),
            ("A", "", json!({}), IllegalName, "empty"),
            ("A", &long, json!({}), IllegalName, "256"),
        ];
        for (class, name, values, kind, cause) in refusals {
            let error = engine.put(class, name, values).await.unwrap_err();
            assert!(error.kind() == kind && error.message().contains(cause), "{error}");
        }
        for (class, name) in [("B", "a"), ("A", "new")] {
            assert_eq!(
                engine.delete(class, name).await.unwrap_err().kind(),
                ObjectInstanceNotKnown
            );
        }
        assert_eq!(members(&federation).await?, ["engine", "engine-generator", "a"]);
        assert_eq!(engine.get("A", "a")?.values, json!({ "Value": 1 }));

        engine.put("A", "second", json!({})).await?;
        assert_eq!(engine.put("A", "third", json!({})).await.unwrap_err().kind(), LimitExceeded);
        engine.delete("A", "second").await?;
        engine.put("A", "third", json!({})).await.map(drop)
    });
}

#[test]
fn a_generated_object_is_never_shown_without_its_first_datum() {
    run(async {
        let engine = Engine::builder(federation()?).start().await?;
        let first_sight = async {
            while engine.get("A", "a").is_err() && engine.objects().is_empty() {
                tokio::task::yield_now().await;
            }
            engine.get("A", "a")
        };
        let (_, object) =
            tokio::try_join!(engine.put("A", "a", json!({ "Value": 1 })), first_sight)?;
        assert_eq!(object.values, json!({ "Value": 1 }));
        Ok(())
    });
}
