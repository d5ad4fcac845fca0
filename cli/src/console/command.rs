//! `quartic console`: the console for an RTI in another process, which may end and start again.

use std::net::SocketAddr;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result};
use futures::future::BoxFuture;
use quartic_model::ErrorKind;
use quartic_rti::Rti;
use quartic_transport::quic::Client;
use quartic_transport::{DirectoryReply, DirectoryRequest, Join, Joined, Link, Port, Sink};
use tokio::sync::Mutex;

use super::health::Health;
use super::{Console, DEFAULT_PORT};
use crate::connection::Connection;
use crate::output::{STDERR, STDOUT};
use crate::serve::{address_with, stop_signal};
use crate::web::Listener;

#[derive(clap::Args)]
pub struct Arguments {
    /// Where the console listens. If there is a token for the RTI, its visitors need that too
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:15180")]
    #[arg(value_parser = address_with::<DEFAULT_PORT>)]
    listen: SocketAddr,
    #[command(flatten)]
    connection: Connection,
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(Arguments { listen, connection }: Arguments) -> Result<ExitCode> {
    let token = connection.token.clone().or_else(|| std::env::var("QUARTIC_TOKEN").ok());
    let listener = Listener::bind(listen, token.as_deref())
        .with_context(|| format!("the console cannot listen on {listen}"))?;
    let link = Reconnecting { connection, client: Mutex::default() };
    match link.client().await {
        Err(error) if error.kind() == ErrorKind::ConnectionFailed => {
            STDERR.say(format!("warning: {}. The console keeps trying.", error.message()));
        }
        connected => _ = connected?,
    }
    let stop = stop_signal()?;
    let console = Console { listener, health: Health::default() };
    STDOUT.say(format!("console: {}", console.url()));
    console.start(Rti::from_link(Arc::new(link)))?;
    stop.await;
    Ok(ExitCode::SUCCESS)
}

/// A link that connects anew for the first call after one that has found the RTI gone.
struct Reconnecting {
    connection: Connection,
    client: Mutex<Option<Arc<Client>>>,
}

impl Reconnecting {
    async fn client(&self) -> quartic_rti::Result<Arc<Client>> {
        let mut current = self.client.lock().await;
        let client = match current.take() {
            Some(client) => client,
            None => Arc::new(self.connection.connect().await?),
        };
        Ok(current.insert(client).clone())
    }
}

impl Link for Reconnecting {
    fn call(
        &self,
        request: DirectoryRequest,
    ) -> BoxFuture<'_, quartic_rti::Result<DirectoryReply>> {
        Box::pin(async move {
            let client = self.client().await?;
            let reply = client.call(request).await;
            if reply.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotConnected) {
                self.client.lock().await.take_if(|current| Arc::ptr_eq(current, &client));
            }
            reply
        })
    }

    fn join(
        &self,
        join: Join,
        sink: Arc<dyn Sink>,
    ) -> BoxFuture<'_, quartic_rti::Result<(Joined, Port)>> {
        Box::pin(async move { self.client().await?.join(join, sink).await })
    }
}
