//! `quartic record`, `quartic replay` and `quartic export`, against a server.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Command, Stdio};

use quartic_rti::Order::{Causal, Priority, Receive, Timestamp};
use quartic_rti::Transportation::{BestEffort, Reliable};
use quartic_rti::encoding::Codec;
use quartic_rti::{Bytes, Event, Federation, Module, ResignAction, Result, Rti, TimeType};
use serde_json::{Value, json};

use super::{Served, User, fails, signal, succeeds};

pub const FIXTURE: &[u8] = include_bytes!("../fixtures/recording-1.db");
const FORMULA: &str = "=1+1\";'); DROP TABLE events;--";

pub struct Recorder(pub Child, BufReader<ChildStdout>);

impl Recorder {
    pub fn spawn(user: &User, server: &Served, file: &str, federation: &str) -> Self {
        Self::start(user.quartic(&["record", file, "--federation", federation]), server)
    }

    fn start(mut command: Command, server: &Served) -> Self {
        command.args(["--rti", &server.address]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    fn line(&mut self) -> String {
        (&mut self.1).lines().next().unwrap().unwrap()
    }

    pub fn ready(mut self) -> Self {
        assert!(self.line().starts_with("Recording"));
        self
    }

    pub fn stop(mut self) -> String {
        signal("TERM", &self.0);
        assert!(self.0.wait().unwrap().success());
        self.line()
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub async fn harbour(server: &Served, name: &str) -> Federation {
    let module = Module::builder("harbour")
        .time_type(TimeType::Integer64)
        .object("Vessel", |class| {
            class
                .typed_attribute("Depth", "HLAfloat64BE", Timestamp, Reliable)
                .directed_interaction("Hail")
        })
        .interaction("Hail", Timestamp, Reliable, |class| {
            class.typed_parameter("Words", "HLAunicodeString")
        });
    let rti = Rti::connect(&server.address).fingerprint(&server.fingerprint).await.unwrap();
    let federation = rti.federation(name).module(module);
    federation.create().await.unwrap();
    federation
}

fn depth(metres: f64) -> Bytes {
    metres.to_be_bytes().to_vec().into()
}

/// One of each thing that a replay must do again.
async fn morning(harbour: &Federation) -> Result<()> {
    let tug = harbour.join("tug").await?;
    let pilot = harbour.join(FORMULA).await?;
    let vessel = tug.object_class("Vessel")?;
    let hail = tug.interaction_class("Hail")?;
    let draught = tug.attribute(vessel, "Depth")?;
    let words = tug.parameter(hail, "Words")?;
    let say = |text: &str| [(words, Codec::standard().unwrap().encode(&text.to_owned()).unwrap())];
    for federate in [&tug, &pilot] {
        federate.publish_attributes(vessel, [draught]).await?;
        federate.publish_interaction(hail).await?;
        federate.enable_time_regulation(1).await?;
    }
    pilot.subscribe_attributes(vessel, [draught]).await?;
    pilot.publish_directed(vessel, [hail]).await?;
    tug.register_synchronization_point("ready").await?;
    tokio::try_join!(tug.synchronize("ready"), pilot.synchronize("ready"))?;

    let boat = tug.register_object(vessel).await?;
    tug.update_attributes(boat, [(draught, depth(2.5))]).at(8).tag("sounded").await?;
    let guess = tug.send_interaction(hail, say("perhaps")).at(9).await?;
    tug.retract(guess.unwrap()).await?;
    tug.divest_unconditionally(boat, [draught]).await?;
    pilot.send_directed(hail, boat, say("ahoy")).at(3).await?;
    pilot.acquire_if_available(boat, [draught]).await?;
    pilot.update_attributes(boat, [(draught, vec![1, 2])]).at(12).await?;
    pilot.flush().await?;

    // It brings a class, uses it at once, and is gone.
    let buoys = Module::builder("buoys").object("Vessel.Buoy", |class| {
        class.typed_attribute("Lit", "HLAboolean", Timestamp, BestEffort)
    });
    let late = harbour.clone().module(buoys).join("late").await?;
    let buoy = late.object_class("Vessel.Buoy")?;
    let lit = late.attribute(buoy, "Lit")?;
    late.publish_attributes(buoy, [lit]).await?;
    late.change_default_attribute_transportation(buoy, [lit], Reliable).await?;
    let light = late.register_named_object(buoy, "@light").await?;
    late.update_attributes(light, [(lit, vec![0, 0, 0, 1])]).await?;
    late.resign_with(ResignAction::UnconditionallyDivestAttributes).await?;

    pilot.publish_attributes(buoy, [lit]).await?;
    pilot.delete_locally(light).await?;
    pilot.subscribe_attributes(buoy, [lit]).await?;
    pilot.delete_locally(light).await?;
    pilot.acquire_if_available(light, [pilot.model().privilege_to_delete()]).await?;
    pilot.delete_object(light).at(13).await?;
    pilot.resign().await?;
    tug.resign().await
}

/// Each event's kind, sender, time, class, object and values.
fn events_of_the_morning(boat: &str) -> Value {
    json!([
        ["discover", "tug", null, "Vessel", boat, {}],
        ["update", "tug", 8, "Vessel", boat, { "Depth": 2.5 }],
        ["interaction", "tug", 9, "Hail", null, { "Words": "perhaps" }],
        ["retract", "tug", 9, null, null, {}],
        ["interaction", FORMULA, 3, "Hail", boat, { "Words": "ahoy" }],
        ["update", FORMULA, 12, "Vessel", boat, { "Depth": { "bytes": "0102" } }],
        ["discover", "late", null, "Vessel.Buoy", "@light", {}],
        ["update", "late", null, "Vessel.Buoy", "@light", { "Lit": true }],
        ["resign", "late", null, null, null, {}],
        ["remove", FORMULA, 13, "Vessel.Buoy", "@light", {}],
        ["resign", FORMULA, null, null, null, {}],
        ["remove", "tug", null, "Vessel", boat, {}],
        ["resign", "tug", null, null, null, {}],
    ])
}

fn export(user: &User, file: &str) -> Vec<Value> {
    let lines = succeeds(&mut user.quartic(&["export", file]));
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn events(user: &User, file: &str) -> Value {
    let keys = ["event", "sender", "time", "class", "name", "values"];
    export(user, file)
        .iter()
        .map(|line| Value::from_iter(keys.map(|key| line[key].clone())))
        .collect()
}

/// The order in which each message was sent, which an export leaves out.
fn sent_orders(user: &User, file: &str) -> Vec<String> {
    let file = rusqlite::Connection::open(user.0.path().join(file)).unwrap();
    let query = "SELECT sent_order FROM events WHERE sent_order NOT NULL ORDER BY number";
    let mut orders = file.prepare(query).unwrap();
    orders.query_map([], |row| row.get(0)).unwrap().map(|order| order.unwrap()).collect()
}

/// Replays `first.db` into a federation that is named after the speed, as its recording is.
fn assert_replayed_the_same(user: &User, server: &Served, speed: &str) {
    let recorder = Recorder::spawn(user, server, speed, speed);
    let mut replay = user.quartic(&["replay", "first.db", "--rti", &server.address]);
    succeeds(replay.args(["--speed", speed, "--federation", speed, "--wait-for", "recorder"]));
    recorder.ready().stop();
    assert_eq!(events(user, speed), events(user, "first.db"));
    assert_eq!(sent_orders(user, speed), sent_orders(user, "first.db"));
}

pub fn with_fixture() -> User {
    let user = User::new();
    fs::write(user.0.path().join("old.db"), FIXTURE).unwrap();
    user
}

#[tokio::test]
async fn recording_a_replay_gives_the_same_events() {
    let user = User::new();
    let server = user.serve(&["--log", "error"]);
    let harbour = harbour(&server, "harbour").await;
    let recorder = Recorder::spawn(&user, &server, "first.db", "harbour").ready();
    morning(&harbour).await.unwrap();
    assert_eq!(recorder.stop(), "Recorded 13 events.");
    let first = events(&user, "first.db");
    assert_eq!(first, events_of_the_morning(first[0][4].as_str().unwrap()));

    for speed in ["2", "max"] {
        assert_replayed_the_same(&user, &server, speed);
    }
}

#[tokio::test]
async fn a_replay_keeps_each_senders_name_and_the_orders_that_it_chose() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--log", "error"]);
    let unordered = Module::builder("unordered")
        .object("Raft", |class| {
            class.attribute("Load", Receive, Reliable).directed_interaction("Wave")
        })
        .interaction("Wave", Receive, Reliable, |class| class.parameter("Hand"));
    let harbour = harbour(&server, "harbour").await.module(unordered);
    let recorder = Recorder::spawn(&user, &server, "first.db", "harbour").ready();
    let sender = harbour.join("replay").await?;
    let class = sender.object_class("Raft")?;
    let wave = sender.interaction_class("Wave")?;
    let load = sender.attribute(class, "Load")?;
    let hand = sender.parameter(wave, "Hand")?;
    sender.publish_attributes(class, [load]).await?;
    sender.publish_interaction(wave).await?;
    sender.publish_directed(class, [wave]).await?;
    sender.enable_time_regulation(1).await?;
    let raft = sender.register_object(class).await?;
    let orders = [Timestamp, Receive, Causal, Priority, Timestamp];
    for (time, order) in (1..).zip(orders) {
        sender
            .change_attribute_order(raft, [load, sender.model().privilege_to_delete()], order)
            .await?;
        sender.change_interaction_order(wave, order).await?;
        sender.update_attributes(raft, [(load, vec![1])]).at(time).await?;
        sender.send_directed(wave, raft, [(hand, vec![2])]).at(time).await?;
        sender.send_interaction(wave, [(hand, vec![3])]).at(time).await?;
    }
    sender.delete_object(raft).at(9).await?;
    sender.resign().await?;
    recorder.stop();
    let due = orders.into_iter().flat_map(|order| [order; 3]).chain([Timestamp]);
    assert_eq!(sent_orders(&user, "first.db"), Vec::from_iter(due.map(|order| order.name())));
    assert_replayed_the_same(&user, &server, "max");
    Ok(())
}

#[tokio::test]
async fn a_replay_comes_in_timestamp_order_also_to_a_federation_that_is_further_on() -> Result<()> {
    let user = with_fixture();
    let server = user.serve(&["--log", "error"]);
    let viewer = harbour(&server, "harbour").await.join("viewer").await?;
    let vessel = viewer.object_class("Vessel")?;
    viewer.subscribe_attributes(vessel, [viewer.attribute(vessel, "Depth")?]).await?;
    viewer.subscribe_interaction(viewer.interaction_class("Hail")?).await?;
    viewer.subscribe_directed_universally(vessel, [viewer.interaction_class("Hail")?]).await?;
    viewer.enable_time_constrained().await?;
    for (from, due) in [(0, [3, 8, 12]), (100, [101, 106, 110])] {
        succeeds(&mut user.quartic(&[
            "replay",
            "old.db",
            "--speed",
            "max",
            "--rti",
            &server.address,
        ]));
        let grant = viewer.advance_to(from + 100).await?;
        let messages =
            grant.events().filter(|event| matches!(event, Event::Reflect(_) | Event::Receive(_)));
        assert_eq!(messages.filter_map(|event| event.time()).collect::<Vec<_>>(), due);
    }
    Ok(())
}

#[tokio::test]
async fn a_replay_gives_a_late_joiner_the_values_of_its_standing_objects() -> Result<()> {
    let user = with_fixture();
    let file = rusqlite::Connection::open(user.0.path().join("old.db")).unwrap();
    let an_hour_later = "UPDATE events SET wall_micros = wall_micros + 3600e6 WHERE number > 3";
    file.execute(an_hour_later, []).unwrap();
    let server = user.serve(&["--log", "error"]);
    let harbour = harbour(&server, "harbour").await;
    let witness = harbour.join("witness").await?;
    witness.subscribe_interaction(witness.interaction_class("Hail")?).await?;
    let _replay = Recorder::start(user.quartic(&["replay", "old.db"]), &server);
    while !matches!(witness.next_event().await?, Event::Receive(_)) {}

    #[derive(Clone, quartic_rti::HlaObject)]
    struct Vessel {
        depth: f64,
    }
    let late = harbour.join("late").await?;
    let vessels = late.table::<Vessel>().await?;
    while vessels.rows().is_empty() {
        vessels.apply(&late.next_event().await?).await?;
    }
    assert_eq!(vessels.rows()[0].depth, 2.5);
    Ok(())
}

#[tokio::test]
async fn a_killed_recorder_leaves_what_it_has_written_and_has_held_no_time() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--log", "error"]);
    let tug = harbour(&server, "harbour").await.join("tug").await?;
    let recorder = Recorder::spawn(&user, &server, "killed.db", "harbour").ready();
    tug.enable_time_constrained().await?;
    assert_eq!(tug.galt().await?, None);
    let hail = tug.interaction_class("Hail")?;
    tug.publish_interaction(hail).await?;
    for time in 0..500 {
        tug.send_interaction(hail, [(tug.parameter(hail, "Words")?, vec![0; 4])]).at(time).await?;
    }
    tug.flush().await?;
    // Nothing more happens that could push these out.
    assert!((0..1000).any(|_| export(&user, "killed.db").len() == 500));
    drop(recorder);
    let times: Vec<_> =
        export(&user, "killed.db").iter().map(|line| line["time"].clone()).collect();
    assert_eq!(times, Vec::from_iter(0..500));
    Ok(())
}

#[tokio::test]
async fn a_recorder_at_the_limit_on_file_size_says_so_and_the_federates_go_on() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--log", "error"]);
    let tug = harbour(&server, "harbour").await.join("tug").await?;
    let record = user.limited("-f 1000", &["record", "run.db"]);
    let mut recorder = Recorder::start(record, &server).ready();
    let hail = tug.interaction_class("Hail")?;
    let words = tug.parameter(hail, "Words")?;
    tug.publish_interaction(hail).await?;
    tug.send_interaction(hail, [(words, vec![0; 4])]).await?;
    assert!((0..1000).any(|_| export(&user, "run.db").len() == 1));
    tug.send_interaction(hail, [(words, vec![0; 2 << 20])]).await?;
    tug.flush().await?;

    let said = std::io::read_to_string(recorder.0.stderr.take().unwrap()).unwrap();
    assert_eq!(recorder.0.wait().unwrap().code(), Some(1));
    assert!(said.contains("cannot write the recording") && said.contains("ulimit -f"), "{said}");
    assert_eq!(export(&user, "run.db").len(), 1);
    tug.resign().await?;

    // A file that cannot even be begun is not left in the way of the next attempt.
    let record = ["record", "none.db", "--rti", &server.address];
    fails(&mut user.limited("-f 1", &record), "ulimit -f");
    assert!(!user.0.path().join("none.db").exists());
    Ok(())
}

#[test]
fn an_export_past_the_limit_on_file_size_fails_with_its_cause() {
    let user = with_fixture();
    let output = fs::File::create(user.0.path().join("events.jsonl")).unwrap();
    let cause = "cannot write the export: File too large";
    fails(user.limited("-f 1", &["export", "old.db"]).stdout(output), cause);
}

#[test]
fn a_retraction_names_the_latest_send_with_its_sender_and_serial() {
    let user = with_fixture();
    let file = rusqlite::Connection::open(user.0.path().join("old.db")).unwrap();
    // The fixture's send and its retraction, by another federate and by one that has joined again.
    let copies = [(3, "tug"), (3, "barge"), (4, "tug"), (4, "barge"), (4, "raft")];
    let copy = "INSERT INTO events SELECT NULL, kind, wall_micros, ?2, time, sent_order, class,
        object, tag, serial FROM events WHERE number = ?1";
    for original in copies {
        file.execute(copy, original).unwrap();
    }
    let lines = export(&user, "old.db");
    let retractions = lines.iter().filter(|line| line["event"] == "retract");
    let sends = Value::from_iter(retractions.map(|line| line["retracts"].clone()));
    assert_eq!(sends, json!([3, 14, 15, null]));
}

#[test]
fn a_recording_of_version_1_is_exported_and_its_text_stays_text() {
    let user = with_fixture();
    assert_eq!(events(&user, "old.db"), events_of_the_morning("HLAobject4"));
    let lines = export(&user, "old.db");
    assert_eq!((&lines[1]["tag"], &lines[3]["retracts"]), (&json!("sounded"), &json!(3)));

    let csv = succeeds(&mut user.quartic(&["export", "old.db", "--format", "csv"]));
    let due = r#","remove","'=1+1"";'); DROP TABLE events;--",13,"Vessel.Buoy","'@light","{}",,"#;
    assert_eq!(csv.lines().count(), 14);
    assert!(csv.lines().nth(10).unwrap().ends_with(due), "{csv}");
}

#[test]
fn a_recording_of_version_2_is_exported() {
    let user = User::new();
    user.write("two.db", include_bytes!("../fixtures/recording-2.db"));
    assert_eq!(events(&user, "two.db"), events_of_the_morning("HLAobject4"));
}

#[test]
fn newer_and_foreign_files_are_refused_and_none_is_overwritten() {
    let user = with_fixture();
    // SQLite's header has the version at byte 60, and the application at 68.
    let changed = |at: usize| [&FIXTURE[..at], &[3], &FIXTURE[at + 1..]].concat();
    for (bytes, cause) in [
        (changed(63), "\"other\": it is a recording of version 3"),
        (changed(68), "\"other\": it is not a Quartic recording"),
        (b"time,latitude\n".repeat(50), "it is not a Quartic recording"),
        (Vec::new(), "it is not a Quartic recording"),
    ] {
        fs::write(user.0.path().join("other"), bytes).unwrap();
        fails(&mut user.quartic(&["export", "other"]), cause);
        fails(&mut user.quartic(&["replay", "other", "--rti", "127.0.0.1:0"]), cause);
    }
    fails(&mut user.quartic(&["record", "old.db", "--rti", "127.0.0.1:0"]), "\"old.db\" exists");
    assert_eq!(fs::read(user.0.path().join("old.db")).unwrap(), FIXTURE);
}

#[tokio::test]
async fn a_recorder_comes_and_goes_between_a_save_and_its_restores() -> Result<()> {
    let user = User::new();
    let server = user.serve(&[]);
    let tugs = Module::builder("tugs").object("Vessel", |it| it).object("Vessel.Tug", |it| it);
    let tug = harbour(&server, "harbour").await.module(tugs).join("tug").await?;
    let class = tug.object_class("Vessel.Tug")?;
    let attribute = tug.attribute(class, "Depth")?;
    tug.publish_attributes(class, [attribute]).await?;
    let boat = tug.register_named_object(class, "boat").await?;
    tug.save("without").await?;

    let recorder = Recorder::spawn(&user, &server, "run.db", "harbour").ready();
    tug.save("with").await?;
    tug.restore("without").await?;
    tug.update_attributes(boat, [(attribute, depth(2.5))]).await?;
    tug.flush().await?;
    recorder.stop();
    tug.restore("with").await?;

    let exported = succeeds(&mut user.quartic(&["export", "run.db"]));
    let events = exported.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let events: Vec<_> = events.map(|it| json!([it["event"], it["sender"], it["class"]])).collect();
    let of_boat = |event| json!([event, "tug", "Vessel.Tug"]);
    assert_eq!(events[0], of_boat("discover"));
    assert_eq!(events[1][0], "restore");
    assert_eq!(events[2..], [of_boat("discover"), of_boat("update")]);
    Ok(())
}

#[tokio::test]
async fn a_recorder_that_joined_what_the_last_run_left_records_the_next_with_its_model()
-> Result<()> {
    let user = User::new();
    let server = user.serve(&[]);
    let rti = server.connect().await?;
    let with_depth_in = |data_type| {
        let vessel = |class: quartic_rti::fom::ObjectClassBuilder| {
            class.typed_attribute("Depth", data_type, Receive, Reliable)
        };
        rti.federation("harbour").module(Module::builder("fleet").object("Vessel", vessel))
    };
    with_depth_in("HLAinteger32BE").join("tug").await?.resign().await?;
    let recorder = Recorder::spawn(&user, &server, "run.db", "harbour").ready();

    let tug = with_depth_in("HLAfloat64BE").join("tug").await?;
    let recorder = recorder.ready();
    let class = tug.object_class("Vessel")?;
    tug.publish_attributes(class, [tug.attribute(class, "Depth")?]).await?;
    tug.register_object(class).await?;
    assert_eq!(recorder.stop(), "Recorded 1 events.");
    Ok(())
}
