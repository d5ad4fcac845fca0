//! Who is let in, and over what.

use futures::{SinkExt, StreamExt};
use quartic_transport::access::{Right, Tokens};
use quartic_transport::fedpro::Carrier;
use quartic_transport::fedpro::wire::Duplex;
use quartic_transport::quic::Identity;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::{TlsConnector, rustls};
use tokio_tungstenite::tungstenite::client::ClientRequestBuilder;
use tokio_tungstenite::tungstenite::{self, Message};

use super::*;
use crate::mom::class_name;

fn password(text: &str) -> (&'static str, Bytes) {
    ("HLAplainTextPassword", unicode(text))
}

#[apply(guarded)]
async fn the_token_comes_as_a_password_or_as_a_setting_and_nothing_works_without() -> Result<()> {
    let quay = Quay::with(|config| config.tokens = Tokens::only("sésame").unwrap()).await?;
    let mut tug = Session::open(quay.address).await?;
    refused(tug.tell("Connect", &[]).await, Unauthorized, &["needs its token"]);
    let wrong = tug.tell("ConnectWithCredentials", &[&password("sesame")]).await;
    refused(wrong, Unauthorized, &["not the server's"]);
    refused(tug.tell("ListFederationExecutions", &[]).await, NotConnected, &[]);
    refused(quay.seat(&mut tug, "tug").await, NotConnected, &[]);

    tug.tell("ConnectWithCredentials", &[&password("sésame")]).await?;
    refused(tug.tell("Connect", &[]).await, AlreadyConnected, &[]);
    tug.tell("Disconnect", &[]).await?;
    refused(tug.tell("Connect", &[]).await, Unauthorized, &[]);
    let settings = "API.version=IEEE 1516-2010\nquartic.token=sésame\r\n";
    tug.tell("ConnectWithConfiguration", &[&("", "", settings)]).await?;
    quay.seat(&mut tug, "tug").await.map(drop)
}

#[apply(guarded)]
async fn a_session_has_the_scope_of_the_token_that_it_last_connected_with() -> Result<()> {
    let quay = Quay::with(|config| {
        config.tokens.add("onlooker", Some("harbour"), Right::Observe).unwrap();
        config.tokens.add("skipper", Some("harbour"), Right::Join).unwrap();
    });
    let quay = quay.await?;
    let mut tug = Session::open(quay.address).await?;
    tug.tell("ConnectWithCredentials", &[&password("onlooker")]).await?;
    tug.cut();
    tug.resume(quay.address).await?;
    refused(quay.seat(&mut tug, "tug").await, Unauthorized, &["the right to join"]);

    tug.tell("Disconnect", &[]).await?;
    tug.tell("ConnectWithCredentials", &[&password("skipper")]).await?;
    refused(tug.tell("DestroyFederationExecution", &[&"airport"]).await, Unauthorized, &[]);
    quay.seat(&mut tug, "tug").await.map(drop)
}

#[apply(guarded)]
async fn an_anonymous_client_joins_but_cannot_act_for_another() -> Result<()> {
    let quay = Quay::with(|config| config.allow_anonymous = true).await?;
    let mut pirate = quay.join("pirate").await?;
    let pilot = &quay.pilot;
    let class = pilot.interaction_class(&class_name("federate.service.disableTimeConstrained"))?;
    let victim = [4, pilot.handle().raw()].map(u32::to_be_bytes).concat();
    let values: Values = [(pilot.parameter(class, "HLAfederate")?.raw(), victim.into())].into();
    pilot.enable_time_constrained().await?;
    pirate.tell("PublishInteractionClass", &[&class]).await?;
    let report = pilot.interaction_class(&class_name("federate.report.reportMOMexception"))?;
    pirate.tell("SubscribeInteractionClass", &[&report]).await?;
    pirate.tell("SendInteraction", &[&class, &values, &NO_TAG]).await?;

    let report = pirate.expect("receive_interaction").await?.get::<Values>(2)?;
    let text = report.iter().flat_map(|(_, value)| value).filter(|byte| **byte != 0);
    assert!(text.map(|&byte| char::from(byte)).collect::<String>().contains("administer"));
    pilot.disable_time_constrained().await
}

#[apply(guarded)]
async fn a_session_past_the_limit_is_out_of_resources_while_another_may_resume() -> Result<()> {
    let quay = Quay::with(|config| config.max_connections = 1).await?;
    let mut tug = quay.join("tug").await?;
    tug.cut();
    let mut stream = TcpStream::connect(quay.address).await.unwrap();
    let new_session = [28, 0, 0, 0, 1 << 31, 1, 1].map(u32::to_be_bytes);
    let mut status = [0; 28];
    stream.write_all(new_session.as_flattened()).await.unwrap();
    stream.read_exact(&mut status).await.unwrap();
    assert_eq!(status[24..], [0, 0, 0, 2]);

    tug.resume(quay.address).await?;
    tug.terminate().await?;
    quay.join("barge").await.map(drop)
}

#[apply(guarded)]
async fn tls_demands_the_client_certificate_and_its_session_does_not_resume_without() -> Result<()>
{
    let folder = tempfile::tempdir().unwrap();
    let [server, client] = ["server", "client"].map(|name| folder.path().join(name));
    Identity::kept_in(&client)?;
    let identity = Identity::kept_in(&server)?;
    let [server, client] = [server, client].map(|folder| folder.join(Identity::FILE));
    let identity = identity.with_client_authority(&client)?;
    let quay = Quay::with(|config| {
        config.listeners.push((Carrier::Tls, config.listeners[0].1));
        config.identity = Some(identity);
    });
    let quay = quay.await?;
    let open = async |tls: rustls::ClientConfig| {
        let stream = TcpStream::connect(quay.gateway.local_addresses()[1].1).await.unwrap();
        let tls = TlsConnector::from(Arc::new(tls));
        let stream = tls.connect("localhost".try_into().unwrap(), stream).await.unwrap();
        Session::over(Box::new(stream)).await
    };
    assert!(open(trusting(&server).with_no_client_auth()).await.is_err());

    let chain = vec![CertificateDer::from_pem_file(&client).unwrap()];
    let key = rustls::pki_types::PrivateKeyDer::from_pem_file(&client).unwrap();
    let mut tug = open(trusting(&server).with_client_auth_cert(chain, key).unwrap()).await?;
    tug.tell("Connect", &[]).await?;
    refused(tug.resume(quay.address).await, FederateNotExecutionMember, &["status 1"]);
    Ok(())
}

fn trusting(
    file: &std::path::Path,
) -> rustls::ConfigBuilder<rustls::ClientConfig, rustls::client::WantsClientCert> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(file).unwrap()).unwrap();
    #[allow(deprecated)] // It is the provider that the server has.
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls =
        rustls::ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    tls.unwrap().with_root_certificates(roots)
}

#[apply(guarded)]
async fn a_client_that_has_not_connected_may_send_little_and_cannot_resume() -> Result<()> {
    let quay = Quay::open().await?;
    let mut stranger = Session::open(quay.address).await?;
    stranger.call("DestroyFederationExecution", &[&"x".repeat(70_000)]);
    let ended = stranger.callback().await.and_then(|lost| lost.get::<String>(1));
    // The unread bytes may reset the socket before the reason has been read.
    assert!(ended.map_or_else(|error| error.kind() == NotConnected, |why| why.contains("claims")));

    let mut stranger = Session::open(quay.address).await?;
    refused(stranger.resume(quay.address).await, FederateNotExecutionMember, &["status 1"]);
    Ok(())
}

#[test]
fn beyond_loopback_tls_and_the_token_are_needed_unless_waived_by_name() {
    // Only the settings are judged: nothing listens.
    let check = |carrier, token: Option<&str>, allow_plaintext, allow_anonymous| {
        let listeners = vec![(carrier, ([0, 0, 0, 0], 0).into())];
        let tokens = token.map_or(Ok(Tokens::default()), Tokens::only)?;
        GatewayConfig { listeners, tokens, allow_plaintext, allow_anonymous, ..Default::default() }
            .check()
    };
    for (plain, secure) in
        [(Carrier::Tcp, Carrier::Tls), (Carrier::WebSocket, Carrier::SecureWebSocket)]
    {
        refused(check(plain, Some("t"), false, true), ConnectionFailed, &["allow-plaintext"]);
        refused(check(plain, None, true, false), ConnectionFailed, &["allow-anonymous"]);
        refused(check(secure, None, false, false), ConnectionFailed, &["token"]);
        assert_eq!(check(secure, Some("t"), false, false), Ok(()));
        assert_eq!(check(plain, None, true, true), Ok(()));
    }
}

/// A stream whose bytes travel in WebSocket messages, cut anywhere. It tells of each pong.
async fn through_web(stream: Box<dyn Duplex>, pongs: Arc<Notify>) -> Box<dyn Duplex> {
    let (mut web, _) = tokio_tungstenite::client_async("ws://localhost", stream).await.unwrap();
    let (near, mut far) = tokio::io::duplex(1 << 20);
    tokio::spawn(async move {
        let mut piece = [0; 1000];
        loop {
            tokio::select! {
                Ok(count @ 1..) = far.read(&mut piece) => {
                    web.send(Message::binary(piece[..count].to_vec())).await.ok()?;
                }
                Some(Ok(message)) = web.next() => match message {
                    Message::Pong(_) => pongs.notify_one(),
                    other => far.write_all(&other.into_data()).await.ok()?,
                },
                else => return Some(()),
            }
        }
    });
    Box::new(near)
}

#[apply(guarded)]
async fn tls_and_websockets_carry_a_session() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let identity = Identity::kept_in(folder.path())?;
    let carriers = [Carrier::Tls, Carrier::WebSocket, Carrier::SecureWebSocket];
    let quay = Quay::with(|config| {
        config.listeners = carriers.map(|carrier| (carrier, config.listeners[0].1)).into();
        config.identity = Some(identity);
    });
    let quay = quay.await?;
    let tls = trusting(&folder.path().join(Identity::FILE)).with_no_client_auth();
    let tls = TlsConnector::from(Arc::new(tls));

    let mut sessions = Vec::new();
    let value = Bytes::from(vec![9; 300_000]);
    for &(carrier, address) in quay.gateway.local_addresses() {
        let mut stream: Box<dyn Duplex> = Box::new(TcpStream::connect(address).await.unwrap());
        if carrier.is_encrypted() {
            stream = Box::new(tls.connect("localhost".try_into().unwrap(), stream).await.unwrap());
        }
        if carrier != Carrier::Tls {
            stream = through_web(stream, Arc::default()).await;
        }
        let mut session = Session::over(stream).await?;
        session.tell("Connect", &[]).await?;
        quay.seat(&mut session, &format!("{carrier:?}")).await?;
        sessions.push(session);
    }
    for _ in carriers {
        sessions.rotate_left(1);
        quay.horn(&mut sessions[0], value.clone());
        sessions[0].outcome::<()>("SendInteraction").await?;
        assert!(hear(&mut sessions[1]).await? == value && hear(&mut sessions[2]).await? == value);
    }
    Ok(())
}

#[apply(guarded)]
async fn a_websocket_whose_pings_would_wait_behind_its_calls_gets_a_pong() -> Result<()> {
    let quay = Quay::with(|config| {
        config.listeners[0].0 = Carrier::WebSocket;
        config.limits.unread_bytes = 1000;
        config.limits.send_window_bytes = 1000;
    });
    let quay = quay.await?;
    let pongs = Arc::new(Notify::new());
    let stream = Box::new(TcpStream::connect(quay.address).await.unwrap());
    let mut tug = Session::over(through_web(stream, pongs.clone()).await).await?;
    tug.tell("Connect", &[]).await?;
    quay.seat(&mut tug, "tug").await?;
    // The pilot reads nothing, so these wait, and the last is more than the gateway reads ahead.
    for bytes in [2000, 2000, 2000, 2000, 2000, 9 << 20] {
        quay.horn(&mut tug, vec![0; bytes]);
    }
    tug.send_without_reading().await?;
    pongs.notified().await;
    Ok(())
}

#[apply(guarded)]
async fn a_web_page_cannot_reach_a_gateway_that_has_no_token() -> Result<()> {
    let quay = Quay::with(|config| config.listeners[0].0 = Carrier::WebSocket).await?;
    let page = ClientRequestBuilder::new("ws://localhost".parse().unwrap())
        .with_header("Origin", "https://example.org");
    let stream = TcpStream::connect(quay.address).await.unwrap();
    let answer = tokio_tungstenite::client_async(page, stream).await.map(drop);
    assert!(matches!(answer, Err(tungstenite::Error::Http(refusal)) if refusal.status() == 403));
    Ok(())
}

#[apply(guarded)]
async fn a_session_that_guesses_at_the_token_is_ended() -> Result<()> {
    let quay = Quay::with(|config| config.tokens = Tokens::only("sesame").unwrap()).await?;
    let mut pirate = Session::open(quay.address).await?;
    for guess in ["a", "b", "c", "d", "e"] {
        refused(
            pirate.tell("ConnectWithCredentials", &[&password(guess)]).await,
            Unauthorized,
            &[],
        );
    }
    pirate.call("ConnectWithCredentials", &[&password("sesame")]);
    assert!(pirate.expect("connection_lost").await?.get::<String>(1)?.contains("refused 5 times"));
    Ok(())
}

#[apply(guarded)]
async fn idle_sockets_do_not_keep_a_federate_from_resuming() -> Result<()> {
    let grace = std::time::Duration::from_secs(8);
    let quay = Quay::with(|config| (config.max_handshakes, config.grace) = (4, grace)).await?;
    let mut tug = quay.join("tug").await?;
    let idle = [(); 4].map(|()| TcpStream::connect(quay.address));
    let _idle = futures::future::try_join_all(idle).await.unwrap();
    tug.cut();
    tug.resume(quay.address).await?;
    quay.pilot.say("still there").await?;
    assert_eq!(hear(&mut tug).await?, "still there");
    Ok(())
}
