//! The choice between QUIC and TCP. QUIC is tried first, and TCP takes its place if it does not answer.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use quartic_model::{Error, Result};
use quinn::rustls::pki_types::ServerName;
use quinn::rustls::{self, ClientConfig};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, sleep_until, timeout_at};
use tokio_rustls::TlsConnector;

use crate::quic::pipe::Carrier;
use crate::quic::tcp::TcpChannels;
use crate::quic::trust::failed;

/// How long QUIC is tried alone. A packet that was lost has been sent again by then.
const HEAD_START: Duration = Duration::from_millis(400);
/// Until then, a connection over QUIC is preferred to one over TCP that is ready.
const PREFERENCE: Duration = Duration::from_millis(700);

/// The outcome of `quic`, which is `None` if nothing has answered, or else a connection by `tcp`.
pub async fn prefer_quic<Q>(
    quic: impl Future<Output = Option<Result<Q>>>,
    tcp: impl Future<Output = Result<TcpChannels>>,
) -> Result<Carrier<Q>> {
    let start = Instant::now();
    let mut quic = pin!(quic);
    let mut tcp = pin!(async {
        sleep(HEAD_START).await;
        let channels = tcp.await?;
        // A server that is slow to answer over TCP is as slow over QUIC.
        let taken = start.elapsed().saturating_sub(HEAD_START);
        sleep_until((start + PREFERENCE).max(Instant::now() + taken)).await;
        Ok(channels)
    });
    let failure: Error = tokio::select! {
        biased;
        outcome = &mut quic => match outcome {
            Some(outcome) => return outcome.map(Carrier::Quic),
            None => match tcp.await {
                Ok(channels) => return Ok(Carrier::Tcp(channels)),
                Err(error) => error,
            },
        },
        outcome = &mut tcp => match outcome {
            Ok(channels) => return Ok(Carrier::Tcp(channels)),
            Err(error) => match quic.await {
                Some(outcome) => return outcome.map(Carrier::Quic),
                None => error,
            },
        },
    };
    let seconds = start.elapsed().as_secs_f64().round();
    let message = format!(
        "no answer in {seconds} s. Is the server running, and its UDP port open? Over TCP: {}",
        failure.message()
    );
    Err(failed(message).with_source(failure))
}

/// Tries all of a host's addresses at once.
pub async fn dial_tcp(
    host: &str,
    addresses: &[SocketAddr],
    tls: Arc<ClientConfig>,
    deadline: Instant,
) -> Result<TcpChannels> {
    let connecting = async {
        let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
        let attempts = addresses.iter().map(|address| TcpStream::connect(address).boxed());
        let (socket, _) = futures::future::select_ok(attempts).await?;
        TcpChannels::start(TlsConnector::from(tls).connect(name, socket).await?.into(), ())
    };
    let connected = timeout_at(deadline, connecting).await.map_err(|_| failed("no answer"))?;
    connected.map_err(|error| match error.downcast() {
        Ok(rustls::Error::General(cause)) => failed(cause),
        Ok(error) => failed(error.to_string()).with_source(error),
        Err(error) => failed(error.to_string()).with_source(error),
    })
}
