//! Lets a client in: the handshake, its hello and our welcome. Until then it gets little time and
//! little memory.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, Result};
use quinn::{Connection, Incoming};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::ServerConfig;
use super::channels::{self, Pipe};
use super::liveness::{KEEP_ALIVE, is_probed};
use super::timeouts::Timeouts;
use crate::access::{Pass, Tokens};
use crate::limits::{exceeded, frame_bytes, places};
use crate::quic::endpoint::WINDOW_BYTES;
use crate::quic::pipe::lost;
use crate::quic::trust::{self, failed};
use crate::quic::wire::greeting::{Hello, Resume, VERSION, Welcome};
use crate::quic::wire::malformed;

const HELLO_TIMEOUT: Duration = Duration::from_secs(5);

pub struct Admission {
    tokens: Tokens,
    max_handshakes: u64,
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
    pub fn new(config: &ServerConfig, timeouts: Timeouts) -> Self {
        Self {
            tokens: config.tokens.clone(),
            max_handshakes: config.max_handshakes,
            handshakes: places(config.max_handshakes),
            max_connections: config.max_connections,
            places: places(config.max_connections),
            timeouts,
            frame_bytes: frame_bytes(&config.limits),
        }
    }

    /// Under load a client first proves its address, so that forged ones cannot take every permit.
    pub fn is_loaded(&self) -> bool {
        (self.handshakes.available_permits() as u64) < self.max_handshakes / 2
    }

    pub async fn admit(&self, incoming: Incoming) -> Result<Admitted> {
        let deadline = Instant::now() + HELLO_TIMEOUT;
        let slow = |_| malformed(format!("no hello within {} s", HELLO_TIMEOUT.as_secs()));
        let connection = timeout_at(deadline, incoming).await.map_err(slow)?.map_err(lost)?;
        let greeted = timeout_at(deadline, self.greet(&connection)).await.map_err(slow);
        greeted.flatten().inspect_err(|error| channels::close(&connection, error))
    }

    async fn greet(&self, connection: &Connection) -> Result<Admitted> {
        let mut pipe =
            Pipe::accepted(connection.clone(), connection.accept_bi().await.map_err(lost)?);
        let hello: Hello = pipe.greeting().await?;
        let pass = self.check(&hello)?;
        pipe.set_frame_limit(self.frame_bytes);
        connection.set_receive_window(WINDOW_BYTES.into());
        if let Some(resume) = hello.resume {
            return Ok(Admitted { pipe, pass, purpose: Purpose::Resume(resume) });
        }
        let full = |_| exceeded("the server is full", "max_connections", self.max_connections);
        let place = self.places.clone().try_acquire_owned().map_err(full)?;
        let mut session = [0; 16];
        let random = trust::provider().secure_random.fill(&mut session);
        random.map_err(|_| Error::new(ErrorKind::NotConnected, "the server has no randomness"))?;
        let milliseconds = |time: Duration| time.as_millis().try_into().unwrap_or(u64::MAX);
        let probed = is_probed(connection.remote_address()).then_some(4 * KEEP_ALIVE);
        let silence = self.timeouts.silence.into_iter().chain(probed).min();
        let welcome = Welcome {
            version: VERSION,
            session: Bytes::copy_from_slice(&session),
            idle_timeout_milliseconds: silence.map(milliseconds),
            grace_milliseconds: milliseconds(self.timeouts.grace),
            received: pipe.frames.received,
            frame_bytes: self.frame_bytes,
        };
        pipe.greet(&welcome).await?;
        let terms = SessionTerms { welcome, revision: hello.revision, _place: place };
        Ok(Admitted { pipe, pass, purpose: Purpose::Begin(terms) })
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
