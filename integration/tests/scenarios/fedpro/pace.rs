//! Pipelined calls, large values, and federates that are slow to answer their callbacks.

use std::pin::pin;

use super::*;

const PITCH_BYTES: usize = 10_000;

async fn narrow() -> Result<Quay> {
    let quay = Quay::with(|config| {
        config.limits.unread_bytes = 100_000;
        config.limits.send_window_bytes = 20_000;
    });
    quay.await
}

fn loud() -> Bytes {
    vec![7; PITCH_BYTES].into()
}

#[apply(guarded)]
async fn pipelined_calls_are_applied_in_order() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = Session::open(quay.address).await?;
    let horn = quay.pilot.the.horn;
    tug.call("Connect", &[]);
    tug.call("JoinFederationExecution", &[&"tug", &"harbour"]);
    tug.call("PublishInteractionClass", &[&horn]);
    (0..2000).for_each(|count| _ = quay.horn(&mut tug, count.to_string()));
    tug.call("ResignFederationExecution", &[&quartic_rti::ResignAction::NoAction]);
    tug.call("GetInteractionClassName", &[&horn]);

    for name in ["Connect", "JoinFederationExecution", "PublishInteractionClass"] {
        tug.outcome::<()>(name).await?;
    }
    for _ in 0..2000 {
        tug.outcome::<()>("SendInteraction").await?;
    }
    tug.outcome::<()>("ResignFederationExecution").await?;
    refused(tug.outcome::<()>("GetInteractionClassName").await, FederateNotExecutionMember, &[]);
    let due: Vec<_> = (0..2000).map(|count| format!("receive {count}")).collect();
    assert_eq!(quay.pilot.news().await?, due);
    Ok(())
}

#[apply(guarded)]
async fn a_value_of_100_megabytes_arrives_whole_in_both_directions() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    // A prime length, so that a piece in the wrong place shows.
    let value = Bytes::from((0..=250).collect::<Vec<u8>>().repeat(400_000));
    quay.horn(&mut tug, value.clone());
    tug.outcome::<()>("SendInteraction").await?;
    let Event::Receive(received) = quay.pilot.next_event().await? else { panic!("no horn") };
    assert!(received.value(quay.pilot.the.pitch) == Some(&value));
    quay.pilot.say(value.clone()).await?;
    assert!(hear(&mut tug).await? == value);
    Ok(())
}

#[apply(guarded)]
async fn unanswered_callbacks_slow_their_sender_and_one_answer_covers_those_before() -> Result<()> {
    let quay = narrow().await?;
    let mut radar = quay.join("radar").await?;
    let mut flood = pin!(async {
        for _ in 0..20 {
            quay.pilot.horn(loud()).await?;
        }
        quay.pilot.flush().await
    });
    let is_held = |of: &quartic_rti::status::FederateStatus| !of.waits.is_empty();
    tokio::select! {
        ended = &mut flood => panic!("the sender was not slowed: {ended:?}"),
        held = quay.pilot.until("pilot", is_held) => held?,
    };
    // As a handler may, it makes a call while callbacks are unanswered.
    radar.tell("GetFederateHandle", &[&"pilot"]).await?;
    let mut numbers = Vec::new();
    while numbers.len() < 10 {
        numbers.push(radar.callback().await?.number);
    }
    let unread = quay.pilot.until("radar", |_| true).await?.unread_bytes;
    assert!((100_000..=130_000).contains(&unread), "{unread}");

    radar.answer(numbers[9]);
    let rest = async {
        for _ in 10..20 {
            hear(&mut radar).await?;
        }
        Ok(())
    };
    tokio::try_join!(flood, rest).map(drop)
}

#[apply(guarded)]
async fn an_owner_that_answers_no_request_for_values_stays_and_the_asker_is_refused() -> Result<()>
{
    let quay = Quay::with(|config| {
        config.limits.unread_bytes = 1000;
        config.limits.callback_bytes = 10_000;
    });
    let quay = quay.await?;
    let the = quay.pilot.the;
    let mut owner = quay.join("owner").await?;
    owner.tell("PublishObjectClassAttributes", &[&the.vessel, &vec![the.flag]]).await?;
    for _ in 0..10 {
        owner.tell("RegisterObjectInstance", &[&the.vessel]).await?;
    }
    let mut asker = quay.join("asker").await?;
    let name = "RequestClassAttributeValueUpdate";
    (0..200).for_each(|_| _ = asker.call(name, &[&the.vessel, &vec![the.flag], &NO_TAG]));
    for _ in 0..9 {
        asker.outcome::<()>(name).await?;
    }
    for _ in 9..200 {
        refused(asker.outcome::<()>(name).await, LimitExceeded, &["owner", "--callback-bytes"]);
    }
    owner.tell("GetFederateHandle", &[&"asker"]).await
}

/// Sends all at once, and answers callbacks until the other's have come and its own are accepted.
async fn flood_and_answer(quay: &Quay, mut session: Session, count: usize) -> Result<Session> {
    (0..count).for_each(|_| _ = quay.horn(&mut session, loud()));
    let mut accepted = 0;
    let mut heard = 0;
    while (accepted, heard) != (count, count) {
        let frame = session.receive().await?;
        if frame.header.kind == quartic_transport::fedpro::wire::Kind::Callback {
            session.answer(frame.header.number);
            heard += 1;
        } else {
            session.result::<()>("SendInteraction", frame.body.slice(4..))?;
            accepted += 1;
        }
    }
    // Its last answers leave while it waits.
    session.tell("GetFederateHandle", &[&"pilot"]).await.map(|()| session)
}

#[apply(guarded)]
async fn two_federates_that_flood_each_other_and_answer_both_finish() -> Result<()> {
    let quay = narrow().await?;
    quay.pilot.unsubscribe_interaction(quay.pilot.the.horn).await?;
    let mut tug = quay.join("tug").await?;
    let mut radar = quay.join("radar").await?;
    // First their calls fit in the gateway, and then their answers are stuck behind them.
    for count in [100, 1200] {
        let both = [tug, radar].map(|session| flood_and_answer(&quay, session, count));
        let [first, second] = both;
        (tug, radar) = tokio::try_join!(first, second)?;
    }
    Ok(())
}

#[apply(guarded)]
async fn two_federates_that_send_and_never_answer_get_an_error_naming_the_other() -> Result<()> {
    let quay = narrow().await?;
    quay.pilot.unsubscribe_interaction(quay.pilot.the.horn).await?;
    let tug = quay.join("tug").await?;
    let radar = quay.join("radar").await?;
    async fn send_on(quay: &Quay, mut session: Session) -> Result<()> {
        loop {
            quay.horn(&mut session, loud());
            session.outcome::<()>("SendInteraction").await?;
        }
    }
    tokio::select! {
        ended = send_on(&quay, tug) => refused(ended, Deadlock, &["radar"]),
        ended = send_on(&quay, radar) => refused(ended, Deadlock, &["tug"]),
    }
    Ok(())
}

/// One thread sends and awaits each response. The other's handler makes a call before it returns.
async fn send_beside_a_handler_that_calls(quay: &Quay, mut session: Session) -> Result<Session> {
    const COUNT: usize = 60;
    let mut waiting = std::collections::VecDeque::new();
    let mut accepted = 0;
    let mut heard = 0;
    let mut send = quay.horn(&mut session, loud());
    let mut look_up = None;
    while (accepted, heard) != (COUNT, COUNT) {
        let mut frame = session.receive().await?;
        if frame.header.kind == quartic_transport::fedpro::wire::Kind::Callback {
            waiting.push_back(frame.header.number);
        } else if frame.word()? == send {
            session.result::<()>("SendInteraction", frame.body)?;
            accepted += 1;
            send = if accepted < COUNT { quay.horn(&mut session, loud()) } else { 0 };
        } else {
            session.answer(waiting.pop_front().unwrap());
            heard += 1;
            look_up = None;
        }
        // The handler is slow: it begins when it is as far behind as it may be.
        if look_up.is_none() && !waiting.is_empty() && (heard > 0 || waiting.len() >= 10) {
            look_up = Some(session.call("GetInteractionClassName", &[&quay.pilot.the.horn]));
        }
    }
    session.tell("GetFederateHandle", &[&"pilot"]).await.map(|()| session)
}

#[apply(guarded)]
async fn a_call_from_a_handler_behind_a_send_that_waits_is_no_deadlock() -> Result<()> {
    let quay = narrow().await?;
    quay.pilot.unsubscribe_interaction(quay.pilot.the.horn).await?;
    let both = [quay.join("tug").await?, quay.join("radar").await?];
    let both = both.map(|session| send_beside_a_handler_that_calls(&quay, session));
    futures::future::try_join_all(both).await.map(drop)
}

#[apply(guarded)]
async fn the_calls_before_the_end_of_a_session_are_all_served() -> Result<()> {
    let quay = narrow().await?;
    let mut tug = quay.join("tug").await?;
    (0..200).for_each(|_| _ = quay.horn(&mut tug, loud()));
    let (_, events) = tokio::try_join!(tug.terminate(), quay.pilot.take(200))?;
    assert!(events.iter().all(|event| matches!(event, Event::Receive(_))));
    quay.loses("tug", "its session ended").await
}

#[apply(guarded)]
async fn a_frozen_client_is_lost_even_if_its_calls_are_no_longer_read() -> Result<()> {
    use std::time::Duration;
    let quay = Quay::with(|config| {
        config.idle_timeout = Some(Duration::from_secs(3));
        config.grace = Duration::ZERO;
    });
    let quay = quay.await?;
    let mut tug = quay.join("tug").await?;
    quay.pilot.say(vec![0; 40 << 20]).await?;
    quay.horn(&mut tug, vec![0; 9 << 20]);
    tug.send_without_reading().await?;
    quay.loses("tug", "silent for 3 s").await
}

#[apply(guarded)]
async fn a_client_whose_heartbeats_wait_behind_its_calls_hears_from_the_gateway() -> Result<()> {
    use quartic_transport::fedpro::wire::{Kind, NO_NUMBER};
    const COUNT: usize = 1200;
    let quay = narrow().await?;
    let mut tug = quay.join("tug").await?;
    // These are more than the gateway reads ahead, and the pilot takes none of them yet.
    (0..COUNT).for_each(|_| _ = quay.horn(&mut tug, loud()));
    let heartbeat = tug.next_header(Kind::Heartbeat);
    tug.write(heartbeat.with(&[]));
    let mut accepted = 0;
    let mut frame = tug.receive().await?;
    while frame.header.kind == Kind::CallResponse {
        accepted += 1;
        frame = tug.receive().await?;
    }
    // Clients look up the number among their calls too, so it must be that of none.
    assert_eq!((frame.header.kind, frame.word()?), (Kind::HeartbeatResponse, NO_NUMBER));
    assert!(accepted < 100, "the sender is not held back: {accepted}");

    let rest = async {
        let mut answered = None;
        while accepted < COUNT || answered != Some(heartbeat.number) {
            let mut frame = tug.receive().await?;
            match (frame.header.kind, frame.word()?) {
                (Kind::CallResponse, _) => accepted += 1,
                (_, NO_NUMBER) => {}
                (_, number) => answered = Some(number),
            }
        }
        Ok(())
    };
    tokio::try_join!(rest, quay.pilot.take(COUNT)).map(drop)
}
