//! The engine's RTI: a server's, or one on this thread that others can connect to.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Result;
use quartic_actors::{Config, Store};
use quartic_rti::Rti;
use quartic_transport::access::Tokens;
use quartic_transport::quic::{self, DEFAULT_PORT, Identity, Server, ServerConfig};

use crate::connection::Connection;
use crate::output::STDERR;
use crate::serve::{address_with, plain};

#[derive(clap::Args)]
#[group(id = "host")]
#[command(next_help_heading = "RTI")]
pub struct Arguments {
    /// The server to join, as HOST or HOST:PORT [default: an RTI in this process]
    #[arg(long, value_name = "ADDR")]
    rti: Option<String>,
    /// The SHA-256 of that server's certificate, which it prints [env: QUARTIC_FINGERPRINT]
    #[arg(long, value_name = "HEX", requires = "rti")]
    fingerprint: Option<String>,
    /// A PEM file of the authority that signed its certificate [env: QUARTIC_CA]
    #[arg(long, value_name = "FILE", requires = "rti", conflicts_with = "fingerprint")]
    ca: Option<std::path::PathBuf>,
    /// Where other federates reach the RTI in this process [default: 127.0.0.1:15164, or a free port]
    #[arg(long, value_name = "ADDR", conflicts_with = "rti")]
    #[arg(value_parser = address_with::<DEFAULT_PORT>)]
    listen: Option<SocketAddr>,
}

pub struct Host {
    pub rti: Rti,
    pub server: Option<Arc<Server>>,
}

impl Arguments {
    /// It must be called within an actix system.
    pub async fn start(self, token: Option<String>) -> Result<Host> {
        let Self { rti, fingerprint, ca, listen } = self;
        if let Some(rti) = rti {
            let client_certificate = None;
            let client_key = None;
            let connection =
                Connection { rti, fingerprint, ca, token, client_certificate, client_key };
            let client = connection.connect().await?;
            return Ok(Host { rti: Rti::from_link(Arc::new(client)), server: None });
        }
        // A datum then wakes no other thread between the proxy and its last federate.
        let mut config = Config { threads: 1, ..Config::default() };
        let home = quic::home().ok();
        if let Some(home) = &home {
            config.store = Store::in_data_folder(home);
        }
        let limits = config.limits;
        let rti = Arc::new(quartic_actors::Rti::start(config));
        let serve = |listen| {
            let announce_in = home.clone();
            let tokens = token.as_deref().map(Tokens::only).transpose()?.unwrap_or_default();
            let mut config = ServerConfig { listen, tokens, limits, announce_in, ..<_>::default() };
            config.keeps_stopped_processes = true;
            config.check()?;
            // Without a home to keep it in, a certificate lasts for this run.
            config.identity = home.as_ref().and_then(|home| Identity::kept_in(home).ok());
            Server::start(rti.clone(), config)
        };
        let server = match listen {
            Some(listen) => serve(listen),
            None => serve((Ipv4Addr::LOCALHOST, DEFAULT_PORT).into()).or_else(|_| {
                let server = serve((Ipv4Addr::LOCALHOST, 0).into())?;
                STDERR.say(format!(
                    "port {DEFAULT_PORT} is taken, so this engine's own RTI is at {}; \
                     --rti localhost joins the one that is there",
                    server.local_address()
                ));
                Ok(server)
            }),
        };
        let server = server.map_err(plain)?;
        Ok(Host { rti: Rti::from_link(rti), server: Some(Arc::new(server)) })
    }
}
