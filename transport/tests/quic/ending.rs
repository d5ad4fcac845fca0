//! However a federate or a connection ends, the other side is told, after all that was sent.

use std::time::Duration;

use futures::FutureExt;
use quartic_model::{Error, ErrorKind};
use quartic_transport::quic::{Client, ServerConfig};
use quartic_transport::*;

use crate::raw::RawStage;
use crate::stage::{Stage, ask, join, run, send};

#[test]
fn a_dropped_port_loses_its_own_federate_only() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        let (leaver, mut left) = stage.join(&client).await;
        let (stayer, mut stayed) = stage.join(&client).await;
        drop((leaver, client));
        assert_eq!(left.lost().await, "it was dropped without resigning");
        stayer.port.send(ask(1, Request::Flush));
        assert_eq!(stayed.call().await.serial, 1);
    });
}

#[test]
fn the_server_lets_go_of_a_federate_that_has_ended_even_if_its_client_does_not() {
    run(async {
        let mut stage = Stage::new();
        let (mut federate, mut member) = stage.federate().await;
        let resigned = Error::new(ErrorKind::FederateNotExecutionMember, "it has resigned");
        member.give([Output::Closed(resigned.clone())]);
        assert_eq!(federate.closed().await, resigned);
        member.lost().await;
    });
}

#[test]
fn a_join_that_nobody_waits_for_loses_its_federate() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        assert!(join(&client, "harbour").now_or_never().is_none());
        stage.members.next().await.lost().await;
    });
}

#[test]
fn dropping_everything_closes_the_connection_after_what_was_queued() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        let (federate, mut member) = stage.join(&client).await;
        let closed = client.closed();
        federate.port.send_all((0..100).map(|serial| send(serial, 60_000, Carriage::Reliable)));
        drop((federate, client));
        closed.await;
        for serial in 0..100 {
            assert_eq!(member.call().now_or_never().unwrap().serial, serial);
        }
        assert_eq!(member.lost().now_or_never().unwrap(), "it was dropped without resigning");
    });
}

#[test]
fn shutting_down_tells_every_federate_and_fails_every_call() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        let mut pending = client.call(DirectoryRequest::Destroy("slow".into()));
        assert!((&mut pending).now_or_never().is_none());
        let (mut federate, mut member) = stage.join(&client).await;
        stage.server.shut_down().await;
        let error = federate.closed().await;
        assert_eq!(error.kind(), ErrorKind::NotConnected);
        assert!(error.message().ends_with("the RTI is shutting down"), "{error}");
        assert_eq!(pending.await.unwrap_err(), error);
        assert_eq!(client.call(DirectoryRequest::List).await.unwrap_err(), error);
        assert_eq!(member.lost().await, "the RTI is shutting down");
    });
}

#[test]
fn silence_loses_a_federate_but_our_client_is_never_silent() {
    run(async {
        let idle_timeout = Some(Duration::from_millis(800));
        let mut stage = RawStage::with(ServerConfig { idle_timeout, ..Default::default() });
        let (quiet, mut kept) = stage.stage.federate().await;
        for _ in 0..2 {
            let (_silent, mut member) = stage.joined().await;
            assert!(member.lost().await.contains("idle time-out"));
        }
        quiet.port.send(ask(1, Request::Flush));
        assert_eq!(kept.call().await.serial, 1);
    });
}

#[test]
fn a_federate_is_told_when_the_runtime_of_its_connection_stops() {
    run(async {
        let stage = Stage::new();
        let other = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let address = stage.address();
        let options = stage.options();
        let joined = tokio::task::spawn_blocking(move || {
            other.block_on(async { join(&Client::connect(&address, options).await?, "a").await })
        });
        let mut federate = joined.await.unwrap().unwrap();
        assert!(federate.closed().await.message().contains("runtime"));
    });
}
