//! Who is let in, and what the others are told.

use std::net::{Ipv6Addr, UdpSocket};

use quartic_model::{Error, ErrorKind};
use quartic_transport::access::Tokens;
use quartic_transport::quic::{Client, ClientOptions, Identity, ServerConfig};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};

use crate::stage::{Stage, run};

fn assert_says(error: Error, kind: ErrorKind, text: &str) {
    assert!(error.kind() == kind && error.message().contains(text), "{error}");
}

#[test]
fn a_server_that_never_answers_is_reported_with_its_address() {
    run(async {
        let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
        let address = silent.local_addr().unwrap().to_string();
        tokio::time::pause();
        let start = tokio::time::Instant::now();
        let options = ClientOptions { fingerprint: Some("00".repeat(32)), ..Default::default() };
        let error = Client::connect(&address, options).await.unwrap_err();
        assert!(start.elapsed().as_secs() < 5);
        assert_says(error, ErrorKind::ConnectionFailed, &format!("{address:?}: no answer"));
    });
}

#[test]
fn a_wrong_certificate_is_refused_and_its_fingerprint_named() {
    run(async {
        let stage = Stage::new();
        let other = Stage::new();
        let error = Client::connect(&stage.address(), other.options()).await.unwrap_err();
        assert_says(error, ErrorKind::ConnectionFailed, &stage.server.fingerprint());
    });
}

#[test]
fn a_fingerprint_may_be_written_as_openssl_prints_it() {
    run(async {
        let stage = Stage::new();
        let upper = stage.server.fingerprint().to_uppercase();
        let pairs: Vec<_> = (0..32).map(|at| &upper[2 * at..2 * at + 2]).collect();
        let options = |text| ClientOptions { fingerprint: Some(text), ..Default::default() };
        Client::connect(&stage.address(), options(pairs.join(":") + "\r\n")).await.unwrap();
        let error = Client::connect(&stage.address(), options("abc".into())).await.unwrap_err();
        assert_says(error, ErrorKind::ConnectionFailed, "64 hexadecimal digits");
    });
}

#[test]
fn only_the_servers_token_lets_a_client_in() {
    run(async {
        let config = ServerConfig { tokens: Tokens::only("sesame").unwrap(), ..Default::default() };
        let stage = Stage::with(config).unwrap();
        let address = stage.address();
        let connect = |token: Option<&str>| {
            Client::connect(
                &address,
                ClientOptions { token: token.map(Into::into), ..stage.options() },
            )
        };
        assert_says(connect(None).await.unwrap_err(), ErrorKind::Unauthorized, "needs a token");
        let wrong = connect(Some("sesam")).await.unwrap_err();
        assert_says(wrong, ErrorKind::Unauthorized, "not the server's");
        connect(Some("sesame")).await.unwrap();
    });
}

#[test]
fn listening_beyond_loopback_needs_a_token() {
    let open = ServerConfig { listen: ([0, 0, 0, 0], 0).into(), ..Default::default() };
    assert_says(open.check().unwrap_err(), ErrorKind::ConnectionFailed, "needs a token");
    assert!(Tokens::only("").is_err());
    ServerConfig { tokens: Tokens::only("sesame").unwrap(), ..open }.check().unwrap();
}

#[test]
fn localhost_finds_the_server_and_so_does_an_ipv6_address() {
    run(async {
        let stage = Stage::new();
        let address = format!("localhost:{}", stage.server.local_address().port());
        Client::connect(&address, stage.options()).await.unwrap();
        // Some containers have no IPv6.
        if UdpSocket::bind("[::1]:0").is_ok() {
            let listen = (Ipv6Addr::LOCALHOST, 0).into();
            Stage::with(ServerConfig { listen, ..Default::default() }).unwrap().connect().await;
        }
    });
}

#[test]
fn an_authority_vouches_for_the_names_that_it_signed_however_its_file_is_saved() {
    let mut parameters = CertificateParams::default();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let signed = CertificateParams::new(["localhost".into()]).unwrap().signed_by(&key, &authority);
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name)
    };
    let certificate = save("certificate", signed.unwrap().pem().as_bytes());
    let stranger = save("stranger", KeyPair::generate().unwrap().serialize_pem().as_bytes());
    assert!(Identity::read(&certificate, &stranger).is_err());
    let identity = Identity::read(&certificate, &save("key", key.serialize_pem().as_bytes()));

    let windows = format!("\u{feff}{}", authority.pem().replace('\n', " \r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    run(async {
        let config = ServerConfig { identity: Some(identity.unwrap()), ..Default::default() };
        let stage = Stage::with(config).unwrap();
        let named = format!("localhost:{}", stage.server.local_address().port());
        let trust =
            |bytes| ClientOptions { authority: Some(save("ca", bytes)), ..Default::default() };
        let clean = authority.pem();
        for bytes in [clean.as_bytes(), windows.as_bytes(), &wide] {
            Client::connect(&named, trust(bytes)).await.unwrap();
        }
        let error = Client::connect(&stage.address(), trust(&wide)).await.unwrap_err();
        assert_says(error, ErrorKind::ConnectionFailed, "not valid for name");
        let error = Client::connect(&named, trust(b"hello")).await.unwrap_err();
        assert_says(error, ErrorKind::ConnectionFailed, "holds no PEM certificate");
    });
}
