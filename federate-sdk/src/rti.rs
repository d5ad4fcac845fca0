//! The handle to an RTI, and the two ways to get one.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use futures::future::BoxFuture;
use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::quic::{Client, ClientOptions};
use quartic_transport::{DirectoryReply, DirectoryRequest, FederationInfo, Link};

use crate::state::unexpected;
use crate::{Federation, runtime};

/// An RTI, in this process or at the other end of a connection. Federates behave the same on both.
///
/// Clones are cheap and share the RTI or the connection, which lasts until they and all their
/// federates are dropped.
#[derive(Clone)]
pub struct Rti {
    pub(crate) link: Arc<dyn Link>,
    #[cfg(feature = "listen")]
    listener: Option<Arc<crate::Listener>>,
}

impl Rti {
    /// Starts an RTI in this process. It needs no server, and serialises nothing.
    ///
    /// A federate that waits for it does its work. Threads of its own do the rest, unless this is called
    /// inside [`single_thread`](crate::single_thread).
    ///
    /// # Errors
    ///
    /// `RTIinternalError` if a thread cannot be started.
    #[cfg(feature = "embedded")]
    pub fn embedded() -> Result<Self> {
        Self::embedding().start()
    }

    /// Like [`embedded`](Self::embedded), with settings.
    ///
    /// ```
    /// let mut limits = quartic_rti::Limits::default();
    /// limits.queue_bytes = 1 << 30;
    /// let rti = quartic_rti::Rti::embedding().limits(limits).start()?;
    /// # Ok::<(), quartic_rti::Error>(())
    /// ```
    #[cfg(feature = "embedded")]
    pub fn embedding() -> Embedding {
        Embedding {
            config: quartic_actors::Config::default(),
            #[cfg(feature = "listen")]
            address: None,
            #[cfg(feature = "listen")]
            token: None,
        }
    }

    /// Connects to `quartic serve` or `quartic relay` at `host` or `host:port`: over QUIC, or over TCP
    /// where UDP is blocked.
    ///
    /// A server that the same user runs on this machine needs no set-up. For any other, give its
    /// [fingerprint](Connecting::fingerprint) or [authority](Connecting::authority), and its
    /// [token](Connecting::token).
    ///
    /// ```no_run
    /// # async fn connect(fingerprint: &str, token: &str) -> quartic_rti::Result<()> {
    /// use quartic_rti::Rti;
    ///
    /// let local = Rti::connect("localhost").await?;
    /// let remote = Rti::connect("rti.example.org").fingerprint(fingerprint).token(token).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// Within five seconds: `ConnectionFailed` if the server cannot be reached or trusted, and
    /// `Unauthorized` if it refuses the token or the certificate.
    pub fn connect(address: impl ToString) -> Connecting {
        Connecting { address: address.to_string(), options: ClientOptions::default() }
    }

    /// An RTI behind any link. Links are a part of Quartic's inside, so this is for its own tests.
    #[doc(hidden)]
    pub fn from_link(link: Arc<dyn Link>) -> Self {
        Self {
            link,
            #[cfg(feature = "listen")]
            listener: None,
        }
    }

    /// Where it listens, if it was embedded with [`listen`](Embedding::listen).
    #[cfg(feature = "listen")]
    pub fn listener(&self) -> Option<&crate::Listener> {
        self.listener.as_deref()
    }

    /// Its link, for Quartic's own tools.
    #[doc(hidden)]
    pub fn link(&self) -> Arc<dyn Link> {
        self.link.clone()
    }

    /// The federation execution with this name, which need not exist yet.
    pub fn federation(&self, name: impl Into<String>) -> Federation {
        Federation::new(self.clone(), name.into())
    }

    /// The executions that exist, by name.
    ///
    /// # Errors
    ///
    /// `NotConnected` if the RTI is lost.
    #[doc(alias = "listFederationExecutions")]
    pub async fn federations(&self) -> Result<Vec<FederationInfo>> {
        match self.link.call(DirectoryRequest::List).await? {
            DirectoryReply::Federations(federations) => Ok(federations),
            other => Err(unexpected(&other)),
        }
    }
}

impl fmt::Debug for Rti {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Rti").finish_non_exhaustive()
    }
}

/// The settings of an RTI in this process. See [`Rti::embedding`].
#[cfg(feature = "embedded")]
#[derive(Clone, Debug)]
#[must_use = "the RTI runs once `start` is called"]
pub struct Embedding {
    config: quartic_actors::Config,
    #[cfg(feature = "listen")]
    address: Option<String>,
    #[cfg(feature = "listen")]
    token: Option<String>,
}

#[cfg(feature = "embedded")]
impl Embedding {
    /// Sets the bounds on its queues and inputs.
    pub fn limits(mut self, limits: crate::Limits) -> Self {
        self.config.limits = limits;
        self
    }

    /// Keeps its saves under this folder, as `quartic serve --data` does. Without one they are in
    /// memory, and last as long as the RTI.
    pub fn data(mut self, folder: impl AsRef<std::path::Path>) -> Self {
        self.config.store = quartic_actors::Store::in_data_folder(folder.as_ref());
        self
    }

    /// Also listens for QUIC at `host` or `host:port`, as `quartic serve` does, so that
    /// `quartic status`, `record` and `console` and other processes' federates reach it. It needs the
    /// feature `listen`.
    ///
    /// It listens until the [`Rti`], its federations and their federates have been dropped.
    ///
    /// ```no_run
    /// let rti = quartic_rti::Rti::embedding().listen("localhost").start()?;
    /// # Ok::<(), quartic_rti::Error>(())
    /// ```
    #[cfg(feature = "listen")]
    pub fn listen(self, address: impl ToString) -> Self {
        Self { address: Some(address.to_string()), ..self }
    }

    /// Admits only clients with this token, which listening beyond loopback needs. The default is
    /// `QUARTIC_TOKEN`.
    #[cfg(feature = "listen")]
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Starts the RTI.
    ///
    /// # Errors
    ///
    /// `RTIinternalError` if a thread cannot be started, and `ConnectionFailed` if it cannot listen.
    pub fn start(self) -> Result<Rti> {
        #[cfg(feature = "listen")]
        let limits = self.config.limits;
        let rti = match runtime::shares_thread() {
            true => {
                quartic_actors::Rti::start(quartic_actors::Config { threads: 1, ..self.config })
            }
            false => quartic_actors::Rti::spawn(self.config)?,
        };
        let rti = Rti::from_link(Arc::new(rti));
        #[cfg(feature = "listen")]
        if let Some(address) = self.address {
            let listener = crate::Listener::start(rti.link(), &address, self.token, limits)?;
            return Ok(Rti { listener: Some(Arc::new(listener)), ..rti });
        }
        Ok(rti)
    }
}

/// A connection that is made when this is awaited. See [`Rti::connect`].
#[derive(Clone, Debug)]
#[must_use = "nothing happens until this is awaited"]
pub struct Connecting {
    address: String,
    options: ClientOptions,
}

impl Connecting {
    /// Trusts the certificate with this fingerprint, as the server prints it. The default is
    /// `QUARTIC_FINGERPRINT`.
    pub fn fingerprint(mut self, fingerprint: impl Into<String>) -> Self {
        self.options.fingerprint = Some(fingerprint.into());
        self
    }

    /// Trusts certificates signed by the authority in this PEM file. The default is `QUARTIC_CA`.
    pub fn authority(mut self, file: impl Into<PathBuf>) -> Self {
        self.options.authority = Some(file.into());
        self
    }

    /// Presents the server's token. The default is `QUARTIC_TOKEN`.
    pub fn token(mut self, token: impl Into<String>) -> Self {
        self.options.token = Some(token.into());
        self
    }

    /// Presents the certificate chain and the key in these PEM files, which may be one file, to a
    /// server that has `--client-ca`. The defaults are `QUARTIC_CLIENT_CERTIFICATE` and
    /// `QUARTIC_CLIENT_KEY`.
    pub fn certificate(mut self, chain: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        self.options.certificate = Some(chain.into());
        self.options.key = Some(key.into());
        self
    }

    /// Keeps all of the connection's work on Quartic's background thread.
    ///
    /// By default on Linux, a process's only federate reads its connection from the runtime that it
    /// waits on, and keeps a core busy while packets come less than 150 µs apart. That is faster, but
    /// needs a runtime that is free to run a task and has I/O enabled, as with `#[tokio::main]`. On any
    /// other the background thread takes over, and without I/O tokio prints one panic.
    pub fn background_thread_only(mut self) -> Self {
        self.options.background_thread_only = true;
        self
    }

    /// Goes over TCP at once. By default it does so, and says so, if UDP gets no answer.
    pub fn tcp_only(mut self) -> Self {
        self.options.tcp_only = true;
        self
    }
}

impl IntoFuture for Connecting {
    type Output = Result<Rti>;
    type IntoFuture = BoxFuture<'static, Result<Rti>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async move {
            let connect = async move { Client::connect(&self.address, self.options).await };
            let connected = runtime::network()?.spawn(connect).await;
            let client = connected.map_err(|error| {
                Error::new(ErrorKind::ConnectionFailed, error.to_string()).with_source(error)
            })??;
            Ok(Rti::from_link(Arc::new(client)))
        })
    }
}
