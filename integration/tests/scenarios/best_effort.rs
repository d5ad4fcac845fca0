//! Best effort: it may be lost, but it is never late, never twice, and never slows its sender.

use std::sync::Arc;

use futures::future::BoxFuture;
use quartic_integration::prelude::*;
use quartic_rti::Transportation::BestEffort;
use quartic_transport::{
    Carriage, DirectoryReply, DirectoryRequest, Input, Join, Joined, Link, Port, Request, Sink,
    queue,
};

#[apply(scenario)]
async fn a_value_arrives_whole_whether_or_not_it_fits_a_datagram(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let boat = tug.launch("boat").await?;
    let wake = tug.the.wake;
    radar.watch().await?;
    radar.next_event().await?;
    for length in [0, 56, 1_000, 1_200, 6_400, 70_000, 1_000_000] {
        let value: Vec<u8> = (0..length).map(|index: u32| (index % 251) as u8).collect();
        tug.update_attributes(boat, [(wake, value.clone())]).await?;
        let Event::Reflect(update) = radar.next_event().await? else { panic!("no update") };
        assert!(update.value(wake).unwrap() == &value, "{length} bytes");
        assert_eq!(update.transportation(), BestEffort);
    }
    Ok(())
}

#[apply(scenario)]
async fn an_update_never_overtakes_its_discovery(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    for index in 0..30 {
        let boat = tug.launch(&index.to_string()).await?;
        tug.update_attributes(boat, [(tug.the.wake, "white")]).await?;
        let expected = [format!("discover {index}"), "reflect white".to_owned()];
        assert_eq!(brief(radar.take(2).await?), expected);
    }
    Ok(())
}

#[apply(scenario)]
async fn a_reader_that_falls_behind_misses_data_and_slows_nobody(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| {
        limits.send_window_bytes = 32 << 10;
        limits.unread_bytes = 64 << 10;
    });
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    tug.change_interaction_transportation(tug.the.horn, BestEffort).await?;
    for index in 0..100 {
        tug.horn(format!("{index:010000}")).await?;
        tug.flush().await?;
    }

    let dropped = radar.own_status().await?.dropped_messages;
    let received = brief(radar.arrived().await?);
    assert!(dropped > 0 && !received.is_empty());
    assert_eq!(received.len() as u64 + dropped, 100);
    assert!(received.is_sorted_by(|earlier, later| earlier < later));
    Ok(())
}

/// A network on which the send tagged "slow" is a datagram that the next advance overtakes.
struct Overtaking(Arc<dyn Link>);

impl Link for Overtaking {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        self.0.call(request)
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        Box::pin(async move {
            let (joined, port) = self.0.join(join, sink).await?;
            let (sender, receiver) = queue::channel();
            tokio::spawn(overtake(receiver, port));
            Ok((joined, Port::new(0, sender, Arc::new(()))))
        })
    }
}

async fn overtake(receiver: queue::Receiver<(u32, Input)>, port: Port) {
    let mut inputs = Vec::new();
    let mut delayed = Vec::new();
    loop {
        receiver.take(&mut inputs).await;
        for (_, input) in inputs.drain(..) {
            match input {
                Input::Lost(_) => return,
                Input::Call(mut call) => match &call.request {
                    Request::Send(send) if send.tag == "slow" => {
                        call.carriage = Carriage::Datagram;
                        delayed.push(Input::Call(call));
                    }
                    Request::Advance(_) => {
                        port.send_all([Input::Call(call)].into_iter().chain(delayed.drain(..)));
                    }
                    _ => port.send(Input::Call(call)),
                },
                signal => port.send(signal),
            }
        }
    }
}

#[apply(native_scenario)]
async fn a_message_that_its_senders_advance_overtakes_is_dropped_and_counted(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_interposer(|rti| Arc::new(Overtaking(rti)));
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.change_interaction_transportation(tug.the.horn, BestEffort).await?;
    tug.horn("overtaken").at(3).tag("slow").await?;
    tug.horn("in time").at(5).await?;
    radar.until("radar", |radar| radar.queued_messages == 1).await?;
    tug.advance_to(10).await?;

    assert_eq!(brief(radar.advance_to(10).await?.events()), ["receive in time@5"]);
    assert_eq!(tug.own_status().await?.dropped_messages, 1);
    tug.flush().await
}
