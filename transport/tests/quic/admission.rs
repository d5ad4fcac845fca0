//! How many are let in, with which certificates, and who may resume a session.

use bytes::Bytes;
use quartic_model::ErrorKind;
use quartic_transport::access::{Right, Tokens};
use quartic_transport::quic::{Client, ClientOptions, Identity, ServerConfig};
use quartic_transport::{DirectoryRequest, Join, Link};
use quartic_transport::{Output, Reply};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use serde::Serialize;
use serde_json::json;

use crate::raw::{Raw, RawStage, pack};
use crate::stage::{Stage, run};

const UNAUTHORIZED: u64 = 3;
const ABANDONED: u32 = 6;
const FULL: u64 = 7;

#[derive(Serialize)]
struct Hello {
    version: u32,
    token: &'static str,
    resume: Option<Resume>,
}

#[derive(Serialize)]
struct Resume {
    session: Bytes,
    attempt: u64,
    received: u64,
}

async fn hello(stage: &RawStage, token: &'static str, session: Option<&Bytes>) -> Raw {
    let resume = session.map(|it| Resume { session: it.clone(), attempt: 1, received: 1 });
    let mut raw = stage.connect().await;
    raw.frame(&pack(Hello { version: 1, token, resume })).await;
    raw
}

/// Begins a session and drops its connection. Returns its secret.
async fn dropped_session(stage: &RawStage, token: &'static str) -> Bytes {
    let mut raw = hello(stage, token, None).await;
    let welcome = raw.read_until("frame_bytes").await;
    raw.connection.close(ABANDONED.into(), b"");
    let key = b"session\xc4\x10";
    let secret = welcome.windows(key.len()).position(|bytes| bytes == key).unwrap() + key.len();
    Bytes::copy_from_slice(&welcome[secret..secret + 16])
}

#[test]
fn a_session_resumes_only_with_its_own_token_and_keeps_its_scope() {
    run(async {
        let mut tokens = Tokens::only("everything").unwrap();
        tokens.add("onlooker", None, Right::Observe).unwrap();
        let stage = RawStage::with(ServerConfig { tokens, ..Default::default() });
        let session = dropped_session(&stage, "onlooker").await;
        for (token, cause) in [("guess", "not the server's"), ("everything", "another token")] {
            let (code, reason) = hello(&stage, token, Some(&session)).await.closed().await;
            assert!(code == UNAUTHORIZED && reason.contains(cause), "{code}: {reason}");
        }
        let mut resumed = hello(&stage, "onlooker", Some(&session)).await;
        resumed.read_until("frame_bytes").await;
        resumed.frame(&[vec![4, 1], pack(Join::default())].concat()).await;
        resumed.read_until("the right to join").await;
    });
}

#[test]
fn a_session_that_waits_to_be_resumed_keeps_its_place_in_a_full_server() {
    run(async {
        let stage = RawStage::with(ServerConfig { max_connections: 1, ..Default::default() });
        let session = dropped_session(&stage, "any").await;
        let (code, reason) = hello(&stage, "any", None).await.closed().await;
        assert!(code == FULL && reason.contains("(--max-connections) allows 1"), "{reason}");

        let mut resumed = hello(&stage, "any", Some(&session)).await;
        resumed.read_until("frame_bytes").await;
        resumed.send.finish().unwrap();
        resumed.connection.closed().await;
        stage.stage.connect().await;
    });
}

#[test]
fn a_client_past_the_handshakes_gets_in_once_another_is_done() {
    run(async {
        let stage = RawStage::with(ServerConfig { max_handshakes: 1, ..Default::default() });
        let silent = stage.connect().await;
        let mut second = std::pin::pin!(stage.greeted());
        let moment = std::time::Duration::from_millis(200);
        assert!(tokio::time::timeout(moment, &mut second).await.is_err());
        silent.connection.close(0_u32.into(), b"");
        second.await;
    });
}

#[test]
fn a_server_with_a_client_authority_lets_in_only_whom_that_has_signed() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, text: String| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let mut parameters = CertificateParams::default();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let tug = CertificateParams::new(["tug".into()]).unwrap();
    let signed = save("signed", tug.signed_by(&key, &authority).unwrap().pem());
    let unsigned = save("unsigned", tug.self_signed(&key).unwrap().pem());
    let key = save("key", key.serialize_pem());
    let identity =
        Identity::generate().unwrap().with_client_authority(&save("ca", authority.pem()));

    run(async {
        let config = ServerConfig { identity: Some(identity.unwrap()), ..Default::default() };
        let stage = Stage::with(config).unwrap();
        let connect = async |certificate: Option<_>, tcp_only| {
            let key = certificate.is_some().then(|| key.clone());
            let options = ClientOptions { certificate, key, tcp_only, ..stage.options() };
            Client::connect(&stage.address(), options).await
        };
        for tcp_only in [false, true] {
            for certificate in [None, Some(unsigned.clone())] {
                let error = connect(certificate, tcp_only).await.unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Unauthorized, "{error}");
                assert!(error.message().contains("QUARTIC_CLIENT_CERTIFICATE"), "{error}");
            }
            let client = connect(Some(signed.clone()), tcp_only).await.unwrap();
            client.call(DirectoryRequest::List).await.unwrap();
        }
    });
}

#[test]
fn a_client_that_gives_no_revision_is_sent_no_wait_that_it_cannot_decode() {
    run(async {
        let mut stage = RawStage::new();
        let (mut raw, member) = stage.joined().await;
        let reasons = [json!({ "ownership": "boat" }), json!("operator"), json!("regulator")];
        let waits = reasons.map(|reason| json!({ "reason": reason }));
        let status = serde_json::from_value(json!({ "federates": [{ "waits": waits }] })).unwrap();
        member.give([Output::Reply { serial: 1, result: Ok(Reply::Status(status)) }]);
        let sent = String::from_utf8_lossy(&raw.read_until("regulator").await).into_owned();
        assert!(
            sent.contains("grant") && !sent.contains("ownership") && !sent.contains("operator")
        );
    });
}
