//! How a Federate Protocol session starts, with a client that behaves as MAK's Python client does.

use std::sync::Arc;
use std::time::Duration;

use futures::future::BoxFuture;
use quartic_model::Result;
use quartic_transport::fedpro::wire::{
    HEADER_BYTES, Header, Kind, Socket, Unsent, VERSION, Writer,
};
use quartic_transport::fedpro::{Gateway, GatewayConfig};
use quartic_transport::{DirectoryReply, DirectoryRequest, Join, Joined, Link, Port, Sink};
use tokio::net::TcpStream;

/// Connecting asks nothing of the RTI.
struct NoRti;

impl Link for NoRti {
    fn call(&self, _: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        unreachable!("no execution is asked for")
    }

    fn join(&self, _: Join, _: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        unreachable!("no federate joins")
    }
}

async fn exchange(socket: &mut Socket, frame: bytes::Bytes) -> Result<Header> {
    let mut unsent = Unsent::default();
    unsent.push(frame);
    std::future::poll_fn(|context| socket.poll_send(context, &mut unsent)).await?;
    Ok(std::future::poll_fn(|context| socket.poll_frame(context)).await?.header)
}

/// A gateway, a socket with a new session, and the header of that session's status.
async fn open() -> Result<(Gateway, Socket, Header)> {
    let gateway = Gateway::start(Arc::new(NoRti), GatewayConfig::default())?;
    let stream = TcpStream::connect(gateway.local_addresses()[0].1).await.unwrap();
    let mut socket = Socket::plain(Box::new(stream), usize::MAX);
    let request = Header { number: 0, session: 0, last_received: 0, kind: Kind::NewSession };
    let status = exchange(&mut socket, request.with(&[VERSION])).await?;
    Ok((gateway, socket, status))
}

#[tokio::test]
async fn the_gateway_numbers_its_messages_from_one() -> Result<()> {
    let (_gateway, mut socket, status) = open().await?;
    assert_eq!((status.kind, status.number), (Kind::NewSessionStatus, 1));
    let heartbeat = Header { number: 1, last_received: 0, kind: Kind::Heartbeat, ..status };
    let response = exchange(&mut socket, heartbeat.with(&[])).await?;
    assert_eq!((response.kind, response.number), (Kind::HeartbeatResponse, 2));
    Ok(())
}

#[tokio::test]
async fn a_client_may_idle_before_it_connects_but_not_for_ever() -> Result<()> {
    for (seconds, is_served) in [(14, true), (31, false)] {
        let (_gateway, mut socket, status) = open().await?;
        tokio::time::pause();
        tokio::time::sleep(Duration::from_secs(seconds)).await;
        tokio::time::resume();

        let mut connect = Writer::after(HEADER_BYTES);
        connect.record(1, &[]);
        let call = Header { number: 1, last_received: 0, kind: Kind::Call, ..status };
        let answer = exchange(&mut socket, call.seal(&[], connect.0)).await;
        assert_eq!(answer.is_ok_and(|it| it.kind == Kind::CallResponse), is_served, "{seconds} s");
    }
    Ok(())
}
