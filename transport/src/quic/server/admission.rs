//! Lets a client in: the handshake, its hello and our welcome. Until then it gets little time and
//! little memory.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, Result};
use quinn::Incoming;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::ServerConfig;
use super::channels::Pipe;
use super::liveness::{KEEP_ALIVE, is_probed};
use super::timeouts::Timeouts;
use crate::Link;
use crate::access::{Pass, Tokens};
use crate::limits::{exceeded, frame_bytes, places};
use crate::quic::endpoint::{WINDOW_BYTES, is_loopback};
use crate::quic::pipe::{Carrier, lost};
use crate::quic::tcp::Silence;
use crate::quic::trust::{self, failed};
use crate::quic::wire::greeting::{Hello, Resume, VERSION, Welcome};
use crate::quic::wire::malformed;

const HELLO_TIMEOUT: Duration = Duration::from_secs(5);

pub struct Admission {
    pub tokens: Tokens,
    link: Arc<dyn Link>,
    keeps_stopped_processes: bool,
    pub max_handshakes: u64,
    /// A permit for each connection that may be between its first packet and its admission.
    pub handshakes: Arc<Semaphore>,
    max_connections: u64,
    places: Arc<Semaphore>,
    timeouts: Timeouts,
    frame_bytes: u64,
}

pub struct Admitted {
    pub pipe: Pipe,
    pub pass: Pass,
    pub purpose: Purpose,
}

/// What a new session was admitted with.
pub struct SessionTerms {
    pub welcome: Welcome,
    /// The revision of the wire protocol that the client knows.
    pub revision: u32,
    pub is_relay: bool,
    _place: OwnedSemaphorePermit,
}

/// What an admitted client has come for.
pub enum Purpose {
    /// A new session, to which it has been welcomed.
    Begin(SessionTerms),
    /// The session welcomes it, since only that knows how far it has read.
    Resume(Resume),
}

impl Admission {
    pub fn new(config: &ServerConfig, timeouts: Timeouts, link: Arc<dyn Link>) -> Self {
        Self {
            tokens: config.tokens.clone(),
            link,
            keeps_stopped_processes: config.keeps_stopped_processes,
            max_handshakes: config.max_handshakes,
            handshakes: places(config.max_handshakes),
            max_connections: config.max_connections,
            places: places(config.max_connections),
            timeouts,
            frame_bytes: config.relayed_frame_bytes.unwrap_or(frame_bytes(&config.limits)),
        }
    }

    /// Under load a client first proves its address, so that forged ones cannot take every permit.
    pub fn is_loaded(&self) -> bool {
        (self.handshakes.available_permits() as u64) < self.max_handshakes / 2
    }

    pub async fn admit(&self, incoming: Incoming) -> Result<Admitted> {
        self.admit_by(async {
            let connection = incoming.await.map_err(lost)?;
            let stream = connection.accept_bi().await.map_err(lost)?;
            Ok(Pipe::accepted(connection, stream))
        })
        .await
    }

    /// Admits the client at the other end of a handshake.
    pub async fn admit_by(
        &self,
        handshake: impl Future<Output = Result<Pipe>>,
    ) -> Result<Admitted> {
        let deadline = Instant::now() + HELLO_TIMEOUT;
        let slow = |_| malformed(format!("no hello within {} s", HELLO_TIMEOUT.as_secs()));
        let mut pipe = timeout_at(deadline, handshake).await.map_err(slow)??;
        let greeted = timeout_at(deadline, self.greet(&mut pipe)).await.map_err(slow);
        let (pass, purpose) = greeted.flatten().inspect_err(|error| pipe.close(error))?;
        Ok(Admitted { pipe, pass, purpose })
    }

    async fn greet(&self, pipe: &mut Pipe) -> Result<(Pass, Purpose)> {
        let hello: Hello = pipe.greeting().await?;
        let pass = self.check(&hello)?;
        if hello.resume.is_none() {
            pass.verify(&self.link).await?;
        }
        pipe.set_frame_limit(self.frame_bytes);
        pipe.connection().inspect(|quic| quic.set_receive_window(WINDOW_BYTES.into()));
        if let Carrier::Tcp(channels) = &pipe.channels {
            // This machine closes the socket of a process that ends.
            let may_be_stopped = self.keeps_stopped_processes && is_loopback(channels.peer);
            let silence = self.timeouts.silence;
            channels.set_silence(Silence {
                ours: silence,
                theirs: silence.filter(|_| !may_be_stopped),
            });
        }
        if let Some(resume) = hello.resume {
            return Ok((pass, Purpose::Resume(resume)));
        }
        let full = |_| exceeded("the server is full", "max_connections", self.max_connections);
        let place = self.places.clone().try_acquire_owned().map_err(full)?;
        let mut session = [0; 16];
        let random = trust::provider().secure_random.fill(&mut session);
        random.map_err(|_| Error::new(ErrorKind::NotConnected, "the server has no randomness"))?;
        let milliseconds = |time: Duration| time.as_millis().try_into().unwrap_or(u64::MAX);
        let probed = is_probed(pipe.client()).then_some(4 * KEEP_ALIVE);
        let silence = self.timeouts.silence.into_iter().chain(probed).min();
        let welcome = Welcome {
            version: VERSION,
            session: Bytes::copy_from_slice(&session),
            idle_timeout_milliseconds: silence.map(milliseconds),
            silence_milliseconds: self.timeouts.silence.map(milliseconds),
            grace_milliseconds: milliseconds(self.timeouts.grace),
            received: pipe.frames.received,
            frame_bytes: self.frame_bytes,
        };
        pipe.greet(&welcome).await?;
        let terms = SessionTerms {
            welcome,
            revision: hello.revision,
            is_relay: hello.is_relay,
            _place: place,
        };
        Ok((pass, Purpose::Begin(terms)))
    }

    fn check(&self, Hello { version, token, .. }: &Hello) -> Result<Pass> {
        if *version != VERSION {
            return Err(failed(format!(
                "the client speaks version {version} of the protocol, and the server {VERSION}"
            )));
        }
        self.tokens.admit(token.as_deref())
    }
}
