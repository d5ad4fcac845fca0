//! Scenarios in an engine, among whatever else happens to it.

use quartic_transport::DirectoryRequest;
use quartic_transport::operation::{Operation, Steering};

use super::*;
use crate::ErrorKind;
use crate::engine::Value;
use crate::engine::tracks::{Playback, Scenario, Waypoint};

fn sky_module() -> Module {
    let module = Module::builder("sky").object("Jet", |class| {
        ["Latitude", "Longitude", "Fuel"].into_iter().fold(class, |class, name| {
            class.typed_attribute(name, "HLAfloat64BE", Order::Receive, Transportation::Reliable)
        })
    });
    module.into()
}

fn sky() -> Result<Federation> {
    Ok(federation()?.module(sky_module()))
}

fn jet(name: &str, start: u32, seconds: f64, end: &str) -> Value {
    let way = [Waypoint::new(0.0, 0.0), Waypoint::new(0.0, 1.0).time(seconds)];
    json!({
        "class": "Jet", "name": name, "values": { "Fuel": 4 },
        "waypoints": way, "start": start, "end": end,
    })
}

fn playback(engine: &Engine, objects: &[Value]) -> Result<Playback> {
    let scenario = json!({ "version": 1, "interval": 0.001, "objects": objects });
    scenario.to_string().parse::<Scenario>()?.playback(&engine.model())
}

/// Does `test` while a scenario plays, which must outlast it.
async fn during(
    engine: &Engine,
    objects: &[Value],
    test: impl Future<Output = Result<()>>,
) -> Result<()> {
    tokio::select! {
        ended = playback(engine, objects)?.play(engine) => panic!("it has ended: {ended:?}"),
        outcome = test => outcome,
    }
}

#[test]
fn a_scenario_needs_free_names_and_room_for_its_objects_at_once() {
    run(async {
        let engine = Engine::builder(sky()?).most_federates(3).start().await?;
        engine.put("A", "other", json!({})).await?;
        let check = |names: [&str; 3], end, leaving: &[&str]| {
            let objects = [(0, names[0]), (5, names[1]), (12, names[2])];
            let objects = objects.map(|(start, name)| jet(name, start, 10.0, end));
            playback(&engine, &objects)?.check_room(&engine, leaving)
        };
        check(["a", "b", "c"], "delete", &[])?;
        check(["a", "b", "other"], "stay", &["other"])?;
        let refusal = check(["a", "b", "c"], "stay", &[]).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::LimitExceeded);
        assert!(refusal.message().contains("3 objects at once"), "{refusal}");
        for name in ["engine", "engine-generator", "other"] {
            let refusal = check(["a", "b", name], "delete", &[]).unwrap_err();
            assert_eq!(refusal.kind(), ErrorKind::ObjectInstanceNameInUse);
            assert!(refusal.message().contains(name), "{refusal}");
        }
        Ok(())
    });
}

#[test]
fn the_clock_and_a_scenario_go_on_from_where_an_operator_paused_them() {
    run(async {
        let rti = Rti::embedded()?;
        let federation = rti.federation("chain").module(sky_module());
        let steer = async |how| {
            rti.link().call(DirectoryRequest::Operate("chain".into(), Operation::Steer(how))).await
        };
        let start = std::time::Instant::now();
        let engine = Engine::builder(federation.clone()).start().await?;
        let mut events = engine.events();
        during(&engine, &[jet("red", 0, 1000.0, "stay")], async {
            next_of(&mut events, EventKind::Update, "red").await?;
            steer(Steering::Pause(None)).await?;
            let is_long = |it: &FederateStatus| it.waits.iter().any(|wait| wait.seconds > 1.0);
            while !federation.status().await?.federate("engine").is_some_and(is_long) {}
            steer(Steering::Resume).await?;

            let mut events = engine.events();
            for _ in 0..3 {
                let update = next_of(&mut events, EventKind::Update, "red").await?;
                let most = start.elapsed().as_secs_f64() - 0.9;
                let flown = 1000.0 * update.values["Longitude"].as_f64().unwrap();
                assert!(flown < most && update.time.unwrap().as_f64() < most, "{update:?}");
            }
            Ok(())
        })
        .await
    });
}

#[test]
fn a_scenario_goes_on_after_restores() {
    run(async {
        let federation = sky()?;
        let engine = Engine::builder(federation.clone()).start().await?;
        let mut events = engine.events();
        let saver = federation.join("saver").await?;
        during(&engine, &[jet("red", 0, 1e6, "stay")], async {
            next_of(&mut events, EventKind::Update, "red").await?;
            saver.save("noon").await?;
            for _ in 0..20 {
                saver.restore("noon").await?;
                next_of(&mut engine.events(), EventKind::Update, "red").await?;
            }
            Ok(())
        })
        .await
    });
}

#[test]
fn a_scenario_waits_out_a_stuck_save() {
    run(async {
        let federation = sky()?;
        let engine = Engine::builder(federation.clone()).start().await?;
        let mut events = engine.events();
        let holder = stick_in_a_save(&federation).await?;
        during(&engine, &[jet("red", 0, 1e6, "stay")], async {
            // The scenario's first datum is refused along with this.
            engine.interact("Ping", json!({})).await.unwrap_err();
            holder.resign().await?;
            let first = next_of(&mut events, EventKind::Update, "red").await?;
            assert_eq!(first.values["Fuel"], 4.0);
            Ok(())
        })
        .await
    });
}

#[test]
fn an_object_that_is_deleted_from_outside_comes_back_with_all_its_values() {
    run(async {
        let engine = Engine::builder(sky()?).start().await?;
        let mut events = engine.events();
        let objects = [jet("moving", 0, 1e6, "stay"), jet("resting", 0, 1e-3, "stay")];
        during(&engine, &objects, async {
            while next_of(&mut events, EventKind::Update, "resting").await?.values["Longitude"]
                != 1.0
            {}
            for name in ["moving", "resting"] {
                engine.delete("Jet", name).await?;
                next_of(&mut events, EventKind::Remove, name).await?;
                while next_of(&mut events, EventKind::Update, name).await?.values["Fuel"] != 4.0 {}
            }
            assert_eq!(engine.get("Jet", "resting")?.values["Longitude"], 1.0);
            Ok(())
        })
        .await
    });
}
