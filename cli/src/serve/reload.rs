//! At SIGHUP a server reads its tokens and certificates again. Sessions that are open go on as they
//! are, and a fault in any file changes nothing.

use std::convert::Infallible;
use std::io;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::FromArgMatches;
use futures::StreamExt;
use futures::stream::{self, BoxStream};
use quartic_transport::access::Tokens;
use quartic_transport::quic::{Identity, Server};

use super::{Arguments, configuration, plain, with_file};

pub struct Reloader {
    /// Those that all listeners share.
    tokens: Tokens,
    configuration: Option<PathBuf>,
    hangups: BoxStream<'static, ()>,
}

impl Reloader {
    /// SIGHUP is caught from this call on.
    pub fn catch(tokens: Tokens, configuration: Option<PathBuf>) -> io::Result<Self> {
        Ok(Self { tokens, configuration, hangups: hangups()? })
    }

    pub async fn run(mut self, server: &Server) -> Infallible {
        while self.hangups.next().await.is_some() {
            match self.reload(server).await {
                Ok(()) => {
                    let fingerprint = server.fingerprint();
                    tracing::info!(fingerprint, "reloaded the tokens and certificates");
                }
                Err(error) => tracing::error!(
                    cause = format!("{error:#}"),
                    "kept the tokens and certificates that it had"
                ),
            }
        }
        std::future::pending().await
    }

    async fn reload(&self, server: &Server) -> Result<()> {
        // A pipe would now be empty, which would look like a file that asks for nothing.
        if let Some(path) = self.configuration.as_ref().filter(|path| !path.is_file()) {
            bail!("{path:?} is not a file that can be read again");
        }
        let (tokens, identity) = tokio::task::spawn_blocking(read_again).await??;
        if tokens.is_empty() && !self.tokens.is_empty() {
            bail!("no token is left, which would let everyone in");
        }
        server.replace_identity(&identity).map_err(plain)?;
        self.tokens.replace(&tokens);
        Ok(())
    }
}

/// Reads the command line and its files, as the start did.
fn read_again() -> Result<(Tokens, Identity)> {
    let (line, configuration) = with_file(crate::invocation::arguments())?;
    let given = configuration::command().try_get_matches_from(&line[1..])?;
    let Arguments { access, data, .. } = Arguments::from_arg_matches(&given)?;
    Ok((
        access.tokens(configuration.as_ref())?,
        access.certificates.identity(data, &[]).map_err(plain)?,
    ))
}

#[cfg(unix)]
fn hangups() -> io::Result<BoxStream<'static, ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut hangups = signal(SignalKind::hangup())?;
    Ok(stream::poll_fn(move |context| hangups.poll_recv(context)).boxed())
}

#[cfg(not(unix))]
fn hangups() -> io::Result<BoxStream<'static, ()>> {
    Ok(stream::empty().boxed())
}
