//! The WebSocket at `/events`.

use super::*;

fn put(name: &str, values: Value) -> Value {
    json!({ "op": "put", "class": "Aircraft.Jet", "name": name, "values": values })
}

#[test]
fn a_stream_of_data_comes_out_in_order_though_its_sender_has_gone() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &[]);
    let mut reader = engine.listen("class=Aircraft");
    let mut writer = engine.listen("event=none");
    for number in 0..600 {
        writer.send(put("red", json!({ "Callsign": number.to_string() })));
    }
    writer.send(json!({ "op": "delete", "class": "Aircraft", "name": "red" }));
    writer.0.close(None).unwrap();
    drop(writer);

    assert_eq!(reader.next()["event"], "discover");
    for number in 0..600 {
        assert_eq!(reader.next()["values"]["Callsign"], number.to_string());
    }
    assert_eq!(reader.next()["event"], "remove");
}

#[test]
fn filters_choose_events_and_can_be_changed() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &[]);
    let mut socket = engine.listen("name=blue&name=green&event=update");
    for name in ["red", "blue", "green"] {
        engine.ask(&format!("PUT /objects/Radar/{name}"), json!({ "Range": 1 }));
    }
    assert_eq!([socket.next()["name"].clone(), socket.next()["name"].clone()], ["blue", "green"]);

    socket.send(json!({ "op": "filter", "id": 1, "class": ["Alert"], "sender": "engine" }));
    assert_eq!(socket.next(), json!({ "event": "done", "id": 1 }));
    engine.ask("PUT /objects/Radar/blue", json!({ "Range": 2 }));
    socket.send(json!({ "op": "interact", "class": "Alert", "values": { "Text": "!" } }));
    let alert = socket.next();
    assert_eq!((&alert["event"], &alert["values"]["Text"]), (&json!("interaction"), &json!("!")));

    for (query, cause) in [("class=Jett", "Jett"), ("colour=red", "colour"), ("event=x", "update")]
    {
        let url = format!("ws://{}/events?{query}", engine.proxy);
        let refusal = tungstenite::client(url, engine.connect()).unwrap_err();
        let tungstenite::HandshakeError::Failure(tungstenite::Error::Http(answer)) = refusal else {
            panic!("{refusal}");
        };
        let body = String::from_utf8_lossy(answer.body().as_deref().unwrap());
        assert!(answer.status().is_client_error() && body.contains(cause), "{body}");
    }
}

#[test]
fn a_wrong_message_is_answered_and_the_socket_stays_open() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &[]);
    let mut socket = engine.listen("event=none");
    for (message, cause) in [
        ("{".to_owned(), "EOF"),
        (json!({ "op": "patch" }).to_string(), "patch"),
        (json!({ "op": "put", "class": "Radar", "name": "a", "value": {} }).to_string(), "`value`"),
        (json!({ "op": "filter", "name": 1 }).to_string(), "name"),
        (put("red", json!({ "Missiles": -1 })).to_string(), "Missiles"),
    ] {
        socket.send(message);
        let answer = socket.next();
        assert!(answer["status"] == 400 && answer["error"].as_str().unwrap().contains(cause));
    }
    socket.send(json!({ "op": "put", "id": "last", "class": "Radar", "name": "hill" }));
    let answer = socket.next();
    assert_eq!((&answer["id"], &answer["generated"]), (&json!("last"), &json!(true)));
    assert_eq!(engine.generated(), ["hill"]);
}

#[test]
fn a_slow_reader_is_dropped_with_a_reason_and_holds_nobody_up() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &[]);
    let mut slow = engine.listen("");
    let mut quick = engine.listen("class=Alert");
    quartic_rti::single_thread(async {
        let rti = engine.rti.as_ref().unwrap();
        let rti = quartic_rti::Rti::connect(rti).fingerprint(&engine.fingerprint).await?;
        let camera = rti.federation("live").join("camera").await?;
        let class = camera.object_class("Aircraft.Jet")?;
        let alert = camera.interaction_class("Alert")?;
        let picture = camera.attribute(class, "Picture")?;
        camera.publish_attributes(class, [picture]).await?;
        camera.publish_interaction(alert).await?;
        let jet = camera.register_object(class).await?;
        // The limit, and more than the system's buffers hold.
        for _ in 0..24 {
            camera.update_attributes(jet, [(picture, vec![7; 1 << 20])]).await?;
        }
        camera.send_interaction(alert, [(camera.parameter(alert, "Text")?, vec![0; 4])]).await?;
        camera.resign().await
    })
    .unwrap();

    assert_eq!(quick.next()["sender"], "camera");
    let reason = loop {
        if let Message::Close(frame) = slow.0.read().unwrap() {
            break frame.unwrap();
        }
    };
    assert!(u16::from(reason.code) == 1008 && reason.reason.contains("too slow"), "{reason}");
}
