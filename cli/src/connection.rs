//! The flags of every command that connects to a server. What they leave unset, the link takes
//! from the environment.

use std::path::PathBuf;

use quartic_model::Result;
use quartic_transport::Link;
use quartic_transport::quic::{Client, ClientOptions};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Connection")]
pub struct Connection {
    /// The server, as HOST or HOST:PORT
    #[arg(long, value_name = "ADDR", env = "QUARTIC_RTI", default_value = "127.0.0.1:15164")]
    pub rti: String,
    /// The SHA-256 of the server's certificate, which it prints [env: QUARTIC_FINGERPRINT]
    #[arg(long, value_name = "HEX")]
    pub fingerprint: Option<String>,
    /// A PEM file of the authority that signed the server's certificate [env: QUARTIC_CA]
    #[arg(long, value_name = "FILE", conflicts_with = "fingerprint")]
    pub ca: Option<PathBuf>,
    /// The server's token [env: QUARTIC_TOKEN]
    #[arg(long)]
    pub token: Option<String>,
    /// A PEM certificate chain, for a server that demands one [env: QUARTIC_CLIENT_CERTIFICATE]
    #[arg(long, value_name = "FILE")]
    pub client_certificate: Option<PathBuf>,
    /// Its PEM key, unless that is in the same file [env: QUARTIC_CLIENT_KEY]
    #[arg(long, value_name = "FILE")]
    pub client_key: Option<PathBuf>,
}

impl Connection {
    /// Connects for as long as `work` takes, and then frees its place on the server.
    pub fn visit<T>(
        &self,
        work: impl AsyncFnOnce(&dyn Link) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let client = self.connect().await?;
            let outcome = work(&client).await;
            let closed = client.closed();
            drop(client);
            closed.await;
            outcome
        })
    }

    pub async fn connect(&self) -> Result<Client> {
        Client::connect(&self.rti, self.options()).await
    }

    pub fn options(&self) -> ClientOptions {
        ClientOptions {
            fingerprint: self.fingerprint.clone(),
            authority: self.ca.clone(),
            token: self.token.clone(),
            certificate: self.client_certificate.clone(),
            key: self.client_key.clone(),
            ..ClientOptions::default()
        }
    }
}
