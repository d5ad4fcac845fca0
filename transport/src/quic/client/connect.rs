//! From an address to a welcomed connection. The token goes only to a server that was verified.

use std::future::poll_fn;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Once};
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use quartic_model::{Error, ErrorKind, Result};
use quinn::crypto::rustls::QuicClientConfig;
use quinn::rustls::client::danger::ServerCertVerifier;
use quinn::rustls::sign::{CertifiedKey, SingleCertAndKey};
use quinn::{ConnectionError, rustls};
use tokio::time::{Instant, timeout_at};

use super::connection::Connection;
use super::driver::Lease;
use super::{ClientOptions, Pipe, fallback};
use crate::quic::DEFAULT_PORT;
use crate::quic::endpoint::{self, is_loopback};
use crate::quic::pipe::{Carrier, lost};
use crate::quic::tcp::Silence;
use crate::quic::trust::{self, failed, path_variable};
use crate::quic::wire::greeting::{
    APPLICATION_PROTOCOL, Hello, REVISION, Resume, TOKEN_BYTES, VERSION, Welcome,
};
use crate::quic::wire::pack::Pack;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// How long a host's other addresses get, once a server at one of them has failed the handshake.
const SECOND_CHANCE: Duration = Duration::from_millis(250);
/// Keeps a NAT's mapping open, whatever the server's idle time-out.
const KEEP_ALIVE: Duration = Duration::from_secs(15);

/// What it takes to reach a server, and to reach it again.
pub struct Dialer {
    host: String,
    port: u16,
    token: Option<String>,
    tls: Arc<rustls::ClientConfig>,
    tcp_only: bool,
    is_relay: bool,
    /// Whether the user has been told that TCP stands in for QUIC.
    fallback_announced: Once,
    lease: Arc<Lease>,
}

pub async fn connect(
    address: &str,
    options: ClientOptions,
    lease: Arc<Lease>,
) -> Result<(Dialer, Pipe, Welcome)> {
    attempt(address, options, lease).await.map_err(|error| {
        let error = match error.kind() {
            ErrorKind::Unauthorized | ErrorKind::ConnectionFailed => error,
            _ => failed(error.message()).with_source(error),
        };
        error.context(format_args!("cannot connect to {address:?}"))
    })
}

async fn attempt(
    address: &str,
    options: ClientOptions,
    lease: Arc<Lease>,
) -> Result<(Dialer, Pipe, Welcome)> {
    let deadline = Instant::now() + CONNECT_TIMEOUT;
    let token = options.token.clone().or_else(|| variable("QUARTIC_TOKEN"));
    if token.as_ref().is_some_and(|token| token.len() > TOKEN_BYTES) {
        return Err(failed(format!("the token is longer than {TOKEN_BYTES} bytes")));
    }
    let (host, port) = split(address)?;
    let addresses = look_up(host, port, deadline).await?;
    let certificate = certificate(&options)?;
    let ClientOptions { tcp_only, is_relay, .. } = options;
    let verifier = verifier(options, addresses.iter().copied().all(is_loopback), port)?;
    let dialer = Dialer {
        host: host.into(),
        port,
        token,
        tls: tls(verifier, certificate)?,
        tcp_only,
        is_relay,
        fallback_announced: Once::new(),
        lease,
    };
    let (pipe, welcome) = dialer.greet(&addresses, None, deadline).await?;
    Ok((dialer, pipe, welcome))
}

impl Dialer {
    /// One attempt to resume. The host is looked up afresh, since its address may have changed.
    pub async fn redial(&self, resume: Resume) -> Result<(Pipe, Welcome)> {
        let deadline = Instant::now() + CONNECT_TIMEOUT;
        self.greet(&look_up(&self.host, self.port, deadline).await?, Some(resume), deadline).await
    }

    async fn greet(
        &self,
        addresses: &[SocketAddr],
        resume: Option<Resume>,
        deadline: Instant,
    ) -> Result<(Pipe, Welcome)> {
        let tcp = fallback::dial_tcp(&self.host, addresses, self.tls.clone(), deadline);
        let mut pipe = Pipe::new(match self.tcp_only {
            true => Carrier::Tcp(tcp.await?),
            false => fallback::prefer_quic(race(self, addresses, deadline), tcp).await?,
        });
        pipe.frames.record().named(&Hello {
            version: VERSION,
            revision: REVISION,
            token: self.token.clone(),
            resume,
            is_relay: self.is_relay,
        });
        let welcome = poll_fn(|context| {
            pipe.channels.receive(context);
            // Reading reports a lost connection.
            _ = pipe.poll_flush(context);
            let welcome = pipe.poll_greeting::<Welcome>(context);
            pipe.channels.transmit(context);
            welcome
        });
        let unanswered = |_| Err(failed("the server did not answer the hello"));
        let welcome = timeout_at(deadline, welcome).await.unwrap_or_else(unanswered);
        let welcome =
            welcome.map_err(|error| refused_certificate(&pipe.channels).unwrap_or(error))?;
        if welcome.version != VERSION {
            let version = welcome.version;
            return Err(failed(format!("the server speaks version {version}, not {VERSION}")));
        }
        pipe.set_frame_limit(welcome.frame_bytes);
        if let Carrier::Tcp(channels) = &pipe.channels {
            let silence = welcome.silence_milliseconds.map(Duration::from_millis);
            channels.set_silence(Silence { ours: silence, theirs: silence });
            if !self.tcp_only {
                let host = &self.host;
                let message =
                    format!("{host:?} does not answer over UDP, so this connection uses TCP");
                self.fallback_announced.call_once(|| crate::warn(&message));
            }
        }
        Ok((pipe, welcome))
    }
}

async fn look_up(host: &str, port: u16, deadline: Instant) -> Result<Vec<SocketAddr>> {
    match timeout_at(deadline, tokio::net::lookup_host((host, port))).await {
        Ok(Ok(addresses)) => {
            let addresses = Some(Vec::from_iter(addresses)).filter(|found| !found.is_empty());
            addresses.ok_or_else(|| failed("the host has no address"))
        }
        Ok(Err(error)) => Err(failed(format!("the host is not known: {error}")).with_source(error)),
        Err(_) => Err(failed("looking up the host took too long")),
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The host, without an IPv6 address's brackets, and the port.
fn split(address: &str) -> Result<(&str, u16)> {
    let address = address.trim();
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if !port.ends_with(']') && address.parse::<Ipv6Addr>().is_err() => {
            (host, port.parse().ok())
        }
        _ => (address, Some(DEFAULT_PORT)),
    };
    match (host.trim_start_matches('[').trim_end_matches(']'), port) {
        (host, Some(port @ 1..)) if !host.is_empty() && !host.contains('/') => Ok((host, port)),
        _ => Err(failed("an address is HOST or HOST:PORT, with a port from 1 to 65535")),
    }
}

/// What the options say comes before anything that the environment says.
fn verifier(options: ClientOptions, local: bool, port: u16) -> Result<Arc<dyn ServerCertVerifier>> {
    let given = match (options.fingerprint, options.authority) {
        (None, None) => (variable("QUARTIC_FINGERPRINT"), path_variable("QUARTIC_CA")?),
        given => given,
    };
    let fingerprint = match given {
        (Some(fingerprint), _) => fingerprint,
        (None, Some(authority)) => return trust::authority(&authority),
        (None, None) if local => {
            let path = trust::announcement(&trust::home()?, port);
            std::fs::read_to_string(&path).map_err(|error| {
                failed(format!(
                    "this user runs no server on port {port} ({path:?}: {error}). Start one with \
                     `quartic serve`, or give another user's fingerprint in QUARTIC_FINGERPRINT"
                ))
                .with_source(error)
            })?
        }
        (None, None) => {
            return Err(failed(
                "a server on another machine must be verified: give the fingerprint that it prints \
                 (QUARTIC_FINGERPRINT) or its certificate authority (QUARTIC_CA)",
            ));
        }
    };
    Ok(trust::pin(fingerprint.parse()?))
}

/// The client's own certificate. The environment's key goes only with the environment's certificate.
fn certificate(options: &ClientOptions) -> Result<Option<Arc<CertifiedKey>>> {
    let (certificate, key) = match (options.certificate.clone(), options.key.clone()) {
        (None, key) => (
            path_variable("QUARTIC_CLIENT_CERTIFICATE")?,
            key.or(path_variable("QUARTIC_CLIENT_KEY")?),
        ),
        given => given,
    };
    match (certificate, key) {
        (None, None) => Ok(None),
        (None, Some(_)) => Err(failed("a key needs its certificate (QUARTIC_CLIENT_CERTIFICATE)")),
        (Some(certificate), key) => {
            trust::read_certified_key(&certificate, key.as_ref().unwrap_or(&certificate)).map(Some)
        }
    }
}

fn tls(
    verifier: Arc<dyn ServerCertVerifier>,
    certificate: Option<Arc<CertifiedKey>>,
) -> Result<Arc<rustls::ClientConfig>> {
    let tls = rustls::ClientConfig::builder_with_provider(trust::provider())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .map_err(trust::failed_by)?
        .dangerous()
        .with_custom_certificate_verifier(verifier);
    let mut tls = match certificate {
        Some(own) => tls.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own))),
        None => tls.with_no_client_auth(),
    };
    tls.alpn_protocols = vec![APPLICATION_PROTOCOL.into()];
    Ok(Arc::new(tls))
}

/// The client's side of the handshake ends before the server has judged its certificate, which is
/// all that TLS can still object to.
fn refused_certificate(channels: &Carrier<Connection>) -> Option<Error> {
    let is_tls_alert = |code| u64::from(code) >> 8 == 1;
    let cause = match channels {
        Carrier::Tcp(channels) => format!("{:?}", channels.refusal()?),
        Carrier::Quic(Connection {
            lost: Some(ConnectionError::ConnectionClosed(close)), ..
        }) if is_tls_alert(close.error_code) => {
            String::from_utf8_lossy(&close.reason).replace(char::is_control, "\u{fffd}")
        }
        Carrier::Quic(_) => return None,
    };
    let message = format!(
        "the server needs a client certificate that it trusts (QUARTIC_CLIENT_CERTIFICATE): {cause}"
    );
    Some(Error::new(ErrorKind::Unauthorized, message))
}

/// Tries all of a host's addresses at once, since UDP does not say where nobody listens. It yields
/// `None` if none has answered.
async fn race(
    dialer: &Dialer,
    addresses: &[SocketAddr],
    mut deadline: Instant,
) -> Option<Result<Connection>> {
    let mut failure = None;
    let mut handshakes = FuturesUnordered::new();
    for &address in addresses {
        match dial(dialer, address) {
            Ok(connection) => handshakes.push(connection.finish_handshake()),
            Err(error) => {
                failure =
                    Some(failed(format!("cannot send to {address}: {error}")).with_source(error))
            }
        }
    }
    // A machine without IPv6 is no cause for failure while an IPv4 address is being tried.
    failure = failure.filter(|_| handshakes.is_empty());
    while let Ok(Some(handshake)) = timeout_at(deadline, handshakes.next()).await {
        failure = Some(match handshake {
            Ok(connection) => return Some(Ok(connection)),
            Err(ConnectionError::TransportError(error)) => {
                failed(error.reason.trim_start_matches("unexpected error: ")).with_source(error)
            }
            Err(error) => lost(error),
        });
        deadline = deadline.min(Instant::now() + SECOND_CHANCE);
    }
    failure.map(Err)
}

fn dial(
    Dialer { host, tls, lease, is_relay, .. }: &Dialer,
    address: SocketAddr,
) -> std::io::Result<Connection> {
    let tls = QuicClientConfig::try_from(tls.clone()).map_err(std::io::Error::other)?;
    let mut config = quinn::ClientConfig::new(Arc::new(tls));
    // With no idle time-out of its own, the client takes the server's.
    let mut transport = endpoint::transport(is_loopback(address));
    transport.keep_alive_interval(Some(KEEP_ALIVE));
    if *is_relay {
        endpoint::refuse_datagrams(&mut transport);
    }
    config.transport_config(Arc::new(transport));

    let address = SocketAddr::new(address.ip().to_canonical(), address.port());
    let local: IpAddr = match (address, is_loopback(address)) {
        (SocketAddr::V4(_), true) => Ipv4Addr::LOCALHOST.into(),
        (SocketAddr::V6(_), true) => Ipv6Addr::LOCALHOST.into(),
        (SocketAddr::V4(_), false) => Ipv4Addr::UNSPECIFIED.into(),
        (SocketAddr::V6(_), false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    Connection::dial(endpoint::bind((local, 0).into())?, config, (address, host), lease.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_without_a_port_gets_the_default() {
        for (address, host, port) in [
            ("localhost", "localhost", DEFAULT_PORT),
            (" rti.example:7 ", "rti.example", 7),
            ("127.0.0.1:7", "127.0.0.1", 7),
            ("::1", "::1", DEFAULT_PORT),
            ("[::1]", "::1", DEFAULT_PORT),
            ("[::1]:7", "::1", 7),
        ] {
            assert_eq!(split(address), Ok((host, port)));
        }
        for address in ["", ":7", "host:", "host:0", "host:65536", "quic://host", "quic://host:7"] {
            assert!(split(address).is_err(), "{address}");
        }
    }
}
