//! The same link over TCP. The scenarios run over it too, so these are about its two ends.

use std::time::Duration;

use quartic_model::{ErrorKind, Transportation};
use quartic_transport::access::Tokens;
use quartic_transport::quic::{Client, ClientOptions, ServerConfig};
use quartic_transport::{Carriage, DirectoryRequest, Link, Request};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;

use crate::stage::{Stage, ask, deliver, messages, run, send};

/// What becomes of a connection that a tunnel carries.
enum Fate {
    Silence,
    Closing,
}

/// A port that carries TCP to the server, and drops UDP. Each fate befalls the current connection.
async fn tunnel(stage: &Stage) -> (String, mpsc::UnboundedSender<Fate>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let udp = std::net::UdpSocket::bind(address);
    let server = stage.address();
    let (fates, mut fate) = mpsc::unbounded_channel();
    tokio::spawn(async move {
        let _udp = udp;
        let mut silenced = Vec::new();
        while let Ok((mut near, _)) = listener.accept().await {
            let mut far = TcpStream::connect(&server).await.unwrap();
            tokio::select! {
                _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                Some(fate) = fate.recv() => if let Fate::Silence = fate {
                    silenced.push((near, far));
                },
            }
        }
    });
    (address.to_string(), fates)
}

#[test]
fn without_udp_a_client_falls_back_and_best_effort_goes_in_the_stream() {
    run(async {
        let mut stage = Stage::new();
        let (address, _fates) = tunnel(&stage).await;
        let client = Client::connect(&address, stage.options()).await.unwrap();
        let (mut federate, mut member) = stage.join(&client).await;
        federate.port.send(send(1, 10, Carriage::BestEffort { ordered: false }));
        assert_eq!(member.call().await.carriage, Carriage::Reliable);
        member.give([deliver(messages(0..3, Transportation::BestEffort))]);
        let (run, is_datagram) = federate.messages().await;
        assert_eq!((run.len(), is_datagram), (3, false));

        stage.server.shut_down().await;
        assert!(federate.closed().await.message().ends_with("the RTI is shutting down"));
    });
}

#[test]
fn a_silent_connection_is_resumed_and_a_closed_one_nearby_loses_its_federates() {
    run(async {
        let idle_timeout = Some(Duration::from_secs(3));
        let grace = Some(Duration::from_secs(60));
        let config = ServerConfig { idle_timeout, grace, ..ServerConfig::default() };
        let mut stage = Stage::with(config).unwrap();
        let (address, fates) = tunnel(&stage).await;
        let options = ClientOptions { tcp_only: true, ..stage.options() };
        let client = Client::connect(&address, options).await.unwrap();
        let (federate, mut member) = stage.join(&client).await;

        fates.send(Fate::Silence).unwrap();
        tokio::task::yield_now().await;
        for serial in 1..=3 {
            federate.port.send(ask(serial, Request::Flush));
            assert_eq!(member.call().await.serial, serial);
        }
        fates.send(Fate::Closing).unwrap();
        assert_eq!(member.lost().await, "its process has ended");
    });
}

#[test]
fn a_wrong_certificate_and_a_wrong_token_are_refused_as_over_quic() {
    run(async {
        let tokens = Tokens::only("sesame").unwrap();
        let stage = Stage::with(ServerConfig { tokens, ..ServerConfig::default() }).unwrap();
        let refusal = async |options| {
            let options = ClientOptions { tcp_only: true, ..options };
            Client::connect(&stage.address(), options).await.unwrap_err()
        };
        let error = refusal(Stage::new().options()).await;
        assert!(error.message().contains(&stage.server.fingerprint()), "{error}");
        let error = refusal(ClientOptions { token: Some("sesam".into()), ..stage.options() }).await;
        assert_eq!(error.kind(), ErrorKind::Unauthorized, "{error}");
    });
}

#[test]
fn a_server_whose_tcp_port_is_taken_still_serves_quic() {
    run(async {
        let (_taken, stage) = loop {
            let taken = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let listen = taken.local_addr().unwrap();
            // Another test may have this number for UDP.
            match Stage::with(ServerConfig { listen, ..ServerConfig::default() }) {
                Ok(stage) => break (taken, stage),
                Err(error) => assert!(error.message().contains("UDP"), "{error}"),
            }
        };
        stage.connect().await.call(DirectoryRequest::List).await.unwrap();
    });
}
